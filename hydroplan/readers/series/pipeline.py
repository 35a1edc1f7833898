"""The one way from files to a series: tables, the series meant, its values and times, and the join."""

import logging
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from hydroplan.errors import InputError
from hydroplan.problems import Problem, Setting
from hydroplan.readers.files import Paths, expand, read_documents
from hydroplan.readers.series.choices import Offer, choose, offers_in, unknown_column
from hydroplan.readers.series.documents import described_tables
from hydroplan.readers.series.formats import OWN_TABLE, Format
from hydroplan.readers.series.joining import Piece, averaged, join
from hydroplan.readers.series.layout import Layout, find_layout, is_saved_file
from hydroplan.readers.series.lengths import MARKET_STEP
from hydroplan.readers.series.measures import Measures, one_currency, per_hour, read_measures
from hydroplan.readers.series.options import AS_FOUND, DESCRIBING, Options, named_column
from hydroplan.readers.series.quantities import Quantity
from hydroplan.readers.series.shapes import long_form
from hydroplan.readers.series.timing import Timing, read_timing
from hydroplan.readers.tables.cells import Table, plain
from hydroplan.readers.tables.numbers import is_missing
from hydroplan.readers.tables.vocabulary import SUMMARY

_log = logging.getLogger("hydroplan")

#: Of a header quoted in a message.
_QUOTED_NAMES = 12
#: Roughly, for daily files; fewer need no word of progress.
_FILES_A_SECOND = 250


@dataclass(frozen=True, eq=False)
class Reading:
    """A piece of a series, and what was understood in reading it."""

    piece: Piece
    measures: Measures
    market: Format
    label: str
    identity: str
    timing: Timing
    empty: np.ndarray  # the starts of the rows without a value


def read_files(files: Paths, quantity: Quantity, options: Options) -> pd.Series:
    """Returns one regular series of the quantity, read from all the files and joined."""
    paths = expand(files)
    readings = []
    for number, path in enumerate(paths, 1):
        if number % _FILES_A_SECOND == 0:
            _log.info("Reading file %d of %d", number, len(paths))
        found = _read_file(path, quantity, options, alone=len(paths) == 1)
        if not found:
            complaint = f"{path}: there is no {quantity.name} in it; every row is empty or says so"
            if len(paths) == 1:
                raise InputError(f"{complaint}. Check the zone and dates, and export it again")
            _log.warning("%s", complaint)
        readings += found
    if not readings:
        raise InputError(f"{paths[0]}: neither this nor the other files have a {quantity.name}; export them again")
    series = combined(readings, quantity)
    if quantity.priced:
        _warn_of_empty_ends(series, readings)
    return series


def tables_of(path: Path, options: Options = AS_FOUND) -> list[tuple[Table, Format]]:
    """Returns the tables in a file, each with a row for each interval, and their formats."""
    documents = read_documents(path)
    tables = [table for source, data in documents for table in described_tables(data, source, options.header_row)]
    return [(long_form(table, market, options), market) for table, market in tables]


def read_pieces(tables: list[tuple[Table, Format]], source: str, quantity: Quantity, options: Options) -> list[Reading]:
    """Returns the pieces of the series that is meant among the tables of one file.

    Each piece has at least one value.
    """
    offers = find_offers(tables, source, quantity, options)
    return read_offers(choose(offers, options, source, quantity), quantity, options)


def find_offers(
    tables: list[tuple[Table, Format]], source: str, quantity: Quantity, options: Options = AS_FOUND
) -> list[Offer]:
    """Returns every series in the tables of one file that could be the quantity.

    There is at least one, or an error says why not.
    """
    offers: list[Offer] = []
    complaints: list[tuple[Table, InputError]] = []
    known = {table.source for table, market in tables if market is not OWN_TABLE}
    for table, market in tables:
        try:
            if market is not OWN_TABLE or table.source not in known:
                offers += _offers(table, market, quantity, options)
        except InputError as error:
            complaints.append((table, error))
    if not offers:
        empty = Problem(source, "the file holds no table", "export or save it again")
        raise InputError(*([problem for _, error in complaints for problem in error.problems] or [empty]))
    for table, complaint in complaints:
        # A sheet of notes may be passed over, but not one laid out like the others.
        if len(table) and any(
            table.names[: len(offer.table.names)] == offer.table.names[: len(table.names)] for offer in offers
        ):
            raise complaint
    return offers


def read_offers(offers: list[Offer], quantity: Quantity, options: Options) -> list[Reading]:
    """Returns a reading of each offer that has any value."""
    return [reading for offer in offers if (reading := _read(offer, quantity, options))]


def dated_layout(table: Table, market: Format, quantity: Quantity, named: Sequence[int] = ()) -> Layout:
    """Returns the layout of a table, and refuses a table without dates."""
    if layout := find_layout(table, market, named):
        return layout
    raise InputError(_complaint(table, quantity, dated=False))


def _read_file(path: Path, quantity: Quantity, options: Options, alone: bool) -> list[Reading]:
    # What is said of several files is not meant for one that hydroplan wrote.
    plainer = options.without(options.shared if alone else DESCRIBING)
    if plainer != options and is_saved_file(path):
        options = plainer
    tables = tables_of(path, options)
    try:
        return read_pieces(tables, str(path), quantity, options)
    except InputError as error:
        if all(market is not OWN_TABLE for _, market in tables) or any(each.remedies for each in error.problems):
            raise
        raise InputError(*error.problems[:-1], error.problems[-1] + _way_out()) from None


def _way_out() -> str:
    """Returns a further sentence on the settings that describe a table, as far as they reach this one."""
    settings = (Setting.HEADER_ROW, Setting.TIME_COLUMN, Setting.VALUE_COLUMN, Setting.UNIT, Setting.GAP_MARK)
    names = [str(setting) for setting in settings if setting.is_offered]
    if not names:
        return ""
    return f". If the table is misunderstood, describe it with {', '.join(names[:-1])} and {names[-1]}"


def _offers(table: Table, market: Format, quantity: Quantity, options: Options) -> list[Offer]:
    layout = dated_layout(table, market, quantity, [named_column(table, name) for name in options.time_column])
    if offers := offers_in(table, market, layout, quantity, options):
        return offers
    raise InputError(unknown_column(table, layout, quantity) if len(table) else _complaint(table, quantity, dated=True))


def _warn_of_empty_ends(prices: pd.Series, readings: list[Reading]) -> None:
    first, end = prices.index[0], prices.index[-1] + prices.index.freq
    span = f"{first:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M} UTC"
    for reading in readings:
        before, after = reading.empty < first.timestamp(), reading.empty >= end.timestamp()
        for side, count in (("before the first", before.sum()), ("after the last", after.sum())):
            if count:
                rows = "a row" if count == 1 else f"{count:,} rows"
                _log.warning(
                    f"{reading.piece.place.rpartition(',')[0]}: there is no price in {rows} {side} one, so the prices "
                    f"cover only {span}; if more are due, export the file again"
                )


def combined(readings: list[Reading], quantity: Quantity) -> pd.Series:
    """Returns the readings as one series, whose `attrs` say how they were understood.

    Mixed currencies or units are refused.
    """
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
    zones = [each.market.timezone or str(each.timing.zone or "").removesuffix("UTC") for each in readings]
    if currencies and not currency:
        series.attrs["currency_sign"] = next(iter(currencies))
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
    within = layout.within_day
    if within is not None and (sums := table.column(within).shaped(_sums_up)).any():
        table, dates = table.take(~sums), dates.take(~sums)
    measures = read_measures(table, offer.column, offer.market, quantity, options)
    values = measures.values
    if np.isnan(values).all():
        return None
    timeless = dates.shaped(is_missing) | (within is not None and table.column(within).shaped(is_missing))
    if (blank := timeless & np.isnan(values)).any():
        table, dates, values = table.take(~blank), dates.take(~blank), values[~blank]
    timing = read_timing(table, dates, layout, offer.market, options, values, quantity)
    values = per_hour(replace(measures, values=values), timing.seconds, offer.market, table.source)
    known = ~np.isnan(values)
    piece = Piece(timing.start[known], timing.seconds[known], values[known], table.lines[known], dates.place)
    if timing.dispatched:
        piece = averaged(piece, MARKET_STEP)
    return Reading(piece, measures, offer.market, offer.label, offer.identity, timing, timing.start[~known])


def _sums_up(cell: str) -> bool:
    return plain(cell).partition(" ")[0] in SUMMARY
