"""The search for the columns of a table that say when a row applies."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import islice, product
from pathlib import Path

import numpy as np
import pandas as pd

from hydroplan.readers.files import read_bytes
from hydroplan.readers.series.formats import Format
from hydroplan.readers.series.periods import is_label
from hydroplan.readers.tables import vocabulary as said
from hydroplan.readers.tables.cells import Column, Table, plain, words
from hydroplan.readers.tables.stamps import (
    YEARS,
    bare_times,
    has_offset,
    has_time,
    is_numeric_stamp,
    is_on_the_grid,
    is_stamp,
    is_time,
)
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
#: Of five minutes, on the longest day.
_MOST_PERIODS = 300
#: On the day that the clock goes back.
_MOST_HOURS = 25
_FEW_ROWS = 8
#: Of the times in the fullest column. Starts and ends have about as many as each other.
_FEW_TIMES = 0.5


@dataclass(frozen=True)
class Layout:
    """The positions of the columns that say when a row applies."""

    date: tuple[int, ...]  # one column, or year, month and day
    time: int | None = None
    number: int | None = None  # of the hour or period within the day
    minute: int | None = None  # within that hour
    quarter: int | None = None  # of that hour
    end: int | None = None
    clock: int | None = None
    issued: int | None = None  # in an archive of forecasts
    stamps: str | None = None  # "start" or "end", where the names say so
    temporal: frozenset[int] = frozenset()  # all that are about time, whether used or not

    @property
    def within_day(self) -> int | None:
        """The column with the time of day or, if there is none, with the number of the period."""
        return self.number if self.time is None else self.time


@dataclass(frozen=True)
class _Look:
    """A column that might be about time, with some of its cells."""

    at: int
    name: str
    words: frozenset[str]  # none, if its name or unit shows that it measures something
    cells: list[str]

    def holds(self, test: Callable[[str], object]) -> bool:
        """Returns whether at least half of the cells pass the test."""
        return bool(self.cells) and 2 * sum(map(bool, map(test, self.cells))) >= len(self.cells)


def find_layout(table: Table, market: Format, named: Sequence[int] = ()) -> Layout | None:
    """Returns the columns that say when a row applies, or None if the table has no dates.

    The user may have `named` the columns, from the coarsest to the finest.
    """
    places = named or (table.find(market.times) if market.times else range(len(table.names)))
    looks = [_look(table, at) for at in places]
    layout = _layout(table, market, _as_named(looks) if named else looks)
    if layout is None and not named:
        layout = _layout(table, market, _with_date_parts(looks))
    if layout is None:
        return None
    clock = next(iter(table.find(_CLOCK)), None)
    layout = replace(layout, clock=clock, temporal=layout.temporal.union(table.find(_CLOCK), named))
    return replace(layout, stamps=layout.stamps or _stamps(table, layout))


def _layout(table: Table, market: Format, looks: list[_Look]) -> Layout | None:
    dated = [look for look in looks if look.holds(is_stamp)]
    dated = dated or [look for look in _named(looks, said.TIME) if look.holds(is_numeric_stamp)]
    times = [look for look in looks if look not in dated and (look.holds(is_time) or _holds_bare_times(look))]
    others = [look for look in looks if look not in dated + times]
    numbered = [look for look in _named(others, said.TIME | said.MINUTE) if look.holds(is_label)]
    year, month, day = (_named(others, part)[:1] for part in (said.YEAR, said.MONTH, said.DAY))

    applying = _applying(dated, told_apart=bool(times or numbered))
    # Beside dates that run through the weeks, times on a day or two say when the rows were written.
    days = {look.at: len({cell[: len("2025-01-31")] for cell in look.cells}) for look in applying}
    fewest = max((days[look.at] for look in applying if not any(map(has_time, look.cells))), default=0) / 4
    timed = [look for look in applying if any(map(has_time, look.cells)) and days[look.at] >= fewest]
    # Dates that tell the rows apart by themselves need no times, which then say when something was measured or made.
    dates = max((len(set(look.cells)) for look in applying if not any(map(has_time, look.cells))), default=0)
    if timed and dates > 1 and not (times or numbered) and all(len(set(look.cells)) <= dates for look in timed):
        applying, timed = [look for look in applying if look not in timed], []
    if timed:
        start, end = _start_and_end(timed)
        layout = Layout((start,), end=end, stamps="end" if _ends_spans(table, start, times) else None)
    elif applying or (year and month):
        applying = [look for look in applying if days[look.at] >= fewest]
        date = (_start_and_end(applying)[0],) if applying else tuple(look.at for look in year + month + day)
        if not times and not _named(numbered, _TIME_OF_DAY | said.PERIOD):
            counting = (look for look in others if look.at not in date and _counts_periods(table, look, date))
            numbered += [replace(look, words=said.PERIOD) for look in islice(counting, 1)]
        layout = _within_day(Layout(date), times, numbered)
        if not market.times and not times:
            layout = _within_day(Layout(date), times, _without_other_periods(table, layout, numbered))
    else:
        return None
    temporal = dated + times + numbered + year + month + day + list(filter(_holds_unix_time, others))
    return replace(layout, temporal=frozenset(look.at for look in temporal))


def _applying(dated: list[_Look], told_apart: bool) -> list[_Look]:
    """Returns the columns of dates without those that say when the rows were written, as long as another is left.

    Those are known by their heading, by times at any odd second, or by one moment on all rows while another column
    runs through time. That other may be a column of hours, by which the rows are `told_apart`.
    """
    running = told_apart or any(len(set(look.cells)) > 1 for look in dated)
    tests: list[Callable[[_Look], object]] = [
        lambda look: look.words & said.BOOKKEEPING,
        lambda look: not look.holds(is_on_the_grid),
        lambda look: running and len(set(look.cells)) == 1 and has_time(look.cells[0]),
    ]
    for is_bookkeeping in tests if len(dated) > 1 else ():
        dated = [look for look in dated if not is_bookkeeping(look)] or dated
    return dated


def is_saved_file(path: Path) -> bool:
    """Returns whether hydroplan wrote this file, as prices or as a schedule."""
    return bool(re.match(rb"time,price(\r?\n[-\d]{10}T[:\d]{8}Z,|,generate_mw,pump_mw,level_mwh)", read_bytes(path)))


def date_column(table: Table, layout: Layout) -> Column:
    """Returns the dates, joined from their parts.

    A date that stands only on the first row of its day is carried down.
    """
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
    return _Look(at, table.names[at], name & said.BOOKKEEPING if measures else name, table.sample(at))


def _as_named(looks: list[_Look]) -> list[_Look]:
    """Returns the columns that the user names, each marked as a part of the time, whatever it is called."""
    if len(looks) > 1 and _within(looks[0], YEARS):
        roles = ["year", "month", "day", "hour", "minute"]
    elif len(looks) > 2:
        roles = ["date", "hour", "period" if _within(looks[2], range(1, 5)) else "minute"]
    else:
        roles = ["date", "period"]
    return [
        look if look.words & (said.TIME | said.MINUTE) else replace(look, words=look.words | {role})
        for look, role in zip(looks, roles, strict=False)
    ]


def _with_date_parts(looks: list[_Look]) -> list[_Look]:
    """Returns the columns, with the first ones marked as a date if their cells look like one.

    Where no heading says so, the first columns may be 20250131, or year, month and day in either order.
    """
    ranges = {"year": YEARS, "month": range(1, 13), "day": range(1, 32)}
    orders = (("year", "month", "day"), ("day", "month", "year"), ("year", "month"))
    for parts, first in product(orders, (0, 1)):  # the number of a station may come before them
        own = looks[first:]
        if len(own) > len(parts) and all(_within(look, ranges[part]) for look, part in zip(own, parts, strict=False)):
            found = [replace(look, words=frozenset({part})) for look, part in zip(own, parts, strict=False)]
            return found + own[len(parts) :]
    compact = re.compile(r"(19|20)\d\d[01]\d[0-3]\d(\d{4}|\d{6})?").fullmatch
    return [replace(look, words=said.DATE) if look.at < 2 and look.holds(compact) else look for look in looks]


def _within(look: _Look, numbers: range) -> bool:
    return bool(look.cells) and all(cell.isdecimal() and len(cell) < 9 and int(cell) in numbers for cell in look.cells)


def _counts_periods(table: Table, look: _Look, date: tuple[int, ...]) -> bool:
    """Returns whether a column runs from 0 or 1 through the hours or periods of each day.

    Its heading may be in any language.
    """
    if not _within(look, range(_MOST_PERIODS + 1)) or look.words & said.PLACE:
        return False
    numbers = {int(cell) for cell in set(table.column(look.at).cells) if cell.isdecimal() and len(cell) < 9}
    days = len(set(table.column(date[-1]).cells))
    in_turn = table.column(look.at).cells[: len(numbers)].tolist()
    ordered = sorted(in_turn, key=lambda cell: cell.zfill(3)) in (in_turn, in_turn[::-1])
    return ordered and min(numbers) <= 1 and max(numbers) <= len(numbers) and min(len(numbers), len(table) / days) > 20


def _ends_spans(table: Table, at: int, times: list[_Look]) -> bool:
    """Returns whether the times in a column are the ends of spans, such as 12:00 - 12:15, in another."""
    for look in times:
        stamps = map(_clock_minutes, table.cells[:_FEW_ROWS, at])
        spans = map(_clock_minutes, table.cells[:_FEW_ROWS, look.at])
        if all(map(_is_end_of_span, stamps, spans)):
            return True
    return False


def _clock_minutes(cell: str) -> list[int]:
    """Returns each time of day in a cell, as minutes from midnight."""
    times = re.findall(r"(?<![:\d])(\d?\d):(\d\d)", cell)
    return [(60 * int(hour) + int(minute)) % (24 * 60) for hour, minute in times]


def _is_end_of_span(stamp: list[int], span: list[int]) -> bool:
    if len(span) != 2:
        return False
    start, end = span
    stamped = stamp[0] if stamp else 0  # a date without a time means midnight
    return stamped == end and end != start


def _holds_unix_time(look: _Look) -> bool:
    return bool(look.words & said.DATE) and look.holds(is_numeric_stamp) and look.holds(has_offset)


def _holds_bare_times(look: _Look) -> bool:
    # The same number on every row is the length of an interval.
    return bool(look.words & _TIME_OF_DAY) and len(set(bare_times(look.cells).values())) > 1


def _named(looks: list[_Look], vocabulary: frozenset[str]) -> list[_Look]:
    return [look for look in looks if look.words & vocabulary]


def _start_and_end(looks: list[_Look]) -> tuple[int, int | None]:
    """Returns the column that times the rows, and the column with their ends if there is one."""

    def in_utc(look: _Look) -> bool:
        return bool(look.words & {"utc", "gmt"}) or has_offset(look.cells[0])

    most = max(len(set(look.cells)) for look in looks)

    def flaws(look: _Look) -> tuple[bool, ...]:
        # Beside a column that runs through time, one with few times only says when the rows were made.
        return (
            len(set(look.cells)) <= max(most * _FEW_TIMES, 1),
            _says_end(look.name),
            not in_utc(look),
            not look.words & said.START,
        )

    start, *rest = sorted(looks, key=flaws)
    ends = [look for look in rest if _says_end(look.name)]
    following = [look for look in ends if in_utc(look) == in_utc(start) and look.cells != start.cells]
    # A column that does not say "start" may give the same end once more, or on another clock.
    if ends and not following and not (start.words & said.START or _says_end(start.name) or flaws(ends[0])[0]):
        return ends[0].at, None
    return start.at, following[0].at if following else None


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
    """Returns a list with the column that numbers the hours, if there is one.

    A constant column comes last in the choice, since it is more likely a duration.
    """
    looks = _named(numbered, said.HOUR | said.CLOCK_TIME | said.START)
    return sorted(looks, key=lambda look: len(set(look.cells)) == 1)[:1]


def _without_other_periods(table: Table, layout: Layout, numbered: list[_Look]) -> list[_Look]:
    """Returns the numbered columns, without periods that the hours show to be no count within the day.

    Beside hours, a "quarter" may be that of the year, and a "period" that of a tariff or the hour of the month.
    """
    hours = _hours(numbered)
    periods = [look for look in _named(numbered, said.PERIOD) if look not in hours]
    if not hours or not periods:
        return numbered
    dates = date_column(table, layout).cells

    def distinct(*looks: _Look) -> int:
        return len(pd.DataFrame({-1: dates} | {look.at: table.cells[:, look.at] for look in looks}).drop_duplicates())

    count = distinct(*hours)

    def is_other(look: _Look) -> bool:
        highest = max((int(cell) for cell in look.cells if cell.isdecimal() and len(cell) < 9), default=0)
        if distinct(look, *hours) >= _FINER * count:  # it divides the hours
            return highest > _MOST_PERIODS
        return highest > _MOST_HOURS or _FINER * distinct(look) < count

    return [look for look in numbered if not (look in periods and is_other(look))]


def _stamps(table: Table, layout: Layout) -> str | None:
    """Returns "start" or "end" if the table says which side of its interval a time names."""
    heading = table.heading(layout.date[0] if layout.within_day is None else layout.within_day)
    if _says_end(heading):
        return "end"
    if layout.end is not None or words(heading) & said.START or _is_our_own(table):
        return "start"
    return "end" if re.search(_END_NOTE, plain(" ".join(table.titles))) else None


def _is_our_own(table: Table) -> bool:
    """Returns whether the table is exactly a saved price file or a schedule.

    The times in these are always starts.
    """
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
    """Returns for each row the nearest row, at or above it, whose cell is filled."""
    return np.maximum.accumulate(np.where(cells != "", np.arange(len(cells)), 0))
