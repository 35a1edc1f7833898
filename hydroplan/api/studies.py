"""Studies that plan many variants of a plant."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

import xarray as xr

from hydroplan.api.arguments import File, Overrides
from hydroplan.api.plans import scenario_of, study_of
from hydroplan.domain.study import Study
from hydroplan.domain.typed import day_of, spelt_as
from hydroplan.errors import InputError, refused
from hydroplan.planning.pool import pool
from hydroplan.planning.risks.comparison import compare_studies
from hydroplan.planning.risks.maintenance import price_starts
from hydroplan.planning.risks.overhauls import place_jobs
from hydroplan.problems import Setting
from hydroplan.results.dataset import variable
from hydroplan.scenario.changes import changes_in_words, not_valued, why_no_gain
from hydroplan.scenario.keys import Scenario
from hydroplan.scenario.resolve import jobs_of
from hydroplan.scenario.series import load_study, price_history

_MOST_SCENARIOS = 100
# All starts meet the same years, so their order settles long before their cost does.
_MAINTENANCE_YEARS = 200


def compare(
    base: File,
    *others: File,
    sweep: tuple[str, Sequence[Any]] | None = None,
    years: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    overrides: Overrides = None,
) -> xr.Dataset:
    """Plans each scenario, and runs all of them through the same sample years.

    `sweep` is a dotted key and its values, and adds the base with each. `overrides` applies to every scenario.
    """
    key, values = sweep or ("", ())
    if not 0 < len(others) + len(values) < _MOST_SCENARIOS:
        raise InputError(
            f"give 1 to {_MOST_SCENARIOS - 1} scenarios to compare with the base, as files or by {Setting.SWEEP}; for "
            "what outages cost in one scenario, run `hydroplan plan`"
        )
    if key in ("plan.start", "plan.years", "plan.seed"):
        raise refused(Setting.SWEEP, f"over {key}, which all scenarios of a comparison share", "run one for each value")
    wanted = [(file, overrides) for file in (base, *others)]
    short_key = ".".join(key.split(".")[-2:])
    for value in values:
        wanted.append((base, {**(overrides or {}), "name": f"{short_key} = {value}", key: value}))
    studies: list[Study] = []
    problems: list[str] = []
    for file, changes in wanted:
        try:
            studies.append(study_of(file, changes, years, seed))
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*dict.fromkeys(problems))
    with pool(workers, scheduler) as submit:
        comparison = compare_studies(studies, submit, sweep)
    first, *rest = (Scenario.model_validate_json(study.scenario_json) for study in studies)
    texts = {
        "changes": ("what it changes against the first, a line each", lambda *pair: "\n".join(changes_in_words(*pair))),
        "not_valued": ("changes that a plan cannot value", not_valued),
        "why_no_gain": ("what may keep it from gaining", why_no_gain),
    }
    for name, (meaning, text_of) in texts.items():
        comparison[name] = variable("scenario", ["", *(text_of(first, other) for other in rest)], "1", meaning)
    return comparison


def maintenance(
    scenario: File,
    units: str | Sequence[str] | None = None,
    days: int | None = None,
    *,
    crews: int | None = None,
    start: date | str | None = None,
    end: date | str | None = None,
    years: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    overrides: Overrides = None,
) -> xr.Dataset:
    """Returns the cost of an outage of `units` for `days`, for a start in each week from `start` to `end`.

    The cheapest start comes first. Without `units`, it returns the cheapest dates for all the scenario's jobs, of which
    no more than `crews` go on at once.
    """
    first = None if start is None else day_of(Setting.FROM, start)
    last = None if end is None else day_of(Setting.TO, end)
    if not units:
        if days is not None or first or last:
            raise refused(
                Setting.UNIT,
                "missing",
                f"name the units, or leave out {Setting.DAYS}, {Setting.FROM} and {Setting.TO} to place the jobs",
            )
        loaded = scenario_of(scenario, overrides, years, seed, usual_years=_MAINTENANCE_YEARS)
        dated = loaded.having(maintenance={name: work for name, work in loaded.maintenance.items() if work.start})
        study = load_study(dated, Path(scenario), price_history(loaded, Path(scenario)))
        with pool(workers, scheduler) as submit:
            return place_jobs(replace(study, scenario_json=loaded.model_dump_json()), jobs_of(loaded), crews, submit)
    if crews is not None:
        raise refused(
            Setting.CREWS, crews, f"it is for placing the scenario's jobs, so leave it out, or else {Setting.UNIT}"
        )
    if days is None:
        raise refused(Setting.DAYS, "missing", "give the length of the outage")
    study = study_of(scenario, overrides, years, seed, usual_years=_MAINTENANCE_YEARS)
    with pool(workers, scheduler) as submit:
        typed_names = [units] if isinstance(units, str) else units
        names = [spelt_as(name, study.plant.unit_names) for name in typed_names]
        return price_starts(study, names, days, first, last, submit)
