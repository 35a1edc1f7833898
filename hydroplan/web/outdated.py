"""Why an accepted run no longer rests on the facts in force."""

from hydroplan.scenario.keys import Scenario
from hydroplan.web.accepted import BIDS, SCHEDULE, Run
from hydroplan.web.day_clock import DayClock, clock_of
from hydroplan.web.facts import OUTAGE, Facts
from hydroplan.web.outages import Outage

# Levels closer than this, in MWh, are the same.
_SAME_LEVEL = 0.5


def reasons(run: Run, facts: Facts, scenario: Scenario) -> list[str]:
    """Returns a sentence for each reason, and none if the run is up to date."""
    clock = clock_of(run.day, scenario)
    return [*_outages(run, facts, clock), *level_reasons(run, facts, scenario), *_market(run, facts)]


def level_reasons(run: Run, facts: Facts, scenario: Scenario) -> list[str]:
    """Returns why the level that a run starts from may be wrong, by following it back to where it came from."""
    clock, standing = clock_of(run.day, scenario), facts.standing(run.day)
    readings = [each for each in facts.readings(clock.start, clock.end) if "level" in each.fields]
    reading = next((each for each in readings if each.time == run.start), None)
    if reading and reading.run.accepted > run.accepted and reading.fields["level"] != _level_typed(run):
        return [f"The level was then given as {reading.fields['level']}, {reading.run.stamp}."]
    if reading and (reading.was_measured or run.start > clock.start or not standing.eve_is_newer_than(reading.run)):
        return []
    if run.start > clock.start and (earlier := standing.before(run).in_force(run.start)):
        return level_reasons(earlier, facts, scenario)
    if (eve := standing.eve) is None or (run.day - eve.day).days != 1:
        return []
    level, used = float(eve.schedule["end_level_mwh"]), _start_level(run)
    if standing.eve_is_newer_than(run) if used is None else abs(level - used) > _SAME_LEVEL:
        return [f"It may start from the wrong level: {eve.title}, accepted {eve.stamp}, leaves {level:,.0f} MWh."]
    # A day that has begun is past mending, so only a day still to come hands its doubts on.
    eve_is_to_come = facts.runs[-1].accepted < clock_of(eve.day, scenario).start
    if eve_is_to_come and (level_reasons(eve, facts, scenario) or _outages(eve, facts, clock_of(eve.day, scenario))):
        return [f"It starts from the level of {eve.title}, which is out of date."]
    return []


def _level_typed(run: Run) -> str | None:
    return run.record.get("arguments", {}).get("level")


def _start_level(run: Run) -> float | None:
    """Returns the level in MWh, which the bids of a record in format 1 do not keep."""
    return float(run.schedule["start_level_mwh"]) if run.kind == SCHEDULE else run.record.get("start_level_mwh")


def _outages(run: Run, facts: Facts, clock: DayClock) -> list[str]:
    def parts(outages: list[Outage]) -> set[Outage]:
        return {part for outage in outages if (part := outage.within(run.start, clock.end))}

    used = parts(facts.outages_of(run))
    units = {part.unit for part in used ^ parts(list(facts.outages.values()))}
    found = []
    for fact in facts.latest.values():
        if fact.kind == OUTAGE and units:
            ever = parts(facts.versions_of(fact.subject))
            now = parts([facts.outages[fact.subject]] if fact.value else [])
            if {part.unit for part in ever} & units and (now - used or (not now and ever & used)):
                found.append(facts.in_words(fact))
    return found


def _market(run: Run, facts: Facts) -> list[str]:
    found = []
    if (sold := facts.on_day("reserves_sold", run.day)) and sold.run.accepted > run.accepted:
        found.append(facts.in_words(sold))
    bids = facts.standing(run.day).bids
    if run.kind != BIDS and bids and bids.accepted > run.accepted:
        found.append(f"{bids.name.capitalize()} were accepted after it, {bids.stamp}.")
    return found
