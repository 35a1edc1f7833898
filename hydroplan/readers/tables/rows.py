"""Tests that tell what each row near the top of a grid is: a title, the header, units or data."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from hydroplan.readers.tables.cells import shape_of, tidy, words
from hydroplan.readers.tables.numbers import is_missing, is_number
from hydroplan.readers.tables.stamps import is_stamp
from hydroplan.readers.tables.units import find_unit, is_unit
from hydroplan.readers.tables.vocabulary import TIME

#: Characters of a name or title. What follows them is prose.
_LONGEST_NAME = 500


@dataclass(frozen=True)
class Row:
    """The cells of a row near the top, and the positions of those of each kind."""

    cells: list[str]
    filled: frozenset[int]
    dates: frozenset[int]
    numbers: frozenset[int]


def as_names(cells: list[str]) -> list[str]:
    """Returns the cells made `tidy`, with single spaces, and cut to the greatest length of a name."""
    return [" ".join(cell.split()) for cell in tidy([cell[:_LONGEST_NAME] for cell in cells])]


def classified(cells: list[str]) -> Row:
    """Returns a row with the positions of its filled cells, its dates and its numbers."""
    cells = as_names(cells)
    filled = frozenset(at for at, cell in enumerate(cells) if not is_missing(cell))
    numbers = frozenset(at for at in filled if is_number(cells[at]))
    return Row(cells, filled, frozenset(at for at in filled - numbers if is_stamp(cells[at])), numbers)


def first_data_row(rows: list[Row]) -> tuple[Row, int]:
    """Returns a typical row of data, and the position of the first row that resembles it.

    A typical row has the commonest layout of dates and numbers.
    """
    data = [row for row in rows if row.dates or row.numbers]
    if not data:
        widest = max(range(len(rows)), key=lambda at: len(rows[at].filled))
        return rows[widest], widest + 1
    counts = Counter((row.dates, row.numbers) for row in data)
    # On a tie the later wins, since details of the export come before the data.
    typical = max(reversed(data), key=lambda row: counts[row.dates, row.numbers])

    def resembles(row: Row) -> bool:
        if typical.dates:
            words_for_numbers = typical.numbers & row.filled - row.numbers
            return bool(row.dates & typical.dates) and not words_for_numbers and not _has_label(row, typical)
        return row.numbers >= typical.numbers and not (_counts_hours(row) and len(row.filled - row.numbers) < 2)

    places = np.flatnonzero([row is typical or resembles(row) for row in rows])
    runs = np.split(places, np.flatnonzero(np.diff(places) > 1) + 1)
    longest = max(range(len(runs)), key=lambda at: len(runs[at]))
    for earlier, later in reversed(list(pairwise(runs[: longest + 1]))):
        if _ends_preamble(rows[: later[0] + 1], earlier[-1]):
            return typical, int(later[0])
    return typical, int(places[0])


def _ends_preamble(rows: list[Row], last: int) -> bool:
    """Returns whether the rows down to `last` only look like the data that start on the final row.

    The history of a site, listed above its readings, is such a case.
    """
    between = rows[last + 1 : -1]
    if any(row.dates or row in rows[:last] for row in between[-1:]) or not any(rows[at].dates for at in (last, -1)):
        return False
    shapes = [[shape_of(row.cells[at]) for at in sorted(row.dates)] for row in (rows[last], rows[-1])]
    labelled = any(is_caption(row.cells[0]) for row in rows[:last]) and any(is_caption(row.cells[0]) for row in between)
    return labelled or (shapes[0] != shapes[1] and any(words(" ".join(row.cells)) & TIME for row in between))


def is_caption(cell: str) -> bool:
    """Returns whether a cell is a label that ends in a colon, such as "Unit:"."""
    return cell.endswith(":")


def _has_label(row: Row, typical: Row) -> bool:
    """Returns whether a row is a label with its value, and not data.

    An example is "Exported:, 2025-01-31" above a table with dates in the same column.
    """
    return 2 * len(row.filled) <= len(typical.filled) or any(map(is_caption, row.cells))


def find_header(above: list[Row], typical: Row) -> int | None:
    """Returns the position of the header among the rows `above` the data, or None if there is none."""
    for at, row in reversed(list(enumerate(above))):
        if row.dates and typical.dates and not row.dates & typical.dates and not row.numbers and len(row.dates) == 1:
            return None  # as in "data, last, 2025-01-31", a preamble goes right down to the data
        if _is_header(row, typical):
            # In "Unit:, m3/s", a preamble ends without any header.
            is_detail = is_caption(row.cells[0]) and not words(row.cells[0]) & TIME
            return None if is_detail or re.match("#.*:", " ".join(row.cells)) else at
    return None


def _is_header(row: Row, typical: Row) -> bool:
    if len(row.dates) > 1 or (row.dates and not typical.dates and row.filled >= typical.filled):
        return row.dates <= typical.numbers  # days run across the top
    is_title = row.filled <= {0} and not (0 in typical.numbers and find_unit(row.cells[0]))
    if row.dates or (is_title and len(typical.filled) > 1) or gives_widths(row.cells):
        return False
    # A row of numbers is a header if it counts the hours of a day, or has "time" where data has dates.
    # A record's type and version stand in the header as they do in every row.
    numbers = [at for at in row.numbers if row.cells[at] != typical.cells[at] or not typical.dates]
    return not numbers or _counts_hours(row) or any(words(cell) & TIME for cell in row.cells)


def _counts_hours(row: Row) -> bool:
    numbers = [
        int(cell) if cell.isdecimal() and len(cell) < 4 else -1
        for cell in map(row.cells.__getitem__, sorted(row.numbers))
    ]
    return len(numbers) > 20 and min(numbers) in (0, 1) and numbers == sorted(numbers) and len(set(numbers)) > 20


def gives_widths(cells: list[str]) -> bool:
    """Returns whether a row gives the widths of the columns, such as 5s, 20d, 14n.

    The US Geological Survey's files have such a row under the header.
    """
    return all(re.fullmatch(r"(\d+[sdn])?", cell) for cell in cells)


def is_unit_row(row: Row, above: Row, anchor: int) -> bool:
    """Returns whether a row gives the units of the names in the row `above`.

    `anchor` is the first column of dates in the data or, without dates, the first column of numbers.
    """
    if above.dates or len(above.filled) < max(2, len(row.filled)):
        return False
    if not row.cells[anchor]:
        return bool(above.cells[anchor]) or len(row.filled) < 2
    if words(row.cells[anchor]) & TIME and not any(words(cell) & TIME for cell in above.cells):
        return False
    return any(is_unit(cell) or re.fullmatch(r"\[.*\]|\(.*\)", cell) for cell in row.cells)
