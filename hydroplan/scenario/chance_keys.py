"""The keys that shape sample years: [plan] and [outages.NAME]."""

from typing import Annotated, Literal

from hydroplan.domain import typed
from hydroplan.domain.plant.units import Affects
from hydroplan.scenario import values as kind
from hydroplan.scenario.values import Section, count, number


class Settings(Section):
    """The keys under [plan]."""

    start: kind.Date | None = None
    years: Annotated[int, count("the number of sample years", 2, 100_000)] = 500
    seed: Annotated[int, count("the seed", 0, 2**31 - 1)] = 0
    period_hours: Literal[1, 2, 3, 4, 6, 8, 12, 24] = 1
    cycle: Literal["year", "week", "day"] = "year"
    levels: Annotated[int, count("the number of levels", 10, 10_000)] | None = None
    price_states: Annotated[int, count("the number of price states", 1, 60)] = 15


class Outage(Section):
    """One cause of forced outages."""

    unavailability: kind.Share
    repair_hours: Annotated[
        float, number("give the mean repair time as 0.01 to 100,000 hours", 0.01, 1e5, units=typed.HOURS)
    ]
    affects: Affects = "both"
    scope: Literal["unit", "plant"] = "unit"
    units: kind.Names = ()
    reservoir: kind.Text | None = None  # in place of `units`: all those of its station


class FittedOutage(Outage):
    """A cause that comes from a log.

    Its interval is no key, and is not saved with the scenario.
    """

    share_interval: tuple[float, float]  # of `unavailability`, at 95%
