"""The agreements and outlays around a plant. They change its money, and not the way that it runs."""

from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd

from hydroplan.domain.time.calendar import Calendar, Times


@dataclass(frozen=True)
class Contract:
    """A forward sale of `mw` at a fixed price, which settles against the spot price. A purchase has negative MW."""

    name: str
    mw: float
    price: float
    times: Times
    start: date | None
    end: date | None

    def hours(self, calendar: Calendar) -> np.ndarray:
        """Returns its hours of delivery in each period."""
        days = calendar.days
        running = (days >= pd.Timestamp(self.start or days[0])) & (days <= pd.Timestamp(self.end or days[-1]))
        return calendar.per_period(self.times.on(days) & running[:, None]) * calendar.hours


@dataclass(frozen=True)
class Insurance:
    """A cover for the profit that forced outages lose. All terms but the premium hold for each event."""

    name: str
    waiting_days: float
    indemnity_days: float  # after the waiting days
    deductible: float
    limit: float
    premium: float  # a year
    causes: tuple[str, ...]

    def paid(self, covered_loss: np.ndarray) -> np.ndarray:
        """Returns the claim for an event that has lost so much between the waiting time and the end of cover."""
        return np.clip(covered_loss - self.deductible, 0, self.limit)


@dataclass(frozen=True)
class Investment:
    """What a scenario costs beyond the base. The cost falls at once, and all else at each year's end."""

    cost: float
    yearly_cost: float
    life_years: int
    discount_rate: float

    @property
    def discounts(self) -> np.ndarray:
        """The present value of one unit of money at the end of each year of its life."""
        return (1 + self.discount_rate) ** -np.arange(1.0, self.life_years + 1)
