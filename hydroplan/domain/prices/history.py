"""Price history taken apart, and rescaled to its last twelve months.

    price = slow level + day's anomaly + deviation within the day + extremes

The anomaly is weather, and pays a weekly reservoir; the deviation pays a daily one. Markets move the two
apart, so each is rescaled on its own. That lets a crisis year and a calm one inform the same model.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hydroplan.domain.prices.extremes import extremes_of
from hydroplan.domain.time.calendar import DAY_KINDS, LEAP_YEAR, YEAR_DAYS, days_apart
from hydroplan.domain.time.day_table import DayTable

# Solar keeps reshaping the day, so each year counts half as much as the next, and old ones not at all.
_HALF_LIFE_YEARS = 1.0
_YEARS_USED = 7
# Standard deviations of Gaussian windows. The slow level must be wider than a block of a sample year is
# long, or blocks would lose their own spells; the season is as narrow as one year of Saturdays allows.
_SLOW_DAYS = 20.0
_SEASON_DAYS = 25.0
# The least and most risk in next year's spread. In five markets between 2010 and 2025, its logarithm moved by 0.42
# a year, and by 0.14 against the level (docs/budget.md). The least are these, rounded up: calm years came before
# the largest moves, so a market's own past can only widen its risk. Nor does a crisis repeat every year.
_SPREAD_RISK = (0.45, 0.5)
_RELATIVE_RISK = (0.2, 0.25)


@dataclass(frozen=True, eq=False)
class PriceParts:
    """The parts of a price history, and the risk that next year's spread differs."""

    history: DayTable
    weights: np.ndarray  # [day]: recency, and zero for a day that is not known
    mean: float  # of the last twelve months, with the usual extremes in place of their own
    seasonal: np.ndarray  # [day]: the slow level less its yearly mean
    anomaly: np.ndarray  # [day]
    deviation: np.ndarray  # [day, clock hour]
    extremes: np.ndarray  # [day, clock hour]
    spread_risk: float  # standard deviation of the logarithm of next year's spread
    relative_risk: float  # the same, if next year's level is known


def take_apart(history: DayTable) -> PriceParts:
    """Returns the slow level, the anomaly and the deviation of the latest years, rescaled to the last one."""
    history = history.latest(_YEARS_USED)
    known = history.known.astype(float)
    extremes = extremes_of(history)
    ordinary = history.values - extremes
    daily = ordinary.mean(1)
    deviation = ordinary - daily[:, None]
    window = np.exp(-0.5 * (np.arange(-4 * _SLOW_DAYS, 4 * _SLOW_DAYS + 1) / _SLOW_DAYS) ** 2)
    slow = np.convolve(daily, window, "same") / np.convolve(np.ones(len(daily)), window, "same")
    anomaly = daily - slow

    level = _yearly_mean(daily, known)
    price_size = _yearly_mean(np.abs(ordinary).mean(1), known)
    deviation_size = _yearly_mean(np.abs(deviation).mean(1), known)
    anomaly_size = _yearly_mean(np.abs(anomaly), known)
    # A year without variation has nothing to rescale, and rounding must not be blown up into some.
    tiny = 1e-9 * np.abs(history.values).max() + 1e-300
    deviation_factor = deviation_size[-1] / np.maximum(deviation_size, tiny)
    anomaly_factor = anomaly_size[-1] / np.maximum(anomaly_size, tiny)
    one_day_a_year = slice(None, 181, -365)  # the latest first
    spreads = np.maximum(deviation_size[one_day_a_year], tiny)
    levels = np.maximum(price_size[one_day_a_year], tiny)
    weights = known * 0.5 ** (history.age / _HALF_LIFE_YEARS)
    extremes = np.ascontiguousarray(extremes * deviation_factor[:, None])
    return PriceParts(
        history=history,
        weights=weights,
        mean=float(level[-1] + np.average(extremes.mean(1), weights=weights)),
        seasonal=(slow - level) * anomaly_factor,
        anomaly=anomaly * anomaly_factor,
        deviation=np.ascontiguousarray(deviation * deviation_factor[:, None]),
        extremes=extremes,
        spread_risk=_risk(spreads, *_SPREAD_RISK),
        relative_risk=_risk(spreads / levels, *_RELATIVE_RISK),
    )


def risk_growth(wait_years: float, span_years: float) -> float:
    """Returns the risk in a span's mean spread, against that of the twelve months after the last prices.

    The logarithm of the spread is taken to be a random walk. Its mean over the last year and that over the span then
    differ with a variance in proportion to 1 + 3 wait + span. That doubles the risk by the third year. In six markets
    it grew 1.6 times by the second year and 1.8 times by the third, so it is not taken further.
    """
    return float(np.sqrt((1 + 3 * min(wait_years, 2) + span_years) / 2))


def risk_growth_over(days: pd.DatetimeIndex, history: DayTable) -> float:
    """Returns the `risk_growth` of up to a year of `days` that follow the `history`."""
    wait_days = max((days[0] - history.days[-1]).days - 1, 0)
    return risk_growth(wait_days / YEAR_DAYS, min(len(days) / 365, 1))


class Seasons:
    """Weighted means over the days of history, for each day of the year.

    Nearer seasons count for more, by a Gaussian kernel.
    """

    def __init__(self, history: DayTable, weights: np.ndarray, seasonal: bool = True) -> None:
        by_distance = np.exp(-0.5 * (np.arange(184) / _SEASON_DAYS) ** 2) if seasonal else np.ones(184)
        self._near, self._weights = by_distance[days_apart(LEAP_YEAR, LEAP_YEAR)], weights
        self._day = np.asarray(history.days.day_of_year) - 1

    def usual(self, values: np.ndarray, these: np.ndarray | bool = True) -> np.ndarray:
        """Returns the usual values [day of the year, ...] of `values` [day of history, ...].

        Only `these` days of history count.
        """
        weighted = np.vstack([np.ones(len(values)), values.T]) * (self._weights * these)
        sums = self._near @ np.column_stack([np.bincount(self._day, row, len(LEAP_YEAR)) for row in weighted])
        return (sums[:, 1:] / sums[:, :1]).reshape(-1, *values.shape[1:])

    def usual_by_kind(self, values: np.ndarray, kinds: np.ndarray) -> np.ndarray:
        """Returns the usual values for each kind of day, [kind of day, day of the year, ...].

        A kind that history lacks is taken to be like the others.
        """
        each = (kinds == kind for kind in range(DAY_KINDS))
        return np.stack([self.usual(values, these if self._weights[these].any() else True) for these in each])


def _yearly_mean(values: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Returns the mean over the 365 known days around each day, or over the nearest such run."""
    total = np.concatenate([[0], np.cumsum(values[known > 0])])
    length = min(365, len(total) - 1)
    first = np.clip(np.cumsum(known).astype(int) - length // 2, 0, len(total) - 1 - length)
    return (total[first + length] - total[first]) / length


def _risk(spreads: np.ndarray, least: float, most: float) -> float:
    """Returns the standard deviation of the yearly change in the spread's logarithm, from `least` to `most`.

    `spreads` are those of whole years, the latest first. What markets usually do counts as one more year.
    """
    changes = np.append(np.diff(np.log(spreads)), least)
    weights = np.append(0.5 ** (np.arange(len(spreads) - 1) / _HALF_LIFE_YEARS), 1.0)
    return float(np.clip(np.sqrt(np.average(changes**2, weights=weights)), least, most))
