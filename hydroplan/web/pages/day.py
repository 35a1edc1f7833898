"""A draft: the form of one day, and its latest result."""

import secrets
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

from flask import Blueprint, Response, abort, redirect, render_template, request, url_for
from werkzeug.exceptions import RequestEntityTooLarge
from werkzeug.wrappers import Response as Reply

from hydroplan.domain.typed import day_of
from hydroplan.errors import InputError
from hydroplan.problems import Setting
from hydroplan.results.dataset import local_times
from hydroplan.scenario.keys import Scenario
from hydroplan.scenario.resolve import resolve
from hydroplan.web import form, tries
from hydroplan.web.accepted import BIDS, SCHEDULE, Run
from hydroplan.web.arguments import restrictions_of
from hydroplan.web.day_clock import clock_of
from hydroplan.web.desk import desk
from hydroplan.web.drafts import Draft
from hydroplan.web.merging import catch_up
from hydroplan.web.outdated import level_reasons
from hydroplan.web.pages.files import sent
from hydroplan.web.pages.form_values import TOO_LARGE, form_values
from hydroplan.web.pages.runs import OWNER
from hydroplan.web.results import View, view_of
from hydroplan.web.warming import warm_up
from hydroplan.web.wording import sentence

pages = Blueprint("day", __name__)

_SHARED = "This draft has changed in another window. What was entered there is kept, beside your entries."


@pages.post("/drafts/")
def begin() -> Reply:
    scenario, owner = desk().scenario(), request.cookies.get(OWNER) or secrets.token_hex(8)
    draft = _begun(day_of(Setting.DAY, request.form.get("day") or desk().next_day(scenario)), scenario, owner)
    reply = _back_to(draft)
    reply.set_cookie(OWNER, owner, timedelta(days=30), path=request.script_root or "/", httponly=True, samesite="Lax")
    return reply


def _begun(day: date, scenario: Scenario, owner: str) -> Draft:
    """Returns a new draft. That of a scheduled day starts now, or else where the last schedule was told to."""
    draft = desk().begin(day, scenario, owner)
    form.read_prices(draft, scenario)
    if (last := draft.standing.last) and form.is_today(draft, scenario):
        form.start_now(draft, scenario)
    elif last and last.fields.get("start") and not level_reasons(last, draft.facts, scenario):
        draft.fields["start"] = draft.clock.value(last.start)
    return draft


@pages.get("/drafts/<id>/")
def show(id: str) -> Reply | str:
    draft = _draft(id)
    with draft.lock:
        if draft.accepted:
            return _to_run(draft.accepted)
        scenario = desk().scenario()
        _catch_up(draft, scenario)
        if not draft.is_fresh:
            warm_up(desk(), draft.day, draft.source(draft.start))
        return render_template("day.html", draft=draft, view=_view(draft), **form_values(draft, scenario))


@pages.post("/drafts/<id>/")
def change(id: str) -> Reply:
    draft = _draft(id)
    with draft.lock:
        try:
            scenario, before = desk().scenario(), form.was_shown(draft)
            if draft.accepted or before["day"] != draft.day.isoformat():
                return _go_on_alone(draft, scenario, before)
            if before != form.shown(draft) and _SHARED not in draft.news:
                draft.news.append(_SHARED)
            form.take_typing(draft, before)
            _act(draft, scenario, request.form.get("do", ""))
        except RequestEntityTooLarge:
            draft.errors = {}
            draft.complain("form", TOO_LARGE)
        except InputError as error:
            for problem in error.problems:
                draft.complain("form", sentence(problem))
        return _to_run(draft.accepted) if draft.accepted else _back_to(draft)


def _go_on_alone(old: Draft, scenario: Scenario, before: dict[str, Any]) -> Reply:
    """Gives the entries a draft of their own, since somebody has accepted theirs or taken it to another day."""
    draft = _begun(day_of(Setting.DAY, before["day"]), scenario, request.cookies.get(OWNER, old.owner))
    if not old.accepted:
        before = before | {"fields": form.shown(draft)["fields"], "pasted": {}}
    action = request.form.get("do", "")
    if not form.take_typing(draft, before) and old.accepted and action.startswith("accept:"):
        return _to_run(old.accepted)
    cause = f"was accepted {old.accepted.stamp}" if old.accepted else "was taken to another day"
    draft.news.append(f"That draft {cause}. Your entries go on in this one.")
    _act(draft, scenario, "" if action.startswith("accept:") else action)
    return _back_to(draft)


@pages.get("/drafts/<id>/<tried>/<file>")
def download(id: str, tried: str, file: str) -> Response:
    draft = _draft(id)
    with draft.lock:
        if draft.latest is None or draft.latest.folder.name != tried:
            abort(404, "That result has been replaced by a newer one. Go back, and load the page again.")
        return sent(tries.written(draft.latest), file, f"{draft.day}-draft")


def _catch_up(draft: Draft, scenario: Scenario) -> bool:
    draft.clock = clock_of(draft.day, scenario)
    if changed := catch_up(draft, desk().facts(scenario)):
        form.read_prices(draft, scenario)
    return changed


def _act(draft: Draft, scenario: Scenario, action: str) -> None:
    form.take_the_rest(draft, scenario)
    overtaken = _catch_up(draft, scenario)
    restrictions_of(draft, resolve(scenario))
    if action == "enter":  # the Enter key repeats the last kind of try, but never accepts
        action = draft.latest.kind if draft.latest else "" if draft.prices is None else SCHEDULE
    if action in (SCHEDULE, BIDS):
        tries.attempt(desk(), draft, scenario, action)
    elif action.startswith("accept:"):
        shown = draft.latest is not None and action == f"accept:{draft.latest.folder.name}"
        if not overtaken:
            if not (shown and draft.is_fresh) or draft.errors:
                raise InputError("Not accepted: the entries have changed since this result. Make it again first")
            draft.accepted = tries.accept(desk(), draft, scenario)
        if not draft.accepted:
            _catch_up(draft, scenario)
            form.read_prices(draft, scenario)
            raise InputError(
                "Not accepted: somebody else was first. This draft now has what they entered, beside your entries. "
                "Check it, and make the result again"
            )


def _view(draft: Draft) -> View | None:
    if (tried := draft.latest) is None:
        return None
    earlier = {}
    if run := draft.standing.last:
        earlier[run.name] = run.schedule
    if draft.previous and draft.previous.kind == SCHEDULE:
        earlier["your last try"] = draft.previous.result
    day = replace(draft.clock, day=draft.clock.exchange.days_of(local_times(tried.result))[0].date())
    return view_of(tried.result, day, tried.notes, tried.outages, earlier)


def _draft(id: str) -> Draft:
    gone = "This draft is gone: drafts last only until the server stops. Everything that was accepted is kept."
    return desk().drafts.get(id) or abort(404, gone)


def _back_to(draft: Draft) -> Reply:
    return redirect(url_for("day.show", id=draft.id), 303)


def _to_run(run: Run) -> Reply:
    return redirect(url_for("runs.show", day=run.day.isoformat(), name=run.folder.name), 303)
