"""The functions that make a seasonal plan, or open a saved one."""

from pathlib import Path

import xarray as xr

from hydroplan.api.arguments import File, Overrides
from hydroplan.domain.study import Study
from hydroplan.planning.pool import pool
from hydroplan.planning.year.plan import plan_year
from hydroplan.results.plan_file import read_plan
from hydroplan.scenario.keys import Scenario
from hydroplan.scenario.scenario_file import load_scenario
from hydroplan.scenario.series import load_study, price_history


def plan(
    scenario: File,
    *,
    years: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    overrides: Overrides = None,
) -> xr.Dataset:
    """Solves a year for its critical levels and water values, and simulates it over `years` sample years.

    `overrides` replaces keys of the scenario, such as `{"reservoir.capacity_mwh": 9000}`.
    """
    study = study_of(scenario, overrides, years, seed)
    with pool(workers, scheduler) as submit:
        return plan_year(study, submit)


def open_plan(file: File) -> xr.Dataset:
    """Returns a saved plan.nc, as `plan` returned it."""
    return read_plan(Path(file))


def study_of(
    file: File, overrides: Overrides, years: int | None = None, seed: int | None = None, usual_years: int | None = None
) -> Study:
    """Returns the scenario with its files read. The arguments are as for `scenario_of`."""
    scenario = scenario_of(file, overrides, years, seed, usual_years)
    return load_study(scenario, Path(file), price_history(scenario, Path(file)))


def scenario_of(
    file: File, overrides: Overrides, years: int | None, seed: int | None, usual_years: int | None = None
) -> Scenario:
    """Returns the scenario with these settings. `usual_years` holds where neither it nor `years` gives a number."""
    settings = {key: value for key, value in {"plan.years": years, "plan.seed": seed}.items() if value is not None}
    scenario = load_scenario(Path(file), {**(overrides or {}), **settings})
    if usual_years and "years" not in scenario.plan.model_fields_set:
        return scenario.settled(years=usual_years)
    return scenario
