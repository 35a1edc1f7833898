"""The reserve products of a market.

Upward reserve is generating more or pumping less.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hydroplan.domain.time.calendar import Calendar

UP, DOWN = 0, 1


@dataclass(frozen=True)
class Product:
    """A reserve that the grid operator buys, such as upward aFRR."""

    name: str
    sides: tuple[bool, bool]  # by UP and DOWN: whether it takes range on that side
    max_mw: float
    block_hours: float  # 0 for each interval on its own
    sustain_hours: float
    activation: float  # the mean share of it that is called
    premium: float  # per MWh called, better than the market's price
    shortfall_charge: float  # per MW and hour
    qualified: tuple[bool, ...]  # by unit
    from_standstill: bool


@dataclass(frozen=True)
class Products:
    """All of a market's products, with their terms as arrays by product."""

    each: tuple[Product, ...]
    unit_count: int

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(product.name for product in self.each)

    @cached_property
    def sides(self) -> np.ndarray:
        """Whether each product takes range on a side, [UP or DOWN, product]."""
        return np.array([[product.sides[side] for product in self.each] for side in (UP, DOWN)], bool)

    @cached_property
    def qualified(self) -> np.ndarray:
        """Whether a unit may hold a product, [product, unit]."""
        return np.array([product.qualified for product in self.each], bool).reshape(len(self), self.unit_count)

    @cached_property
    def max_mw(self) -> np.ndarray:
        return np.array([product.max_mw for product in self.each], float)

    @cached_property
    def sustain_hours(self) -> np.ndarray:
        return np.array([product.sustain_hours for product in self.each], float)

    @cached_property
    def activation(self) -> np.ndarray:
        return np.array([product.activation for product in self.each], float)

    @cached_property
    def shortfall_charge(self) -> np.ndarray:
        return np.array([product.shortfall_charge for product in self.each], float)

    @cached_property
    def from_standstill(self) -> np.ndarray:
        return np.array([product.from_standstill for product in self.each], bool)

    def __len__(self) -> int:
        return len(self.each)

    def at_station(self, units: slice, shares: np.ndarray) -> "Products":
        """Returns the products for some of the units, which may sell these `shares` [product] of them."""
        each = (
            replace(product, max_mw=product.max_mw * float(share), qualified=product.qualified[units])
            for product, share in zip(self.each, shares, strict=True)
        )
        return Products(tuple(each), units.stop - units.start)

    def blocks(self, calendar: Calendar) -> np.ndarray:
        """Returns the number of the block that each period starts in, [product, period].

        Blocks follow the local clock.
        """
        clock = calendar.clock_hour + np.asarray(calendar.times.minute) / 60
        numbers = np.empty((len(self), len(calendar)), np.int64)
        for row, product in zip(numbers, self.each, strict=True):
            hours = product.block_hours
            if hours > 1:
                block = 24 * calendar.day + clock // hours
            else:
                # The hour that comes twice in autumn is two blocks.
                block = (clock[0] + calendar.edges[:-1] + 1e-9) // hours if hours else np.arange(len(calendar))
            row[:] = np.cumsum(np.diff(block, prepend=block[0]) != 0)
        return numbers

    def held_back(self, mw: np.ndarray) -> np.ndarray:
        """Returns the MWh of water and of room that reserves of `mw` [product, ...] need, [UP or DOWN, ...]."""
        return (self.sides * self.sustain_hours) @ mw

    def called(self, mw: np.ndarray) -> np.ndarray:
        """Returns the mean MW that are called from reserves of `mw` [product, ...], as [UP or DOWN, ...]."""
        return (self.sides * self.activation) @ mw

    def net_called(self, mw: np.ndarray) -> np.ndarray:
        """Returns the mean MW that are called upward, less those called downward."""
        up, down = self.called(mw)
        return up - down

    def call_income(self, prices: np.ndarray) -> np.ndarray:
        """Returns what the mean calls on one MW pay in an hour at energy `prices` [...], as [product, ...]."""
        up, down = self.sides * self.activation
        premiums = np.array([product.premium for product in self.each], float)
        return np.multiply.outer(up - down, prices) + np.multiply.outer((up + down) * premiums, np.ones(prices.shape))

    def pools(self, side: int) -> list[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """Returns the pools of one side: some products, and the running and the stopped units that they draw on.

        Reserves can be shared out among the units if, and only if, no pool asks for more than its units have
        (Hall's theorem). That spares a search over who holds what.
        """
        sources = np.hstack([self.qualified, self.qualified & (self.from_standstill[:, None] & (side == UP))])
        unions: set[tuple[bool, ...]] = set()
        for row in sources[self.sides[side]]:
            unions |= {tuple(row), *(tuple(row | union) for union in unions)}
        return [
            (self.sides[side] & (sources <= np.array(union)).all(1), *np.reshape(union, (2, -1)))
            for union in sorted(unions)
        ]
