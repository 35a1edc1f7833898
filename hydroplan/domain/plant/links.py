"""How the reservoirs of a scheme pass water on.

Each reservoir counts its level in the MWh that its own station makes of the water. The stock of a reservoir is all the
water in it and above it, counted in the same way: its echelon stock (Clark and Scarf, 1960). Only its own station
changes that stock, so each is an inventory of its own. Their sum is all that the scheme's water can deliver.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hydroplan.domain.plant.reservoir import Reservoir

RIVER = -1


@dataclass(frozen=True, eq=False)
class Links:
    """The way of the water. Each reservoir comes before the one that it feeds."""

    below: np.ndarray  # [reservoir]: the one that it feeds, or RIVER
    mwh_per_m3: np.ndarray  # [reservoir]; only their ratios count

    @cached_property
    def stocks(self) -> np.ndarray:
        """The matrix [stock, reservoir] that turns levels, or flows into the reservoirs, into those of the stocks."""
        matrix = np.eye(len(self.below))
        for reservoir, below in enumerate(self.below):
            if below != RIVER:
                matrix[below] += self.passed(reservoir) * matrix[reservoir]
        return matrix

    @cached_property
    def to_the_river(self) -> np.ndarray:
        """What a MWh of each reservoir's level delivers on its whole way down, [reservoir]."""
        return self.stocks.sum(0)

    def above(self, reservoir: int) -> list[int]:
        """Returns the reservoirs that feed this one directly."""
        return np.flatnonzero(self.below == reservoir).tolist()

    def passed(self, reservoir: int) -> float:
        """Returns the MWh that the level below gains from each MWh that leaves this reservoir."""
        return float(self.mwh_per_m3[self.below[reservoir]] / self.mwh_per_m3[reservoir])

    def arriving(self, leaving: np.ndarray) -> np.ndarray:
        """Returns what each reservoir gains from what is `leaving` those above it. Both are [reservoir, ...]."""
        arriving = np.zeros(leaving.shape)
        for reservoir, below in enumerate(self.below):
            if below != RIVER:
                arriving[below] += self.passed(reservoir) * leaving[reservoir]
        return arriving

    def in_all(self, levels: np.ndarray) -> np.ndarray:
        """Returns the MWh that levels or inflows [reservoir, ...] deliver on their way to the river, [...]."""
        return levels[0] if len(levels) == 1 else np.tensordot(self.to_the_river, levels, 1)


def links_of(reservoirs: Sequence[Reservoir]) -> Links:
    names = [reservoir.name for reservoir in reservoirs]
    below = [RIVER if reservoir.to is None else names.index(reservoir.to) for reservoir in reservoirs]
    return Links(np.array(below, np.int64), np.array([each.gauge.mwh_per_m3 or 1.0 for each in reservoirs], float))
