"""How far a schedule can be left in each interval, by each unit and by the water."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from hydroplan.domain.market.reserves import DOWN, UP
from hydroplan.domain.plant.links import RIVER, Links
from hydroplan.domain.plant.state import State
from hydroplan.domain.plant.units import GENERATE, PUMP, water_moved
from hydroplan.planning.commitment.fleet import TRICKLE_MW, intervals
from hydroplan.planning.commitment.records import StationSchedule
from hydroplan.planning.commitment.reserves import unit_shares
from hydroplan.planning.commitment.reservoir import balanced
from hydroplan.planning.conditions import Conditions
from hydroplan.planning.station import Station

#: Less than this, in MW or MWh, is rounding.
CRUMB = 1e-7


class Headroom:
    """The freedom that a schedule leaves one station: the range of each unit, and the water and room to spare."""

    def __init__(self, station: Station, opening: State, schedule: StationSchedule) -> None:
        plant, gauge = station.plant, station.gauge
        units, step = plant.units, station.step_hours
        self.station, self.opening, self.schedule = station, opening, schedule
        self._points = [plant.load_points(mode) for mode in (PUMP, GENERATE)]
        points = self._points
        self._water = cache(lambda mode, unit, mw: float(water_moved(points[mode][unit], mw)))
        unit_mw, ratings = schedule.unit_mw, plant.max_mw[GENERATE, :, None]
        shares = np.zeros(unit_mw.shape)
        if schedule.reserve_mw.any():
            shares = unit_shares(station, schedule, opening.level).sum(0)

        water, room = station.products.held_back(schedule.reserve_mw)
        loaded = (unit_mw[GENERATE] + shares[UP] * ~unit_mw[PUMP].astype(bool)) / np.maximum(ratings, CRUMB)
        needed = np.maximum(water, gauge.level_for(loaded.max(0, initial=0.0)))
        floor = np.maximum(station.terms["floor"], _at_both_ends(needed))
        ceiling = np.minimum(station.terms["ceiling"], station.capacity_mwh - _at_both_ends(room))
        #: By the sign of the move, then period: how much more stock may have been taken, or left, by its end.
        self.spare = {1: np.maximum(schedule.level - floor, 0), -1: np.maximum(ceiling - schedule.level, 0)}

        most = station.unit_mw.copy()
        most[GENERATE] = np.minimum(most[GENERATE], ratings * gauge.power_share(needed))
        least = np.maximum(plant.min_mw, TRICKLE_MW)[..., None]
        self.low, self.high = least + shares[[UP, DOWN]], most - shares[[DOWN, UP]]

        # A unit is free to start and stop if that touches no other interval and no reserve.
        must_stay_on = opening.running.any(0) & (opening.age_hours < [unit.min_up_hours for unit in units])
        tied = [
            intervals(unit.min_up_hours, step) > 1 or unit.min_down_hours or unit.max_starts_per_day for unit in units
        ]
        bound_in_time = np.array(tied, bool) | must_stay_on
        free = ~bound_in_time[:, None] & ~shares.any(0) & (not plant.short_circuit)
        self._free = np.tile(free, (2, 1, 1))
        stands_by = (shares[UP] * ~unit_mw.any(0)).any(0)
        self._free[PUMP] &= (plant.max_pump_starts is None) & ~stands_by
        if plant.pump_drops.any():
            self._follow_level(shares[DOWN])

    def _follow_level(self, downward: np.ndarray) -> None:
        """Keeps the level where the pumps can take their loads.

        A pump at a fixed speed keeps the level just where the schedule has it.
        """
        station, plant = self.station, self.station.plant
        level = self.schedule.level
        mw = self.schedule.unit_mw[PUMP]
        mean = (np.append(self.opening.level, level[:-1]) + level) / 2
        drops = plant.pump_drops[:, None] / station.capacity_mwh
        ratings = plant.max_mw[PUMP, :, None]
        follows = (drops > 0) & plant.fixed_speed[:, None]
        bearable = np.divide(ratings - mw - downward, drops, np.full(mw.shape, np.inf), where=(drops > 0) & (mw > 0))
        highest = np.maximum(bearable.min(0), mean)
        pinned = (follows & (mw > 0)).any(0)
        self.spare[-1] = np.minimum(self.spare[-1], -_at_both_ends(mean - highest, -np.inf))
        for spare in self.spare.values():
            spare[_at_both_ends(pinned) > 0] = 0.0
        self.high[PUMP] = np.minimum(
            self.high[PUMP], ratings - drops * np.minimum(highest, station.capacity_mwh) - downward
        )
        self.low[PUMP], self.high[PUMP] = np.where(follows, mw, [self.low[PUMP], self.high[PUMP]])
        self._free[PUMP] &= ~follows

    def taken(self, t: int, mode: int, unit: int, mw: float) -> float:
        """Returns the stock that a unit's load takes in period t, beyond that of its scheduled load."""
        new, old = self._water(mode, unit, mw), self._water(mode, unit, self.schedule.unit_mw[mode, unit, t])
        return float((new - old) * self.station.calendar.hours[t] * (1 if mode == GENERATE else -1))

    def moves(self, t: int, sign: int) -> Iterator[tuple[int, int, float]]:
        """Yields the mode, the unit and its new load, for each move away from the schedule in period t.

        Each move raises the net output (`sign` 1) or lowers it (`sign` -1) from the one before.
        """
        mw = self.schedule.unit_mw[:, :, t]
        rising = GENERATE if sign > 0 else PUMP
        falling = 1 - rising
        for unit in np.flatnonzero(mw[falling])[::-1]:
            loads = self._loads(t, falling, unit)[::-1]
            yield from ((falling, unit, load) for load in loads if load < mw[falling, unit] - CRUMB)
            if self._free[falling, unit, t]:
                yield falling, unit, 0.0
        if (mw[falling].astype(bool) & ~self._free[falling, :, t]).any():
            return
        for unit in np.argsort(mw[rising] == 0, kind="stable"):
            if mw[rising, unit] or self._free[rising, unit, t]:
                loads = self._loads(t, rising, unit)
                yield from ((rising, unit, load) for load in loads if load > mw[rising, unit] + CRUMB)

    def _loads(self, t: int, mode: int, unit: int) -> list[float]:
        low, high = self.low[mode, unit, t], self.high[mode, unit, t]
        loads = {min(max(mw, low), high) for mw in self._points[mode][unit][0].tolist()}
        return sorted(loads | {low}) if low <= high else []


def headrooms_of(
    conditions: Conditions, opening: Sequence[State], schedules: Sequence[StationSchedule]
) -> list[Headroom]:
    """Returns the headroom of each station. They share the demand that their schedules leave unserved."""
    stations = list(conditions.stations)
    if conditions.demand_mw is not None:
        served = np.array([schedule.unit_mw[GENERATE].sum(0) for schedule in schedules])
        left = conditions.demand_mw - served.sum(0)
        stations = [
            replace(each, demand_mw=mw + each.demand_share * left) for each, mw in zip(stations, served, strict=True)
        ]
    return list(map(Headroom, stations, opening, schedules))


class SpareWater:
    """The water and the room that steps away from the schedules may still use.

    What one station takes beyond its schedule also needs room in the reservoir below, and the other way round.
    """

    def __init__(self, links: Links, headrooms: Sequence[Headroom]) -> None:
        self._links = links
        self._spare = [{sign: own.copy() for sign, own in headroom.spare.items()} for headroom in headrooms]

    def of(self, number: int, sign: int) -> np.ndarray:
        """Returns how much more stock a station may have taken (`sign` 1) or left (-1) by each period's end."""
        own, below = self._spare[number][sign], self._links.below[number]
        return own if below == RIVER else np.minimum(own, self._spare[below][-sign] / self._links.passed(number))

    def use(self, number: int, sign: int, t: int, stock: float) -> None:
        self._spare[number][sign][t:] -= stock
        if (below := self._links.below[number]) != RIVER:
            self._spare[below][-sign][t:] -= stock * self._links.passed(number)


def in_lots(conditions: Conditions, opening: Sequence[State], schedules: Sequence[StationSchedule]) -> list[Headroom]:
    """Returns the headrooms of the schedules with each station's totals moved to whole lots.

    The lots are chosen in such a way that the levels keep their bounds.
    """
    headrooms = headrooms_of(conditions, opening, schedules)
    for number, station in enumerate(conditions.stations):
        if station.plant.units:
            spare, unit_mw = SpareWater(conditions.plant.links, headrooms), [each.unit_mw for each in schedules]
            unit_mw[number] = _loads_in_lots(headrooms[number], spare.of(number, 1).copy(), -spare.of(number, -1))
            schedules = balanced(conditions, opening, unit_mw, [each.reserve_mw for each in schedules])
            headrooms = headrooms_of(conditions, opening, schedules)
    return headrooms


def _loads_in_lots(headroom: Headroom, most: np.ndarray, least: np.ndarray) -> np.ndarray:
    """Returns loads that add up to lots, and by each period's end take from `least` to `most` more stock."""
    schedule = headroom.schedule
    choices = [_near_lots(headroom, t) for t in range(len(schedule.level))]
    # What may have been taken too much and too little by each period's end, if later periods do their best to mend it.
    for t in range(len(choices) - 1, 0, -1):
        taken = [choice[0] for choice in choices[t]]
        most[t - 1] = min(most[t - 1], most[t] - min(taken))
        least[t - 1] = max(least[t - 1], least[t] - max(taken))
    unit_mw, so_far = schedule.unit_mw.copy(), 0.0
    for t, options in enumerate(choices):
        after = so_far + np.array([choice[0] for choice in options])
        missed = np.maximum(np.maximum(after - most[t], least[t] - after) - CRUMB, 0)
        best = int(np.lexsort((np.abs(after - so_far), missed))[0])
        so_far = after[best]
        _, mode, unit, load = options[best]
        unit_mw[mode, unit, t] = load
    return unit_mw


def _near_lots(headroom: Headroom, t: int) -> list[tuple[float, int, int, float]]:
    """Returns the stock taken, the mode, the unit and its load, for each nearby lot that one unit can make."""
    mw, found = headroom.schedule.unit_mw[:, :, t], []
    net = mw[GENERATE].sum() - mw[PUMP].sum()
    lot = headroom.station.market.exchange.lot_mw
    for total in (round(net / lot) + np.arange(-3, 4)) * lot:
        for mode, unit in np.argwhere(mw):
            load = mw[mode, unit] + (total - net) * (1 if mode == GENERATE else -1)
            if headroom.low[mode, unit, t] - CRUMB <= load <= headroom.high[mode, unit, t] + CRUMB:
                found.append((headroom.taken(t, mode, unit, load), mode, unit, load))
    return found or [(0.0, PUMP, 0, mw[PUMP, 0])]


def _at_both_ends(needs: np.ndarray, beyond: float = 0.0) -> np.ndarray:
    """Returns the need that the end of each period must meet, since it is also the start of the next."""
    return np.maximum(needs, np.append(needs[1:], beyond))
