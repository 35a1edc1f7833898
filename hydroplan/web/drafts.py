"""One person's work on one day, until it is accepted. Its address is its only name, so each tab can have its own."""

import secrets
import threading
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from hydroplan.domain.time.calendar import Calendar, calendar_of, days_calendar
from hydroplan.planning.day.typed_times import moment
from hydroplan.scenario.keys import Scenario
from hydroplan.web.accepted import Run, Standing
from hydroplan.web.outages import MIDNIGHT, Outage, past_midnight
from hydroplan.web.uploads import READING, Understood, Upload, of_day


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
    day: date
    standing: Standing  # as this person last saw it
    folder: Path
    owner: str = ""
    fields: dict[str, str] = field(default_factory=dict)
    outages: list[Outage] = field(default_factory=list)
    uploads: dict[str, Upload] = field(default_factory=dict)
    understood: Understood = field(default_factory=Understood)
    pasted: dict[str, str] = field(default_factory=dict)  # until it is understood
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
    def entries(self) -> object:
        """Equal for as long as a try would give the same result."""
        fields = {name: value for name, value in self.fields.items() if value and (name, value) != ("start", MIDNIGHT)}
        return self.day, self.standing, fields, tuple(self.outages), dict(self.uploads)

    @property
    def is_fresh(self) -> bool:
        return self.latest is not None and self.latest.entries == self.entries

    def prices(self, scenario: Scenario) -> pd.Series | None:
        """Those of its day."""
        if self.understood.prices is None:
            return None
        prices = of_day(self.understood.prices, self.day, scenario.market.timezone)
        return prices if prices.notna().any() else None

    def calendar(self, scenario: Scenario) -> Calendar:
        timezone = scenario.market.timezone
        if (prices := self.prices(scenario)) is None:
            return days_calendar(self.day, 1, timezone, minutes=15)
        return calendar_of(prices.index.tz_convert(timezone), prices.attrs["minutes"] / 60)

    def start(self, scenario: Scenario) -> pd.Timestamp:
        """The first interval to schedule."""
        calendar = self.calendar(scenario)
        first = calendar.times.searchsorted(moment(self.fields.get("start") or MIDNIGHT, calendar))
        return calendar.times[min(first, len(calendar) - 1)]

    def complain(self, field: str, problem: str) -> None:
        if not self.errors:
            self.focus = field
        self.errors.setdefault(field, []).append(problem)

    def move_to(self, day: date, standing: Standing) -> None:
        """What the person has entered stays. What came from the accepted runs is replaced."""
        self._inherit(inherited_outages(self.standing), inherited_outages(standing))
        self.fields["clear_bids"] = "yes" * _bids_await_clearing(standing)
        self.fields.pop("start", None)
        self.day, self.standing, self.news = day, standing, []

    def catch_up(self, standing: Standing) -> list[Run]:
        """With what others have accepted since, which is returned."""
        others = [run for run in standing.runs if run not in self.standing.runs]
        before, now = inherited_outages(self.standing), inherited_outages(standing)
        self.news += [f"Since you began, {run.title} was {run.signature}." for run in others]
        self.news += [f"Taken over from it: {outage}." for outage in now if outage not in (*before, *self.outages)]
        self.news += [f"No longer so: {outage}." for outage in before if outage not in now and outage in self.outages]
        self._inherit(before, now)
        if _bids_await_clearing(standing) != _bids_await_clearing(self.standing):
            self.fields["clear_bids"] = "yes" * (_bids_await_clearing(standing) and "sold" not in self.uploads)
        self.standing = standing
        return others

    def _inherit(self, before: list[Outage], now: list[Outage]) -> None:
        kept = [outage for outage in self.outages if outage in now or outage not in before]
        self.outages = kept + [outage for outage in now if outage not in (*before, *kept)]


def new_draft(day: date, standing: Standing, scratch: Path, owner: str) -> Draft:
    """A day that has a schedule keeps its prices. One with only bids keeps what was entered for them."""
    draft = Draft(day, standing, scratch / secrets.token_hex(8), owner, outages=inherited_outages(standing))
    draft.fields["clear_bids"] = "yes" * _bids_await_clearing(standing)
    run, slot = (standing.last, "prices") if standing.last else (standing.bids, "reserves_sold")
    if run and (upload := run.record.get("uploads", {}).get(slot)):
        draft.uploads[slot] = Upload(upload["name"], run.folder / "inputs" / Path(upload["file"]).name)
    if standing.last:
        kept = (*READING, "start", "end_level", "end_value", "inflow")
        draft.fields |= {key: value for key, value in standing.last.record.get("fields", {}).items() if key in kept}
    elif standing.bids and not (standing.eve and standing.eve.accepted > standing.bids.accepted):
        typed = standing.bids.record.get("fields", {})
        draft.fields |= {key: value for key, value in typed.items() if key in ("level", "inflow") or "state:" in key}
    return draft


def inherited_outages(standing: Standing) -> list[Outage]:
    """Those of the day's latest run, and what a later schedule of the eve leaves out until further notice."""
    own = max(filter(None, (standing.last, standing.bids)), key=lambda run: run.accepted, default=None)
    outages = own.outages if own else []
    if standing.eve and (own is None or standing.eve.accepted > own.accepted):
        outages += [outage for outage in past_midnight(standing.eve.outages) if outage not in outages]
    return outages


def _bids_await_clearing(standing: Standing) -> bool:
    return standing.bids is not None and not (standing.last and "sold_mw" in standing.last.schedule)
