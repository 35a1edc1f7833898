"""The units: their loads, starts, minimum up and down times, and the pause between modes.

Units that are alike are counted rather than told apart, which spares the search every relabelling of one
schedule. Names are handed out afterwards, in naming.py.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from hydroplan.domain.plant.state import State
from hydroplan.domain.plant.units import GENERATE, PUMP, Unit, like_units
from hydroplan.linear.highs import Turn
from hydroplan.linear.programme import Programme, Term, earlier
from hydroplan.planning.station import Station

#: A unit that counts as running gives at least this, or it could idle at 0 MW to dodge its start cost.
TRICKLE_MW = 0.01


@dataclass
class Group:
    """Like units in one mode. The arrays are variables, by period."""

    mode: int
    units: list[int]
    power: np.ndarray
    count: np.ndarray | None  # None where the units can run at any power, for free
    starts: np.ndarray | None
    water: list[Term]  # the stock moved
    stretches: list[tuple[np.ndarray, np.ndarray]]  # count and power on each straight piece of a curve
    low: list[Term]  # the least and the most MW of the units that run
    high: list[Term]


@dataclass(frozen=True, eq=False)
class Fleet:
    """The units of one station."""

    groups: list[Group]
    active: list[np.ndarray]  # by mode: whether the station is in it

    def powers(self, mode: int, factor: np.ndarray | float = 1.0) -> list[Term]:
        return [(group.power, factor) for group in self.groups if group.mode == mode]

    def twins(self) -> list[list[Group]]:
        """Returns the groups of the same units, in both modes where they have both."""
        found: dict[tuple[int, ...], list[Group]] = {}
        for group in self.groups:
            found.setdefault(tuple(group.units), []).append(group)
        return list(found.values())


def intervals(hours: float, step: float) -> int:
    """Returns the intervals that some hours take. A part counts whole, so that the schedule can really be run."""
    return math.ceil(max(hours, 0) / step - 1e-9)


def add_fleet(
    programme: Programme,
    station: Station,
    prices: np.ndarray,
    present: np.ndarray,
    opening: State,
    reserving: bool,
    penalty: float | None,
) -> Fleet:
    """Adds a station's units and their rules.

    `present` discounts each period's cash. With a `penalty`, a run under way may be cut short at that cost.
    """
    plant, step, periods = station.plant, station.step_hours, len(prices)
    units, minimums = station.plant.units, station.plant.min_mw
    trading, drops = station.stock_prices(prices) * present, station.plant.pump_drops
    fleet = Fleet([], _add_modes(programme, station, opening))
    for mode, sign in ((PUMP, -1), (GENERATE, 1)):
        for members in _alike(station, mode, reserving):
            unit, size, most = units[members[0]], len(members), station.unit_mw[mode, members[0]]
            least, run = minimums[mode, members[0]], max(intervals(unit.min_up_hours, step), 1)
            power = programme.variables(periods, size * most, sign * trading[mode] * station.per_mw[mode])
            group = Group(mode, members, power, None, None, [(power, station.per_mw[mode])], [], [], [])
            fleet.groups.append(group)
            staggered = mode == PUMP and plant.max_pump_starts is not None
            timed = unit.start_cost or run > 1 or unit.min_down_hours or unit.max_starts_per_day or staggered
            curved = bool(unit.curves[mode])
            by_level = station.gauge.limits_power or drops[members[0]]
            if not (least or timed or curved or reserving or plant.short_circuit or by_level):
                programme.require(
                    "power only in the plant's mode", (power, 1), (fleet.active[mode], -size * most), high=0
                )
                continue
            least = max(least, min(TRICKLE_MW, most.max()))
            group.count = count = programme.variables(periods, size * (most >= least), whole=True)
            group.low, group.high = [(count, least)], [(count, most)]
            programme.require("units run only in the plant's mode", (count, 1), (fleet.active[mode], -size), high=0)
            programme.require("maximum load", (power, 1), (count, -most), high=0)
            programme.require(
                "minimum load",
                (power, 1),
                (count, -min(least, unit.max_mw[PUMP] - unit.pump_drop_mw) if mode == PUMP else -least),
                low=0,
            )
            if curved:
                points = plant.load_points(mode)[members[0]]
                _add_curve(programme, group, points, least, most, station.calendar.hours)
            if timed:
                _add_starts(programme, group, opening, run, unit.start_cost * present)
                _finish_runs(programme, group, station, opening, unit, least, penalty)
    for twins in fleet.twins():
        _link_modes(programme, twins, station, opening, units[twins[0].units[0]])
    return fleet


def powers(fleets: Sequence[Fleet], mode: int, factor: np.ndarray | float = 1.0) -> list[Term]:
    """Returns the MW of all stations in one mode."""
    return [term for fleet in fleets for term in fleet.powers(mode, factor)]


def stagger_pumps(programme: Programme, fleets: Sequence[Fleet], most: int) -> None:
    """Lets only so many pumps of all stations start in one interval."""
    groups = [group for fleet in fleets for group in fleet.groups if group.mode == PUMP]
    if starts := [(group.starts, 1) for group in groups if group.starts is not None]:
        programme.require("pumps that start together", *starts, high=most)


def tie_mode(programme: Programme, fleet: Fleet, mode: int, opening: State) -> None:
    """Keeps a station in a mode only while a unit runs that way, so that entering it takes a start."""
    groups, active = [group for group in fleet.groups if group.mode == mode], fleet.active[mode]
    counts = [(group.count, -1) for group in groups if group.count is not None]
    starts = [(group.starts, -1) for group in groups if group.starts is not None]
    if len(counts) == len(groups):
        programme.require("a mode needs a running unit", (active, 1), *counts, high=0)
    if len(starts) == len(groups):
        before = (np.arange(len(active)) == 0) * opening.running[mode].any()
        programme.require("entering a mode takes a start", (active, 1), (earlier(active), -1), *starts, high=before)


def _add_modes(programme: Programme, station: Station, opening: State) -> list[np.ndarray]:
    periods, step, plant = len(station.calendar), station.step_hours, station.plant
    if plant.short_circuit:
        return [programme.variables(periods, 1, whole=True, turn=Turn.FIRST) for _ in (PUMP, GENERATE)]
    pause = plant.changeover_hours
    active = [
        programme.variables(periods, np.arange(periods) >= intervals(pause - waited, step), whole=True, turn=Turn.FIRST)
        for waited in opening.idle_hours[::-1]
    ]
    for apart in range(intervals(pause, step) + 1):
        for mode in (PUMP, GENERATE) if apart else (PUMP,):
            programme.require("changeover pause", (active[mode], 1), (earlier(active[1 - mode], apart), 1), high=1)
    return active


def _alike(station: Station, mode: int, reserving: bool) -> list[list[int]]:
    """Returns the groups of units that can be counted as one kind in this mode.

    Where a rule spans both modes, units must be alike in both. Some rules need each unit on its own.
    """
    plant, step = station.plant, station.step_hours
    all_apart = station.gauge.limits_power or (plant.short_circuit and plant.changeover_hours)

    def traits(number: int, unit: Unit) -> tuple:
        linked = unit.min_down_hours or plant.short_circuit or reserving
        modes = (PUMP, GENERATE) if linked else (mode,)
        return (
            *((station.unit_mw[each, number].tobytes(), unit.min_mw[each], unit.curves[each]) for each in modes),
            unit.start_cost,
            max(intervals(unit.min_up_hours, step), 1),
            unit.min_down_hours,
            reserving and station.products.qualified[:, number].tobytes(),
            number if all_apart or unit.max_starts_per_day or unit.pump_drop_mw else None,
        )

    able = np.flatnonzero(station.unit_mw[mode].any(1))
    return like_units(able, [traits(number, unit) for number, unit in enumerate(plant.units)])


def _add_curve(
    programme: Programme, group: Group, points: np.ndarray, least: float, most: np.ndarray, hours: np.ndarray
) -> None:
    """Puts each running unit on one straight piece of its curve, so that none leaves the curve to waste water."""
    assert group.count is not None
    if points.shape[1] == 1:
        group.water = [(group.power, points[1, 0] / points[0, 0] * hours)]
        return
    size, group.water = len(group.units), []
    for (first, water), (last, more) in pairwise(points.T):
        count, power = group.count, group.power
        if points.shape[1] > 2:
            count = programme.variables(len(most), size * (most >= first), whole=True, turn=Turn.LAST)
            power = programme.variables(len(most), size * last)
            programme.require("minimum load of a curve's piece", (power, 1), (count, -max(first, least)), low=0)
            programme.require("maximum load of a curve's piece", (power, 1), (count, -np.minimum(last, most)), high=0)
            group.stretches.append((count, power))
        slope = (more - water) / (last - first)
        group.water += [(count, (water - slope * first) * hours), (power, slope * hours)]
    if group.stretches:
        programme.require(
            "one piece of its curve for each unit",
            (group.count, -1),
            *((count, 1) for count, _ in group.stretches),
            low=0,
            high=0,
        )
        programme.require(
            "power of a curve's pieces", (group.power, -1), *((power, 1) for _, power in group.stretches), low=0, high=0
        )


def _add_starts(programme: Programme, group: Group, opening: State, run: int, costs: np.ndarray) -> None:
    """Adds the starts. None is so late that its minimum up time would bind whoever schedules the next day."""
    assert group.count is not None
    period = np.arange(len(costs))
    group.starts = programme.variables(len(period), len(group.units) * (period <= len(period) - run), -costs)
    before = (period == 0) * opening.running[group.mode, group.units].sum()
    programme.require("starts", (group.count, 1), (earlier(group.count), -1), (group.starts, -1), high=before)


def _finish_runs(
    programme: Programme,
    group: Group,
    station: Station,
    opening: State,
    unit: Unit,
    least: float,
    penalty: float | None,
) -> None:
    """Adds the minimum up time, also for runs under way. An outage ends one of those early."""
    assert group.count is not None and group.starts is not None
    step, period = station.step_hours, np.arange(len(group.count))
    ages = opening.age_hours[group.units][opening.running[group.mode, group.units]]
    able = np.minimum.accumulate(station.unit_mw[group.mode, group.units[0]] >= least)
    owed = (period[:, None] < [intervals(unit.min_up_hours - age, step) for age in ages]).sum(1) * able
    recent = [(earlier(group.starts, ago), 1) for ago in range(max(intervals(unit.min_up_hours, step), 1))]
    excused = [(programme.variables(len(period), owed, penalty=penalty), -1)] if penalty and owed.any() else []
    programme.require("minimum up time", (group.count, -1), *recent, *excused, high=-owed)


def _link_modes(programme: Programme, twins: list[Group], station: Station, opening: State, unit: Unit) -> None:
    """Adds the rules of a unit that span its two modes."""
    members, step, day = twins[0].units, station.step_hours, station.calendar.day
    period = np.arange(len(day))
    counts = [group.count for group in twins if group.count is not None]
    starts = [group.starts for group in twins if group.starts is not None]
    stood = np.where(opening.running.any(0), 0.0, opening.age_hours)[members]
    if rest := intervals(unit.min_down_hours, step):
        # A unit that ran `rest` intervals ago, or has started since, cannot start now.
        resting = sum(period < intervals(unit.min_down_hours - hours, step) for hours in stood)
        recent = [(earlier(each, ago), 1) for each in starts for ago in range(rest)]
        programme.require(
            "minimum down time", *recent, *((earlier(count, rest), 1) for count in counts), high=len(members) - resting
        )
    if unit.max_starts_per_day:
        for today in range(day[-1] + 1):
            left = max(unit.max_starts_per_day - (today == 0) * opening.starts_today[members[0]], 0)
            programme.require("starts a day", *((each[None, day == today], 1) for each in starts), high=left)
    if station.plant.short_circuit:
        # The pause between modes is then each unit's own. One that stands may last have run either way.
        pause = station.plant.changeover_hours
        for group, count in zip(twins, counts, strict=True):
            since = max(stood[0], opening.idle_hours[1 - group.mode])
            waiting = (period < intervals(pause - since, step)) & ~opening.running[group.mode, members[0]]
            programme.require("a unit's changeover pause", (count, 1), high=len(members) * ~waiting)
        for apart in range(intervals(pause, step) + 1 if len(counts) > 1 else 0):
            for now, then in (counts, counts[::-1]):
                programme.require("a unit's changeover pause", (now, 1), (earlier(then, apart), 1), high=len(members))
