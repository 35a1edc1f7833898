"""One day's entries that are not yet accepted, on top of the facts in force."""

import secrets
import threading
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from hydroplan.domain.time.calendar import Calendar, calendar_of
from hydroplan.web.accepted import BIDS, Run, Standing
from hydroplan.web.day_clock import DayClock
from hydroplan.web.describing import fields_of
from hydroplan.web.facts import TRADES, Fact, Facts, Reading, reading_in, table_of
from hydroplan.web.outages import Outage
from hydroplan.web.uploads import Understood, Upload
from hydroplan.web.water_fields import of_kind


@dataclass(frozen=True, eq=False)
class Try:
    """A result, with a copy of all that it was made from in `folder`/inputs."""

    kind: str
    result: xr.Dataset
    notes: list[str]
    outages: list[Outage]
    folder: Path
    entries: object  # those of its draft, at the time
    arguments: dict[str, Any]


@dataclass
class Draft:
    """The form of one day. Its address is its only name, so each tab can have its own."""

    clock: DayClock
    facts: Facts  # as the draft last saw them
    folder: Path
    owner: str = ""
    fields: dict[str, str] = field(default_factory=dict)
    uploads: dict[str, Upload] = field(default_factory=dict)
    outage_changes: dict[str, Outage | None] = field(default_factory=dict)  # by name; None withdraws one
    withdrawn: set[pd.Timestamp] = field(default_factory=set)  # the times of readings
    understood: Understood = field(default_factory=Understood)
    pasted: dict[str, str] = field(default_factory=dict)  # until it is understood
    described: set[str] = field(default_factory=set)  # the tables whose description the latest form has changed
    errors: dict[str, list[str]] = field(default_factory=dict)
    news: list[str] = field(default_factory=list)
    focus: str = ""
    by: str = ""
    latest: Try | None = None
    previous: Try | None = None
    accepted: Run | None = None
    lock: threading.Lock = field(default_factory=threading.Lock)

    @property
    def id(self) -> str:
        return self.folder.name

    @property
    def day(self) -> date:
        return self.clock.day

    @property
    def standing(self) -> Standing:
        return self.facts.standing(self.day)

    @property
    def outages(self) -> dict[str, Outage]:
        """The rows of the form by name: the outages that touch the day, and all that this draft has entered."""
        clock, changes = self.clock, self.outage_changes
        return {
            name: outage
            for name, outage in (self.facts.outages | changes).items()
            if outage and (outage.within(clock.start, clock.end) or name in changes)
        }

    @property
    def basis(self) -> object:
        """Equal for as long as nobody accepts anything that this draft rests on."""
        return self.standing, self.outages

    @property
    def entries(self) -> object:
        """Equal for as long as a try would give the same result."""
        fields = {name: value for name, value in self.fields.items() if value}
        return self.clock, self.basis, fields, dict(self.uploads), set(self.withdrawn)

    @property
    def is_fresh(self) -> bool:
        return self.latest is not None and self.latest.entries == self.entries

    @property
    def prices(self) -> pd.Series | None:
        """Those of its day."""
        if self.understood.prices is None:
            return None
        prices = self.clock.part_of(self.understood.prices)
        return prices if prices.notna().any() else None

    @property
    def calendar(self) -> Calendar:
        if (prices := self.prices) is None:
            return self.clock.quarters
        return calendar_of(prices.index.tz_convert(self.clock.timezone), prices.attrs["minutes"] / 60)

    @property
    def start(self) -> pd.Timestamp:
        """The first interval to schedule. Unless one is chosen, it is the first that has a price."""
        times = self.calendar.times
        first = times.searchsorted(self.clock.time(self.fields["start"])) if self.fields.get("start") else 0
        return times[min(first, len(times) - 1)]

    @property
    def readings(self) -> list[Reading]:
        """The day's accepted readings that this draft does not withdraw."""
        return [
            each for each in self.facts.readings(self.clock.start, self.clock.end) if each.time not in self.withdrawn
        ]

    @property
    def trades(self) -> list[Fact]:
        """The day's accepted trades, since its position was last set by an auction result or by clearing the bids."""
        found: list[Fact] = []
        for run in self.standing.schedules:
            if "sold" in run.record.get("uploads", {}) or run.fields.get("clear_bids"):
                found = []
            found += [fact for fact in self.facts.all if fact.kind == TRADES and fact.run == run]
        return found

    def source(self, when: pd.Timestamp) -> Run | None:
        return self.standing.source(when, self.clock.start)

    def reading_at(self, when: pd.Timestamp) -> Reading | None:
        """Returns the accepted reading for that time, unless a schedule has since led to another level."""
        reading, source = next((each for each in self.readings if each.time == when), None), self.source(when)
        if reading is None or source is None or reading.run.accepted > source.accepted:
            return reading
        return reading if reading.was_measured and source.day < self.day else None

    def plant_at(self, when: pd.Timestamp) -> dict[str, str]:
        """Returns the fields that say how the plant stands: those typed here, on top of an accepted reading."""
        accepted = self.reading_at(when)
        return (accepted.fields if accepted else {}) | reading_in(self.fields)

    def complain(self, field: str, problem: str) -> None:
        if not self.errors:
            self.focus = field
        self.errors.setdefault(field, []).append(problem)


def new_draft(clock: DayClock, facts: Facts, scratch: Path, owner: str) -> Draft:
    fields, uploads = inherited(facts, clock.day)
    return Draft(clock, facts, scratch / secrets.token_hex(8), owner, fields, uploads)


def inherited(facts: Facts, day: date) -> tuple[dict[str, str], dict[str, Upload]]:
    """Returns the fields and the tables with which a draft of this day begins."""
    standing, fields, uploads = facts.standing(day), dict[str, str](), {}
    if prices := facts.on_day("prices", day):
        uploads["prices"] = table_of(prices)
        fields |= fields_of("prices", prices.value["options"])
    # Once a schedule holds the reserves sold, they are part of its position.
    sold, last = facts.on_day("reserves_sold", day), standing.last
    if sold and sold.value and (last is None or sold.run.accepted > last.accepted):
        uploads["reserves_sold"] = table_of(sold)
        fields |= fields_of("reserves_sold", sold.value["options"])
    if run := last or standing.bids:
        fields |= of_kind(run.fields, "end_level", "end_value", "inflow")
    # How bids are made is a habit of the plant's, and so goes on from one day to the next.
    if latest_bids := next((run for run in reversed(facts.runs) if run.kind == BIDS), None):
        fields |= {key: value for key, value in latest_bids.fields.items() if key in ("firm", "minutes")}
    if standing.bids and not any("sold_mw" in run.schedule for run in standing.schedules):
        fields["clear_bids"] = "yes"
    return fields, uploads
