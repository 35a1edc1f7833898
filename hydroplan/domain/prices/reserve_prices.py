"""The prices of reserves in sample years, and those to expect.

All are per MW and hour.

A sample year takes them from the same real days as its energy prices, so dear weeks stay dear in both. Like those,
they are rescaled to their last twelve months. A day that a product's history lacks is taken from the nearest
season on the same weekday.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hydroplan.domain.time.calendar import Calendar, days_apart
from hydroplan.domain.time.day_table import DayTable

#: A product needs a price for every weekday before anything can be expected of it.
LEAST_DAYS = 7
_LATELY_DAYS = 28


@dataclass(frozen=True, eq=False)
class ReserveModel:
    """The prices of all reserve products, on past days and as expected.

    A product without prices has NaN.
    """

    first_day: np.datetime64
    table: np.ndarray  # [day from the first, clock hour, product]
    expected: np.ndarray  # [product, period] of the planned year
    lately: np.ndarray  # [weekend or not, clock hour, product]: means of the last weeks

    def in_year(self, calendar: Calendar, days: np.ndarray | None) -> np.ndarray:
        """Returns the prices of a year that is made of these real `days`, [product, period].

        Without `days`, they are the expected prices.
        """
        if days is None:
            return self.expected
        return np.ascontiguousarray(calendar.per_period(self.table[(days - self.first_day).astype(int)]).T)

    def lately_on(self, days: pd.DatetimeIndex) -> np.ndarray:
        """Returns the last weeks' mean prices for days such as these, [day, clock hour, product]."""
        return self.lately[(days.day_of_week >= 5).astype(int)]


def reserve_model(
    tables: Sequence[DayTable | None], calendar: Calendar, energy: DayTable | None
) -> ReserveModel | None:
    """Returns the model of the products' prices, or None if no product has any.

    `energy` is the history whose days sample years are made of.
    """
    usable = [table if table is not None and table.known.sum() >= LEAST_DAYS else None for table in tables]
    if all(table is None for table in usable):
        return None
    days = calendar.days if energy is None else energy.days
    past = np.full((len(days), 24, len(usable)), np.nan)
    expected = np.full((len(calendar.days), 24, len(usable)), np.nan)
    lately = np.full((2, 24, len(usable)), np.nan)
    for product, history in enumerate(usable):
        if history is None:
            continue
        known_days, real = history.days[history.known], history.values[history.known]
        rescaled = _rescaled(real)
        past[:, :, product] = rescaled[_stand_ins(days, known_days)]
        expected[:, :, product] = _seasonal_means(calendar.days, known_days[-730:], rescaled[-730:])
        lately[:, :, product] = _recent_means(known_days, real)
    first_day = days[0].to_datetime64().astype("M8[D]")
    return ReserveModel(first_day, past, calendar.per_period(expected).T.copy(), lately)


def expected_on(tables: Sequence[DayTable | None], calendar: Calendar, day: pd.Timestamp) -> np.ndarray:
    """Returns the prices to expect in the auction for `day`, from the last weeks before it, [product, period]."""
    expected = np.full((len(tables), len(calendar)), np.nan)
    for row, table in zip(expected, tables, strict=True):
        if past := table and table.before(day):
            means = _recent_means(past.days[past.known], past.values[past.known])
            row[:] = calendar.per_period(means[(calendar.days.day_of_week >= 5).astype(int)])
    return expected


def _seasonal_means(days: pd.DatetimeIndex, known: pd.DatetimeIndex, values: np.ndarray) -> np.ndarray:
    """Returns the mean for each of `days` over the `known` days of its season and kind, [day, clock hour]."""
    near = np.exp(-0.5 * (days_apart(days, known) / _LATELY_DAYS) ** 2) + 1e-12
    near *= np.equal.outer(days.day_of_week >= 5, known.day_of_week >= 5) + 1e-12
    return near @ values / near.sum(1, keepdims=True)


def _recent_means(days: pd.DatetimeIndex, values: np.ndarray) -> np.ndarray:
    """Returns the mean prices over the last weeks of `days`, [weekend or not, clock hour]."""
    weights = np.equal.outer([False, True], days[-_LATELY_DAYS:].day_of_week >= 5) + 1e-12
    return weights @ values[-_LATELY_DAYS:] / weights.sum(1, keepdims=True)


def _rescaled(values: np.ndarray) -> np.ndarray:
    yearly = pd.Series(np.abs(values).mean(1)).rolling(min(365, len(values)), center=True).mean().ffill().bfill()
    return values * (yearly.iloc[-1] / np.maximum(yearly.to_numpy(), 1e-9))[:, None]


def _stand_ins(days: pd.DatetimeIndex, known: pd.DatetimeIndex) -> np.ndarray:
    """Returns each day's own row among `known`, or else the row of the day that is most like it.

    Of days that are equally like it, the latest is taken.
    """
    rows = known.get_indexer(days)
    lacking = days[rows < 0]
    other_weekday = np.not_equal.outer(np.asarray(lacking.day_of_week), np.asarray(known.day_of_week))
    unlike = days_apart(lacking, known) // 4 + 100 * other_weekday
    rows[rows < 0] = len(known) - 1 - unlike[:, ::-1].argmin(1)
    return rows
