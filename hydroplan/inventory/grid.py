"""The stock cut into equal cells, and the laws of demand and capacity as shifts by whole cells."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hydroplan.inventory.distributions import Law
from hydroplan.inventory.kernel import SHIFTS_AT_ONCE


@dataclass(frozen=True)
class Grid:
    """Law i shifts the stock by `shifts[start[i]:start[i + 1]]` cells, with the matching `chances`."""

    cell: float
    cells: int
    start: np.ndarray
    shifts: np.ndarray
    chances: np.ndarray
    exact: bool  # every amount is a whole number of cells


def place(laws: Sequence[Law], top: float, cells: int, inflow: float = 0.0) -> Grid:
    """Put `laws` on a grid from empty to `top`. `inflow` is the most that arrives in one period.

    An amount between two shifts is shared between them so that its mean is kept. Rounding it instead would
    change the capacity, which costs percents of the revenue on a coarse grid. A shift beyond the store and
    its inflow never binds, and is left out.
    """
    cell = top / cells
    limit = cells + int(np.ceil(inflow / cell))
    owner = np.repeat(np.arange(len(laws)), [len(law.values) for law in laws])
    chance = np.concatenate([law.chances for law in laws])
    amount = np.round(np.minimum(np.concatenate([law.values for law in laws]) / cell, limit), 9)
    lower = np.floor(amount).astype(np.int64)
    upper_share = amount - lower

    shift = np.concatenate([lower, lower + 1])
    chance = np.concatenate([chance * (1 - upper_share), chance * upper_share])
    binds = (shift < limit) & (chance > 0)
    keys, position = np.unique((np.tile(owner, 2) * limit + shift)[binds], return_inverse=True)
    owner = keys // limit

    # Each law is padded, with shifts of no chance, to what the kernel takes at once.
    counts = np.bincount(owner, minlength=len(laws))
    spare = -counts % SHIFTS_AT_ONCE
    start = np.concatenate([[0], np.cumsum(counts + spare)])
    slot = np.arange(len(keys)) + (np.cumsum(spare) - spare)[owner]
    shifts, chances = np.zeros(start[-1] + 1, np.int64), np.zeros(start[-1] + 1)
    shifts[slot], chances[slot] = keys % limit, np.bincount(position, chance[binds], len(keys))
    return Grid(cell, cells, start, shifts, chances, exact=not upper_share.any())
