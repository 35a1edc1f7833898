"""Water values that follow the latest prices: the coming weeks solved again, ending on the plan's values.

Each path of the outlook is a price state that lasts. The worth of water now is its mean over the paths.
"""

from dataclasses import dataclass, replace

import numpy as np

from hydroplan.domain.prices.regression import HORIZON_DAYS
from hydroplan.domain.prices.view import paths_in_view
from hydroplan.inventory.cycle import Cycle, Sweeper
from hydroplan.inventory.kernel import Chain
from hydroplan.planning.dispatch.station_dispatch import StationDispatch
from hydroplan.planning.water_values.mapping import Stock, Year


@dataclass(frozen=True, eq=False)
class NearTermValues:
    """The water values of the coming weeks, seen from one period."""

    now: np.ndarray  # [level]: water values at their start, in the first outage state
    first_day: np.ndarray  # [period, path, level]: water values at the end of each period until midnight
    first_prices: np.ndarray  # [period, path]


def look_ahead(
    year: Year, stock: Stock, cycle: Cycle, first: int, paths: np.ndarray | None, ending: np.ndarray
) -> NearTermValues:
    """Returns a stock's water values from period `first` of `year`. Its `cycle` gives the capacities.

    `paths` is [day, clock hour, path] from that period's day on, or None for the year's own tariffs.
    `ending` is the plan's water values [outage state, level] at the end of the last day.
    """
    calendar = year.conditions.calendar
    day = calendar.day[first]
    days_ahead = HORIZON_DAYS if paths is None else len(paths)
    periods = slice(first, calendar.bounds[day + days_ahead])
    station = stock.station.part(periods)
    prices = year.prices.prices[periods]
    if paths is not None:
        days = station.calendar.days
        viewed = paths_in_view(year.market, days, paths, year.study.curve_on(days))
        planned, prices = prices, station.calendar.per_period(viewed)
        # Prices seldom return to an old level within a season, so the plan's values move with the market's.
        last = slice(len(prices) // 2, None)
        if size := np.abs(planned[last]).mean():
            ending = ending * (np.abs(prices[last]).mean() / size)
    reserve_prices = None
    if year.reserves:
        reserve_prices = station.calendar.per_period(year.reserves.lately_on(station.calendar.days)).T
    buy_price, sell_price = StationDispatch(station).step_prices(prices, reserve_prices)
    part = replace(
        cycle.part(periods),
        buy_price=buy_price,
        sell_price=sell_price,
        prices=Chain.still(len(prices)),
        penalty=max(cycle.penalty, 2 * float(np.abs(buy_price).max())),
    )
    today = calendar.bounds[day + 1] - first
    sweeper = Sweeper(part, np.arange(today), dtype=np.float32)
    sweeper.value[:] = ending[:, None]
    sweeper.sweep()
    return NearTermValues(sweeper.value[0].mean(0, dtype=float), sweeper.worth[:, 0], prices[:today])
