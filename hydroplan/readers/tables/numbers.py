"""Numbers as people and portals write them: decimal points or commas, thousands marks, words for nothing."""

import logging
import re

import numpy as np

from hydroplan.problems import Remedy, Setting
from hydroplan.readers.tables.cells import Column, remembered, shape_of

_log = logging.getLogger("hydroplan")

_MISSING = re.compile(
    r"|-+(:-+)*|\.+|\?|n[/.]?[ae]\.?|n\.v\.|k\.a\.|nan|null|nil|none|missing|no data|<na>|#[a-z/0 ]+[!?]?", re.I
)
_SIGNED = re.compile(r"(?P<sign>[-+]?) ?(?P<digits>[\d.,][\d.,' \u2019]*(?:e[-+]?\d+)?)", re.I)
#: Accountants write a negative number as (12.5) or 12.5-.
_ACCOUNTING = re.compile(r"\((.+)\)|(.+)-")
_PLAIN = re.compile(r"-?0+(\.0+)?")
_OTHER_MARK = {".": ",", ",": "."}
#: The decimal mark that goes with a separator of cells.
_CUSTOM = {",": ".", ";": ","}
#: No price, power or flow comes near this; such a number is a code for something else.
_LARGEST = 1e12


def _written_with(decimal: str) -> re.Pattern[str]:
    grouped = rf"\d{{1,3}}(?:[{_OTHER_MARK[decimal]}' \u2019]\d{{3}})+"
    return re.compile(rf"(?:(?:{grouped}|\d+)(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:e[-+]?\d+)?", re.I)


_WRITTEN_WITH = {decimal: _written_with(decimal) for decimal in ".,"}


def is_missing(cell: str) -> bool:
    """Returns whether a cell is empty or says that there is no value, as "-" and "n/a" do."""
    return bool(_MISSING.fullmatch(cell))


def is_number(cell: str) -> bool:
    """Returns whether a cell is a number, with either a decimal point or a decimal comma."""
    return bool(_decimal_marks(shape_of(cell)))


def parse_numbers(column: Column, *, mostly_small: bool = False, decimal: str | None = None) -> np.ndarray:
    """Returns a column as floats, with NaN where a cell is empty or says that there is no value.

    Whether 1.234 is about one or about a thousand is settled by the user's `decimal` mark, by the column's other
    cells, or else by the file's separator. `mostly_small` says that the values cannot all be in the thousands.
    """
    groups = [(shape, rows, _decimal_marks(shape)) for shape, rows in column.by_shape() if not is_missing(shape)]
    for _, rows, marks in groups:
        if not marks or (decimal or "") not in marks:
            raise column.error(rows[0], "which is not a number; correct it, or leave the cell empty")
    values = np.full(len(column), np.nan)
    usual = decimal or ""
    for shape, rows, marks in groups:
        if _is_open(shape, marks):
            usual = usual or _usual_mark(column, groups, mostly_small)
            marks = usual
        if _PLAIN.fullmatch(shape) and marks[0] == ".":
            values[rows] = column.cells[rows].astype(float)
            continue
        dropped = _OTHER_MARK[marks[0]] + "' \u2019()"
        text = "\0".join(column.cells[rows].tolist()).translate(str.maketrans(marks[0], ".", dropped))
        negative = _ACCOUNTING.fullmatch(shape)
        numbers = np.fromiter(map(float, (text.replace("-", "") if negative else text).split("\0")), float)
        values[rows] = -numbers if negative else numbers
    column.refuse(np.abs(values) > _LARGEST, "which is too large to be real; correct it, or leave it empty")
    return values


@remembered
def _decimal_marks(cell: str) -> str:
    """Returns the decimal marks with which a cell is a number: none, one or both."""
    if negative := _ACCOUNTING.fullmatch(cell):
        cell = "-" + (negative[1] or negative[2])
    signed = _SIGNED.fullmatch(cell)
    if not signed:
        return ""
    return "".join(mark for mark, pattern in _WRITTEN_WITH.items() if pattern.fullmatch(signed["digits"]))


def _is_open(shape: str, marks: str) -> bool:
    return len(marks) > 1 and ("." in shape or "," in shape)


def _usual_mark(column: Column, groups: list[tuple[str, np.ndarray, str]], mostly_small: bool) -> str:
    open_rows = np.sort(np.concatenate([rows for shape, rows, marks in groups if _is_open(shape, marks)]))
    text = "\0" + "\0".join(column.cells[open_rows].tolist())
    certain = {marks for _, _, marks in groups if len(marks) == 1}
    certain.update(re.findall(r"\x00[-+( ]*0([.,])", text))
    if len(certain) == 1:
        return certain.pop()
    seen = [mark for mark in ".," if mark in text]
    if not certain and len(seen) == 1:
        all_open = len(open_rows) == sum(len(rows) for _, rows, _ in groups)
        if seen[0] == _CUSTOM.get(column.separator) or (mostly_small and all_open and column.separator != ","):
            if seen == [","] and all_open and not mostly_small:
                doubt = "and every comma in the column is read as a decimal mark"
                removing = "if it sets off thousands, save the column without it"
                stating = Remedy(f"give {Setting.DECIMAL.with_value('point')}", Setting.DECIMAL)
                _log.warning(column.problem(open_rows[0], doubt, removing, stating))
            return seen[0]
    raise column.error(
        open_rows[0],
        "where the mark may set off decimals or thousands",
        "save the column without thousands marks and with two or four decimals, or as an Excel workbook",
        Remedy(
            f'give {Setting.DECIMAL.with_value("point")}, or else "comma"', Setting.DECIMAL, choices=("point", "comma")
        ),
    )
