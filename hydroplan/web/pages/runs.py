"""The first page, and the days that have been accepted."""

from datetime import date

from flask import Blueprint, Response, abort, render_template, request

from hydroplan.scenario.description import scenario_in
from hydroplan.web.accepted import BIDS, SCHEDULE, Run, Standing
from hydroplan.web.desk import desk, now
from hydroplan.web.folders import files_in
from hydroplan.web.pages.files import sent
from hydroplan.web.results import View, view_of

pages = Blueprint("runs", __name__)

#: The cookie by which a browser finds its own drafts again.
OWNER = "hydroplan-drafts"
_DAYS_A_PAGE = 31


@pages.get("/")
def home() -> str:
    accepted, scenario = desk().accepted, desk().scenario()
    today, coming, days = now(scenario).date(), desk().next_day(scenario), accepted.days()
    scheduled = (day for day in days if accepted.of(day, SCHEDULE))
    current = sorted({day for day in (today, next(scheduled, today)) if accepted.of(day, SCHEDULE)})
    skipped, owner = max(request.args.get("skip", 0, type=int), 0), request.cookies.get(OWNER)
    listed = days[skipped : skipped + _DAYS_A_PAGE]
    return render_template(
        "home.html",
        plant=scenario.name,
        today=today,
        current={day: accepted.standing(day) for day in current},
        coming=coming,
        coming_bids=accepted.standing(coming).bids,
        drafts=[
            each for each in list(desk().drafts.values()) if each.owner == owner and each.latest and not each.accepted
        ],
        days={day: runs for day in listed if (runs := [*accepted.of(day, BIDS), *accepted.of(day, SCHEDULE)])},
        older=skipped + _DAYS_A_PAGE if len(days) > skipped + _DAYS_A_PAGE else None,
    )


@pages.get("/days/<day>/<name>/")
def show(day: str, name: str) -> str:
    run = _run(day, name)
    standing, record = desk().accepted.standing(run.day), run.record
    if run.kind == SCHEDULE:
        before = Standing(None, tuple(each for each in standing.schedules if each.number < run.number), None)
        replaced = before.in_force(run.start)
        view = view_of(
            run.schedule, record["notes"], run.outages, {replaced.name: replaced.schedule} if replaced else {}
        )
        plant = scenario_in(run.schedule).name
    else:
        view, plant = View(record["lead"], record["figures"], record["notes"], run.outages), desk().scenario().name
    later = [day for day in desk().accepted.days() if (day - run.day).days == 1]
    return render_template(
        "run.html",
        plant=plant,
        run=run,
        view=view,
        newest=standing.last if run.kind == SCHEDULE else standing.bids,
        standings={day: desk().accepted.standing(day) for day in (run.day, *later)},
        files=files_in(run.folder),
    )


@pages.get("/days/<day>/<name>/<path:file>")
def download(day: str, name: str, file: str) -> Response:
    run = _run(day, name)
    return sent(run.folder, file, f"{run.day}-{run.number}")


def _run(day: str, name: str) -> Run:
    accepted = desk().accepted
    known: dict[str, date] = {each.isoformat(): each for each in accepted.days()}
    runs = [run for kind in (BIDS, SCHEDULE) if day in known for run in accepted.of(known[day], kind)]
    return next((run for run in runs if run.folder.name == name), None) or abort(404, "No such run was accepted.")
