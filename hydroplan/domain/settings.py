"""The settings that say how finely a year is planned, and on how many sample years it is tried."""

from dataclasses import dataclass
from datetime import date
from typing import Literal


@dataclass(frozen=True)
class Settings:
    """The settings of the seasonal plan."""

    start: date | None  # None for the day after the price history
    years: int
    seed: int
    period_hours: int
    cycle: Literal["year", "week", "day"]
    levels: int | None  # None to suit the plant
    price_states: int
