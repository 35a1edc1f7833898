"""The record of what the plant did: as one dispatched machine, as committed units, or by its meter."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from hydroplan.domain.plant.units import GENERATE, PUMP


@dataclass(frozen=True, eq=False)
class HeldReserves:
    """The MW of each reserve, [product, period]."""

    mw: np.ndarray  # what was really there
    missing_mw: np.ndarray  # what was sold, and was not there
    on_call_mw: np.ndarray  # whose mean calls moved the water


@dataclass(frozen=True, eq=False)
class Operation:
    """The plant's power and water, by period.

    Where one day is run on many paths of prices, a path axis comes before the periods.
    """

    station_mw: np.ndarray  # [station, mode, period], at the grid
    level: np.ndarray  # [station, period], at each period's end
    spilt: np.ndarray  # [station, period], in MWh
    undelivered_mwh: np.ndarray | None = None  # [station, period]: scheduled, and stopped by an unforeseen outage
    starts: np.ndarray | None = None  # [unit, period]; None where the units were not told apart
    reserves: HeldReserves | None = None

    @cached_property
    def mw(self) -> np.ndarray:
        """The MW of all stations, [mode, period]."""
        return self.station_mw.sum(0)

    @property
    def station_net_mw(self) -> np.ndarray:
        return self.station_mw[:, GENERATE] - self.station_mw[:, PUMP]

    @property
    def net_mw(self) -> np.ndarray:
        return self.mw[GENERATE] - self.mw[PUMP]


def joined(parts: Sequence[Operation]) -> Operation:
    """Returns successive stretches as one operation."""

    def concatenated(values: list[Any]) -> Any:
        first = values[0]
        if first is None:
            return None
        if isinstance(first, np.ndarray):
            return np.concatenate(values, axis=-1)
        # A record is joined field by field.
        by_field = [[getattr(each, field.name) for each in values] for field in fields(first)]
        return type(first)(*map(concatenated, by_field))

    return concatenated(list(parts))
