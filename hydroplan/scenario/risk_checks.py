"""Faults in a scenario's maintenance, outages and contracts."""

from hydroplan.domain.outages.draws import events_a_year
from hydroplan.scenario.chance_keys import RATE_KEYS
from hydroplan.scenario.keys import Scenario
from hydroplan.scenario.machine_checks import Faults
from hydroplan.scenario.resolve import cause_of

_MOST_EVENTS_A_YEAR = 5000


def maintenance(scenario: Scenario) -> Faults:
    for name, work in scenario.maintenance.items():
        place = ("maintenance", name)
        if not work.units:
            yield (*place, "units"), "name at least one unit"
        if work.start and work.end:
            if work.end < work.start:
                yield (*place, "to"), f"give the last day of the work, {work.start} or later"
            elif work.days not in (None, days := (work.end - work.start).days + 1):
                yield (*place, "days"), f"from and to make it {days}; correct one of them, or leave days out"
        elif work.start or work.end or not work.days:
            remedy = "give both from and to, or else days alone, for a job that `hydroplan maintenance` is to place"
            yield (*place, "to" if work.start else "from"), remedy
        elif work.earliest and work.latest and (work.latest - work.earliest).days + 1 < work.days:
            yield (
                (*place, "latest"),
                (f"that is the last day of the work, and leaves no {work.days} days from {work.earliest} on"),
            )


def outages(scenario: Scenario) -> Faults:
    for name, cause in scenario.outages.items():
        place, given = ("outages", name), [key for key in RATE_KEYS if getattr(cause, key) is not None]
        is_rate = bool({"forced_outage_rate", "eford"} & set(given))
        if len(given) != 1:
            yield (*place, (given or RATE_KEYS)[-1 if given else 0]), f"give exactly one of {', '.join(RATE_KEYS)}"
        elif is_rate and not cause.service_hours:
            yield (
                (*place, "service_hours"),
                (f"give a unit's hours in service a year, to turn {given[0]} into a share of all time"),
            )
        elif cause.service_hours and not is_rate:
            yield (*place, "service_hours"), f"it goes with forced_outage_rate or eford, and does nothing to {given[0]}"
        elif cause.share_of_time > 1:
            yield (*place, given[0]), f"that means {cause.share_of_time:.0%} of the time out; give a lower figure"
        elif (events := events_a_year(cause_of(cause, scenario))) > _MOST_EVENTS_A_YEAR:
            remedy = f"that means {events:,.0f} outages a year; give a longer repair time"
            yield (*place, "repair_hours"), f"with this unavailability {remedy}"


def contracts(scenario: Scenario) -> Faults:
    for name, contract in scenario.contracts.items():
        if contract.start and contract.end and contract.end < contract.start:
            yield ("contracts", name, "to"), f"give the last day of delivery, {contract.start} or later"
