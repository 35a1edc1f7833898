"""Perfect foresight for real machines: a linear programme with their curves, their impact and their reserves.

Each unit may share an interval among the points of its curve and standing still. Starts are free, and the head
limits no power. Reserves keep their blocks. So whatever real units do is among its solutions.
"""

from typing import NamedTuple

import numpy as np

from hydroplan.domain.market.reserves import DOWN, UP
from hydroplan.domain.plant.units import GENERATE, PUMP, like_units, water_moved
from hydroplan.linear.programme import Programme, Term, earlier, negated
from hydroplan.planning.conditions import Conditions
from hydroplan.planning.settlement.auctions import Auctions
from hydroplan.planning.station import Station

# Tangents to the cost of impact, each way. They understate it by at most 1/256 of its size at full power.
_TANGENTS = 8


class StationTerms(NamedTuple):
    """What a station does, in the variables of a programme."""

    power: list[list[Term]]  # MW, by mode
    added: list[Term]  # the stock that it adds to its reservoir


def add_real_machines(
    programme: Programme, conditions: Conditions, auctions: Auctions, levels: np.ndarray
) -> tuple[list[StationTerms], np.ndarray | None]:
    """Adds all units. Returns each station's terms, and the variables of any reserves, [product, period].

    `levels` are the variables [reservoir, period].
    """
    stations = [_Bound(programme, station, auctions.prices) for station in conditions.stations]
    held = None
    if auctions.reserve_prices is not None:
        held = _add_blocks(programme, conditions, auctions.prices, auctions.reserve_prices)
        holders = [number for number, station in enumerate(conditions.stations) if station.products]
        shares = [held]
        if len(holders) > 1:
            shares = [programme.variables(held.size, np.inf).reshape(held.shape) for _ in holders]
            parts = [(own.ravel(), 1) for own in shares]
            programme.require("reserves by station", *parts, (held.ravel(), -1), low=0, high=0)
        for number, own in zip(holders, shares, strict=True):
            stations[number].hold(own, levels[number])
    terms = [StationTerms(station.power, station.added) for station in stations]
    if conditions.market.impact_per_mw:
        _add_impact(programme, conditions, terms)
    return terms, held


def _add_blocks(
    programme: Programme, conditions: Conditions, prices: np.ndarray, reserve_prices: np.ndarray
) -> np.ndarray:
    """Adds the reserves that are sold, and returns the variables of their MW, [product, period]."""
    products = conditions.products
    gains = (np.nan_to_num(reserve_prices) + products.call_income(prices)) * conditions.calendar.hours
    mw = np.empty(reserve_prices.shape, int)
    for j, block in enumerate(products.blocks(conditions.calendar)):
        offered = np.bincount(block, np.isnan(reserve_prices[j])) == 0
        mw[j] = programme.variables(len(offered), offered * products.max_mw[j], np.bincount(block, gains[j]))[block]
    return mw


def _add_impact(programme: Programme, conditions: Conditions, stations: list[StationTerms]) -> None:
    """Adds the cost of price impact, as a piecewise linear function made of its tangents."""
    per_mw = conditions.market.impact_per_mw * conditions.calendar.hours
    power = [[term for station in stations for term in station.power[mode]] for mode in (PUMP, GENERATE)]
    for mode in (PUMP, GENERATE):
        width = conditions.unit_mw[mode].sum(0).max() / _TANGENTS
        # Each tangent holds for half a width on either side of where it touches.
        pieces = [
            (programme.variables(len(per_mw), width, -per_mw * 2 * width * k), -1.0) for k in range(1, _TANGENTS + 1)
        ]
        other = negated(power[1 - mode]) if conditions.plant.short_circuit or len(stations) > 1 else []
        programme.require("tangents to the price impact", *pieces, *power[mode], *other, high=width / 2)


class _Group(NamedTuple):
    """Like units, and what they have for reserves."""

    unit: int  # the first, which stands for all
    ranges: list[list[Term]]  # by UP and DOWN: the MW by which those that run can move
    turbine_mw: np.ndarray  # [period]: of all of them
    busy_mw: list[Term]  # the part of that which cannot start from standstill


class _Bound:
    """One station in the programme, with the power and the stock of each group of like units as terms."""

    def __init__(self, programme: Programme, station: Station, prices: np.ndarray) -> None:
        self.programme = programme
        self._station, self._prices = station, prices
        self.power: list[list[Term]] = [[], []]
        self.added: list[Term] = []
        self._groups: list[_Group] = []
        self._pumping = self.variables(1.0)
        curves = [station.plant.load_points(mode) for mode in (PUMP, GENERATE)]
        traits = station.unit_mw.swapaxes(0, 1), station.products.qualified.T, *curves
        for first, *others in like_units(range(len(station.plant.units)), *traits):
            self._add_group(first, 1 + len(others), [curve[first] for curve in curves])

    def _add_group(self, first: int, size: int, load_points: list[np.ndarray]) -> None:
        """Adds `size` units that are like the unit `first`, whose `load_points` are by mode."""
        station, hours = self._station, self._station.calendar.hours
        ranges: list[list[Term]] = [[], []]
        shares: list[list[Term]] = [[], []]
        for mode, sign in ((PUMP, -1), (GENERATE, 1)):
            points = load_points[mode]
            most = station.unit_mw[mode, first]
            for load in points[0]:
                mw = np.minimum(load, most)
                share = self.variables(size, (sign * self._prices - station.costs[mode]) * mw * hours)
                shares[mode].append((share, 1.0))
                self.power[mode].append((share, mw))
                self.added.append((share, -sign * water_moved(points, mw) * hours))
                ranges[UP if mode == GENERATE else DOWN].append((share, most - mw))
                ranges[DOWN if mode == GENERATE else UP].append((share, np.maximum(mw - points[0, 0], 0)))

        if station.plant.short_circuit:
            busy = shares[PUMP] + shares[GENERATE]
            self.programme.require("one mode for each unit", *busy, high=size)
        else:
            self.programme.require("one mode for the station", (self._pumping, -size), *shares[PUMP], high=0)
            self.programme.require("one mode for the station", (self._pumping, size), *shares[GENERATE], high=size)
            busy = [(self._pumping, size), *shares[GENERATE]]
        turbine_mw = station.unit_mw[GENERATE, first]
        busy_mw: list[Term] = [(share, turbine_mw * factor) for share, factor in busy]
        self._groups.append(_Group(first, ranges, size * turbine_mw, busy_mw))

    def variables(
        self, high: np.ndarray | float, gain: np.ndarray | float = 0.0, low: np.ndarray | float = 0.0
    ) -> np.ndarray:
        """Returns one new variable for each period."""
        return self.programme.variables(len(self._prices), high, gain, low=low)

    def hold(self, mw: np.ndarray, level: np.ndarray) -> None:
        """Keeps range, water and room for the reserves `mw` [product, period]."""
        station, programme, products = self._station, self.programme, self._station.products
        first = np.arange(len(level)) == 0
        opens = np.flatnonzero((np.diff(mw, prepend=-1) != 0).any(0))
        for side, sign, bound in ((UP, 1, 0.0), (DOWN, -1, station.capacity_mwh)):
            for members, running, standing in products.pools(side):
                supply = [term for group in self._groups if running[group.unit] for term in group.ranges[side]]
                may_start = [group for group in self._groups if standing[group.unit]]
                taken = [term for group in may_start for term in group.busy_mw]
                there = sum(group.turbine_mw for group in may_start)
                programme.require("range for reserves", (mw[members].T, 1), *negated(supply), *taken, high=there)
            if (sustain := products.sides[side] * products.sustain_hours).any():
                programme.require("water and room for reserves", (mw.T, sustain), (level, -sign), high=bound)
                before = (bound + sign * station.start_mwh * first)[opens]
                programme.require(
                    "water and room for reserves", (mw.T[opens], sustain), (earlier(level)[opens], -sign), high=before
                )
        if products.activation.any():
            # A call moves stock at the rate of pumping or of generating, whichever suits.
            for side, sign in ((UP, -1), (DOWN, 1)):
                parts = [self.variables(np.inf) for _ in range(2)]
                called = (mw.T, -(products.sides[side] * products.activation))
                programme.require("calls on reserves", *((part, 1.0) for part in parts), called, low=0, high=0)
                self.added += [(part, sign * rate) for part, rate in zip(parts, station.per_mw, strict=True)]
