"""The prices of reserves in sample years, and those to expect. All are per MW and hour.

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
    """A product without prices has NaN."""

    first_day: np.datetime64
    table: np.ndarray  # [day from the first, clock hour, product]
    expected: np.ndarray  # [product, period] of the planned year
    lately: np.ndarray  # [weekend or not, clock hour, product]: means of the last weeks

    def in_year(self, calendar: Calendar, days: np.ndarray | None) -> np.ndarray:
        """[product, period] for a year made of these real `days`; as expected if it is made of none."""
        if days is None:
            return self.expected
        return np.ascontiguousarray(calendar.per_period(self.table[(days - self.first_day).astype(int)]).T)

    def lately_on(self, days: pd.DatetimeIndex) -> np.ndarray:
        return self.lately[(days.day_of_week >= 5).astype(int)]


def reserve_model(
    tables: Sequence[DayTable | None], calendar: Calendar, energy: DayTable | None
) -> ReserveModel | None:
    """None if no product has prices. `energy` is the history whose days sample years are made of."""
    usable = [table if table is not None and table.known.sum() >= LEAST_DAYS else None for table in tables]
    if all(table is None for table in usable):
        return None
    days = calendar.days if energy is None else energy.days
    table, year = (np.full((len(each), 24, len(usable)), np.nan) for each in (days, calendar.days))
    lately = np.full((2, 24, len(usable)), np.nan)
    for j, own in enumerate(usable):
        if own is not None:
            known, real = own.days[own.known], own.values[own.known]
            values = _rescaled(real)
            table[:, :, j] = values[_stand_ins(days, known)]
            near = np.exp(-0.5 * (days_apart(calendar.days, known[-730:]) / _LATELY_DAYS) ** 2) + 1e-12
            near *= np.equal.outer(calendar.days.day_of_week >= 5, known[-730:].day_of_week >= 5) + 1e-12
            year[:, :, j] = near @ values[-730:] / near.sum(1, keepdims=True)
            lately[:, :, j] = _recent_means(known, real)
    return ReserveModel(days[0].to_datetime64().astype("M8[D]"), table, calendar.per_period(year).T.copy(), lately)


def expected_on(tables: Sequence[DayTable | None], calendar: Calendar) -> np.ndarray:
    """[product, period] for one day, from the last weeks before it."""
    expected, day = np.full((len(tables), len(calendar)), np.nan), calendar.days[0]
    for row, table in zip(expected, tables, strict=True):
        if past := table and table.before(day):
            means = _recent_means(past.days[past.known], past.values[past.known])
            row[:] = calendar.per_period(means[None, int(day.day_of_week >= 5)])
    return expected


def _recent_means(days: pd.DatetimeIndex, values: np.ndarray) -> np.ndarray:
    """[weekend or not, clock hour] over the last weeks of `days`."""
    weights = np.equal.outer([False, True], days[-_LATELY_DAYS:].day_of_week >= 5) + 1e-12
    return weights @ values[-_LATELY_DAYS:] / weights.sum(1, keepdims=True)


def _rescaled(values: np.ndarray) -> np.ndarray:
    yearly = pd.Series(np.abs(values).mean(1)).rolling(min(365, len(values)), center=True).mean().ffill().bfill()
    return values * (yearly.iloc[-1] / np.maximum(yearly.to_numpy(), 1e-9))[:, None]


def _stand_ins(days: pd.DatetimeIndex, known: pd.DatetimeIndex) -> np.ndarray:
    """For each day its own row among `known`, or else the one most like it. Of equals, the latest."""
    rows = known.get_indexer(days)
    lacking = days[rows < 0]
    unlike = days_apart(lacking, known) // 4 + 100 * np.not_equal.outer(
        *(np.asarray(d.day_of_week) for d in (lacking, known))
    )
    rows[rows < 0] = len(known) - 1 - unlike[:, ::-1].argmin(1)
    return rows
