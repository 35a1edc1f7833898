"""What has been accepted: DAY/schedule-N and DAY/bids-N, in a folder beside the scenario.

The folders are the only record, so a restart loses nothing, and several servers may share them.
"""

import json
import re
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from hydroplan.errors import InputError
from hydroplan.results.schedule_file import FILE_NAME, read_schedule
from hydroplan.web.outages import Outage

SCHEDULE, BIDS = "schedule", "bids"
RECORD = "accepted.json"
_KEYS = {"accepted", "by", "start", "lead", "figures", "notes", "outages"}


@dataclass(frozen=True)
class Run:
    folder: Path

    @property
    def day(self) -> date:
        return date.fromisoformat(self.folder.parent.name)

    @property
    def kind(self) -> str:
        return self.folder.name.partition("-")[0]

    @property
    def number(self) -> int:
        return int(self.folder.name.partition("-")[2])

    @property
    def name(self) -> str:
        return f"{self.kind} {self.number}"

    @cached_property
    def record(self) -> dict[str, Any]:
        try:
            record = json.loads((self.folder / RECORD).read_text("utf-8"))
        except (OSError, ValueError):
            record = None
        if not isinstance(record, dict) or not set(record) >= _KEYS:
            raise InputError(f"{self.folder}: {RECORD} is missing or damaged; restore it, or move this folder away")
        return record

    @cached_property
    def schedule(self) -> xr.Dataset:
        return read_schedule(self.folder / FILE_NAME)

    @property
    def accepted(self) -> pd.Timestamp:
        return pd.Timestamp(self.record["accepted"])

    @property
    def start(self) -> pd.Timestamp:
        return pd.Timestamp(self.record["start"])

    @property
    def outages(self) -> list[Outage]:
        return [Outage(**each) for each in self.record["outages"]]

    @property
    def title(self) -> str:
        return f"{self.name} of {self.day:%a} {self.day.day} {self.day:%b}"

    @property
    def signature(self) -> str:
        by = f" by {self.record['by']}" if self.record["by"] else ""
        return f"accepted{by} on {self.accepted.day} {self.accepted:%b at %H:%M}"


@dataclass(frozen=True)
class Standing:
    """The accepted runs that a day's work rests on. If it changes, somebody has accepted something."""

    eve: Run | None  # the last schedule of an earlier day
    schedules: tuple[Run, ...]
    bids: Run | None

    @property
    def runs(self) -> list[Run]:
        return [run for run in (self.eve, *self.schedules, self.bids) if run]

    @property
    def last(self) -> Run | None:
        return self.schedules[-1] if self.schedules else None

    def in_force(self, when: pd.Timestamp) -> Run | None:
        """The day's own schedule at that time, which holds its position."""
        return next((run for run in reversed(self.schedules) if run.start <= when), None)

    def source(self, when: pd.Timestamp) -> Run | None:
        """Where the level and the units' states come from. At midnight, a later re-plan of the eve knows better."""
        own = self.in_force(when)
        at_midnight = when == when.normalize()
        if own is None or (at_midnight and self._eve_is_newer_than(own)):
            return self.eve
        return own

    @property
    def outdated(self) -> bool:
        """Whether the eve was planned again after the day's last schedule."""
        return self.last is not None and self._eve_is_newer_than(self.last)

    def _eve_is_newer_than(self, run: Run) -> bool:
        return self.eve is not None and (run.day - self.eve.day).days == 1 and self.eve.accepted > run.accepted


@dataclass(frozen=True)
class Accepted:
    root: Path

    def days(self) -> list[date]:
        """Newest first."""
        found = set()
        for folder in self.root.glob("[12][0-9][0-9][0-9]-[01][0-9]-[0-3][0-9]"):
            try:
                found.add(date.fromisoformat(folder.name))
            except ValueError:
                continue
        return sorted(found, reverse=True)

    def of(self, day: date, kind: str) -> list[Run]:
        """Oldest first."""
        folders = (self.root / day.isoformat()).glob(f"{kind}-*")
        runs = [Run(each) for each in folders if re.fullmatch(rf"{kind}-[0-9]+", each.name) and each.is_dir()]
        return sorted(runs, key=lambda run: run.number)

    def standing(self, day: date) -> Standing:
        eves = (runs[-1] for earlier in self.days() if earlier < day and (runs := self.of(earlier, SCHEDULE)))
        bids = self.of(day, BIDS)
        return Standing(next(eves, None), tuple(self.of(day, SCHEDULE)), bids[-1] if bids else None)

    def next_folder(self, day: date, kind: str, standing: Standing) -> Path:
        last = standing.last if kind == SCHEDULE else standing.bids
        return self.root / day.isoformat() / f"{kind}-{last.number + 1 if last else 1}"
