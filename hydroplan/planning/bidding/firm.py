"""Firm bids: curves around a schedule, of which every clearing can be run.

From the schedule, each interval gets a ladder of other outputs upwards and downwards, each a real load for every
unit. Steps are taken in order of merit for as long as the reservoir could bear all of them together: the level
then lies between that of every top step and that of every bottom one. Units whose starts and stops are tied to
other intervals, or that hold reserve, keep their state and move only within their range.
"""

import heapq
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from hydroplan.domain.market.exchange import Limits, nearest
from hydroplan.domain.market.reserves import DOWN, UP
from hydroplan.domain.plant.state import State
from hydroplan.domain.plant.units import GENERATE, PUMP, water_moved
from hydroplan.planning.bidding.curves import Curves, curves_of
from hydroplan.planning.commitment.fleet import TRICKLE_MW, intervals
from hydroplan.planning.commitment.records import Commitment
from hydroplan.planning.commitment.reserves import unit_shares
from hydroplan.planning.commitment.reservoir import balanced, stock_added
from hydroplan.planning.conditions import Conditions

_CRUMB = 1e-7


@dataclass(frozen=True)
class Step:
    """One output on an interval's ladder."""

    net_mw: float
    taken: float  # the stock that it takes beyond the schedule; negative if it leaves more


#: For a period and the move from one step to the next: the price at which it pays, and its merit. NaN leaves it out.
Pricing = Callable[[int, Step, Step], tuple[float, float]]


class Headroom:
    """The freedom that a schedule leaves: the range of each unit, and the water and room to spare."""

    def __init__(self, conditions: Conditions, opening: State, commitment: Commitment) -> None:
        plant, gauge = conditions.plant, conditions.gauge
        units, step = plant.units, conditions.step_hours
        self.conditions, self.opening, self.commitment = conditions, opening, commitment
        self._points = [plant.load_points(mode) for mode in (PUMP, GENERATE)]
        points = self._points
        self._water = cache(lambda mode, unit, mw: float(water_moved(points[mode][unit], mw)))
        unit_mw, ratings = commitment.unit_mw, plant.max_mw[GENERATE, :, None]
        shares = np.zeros(unit_mw.shape)
        if commitment.reserve_mw.any():
            shares = unit_shares(conditions, commitment, opening.level).sum(0)

        water, room = conditions.products.held_back(commitment.reserve_mw)
        loaded = (unit_mw[GENERATE] + shares[UP] * ~unit_mw[PUMP].astype(bool)) / np.maximum(ratings, _CRUMB)
        needed = np.maximum(water, gauge.level_for(loaded.max(0)))
        floor = np.maximum(conditions.terms["floor"], _at_both_ends(needed))
        ceiling = np.minimum(conditions.terms["ceiling"], conditions.capacity_mwh - _at_both_ends(room))
        #: By the sign of the move, then period: how much more stock may have been taken, or left, by its end.
        self.spare = {1: np.maximum(commitment.level - floor, 0), -1: np.maximum(ceiling - commitment.level, 0)}

        most = conditions.unit_mw.copy()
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
        conditions, plant = self.conditions, self.conditions.plant
        level = self.commitment.level
        mw = self.commitment.unit_mw[PUMP]
        mean = (np.append(self.opening.level, level[:-1]) + level) / 2
        drops = plant.pump_drops[:, None] / conditions.capacity_mwh
        ratings = plant.max_mw[PUMP, :, None]
        follows = (drops > 0) & plant.fixed_speed[:, None]
        bearable = np.divide(ratings - mw - downward, drops, np.full(mw.shape, np.inf), where=(drops > 0) & (mw > 0))
        highest = np.maximum(bearable.min(0), mean)
        pinned = (follows & (mw > 0)).any(0)
        self.spare[-1] = np.minimum(self.spare[-1], -_at_both_ends(mean - highest, -np.inf))
        for spare in self.spare.values():
            spare[_at_both_ends(pinned) > 0] = 0.0
        self.high[PUMP] = np.minimum(
            self.high[PUMP], ratings - drops * np.minimum(highest, conditions.capacity_mwh) - downward
        )
        self.low[PUMP], self.high[PUMP] = np.where(follows, mw, [self.low[PUMP], self.high[PUMP]])
        self._free[PUMP] &= ~follows

    def taken(self, t: int, mode: int, unit: int, mw: float) -> float:
        """Returns the stock that a unit's load takes in period t, beyond that of its scheduled load."""
        new, old = self._water(mode, unit, mw), self._water(mode, unit, self.commitment.unit_mw[mode, unit, t])
        return float((new - old) * self.conditions.calendar.hours[t] * (1 if mode == GENERATE else -1))

    def moves(self, t: int, sign: int) -> Iterator[tuple[int, int, float]]:
        """Yields the mode, the unit and its new load, for each move away from the schedule in period t.

        Each move raises the net output (`sign` 1) or lowers it (`sign` -1) from the one before.
        """
        mw = self.commitment.unit_mw[:, :, t]
        rising = GENERATE if sign > 0 else PUMP
        falling = 1 - rising
        for unit in np.flatnonzero(mw[falling])[::-1]:
            loads = self._loads(t, falling, unit)[::-1]
            yield from ((falling, unit, load) for load in loads if load < mw[falling, unit] - _CRUMB)
            if self._free[falling, unit, t]:
                yield falling, unit, 0.0
        if (mw[falling].astype(bool) & ~self._free[falling, :, t]).any():
            return
        for unit in np.argsort(mw[rising] == 0, kind="stable"):
            if mw[rising, unit] or self._free[rising, unit, t]:
                loads = self._loads(t, rising, unit)
                yield from ((rising, unit, load) for load in loads if load > mw[rising, unit] + _CRUMB)

    def _loads(self, t: int, mode: int, unit: int) -> list[float]:
        low, high = self.low[mode, unit, t], self.high[mode, unit, t]
        loads = {min(max(mw, low), high) for mw in self._points[mode][unit][0].tolist()}
        return sorted(loads | {low}) if low <= high else []


def firm_curves(headroom: Headroom, pricing: Pricing, limits: Limits, lots: bool = False) -> Curves:
    """Returns curves around the schedule, with the steps of most merit that the `headroom` can bear together.

    With `lots`, the steps are rounded to whole lots.
    """
    conditions, net = headroom.conditions, headroom.commitment.net_mw
    spare = {sign: each.copy() for sign, each in headroom.spare.items()}
    modes = _Modes(conditions, headroom.opening, headroom.commitment)
    ladders = {(t, sign): _Ladder(headroom, t, sign, lots) for t in range(len(net)) for sign in (1, -1)}
    waiting: list[tuple[float, int, int]] = []

    def queue(t: int, sign: int) -> None:
        ladder = ladders[t, sign]
        step = ladder.next_step()
        if step is None:
            return
        _, merit = pricing(t, ladder.steps[-1], step)
        if not np.isnan(merit):
            heapq.heappush(waiting, (-merit, t, sign))

    for place in ladders:
        queue(*place)
    while waiting:
        _, t, sign = heapq.heappop(waiting)
        ladder = ladders[t, sign]
        before = ladder.steps[-1]
        step = ladder.next_step(spare[sign][t:].min())
        if step and modes.allow(t, step.net_mw):
            spare[sign][t:] -= abs(step.taken - before.taken)
            ladder.climb(step, pricing(t, before, step)[0])
            queue(t, sign)

    steps, exchange = [], conditions.market.exchange
    for t in range(len(net)):
        up, down = ladders[t, 1], ladders[t, -1]
        between = np.append(np.minimum.accumulate(down.prices)[::-1], up.prices)
        mw = np.array([step.net_mw for step in down.steps[:0:-1] + up.steps])
        steps.append(
            (np.minimum(between, limits.cap + 1 + exchange.tick), nearest(mw, exchange.lot_mw) if lots else mw.round(9))
        )
    return curves_of(steps, limits, exchange.tick)


class _Ladder:
    """The steps that one interval has taken away from its schedule, in one direction."""

    def __init__(self, headroom: Headroom, t: int, sign: int, lots: bool) -> None:
        self._headroom, self._t, self._sign, self._lots = headroom, t, sign, lots
        self._lot = headroom.conditions.market.exchange.lot_mw
        self._mw = headroom.commitment.unit_mw[:, :, t].copy()
        self._moves = headroom.moves(t, sign)
        self._next = next(self._moves, None)
        scheduled_mw = float(self._mw[GENERATE].sum() - self._mw[PUMP].sum())
        self.steps = [Step(scheduled_mw, 0.0)]
        self.prices: list[float] = []

    def next_step(self, spare: float = np.inf) -> Step | None:
        """Returns the next move, or as much of it as the demand and the `spare` stock allow."""
        headroom, t, last = self._headroom, self._t, self.steps[-1]
        while self._next:
            mode, unit, wanted = self._next
            now = self._mw[mode, unit]
            way = 1 if mode == GENERATE else -1
            before = headroom.taken(t, mode, unit, now)
            stock_needed = abs(headroom.taken(t, mode, unit, wanted) - before)
            share_allowed = min(spare / max(stock_needed, _CRUMB), 1)
            load = now + (wanted - now) * share_allowed
            if mode == GENERATE and headroom.conditions.demand_mw is not None:
                load = min(load, now + max(headroom.conditions.demand_mw[t] - self._mw[GENERATE].sum(), 0))
            whole = abs(load - wanted) < _CRUMB
            if self._lots:
                lots = np.floor(self._sign * (last.net_mw + way * (load - now)) / self._lot + 1e-6)
                total = lots * self._lot * self._sign
                load = now + way * (total - last.net_mw)
            low, high = headroom.low[mode, unit, t], headroom.high[mode, unit, t]
            stops = abs(load) < _CRUMB and wanted < _CRUMB
            in_range = low - _CRUMB <= load <= high + _CRUMB
            smallest_move = self._lot / 2 if wanted else _CRUMB
            if (stops or in_range) and abs(load - now) > smallest_move:
                return Step(last.net_mw + way * (load - now), last.taken + headroom.taken(t, mode, unit, load) - before)
            if not (whole and wanted):
                break
            self._next = next(self._moves, None)
        return None

    def climb(self, step: Step, price: float) -> None:
        """Takes a step from `next_step`, at this price."""
        assert self._next is not None
        mode, unit, wanted = self._next
        self._mw[mode, unit] += (step.net_mw - self.steps[-1].net_mw) * (1 if mode == GENERATE else -1)
        short = abs(self._mw[mode, unit] - wanted) > (self._lot if wanted else _CRUMB)
        self._next = None if short else next(self._moves, None)
        self.steps.append(step)
        self.prices.append(price)


class _Modes:
    """The periods in which the plant may come to pump or generate.

    They are kept apart, so that the pause between the modes holds in every clearing.
    """

    def __init__(self, conditions: Conditions, opening: State, commitment: Commitment) -> None:
        pause, step = conditions.plant.changeover_hours, conditions.step_hours
        self._apart = intervals(pause, step)
        self._possible = commitment.unit_mw.sum(1) > 0
        self._first = [intervals(pause - waited, step) for waited in opening.idle_hours[::-1]]

    def allow(self, t: int, net_mw: float) -> bool:
        """Returns whether period t may run at `net_mw`, and if so marks its mode as possible there."""
        mode = GENERATE if net_mw > 0 else PUMP
        if abs(net_mw) < _CRUMB or self._possible[mode, t]:
            return True
        other = self._possible[1 - mode]
        if t < self._first[mode] or other[max(t - self._apart, 0) : t].any() or other[t + 1 :][: self._apart].any():
            return False
        self._possible[mode, t] = True
        return True


def in_lots(headroom: Headroom) -> Headroom:
    """Returns the headroom of the schedule with each total moved to a whole lot.

    The lots are chosen in such a way that the level keeps its bounds.
    """
    conditions, commitment = headroom.conditions, headroom.commitment
    choices = [_near_lots(headroom, t) for t in range(len(commitment.level))]
    # What may have been taken too much and too little by each period's end, if later periods do their best to mend it.
    most, least = headroom.spare[1].copy(), -headroom.spare[-1]
    for t in range(len(choices) - 1, 0, -1):
        taken = [choice[0] for choice in choices[t]]
        most[t - 1] = min(most[t - 1], most[t] - min(taken))
        least[t - 1] = max(least[t - 1], least[t] - max(taken))
    unit_mw, so_far = commitment.unit_mw.copy(), 0.0
    for t, options in enumerate(choices):
        after = so_far + np.array([choice[0] for choice in options])
        missed = np.maximum(np.maximum(after - most[t], least[t] - after) - _CRUMB, 0)
        best = int(np.lexsort((np.abs(after - so_far), missed))[0])
        so_far = after[best]
        _, mode, unit, load = options[best]
        unit_mw[mode, unit, t] = load
    added = stock_added(conditions, unit_mw, commitment.reserve_mw)
    level, spilt = balanced(conditions, added, headroom.opening.level)
    return Headroom(conditions, headroom.opening, replace(commitment, unit_mw=unit_mw, level=level, spilt=spilt))


def _near_lots(headroom: Headroom, t: int) -> list[tuple[float, int, int, float]]:
    """Returns the stock taken, the mode, the unit and its load, for each nearby lot that one unit can make."""
    mw, found = headroom.commitment.unit_mw[:, :, t], []
    net = mw[GENERATE].sum() - mw[PUMP].sum()
    lot = headroom.conditions.market.exchange.lot_mw
    for total in (round(net / lot) + np.arange(-3, 4)) * lot:
        for mode, unit in np.argwhere(mw):
            load = mw[mode, unit] + (total - net) * (1 if mode == GENERATE else -1)
            if headroom.low[mode, unit, t] - _CRUMB <= load <= headroom.high[mode, unit, t] + _CRUMB:
                found.append((headroom.taken(t, mode, unit, load), mode, unit, load))
    return found or [(0.0, PUMP, 0, mw[PUMP, 0])]


def _at_both_ends(needs: np.ndarray, beyond: float = 0.0) -> np.ndarray:
    """Returns the need that the end of each period must meet, since it is also the start of the next."""
    return np.maximum(needs, np.append(needs[1:], beyond))
