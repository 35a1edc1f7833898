"""The worth of the water that a schedule leaves, for the latest prices and the units now out."""

import logging
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from hydroplan.domain.outages.model import OutageModel
from hydroplan.domain.plant.plant import Plant
from hydroplan.domain.prices.forecaster import Forecaster
from hydroplan.domain.prices.regression import HORIZON_DAYS
from hydroplan.domain.study import Study
from hydroplan.domain.time.calendar import days_apart, duration
from hydroplan.domain.time.day_table import DayTable, hourly_means
from hydroplan.planning.conditions import Conditions
from hydroplan.planning.day.memory import remembered
from hydroplan.planning.day.unit_status import OpenOutages
from hydroplan.planning.water_values.mapping import Stock, Year, cycle_of, year_of
from hydroplan.planning.water_values.near_term import NearTermValues, look_ahead
from hydroplan.planning.water_values.policy import solve_policies
from hydroplan.planning.water_values.stocks import stock_stations
from hydroplan.problems import Setting, advice

log = logging.getLogger("hydroplan")

# A week without prices is about as long as a spell of weather lasts.
_STALE_HISTORY_DAYS = 7
_STALE_PLAN_DAYS = 35
# A mean difference of this share of the year's prices is more than a forecast's usual error.
_OTHER_MARKET = 0.25
# However long the gap since the history ended, it keeps the weight that it would have after this long.
_LONGEST_GAP_DAYS = 45
# For a unit that is out, where the scenario has no lasting failures to go by.
_USUAL_REPAIR_HOURS = 168.0


def closing_values(
    study: Study,
    conditions: Conditions,
    prices: pd.Series,
    open_outages: Sequence[OpenOutages],
    plan: xr.Dataset | None,
) -> tuple[list[np.ndarray], list[str]]:
    """Returns each stock's water values by cell at the end of `conditions`, and notes on them for the operator.

    Without a saved `plan`, one is solved.
    """
    first_day, last_day = conditions.calendar.days[[0, -1]]
    past = _hourly(study.known_before(first_day))
    planned = past.with_settings(start=last_day.date())
    end = conditions.calendar.times[0] + duration(conditions.calendar.edges[-1])
    given = hourly_means(prices, conditions.market.timezone)
    year = remembered("year", lambda: planned, lambda: year_of(planned))
    first = int(year.conditions.calendar.times.searchsorted(end))
    coming, day = _coming_prices(study, past, given), year.conditions.calendar.day[first]
    paths = None if coming is None else coming[day : day + HORIZON_DAYS]
    ahead, doubts = weeks_ahead(year, first, paths, open_outages, plan, first_day)
    last_terms = [stock.terms[-1] for stock in stock_stations(conditions)]
    values = [last["discount"] * own.now - last["holding_cost"] for last, own in zip(last_terms, ahead, strict=True)]
    return values, _history_notes(study, past, given, first_day) + doubts


def _coming_prices(study: Study, past: Study, given: pd.DataFrame) -> np.ndarray | None:
    """Returns paths [day, hour, path] from the last day that is `given`, or None for tariffs."""
    if past.prices is None or study.prices is None:
        return None
    table, forecaster = (
        _up_to_date(study.prices, given),
        remembered("forecaster", lambda: past, lambda: Forecaster(past)),
    )
    paths = forecaster.outlooks(table, np.array([len(table) - 1]), cleared=True)[0].paths()
    return np.concatenate([np.repeat(table.values[-1:, :, None], paths.shape[2], axis=2), paths])


def _history_notes(study: Study, past: Study, given: pd.DataFrame, first_day: pd.Timestamp) -> list[str]:
    if past.prices is None or study.prices is None:
        return []
    notes = []
    if (gap := (first_day - study.prices.days[-1]).days - 1) > _STALE_HISTORY_DAYS:
        notes.append(
            f"The price history ends on {study.prices.days[-1]:%Y-%m-%d}, {gap} days before this schedule, so the "
            "water values know nothing of the days between. Add recent prices to market.prices."
        )

    apart = (given - study.prices.on(given.index)).abs().mean(axis=None)
    if apart > _OTHER_MARKET * np.abs(past.prices.latest(1).values).mean():
        notes.append(
            "market.prices has quite other prices for these dates. If it is another market's history, the water "
            "values are wrong."
        )
    return notes


def weeks_ahead(
    year: Year,
    first: int,
    paths: np.ndarray | None,
    open_outages: Sequence[OpenOutages],
    plan: xr.Dataset | None,
    today: pd.Timestamp | None = None,
) -> tuple[list[NearTermValues], list[str]]:
    """Returns each stock's water values from period `first` of `year` on, with notes.

    They end on the values of the `plan`, or of one that is solved now.
    """
    calendar = year.conditions.calendar
    last_day, notes = int(calendar.day[first]) + HORIZON_DAYS - 1, []
    if plan is None:
        days = max(last_day, HORIZON_DAYS) + 1  # as far as a day's bids and its schedule both look
        by_day = remembered(
            "water values",
            lambda: (_hourly(year.study), days),
            lambda: [policy.water_values[:days].mean(2) for policy in solve_policies(year)],
        )
        planned = [(own[last_day], stock.outages) for own, stock in zip(by_day, year.stocks, strict=True)]
    else:
        planned = [_saved_values(plan, year, stock, last_day) for stock in year.stocks]
        notes = _staleness(plan, today or calendar.days[0])
    ahead = []
    for stock, out, (values, states) in zip(year.stocks, open_outages, planned, strict=True):
        now = replace(stock, outages=_until_repaired(stock.outages, stock.station.plant, out))
        ahead.append(
            look_ahead(year, now, cycle_of(year, now), first, paths, values[states.nearest(now.outages.shares)])
        )
    return ahead, notes


def _hourly(study: Study) -> Study:
    """Returns the study without the finer prices, which no water value uses, and which grow with each schedule."""
    return replace(study, fine_prices=None)


def _up_to_date(history: DayTable, hours: pd.DataFrame) -> DayTable:
    """Returns the history up to the run, and then the run. Hours that it lacks follow the last day before them."""
    before = history.before(hours.index[0])
    gap = min((hours.index[0] - before.days[-1]).days - 1, _LONGEST_GAP_DAYS) if len(before) else 0
    values, model = hours.to_numpy(copy=True), before.values[-1] if len(before) else history.values[0]
    for row in values:
        row[:] = model = np.where(np.isnan(row), model + np.nanmean(row - model), row)
    days = pd.date_range(end=hours.index[-1], periods=gap + len(values))
    known = np.concatenate([before.known, np.arange(len(days)) >= gap])
    return DayTable(before.days.append(days), np.concatenate([before.values, np.zeros((gap, 24)), values]), known)


def _until_repaired(model: OutageModel, plant: Plant, out: OpenOutages) -> OutageModel:
    """Returns a station's states for the coming weeks: as it is now, and whole again."""
    shares = out.shares
    if (shares >= 1).all():
        return replace(model, shares=np.ones((1, 2)), chances=np.ones(1), daily_moves=np.ones((1, 1)))
    lasting = [cause for cause in plant.outages.values() if cause.lasting and cause.unavailability]
    hours = _USUAL_REPAIR_HOURS
    if lasting:
        hours = float(np.average([c.repair_hours for c in lasting], weights=[c.unavailability for c in lasting]))
    stays = math.exp(-24 / (out.hours or hours))
    moves = np.array([[stays, 1 - stays], [0, 1]])
    return replace(model, shares=np.array([shares, [1, 1]]), chances=np.array([0, 1]), daily_moves=moves)


def _saved_values(plan: xr.Dataset, year: Year, stock: Stock, day: int) -> tuple[np.ndarray, OutageModel]:
    """Returns the plan's values of a stock on the day most like `day`, at this year's price level and on its grid."""
    if name := stock.station.reservoir.name:
        plan = plan.sel(reservoir=name)
    wanted, days = year.conditions.calendar.days[day : day + 1], plan.indexes["day"]
    like = int((days_apart(wanted, days)[0] + 366 * (days.day_of_week != wanted.day_of_week[0])).argmin())
    values = plan["water_value"].to_numpy()[like].mean(1)
    if size := np.abs(plan["state_price"].to_numpy()).mean():
        values = values * (np.abs(year.prices.prices).mean() / size)
    shares = np.stack([plan["state_pump_share"], plan["state_generate_share"]], axis=1)
    cell = ((np.arange(stock.cells) + 0.5) * values.shape[1] / stock.cells).astype(int)
    return values[:, cell], replace(stock.outages, shares=shares)


def plan_again() -> str:
    """Returns what to do about a saved plan that does not fit."""
    return advice("run `hydroplan plan` again", f"leave out {Setting.PLAN}")


def _staleness(plan: xr.Dataset, day: pd.Timestamp) -> list[str]:
    days, fitted = plan.indexes["day"], plan.attrs["history_end"]
    if not days[0] <= day <= days[-1]:
        return [f"The saved plan is stale: it covers {days[0]:%Y-%m-%d} to {days[-1]:%Y-%m-%d}.{plan_again()}"]
    if fitted and (day - pd.Timestamp(fitted)).days > _STALE_PLAN_DAYS:
        return [f"The saved plan is stale: its prices end on {fitted}.{plan_again()}"]
    return []
