"""What the form sends, taken into a draft. Everything typed is kept, right or wrong."""

import re
from datetime import date

from flask import request

from hydroplan.domain.typed import day_of
from hydroplan.errors import InputError
from hydroplan.problems import Setting
from hydroplan.scenario.keys import Scenario
from hydroplan.web.desk import Desk, now
from hydroplan.web.drafts import Draft
from hydroplan.web.outages import KINDS, Outage
from hydroplan.web.uploads import READING, SLOTS, Understood, keep, understand, with_times
from hydroplan.web.wording import sentence

_FIELDS = ("start", "level", "clear_bids", "firm", "minutes", "end_level", "end_value", "inflow", *READING)
_CLOCK = re.compile(r"([01]\d|2[0-3]):[0-5]\d")


def take_typing(draft: Draft) -> None:
    form = request.form
    draft.errors, draft.focus, draft.by = {}, form.get("focus", ""), form.get("by", draft.by).strip()
    draft.fields = {name: form[name].strip() for name in form if name in _FIELDS or name.startswith("state:")}
    if not _CLOCK.fullmatch(draft.fields.get("start", "")):
        draft.fields.pop("start", None)
    draft.pasted = {slot: text for slot in SLOTS if (text := form.get(f"{slot}_text", "")).strip()}
    columns = (form.getlist(f"outage_{name}") for name in ("unit", "kind", "mw", "start", "end"))
    draft.outages = [
        Outage(unit, kind, mw.strip() * kind.startswith("derated"), start, end)
        for number, (unit, kind, mw, start, end) in enumerate(zip(*columns, strict=False))
        if unit and kind in KINDS and form.get("do") != f"restore:{number}"
    ]


def take_the_rest(desk: Desk, draft: Draft, scenario: Scenario) -> None:
    """The day, the tables, and the buttons that only change the form."""
    verb, _, subject = request.form.get("do", "").partition(":")
    try:
        _move(desk, draft, day_of(Setting.DAY, request.form.get("day", draft.day)))
    except InputError as error:
        draft.complain("day", sentence(str(error)))
    if verb == "remove":
        draft.uploads.pop(subject, None)
        draft.pasted.pop(subject, None)
        draft.focus = subject
    elif verb == "answer" and (key := subject.partition(":")[0]) in READING:
        draft.fields[key], draft.focus = subject.partition(":")[2], "prices"
    elif verb == "now":
        start_now(draft, scenario)
    elif verb in ("restore", "more"):
        draft.focus = "outages"

    brought = [slot for slot in SLOTS if _take_table(draft, slot, scenario)]
    if "sold" in brought:
        draft.fields["clear_bids"] = ""
    if "prices" in brought and "prices" not in draft.pasted:
        draft.fields = {name: value for name, value in draft.fields.items() if name not in READING}
    read_prices(draft, scenario)
    if draft.understood.prices is not None:
        draft.pasted.pop("prices", None)
        if ("prices" in brought or verb == "answer") and draft.prices(scenario) is None:
            _move(desk, draft, draft.understood.prices.index[0].tz_convert(scenario.market.timezone).date())
    for number, outage in enumerate(draft.outages):
        if outage.fault:
            draft.complain(f"outage-{number}", outage.fault)


def read_prices(draft: Draft, scenario: Scenario) -> None:
    upload = draft.uploads.get("prices")
    draft.understood = understand(upload, scenario.market, draft.fields) if upload else Understood()
    for problem in draft.understood.problems:
        draft.complain("prices", sentence(problem))


def start_now(draft: Draft, scenario: Scenario) -> None:
    """With the next interval that has a name: the second round of an hour that the clock repeats has none."""
    times = draft.calendar(scenario).times
    times = times[~times.tz_localize(None).duplicated()]
    draft.fields["start"] = f"{times[min(times.searchsorted(now(scenario)), len(times) - 1)]:%H:%M}"


def _move(desk: Desk, draft: Draft, day: date) -> None:
    if day != draft.day:
        draft.move_to(day, desk.accepted.standing(day))
        if "sold" in draft.uploads:
            draft.fields["clear_bids"] = ""


def _take_table(draft: Draft, slot: str, scenario: Scenario) -> bool:
    """Pasted text stays in its field until it has served, so that it can be corrected."""
    if file := request.files.get(slot):
        draft.uploads[slot] = keep(draft.folder, slot, file.filename or "table", file.read())
        draft.pasted.pop(slot, None)
        return True
    if slot not in draft.pasted:
        return False
    try:
        content = with_times(draft.pasted[slot], SLOTS[slot], draft.day, scenario.market.timezone).encode()
    except InputError as error:
        draft.uploads.pop(slot, None)
        draft.complain(slot, sentence(str(error)))
        return False
    if slot in draft.uploads and draft.uploads[slot].path.read_bytes() == content:
        return False
    draft.uploads[slot] = keep(draft.folder, slot, "pasted.txt", content)
    return True
