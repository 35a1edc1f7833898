"""The trade curve of a plant: the one place where real machines and their markets meet the inventory model."""

import math
import threading
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from hydroplan.domain.market.reserves import Products
from hydroplan.domain.plant.loads import Machines, side_of, spread
from hydroplan.domain.plant.units import GENERATE, PUMP, Unit
from hydroplan.inventory.trading import totals
from hydroplan.planning.dispatch.curve_steps import BARRED, Periods, Rates, curve_steps, power_for, step_sizes
from hydroplan.planning.station import Station

# Steps each way. With impact, the price of one more MW moves by at most `_PRICE_STEP` along a step, as far as the
# most steps allow.
_MOST_CORNERS, _MOST_STEPS, _PRICE_STEP = 4, 12, 2.0
# Water values see reserves through the corners that these steps can follow.
_STEPS_WITH_RESERVES = 4


class PointBook:
    """The plant's points for each state of its units and each set of reserves, worked out when first asked for."""

    def __init__(
        self, units: tuple[Unit, ...], round_trip: float, short_circuit: bool, products: Products, impact_per_mw: float
    ) -> None:
        self.products = products
        self.ratings = np.array([unit.max_mw for unit in units], float).reshape(-1, 2).T
        points = [[unit.load_points(mode, round_trip) for unit in units] for mode in (PUMP, GENERATE)]
        minimums = np.array([unit.min_mw for unit in units], float).reshape(-1, 2).T
        self._machines = Machines(points, minimums, self.ratings, products, short_circuit)
        plain = self._machines.plain_points()
        corners = min(max(len(side_of(plain, mode)) for mode in (PUMP, GENERATE)), _MOST_CORNERS)
        bends = math.ceil(2 * impact_per_mw * self.ratings.sum(1).max() / _PRICE_STEP)
        fewest = _STEPS_WITH_RESERVES if products else 0
        self._steps = min(max(corners, bends, fewest, 1), _MOST_STEPS)
        self._rows: dict[bytes, int] = {}
        self._ranges: dict[bytes, np.ndarray] = {}
        self._most: dict[bytes, float] = {}
        self._lock = threading.Lock()
        #: [row, point, column], from full pumping through standing still to full generating.
        self.table = np.zeros((0, 2 * self._steps + 1, 4))
        #: [row, product]: as much of the reserves asked for as the units can hold.
        self.held = np.zeros((0, len(self.products)))

    def machines(self, unit_mw: np.ndarray) -> Machines:
        """Returns the plant's machines, with each unit limited to `unit_mw` [mode, unit]."""
        return replace(self._machines, most=unit_mw)

    def row(self, unit_mw: np.ndarray, reserve_mw: np.ndarray) -> int:
        """Returns the row of `table` and `held` for `unit_mw` [mode, unit] and `reserve_mw` [product]."""
        key = unit_mw.tobytes() + reserve_mw.tobytes()
        with self._lock:
            if key not in self._rows:
                points, held = self._points(self.machines(unit_mw), reserve_mw)
                self.table = np.concatenate([self.table, [points]])
                self.held = np.concatenate([self.held, [held]])
                self._rows[key] = len(self._rows)
            return self._rows[key]

    def rows(self, unit_mw: np.ndarray, reserve_mw: np.ndarray | None = None) -> np.ndarray:
        """Returns the row for each period of `unit_mw` [mode, unit, period] and `reserve_mw` [product, period]."""
        if reserve_mw is None:
            reserve_mw = np.zeros((len(self.products), unit_mw.shape[2]))
        firsts, spell = spells(np.vstack([*unit_mw, reserve_mw]))
        return np.array([self.row(unit_mw[:, :, t], reserve_mw[:, t]) for t in firsts])[spell]

    def net_ranges(self, unit_mw: np.ndarray, reserve_mw: np.ndarray) -> np.ndarray:
        """Returns rows of the least and the most net MW that the units can run while they hold `reserve_mw`."""
        key = unit_mw.tobytes() + reserve_mw.tobytes()
        if key not in self._ranges:
            self._ranges[key] = self.machines(unit_mw).net_ranges(reserve_mw)
        return self._ranges[key]

    def most_beside(self, unit_mw: np.ndarray, reserve_mw: np.ndarray, product: int) -> float:
        """Returns the most MW of one product that can be held as well as the others' `reserve_mw`."""
        key = unit_mw.tobytes() + reserve_mw.tobytes() + bytes([product])
        if key not in self._most:
            is_product = np.arange(len(reserve_mw)) == product
            wanted = np.where(is_product, self.products.max_mw, reserve_mw)
            others_first = is_product.argsort(kind="stable")
            held = self.machines(unit_mw).most_held(wanted, others_first)
            self._most[key] = held[product]
        return self._most[key]

    def _points(self, machines: Machines, wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Returns a new row of `table`, and as much of the `wanted` reserves as its points hold."""
        held = wanted
        if wanted.any() and not len(machines.net_ranges(wanted)):
            held = machines.most_held(wanted, np.arange(len(wanted)))
        points = machines.points_holding(held) if held.any() else machines.plain_points()
        if not len(points):
            points, held = machines.plain_points(), 0 * held
        stands = bool((np.abs(points).sum(1) == 0).any())
        pump, generate = (spread(side_of(points, mode), self._steps, stands) for mode in (PUMP, GENERATE))
        both_sides = np.concatenate([pump[::-1], np.zeros((1, 3)), generate])
        table = np.column_stack([both_sides, np.zeros(len(pump) * 2 + 1)])
        table[:, BARRED] = ~table.any(1) & (not stands)
        return table, held


def spells(columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Returns where each spell of equal columns begins, and the number of each column's spell."""
    changes = np.append(True, (columns[:, 1:] != columns[:, :-1]).any(0))
    return np.flatnonzero(changes), changes.cumsum() - 1


def point_book(station: Station) -> PointBook:
    """Returns the plant's book of points, which all its years, days and threads share."""
    plant, market, reservoir = station.plant, station.market, station.reservoir
    efficiency = reservoir.round_trip_efficiency
    return _point_book(reservoir.units, efficiency, plant.short_circuit, market.products, market.impact_per_mw)


_point_book = lru_cache(maxsize=32)(PointBook)


@dataclass(frozen=True)
class TradeCurve:
    """The plant's steps of buying and selling over a stretch of periods."""

    book: PointBook
    periods: Periods
    rates: Rates

    @property
    def held(self) -> np.ndarray:
        """The reserves that the units hold beside these steps, [product, period]."""
        return self.book.held[self.periods.row].T

    def having(self, **periods: np.ndarray) -> "TradeCurve":
        """Returns the curve with these fields of its `periods` replaced."""
        return replace(self, periods=self.periods._replace(**periods))

    def part(self, periods: slice) -> "TradeCurve":
        """Returns the curve of these periods alone."""
        return replace(self, periods=Periods(*(np.ascontiguousarray(each[..., periods]) for each in self.periods)))

    def cases(self, count: int) -> np.ndarray:
        """Returns the period of each of `count` cases, which go through the periods again and again."""
        return np.arange(count) % len(self.periods.row)

    def steps(self, prices: np.ndarray, sold_mw: np.ndarray | None = None) -> np.ndarray:
        """Returns the steps [price or size, step, case] for `prices` by period, or by path and period."""
        prices = np.array(prices, float).ravel()
        sold_mw = np.array([] if sold_mw is None else sold_mw, float).ravel()
        return curve_steps(self.book.table, self.periods, self.rates, self.cases(len(prices)), prices, sold_mw)

    def sizes(self) -> np.ndarray:
        """Returns the stock that each step moves, [step, period], whatever the prices."""
        return step_sizes(self.book.table, self.periods)

    def limits(self) -> np.ndarray:
        """Returns the most stock that can be added and taken, [mode, period]."""
        return totals(self.sizes())

    def power(self, added: np.ndarray) -> np.ndarray:
        """Returns the MW [mode, case] that add this much stock."""
        periods = self.periods
        if len(added) > len(periods.row):
            periods = Periods(*(np.ascontiguousarray(each[..., self.cases(len(added))]) for each in periods))
        return power_for(self.book.table, periods, added)


def trade_curve(station: Station, reserve_mw: np.ndarray | None = None) -> TradeCurve:
    """Returns the plant's trade curve, with `reserve_mw` [product, period] held as far as the units can."""
    market, count = station.market, len(station.calendar)
    book = point_book(station)
    periods = Periods(
        row=book.rows(station.unit_mw, reserve_mw),
        hours=np.array(station.calendar.hours, float),
        costs=np.array(station.costs, float, order="C"),
        share=np.ones((2, count)),
        demand_mw=np.full(count, np.inf) if station.demand_mw is None else np.array(station.demand_mw, float),
        forced=np.isfinite(station.terms["ceiling"]),
    )
    rates = Rates(float(market.impact_per_mw), float(market.retrade_cost), station.reservoir.inflow is not None)
    return TradeCurve(book, periods, rates)
