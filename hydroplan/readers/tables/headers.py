"""Finding the table in a grid: its names among titles and units, its rows among blanks and totals."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from hydroplan.errors import InputError
from hydroplan.readers.encodings import decode
from hydroplan.readers.files import is_workbook, parse_xml
from hydroplan.readers.tables.cells import Table, plain, tidy, words
from hydroplan.readers.tables.grids import HEAD_ROWS, PAGE_HEAD, is_page, read_grids
from hydroplan.readers.tables.numbers import is_missing, is_number
from hydroplan.readers.tables.rows import (
    Row,
    as_names,
    classified,
    find_header,
    first_data_row,
    gives_widths,
    is_caption,
    is_unit_row,
)
from hydroplan.readers.tables.stamps import dates_in, is_stamp, is_time
from hydroplan.readers.tables.trees import is_json, parse_json, record_table, xml_tree
from hydroplan.readers.tables.vocabulary import SUMMARY, TIME


def tables_in(data: bytes, source: str, header_row: int | None = None) -> list[Table]:
    """The tables in a CSV file, a workbook, an HTML page, or a list of records in JSON or XML.

    A table may have no rows; a column without a name is "column 3". The user's `header_row` is 0 for none.
    """
    head = head_of(data, source)
    if is_json(head):
        return [record_table(parse_json(decode(data, source), source), source)]
    if head.startswith("<") and not is_page(head):
        return [record_table(xml_tree(parse_xml(data, source)), source)]
    grids = [_filled_rows(grid) for grid in read_grids(data, source, header_row) if any(grid.cells.flat)]
    if header_row:
        grids = [grid for grid in grids if header_row in grid.lines]
        if not grids:
            raise InputError(f"{source}: header_row is {header_row}, but that line is empty; count the lines from 1")
    elif header_row is None:
        grids = [part for grid in grids for part in _by_record_type(grid)]
    return [table for grid in grids for table in _tables(grid, header_row)]


def head_of(data: bytes, source: str) -> str:
    """Enough of a text to tell its kind."""
    return "" if is_workbook(data) else decode(data[:PAGE_HEAD], source).lstrip()


def _filled_rows(grid: Table) -> Table:
    filled = grid.cells[:, 0] != ""
    if filled.all():
        return grid
    filled[~filled] = (grid.cells[~filled] != "").any(axis=1)
    return grid.take(filled)


def _is_comment(cells: Sequence[str]) -> bool:
    """Unlike a spreadsheet's #N/A, or an event of unit #1."""
    return cells[0].startswith("#") and not re.match(r"#\d|#[A-Z/0]+[!?]?$", cells[0])


def _by_record_type(grid: Table) -> list[Table]:
    """Where a letter starts each row, one marks the data, one the header above them, and the others comments."""
    kinds = grid.cells[:, 0]
    if not all(len(kind) == 1 and kind.isupper() for kind in kinds):
        return [grid]
    is_data = kinds == Counter(kinds[-HEAD_ROWS:][::-1][1:].tolist() or kinds).most_common(1)[0][0]
    header = int(is_data.argmax()) - 1
    if header < 0 or classified(grid.cells[header].tolist()).dates:
        return [grid]
    rows = np.flatnonzero(is_data | (kinds == kinds[header]))
    # A second row of a header gives the columns' types.
    starts = [at for at, row in enumerate(rows) if not is_data[row] and (not at or is_data[rows[at - 1]])]
    parts = (np.append(part[:1], part[is_data[part]]) for part in np.split(rows, starts))
    return [replace(grid.take(part), widths=None) for part in parts if len(part) > 1]


def _tables(grid: Table, header_row: int | None) -> Iterator[Table]:
    """The table in a grid, and those under it."""
    names = None
    while len(grid):
        table, rest = _table(grid, header_row)
        names = names or table.names
        yield replace(table, below=table.names != names)
        grid, header_row = grid.take(grid.lines >= rest), None


def _table(grid: Table, header_row: int | None) -> tuple[Table, float]:
    """The first table, and the line on which another starts."""
    if header_row:
        skipped = int(np.searchsorted(grid.lines, header_row))
    else:  # the last line of comment may be the header
        skipped = max(next((at for at, cells in enumerate(grid.cells) if not _is_comment(cells)), 0) - 1, 0)
    preamble = [as_names(cells) for cells in grid.cells[:skipped].tolist()]
    grid = grid.take(np.arange(skipped, len(grid))) if skipped else grid
    rows = [classified(cells) for cells in grid.cells[:HEAD_ROWS].tolist()]
    typical, first = first_data_row(rows[bool(header_row) :] or rows)
    anchor = min(typical.dates or typical.numbers or {0})
    if header_row and rows[0].dates & typical.dates:
        raise InputError(
            f"{grid.source}, {grid.row_word} {header_row}: header_row names a row of data; give the line with the "
            "headings, or 0 if there is none"
        )
    header = 0 if header_row else find_header(rows[:first], typical) if header_row is None else None
    names, units = [""] * grid.cells.shape[1], []
    if header is None:
        while first and (rows[first - 1].dates & typical.dates or rows[first - 1].numbers & typical.numbers):
            if first > 1 and any(map(is_caption, rows[first - 1].cells)):
                break
            first -= 1
    else:
        first = header + 1
        if header_row and len(rows) > 1 and not (rows[1].dates or rows[1].numbers):
            units, first = rows[1].cells, 2
        while header and is_unit_row(rows[header], rows[header - 1], anchor):
            units = [" ".join(cells).strip() for cells in zip(rows[header].cells, units or names, strict=True)]
            header -= 1
        names = rows[header].cells
    above = preamble + [row.cells for row in rows[: first if header is None else header]]
    titles = tuple(" ".join(filter(None, cells)) for cells in above)
    table = replace(grid.take(np.s_[first:]), names=_distinct(names, above[-1] if above else []), titles=titles)
    table = replace(table, units=_explained(table.names, units, titles))
    table, rest = _without_asides(table, anchor, typical, preamble + [row.cells for row in rows[:first]])
    if header is not None:
        _check_stray_commas(table, grid.lines[header])
    return table, rest


def _explained(names: tuple[str, ...], units: list[str], titles: tuple[str, ...]) -> tuple[str, ...]:
    """What is said about each column: in the row of units, or in a title that starts with the column's code."""
    notes = units or [""] * len(names)
    for at, name in enumerate(names):
        if titles and not notes[at] and re.search(r"\d", name):
            code = r"[\W_]+".join(map(re.escape, plain(name).split()))
            notes[at] = next((m[1] for title in titles if (m := re.match(rf"[# ]*{code} +(\D.*)", title, re.I))), "")
    return tuple(notes) if any(notes) else ()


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


def _without_asides(table: Table, anchor: int, typical: Row, heads: list[list[str]]) -> tuple[Table, float]:
    """Drop totals, notes and repeats of the header. Any other odd row stays, to be reported by its line.

    A note without figures may give the unit or the clock, so it joins the titles. Also gives the line on which
    the next table starts.
    """
    column = table.column(anchor)
    keep = column.shaped(lambda shape: is_number(shape) or (bool(typical.dates) and is_stamp(shape)))
    titles, rest = list(table.titles), np.inf
    notes: list[int] = []
    for at in np.flatnonzero(~keep).tolist():
        cells = as_names(table.cells[at].tolist())
        filled = [cell for cell in cells if cell]
        notes = notes if notes and notes[-1] == at - 1 else []
        is_note = (len(filled) < 2 and not any(cell[0].isdigit() for cell in filled)) or _is_comment(cells)
        if at and not is_note and _starts_table(table, at, typical, heads, notes):
            start = notes[0] if notes else at
            keep[start:], rest = False, table.lines[start]
            break
        is_total = any(plain(cell).partition(" ")[0] in SUMMARY for cell in filled)
        is_total = is_total and not any(map(is_stamp, filled))
        keep[at] = not (is_note or all(map(is_missing, cells)) or is_total or cells in heads or gives_widths(cells))
        if len(filled) < 2 or is_note:
            notes.append(at)
        if is_note and not is_total:
            titles += [cell for cell in filled if not re.search(r"(?<![\w+:-])\d", cell)]
    return (table if keep.all() else replace(table.take(keep), titles=tuple(dict.fromkeys(titles)))), rest


def _starts_table(table: Table, at: int, typical: Row, heads: list[list[str]], notes: list[int]) -> bool:
    """Whether a row is the header of another table. A repeated header is one only under the date of another day."""
    if any(is_stamp(cell) or is_number(cell) or is_time(cell) for cell in tidy(table.cells[at].tolist())):
        return False
    row, *following = (classified(cells) for cells in table.cells[at : at + 2].tolist())
    if row.cells in heads:
        return not typical.dates and any(dates_in(" ".join(table.cells[note])) for note in notes)
    if len(row.filled) < 2 or not following or not (following[0].dates or following[0].numbers):
        return False
    differs = following[0].dates != typical.dates or not following[0].numbers <= typical.filled
    return bool(words(" ".join(row.cells)) & (TIME | SUMMARY)) or differs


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
