"""The bidder's allowance: what bidding before the auction loses against knowing each day's prices."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from hydroplan.domain.study import Study
from hydroplan.domain.time.day_table import DayTable
from hydroplan.planning.history.backtest import BacktestRequest, replay_history
from hydroplan.planning.pool import Submit

# A whole year has every season once. Less than a quarter is mostly luck.
_MOST_DAYS, _LEAST_DAYS = 365, 91
# From backtests on German prices for 2023 to 2025 (docs/backtest.md), by hours of storage: the shares of perfect
# foresight that a bidder earned, and that a plant earned with each day's prices known.
_HOURS, _BIDDER, _KNOWN = (8, 34, 160), (0.887, 0.854, 0.895), (0.973, 0.909, 0.911)
# About a quarter of what those bidders lost was the cost of trading back, which no meter shows.
_METERED_PART = 0.75


@dataclass(frozen=True)
class Allowance:
    """The losses from not knowing prices, each as a share of the profit with each day's prices known."""

    bidding: float
    metered: float  # the same for the cash that a meter can show
    later_days: float  # what perfect foresight would add
    learnt_from: tuple[date, date] | None = None  # the days of the backtest; None for a stated figure


def allowance_of(study: Study, history: pd.Series | None, submit: Submit) -> Allowance:
    """Returns the allowance that the plant's last twelve months give, or else a stated one."""
    if study.prices is None:
        return Allowance(0.0, 0.0, 0.0)
    days = _days_to_replay(study.prices)
    if len(days) < _LEAST_DAYS:
        return _stated(study.plant.storage_hours)
    # The user's view of prices, and the maintenance, are about days to come.
    past = replace(study, forward_curve=None).with_market(forwards={}, level_scale=1.0, spread_scale=1.0)
    asked = BacktestRequest(days[0].date(), days[-1].date(), bidding=True, warns=False)
    backtest = replay_history(past.with_plant(maintenance=()), history, asked, submit)
    (bidder, known), metered = (backtest[name].values[:2] for name in ("strategy_profit", "strategy_metered_profit"))
    if known <= 0:
        return _stated(study.plant.storage_hours)
    bidding = float(np.clip(1 - bidder / known, 0, 1))
    return Allowance(
        bidding=bidding,
        metered=float(np.clip(1 - metered[0] / metered[1], -1, 1)) if metered[1] > 0 else bidding,
        later_days=max(float(backtest["perfect_foresight_profit"]) / known - 1, 0.0),
        learnt_from=(asked.first, asked.last),
    )


def _days_to_replay(prices: DayTable) -> pd.DatetimeIndex:
    """Returns the latest days that have a year of prices before them, or none if too few of them are known."""
    days = prices.days[-_MOST_DAYS:]
    days = days[[prices.before(day).covers_a_year for day in days]]
    return days if prices.known[len(prices) - len(days) :].sum() >= _LEAST_DAYS else days[:0]


def _stated(storage_hours: float) -> Allowance:
    place = np.log(max(storage_hours, _HOURS[0]))
    bidder, known = (float(np.interp(place, np.log(_HOURS), shares)) for shares in (_BIDDER, _KNOWN))
    return Allowance(1 - bidder / known, _METERED_PART * (1 - bidder / known), 1 / known - 1)
