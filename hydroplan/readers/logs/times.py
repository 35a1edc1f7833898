"""The times at which the events of an outage table start and end."""

import logging
import re
from dataclasses import replace
from datetime import datetime

import numpy as np

from hydroplan.errors import InputError
from hydroplan.readers.logs.columns import Roles, missing
from hydroplan.readers.logs.rows import Reading
from hydroplan.readers.logs.words import STILL_OPEN
from hydroplan.readers.tables.cells import Column, Table, plain, words
from hydroplan.readers.tables.clocks import find_zone, read_times, stated_zone
from hydroplan.readers.tables.numbers import is_missing, parse_numbers
from hydroplan.readers.tables.stamps import DAY, HOUR, MINUTE, find_date_order, has_time, parse_stamps, parse_times

_SECONDS = {MINUTE: {"min", "minutes"}, DAY: {"d", "days", "tage"}, HOUR: {"h", "hrs", "hours", "std"}}

_log = logging.getLogger("hydroplan")


def read_spans(table: Table, roles: Roles, reading: Reading) -> tuple[np.ndarray, np.ndarray]:
    """Returns each row's start and end, in seconds since 1970.

    An event that is still open ends at infinity.
    """
    column = {role: _cells(table, index) for role, index in roles.items() if role.startswith(("start", "end"))}
    dates = [found for role in ("start", "end") if (found := column.get(role))]
    order = reading.date_order or find_date_order(dates)

    first = _joined(dates[0], column.get("start_time"), order)
    starts = _seconds(first, reading.timezone, order)
    first.refuse(np.isnan(starts), "but every event needs a start; fill it in, or delete the row")
    if len(dates) > 1:
        last = _joined(dates[1], column.get("end_time"), order)
    elif end_times := column.get("end_time"):
        last = _on_day_of(first, end_times, order)
    elif (index := roles.get("duration")) is not None:
        return starts, _or_open(starts + _durations(table, index))
    else:
        raise missing(table, "end", ", or add a column of hours")

    timed = [any(":" in cell or has_time(cell) for cell in own.cells) for own in (first, last)]
    if "start_time" in column and timed == [True, False] and any(last.cells):
        raise missing(table, "end_time")
    if not any(timed):
        _log.warning(f"{table.source} has dates without times, so each event takes both its days in full")
        last = _joined(last, last.with_cells("24:00" if cell else "" for cell in last.cells), order)
    ends = _seconds(last, reading.timezone, order)
    if zone := stated_zone(last.name, find_zone(reading.timezone) if reading.timezone else None):
        # An end may read earlier than its start when the clock went back between them.
        for row in np.flatnonzero(ends < starts):
            ends[row] = datetime.fromtimestamp(ends[row], zone).replace(fold=1).timestamp()
    if (backwards := np.flatnonzero(ends < starts)).size:
        raise last.error(backwards[0], f'which is before the start, "{first.cells[backwards[0]]}"; correct one of them')
    return starts, _or_open(ends)


def _cells(table: Table, index: int | None) -> Column | None:
    """Returns a column in which each way of saying "no end yet" is an empty cell.

    Databases say it with the year 9999.
    """
    if index is None:
        return None
    column = table.column(index)
    cells = ("" if _is_blank(cell) else cell for cell in column.cells)
    return replace(column.with_cells(cells), name=table.heading(index))


def _is_blank(cell: str) -> bool:
    never = re.match(r"9999-|\d\d?[./-]\d\d?[./-]9999", cell)
    return bool(never) or is_missing(cell) or plain(cell) in STILL_OPEN


def _joined(dates: Column, times: Column | None, order: str | None) -> Column:
    # Beside full stamps, a column called "Time" means something else.
    if times is None or any(map(has_time, dates.cells)):
        return dates
    wall = parse_stamps(dates, order).wall
    times = _with_colons(times)
    untimed = np.isnan(parse_times(times).wall)
    dates.refuse(np.isnan(wall) & ~untimed, f"but {times.name} is not; fill in the date")
    times.refuse(untimed & ~np.isnan(wall), f"but {dates.name} is not; fill in the time")
    return _stamped(wall, times, name=" with ".join(dict.fromkeys([dates.name, times.name])))


def _on_day_of(starts: Column, times: Column, order: str | None) -> Column:
    """Returns ends that are given as times of day, with their dates added.

    An end is on the day of the start, or on the next day if it would otherwise come before the start.
    """
    times = _with_colons(times)
    start = parse_stamps(starts, order).wall
    time_of_day = parse_times(times).wall
    on_end_day = np.where(time_of_day < start % DAY, start + DAY, start)
    return _stamped(np.where(np.isnan(time_of_day), np.nan, on_end_day), times, name=times.name)


def _stamped(wall: np.ndarray, times: Column, name: str) -> Column:
    days = (np.nan_to_num(wall) // DAY).astype(int).astype("M8[D]")
    cells = np.where(np.isnan(wall), "", days.astype(str).astype(object) + " " + times.cells)
    return Column(name, cells, times.lines, times.place)


def _with_colons(times: Column) -> Column:
    """Returns the times of day written with a colon.

    GADS writes 06:30 as 0630. A spreadsheet that has lost its formats writes it as a share of the day.
    """

    def written(cell: str) -> str:
        if re.fullmatch(r"0[.,]\d{3,}", cell):
            return "{:02}:{:02}".format(*divmod(round(float(cell.replace(",", ".")) * DAY / MINUTE), 60))
        return re.sub(r"^(\d\d?)(\d\d)$", r"\1:\2", cell)

    return times.with_cells(map(written, times.cells))


def _seconds(column: Column, timezone: str | None, order: str | None) -> np.ndarray:
    moments = read_times(column, timezone, order)
    return np.where(moments.isna(), np.nan, moments.as_unit("s").asi8)


def _durations(table: Table, index: int) -> np.ndarray:
    column = table.column(index)
    clock = [re.fullmatch(r"(\d{1,6}):([0-5]\d)(?::(\d\d))?", cell) for cell in column.cells]
    numbers = parse_numbers(column.with_cells(np.where([bool(match) for match in clock], "", column.cells)))
    column.refuse(numbers < 0, "but a duration cannot be negative; correct it")
    scale = next((size for size, names in _SECONDS.items() if names & words(table.heading(index))), None)
    if scale is None and not np.isnan(numbers).all():
        raise InputError(f"{table.source}: {column.name} has no measure; add (h), (min) or (days) to the heading")
    seconds = np.round(numbers * (scale or HOUR))
    for row, match in enumerate(clock):
        if match:
            seconds[row] = int(match[1]) * HOUR + int(match[2]) * MINUTE + int(match[3] or 0)
    return seconds


def _or_open(ends: np.ndarray) -> np.ndarray:
    return np.where(np.isnan(ends), np.inf, ends)
