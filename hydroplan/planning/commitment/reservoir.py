"""The water: its balance, the limits on its level, the power that its head allows, and its worth at the end."""

import numpy as np

from hydroplan.domain.plant.units import GENERATE, PUMP
from hydroplan.linear.programme import Programme, Term, earlier, negated
from hydroplan.planning.commitment.fleet import Fleet, Group
from hydroplan.planning.commitment.records import Closing
from hydroplan.planning.conditions import Conditions
from hydroplan.planning.water_values.policy import stored_worth


def add_levels(programme: Programme, conditions: Conditions, present: np.ndarray) -> np.ndarray:
    """Adds the level at each period's end. The closing water values already allow for the last holding cost."""
    held = -conditions.terms["holding_cost"] * present
    return programme.variables(len(held), conditions.capacity_mwh, np.append(held[:-1], 0.0))


def add_balance(
    programme: Programme, conditions: Conditions, fleet: Fleet, level: np.ndarray, start: float, called: list[Term]
) -> None:
    """Adds the water balance. `called` is the stock that calls on reserves add."""
    terms, periods = conditions.terms, len(level)
    arrives = terms["inflow"] + (np.arange(periods) == 0) * terms["retention"] * start
    kept: Term = (earlier(level), -terms["retention"])
    added, taken = (
        [term for group in fleet.groups if group.mode == mode for term in group.water] for mode in (PUMP, GENERATE)
    )
    if conditions.demand_mw is not None and taken:
        hours = conditions.calendar.hours
        programme.require("demand", *fleet.powers(GENERATE, hours), high=conditions.demand_mw * hours)
    if terms["inflow"].any():
        spilt, spilling = programme.variables(periods, terms["inflow"]), programme.variables(periods, 1, whole=True)
        programme.require("spill only when full", (spilt, 1), (spilling, -terms["inflow"]), high=0)
        programme.require("spill only when full", (level, 1), (spilling, -conditions.capacity_mwh), low=0)
        programme.require("no pumping while spilling", (spilling, 1), (fleet.active[PUMP], 1), high=1)
        taken.append((spilt, 1))
    programme.require("water balance", (level, 1), kept, *negated(added + called), *taken, low=arrives, high=arrives)
    if not (conditions.plant.short_circuit or called):
        # True of any schedule that never does both at once, and a help to the search.
        room = conditions.capacity_mwh - (arrives - terms["inflow"])
        programme.require("no generating from water yet to be pumped", kept, *taken, high=arrives)
        programme.require("no pumping into room yet to be made", *negated([kept]), *added, high=room)


def add_limits(programme: Programme, conditions: Conditions, level: np.ndarray, penalty: float | None) -> None:
    floor, ceiling = conditions.terms["floor"], np.minimum(conditions.terms["ceiling"], conditions.capacity_mwh)
    slack = (
        []
        if penalty is None
        else [(programme.variables(len(level), np.inf, penalty=penalty), side) for side in (1, -1)]
    )
    programme.require("limits on the level", (level, 1), *slack, low=floor, high=ceiling)


def add_head(programme: Programme, conditions: Conditions, fleet: Fleet, level: np.ndarray, start: float) -> None:
    """Limits each turbine to what the head allows at either end of an interval."""
    for group in fleet.groups:
        if group.mode == GENERATE:
            limit_by_head(programme, conditions, _add_reach(programme, group), group.units[0], level, start)


def add_pump_head(programme: Programme, conditions: Conditions, fleet: Fleet, level: np.ndarray, start: float) -> None:
    """Limits each pump to what an interval's mean level allows. At a fixed speed it takes exactly that."""
    plant, half = conditions.plant, 0.5 / conditions.capacity_mwh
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


def load_limits(conditions: Conditions, level: np.ndarray, start: float) -> np.ndarray:
    """Returns a running unit's limits with these levels at the periods' ends, [least or most, mode, unit, period]."""
    plant, before = conditions.plant, np.append(start, level[:-1])
    ratings = plant.max_mw[..., None]
    most, least = conditions.unit_mw.copy(), plant.min_mw[..., None].repeat(len(level), 2)
    lost = np.outer(plant.pump_drops, (before + level) / 2 / conditions.capacity_mwh)
    least[PUMP] -= lost * plant.fixed_speed[:, None]
    most[PUMP] = np.minimum(most[PUMP], ratings[PUMP] - lost)
    most[GENERATE] = np.minimum(
        most[GENERATE], ratings[GENERATE] * conditions.gauge.power_share(np.minimum(before, level))
    )
    return np.array([least, most])


def limit_by_head(
    programme: Programme, conditions: Conditions, mw: np.ndarray, unit: int, level: np.ndarray, start: float
) -> None:
    rating = conditions.plant.units[unit].max_mw[GENERATE]
    first = np.arange(len(level)) == 0
    for empty, slope in rating * conditions.gauge.power_lines:
        programme.require("generating power at the head", (mw, 1), (level, -slope), high=empty)
        programme.require(
            "generating power at the head", (mw, 1), (earlier(level), -slope), high=empty + first * slope * start
        )


def add_closing(
    programme: Programme, conditions: Conditions, level: np.ndarray, closing: Closing, start: float, allowance: float
) -> None:
    top, values = conditions.capacity_mwh, closing.water_values * np.prod(conditions.terms["discount"][:-1])
    cells = programme.variables(len(values), top / len(values), values)
    programme.require("water left at the end", (level[-1:], 1), (cells[None], -1), low=0, high=0)
    programme.require("closing level", (level[-1:], 1), low=closing.low, high=closing.high)
    # The gap should be a share of what the schedule gains, not of all the water that it leaves alone.
    programme.variables(1, 1, allowance - float(stored_worth(values, top, start)), low=1)


def stock_added(conditions: Conditions, unit_mw: np.ndarray, reserve_mw: np.ndarray) -> np.ndarray:
    """Returns what the machines and the mean calls on reserves add to the level, by period."""
    added, taken = conditions.plant.water_moved(unit_mw) * conditions.calendar.hours
    up, down = conditions.products.called(reserve_mw)
    pumping = unit_mw[PUMP].any(0) & ~unit_mw[GENERATE].any(0)
    return added - taken + (down - up) * np.where(pumping, *conditions.per_mw)


def balanced(conditions: Conditions, added: np.ndarray, level: float) -> tuple[np.ndarray, np.ndarray]:
    """Returns the levels and the spill that follow exactly from the stock added."""
    levels, spilt = np.empty(len(added)), np.empty(len(added))
    for t, term in enumerate(conditions.terms):
        level = term["retention"] * level + term["inflow"] + added[t]
        spilt[t] = min(max(level - conditions.capacity_mwh, 0.0), term["inflow"])
        levels[t] = level = min(max(level, 0.0), conditions.capacity_mwh)
    return levels, spilt
