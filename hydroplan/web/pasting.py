"""Text that is copied from a sheet without dates, which is taken to be for the draft's day."""

import re

import pandas as pd

from hydroplan.errors import InputError
from hydroplan.web.day_clock import DayClock

_MONEY = r"(?:[€$£]|[A-Za-z]{2,3}\.?)?"
_NUMBER = re.compile(
    rf"[-+\u2212]?{_MONEY}\s?[-+\u2212]?\d[\d.,'\u2019\s]*(?:\s?(?:[€$£]|[A-Z]{{3}}|ct|MW)(?:/[kM]Wh)?)?"
)
_CLOCK = re.compile(r"(\d\d?):(\d\d)(?::00)?(?:\s*[-\u2013]\s*\d\d?:\d\d(?::00)?)?(?:[\t;, ]\s*(.*))?")
_COUNTED = re.compile(r"(\d+)[\t;](.*)")
_DATE = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d{2,4}|\d{8}")
_INTERVALS = (60, 30, 15, 5)


def with_times(text: str, heading: str, clock: DayClock) -> str:
    """Returns a pasted column as a table with dates. Text that is no such column stays as it is.

    The column may have a heading, currency signs, and the clock's time or a count before each value. `heading` is what
    the reader needs above it; without one, the text must bring its own.
    """
    lines = dict(enumerate((line.strip() for line in text.rstrip().splitlines()), 1))
    while lines and not lines[first := min(lines)]:
        del lines[first]
    if _DATE.search(text) or not lines:
        return text
    title = "" if _is_row(lines[first]) or _looks_mistyped(lines[first]) else lines.pop(first)
    if 2 * sum(map(_is_row, lines.values())) <= len(lines):
        return text
    times, values = _timed(lines, clock)
    if any(re.search(r"[\t;]", value) for value in values.values()) or not heading:
        own_headings = re.split(r"\s*[\t;,]\s*", title)[-_width(values) :]
        if not title:
            raise InputError("These columns have no headings; copy them with the line above, which names each")
        header = "\t".join(own_headings)
    else:
        _refuse_bad_cells(values)
        header = _heading(heading, re.split(r"[\t;]", title)[-1])
    rows = (
        f"{time.isoformat()}\t{value.replace(';', chr(9))}\n"
        for time, value in zip(times, values.values(), strict=True)
    )
    return f"start\t{header}\n{''.join(rows)}"


def _is_row(line: str) -> bool:
    return any(pattern.fullmatch(line) for pattern in (_NUMBER, _CLOCK, _COUNTED))


def _looks_mistyped(line: str) -> bool:
    return line[0].isdigit() or line.startswith("#")


def _width(values: dict[int, str]) -> int:
    return max(len(re.split(r"[\t;]", value)) for value in values.values())


def _heading(wanted: str, title: str) -> str:
    """Returns the heading for the reader, with any unit or currency of the user's own."""
    unit = re.search(r"\S*[kMG]Wh?\b", title, re.IGNORECASE)
    if wanted == "net_mw":
        return f"net {unit[0].lstrip('([').removeprefix('net_')}" if unit else wanted
    return f"price {title}" if unit else f"{wanted} {title}".strip()


def _refuse_bad_cells(values: dict[int, str]) -> None:
    for line, value in values.items():
        if not _NUMBER.fullmatch(value):
            fault = f"\u201c{value}\u201d is no number" if value else "there is no number"
            raise InputError(f"Line {line}: {fault}; correct it here, or paste the column again")


def _timed(lines: dict[int, str], clock: DayClock) -> tuple[list[pd.Timestamp], dict[int, str]]:
    """Returns each row's start, and its values by line."""
    days = {minutes: clock.calendar(minutes).times for minutes in _INTERVALS}
    whole_day = next((times for times in days.values() if len(times) == len(lines)), None)
    clocks = {line: _CLOCK.fullmatch(row) for line, row in lines.items()}
    if 2 * sum(map(bool, clocks.values())) > len(lines):
        return _by_their_clock(clocks, lines, whole_day, days[5])

    counts = [_COUNTED.fullmatch(row) for row in lines.values()]
    if all(found and int(found[1]) == number for number, found in enumerate(counts, 1)):
        lines = {line: found[2].strip() for line, found in zip(lines, counts, strict=True) if found}
    if whole_day is None:
        _refuse_bad_cells(lines)
        raise InputError(
            f"These are {len(lines)} numbers, but {clock.day} has {len(days[60])} hours or {len(days[15])} "
            "quarter-hours; paste one for each, or paste their times with them"
        )
    return list(whole_day), lines


def _by_their_clock(
    clocks: dict[int, re.Match[str] | None],
    lines: dict[int, str],
    whole_day: pd.DatetimeIndex | None,
    every: pd.DatetimeIndex,
) -> tuple[list[pd.Timestamp], dict[int, str]]:
    readings, values = {}, {}
    for line, found in clocks.items():
        if found is None:
            raise InputError(f"Line {line}: \u201c{lines[line]}\u201d has no time; correct it here, or paste again")
        readings[line], values[line] = f"{int(found[1]) % 24:02}:{found[2]}", (found[3] or "").strip()
    if whole_day is not None:
        ends = whole_day + (whole_day[1] - whole_day[0])
        if list(readings.values()) == list(ends.strftime("%H:%M")):
            return list(whole_day), values
    times, waiting = [], iter(every)
    for line, reading in readings.items():
        if (time := next((each for each in waiting if f"{each:%H:%M}" == reading), None)) is None:
            raise InputError(f"Line {line}: {reading} is no later time of this day; correct it here, or paste again")
        times.append(time)
    return times, values
