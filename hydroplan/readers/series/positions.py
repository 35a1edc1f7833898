"""The readers of the plant's position, which is what it has sold, and of its bids."""

import logging
import os
import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from datetime import tzinfo
from pathlib import Path

import numpy as np
import pandas as pd

from hydroplan.domain.time.calendar import duration
from hydroplan.errors import InputError, suggestion
from hydroplan.problems import Problem, Remedy, Setting
from hydroplan.readers.series.choices import Offer
from hydroplan.readers.series.formats import OWN_TABLE
from hydroplan.readers.series.joining import side_by_side
from hydroplan.readers.series.layout import date_column
from hydroplan.readers.series.measures import read_measures
from hydroplan.readers.series.opening import by_role, opened
from hydroplan.readers.series.options import Options
from hydroplan.readers.series.pipeline import Reading, combined, dated_layout, read_offers
from hydroplan.readers.series.quantities import POSITION, PRICE
from hydroplan.readers.series.timing import read_timing
from hydroplan.readers.tables.cells import Table, plain
from hydroplan.readers.tables.clocks import read_times, utc_index
from hydroplan.readers.tables.numbers import is_number

_log = logging.getLogger("hydroplan")

_NET, _GENERATE, _PUMP = "net_mw", "generate_mw", "pump_mw"
_BID_COLUMNS = {"side": "side", "price": "price( .*)?", "mw": "mw"}
_OFFER_COLUMNS = ("time", "product", "hours", "mw")


def read_position(
    file: str | os.PathLike[str],
    reserves: Sequence[str],
    options: Options,
    block_hours: Mapping[str, float] | None = None,
) -> pd.DataFrame:
    """Returns the MW that are sold: `net_mw` and a column for each reserve, as far as the file has them.

    An earlier schedule counts as sold in full, and so does a reserve_bids.csv. Empty cells are NaN. A row of a
    reserve that has `block_hours` holds for the block that it starts. The `options` must have a zone.
    """
    with opened(Path(file).expanduser(), options) as own:
        return _position(*by_role(own, _NET), own.source, reserves, block_hours or {})


def _position(
    tables: list[Table], options: Options, path: str, reserves: Sequence[str], block_hours: Mapping[str, float]
) -> pd.DataFrame:
    if offers := [table for table in tables if all(map(table.find, _OFFER_COLUMNS))]:
        return _accepted_offers(offers[0], reserves, options)
    if len(tables) == 1 and all(map(tables[0].find, _BID_COLUMNS.values())):
        as_bids = Remedy(f"give the file as {Setting.BIDS}", Setting.BIDS)
        cause = "these are bids, and not what came of them"
        raise InputError(Problem(path, cause, as_bids, "give a table of what was sold"))
    readings: dict[str, list[Reading]] = defaultdict(list)
    for table in tables:
        if columns := _position_columns(table, reserves):
            for name, found in _read_columns(table, columns, reserves, block_hours, options).items():
                readings[name] += found
    if not any(readings.values()):
        names = ", ".join(f'"{name}"' for table in tables[:1] for name in table.names)
        cause = f"there are no MW under {' or '.join([_NET, *reserves])} (the columns are {names})"
        giving = f"give a table of time and {_NET}, positive for what is sold, or an earlier schedule.csv"
        naming = Remedy(f"name the column of {_NET} with {Setting.VALUE_COLUMN}", Setting.VALUE_COLUMN)
        raise InputError(Problem(path, cause, giving, naming))
    series = {name: combined(found, POSITION) for name, found in readings.items() if found}
    for name in block_hours.keys() & series.keys():
        series[name] = _in_blocks(series[name], block_hours[name], options.zone, f"{path}: {name}")
    frame = side_by_side(series)
    if _GENERATE in frame or _PUMP in frame:
        sides = frame.reindex(columns=[_GENERATE, _PUMP])
        frame[_NET] = sides[_GENERATE].sub(sides[_PUMP].abs(), fill_value=0)
    return frame[[name for name in (_NET, *reserves) if name in frame]]


def read_bids(file: str | os.PathLike[str], options: Options) -> pd.DataFrame:
    """Returns the rows of a bids.csv: `time` in UTC, `side`, `price` and `mw`, which is the total at that price."""
    path = Path(file).expanduser()
    with opened(path / "bids.csv" if path.is_dir() else path, options) as own:
        tables, options = by_role(own, "mw")
        for table in tables:
            if all(map(table.find, _BID_COLUMNS.values())):
                return _bids(table, options)
        naming = Remedy(f"name each, as with {Setting.COLUMN.with_entry('mw', 'HEADING')}", Setting.COLUMN)
        giving = "give one with the columns time, side, price and mw"
        raise InputError(Problem(own.source, "this is not a table of bids", giving, naming))


def _bids(table: Table, options: Options) -> pd.DataFrame:
    at = {name: table.find(pattern)[0] for name, pattern in _BID_COLUMNS.items()}
    side = pd.Series(table.column(at["side"]).cells, dtype=str).str.lower()
    table.column(at["side"]).refuse(
        ~side.isin(["pump", "generate"]).to_numpy(), "which is no side; write pump or generate"
    )
    price = read_measures(table, at["price"], OWN_TABLE, PRICE, options.without(["unit"])).values
    mw = read_measures(table, at["mw"], OWN_TABLE, POSITION, options).values
    for name, values in (("price", price), ("mw", mw)):
        table.column(at[name]).refuse(np.isnan(values), "so the bid is not whole; fill it in or delete the row")
    table.column(at["mw"]).refuse(mw < 0, "but MW are positive on both sides; remove the sign")
    bids = pd.DataFrame({"side": side, "price": price, "mw": mw})
    bids.insert(0, "time", utc_index(_bid_starts(table, bids, options) if len(table) else np.empty(0)))
    curves = bids.assign(price=np.where(side == "pump", -price, price)).sort_values(["price", "mw"], kind="stable")
    falls = curves.groupby(["time", "side"])["mw"].diff().sort_index() < 0
    table.column(at["mw"]).refuse(
        falls.to_numpy(),
        "less than at a worse price for the same time; mw is the total, so it must grow as the price to generate "
        "rises and as the price to pump falls",
    )
    return bids.sort_values("time", kind="stable", ignore_index=True)


def _accepted_offers(table: Table, reserves: Sequence[str], options: Options) -> pd.DataFrame:
    """Returns the MW of each reserve that were won, by quarter-hour or finer.

    Each row of the table is a block of one product. A block that has no row was not won.
    """
    when, products, hours, mw = (table.column(table.find(name)[0]) for name in _OFFER_COLUMNS)
    known = {plain(name): name for name in reserves}
    names = np.array([known.get(plain(cell), "") for cell in products.cells])
    products.refuse(names == "", f"which is no reserve of the scenario; it has {', '.join(reserves) or 'none'}")
    lengths = read_measures(table, table.find("hours")[0], OWN_TABLE, POSITION, options.without(["unit"])).values
    amounts = read_measures(table, table.find("mw")[0], OWN_TABLE, POSITION, options).values
    hours.refuse(~((lengths > 0) & (lengths <= 25)), "but a block lasts up to a day; give its hours")
    mw.refuse(~(amounts >= 0), "but it must say what was won; give the MW without a sign, or 0")
    if not len(table):
        raise InputError(f"{table.source}: it has no rows; where no offer was accepted, keep the rows and set mw to 0")
    starts = read_times(when, str(options.zone), options.date_order, options.open_date_order)
    when.refuse(starts.isna(), "so the block has no start; fill it in or delete the row")
    when.refuse(
        pd.MultiIndex.from_arrays([names, starts]).duplicated(),
        "as in an earlier row of that product; remove one, or give the hour that the clock repeats its offset",
    )
    first, last = starts.tz_convert(options.zone).normalize().sort_values()[[0, -1]]
    if (last - first).days > 366:
        raise InputError(f"{table.source}: its rows run from {first:%Y-%m-%d} to {last:%Y-%m-%d}; give up to a year")
    minutes = int(np.gcd.reduce([15, *starts.minute]))
    times = pd.date_range(first, last + pd.DateOffset(days=1), freq=f"{minutes}min", inclusive="left").tz_convert("UTC")
    frame = pd.DataFrame(0.0, times, [name for name in reserves if name in names])
    for name, start, length, amount in zip(names, starts, lengths, amounts, strict=True):
        frame.loc[(times >= start) & (times < start + duration(length)), name] += amount
    frame.attrs["minutes"] = minutes
    return frame


def _position_columns(table: Table, reserves: Sequence[str]) -> dict[str, int]:
    patterns = {_NET: "net( position)?"} | {name: f"(reserve )?{re.escape(plain(name))}" for name in reserves}
    if not table.find("net( position)?( [kmg]wh?)?"):
        patterns |= {_GENERATE: "generate", _PUMP: "pump"}
    found = {name: table.find(f"{pattern}( [kmg]wh?)?") for name, pattern in patterns.items()}
    return {name: places[0] for name, places in found.items() if places}


def _read_columns(
    table: Table, columns: dict[str, int], reserves: Sequence[str], in_blocks: Collection[str], options: Options
) -> dict[str, list[Reading]]:
    layout = dated_layout(table, OWN_TABLE, options)
    of_schedule = bool(table.find("level mwh"))
    for at, name in enumerate(table.names):
        spare = at not in layout.temporal and at not in columns.values() and any(map(is_number, table.sample(at)))
        # Without reserves, and where the user has named the columns, no other can be a misspelt one.
        if spare and (name.startswith("reserve_") or (reserves and not of_schedule and not options.columns)):
            remedy = suggestion(name, [_NET, *reserves])
            _log.warning(f'{table.source}: the column "{name}" is no reserve of the scenario and is left out; {remedy}')
    whole = Offer(table, OWN_TABLE, layout, date_column(table, layout), 0, np.arange(len(table)), ())
    # Rows that are hours apart are blocks if they cut whole days evenly, and else single hours.
    starts = read_timing(table, whole.dates, layout, OWN_TABLE, options, np.zeros(len(table)), POSITION).start
    hours = np.unique(utc_index(starts).tz_convert(options.zone).hour)
    even = len(hours) > 1 and np.array_equal(hours, np.arange(0, 24, 24 / len(hours)))
    readings = {}
    for name, at in columns.items():
        quantity = replace(POSITION, held=even and name not in in_blocks, signed=name not in reserves)
        readings[name] = read_offers([replace(whole, column=at)], quantity, options)
    return readings


def _in_blocks(mw: pd.Series, hours: float, timezone: tzinfo | None, place: str) -> pd.Series:
    """Returns a reserve's MW with each block filled from its first row, if the table has no other rows."""
    minutes = mw.attrs["minutes"]
    if minutes >= 60 * hours:
        return mw
    times = pd.date_range(mw.index[0], mw.index[-1] + duration(hours + 1), freq=f"{minutes}min")
    local = times.tz_convert(timezone)
    # Blocks of more than an hour follow the local clock, as `Products.blocks` has them.
    block = (local if hours > 1 else times).tz_localize(None)
    block = block.normalize() + (block - block.normalize()) // duration(hours) * duration(hours)
    given = mw.reindex(times)
    starts_block = (local if hours > 1 else times).tz_localize(None) == block
    if given[~starts_block].isna().all():
        filled = given.groupby(block).transform("first")
        filled = filled[: filled.last_valid_index()]
        filled.attrs = mw.attrs
        return filled
    uneven = given.fillna(0).groupby(block).transform("nunique") > 1
    if (uneven := uneven & given.notna()).any():
        _log.warning(
            f"{place} is sold in blocks of {hours:g} h, but its MW change within the block of "
            f"{local[uneven.to_numpy()][0]:%Y-%m-%d %H:%M}. They are held as they stand; for whole blocks, give one "
            "row at the start of each."
        )
    return mw


def _bid_starts(table: Table, bids: pd.DataFrame, options: Options) -> np.ndarray:
    """Returns the start of each row's interval, in seconds from 1970.

    Whole curves are timed, so that each of the two hours at a clock change gets its own curve.
    """
    layout = dated_layout(table, OWN_TABLE, options)
    dates = date_column(table, layout)
    when = pd.Series(dates.cells + table.cells[:, sorted(layout.temporal)].sum(axis=1))
    starts_curve = (when != when.shift()).to_numpy(copy=True)
    last_mw: dict[str, float] = {}
    for row, (side, mw) in enumerate(zip(bids["side"], bids["mw"], strict=True)):
        # MW grow along a curve, so a total that does not grow begins the next one.
        if starts_curve[row] or mw <= last_mw.get(side, -1):
            starts_curve[row] = True
            last_mw = {}
        last_mw[side] = mw
    layout = replace(layout, stamps=layout.stamps or "start")
    first_rows, first_dates = table.take(starts_curve), dates.take(starts_curve)
    timing = read_timing(first_rows, first_dates, layout, OWN_TABLE, options, np.zeros(starts_curve.sum()), POSITION)
    return timing.start[np.cumsum(starts_curve) - 1]
