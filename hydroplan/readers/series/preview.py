"""The first rows of a table as they were understood, to be shown with a refusal or picked from on the page."""

import textwrap
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from hydroplan.errors import InputError
from hydroplan.problems import Setting
from hydroplan.readers.series.formats import Format
from hydroplan.readers.series.layout import find_layout
from hydroplan.readers.series.options import Options, find_time_columns
from hydroplan.readers.tables.cells import Table
from hydroplan.readers.tables.units import is_amount

_ROWS = 3
_LINE = 120
#: More would push the message off the screen.
_COLUMNS = 24
_WIDEST_HEADING, _WIDEST_CELL = 48, 42
_DESCRIBING = (
    *(Setting.TIME_COLUMN, Setting.TIME_FORMAT, Setting.VALUE_COLUMN),
    *(Setting.SELECT, Setting.UNIT, Setting.GAP_MARK),
)


@dataclass(frozen=True)
class Preview:
    """The headings of a table, what each column was taken to hold, and its first rows."""

    source: str
    names: tuple[str, ...]
    groups: tuple[str, ...]  # from an upper row of the header
    holds: tuple[str, ...]  # "times", "other times", "numbers", "text" or "nothing"
    places: tuple[str, ...]  # of the rows, such as "line 2"
    rows: tuple[tuple[str, ...], ...]

    def __str__(self) -> str:
        """Returns a line of text for each column, so that a wide table fits the screen."""
        lines = [["", "Heading", "Holds", *(place.capitalize() for place in self.places)]]
        for at, name in enumerate(self.names[:_COLUMNS]):
            cells = (_shortened(row[at], _WIDEST_CELL) for row in self.rows)
            lines.append(
                [str(at + 1), _shortened(f"{self.groups[at]} {name}", _WIDEST_HEADING), self.holds[at], *cells]
            )
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        texts = ["  " + "  ".join(map(str.ljust, line, widths)).rstrip() for line in lines]
        more = [f"  and {len(self.names) - _COLUMNS:,} more columns"] * (len(self.names) > _COLUMNS)
        return "\n".join([f"The columns of {self.source}, as they were understood:", *texts, *more])


def preview_of(tables: list[tuple[Table, Format]], options: Options, about: str = "") -> Preview | None:
    """Returns the preview of the longest table, among those that the text `about` names if it names any."""
    named = [each for each in tables if f"{each[0].source}," in about or f"{each[0].source}:" in about]
    table, market = max(named or tables, key=lambda each: len(each[0]), default=(None, None))
    if not table or not market:
        return None
    given = [at for name in options.time_column for at in find_time_columns(table, name)]
    layout = find_layout(table, market, given)

    def holds(at: int) -> str:
        if layout and at in layout.temporal:
            used = (*layout.date, layout.time, layout.number, layout.minute, layout.quarter, layout.end, layout.clock)
            return "times" if at in used else "other times"
        cells = table.sample(at)
        return "numbers" if any(map(is_amount, cells)) else "text" if cells else "nothing"

    first = table.take(slice(_ROWS))
    places = tuple(f"{table.row_word} {line}" for line in first.lines)
    rows = tuple(tuple(row) for row in first.cells.tolist())
    columns = range(len(table.names))
    return Preview(
        table.source, table.names, tuple(map(table.group, columns)), tuple(map(holds, columns)), places, rows
    )


@contextmanager
def previewing(tables: list[tuple[Table, Format]], options: Options, *settings: Setting) -> Iterator[None]:
    """Adds to a refusal within the block a note: the preview of the tables, and the settings that describe them."""
    try:
        yield
    except InputError as error:
        if not error.notes and (preview := preview_of(tables, options, str(error))):
            names = [str(setting) for setting in settings or _DESCRIBING if setting.is_offered]
            first = Setting.HEADER_ROW.with_value("N")
            way_out = f"To describe the table, give {first}, or likewise {', '.join(names)}."
            error.add_note(
                "\n".join([str(preview), *textwrap.wrap(way_out, _LINE, break_on_hyphens=False) * bool(names)])
            )
        raise


def _shortened(text: str, width: int) -> str:
    text = "".join(each if each.isprintable() else " " for each in text.strip())
    return text if len(text) <= width else text[: width - 3] + "..."
