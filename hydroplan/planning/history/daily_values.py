"""The water values, and the forecasts to bid on, that each midnight of a backtest could have known."""

from dataclasses import dataclass

import numpy as np

from hydroplan.domain.prices.forecaster import Forecaster
from hydroplan.domain.prices.regression import HORIZON_DAYS
from hydroplan.domain.study import Study
from hydroplan.planning.bidding.price_paths import PricePaths, known_path, price_paths_of
from hydroplan.planning.conditions import Conditions
from hydroplan.planning.dispatch.dispatcher import Dispatcher
from hydroplan.planning.water_values.mapping import cycle_of, year_of
from hydroplan.planning.water_values.near_term import NearTermValues, look_ahead
from hydroplan.planning.water_values.policy import solve_policy

#: The plan and the forecaster are fitted anew this often. Fitting every three days gains under 0.1%.
REFIT_DAYS = 28


@dataclass(frozen=True, eq=False)
class DailyValues:
    """The water values, critical levels and paths of prices for the days between two fits."""

    planned: np.ndarray  # [day, level]: water values at each day's end, once its prices are known
    averaged: np.ndarray  # the same from the last four weeks' mean prices
    levels: np.ndarray  # [step, period]: critical levels for one who sees only the period's price
    cycles: bool  # as `Conditions.cycles`
    price_paths: list[PricePaths]  # [day], before its auction; empty unless asked for


def daily_values(study: Study, conditions: Conditions, prices: np.ndarray, bidding: bool) -> DailyValues:
    """Returns the values for the days of `conditions`, from one fit of the plan and the forecaster.

    `prices` are those of these days, by period. The paths of prices are made only for `bidding`.
    """
    calendar, days = conditions.calendar, len(conditions.calendar.days)
    past = study.known_before(calendar.days[0])
    year = year_of(past)
    bounds = year.conditions.calendar.bounds
    cycle = cycle_of(year, year.outages)
    endings = solve_policy(year).water_values[HORIZON_DAYS - 1 :][: days + 1].mean(2)

    def ahead(paths: list, first: int = 0) -> list[NearTermValues]:
        return [look_ahead(year, cycle, bounds[d], each, endings[d]) for d, each in enumerate(paths, first)]

    # Midnight d is the start of day d; the last price that it knows is the hour before.
    periods = [slice(*calendar.bounds[d : d + 2]) for d in range(days)]
    today = [conditions.part(each) for each in periods]
    bid_days = range(days if bidding else 0)
    if (table := study.prices) is None:
        planned = before = ahead([None] * (days + 1))
        averaged = planned[1:]
        price_paths = [known_path(prices[periods[d]], planned[d].first_day[-1, 0]) for d in bid_days]
    else:
        # The history's own first days and gaps are filled from earlier days only.
        rows = table.days.searchsorted(calendar.days[0]) - 1 + np.arange(days + 1)
        forecaster = Forecaster(past)
        outlooks = forecaster.outlooks(table, rows, cleared=True)
        planned = before = ahead([outlook.paths() for outlook in outlooks])
        weeks = [table.values[row - 27 : row + 1].reshape(4, 7, 24).mean(0) for row in rows[1:]]
        averaged = ahead([np.tile(week, (HORIZON_DAYS // 7, 1))[:, :, None] for week in weeks], 1)
        if bidding and study.archive is not None:
            outlooks = forecaster.outlooks(table, rows[:-1], cleared=False)
            before = ahead([outlook.paths() for outlook in outlooks])
        price_paths = [price_paths_of(study, today[d].calendar, outlooks[d], before[d].first_day[-1]) for d in bid_days]

    levels = []
    for d, day in enumerate(today):
        times = year.conditions.calendar.times[bounds[d] : bounds[d + 1]]
        within = times.searchsorted(day.calendar.times, "right") - 1
        day = day.cycling_at_negative_prices() if year.conditions.cycles else day
        levels.append(_levels_at_one_price(day, planned[d], within, prices[periods[d]]))

    last_terms = year.conditions.terms[bounds[1 : days + 1] - 1, None]

    def at_day_ends(next_days: list[NearTermValues]) -> np.ndarray:
        return last_terms["discount"] * [each.now for each in next_days] - last_terms["holding_cost"]

    return DailyValues(
        planned=at_day_ends(planned[1:]),
        averaged=at_day_ends(averaged),
        levels=np.concatenate(levels, axis=1),
        cycles=year.conditions.cycles,
        price_paths=price_paths,
    )


def _levels_at_one_price(day: Conditions, ahead: NearTermValues, within: np.ndarray, prices: np.ndarray) -> np.ndarray:
    """Returns the critical levels [step, period] for an operator who sees only the period's own price.

    Each period gives most weight to the paths that come closest to its price.
    """
    paths = ahead.first_prices[within]
    distance = np.abs(paths - prices[:, None])
    width = np.maximum(paths.std(1, keepdims=True) / 2, 1e-9)
    weights = np.exp(-(distance - distance.min(1, keepdims=True)) / width)
    values = np.einsum("tp,tpl->tl", weights / weights.sum(1, keepdims=True), ahead.first_day[within])
    buy, sell = Dispatcher(day).step_prices(prices[:, None])[..., 0].transpose(0, 2, 1)
    return (values > np.concatenate([buy[::-1], sell])[:, :, None]).mean(2) * day.capacity_mwh
