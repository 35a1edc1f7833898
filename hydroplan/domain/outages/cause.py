"""A cause of forced outages."""

from dataclasses import dataclass
from typing import Literal

from hydroplan.domain.plant.units import Affects

Scope = Literal["unit", "plant"]
#: Real repair times form two populations, of hours and of weeks, and a day lies between them. What is repaired
#: within it never changes tomorrow's plan.
LONGEST_TRIP_HOURS = 24.0


@dataclass(frozen=True)
class Cause:
    """A cause that takes units out for a share of the time.

    It takes each unit on its own, or all at once if its scope is "plant".
    """

    unavailability: float
    repair_hours: float
    affects: Affects = "both"
    scope: Scope = "unit"
    units: tuple[str, ...] = ()  # none stands for all
    share_interval: tuple[float, float] | None = None  # of `unavailability`, at 95%, where it is fitted to a log

    @property
    def lasting(self) -> bool:
        """Whether a repair takes more than a day on average, which makes the event a failure and not a trip."""
        return self.repair_hours > LONGEST_TRIP_HOURS

    def strikes(self, unit: str) -> bool:
        return not self.units or unit in self.units
