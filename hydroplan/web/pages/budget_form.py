"""The forms that start a budget, or its update."""

import shutil
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import xarray as xr
from flask import request

from hydroplan.api.budgets import budget
from hydroplan.errors import InputError
from hydroplan.problems import READING, Setting, spelt
from hydroplan.web import describing
from hydroplan.web.desk import desk
from hydroplan.web.uploads import Upload, keep
from hydroplan.web.wording import PAGE

_FIELDS = (Setting.FROM, Setting.TO, Setting.LEVEL, Setting.YEARS, Setting.AGAINST, Setting.ACTUAL, Setting.OUTAGES)
_SPELLING = replace(
    PAGE, names={setting: setting.value for setting in _FIELDS} | {setting: PAGE.names[setting] for setting in READING}
)
#: The tables of an update, with their names.
TABLES = {"actual": "the meter's record", "outages": "the outage log"}


def budgets() -> dict[str, Path]:
    """Returns the folders of the budgets that were made on the page, by name, newest first."""
    return {name: folder for name, folder in desk().studies.finished().items() if "-budget" in name}


def lacking() -> list[str]:
    """Returns what the form of an update still needs."""
    needs = {
        "Choose one of the finished budgets.": request.form.get("against") not in budgets(),
        "Choose the file with the meter's record.": not request.files.get("actual"),
    }
    return [text for text, lacks in needs.items() if lacks]


def descriptions() -> dict[str, describing.Description]:
    """Returns how each table of the last update is described."""
    return {
        slot: describing.description(slot, preview, desk().kept.of(kind), desk().scenario())
        for slot, (kind, preview) in desk().updated_from.items()
        if kind
    }


def keep_descriptions() -> None:
    """Keeps what the form says of the last update's tables, for the next update."""
    typed = {name: text.strip() for name, text in request.form.items()}
    for slot, (kind, _) in desk().updated_from.items():
        describing.options_in(slot, typed)  # which refuses what cannot be meant
        desk().kept.keep(kind, describing.fields_of(slot, typed))


def work(years: int | None, updating: bool) -> Callable[[], xr.Dataset]:
    """Returns the work that the form asks for. It needs the request no longer."""
    typed = {name: text.strip() for name, text in request.form.items() if text.strip()}
    by_number = enumerate(desk().scenario().every_reservoir())
    levels = [
        f"{name}={typed[f'level-{n}']}" if name else typed[f"level-{n}"]
        for n, name in by_number
        if f"level-{n}" in typed
    ]
    scenario, uploads = desk().file, list[Upload]()
    arguments: dict[str, Any] = {"start": typed.get("start"), "end": typed.get("end"), "level": levels, "years": years}
    if updating:
        arguments["against"] = budgets()[typed["against"]]
        arguments["read"], desk().updated_from = {}, {}
        for slot in TABLES:
            files = [file for file in request.files.getlist(slot) if file]
            own = [keep(desk().scratch, slot, file.filename or "table", file.read()) for file in files]
            arguments[slot] = [upload.path for upload in own]
            uploads += own
            if own:
                kept = desk().kept.of(kind := describing.kind_of_table(slot, own[0].path))
                desk().updated_from[slot] = kind, describing.preview_of(own[0].path, slot, kept)
                arguments["read"][slot] = describing.options_in(slot, kept)

    def with_users_names(text: str) -> str:
        for upload in uploads:
            text = upload.named_in(text)
        return text

    def run() -> xr.Dataset:
        try:
            with spelt(_SPELLING):
                return budget(scenario, **arguments)
        except InputError as error:
            raise InputError(*map(with_users_names, error.problems)) from None
        finally:
            for upload in uploads:
                shutil.rmtree(upload.path.parent, ignore_errors=True)

    return run
