"""Dates and times as written, before any clock is applied to them."""

import logging
import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from hydroplan.errors import InputError
from hydroplan.problems import Remedy, Setting
from hydroplan.readers.tables.cells import Column, plain, remembered, shape_of
from hydroplan.readers.tables.numbers import is_missing, is_number

_log = logging.getLogger("hydroplan")

MINUTE, HOUR, DAY = 60, 3600, 86400
DATE_ORDERS = ("dmy", "mdy", "ymd")

#: Hours ahead of UTC.
ABBREVIATIONS = {
    **{"Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "MEZ": 1, "CEST": 2, "MESZ": 2},
    **{"EET": 2, "EEST": 3, "EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8},
    **{"PDT": -7, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13, "JST": 9},
}
#: How the months begin in English, German, French, Spanish, Italian, Portuguese, Dutch and Scandinavian.
_MONTHS = (
    "ja|ene|gen",
    "fe",
    "mar|mrz|mrt|maa|mae",
    "ap|avr|abr",
    "ma[yigj]|mei",
    "jun|juin|giu",
    "jul|juil|lug",
    "au|aou|ago",
    "se",
    "o[ckut]t",
    "nov",
    "de[czs]|dic",
)
#: Gauges have been read since the nineteenth century, and no price curve looks further than this.
YEARS = range(1850, 2200)
#: A year of two digits below this is in the 2000s, as in POSIX.
_CENTURY_PIVOT = 69
#: Characters in a cell with a start and an end, both spelt out.
_LONGEST = 120
_COMES_FIRST = {"dmy": "day", "mdy": "month", "ymd": "year"}
_NOT, _POSSIBLE, _LIKELY = range(3)
_EXCEL_EPOCH = np.datetime64("1899-12-30", "s").astype(int)


def _time(end: str = "") -> str:
    zone = "|".join(ABBREVIATIONS)
    return (
        rf"(?P<{end}hour>\d\d?)(?P<{end}half>[ab](?=:)|\*$)?"
        rf"(?:[:.h](?P<{end}minute>\d\d)(?:[:.](?P<{end}second>\d\d)(?:[.,](?P<{end}tenth>\d)\d*)?)?)?"
        rf" ?(?:(?P<{end}noon>[ap])\.? ?m\.?|uhr|h)?(?: ?\(?(?P<{end}zone>{zone})\)?)?"
    )


_NAME = r"(?P<name>[^\W\d_]{3,10})\.?"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_DAYS = (
    r"(?P<year>\d{4})[-/.年년] ?(?P<month>\d\d?)[-/.月월] ?(?P<day>\d\d?)[.日일]?",
    rf"(?P<first>\d\d?)(?P<mark>[-/.]) ?(?P<next>\d\d?)(?P=mark) ?{_YEAR}\.?",
    rf"(?P<day>\d\d?)(?:\.|st|nd|rd|th)?[-/ ]?{_NAME}[-/, ]*{_YEAR}",
    rf"{_NAME}[- ](?P<day>\d\d?)(?:st|nd|rd|th)?[-, ]+{_YEAR}",
    rf"(?P<year>\d{{4}})[-/ ]{_NAME}[-/ ](?P<day>\d\d?)",
)
_WHOLE_MONTHS = (
    r"(?P<year>\d{4})[-/m](?P<month>\d\d?)",
    r"(?P<month>\d\d?)[/-](?P<year>\d{4})",
    rf"{_NAME}[- ](?P<year>\d{{4}})",
)
_OFFSET = r"(?: ?\(?(?P<sign>[-+])(?P<ahead>\d\d?)(?::?(?P<ahead_minutes>\d\d))?\)?(?:\[[\w/]+\])?)?"
_WEEKDAY = r"(?:[^\W\d_]{2,10}\.?,? )?"
_UNTIL = r"(?: +(?:-|to|bis) +|/(?=\d{4}-))"
#: With no space after it, a dash may also be the sign of an offset.
_DASH = r"(?: ?- | ?(?P<minus>-))"
_COMPACT = r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)"
_COMPACT_TIME = r"(?P<hour>\d\d):?(?P<minute>\d\d):?(?P<second>\d\d)?(?P<zone>Z)?"

#: A pattern's start and its rest. The whole is slow to compile, so that waits until a cell starts that way.
_Forms = list[tuple[str, str]]
#: Between a date and its time, as in "2025-06-17 kl. 13".
_AT = r"[ ,]+(?:(?:klo?|godz|um|at|à|ore)\.? ?)?"
_SPAN = rf"{_AT}(?=\d\d?(?::\d\d)? ?- ?\d\d?(?::\d\d)?$){_time()}{_DASH}{_time('end_')}"
_AFTER_A_DAY = (_SPAN, rf"(?:(?:{_AT}|[T_:]| - ){_time()}{_OFFSET})?", rf"[T ,]+{_time()}{_UNTIL}{_time('end_')}")
_STAMPS = [
    *((_WEEKDAY + day, rest) for rest in _AFTER_A_DAY for day in _DAYS),
    (_COMPACT, rf"[T /_]{_COMPACT_TIME}{_OFFSET}"),
    *((month, "") for month in _WHOLE_MONTHS),
]
#: These pass for ordinary numbers, so they count only in a column that is known to hold dates.
_NUMBERS = [
    (_COMPACT, r"(?:(?P<hour>\d\d)(?P<minute>\d\d)(?P<second>\d\d)?)?"),
    (r"(?P<unix>\d{9,10})(?:\.0+)?|(?P<unix_ms>\d{13})", ""),
    (r"(?P<serial>\d{5}(?:[.,]\d+)?)", ""),
]
_BARE = re.compile(r"[0-9]{1,4}([.,][0-9]+)?(e-[0-9]+)?", re.I)
_TIMES = [(_time(), rf"(?:(?:{_DASH}| to | bis ){_time('end_')})?"), (_time(), _OFFSET)]


@dataclass(frozen=True, eq=False)
class Stamps:
    """The dates and times that a column states.

    All arrays are in seconds, except `repeated`. They hold NaN where a cell does not say.
    """

    column: Column
    wall: np.ndarray  # the reading of the clock, counted from 1970
    offset: np.ndarray  # of that clock from UTC
    seconds: np.ndarray  # from the start to the end, where a cell holds both
    time_of_day: np.ndarray  # as written, so 24:00 is not 00:00
    repeated: np.ndarray  # 1 in the second of two hours with the same name, 0 in the first
    monthly: bool = False  # the cells name months and no days


def is_stamp(cell: str) -> bool:
    """Returns whether a cell is written like a date, with or without a time."""
    return _is_stamp_shape(shape_of(cell))


def dates_in(text: str) -> list[str]:
    """Returns the dates that a title names, as they are written."""
    numeric = r"\d{1,4}[-/.年년] ?\d\d?[-/.月월] ?\d{1,4}"
    spelt = r"\d\d?(?:\.|st|nd|rd|th)?[- ][^\W\d_]{3,10}\.?[-, ]+\d{4}|[^\W\d_]{3,10}\.? \d\d?,? \d{4}"
    return [found for found in re.findall(rf"(?<![\d.])(?:{numeric}|{spelt})(?!\d)", text) if is_stamp(found)]


def is_numeric_stamp(cell: str) -> bool:
    """Returns whether a number could be a date: 20240131, Unix seconds or a spreadsheet's count of days."""
    return _is_numeric_shape(shape_of(cell))


def is_time(cell: str) -> bool:
    """Returns whether a cell is written like a time of day or a span of the day, and not like a number."""
    return _is_time_shape(shape_of(cell))


def bare_times(cells: list[str]) -> dict[str, str]:
    """Returns the time of day for each of these numbers, or nothing unless all are times of one kind.

    A spreadsheet that has lost its formats shows a share of the day, and people write 13.15 or 1315.
    """
    numbers = {cell: float(cell.replace(",", ".")) for cell in set(cells) if _BARE.fullmatch(cell)}
    if len(numbers) < len(set(cells)):
        return {}
    # Only whole quarter-hours are taken for hours and minutes, since 13.50 may be half past.
    for scale in (100, 1):
        clock = {cell: divmod(round(number * scale, 6), 100) for cell, number in numbers.items()}
        if all(hour <= 24 and minute in (0, 15, 30, 45) for hour, minute in clock.values()):
            hours, minutes = zip(*clock.values(), strict=True) if clock else ((), ())
            # Whole numbers up to 24 count hours.
            if any(hours) and (scale == 1 or any(minutes)):
                return {cell: f"{hour:02.0f}:{minute:02.0f}" for cell, (hour, minute) in clock.items()}
    if any(number > 1 for number in numbers.values()) or not any(number % 1 for number in numbers.values()):
        return {}
    if all(re.fullmatch(r"[01][.,][0-5][0-9]", cell) for cell in numbers):  # 0.30 is half past midnight
        return {}
    return {cell: "{:02}:{:02}".format(*divmod(round(share * DAY / MINUTE), 60)) for cell, share in numbers.items()}


def has_time(cell: str) -> bool:
    """Returns whether a date comes with a time other than midnight."""
    match = _match(cell, _STAMPS + _NUMBERS)
    fields = match.groupdict() if match else {}
    if fields.get("unix") or fields.get("unix_ms") or fields.get("end_hour"):
        return True
    hour = int(fields.get("hour") or 0) - (12 if (fields.get("noon") or "").lower() == "a" else 0)
    return bool(hour or int(fields.get("minute") or 0) or re.search(r"[.,]0*[1-9]", fields.get("serial") or ""))


def is_on_the_grid(cell: str) -> bool:
    """Returns whether a date's time, if it has one, could bound an interval: 13:15 or 13:14:59, but not 13:17:41."""
    match = _match(cell, _STAMPS + _NUMBERS)
    fields = match.groupdict() if match else {}
    minute, second = (int(fields.get(name) or 0) for name in ("minute", "second"))
    return (minute % 5, second) in ((0, 0), (4, 0), (4, 59))


def has_offset(cell: str) -> bool:
    """Returns whether a date states its offset from UTC: as a number, by a zone's name, or as Unix time."""
    match = _match(cell, _STAMPS + _NUMBERS)
    return match is not None and any(map(match.groupdict().get, ("sign", "zone", "unix", "unix_ms")))


def find_date_order(columns: Iterable[Column]) -> str | None:
    """Returns the order of day and month if a day above 12 in any of the columns shows it, or else None."""
    for column in columns:
        fields = _fields(column, _STAMPS + _NUMBERS)
        if (order := _shown_order(fields)) and _may_be_ymd(column, fields, order) != _LIKELY:
            return order
    return None


def check_date_order(date_order: str | None) -> None:
    """Raises an InputError unless the order is None or one of `DATE_ORDERS`."""
    if date_order not in (None, *DATE_ORDERS):
        raise InputError(
            f'date_order is "{date_order}"; use dmy for day first, mdy for month first or ymd for 25-01-31'
        )


def _giving_order(*orders: str) -> Remedy:
    values = [Setting.DATE_ORDER.with_value(orders[0]), *(f'"{order}"' for order in orders[1:])]
    *first, last = (f"{value} for {_COMES_FIRST[order]} first" for value, order in zip(values, orders, strict=True))
    return Remedy(f"give {', '.join(first)} or {last}", Setting.DATE_ORDER, choices=orders)


def parse_stamps(
    column: Column, date_order: str | None = None, *, usual: str | None = None, if_open: str | None = None
) -> Stamps:
    """Reads a column of dates, with or without times.

    Where nothing shows the order of day and month, it is the format's `usual` one, or else the user's `if_open`.
    """
    check_date_order(date_order)
    fields = _fields(column, _STAMPS + _NUMBERS)
    if date_order == "ymd" and np.isnan(fields["short_year"]).all():
        date_order = None  # it was given for the sake of another file
    order = date_order or _shown_order(fields) or ("dmy" if (fields["dotted"] == 1).any() else usual)
    doubt = _NOT if date_order or usual else _may_be_ymd(column, fields, order)
    if if_open and (doubt or not order):
        return parse_stamps(column, if_open)
    if doubt:
        row = int((fields["short_year"] >= 0).argmax())
        cause = "where the year could come first or last"
        question = column.problem(row, cause, "write it with four digits", _giving_order("ymd", "dmy", "mdy"))
        if doubt == _LIKELY:
            raise InputError(question)
        _log.warning("%s. The year is taken to come last", question)
    if not order:
        open_rows = np.abs(fields["first"] - fields["next"]) > 0
        cause = "where day and month could be either way round"
        column.refuse(open_rows, cause, "write the year first", _giving_order("dmy", "mdy"))
    order = order or "dmy"
    midnights = _midnights(fields, order)
    leading = _COMES_FIRST[order]
    read_as = f" with the {leading} first" if (fields["first"] > 0).any() else ""
    column.refuse(np.isnan(midnights) & (fields["year"] >= 0), f"which is not a real date{read_as}; correct it")
    time = _time_of_day(column, fields)
    wall = midnights + np.nan_to_num(time)
    wall = _first_known(wall, fields["unix"], np.round(fields["unix_ms"] / 1000))
    # A spreadsheet rounds its count of days, often to less than a second's worth.
    wall = _first_known(wall, np.round(fields["serial"] * DAY / MINUTE) * MINUTE + _EXCEL_EPOCH)
    return _stamps(column, fields, wall, time)


def parse_times(column: Column) -> Stamps:
    """Reads times of day, such as 13:15, 1:15 PM, 13 - 14 or 0.5, as if they were on the first day of 1970."""
    if times := bare_times(column.cells[column.shaped(is_number)].tolist()):
        column = column.with_cells(times.get(cell) or cell for cell in column.cells)
    fields = _fields(column, _TIMES)
    time = _time_of_day(column, fields)
    return _stamps(column, fields, time, time)


_Fields = dict[str, np.ndarray]


@remembered
def _is_stamp_shape(shape: str) -> bool:
    return _match(shape, _STAMPS) is not None


@remembered
def _is_numeric_shape(shape: str) -> bool:
    return _match(shape, _NUMBERS) is not None


@remembered
def _is_time_shape(shape: str) -> bool:
    return bool(re.search(r"\d[ab]?[:h]\d|\d ?(- ?\d|[ap]m)", shape, re.I)) and _match(shape, _TIMES) is not None


def _match(cell: str, patterns: _Forms) -> re.Match[str] | None:
    if len(cell) > _LONGEST or re.search(r"[^\D0-9]", cell):  # digits of other scripts are not read
        return None
    for start, rest in patterns:
        match = _compiled(start).match(cell) and _compiled(start + rest).fullmatch(cell)
        if match and ("name" not in match.re.groupindex or month_number(match["name"])):
            return match
    if patterns is not _TIMES and (until := re.search(_UNTIL, cell)):
        return _match(cell[: until.start()], patterns) if _match(cell[until.end() :], patterns) else None
    return None


@remembered
def _compiled(pattern: str) -> re.Pattern[str]:
    return re.compile(pattern, re.I)


def month_number(name: str) -> int | None:
    """Returns 1 to 12 for a month's name or abbreviation in any of the known languages, or else None."""
    return next((number for number, start in enumerate(_MONTHS, 1) if re.match(start, plain(name))), None)


def _fields(column: Column, patterns: _Forms) -> _Fields:
    """Returns each named part of the patterns as numbers, [row].

    Cells of one shape have their digits in the same places, so they are read together.
    """
    fields: _Fields = defaultdict(lambda: np.full(len(column), np.nan))
    for shape, rows in column.by_shape():
        if is_missing(shape):
            continue
        match = _match(shape, patterns)
        if not match:
            kind = "time such as 13:15" if patterns is _TIMES else "date such as 2025-01-31 13:15"
            raise column.error(rows[0], f"which is not a {kind}; correct it or delete the row")
        text = "".join(column.cells[rows].tolist()).encode("ascii", "replace")
        characters = np.frombuffer(text, dtype=np.uint8).reshape(len(rows), -1)
        _fill(fields, rows, match, characters)
        if until := re.match(_UNTIL, shape[match.end() :]):
            rest = match.end() + until.end()
            _fill(fields, rows, _match(shape[rest:], patterns) or match, characters[:, rest:], "end_")
    return fields


def _fill(fields: _Fields, rows: np.ndarray, match: re.Match[str], characters: np.ndarray, end: str = "") -> None:
    for name, text in match.groupdict().items():
        if text is None:
            continue
        kind = name.removeprefix("end_")
        digits = characters[:, slice(*match.span(name))]
        value: float | np.ndarray
        if kind == "name":
            name, value = "month", month_number(text) or 0
        elif kind == "mark":
            name, value = "dotted", text == "."
        elif kind == "zone":
            value = ABBREVIATIONS[text.upper()] * HOUR
        elif kind in ("noon", "half", "sign", "minus"):
            value = text.lower() in "pb*-"
        else:
            whole = len(re.split("[.,]", text)[0])
            digits = np.delete(digits, whole, axis=1) if whole < len(text) else digits
            value = (digits - ord("0")) @ 10.0 ** (whole - 1 - np.arange(digits.shape[1]))
            if kind == "year" and whole == 2:
                fields[f"{end}short_year"][rows] = value
                value = _full_year(value)
        fields[end + name][rows] = value


def _full_year(short: np.ndarray) -> np.ndarray:
    return short + np.where(short < _CENTURY_PIVOT, 2000, 1900)


def _leading(fields: _Fields) -> np.ndarray:
    """Returns the number that would be the year, if that came first in a date such as 25-01-31 or 25-Jan-31."""
    day_with_short_year = np.where(np.isnan(fields["short_year"]), np.nan, fields["day"])
    return _first_known(fields["first"], day_with_short_year)


def _may_be_ymd(column: Column, fields: _Fields, order: str | None) -> int:
    """Returns how likely it is that the dates start with a year of two digits: _NOT, _POSSIBLE or _LIKELY.

    It is possible only if the dates are real when read that way, and lie no further apart.
    """
    rows = _leading(fields) >= 0
    if not rows.any() or np.isnan(fields["short_year"][rows]).any():
        return _NOT
    if column.shaped(re.compile(r"\D*0[-/.]|\D+ 00?\D+00\b").match).any():  # no year has one digit, or follows "Jan"
        return _NOT
    days, others = (_midnights(fields, each)[rows] for each in ("ymd", order or "dmy"))
    if np.isnan(days).any() or (days == others).all() or np.ptp(others) < np.ptp(days):
        return _NOT
    if (fields["dotted"] == 0).any():
        return _LIKELY
    # Dots and the names of months so seldom follow a year that it takes a run of days to make that likely.
    steps = np.diff(np.unique(days))
    return _LIKELY if len(steps) and np.median(steps) == DAY and np.ptp(others) != np.ptp(days) else _POSSIBLE


def _shown_order(fields: _Fields) -> str | None:
    day_first, month_first = (int((fields[name] > 12).sum()) for name in ("first", "next"))
    if day_first == month_first == 0:
        return None
    return "dmy" if day_first >= month_first else "mdy"


def _first_known(*arrays: np.ndarray) -> np.ndarray:
    known = arrays[0]
    for other in arrays[1:]:
        known = np.where(np.isnan(known), other, known)
    return known


def _midnights(fields: _Fields, order: str) -> np.ndarray:
    """Returns the clock reading at the start of each date, in seconds since 1970, or NaN if the date is not real."""
    first, following, year = fields["first"], fields["next"], fields["year"]
    day, month = (following, first) if order == "mdy" else (first, following)
    day = _first_known(fields["day"], day, np.ones(len(year)))
    if order == "ymd":
        day = np.where(_leading(fields) >= 0, np.nan_to_num(fields["short_year"]), day)
        year = _first_known(_full_year(_leading(fields)), year)
    month = _first_known(fields["month"], month)
    dated = ~np.isnan(year)
    months = np.where(dated, (year - 1970) * 12 + month - 1, 0).astype(int)
    # A table of the months' first days is much quicker than calendar arithmetic on every row.
    earliest = months.min(initial=0)
    firsts = np.arange(earliest, months.max(initial=0) + 2).astype("M8[M]").astype("M8[D]").astype(int)
    days = firsts[months - earliest] + day - 1
    real = (month >= 1) & (month <= 12) & (day >= 1) & (days < firsts[months - earliest + 1])
    real &= (year >= YEARS.start) & (year < YEARS.stop)
    return np.where(real, days * DAY, np.nan)


def _time_of_day(column: Column, fields: _Fields, end: str = "") -> np.ndarray:
    hour, noon = fields[end + "hour"], fields[end + "noon"]
    minute, second, tenth = (np.nan_to_num(fields[end + name]) for name in ("minute", "second", "tenth"))
    hour_of_day = np.where(np.isnan(noon), hour, hour % 12 + 12 * noon)
    time = hour_of_day * HOUR + minute * MINUTE + second + (tenth >= 5)
    unreal = (time > DAY) | (minute > 59) | (second > 59) | ((noon == 0) & (hour > 12))
    column.refuse(unreal, "which is not a real time of day; correct it")
    return time


def _stamps(column: Column, fields: _Fields, wall: np.ndarray, time: np.ndarray) -> Stamps:
    sign = 1 - 2 * fields["sign"]  # the field is 1 for a minus
    ahead = (fields["ahead"] * HOUR + np.nan_to_num(fields["ahead_minutes"]) * MINUTE) * sign
    column.refuse(np.abs(ahead) > 14 * HOUR, "which has no real offset from UTC; correct it")
    # Unix time is in UTC. Times zero, it gives that offset and stays NaN in the other rows.
    offset = _first_known(ahead, fields["zone"], 0 * fields["unix"], 0 * fields["unix_ms"])
    seconds = fields["seconds"]
    if "end_hour" in fields:
        end = _time_of_day(column, fields, "end_")
        seconds = np.where(end - time == DAY, DAY, (end - time) % DAY)
        # 04:00-05:00 is an hour, unless what follows the dash stays the same as the day goes on.
        signed = (fields["minus"] == 1) & (fields["end_minute"] >= 0)
        lasts_an_hour = (seconds > 0) & (seconds <= HOUR)
        if not lasts_an_hour[signed].all() and np.ptp(end[signed]) <= min(HOUR, np.ptp(time[signed]) / 2):
            offset = np.where(signed, -end, offset)
            seconds = np.where(signed, np.nan, seconds)
    monthly = np.isnan(_first_known(fields["day"], fields["first"])).all() and (fields["month"] > 0).any()
    return Stamps(column, wall, offset, seconds, time, fields["half"], bool(monthly))
