"""Figures over sample years, which are always the last axis.

Some of a sample's luck can be measured, such as how long a cause kept the plant out against how long it should.
The years are weighted, as little as possible, so that all measured luck cancels. A mean then errs only by what
that luck does not explain, and the scatter of this remainder between groups of years gives its standard error.
"""

from dataclasses import dataclass

import numpy as np

from hydroplan.domain.strata import Strata

PROFIT_STATISTICS = ("mean", "standard_error", "p5", "p50", "p95", "cvar5")
INTERVAL = ("mean", "low", "high")

# Each kind of luck is fitted to the years, and with fewer than this for each the fit would be luck itself.
_YEARS_PER_KIND = 8
# Keeps the weights finite where none can cancel the luck, and otherwise leaves a thousandth of it.
_RIDGE = 1e-3


@dataclass(frozen=True, eq=False)
class Weighting:
    weights: np.ndarray  # [year], adding up to one
    luck: np.ndarray  # [year, kind]: the kinds that they cancel

    def steadied(self, values: np.ndarray) -> np.ndarray:
        """Values whose plain mean is the weighted one, and whose scatter is its error. They can be subtracted."""
        root = np.sqrt(self.weights)
        basis = np.linalg.qr(root[:, None] * np.column_stack([np.ones(len(root)), self.luck]))[0]
        left = values * root - (values * root) @ basis @ basis.T
        if self.luck.size:
            # A fit leans towards each year, so judge each by the fit to the others.
            left = left / np.maximum(1 - (basis**2).sum(1), 0.1)
        left = left * root * len(root)
        return (values @ self.weights - left.mean(-1))[..., None] + left

    def profit_statistics(self, profits: np.ndarray) -> np.ndarray:
        """PROFIT_STATISTICS of yearly profits."""
        spread = percentiles(profits, self.weights, [5, 50, 95])
        error = standard_error(self.steadied(profits))
        return np.array([profits @ self.weights, error, *spread, worst_twentieth(profits, self.weights)])


def weighting(luck: np.ndarray) -> Weighting:
    """`luck` is [year, kind], zero in expectation, with the kinds that matter most first."""
    years = len(luck)
    luck = luck[:, np.ptp(luck, axis=0) > 1e-9][:, : years // _YEARS_PER_KIND]
    luck = luck / np.sqrt((luck**2).mean(0))
    # Newton's method for the weights exp(luck @ tilt), which are the closest to equal ones and never negative.
    tilt, weights = np.zeros(luck.shape[1]), np.full(years, 1 / years)
    for _ in range(20 * bool(luck.size)):
        mean = weights @ luck
        curvature = (luck.T * weights) @ luck - np.outer(mean, mean) + _RIDGE * np.eye(len(tilt))
        step = np.linalg.solve(curvature, mean + _RIDGE * tilt)
        tilt -= step / max(np.abs(luck @ step).max(), 1)
        weights = np.exp(luck @ tilt)
        weights /= weights.sum()
    return Weighting(weights, luck)


def percentiles(values: np.ndarray, weights: np.ndarray, wanted: list[float] | np.ndarray) -> np.ndarray:
    """[wanted] of one value for each year. With equal weights they are numpy's."""
    order = np.argsort(values, kind="stable")
    middles = np.cumsum(weights[order]) - weights[order] / 2
    return np.interp(middles[0] + np.asarray(wanted) / 100 * np.ptp(middles), middles, values[order])


def worst_twentieth(values: np.ndarray, weights: np.ndarray) -> float:
    """The mean of the lowest 5% of years: CVaR."""
    order = np.argsort(values, kind="stable")
    return float(np.average(values[order], weights=np.diff(np.minimum(np.cumsum(weights[order]), 0.05), prepend=0)))


def standard_error(values: np.ndarray) -> np.ndarray:
    """Of the plain mean."""
    firsts = _groups(values.shape[-1])
    sums = np.add.reduceat(values - values.mean(-1, keepdims=True), firsts, axis=-1)
    return np.sqrt((sums**2).sum(-1) * len(firsts) / (len(firsts) - 1)) / values.shape[-1]


def mean_with_interval(values: np.ndarray) -> np.ndarray:
    """[..., INTERVAL] of the plain mean, at 95%."""
    from scipy.special import stdtrit

    reach = stdtrit(len(_groups(values.shape[-1])) - 1, 0.975) * standard_error(values)
    return values.mean(-1)[..., None] + np.multiply.outer(reach, [0, -1, 1])


def _groups(years: int) -> np.ndarray:
    """The first year of each."""
    return np.arange(0, years, Strata(0, years).group_years)
