"""Firm bids: curves around a schedule, of which every clearing can be run.

From the schedule, each interval gets a ladder of other outputs upwards and downwards, each a real load for every
unit. Steps are taken in order of merit for as long as the reservoirs could bear all of them together: each level
then lies between that of every top step and that of every bottom one. Units whose starts and stops are tied to
other intervals, or that hold reserve, keep their state and move only within their range.
"""

import heapq
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from hydroplan.domain.market.exchange import Limits, nearest
from hydroplan.domain.plant.links import Links
from hydroplan.domain.plant.state import State
from hydroplan.domain.plant.units import GENERATE, PUMP
from hydroplan.planning.bidding.curves import Curves, curves_of
from hydroplan.planning.bidding.headroom import CRUMB, Headroom, SpareWater
from hydroplan.planning.commitment.fleet import intervals
from hydroplan.planning.commitment.records import StationSchedule
from hydroplan.planning.station import Station


@dataclass(frozen=True)
class Step:
    """One output on an interval's ladder."""

    net_mw: float
    taken: float  # the stock that it takes beyond the schedule; negative if it leaves more


#: For a station, a period and the move from one step to the next: the price at which it pays, and its merit. NaN leaves
#: it out.
Pricing = Callable[[int, int, Step, Step], tuple[float, float]]


def firm_curves(
    links: Links, headrooms: Sequence[Headroom], pricing: Pricing, limits: Limits, lots: bool = False
) -> list[Curves]:
    """Returns each station's curves around its schedule, with the steps of most merit that can be run together.

    With `lots`, the steps are rounded to whole lots.
    """
    periods, spare = range(len(headrooms[0].schedule.level)), SpareWater(links, headrooms)
    modes = [_Modes(each.station, each.opening, each.schedule) for each in headrooms]
    ladders = {
        (number, t, sign): _Ladder(headroom, t, sign, lots)
        for number, headroom in enumerate(headrooms)
        for t in periods
        for sign in (1, -1)
    }
    waiting: list[tuple[float, int, int, int]] = []

    def queue(number: int, t: int, sign: int) -> None:
        ladder = ladders[number, t, sign]
        step = ladder.next_step()
        if step is None:
            return
        _, merit = pricing(number, t, ladder.steps[-1], step)
        if not np.isnan(merit):
            heapq.heappush(waiting, (-merit, number, t, sign))

    for place in ladders:
        queue(*place)
    while waiting:
        _, number, t, sign = heapq.heappop(waiting)
        ladder = ladders[number, t, sign]
        before = ladder.steps[-1]
        step = ladder.next_step(spare.of(number, sign)[t:].min())
        if step and modes[number].allow(t, step.net_mw):
            spare.use(number, sign, t, abs(step.taken - before.taken))
            ladder.climb(step, pricing(number, t, before, step)[0])
            queue(number, t, sign)

    exchange = headrooms[0].station.market.exchange

    def steps(up: _Ladder, down: _Ladder) -> tuple[np.ndarray, np.ndarray]:
        between = np.append(np.minimum.accumulate(down.prices)[::-1], up.prices)
        mw = np.array([step.net_mw for step in down.steps[:0:-1] + up.steps])
        return np.minimum(between, limits.cap + 1 + exchange.tick), nearest(mw, exchange.lot_mw) if lots else mw.round(
            9
        )

    return [
        curves_of([steps(ladders[number, t, 1], ladders[number, t, -1]) for t in periods], limits, exchange.tick)
        for number in range(len(headrooms))
    ]


class _Ladder:
    """The steps that one interval has taken away from its schedule, in one direction."""

    def __init__(self, headroom: Headroom, t: int, sign: int, lots: bool) -> None:
        self._headroom, self._t, self._sign, self._lots = headroom, t, sign, lots
        self._lot = headroom.station.market.exchange.lot_mw
        self._mw = headroom.schedule.unit_mw[:, :, t].copy()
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
            share_allowed = min(spare / max(stock_needed, CRUMB), 1)
            load = now + (wanted - now) * share_allowed
            if mode == GENERATE and headroom.station.demand_mw is not None:
                load = min(load, now + max(headroom.station.demand_mw[t] - self._mw[GENERATE].sum(), 0))
            whole = abs(load - wanted) < CRUMB
            if self._lots:
                lots = np.floor(self._sign * (last.net_mw + way * (load - now)) / self._lot + 1e-6)
                total = lots * self._lot * self._sign
                load = now + way * (total - last.net_mw)
            low, high = headroom.low[mode, unit, t], headroom.high[mode, unit, t]
            stops = abs(load) < CRUMB and wanted < CRUMB
            in_range = low - CRUMB <= load <= high + CRUMB
            smallest_move = self._lot / 2 if wanted else CRUMB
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
        short = abs(self._mw[mode, unit] - wanted) > (self._lot if wanted else CRUMB)
        self._next = None if short else next(self._moves, None)
        self.steps.append(step)
        self.prices.append(price)


class _Modes:
    """The periods in which a station may come to pump or generate.

    They are kept apart, so that the pause between the modes holds in every clearing.
    """

    def __init__(self, station: Station, opening: State, schedule: StationSchedule) -> None:
        pause, step = station.plant.changeover_hours, station.step_hours
        self._apart = intervals(pause, step)
        self._possible = schedule.unit_mw.sum(1) > 0
        self._first = [intervals(pause - waited, step) for waited in opening.idle_hours[::-1]]

    def allow(self, t: int, net_mw: float) -> bool:
        """Returns whether period t may run at `net_mw`, and if so marks its mode as possible there."""
        mode = GENERATE if net_mw > 0 else PUMP
        if abs(net_mw) < CRUMB or self._possible[mode, t]:
            return True
        other = self._possible[1 - mode]
        if t < self._first[mode] or other[max(t - self._apart, 0) : t].any() or other[t + 1 :][: self._apart].any():
            return False
        self._possible[mode, t] = True
        return True
