"""Which columns of a table say when a row applies."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hydroplan.readers.series.formats import Format
from hydroplan.readers.series.periods import is_label
from hydroplan.readers.tables import vocabulary as said
from hydroplan.readers.tables.cells import Column, Table, plain, words
from hydroplan.readers.tables.stamps import bare_times, has_offset, has_time, is_numeric_stamp, is_stamp, is_time
from hydroplan.readers.tables.units import find_unit

SAVED_NAMES = ("time", "price")
_SAVED_TIME = "0000-00-00T00:00:00Z"
_SCHEDULE_NAMES = frozenset({*SAVED_NAMES, "generate_mw", "pump_mw", "level_mwh"})
_CLOCK = r"(.* )?(time ?zone|tz|zeitzone|(utc )?offset)"
_END_NOTE = r"(interval|hour|period) end(ing)?\b(?! \d)|end of (the |each )?(interval|hour)|intervallende"
#: "Day ahead" is not a day, nor "price per hour" an hour.
_VALUES = said.PRICE | said.DEMAND | said.INFLOW | {"ahead"}
_TIME_OF_DAY = said.CLOCK_TIME | said.HOUR | said.START | said.END
#: Periods within hours make at least twice as many rows distinct; this leaves room for gaps.
_FINER = 1.5


@dataclass(frozen=True)
class Layout:
    """Positions of columns."""

    date: tuple[int, ...]  # one column, or year, month and day
    time: int | None = None
    number: int | None = None  # of the hour or period within the day
    minute: int | None = None  # within that hour
    quarter: int | None = None  # of that hour
    end: int | None = None
    clock: int | None = None
    stamps: str | None = None  # "start" or "end", where the names say so
    temporal: frozenset[int] = frozenset()  # all that are about time, whether used or not

    @property
    def within_day(self) -> int | None:
        return self.number if self.time is None else self.time


@dataclass(frozen=True)
class _Look:
    """A column that might be about time, with some of its cells."""

    at: int
    name: str
    words: frozenset[str]  # none, if its name or unit shows that it measures something
    cells: list[str]

    def holds(self, test: Callable[[str], bool]) -> bool:
        return bool(self.cells) and 2 * sum(map(test, self.cells)) >= len(self.cells)


def find_layout(table: Table, market: Format) -> Layout | None:
    """None if the table has no dates."""
    looks = [_look(table, at) for at in (table.find(market.time) if market.time else range(len(table.names)))]
    dated = [look for look in looks if look.holds(is_stamp)]
    dated = dated or [look for look in _named(looks, said.TIME) if look.holds(is_numeric_stamp)]
    times = [look for look in looks if look not in dated and (look.holds(is_time) or _holds_bare_times(look))]
    others = [look for look in looks if look not in dated + times]
    numbered = [look for look in _named(others, said.TIME | said.MINUTE) if look.holds(is_label)]
    year, month, day = (_named(others, part)[:1] for part in (said.YEAR, said.MONTH, said.DAY))

    applying = [look for look in dated if not look.words & said.BOOKKEEPING] or dated
    if timed := [look for look in applying if any(map(has_time, look.cells))]:
        start, end = _start_and_end(timed)
        layout = Layout((start,), end=end)
    elif applying or (year and month):
        date = (_start_and_end(applying)[0],) if applying else tuple(look.at for look in year + month + day)
        layout = _within_day(Layout(date), times, numbered)
        if not market.time and not times:
            layout = _within_day(Layout(date), times, _without_coarse_periods(table, layout, numbered))
    else:
        return None
    clock = next(iter(table.find(_CLOCK)), None)
    temporal = [look.at for look in dated + times + numbered + year + month + day] + table.find(_CLOCK)
    return replace(layout, stamps=_stamps(table, layout), clock=clock, temporal=frozenset(temporal))


def date_column(table: Table, layout: Layout) -> Column:
    """The dates, joined from their parts, and carried down where they stand only on each day's first row."""
    parts = [table.column(at) for at in layout.date]
    if layout.time is not None or layout.number is not None or len(parts) > 1:
        parts = [part.with_cells(part.cells[_last_filled(part.cells)]) for part in parts]
    if len(parts) == 1:
        return parts[0]
    dates = map("-".join, zip(*(part.cells for part in parts), strict=True))
    return replace(parts[0], name="the date").with_cells(date.replace(".0", "") for date in dates)


def _look(table: Table, at: int) -> _Look:
    name = frozenset(words(table.names[at]))
    measures = name & _VALUES or find_unit(table.heading(at))
    return _Look(at, table.names[at], frozenset() if measures else name, table.sample(at))


def _holds_bare_times(look: _Look) -> bool:
    # The same number on every row is the length of an interval.
    return bool(look.words & _TIME_OF_DAY) and len(set(bare_times(look.cells).values())) > 1


def _named(looks: list[_Look], vocabulary: frozenset[str]) -> list[_Look]:
    return [look for look in looks if look.words & vocabulary]


def _start_and_end(looks: list[_Look]) -> tuple[int, int | None]:
    def flaws(look: _Look) -> tuple[bool, ...]:
        # Beside a column that runs through time, a constant one only says when the table was made.
        constant = len(set(look.cells)) == 1
        local = not (look.words & {"utc", "gmt"} or has_offset(look.cells[0]))
        return constant, _says_end(look.name), local, not look.words & said.START

    start, *rest = sorted(looks, key=flaws)
    return start.at, next((look.at for look in rest if _says_end(look.name)), None)


def _within_day(layout: Layout, times: list[_Look], numbered: list[_Look]) -> Layout:
    if times:
        start, end = _start_and_end(times)
        return replace(layout, time=start, end=end)
    hours = _hours(numbered)
    period = next((look for look in _named(numbered, said.PERIOD) if look not in hours), None)
    if period and not (hours and set(period.cells) <= set("1234")):
        return replace(layout, number=period.at)
    if not hours:
        return layout
    minute = next((look.at for look in _named(numbered, said.MINUTE)), None)
    return replace(layout, number=hours[0].at, minute=minute, quarter=period.at if period else None)


def _hours(numbered: list[_Look]) -> list[_Look]:
    """The column that numbers the hours, if any. A constant one is more likely a duration."""
    looks = _named(numbered, said.HOUR | said.CLOCK_TIME | said.START)
    return sorted(looks, key=lambda look: len(set(look.cells)) == 1)[:1]


def _without_coarse_periods(table: Table, layout: Layout, numbered: list[_Look]) -> list[_Look]:
    """Beside hours, a "quarter" may be that of the year, and a "period" that of a tariff."""
    hours = _hours(numbered)
    periods = [look for look in _named(numbered, said.PERIOD) if look not in hours]
    if not hours or not periods:
        return numbered
    dates = date_column(table, layout).cells

    def distinct(*looks: _Look) -> int:
        return len(pd.DataFrame({-1: dates} | {look.at: table.cells[:, look.at] for look in looks}).drop_duplicates())

    count = distinct(*hours)
    coarse = [look for look in periods if _FINER * distinct(look) < count and distinct(look, *hours) < _FINER * count]
    return [look for look in numbered if look not in coarse]


def _stamps(table: Table, layout: Layout) -> str | None:
    heading = table.heading(layout.date[0] if layout.within_day is None else layout.within_day)
    if _says_end(heading):
        return "end"
    if layout.end is not None or words(heading) & said.START or _is_our_own(table):
        return "start"
    return "end" if re.search(_END_NOTE, plain(" ".join(table.titles))) else None


def _is_our_own(table: Table) -> bool:
    """Whether the table is, to the letter, a saved price file or a schedule. Their times are always starts."""
    if table.names == SAVED_NAMES and not table.titles:
        return bool(table.column(0).shaped(_SAVED_TIME.__eq__).all())
    return _SCHEDULE_NAMES.issubset(table.names)


def _says_end(name: str) -> bool:
    parts = words(name)
    return (
        bool(parts & said.END or re.search(r"(interval|period|hour)end|ende\b|\bend", plain(name)))
        and not parts & said.START
    )


def _last_filled(cells: np.ndarray) -> np.ndarray:
    return np.maximum.accumulate(np.where(cells != "", np.arange(len(cells)), 0))
