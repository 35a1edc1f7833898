"""A series as a table of local days by clock hours, with its gaps worked around."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hydroplan.domain.time.calendar import HOUR, YEAR_DAYS

# A day with more hours missing than this says too little about its shape.
_MOST_HOURS_MISSING = 6
# "A year" of history: 52 weeks from first day to last, with at most two months missing.
YEAR_SPAN_DAYS = 364
YEAR_KNOWN_DAYS = 300


@dataclass(frozen=True, eq=False)
class DayTable:
    """A series as a complete table of `values`, [day, clock hour].

    A day that is not `known` repeats an earlier one.
    """

    days: pd.DatetimeIndex
    values: np.ndarray
    known: np.ndarray

    def __len__(self) -> int:
        return len(self.days)

    @property
    def covers_a_year(self) -> bool:
        return len(self) >= YEAR_SPAN_DAYS and self.known.sum() >= YEAR_KNOWN_DAYS

    @property
    def age(self) -> np.ndarray:
        """The years by which each day lies before the last day."""
        return np.arange(len(self))[::-1] / YEAR_DAYS

    def part(self, rows: slice) -> "DayTable":
        """Returns these rows, without unknown days at their end."""
        known = self.known[rows]
        end = int(np.flatnonzero(known)[-1]) + 1 if known.any() else 0
        return DayTable(self.days[rows][:end], self.values[rows][:end], known[:end])

    def on(self, days: pd.DatetimeIndex) -> np.ndarray:
        """Returns the rows of `days`, with NaN where a day is not known."""
        row = self.days.get_indexer(days)
        return np.where(((row >= 0) & self.known[row])[:, None], self.values[row], np.nan)

    def known_among(self, days: pd.DatetimeIndex) -> np.ndarray:
        """Returns which of `days` are known."""
        return days.isin(self.days[self.known])

    def before(self, day: pd.Timestamp) -> "DayTable":
        return self.part(slice(int(self.days.searchsorted(day))))

    def latest(self, years: float) -> "DayTable":
        return self.part(slice(-round(years * YEAR_DAYS), None))


def find_gaps(series: pd.Series) -> list[tuple[pd.Timestamp, pd.Timestamp]]:
    """Returns the start and end of each run of missing values.

    The series must begin and end with a value.
    """
    edges = series.index[np.flatnonzero(np.diff(series.isna().to_numpy())) + 1]
    return list(zip(edges[::2], edges[1::2], strict=True))


def hourly_means(series: pd.Series, timezone: str) -> pd.DataFrame:
    """Returns the mean in each clock hour, with a row for each local day.

    The mean is NaN where nothing is known.
    """
    clock = series.index.tz_convert(timezone).tz_localize(None)
    days = pd.date_range(clock[0].normalize(), clock[-1].normalize())
    values = series.to_numpy(float)
    known = ~np.isnan(values)
    slots = np.asarray((clock - days[0]) // HOUR)[known]
    total, count = (np.bincount(slots, weights, 24 * len(days)) for weights in (values[known], None))
    return pd.DataFrame((total / np.where(count, count, np.nan)).reshape(-1, 24), days)


def day_table(hours: pd.DataFrame) -> DayTable:
    """Returns a result of `hourly_means` with its gaps filled.

    Nothing is ever filled from a later day.
    """
    values = hours.to_numpy(copy=True)
    missing = np.isnan(values)
    known = missing.sum(1) <= _MOST_HOURS_MISSING
    for day in np.flatnonzero(known & missing.any(1)):
        present = np.flatnonzero(~missing[day])
        values[day] = np.interp(np.arange(24), present, values[day, present])
    first = int(known.argmax())
    for day in first + np.flatnonzero(~known[first:]):
        values[day] = values[day - 7 if day - 7 >= first else day - 1]
    return DayTable(hours.index, values, known).part(slice(first, None))


def continued(series: pd.Series, later: pd.Series) -> pd.Series:
    """Returns one regular series: `series`, and then what `later` has beyond its end.

    The result is as fine as the finer of the two.
    """
    if series.empty:
        return later
    steps = [pd.Timedelta(minutes=each.attrs["minutes"]) for each in (series, later)]
    later = later[later.index >= series.index[-1] + steps[0]].dropna()
    if later.empty:
        return series
    step = min(steps)
    times = pd.date_range(series.index[0], later.index[-1] + steps[1], freq=step, inclusive="left")
    first, second = (
        each.reindex(times, method="ffill", tolerance=own - step)
        for each, own in zip((series, later), steps, strict=True)
    )
    joined = first.fillna(second)
    joined.attrs = series.attrs | {"minutes": round(step.total_seconds() / 60)}
    return joined
