"""What the form sends, taken into a draft. Everything typed is kept, right or wrong.

The form also sends what it showed. Only what differs from that is taken, so two people at one address do not undo each
other's entries.
"""

import hashlib
import json
import secrets
from contextlib import suppress
from dataclasses import replace
from typing import Any

from flask import request

from hydroplan.api.day_inputs import market_files_of
from hydroplan.api.reading import Descriptions
from hydroplan.domain.typed import day_of
from hydroplan.errors import InputError
from hydroplan.problems import Setting
from hydroplan.scenario.keys import Scenario
from hydroplan.web import describing
from hydroplan.web.day_clock import DayClock, clock_of, day_at
from hydroplan.web.desk import desk, now
from hydroplan.web.drafts import Draft, inherited
from hydroplan.web.merging import move_to
from hydroplan.web.outages import KINDS, Outage
from hydroplan.web.pasting import with_times
from hydroplan.web.uploads import SLOTS, Understood, Upload, keep, understand
from hydroplan.web.water_fields import KINDS as WATER_KINDS
from hydroplan.web.water_fields import kind_of
from hydroplan.web.wording import READING, sentence, warnings_heard

_FIELDS = ("start", "level", "clear_bids", "firm", "minutes", "end_level", "end_value", "inflow", *READING)
_KINDS = ("state", describing.KIND, *WATER_KINDS)
_ROW = ("unit", "kind", "mw", "start", "end")


def shown(draft: Draft) -> dict[str, Any]:
    """Returns the entries as the form shows them."""
    return {
        "day": draft.day.isoformat(),
        "fields": {name: value for name, value in draft.fields.items() if value}
        | {"start": draft.clock.value(draft.start)},
        "rows": {name: row_of(outage, draft.clock) for name, outage in draft.outages.items()},
        "pasted": {slot: _digest(text) for slot in SLOTS if (text := pasted_text(draft, slot))},
    }


def was_shown(draft: Draft) -> dict[str, Any]:
    """Returns the entries as the form that is now sent showed them."""
    try:
        sent = json.loads(request.form.get("shown", ""))
    except ValueError:
        return shown(draft)
    return sent if isinstance(sent, dict) and sent.keys() == shown(draft).keys() else shown(draft)


def row_of(outage: Outage, clock: DayClock) -> list[str]:
    return [
        outage.unit,
        outage.kind,
        outage.mw,
        clock.value(outage.since),
        clock.value(outage.until) if outage.until else "",
    ]


def pasted_text(draft: Draft, slot: str) -> str:
    """Returns the text for a table's box: what was pasted there, until it has served."""
    at_fault = slot in draft.errors and slot in draft.uploads
    return draft.pasted.get(slot) or (draft.uploads[slot].text if at_fault else "")


def take_typing(draft: Draft, before: dict[str, Any]) -> bool:
    """Takes the fields, rows and texts that differ from `before`. Returns whether there are any."""
    form = request.form
    draft.errors, draft.focus, draft.by = {}, form.get("focus", ""), form.get("by", draft.by).strip()
    names = {*_FIELDS, *(name for name in (*form, *before["fields"]) if kind_of(name) in _KINDS)}
    typed = {name: form.get(name, "").strip() for name in names}
    changed = {name: value for name, value in typed.items() if value != before["fields"].get(name, "")}
    try:
        draft.clock.time(changed.get("start") or "00:00")
    except ValueError:
        del changed["start"]
    earlier, draft.fields = draft.fields, draft.fields | changed
    # A series that was chosen before the columns were picked was chosen among the wrong ones.
    for slot in SLOTS:
        select, picks = describing.field_name(slot, "select"), describing.field_name(slot, "column:")
        if select not in changed and any(name.startswith(picks) for name in changed):
            draft.fields.pop(select, None)
    draft.described = {
        slot for slot in SLOTS if describing.fields_of(slot, earlier) != describing.fields_of(slot, draft.fields)
    }

    texts = {slot: form.get(f"{slot}_text", "") for slot in SLOTS}
    texts = {slot: text for slot, text in texts.items() if _digest(text) != before["pasted"].get(slot, _digest(""))}
    draft.pasted = {slot: text for slot, text in (draft.pasted | texts).items() if text.strip()}
    return _take_rows(draft, before["rows"]) or bool(changed or texts or any(request.files.values()))


def _take_rows(draft: Draft, before: dict[str, list[str]]) -> bool:
    columns = [request.form.getlist(f"outage_{part}") for part in ("name", *_ROW)]
    changed = False
    for name, unit, kind, mw, start, end in zip(*columns, strict=False):
        mw = mw.strip() if kind.startswith("derated") else ""
        if [unit, kind, mw, start, end] == before.get(name) or kind not in KINDS or not (unit or name):
            continue
        changed = True
        if not unit:
            _remove(draft, name)
            continue
        with suppress(ValueError):  # the form offers no other times
            outage = Outage(
                unit,
                kind,
                mw,
                draft.clock.time(start) if start else draft.start,
                draft.clock.time(end) if end else None,
            )
            draft.outage_changes[name or secrets.token_hex(4)] = outage
    return changed


def _remove(draft: Draft, name: str) -> None:
    """Ends an accepted outage that is under way at the draft's start, and withdraws any other."""
    outage, start = draft.outages.get(name), draft.start
    if name not in draft.facts.outages:
        draft.outage_changes.pop(name, None)
    elif outage and outage.since < start and (outage.until is None or outage.until > start):
        draft.outage_changes[name] = replace(outage, until=start)
    else:
        draft.outage_changes[name] = None


def take_the_rest(draft: Draft, scenario: Scenario) -> None:
    """Takes the day, the tables, and the buttons that only change the form."""
    verb, _, subject = request.form.get("do", "").partition(":")
    try:
        day = day_of(Setting.DAY, subject if verb == "day" else request.form.get("day", draft.day))
        if day != draft.day:
            move_to(draft, clock_of(day, scenario))
    except InputError as error:
        draft.complain("day", sentence(str(error)))
    _press(draft, scenario, verb, subject)

    brought = [slot for slot in SLOTS if _take_table(draft, slot)]
    if "sold" in brought:
        draft.fields["clear_bids"] = ""
    # The headings of a bare column are the page's own, and say nothing of where it came from.
    headed = {slot: table for slot, table in draft.uploads.items() if not _is_bare(table)}
    for slot in brought:
        kept = desk().kept.of(describing.kind_of_table(slot, headed[slot].path)) if slot in headed else {}
        if kept or slot not in draft.pasted:
            draft.fields = describing.replaced(slot, draft.fields, kept)
    read_prices(draft, scenario)
    for slot in draft.described.union(brought) & draft.uploads.keys() & {"sold", "reserves_sold"}:
        _check_position(draft, scenario, slot)
    described = draft.described | ({"prices"} if verb == "answer" and subject else set())
    for slot in described.intersection(headed).difference(brought):
        kind = describing.kind_of_table(slot, headed[slot].path)
        desk().kept.keep(kind, describing.fields_of(slot, draft.fields))
    if draft.understood.prices is not None:
        draft.pasted.pop("prices", None)


def _press(draft: Draft, scenario: Scenario, verb: str, subject: str) -> None:
    if verb == "remove":
        draft.uploads.pop(subject, None)
        draft.pasted.pop(subject, None)
        draft.fields, draft.focus = describing.replaced(subject, draft.fields, {}), subject
        if subject == "sold":
            draft.fields["clear_bids"] = inherited(draft.facts, draft.day)[0].get("clear_bids", "")
    elif verb == "back" and subject in SLOTS:
        fields, uploads = inherited(draft.facts, draft.day)
        draft.uploads = {slot: table for slot, table in draft.uploads.items() if slot != subject}
        draft.uploads |= {slot: table for slot, table in uploads.items() if slot == subject}
        draft.fields = describing.replaced(subject, draft.fields, fields)
        draft.pasted.pop(subject, None)
        draft.focus = subject
    elif verb == "answer" and (key := subject.partition(":")[0]) in READING:
        draft.fields[key], draft.focus = subject.partition(":")[2], "prices"
    elif verb == "now":
        start_now(draft, scenario)
    elif verb == "withdraw":
        draft.withdrawn |= {each.time for each in draft.readings if each.time > draft.start}
    elif verb == "restore":
        _remove(draft, subject)
    if verb in ("restore", "more"):
        draft.focus = "outages"


def read_prices(draft: Draft, scenario: Scenario) -> None:
    upload = draft.uploads.get("prices")
    draft.understood = understand(upload, scenario.market, draft.fields) if upload else Understood()
    if upload:
        draft.errors.pop("prices", None)
    for problem in draft.understood.problems:
        draft.complain("prices", sentence(problem))


def _check_position(draft: Draft, scenario: Scenario, slot: str) -> None:
    """Complains at once of a table of what is sold that cannot be read. Its warnings come with each result."""
    upload = draft.uploads[slot]
    try:
        with warnings_heard():
            reading = Descriptions(scenario.market, {"sold": describing.options_in(slot, draft.fields)})
            market_files_of(scenario, reading, upload.path)
    except InputError as error:
        for problem in error.problems:
            draft.complain(slot, sentence(upload.named_in(problem)))


def start_now(draft: Draft, scenario: Scenario) -> None:
    """Starts the draft with the next interval."""
    times = draft.calendar.times
    draft.fields["start"] = draft.clock.value(times[min(times.searchsorted(now(scenario)), len(times) - 1)])


def is_today(draft: Draft, scenario: Scenario) -> bool:
    return draft.day == day_at(now(scenario), scenario)


def _take_table(draft: Draft, slot: str) -> bool:
    """Takes a file or a pasted text, and returns whether it is new."""
    if file := request.files.get(slot):
        draft.uploads[slot] = keep(draft.folder, slot, file.filename or "table", file.read())
        draft.pasted.pop(slot, None)
        return True
    if slot not in draft.pasted:
        return False
    try:
        content = with_times(draft.pasted[slot], SLOTS[slot], draft.clock).encode()
    except InputError as error:
        draft.uploads.pop(slot, None)
        draft.complain(slot, sentence(str(error)))
        return False
    if slot in draft.uploads and draft.uploads[slot].path.read_bytes() == content:
        return False
    draft.uploads[slot] = keep(draft.folder, slot, "pasted.txt", content, draft.pasted[slot])
    return True


def _is_bare(table: Upload) -> bool:
    """Returns whether this was pasted without dates, and so was given its times and heading here."""
    return bool(table.text) and table.path.read_bytes() != table.text.encode()


def _digest(text: str) -> str:
    return hashlib.sha256(" ".join(text.split()).encode()).hexdigest()[:16]
