"""The rules of the day-ahead auction."""

from dataclasses import dataclass

import numpy as np

#: The smallest steps of price and of MW that exchanges take.
TICK, LOT_MW = 0.01, 0.1
# The limits of Europe's coupled auction.
_USUAL_FLOOR, _USUAL_CAP = -500.0, 4000.0


@dataclass(frozen=True)
class Exchange:
    """The time when bids are due on the day before delivery, and the prices that they may name."""

    gate: str  # such as 12:00
    gate_clock: str
    price_floor: float | None = None
    price_cap: float | None = None

    def price_limits(self, seen: np.ndarray) -> tuple[float, float]:
        """Returns the lowest and the highest price that a bid may name.

        Where the exchange has no limits of its own, they are Europe's, widened to hold the prices `seen`.
        """
        low, high = np.nanmin(seen, initial=0.0), np.nanmax(seen, initial=0.0)
        floor = _USUAL_FLOOR if low >= _USUAL_FLOOR else float(np.floor(low))
        cap = _USUAL_CAP if high <= _USUAL_CAP else float(np.ceil(high))
        floor = floor if self.price_floor is None else self.price_floor
        cap = max(cap, floor + 1) if self.price_cap is None else self.price_cap
        return min(floor, cap - 1), cap
