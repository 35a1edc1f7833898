"""The forms that start a budget, or its update."""

import shutil
from collections.abc import Callable
from pathlib import Path
from typing import Any

import xarray as xr
from flask import request

from hydroplan.api.budgets import budget
from hydroplan.errors import InputError
from hydroplan.problems import Setting, Spelling, spelt
from hydroplan.web.desk import desk
from hydroplan.web.uploads import Upload, keep

_FIELDS = (Setting.FROM, Setting.TO, Setting.LEVEL, Setting.YEARS, Setting.AGAINST, Setting.ACTUAL, Setting.OUTAGES)
_SPELLING = Spelling({setting: setting.value for setting in _FIELDS})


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
        for slot in ("actual", "outages"):
            files = [file for file in request.files.getlist(slot) if file]
            own = [keep(desk().scratch, slot, file.filename or "table", file.read()) for file in files]
            arguments[slot] = [upload.path for upload in own]
            uploads += own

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
