"""Random amounts (demands and capacities), reduced to tables and placed on the stock grid."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

# Equally likely points that stand for a continuous distribution; the mean is then right to about 1e-5.
_QUANTILES = 20_000
# The tail of a discrete distribution that is dropped, and the most values that are listed one by one.
_TAIL = 1e-13
_MOST_VALUES = 200_000


@dataclass(frozen=True)
class Table:
    """An amount that takes each of `values` with the matching one of `probabilities`."""

    values: Sequence[float] | np.ndarray
    probabilities: Sequence[float] | np.ndarray


#: A number (certain), a Table, a list of samples, a scipy.stats distribution, or None (unlimited).
Amount: TypeAlias = Any


@dataclass(frozen=True)
class Law:
    """A probability distribution, as a checked table with rising values.

    An unlimited amount has the single value infinity.
    """

    values: np.ndarray
    chances: np.ndarray
    continuous: bool = False

    @property
    def unlimited(self) -> bool:
        return bool(np.isinf(self.values[0]))

    @property
    def mean(self) -> float:
        return float(self.values @ self.chances)


def merged(values: np.ndarray, chances: np.ndarray, continuous: bool = False) -> Law:
    """Returns a law from values in any order, with repeats added up and impossible values dropped."""
    distinct, position = np.unique(values, return_inverse=True)
    totals = np.bincount(position, chances)
    return Law(distinct[totals > 0], totals[totals > 0] / totals.sum(), continuous)


def to_law(amount: Amount) -> Law:
    """Returns the law of any amount.

    Raises ValueError with the cause and the remedy.
    """
    if amount is None or (isinstance(amount, float) and amount == np.inf):
        return Law(np.array([np.inf]), np.ones(1))
    if hasattr(amount, "ppf") or hasattr(amount, "icdf"):
        return _from_scipy(amount)
    if isinstance(amount, Table):
        values, chances = np.asarray(amount.values, float), np.asarray(amount.probabilities, float)
        if values.shape != chances.shape:
            raise ValueError(f"has {values.size} values and {chances.size} probabilities; give one for each")
        if (chances < 0).any():
            raise ValueError(f"has the probability {chances.min():g}; give fractions from 0 to 1")
        if not abs(chances.sum() - 1) <= 1e-6:
            raise ValueError(f"has probabilities that add up to {chances.sum():g}; make them add up to 1")
    else:
        values = np.atleast_1d(np.asarray(amount, float))
        chances = np.ones(values.shape)
    if values.size == 0:
        raise ValueError("is empty; give at least one value")
    wrong = values[~(np.isfinite(values) & (values >= 0))]
    if wrong.size:
        raise ValueError(f"has the value {wrong[0]:g}; give finite amounts of zero or more")
    return merged(values.ravel(), chances.ravel())


def _from_scipy(distribution: Any) -> Law:
    """Returns the law of a scipy.stats distribution.

    Negative outcomes count as zero, so a normal demand needs no truncation by hand.
    """
    quantile = getattr(distribution, "ppf", None) or distribution.icdf
    points = np.asarray(quantile((np.arange(_QUANTILES) + 0.5) / _QUANTILES), float)
    if not np.isfinite(points).all():
        raise ValueError("has parameters that scipy.stats rejects; check them against its documentation")
    whole = bool((points == np.round(points)).all())
    if whole:
        low, high = float(quantile(_TAIL)), float(quantile(1 - _TAIL))
        if high - low < _MOST_VALUES:
            values = np.arange(np.floor(low), np.ceil(high) + 1)
            return merged(np.maximum(values, 0), np.diff(distribution.cdf(values), prepend=0.0))
    return merged(np.maximum(points, 0), np.ones(_QUANTILES), continuous=not whole)


def smaller_of(a: Law, b: Law) -> Law:
    """Returns the law of min(A, B) for independent A and B."""
    if a.unlimited or b.unlimited:
        return b if a.unlimited else a
    values = np.union1d(a.values, b.values)
    reach = np.ones(len(values))
    for law in (a, b):
        at_least = np.append(np.cumsum(law.chances[::-1])[::-1], 0.0)
        reach *= at_least[np.searchsorted(law.values, values)]
    return merged(values, -np.diff(reach, append=0.0), a.continuous or b.continuous)


def thinned(law: Law, most: int, negligible: float) -> Law:
    """Returns a law with the same mean and at most `most` values, none with a chance under `negligible`."""
    values, chances = list(law.values), list(law.chances)
    while len(values) > most or min(chances) < negligible:
        # Join the rarest value to its nearer neighbour.
        rarest = chances.index(min(chances))
        neighbours = [at for at in (rarest - 1, rarest + 1) if 0 <= at < len(values)]
        nearer = min(neighbours, key=lambda at: abs(values[at] - values[rarest]))
        values[nearer] += (values[rarest] - values[nearer]) * chances[rarest] / (chances[rarest] + chances[nearer])
        chances[nearer] += chances[rarest]
        del values[rarest], chances[rarest]
    return Law(np.array(values), np.array(chances), law.continuous)
