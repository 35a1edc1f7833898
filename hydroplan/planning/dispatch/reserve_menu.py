"""The choice of the reserves to hold, for a station as one machine.

It has a short menu of sets of reserves. Each set leaves it a trade curve of its own. With the worth of water
in each period given, every set has a gain, and a whole block takes the best. Choosing hour by hour would overstate
the income. Water values are made that way all the same, since they hardly feel it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from hydroplan.domain.market.reserves import DOWN, UP
from hydroplan.domain.plant.loads import ADDED
from hydroplan.domain.plant.units import GENERATE, PUMP
from hydroplan.inventory.terms import amended
from hydroplan.inventory.trading import BOUGHT, SOLD, STOCK
from hydroplan.planning.conditions import Conditions
from hydroplan.planning.dispatch.curve_steps import BARRED, best_gains, hull_prices
from hydroplan.planning.dispatch.trade_curve import PointBook, TradeCurve, spells
from hydroplan.planning.station import Station


@lru_cache(maxsize=32)
def menu(book: PointBook, priced: tuple[bool, ...]) -> np.ndarray:
    """Returns the sets of reserves to choose from, in MW, [set, product].

    The first set is no reserve. Each other is the most of some products that generating, pumping or standing can hold.
    """
    products = book.products
    machines = book.machines(book.ratings)
    order = np.flatnonzero(priced)
    # The groups of products: the first few, those of each side, each alone, and all but one.
    choices = [order[:n] for n in range(2, len(order) + 1)]
    choices += [order[products.sides[side, order]] for side in (UP, DOWN)]
    for n in range(len(order)):
        choices += [order[n : n + 1], np.delete(order, n)]
    sets = [np.zeros(len(products))]
    for chosen in {tuple(way) for each in choices for way in (each, each[::-1])}:
        for modes in ((GENERATE,), (PUMP,), (), (PUMP, GENERATE)):
            sets.append(machines.most_held(products.max_mw, np.array(chosen, int), modes))
    return np.unique(np.floor(np.array(sets) * 1e6) / 1e6, axis=0)


def with_reserves(
    conditions: Conditions, terms: Sequence[np.ndarray], mw: Mapping[int, np.ndarray], pumping: np.ndarray
) -> list[np.ndarray]:
    """Returns each station's terms where some of them hold the reserves `mw` [product, period].

    They keep water and room at both ends of a period, and their inflow includes the stock that calls move. `pumping`
    is [station, period].
    """
    terms, called = list(terms), np.zeros(pumping.shape)
    for number, own_mw in mw.items():
        station = conditions.stations[number]
        up, down = station.products.called(own_mw)
        called[number] = (down - up) * np.where(pumping[number], *station.per_mw)
        terms[number] = _with_water_and_room(station, terms[number], own_mw)
    moved = called - conditions.plant.links.arriving(called)
    return [amended(own, inflow=own["inflow"] + more) for own, more in zip(terms, moved, strict=True)]


def _with_water_and_room(station: Station, terms: np.ndarray, mw: np.ndarray) -> np.ndarray:
    products, day = station.products, station.calendar.day
    needs = products.held_back(mw)
    # A day is scheduled before the next one's reserves are sold.
    needs[:, :-1] = np.maximum(needs[:, :-1], needs[:, 1:] * (day[1:] == day[:-1]))
    ceiling = np.where(
        needs[DOWN] > 0,
        np.clip(station.capacity_mwh - needs[DOWN], terms["floor"], terms["ceiling"]),
        terms["ceiling"],
    )
    floor = np.maximum(terms["floor"], np.minimum(needs[UP], np.minimum(ceiling, station.capacity_mwh)))
    return amended(terms, floor=floor, ceiling=ceiling)


def share_sustained(station: Station, mw: np.ndarray, start: float, level: np.ndarray) -> np.ndarray:
    """Returns the share of `mw` for which there is water and room at these levels, [..., period]."""
    before = np.concatenate([np.full((*level.shape[:-1], 1), start), level[..., :-1]], axis=-1)
    needs = station.products.held_back(mw)
    water = np.minimum(level, before)
    room = station.capacity_mwh - np.maximum(level, before)
    water_share = (water + 1e-6) / np.maximum(needs[UP], 1e-9)
    room_share = (room + 1e-6) / np.maximum(needs[DOWN], 1e-9)
    share = np.minimum(water_share, room_share)
    return np.clip(share, 0, 1)


def share_held(station: Station, curve: TradeCurve, mw: np.ndarray, start: float, flows: np.ndarray) -> np.ndarray:
    """Returns the share of `mw` that the water and the power of `flows` [row, ..., period] could hold, by period."""
    table = curve.book.table
    reach = np.where(table[:, :, BARRED], np.nan, table[:, :, ADDED])
    low = np.nanmin(reach, axis=1)[curve.periods.row]
    high = np.nanmax(reach, axis=1)[curve.periods.row]
    rate = (flows[BOUGHT] - flows[SOLD]) / curve.periods.hours
    within_reach = (rate >= low - 1e-6) & (rate <= high + 1e-6)
    return share_sustained(station, mw, start, flows[STOCK]) * within_reach


@dataclass(frozen=True, eq=False)
class _Choice:
    """The two lengths of block for which sets of reserves are chosen.

    The products of the longest block are settled first. The others are settled for each of the next longest blocks
    within it.
    """

    block: np.ndarray  # [period]: its inner block
    firsts: np.ndarray  # the first inner block of each outer one
    kinds: np.ndarray  # [set]: the same for sets that agree in the products of the longest block


class ReserveMenu:
    """The menu of sets of reserves over a stretch of periods."""

    def __init__(self, station: Station, curve: TradeCurve) -> None:
        self._station, self._curve, self._products = station, curve, station.products
        self.blocks = self._products.blocks(station.calendar)
        self._firsts = [np.flatnonzero(np.diff(block, prepend=-1)) for block in self.blocks]
        self._choices: dict[tuple[bool, ...], _Choice] = {}
        self._usual: dict[tuple[bool, ...], np.ndarray] = {}

    def rows(self, reserve_prices: np.ndarray, unit_mw: np.ndarray | None = None) -> np.ndarray:
        """Returns the row of points that each set leaves these units, or else the usual ones, [period, set]."""
        priced, book = _priced(reserve_prices), self._curve.book
        if unit_mw is None:
            if priced not in self._usual:
                self._usual[priced] = self.rows(reserve_prices, self._station.unit_mw)
            return self._usual[priced]
        firsts, spell = spells(np.vstack(list(unit_mw)))
        return np.array([[book.row(unit_mw[:, :, t], mw) for mw in menu(book, priced)] for t in firsts])[spell]

    def least_by_block(self, values: np.ndarray) -> np.ndarray:
        """Returns `values` [product, period] at their least in each block, since a block is sold as one amount."""
        by_product = zip(values, self._firsts, self.blocks, strict=True)
        return np.array([np.minimum.reduceat(own, firsts)[block] for own, firsts, block in by_product])

    def choose(self, rows: np.ndarray, prices: np.ndarray, reserve_prices: np.ndarray, worth: np.ndarray) -> np.ndarray:
        """Returns the number of the best set for each period, where stock has this `worth`."""
        products, curve, hours = self._products, self._curve, self._curve.periods.hours
        up, down = products.sides * products.activation
        per_mw = paid(reserve_prices, -1e9) + products.call_income(prices) + np.outer(down - up, worth)
        # Where the store runs empty or full, what a reserve holds back would have earned the step in its worth.
        day_goes_on = np.append(np.diff(self._station.calendar.day) == 0, False)
        worth_steps = np.append(np.diff(worth), 0.0) * day_goes_on
        forgone = (products.sides * products.sustain_hours).T @ np.maximum([-worth_steps, worth_steps], 0)
        per_mw = per_mw * hours - forgone
        choice, book = self._choice(_priced(reserve_prices)), curve.book
        gains = best_gains(book.table, book.held, rows, choice.block, curve.periods, curve.rates, prices, worth, per_mw)
        if len(choice.firsts) < len(gains):
            by_kind = np.column_stack([gains[:, choice.kinds == kind].max(1) for kind in np.unique(choice.kinds)])
            best_by_outer_block = np.add.reduceat(by_kind, choice.firsts).argmax(1)
            inner_blocks = np.diff(choice.firsts, append=len(gains))
            best_kind = best_by_outer_block.repeat(inner_blocks)
            gains = np.where(choice.kinds == best_kind[:, None], gains, -np.inf)
        return gains.argmax(1)[choice.block]

    def _choice(self, priced: tuple[bool, ...]) -> "_Choice":
        if priced not in self._choices:
            counts = self.blocks[:, -1]
            longest = counts == counts.min()
            next_longest = np.where(longest, counts.max() + 1, counts).argmin()
            outer, inner = self.blocks[[counts.argmin(), next_longest]]
            inner_firsts, block = spells(np.array([outer, inner]))
            outer_firsts = np.flatnonzero(np.diff(outer[inner_firsts], prepend=-1))
            longest_mw = menu(self._curve.book, priced)[:, longest]
            _, kinds = np.unique(longest_mw, axis=0, return_inverse=True)
            self._choices[priced] = _Choice(block, outer_firsts, kinds.ravel())
        return self._choices[priced]

    def step_prices(self, prices: np.ndarray, reserve_prices: np.ndarray, rows: np.ndarray | None = None) -> np.ndarray:
        """Returns the prices of the plain curve's steps on the hull of every set's points, [step, period, state]."""
        curve, rows = self._curve, self.rows(reserve_prices) if rows is None else rows
        per_mw = paid(reserve_prices) + self._products.call_income(np.zeros(1))

        def along(own: np.ndarray, periods: np.ndarray | slice) -> np.ndarray:
            points, owner, knots = _corners(curve.book, tuple(own.tolist()))
            extra = per_mw[:, periods].T @ curve.book.held[own].T
            costs = np.ascontiguousarray(curve.periods.costs[:, periods])
            return hull_prices(points, owner, extra, costs, curve.rates, np.ascontiguousarray(prices[periods]), knots)

        # The plain row tells the state of the units, and that tells the others.
        if (rows[:, 0] == rows[0, 0]).all():
            return along(rows[0], slice(None))
        steps = np.empty((curve.book.table.shape[1] - 1, *prices.shape))
        for plain in np.unique(rows[:, 0]):
            periods = np.flatnonzero(rows[:, 0] == plain)
            steps[:, periods] = along(rows[periods[0]], periods)
        return steps


@lru_cache(maxsize=1024)
def _corners(book: PointBook, rows: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Returns these rows' points in falling order of stock, the row that each is from, and the first row's stock."""
    table = book.table[list(rows)]
    middle = table.shape[1] // 2
    # Beside all the plain points, the ends of a set's range and one point between are enough.
    corners = np.isin(np.abs(np.arange(table.shape[1]) - middle), [0, 1, middle])
    corners[middle + (middle + 1) // 2 + 1] = True
    is_plain_row = (np.arange(len(rows)) == 0)[:, None]
    owner, point = np.nonzero((table[:, :, BARRED] == 0) & (corners | is_plain_row))
    order = np.argsort(-table[owner, point, ADDED], kind="stable")
    return table[owner, point][order], owner[order], table[0, :, ADDED].copy()


def paid(reserve_prices: np.ndarray, otherwise: float = 0.0) -> np.ndarray:
    """Returns the reserve prices, with `otherwise` where there is no auction."""
    return np.where(np.isnan(reserve_prices), otherwise, reserve_prices)


def _priced(reserve_prices: np.ndarray) -> tuple[bool, ...]:
    return tuple(~np.isnan(reserve_prices).all(1))
