"""The stock cut into equal cells, and the laws of demand and capacity as shifts by whole cells."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hydroplan.inventory.distributions import Law


@dataclass(frozen=True, eq=False)
class Grid:
    """The equal cells of the stock, and the laws as shifts by whole cells.

    Law i shifts the stock by `shifts[start[i]:start[i + 1]]` cells, with the matching `chances`.
    """

    cell: float
    cells: int
    start: np.ndarray
    shifts: np.ndarray
    chances: np.ndarray
    exact: bool  # every amount is a whole number of cells


def place(laws: Sequence[Law], top: float, cells: int, inflow: float = 0.0) -> Grid:
    """Returns a grid from empty to `top` with the `laws` on it.

    `inflow` is the most that arrives in one period.

    An amount between two shifts is shared between them so that its mean is kept. Rounding it instead would change
    the capacity, which costs percents of the revenue on a coarse grid. A shift beyond the store and its inflow never
    binds, and is left out.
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
    start = np.searchsorted(keys // limit, np.arange(len(laws) + 1))
    chances = np.bincount(position, chance[binds], len(keys)).astype(float)
    return Grid(cell, cells, start, keys % limit, chances, exact=not upper_share.any())
