"""Running the plant on given prices: tomorrow's, or those of the past."""

import math
import os
import re
from collections.abc import Sequence
from datetime import date
from pathlib import Path

import xarray as xr

from hydroplan.api.plans import File, Overrides
from hydroplan.domain.plant.gauge import gauge_of
from hydroplan.domain.scenario.keys import Scenario, SeriesFile
from hydroplan.domain.scenario.values import to_date
from hydroplan.errors import InputError
from hydroplan.planning.day.commitment import SECONDS_A_DAY
from hydroplan.planning.day.schedule import Request, schedule_day
from hydroplan.planning.history.backtest import replay_history
from hydroplan.planning.pool import pool
from hydroplan.readers.scenarios.inputs import load_study, price_history, read_flow, read_given_prices
from hydroplan.readers.scenarios.scenario_file import load_scenario
from hydroplan.results.plan_file import read_plan

_MOST_SECONDS = 86_400
_DEAREST = 1e9


def schedule(
    scenario: File,
    prices: File | Sequence[File],
    level: float | str,
    *,
    end_level: float | str | None = None,
    end_value: float | None = None,
    running: Sequence[str] = (),
    unavailable: Sequence[str] = (),
    derate: Sequence[str] = (),
    inflow: float | str | None = None,
    demand: File | None = None,
    plan: File | xr.Dataset | None = None,
    select: str | None = None,
    date_order: str | None = None,
    stamps: str | None = None,
    time_limit: float | None = None,
    overrides: Overrides = None,
) -> xr.Dataset:
    """Commit the units for a run of prices, from `level`, and price bids. The arguments are the command's."""
    endings = {"--end-level": end_level, "--end-value": end_value, "--plan": plan}
    if len(given := [option for option, value in endings.items() if value is not None]) > 1:
        raise InputError(f"{' and '.join(given)} each say what the water at the end is worth; give one of them")
    if end_value is not None and not abs(end_value) <= _DEAREST:
        raise InputError(f"--end-value is {end_value}; give a price per MWh")
    if time_limit is not None and not 0 < time_limit <= _MOST_SECONDS:
        raise InputError(f"--time-limit is {time_limit:g}; give a positive number of seconds, up to {_MOST_SECONDS:,}")
    loaded = load_scenario(Path(scenario), overrides)
    series = read_given_prices(prices, loaded.market, select=select, date_order=date_order, stamps=stamps)
    days = max(len(series) * series.attrs["minutes"] / (24 * 60), 1)
    request = Request(
        prices=series,
        level=level,
        end_level=end_level,
        end_value=end_value,
        running=_several(running),
        unavailable=_several(unavailable),
        derate=_several(derate),
        inflow_mw=None if inflow is None else _inflow_mw(inflow, loaded),
        demand=None if demand is None else read_flow(Path(demand), "demand", loaded, SeriesFile()),
        plan=read_plan(Path(plan)) if isinstance(plan, str | os.PathLike) else plan,
        time_limit=time_limit or round(SECONDS_A_DAY * days),
    )
    history = None
    if end_level is None and end_value is None:
        history = price_history(loaded, Path(scenario), ", or give --end-level or --end-value")
    return schedule_day(load_study(loaded, Path(scenario), history), request)


def backtest(
    scenario: File,
    start: date | str,
    end: date | str,
    *,
    commit_units: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    overrides: Overrides = None,
) -> xr.Dataset:
    """Replay the days from `start` to `end`, and compare with perfect foresight and simple rules."""
    first, last = day_of("--from", start), day_of("--to", end)
    loaded = load_scenario(Path(scenario), overrides)
    history = price_history(loaded, Path(scenario))
    study = load_study(loaded, Path(scenario), history)
    with pool(workers, scheduler) as submit:
        return replay_history(study, history, first, last, commit_units, submit)


def day_of(option: str, value: date | str) -> date:
    try:
        return to_date(value)
    except ValueError as error:
        raise InputError(f"{option} is {value}; {error}") from None


def _several(texts: Sequence[str]) -> Sequence[str]:
    return [texts] if isinstance(texts, str) else texts


def _inflow_mw(typed: float | str, scenario: Scenario) -> float:
    found = re.fullmatch(r"\s*(\d{1,6}\.?\d*)\s*(MW|m[3³]/s)?\s*", str(typed))
    if not found:
        raise InputError(f"--inflow is {typed}; give MW (12) or cubic metres a second (1.8m3/s)")
    mw = float(found[1]) if found[2] in (None, "MW") else float(gauge_of(scenario).flow_mw(float(found[1])))
    if math.isnan(mw):
        raise InputError(f"--inflow is {typed}; give MW, or add reservoir.head_m to the scenario")
    return mw
