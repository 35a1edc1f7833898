"""The water: its balance, the limits on its level, the power that its head allows, and its worth at the end."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from hydroplan.domain.plant.state import State, starts_in
from hydroplan.domain.plant.units import GENERATE, PUMP
from hydroplan.linear.programme import Programme, Term, earlier, negated
from hydroplan.planning.commitment.fleet import Fleet, Group
from hydroplan.planning.commitment.records import Closing, StationSchedule
from hydroplan.planning.conditions import Conditions
from hydroplan.planning.station import Station
from hydroplan.planning.water_values.worth import stored_worth


class _Flow(NamedTuple):
    """The stock that passes from one reservoir to the next in each period, and the most that could."""

    terms: list[Term]
    most: np.ndarray


def add_levels(programme: Programme, station: Station, present: np.ndarray) -> np.ndarray:
    """Adds the level at each period's end. The closing water values already allow for the last holding cost."""
    held = -station.terms["holding_cost"] * present
    return programme.variables(len(held), station.capacity_mwh, np.append(held[:-1], 0.0))


def add_balances(
    programme: Programme,
    conditions: Conditions,
    fleets: Sequence[Fleet],
    levels: Sequence[np.ndarray],
    opening: Sequence[State],
    called: Mapping[int, list[Term]],
) -> None:
    """Adds the water balance of every reservoir. `called` is the stock that calls on each station's reserves add."""
    links = conditions.plant.links
    leaving: list[_Flow] = []
    for number, station in enumerate(conditions.stations):
        arriving = _Flow([], np.zeros(len(station.terms)))
        for above in links.above(number):
            flow, ratio = leaving[above], links.passed(above)
            terms = [(variables, ratio * factor) for variables, factor in flow.terms]
            arriving = _Flow(arriving.terms + terms, arriving.most + ratio * flow.most)
        own = fleets[number], levels[number], opening[number].level
        leaving.append(_add_balance(programme, station, *own, called.get(number, []), arriving))


def _add_balance(
    programme: Programme,
    station: Station,
    fleet: Fleet,
    level: np.ndarray,
    start: float,
    called: list[Term],
    arriving: _Flow,
) -> _Flow:
    """Adds one water balance, with what is `arriving` from the reservoirs above. Returns what leaves downwards."""
    terms, periods = station.terms, len(level)
    arrives = terms["inflow"] + (np.arange(periods) == 0) * terms["retention"] * start
    kept: Term = (earlier(level), -terms["retention"])
    added, taken = (
        [term for group in fleet.groups if group.mode == mode for term in group.water] for mode in (PUMP, GENERATE)
    )
    if (most_spilt := terms["inflow"] + arriving.most).any():
        spilt, spilling = programme.variables(periods, most_spilt), programme.variables(periods, 1, whole=True)
        programme.require("spill only when full", (spilt, 1), (spilling, -most_spilt), high=0)
        programme.require("spill only when full", (level, 1), (spilling, -station.capacity_mwh), low=0)
        programme.require("no pumping while spilling", (spilling, 1), (fleet.active[PUMP], 1), high=1)
        taken.append((spilt, 1))
    leaving = [*negated(added + called), *taken]
    programme.require("water balance", (level, 1), kept, *leaving, *negated(arriving.terms), low=arrives, high=arrives)
    if not (station.plant.short_circuit or called or arriving.terms):
        # True of any schedule that never does both at once, and a help to the search.
        room = station.capacity_mwh - (arrives - terms["inflow"])
        programme.require("no generating from water yet to be pumped", kept, *taken, high=arrives)
        programme.require("no pumping into room yet to be made", *negated([kept]), *added, high=room)
    return _Flow(leaving, most_spilt + station.most_released())


def add_limits(programme: Programme, station: Station, level: np.ndarray, penalty: float | None) -> None:
    floor, ceiling = station.terms["floor"], np.minimum(station.terms["ceiling"], station.capacity_mwh)
    slack = (
        []
        if penalty is None
        else [(programme.variables(len(level), np.inf, penalty=penalty), side) for side in (1, -1)]
    )
    programme.require("limits on the level", (level, 1), *slack, low=floor, high=ceiling)


def add_head(programme: Programme, station: Station, fleet: Fleet, level: np.ndarray, start: float) -> None:
    """Limits each turbine to what the head allows at either end of an interval."""
    for group in fleet.groups:
        if group.mode == GENERATE:
            limit_by_head(programme, station, _add_reach(programme, group), group.units[0], level, start)


def add_pump_head(programme: Programme, station: Station, fleet: Fleet, level: np.ndarray, start: float) -> None:
    """Limits each pump to what an interval's mean level allows. At a fixed speed it takes exactly that."""
    plant, half = station.plant, 0.5 / station.capacity_mwh
    mean: list[Term] = [(level, half), (earlier(level), half)]
    known = (np.arange(len(level)) == 0) * start * half
    for group in fleet.groups:
        if group.mode == PUMP and (drop := plant.pump_drops[unit := group.units[0]]):
            assert group.count is not None
            # How full the reservoir is while the pump runs, and nothing otherwise.
            full = programme.variables(len(level), 1)
            programme.require("fullness while pumping", (full, 1), (group.count, -1), high=0)
            programme.require("fullness while pumping", (full, 1), *negated(mean), high=known)
            programme.require("fullness while pumping", (full, 1), (group.count, -1), *negated(mean), low=known - 1)
            line: list[Term] = [(group.count, plant.max_mw[PUMP, unit]), (full, -drop)]
            if plant.fixed_speed[unit]:
                programme.require("pumping power at the head", (group.power, -1), *line, low=0, high=0)
                group.low = group.high = [(group.power, 1)]
            else:
                programme.require("pumping power at the head", (_add_reach(programme, group), -1), *line, low=0)


def _add_reach(programme: Programme, group: Group) -> np.ndarray:
    """Returns a variable for the most MW of the units that run, so that further rules can limit it."""
    reach = programme.variables(len(group.power), np.inf)
    programme.require("reach of the running units", (reach, 1), *negated(group.high), high=0)
    programme.require("reach of the running units", (group.power, 1), (reach, -1), high=0)
    group.high = [(reach, 1)]
    return reach


def load_limits(station: Station, level: np.ndarray, start: float) -> np.ndarray:
    """Returns a running unit's limits with these levels at the periods' ends, [least or most, mode, unit, period]."""
    plant, before = station.plant, np.append(start, level[:-1])
    ratings = plant.max_mw[..., None]
    most, least = station.unit_mw.copy(), plant.min_mw[..., None].repeat(len(level), 2)
    lost = np.outer(plant.pump_drops, (before + level) / 2 / station.capacity_mwh)
    least[PUMP] -= lost * plant.fixed_speed[:, None]
    most[PUMP] = np.minimum(most[PUMP], ratings[PUMP] - lost)
    most[GENERATE] = np.minimum(
        most[GENERATE], ratings[GENERATE] * station.gauge.power_share(np.minimum(before, level))
    )
    return np.array([least, most])


def limit_by_head(
    programme: Programme, station: Station, mw: np.ndarray, unit: int, level: np.ndarray, start: float
) -> None:
    rating = station.plant.units[unit].max_mw[GENERATE]
    first = np.arange(len(level)) == 0
    for empty, slope in rating * station.gauge.power_lines:
        programme.require("generating power at the head", (mw, 1), (level, -slope), high=empty)
        programme.require(
            "generating power at the head", (mw, 1), (earlier(level), -slope), high=empty + first * slope * start
        )


def add_closing(
    programme: Programme,
    conditions: Conditions,
    levels: Sequence[np.ndarray],
    closing: Closing,
    opening: Sequence[State],
    allowance: float,
) -> None:
    """Adds the levels that are asked for at the end, and the worth of each stock that is left."""
    plant, last = conditions.plant, np.array([level[-1] for level in levels])
    starts, present = [state.level for state in opening], np.prod(conditions.terms[0]["discount"][:-1])
    for weights, water_values in zip(plant.links.stocks, closing.water_values, strict=True):
        top, values, within = weights @ plant.capacities, water_values * present, weights > 0
        cells = programme.variables(len(values), top / len(values), values)
        stock = last[None, within], weights[within]
        programme.require("water left at the end", stock, (cells[None], -1), low=0, high=0)
        # The gap should be a share of what the schedule gains, not of all the water that it leaves alone.
        allowance -= float(stored_worth(values, top, weights @ starts))
    programme.require("closing level", (last, 1), low=closing.low, high=closing.high)
    programme.variables(1, 1, allowance, low=1)


def stock_added(station: Station, unit_mw: np.ndarray, reserve_mw: np.ndarray) -> np.ndarray:
    """Returns what the machines and the mean calls on reserves add to the level, by period."""
    added, taken = station.plant.water_moved(unit_mw) * station.calendar.hours
    up, down = station.products.called(reserve_mw)
    pumping = unit_mw[PUMP].any(0) & ~unit_mw[GENERATE].any(0)
    return added - taken + (down - up) * np.where(pumping, *station.per_mw)


def balanced(
    conditions: Conditions, opening: Sequence[State], unit_mw: Sequence[np.ndarray], reserve_mw: Sequence[np.ndarray]
) -> list[StationSchedule]:
    """Returns each station's schedule, with the levels and the spill that follow exactly from its loads."""
    leaving, schedules = np.zeros((len(opening), len(conditions.calendar))), []
    for number, (station, state) in enumerate(zip(conditions.stations, opening, strict=True)):
        added = stock_added(station, unit_mw[number], reserve_mw[number])
        arriving = station.terms["inflow"] + conditions.plant.links.arriving(leaving)[number]
        level, levels, spilt = state.level, np.empty(len(added)), np.empty(len(added))
        for t, retention in enumerate(station.terms["retention"]):
            level = retention * level + arriving[t] + added[t]
            spilt[t] = max(min(level - station.capacity_mwh, arriving[t]), 0.0)
            levels[t] = level = min(max(level, 0.0), station.capacity_mwh)
        leaving[number] = spilt - added
        starts = starts_in(state.running, unit_mw[number])
        schedules.append(StationSchedule(unit_mw[number], levels, spilt, starts, reserve_mw[number]))
    return schedules
