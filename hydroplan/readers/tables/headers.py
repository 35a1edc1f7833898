"""The search for the table in a grid: its names among titles and units, its rows among blanks and totals."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from hydroplan.errors import InputError
from hydroplan.problems import Problem, Remedy, Setting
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

#: The hours of the shortest day.
_DAY_OF_ROWS = 23


def tables_in(data: bytes, source: str, header_row: int | None = None) -> list[Table]:
    """Returns the tables in a CSV file, a workbook, an HTML page, or a list of records in JSON or XML.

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
    """Returns enough of a file's text to tell its kind, or an empty text for a workbook."""
    return "" if is_workbook(data) else decode(data[:PAGE_HEAD], source).lstrip()


def _filled_rows(grid: Table) -> Table:
    filled = grid.cells[:, 0] != ""
    if filled.all():
        return grid
    filled[~filled] = (grid.cells[~filled] != "").any(axis=1)
    return grid.take(filled)


def _is_comment(cells: Sequence[str]) -> bool:
    """Returns whether a row is a comment that starts with #.

    A spreadsheet's #N/A is not a comment, and neither is an event of unit #1.
    """
    return cells[0].startswith("#") and not re.match(r"#\d|#[A-Z/0]+[!?]?$", cells[0])


def _by_record_type(grid: Table) -> list[Table]:
    """Returns a grid for each header and its data, if every row starts with a letter for its type.

    One letter marks the data, one the header above them, and the others comments. Any other grid stays whole.
    """
    kinds = grid.cells[:, 0]
    if not all(len(kind) == 1 and kind.isupper() for kind in kinds):
        return [grid]
    # The very last row may only mark the end of the file.
    near_end = kinds[-HEAD_ROWS:][::-1][1:].tolist()
    data_kind = Counter(near_end or kinds).most_common(1)[0][0]
    is_data = kinds == data_kind
    header = int(is_data.argmax()) - 1
    if header < 0 or classified(grid.cells[header].tolist()).dates:
        return [grid]
    rows = np.flatnonzero(is_data | (kinds == kinds[header]))
    # A second row of a header gives the columns' types.
    starts = [at for at, row in enumerate(rows) if not is_data[row] and (not at or is_data[rows[at - 1]])]
    parts = (np.append(part[:1], part[is_data[part]]) for part in np.split(rows, starts))
    return [replace(grid.take(part), widths=None) for part in parts if len(part) > 1]


def _tables(grid: Table, header_row: int | None) -> Iterator[Table]:
    """Yields the first table in a grid, and then those under it. One without a date of its own gets the first's."""
    first = None
    while len(grid):
        table, rest = _table(grid, header_row)
        if first is None and header_row is None and len(table):
            yield from _tables_above(grid.take(grid.lines < table.lines[0]))
        first = table if first is None else first
        if not any(map(dates_in, table.titles)):
            table = replace(table, titles=(*filter(dates_in, first.titles), *table.titles))
        yield replace(table, below=table.names != first.names)
        grid, header_row = grid.take(grid.lines >= rest), None


def _tables_above(top: Table) -> Iterator[Table]:
    """Yields the table among the rows above a longer one, if they hold a day's numbers and so are no preamble."""
    if len(top) > _DAY_OF_ROWS and not _is_comment(top.cells[len(top) // 2]):
        table, _ = _table(top, None)
        if len(table) >= _DAY_OF_ROWS and all(len(classified(row).numbers) > 1 for row in table.cells[:3].tolist()):
            yield replace(table, below=True)


def _table(grid: Table, header_row: int | None) -> tuple[Table, float]:
    """Returns the first table, and the line on which another starts (infinity if none does)."""
    if header_row:
        skipped = int(np.searchsorted(grid.lines, header_row))
    else:  # the last line of comment may be the header
        comments = next((at for at, cells in enumerate(grid.cells) if not _is_comment(cells)), 0)
        skipped = max(comments - 1, 0)
    preamble = [as_names(cells) for cells in grid.cells[:skipped].tolist()]
    grid = grid.take(np.arange(skipped, len(grid))) if skipped else grid
    rows = [classified(cells) for cells in grid.cells[:HEAD_ROWS].tolist()]
    candidates = rows[1:] if header_row else rows
    typical, first = first_data_row(candidates or rows)
    anchor = min(typical.dates or typical.numbers or {0})
    if header_row and rows[0].dates & typical.dates:
        raise InputError(
            f"{grid.source}, {grid.row_word} {header_row}: header_row names a row of data; give the line with the "
            "headings, or 0 if there is none"
        )
    if header_row is None:
        header = find_header(rows[:first], typical)
    elif header_row:
        header = 0  # the grid now starts at that line
    else:
        header = None
    names = [""] * grid.cells.shape[1]
    units: list[str] = []
    if header is None:
        first = _start_without_header(rows, first, typical)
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
    groups = _groups(table.names, above[-1], anchor) if above and header is not None else {}
    table = replace(table, units=_explained(table.names, units, titles), groups=groups)
    table, rest = _without_asides(table, anchor, typical, preamble + [row.cells for row in rows[:first]])
    if header is not None:
        _check_stray_commas(table, grid.lines[header])
        table = _with_headings_in_line(table, names, typical, grid.lines[header])
    return _without_notes_in_header(table), rest


def _with_headings_in_line(table: Table, headings: list[str], typical: Row, header_line: int) -> Table:
    """Returns the table with each heading above its values, where runs of tabs only align the columns for the eye.

    A long heading is then followed by fewer tabs than a short number. So some numbers have no heading, and some
    headings no values. The table is refused unless headings and columns pair off beyond doubt.
    """
    headed = [at for at, heading in enumerate(headings) if heading]
    if table.separator != "\t" or table.widths is None or not (len(table) and headed):
        return table
    if all(headings[at] or at < headed[0] for at in typical.numbers):
        return table
    filled = [at for at in range(len(headings)) if any(table.cells[:, at])]
    if set(headed) <= set(filled):
        return table
    has_spacers = any(at not in headed and at not in filled for at in range(filled[0], filled[-1]))
    if not has_spacers and table.widths[header_line - 1] == table.widths[table.lines[0] - 1]:
        return table
    if has_spacers and len(headed) == len(filled) and not table.units:
        moved = {at: table.names[old] for at, old in zip(filled, headed, strict=True)}
        names = [moved.get(at, "") for at in range(len(headings))]
        return replace(table, names=_distinct(names, []), groups={})
    numbering = Remedy(
        f"give {Setting.HEADER_ROW.with_value('0')}, and the column's number as {Setting.VALUE_COLUMN}",
        Setting.HEADER_ROW,
        Setting.VALUE_COLUMN,
    )
    cause = "the headings are out of line with the values, as when tabs align the columns"
    raise InputError(Problem(f"{table.source}, line {header_line}", cause, "put one tab between cells", numbering))


def _without_notes_in_header(table: Table) -> Table:
    """Returns the table with notes at the end of its header, such as "Station: 1234", among its titles."""
    width = len(table.names)
    while len(table) and width > 2 and not any(table.cells[:, width - 1]):
        width -= 1
    notes = table.names[width:]
    if not any(re.search(r"\w: +\S", note) for note in notes):
        return table
    cut = replace(table, names=table.names[:width], units=table.units[:width], cells=table.cells[:, :width])
    return replace(cut, titles=(*table.titles, *notes))


def _start_without_header(rows: list[Row], first: int, typical: Row) -> int:
    """Returns where the data start: `first`, moved up over the rows that have dates or numbers in the same columns."""
    while first:
        above = rows[first - 1]
        like_data = above.dates & typical.dates or above.numbers & typical.numbers
        if not like_data or (first > 1 and any(map(is_caption, above.cells))):
            break
        first -= 1
    return first


def _explained(names: tuple[str, ...], units: list[str], titles: tuple[str, ...]) -> tuple[str, ...]:
    """Returns what is said about each column, in the row of units or in a title that starts with its code."""
    notes = units or [""] * len(names)
    for at, name in enumerate(names):
        if titles and not notes[at] and re.search(r"\d", name):
            code = r"[\W_]+".join(map(re.escape, plain(name).split()))
            matches = (re.match(rf"[# ]*{code} +(\D.*)", title, re.I) for title in titles)
            notes[at] = next((match[1] for match in matches if match), "")
    return tuple(notes) if any(notes) else ()


def _groups(names: tuple[str, ...], above: list[str], anchor: int) -> dict[str, str]:
    """Returns what the row above the header says about each column, unless that row is a title.

    A title starts above the times, or before them. A cell that is merged over several columns holds for each.
    """
    if any(above[: anchor + 1]):
        return {}
    groups, group = {}, ""
    for name, cell in zip(names, above, strict=True):
        groups[name] = group = cell or group
    return groups


def _distinct(names: list[str], above: list[str]) -> tuple[str, ...]:
    """Returns the names with equal ones told apart, by the group names above them or else by their position."""
    counts = Counter(names)
    group = ""
    grouped = []
    for at, name in enumerate(names):
        group = (above and above[at]) or group
        grouped.append(f"{group} {name}".strip() if name and counts[name] > 1 else name)
    counts = Counter(grouped)
    return tuple(
        name if name and counts[name] == 1 else f"{name} column {at}".strip() for at, name in enumerate(grouped, 1)
    )


def _without_asides(table: Table, anchor: int, typical: Row, heads: list[list[str]]) -> tuple[Table, float]:
    """Returns the table without totals, notes and repeated headers, and the line on which the next table starts.

    Any other odd row stays, to be reported by its line. A note without figures may give the unit or the clock, so it
    joins the titles.
    """
    column = table.column(anchor)
    keep = column.shaped(lambda shape: is_number(shape) or (bool(typical.dates) and is_stamp(shape)))
    titles = list(table.titles)
    rest = np.inf
    notes: list[int] = []
    last_row = np.flatnonzero(keep).max(initial=0)
    for at in np.flatnonzero(~keep).tolist():
        cells = as_names(table.cells[at].tolist())
        filled = [cell for cell in cells if cell]
        notes = notes if notes and notes[-1] == at - 1 else []
        is_note = (len(filled) < 2 and not any(cell[0].isdigit() for cell in filled)) or _is_comment(cells)
        is_foot = at > last_row and _starts_foot(table, at, cells[anchor], notes)
        if at and not is_note and (is_foot or _starts_table(table, at, typical, heads, notes)):
            start = notes[0] if notes else at
            keep[start:] = False
            rest = table.lines[start]
            break
        is_total = any(plain(cell).partition(" ")[0] in SUMMARY for cell in filled)
        is_total = is_total and not any(map(is_stamp, filled))
        keep[at] = not (is_note or all(map(is_missing, cells)) or is_total or cells in heads or gives_widths(cells))
        if len(filled) < 2 or is_note:
            notes.append(at)
        if is_note and not is_total:
            titles += [cell for cell in filled if not re.search(r"(?<![\w+:-])\d", cell)]
    if keep.all():
        return table, rest
    return replace(table.take(keep), titles=tuple(dict.fromkeys(titles))), rest


def _starts_table(table: Table, at: int, typical: Row, heads: list[list[str]], notes: list[int]) -> bool:
    """Returns whether a row is the header of another table.

    A repeated header starts another table only under the date of another day.
    """
    if any(is_stamp(cell) or is_number(cell) or is_time(cell) for cell in tidy(table.cells[at].tolist())):
        return False
    row, *following = (classified(cells) for cells in table.cells[at : at + 2].tolist())
    if row.cells in heads:
        return not typical.dates and any(dates_in(" ".join(table.cells[note])) for note in notes)
    if len(row.filled) < 2 or not following or not (following[0].dates or following[0].numbers):
        return False
    differs = following[0].dates != typical.dates or not following[0].numbers <= typical.filled
    repeats_a_heading = any(row.cells[at] in head for at in row.filled & typical.numbers for head in heads)
    return bool(words(" ".join(row.cells)) & (TIME | SUMMARY)) or differs or repeats_a_heading


def _starts_foot(table: Table, at: int, first_cell: str, notes: list[int]) -> bool:
    """Returns whether a row under the last one of data is set off from it, and has words where that has its time."""
    set_off = bool(notes) or table.lines[at] > table.lines[at - 1] + 1
    return set_off and bool(re.match(r"[^\W\d]{3}", first_cell)) and not re.match(r"(?i)hour|stunde|hora", first_cell)


def _check_stray_commas(table: Table, header_line: int) -> None:
    """Raises an InputError if a comma in a number has split its cell in two.

    In a comma-separated file, a bare 12,5 is two cells, and would pass for 12.
    """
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
