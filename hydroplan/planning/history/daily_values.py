"""The water values, and the forecasts to bid on, that each midnight of a backtest could have known."""

from dataclasses import dataclass, replace

import numpy as np

from hydroplan.domain.prices.forecaster import Forecaster
from hydroplan.domain.prices.regression import HORIZON_DAYS
from hydroplan.domain.study import Study
from hydroplan.planning.bidding.price_paths import PricePaths, known_path, price_paths_of
from hydroplan.planning.conditions import Conditions
from hydroplan.planning.dispatch.station_dispatch import StationDispatch
from hydroplan.planning.station import Station
from hydroplan.planning.water_values.mapping import Stock, cycle_of, year_of
from hydroplan.planning.water_values.near_term import NearTermValues, look_ahead
from hydroplan.planning.water_values.policy import solve_policy
from hydroplan.planning.water_values.stocks import stock_stations

#: The plan and the forecaster are fitted anew this often. Fitting every three days gains under 0.1%.
REFIT_DAYS = 28


@dataclass(frozen=True, eq=False)
class StockValues:
    """One stock's water values and critical levels for the days between two fits."""

    planned: np.ndarray  # [day, level]: water values at each day's end, once its prices are known
    averaged: np.ndarray  # the same from the last four weeks' mean prices
    levels: np.ndarray  # [step, period]: critical levels for one who sees only the period's price
    cycles: bool  # as `Station.cycles`


@dataclass(frozen=True, eq=False)
class DailyValues:
    """What the days between two fits are run on."""

    stocks: list[StockValues]
    price_paths: list[PricePaths]  # [day], before its auction; empty unless asked for


def daily_values(study: Study, conditions: Conditions, prices: np.ndarray, bidding: bool) -> DailyValues:
    """Returns the values for the days of `conditions`, from one fit of the plan and the forecaster.

    `prices` are those of these days, by period. The paths of prices are made only for `bidding`.
    """
    calendar, days = conditions.calendar, len(conditions.calendar.days)
    past = study.known_before(calendar.days[0])
    year = year_of(past)
    bounds = year.conditions.calendar.bounds
    cycles = [cycle_of(year, stock) for stock in year.stocks]
    endings = [solve_policy(year, stock).water_values[HORIZON_DAYS - 1 :][: days + 1].mean(2) for stock in year.stocks]

    def ahead(paths: list, first: int = 0) -> list[list[NearTermValues]]:
        """Returns the values [stock][day] on each day's paths."""
        return [
            [look_ahead(year, stock, cycle, bounds[d], each, ending[d]) for d, each in enumerate(paths, first)]
            for stock, cycle, ending in zip(year.stocks, cycles, endings, strict=True)
        ]

    # Midnight d is the start of day d; the last price that it knows is the hour before.
    periods = [slice(*calendar.bounds[d : d + 2]) for d in range(days)]
    bid_days = range(days if bidding else 0)
    if (table := study.prices) is None:
        planned = ahead([None] * (days + 1))
        averaged = [own[1:] for own in planned]
        price_paths = [known_path(prices[periods[d]], [own[d].first_day[-1, 0] for own in planned]) for d in bid_days]
    else:
        # The history's own first days and gaps are filled from earlier days only.
        rows = table.days.searchsorted(calendar.days[0]) - 1 + np.arange(days + 1)
        forecaster = Forecaster(past)
        outlooks = forecaster.outlooks(table, rows, cleared=True)
        planned = before = ahead([outlook.paths() for outlook in outlooks])
        weeks = [table.values[row - 27 : row + 1].reshape(4, 7, 24).mean(0) for row in rows[1:]]
        averaged = ahead([np.tile(week, (HORIZON_DAYS // 7, 1))[:, :, None] for week in weeks], 1)
        if bidding and (study.archive is not None or study.drivers):
            outlooks = forecaster.outlooks(table, rows[:-1], cleared=False)
            before = ahead([outlook.paths() for outlook in outlooks])
        price_paths = [
            price_paths_of(study, calendar.part(periods[d]), outlooks[d], [own[d].first_day[-1] for own in before])
            for d in bid_days
        ]

    def values_of(stock: Stock, real: Station, own: list[NearTermValues], simple: list[NearTermValues]) -> StockValues:
        real, levels = replace(real, cycles=stock.station.cycles), []
        for d in range(days):
            day, times = real.part(periods[d]), year.conditions.calendar.times[bounds[d] : bounds[d + 1]]
            within = times.searchsorted(day.calendar.times, "right") - 1
            levels.append(_levels_at_one_price(day, own[d], within, prices[periods[d]]))
        last_terms = stock.station.terms[bounds[1 : days + 1] - 1, None]

        def at_day_ends(next_days: list[NearTermValues]) -> np.ndarray:
            return last_terms["discount"] * [each.now for each in next_days] - last_terms["holding_cost"]

        return StockValues(at_day_ends(own[1:]), at_day_ends(simple), np.concatenate(levels, axis=1), real.cycles)

    return DailyValues(list(map(values_of, year.stocks, stock_stations(conditions), planned, averaged)), price_paths)


def _levels_at_one_price(day: Station, ahead: NearTermValues, within: np.ndarray, prices: np.ndarray) -> np.ndarray:
    """Returns the critical levels [step, period] for an operator who sees only the period's own price.

    Each period gives most weight to the paths that come closest to its price.
    """
    paths = ahead.first_prices[within]
    distance = np.abs(paths - prices[:, None])
    width = np.maximum(paths.std(1, keepdims=True) / 2, 1e-9)
    weights = np.exp(-(distance - distance.min(1, keepdims=True)) / width)
    values = np.einsum("tp,tpl->tl", weights / weights.sum(1, keepdims=True), ahead.first_day[within])
    buy, sell = StationDispatch(day).step_prices(prices[:, None])[..., 0].transpose(0, 2, 1)
    return (values > np.concatenate([buy[::-1], sell])[:, :, None]).mean(2) * day.capacity_mwh
