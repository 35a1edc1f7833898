"""Times in a format that the user gives, such as "%d.%m.%Y %H:%M", rewritten in the form that all readers know."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from hydroplan.errors import InputError
from hydroplan.problems import Problem, Setting
from hydroplan.readers.tables.cells import Table
from hydroplan.readers.tables.numbers import is_missing

EXAMPLE = "DD.MM.YYYY hh:mm"
_CODES = "write it as in a spreadsheet, with YYYY, MM, DD, hh and mm, or with Python's %Y, %m, %d, %H and %M"
#: In English and in German.
_SPREADSHEET = {
    **{"yyyy": "%Y", "jjjj": "%Y", "yy": "%y", "jj": "%y", "mmmm": "%B", "mmm": "%b", "mm": "%m", "m": "%m"},
    **{"dd": "%d", "d": "%d", "tt": "%d", "hh": "%H", "h": "%H", "ss": "%S"},
}
#: Codes with nothing between them, as in YYYYMMDD or DDThh. Those of one letter would be found in ordinary words.
_JOINED_CODE = re.compile("yyyy|jjjj|yy|jj|mmmm|mmm|mm|dd|tt|hh|ss|t", re.I)
#: Stands for the seconds, or the milliseconds, since 1970 in UTC.
_UNIX = "%s"
#: A workbook's own dates come as this, whatever it shows.
_FROM_A_WORKBOOK = re.compile(r"0000-00-00( 00:00:00)?")


def checked_time_format(given: str) -> str:
    """Returns a format of dates, of times of day or of both in Python's codes, and refuses anything else.

    It may be given in a spreadsheet's codes, such as DD.MM.YYYY hh:mm.
    """
    form = given if "%" in given else _from_spreadsheet(given)
    if form.count("%") == 1 and _UNIX in form:
        return form
    try:
        _parsed(["?"], form)
    except (ValueError, re.error):
        cause = "has an unknown code, or one code twice"
        raise InputError(
            f'time_format is "{given}", which {cause}; {_CODES}, and end with * to ignore the rest'
        ) from None
    dated = bool(re.search("%[djmbB]", form))
    if dated != bool(re.search("%[Yy]", form)) or not (dated or re.search("%[HI]", form)) or _confuses_months(form):
        raise InputError(f'time_format is "{given}", which gives no whole date or time; {_CODES}, as in "{EXAMPLE}"')
    return form


def with_standard_times(table: Table, form: str, named: Sequence[int] = ()) -> Table | None:
    """Returns the table with each column in this format rewritten, or None if it has no such column.

    If the user has `named` columns, only those count. The format may then be for all of them, joined by spaces.
    """
    fitting = [at for at in named or range(len(table.names)) if _fits(table.sample(at), form)]
    if not fitting and len(named) > 1:
        joined = table.with_cells(named[0], map(" ".join, zip(*(table.column(at).cells for at in named), strict=True)))
        for at in named[1:]:
            joined = joined.with_cells(at, [""] * len(table))
        return with_standard_times(joined, form, named[:1])
    for at in fitting:
        column = table.column(at)
        codes, distinct = pd.factorize(column.cells)
        cells = _standard(list(distinct), form)[codes]
        kept = (cells == "") & column.shaped(lambda shape: is_missing(shape) or _FROM_A_WORKBOOK.fullmatch(shape))
        column.refuse((cells == "") & ~kept, f'which does not fit the format "{form}"; correct it or delete the row')
        table = table.with_cells(at, np.where(kept, column.cells, cells))
    return table if fitting else None


def misfit(source: str, form: str) -> InputError:
    """Returns the error for a file in which no column has times in the user's format."""
    remedy = f"{_CODES}, and end with * to ignore the rest of each cell"
    return InputError(Problem(source, f'no column has times like "{form}", as {Setting.TIME_FORMAT} says', remedy))


def _from_spreadsheet(form: str) -> str:
    """Returns a format with Python's codes in place of a spreadsheet's. There, mm after the hour means minutes."""
    parts: list[str] = []
    for word in re.split(r"([A-Za-z]+)", form):
        codes = _JOINED_CODE.findall(word)
        parts += codes if "".join(codes) == word else [word]
    last = ""
    for at, part in enumerate(parts):
        if code := _SPREADSHEET.get(part.lower()):
            parts[at] = last = "%M" if code == "%m" and last == "%H" else code
    return "".join(parts)


def _confuses_months(form: str) -> bool:
    """Returns whether a format has a day and no month, as when %M is written for %m."""
    return "%d" in form and not re.search("%[mbB]", form)


def _fits(sample: list[str], form: str) -> bool:
    cells = [cell for cell in sample if not is_missing(cell)]
    return bool(cells) and 2 * sum(map(bool, _standard(cells, form))) >= len(cells)


def _parsed(cells: list[str], form: str) -> pd.DatetimeIndex:
    exact = not form.endswith("*")
    return pd.to_datetime(cells, format=form.removesuffix("*"), exact=exact, errors="coerce", utc="%z" in form)


def _standard(cells: list[str], form: str) -> np.ndarray:
    """Returns the cells as ISO dates and times, as far as the format gives them, or as "" where it does not fit."""
    if _UNIX in form:
        return _from_unix(cells, form)
    date = "%Y-%m-%d" if re.search("%[dj]", form) else "%Y-%m" if re.search("%[Yy]", form) else ""
    time = ("%H:%M:%SZ" if "%z" in form else "%H:%M:%S") if re.search("%[HI]", form) else ""
    written = f"{date} {time}".strip()
    moments = _parsed(cells, form)
    standard = moments.strftime(written).to_numpy(dtype=object, na_value="", copy=True)
    # The end of a day, which no calendar knows, fits the format with 24 in place of the hour.
    if "%H" in form and "%z" not in form:
        # Before a *, the 24 has been taken for a 2 with a rest.
        cut_short = (moments.hour == 2) & form.endswith("*")
        rows = np.flatnonzero((standard == "") | cut_short)
        ends = _parsed([cells[row] for row in rows], form.replace("%H", "24"))
        fits = ends.notna() & (moments[rows].isna() | (moments[rows].normalize() == ends.normalize()))
        standard[rows[fits]] = ends[fits].strftime(written.replace("%H", "24"))
    return standard


def _from_unix(cells: list[str], form: str) -> np.ndarray:
    """Returns the cells as ISO times in UTC, or as "" where they do not fit a format with Unix time."""
    before, after = map(re.escape, form.removesuffix("*").split(_UNIX))
    rest = ".*" if form.endswith("*") else ""
    pattern = re.compile(rf"{before}(?P<seconds>[0-9]{{9,10}})(?:[0-9]{{3}})?(?![0-9]){after}{rest}")
    matches = map(pattern.fullmatch, cells)
    return np.array([f"{np.datetime64(int(each['seconds']), 's')}Z" if each else "" for each in matches], dtype=object)
