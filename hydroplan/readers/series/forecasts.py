"""The reader of archives of forecasts, in which each value has the time at which it was issued."""

import logging
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from hydroplan.errors import InputError
from hydroplan.problems import Problem, Remedy, Setting
from hydroplan.readers.files import Paths, expand
from hydroplan.readers.series.choices import Offer, choose, offers_in
from hydroplan.readers.series.formats import OWN_TABLE
from hydroplan.readers.series.measures import read_measures
from hydroplan.readers.series.opening import opened
from hydroplan.readers.series.options import Options
from hydroplan.readers.series.pipeline import dated_layout
from hydroplan.readers.series.quantities import PRICE, Quantity
from hydroplan.readers.series.timing import read_timing
from hydroplan.readers.tables.cells import Table
from hydroplan.readers.tables.clocks import find_zone, read_times, utc_index
from hydroplan.readers.tables.stamps import find_date_order, is_numeric_stamp, is_stamp

log = logging.getLogger("hydroplan")

# Even on a day of 23 hours, this is still that day.
_LATE_IN_THE_DAY = pd.Timedelta(hours=22, minutes=59)
_ISSUED = "(.* )?(issued?|created|published|made|run|as ?of|vintage|erstellt)( .*)?"


Pick = Callable[[list[Offer], str], list[Offer]]


def is_archive(table: Table) -> bool:
    return bool(_issue_columns(table))


def _issue_columns(table: Table) -> list[int]:
    """Returns the columns that may say when a forecast was made. A "Run" without dates names a model or a market."""
    dated = [
        at for at in table.find(_ISSUED) if any(is_stamp(cell) or is_numeric_stamp(cell) for cell in table.sample(at))
    ]
    return table.find("issued") or dated


def read_archive(files: Paths, options: Options, quantity: Quantity = PRICE, pick: Pick | None = None) -> pd.DataFrame:
    """Returns a table of forecasts: `issued` and `time` in UTC, and `price`.

    Rows are sorted by `issued`, then by `time`. Rows without a price are left out. `attrs["currencies"]` has those
    that the files name, each with its place. For another `quantity`, `price` holds that, and `pick` chooses its column.
    """
    paths = expand(files)
    parts = []
    currencies: dict[str, str] = {}
    for path in paths:
        with opened(path, options) as file:
            tables = [table for table, _ in file.tables if is_archive(table)]
            if not tables:
                naming = Remedy(f"name it with {Setting.COLUMN.with_entry('issued', 'HEADING')}", Setting.COLUMN)
                giving = "give a table with the columns issued, time and price"
                raise InputError(Problem(str(path), "no column says when each forecast was made", giving, naming))
            for table in tables:
                forecasts, named = _forecasts(table, quantity, pick, file.options)
                parts.append(forecasts)
                currencies = named | currencies
    rows = pd.concat(parts, ignore_index=True).dropna().drop_duplicates(["issued", "time", "price"])
    if rows.empty:
        raise InputError(f"{paths[0]}: there is no price in it; every row is empty or says so. Export it again")
    rows = rows.sort_values(["issued", "time"], kind="stable", ignore_index=True)
    if (twice := rows.duplicated(["issued", "time"])).any():
        one, other = rows.iloc[twice.argmax() - 1], rows.iloc[twice.argmax()]
        raise InputError(
            f"{other.place} {other.line}: the {quantity.name} is {other.price:g}, in conflict with {one.price:g} in "
            f"{one.place} {one.line}, which was issued at the same moment for the same time; remove one of them"
        )
    rows = rows[["issued", "time", "price"]]
    rows.attrs["currencies"] = currencies
    return rows


def _forecasts(
    table: Table, quantity: Quantity, pick: Pick | None, options: Options
) -> tuple[pd.DataFrame, dict[str, str]]:
    """Returns the forecasts of one table, and the currencies that it names."""
    at = _issue_columns(table)[0]
    # Under this name, the column is not taken for the time at which a price applies.
    named = replace(table, names=(*table.names[:at], "issued", *table.names[at + 1 :]))
    layout = dated_layout(named, OWN_TABLE, options)
    layout = replace(layout, issued=at, temporal=layout.temporal | {at}, stamps=layout.stamps or "start")
    offers = offers_in(named, OWN_TABLE, layout, quantity, options)
    if at in layout.date or not offers:
        raise InputError(f"{table.source}: a time or a price is lacking; give the columns issued, time and price")
    offer = (pick(offers, table.source) if pick else choose(offers, options, table.source, quantity))[0]
    table, named, dates = table.take(offer.rows), named.take(offer.rows), offer.dates.take(offer.rows)
    order = options.date_order or find_date_order([dates, table.column(at)])
    issued = _issue_times(table, at, str(options.zone), order)
    measures = read_measures(named, offer.column, OWN_TABLE, quantity, options)
    prices = measures.values
    table.column(at).refuse(issued.isna() & ~np.isnan(prices), "so the forecast has no age; fill it in")
    timing = read_timing(named, dates, layout, OWN_TABLE, replace(options, date_order=order), prices, quantity)
    columns = {"issued": issued, "time": utc_index(timing.start), "price": prices}
    return pd.DataFrame(columns | {"place": dates.place, "line": table.lines}), measures.currencies


def _issue_times(table: Table, at: int, timezone: str, date_order: str | None) -> pd.DatetimeIndex:
    """Returns when each forecast was issued. A bare date counts as its day's end, so that no late one slips in."""
    issued, cells = read_times(table.column(at), timezone, date_order), pd.Series(table.column(at).cells, dtype=str)
    clock = issued.tz_convert(find_zone(timezone)).tz_localize(None)
    # A workbook gives each bare date the time 00:00:00.
    dates_only = cells[issued.notna()].str.endswith(" 00:00:00").all()
    bare = np.asarray(clock == clock.normalize()) & (dates_only | ~cells.str.contains(r":|T\d").to_numpy())
    if bare.any():
        log.warning(
            f"{table.source}, line {table.lines[bare.argmax()]}: {cells[bare.argmax()]} does not say at what time the "
            "forecast was issued, so such forecasts count as made after that day's gate. Add the time."
        )
    return issued.where(~bare, issued + _LATE_IN_THE_DAY)
