"""The forecast and the water values of a day whose auction is still to come."""

import numpy as np
import pandas as pd
import xarray as xr

from hydroplan.domain.prices.drivers import SIGNS, Driver
from hydroplan.domain.prices.forecaster import Forecaster
from hydroplan.domain.prices.model import tariff_prices
from hydroplan.domain.study import Study
from hydroplan.domain.time.calendar import Calendar, calendar_of
from hydroplan.domain.time.day_table import hourly_means
from hydroplan.errors import InputError, refused
from hydroplan.planning.bidding.price_paths import PricePaths, known_path, price_paths_of
from hydroplan.planning.day.closing_values import weeks_ahead
from hydroplan.planning.day.situation import Situation
from hydroplan.planning.water_values.mapping import year_of
from hydroplan.problems import Problem, Setting
from hydroplan.results.dataset import variable


def day_paths(
    study: Study, situation: Situation, forecast: pd.Series | None, plan: xr.Dataset | None
) -> tuple[PricePaths, str, list[str], dict[str, xr.Variable]]:
    """Returns the paths of the day's prices, where the forecast comes from, notes, and the variables behind it.

    `study` has its days cut as the auction's are. No price of the day itself, or of a later one, is used.
    """
    conditions, market = situation.conditions, study.market
    calendar = calendar_of(conditions.calendar.times.tz_convert(market.timezone), conditions.step_hours)
    day = calendar.days[0]
    past = study.known_before(day)
    if past.prices is not None and past.prices.days[-1] >= day:
        cause = f"bids need a year of prices before it, and market.prices starts on {past.prices.days[0]:%Y-%m-%d}"
        raise refused(Setting.DAY, f"{day:%Y-%m-%d}, but {cause}", "give a later day", "add earlier prices")
    year = year_of(past)
    if past.prices is None:
        if forecast is not None:
            raise refused(Setting.FORECAST, "given, but the scenario's tariffs fix the prices", "leave it out")
        ahead, notes = weeks_ahead(year, 0, None, situation.open_outages, plan)
        path = known_path(tariff_prices(market, conditions.calendar), [own.first_day[-1, 0] for own in ahead])
        return path, "the scenario's tariffs", notes, {}

    forecaster, skipped, notes = Forecaster(past), (day - past.prices.days[-1]).days - 1, []
    issued = None
    if forecast is not None:
        issued = hourly_means(forecast, market.timezone).reindex(pd.date_range(day, periods=28)).to_numpy()
        if np.isnan(given := calendar.means_of(forecast)).all():
            first, end = forecast.index[[0, -1]].tz_convert(market.timezone)
            cause = f"runs from {first:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M}, and has nothing for {day:%Y-%m-%d}"
            raise InputError(Problem(Setting.FORECAST, cause, "give a forecast of that day"))
        if np.isnan(given).any():
            hours = calendar.hours[np.isnan(given)].sum()
            notes.append(f"{Setting.FORECAST.title} lacks {hours:g} h of the day; hydroplan's own stands in for them.")
    outlook, source = forecaster.for_one_day(skipped, issued)
    used, unused = forecaster.drivers_used(skipped)
    notes += unused
    if skipped:
        notes.append(
            f"The price history ends on {past.prices.days[-1]:%Y-%m-%d}, so the forecast knows nothing of the "
            f"{skipped} day{'s' * (skipped > 1)} since, and is less sure. Add recent prices to market.prices."
        )
    ahead, doubts = weeks_ahead(year, 0, outlook.paths(), situation.open_outages, plan)
    price_paths = price_paths_of(past, calendar, outlook, [own.first_day[-1] for own in ahead])
    if forecast is not None and forecast.attrs["minutes"] < 60 and calendar.hours[0] < 1:
        # The user's forecast also has the last word on the shape within each hour.
        hour = (np.diff(calendar.times.minute, prepend=60) <= 0).cumsum() - 1
        gap = np.nan_to_num(given - price_paths.prices.mean(0))
        price_paths.prices[:] += gap - (np.bincount(hour, gap) / np.bincount(hour))[hour]
    recent_error = forecaster.recent_error(without=[each.name for each in past.drivers if each.name not in used])
    variables = _residual_load([each for each in past.drivers if each.name in used], calendar) | {
        "recent_error": variable("", recent_error, "money/MWh", "mean absolute, over the last four weeks"),
        "last_mean_price": variable("", past.prices.values[-1].mean(), "money/MWh", "of the last day that is known"),
    }
    return price_paths, source, notes + doubts, variables


def _residual_load(drivers: list[Driver], calendar: Calendar) -> dict[str, xr.Variable]:
    """Returns the load less wind and sun, and by how much each of them moves it from the day before."""
    if not (drivers := [each for each in drivers if SIGNS[each.kind]]):
        return {}
    days = pd.date_range(end=calendar.days[0], periods=2)
    before, ahead = np.array([SIGNS[each.kind] * each.archive.before_gate(days)[:, 0] for each in drivers]).swapaxes(
        0, 1
    )
    return {
        "residual_load_mw": variable("time", calendar.per_period(ahead.sum(0)[None]), "MW", "load less wind and sun"),
        "driver": variable("driver", [each.name for each in drivers], "1", "those that make the residual load"),
        "driver_sign": variable(
            "driver", [SIGNS[each.kind] for each in drivers], "1", "1 for load, -1 for wind and sun"
        ),
        "driver_change_mw": variable(
            "driver", (ahead - before).mean(1), "MW", "its part in the residual load's change"
        ),
    }
