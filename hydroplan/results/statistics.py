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
    """The weights of the sample years, and the control variates that they cancel."""

    weights: np.ndarray  # [year], adding up to one
    controls: np.ndarray  # [year, kind]: the kinds that they cancel

    def steadied(self, values: np.ndarray) -> np.ndarray:
        """Returns values whose plain mean is the weighted mean, and whose scatter gives its error.

        Such values can be subtracted from each other.
        """
        years = len(self.weights)
        root = np.sqrt(self.weights)
        regressors = np.column_stack([np.ones(years), self.controls])
        basis = np.linalg.qr(root[:, None] * regressors)[0]
        residual = values * root - (values * root) @ basis @ basis.T
        if self.controls.size:
            # A fit leans towards each year, so judge each by the fit to the others.
            leverage = (basis**2).sum(1)
            residual = residual / np.maximum(1 - leverage, 0.1)
        residual = residual * root * years
        return (values @ self.weights - residual.mean(-1))[..., None] + residual

    def profit_statistics(self, profits: np.ndarray) -> np.ndarray:
        """Returns the PROFIT_STATISTICS of yearly profits."""
        spread = percentiles(profits, self.weights, [5, 50, 95])
        error = standard_error(self.steadied(profits))
        return np.array([profits @ self.weights, error, *spread, worst_twentieth(profits, self.weights)])


def weighting(controls: np.ndarray) -> Weighting:
    """Returns the weights of the years that cancel `controls`, by exponential tilting.

    `controls` is [year, kind] and zero in expectation, with the kinds that matter most first.
    """
    years = len(controls)
    varying = np.ptp(controls, axis=0) > 1e-9
    controls = controls[:, varying][:, : years // _YEARS_PER_KIND]
    controls = controls / np.sqrt((controls**2).mean(0))
    weights = np.full(years, 1 / years)
    if not controls.size:
        return Weighting(weights, controls)

    # Newton's method for the weights exp(controls @ tilt), which are the closest to equal ones and never negative.
    tilt = np.zeros(controls.shape[1])
    for _ in range(20):
        mean = weights @ controls
        curvature = (controls.T * weights) @ controls - np.outer(mean, mean) + _RIDGE * np.eye(len(tilt))
        step = np.linalg.solve(curvature, mean + _RIDGE * tilt)
        tilt -= step / max(np.abs(controls @ step).max(), 1)
        weights = np.exp(controls @ tilt)
        weights /= weights.sum()
    return Weighting(weights, controls)


def percentiles(values: np.ndarray, weights: np.ndarray, wanted: list[float] | np.ndarray) -> np.ndarray:
    """Returns the `wanted` percentiles of one value for each year, [wanted].

    With equal weights they are numpy's.
    """
    order = np.argsort(values, kind="stable")
    middles = np.cumsum(weights[order]) - weights[order] / 2
    return np.interp(middles[0] + np.asarray(wanted) / 100 * np.ptp(middles), middles, values[order])


def worst_twentieth(values: np.ndarray, weights: np.ndarray) -> float:
    """Returns the mean of the lowest 5% of years, which is the conditional value at risk (CVaR)."""
    order = np.argsort(values, kind="stable")
    weights_in_tail = np.diff(np.minimum(np.cumsum(weights[order]), 0.05), prepend=0)
    return float(np.average(values[order], weights=weights_in_tail))


def standard_error(values: np.ndarray) -> np.ndarray:
    """Returns the standard error of the plain mean, from the scatter between groups of years (batch means)."""
    firsts = _groups(values.shape[-1])
    sums = np.add.reduceat(values - values.mean(-1, keepdims=True), firsts, axis=-1)
    return np.sqrt((sums**2).sum(-1) * len(firsts) / (len(firsts) - 1)) / values.shape[-1]


def mean_with_interval(values: np.ndarray) -> np.ndarray:
    """Returns the plain mean with its 95% interval from Student's t distribution, [..., INTERVAL]."""
    from scipy.special import stdtrit

    reach = stdtrit(len(_groups(values.shape[-1])) - 1, 0.975) * standard_error(values)
    return values.mean(-1)[..., None] + np.multiply.outer(reach, [0, -1, 1])


def _groups(years: int) -> np.ndarray:
    """Returns the first year of each group."""
    return np.arange(0, years, Strata(0, years).group_years)
