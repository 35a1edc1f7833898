"""Trying a draft, and accepting the result."""

import json
import os
import secrets
import shutil
from dataclasses import asdict
from pathlib import Path

from hydroplan.api.bids import bid
from hydroplan.api.schedules import schedule
from hydroplan.errors import InputError
from hydroplan.results.dataset import local_times
from hydroplan.scenario.keys import Scenario
from hydroplan.web import results
from hydroplan.web.accepted import RECORD, SCHEDULE, Run
from hydroplan.web.arguments import bid_arguments, schedule_arguments
from hydroplan.web.desk import Desk, now
from hydroplan.web.drafts import Draft, Try
from hydroplan.web.folders import publish, save_in_turn, staged
from hydroplan.web.wording import field_of, sentence, warnings_heard


def attempt(desk: Desk, draft: Draft, scenario: Scenario, kind: str) -> None:
    """Leaves a new try in the draft, or else errors."""
    if kind == SCHEDULE and draft.prices(scenario) is None:
        asked = draft.understood.question is not None
        draft.complain("prices", "Answer this first." if asked else f"A schedule needs the prices of {draft.day}.")
    if draft.errors:
        return
    folder = draft.folder / secrets.token_hex(4)
    inputs = folder / "inputs"
    inputs.mkdir(parents=True)
    shutil.copyfile(desk.file, inputs / "scenario.toml")
    for upload in draft.uploads.values():
        shutil.copyfile(upload.path, inputs / upload.path.name)

    def plain(message: str) -> str:
        for upload in draft.uploads.values():
            message = message.replace(str(inputs / upload.path.name), upload.name)
        return sentence(message.replace(f"{inputs}{os.sep}", ""))

    try:
        with warnings_heard() as notes, desk.memory.in_use():
            arguments = (schedule_arguments if kind == SCHEDULE else bid_arguments)(draft, scenario, inputs)
            result = schedule(desk.file, **arguments) if kind == SCHEDULE else bid(desk.file, **arguments)
    except InputError as error:
        for problem in error.problems:
            slots = (slot for slot, upload in draft.uploads.items() if str(inputs / upload.path.name) in problem)
            draft.complain(next(slots, None) or field_of(problem) or "form", plain(problem))
        shutil.rmtree(folder, ignore_errors=True)
        return
    if draft.previous:
        shutil.rmtree(draft.previous.folder, ignore_errors=True)
    draft.previous, draft.focus = draft.latest, "result"
    draft.latest = Try(kind, result, list(map(plain, notes)), list(draft.outages), folder, draft.entries, arguments)


def written(tried: Try) -> Path:
    """Its folder, with the command's files. They take longer than the result, so they wait until they are wanted."""
    if not (tried.folder / "report.html").exists():
        with warnings_heard():
            save_in_turn(tried.result, tried.folder)
    return tried.folder


def accept(desk: Desk, draft: Draft, scenario: Scenario) -> Run | None:
    """None if somebody else has accepted something that the draft rests on."""
    tried = draft.latest
    assert tried is not None
    if tried.result.attrs["scenario"] != scenario.model_dump_json():
        raise InputError("The scenario has changed since this result was made, so nothing was saved; make it again")
    target = desk.accepted.next_folder(draft.day, tried.kind, draft.standing)
    with staged(desk.accepted.root) as stage:
        shutil.copytree(written(tried), stage, dirs_exist_ok=True)
        with desk.accepting:
            if desk.accepted.standing(draft.day) != draft.standing:
                return None
            record = json.dumps(_record(draft, tried, scenario, target), indent=2, ensure_ascii=False)
            (stage / RECORD).write_text(record, "utf-8")
            return Run(target) if publish(stage, target) else None


def _record(draft: Draft, tried: Try, scenario: Scenario, target: Path) -> dict[str, object]:
    """Paths start from the run's own folder, so the whole can be moved."""

    def portable(value: object) -> object:
        if not isinstance(value, Path):
            return value
        return Path(os.path.relpath(value, tried.folder if value.is_relative_to(tried.folder) else target)).as_posix()

    lead, figures = results.in_brief(tried.result)
    return {
        "accepted": now(scenario).isoformat(),
        "by": draft.by,
        "start": local_times(tried.result)[0].isoformat(),
        "arguments": {name: portable(value) for name, value in tried.arguments.items() if value not in (None, [])},
        "fields": {name: value for name, value in draft.fields.items() if value},
        "outages": [asdict(outage) for outage in draft.outages],
        "uploads": {slot: {"name": each.name, "file": each.path.name} for slot, each in draft.uploads.items()},
        "lead": lead,
        "figures": figures,
        "notes": tried.notes,
    }
