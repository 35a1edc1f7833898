"""The plant and the market that a scenario's keys describe.

Defaults are filled in, and amounts are put in one unit.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from hydroplan.domain.finance import Contract, Insurance, Investment
from hydroplan.domain.market.demand import Demand
from hydroplan.domain.market.exchange import Exchange, exchange_for
from hydroplan.domain.market.market import Forward, Market, Tariff
from hydroplan.domain.market.reserves import Product, Products
from hydroplan.domain.outages.cause import Cause
from hydroplan.domain.plant.gauge import Gauge
from hydroplan.domain.plant.inflow import NO_INFLOW, Inflow
from hydroplan.domain.plant.limits import Limit
from hydroplan.domain.plant.plant import Job, Maintenance, Plant, Window
from hydroplan.domain.plant.reservoir import Reservoir
from hydroplan.domain.plant.units import Unit
from hydroplan.domain.settings import Settings
from hydroplan.domain.study import Study
from hydroplan.domain.time.calendar import Times
from hydroplan.scenario import keys
from hydroplan.scenario.chance_keys import FittedOutage, Outage
from hydroplan.scenario.gauge import gauge_of
from hydroplan.scenario.keys import Scenario
from hydroplan.scenario.values import hours_in, months_in, weekdays_in


def resolve(scenario: Scenario) -> Study:
    """Returns the study that a checked scenario describes, with none of its files read."""
    settings = Settings(**dict(scenario.plan))
    return Study(
        scenario.name,
        plant_of(scenario),
        market_of(scenario),
        settings,
        scenario.model_dump_json(),
        contracts=tuple(
            Contract(name, each.mw, each.price, times_of(each), each.start, each.end)
            for name, each in scenario.contracts.items()
        ),
        insurance=tuple(_insurance(name, scenario) for name in scenario.insurance),
        investment=Investment(**dict(scenario.investment)) if scenario.investment else None,
    )


def _insurance(name: str, scenario: Scenario) -> Insurance:
    terms: dict[str, Any] = {key: np.inf if value is None else value for key, value in scenario.insurance[name]}
    named = [cause for each in terms["causes"] for cause in causes_called(each, scenario)]
    terms["causes"] = tuple(named if terms["causes"] else scenario.outages)
    return Insurance(name, **terms)


def causes_called(name: str, scenario: Scenario) -> list[str]:
    """Returns the cause with this name, or else those that were fitted from the log with this name."""
    return [name] if name in scenario.outages else [each for each in scenario.outages if each.startswith(f"{name}_")]


def jobs_of(scenario: Scenario) -> list[Job]:
    """Returns the maintenance that is still to be placed."""
    return [
        Job(name, work.units, work.days, work.earliest, work.latest, work.affects)
        for name, work in scenario.maintenance.items()
        if work.days and not work.start
    ]


def plant_of(scenario: Scenario) -> Plant:
    return Plant(
        reservoirs=tuple(_reservoir(scenario, name) for name in from_the_top(scenario)),
        pumping_fee=scenario.plant.pumping_fee,
        generating_cost=scenario.plant.generating_cost,
        interest_rate=scenario.plant.interest_rate,
        changeover_hours=scenario.plant.changeover_minutes / 60,
        short_circuit=scenario.plant.short_circuit,
        max_pump_starts=scenario.plant.max_pump_starts,
        windows=tuple(Window(window.allows, times_of(window)) for window in scenario.windows.values()),
        maintenance=tuple(
            Maintenance(name, work.units, work.start, work.end, work.affects)
            for name, work in scenario.maintenance.items()
            if work.start and work.end
        ),
        outages={name: cause_of(outage, scenario) for name, outage in scenario.outages.items()},
    )


def market_of(scenario: Scenario) -> Market:
    market, units = scenario.market, [unit for name in from_the_top(scenario) for unit in scenario.units_at(name)]
    return Market(
        timezone=market.timezone,
        currency=market.currency,
        holidays=market.holidays,
        exchange=exchange_of(market),
        products=Products(tuple(_product(name, each, units) for name, each in scenario.reserves.items()), len(units)),
        demand=_demand(scenario.demand) if scenario.demand else None,
        imbalance_charge=market.imbalance_charge,
        retrade_cost=market.retrade_cost,
        impact_per_mw=market.price_impact / 1000,
        tariffs=tariffs_of(scenario),
        forwards={name: Forward(forward.base, forward.peak) for name, forward in market.forwards.items()},
        peak_times=times_of(keys.Times(days=("Mon-Fri",), hours=market.peak_hours)),
        level_scale=market.level_scale,
        spread_scale=market.spread_scale,
        forward_risk=market.forward_risk,
        spread_follows_level=market.spread_follows_level,
    )


def tariffs_of(scenario: Scenario) -> tuple[Tariff, ...]:
    return tuple(Tariff(tariff.price, times_of(tariff)) for tariff in scenario.tariffs.values())


def times_of(times: keys.Times) -> Times:
    return Times(tuple(months_in(times.months)), tuple(weekdays_in(times.days)), tuple(hours_in(times.hours)))


def cause_of(outage: Outage, scenario: Scenario) -> Cause:
    units = outage.units if outage.reservoir is None else tuple(scenario.units_at(outage.reservoir))
    interval = outage.share_interval if isinstance(outage, FittedOutage) else None
    return Cause(outage.share_of_time, outage.repair_hours, outage.affects, outage.scope, units, interval)


def from_the_top(scenario: Scenario) -> list[str]:
    """Returns the reservoirs' names in the scenario's order, except that each comes before the one that it feeds."""
    reservoirs = scenario.every_reservoir()

    def down_to(name: str) -> list[str]:
        return [*(each for above, keys in reservoirs.items() if keys.to == name for each in down_to(above)), name]

    return list(dict.fromkeys(each for name in reservoirs for each in down_to(name)))


def _reservoir(scenario: Scenario, name: str) -> Reservoir:
    reservoir, gauge = scenario.every_reservoir()[name], gauge_of(scenario, name)
    is_fed = any(other.to == name for other in scenario.reservoirs.values())
    return Reservoir(
        gauge=gauge,
        start_mwh=gauge.to_mwh(reservoir.start_mwh if reservoir.start is None else reservoir.start),
        units=tuple(_unit(*each) for each in scenario.units_at(name).items()),
        round_trip_efficiency=reservoir.round_trip_efficiency or scenario.plant.round_trip_efficiency,
        loss_per_day=reservoir.loss_per_day,
        holding_cost_per_day=reservoir.holding_cost_per_day,
        limits=tuple(_limit(*each, gauge) for each in scenario.limits_at(name).items()),
        inflow=_inflow(reservoir.inflow, gauge) if reservoir.inflow else NO_INFLOW if is_fed else None,
        name=name,
        to=reservoir.to,
    )


def _unit(name: str, unit: keys.Unit) -> Unit:
    return Unit(
        name=name,
        max_mw=(unit.pump_mw, unit.generate_mw),
        min_mw=(unit.pump_min_mw, unit.generate_min_mw),
        curves=(unit.pump_curve, unit.generate_curve),
        pump_drop_mw=unit.pump_mw - (unit.pump_full_mw or unit.pump_mw),
        start_cost=unit.start_cost,
        min_up_hours=unit.min_run_hours,
        min_down_hours=unit.min_stop_hours,
        max_starts_per_day=unit.max_starts_per_day,
    )


def _limit(name: str, limit: keys.Limit, gauge: Gauge) -> Limit:
    low, high = (None if level is None else gauge.to_mwh(level) for level in (limit.min_level, limit.max_level))
    return Limit(name, low, high, limit.start, limit.end)


def _inflow(inflow: keys.Inflow, gauge: Gauge) -> Inflow:
    def by_month(mw: tuple[float, ...] | float | None, m3s: tuple[float, ...] | float | None) -> np.ndarray:
        return np.full(12, gauge.flow_mw(np.array(m3s)) if m3s else mw or 0.0, float)

    means = inflow.scale * by_month(inflow.monthly_mw or inflow.mean_mw, inflow.monthly_m3s or inflow.mean_m3s)
    return Inflow(tuple(means.tolist()), tuple(by_month(inflow.release_mw, inflow.release_m3s).tolist()))


def exchange_of(market: keys.Market) -> Exchange:
    """Returns the market's exchange, with the rules that the scenario overrides."""
    own: dict[str, Any] = {"tick": market.price_tick, "lot_mw": market.lot_mw, "reserve_lot_mw": market.reserve_lot_mw}
    own |= {"price_floor": market.price_floor, "price_cap": market.price_cap}
    if market.gate_closes:
        own |= {"gate": market.gate_closes, "gate_clock": market.timezone}
    exchange = exchange_for(market.exchange, market.timezone, market.currency)
    return replace(exchange, **{rule: value for rule, value in own.items() if value is not None})


def _product(name: str, reserve: keys.Reserve, units: list[str]) -> Product:
    return Product(
        name=name,
        sides=(reserve.direction != "down", reserve.direction != "up"),
        max_mw=reserve.max_mw,
        block_hours=reserve.block_hours or 0.0,
        sustain_hours=reserve.sustain_hours,
        activation=reserve.activation,
        premium=reserve.activation_premium,
        shortfall_charge=reserve.shortfall_charge,
        qualified=tuple(not reserve.units or unit in reserve.units for unit in units),
        from_standstill=reserve.from_standstill,
    )


def _demand(demand: keys.Demand) -> Demand:
    chances = demand.probabilities or (1.0,) * len(demand.values_mw)
    return Demand(tuple(demand.scale * mw for mw in demand.values_mw), chances)
