"""Figures over sample years, which are always the last axis.

A control variate is a figure of each year whose expectation is known to be zero, such as how long a cause kept the
plant out less how long it should. The years are weighted, as little as possible, so that every control cancels
(exponential tilting; Glasserman and Yu, 2005). A mean then errs only by what the controls do not explain, and the
scatter of this remainder between groups of years gives its standard error.
"""

from dataclasses import dataclass

import numpy as np

from hydroplan.domain.strata import Strata

PROFIT_STATISTICS = ("mean", "standard_error", "p5", "p50", "p95", "cvar5")
INTERVAL = ("mean", "low", "high")

# Each control is fitted to the years, and with fewer than this for each the fit would itself be chance.
_YEARS_PER_KIND = 8
# Keeps the weights finite where none can cancel the controls, and otherwise leaves a thousandth of it.
_RIDGE = 1e-3


@dataclass(frozen=True, eq=False)
class Weighting:
    weights: np.ndarray  # [year], adding up to one
    controls: np.ndarray  # [year, kind]: the kinds that they cancel

    def steadied(self, values: np.ndarray) -> np.ndarray:
        """Values whose plain mean is the weighted one, and whose scatter is its error. They can be subtracted."""
        root = np.sqrt(self.weights)
        basis = np.linalg.qr(root[:, None] * np.column_stack([np.ones(len(root)), self.controls]))[0]
        left = values * root - (values * root) @ basis @ basis.T
        if self.controls.size:
            # A fit leans towards each year, so judge each by the fit to the others.
            left = left / np.maximum(1 - (basis**2).sum(1), 0.1)
        left = left * root * len(root)
        return (values @ self.weights - left.mean(-1))[..., None] + left

    def profit_statistics(self, profits: np.ndarray) -> np.ndarray:
        """PROFIT_STATISTICS of yearly profits."""
        spread = percentiles(profits, self.weights, [5, 50, 95])
        error = standard_error(self.steadied(profits))
        return np.array([profits @ self.weights, error, *spread, worst_twentieth(profits, self.weights)])


def weighting(controls: np.ndarray) -> Weighting:
    """`controls` is [year, kind], zero in expectation, with the kinds that matter most first."""
    years = len(controls)
    controls = controls[:, np.ptp(controls, axis=0) > 1e-9][:, : years // _YEARS_PER_KIND]
    controls = controls / np.sqrt((controls**2).mean(0))
    # Newton's method for the weights exp(controls @ tilt), which are the closest to equal ones and never negative.
    tilt, weights = np.zeros(controls.shape[1]), np.full(years, 1 / years)
    for _ in range(20 * bool(controls.size)):
        mean = weights @ controls
        curvature = (controls.T * weights) @ controls - np.outer(mean, mean) + _RIDGE * np.eye(len(tilt))
        step = np.linalg.solve(curvature, mean + _RIDGE * tilt)
        tilt -= step / max(np.abs(controls @ step).max(), 1)
        weights = np.exp(controls @ tilt)
        weights /= weights.sum()
    return Weighting(weights, controls)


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
