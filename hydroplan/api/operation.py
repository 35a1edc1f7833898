"""The operator's day: bids before the auction, and the schedule after it."""

import os
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

import pandas as pd
import xarray as xr

from hydroplan.api.caching import while_unchanged
from hydroplan.api.plans import File, Overrides
from hydroplan.domain.plant.gauge import gauge_of
from hydroplan.domain.scenario.keys import Scenario, SeriesFile
from hydroplan.domain.study import Study
from hydroplan.domain.time.calendar import days_calendar
from hydroplan.domain.time.day_table import continued
from hydroplan.domain.typed import day_of
from hydroplan.errors import InputError
from hydroplan.planning.day.bid import BidRequest, bid_day
from hydroplan.planning.day.position import NET, Papers
from hydroplan.planning.day.schedule import Request, priced_calendar, schedule_day
from hydroplan.planning.day.situation import Entries
from hydroplan.readers.scenarios.inputs import load_study, price_history, read_flow, read_given_prices
from hydroplan.readers.scenarios.markets import forecast_archive
from hydroplan.readers.scenarios.scenario_file import load_scenario
from hydroplan.readers.series.earlier_run import read_earlier_run
from hydroplan.readers.series.positions import read_bids, read_position
from hydroplan.readers.series.reserves import read_reserve_table
from hydroplan.results.plan_file import read_plan
from hydroplan.results.schedule_file import FORMAT_VERSION, recent_prices, with_recent_prices

_MOST_SECONDS = 86_400
_DEAREST = 1e9
_MINUTES = (5, 15, 30, 60)


def schedule(
    scenario: File,
    prices: File | Sequence[File],
    level: float | str | None = None,
    *,
    after: File | xr.Dataset | None = None,
    start: str | None = None,
    sold: File | None = None,
    bids: File | None = None,
    reserve_prices: File | Sequence[File] | None = None,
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
    """Commit the units on given prices, against what is sold. The arguments are the command's; `start` is --from."""
    endings = {"--end-level": end_level, "--end-value": end_value, "--plan": plan}
    if len(given := [option for option, value in endings.items() if value is not None]) > 1:
        raise InputError(f"{' and '.join(given)} each say what the water at the end is worth; give one of them")
    if end_value is not None and not abs(end_value) <= _DEAREST:
        raise InputError(f"--end-value is {end_value}; give a price per MWh")
    if time_limit is not None and not 0 < time_limit <= _MOST_SECONDS:
        raise InputError(f"--time-limit is {time_limit:g}; give a positive number of seconds, up to {_MOST_SECONDS:,}")
    loaded = load_scenario(Path(scenario), overrides)
    series = read_given_prices(prices, loaded.market, select=select, date_order=date_order, stamps=stamps)
    calendar = priced_calendar(series, loaded.market.timezone, time_limit)
    entries = _entries(loaded, level, after, running, unavailable, derate, inflow, demand, plan)
    papers = _papers(loaded, sold, bids, reserve_prices)
    if end_level is None and end_value is None:
        study = _study(loaded, Path(scenario), entries, ", or give --end-level or --end-value")
    else:
        study = load_study(loaded, Path(scenario), None)
    result = schedule_day(study, calendar, Request(series, entries, papers, start, end_level, end_value, time_limit))
    if entries.after is not None:
        earlier = recent_prices(entries.after)
        series = continued(earlier[earlier.index < series.index[0]], series)
    return with_recent_prices(result, series).assign_attrs(format_version=FORMAT_VERSION)


def bid(
    scenario: File,
    day: date | str,
    level: float | str | None = None,
    *,
    after: File | xr.Dataset | None = None,
    forecast: File | Sequence[File] | None = None,
    minutes: int | None = None,
    firm: bool = False,
    sold: File | None = None,
    running: Sequence[str] = (),
    unavailable: Sequence[str] = (),
    derate: Sequence[str] = (),
    inflow: float | str | None = None,
    demand: File | None = None,
    plan: File | xr.Dataset | None = None,
    overrides: Overrides = None,
) -> xr.Dataset:
    """Bids for `day`, from what is known before its auction closes. The arguments are the command's."""
    when, loaded = day_of("--day", day), load_scenario(Path(scenario), overrides)
    entries = _entries(loaded, level, after, running, unavailable, derate, inflow, demand, plan)
    expected = read_given_prices(forecast, loaded.market) if forecast else None
    position = _papers(loaded, sold, None, None).sold
    if position is not None and not set(position) - {NET}:
        raise InputError(
            f"{sold}: it has no reserve of this scenario; `bid --sold` takes reserves that are already sold"
        )
    study = _study(loaded, Path(scenario), entries)
    minutes = checked_minutes(minutes) or _latest_minutes(study, expected, when)
    calendar = days_calendar(when, 1, loaded.market.timezone, minutes=minutes)
    return bid_day(study, calendar, BidRequest(entries, expected, position, firm))


def checked_minutes(minutes: int | None) -> int | None:
    if minutes is not None and minutes not in _MINUTES:
        raise InputError(f"--minutes is {minutes}; give the auction's interval: 60, 30, 15 or 5")
    return minutes


def _latest_minutes(study: Study, forecast: pd.Series | None, day: date) -> int:
    """The interval of the user's forecast, or of the last day of prices, whichever is finer."""
    minutes = 60 if forecast is None else forecast.attrs["minutes"]
    if (fine := study.fine_prices) is not None:
        last = fine[fine.index < pd.Timestamp(day).tz_localize("UTC") - pd.Timedelta(hours=14)].dropna().tail(288)
        changes = last.index[1:][last.to_numpy()[1:] != last.to_numpy()[:-1]]
        minutes = min(minutes, max(each for each in (1, *_MINUTES) if not (changes.minute % each).any()))
    return max(minutes, _MINUTES[0])


def _entries(
    scenario: Scenario,
    level: float | str | None,
    after: File | xr.Dataset | None,
    running: Sequence[str],
    unavailable: Sequence[str],
    derate: Sequence[str],
    inflow: float | str | None,
    demand: File | None,
    plan: File | xr.Dataset | None,
) -> Entries:
    try:
        inflow_mw = None if inflow is None else gauge_of(scenario).to_mw(inflow)
    except ValueError as error:
        raise InputError(f"--inflow is {inflow}; {error}") from None
    if isinstance(after, xr.Dataset) and after.attrs.get("kind") != "schedule":
        raise InputError("after takes a result of schedule, or the folder that it was saved in")
    return Entries(
        level=level,
        after=read_earlier_run(Path(after), scenario.market.timezone)
        if isinstance(after, str | os.PathLike)
        else after,
        running=_several(running),
        unavailable=_several(unavailable),
        derate=_several(derate),
        inflow_mw=inflow_mw,
        demand=None if demand is None else read_flow(Path(demand), "demand", scenario, SeriesFile()),
        plan=read_plan(Path(plan)) if isinstance(plan, str | os.PathLike) else plan,
    )


def _papers(
    scenario: Scenario, sold: File | None, bids: File | None, reserve_prices: File | Sequence[File] | None
) -> Papers:
    timezone, products = scenario.market.timezone, {name: each.select for name, each in scenario.reserves.items()}
    if reserve_prices and not products:
        raise InputError("--reserve-prices is given, but the scenario has no products; describe one as [reserves.NAME]")
    position = None if sold is None else read_position(sold, timezone, list(products))
    if bids is not None and position is not None and NET in position:
        raise InputError("--bids and --sold each say what energy is sold; give one, or only reserves in --sold")
    return Papers(
        position,
        None if bids is None else read_bids(bids, timezone),
        read_reserve_table(reserve_prices, timezone, products) if reserve_prices else None,
    )


def _study(scenario: Scenario, source: Path, entries: Entries, alternative: str = "") -> Study:
    """With the history carried on by the prices of the earlier run."""
    recent = None if entries.after is None else recent_prices(entries.after)

    def read() -> Study:
        history = while_unchanged("history", scenario, lambda: price_history(scenario, source, alternative))
        if history is not None and recent is not None:
            history = continued(history, recent)
        return replace(load_study(scenario, source, history), archive=forecast_archive(scenario.market))

    return while_unchanged("study", scenario, read, recent)


def _several(texts: Sequence[str]) -> Sequence[str]:
    return [texts] if isinstance(texts, str) else texts
