"""The opening of a file as tables, described by the user's options and formats, and shown if it is refused."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path

from hydroplan.errors import InputError
from hydroplan.readers.files import read_documents
from hydroplan.readers.series.documents import described_tables
from hydroplan.readers.series.formats import Format, own_formats
from hydroplan.readers.series.labels import rows_labelled
from hydroplan.readers.series.options import AS_FOUND, Options, find_column, named_column
from hydroplan.readers.series.preview import Preview, preview_of, previewing
from hydroplan.readers.series.shapes import long_form
from hydroplan.readers.tables.cells import Table, plain, words
from hydroplan.readers.tables.time_format import misfit, with_standard_times
from hydroplan.readers.tables.units import find_unit
from hydroplan.readers.tables.vocabulary import PRICE

Tables = list[tuple[Table, Format]]


@dataclass(frozen=True, eq=False)
class Opened:
    """The tables of one file, each with a row for each interval, and the options that hold for them."""

    source: str
    tables: Tables
    options: Options

    def preview(self) -> Preview | None:
        return preview_of(self.tables, self.options)


@contextmanager
def opened(path: Path, options: Options = AS_FOUND) -> Iterator[Opened]:
    """Yields the tables in a file. A refusal within the block shows their first rows, as they were understood."""
    tables, options = recognised_tables(read_documents(path), options)
    with previewing(tables, options):
        tables = with_roles(with_time_format(tables, options), options)
        tables = [(long_form(table, market, options), market) for table, market in tables]
    with previewing(tables, options):
        yield Opened(str(path), tables, options)


def by_role(file: Opened, main: str) -> tuple[list[Table], Options]:
    """Returns the tables and options for a reader that finds its columns by their roles, such as net_mw.

    The user's `value_column` gets the `main` role. So does a heading that is selected; any other selection keeps the
    sheet with that name, or the rows with that label.
    """
    column, options = named_heading(file)
    select = options.select
    tables = [table for table, _ in with_roles(file.tables, Options(columns=((main, column),) if column else ()))]
    if select:
        sheets = [table for table in tables if plain(table.sheet) == plain(select)]
        tables = sheets or [own for table in tables if len(own := rows_labelled(table, select))]
        if not tables:
            raise InputError(f'{file.source}: nothing is called "{select}"; select a heading, a sheet or a label')
    return tables, replace(options, select=None, columns=(*options.columns, *([(main, column)] if column else ())))


def named_heading(file: Opened) -> tuple[str | None, Options]:
    """Returns the column that the user names as `value_column`, or selects by its heading, and the other options."""
    options = file.options
    # A format for a table of prices and MW names the prices as its values, and gives the MW their roles.
    unit = find_unit(options.unit or options.value_column or "")
    if options.columns or words(options.value_column or "") & PRICE or (unit and unit.name == "price"):
        options = options.without(options.of_format & {"value_column", "unit"})
    headings = {plain(name) for table, _ in file.tables for name in table.names}
    if options.select and not options.value_column and plain(options.select) in headings:
        return options.select, options.without(["select"])
    return options.value_column, options.without(["value_column"])


def recognised_tables(documents: list[tuple[str, bytes]], options: Options) -> tuple[Tables, Options]:
    """Returns a file's tables as they stand, and the options together with those of the user's own format."""
    found: dict[int | None, Tables] = {}

    def under(header_row: int | None) -> Tables:
        if header_row not in found:
            found[header_row] = [each for name, data in documents for each in described_tables(data, name, header_row)]
        return found[header_row]

    for own in own_formats(options.formats):
        # What was said of all a market's files yields to what the format says of this one.
        said = options.without(options.shared | (options.yielding & own.options.given().keys())).over(own.options)
        with suppress(InputError):  # the line of its header may be empty in another kind of file
            if any(own.fits(table) for table, _ in under(said.header_row)):
                tables = [(table, own if own.fits(table) else market) for table, market in under(said.header_row)]
                of_format = frozenset(key for key, value in own.options.given().items() if getattr(said, key) == value)
                return tables, replace(said, yielding=said.yielding - of_format, of_format=of_format)
    return under(options.header_row), options


def with_time_format(tables: Tables, options: Options) -> Tables:
    """Returns the tables with their times rewritten from the user's format, which must fit one of them."""
    if not options.time_format or not tables:
        return tables
    rewritten = []
    for table, _ in tables:
        named = [at for name in options.time_column if (at := find_column(table, name)) is not None]
        rewritten.append(with_standard_times(table, options.time_format, named))
    if not any(rewritten):
        raise misfit(tables[0][0].source, options.time_format)
    return [(new or old, market) for new, (old, market) in zip(rewritten, tables, strict=True)]


def with_roles(tables: Tables, options: Options) -> Tables:
    """Returns the tables with each column that the user gives a role headed by that role. Its unit stays."""
    for _, name in options.columns if tables else ():
        if all(find_column(table, name) is None for table, _ in tables):
            named_column(tables[0][0], name)  # which refuses it
    return [(_with_roles(table, options), market) for table, market in tables] if options.columns else tables


def _with_roles(table: Table, options: Options) -> Table:
    roles = {at: role for role, name in options.columns if (at := find_column(table, name)) is not None}
    taken = set(map(plain, roles.values()))
    names = []
    for at, name in enumerate(table.names):
        if at in roles and find_unit(name):
            table = table.noting(at, name)
        names.append(roles.get(at) or (f"column {at + 1}" if plain(name) in taken else name))
    return replace(table, names=tuple(names))
