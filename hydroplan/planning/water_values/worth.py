"""The worth of stored water, from its marginal values by cell."""

from collections.abc import Sequence

import numpy as np

from hydroplan.domain.plant.plant import Plant


def stored_worth(water_values: np.ndarray, top: float, level: np.ndarray | float) -> np.ndarray:
    """Returns the worth of all of one stock below `level`. `water_values` is [cell], or [path, cell]."""
    cells = water_values.shape[-1]
    below = np.subtract.outer(level, top / cells * np.arange(cells)).clip(0, top / cells)
    return (below * water_values).sum(-1)


def worth_gained(plant: Plant, water_values: Sequence[np.ndarray], before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """Returns what the water gains in worth from the levels `before` [reservoir] to those `after` [reservoir, ...].

    `water_values` has those of each stock.
    """
    stocks = plant.links.stocks
    by_stock = zip(water_values, stocks @ plant.capacities, stocks @ before, stocks @ after, strict=True)
    return np.sum([stored_worth(own, top, end) - stored_worth(own, top, start) for own, top, start, end in by_stock], 0)


def gain_curves(plant: Plant, water_values: Sequence[np.ndarray]) -> list[tuple[np.ndarray, np.ndarray]]:
    """Returns each stock's levels at the edges of its cells, and what it gains in worth from its start to each.

    Reading these is much quicker than `worth_gained`, where the same water values meet many levels in turn.
    """
    stocks, curves = plant.links.stocks, []
    for own, top, start in zip(water_values, stocks @ plant.capacities, stocks @ plant.start_levels, strict=True):
        edges = np.linspace(0, top, len(own) + 1)
        below = np.append(0, own.cumsum(dtype=float)) * top / len(own)
        curves.append((edges, below - np.interp(start, edges, below)))
    return curves
