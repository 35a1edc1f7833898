"""The operator's bids, before the auction."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

import pandas as pd
import xarray as xr

from hydroplan.api.arguments import File, Overrides
from hydroplan.api.day_inputs import entries_of, market_files_of, study_up_to_date
from hydroplan.domain.study import Study
from hydroplan.domain.time.calendar import days_calendar
from hydroplan.domain.typed import day_of
from hydroplan.errors import InputError, refused
from hydroplan.planning.day.bid import BidRequest, bid_day
from hydroplan.planning.day.position import NET
from hydroplan.problems import Problem, Setting, lacking, reading_with
from hydroplan.scenario.scenario_file import load_scenario
from hydroplan.scenario.series import read_given_prices

_MINUTES = (5, 15, 30, 60)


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
    when, loaded = day_of(Setting.DAY, day), load_scenario(Path(scenario), overrides)
    with reading_with(), lacking(Setting.BIDS):
        entries = entries_of(loaded, level, after, running, unavailable, derate, inflow, demand, plan)
        expected = read_given_prices(forecast, loaded.market) if forecast else None
        position = market_files_of(loaded, sold, None, None).sold
    if position is not None and not set(position) - {NET}:
        cause = "it has no reserve of this scenario"
        raise InputError(
            Problem(str(sold), cause, f"for bids, give as {Setting.SOLD} the reserves that are already sold")
        )
    study = study_up_to_date(loaded, Path(scenario), entries)
    minutes = checked_minutes(minutes) or _latest_minutes(study, expected, when)
    calendar = days_calendar(when, 1, loaded.market.timezone, minutes=minutes)
    return bid_day(study, calendar, BidRequest(entries, expected, position, firm))


def checked_minutes(minutes: int | None) -> int | None:
    if minutes is not None and minutes not in _MINUTES:
        raise refused(Setting.MINUTES, minutes, "give the auction's interval: 60, 30, 15 or 5")
    return minutes


def _latest_minutes(study: Study, forecast: pd.Series | None, day: date) -> int:
    """The interval of the user's forecast, or of the last day of prices, whichever is finer."""
    minutes = 60 if forecast is None else forecast.attrs["minutes"]
    if (fine := study.fine_prices) is not None:
        last = fine[fine.index < pd.Timestamp(day).tz_localize("UTC") - pd.Timedelta(hours=14)].dropna().tail(288)
        changes = last.index[1:][last.to_numpy()[1:] != last.to_numpy()[:-1]]
        minutes = min(minutes, max(each for each in (1, *_MINUTES) if not (changes.minute % each).any()))
    return max(minutes, _MINUTES[0])
