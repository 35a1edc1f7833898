"""The series that a scenario names."""

import logging
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from hydroplan.domain.study import LEAST_DEMAND_DAYS, Study
from hydroplan.domain.time.day_table import (
    YEAR_KNOWN_DAYS,
    YEAR_SPAN_DAYS,
    DayTable,
    day_table,
    find_gaps,
    hourly_means,
)
from hydroplan.errors import InputError
from hydroplan.problems import Problem, Remedy
from hydroplan.readers.files import Paths
from hydroplan.readers.series.options import DESCRIBING, Options
from hydroplan.readers.series.pipeline import read_files
from hydroplan.readers.series.quantities import DEMAND, INFLOW, PRICE
from hydroplan.scenario.chance_keys import FittedOutage
from hydroplan.scenario.doubts import likely_slips
from hydroplan.scenario.gauge import gauge_of
from hydroplan.scenario.keys import FileOptions, Market, Scenario, SeriesFile, inflow_key, reservoir_key
from hydroplan.scenario.market_series import check_currency, reserve_history
from hydroplan.scenario.reading import options_of
from hydroplan.scenario.resolve import jobs_of, resolve
from hydroplan.scenario.spelling import under_keys

log = logging.getLogger("hydroplan")


def load_study(scenario: Scenario, source: Path, history: pd.Series | None, clock: str | None = None) -> Study:
    """Returns the study of a scenario with its series read, and logs the notes on them as warnings.

    `history` comes from `price_history`, or is None where no prices are needed. With a `clock`, it is a second
    study for forecasting an auction's own day: its prices are cut into that clock's days, and nothing is logged.
    """
    study, market = resolve(scenario), scenario.market
    if clock:
        holidays = study.market.holiday_region or "none"
        study = replace(study, market=replace(study.market, timezone=clock, holidays=holidays))
    notes = [
        note
        for reservoir in study.plant.reservoirs
        for key, level in scenario.typed_levels(reservoir.name).items()
        for note in reservoir.gauge.doubt(".".join(key), level)
    ]
    notes += [
        f"{'.'.join(reservoir_key(name))} has inflow and lower_elevations. The pair is taken as closed, so the inflow "
        "never fills the lower basin or makes it overflow. To follow the water in both, give each as [reservoirs.NAME]."
        for name, reservoir in scenario.every_reservoir().items()
        if reservoir.inflow and reservoir.lower_elevations
    ]
    notes += likely_slips(scenario)
    notes += [
        f"maintenance.{job.name} has no dates yet, and is left out. `hydroplan maintenance` finds them."
        for job in jobs_of(scenario)
    ]
    if history is not None:
        prices = _table(history, study.market.timezone, "price history", notes)
        _need_a_year(prices, f"{source}: market.prices", "add earlier files (`hydroplan fetch` gets European ones)")
        study = replace(study, prices=prices, fine_prices=history if history.attrs["minutes"] < 60 else None)
        if market.forward_curve:
            with under_keys("market.read.forward_curve", FileOptions):
                curve = read_given_prices(market.forward_curve, market, **market.read.forward_curve.reading())
            hours = hourly_means(curve, study.market.timezone).interpolate(axis=1, limit=1, limit_area="inside")
            study = replace(study, forward_curve=hours)
    if scenario.demand and scenario.demand.file:
        with under_keys("demand", SeriesFile):
            series = read_flow(scenario.demand.file, "demand", scenario, scenario.demand)
        demand = _table(series, market.timezone, "demand series", notes)
        if demand.known.sum() < LEAST_DEMAND_DAYS:
            raise InputError(
                f"{source}: demand.file has {demand.known.sum()} whole days; give at least {LEAST_DEMAND_DAYS}, "
                "with zeros where nothing was called for"
            )
        if not demand.covers_a_year:
            notes.append("The demand series covers less than a year; its nearest months stand in for the rest.")
        study = replace(study, demand=demand)
    study = replace(study, inflows=_inflows(scenario, source, notes))
    if history is not None or scenario.tariffs:
        study = replace(study, reserve_prices=tuple(reserve_history(scenario, notes)))
    for note in () if clock else notes:
        log.warning(note)
    # The fit has logged these itself.
    notes += [
        f"outages.{name}: {cause.doubt}."
        for name, cause in scenario.outages.items()
        if isinstance(cause, FittedOutage) and cause.doubt
    ]
    return replace(study, notes=tuple(notes))


def _inflows(scenario: Scenario, source: Path, notes: list[str]) -> dict[str, DayTable]:
    """Returns the inflows that come from files, by reservoir, on the days that all of them have.

    A sample year then repeats the same real year everywhere.
    """
    tables = {}
    for name, reservoir in scenario.every_reservoir().items():
        if reservoir.inflow and reservoir.inflow.file:
            section = ".".join(inflow_key(name))
            with under_keys(section, SeriesFile):
                series = read_flow(reservoir.inflow.file, "inflow", scenario, reservoir.inflow, reservoir=name)
            tables[name] = _table(series, scenario.market.timezone, f"{name} inflow series".strip(), notes)
            _need_a_year(tables[name], f"{source}: {section}.file", f"extend it, or give {section}.monthly_mw instead")
    if len(tables) < 2:
        return tables
    days = pd.date_range(max(each.days[0] for each in tables.values()), min(each.days[-1] for each in tables.values()))
    rows = {name: table.days.get_indexer(days) for name, table in tables.items()}
    known = np.all([table.known[rows[name]] for name, table in tables.items()], axis=0)
    shared = {name: DayTable(days, table.values[rows[name]], known).part(slice(None)) for name, table in tables.items()}
    place = f"{source}: the time that the inflow files of {', '.join(tables)} share"
    _need_a_year(next(iter(shared.values())), place, "give files for the same years, or monthly means instead")
    if any(len(table) > len(days) for table in tables.values()):
        notes.append(
            f"The inflow files are used from {days[0]:%Y-%m-%d} to {days[-1]:%Y-%m-%d}, which all of them cover."
        )
    return shared


def price_history(scenario: Scenario, source: Path, *alternatives: Remedy) -> pd.Series | None:
    """Returns the market's price history, or None where tariffs stand in for it.

    `alternatives` are further remedies to offer if the scenario names no prices.
    """
    if scenario.tariffs:
        return None
    if not scenario.market.prices:
        remedy = "name files with a year or more of prices"
        raise InputError(Problem(str(source), "market.prices is missing", remedy, *alternatives))
    market = scenario.market
    options = options_of(market, market, **market.read.prices.reading())
    with under_keys("market", FileOptions):
        return _read_prices(market.prices, market, replace(options, shared=DESCRIBING))


def read_given_prices(files: Paths, market: Market, **given: Any) -> pd.Series:
    """Returns prices other than the history, read from `files`.

    The scenario's keys for reading hold as far as they fit, unless `given` replaces them.
    """
    inherited = frozenset(market.reading().keys() - given.keys() - {"timezone"})
    options = replace(options_of(market, market, **given), yielding=inherited, shared=inherited & DESCRIBING)
    # The history may need a zone picked, or its table described, where this file does not.
    described = inherited & {"header_row", "time_column", "time_format", "value_column", "columns", "decimal"}
    described_and_zone = described | (inherited & {"select"})
    attempts = [options.without(()), options.without(described), options.without(described_and_zone)]
    errors = []
    for attempt in dict.fromkeys(attempts):
        try:
            return _read_prices(files, market, attempt)
        except InputError as error:
            errors.append(error)
    raise errors[0]


def _read_prices(files: Paths, market: Market, options: Options) -> pd.Series:
    prices = read_files(files, PRICE, options)
    check_currency(prices, market, files)
    return prices


def read_flow(
    file: str | Path,
    quantity: Literal["demand", "inflow"],
    scenario: Scenario,
    keys: SeriesFile,
    options: Options | None = None,
    reservoir: str = "",
) -> pd.Series:
    """Returns a series of demand, or of inflow into a `reservoir`, in MW. `options` replace those of the `keys`."""
    options = options or options_of(scenario.market, keys)
    # These two say only whether it is power or water, so that a header's l/s or cfs still holds.
    if keys.unit in ("MW", "m3/s"):
        options = replace(options, yielding=frozenset({"unit"}))
    series = read_files(file, DEMAND if quantity == "demand" else INFLOW, options)
    unit, section = series.attrs["unit"], ".".join(inflow_key(reservoir)) if quantity == "inflow" else quantity
    if options.yielding and unit != keys.unit:
        raise InputError(f'{file}: the header says {unit}, but {section}.unit is "{keys.unit}"; correct one of them')
    if quantity == "inflow" and not unit:
        raise InputError(
            f"{file}: the file states no unit of flow or power that is known; if it holds either, set {section}.unit "
            'to its own, such as "m3/s", "cfs" or "MW"'
        )
    if unit == "m3/s":
        if gauge_of(scenario, reservoir).mwh_per_m3 is None:
            raise InputError(f"{file}: the inflow is in m3/s; give reservoir.head_m to turn it into MW")
        series = series * float(gauge_of(scenario, reservoir).flow_mw(1.0))
    return series * keys.scale


def _table(series: pd.Series, timezone: str, what: str, notes: list[str]) -> DayTable:
    """Returns a series as a table of days, and adds a line to `notes` if it has gaps."""
    table = day_table(hourly_means(series, timezone))
    if found := find_gaps(series):
        hours = sum((end - start for start, end in found), pd.Timedelta(0)) / pd.Timedelta(hours=1)
        first = found[0][0].tz_convert(timezone)
        gaps = "one gap, on" if len(found) == 1 else f"{len(found):,} gaps, the first on"
        notes.append(
            f"The {what} lacks {hours:,.10g} h in {gaps} {first:%Y-%m-%d}. Gaps of a few hours are "
            "bridged, and days with longer ones are left out."
        )
    return table


def _need_a_year(table: DayTable, place: str, remedy: str) -> None:
    if not table.covers_a_year:
        span = f" ({table.days[0]:%Y-%m-%d} to {table.days[-1]:%Y-%m-%d})" if len(table) else ""
        raise InputError(
            f"{place} has {table.known.sum()} whole days{span}, but a full year is needed: {YEAR_SPAN_DAYS} days "
            f"from first to last, at least {YEAR_KNOWN_DAYS} of them whole; {remedy}"
        )
