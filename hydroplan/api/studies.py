"""Studies that plan many variants of a plant."""

from collections.abc import Sequence
from datetime import date
from typing import Any

import xarray as xr

from hydroplan.api.arguments import File, Overrides
from hydroplan.api.plans import study_of
from hydroplan.domain.study import Study
from hydroplan.domain.typed import day_of, spelt_as
from hydroplan.errors import InputError, refused
from hydroplan.planning.pool import pool
from hydroplan.planning.risks.comparison import compare_studies
from hydroplan.planning.risks.maintenance import price_starts
from hydroplan.problems import Setting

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
        return compare_studies(studies, submit, sweep)


def maintenance(
    scenario: File,
    units: str | Sequence[str],
    days: int,
    *,
    start: date | str | None = None,
    end: date | str | None = None,
    years: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    overrides: Overrides = None,
) -> xr.Dataset:
    """Returns the cost of an outage of `units` for `days`, for a start in each week from `start` to `end`.

    The cheapest start comes first.
    """
    first = None if start is None else day_of(Setting.FROM, start)
    last = None if end is None else day_of(Setting.TO, end)
    study = study_of(scenario, overrides, years, seed, usual_years=_MAINTENANCE_YEARS)
    with pool(workers, scheduler) as submit:
        typed_names = [units] if isinstance(units, str) else units
        names = [spelt_as(name, study.plant.unit_names) for name in typed_names]
        return price_starts(study, names, days, first, last, submit)
