"""The operator's bids, before the auction."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

import pandas as pd
import xarray as xr

from hydroplan.api.arguments import File, Overrides
from hydroplan.api.day_inputs import entries_of, market_files_of, study_up_to_date
from hydroplan.api.reading import Read, descriptions
from hydroplan.domain.study import Study
from hydroplan.domain.typed import day_of
from hydroplan.errors import InputError, refused
from hydroplan.planning.day.bid import BidRequest, bid_day
from hydroplan.planning.day.position import NET
from hydroplan.planning.day.typed_water import ByReservoir
from hydroplan.problems import Problem, Setting, lacking
from hydroplan.scenario.driver_series import with_given_drivers
from hydroplan.scenario.scenario_file import load_scenario
from hydroplan.scenario.series import read_given_prices

_MINUTES = (5, 15, 30, 60)
# No clock is further ahead of UTC than this.
_MOST_HOURS_AHEAD = 14
# These make a day of the finest interval.
_PRICES_LOOKED_AT = 288


def bid(
    scenario: File,
    day: date | str,
    level: ByReservoir = None,
    *,
    after: File | xr.Dataset | None = None,
    forecast: File | Sequence[File] | None = None,
    drivers: File | Sequence[File] | None = None,
    minutes: int | None = None,
    firm: bool = False,
    sold: File | None = None,
    running: Sequence[str] = (),
    unavailable: Sequence[str] = (),
    derate: Sequence[str] = (),
    available: Sequence[str] = (),
    keep_outages: bool = False,
    inflow: ByReservoir = None,
    demand: File | None = None,
    plan: File | xr.Dataset | None = None,
    read: Read = None,
    overrides: Overrides = None,
) -> xr.Dataset:
    """Returns the bids for `day`, from what is known before its auction closes.

    The arguments are those of `hydroplan bid`.
    """
    delivery_day = day_of(Setting.DAY, day)
    loaded = load_scenario(Path(scenario), overrides)
    reading = descriptions(loaded.market, read, forecast=forecast, sold=sold, drivers=drivers, demand=demand)
    with lacking(Setting.BIDS):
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
        expected = read_given_prices(forecast, loaded.market, **reading.keys("forecast")) if forecast else None
        position = market_files_of(loaded, reading, sold).sold
    if position is not None and not set(position) - {NET}:
        cause = "it has no reserve of this scenario"
        raise InputError(
            Problem(str(sold), cause, f"for bids, give as {Setting.SOLD} the reserves that are already sold")
        )
    study = study_up_to_date(loaded, Path(scenario), entries)
    minutes = checked_minutes(minutes) or _latest_minutes(study, expected, delivery_day)
    exchange = study.market.exchange
    calendar, by_auction_days = exchange.day_calendar(delivery_day, study.market.timezone, minutes), study
    if len(calendar.days) > 1:
        by_auction_days = study_up_to_date(loaded, Path(scenario), entries, clock=exchange.day_clock)
    with reading.of("drivers") as options:
        by_auction_days = with_given_drivers(by_auction_days, loaded, drivers, options, pd.Timestamp(delivery_day))
    return bid_day(study, by_auction_days, calendar, BidRequest(entries, expected, position, firm))


def checked_minutes(minutes: int | None) -> int | None:
    """Returns `minutes`, and refuses an interval that no auction has."""
    if minutes is not None and minutes not in _MINUTES:
        raise refused(Setting.MINUTES, minutes, "give the auction's interval: 60, 30, 15 or 5")
    return minutes


def _latest_minutes(study: Study, forecast: pd.Series | None, day: date) -> int:
    """Returns the interval of the user's forecast, or of the last day of prices, whichever is finer."""
    minutes = 60 if forecast is None else forecast.attrs["minutes"]
    if (fine := study.fine_prices) is not None:
        earliest_midnight = pd.Timestamp(day).tz_localize("UTC") - pd.Timedelta(hours=_MOST_HOURS_AHEAD)
        latest = fine[fine.index < earliest_midnight].dropna().tail(_PRICES_LOOKED_AT)
        prices = latest.to_numpy()
        change_times = latest.index[1:][prices[1:] != prices[:-1]]
        fitting = [interval for interval in (1, *_MINUTES) if not (change_times.minute % interval).any()]
        minutes = min(minutes, max(fitting))
    return max(minutes, _MINUTES[0])
