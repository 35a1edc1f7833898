"""Water values that follow the latest prices: the coming weeks solved again, ending on the plan's values.

Each path of the outlook is a price state that lasts. The worth of water now is its mean over the paths.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hydroplan.domain.prices.forecast import HORIZON_DAYS
from hydroplan.domain.prices.view import forward_levels
from hydroplan.inventory.cycle import Chain, Cycle, Sweeper
from hydroplan.planning.model.mapping import Year

# The latest prices know tomorrow better than a forward price does; after a week the two count equally.
_VIEW_DAYS = 7.0


@dataclass(frozen=True)
class Ahead:
    """The weeks from some period on."""

    now: np.ndarray  # [level]: water values at their start, in the first outage state
    first_day: np.ndarray  # [period, path, level]: water values at the end of each period until midnight
    first_prices: np.ndarray  # [period, path]


def look_ahead(year: Year, cycle: Cycle, first: int, paths: np.ndarray | None, ending: np.ndarray) -> Ahead:
    """From period `first` of `year`, whose `cycle` gives the capacities.

    `paths` is [day, clock hour, path] from that period's day on, or None for the year's own tariffs.
    `ending` is the plan's water values [outage state, level] at the end of the last day.
    """
    calendar = year.conditions.calendar
    day = calendar.day[first]
    periods = slice(first, calendar.bounds[day + (HORIZON_DAYS if paths is None else len(paths))])
    conditions, prices = year.conditions.part(periods), year.prices.prices[periods]
    if paths is not None:
        planned, prices = (
            prices,
            conditions.calendar.per_period(_in_view(year, conditions.calendar.days, paths)),
        )
        # Prices seldom return to an old level within a season, so the plan's values move with the market's.
        last = slice(len(prices) // 2, None)
        if size := np.abs(planned[last]).mean():
            ending = ending * (np.abs(prices[last]).mean() / size)
    buy_price, sell_price = conditions.trading_prices(prices)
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
    return Ahead(sweeper.value[0].mean(0, dtype=float), sweeper.worth[:, 0], prices[:today])


def _in_view(year: Year, days: pd.DatetimeIndex, paths: np.ndarray) -> np.ndarray:
    """Draw the paths towards the user's forward prices and scales, the more the further ahead."""
    market = year.study.scenario.market
    curve = year.study.curve_on(days)
    forward = forward_levels(market, days, curve)
    if np.isnan(forward).all() and market.level_scale == market.spread_scale == 1:
        return paths
    own = paths.mean()
    level = np.where(np.isnan(forward), own, forward)[:, None, None]
    viewed = market.level_scale * level + market.spread_scale * (paths - own)
    if curve is not None:
        # An hourly curve brings its own shape; the paths add only their scatter.
        swings = curve[..., None] - level + paths - paths.mean(2, keepdims=True)
        shaped = market.level_scale * level + market.spread_scale * swings
        viewed = np.where(np.isnan(shaped), viewed, shaped)
    weight = 1 - 0.5 ** (np.arange(1, len(paths) + 1) / _VIEW_DAYS)
    return paths + weight[:, None, None] * (viewed - paths)
