"""The keys that shape sample years: [plan] and [outages.NAME]."""

from typing import Annotated, Literal

from hydroplan.domain import typed
from hydroplan.domain.outages import rates
from hydroplan.domain.plant.units import Affects
from hydroplan.scenario import values as kind
from hydroplan.scenario.values import Section, count, number

RATE_KEYS = ("unavailability", "events_per_year", "forced_outage_rate", "eford")
_Rate = Annotated[float, number('give a share from 0 to 0.99, such as 0.07 or "7%"', 0, 0.99, units=typed.SHARE)]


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
    """One cause of forced outages. Just one of RATE_KEYS says how often it strikes."""

    unavailability: kind.Share | None = None
    events_per_year: Annotated[float, number("give the events a year as 0 to 5,000, such as 0.05", 0, 5000)] | None = (
        None
    )
    forced_outage_rate: _Rate | None = None
    eford: _Rate | None = None
    service_hours: (
        Annotated[float, number("give a unit's hours in service as 1 to 8,760 a year", 1, 8760, units=typed.HOURS)]
        | None
    ) = None
    starts_per_year: Annotated[float, number("give a unit's starts as 1 to 20,000 a year", 1, 20_000)] = 365.0
    repair_hours: Annotated[
        float, number("give the mean repair time as 0.01 to 100,000 hours", 0.01, 1e5, units=typed.HOURS)
    ]
    affects: Affects = "both"
    scope: Literal["unit", "plant"] = "unit"
    units: kind.Names = ()
    reservoir: kind.Text | None = None  # in place of `units`: all those of its station

    @property
    def share_of_time(self) -> float:
        """The unavailability, from whichever key gives it."""
        if self.events_per_year is not None:
            return rates.from_events(self.events_per_year, self.repair_hours)
        if self.forced_outage_rate is not None and self.service_hours:
            return rates.from_forced_outage_rate(self.forced_outage_rate, self.service_hours)
        if self.eford is not None and self.service_hours:
            return rates.from_eford(self.eford, self.service_hours, self.repair_hours, self.starts_per_year)
        return self.unavailability or 0.0


class FittedOutage(Outage):
    """A cause that comes from a log.

    Its interval and its doubt are no keys, and are not saved with the scenario.
    """

    share_interval: tuple[float, float]  # of `unavailability`, at 95%
    doubt: str = ""  # what a report should say of a fit to few events
