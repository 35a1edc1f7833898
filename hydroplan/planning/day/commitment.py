"""The schedule of real units for known prices, as a mixed-integer programme.

Units that are alike are counted rather than told apart, which spares the search every relabelling of one
schedule. Names are handed out afterwards.
"""

import math
from dataclasses import dataclass

import numpy as np

from hydroplan.domain.plant.units import GENERATE, PUMP, stock_prices, unit_minimums
from hydroplan.planning.day.programme import Programme, Term, earlier
from hydroplan.planning.model.conditions import Conditions
from hydroplan.planning.model.policy import stored_worth

# The search stops within this share of the run's gain. Proving the last hundredths of a per cent takes most of
# the time, so the wider gap holds for more than four kinds of unit, and where water values are estimates anyway.
_GAP, _WIDER_GAP, _FEW_GROUPS = 5e-5, 5e-4, 8
#: The usual time limit. Most days take a tenth of it.
SECONDS_A_DAY = 8.0
# A unit that counts as running gives at least this, or it could idle at 0 MW to dodge its start cost.
_TRICKLE_MW = 0.01
# HiGHS meets a constraint to within about this.
_NOISE = 1e-6


@dataclass(frozen=True)
class Opening:
    """How the plant stands when the run begins."""

    level: float
    running: np.ndarray  # [mode, unit]; these have served their least run
    idle_hours: np.ndarray  # [mode]: since any unit last ran that way


@dataclass(frozen=True)
class Closing:
    """What the level at the run's end must be, and what it is worth."""

    low: float
    high: float
    water_values: np.ndarray  # by cell, falling; a single one is the operator's own
    cash: bool = True  # False to seek the level alone


@dataclass(frozen=True)
class Commitment:
    unit_mw: np.ndarray  # [mode, unit, period]
    level: np.ndarray
    spilt: np.ndarray
    starts: np.ndarray  # [unit, period]
    gap: float
    timed_out: bool


@dataclass(frozen=True)
class _Group:
    mode: int
    units: list[int]
    power: np.ndarray
    count: np.ndarray | None  # None where the units can run at any power, for free


def commit(
    conditions: Conditions, prices: np.ndarray, opening: Opening, closing: Closing, seconds: float
) -> Commitment | None:
    """The best schedule, or None if the closing level cannot be reached.

    Limits on the level are kept if any schedule can keep them, and otherwise missed by as little as possible.
    """
    has_limits = conditions.terms["floor"].any() or np.isfinite(conditions.terms["ceiling"]).any()
    trading = stock_prices(conditions.plant, prices)
    present = np.cumprod(np.append(1.0, conditions.terms["discount"][:-1])) * closing.cash
    scale = max(np.abs(trading).mean() * closing.cash, np.abs(np.median(closing.water_values)), 1e-3)
    for strict in (True, False) if has_limits else (True,):
        programme = Programme()
        groups, active = _add_units(programme, conditions, trading * present, present, opening)
        level = _add_water(programme, conditions, groups, active, present, opening.level)
        _add_limits(programme, conditions, level, None if strict else 100 * max(scale, np.abs(trading).max()))
        _add_closing(programme, conditions, level, closing, opening.level, scale)
        few = sum(group.count is not None for group in groups) <= _FEW_GROUPS
        gap = _GAP if few and len(closing.water_values) == 1 else _WIDER_GAP
        if answer := programme.solve(seconds, gap, np.concatenate(active)):
            unit_mw = _named(conditions, groups, answer.values, opening.running)
            on = np.concatenate([opening.running[:, :, None], unit_mw > 0], axis=2)
            starts = (on[:, :, 1:] & ~on[:, :, :-1]).sum(0)
            return Commitment(
                unit_mw, *_balanced(conditions, unit_mw, opening.level), starts, answer.gap, answer.timed_out
            )
    return None


def cash_of(conditions: Conditions, prices: np.ndarray, commitment: Commitment) -> np.ndarray:
    """By period, after all costs."""
    moved = commitment.unit_mw.sum(1) * conditions.per_mw * stock_prices(conditions.plant, prices)
    start_costs = np.array([unit.start_cost for unit in conditions.scenario.units.values()])
    held = conditions.terms["holding_cost"] * commitment.level
    return moved[GENERATE] - moved[PUMP] - start_costs @ commitment.starts - held


def _steps(hours: float, step: float) -> int:
    """A part of a period takes a whole one, so that the schedule can really be run."""
    return max(math.ceil(hours / step - 1e-9), 0)


def _add_units(
    programme: Programme, conditions: Conditions, trading: np.ndarray, present: np.ndarray, opening: Opening
) -> tuple[list[_Group], list[np.ndarray]]:
    """Returns the groups, and by mode the variables that say whether the plant is in it."""
    scenario, periods = conditions.scenario, len(conditions.calendar)
    step, pause = float(np.median(conditions.calendar.hours)), scenario.plant.changeover_minutes / 60
    active = []
    for mode in (PUMP, GENERATE):
        waited = min(opening.idle_hours[1 - mode], pause)
        active.append(programme.variables(periods, np.arange(periods) >= _steps(pause - waited, step), whole=True))
    for apart in range(_steps(pause, step) + 1):
        for mode in (PUMP, GENERATE) if apart else (PUMP,):
            programme.require((active[mode], 1), (earlier(active[1 - mode], apart), 1), high=1)

    groups, minimums, units = [], unit_minimums(scenario), list(scenario.units.values())
    for mode, sign in ((PUMP, -1), (GENERATE, 1)):
        alike: dict[tuple, list[int]] = {}
        for number, unit in enumerate(units):
            if (most := conditions.unit_mw[mode, number]).any():
                key = (
                    most.tobytes(),
                    minimums[mode, number],
                    unit.start_cost,
                    max(_steps(unit.min_run_hours, step), 1),
                )
                alike.setdefault(key, []).append(number)
        for (_, least, start_cost, run), members in alike.items():
            size, most = len(members), conditions.unit_mw[mode, members[0]]
            power = programme.variables(periods, size * most, sign * trading[mode] * conditions.per_mw[mode])
            if not (least or start_cost or run > 1):
                programme.require((power, 1), (active[mode], -size * most), high=0)
                groups.append(_Group(mode, members, power, None))
                continue
            least = max(least, min(_TRICKLE_MW, most.max()))
            count = programme.variables(periods, size * (most >= least), whole=True)
            programme.require((count, 1), (active[mode], -size), high=0)
            programme.require((power, 1), (count, -most), high=0)
            programme.require((power, 1), (count, -least), low=0)
            if start_cost or run > 1:
                # No unit starts so late that its least run would bind whoever schedules the next day.
                starts = programme.variables(
                    periods, size * (np.arange(periods) <= periods - run), -start_cost * present
                )
                before = (np.arange(periods) == 0) * opening.running[mode, members].sum()
                programme.require((count, 1), (earlier(count), -1), (starts, -1), high=before)
                programme.require((count, -1), *((earlier(starts, ago), 1) for ago in range(run)), high=0)
            groups.append(_Group(mode, members, power, count))
    return groups, active


def _add_water(
    programme: Programme,
    conditions: Conditions,
    groups: list[_Group],
    active: list[np.ndarray],
    present: np.ndarray,
    start: float,
) -> np.ndarray:
    """The balance of the reservoir. Returns the variables of the level."""
    terms, top, periods = conditions.terms, conditions.top, len(conditions.calendar)
    # The closing water values already allow for the last period's holding cost.
    level = programme.variables(periods, top, -terms["holding_cost"] * present * (np.arange(periods) < periods - 1))
    arrives = terms["inflow"] + (np.arange(periods) == 0) * terms["retention"] * start
    kept: Term = (earlier(level), -terms["retention"])
    added, taken = (
        [(group.power, conditions.per_mw[mode]) for group in groups if group.mode == mode] for mode in (PUMP, GENERATE)
    )
    if conditions.demand_mw is not None and taken:
        programme.require(*taken, high=conditions.demand_mw * conditions.calendar.hours)
    if terms["inflow"].any():
        spilt, spilling = (
            programme.variables(periods, terms["inflow"]),
            programme.variables(periods, 1, whole=True),
        )
        programme.require((spilt, 1), (spilling, -terms["inflow"]), high=0)
        programme.require((level, 1), (spilling, -top), low=0)
        programme.require((spilling, 1), (active[PUMP], 1), high=1)
        taken.append((spilt, 1))
    programme.require((level, 1), kept, *((power, -size) for power, size in added), *taken, low=arrives, high=arrives)
    # True of any schedule that never does both at once, and a help to the search.
    programme.require(kept, *taken, high=arrives)
    programme.require((level, 1), *((power, -size) for power, size in added), low=0)
    return level


def _add_limits(programme: Programme, conditions: Conditions, level: np.ndarray, penalty: float | None) -> None:
    floor, ceiling = conditions.terms["floor"], np.minimum(conditions.terms["ceiling"], conditions.top)
    slack = [] if penalty is None else [(programme.variables(len(level), np.inf, -penalty), side) for side in (1, -1)]
    programme.require((level, 1), *slack, low=floor, high=ceiling)


def _add_closing(
    programme: Programme,
    conditions: Conditions,
    level: np.ndarray,
    closing: Closing,
    start: float,
    scale: float,
) -> None:
    top, values = conditions.top, closing.water_values * np.prod(conditions.terms["discount"][:-1])
    cells = programme.variables(len(values), top / len(values), values)
    programme.require((level[-1:], 1), (cells[None], -1), low=0, high=0)
    programme.require((level[-1:], 1), low=closing.low, high=closing.high)
    # The gap should be a share of what the run gains, not of all the water that it leaves alone. An hour at
    # full power is added, so that a day without gain need not be proved to the last cent.
    allowance = scale * conditions.unit_mw.sum(1).max() * min(conditions.calendar.edges[-1] / 24, 1) * closing.cash
    programme.variables(1, 1, allowance - float(stored_worth(values, top, start)), low=1)


def _named(conditions: Conditions, groups: list[_Group], values: np.ndarray, running: np.ndarray) -> np.ndarray:
    """Share each group's power among its units. The one that has run longest stops first."""
    unit_mw, minimums = np.zeros(conditions.unit_mw.shape), unit_minimums(conditions.scenario)
    for group in groups:
        power, most = values[group.power], conditions.unit_mw[group.mode, group.units[0]]
        if group.count is None:
            counts = np.ceil(power / np.maximum(most, _NOISE) - _NOISE) * (power > _NOISE)
        else:
            counts = np.round(values[group.count])
        on = [unit for unit in group.units if running[group.mode, unit]]
        for t, count in enumerate(np.minimum(counts, len(group.units)).astype(int)):
            on = (on + [unit for unit in group.units if unit not in on])[max(len(on) - count, 0) :][:count]
            if count:
                unit_mw[group.mode, on, t] = np.clip(round(power[t] / count, 9), minimums[group.mode, on], most[t])
    # HiGHS may leave a trace of power in the mode that is off.
    totals = unit_mw.sum(1)
    return unit_mw * (totals >= totals[::-1])[:, None, :]


def _balanced(conditions: Conditions, unit_mw: np.ndarray, level: float) -> tuple[np.ndarray, np.ndarray]:
    """Levels and spill that follow from the powers exactly."""
    added, taken = unit_mw.sum(1) * conditions.per_mw
    levels, spilt = np.empty(len(added)), np.empty(len(added))
    for t, term in enumerate(conditions.terms):
        level = term["retention"] * level + term["inflow"] + added[t] - taken[t]
        spilt[t] = min(max(level - conditions.top, 0.0), term["inflow"])
        levels[t] = level = min(max(level, 0.0), conditions.top)
    return levels, spilt
