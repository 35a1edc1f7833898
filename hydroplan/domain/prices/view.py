"""The user's own prices: fixed tariffs, forward prices, and scales on level and spread."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hydroplan.domain.market.market import Market, Tariff

# The latest prices know tomorrow better than a forward price does; after a week the two count equally.
_VIEW_DAYS = 7.0


@dataclass(frozen=True, eq=False)
class View:
    """Turns prices [day, clock hour, ...] that have the mean it was made for into the user's prices."""

    gain: float
    shift: np.ndarray  # [day, clock hour]


def tariff_table(tariffs: Iterable[Tariff], days: pd.DatetimeIndex) -> np.ndarray:
    """Prices [day, clock hour]. Where tariffs overlap the later one holds; NaN where there is none."""
    table = np.full((len(days), 24), np.nan)
    for tariff in tariffs:
        table[tariff.times.on(days)] = tariff.price
    return table


def view_of(market: Market, days: pd.DatetimeIndex, mean: np.ndarray, curve: np.ndarray | None) -> View:
    """The view for prices whose expectation is `mean`. `curve` is the hourly forward curve, NaN if open."""
    shift = _to_forwards(market, days, mean)
    if curve is not None:
        shift = np.where(np.isnan(curve), shift, curve - mean)
    level = float((mean + shift).mean())
    return View(market.spread_scale, market.spread_scale * (shift - level) + market.level_scale * level)


def paths_in_view(market: Market, days: pd.DatetimeIndex, paths: np.ndarray, curve: np.ndarray | None) -> np.ndarray:
    """Draw paths [day, clock hour, path] towards the user's forward prices and scales, the more the further ahead."""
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
    """The months of a forward named 2026-01, 2026-Q2 or 2026; none for any other name."""
    found = re.fullmatch(r"(\d{4})(?:-(0[1-9]|1[0-2])|-[Qq]([1-4]))?", product)
    if not found:
        return []
    year, month, quarter = found.groups()
    first, count = (int(month), 1) if month else (3 * int(quarter) - 2, 3) if quarter else (1, 12)
    return [f"{year}-{number:02}" for number in range(first, first + count)]


def forward_levels(market: Market, days: pd.DatetimeIndex, curve: np.ndarray | None) -> np.ndarray:
    """The mean price that the user expects on each day; NaN where they gave none."""
    levels = np.full(len(days), np.nan)
    if market.forwards:
        levels[:] = [
            market.forwards[name].base if name in market.forwards else np.nan for name in _products(market, days)
        ]
    return levels if curve is None else np.where(np.isnan(curve).any(1), levels, curve.mean(1))


def _products(market: Market, days: pd.DatetimeIndex) -> list[str]:
    """The forward that covers each day, or else its month."""
    covering = {month: name for name in market.forwards for month in months_of(name)}
    return [covering.get(month, month) for month in days.strftime("%Y-%m")]


def _to_forwards(market: Market, days: pd.DatetimeIndex, mean: np.ndarray) -> np.ndarray:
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
