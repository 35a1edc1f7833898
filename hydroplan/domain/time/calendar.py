"""Time in the market's own clock.

Inputs are tables with a row for each local day and a column for each clock hour. A `Calendar` turns such a
table into one value for each real period, so that days of 23 and 25 hours need no care elsewhere.
"""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from functools import cache, cached_property, lru_cache
from importlib import resources

import numpy as np
import pandas as pd

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
MONTHS = (
    *("January", "February", "March", "April", "May", "June", "July"),
    *("August", "September", "October", "November", "December"),
)
WORKDAY, SATURDAY, SUNDAY = range(3)
DAY_KINDS = 3
YEAR_DAYS = 365.25
HOUR = pd.Timedelta(hours=1)
#: Its days stand for those of any year.
LEAP_YEAR = pd.date_range("2000-01-01", "2000-12-31")


@dataclass(frozen=True)
class Times:
    """The clock hours of some weekdays in some months.

    January is 1, and Monday is 0.
    """

    months: tuple[int, ...]
    weekdays: tuple[int, ...]
    hours: tuple[int, ...]

    def on(self, days: pd.DatetimeIndex) -> np.ndarray:
        """Returns which hours of a table [day, clock hour] are among them."""
        on_day = np.isin(days.month, self.months) & np.isin(days.day_of_week, self.weekdays)
        return on_day[:, None] & np.isin(np.arange(24), self.hours)


@dataclass(frozen=True, eq=False)
class Calendar:
    """A stretch of periods.

    Each period is made of one or more steps. Each step lies within one clock hour.
    """

    times: pd.DatetimeIndex  # the periods' starts, in the market's clock
    hours: np.ndarray  # their lengths
    days: pd.DatetimeIndex  # the local dates touched, without a zone
    slots: np.ndarray  # for each step, 24 * day + clock hour
    firsts: np.ndarray  # for each period, its first step

    def __len__(self) -> int:
        return len(self.hours)

    @cached_property
    def day(self) -> np.ndarray:
        """The day in which each period starts, as an index into `days`."""
        return self.slots[self.firsts] // 24

    @cached_property
    def clock_hour(self) -> np.ndarray:
        """The clock hour in which each period starts."""
        return self.slots[self.firsts] % 24

    @cached_property
    def bounds(self) -> np.ndarray:
        """The first period of each day, and one past the last period."""
        return np.searchsorted(self.day, np.arange(len(self.days) + 1))

    @cached_property
    def month(self) -> np.ndarray:
        """The calendar month of each period, counted from the first."""
        return month_numbers(self.days)[self.day]

    @cached_property
    def month_bounds(self) -> np.ndarray:
        """The first period of each calendar month, and one past the last period."""
        return np.searchsorted(self.month, np.arange(self.month[-1] + 2))

    @cached_property
    def edges(self) -> np.ndarray:
        """The hours from the calendar's start to each period's start, and to the end."""
        return np.concatenate([[0.0], np.cumsum(self.hours)]).round(9)

    def part(self, periods: slice) -> "Calendar":
        """Returns the calendar of these consecutive periods."""
        first, end, _ = periods.indices(len(self))
        slots = self.slots[self.firsts[first] : self.firsts[end] if end < len(self) else None]
        day = self.day[first]
        days = self.days[day : self.day[end - 1] + 1]
        firsts = self.firsts[periods] - self.firsts[first]
        return Calendar(self.times[periods], self.hours[periods], days, slots - 24 * day, firsts)

    def means_of(self, series: pd.Series, lone_hours: float = 1.0) -> np.ndarray:
        """Returns the mean of a regular series in each period, or NaN where it has no value.

        The series may be finer or coarser than the periods. `lone_hours` is the length of a value that has no neighbour
        to show it.
        """
        start = self.times[0]
        offsets, values = np.asarray((series.index - start) / HOUR), series.to_numpy(float)
        step = offsets[1] - offsets[0] if len(offsets) > 1 else lone_hours
        if step > self.hours.min():
            row = np.searchsorted(offsets, self.edges[:-1] + 1e-6) - 1
            return np.where((row >= 0) & (self.edges[:-1] < offsets[-1] + step - 1e-6), values[row], np.nan)
        period = np.searchsorted(self.edges, offsets + 1e-6) - 1
        used = (period >= 0) & (period < len(self)) & ~np.isnan(values)
        total, count = (np.bincount(period[used], weights, len(self)) for weights in (values[used], None))
        return total / np.where(count, count, np.nan)

    def per_period(self, table: np.ndarray) -> np.ndarray:
        """Returns the mean over each period of a table [day, clock hour, ...]."""
        return self.mean_of_steps(table.reshape(-1, *table.shape[2:])[self.slots])

    def mean_of_steps(self, steps: np.ndarray) -> np.ndarray:
        """Returns the mean over each period of values [step, ...]."""
        if len(self.firsts) == len(self.slots):
            return steps
        counts = np.diff(self.firsts, append=len(self.slots)).reshape(-1, *[1] * (steps.ndim - 1))
        return np.add.reduceat(steps.astype(float), self.firsts) / counts


def duration(hours: float) -> pd.Timedelta:
    """Returns so many hours to the second, since five minutes are no exact number of hours."""
    return pd.Timedelta(seconds=round(3600 * float(hours)))


def midnight(day: date | pd.Timestamp, timezone: str) -> pd.Timestamp:
    """Returns the start of a local day, also where the clocks change at midnight."""
    return pd.Timestamp(day).tz_localize(timezone, ambiguous=True, nonexistent="shift_forward")


def calendar_of(times: pd.DatetimeIndex, step_hours: float, period_hours: int = 1) -> Calendar:
    """Returns the calendar of evenly spaced local `times`, joined into periods of several clock hours if asked."""
    clock = times.tz_localize(None)
    days = pd.date_range(clock[0].normalize(), clock[-1].normalize())
    slots = np.asarray((clock - days[0]) // HOUR)
    firsts = np.arange(len(times))
    if period_hours > 1:
        firsts = np.flatnonzero(np.diff(slots // period_hours, prepend=-1))
    return Calendar(times[firsts], step_hours * np.diff(firsts, append=len(times)), days, slots, firsts)


def days_calendar(
    first: date | pd.Timestamp, days: int, timezone: str, period_hours: int = 1, minutes: int = 60
) -> Calendar:
    """Returns the calendar of whole local days from `first`, in steps of `minutes`."""
    start, end = (midnight(pd.Timestamp(first) + pd.Timedelta(days=n), timezone) for n in (0, days))
    return calendar_of(pd.date_range(start, end, freq=f"{minutes}min", inclusive="left"), minutes / 60, period_hours)


def year_calendar(first: date, timezone: str, period_hours: int) -> Calendar:
    """Returns the calendar of the twelve months from `first`."""
    start = pd.Timestamp(first)
    end = (start.replace(day=1) + pd.DateOffset(years=1)) + pd.Timedelta(days=start.day - 1)
    return days_calendar(start, (end - start).days, timezone, period_hours)


def month_numbers(dates: pd.DatetimeIndex) -> np.ndarray:
    """Returns the calendar month of each date, counted from that of the earliest."""
    months = np.asarray(12 * dates.year + dates.month, np.int64)
    return months - months.min()


def days_apart(these: pd.DatetimeIndex, those: pd.DatetimeIndex) -> np.ndarray:
    """Returns how many days apart in the seasons each pair of dates lies, whatever their years, [these, those]."""
    gap = np.abs(np.subtract.outer(np.asarray(these.day_of_year), np.asarray(those.day_of_year)))
    return np.minimum(gap, np.abs(365 - gap))


def day_kinds(days: pd.DatetimeIndex, region: str | None) -> np.ndarray:
    """Returns WORKDAY, SATURDAY or SUNDAY for each day.

    A public holiday counts as a Sunday.
    """
    kinds = np.maximum(np.asarray(days.day_of_week) - 4, WORKDAY)
    if region:
        kinds[days.isin(_holidays(region, tuple(np.unique(days.year).tolist())))] = SUNDAY
    return kinds


@lru_cache
def _holidays(region: str, years: tuple[int, ...]) -> np.ndarray:
    return np.array(holidays_in(region, years), "M8[D]").astype("M8[s]")


def holidays_in(region: str, years: Iterable[int]) -> list[date]:
    """Returns a region's holidays. Raises NotImplementedError for an unknown one.

    A whole country also has those that two thirds of its parts keep, such as Easter Monday in Switzerland.
    """
    import holidays

    (country, _, part), years = region.partition("-"), list(years)
    own = holidays.country_holidays(country, subdiv=part or None, years=years)
    parts = () if part else own.subdivisions
    kept = Counter(day for each in parts for day in holidays.country_holidays(country, subdiv=each, years=years))
    return sorted({*own, *(day for day, count in kept.items() if 3 * count >= 2 * len(parts))})


def holiday_region(named: str | None, timezone: str) -> str | None:
    """Returns the region that is `named`, or else the country of the clock."""
    if named is not None:
        return None if named.lower() == "none" else named
    return _country_of(timezone)


@cache
def _country_of(timezone: str) -> str | None:
    import holidays

    folder = resources.files("tzdata").joinpath("zoneinfo")
    rows = (line.split("\t") for line in folder.joinpath("zone.tab").read_text("utf-8").splitlines())
    countries = {row[2]: row[0] for row in rows if not row[0].startswith("#")}
    country = countries.get(timezone)
    # US/Eastern stands for a place. CET and EST5EDT are linked to one too, but name the clock of many countries.
    if country is None and not re.fullmatch(r"[A-Z]{1,2}T|\w+\d\w+", timezone):
        link = re.search(rf"^L (\S+) {re.escape(timezone)}$", folder.joinpath("tzdata.zi").read_text("utf-8"), re.M)
        country = countries.get(link[1]) if link else None
    return country if country and hasattr(holidays, country) else None
