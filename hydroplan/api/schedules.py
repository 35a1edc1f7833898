"""The operator's schedule, after the auction."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import xarray as xr

from hydroplan.api.arguments import File, Overrides
from hydroplan.api.day_inputs import entries_of, market_files_of, study_up_to_date
from hydroplan.api.reading import Read, descriptions
from hydroplan.domain.time.day_table import continued
from hydroplan.errors import InputError, refused
from hydroplan.planning.day.schedule import Request, priced_calendar, schedule_day
from hydroplan.planning.day.typed_water import ByReservoir, as_typed, typed_levels
from hydroplan.problems import Problem, Remedy, Setting
from hydroplan.results.schedule_file import FORMAT_VERSION, recent_prices, with_recent_prices
from hydroplan.scenario.driver_series import with_given_drivers
from hydroplan.scenario.keys import Scenario
from hydroplan.scenario.resolve import plant_of
from hydroplan.scenario.scenario_file import load_scenario
from hydroplan.scenario.series import load_study, read_given_prices

_MOST_SECONDS = 86_400
_DEAREST = 1e9


def schedule(
    scenario: File,
    prices: File | Sequence[File],
    level: ByReservoir = None,
    *,
    after: File | xr.Dataset | None = None,
    start: str | None = None,
    sold: File | None = None,
    bids: File | None = None,
    reserve_prices: File | Sequence[File] | None = None,
    drivers: File | Sequence[File] | None = None,
    end_level: ByReservoir = None,
    end_value: float | None = None,
    running: Sequence[str] = (),
    unavailable: Sequence[str] = (),
    derate: Sequence[str] = (),
    available: Sequence[str] = (),
    keep_outages: bool = False,
    inflow: ByReservoir = None,
    demand: File | None = None,
    plan: File | xr.Dataset | None = None,
    select: str | None = None,
    date_order: str | None = None,
    stamps: str | None = None,
    time_limit: float | None = None,
    read: Read = None,
    overrides: Overrides = None,
) -> xr.Dataset:
    """Returns the units' schedule on given prices, against what is sold. `start` re-plans from that time on."""
    end_level = end_level if as_typed(end_level) else None
    endings = {Setting.END_LEVEL: end_level, Setting.END_VALUE: end_value, Setting.PLAN: plan}
    if len(given := [setting for setting, value in endings.items() if value is not None]) > 1:
        cause = f"and {' and '.join(map(str, given[1:]))} each say what the water at the end is worth"
        raise InputError(Problem(given[0], cause, "give one of them"))
    if end_value is not None and not abs(end_value) <= _DEAREST:
        raise refused(Setting.END_VALUE, end_value, "give a price per MWh")
    if time_limit is not None and not 0 < time_limit <= _MOST_SECONDS:
        raise refused(
            Setting.TIME_LIMIT, f"{time_limit:g}", f"give a positive number of seconds, up to {_MOST_SECONDS:,}"
        )
    loaded = load_scenario(Path(scenario), overrides)
    inputs = {"sold": sold, "bids": bids, "reserve_prices": reserve_prices, "drivers": drivers, "demand": demand}
    own = {"select": select, "date_order": date_order, "stamps": stamps}
    own = {key: value for key, value in own.items() if value} | dict((read or {}).get("prices", {}))
    reading = descriptions(loaded.market, {**(read or {}), "prices": own}, prices=prices, **inputs)
    reading = replace(reading, open_date_order=own.get("date_order"))
    series = read_given_prices(prices, loaded.market, **reading.keys("prices"))
    calendar = priced_calendar(series, loaded.market.timezone, time_limit)
    entries = entries_of(
        loaded,
        reading,
        level=level,
        after=after,
        running=running,
        unavailable=unavailable,
        derate=derate,
        available=available,
        keep_outages=keep_outages,
        inflow=inflow,
        demand=demand,
        plan=plan,
    )
    market_files = market_files_of(loaded, reading, sold, bids, reserve_prices)
    if end_value is None and (ending := _missing_ending(loaded, end_level)):
        study = study_up_to_date(loaded, Path(scenario), entries, ending)
    else:
        study = load_study(loaded, Path(scenario), None)
    with reading.of("drivers") as options:
        study = with_given_drivers(study, loaded, drivers, options, calendar.days[0])
    result = schedule_day(
        study, calendar, Request(series, entries, market_files, start, end_level, end_value, time_limit)
    )
    if entries.after is not None:
        earlier = recent_prices(entries.after)
        series = continued(earlier[earlier.index < series.index[0]], series)
    return with_recent_prices(result, series).assign_attrs(format_version=FORMAT_VERSION)


def _missing_ending(scenario: Scenario, end_level: ByReservoir) -> Remedy | None:
    """Returns how to do without water values, or None if every reservoir has its level at the end."""
    if end_level is None:
        return Remedy(f"give {Setting.END_LEVEL} or {Setting.END_VALUE}", Setting.END_LEVEL, Setting.END_VALUE)
    if not scenario.reservoirs:
        return None
    plant = plant_of(scenario)
    given, _ = typed_levels(Setting.END_LEVEL, end_level, plant)
    free = [name for number, name in enumerate(plant.reservoir_names) if number not in given]
    return Remedy(f"give {Setting.END_LEVEL} for {', '.join(free)} too", Setting.END_LEVEL) if free else None
