"""Trying a draft, and accepting the result."""

import json
import os
import secrets
import shutil
from pathlib import Path
from typing import Any

import pandas as pd

from hydroplan.api.bids import bid
from hydroplan.api.schedules import schedule
from hydroplan.errors import InputError
from hydroplan.reporting.parts.levels import shown
from hydroplan.reporting.parts.words import energy, listed
from hydroplan.reporting.schedule.summary import trade_frame
from hydroplan.results.dataset import local_times
from hydroplan.scenario.description import units_of
from hydroplan.scenario.keys import Scenario
from hydroplan.web import results
from hydroplan.web.accepted import FORMAT_VERSION, RECORD, SCHEDULE, Run
from hydroplan.web.arguments import bid_arguments, schedule_arguments
from hydroplan.web.describing import fields_of
from hydroplan.web.desk import Desk, now
from hydroplan.web.drafts import Draft, Try, inherited
from hydroplan.web.facts import LEVEL, OUTAGE, TRADES, reading_in, reading_text, time_subject
from hydroplan.web.folders import publish, save_in_turn, staged
from hydroplan.web.merging import catch_up
from hydroplan.web.uploads import TABLE_NAMES
from hydroplan.web.wording import field_of, sentence, warnings_heard


def attempt(desk: Desk, draft: Draft, scenario: Scenario, kind: str) -> None:
    """Leaves a new try in the draft, or else errors."""
    _check(draft, kind)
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
    notes = [*(price_notes(draft) + _position_notes(draft) if kind == SCHEDULE else []), *map(plain, notes)]
    outages = [outage for outage in draft.outages.values() if outage.within(draft.clock.start, draft.clock.end)]
    draft.previous, draft.focus = draft.latest, "result"
    draft.latest = Try(kind, result, notes, outages, folder, draft.entries, arguments)


def price_notes(draft: Draft) -> list[str]:
    """Returns what the operator should know of the prices, for as long as a result rests on them."""
    notes, clock, prices = list(map(sentence, draft.understood.notes)), draft.clock, draft.prices
    if prices is not None and prices.count() < (intervals := len(clock.quarters) * 15 // prices.attrs["minutes"]):
        first, last = (
            prices.first_valid_index(),
            prices.last_valid_index() + pd.Timedelta(minutes=prices.attrs["minutes"]),
        )
        notes.append(
            f"The day has {intervals} intervals, and there is a price for only {prices.count()}, between "
            f"{clock.label(first)} and {clock.label(last)}."
        )
    # Half of a day's quarter-hours would fill it as half-hours.
    pasted = draft.uploads["prices"].text if "prices" in draft.uploads else ""
    if prices is not None and pasted and ":" not in pasted:
        minutes, latest = prices.attrs["minutes"], draft.standing.last or draft.standing.eve
        if minutes > round(60 * float(latest.schedule["hours"][0])) if latest else minutes == 30:
            notes.append(
                f"These {len(prices)} prices are taken to fill the day, at {minutes} minutes each. If they are only a "
                "part of it, paste them all, or paste their times with them."
            )
    return notes


def _position_notes(draft: Draft) -> list[str]:
    if "sold" in draft.uploads or draft.fields.get("clear_bids"):
        return [
            f"This sets the position anew, so it leaves out what was traded since. {draft.facts.in_words(fact)} If "
            "those were made, give a table of what is sold that includes them."
            for fact in draft.trades
        ]
    replaced = draft.uploads.get("prices") != inherited(draft.facts, draft.day)[1].get("prices")
    if replaced and any(run.fields.get("clear_bids") for run in draft.standing.schedules):
        return ["Where the bids were cleared at the earlier prices, that stands. To clear them anew, tick their box."]
    return []


def _check(draft: Draft, kind: str) -> None:
    """Complains of entries that no result could rest on."""
    clock, start = draft.clock, draft.start
    if kind != SCHEDULE:
        if reading_in(draft.fields) and start != clock.start:
            problem = f"Bids are for the whole day. Give the plant's state for {clock.label(clock.start)}, or none."
            draft.complain("start", problem)
    elif draft.prices is None:
        if "prices" not in draft.errors:
            asked = draft.understood.question is not None or draft.understood.prices is not None
            draft.complain("prices", "Answer this first." if asked else f"A schedule needs the prices of {draft.day}.")
    elif later := [each for each in draft.readings if each.time > start]:
        reading = later[-1]
        draft.complain(
            "start",
            f"A schedule from {clock.label(start)} would overrule the reading for {clock.label(reading.time)} "
            f"({reading_text(reading.fields)}), entered {reading.run.stamp}. Start there or later, or withdraw it.",
        )


def written(tried: Try) -> Path:
    """Returns its folder, with the command's files. They take longer than the result, so they wait until wanted."""
    if not (tried.folder / "report.html").exists():
        with warnings_heard():
            save_in_turn(tried.result, tried.folder)
    return tried.folder


def accept(desk: Desk, draft: Draft, scenario: Scenario) -> Run | None:
    """Returns the accepted run, or None if somebody else has accepted something that the draft rests on."""
    tried = draft.latest
    assert tried is not None
    if tried.result.attrs["scenario"] != scenario.model_dump_json():
        raise InputError("The scenario has changed since this result was made, so nothing was saved; make it again")
    target = desk.accepted.next_folder(draft.day, tried.kind, draft.standing)
    with staged(desk.accepted.root) as stage:
        shutil.copytree(written(tried), stage, dirs_exist_ok=True)
        with desk.accepting:
            if catch_up(draft, desk.facts(scenario)):
                return None
            record = json.dumps(_record(draft, tried, scenario, target), indent=2, ensure_ascii=False)
            (stage / RECORD).write_text(record, "utf-8")
            return Run(target) if publish(stage, target) else None


def _record(draft: Draft, tried: Try, scenario: Scenario, target: Path) -> dict[str, object]:
    """Returns the content of accepted.json. Paths start from the run's own folder, so the whole can be moved."""

    def portable(value: object) -> object:
        if not isinstance(value, Path):
            return value
        return Path(os.path.relpath(value, tried.folder if value.is_relative_to(tried.folder) else target)).as_posix()

    # Facts count in the order of these times, even if the machine's clock is put back.
    accepted = max([now(scenario), *(run.accepted + pd.Timedelta(microseconds=1) for run in draft.facts.runs[-1:])])
    lead, figures = results.in_brief(tried.result)
    return {
        "format_version": FORMAT_VERSION,
        "accepted": accepted.isoformat(),
        "by": draft.by,
        "facts": [dict(zip(("kind", "subject", "value"), fact, strict=True)) for fact in _facts(draft, tried)],
        "start": local_times(tried.result)[0].isoformat(),
        "start_levels": shown(tried.result, "start_level").tolist(),
        "arguments": {name: portable(value) for name, value in tried.arguments.items() if value not in (None, [])},
        "fields": {name: value for name, value in draft.fields.items() if value},
        "outages": [outage.record for outage in tried.outages],
        "uploads": {slot: {"name": each.name, "file": each.path.name} for slot, each in draft.uploads.items()},
        "lead": lead,
        "figures": figures,
        "notes": tried.notes,
    }


def _facts(draft: Draft, tried: Try) -> list[tuple[str, str, Any]]:
    """Returns the kind, subject and value of each fact that the draft adds."""
    start, day = local_times(tried.result)[0], draft.day.isoformat()
    facts: list[tuple[str, str, Any]] = [
        (OUTAGE, name, outage and outage.record)
        for name, outage in draft.outage_changes.items()
        if outage != draft.facts.outages.get(name)
    ]
    facts += [(LEVEL, time_subject(time), None) for time in sorted(draft.withdrawn)]
    if reading_in(draft.fields):
        facts.append((LEVEL, time_subject(start), draft.plant_at(start)))

    fields, tables = inherited(draft.facts, draft.day)
    for slot in TABLE_NAMES if tried.kind == SCHEDULE else ["reserves_sold"]:
        options, old_options = fields_of(slot, draft.fields), fields_of(slot, fields)
        if (table := draft.uploads.get(slot)) != tables.get(slot) or options != old_options:
            facts.append((slot, day, table and {"name": table.name, "file": table.path.name, "options": options}))
    if "sold_mw" in tried.result and len(trades := trade_frame(tried.result, units_of(tried.result))):
        amounts = (f"{side} {energy(mwh)}" for side, mwh in trades.groupby("side")["mwh"].sum().items())
        facts.append((TRADES, day, listed(amounts)))
    return facts
