"""Starting a seasonal plan, a budget or a comparison, its progress, and its report."""

import re
from functools import partial
from pathlib import Path

from flask import Blueprint, Response, abort, redirect, render_template, request, url_for
from werkzeug.wrappers import Response as Reply

from hydroplan.api.plans import plan
from hydroplan.api.studies import compare
from hydroplan.errors import InputError
from hydroplan.scenario.changes import changes_in_words
from hydroplan.scenario.keys import Scenario
from hydroplan.scenario.scenario_file import load_scenario
from hydroplan.web.desk import desk, now
from hydroplan.web.folders import files_in
from hydroplan.web.pages import budget_form
from hydroplan.web.pages.files import sent
from hydroplan.web.studies import KINDS, about
from hydroplan.web.wording import warnings_heard

pages = Blueprint("studies", __name__)


@pages.route("/studies/", methods=["GET", "POST"])
def choose() -> Reply | str:
    describes = request.form.get("do") == "describe"
    errors = {} if request.method != "POST" else _describe() if describes else _start()
    if request.method == "POST" and not describes and not errors and (job := desk().studies.job):
        return redirect(url_for("studies.progress", job=job.id), 303)
    base, others = desk().scenario(), {name: _scenario_in(file) for name, file in _neighbours().items()}
    return render_template(
        "studies.html",
        plant=desk().scenario().name,
        scenarios={file: (other.name, changes_in_words(base, other)) for file, other in others.items() if other},
        unreadable=[file for file, other in others.items() if other is None],
        finished={name: files_in(folder) for name, folder in desk().studies.finished().items()},
        budgets=list(budget_form.budgets()),
        descriptions=budget_form.descriptions(),
        table_names=budget_form.TABLES,
        reservoirs=list(desk().scenario().every_reservoir()),
        about={name: about(folder) for name, folder in desk().studies.finished().items()},
        job=desk().studies.job,
        lost=desk().studies.lost(),
        errors=errors,
    )


@pages.get("/studies/progress")
def progress() -> Reply | str:
    job, wanted = desk().studies.job, request.args.get("job")
    if wanted and (job is None or job.id != wanted):
        abort(
            404,
            "This study is no longer running: the server was restarted, or another study has followed it. If it is "
            "not among the finished ones under \u201cPlan and compare\u201d, it is lost. Start it again.",
        )
    if job is None:
        return redirect(url_for("studies.choose"), 303)
    return render_template("progress.html", plant=desk().scenario().name, job=job, running=job.running)


@pages.get("/studies/<name>/<file>")
def download(name: str, file: str) -> Response:
    return sent(desk().studies.finished().get(name) or abort(404, "There is no such study."), file, name)


def _describe() -> dict[str, list[str]]:
    try:
        budget_form.keep_descriptions()
    except InputError as error:
        return {"describe": [f"{error}."]}
    return {}


def _start() -> dict[str, list[str]]:
    """Starts the study that the form asks for, or returns errors by field."""
    base, typed = desk().file, re.sub(r"(?<=\d)[,.' ](?=\d{3}\b)|[,.]0\b", "", request.form.get("years", "").strip())
    others = [file for name, file in _neighbours().items() if name in request.form.getlist("other")]
    kind = asked if (asked := request.form.get("do", "")) in KINDS else "plan"
    if typed and not (typed.isdecimal() and len(typed) < 10 and int(typed)):
        return {"years": ["Give a whole number of years, such as 500, or leave it empty."]}
    if gone := [name for name in request.form.getlist("other") if name not in _neighbours()]:
        return {"others": [f"{', '.join(gone)} is not in the plant's folder, so nothing was started."]}
    if kind == "comparison" and not others:
        return {"others": ["Tick at least one scenario to compare with."]}
    if kind == "update" and (lacking := budget_form.lacking()):
        return {"update": lacking}
    years = int(typed) if typed else None
    if kind in ("budget", "update"):
        work = budget_form.work(years, updating=kind == "update")
    else:
        work = (
            partial(compare, base, *others, years=years) if kind == "comparison" else partial(plan, base, years=years)
        )
    try:
        desk().studies.start(kind, f"{now(desk().scenario()):%Y-%m-%d-%H%M}", work)
    except InputError as error:
        return {"form": [f"{error}."]}
    return {}


def _neighbours() -> dict[str, Path]:
    return {file.name: file for file in sorted(desk().file.parent.glob("*.toml")) if file != desk().file}


def _scenario_in(file: Path) -> Scenario | None:
    try:
        with warnings_heard():
            return load_scenario(file)
    except InputError:
        return None
