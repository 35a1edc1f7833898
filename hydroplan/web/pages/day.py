"""A draft: the form of one day, and its latest result."""

import secrets
from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd
from flask import Blueprint, Response, abort, redirect, render_template, request, url_for
from werkzeug.exceptions import RequestEntityTooLarge
from werkzeug.wrappers import Response as Reply

from hydroplan.domain.time.calendar import days_calendar
from hydroplan.domain.typed import day_of
from hydroplan.errors import InputError
from hydroplan.problems import Setting
from hydroplan.reporting.parts.words import Units, number
from hydroplan.reporting.schedule.summary import days_of
from hydroplan.scenario.keys import Scenario
from hydroplan.scenario.resolve import resolve
from hydroplan.web import form, tries
from hydroplan.web.accepted import BIDS, SCHEDULE, Run
from hydroplan.web.arguments import modes_of, state_by
from hydroplan.web.charts import price_chart
from hydroplan.web.desk import desk, now
from hydroplan.web.drafts import Draft
from hydroplan.web.outages import KINDS, MIDNIGHT, Outage
from hydroplan.web.pages.files import sent
from hydroplan.web.pages.runs import OWNER
from hydroplan.web.results import View, view_of
from hydroplan.web.uploads import MOST_BYTES, READING
from hydroplan.web.warming import warm_up
from hydroplan.web.wording import sentence

pages = Blueprint("day", __name__)

_TOO_LARGE = f"That is more than {MOST_BYTES // 10**6} MB, so it was not taken. Export fewer days or zones."


@pages.post("/drafts/")
def begin() -> Reply:
    scenario, owner = desk().scenario(), request.cookies.get(OWNER) or secrets.token_hex(8)
    draft = desk().begin(day_of(Setting.DAY, request.form.get("day") or desk().next_day(scenario)), owner)
    form.read_prices(draft, scenario)
    if draft.standing.last and draft.day == now(scenario).date():
        form.start_now(draft, scenario)
    reply = _back_to(draft)
    reply.set_cookie(OWNER, owner, timedelta(days=30), path=request.script_root or "/", httponly=True, samesite="Lax")
    return reply


@pages.get("/drafts/<id>/")
def show(id: str) -> Reply | str:
    draft = _draft(id)
    with draft.lock:
        if draft.accepted:
            return _to_run(draft.accepted)
        scenario = desk().scenario()
        if not draft.is_fresh:
            warm_up(desk(), draft.day, draft.standing.source(draft.start(scenario)))
        return render_template("day.html", draft=draft, view=_view(draft, scenario), **_form(draft, scenario))


@pages.post("/drafts/<id>/")
def change(id: str) -> Reply:
    draft = _draft(id)
    with draft.lock:
        if draft.accepted:
            return _to_run(draft.accepted)
        try:
            form.take_typing(draft)
            _act(draft, desk().scenario(), request.form.get("do", ""))
        except RequestEntityTooLarge:
            draft.errors = {}
            draft.complain("form", _TOO_LARGE)
        except InputError as error:
            for problem in error.problems:
                draft.complain("form", sentence(problem))
        return _to_run(draft.accepted) if draft.accepted else _back_to(draft)


@pages.get("/drafts/<id>/<tried>/<file>")
def download(id: str, tried: str, file: str) -> Response:
    draft = _draft(id)
    with draft.lock:
        if draft.latest is None or draft.latest.folder.name != tried:
            abort(404, "That result has been replaced by a newer one. Go back, and load the page again.")
        return sent(tries.written(draft.latest), file, f"{draft.day}-draft")


def _act(draft: Draft, scenario: Scenario, action: str) -> None:
    form.take_the_rest(desk(), draft, scenario)
    others = draft.catch_up(desk().accepted.standing(draft.day))
    if action == "enter":  # the Enter key repeats the last kind of try, but never accepts
        action = draft.latest.kind if draft.latest else SCHEDULE * (draft.prices(scenario) is not None)
    if action in (SCHEDULE, BIDS):
        tries.attempt(desk(), draft, scenario, action)
    elif action.startswith("accept:"):
        shown = draft.latest is not None and action == f"accept:{draft.latest.folder.name}"
        if not others:
            if not (shown and draft.is_fresh):
                raise InputError("Not accepted: the entries have changed since this result. Make it again first")
            draft.accepted = tries.accept(desk(), draft, scenario)
        if not draft.accepted:
            draft.catch_up(desk().accepted.standing(draft.day))
            raise InputError(
                "Not accepted: somebody else was first, from the same starting point. Your entries are kept. "
                "Check them, and make the result again to start from theirs"
            )


def _view(draft: Draft, scenario: Scenario) -> View | None:
    if (tried := draft.latest) is None:
        return None
    earlier = {}
    if run := draft.standing.in_force(draft.start(scenario)):
        earlier[run.name] = run.schedule
    if draft.previous and draft.previous.kind == SCHEDULE:
        earlier["your last try"] = draft.previous.result
    return view_of(tried.result, tried.notes, tried.outages, earlier)


def _form(draft: Draft, scenario: Scenario) -> dict[str, Any]:
    study = resolve(scenario)
    units, start, prices = (
        Units(study.plant, study.market, study.settings),
        draft.start(scenario),
        draft.prices(scenario),
    )
    source = draft.standing.source(start)
    state = state_by(source, start, scenario) if source else None
    quarters = days_calendar(draft.day, 1, scenario.market.timezone, minutes=15).times
    level = None if state is None or np.isnan(state.level) else state.level
    return {
        "plant": scenario.name,
        "scenario": scenario,
        "is_today": draft.day == now(scenario).date(),
        "prices": prices,
        "price_chart": None if prices is None else price_chart(prices, units),
        "intervals": 0 if prices is None else len(quarters) * 15 // prices.attrs["minutes"],
        "scheduled_on_them": _scheduled_on(draft, prices),
        "start": start,
        "starts": list(dict.fromkeys(draft.calendar(scenario).times.strftime("%H:%M"))),
        "clock": sorted({*quarters.strftime("%H:%M"), MIDNIGHT, f"{start:%H:%M}", *(o.start for o in draft.outages)}),
        "blank": Outage(start=f"{start:%H:%M}"),
        "source": source,
        "holder": draft.standing.in_force(start),
        "level": None if level is None else f"{number(level)} MWh ({units.reading(level)})",
        "modes": dict(zip(scenario.units, modes_of(state, scenario), strict=True)),
        "period": draft.latest and days_of(draft.latest.result),
        "in_use": {name for name, value in draft.fields.items() if value} | set(draft.uploads),
        "kinds": KINDS,
        "reading": READING,
        "most_bytes": MOST_BYTES,
        "too_large": _TOO_LARGE,
    }


def _scheduled_on(draft: Draft, prices: pd.Series | None) -> bool:
    """Then the result's own chart has the prices."""
    if prices is None or draft.latest is None or draft.latest.kind != SCHEDULE:
        return False
    used = draft.latest.result["price"].to_series().tz_localize("UTC")
    return np.array_equal(prices.reindex(used.index), used)


def _draft(id: str) -> Draft:
    gone = "This draft is gone: drafts last only until the server stops. Everything that was accepted is kept."
    return desk().drafts.get(id) or abort(404, gone)


def _back_to(draft: Draft) -> Reply:
    return redirect(url_for("day.show", id=draft.id), 303)


def _to_run(run: Run) -> Reply:
    return redirect(url_for("runs.show", day=run.day.isoformat(), name=run.folder.name), 303)
