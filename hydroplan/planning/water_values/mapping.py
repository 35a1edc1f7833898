"""The plant's year as a cycle of the inventory model.

docs/model.md has the table that maps one to the other.
"""

import math
from dataclasses import dataclass

import numpy as np

from hydroplan.domain.market.demand import DemandModel
from hydroplan.domain.market.market import Market
from hydroplan.domain.outages.model import OutageModel, outage_model
from hydroplan.domain.plant.inflow import InflowModel
from hydroplan.domain.plant.plant import Plant
from hydroplan.domain.plant.units import GENERATE, PUMP
from hydroplan.domain.prices.model import PriceModel, market_model, tariff_model
from hydroplan.domain.prices.reserve_prices import ReserveModel, reserve_model
from hydroplan.domain.prices.view import forward_levels
from hydroplan.domain.settings import Settings
from hydroplan.domain.study import Study
from hydroplan.domain.time.calendar import Calendar, year_calendar
from hydroplan.domain.time.day_table import DayTable
from hydroplan.errors import InputError
from hydroplan.inventory.cycle import Cycle
from hydroplan.inventory.distributions import Law
from hydroplan.inventory.grid import Grid, place
from hydroplan.inventory.kernel import Chain
from hydroplan.inventory.terms import amended
from hydroplan.planning.conditions import Conditions, expected_conditions
from hydroplan.planning.dispatch.dispatcher import Dispatcher
from hydroplan.planning.water_values.negative_prices import cycling_matters

# A level for each hour of storage, within these bounds. Doubling them hardly moves profit (docs/benchmarks.md).
_FEWEST_LEVELS, _MOST_LEVELS = 200, 600
# Water values for every day, state and level must fit in memory: 1 GB.
_MOST_VALUES = 250_000_000


@dataclass(frozen=True)
class Year:
    """The planned year, with its fitted models of prices, inflow, demand, outages and reserves."""

    study: Study
    conditions: Conditions
    inflow: InflowModel
    demand: DemandModel | None
    prices: PriceModel
    outages: OutageModel
    cells: int  # of the grid of levels
    reserves: ReserveModel | None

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
    conditions, inflow, demand = expected_conditions(study, calendar)
    known = prices.prices[:, 0] if study.prices is None else _last_year(study.prices, calendar)
    if conditions.is_curved or cycling_matters(conditions, known):
        conditions = conditions.cycling_at_negative_prices()
    reserves = reserve_model(study.reserve_prices, calendar, study.prices)
    cells = settings.levels or level_count(conditions.capacity_mwh, plant.max_mw.sum(1).max())
    return Year(study, conditions, inflow, demand, prices, outage_model(plant), cells, reserves)


def _last_year(history: DayTable, calendar: Calendar) -> np.ndarray:
    return calendar.per_period(history.values[np.arange(-len(calendar.days), 0) % len(history)])


def calendar_notes(study: Study) -> list[str]:
    """Returns a note for each dated input that misses the planned year, and so has no effect."""
    market, days = study.market, year_calendar(study.start, "UTC", 24).days
    missed = [
        f"maintenance.{work.name}"
        for work in study.plant.maintenance
        if work.end < days[0].date() or work.start > days[-1].date()
    ]
    if market.forwards and np.isnan(forward_levels(market, days, None)).all():
        missed.append("market.forwards")
    if (curve := study.curve_on(days)) is not None and np.isnan(curve).all():
        missed.append("market.forward_curve")
    year = f"{days[0]:%Y-%m-%d} to {days[-1]:%Y-%m-%d}"
    return [
        f"{key} lies outside the planned year ({year}) and has no effect; plan.start moves the year." for key in missed
    ]


def level_count(top: float, mw: float) -> int:
    """Returns the number of cells in the grid of levels, for a reservoir of `top` MWh and a plant of `mw`."""
    return min(max(math.ceil(top / mw), _FEWEST_LEVELS), _MOST_LEVELS)


def cycle_of(year: Year, outages: OutageModel) -> Cycle:
    """Returns the year as a cycle of the inventory model, with the states of these `outages`."""
    conditions, prices, cells = year.conditions, year.prices.prices, year.cells
    calendar, states = conditions.calendar, len(outages.shares)
    if len(calendar.days) * states * prices.shape[1] * cells > _MOST_VALUES:
        raise InputError(
            f"{year.study.name}: {cells:,} levels for {prices.shape[1]} price states and {states} outage "
            "states need more than 1 GB; lower plan.levels or plan.price_states"
        )
    # Failures start and end at midnight, as far as the policy is concerned.
    moves = np.full(len(calendar), -1)
    if states > 1:
        moves[calendar.bounds[1:] - 1] = 0
    grid, laws = capacity_laws(conditions, year.demand, outages, cells)
    buy_price, sell_price = Dispatcher(conditions).step_prices(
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
        terms=amended(
            conditions.terms, inflow=conditions.usable_inflow(), floor=conditions.rules[0], ceiling=conditions.rules[1]
        ),
        # More than any trade could gain from a breach of one period.
        penalty=2 * float(np.abs(buy_price).max()) + 1,
    )


def capacity_laws(
    conditions: Conditions, demand: DemandModel | None, outages: OutageModel, cells: int
) -> tuple[Grid, np.ndarray]:
    """Returns the grid with every distinct law of capacity, and the number of the law that applies.

    A law is a probability distribution. The numbers are [mode, period, step, outage state].
    """
    limits = Dispatcher(conditions).step_limits()
    # Each step of each period is like a period of its own.
    full = limits.reshape(2, -1)
    period = np.arange(limits.shape[1]).repeat(limits.shape[2])
    hours = conditions.calendar.hours[period]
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
    grid = place(laws, conditions.capacity_mwh, cells, conditions.usable_inflow().max())
    return grid, index.reshape(*limits.shape, -1)
