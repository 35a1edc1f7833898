"""Bringing a draft up to date with what others have accepted.

There is one rule: an accepted fact beats an entry that is not accepted yet, and the page says what it set aside.
"""

from dataclasses import replace
from typing import Any

from hydroplan.web import describing
from hydroplan.web.day_clock import DayClock
from hydroplan.web.drafts import Draft, inherited
from hydroplan.web.facts import LEVEL, OUTAGE, Fact, Facts, reading_in, reading_text, table_of
from hydroplan.web.outages import Outage
from hydroplan.web.uploads import TABLE_NAMES, Upload


def catch_up(draft: Draft, facts: Facts) -> bool:
    """Takes over what others have accepted. Returns whether the draft rests on any of it."""
    before, basis, old_outages = draft.facts, draft.basis, draft.outages
    if facts == before:
        return False
    draft.facts = facts
    old_runs, outages = set(before.runs), {*old_outages, *draft.outages}
    new = [fact for fact in facts.all if fact.run not in old_runs]
    bearing = [fact for fact in new if fact.run.day == draft.day or (fact.kind == OUTAGE and fact.subject in outages)]
    runs = [run for run in draft.standing.runs if run not in old_runs]
    draft.news += [f"Since you began, {run.title} was accepted {run.stamp}." for run in runs]
    draft.news += [facts.in_words(fact) for fact in bearing]

    set_aside = _take_outages(draft, new) + _take_readings(draft, bearing) + _take_tables(draft, before, bearing)
    draft.news += [f"Set aside, to keep what was accepted: {entry}. Enter it again if it holds." for entry in set_aside]
    return draft.basis != basis or bool(set_aside)


def move_to(draft: Draft, clock: DayClock) -> None:
    """Makes it a draft of another day. What the person has entered stays, and what came with the old day goes."""
    was, now = inherited(draft.facts, draft.day), inherited(draft.facts, clock.day)
    draft.fields = now[0] | _own(draft.fields, was[0])
    draft.uploads = now[1] | _own(draft.uploads, was[1])
    draft.fields.pop("start", None)
    if "sold" in draft.uploads:
        draft.fields.pop("clear_bids", None)
    # A row that was typed for the old day is meant for the new one. A change to an accepted outage is not.
    typed: dict[str, Outage | None] = {}
    for name, outage in draft.outage_changes.items():
        if outage and name not in draft.facts.outages:
            since, until = (time and clock.time(draft.clock.value(time)) for time in (outage.since, outage.until))
            typed[name] = replace(outage, since=since, until=until)
    draft.clock, draft.outage_changes, draft.withdrawn, draft.news = clock, typed, set(), []


def _own(entries: dict[str, Any], begun_with: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in entries.items() if (value or None) != begun_with.get(name)}


def _take_outages(draft: Draft, new: list[Fact]) -> list[str]:
    set_aside, theirs = [], {fact.subject: draft.facts.outages.get(fact.subject) for fact in new if fact.kind == OUTAGE}
    for name, own in list(draft.outage_changes.items()):
        entered_twice = own is not None and name not in draft.facts.outages and own in theirs.values()
        if name in theirs or entered_twice:
            del draft.outage_changes[name]
        if name in theirs and own != theirs[name]:
            set_aside.append(own.on(draft.clock) if own else "your removal of that outage")
    return set_aside


def _take_readings(draft: Draft, new: list[Fact]) -> list[str]:
    """Starts the draft no earlier than the latest new reading, since a schedule from before would overrule it."""
    runs = {fact.run for fact in new if fact.kind == LEVEL}
    draft.withdrawn -= {
        each.time for each in draft.facts.readings(draft.clock.start, draft.clock.end) if each.run in runs
    }
    start, own = draft.start, reading_in(draft.fields)
    later = [each for each in draft.readings if each.run in runs and each.time >= start]
    if not later:
        return []
    reading = later[-1]
    if reading.time > start:
        draft.fields["start"] = draft.clock.value(reading.time)
        draft.news.append(f"This draft now starts at {draft.clock.label(reading.time)}, from that reading.")
    else:
        own = {name: value for name, value in own.items() if reading.fields.get(name, value) != value}
    draft.fields = {name: value for name, value in draft.fields.items() if name not in own}
    return [f"your {reading_text(own)} for {draft.clock.label(start)}"] if own else []


def _take_tables(draft: Draft, before: Facts, new: list[Fact]) -> list[str]:
    (old_fields, old_tables), (fields, tables) = inherited(before, draft.day), inherited(draft.facts, draft.day)
    set_aside = []
    for name in {*old_fields, *fields}:
        old, own = old_fields.get(name, ""), draft.fields.get(name, "")
        if own == old:
            draft.fields[name] = fields.get(name, "")

    # A schedule's trades rest on the position that it had, so another auction result would undo them.
    replaced = {fact.kind for fact in new} & TABLE_NAMES.keys()
    if any("sold_mw" in run.schedule for run in draft.standing.schedules if run not in before.runs):
        replaced.add("sold")
        draft.fields["clear_bids"] = ""
    for slot in sorted(replaced | {slot for slot in old_tables if old_tables[slot] != tables.get(slot)}):
        own_table, theirs = draft.uploads.get(slot), draft.facts.on_day(slot, draft.day)
        if own_table and own_table != old_tables.get(slot):
            if slot not in replaced:
                continue
            if not (theirs and theirs.value and _alike(own_table, table_of(theirs))):
                set_aside.append(f"your {own_table.name} ({TABLE_NAMES[slot].lower()})")
        draft.uploads.pop(slot, None)
        draft.pasted.pop(slot, None)
        if slot in tables:
            draft.uploads[slot] = tables[slot]
        draft.fields = describing.replaced(slot, draft.fields, fields)
    if "sold" in draft.uploads:
        draft.fields["clear_bids"] = ""
    return set_aside


def _alike(one: Upload, other: Upload) -> bool:
    return one.path.read_bytes() == other.path.read_bytes()
