"""Which columns of a table say when a row applies."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from hydroplan.readers import vocabulary as said
from hydroplan.readers.cells import Column, Table, plain, words
from hydroplan.readers.formats import Format
from hydroplan.readers.periods import is_label
from hydroplan.readers.stamps import has_offset, has_time, is_numeric_stamp, is_stamp, is_time
from hydroplan.readers.units import find_unit

_CLOCK = r"(.* )?(time ?zone|tz|zeitzone|(utc )?offset)"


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


def find_layout(table: Table, market: Format) -> Layout | None:
    """None if the table has no dates."""
    columns = table.find(market.time) if market.time else range(len(table.names))
    samples = {at: table.sample(at) for at in columns}
    names = {at: words(table.names[at]) for at in columns if find_unit(table.heading(at)) is None}

    def holding(test: Callable[[str], bool], among: Iterable[int] = columns) -> list[int]:
        return [at for at in among if samples[at] and 2 * sum(map(test, samples[at])) >= len(samples[at])]

    def named(vocabulary: frozenset[str]) -> list[int]:
        return [at for at, name in names.items() if name & vocabulary and not name & _VALUES]

    dated = holding(is_stamp) or holding(is_numeric_stamp, named(said.TIME))
    times = holding(is_time, (at for at in columns if at not in dated))
    free = [at for at in named(said.TIME) if at not in dated + times]
    numbered = holding(is_label, free)
    parts = [_first(at for at in named(part) if at in free) for part in (said.YEAR, said.MONTH, said.DAY)]
    temporal = frozenset([*dated, *times, *numbered, *(at for at in parts if at is not None)])

    def best(candidates: list[int]) -> int:
        def flaws(at: int) -> tuple[bool, ...]:
            name = words(table.names[at])
            aware = bool(name & {"utc", "gmt"}) or has_offset(samples[at][0])
            return bool(name & said.BOOKKEEPING), _says_end(table.names[at]), not aware, not name & said.START

        # Beside a column of times, one that holds a single time all the way down only says when it was made.
        return min(candidates, key=lambda at: (len(set(samples[at])) == 1, *flaws(at)))

    def end_for(start: int, candidates: list[int]) -> int | None:
        return _first(at for at in candidates if at != start and _says_end(table.names[at]))

    applies = [at for at in dated if not words(table.names[at]) & said.BOOKKEEPING] or dated
    timed = [at for at in applies if any(map(has_time, samples[at]))]
    if timed:
        start = best(timed)
        layout = Layout((start,), end=end_for(start, timed))
    elif applies or None not in parts[:2]:
        date = (best(applies),) if applies else tuple(at for at in parts if at is not None)
        start, layout = date[0], Layout(date)
        hour = _first(at for at in named(said.HOUR | said.CLOCK_TIME | said.START) if at in numbered)
        period = _first(at for at in named(said.PERIOD) if at in numbered and at != hour)
        if times:
            start = best(times)
            layout = replace(layout, time=start, end=end_for(start, times))
        elif hour is not None:
            start, minute = hour, _first(holding(is_label, named(said.MINUTE)))
            if period is not None and not set(samples[period]) <= set("1234"):
                layout = replace(layout, number=period)
            else:
                layout = replace(layout, number=hour, minute=minute, quarter=period)
        elif period is not None:
            start, layout = period, replace(layout, number=period)
    else:
        return None
    stamps = _stamps(table, start, has_end=layout.end is not None)
    clock = _first(table.find(_CLOCK))
    temporal |= {at for at in (layout.minute, clock) if at is not None}
    return replace(layout, stamps=stamps, clock=clock, temporal=temporal)


def date_column(table: Table, layout: Layout) -> Column:
    """The dates, joined from their parts, and carried down where they stand only on each day's first row."""
    parts = [table.column(at) for at in layout.date]
    if layout.time is not None or layout.number is not None or len(parts) > 1:
        parts = [part.with_cells(part.cells[_last_filled(part.cells)]) for part in parts]
    if len(parts) == 1:
        return parts[0]
    dates = map("-".join, zip(*(part.cells for part in parts), strict=True))
    return replace(parts[0], name="the date").with_cells(date.replace(".0", "") for date in dates)


_VALUES = said.PRICE | said.DEMAND | said.INFLOW | {"ahead"}


def _stamps(table: Table, at: int, has_end: bool) -> str | None:
    if _says_end(table.heading(at)):
        return "end"
    if has_end or words(table.heading(at)) & said.START:
        return "start"
    note = r"(interval|hour|period) end(ing)?\b(?! \d)|end of (the |each )?(interval|hour)|intervallende"
    return "end" if re.search(note, plain(" ".join(table.titles))) else None


def _says_end(name: str) -> bool:
    parts = words(name)
    return (
        bool(parts & said.END or re.search(r"(interval|period|hour)end|ende\b|\bend", plain(name)))
        and not parts & said.START
    )


def _first(positions: Iterable[int]) -> int | None:
    return next(iter(positions), None)


def _last_filled(cells: np.ndarray) -> np.ndarray:
    return np.maximum.accumulate(np.where(cells != "", np.arange(len(cells)), 0))
