"""Price history taken apart, and rescaled to its last twelve months:

    price = slow level + day's anomaly + deviation within the day

The anomaly is weather, and pays a weekly reservoir; the deviation pays a daily one. Markets move the two
apart, so each is rescaled on its own. That lets a crisis year and a calm one inform the same model.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hydroplan.domain.time.calendar import DAY_KINDS, days_apart
from hydroplan.domain.time.day_table import DayTable

# Solar keeps reshaping the day, so each year counts half as much as the next, and old ones not at all.
_HALF_LIFE_YEARS = 1.0
_YEARS_USED = 7
# Standard deviations of Gaussian windows. The slow level must be wider than a block of a sample year is
# long, or blocks would lose their own spells; the season is as narrow as one year of Saturdays allows.
_SLOW_DAYS = 20.0
_SEASON_DAYS = 25.0
# The least and most risk in next year's spread. In five markets between 2010 and 2025, its logarithm moved by 0.42
# a year, and by 0.14 against the level (docs/benchmarks.md). The least are these, rounded up: calm years came before
# the largest moves, so a market's own past can only widen its risk. Nor does a crisis repeat every year.
_SPREAD_RISK = (0.45, 0.5)
_RELATIVE_RISK = (0.2, 0.25)


#: A leap year, whose rows stand for the days of any year.
SEASONS = pd.date_range("2000-01-01", "2000-12-31")


@dataclass(frozen=True)
class PriceParts:
    history: DayTable
    weights: np.ndarray  # [day]: recency, and zero for a day that is not known
    mean: float  # of the last twelve months
    seasonal: np.ndarray  # [day]: the slow level less its yearly mean
    anomaly: np.ndarray  # [day]
    deviation: np.ndarray  # [day, clock hour]
    spread_risk: float  # standard deviation of the logarithm of next year's spread
    relative_risk: float  # the same, if next year's level is known


def take_apart(history: DayTable) -> PriceParts:
    history = history.latest(_YEARS_USED)
    known = history.known.astype(float)
    daily = history.values.mean(1)
    deviation = history.values - daily[:, None]
    window = np.exp(-0.5 * (np.arange(-4 * _SLOW_DAYS, 4 * _SLOW_DAYS + 1) / _SLOW_DAYS) ** 2)
    slow = np.convolve(daily, window, "same") / np.convolve(np.ones(len(daily)), window, "same")
    anomaly = daily - slow

    sizes = (np.abs(history.values).mean(1), np.abs(deviation).mean(1), np.abs(anomaly))
    level, size, within, between = (_yearly_mean(values, known) for values in (daily, *sizes))
    # A year without variation has nothing to rescale, and rounding must not be blown up into some.
    tiny = 1e-9 * np.abs(history.values).max() + 1e-300
    to_within, to_between = (each[-1] / np.maximum(each, tiny) for each in (within, between))
    spreads, levels = (np.maximum(each[:181:-365], tiny) for each in (within, size))
    return PriceParts(
        history=history,
        weights=known * 0.5 ** (history.age / _HALF_LIFE_YEARS),
        mean=float(level[-1]),
        seasonal=(slow - level) * to_between,
        anomaly=anomaly * to_between,
        deviation=np.ascontiguousarray(deviation * to_within[:, None]),
        spread_risk=_risk(spreads, *_SPREAD_RISK),
        relative_risk=_risk(spreads / levels, *_RELATIVE_RISK),
    )


def season_weights(days: pd.DatetimeIndex, history: DayTable, weights: np.ndarray) -> np.ndarray:
    """How much each day of history tells about each of `days`: [day, day of history]."""
    by_distance = np.exp(-0.5 * (np.arange(184) / _SEASON_DAYS) ** 2)
    near = by_distance[days_apart(days, SEASONS)].take(history.days.day_of_year - 1, axis=1)
    return np.multiply(near, weights, out=near)


def usual_by_kind(weights: np.ndarray, kinds: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Weighted means of `values` over the days of each kind: [kind, row of weights, ...]."""
    means = []
    for kind in range(DAY_KINDS):
        # A kind of day that history lacks is taken to be like the others.
        these = (kinds == kind) | (not weights[0, kinds == kind].any())
        own = weights.compress(these, axis=1)
        means.append(own @ values[these] / own.sum(1, keepdims=True))
    return np.stack(means)


def _yearly_mean(values: np.ndarray, known: np.ndarray) -> np.ndarray:
    """The mean over the 365 known days around each day, or the nearest such run."""
    total = np.concatenate([[0], np.cumsum(values[known > 0])])
    length = min(365, len(total) - 1)
    first = np.clip(np.cumsum(known).astype(int) - length // 2, 0, len(total) - 1 - length)
    return (total[first + length] - total[first]) / length


def _risk(spreads: np.ndarray, least: float, most: float) -> float:
    """From the spreads of whole years, the latest first. What markets usually do counts as one more year."""
    changes = np.append(np.diff(np.log(spreads)), least)
    weights = np.append(0.5 ** (np.arange(len(spreads) - 1) / _HALF_LIFE_YEARS), 1.0)
    return float(np.clip(np.sqrt(np.average(changes**2, weights=weights)), least, most))
