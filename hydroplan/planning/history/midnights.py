"""What each midnight of a backtest could have known: water values from the prices up to that midnight."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hydroplan.domain.prices.forecast import HORIZON_DAYS, fit_forecaster
from hydroplan.domain.study import Study
from hydroplan.domain.time.calendar import holiday_region
from hydroplan.planning.model.mapping import Year, cycle_of, year_of
from hydroplan.planning.model.near_term import Ahead, look_ahead
from hydroplan.planning.model.policy import solve_policy

#: The plan and the forecaster are fitted anew this often. Fitting every three days gains under 0.1%.
REFIT_DAYS = 28


@dataclass(frozen=True)
class Midnights:
    planned: np.ndarray  # [day, level]: water values at each midnight
    averaged: np.ndarray  # the same from the last four weeks' mean prices
    levels: np.ndarray  # [mode, period]: critical levels for a bidder who sees only the period's price


def value_midnights(study: Study, first: pd.Timestamp, days: int, prices: np.ndarray) -> Midnights:
    """For `days` from `first`, with one fit. `prices` are theirs, by period."""
    past = study.known_before(first)
    year = year_of(past)
    conditions = year.conditions
    bounds, cycle = conditions.calendar.bounds, cycle_of(year, year.outages)
    endings = solve_policy(year).water_values[HORIZON_DAYS - 1 :][: days + 1].mean(2)

    # Midnight d is the start of day d; the last price that it knows is the hour before.
    paths, averages = _outlooks(study, past, pd.date_range(first, periods=days + 1))
    planned = [look_ahead(year, cycle, bounds[d], paths[d], endings[d]) for d in range(days + 1)]
    averaged = [look_ahead(year, cycle, bounds[d], averages[d], endings[d]) for d in range(1, days + 1)]
    levels = [_bidders_levels(year, planned[d], slice(bounds[d], bounds[d + 1]), prices) for d in range(days)]

    last = conditions.terms[bounds[1 : days + 1] - 1, None]
    values = [last["discount"] * [each.now for each in kind] - last["holding_cost"] for kind in (planned[1:], averaged)]
    return Midnights(values[0], values[1], np.concatenate(levels, axis=1))


def _outlooks(study: Study, past: Study, midnights: pd.DatetimeIndex) -> tuple[list, list]:
    """The forecaster's paths, and the last four weeks' mean week as a single path."""
    table = study.prices
    if table is None or past.prices is None:
        return [None] * len(midnights), [None] * len(midnights)
    # The history's own first days and gaps are filled from earlier days only.
    rows = table.days.searchsorted(midnights) - 1
    forecaster = fit_forecaster(past.prices, holiday_region(study.scenario.market))
    weeks = [table.values[row - 27 : row + 1].reshape(4, 7, 24).mean(0) for row in rows]
    averages = [np.tile(week, (HORIZON_DAYS // 7, 1))[:, :, None] for week in weeks]
    return list(forecaster.paths(table, rows)), averages


def _bidders_levels(year: Year, ahead: Ahead, periods: slice, prices: np.ndarray) -> np.ndarray:
    """Each period trusts the paths that come closest to its price, and sees no other price of the day."""
    conditions, prices = year.conditions.part(periods), prices[periods]
    distance = np.abs(ahead.first_prices - prices[:, None])
    width = np.maximum(ahead.first_prices.std(1, keepdims=True) / 2, 1e-9)
    weights = np.exp(-(distance - distance.min(1, keepdims=True)) / width)
    values = np.einsum("tp,tpl->tl", weights / weights.sum(1, keepdims=True), ahead.first_day)
    return (values > conditions.trading_prices(prices)[:, :, None]).mean(2) * conditions.top
