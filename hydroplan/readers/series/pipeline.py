"""The one way from files to a series: tables, the series meant, its values and times, and the join."""

import logging
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from hydroplan.errors import InputError
from hydroplan.readers.files import Paths, expand, read_documents
from hydroplan.readers.series.choices import Offer, choose, offers_in
from hydroplan.readers.series.documents import described_tables
from hydroplan.readers.series.formats import Format
from hydroplan.readers.series.joining import Piece, averaged, join
from hydroplan.readers.series.layout import Layout, find_layout
from hydroplan.readers.series.lengths import MARKET_STEP
from hydroplan.readers.series.measures import Measures, one_currency, per_hour, read_measures
from hydroplan.readers.series.quantities import Quantity
from hydroplan.readers.series.shapes import long_form
from hydroplan.readers.series.timing import Options, Timing, read_timing
from hydroplan.readers.tables.cells import Table
from hydroplan.readers.tables.clocks import find_zone
from hydroplan.readers.tables.numbers import is_missing
from hydroplan.readers.tables.stamps import check_date_order

_log = logging.getLogger("hydroplan")

#: Of a header quoted in a message.
_QUOTED_NAMES = 12
#: Roughly, for daily files; fewer need no word of progress.
_FILES_A_SECOND = 250


@dataclass(frozen=True)
class Reading:
    """A piece of a series, and what was understood in reading it."""

    piece: Piece
    measures: Measures
    market: Format
    label: str
    identity: str
    timing: Timing


def checked_options(select: str | None, timezone: str | None, date_order: str | None, stamps: str | None) -> Options:
    check_date_order(date_order)
    if stamps not in (None, "start", "end"):
        raise InputError(f'stamps is "{stamps}"; use start or end, for the side of the interval that a time names')
    return Options(select, find_zone(timezone) if timezone else None, date_order, stamps)


def read_files(files: Paths, quantity: Quantity, options: Options) -> pd.Series:
    paths = expand(files)
    readings = []
    for number, path in enumerate(paths, 1):
        if number % _FILES_A_SECOND == 0:
            _log.info("Reading file %d of %d", number, len(paths))
        found = read_pieces(tables_of(path), str(path), quantity, options)
        if not found:
            complaint = f"{path}: there is no {quantity.name} in it; every row is empty or says so"
            if len(paths) == 1:
                raise InputError(f"{complaint}. Check the zone and dates, and export it again")
            _log.warning("%s", complaint)
        readings += found
    if not readings:
        raise InputError(f"{paths[0]}: neither this nor the other files have a {quantity.name}; export them again")
    return combined(readings, quantity)


def tables_of(path: Path) -> list[tuple[Table, Format]]:
    tables = [table for source, data in read_documents(path) for table in described_tables(data, source)]
    return [(long_form(table, market), market) for table, market in tables]


def read_pieces(tables: list[tuple[Table, Format]], source: str, quantity: Quantity, options: Options) -> list[Reading]:
    """The pieces, with at least one value each, of the series that is meant among the tables of one file."""
    return read_offers(choose(find_offers(tables, source, quantity), options.select, source), quantity, options)


def find_offers(tables: list[tuple[Table, Format]], source: str, quantity: Quantity) -> list[Offer]:
    """Every series in the tables of one file that could be the quantity. There is at least one."""
    offers: list[Offer] = []
    complaints = []
    for table, market in tables:
        layout = find_layout(table, market)
        found = offers_in(table, market, layout, quantity) if layout else []
        if not found:
            complaints.append((table, _complaint(table, quantity, dated=layout is not None)))
        offers += found
    if not offers:
        empty = f"{source}: the file holds no table; export or save it again"
        raise InputError(*([complaint for _, complaint in complaints] or [empty]))
    for table, complaint in complaints:
        # A sheet of notes may be passed over, but not one laid out like the others.
        if len(table) and any(table.names == offer.table.names for offer in offers):
            raise InputError(complaint)
    return offers


def read_offers(offers: list[Offer], quantity: Quantity, options: Options) -> list[Reading]:
    """Those that have any value."""
    return [reading for offer in offers if (reading := _read(offer, quantity, options))]


def dated_layout(table: Table, market: Format, quantity: Quantity) -> Layout:
    if layout := find_layout(table, market):
        return layout
    raise InputError(_complaint(table, quantity, dated=False))


def combined(readings: list[Reading], quantity: Quantity) -> pd.Series:
    currencies: dict[str, str] = {}
    for reading in readings:
        currencies |= {code: place for code, place in reading.measures.currencies.items() if code not in currencies}
    currency = one_currency(currencies)
    units = {reading.measures.unit.name: reading.piece.place for reading in readings if reading.measures.unit}
    if len(units) > 1:
        raise InputError(f"{readings[0].piece.place}s are in {' and '.join(units)}; give all in one unit")
    series = join([reading.piece for reading in readings], quantity.name)
    for market in dict.fromkeys(reading.market for reading in readings):
        labels = {each.identity: each.label for each in readings if each.market is market and each.identity}
        if len(labels) > 1:
            _log.warning("joined series with different names: %s", ", ".join(labels.values()))
    zones = [each.market.zone or str(each.timing.zone or "").removesuffix("UTC") for each in readings]
    series.attrs |= {
        "format": _each(reading.market.name for reading in readings),
        "column": _each(reading.label for reading in readings),
        "clock": _each(reading.timing.clock for reading in readings),
        "timezone": next(filter(None, zones), None),
        **({"currency": currency} if quantity.priced else {"unit": next(iter(units), None)}),
    }
    return series


def _each(texts: Iterable[str]) -> str:
    return "; ".join(dict.fromkeys(texts))


def _complaint(table: Table, quantity: Quantity, dated: bool) -> str:
    if not len(table):
        return f"{table.source}: there are no rows of data, only text or a header; export it again"
    names = ", ".join(f'"{name}"' for name in table.names[:_QUOTED_NAMES])
    cells = ", ".join(f'"{cell[:40]}"' for cell in table.cells[0, :_QUOTED_NAMES])
    missing = f"{quantity.name} as numbers" if dated else "dates such as 2025-01-31 13:15"
    return (
        f"{table.source}, {table.row_word} {table.lines[0]}: no column holds {missing} (the columns are "
        f"{names}, and this row is {cells}); give a table with a column for the time and one for the "
        f"{quantity.name}"
    )


def _read(offer: Offer, quantity: Quantity, options: Options) -> Reading | None:
    table, dates, layout = offer.table, offer.dates, offer.layout
    if len(offer.rows) < len(table):
        table, dates = table.take(offer.rows), dates.take(offer.rows)
    measures = read_measures(table, offer.column, offer.market, quantity)
    values = measures.values
    if np.isnan(values).all():
        return None
    within = layout.within_day
    timeless = dates.shaped(is_missing) | (within is not None and table.column(within).shaped(is_missing))
    if (blank := timeless & np.isnan(values)).any():
        table, dates, values = table.take(~blank), dates.take(~blank), values[~blank]
    timing = read_timing(table, dates, layout, offer.market, options, values, quantity)
    values = per_hour(replace(measures, values=values), timing.seconds, offer.market, table.source)
    known = ~np.isnan(values)
    piece = Piece(timing.start[known], timing.seconds[known], values[known], table.lines[known], dates.place)
    if timing.dispatched:
        piece = averaged(piece, MARKET_STEP)
    return Reading(piece, measures, offer.market, offer.label, offer.identity, timing)
