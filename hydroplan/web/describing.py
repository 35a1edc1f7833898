"""The fields with which a table is described on the page, and the choices that are kept for the next like it."""

import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from hydroplan.atomic import replacing_file
from hydroplan.errors import InputError
from hydroplan.readers.series.opening import opened
from hydroplan.readers.series.options import Options
from hydroplan.readers.series.preview import Preview
from hydroplan.readers.tables.cells import shape_of
from hydroplan.readers.tables.stamps import dates_in
from hydroplan.scenario.keys import Scenario
from hydroplan.web.wording import READING, warnings_heard

#: The kind of all these fields, but for the options of the prices, which go by their own names.
KIND = "read"
_TIME, _VALUE = "time", "value"
_KEPT = "columns.json"


@dataclass(frozen=True)
class Description:
    """What the template needs to let the user describe one table."""

    preview: Preview | None
    picks: list[str]  # the field for each of the preview's columns
    roles: dict[str, str]  # what a column can be picked as, with its label
    options: dict[str, str]  # the other fields, with their labels
    fields: dict[str, str]  # those that are filled in


def field_name(slot: str, key: str) -> str:
    return key if slot == "prices" and key in READING else f"{KIND}:{slot}:{key}"


def fields_of(slot: str, fields: Mapping[str, str]) -> dict[str, str]:
    """Returns those of the fields that describe the table in this slot, and are filled in."""
    own = {field_name(slot, key) for key in READING}
    return {name: text for name, text in fields.items() if text and (name in own or name.startswith(f"{KIND}:{slot}:"))}


def replaced(slot: str, fields: Mapping[str, str], others: Mapping[str, str]) -> dict[str, str]:
    """Returns the fields, with the description of one table taken from the `others`."""
    old = fields_of(slot, fields)
    return {name: text for name, text in fields.items() if name not in old} | fields_of(slot, others)


def options_in(slot: str, fields: Mapping[str, str]) -> dict[str, Any]:
    """Returns the description of one table as arguments of `read_prices`. Picked columns overrule typed ones."""
    given: dict[str, Any] = {key: text for key in READING if (text := fields.get(field_name(slot, key)))}
    start = field_name(slot, "column:")
    picked: dict[str, list[str]] = {}
    for name, role in sorted(fields_of(slot, fields).items()):
        if name.startswith(start):
            picked.setdefault(role, []).append(name.removeprefix(start).partition(":")[2])
    if times := picked.pop(_TIME, None):
        given["time_column"] = times
    for role, headings in picked.items():
        if len(headings) > 1 and slot != "actual":
            raise InputError(f"{' and '.join(headings)} are picked for the same thing; pick one of them")
        if role == _VALUE:
            given["value_column"] = headings[0]
        else:  # a record's columns for several units are added up
            numbered = {f"{role} {number}": heading for number, heading in enumerate(headings, 1)}
            given.setdefault("columns", {}).update(numbered if len(headings) > 1 else {role: headings[0]})
    return given


def description(slot: str, preview: Preview | None, fields: Mapping[str, str], scenario: Scenario) -> Description:
    picks = [field_name(slot, f"column:{at:05}:{name}") for at, name in enumerate(preview.names if preview else ())]
    options = {field_name(slot, key): label for key, label in READING.items()}
    return Description(preview, picks, _roles(slot, scenario), options, fields_of(slot, fields))


def preview_of(path: Path, slot: str, fields: Mapping[str, str]) -> Preview | None:
    """Returns the first rows of an uploaded file, under the line of headings that the fields name, if any."""
    header_row = fields.get(field_name(slot, "header_row"), "")
    return _preview(path, int(header_row) if header_row.isdecimal() else None)


@dataclass(frozen=True)
class Kept:
    """The latest description of each kind of table, known by its slot and its headings."""

    folder: Path

    def of(self, kind: str) -> dict[str, str]:
        """Returns the fields that described the last table of this `kind_of_table`."""
        return self._all().get(kind, {})

    def keep(self, kind: str, fields: Mapping[str, str]) -> None:
        """Keeps the fields for this `kind_of_table`, or forgets it if there are none."""
        kept = self._all()
        if kind and kept.get(kind, {}) != fields:
            self.folder.mkdir(exist_ok=True)
            with replacing_file(self.folder / _KEPT) as fresh:
                everything = {name: own for name, own in (kept | {kind: dict(fields)}).items() if own}
                fresh.write_text(json.dumps(everything, indent=2, ensure_ascii=False), "utf-8")

    def _all(self) -> dict[str, dict[str, str]]:
        with suppress(OSError, ValueError, AttributeError):  # without it, the user is only asked again
            kept = json.loads((self.folder / _KEPT).read_text("utf-8"))
            return {kind: {name: str(text) for name, text in own.items()} for kind, own in kept.items()}
        return {}


def kind_of_table(slot: str, path: Path) -> str:
    """Returns the slot and the headings, but for any dates in them, or nothing for a file without a table."""
    if not (preview := _preview(path, None)):
        return ""
    return f"{slot}: " + " | ".join(shape_of(name) if dates_in(name) else name for name in preview.names)


@lru_cache(maxsize=32)  # an upload never changes, and each has a path of its own
def _preview(path: Path, header_row: int | None) -> Preview | None:
    with suppress(InputError), warnings_heard(), opened(path, Options(header_row=header_row)) as file:
        return file.preview()
    return None


def _roles(slot: str, scenario: Scenario) -> dict[str, str]:
    time, reserves = {_TIME: "Date or time"}, {name: name for name in scenario.reserves}
    return {
        "sold": time | {_VALUE: "Net MW sold"} | reserves,
        "reserves_sold": time | reserves,
        "reserve_prices": time | reserves,
        "drivers": time | {name: name for name in scenario.drivers},
        "actual": time | {"generate_mw": "Generated, or net", "pump_mw": "Pumped"},
        "outages": {"unit": "Unit", "start": "Start", "end": "End", "type": "Type", "available_mw": "MW left"},
    }.get(slot, time | {_VALUE: "Price"})
