"""The prices of the planned year, twice over: a Markov chain for the policy, and real weeks for the money.

In the chain, price = seasonal level + shape + size * residual. The shape is by hour and kind of day, and the
size by season. The residual has equally likely states in each period of the day, and a transition matrix
from each period to the next. Paths of the chain swing more freely than real prices, so money is never read
from them: sample years are blocks of the rescaled history instead.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from hydroplan.domain.market.market import Market
from hydroplan.domain.prices.history import PriceParts, Seasons, risk_growth_over, take_apart
from hydroplan.domain.prices.view import View, following_forwards, forward_levels, tariff_table, view_of
from hydroplan.domain.settings import Settings
from hydroplan.domain.time.blocks import BLOCK_DAYS, Blocks, blocks_for
from hydroplan.domain.time.calendar import Calendar, day_kinds
from hydroplan.domain.time.day_table import DayTable
from hydroplan.inventory.jit import compiled
from hydroplan.inventory.kernel import Chain

# The share of every transition that is spread evenly, so that no state is a trap for want of data.
_SMOOTHING = 0.002


@dataclass(frozen=True, eq=False)
class PriceYears:
    """The parts from which the prices of sample years are made.

    Years differ by a random factor, since one spread for all would hide the largest risk. Spreads have mostly
    risen and fallen with the price of fuel, so the factor scales the whole price. Where forward prices have
    `pinned` the level of most of the year, it scales the swings alone. A second factor then makes all prices miss them.
    """

    parts: PriceParts
    blocks: Blocks
    fading: np.ndarray  # [day of a block]: how much of the previous block's last anomaly is still felt
    base: np.ndarray  # [day, clock hour]: the mean price, less the mean of the swings over all draws
    gain: np.ndarray  # [day]
    pinned: bool
    risk: float  # standard deviation of the factor's logarithm
    forward_risk: float  # the same for the second factor, which is 0 unless the level is pinned

    @cached_property
    def has_extremes(self) -> bool:
        return bool(self.parts.extremes.any())

    def prices(
        self, calendar: Calendar, starts: np.ndarray, factor: float, luck: float = 1.0
    ) -> tuple[np.ndarray, float]:
        """Returns one year's prices by period, and their level against the plan's.

        The year is made of the blocks with these `starts`. `luck` is the further factor on its extreme prices.
        """
        anomaly, rows = self.parts.anomaly, self.blocks.rows(starts)
        joined = _joined(anomaly[rows], anomaly[np.maximum(starts - 1, 0)], self.fading)
        level = 1.0 if self.pinned else factor
        steps = _composed(self.base, level, self.gain * factor, joined, self.parts.deviation, rows, calendar.slots)
        if self.has_extremes:
            steps += (factor * luck * self.gain[:, None] * self.parts.extremes[rows]).ravel()[calendar.slots]
        return calendar.mean_of_steps(steps), level

    def dates(self, starts: np.ndarray) -> np.ndarray:
        """Returns the day of history behind each day of the year whose blocks have these `starts`."""
        return self.parts.history.days[0].to_datetime64().astype("datetime64[D]") + self.blocks.rows(starts)


@dataclass(frozen=True, eq=False)
class PriceModel:
    """The planned year's prices, as a Markov chain and as sample years."""

    prices: np.ndarray  # [period, state], rising with the state
    chain: Chain
    years: PriceYears | None  # None for tariffs: every year is the same


def tariff_model(market: Market, calendar: Calendar) -> PriceModel:
    """Returns the model of fixed tariffs, which has one state and no sample years."""
    return PriceModel(tariff_prices(market, calendar)[:, None], Chain.still(len(calendar)), None)


def tariff_prices(market: Market, calendar: Calendar) -> np.ndarray:
    """Returns the tariffs' price in each period, with the market's scales on level and spread applied."""
    # The level that scales keep is that of one fixed year, so a tariff is the same in any calendar.
    level = tariff_table(market.tariffs, pd.date_range("2001-01-01", "2001-12-31")).mean()
    table = market.level_scale * level + market.spread_scale * (tariff_table(market.tariffs, calendar.days) - level)
    return calendar.per_period(table)


def market_model(
    market: Market, settings: Settings, calendar: Calendar, history: DayTable, curve: np.ndarray | None
) -> PriceModel:
    """Returns the Markov chain and the sample years, both fitted to the `history`.

    `curve` is the hourly forward curve on the calendar's days.
    """
    parts = take_apart(history)
    history = parts.history
    days = calendar.days
    seasonal = settings.cycle == "year"
    seasons = Seasons(history, parts.weights, seasonal)
    past_day_of_year = np.asarray(history.days.day_of_year) - 1
    day_of_year = np.asarray(days.day_of_year) - 1
    region = market.holiday_region if seasonal else None
    past_kinds, kinds = day_kinds(history.days, region), day_kinds(days, region)
    if settings.cycle == "day":
        past_kinds, kinds = np.zeros_like(past_kinds), np.zeros_like(kinds)

    swings = parts.anomaly[:, None] + parts.deviation + parts.extremes
    shape = seasons.usual_by_kind(swings, past_kinds)
    residual = swings - shape[past_kinds, past_day_of_year]
    size = np.maximum(seasons.usual(np.abs(residual).mean(1)), 1e-300)
    level = seasons.usual(parts.seasonal)[day_of_year, None]

    following = following_forwards(market, days, level[:, 0] + parts.mean - level.mean(), curve)

    def mean_in_view(expected: np.ndarray) -> tuple[np.ndarray, View]:
        """Returns the mean table for prices that swing by `expected` on average, and the user's view of it."""
        mean = level + expected
        mean += parts.mean - mean.mean()
        view = view_of(market, days, mean, curve, following)
        return view.gain[:, None] * mean + view.shift, view

    per_day = 24 // settings.period_hours
    by_period = (residual / size[past_day_of_year, None]).reshape(len(history), per_day, -1).mean(2)
    states, moves = _fit_states(by_period, parts.weights, settings.price_states)
    mean, view = mean_in_view(shape[kinds, day_of_year])
    period_of_day = calendar.clock_hour // settings.period_hours
    state_swings = (view.gain * size[day_of_year])[calendar.day, None] * states[period_of_day]
    prices = calendar.per_period(mean)[:, None] + state_swings

    blocks = blocks_for(days, history, 0.5**history.age)
    fading = _persistence(parts) ** np.arange(1, BLOCK_DAYS + 1)
    lead_in = (blocks.chances * parts.anomaly[np.maximum(blocks.starts - 1, 0)]).sum(1)
    mean_anomaly = _joined(blocks.mean_rows(parts.anomaly), lead_in, fading)
    mean_swings = mean_anomaly[:, None] + blocks.mean_rows(parts.deviation + parts.extremes)
    base = mean_in_view(mean_swings)[0] - view.gain[:, None] * mean_swings

    risks = market_risk(parts, market, days, curve)
    years = PriceYears(parts, blocks, fading, base, view.gain, *risks)
    return PriceModel(prices, Chain(moves, period_of_day), years)


def market_risk(
    parts: PriceParts, market: Market, days: pd.DatetimeIndex, curve: np.ndarray | None
) -> tuple[bool, float, float]:
    """Returns whether forward prices pin the level of most of the `days`, and the widths of the two factors.

    The widths grow with the time since the last price.
    """
    quoted_share = 1 - float(np.isnan(forward_levels(market, days, curve)).mean())
    growth = risk_growth_over(days, parts.history)
    if quoted_share > 0.5:
        return True, growth * parts.relative_risk, growth * market.forward_risk
    with_forwards = float(np.hypot(parts.relative_risk, market.forward_risk))
    return False, growth * (quoted_share * with_forwards + (1 - quoted_share) * parts.spread_risk), 0.0


def _joined(anomaly: np.ndarray, lead_in: np.ndarray, fading: np.ndarray) -> np.ndarray:
    """Returns the anomaly of each day, with the blocks joined smoothly.

    Each block continues the spell that the one before ended in, in place of its own `lead_in`.

    A bare join would be a jump in price that a large reservoir turns into profit no market offers.
    """
    mismatch = np.append(0.0, anomaly[BLOCK_DAYS - 1 :: BLOCK_DAYS][: len(lead_in) - 1] - lead_in[1:])
    return anomaly + np.outer(mismatch, fading).ravel()[: len(anomaly)]


@compiled
def _composed(
    base: np.ndarray,
    level: float,
    spread: np.ndarray,
    anomaly: np.ndarray,
    deviation: np.ndarray,
    rows: np.ndarray,
    slots: np.ndarray,
) -> np.ndarray:
    """Returns the price in each step of a sample year: the scaled base plus the scaled swings."""
    prices = np.empty(len(slots))
    for step in range(len(slots)):
        day, hour = divmod(slots[step], 24)
        prices[step] = level * base[day, hour] + spread[day] * (anomaly[day] + deviation[rows[day], hour])
    return prices


def _persistence(parts: PriceParts) -> float:
    """Returns the correlation of one day's anomaly with the next day's."""
    weighted = parts.weights[1:] * parts.anomaly[:-1]
    return float(np.clip(weighted @ parts.anomaly[1:] / max(weighted @ parts.anomaly[:-1], 1e-300), 0, 0.9))


def _fit_states(residual: np.ndarray, weights: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Returns the states' values [period of the day, state] and their moves [period of the day, from, to].

    The moves are balanced by iterative proportional fitting (Sinkhorn's method).
    """
    periods = residual.shape[1]
    residual = residual.T
    order = np.argsort(residual, axis=1, kind="stable")
    reached = np.cumsum(weights[order], axis=1) / weights.sum()
    state = np.empty(residual.shape, int)
    middle = reached - weights[order] / weights.sum() / 2
    np.put_along_axis(state, order, np.minimum(middle * count, count - 1).astype(int), axis=1)

    # Means between quantiles, from the running integral: a day on a border counts for both states.
    area = np.cumsum(np.take_along_axis(residual, order, 1) * weights[order], axis=1) / weights.sum()
    cuts = np.linspace(0, 1, count + 1)
    curves = zip(np.pad(reached, ((0, 0), (1, 0))), np.pad(area, ((0, 0), (1, 0))), strict=True)
    values = count * np.diff([np.interp(cuts, x, y) for x, y in curves])

    path = state.T.ravel()
    pair_weights = np.repeat(weights, periods)
    period_of_day = np.arange(len(path) - 1) % periods
    pairs = (period_of_day * count + path[:-1]) * count + path[1:]
    moves: np.ndarray = np.bincount(pairs, np.minimum(pair_weights[:-1], pair_weights[1:]), periods * count * count)
    moves = moves.reshape(periods, count, count)
    moves += _SMOOTHING * moves.mean()
    # Scaling rows and columns to one keeps the states equally likely, and with that the mean price.
    for _ in range(20):
        moves /= moves.sum(1, keepdims=True)
        moves /= moves.sum(2, keepdims=True)
    return values - values.mean(1, keepdims=True), moves
