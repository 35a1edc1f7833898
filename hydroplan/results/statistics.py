"""Figures over sample years."""

import numpy as np

PROFIT_STATISTICS = ("mean", "standard_error", "p5", "p50", "p95", "cvar5")
INTERVAL = ("mean", "low", "high")


def standard_error(values: np.ndarray) -> np.ndarray:
    """Of the mean over the last axis."""
    return values.std(-1, ddof=1) / np.sqrt(values.shape[-1])


def mean_with_interval(values: np.ndarray) -> np.ndarray:
    """[..., INTERVAL] over the last axis, at 95%."""
    from scipy.special import stdtrit

    reach = stdtrit(values.shape[-1] - 1, 0.975) * standard_error(values)
    return values.mean(-1)[..., None] + np.multiply.outer(reach, [0, -1, 1])


def profit_statistics(profits: np.ndarray) -> np.ndarray:
    """PROFIT_STATISTICS of yearly profits. CVaR is the mean of the worst twentieth."""
    weights = np.clip(len(profits) / 20 - np.arange(len(profits)), 0, 1)
    worst = np.average(np.sort(profits), weights=weights)
    return np.array([profits.mean(), standard_error(profits), *np.percentile(profits, [5, 50, 95]), worst])
