"""The operator's schedule, after the auction."""

from collections.abc import Sequence
from pathlib import Path

import xarray as xr

from hydroplan.api.arguments import File, Overrides
from hydroplan.api.day_inputs import entries_of, market_files_of, study_up_to_date
from hydroplan.domain.time.day_table import continued
from hydroplan.errors import InputError
from hydroplan.planning.day.schedule import Request, priced_calendar, schedule_day
from hydroplan.results.schedule_file import FORMAT_VERSION, recent_prices, with_recent_prices
from hydroplan.scenario.scenario_file import load_scenario
from hydroplan.scenario.series import load_study, read_given_prices

_MOST_SECONDS = 86_400
_DEAREST = 1e9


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
    entries = entries_of(loaded, level, after, running, unavailable, derate, inflow, demand, plan)
    market_files = market_files_of(loaded, sold, bids, reserve_prices)
    if end_level is None and end_value is None:
        study = study_up_to_date(loaded, Path(scenario), entries, ", or give --end-level or --end-value")
    else:
        study = load_study(loaded, Path(scenario), None)
    result = schedule_day(
        study, calendar, Request(series, entries, market_files, start, end_level, end_value, time_limit)
    )
    if entries.after is not None:
        earlier = recent_prices(entries.after)
        series = continued(earlier[earlier.index < series.index[0]], series)
    return with_recent_prices(result, series).assign_attrs(format_version=FORMAT_VERSION)
