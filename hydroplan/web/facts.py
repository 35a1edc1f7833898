"""What the control room knows: level readings, outages and repairs, prices and trades.

Each accepted run adds the facts that were entered with it, and gives them their time and author. A later fact on the
same subject replaces an earlier one, and nothing else does.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from hydroplan.domain.time.calendar import days_calendar
from hydroplan.planning.day.typed_times import moment
from hydroplan.web.accepted import BIDS, SCHEDULE, Run, Standing
from hydroplan.web.day_clock import dated
from hydroplan.web.describing import fields_of
from hydroplan.web.outages import Outage
from hydroplan.web.uploads import TABLE_NAMES, Upload
from hydroplan.web.water_fields import of_kind

#: The kinds of fact. A table's kind is its slot.
OUTAGE, LEVEL, TRADES = "outage", "level", "trades"


@dataclass(frozen=True)
class Fact:
    """One entry of an accepted run."""

    kind: str
    subject: str  # an outage's name, a reading's time in UTC, or else a day
    value: Any  # None where it withdraws an earlier fact
    run: Run


@dataclass(frozen=True)
class Reading:
    """The level and the units' states at one time, as the fields of the form."""

    time: pd.Timestamp
    fields: dict[str, str]
    run: Run

    @property
    def was_measured(self) -> bool:
        """Whether it was entered once its time had come, and so is more than an expectation."""
        return self.run.accepted >= self.time


def reading_in(fields: dict[str, str]) -> dict[str, str]:
    """Returns the fields that say how the plant stands."""
    return of_kind(fields, "level", "state")


def time_subject(time: pd.Timestamp) -> str:
    return time.tz_convert("UTC").isoformat()


@dataclass(frozen=True)
class Facts:
    """All that these `runs` have entered. They are in the order of acceptance."""

    runs: tuple[Run, ...]
    timezone: str

    @cached_property
    def all(self) -> list[Fact]:
        found: list[Fact] = []
        outages: dict[str, Outage] = {}
        for run in self.runs:
            own = [Fact(run=run, **each) for each in run.record.get("facts", ())]
            own = own if "facts" in run.record else list(self._of_format_1(run, outages))
            for fact in (fact for fact in own if fact.kind == OUTAGE):
                outages.pop(fact.subject, None)
                if fact.value:
                    outages[fact.subject] = Outage.from_record(fact.value, self.timezone)
            found += own
        return found

    @cached_property
    def latest(self) -> dict[tuple[str, str], Fact]:
        """The last fact on each subject, by kind and subject."""
        return {(fact.kind, fact.subject): fact for fact in self.all}

    @cached_property
    def outages(self) -> dict[str, Outage]:
        """Those that are not withdrawn, by name."""
        in_force = (fact for fact in self.latest.values() if fact.kind == OUTAGE and fact.value)
        return {fact.subject: Outage.from_record(fact.value, self.timezone) for fact in in_force}

    def readings(self, start: pd.Timestamp, end: pd.Timestamp) -> list[Reading]:
        """Returns the readings from `start` to just before `end`, earliest first."""
        first, last = time_subject(start), time_subject(end)
        in_force = (fact for fact in self.latest.values() if fact.kind == LEVEL and fact.value)
        own = sorted((fact for fact in in_force if first <= fact.subject < last), key=lambda fact: fact.subject)
        return [Reading(pd.Timestamp(fact.subject).tz_convert(self.timezone), fact.value, fact.run) for fact in own]

    def on_day(self, kind: str, day: date) -> Fact | None:
        return self.latest.get((kind, day.isoformat()))

    def standing(self, day: date) -> Standing:
        runs = sorted(self.runs, key=lambda run: (run.day, run.number))
        earlier = [run for run in runs if run.kind == SCHEDULE and run.day < day]
        schedules, bids = ([run for run in runs if (run.day, run.kind) == (day, kind)] for kind in (SCHEDULE, BIDS))
        return Standing(earlier[-1] if earlier else None, tuple(schedules), bids[-1] if bids else None)

    def outages_of(self, run: Run) -> list[Outage]:
        """Returns those that a run was made with."""
        if "facts" in run.record:
            return [Outage.from_record(each, self.timezone) for each in run.record["outages"]]
        day = days_calendar(run.day, 1, self.timezone)
        outages = []
        for row in run.record["outages"]:
            until = moment(row["end"], day) if row["end"] else None
            outages.append(Outage(row["unit"], row["kind"], row["mw"], moment(row["start"], day), until))
        return outages

    def versions_of(self, name: str) -> list[Outage]:
        """Returns each form in which an outage has been entered, oldest first."""
        entered = (fact for fact in self.all if (fact.kind, fact.subject) == (OUTAGE, name) and fact.value)
        return [Outage.from_record(fact.value, self.timezone) for fact in entered]

    def in_words(self, fact: Fact) -> str:
        """Returns a fact as a sentence, with its author and its time."""
        if fact.kind == OUTAGE:
            outage = Outage.from_record(fact.value, self.timezone) if fact.value else self.versions_of(fact.subject)[-1]
            text = outage.on()
        elif fact.kind == LEVEL:
            text = f"The reading for {dated(pd.Timestamp(fact.subject).tz_convert(self.timezone))}"
            text += f": {reading_text(fact.value)}" if fact.value else ""
        elif fact.kind == TRADES:
            text = f"Trades: {fact.value}"
        else:
            text = TABLE_NAMES[fact.kind] + (f": {fact.value['name']}" if fact.value else "")
        return f"{text}, {'entered' if fact.value else 'withdrawn'} {fact.run.stamp}."

    def _of_format_1(self, run: Run, known: dict[str, Outage]) -> Iterator[Fact]:
        """Yields the facts of a record that has only its form's entries, given the outages `known` before it."""
        if reading := reading_in(run.fields):
            yield Fact(LEVEL, time_subject(run.start), reading, run)
        for slot, upload in run.record.get("uploads", {}).items():
            if slot in TABLE_NAMES and (run.kind == SCHEDULE or slot == "reserves_sold"):
                yield Fact(slot, run.day.isoformat(), upload | {"options": fields_of(slot, run.fields)}, run)

        # Such a record lists the day's outages in full, and one from an earlier day as starting at midnight.
        start, end = days_calendar(run.day, 2, self.timezone, period_hours=24).times
        rows = self.outages_of(run)
        for name, outage in known.items():
            if (today := outage.within(start, end)) is None:
                continue
            if row := next((row for row in rows if replace(row, until=today.until) == today), None):
                rows.remove(row)
                until = row.until or (outage.until if today.until == end else None)
            else:
                until = min(max(run.start, start), today.until or end)
            if until != outage.until:
                ended = replace(outage, until=until)
                yield Fact(OUTAGE, name, ended.record if until is None or until > outage.since else None, run)
        for number, row in enumerate(rows):
            yield Fact(OUTAGE, f"{run.day}-{run.folder.name}-{number}", row.record, run)


def reading_text(fields: dict[str, str]) -> str:
    return ", ".join(f"{name.partition(':')[2] or name} {value}" for name, value in fields.items())


def table_of(fact: Fact) -> Upload:
    """Returns the file of a fact that is a table."""
    return Upload(fact.value["name"], fact.run.folder / "inputs" / Path(fact.value["file"]).name)
