"""The options with which the user says how to read a file. Every kind of input takes the same."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from datetime import tzinfo
from typing import Any

from hydroplan.errors import InputError, suggestion
from hydroplan.readers.files import Paths
from hydroplan.readers.tables.cells import Table, plain
from hydroplan.readers.tables.clocks import find_zone
from hydroplan.readers.tables.stamps import check_date_order
from hydroplan.readers.tables.time_format import checked_time_format
from hydroplan.readers.tables.units import without_unit

#: A column's heading, its number from 1, or its letter in a spreadsheet.
ColumnName = str | int

#: The options that describe a table, and not which of its series is meant or on which clock.
DESCRIBING = frozenset(
    {
        *("date_order", "stamps", "header_row", "time_column", "time_format"),
        *("value_column", "columns", "unit", "gap_marks", "decimal"),
    }
)
#: As a scenario, a format and Python's functions name them.
READING_KEYS = ("select", "timezone", *sorted(DESCRIBING))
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
    time_format: str | None = None
    value_column: str | None = None
    columns: tuple[tuple[str, str], ...] = ()  # each role, such as net_mw, with the column that has it
    unit: str | None = None
    gap_marks: tuple[str, ...] = ()
    decimal: str | None = None
    formats: tuple[str, ...] = ()  # the files and folders with the user's own
    open_date_order: str | None = None  # holds only where the file's own dates leave the order open
    yielding: frozenset[str] = frozenset()
    of_format: frozenset[str] = frozenset()  # said by a format, which may describe several things in one file
    shared: frozenset[str] = frozenset()  # said of all a market's files at once, so meant for the user's own tables

    def without(self, keys: Iterable[str]) -> "Options":
        """Returns these options with the `keys` back at their defaults."""
        return replace(self, **{key: getattr(AS_FOUND, key) for key in keys})

    def given(self) -> dict[str, Any]:
        """Returns the options that are not at their defaults."""
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        return {key: value for key, value in values.items() if value != getattr(AS_FOUND, key)}

    def over(self, usual: "Options") -> "Options":
        """Returns these options, with the `usual` ones where they say nothing."""
        return replace(usual, **self.given())


AS_FOUND = Options()


def checked_options(
    select: str | None = None,
    timezone: str | None = None,
    date_order: str | None = None,
    stamps: str | None = None,
    header_row: int | str | None = None,
    time_column: ColumnName | Sequence[ColumnName] | None = None,
    value_column: ColumnName | None = None,
    unit: str | None = None,
    gap_marks: str | float | Sequence[str | float] | None = None,
    decimal: str | None = None,
    time_format: str | None = None,
    columns: Mapping[str, ColumnName] | None = None,
    formats: Paths | None = None,
) -> Options:
    """Returns the reading arguments of `read_prices` as `Options`, and refuses values that are not valid."""
    check_date_order(date_order)
    if stamps not in (None, "start", "end"):
        raise InputError(f'stamps is "{stamps}"; use start or end, for the side of the interval that a time names')
    if decimal is not None and str(decimal) not in _DECIMAL_MARKS:
        raise InputError(f'decimal is "{decimal}"; use point or comma, for the mark before the decimals')
    if isinstance(header_row, str) and header_row.strip().isdecimal():
        header_row = int(header_row)
    if header_row is not None and not (isinstance(header_row, int) and header_row >= 0):
        raise InputError(f"header_row is {header_row}; give the number of the line with the headings, or 0 for none")
    if not isinstance(columns, Mapping | None):
        raise InputError(f'columns is {columns}; give each role with its heading, as in {{ net_mw = "Sold" }}')
    return Options(
        select=_text(select),
        zone=find_zone(str(timezone)) if timezone else None,
        date_order=date_order,
        stamps=stamps,
        header_row=header_row,
        time_column=_texts(time_column),
        time_format=checked_time_format(str(time_format)) if time_format else None,
        value_column=_text(value_column),
        columns=tuple((role.strip(), str(column).strip()) for role, column in (columns or {}).items()),
        unit=_text(unit),
        gap_marks=_texts(gap_marks),
        decimal=_DECIMAL_MARKS.get(decimal or ""),
        formats=tuple(map(str, [formats] if isinstance(formats, str | os.PathLike) else formats or ())),
    )


def find_column(table: Table, name: str) -> int | None:
    """Returns the position of a column that the user names by heading, number or letter, or None if there is none."""
    places = [at for at, own in enumerate(table.names) if own == name] or table.find(re.escape(plain(name)))
    places = places or [at for at, own in enumerate(table.names) if plain(without_unit(own)) == plain(name)]
    if places:
        return places[0]
    if name.isdecimal():
        number = int(name)
    elif re.fullmatch("[A-Z]", name):
        number = ord(name) - ord("A") + 1
    else:
        return None
    return number - 1 if 0 < number <= len(table.names) else None


def named_column(table: Table, name: str) -> int:
    """Returns the position of a column that the user names, and refuses a name that the table lacks."""
    if (at := find_column(table, name)) is None:
        remedy = suggestion(name, table.names)
        raise InputError(f'{table.source}: there is no column "{name}"; give a heading or a number from 1; {remedy}')
    return at


def find_time_columns(table: Table, name: str) -> list[int]:
    """Returns the position of a column of times that the user names, or of the parts into which it was split."""
    at = find_column(table, name)
    if at is not None and table.names[at]:
        return [at]
    # A column that was split stays in its place, without a heading, and its parts come last.
    places = {own: place for place, own in enumerate(table.names)}
    return [
        places[part]
        for part, heading in table.origins.items()
        if at is not None or plain(name) in (plain(heading), plain(without_unit(heading)))
    ]


def _text(given: object) -> str | None:
    return None if given is None else str(given)


def _texts(given: Any) -> tuple[str, ...]:
    if given is None:
        return ()
    return tuple(str(item).strip() for item in (given if isinstance(given, list | tuple) else [given]))
