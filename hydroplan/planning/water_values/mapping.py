"""The plant's year as a cycle of the inventory model.

docs/model.md has the table that maps one to the other.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from hydroplan.domain.market.demand import DemandModel
from hydroplan.domain.market.market import Market
from hydroplan.domain.outages.model import OutageModel, outage_model
from hydroplan.domain.plant.inflow import InflowModel
from hydroplan.domain.plant.plant import Maintenance, Plant
from hydroplan.domain.plant.units import GENERATE, PUMP
from hydroplan.domain.prices.model import PriceModel, market_model, tariff_model
from hydroplan.domain.prices.reserve_prices import ReserveModel, reserve_model
from hydroplan.domain.prices.view import forward_levels
from hydroplan.domain.settings import Settings
from hydroplan.domain.study import Study
from hydroplan.domain.time.calendar import Calendar, days_calendar, year_calendar
from hydroplan.domain.time.day_table import DayTable
from hydroplan.errors import InputError
from hydroplan.inventory.cycle import Cycle
from hydroplan.inventory.distributions import Law
from hydroplan.inventory.grid import Grid, place
from hydroplan.inventory.kernel import Chain
from hydroplan.inventory.terms import amended
from hydroplan.planning.conditions import Conditions, expected_conditions, prepared, usual_moves
from hydroplan.planning.dispatch.station_dispatch import StationDispatch
from hydroplan.planning.station import Station
from hydroplan.planning.water_values.negative_prices import cycling_matters
from hydroplan.planning.water_values.rent import induced_rent
from hydroplan.planning.water_values.stocks import stock_stations

# A level for each hour of storage, within these bounds. Doubling them hardly moves profit (docs/benchmarks.md).
_FEWEST_LEVELS, _MOST_LEVELS = 200, 600
# A move in level that the narrower range under forward prices still covers.
_NOTABLE_MOVE = 0.15
# Water values for every day, state and level must fit in memory: 1 GB.
_MOST_VALUES = 250_000_000


@dataclass(frozen=True, eq=False)
class Stock:
    """One inventory: the water in a reservoir and above it, with the station that trades it."""

    station: Station  # whose level is this stock
    demand: DemandModel | None
    outages: OutageModel
    cells: int  # of the grid of levels
    rent: np.ndarray | None


@dataclass(frozen=True)
class Year:
    """The planned year, with its fitted models of prices, inflow, demand and reserves, and each reservoir's stock."""

    study: Study
    conditions: Conditions
    inflows: list[InflowModel]
    demand: DemandModel | None
    prices: PriceModel
    reserves: ReserveModel | None
    stocks: list[Stock]

    @property
    def plant(self) -> Plant:
        return self.study.plant

    @property
    def market(self) -> Market:
        return self.study.market

    @property
    def settings(self) -> Settings:
        return self.study.settings


def year_of(study: Study) -> Year:
    """Returns the study's planned year, with all of its models fitted."""
    plant, market, settings = study.plant, study.market, study.settings
    calendar = year_calendar(study.start, market.timezone, settings.period_hours)
    if study.prices is None:
        prices = tariff_model(market, calendar)
    else:
        prices = market_model(market, settings, calendar, study.prices, study.curve_on(calendar.days))
    conditions, inflows, demand = expected_conditions(study, calendar)
    known = prices.prices[:, 0] if study.prices is None else _last_year(study.prices, calendar)
    conditions = conditions.cycling_where(
        each.is_curved or cycling_matters(each, known) for each in conditions.stations
    )
    stocks = []
    for number, station in enumerate(_prepared_stocks(conditions, inflows, demand)):
        power = station.plant.max_mw.sum(1).max() or plant.max_mw.sum(1).max()
        cells = settings.levels or level_count(station.capacity_mwh, power)
        own_demand = demand and demand.scaled(station.demand_share)
        rent = induced_rent(conditions, known, number, cells)
        stocks.append(Stock(station, own_demand, outage_model(station.plant), cells, rent))
    reserves = reserve_model(study.reserve_prices, calendar, study.prices)
    return Year(study, conditions, inflows, demand, prices, reserves, stocks)


def with_maintenance(year: Year, work: Sequence[Maintenance]) -> Year:
    """Returns the same year with this further maintenance, without fitting its models again."""
    study = year.study.with_plant(maintenance=(*year.plant.maintenance, *work))
    conditions = expected_conditions(study, year.conditions.calendar)[0]
    conditions = conditions.cycling_where(station.cycles for station in year.conditions.stations)
    stations = _prepared_stocks(conditions, year.inflows, year.demand)
    stocks = [replace(stock, station=station) for stock, station in zip(year.stocks, stations, strict=True)]
    return replace(year, study=study, conditions=conditions, stocks=stocks)


def inflow_years(conditions: Conditions, inflows: Sequence[InflowModel]) -> np.ndarray:
    """Returns the MWh of each real year that the inflow may repeat, [reservoir, year, period]."""
    return np.array(np.broadcast_arrays(*(inflow.years for inflow in inflows))) * conditions.calendar.hours


def _prepared_stocks(
    conditions: Conditions, inflows: Sequence[InflowModel], demand: DemandModel | None
) -> list[Station]:
    """Returns each station on its stock.

    A reservoir prepares for its limits as if those above it never ran dry or full. So the rules of its stock are the
    levels that keep those limits within reach in the driest and the wettest year.
    """
    links, stations = conditions.plant.links, stock_stations(conditions)
    for number, station in enumerate(stations):
        if links.above(number):
            years = np.tensordot(links.stocks[number], inflow_years(conditions, inflows), 1)
            station = prepared(station, usual_moves(station, demand), years)
            stations[number] = replace(station, rules=np.array([station.terms["floor"], station.terms["ceiling"]]))
    return stations


def _last_year(history: DayTable, calendar: Calendar) -> np.ndarray:
    return calendar.per_period(history.values[np.arange(-len(calendar.days), 0) % len(history)])


def calendar_notes(study: Study, last: date | None = None) -> list[str]:
    """Returns a note for each dated input that misses the planned year, and so has no effect.

    A budget gives its `last` day, and then its own days count.
    """
    market = study.market
    days = pd.date_range(study.start, last) if last else year_calendar(study.start, "UTC", 24).days
    # Each key has the first year that it speaks of.
    missed = {
        f"maintenance.{work.name}": work.start.year
        for work in study.plant.maintenance
        if work.end < days[0].date() or work.start > days[-1].date()
    }
    missed |= {
        f"contracts.{each.name}": (each.start or each.end or study.start).year
        for each in study.contracts
        if not each.hours(days_calendar(days[0], len(days), "UTC")).any()
    }
    if market.forwards and np.isnan(forward_levels(market, days, None)).all():
        missed["market.forwards"] = int(min(market.forwards)[:4])
    if study.forward_curve is not None and study.forward_curve.reindex(days).isna().all(axis=None):
        missed["market.forward_curve"] = study.forward_curve.index[0].year
    year = f"{days[0]:%Y-%m-%d} to {days[-1]:%Y-%m-%d}"
    if last:
        # Work that is done, or that belongs to another part of the year, is no slip.
        keys = [key for key in missed if not key.startswith("maintenance")]
        return [f"{key} covers none of the days from {year}, and so has no effect." for key in keys]
    notes = [
        f"{key} lies outside the planned year ({year}) and has no effect; correct its dates, or "
        f"{moving_the_year(date(own_year, 1, 1))}."
        for key, own_year in missed.items()
    ]
    return notes + _contract_notes(study, days)


def _contract_notes(study: Study, days: pd.DatetimeIndex) -> list[str]:
    """Returns notes on contracts that run on beyond the planned `days`, or that meet no forward prices."""
    calendar, last = days_calendar(days[0], len(days), "UTC"), days[-1].date()
    running = [each for each in study.contracts if each.hours(calendar).any()]
    notes = [
        f"contracts.{each.name} runs on to {each.end}, but only its days up to {last} count in the planned year."
        for each in running
        if each.end and each.end > last
    ]
    if (
        running
        and study.prices is not None
        and np.isnan(forward_levels(study.market, days, study.curve_on(days))).all()
    ):
        notes.append(
            "There are no forward prices for the year, so contracts gain or lose against the prices of the last twelve "
            "months. To judge a contract, first give today's forward prices under [market.forwards]."
        )
    return notes


def moving_the_year(example: date) -> str:
    """Returns the remedy that plans another year, with the line to write."""
    return f"move the year with a line such as start = {example} under [plan]"


def price_notes(year: Year) -> list[str]:
    """Returns notes on forward prices that move the swings far, and on a market of extreme prices."""
    if (years := year.prices.years) is None:
        return []
    notes = []
    moves = years.gain / (year.market.spread_scale or 1) - 1
    if year.market.spread_scale and abs(move := moves[np.abs(moves).argmax()]) > _NOTABLE_MOVE:
        notes.append(
            f"The forward prices are far from the last twelve months' prices. The swings follow them, and are "
            f"{abs(move):.0%} {'wider' if move > 0 else 'narrower'} on their days, as real markets' have mostly been."
        )
    if years.has_extremes:
        notes.append(
            "A few days of extreme prices bring much of the profit in this market. They come by luck, so the range is "
            "wider and reaches further up, and most years earn less than the mean."
        )
    return notes


def level_count(top: float, mw: float) -> int:
    """Returns the number of cells in the grid of levels, for a reservoir of `top` MWh and a plant of `mw`."""
    return min(max(math.ceil(top / mw), _FEWEST_LEVELS), _MOST_LEVELS)


def cycle_of(year: Year, stock: Stock) -> Cycle:
    """Returns the year of one stock as a cycle of the inventory model."""
    station, outages, cells, prices = stock.station, stock.outages, stock.cells, year.prices.prices
    calendar, states = station.calendar, len(outages.shares)
    if len(calendar.days) * states * prices.shape[1] * cells > _MOST_VALUES:
        raise InputError(
            f"{year.study.name}: {cells:,} levels for {prices.shape[1]} price states and {states} outage "
            "states need more than 1 GB; lower plan.levels or plan.price_states"
        )
    # Failures start and end at midnight, as far as the policy is concerned.
    moves = np.full(len(calendar), -1)
    if states > 1:
        moves[calendar.bounds[1:] - 1] = 0
    grid, laws = capacity_laws(station, stock.demand, outages, cells)
    buy_price, sell_price = StationDispatch(station).step_prices(
        prices, year.reserves.expected if year.reserves else None
    )
    return Cycle(
        grid=grid,
        buy_price=buy_price,
        sell_price=sell_price,
        buy_law=laws[PUMP],
        sell_law=laws[GENERATE],
        prices=year.prices.chain,
        capacities=Chain(outages.daily_moves[None], moves),
        terms=amended(station.terms, inflow=station.usable_inflow(), floor=station.rules[0], ceiling=station.rules[1]),
        # More than any trade could gain from a breach of one period.
        penalty=2 * float(np.abs(buy_price).max()) + 1,
        rent=stock.rent,
    )


def capacity_laws(
    station: Station, demand: DemandModel | None, outages: OutageModel, cells: int
) -> tuple[Grid, np.ndarray]:
    """Returns the grid with every distinct law of capacity, and the number of the law that applies.

    A law is a probability distribution. The numbers are [mode, period, step, outage state].
    """
    limits = StationDispatch(station).step_limits()
    # Each step of each period is like a period of its own.
    full = limits.reshape(2, -1)
    period = np.arange(limits.shape[1]).repeat(limits.shape[2])
    hours = station.calendar.hours[period]
    laws: list[Law] = []
    index = np.empty((2, len(hours), len(outages.shares)), np.int64)
    for mode, trips in enumerate(outages.trips):
        capped = demand if mode == GENERATE else None
        # Periods differ in capacity and, under a demand, in its law and their length. One complex key holds all three.
        keys = full[mode] + 1j * (100 * capped.law[period] + hours if capped else 0)
        _, examples, kind = np.unique(keys, return_index=True, return_inverse=True)
        shares, state = np.unique(outages.shares[:, mode], return_inverse=True)
        index[mode] = len(laws) + kind[:, None] * len(shares) + state
        for t in examples:
            for share in shares:
                values, chances = full[mode, t] * share * trips.values, trips.chances
                if capped:
                    called = capped.laws[capped.law[period[t]]]
                    values = np.minimum.outer(values, called.values * hours[t]).ravel()
                    chances = np.outer(chances, called.chances).ravel()
                laws.append(Law(values, chances))
    grid = place(laws, station.capacity_mwh, cells, station.usable_inflow().max())
    return grid, index.reshape(*limits.shape, -1)
