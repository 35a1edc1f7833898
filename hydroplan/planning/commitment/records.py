"""What goes into a commitment, and what comes out."""

from dataclasses import dataclass

import numpy as np

from hydroplan.domain.plant.units import GENERATE, PUMP
from hydroplan.planning.settlement.auctions import Auctions
from hydroplan.planning.settlement.operation import HeldReserves, Operation

# Less than this is the rounding of the search.
_TRACE_MW = 1e-3


@dataclass(frozen=True, eq=False)
class Closing:
    """What the level at the end must be, and what it is worth."""

    low: float
    high: float
    water_values: np.ndarray  # by cell, falling; a single one is the operator's own
    cash: bool = True  # False to seek the level alone


@dataclass(frozen=True, eq=False)
class Commitment:
    unit_mw: np.ndarray  # [mode, unit, period]
    level: np.ndarray
    spilt: np.ndarray
    starts: np.ndarray  # [unit, period]
    reserve_mw: np.ndarray  # [product, period]: what is really held
    gain: float  # the search's objective: profit and the worth of the change in level
    gap: float  # the most that a better schedule could gain
    cut_short: bool  # the search reached its limit

    @property
    def net_mw(self) -> np.ndarray:
        return self.unit_mw[GENERATE].sum(0) - self.unit_mw[PUMP].sum(0)

    def missing_mw(self, auctions: Auctions) -> np.ndarray:
        """Returns the reserve that is owed and not held, [product, period]."""
        missing = auctions.reserves(len(self.reserve_mw))[1] - self.reserve_mw
        return np.where(missing > _TRACE_MW, missing.round(3), 0.0)

    def operation(self, auctions: Auctions) -> Operation:
        """Returns the schedule as the settlement takes it."""
        reserves = None
        if auctions.has_reserves(len(self.reserve_mw)):
            reserves = HeldReserves(self.reserve_mw, self.missing_mw(auctions), self.reserve_mw)
        return Operation(self.unit_mw.sum(1), self.level, self.spilt, starts=self.starts, reserves=reserves)
