"""The user's own prices: fixed tariffs, forward prices, and scales on level and spread."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hydroplan.domain.market.market import Market, Tariff

# The latest prices know tomorrow better than a forward price does; after a week the two count equally.
_VIEW_DAYS = 7.0
# The largest move of a year's mean price in the markets that were measured was 3.3 times.
_MOST_MOVE = 4.0


@dataclass(frozen=True, eq=False)
class View:
    """The gain and the shift that turn prices [day, clock hour, ...] into the user's prices.

    The prices must have the mean that the view was made for.
    """

    gain: np.ndarray  # [day]
    shift: np.ndarray  # [day, clock hour]


def tariff_table(tariffs: Iterable[Tariff], days: pd.DatetimeIndex) -> np.ndarray:
    """Returns the tariffs' prices, [day, clock hour].

    Where tariffs overlap, the later one holds. Where there is none, the price is NaN.
    """
    table = np.full((len(days), 24), np.nan)
    for tariff in tariffs:
        table[tariff.times.on(days)] = tariff.price
    return table


def following_forwards(
    market: Market, days: pd.DatetimeIndex, levels: np.ndarray, curve: np.ndarray | None
) -> np.ndarray:
    """Returns the factor on each day's swings that keeps them in proportion to the forward prices.

    `levels` are the days' mean prices without those. The days that have a forward price share one factor.
    """
    forward = forward_levels(market, days, curve)
    quoted = ~np.isnan(forward)
    if not (market.spread_follows_level and quoted.any() and levels.mean() > 0):
        return np.ones(len(days))
    # The prices of a season with much water or wind can be near nothing, and their swings are not.
    usual = max(levels[quoted].mean(), levels.mean() / 2)
    return np.where(quoted, np.clip(forward[quoted].mean() / usual, 1 / _MOST_MOVE, _MOST_MOVE), 1.0)


def view_of(
    market: Market, days: pd.DatetimeIndex, mean: np.ndarray, curve: np.ndarray | None, following: np.ndarray
) -> View:
    """Returns the view for prices whose expectation is `mean`.

    `curve` is the hourly forward curve, with NaN where it is open. `following` is from `following_forwards`.
    """
    mean = following[:, None] * mean
    shift = _to_forwards(market, days, mean)
    if curve is not None:
        shift = np.where(np.isnan(curve), shift, curve - mean)
    level = float((mean + shift).mean())
    return View(market.spread_scale * following, market.spread_scale * (shift - level) + market.level_scale * level)


def paths_in_view(market: Market, days: pd.DatetimeIndex, paths: np.ndarray, curve: np.ndarray | None) -> np.ndarray:
    """Returns `paths` [day, clock hour, path] drawn towards the user's forward prices and scales.

    The further ahead a day lies, the more it is drawn.
    """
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


def months_of(product: str) -> list[str]:
    """Returns the months of a forward named 2026-01, 2026-Q2 or 2026, and none for any other name."""
    found = re.fullmatch(r"(\d{4})(?:-(0[1-9]|1[0-2])|-[Qq]([1-4]))?", product)
    if not found:
        return []
    year, month, quarter = found.groups()
    if month:
        first, count = int(month), 1
    elif quarter:
        first, count = 3 * int(quarter) - 2, 3
    else:
        first, count = 1, 12
    return [f"{year}-{number:02}" for number in range(first, first + count)]


def forward_levels(market: Market, days: pd.DatetimeIndex, curve: np.ndarray | None) -> np.ndarray:
    """Returns the mean price that the user expects on each day, or NaN where they gave none."""
    levels = np.full(len(days), np.nan)
    if market.forwards:
        levels[:] = [
            market.forwards[name].base if name in market.forwards else np.nan for name in _products(market, days)
        ]
    return levels if curve is None else np.where(np.isnan(curve).any(1), levels, curve.mean(1))


def _products(market: Market, days: pd.DatetimeIndex) -> list[str]:
    """Returns the name of the forward that covers each day, or else the day's month."""
    covering = {month: name for name in market.forwards for month in months_of(name)}
    return [covering.get(month, month) for month in days.strftime("%Y-%m")]


def _to_forwards(market: Market, days: pd.DatetimeIndex, mean: np.ndarray) -> np.ndarray:
    """Returns the shift that brings `mean` to the base and peak forward prices, [day, clock hour]."""
    if not market.forwards:
        return np.zeros(mean.shape)
    products, product = np.unique(_products(market, days), return_inverse=True)
    forwards = [market.forwards.get(name) for name in products]
    wanted = [0.0 if f is None else f.base - mean[product == m].mean() for m, f in enumerate(forwards)]

    # Steps between months would be spreads that no market offers. Take the gentlest curve with these means.
    members = np.equal.outer(np.arange(len(products)), product) / np.bincount(product)[:, None]
    slopes = np.diff(np.eye(len(days)), axis=0)
    system = np.block([[slopes.T @ slopes, members.T], [members, np.zeros((len(products), len(products)))]])
    daily = np.linalg.solve(system, np.concatenate([np.zeros(len(days)), wanted]))[: len(days)]
    shift = np.repeat(daily[:, None], 24, axis=1)

    peak_hours = market.peak_times.on(days)
    for m, forward in enumerate(forwards):
        peak, off_peak = ((product == m)[:, None] & hours for hours in (peak_hours, ~peak_hours))
        if forward and forward.peak is not None and peak.any() and off_peak.any():
            extra = forward.peak - (mean + shift)[peak].mean()
            shift[peak] += extra
            shift[off_peak] -= extra * peak.sum() / off_peak.sum()
    return shift
