"""The day that a draft is for, which is the auction's, and its times as the form names them."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import pandas as pd

from hydroplan.domain.market.exchange import Exchange
from hydroplan.domain.time.calendar import Calendar, duration
from hydroplan.planning.day.typed_times import moment
from hydroplan.scenario.keys import Scenario
from hydroplan.scenario.resolve import exchange_of


@dataclass(frozen=True)
class DayClock:
    """One day of an auction, on the market's clock."""

    day: date
    timezone: str
    exchange: Exchange

    def calendar(self, minutes: int) -> Calendar:
        return self.exchange.day_calendar(self.day, self.timezone, minutes)

    @cached_property
    def quarters(self) -> Calendar:
        return self.calendar(15)

    @property
    def start(self) -> pd.Timestamp:
        return self.quarters.times[0]

    @property
    def end(self) -> pd.Timestamp:
        return self.start + duration(self.quarters.edges[-1])

    def part_of(self, series: pd.Series) -> pd.Series:
        return series[(series.index >= self.start) & (series.index < self.end)]

    def time(self, value: str) -> pd.Timestamp:
        """Returns the time that a value of the form stands for. Raises ValueError."""
        return moment(value, self.quarters)

    def value(self, time: pd.Timestamp) -> str:
        """Returns the clock's reading for the form, or the whole time where that would stand for another."""
        time = time.tz_convert(self.timezone)
        short = (value for value in (f"{time:%H:%M}", "24:00") if self.time(value) == time)
        return next(short, time.isoformat(timespec="minutes"))

    def label(self, time: pd.Timestamp) -> str:
        """Returns a time in words, with its date if it is on another day, and its clock's name if that repeats it."""
        time, value = time.tz_convert(self.timezone), self.value(time)
        if "T" not in value:
            return value
        return f"{time:%H:%M} {time.tzname()}" if self.start <= time < self.end else dated(time)


def clock_of(day: date, scenario: Scenario) -> DayClock:
    return DayClock(day, scenario.market.timezone, exchange_of(scenario.market))


def day_at(time: pd.Timestamp, scenario: Scenario) -> date:
    return time.tz_convert(exchange_of(scenario.market).day_clock).date()


def dated(time: pd.Timestamp) -> str:
    return f"{time.day} {time:%b %H:%M}"
