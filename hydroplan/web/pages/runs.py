"""The first page, and the days that have been accepted."""

from datetime import date, timedelta

from flask import Blueprint, Response, abort, render_template, request

from hydroplan.domain.time.calendar import duration
from hydroplan.reporting.parts.words import Units
from hydroplan.scenario.description import scenario_in
from hydroplan.scenario.keys import Scenario
from hydroplan.scenario.resolve import resolve
from hydroplan.web.accepted import BIDS, SCHEDULE, Run
from hydroplan.web.day_clock import clock_of, day_at
from hydroplan.web.desk import desk, now
from hydroplan.web.facts import Facts
from hydroplan.web.folders import files_in
from hydroplan.web.outdated import reasons
from hydroplan.web.pages.files import sent
from hydroplan.web.results import view_of, view_of_accepted_bids

pages = Blueprint("runs", __name__)

#: The cookie by which a browser finds its own drafts again.
OWNER = "hydroplan-drafts"
_DAYS_A_PAGE = 31
# A run's page also names the later days that are out of date, as far ahead as anyone schedules.
_DAYS_AHEAD = 7


@pages.get("/")
def home() -> str:
    accepted, scenario = desk().accepted, desk().scenario()
    facts, days = desk().facts(scenario), accepted.days()
    today, coming = day_at(now(scenario), scenario), desk().next_day(scenario)
    scheduled = [day for day in days if accepted.of(day, SCHEDULE)]
    current = sorted({*scheduled[:1], *(day for day in scheduled if day >= today)})
    skipped, owner = max(request.args.get("skip", 0, type=int), 0), request.cookies.get(OWNER)
    listed = days[skipped : skipped + _DAYS_A_PAGE]
    last_runs = [run for day in current if (run := facts.standing(day).last)]
    return render_template(
        "home.html",
        plant=scenario.name,
        today=today,
        current={run: [each.on(clock_of(run.day, scenario)) for each in facts.outages_of(run)] for run in last_runs},
        spans={run: _span(run, scenario) for run in last_runs},
        coming=coming,
        coming_bids=facts.standing(coming).bids,
        outdated=_outdated(facts, scenario, min([today, *current])),
        drafts=[
            each for each in list(desk().drafts.values()) if each.owner == owner and each.latest and not each.accepted
        ],
        days={day: runs for day in listed if (runs := [*accepted.of(day, BIDS), *accepted.of(day, SCHEDULE)])},
        older=skipped + _DAYS_A_PAGE if len(days) > skipped + _DAYS_A_PAGE else None,
    )


@pages.get("/days/<day>/<name>/")
def show(day: str, name: str) -> str:
    run, scenario = _run(day, name), desk().scenario()
    facts, clock = desk().facts(scenario), clock_of(run.day, scenario)
    standing, outages = facts.standing(run.day), facts.outages_of(run)
    if run.kind == SCHEDULE:
        replaced = standing.before(run).last
        earlier = {replaced.name: replaced.schedule} if replaced else {}
        view, plant = (
            view_of(run.schedule, clock, run.record["notes"], outages, earlier),
            scenario_in(run.schedule).name,
        )
    else:
        study = resolve(scenario)
        view = view_of_accepted_bids(run, clock, outages, Units(study.plant, study.market, study.settings))
        plant = scenario.name
    newest = standing.last if run.kind == SCHEDULE else standing.bids
    later = _outdated(facts, scenario, run.day + timedelta(days=1), _DAYS_AHEAD)
    return render_template(
        "run.html",
        plant=plant,
        run=run,
        start=None if run.start == clock.start else clock.label(run.start),
        view=view,
        newest=newest,
        scheduled=standing.last is not None,
        outdated={run: reasons(run, facts, scenario) if run == newest else []} | later,
        facts=[facts.in_words(fact) for fact in facts.all if fact.run == run],
        files=files_in(run.folder),
    )


def _span(run: Run, scenario: Scenario) -> str:
    """Returns when a schedule starts, and when it ends if that is before its day does."""
    clock, end = clock_of(run.day, scenario), run.start + duration(float(run.schedule["hours"].sum()))
    return f"from {clock.label(run.start)}" + (f" until only {clock.label(end)}" if end < clock.end else "")


def _outdated(facts: Facts, scenario: Scenario, first: date, most_days: int | None = None) -> dict[Run, list[str]]:
    """Returns the runs in force from the day `first` on that are out of date, with their reasons.

    Bids are in force until their day has a schedule that is newer.
    """
    found = {}
    for day in sorted({run.day for run in facts.runs if run.day >= first})[:most_days]:
        last, bids = facts.standing(day).last, facts.standing(day).bids
        for run in (last, None if last and bids and last.accepted > bids.accepted else bids):
            if run and (why := reasons(run, facts, scenario)):
                found[run] = why
    return found


@pages.get("/days/<day>/<name>/<path:file>")
def download(day: str, name: str, file: str) -> Response:
    run = _run(day, name)
    return sent(run.folder, file, f"{run.day}-{run.number}")


def _run(day: str, name: str) -> Run:
    accepted = desk().accepted
    known: dict[str, date] = {each.isoformat(): each for each in accepted.days()}
    runs = [run for kind in (BIDS, SCHEDULE) if day in known for run in accepted.of(known[day], kind)]
    return next((run for run in runs if run.folder.name == name), None) or abort(404, "No such run was accepted.")
