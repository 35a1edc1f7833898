"""A plan's control-room card followed with no solver: an independent check on what it claims to earn."""

import numpy as np
import pandas as pd

from hydroplan.results.dataset import local_times


def by_hand(plan, prices, mw, top, efficiency, end):
    """The profit on hourly `prices` from half full, with water above or below the level `end` at the mean price.

    Hours are taken as they come, so where the reservoir fills early this earns less than the card's reader would.
    """
    times = local_times(plan)
    means = pd.Series(prices).groupby(times.date).mean().rolling(int(plan["card_mean_days"]), 1).mean()
    means = means.clip(float(plan["card_least_mean"]))
    row = plan["card_row"].to_numpy()[times.month - 1, times.day_of_week, times.hour]
    worths, figures = plan["card_worth"].to_numpy(), plan["card_level"].to_numpy()[0]
    level, cash = top / 2, 0.0
    for hours in np.split(np.arange(len(row)), 1 + np.flatnonzero(np.diff(row) | np.diff(times.day))):
        mean, these = means[times[hours[0]].date()], row[hours[0]]
        tried = np.linspace(0, 3 * mean, 200)  # the columns, and what lies between them
        ends, earned = np.full(len(tried), level), np.zeros(len(tried))
        for price in prices[hours]:
            moved = np.clip(mw * efficiency * (price < efficiency * tried) - mw * (price > tried), -ends, top - ends)
            ends, earned = ends + moved, earned - price * np.where(moved > 0, moved / efficiency, moved)
        over = ends - np.interp(tried, mean * worths[these], figures[these])
        crossing = np.clip((over < 0).sum(), 1, len(tried) - 1)
        best = crossing - (over[crossing] > -over[crossing - 1])
        level, cash = ends[best], cash + earned[best]
    return cash + prices.mean() * (level - end)
