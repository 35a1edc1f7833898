"""Tables of other shapes, brought to one with a row for each interval and its time in columns of its own."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from hydroplan.readers.series.formats import Format
from hydroplan.readers.series.periods import is_label
from hydroplan.readers.tables.cells import Table, plain, words
from hydroplan.readers.tables.numbers import is_number
from hydroplan.readers.tables.stamps import is_time
from hydroplan.readers.tables.vocabulary import TIME

_HOURS_OF_SHORTEST_DAY = 23
#: A product for the hours from 04 to 08, as in POS_04_08, or for the 17th quarter-hour, as in POS_017.
_PRODUCT = re.compile(r"([A-Za-z]+)_(?:([012]\d)_([012]\d)|(\d{3}))")


def long_form(table: Table, market: Format) -> Table:
    if market.names:
        table = replace(table, names=(*market.names, *table.names[len(market.names) :])[: len(table.names)])
    return _hours_down(_products_split(_counting_rows(table, market)))


def _counting_rows(table: Table, market: Format) -> Table:
    for at in table.find(market.only[0]):
        codes, names = pd.factorize(table.column(at).cells)
        table = table.take(np.array([bool(re.fullmatch(market.only[1], n, re.I)) for n in names], bool)[codes])
    for at in table.find(market.round):
        rounds = pd.Series(table.column(at).cells, dtype=str).str.zfill(2)
        days = table.column(table.find(market.time)[0]).cells
        table = table.take((rounds == rounds.groupby(days).transform("min")).to_numpy())
    return table


def _products_split(table: Table) -> Table:
    """Reserve auctions name a product by its direction and its hours together."""
    for at in table.find("produ[ck]t.*"):
        products = [match for cell in table.column(at).cells if (match := _PRODUCT.fullmatch(cell))]
        if products and len(products) == len(table):
            table = table.with_column("direction", [match[1] for match in products])
            if products[0][4]:
                return table.with_column("quarter", [match[4] or "" for match in products])
            return table.with_column("time", [f"{match[2]}:00 - {match[3]}:00" for match in products])
    return table


def _hours_down(table: Table) -> Table:
    """A table with a row for each day and a column for each hour, as one with a row for each hour."""
    hours = [at for at, name in enumerate(table.names) if is_label(name) or is_time(name)]
    if len(hours) < _HOURS_OF_SHORTEST_DAY:
        return table
    samples = {at: table.sample(at) for at in range(len(table.names)) if at not in hours}
    # The numbers beside the hours sum up the day, unless they are its date.
    kept = [at for at, cells in samples.items() if not any(map(is_number, cells)) or words(table.names[at]) & TIME]
    labels = np.array([table.names[at] for at in hours], dtype=object)
    cells = np.column_stack(
        [
            np.repeat(table.cells[:, kept], len(hours), axis=0),
            np.tile(labels, len(table)),
            table.cells[:, hours].ravel(),
        ]
    )
    title = plain(" ".join(table.titles))
    value = "volume" if "volume" in title and "price" not in title else "value"
    counted = "hour" if len(hours) < 2 * _HOURS_OF_SHORTEST_DAY or is_time(labels[0]) else "period"
    names = (*(table.names[at] for at in kept), counted, value)
    units = (*(table.units[at] for at in kept), "", table.units[hours[0]]) if table.units else ()
    return replace(table, names=names, cells=cells, lines=np.repeat(table.lines, len(hours)), units=units)
