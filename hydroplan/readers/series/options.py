"""The options with which the user says how to read a file."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import tzinfo

from hydroplan.errors import InputError, suggestion
from hydroplan.readers.tables.cells import Table, plain
from hydroplan.readers.tables.clocks import find_zone
from hydroplan.readers.tables.stamps import check_date_order

#: A column's heading, its number from 1, or its letter in a spreadsheet.
ColumnName = str | int

#: As a scenario, a format and Python's functions name them.
READING_KEYS = (
    "select",
    "timezone",
    "date_order",
    "stamps",
    "header_row",
    "time_column",
    "value_column",
    "unit",
    "gap_marks",
    "decimal",
)
#: The options that describe a table, and not which of its series is meant.
DESCRIBING = frozenset(
    {"date_order", "stamps", "header_row", "time_column", "value_column", "unit", "gap_marks", "decimal"}
)
_DECIMAL_MARKS = {"point": ".", ".": ".", "comma": ",", ",": ","}


@dataclass(frozen=True)
class Options:
    """The user's description of how to read a file.

    All options but the zone overrule the file. Those in `yielding` do not, because they were said of other files.
    """

    select: str | None = None
    zone: tzinfo | None = None
    date_order: str | None = None
    stamps: str | None = None
    header_row: int | None = None
    time_column: tuple[str, ...] = ()
    value_column: str | None = None
    unit: str | None = None
    gap_marks: tuple[str, ...] = ()
    decimal: str | None = None
    open_date_order: str | None = None  # holds only where the file's own dates leave the order open
    yielding: frozenset[str] = frozenset()
    shared: frozenset[str] = frozenset()  # said of all a market's files at once, so meant for the user's own tables

    def without(self, keys: Iterable[str]) -> "Options":
        """Returns these options with the `keys` back at their defaults."""
        return replace(self, **{key: getattr(AS_FOUND, key) for key in keys})


AS_FOUND = Options()


def checked_options(
    select: str | None = None,
    timezone: str | None = None,
    date_order: str | None = None,
    stamps: str | None = None,
    header_row: int | None = None,
    time_column: ColumnName | Sequence[ColumnName] | None = None,
    value_column: ColumnName | None = None,
    unit: str | None = None,
    gap_marks: str | float | Sequence[str | float] | None = None,
    decimal: str | None = None,
) -> Options:
    """Returns the reading arguments of `read_prices` as `Options`, and refuses values that are not valid."""
    check_date_order(date_order)
    if stamps not in (None, "start", "end"):
        raise InputError(f'stamps is "{stamps}"; use start or end, for the side of the interval that a time names')
    if decimal is not None and decimal not in _DECIMAL_MARKS:
        raise InputError(f'decimal is "{decimal}"; use point or comma, for the mark before the decimals')
    if header_row is not None and not (isinstance(header_row, int) and header_row >= 0):
        raise InputError(f"header_row is {header_row}; give the number of the line with the headings, or 0 for none")
    return Options(
        select=select,
        zone=find_zone(timezone) if timezone else None,
        date_order=date_order,
        stamps=stamps,
        header_row=header_row,
        time_column=_texts(time_column),
        value_column=None if value_column is None else str(value_column),
        unit=unit,
        gap_marks=_texts(gap_marks),
        decimal=_DECIMAL_MARKS.get(decimal or ""),
    )


def named_column(table: Table, name: str) -> int:
    """Returns the position of a column that the user names by heading, number or letter."""
    places = [at for at, own in enumerate(table.names) if own == name] or table.find(re.escape(plain(name)))
    places = places or [at for at, own in enumerate(table.names) if plain(re.split(r"[\[(]", own)[0]) == plain(name)]
    if name.isdecimal():
        number = int(name)
    elif re.fullmatch("[A-Z]", name):
        number = ord(name) - ord("A") + 1
    else:
        number = 0
    if not places and not 0 < number <= len(table.names):
        remedy = suggestion(name, table.names)
        raise InputError(f'{table.source}: there is no column "{name}"; give a heading or a number from 1; {remedy}')
    return places[0] if places else number - 1


def _texts(given: str | float | Sequence[str | float] | None) -> tuple[str, ...]:
    if given is None:
        return ()
    items = [given] if isinstance(given, str | int | float) else given
    return tuple(str(item).strip() for item in items)
