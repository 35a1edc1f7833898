"""The one way from files to a series: tables, the series meant, its values and times, and the join."""

import logging
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from hydroplan.errors import InputError
from hydroplan.problems import Problem, Remedy, Setting
from hydroplan.readers.files import Paths, expand
from hydroplan.readers.series.choices import Offer, choose, offers_in, unknown_column
from hydroplan.readers.series.formats import OWN_TABLE, Format
from hydroplan.readers.series.joining import Piece, averaged, join
from hydroplan.readers.series.layout import Layout, find_layout, is_saved_file
from hydroplan.readers.series.lengths import MARKET_STEP
from hydroplan.readers.series.measures import Measures, one_currency, per_hour, read_measures
from hydroplan.readers.series.opening import Opened, opened
from hydroplan.readers.series.options import DESCRIBING, Options, find_time_columns, named_column
from hydroplan.readers.series.quantities import Quantity
from hydroplan.readers.series.timing import Timing, read_timing
from hydroplan.readers.tables.cells import Table, plain
from hydroplan.readers.tables.numbers import is_missing
from hydroplan.readers.tables.stamps import is_stamp
from hydroplan.readers.tables.time_format import EXAMPLE
from hydroplan.readers.tables.vocabulary import SUMMARY

_log = logging.getLogger("hydroplan")

#: From this many rows on, it is no chance if all have the same value.
_SEVERAL_ROWS = 6
#: A series that lacks this share of its values was probably not read as it was meant.
_LARGELY_GAPS = 1 / 3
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
            _log.warning("%s", _emptiness(path, quantity))
        readings += found
    if not readings:
        raise InputError(f"{paths[0]}: neither this nor the other files have a {quantity.name}; export them again")
    try:
        series = combined(readings, quantity)
    except InputError:
        if len(paths) > 1:
            raise
        with opened(paths[0], options):  # rows of one file that do not join may have been misunderstood
            raise
    warn_if_implausible(series, readings)
    if quantity.priced:
        _warn_of_empty_ends(series, readings)
    return series


def read_pieces(file: Opened, quantity: Quantity) -> list[Reading]:
    """Returns the pieces of the series that is meant among the tables of one file.

    Each piece has at least one value.
    """
    return read_offers(choose(find_offers(file, quantity), file.options, file.source, quantity), quantity, file.options)


def find_offers(file: Opened, quantity: Quantity) -> list[Offer]:
    """Returns every series in the tables of one file that could be the quantity.

    There is at least one, or an error says why not.
    """
    offers: list[Offer] = []
    complaints: list[tuple[Table, InputError]] = []
    known = {table.source for table, market in file.tables if market is not OWN_TABLE}
    for table, market in file.tables:
        try:
            if market is not OWN_TABLE or table.source not in known:
                offers += _offers(table, market, quantity, file.options)
        except InputError as error:
            complaints.append((table, error))
    if not offers:
        empty = Problem(file.source, "the file holds no table", "export or save it again")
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


def dated_layout(table: Table, market: Format, options: Options) -> Layout:
    """Returns the layout of a table, and refuses a table without dates."""
    if not len(table) and any(table.find(heading) for heading, _ in market.only):
        cause = f'there are no rows of data with {market.only_in_words}, and the format "{market.name}" reads no others'
        raise InputError(Problem(table.source, cause, "export it again with such rows"))
    if not len(table):
        raise InputError(f"{table.source}: there are no rows of data, only text or a header; export it again")
    named = [at for name in options.time_column for at in find_time_columns(table, name) or [named_column(table, name)]]
    # A time format for several columns has joined them in the first.
    if layout := find_layout(table, market, [at for at in named if table.sample(at)] or named):
        return layout
    if is_stamp(table.names[0]) and sum(map(is_stamp, table.names)) > 1:
        cause = "the times run across a row from its first cell, and that layout is not read"
        raise InputError(Problem(table.source, cause, "put the times in one column and the values in the next"))
    times = table.names[named[0] if named else 0]
    describing = Remedy(
        f"say where they are and how they are written, as with {Setting.TIME_COLUMN.with_value(times)} and "
        f"{Setting.TIME_FORMAT.with_value(EXAMPLE)}",
        Setting.TIME_FORMAT,
        Setting.TIME_COLUMN,
    )
    place = f"{table.source}, {table.row_word} {table.lines[0]}"
    raise InputError(Problem(place, "no column holds dates such as 2025-01-31 13:15", "write them so", describing))


def _read_file(path: Path, quantity: Quantity, options: Options, alone: bool) -> list[Reading]:
    # What is said of several files is not meant for one that hydroplan wrote.
    plainer = options.without(options.shared if alone else DESCRIBING)
    if plainer != options and is_saved_file(path):
        options = plainer
    with opened(path, options) as file:
        readings = read_pieces(file, quantity)
        if alone and not readings:
            raise InputError(f"{_emptiness(path, quantity)}. Check the zone and dates, and export it again")
    return readings


def _emptiness(path: Path, quantity: Quantity) -> str:
    return f"{path}: there is no {quantity.name} in it; every row is empty or says so"


def _offers(table: Table, market: Format, quantity: Quantity, options: Options) -> list[Offer]:
    layout = dated_layout(table, market, options)
    if offers := offers_in(table, market, layout, quantity, options):
        return offers
    raise InputError(unknown_column(table, layout, quantity))


def warn_if_implausible(series: pd.Series, readings: list[Reading]) -> None:
    """Warns of a series that is constant or largely gaps, as one is whose column or times are misunderstood."""
    place, name = readings[0].piece.place.rpartition(",")[0], f'"{readings[0].label}"'
    if sum(len(each.piece.values) for each in readings) >= _SEVERAL_ROWS and series.min() == series.max():
        naming = Remedy(f"if that is the wrong column, name another with {Setting.VALUE_COLUMN}", Setting.VALUE_COLUMN)
        _log.warning(Problem(place, f"{name} is {series.iloc[0]:g} all the time", "check the file", naming))
    if len(series) >= _SEVERAL_ROWS and (share := series.isna().mean()) > _LARGELY_GAPS:
        span = f"from {series.index[0]:%Y-%m-%d} to {series.index[-1]:%Y-%m-%d}"
        remedy = "check that no rows or files are missing, and that the times are read as they are meant"
        _log.warning(Problem(place, f"{name} has no value for {share:.0%} of the time {span}", remedy))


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
