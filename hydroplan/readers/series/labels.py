"""The columns that say which of several series a row belongs to, and the rows of each series."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from hydroplan.readers.series.formats import Format
from hydroplan.readers.series.layout import Layout
from hydroplan.readers.series.quantities import Quantity
from hydroplan.readers.tables import vocabulary
from hydroplan.readers.tables.cells import Column, Table, plain, words
from hydroplan.readers.tables.numbers import is_missing
from hydroplan.readers.tables.stamps import has_time
from hydroplan.readers.tables.units import find_unit, is_amount

#: A label makes at least this many times more rows distinct; a note tells apart only the repeated hour.
_GAIN = 1.5
#: Numbered series may come and go, so there may be this many times more of them than rows at any one time.
_TURNOVER = 2
BLANK = "(blank)"


def label_columns(table: Table, market: Format, layout: Layout, dates: Column, quantity: Quantity) -> list[int]:
    """Returns the columns that the format names as labels, or else those that name places or tell rows apart."""
    if market.labels:
        return [at for pattern in market.labels for at in table.find(pattern)[:1]]
    free = [at for at in range(len(table.names)) if at not in layout.temporal]
    texts = [at for at in free if _holds_names(table, at)]
    numbers = [at for at in free if at not in texts and any(map(is_amount, table.sample(at)))]
    codes = [at for at in numbers if len(numbers) > 1 and _may_hold_codes(table, at, quantity)]
    if not texts and not codes:
        return []
    within = (layout.time, layout.number, layout.minute, layout.quarter, layout.issued)
    rows = _combined([dates.cells, *(table.cells[:, at] for at in within if at is not None)])
    most_at_once = np.bincount(rows).max()
    if most_at_once == 1:  # the times tell the rows apart already, and counting each column's values takes long
        codes = []
    kinds = {at: len(set(table.cells[:, at])) for at in texts + codes}
    codes = [at for at in codes if kinds[at] <= _TURNOVER * most_at_once][: len(numbers) - 1]
    if layout.within_day is None and not quantity.held and not any(map(has_time, table.sample(layout.date[0]))):
        # What tells a day's rows apart is then the time of day, in a form that is not understood.
        texts, codes = [at for at in texts if _names_a_place(table, at)], []
    # A code that changes by day also tells rows apart, but has more values than the labels that make it needless.
    labels = []
    for at in sorted(texts + codes, key=lambda at: (not _names_a_place(table, at), kinds[at])):
        widened = _combined([rows, table.cells[:, at]])
        if (at in texts and _names_a_place(table, at)) or widened.max() + 1 >= _GAIN * (rows.max() + 1):
            labels.append(at)
            rows = widened
    return sorted(labels, key=lambda at: (not _names_a_place(table, at), at))


def columns_holding(table: Table, select: str, taken: Collection[int]) -> list[int]:
    """Returns the columns of names or whole numbers in which some cell is a part of what the user selects."""
    wanted = set(plain(select).split())

    def holds(at: int) -> bool:
        if _has_decimals(table, at):
            return False
        return any((own := set(plain(_bare(cell)).split())) and own <= wanted for cell in set(table.cells[:, at]))

    return [at for at in range(len(table.names)) if at not in taken and holds(at)]


def rows_labelled(table: Table, label: str) -> Table:
    """Returns the rows that have this label, in the first column that holds it. It may follow that column's heading."""
    for at in columns_holding(table, label, ()):
        codes, cells = pd.factorize(table.column(at).cells)
        fits = np.array(
            [plain(label) in (plain(cell), plain(f"{table.names[at]} {cell}")) for cell in map(_bare, cells)]
        )
        if fits.any() and not words(table.names[at]) & vocabulary.TIME and not find_unit(table.heading(at)):
            return table.take(fits[codes])
    return table.take(slice(0))


def series_rows(table: Table, labels: list[int], market: Format) -> dict[tuple[str, ...], np.ndarray]:
    """Returns the rows of each combination of labels. A number is named after its heading, as in "Zone 1"."""
    if not labels or not len(table):
        return {(): np.arange(len(table))}
    columns = [table.column(at) for at in labels + table.find(market.tie_breaker)[:1]]
    codes = _combined([column.cells for column in columns])
    groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])

    def called(column: Column, row: int, ties: bool) -> str:
        cell = _bare(column.cells[row])
        return f"{column.name} {cell}" if cell.isdigit() and not ties else cell or BLANK

    names = [tuple(called(each, rows[0], at >= len(labels)) for at, each in enumerate(columns)) for rows in groups]
    short = [name[: len(labels)] for name in names]
    tied = pd.Series(short).duplicated(keep=False)
    return {(name if tie else key): rows for name, key, tie, rows in zip(names, short, tied, groups, strict=True)}


def _combined(columns: list[np.ndarray]) -> np.ndarray:
    """Returns a number from 0 for each row, which is equal for rows with equal cells."""
    codes = np.zeros(len(columns[0]), dtype=np.int64)
    for cells in columns:
        codes = pd.factorize(codes * len(cells) + pd.factorize(cells)[0])[0]
    return codes


def _bare(cell: str) -> str:
    """Returns a label without the decimal zero that a program may give a whole number."""
    return cell[:-2] if cell.endswith((".0", ",0")) and cell[:-2].isdigit() else cell


def _has_decimals(table: Table, at: int) -> bool:
    return any(is_amount(cell) and not _bare(cell).isdigit() for cell in table.sample(at))


def _names_a_place(table: Table, at: int) -> bool:
    return bool(words(table.names[at]) & vocabulary.PLACE)


def _holds_names(table: Table, at: int) -> bool:
    name, cells = words(table.names[at]), table.sample(at)
    if name & vocabulary.PLACE and name <= vocabulary.PLACE | vocabulary.COUNTER:
        return bool(cells)  # even if its nodes are numbers
    return not all(map(is_missing, cells)) and not any(map(is_amount, cells))


def _may_hold_codes(table: Table, at: int, quantity: Quantity) -> bool:
    """Returns whether a column has whole numbers, perhaps among names, and no heading that makes them values."""
    heading = table.heading(at)
    if _has_decimals(table, at) or find_unit(heading):
        return False
    measuring = (quantity.words | vocabulary.VALUE) - {"auction", "auktion"}  # which may head prices, or their number
    return _names_a_place(table, at) or not words(heading) & measuring
