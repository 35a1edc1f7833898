"""Known layouts of files. Each is a short description in TOML of what it adds to a table that a user might make.

Those that come with hydroplan are in readers/formats/, and docs/price-files.md explains their keys. A description
names a column by its heading, whatever its case and punctuation, with * for any text. A `Format` holds each such name
as a pattern for the whole of a `plain` heading.
"""

import re
import tomllib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

from hydroplan.errors import InputError, suggestion
from hydroplan.readers.series.options import AS_FOUND, READING_KEYS, Options, checked_options
from hydroplan.readers.tables.cells import Table, plain
from hydroplan.readers.tables.units import without_unit

#: The folder beside a scenario that holds the user's own descriptions.
FOLDER = "formats"


@dataclass(frozen=True)
class Format:
    """The headings by which a layout is recognised, and the rules for reading it."""

    name: str
    headings: tuple[str, ...] = ()  # each must match a column's heading or a title
    header: tuple[str, ...] = ()  # for a file without one

    times: str = ""  # the columns that say when; otherwise they are found by their content
    timezone: str = ""  # unless the heading names one
    clock_in_heading: bool = True
    date_order: str | None = None
    stamps: str | None = None
    period_minutes: int | None = None
    counted_from_midnight: bool = False  # so are its periods, whatever the clock does
    repeated_hour_flag: str = ""  # is Y in the second of two hours with the same name
    dispatch: bool = False  # rows less than an hour apart end intervals of about five minutes
    padded: bool = False  # an hourly price may stand on the first of four rows, with the others empty

    prices: str = ""
    currency: str | None = None
    volume: str = ""  # a price of zero with this at zero means that nothing was traded

    labels: tuple[str, ...] = ()  # say which series a row belongs to; otherwise they are found by their content
    tie_breaker: str = ""  # a further label, where the others are not enough
    area: str = ""  # a heading that names the zone of the whole file
    only: tuple[tuple[str, str], ...] = ()  # columns, each with its value in the rows that count
    only_in_words: str = ""  # the same, for a message
    round: str = ""  # numbers a day's auctions, of which the first counts
    first_auction: bool = False  # later auctions are read only when selected
    primary: str = ""  # series other than these are read only when selected
    secondary: str = ""  # and so are these

    options: Options = AS_FOUND  # hold where the user gives none
    is_users: bool = False

    def fits(self, table: Table) -> bool:
        """Returns whether the table has all the format's headings."""
        texts = [plain(text) for text in (*table.names, *table.titles)]
        texts += [plain(without_unit(name)) for name in table.names if self.is_users]
        return all(any(map(re.compile(heading).fullmatch, texts)) for heading in self.headings)


OWN_TABLE = Format("own table")


def recognise(table: Table) -> Format:
    """Returns the first of the built-in formats that fits the table, or else `OWN_TABLE`."""
    return next((each for each in _built_in() if each.fits(table)), OWN_TABLE)


def own_formats(places: Iterable[str]) -> list[Format]:
    """Returns the formats in these files and folders. Those with more headings come first, as they say more."""
    formats = []
    for path in format_files(places):
        from hydroplan.readers.toml_file import read_toml  # which is slow to import

        formats.append(replace(_format_of(read_toml(path), path), is_users=True))
    return sorted(formats, key=lambda each: -len(each.headings))


def format_files(places: Iterable[str]) -> list[Path]:
    """Returns the files that describe formats, among these files and in these folders."""
    paths = [Path(place).expanduser() for place in places]
    return [file for path in paths for file in (sorted(path.glob("[!.~]*.toml")) if path.is_dir() else [path])]


@cache
def _built_in() -> list[Format]:
    files = format_files([str(Path(__file__).parents[1] / FOLDER)])
    return [_format_of(tomllib.loads(path.read_text("utf-8")), path) for path in files]


def _format_of(keys: Mapping[str, Any], path: Path) -> Format:
    """Returns the format that the keys of a file describe, and refuses the file with all its faults."""
    fields: dict[str, Any] = {"name": path.stem}
    faults = (
        [] if keys.get("headings") else ['headings is missing; list those that mark such a file, as ["Date", "MW"]']
    )
    for key, value in keys.items():
        if key in _KEYS:
            try:
                fields[key] = _KEYS[key](value)
            except ValueError as remedy:
                faults.append(f"{key} is {value!r}; {remedy}")
        elif key not in READING_KEYS:
            faults.append(f"there is no key {key}; {suggestion(key, [*_KEYS, *READING_KEYS])}")
    try:
        options = checked_options(**{key: value for key, value in keys.items() if key in READING_KEYS})
    except InputError as error:
        faults += error.problems
    if faults:
        raise InputError(*(f"{path}: {fault}" for fault in faults))
    conditions = (f"{name} = {' or '.join(map(str, _listed(cells)))}" for name, cells in keys.get("only", {}).items())
    fields["only_in_words"] = " and ".join(conditions)
    # The clock, the order of dates and the side count as stated by the file itself.
    return Format(**fields, options=options.without(("zone", "date_order", "stamps")))


def _text(value: Any) -> str:
    if not isinstance(value, str):
        raise ValueError("give text in quotes")
    return value


def _flag(value: Any) -> bool:
    if not isinstance(value, bool):
        raise ValueError("give true or false")
    return value


def _minutes(value: Any) -> int:
    if value not in (5, 15, 30, 60):
        raise ValueError("give 5, 15, 30 or 60")
    return int(value)


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _pattern(names: Any) -> str:
    """Returns the pattern for a name, or for any of a list of names. A space beside a * stands for a word's edge."""

    def between_stars(part: str) -> str:
        return r"\b" * part.startswith(" ") + re.escape(plain(part)) + r"\b" * part.endswith(" ")

    return "|".join(".*".join(map(between_stars, _text(name).strip().split("*"))) for name in _listed(names))


def _patterns(value: Any) -> tuple[str, ...]:
    return tuple(map(_pattern, _listed(value)))


def _rows_that_count(value: Any) -> tuple[tuple[str, str], ...]:
    if not isinstance(value, dict):
        raise ValueError('give headings with their values, as { Status = "final" }')
    return tuple((_pattern(name), _pattern(list(map(str, _listed(cells))))) for name, cells in value.items())


#: Each key of a description that is a field of `Format`, with the function that checks and converts its value.
_KEYS: dict[str, Callable[[Any], Any]] = {
    **dict.fromkeys(("name", "timezone", "date_order", "stamps", "currency"), _text),
    **dict.fromkeys(("headings", "labels"), _patterns),
    **dict.fromkeys(("times", "prices", "volume", "tie_breaker", "area", "round"), _pattern),
    **dict.fromkeys(("repeated_hour_flag", "primary", "secondary"), _pattern),
    **dict.fromkeys(("clock_in_heading", "counted_from_midnight", "dispatch", "padded", "first_auction"), _flag),
    "header": lambda value: tuple(map(_text, _listed(value))),
    "period_minutes": _minutes,
    "only": _rows_that_count,
}
