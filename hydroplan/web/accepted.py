"""What has been accepted: DAY/schedule-N and DAY/bids-N, in a folder beside the scenario.

The folders are the only record, so a restart loses nothing, and several servers may share them.
"""

import json
import re
from dataclasses import dataclass
from datetime import date
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from hydroplan.errors import InputError
from hydroplan.results.schedule_file import FILE_NAME, read_schedule

SCHEDULE, BIDS = "schedule", "bids"
RECORD = "accepted.json"
#: Of the record. Format 1, which has no number, lists no facts; facts.py works them out.
FORMAT_VERSION = 2
_KEYS = {"accepted", "by", "start", "lead", "figures", "notes", "outages"}


@dataclass(frozen=True)
class Run:
    """One accepted schedule, or one day's accepted bids."""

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
            status = (self.folder / RECORD).stat()
            record = _read_json(self.folder / RECORD, status.st_mtime_ns, status.st_size)
        except (OSError, ValueError):
            record = None
        if not isinstance(record, dict) or not set(record) >= _KEYS:
            raise InputError(f"{self.folder}: {RECORD} is missing or damaged; restore it, or move this folder away")
        if record.get("format_version", 1) > FORMAT_VERSION:
            raise InputError(f"{self.folder}: a newer hydroplan accepted this; install that one")
        return record

    @cached_property
    def schedule(self) -> xr.Dataset:
        return read_schedule(self.folder / FILE_NAME)

    @cached_property
    def accepted(self) -> pd.Timestamp:
        return pd.Timestamp(self.record["accepted"])

    @property
    def start(self) -> pd.Timestamp:
        return pd.Timestamp(self.record["start"])

    @property
    def fields(self) -> dict[str, str]:
        return self.record.get("fields", {})

    @property
    def title(self) -> str:
        return f"{self.name} of {self.day:%a} {self.day.day} {self.day:%b}"

    @property
    def stamp(self) -> str:
        """Who accepted it, and when."""
        by = f"by {self.record['by']} " if self.record["by"] else ""
        return f"{by}on {self.accepted.day} {self.accepted:%b at %H:%M}"


@lru_cache(maxsize=10_000)
def _read_json(file: Path, *_when_changed: int) -> Any:
    return json.loads(file.read_text("utf-8"))


@dataclass(frozen=True)
class Standing:
    """The accepted runs that a day's work rests on."""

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
        """Returns the day's own schedule at that time."""
        return next((run for run in reversed(self.schedules) if run.start <= when), None)

    def source(self, when: pd.Timestamp, day_start: pd.Timestamp) -> Run | None:
        """Returns the run that has the level and the units' states. At the day's start, a newer eve knows better."""
        own = self.in_force(when)
        return self.eve if own is None or (when == day_start and self.eve_is_newer_than(own)) else own

    def eve_is_newer_than(self, run: Run) -> bool:
        return self.eve is not None and (run.day - self.eve.day).days == 1 and self.eve.accepted > run.accepted

    def before(self, run: Run) -> "Standing":
        """Returns the standing with only the day's schedules that came before `run`."""
        return Standing(self.eve, tuple(each for each in self.schedules if each.accepted < run.accepted), self.bids)


@dataclass(frozen=True)
class Accepted:
    """The folder of all accepted runs."""

    root: Path

    def days(self) -> list[date]:
        """Returns the days that have a folder, newest first."""
        found = set()
        for folder in self.root.glob("[12][0-9][0-9][0-9]-[01][0-9]-[0-3][0-9]"):
            try:
                found.add(date.fromisoformat(folder.name))
            except ValueError:
                continue
        return sorted(found, reverse=True)

    def of(self, day: date, kind: str) -> list[Run]:
        """Returns a day's runs of one kind, oldest first."""
        folders = (self.root / day.isoformat()).glob(f"{kind}-*")
        runs = [Run(each) for each in folders if re.fullmatch(rf"{kind}-[0-9]+", each.name) and each.is_dir()]
        return sorted(runs, key=lambda run: run.number)

    def in_order(self) -> tuple[Run, ...]:
        """Returns every run, in the order of acceptance."""
        runs = [run for day in reversed(self.days()) for kind in (BIDS, SCHEDULE) for run in self.of(day, kind)]
        return tuple(sorted(runs, key=lambda run: run.accepted))

    def next_folder(self, day: date, kind: str, standing: Standing) -> Path:
        last = standing.last if kind == SCHEDULE else standing.bids
        return self.root / day.isoformat() / f"{kind}-{last.number + 1 if last else 1}"
