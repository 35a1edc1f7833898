"""Why an accepted run no longer rests on the facts in force."""

import numpy as np

from hydroplan.reporting.parts.levels import levels_in_words, shown
from hydroplan.scenario.description import units_of
from hydroplan.scenario.keys import Scenario
from hydroplan.scenario.resolve import from_the_top
from hydroplan.web.accepted import BIDS, SCHEDULE, Run
from hydroplan.web.day_clock import DayClock, clock_of
from hydroplan.web.facts import OUTAGE, Facts, reading_text
from hydroplan.web.outages import Outage
from hydroplan.web.water_fields import field_name, of_kind

# Levels closer than this are the same: in MWh, and for a scheme in million m³.
_SAME_MWH, _SAME_MILLION_M3 = 0.5, 1e-4


def reasons(run: Run, facts: Facts, scenario: Scenario) -> list[str]:
    """Returns a sentence for each reason, and none if the run is up to date."""
    clock = clock_of(run.day, scenario)
    return [*_outages(run, facts, clock), *level_reasons(run, facts, scenario), *_market(run, facts)]


def level_reasons(run: Run, facts: Facts, scenario: Scenario) -> list[str]:
    """Returns why the levels that a run starts from may be wrong, by following them back to where they came from."""
    clock, standing = clock_of(run.day, scenario), facts.standing(run.day)
    starts_the_day = run.start == clock.start
    reading = next((each for each in facts.readings(clock.start, clock.end) if each.time == run.start), None)
    if reading and (given := of_kind(reading.fields, "level")):
        if reading.run.accepted > run.accepted and given != _levels_typed(run):
            text = reading_text(given) if scenario.reservoirs else given["level"]
            return [f"The level was then given as {text}, {reading.run.stamp}."]
        overtaken = starts_the_day and not reading.was_measured and standing.eve_is_newer_than(reading.run)
        if len(given) == len(scenario.every_reservoir()) and not overtaken:
            return []
    if not starts_the_day and (earlier := standing.before(run).in_force(run.start)):
        return level_reasons(earlier, facts, scenario)
    return _eve_reasons(run, facts, scenario)


def _eve_reasons(run: Run, facts: Facts, scenario: Scenario) -> list[str]:
    """Returns why a run may not start from where the day before ends."""
    standing = facts.standing(run.day)
    if (eve := standing.eve) is None or (run.day - eve.day).days != 1:
        return []
    left, used = shown(eve.schedule, "end_level"), _start_levels(run)
    if used is None or len(used) != len(left):
        differs = standing.eve_is_newer_than(run)
    else:
        # A level that was measured for the start is no copy of the eve's, and so cannot be behind it.
        measured = [field_name("level", name) in _levels_typed(run) for name in from_the_top(scenario)]
        apart = np.abs(left - used) > (_SAME_MILLION_M3 if scenario.reservoirs else _SAME_MWH)
        differs = (apart if all(measured) else apart & ~np.array(measured)).any()
    if differs:
        leaves = f"{left[0]:,.0f} MWh"
        if "reservoir" in eve.schedule.coords:
            leaves = levels_in_words(units_of(eve.schedule), eve.schedule["end_level_m3"].to_numpy())
        return [f"It may start from the wrong level: {eve.title}, accepted {eve.stamp}, leaves {leaves}."]
    # A day that has begun is past mending, so only a day still to come hands its doubts on.
    eve_clock = clock_of(eve.day, scenario)
    if facts.runs[-1].accepted < eve_clock.start and (
        level_reasons(eve, facts, scenario) or _outages(eve, facts, eve_clock)
    ):
        return [f"It starts from the level of {eve.title}, which is out of date."]
    return []


def _levels_typed(run: Run) -> dict[str, str]:
    """Returns the levels that a run was given, as fields."""
    typed = run.record.get("arguments", {}).get("level", {})
    return (
        {field_name("level", name): text for name, text in typed.items()}
        if isinstance(typed, dict)
        else {"level": typed}
    )


def _start_levels(run: Run) -> np.ndarray | None:
    """Returns the levels as they are `shown`, which the bids of a record in format 1 do not keep."""
    if run.kind == SCHEDULE:
        return shown(run.schedule, "start_level")
    levels = run.record.get("start_levels", run.record.get("start_level_mwh"))
    return None if levels is None else np.atleast_1d(levels)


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
