"""The prices of the planned year, twice over: a Markov chain for the policy, and real weeks for the money.

In the chain, price = seasonal level + shape + size * residual. The shape is by hour and kind of day, and the
size by season. The residual has equally likely states in each period of the day, and a transition matrix
from each period to the next. Paths of the chain swing more freely than real prices, so money is never read
from them: sample years are blocks of the rescaled history instead.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hydroplan.domain.market.market import Market
from hydroplan.domain.prices.history import PriceParts, Seasons, take_apart
from hydroplan.domain.prices.view import View, forward_levels, tariff_table, view_of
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
    """Makes sample years.

    Years differ by a random factor, since one spread for all would hide the largest risk. Spreads have mostly
    risen and fallen with the price of fuel, so the factor scales the whole price. Where forward prices have
    `pinned` the level of most of the year, it scales the swings alone.
    """

    parts: PriceParts
    blocks: Blocks
    fading: np.ndarray  # [day of a block]: how much of the previous block's last anomaly is still felt
    base: np.ndarray  # [day, clock hour]: the mean price, less the mean of the swings over all draws
    gain: float
    pinned: bool
    risk: float  # standard deviation of the factor's logarithm

    def prices(self, calendar: Calendar, starts: np.ndarray, factor: float) -> tuple[np.ndarray, float]:
        """By period, from the blocks with these `starts`, and their level against the plan's."""
        anomaly, rows = self.parts.anomaly, self.blocks.rows(starts)
        joined = _joined(anomaly[rows], anomaly[np.maximum(starts - 1, 0)], self.fading)
        level = 1.0 if self.pinned else factor
        steps = _composed(self.base, level, self.gain * factor, joined, self.parts.deviation, rows, calendar.slots)
        return calendar.mean_of_steps(steps), level

    def dates(self, starts: np.ndarray) -> np.ndarray:
        """The day of history behind each day of that year."""
        return self.parts.history.days[0].to_datetime64().astype("datetime64[D]") + self.blocks.rows(starts)


@dataclass(frozen=True, eq=False)
class PriceModel:
    prices: np.ndarray  # [period, state], rising with the state
    chain: Chain
    years: PriceYears | None  # None for tariffs: every year is the same


def tariff_model(market: Market, calendar: Calendar) -> PriceModel:
    return PriceModel(tariff_prices(market, calendar)[:, None], Chain.still(len(calendar)), None)


def tariff_prices(market: Market, calendar: Calendar) -> np.ndarray:
    # The level that scales keep is that of one fixed year, so a tariff is the same in any calendar.
    level = tariff_table(market.tariffs, pd.date_range("2001-01-01", "2001-12-31")).mean()
    table = market.level_scale * level + market.spread_scale * (tariff_table(market.tariffs, calendar.days) - level)
    return calendar.per_period(table)


def market_model(
    market: Market, settings: Settings, calendar: Calendar, history: DayTable, curve: np.ndarray | None
) -> PriceModel:
    """Fit both forms. `curve` is the hourly forward curve on the calendar's days."""
    parts, days = take_apart(history), calendar.days
    history = parts.history
    seasonal = settings.cycle == "year"
    seasons = Seasons(history, parts.weights, seasonal)
    then, now = np.asarray(history.days.day_of_year) - 1, np.asarray(days.day_of_year) - 1
    region = market.holiday_region if seasonal else None
    kinds_then, kinds_now = day_kinds(history.days, region), day_kinds(days, region)
    if settings.cycle == "day":
        kinds_then, kinds_now = 0 * kinds_then, 0 * kinds_now

    swings = parts.anomaly[:, None] + parts.deviation
    shape = seasons.usual_by_kind(swings, kinds_then)
    residual = swings - shape[kinds_then, then]
    size = np.maximum(seasons.usual(np.abs(residual).mean(1)), 1e-300)
    level = seasons.usual(parts.seasonal)[now, None]

    def aimed(expected: np.ndarray) -> tuple[np.ndarray, View]:
        """The mean table for prices that swing by `expected` on average, and the user's view of it."""
        mean = level + expected
        mean += parts.mean - mean.mean()
        view = view_of(market, days, mean, curve)
        return view.gain * mean + view.shift, view

    per_day = 24 // settings.period_hours
    by_period = (residual / size[then, None]).reshape(len(history), per_day, -1).mean(2)
    states, moves = _fit_states(by_period, parts.weights, settings.price_states)
    mean, view = aimed(shape[kinds_now, now])
    position = calendar.clock_hour // settings.period_hours
    prices = calendar.per_period(mean)[:, None] + view.gain * size[now][calendar.day, None] * states[position]

    blocks = blocks_for(days, history, 0.5**history.age)
    fading = _persistence(parts) ** np.arange(1, BLOCK_DAYS + 1)
    lead_in = (blocks.chances * parts.anomaly[np.maximum(blocks.starts - 1, 0)]).sum(1)
    centre = _joined(blocks.mean_rows(parts.anomaly), lead_in, fading)[:, None] + blocks.mean_rows(parts.deviation)
    quoted = 1 - float(np.isnan(forward_levels(market, days, curve)).mean())
    pinned = quoted > 0.5
    risk = parts.relative_risk if pinned else quoted * parts.relative_risk + (1 - quoted) * parts.spread_risk
    years = PriceYears(parts, blocks, fading, aimed(centre)[0] - view.gain * centre, view.gain, pinned, risk)
    return PriceModel(prices, Chain(moves, position), years)


def _joined(anomaly: np.ndarray, lead_in: np.ndarray, fading: np.ndarray) -> np.ndarray:
    """Join blocks. Each continues the spell that the one before ended in, in place of its own `lead_in`.

    A bare join would be a jump in price that a large reservoir turns into profit no market offers.
    """
    mismatch = np.append(0.0, anomaly[BLOCK_DAYS - 1 :: BLOCK_DAYS][: len(lead_in) - 1] - lead_in[1:])
    return anomaly + np.outer(mismatch, fading).ravel()[: len(anomaly)]


@compiled
def _composed(
    base: np.ndarray,
    level: float,
    spread: float,
    anomaly: np.ndarray,
    deviation: np.ndarray,
    rows: np.ndarray,
    slots: np.ndarray,
) -> np.ndarray:
    prices = np.empty(len(slots))
    for step in range(len(slots)):
        day, hour = divmod(slots[step], 24)
        prices[step] = level * base[day, hour] + spread * (anomaly[day] + deviation[rows[day], hour])
    return prices


def _persistence(parts: PriceParts) -> float:
    """The correlation of one day's anomaly with the next."""
    weighted = parts.weights[1:] * parts.anomaly[:-1]
    return float(np.clip(weighted @ parts.anomaly[1:] / max(weighted @ parts.anomaly[:-1], 1e-300), 0, 0.9))


def _fit_states(residual: np.ndarray, weights: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The states' values [period of the day, state] and their moves [period of the day, from, to]."""
    residual, periods = residual.T, residual.shape[1]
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
    pairs = (np.arange(len(path) - 1) % periods * count + path[:-1]) * count + path[1:]
    moves: np.ndarray = np.bincount(pairs, np.minimum(pair_weights[:-1], pair_weights[1:]), periods * count * count)
    moves = moves.reshape(periods, count, count)
    moves += _SMOOTHING * moves.mean()
    # Scaling rows and columns to one keeps the states equally likely, and with that the mean price.
    for _ in range(20):
        moves /= moves.sum(1, keepdims=True)
        moves /= moves.sum(2, keepdims=True)
    return values - values.mean(1, keepdims=True), moves
