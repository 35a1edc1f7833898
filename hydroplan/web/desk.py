"""All that one server holds."""

import shutil
import threading
from dataclasses import dataclass, field
from datetime import date, timedelta
from pathlib import Path

import pandas as pd
from flask import current_app

from hydroplan.planning.day.memory import Memory
from hydroplan.readers.series.preview import Preview
from hydroplan.scenario.keys import Scenario
from hydroplan.scenario.scenario_file import load_scenario
from hydroplan.web.accepted import SCHEDULE, Accepted
from hydroplan.web.day_clock import clock_of, day_at
from hydroplan.web.describing import Kept
from hydroplan.web.drafts import Draft, new_draft
from hydroplan.web.facts import Facts
from hydroplan.web.studies import Studies
from hydroplan.web.wording import warnings_heard

# Weeks of a control room's work. Beyond that, the oldest are dropped.
_MOST_DRAFTS = 100


@dataclass
class Desk:
    """The scenario's file, the drafts, and the way to what is accepted."""

    file: Path
    scratch: Path  # for drafts
    memory: Memory = field(default_factory=Memory)
    drafts: dict[str, Draft] = field(default_factory=dict)
    #: The kind and the first rows of each table that the last update of a budget was given, by its slot.
    updated_from: dict[str, tuple[str, Preview | None]] = field(default_factory=dict)
    warmed: object = None
    accepting: threading.Lock = field(default_factory=threading.Lock)

    def __post_init__(self) -> None:
        self.accepted = Accepted(self.file.with_name(f"{self.file.stem}-runs"))
        self.kept = Kept(self.accepted.root)
        self.studies = Studies(self.accepted.root)

    def scenario(self) -> Scenario:
        """Returns the scenario as its files are now. Their warnings come with each result."""
        with warnings_heard():
            return load_scenario(self.file)

    def facts(self, scenario: Scenario) -> Facts:
        """Returns the facts as the folders have them now."""
        return Facts(self.accepted.in_order(), scenario.market.timezone)

    def begin(self, day: date, scenario: Scenario, owner: str) -> Draft:
        draft = new_draft(clock_of(day, scenario), self.facts(scenario), self.scratch, owner)
        self.drafts[draft.id] = draft
        for old in list(self.drafts.values())[:-_MOST_DRAFTS]:
            self.drafts.pop(old.id, None)
            shutil.rmtree(old.folder, ignore_errors=True)
        return draft

    def next_day(self, scenario: Scenario) -> date:
        """Returns the day after the last schedule, or else tomorrow."""
        today = day_at(now(scenario), scenario)
        last = next((day for day in self.accepted.days() if self.accepted.of(day, SCHEDULE)), None)
        return (last if last and (today - last).days <= 1 else today) + timedelta(days=1)


def desk() -> Desk:
    return current_app.extensions["desk"]


def now(scenario: Scenario) -> pd.Timestamp:
    return pd.Timestamp.now(scenario.market.timezone)
