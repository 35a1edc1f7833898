"""Seasonal plans, budgets and comparisons, which run in the background, one at a time."""

import logging
import re
import secrets
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

import xarray as xr

from hydroplan.errors import InputError
from hydroplan.listening import listening
from hydroplan.problems import spelt
from hydroplan.web.folders import publish, save_in_turn, staged
from hydroplan.web.wording import PAGE

log = logging.getLogger("hydroplan")

# An empty file of this name stands for a study until it ends, so that one which a restart cuts off is not forgotten.
_STARTED = ".started-"
KINDS = ("plan", "comparison", "budget", "update")
_NAME = re.compile(rf"\d{{4}}-\d\d-\d\d-\d{{4}}-({'|'.join(KINDS)})(-\d+)?")
_CHANGES = "changes.txt"


def about(folder: Path) -> list[str]:
    """Returns what each scenario of a finished comparison changed. Other studies have no such lines."""
    return (folder / _CHANGES).read_text("utf-8", "replace").splitlines() if (folder / _CHANGES).is_file() else []


@dataclass
class Job:
    """One study, with its progress."""

    kind: str
    id: str = field(default_factory=lambda: secrets.token_hex(4))
    began: float = field(default_factory=time.monotonic)
    steps: list[str] = field(default_factory=lambda: ["Reading the files"])
    percent: int | None = None
    problems: list[str] = field(default_factory=list)
    folder: Path | None = None

    @property
    def running(self) -> bool:
        return not (self.folder or self.problems)

    @property
    def seconds(self) -> int:
        return round(time.monotonic() - self.began)

    def hear(self, record: logging.LogRecord) -> None:
        """Takes a step of the progress from the log. Warnings are left to the report."""
        if record.levelno <= logging.INFO and (
            said := re.fullmatch(r"(.*?)(?: \.\.\.|: (\d+)%)?", record.getMessage())
        ):
            if said[1] != self.steps[-1]:
                self.steps.append(said[1])
            self.percent = int(said[2]) if said[2] else None


class Studies:
    """The study that runs, and those that are over."""

    def __init__(self, root: Path) -> None:
        self._root, self._lock = root, threading.Lock()
        self.job: Job | None = None
        self._mark: Path | None = None

    def finished(self) -> dict[str, Path]:
        """Returns the folders by name, newest first."""
        folders = sorted((self._root / "studies").glob("*"), reverse=True)
        return {folder.name: folder for folder in folders if _NAME.fullmatch(folder.name)}

    def lost(self) -> list[str]:
        """Returns the names of studies that were started, and that this server is not running."""
        marks = sorted(self._root.glob(f"{_STARTED}*"))
        names = [mark.name.removeprefix(_STARTED) for mark in marks if mark != self._mark]
        return [name for name in names if _NAME.fullmatch(name)]

    def start(self, kind: str, stamp: str, work: Callable[[], xr.Dataset]) -> None:
        with self._lock:
            if self.job and self.job.running:
                raise InputError(
                    f"The {self.job.kind} is still running, so this one was not started; try again after it"
                )
            with suppress(OSError):  # a folder that cannot be written is reported when the study is saved
                for name in self.lost():
                    (self._root / f"{_STARTED}{name}").unlink()
                self._mark = self._root / f"{_STARTED}{stamp}-{kind}"
                self._root.mkdir(exist_ok=True)
                self._mark.touch()
            self.job = Job(kind)
            arguments = self.job, f"{stamp}-{kind}", work, self._mark
            threading.Thread(target=self._run, args=arguments, name="study", daemon=True).start()

    def _run(self, job: Job, name: str, work: Callable[[], xr.Dataset], mark: Path | None) -> None:
        try:
            with listening(job.hear), spelt(PAGE):
                result = work()
                with staged(self._root) as stage:
                    save_in_turn(result, stage)
                    if "changes" in result:
                        others = zip(result["scenario"].values[1:], result["changes"].values[1:], strict=True)
                        lines = [
                            f"{name}: {' '.join(text.splitlines()) or 'Nothing is changed.'}" for name, text in others
                        ]
                        (stage / _CHANGES).write_text("\n".join(lines), "utf-8")
                    folders = (self._root / "studies" / (name + f"-{n}" * (n > 1)) for n in count(1))
                    job.folder = next(folder for folder in folders if publish(stage, folder))
        except InputError as error:
            job.problems = list(error.problems)
        except Exception as error:  # or the page would show progress for ever
            job.problems = [f"The {job.kind} failed ({error!r}); please report this"]
            raise
        finally:
            with suppress(OSError):
                if mark:
                    mark.unlink()
