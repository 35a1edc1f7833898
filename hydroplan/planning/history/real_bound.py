"""Perfect foresight for real machines: a linear programme with their curves, their impact and their reserves.

Each unit may share an interval among the points of its curve and standing still. Starts are free, and the head
limits no power. Reserves keep their blocks. So whatever real units do is among its solutions.
"""

from typing import NamedTuple

import numpy as np

from hydroplan.domain.market.reserves import DOWN, UP
from hydroplan.domain.plant.units import GENERATE, PUMP, like_units, water_moved
from hydroplan.linear.programme import Optimum, Programme, Term, earlier, negated
from hydroplan.planning.conditions import Conditions
from hydroplan.planning.settlement.auctions import Auctions
from hydroplan.planning.settlement.operation import HeldReserves, Operation

# Tangents to the cost of impact, each way. They understate it by at most 1/256 of its size at full power.
_TANGENTS = 8


def best_of_real_machines(
    conditions: Conditions, auctions: Auctions, low: np.ndarray, high: np.ndarray
) -> tuple[Operation, Optimum, int]:
    """Returns the best operation between these levels, the programme's optimum, and the last level's variable."""
    bound, terms = _Bound(conditions, auctions.prices), conditions.terms
    level = bound.variables(high, -terms["holding_cost"], low)
    held = None if auctions.reserve_prices is None else bound.add_reserves(auctions.reserve_prices, level)
    if conditions.market.impact_per_mw:
        bound.add_impact()
    if conditions.demand_mw is not None and bound.power[GENERATE]:
        bound.programme.require("demand", *bound.power[GENERATE], high=conditions.demand_mw)
    arrives = terms["inflow"] + (np.arange(len(level)) == 0) * terms["retention"] * conditions.start_mwh
    spilt = bound.variables(terms["inflow"])
    leaves: list[Term] = [(level, 1.0), (earlier(level), -terms["retention"]), (spilt, 1.0)]
    bound.programme.require("water balance", *leaves, *negated(bound.added), low=arrives, high=arrives)
    best = bound.programme.relaxed()
    mw = np.array([sum(best.values[share] * load for share, load in bound.power[mode]) for mode in (PUMP, GENERATE)])
    reserves = None if held is None else HeldReserves(best.values[held], np.zeros(held.shape), best.values[held])
    return Operation(mw, best.values[level], best.values[spilt], reserves=reserves), best, level[-1]


class _Group(NamedTuple):
    """Like units, and what they have for reserves."""

    unit: int  # the first, which stands for all
    ranges: list[list[Term]]  # by UP and DOWN: the MW by which those that run can move
    turbine_mw: np.ndarray  # [period]: of all of them
    busy_mw: list[Term]  # the part of that which cannot start from standstill


class _Bound:
    """The linear programme, with the power and the stock of each group of like units as terms."""

    def __init__(self, conditions: Conditions, prices: np.ndarray) -> None:
        self.programme = Programme()
        self._conditions, self._prices = conditions, prices
        self.power: list[list[Term]] = [[], []]
        self.added: list[Term] = []
        self._groups: list[_Group] = []
        self._pumping = self.variables(1.0)
        curves = [conditions.plant.load_points(mode) for mode in (PUMP, GENERATE)]
        traits = conditions.unit_mw.swapaxes(0, 1), conditions.products.qualified.T, *curves
        for first, *others in like_units(range(len(conditions.plant.units)), *traits):
            self._add_group(first, 1 + len(others), [curve[first] for curve in curves])

    def _add_group(self, first: int, size: int, load_points: list[np.ndarray]) -> None:
        """Adds `size` units that are like the unit `first`, whose `load_points` are by mode."""
        conditions, hours = self._conditions, self._conditions.calendar.hours
        ranges: list[list[Term]] = [[], []]
        shares: list[list[Term]] = [[], []]
        for mode, sign in ((PUMP, -1), (GENERATE, 1)):
            points = load_points[mode]
            most = conditions.unit_mw[mode, first]
            for load in points[0]:
                mw = np.minimum(load, most)
                share = self.variables(size, (sign * self._prices - conditions.costs[mode]) * mw * hours)
                shares[mode].append((share, 1.0))
                self.power[mode].append((share, mw))
                self.added.append((share, -sign * water_moved(points, mw) * hours))
                ranges[UP if mode == GENERATE else DOWN].append((share, most - mw))
                ranges[DOWN if mode == GENERATE else UP].append((share, np.maximum(mw - points[0, 0], 0)))

        if conditions.plant.short_circuit:
            busy = shares[PUMP] + shares[GENERATE]
            self.programme.require("one mode for each unit", *busy, high=size)
        else:
            self.programme.require("one mode for the plant", (self._pumping, -size), *shares[PUMP], high=0)
            self.programme.require("one mode for the plant", (self._pumping, size), *shares[GENERATE], high=size)
            busy = [(self._pumping, size), *shares[GENERATE]]
        turbine_mw = conditions.unit_mw[GENERATE, first]
        busy_mw: list[Term] = [(share, turbine_mw * factor) for share, factor in busy]
        self._groups.append(_Group(first, ranges, size * turbine_mw, busy_mw))

    def variables(
        self, high: np.ndarray | float, gain: np.ndarray | float = 0.0, low: np.ndarray | float = 0.0
    ) -> np.ndarray:
        """Returns one new variable for each period."""
        return self.programme.variables(len(self._prices), high, gain, low=low)

    def add_impact(self) -> None:
        """Adds the cost of price impact, as a piecewise linear function made of its tangents."""
        conditions = self._conditions
        per_mw = conditions.market.impact_per_mw * conditions.calendar.hours
        for mode in (PUMP, GENERATE):
            width = conditions.unit_mw[mode].sum(0).max() / _TANGENTS
            # Each tangent holds for half a width on either side of where it touches.
            pieces = [(self.variables(width, -per_mw * 2 * width * k), -1.0) for k in range(1, _TANGENTS + 1)]
            other = negated(self.power[1 - mode]) if conditions.plant.short_circuit else []
            self.programme.require("tangents to the price impact", *pieces, *self.power[mode], *other, high=width / 2)

    def add_reserves(self, prices: np.ndarray, level: np.ndarray) -> np.ndarray:
        """Adds the reserves, and returns the variables of the MW held, [product, period]."""
        conditions, programme = self._conditions, self.programme
        products, hours = conditions.products, conditions.calendar.hours
        gains = (np.nan_to_num(prices) + products.call_income(self._prices)) * hours
        mw = np.empty(prices.shape, int)
        for j, block in enumerate(products.blocks(conditions.calendar)):
            offered = np.bincount(block, np.isnan(prices[j])) == 0
            mw[j] = programme.variables(len(offered), offered * products.max_mw[j], np.bincount(block, gains[j]))[block]
        first = np.arange(len(level)) == 0
        opens = np.flatnonzero((np.diff(mw, prepend=-1) != 0).any(0))
        for side, sign, bound in ((UP, 1, 0.0), (DOWN, -1, conditions.capacity_mwh)):
            for members, running, standing in products.pools(side):
                supply = [term for group in self._groups if running[group.unit] for term in group.ranges[side]]
                may_start = [group for group in self._groups if standing[group.unit]]
                taken = [term for group in may_start for term in group.busy_mw]
                there = sum(group.turbine_mw for group in may_start)
                programme.require("range for reserves", (mw[members].T, 1), *negated(supply), *taken, high=there)
            if (sustain := products.sides[side] * products.sustain_hours).any():
                programme.require("water and room for reserves", (mw.T, sustain), (level, -sign), high=bound)
                before = (bound + sign * conditions.start_mwh * first)[opens]
                programme.require(
                    "water and room for reserves", (mw.T[opens], sustain), (earlier(level)[opens], -sign), high=before
                )
        if products.activation.any():
            # A call moves stock at the rate of pumping or of generating, whichever suits.
            for side, sign in ((UP, -1), (DOWN, 1)):
                parts = [self.variables(np.inf) for _ in range(2)]
                called = (mw.T, -(products.sides[side] * products.activation))
                programme.require("calls on reserves", *((part, 1.0) for part in parts), called, low=0, high=0)
                self.added += [(part, sign * rate) for part, rate in zip(parts, conditions.per_mw, strict=True)]
        return mw
