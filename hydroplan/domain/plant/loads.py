"""The units as one machine: a few points of power against water, with and without reserves held.

A point is (MW pumped, MW generated, stock added in an hour). Between points the plant runs on a straight line.
Units share load at their best, so only the upper concave hull of stock against net MW is kept.
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from hydroplan.domain.market.reserves import DOWN, UP, Products
from hydroplan.domain.plant.units import GENERATE, PUMP, like_units, water_moved

ADDED = 2
# Sets of running units that are tried. Where there could be more, units join in order of their range.
_MOST_SETS, _MOST_REGULATING = 300, 12
# Rounding, in MW.
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Machines:
    """The units as they stand in some period."""

    points: list[list[np.ndarray]]  # by mode and unit, from `load_points`
    least: np.ndarray  # [mode, unit]
    most: np.ndarray
    products: Products
    short_circuit: bool

    def plain_points(self) -> np.ndarray:
        """Returns the points from full pumping to full generating with no reserve held, [point, column]."""
        sides = []
        for mode, sign in ((PUMP, 1), (GENERATE, -1)):
            steps = [np.zeros((0, 2))]
            for points, most in zip(self.points[mode], self.most[mode], strict=True):
                mw = np.unique(np.minimum(np.append(0.0, points[0]), most))
                own = np.column_stack([mw, sign * water_moved(points, mw)])
                steps.append(np.diff(own[_upper_hull(*own.T)], axis=0))
            merged = np.concatenate(steps)
            reached = merged[np.argsort(-merged[:, 1] / merged[:, 0], kind="stable")].cumsum(0)
            sides.append(np.column_stack([np.outer(reached[:, 0], np.eye(2)[mode]), reached[:, 1]]))
        return np.concatenate([sides[PUMP][::-1], np.zeros((1, 3)), sides[GENERATE]])

    def points_holding(self, reserve_mw: np.ndarray) -> np.ndarray:
        """Returns the points at which the units can hold these reserves, in no order.

        Standing still is possible only if (0, 0, 0) is among them.
        """
        running = self._sets()
        low, high, holds, _ = self._narrowed(running, reserve_mw)
        best = np.array([[_best_load(points, mode) for points in self.points[mode]] for mode in (PUMP, GENERATE)])
        against = np.array([True, False])[:, None]
        mixes = (low, np.clip(best, low, high), high, np.where(against, low, high), np.where(against, high, low))
        mw = np.concatenate([mix[holds] for mix in mixes])
        added = sum(
            sign * water_moved(points, mw[:, mode, unit])
            for mode, sign in ((PUMP, 1), (GENERATE, -1))
            for unit, points in enumerate(self.points[mode])
        )
        return np.unique(np.column_stack([mw.sum(2), added]), axis=0)

    def net_ranges(self, reserve_mw: np.ndarray) -> np.ndarray:
        """Returns the outputs that the units can really run while they hold these reserves.

        Each row is a lowest and a highest net MW.
        """
        low, high, holds, _ = self._narrowed(self._sets(), reserve_mw)
        low, high = low[holds].sum(2), high[holds].sum(2)
        return np.unique(np.column_stack([low[:, GENERATE] - high[:, PUMP], high[:, GENERATE] - low[:, PUMP]]), axis=0)

    def most_held(self, wanted: np.ndarray, order: np.ndarray, modes: tuple[int, ...] = (PUMP, GENERATE)) -> np.ndarray:
        """Returns as much of each `wanted` reserve as is left for it in this `order`.

        The units run only in `modes`.
        """
        running = self._sets()
        running = running[~np.delete(running, modes, axis=1).any((1, 2))]
        held = np.zeros(len(wanted))
        for j in order[wanted[order] > 0]:
            low, high, holds, standing = self._narrowed(running, held)
            qualified, sides = self.products.qualified[j], self.products.sides[:, j]
            free = ((high - low) * qualified).sum((1, 2))
            rises = standing @ qualified * (self.products.from_standstill[j] & sides[UP])
            room = np.minimum(free, (free + rises) / 2) if sides.all() else free + rises
            held[j] = min(wanted[j], room[holds].max(initial=0.0))
        return held

    def _sets(self) -> np.ndarray:
        """Returns the sets of running units that are tried, [set, mode, unit].

        Of like units, only the number matters.
        """
        able = (self.most >= self.least) & (self.most > 0)
        widest_first = np.argsort(-((self.most - self.least) * self.products.qualified.sum(0)).sum(0), kind="stable")
        groups = like_units(widest_first, self.most.T, self.products.qualified.T, *self.points)
        order = [unit for units in groups for unit in units]
        if math.prod(len(units) + 1 for units in groups) <= _MOST_SETS:
            counts = itertools.product(*(range(len(units) + 1) for units in groups))
            chosen = [[unit for units, n in zip(groups, ns, strict=True) for unit in units[:n]] for ns in counts]
        else:
            chosen = [order[:n] for n in range(len(order) + 1)] + [[unit] for unit in order]
        members = np.array([np.isin(np.arange(len(order)), units) for units in chosen])
        pairs = [(members, np.zeros_like(members)), (np.zeros_like(members), members)]
        if self.short_circuit:
            # One or two units regulate, and others pump.
            for few in members[members.sum(1) <= 2][:_MOST_REGULATING]:
                pairs.append((members & ~few, np.broadcast_to(few, members.shape)))
            pairs += [(~members, members)]
        return np.concatenate([np.stack(pair, axis=1) for pair in pairs]) & able

    def _narrowed(self, running: np.ndarray, reserve_mw: np.ndarray) -> tuple[np.ndarray, ...]:
        """Returns what is left to each set of `running` units once it holds these reserves.

        That is each unit's lowest and highest load [set, mode, unit], which sets hold all the reserves, and the MW left
        at standstill.

        Products with few units choose first. Each takes from stopped units if it may, then evenly from running ones.
        """
        products = self.products
        low, high = self.least * running, self.most * running
        holds = np.ones(len(running), bool)
        stands = ~running.any(1) & (self.short_circuit | ~running[:, PUMP].any(1, keepdims=True))
        standing = self.most[GENERATE] * stands * (self.most[GENERATE] >= self.least[GENERATE])
        for j in np.lexsort((products.from_standstill, products.qualified.sum(1))):
            for side in (DOWN, UP):
                if not (reserve_mw[j] and products.sides[side, j]):
                    continue
                wanted = np.full(len(running), float(reserve_mw[j]))
                if side == UP and products.from_standstill[j]:
                    taken = _shared(wanted, standing * products.qualified[j])
                    standing, wanted = standing - taken, wanted - taken.sum(1)
                taken = _shared(wanted, ((high - low) * products.qualified[j]).reshape(len(running), -1))
                holds &= taken.sum(1) >= wanted - 1e3 * _ROUNDING
                # Downward reserve needs room above a pump's load, and upward reserve above a turbine's.
                from_the_top = np.array([side == DOWN, side == UP])[:, None]
                high = high - taken.reshape(high.shape) * from_the_top
                low = low + taken.reshape(low.shape) * ~from_the_top
        return low, np.maximum(high, low), holds, standing


def side_of(points: np.ndarray, mode: int) -> np.ndarray:
    """Returns the hull of those `points` that add stock (PUMP) or take it (GENERATE).

    The hull runs outwards from standing still, which is left out.
    """
    sign = 1 if mode == PUMP else -1
    own = points[(sign * points[:, ADDED] > 0) | (np.abs(points).sum(1) == 0)]
    own = own[np.argsort(sign * own[:, ADDED], kind="stable")]
    own = own[_upper_hull(sign * own[:, ADDED], own[:, GENERATE] - own[:, PUMP])]
    return own[own[:, ADDED] != 0]


def spread(side: np.ndarray, count: int, from_zero: bool) -> np.ndarray:
    """Returns exactly `count` points along a side.

    Where there are too few, the longest steps are cut evenly. Where there are too many, the slightest corners are left
    out (the method of Visvalingam and Whyatt).
    """
    path = np.concatenate([np.zeros((1, 3)), side])
    while len(path) > count + 1:
        net_steps = np.diff(path[:, GENERATE] - path[:, PUMP])
        stock_steps = np.diff(path[:, ADDED])
        areas = np.abs(net_steps[:-1] * stock_steps[1:] - net_steps[1:] * stock_steps[:-1])
        if not from_zero:
            areas[0] = np.inf
        path = np.delete(path, areas.argmin() + 1, axis=0)
    if len(path) == 1 or (len(path) == 2 and not from_zero):
        return path[-1:].repeat(count, axis=0)

    lengths = np.abs(np.diff(path[:, ADDED]))
    if not from_zero:
        lengths[0] = 0.0
    parts = np.ones(len(path) - 1, int)
    for _ in range(count - len(parts)):
        parts[(lengths / parts).argmax()] += 1
    steps = zip(path, path[1:], parts, strict=False)
    return np.concatenate([np.linspace(start, end, pieces + 1)[1:] for start, end, pieces in steps])


def _shared(wanted: np.ndarray, free: np.ndarray) -> np.ndarray:
    """Returns what each unit gives of the MW `wanted`, in proportion to what it has `free`, [set, unit]."""
    return free * np.minimum(wanted / np.maximum(free.sum(1), _ROUNDING), 1)[:, None]


def _best_load(points: np.ndarray, mode: int) -> float:
    """Returns the highest load at the best efficiency."""
    per_mw = points[1] / np.maximum(points[0], _ROUNDING) * (1 if mode == PUMP else -1) - 1e9 * (points[0] == 0)
    return float(points[0][per_mw >= per_mw.max() - _ROUNDING][-1])


def _upper_hull(x: np.ndarray, y: np.ndarray) -> list[int]:
    """Returns the indices of the corners of the upper concave hull, for points of rising x.

    The method is Andrew's monotone chain.
    """
    kept: list[int] = []
    for i in range(len(x)):
        if kept and x[i] - x[kept[-1]] < _ROUNDING:
            if y[i] <= y[kept[-1]]:
                continue
            kept.pop()
        while len(kept) > 1:
            a, b = kept[-2:]
            if (y[b] - y[a]) * (x[i] - x[a]) > (y[i] - y[a]) * (x[b] - x[a]) + 1e3 * _ROUNDING:
                break
            kept.pop()
        kept.append(i)
    return kept
