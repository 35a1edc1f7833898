"""Bid curves, and how an auction clears them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hydroplan.domain.market.exchange import Exchange, Limits, nearest
from hydroplan.domain.plant.units import GENERATE, MODES, PUMP
from hydroplan.domain.time.calendar import HOUR, Calendar
from hydroplan.errors import InputError
from hydroplan.problems import Problem, Setting


@dataclass(frozen=True, eq=False)
class Curves:
    """The bid curves of some periods, as steps [period, step].

    The plant sells `net_mw` from each of the rising `prices` on, and buys where it is negative.

    The first price is the auction's lowest. Steps that are not needed have an infinite price.
    """

    prices: np.ndarray
    net_mw: np.ndarray
    cap: np.ndarray  # [period]: the highest price
    tick: float

    def cleared(self, prices: np.ndarray) -> np.ndarray:
        """Returns the net MW that the curves sell at `prices` [..., period]."""
        step = (self.prices[:, 1:] <= prices[..., None]).sum(-1)
        return self.net_mw[np.arange(len(self.prices)), step]

    def by_side(self) -> np.ndarray:
        """Returns the curves as blocks of pumping and of generating, [price or MW, period, mode, block].

        The plant pumps at or below a block's price, and generates at or above it. Unused blocks are NaN.
        """
        highest = np.minimum(np.column_stack([self.prices[:, 1:] - self.tick, self.cap]), self.cap[:, None])
        sides = np.full((2, len(self.prices), 2, self.prices.shape[1]), np.nan)
        for mode, prices, mw in ((PUMP, highest[:, ::-1], -self.net_mw[:, ::-1]), (GENERATE, self.prices, self.net_mw)):
            used = (mw > 0) & np.isfinite(self.prices if mode == GENERATE else self.prices[:, ::-1])
            period = np.nonzero(used)[0]
            block = used.cumsum(1)[used] - 1
            sides[:, period, mode, block] = nearest(prices[used], self.tick), mw[used].round(6)
        return sides


def curves_of(steps: Sequence[tuple[np.ndarray, np.ndarray]], limits: Limits, tick: float) -> Curves:
    """Returns the curves for each period's pair of arrays: the prices between the steps, and their rising net MW."""
    floor, cap = limits
    prices = np.full((len(steps), max(len(mw) for _, mw in steps)), np.inf)
    net_mw = np.zeros(prices.shape)
    for t, (between, mw) in enumerate(steps):
        edges = np.maximum.accumulate(np.append(floor, nearest(between, tick)))
        reached = (edges < np.append(edges[1:], np.inf)) & (edges <= cap)
        edges, mw = edges[reached], mw[reached]
        new = np.diff(mw, prepend=-np.inf) > 0
        prices[t, : new.sum()], net_mw[t, : new.sum()] = edges[new], mw[new]
    needed = np.isfinite(prices).any(0)
    return Curves(prices[:, needed], net_mw[:, needed], np.full(len(steps), cap), tick)


def summed(stations: Sequence[Curves]) -> Curves:
    """Returns the curves that sell, at every price, what those of all `stations` do together."""
    first = stations[0]
    if len(stations) == 1:
        return first
    prices = np.sort(np.hstack([each.prices for each in stations]))
    net_mw = np.sum([each.cleared(np.minimum(prices.T, first.cap)) for each in stations], axis=0).T.round(9)
    steps = [(own[np.isfinite(own)][1:], mw[np.isfinite(own)]) for own, mw in zip(prices, net_mw, strict=True)]
    return curves_of(steps, Limits(first.prices[0, 0], first.cap[0]), first.tick)


def joined(days: Sequence[Curves]) -> Curves:
    """Returns the curves of successive days as one."""
    width = max(day.prices.shape[1] for day in days)

    def padded(values: np.ndarray, filler: float) -> np.ndarray:
        return np.pad(values, ((0, 0), (0, width - values.shape[1])), constant_values=filler)

    prices, net_mw = [padded(day.prices, np.inf) for day in days], [padded(day.net_mw, 0.0) for day in days]
    return Curves(
        np.concatenate(prices), np.concatenate(net_mw), np.concatenate([day.cap for day in days]), days[0].tick
    )


def clear(
    bids: pd.DataFrame, exchange: Exchange, calendar: Calendar, prices: np.ndarray
) -> tuple[np.ndarray, list[str]]:
    """Returns the net MW that the rows of a bids.csv sell in each period, and notes.

    The MW are NaN on days without bids.
    """
    if bids.empty:
        return np.zeros(len(calendar)), []
    times = pd.DatetimeIndex(bids["time"]).tz_convert(calendar.times.tz)
    covered = exchange.days_of(calendar.times).isin(exchange.days_of(times))
    if not covered.any():
        cause = f"are for {exchange.days_of(times)[0]:%Y-%m-%d}, but the prices start on {calendar.times[0]:%Y-%m-%d}"
        raise InputError(Problem(Setting.BIDS, cause, "give both for the same day"))
    # Bids name only their starts. They are as long as the prices' intervals, unless their times say otherwise.
    price_minutes = round(60 * calendar.hours[0])
    multiples = [60, *times.minute]
    if times.nunique() < 2:
        multiples.append(price_minutes)
    minutes = int(np.gcd.reduce(multiples))
    notes = []
    if minutes > price_minutes:
        notes.append(f"The bids are taken to be for {minutes} minutes each, and clear at the mean price of those.")
    offsets = np.round(np.asarray((times - calendar.times[0]) / HOUR) * 60)
    edges = np.round(calendar.edges * 60)
    sold = np.zeros(len(calendar))
    for offset, rows in bids.groupby(offsets):
        shared = np.clip(np.minimum(edges[1:], offset + minutes) - np.maximum(edges[:-1], offset), 0, None)
        if shared.any():
            price = round(np.average(prices, weights=shared), 9)
            accepted = np.where(rows["side"] == MODES[PUMP], rows["price"] >= price, rows["price"] <= price)
            taken = rows[accepted]
            pump, generate = (taken["mw"][taken["side"] == side].to_numpy().max(initial=0.0) for side in MODES)
            sold += (generate - pump) * shared / np.diff(edges)
    return np.where(covered, sold, np.nan), notes
