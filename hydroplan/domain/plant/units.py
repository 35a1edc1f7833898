"""A generating unit, and the water that it moves at each load.

A curve's best efficiency is the one meant in the round trip's, so only its ratios count. Water is linear in MW
between a curve's points, and is measured like the level, in deliverable MWh.
"""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

#: The two modes, in the order of the inventory model's buying and selling.
PUMP, GENERATE = 0, 1
MODES = ("pump", "generate")

Affects = Literal["both", "pump", "generate"]
#: Points of MW and efficiency, from the minimum load to the maximum. Empty where the efficiency is constant.
Curve = tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class Unit:
    """One pump-turbine, pump or turbine.

    Pairs are by mode, and MW are at the grid.
    """

    name: str
    max_mw: tuple[float, float]
    min_mw: tuple[float, float] = (0.0, 0.0)
    curves: tuple[Curve, Curve] = ((), ())
    pump_drop_mw: float = 0.0  # by which the pumping power falls from an empty reservoir to a full one
    start_cost: float = 0.0
    min_up_hours: float = 0.0
    min_down_hours: float = 0.0
    max_starts_per_day: int | None = None

    @property
    def has_fixed_speed(self) -> bool:
        return self.min_mw[PUMP] == self.max_mw[PUMP]

    def load_points(self, mode: int, round_trip: float) -> np.ndarray:
        """Returns the unit's points from its minimum load to its maximum, [MW or stock an hour, point]."""
        least, most = self.min_mw[mode], self.max_mw[mode]
        if not self.curves[mode]:
            return np.outer([1.0, round_trip if mode == PUMP else 1.0], np.unique([least, most]))
        curve = np.array(self.curves[mode], float)
        mw = np.unique(np.clip(curve[:, 0], least, most))
        return np.array([mw, np.interp(mw, curve[:, 0], water_at(curve, mode, round_trip))])


def modes_of(affects: str) -> list[int]:
    """Returns the modes that "pump", "generate" or "both" stands for."""
    return [PUMP, GENERATE] if affects == "both" else [MODES.index(affects)]


def water_at(curve: np.ndarray, mode: int, round_trip: float) -> np.ndarray:
    """Returns the stock that each point of a curve moves in an hour."""
    mw, relative = curve[:, 0], curve[:, 1] / curve[:, 1].max()
    return mw * round_trip * relative if mode == PUMP else mw / relative


def water_moved(points: np.ndarray, mw: np.ndarray) -> np.ndarray:
    """Returns the stock an hour at these loads.

    Under its minimum load, a unit's efficiency stays the same.
    """
    return np.interp(mw, np.append(0.0, points[0]), np.append(0.0, points[1]))


def like_units(units: Iterable[int], *traits: Any) -> list[list[int]]:
    """Returns the `units` in groups that agree in all `traits`.

    Each trait is indexed by unit. The order of the units is kept.
    """
    groups: dict[tuple[Hashable, ...], list[int]] = {}
    for unit in units:
        own = [trait[unit] for trait in traits]
        key = tuple(each.tobytes() if isinstance(each, np.ndarray) else each for each in own)
        groups.setdefault(key, []).append(int(unit))
    return list(groups.values())
