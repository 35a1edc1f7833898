"""Finding the table in a grid: its names among titles and units, its rows among blanks and totals."""

import re
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from hydroplan.readers.tables.cells import Table, plain, tidy, words
from hydroplan.readers.tables.grids import HEAD_ROWS, read_grids
from hydroplan.readers.tables.numbers import is_missing, is_number
from hydroplan.readers.tables.stamps import is_stamp
from hydroplan.readers.tables.units import find_unit, is_unit
from hydroplan.readers.tables.vocabulary import SUMMARY, TIME

#: Characters of a name or title. What follows them is prose.
_LONGEST_NAME = 500


@dataclass(frozen=True)
class _Row:
    """The cells of a row near the top, and the positions of those of each kind."""

    cells: list[str]
    filled: frozenset[int]
    dates: frozenset[int]
    numbers: frozenset[int]


def tables_in(data: bytes, source: str) -> list[Table]:
    """The tables in a CSV file, workbook or HTML page.

    A table may have no rows; a column without a name is "column 3".
    """
    return [_table(grid) for grid in read_grids(data, source) if any(grid.cells.flat)]


def _table(grid: Table) -> Table:
    filled = grid.cells[:, 0] != ""
    if not filled.all():
        filled[~filled] = (grid.cells[~filled] != "").any(axis=1)
        grid = grid.take(filled)
    rows = [_classified(cells) for cells in grid.cells[:HEAD_ROWS].tolist()]
    typical, first = _first_data_row(rows)
    anchor = min(typical.dates or typical.numbers or {0})
    header = next((at for at in reversed(range(first)) if _is_header(rows[at], typical)), None)
    names, units, titles = [""] * grid.cells.shape[1], [], rows[:first]
    if header is not None:
        first = header + 1
        if header and _is_unit_row(rows[header], rows[header - 1], anchor):
            units = rows[header].cells
            header -= 1
        names, titles = rows[header].cells, rows[:header]
    else:
        while first and (rows[first - 1].dates & typical.dates or rows[first - 1].numbers & typical.numbers):
            first -= 1
        titles = rows[:first]
    table = replace(
        grid,
        names=_distinct(names, titles[-1].cells if titles else []),
        cells=grid.cells[first:],
        lines=grid.lines[first:],
        units=tuple(units),
        titles=tuple(" ".join(filter(None, row.cells)) for row in titles),
    )
    table = _without_asides(table, anchor, [row.cells for row in rows[:first]])
    if header is not None:
        _check_stray_commas(table, grid.lines[header])
    return table


def _as_names(cells: list[str]) -> list[str]:
    return [" ".join(cell.split()) for cell in tidy([cell[:_LONGEST_NAME] for cell in cells])]


def _classified(cells: list[str]) -> _Row:
    cells = _as_names(cells)
    filled = frozenset(at for at, cell in enumerate(cells) if not is_missing(cell))
    numbers = frozenset(at for at in filled if is_number(cells[at]))
    return _Row(cells, filled, frozenset(at for at in filled - numbers if is_stamp(cells[at])), numbers)


def _first_data_row(rows: list[_Row]) -> tuple[_Row, int]:
    """A row of the commonest make-up, and the position of the first that resembles it."""
    data = [row for row in rows if row.dates or row.numbers]
    if not data:
        widest = max(range(len(rows)), key=lambda at: len(rows[at].filled))
        return rows[widest], widest + 1
    counts = Counter((row.dates, row.numbers) for row in data)
    # On a tie the later wins, since details of the export come before the data.
    typical = max(reversed(data), key=lambda row: counts[row.dates, row.numbers])

    def resembles(row: _Row) -> bool:
        if typical.dates:
            words_for_numbers = typical.numbers & row.filled - row.numbers
            return bool(row.dates & typical.dates) and not words_for_numbers and not _has_label(row, typical)
        return row.numbers >= typical.numbers

    return typical, next(at for at, row in enumerate(rows) if row is typical or resembles(row))


def _has_label(row: _Row, typical: _Row) -> bool:
    """Like "Exported:, 2025-01-31" above a table with dates in the same column."""
    return 2 * len(row.filled) <= len(typical.filled) or any(cell.endswith(":") for cell in row.cells)


def _is_header(row: _Row, typical: _Row) -> bool:
    is_title = row.filled <= {0} and not (0 in typical.numbers and find_unit(row.cells[0]))
    if row.dates or (is_title and len(typical.filled) > 1):
        return False
    # A row of numbers is a header if it counts the hours of a day, or has "time" where data has dates.
    counts_hours = len(row.numbers) > 20 and all(row.cells[at].isdigit() for at in row.numbers)
    return not row.numbers or counts_hours or any(words(cell) & TIME for cell in row.cells)


def _is_unit_row(row: _Row, above: _Row, anchor: int) -> bool:
    if above.dates or len(above.filled) < max(2, len(row.filled)):
        return False
    if not row.cells[anchor]:
        return bool(above.cells[anchor])
    if words(row.cells[anchor]) & TIME and not any(words(cell) & TIME for cell in above.cells):
        return False
    return any(is_unit(cell) or re.fullmatch(r"\[.*\]|\(.*\)", cell) for cell in row.cells)


def _distinct(names: list[str], above: list[str]) -> tuple[str, ...]:
    """Equal names are told apart by the group names above them, or else by their position."""
    counts, group, grouped = Counter(names), "", []
    for at, name in enumerate(names):
        group = (above and above[at]) or group
        grouped.append(f"{group} {name}".strip() if name and counts[name] > 1 else name)
    counts = Counter(grouped)
    return tuple(
        name if name and counts[name] == 1 else f"{name} column {at}".strip() for at, name in enumerate(grouped, 1)
    )


def _without_asides(table: Table, anchor: int, heads: list[list[str]]) -> Table:
    """Drop totals, notes and repeats of the header. Any other odd row stays, to be reported by its line.

    A note without figures may give the unit or the clock, so it joins the titles.
    """
    column = table.column(anchor)
    keep = column.shaped(lambda shape: is_stamp(shape) or is_number(shape))
    titles = list(table.titles)
    for at in np.flatnonzero(~keep):
        cells = _as_names(table.cells[at].tolist())
        filled = [cell for cell in cells if cell]
        is_note = len(filled) < 2 and not any(cell[0].isdigit() for cell in filled)
        is_total = any(plain(cell).partition(" ")[0] in SUMMARY for cell in filled)
        keep[at] = not (is_note or cells in heads or (is_total and not any(map(is_stamp, filled))))
        if is_note and not is_total:
            titles += [cell for cell in filled if not re.search(r"(?<![\w+:-])\d", cell)]
    return table if keep.all() else replace(table.take(keep), titles=tuple(dict.fromkeys(titles)))


def _check_stray_commas(table: Table, header_line: int) -> None:
    """In a comma-separated file, a bare 12,5 is two cells, and would pass for 12."""
    if table.separator != "," or table.widths is None:
        return
    widths, width = table.widths[table.lines - 1], table.widths[header_line - 1]
    # Some programs end every row but the header with a comma.
    if (widths == width + 1).all() and not any(table.cells[:, width:].flat):
        return
    long = table.take(widths > width)
    for at in reversed(range(min(width, len(table.names) - 1) if len(long) else 0)):
        whole, rest = long.column(at), long.column(at + 1)
        split = whole.shaped(re.compile("-?0+").fullmatch) & rest.shaped(re.compile(r"0+(\.0+)?").fullmatch)
        whole.with_cells(whole.cells + "," + rest.cells).refuse(
            split,
            "so the row has more cells than the header; commas cannot both separate cells and be part of "
            "numbers, so save the file with semicolons or with decimal points",
        )
