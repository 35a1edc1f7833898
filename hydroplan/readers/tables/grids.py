"""Delimited text, workbooks and HTML pages as grids of text, before any row is known to be the header."""

import csv
import io
import re
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from html.parser import HTMLParser
from itertools import chain, islice, repeat

import numpy as np
import pandas as pd

from hydroplan.errors import InputError
from hydroplan.readers.encodings import decode
from hydroplan.readers.files import is_workbook, is_zip, zip_members
from hydroplan.readers.tables.cells import Table, tidy
from hydroplan.readers.tables.numbers import is_number
from hydroplan.readers.tables.stamps import is_stamp

#: Ten years of quarter-hours in a hundred columns are 35 million cells.
MAX_CELLS = 50_000_000
#: As in Excel.
MAX_COLUMNS = 16_384
#: Ten years of five-minute prices are a million rows.
MAX_ROWS = 10_000_000
#: Rows that are searched for the separator and the header. No preamble is nearly as long.
HEAD_ROWS = 100
#: Splitting is quicker than pandas' parser, but beyond this its memory counts: equal cells do not share a string.
_FEW_CELLS = 200_000
#: On a tie the earlier wins, since commas also occur within numbers.
_SEPARATORS = "\t;|,"
_QUOTED = re.compile('"[^"]*"')
#: Characters that styles and comments may take before a page shows itself.
PAGE_HEAD = 200_000


def read_grids(data: bytes, source: str, header_row: int | None = None) -> list[Table]:
    """Returns tables without names: one for a text file, or one for each visible sheet or HTML table."""
    if is_workbook(data):
        grids = _sheets(data, source)
    else:
        text = decode(data, source)
        grids = _page_tables(text, source) if is_page(text) else [_delimited(text, source, header_row or 1)]
    return [_unwrapped(grid) for grid in grids if grid.cells.size]


def is_page(text: str) -> bool:
    """Returns whether a text is an HTML page or table."""
    return bool(re.match(r"\s*<", text) and re.search("<(html|table)", text[:PAGE_HEAD], re.I))


def check_size(rows: int, columns: int, source: str) -> None:
    """Raises an InputError if a table is beyond the limit on rows, columns or cells."""
    if rows * columns > MAX_CELLS or columns > MAX_COLUMNS or rows > MAX_ROWS:
        raise InputError(
            f"{source}: {rows:,} rows of {columns:,} columns are beyond the limit ({MAX_ROWS:,} rows, "
            f"{MAX_COLUMNS:,} columns, {MAX_CELLS:,} cells); delete stray cells, or export less at once"
        )


def _delimited(text: str, source: str, first_line: int = 1) -> Table:
    check_size(text.count("\n"), 1, source)
    lines = text.removesuffix("\n").split("\n")
    uncommented = (line for line in lines[first_line - 1 :] if not line.startswith("#"))
    head = list(islice(uncommented, HEAD_ROWS)) or lines[:1]
    separator = _separator(head)
    if separator == " ":
        separator, lines = "\t", _tabbed(lines, head)
        text = "\n".join(lines)
    elif "#" in text:  # a quotation mark in a comment need not be closed
        lines = [line.replace('"', "") if line.startswith("#") and line.count('"') % 2 else line for line in lines]
        text = "\n".join(lines)
    widths = _widths(lines, separator)
    width = widths.max()
    if '"' in text:
        if any(line.count('"') % 2 for line in lines):  # a row may run over several lines
            width = max(width, _widths(_QUOTED.sub("", text).split("\n"), separator).max())
        wide = np.flatnonzero(widths > widths.min())
        widths[wide] = _widths([_QUOTED.sub("", lines[at]) for at in wide], separator)
    check_size(len(lines), width, source)
    if len(lines) * width <= _FEW_CELLS and '"' not in text:
        for at in np.flatnonzero(widths < width):
            lines[at] += separator * (width - widths[at])
        split = separator.join(lines).split(separator)
        flat = np.fromiter(map(str.lstrip, split, repeat(" ")) if " " in text else split, object, len(split))
        cells = flat.reshape(len(lines), width)
        return Table(source, (), cells, np.arange(1, len(cells) + 1), separator=separator, widths=widths)
    cells = _parsed_cells(text, lines, separator, width, source)
    line_numbers = np.arange(1, len(cells) + 1)
    if len(cells) < len(lines):
        breaks = np.array(["".join(row).count("\n") for row in cells.tolist()], dtype=int)
        line_numbers += np.cumsum(breaks) - breaks
    return Table(source, (), cells, line_numbers, separator=separator, widths=widths)


def _parsed_cells(text: str, lines: list[str], separator: str, width: int, source: str) -> np.ndarray:
    """Returns the cells as pandas' parser reads them, [row, column]. A quoted cell may run over several lines."""
    try:
        return pd.read_csv(
            io.BytesIO(text.encode(errors="replace")),
            sep=separator,
            names=range(width),
            index_col=False,
            dtype=object,
            na_filter=False,
            skip_blank_lines=False,
            skipinitialspace=True,
            low_memory=False,  # in one go, equal cells share one string
        ).to_numpy()
    except pd.errors.EmptyDataError:
        return np.empty((0, width), dtype=object)
    except pd.errors.ParserError:
        line = next((number for number, line in enumerate(lines, 1) if line.count('"') % 2), 1)
        raise InputError(
            f"{source}, line {line}: a quotation mark is never closed; remove it, or export the file again"
        ) from None


def _widths(lines: list[str], separator: str) -> np.ndarray:
    return np.fromiter(map(str.count, lines, repeat(separator)), dtype=int) + 1


def _separator(lines: list[str]) -> str:
    """Returns the separator that splits off the most dates and numbers."""
    # One row in full is no more telling than its start, and the csv module refuses huge cells.
    lines = [line[:2000] for line in lines]

    def freed(separator: str) -> int:
        own = _tabbed(lines, lines) if separator == " " else lines
        delimiter = separator.replace(" ", "\t")
        rows = (next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), []) for line in own)
        cells = tidy([cell for row in rows if len(row) > 1 for cell in row])
        return sum(is_number(cell) or 2 * is_stamp(cell) for cell in cells)

    present = [separator for separator in _SEPARATORS if any(separator in line for line in lines)]
    # Spaces are the separator only if no other is on most rows, or if the commas there are decimal marks.
    usual = [separator for separator in present if 2 * sum(separator in line for line in lines) >= len(lines)]
    if not usual or (usual == [","] and all(re.fullmatch(r"[^,]* -?\d+,\d+ *", line) for line in lines[-2:])):
        present.append(" ")
    return max(present, key=freed) if len(present) > 1 else present[0]


def _tabbed(lines: list[str], head: list[str]) -> list[str]:
    """Returns the lines with tabs in place of the spaces that separate columns.

    Either the columns are aligned with spaces, or the last space comes before the number, or else every space
    separates two cells.
    """
    typical = head[-1 if len(head) < 3 else -2]
    gap = re.compile(r"(?<=\S) {2,}" if "  " in typical.strip() else r" (?=\S+$)")
    if not any(is_stamp(cell.strip()) for cell in gap.split(typical)) and sum(map(is_number, typical.split())) > 0:
        gap = re.compile(r"(?<=\S) +")
    return [gap.sub("\t", line) for line in lines]


def _unwrapped(grid: Table) -> Table:
    """Returns the grid split into columns, if its only filled column holds whole lines.

    Excel puts whole lines in one column when it expects another separator, and saves them in quotes.
    """
    if any(map(any, grid.cells[:, 1:])):
        return grid
    text = "\n".join(cell.replace("\n", " ") for cell in grid.cells[:, 0])
    inner = _delimited(text, grid.source)
    if inner.cells.shape[1] == 1 or not inner.cells.size:
        return grid
    return replace(grid, cells=inner.cells, lines=grid.lines[inner.lines - 1], separator=inner.separator, widths=None)


def _sheets(data: bytes, source: str) -> list[Table]:
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    if is_zip(data):
        for name, part in zip_members(data, source):
            if "/xl/worksheets/" in name:
                _check_extent(part, source)
    grids = []
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        for sheet in book.sheets_metadata:
            if sheet.visible == SheetVisibleEnum.Visible:
                rows = book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
                flat = np.fromiter(map(_cell_text, chain.from_iterable(rows)), dtype=object)
                cells = flat.reshape(len(rows), len(rows[0]) if rows else 0)
                lines = np.arange(1, len(cells) + 1)
                name = f"{source}, sheet {sheet.name}"
                grids.append(Table(name, (), cells, lines, sheet=sheet.name, row_word="row"))
    except BaseException as error:
        # A panic in calamine's Rust is no Exception, and its class cannot be imported.
        if not isinstance(error, CalamineError) and type(error).__name__ != "PanicException":
            raise
        raise InputError(
            f"{source}: this workbook is damaged or has a password ({error}); save it again without one"
        ) from None
    return grids


def _check_extent(sheet: bytes, source: str) -> None:
    """Raises an InputError if a sheet's XML reaches beyond the limits on size.

    A sheet is loaded as a full rectangle, so one stray cell far away could take all memory.
    """
    letters = max(set(re.findall(rb' r="([A-Z]{2,3})\d', sheet)), key=lambda s: (len(s), s), default=b"Z")
    columns = sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))
    last_row = re.match(rb'<row r="(\d+)', sheet[max(sheet.rfind(b'<row r="'), 0) :][:20])
    check_size(int(last_row[1]) if last_row else 1, columns, source)


def _cell_text(value: object) -> str:
    if isinstance(value, str):
        return value.replace("\0", "")
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        # With a fourth decimal, nobody can take the point for a thousands mark.
        return text + "0" if text[-4:-3] == "." and "e" not in text else text
    if isinstance(value, datetime) and value.year > 1900:
        return value.isoformat(" ")
    # Excel holds 24:00 as one whole day, which comes back as a duration or as the day after its epoch.
    if isinstance(value, date) and value.year <= 1900:
        value = timedelta(days=1)
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return value.isoformat() if isinstance(value, date | time) else str(value)


class _Page(HTMLParser):
    """An HTML parser that collects each table as rows of cells, each row with its line."""

    def __init__(self) -> None:
        super().__init__()
        self.tables: list[list[tuple[int, list[str]]]] = []
        self._row: list[str] = []
        self._open: int | None = None

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "table":
            self.tables.append([])
        elif tag in ("tr", "caption") and self.tables:
            self._row, self._open = ([""], 0) if tag == "caption" else ([], None)
            self.tables[-1].append((self.getpos()[0], self._row))
        elif tag in ("td", "th") and len(self._row) <= MAX_COLUMNS:
            span = dict(attrs).get("colspan") or ""
            self._open = len(self._row)
            self._row += [""] * (max(int(span), 1) if re.fullmatch("[0-9]{1,2}", span) else 1)
        elif tag == "br":
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        if tag in ("td", "th", "tr", "caption", "table"):
            self._open = None

    def handle_data(self, data: str) -> None:
        if self._open is not None:
            self._row[self._open] += data


def _page_tables(text: str, source: str) -> list[Table]:
    page = _Page()
    page.feed(text)
    grids = []
    for rows in filter(None, page.tables):
        width = max(len(row) for _, row in rows)
        check_size(len(rows), width, source)
        cells = np.array([row + [""] * (width - len(row)) for _, row in rows], dtype=object)
        grids.append(Table(source, (), cells, np.array([line for line, _ in rows])))
    return grids
