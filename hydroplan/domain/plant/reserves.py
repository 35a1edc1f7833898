"""Reserve products as arrays. Upward reserve is generating more or pumping less."""

from dataclasses import dataclass

import numpy as np

from hydroplan.domain.scenario.keys import Scenario
from hydroplan.domain.time.calendar import Calendar

UP, DOWN = 0, 1


@dataclass(frozen=True, eq=False)
class Products:
    names: tuple[str, ...]
    sides: np.ndarray  # [UP or DOWN, product]: whether it takes range on that side
    max_mw: np.ndarray
    block_hours: np.ndarray  # 0 for each interval on its own
    sustain_hours: np.ndarray
    activation: np.ndarray
    premium: np.ndarray  # per MWh called, better than the market's price
    shortfall_charge: np.ndarray  # per MW and hour
    qualified: np.ndarray  # [product, unit]
    from_standstill: np.ndarray

    def __len__(self) -> int:
        return len(self.names)

    def blocks(self, calendar: Calendar) -> np.ndarray:
        """The number of the block that each period starts in, [product, period]. Blocks follow the local clock."""
        clock = calendar.clock_hour + np.asarray(calendar.times.minute) / 60
        numbers = np.empty((len(self), len(calendar)), np.int64)
        for row, hours in zip(numbers, self.block_hours, strict=True):
            if hours > 1:
                block = 24 * calendar.day + clock // hours
            else:
                # The hour that comes twice in autumn is two blocks.
                block = (clock[0] + calendar.edges[:-1] + 1e-9) // hours if hours else np.arange(len(calendar))
            row[:] = np.cumsum(np.diff(block, prepend=block[0]) != 0)
        return numbers

    def held_back(self, mw: np.ndarray) -> np.ndarray:
        """The water and the room, in MWh [UP or DOWN, ...], that reserves of `mw` [product, ...] need."""
        return (self.sides * self.sustain_hours) @ mw

    def called(self, mw: np.ndarray) -> np.ndarray:
        """The mean MW that are called, [UP or DOWN, ...]."""
        return (self.sides * self.activation) @ mw

    def pools(self, side: int) -> list[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """Which products draw on which running units, and on which stopped ones.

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


def products_of(scenario: Scenario) -> Products:
    reserves = list(scenario.reserves.values())

    def each(key: str) -> np.ndarray:
        return np.array([getattr(reserve, key) or 0 for reserve in reserves], float)

    qualified = [[not reserve.units or unit in reserve.units for unit in scenario.units] for reserve in reserves]
    return Products(
        names=tuple(scenario.reserves),
        sides=np.array([[r.direction in (side, "both") for r in reserves] for side in ("up", "down")], bool),
        max_mw=each("max_mw"),
        block_hours=each("block_hours"),
        sustain_hours=each("sustain_hours"),
        activation=each("activation"),
        premium=each("activation_premium"),
        shortfall_charge=each("shortfall_charge"),
        qualified=np.array(qualified, bool).reshape(len(reserves), len(scenario.units)),
        from_standstill=each("from_standstill") > 0,
    )
