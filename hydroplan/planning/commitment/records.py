"""What goes into a commitment, and what comes out."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hydroplan.domain.plant.plant import Plant
from hydroplan.domain.plant.units import GENERATE, PUMP
from hydroplan.planning.settlement.auctions import Auctions
from hydroplan.planning.settlement.operation import HeldReserves, Operation

# Less than this is the rounding of the search.
_TRACE_MW = 1e-3


@dataclass(frozen=True, eq=False)
class Closing:
    """What the levels at the end must be, and what they are worth."""

    low: np.ndarray  # [reservoir]
    high: np.ndarray
    water_values: Sequence[np.ndarray]  # of each stock, by cell and falling; a single one is the operator's own
    cash: bool = True  # False to seek the levels alone

    @property
    def is_fixed(self) -> bool:
        return bool((self.low == self.high).all())


def at_any_level(plant: Plant, water_values: Sequence[np.ndarray], cash: bool = True) -> Closing:
    """Returns the closing that leaves every level free."""
    return Closing(0 * plant.capacities, plant.capacities, water_values, cash)


@dataclass(frozen=True, eq=False)
class StationSchedule:
    """What one station's units do, and what becomes of its reservoir."""

    unit_mw: np.ndarray  # [mode, unit, period]
    level: np.ndarray
    spilt: np.ndarray
    starts: np.ndarray  # [unit, period]
    reserve_mw: np.ndarray  # [product, period]: what is really held

    @property
    def net_mw(self) -> np.ndarray:
        return self.unit_mw[GENERATE].sum(0) - self.unit_mw[PUMP].sum(0)


@dataclass(frozen=True, eq=False)
class Commitment:
    """The schedules of all stations, and how near the best they are."""

    stations: Sequence[StationSchedule]
    reserve_mw: np.ndarray  # [product, period], of all of them
    gain: float  # the search's objective: profit and the worth of the change in level
    gap: float  # the most that a better schedule could gain
    cut_short: bool  # the search reached its limit

    @property
    def unit_mw(self) -> np.ndarray:
        """The MW of all units, [mode, unit, period]."""
        return np.concatenate([station.unit_mw for station in self.stations], axis=1)

    @property
    def level(self) -> np.ndarray:
        """The levels, [reservoir, period]."""
        return np.array([station.level for station in self.stations])

    @property
    def starts(self) -> np.ndarray:
        return np.concatenate([station.starts for station in self.stations])

    def missing_mw(self, auctions: Auctions) -> np.ndarray:
        """Returns the reserve that is owed and not held, [product, period]."""
        missing = auctions.reserves(len(self.reserve_mw))[1] - self.reserve_mw
        return np.where(missing > _TRACE_MW, missing.round(3), 0.0)

    def operation(self, auctions: Auctions) -> Operation:
        """Returns the schedule as the settlement takes it."""
        reserves = None
        if auctions.has_reserves(len(self.reserve_mw)):
            reserves = HeldReserves(self.reserve_mw, self.missing_mw(auctions), self.reserve_mw)
        mw = np.array([station.unit_mw.sum(1) for station in self.stations])
        spilt = np.array([station.spilt for station in self.stations])
        return Operation(mw, self.level, spilt, starts=self.starts, reserves=reserves)
