"""Paths of prices for the four weeks after a given day, from the prices up to that day.

Prices are measured from a trailing level in units of a trailing scale, and spikes are compressed. What the
season, the weekday and holidays leave unexplained is forecast, for each hour and each day ahead, by a ridge
regression on the latest hours, days and weeks. Real errors of that forecast, four weeks at a time, are added
to give the paths. Their weights were fitted; the few constants below hardly matter (docs/backtest.md).
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hydroplan.domain.prices.history import Seasons
from hydroplan.domain.time.calendar import day_kinds
from hydroplan.domain.time.day_table import DayTable

HORIZON_DAYS = 28
_PATHS = 32
# Half-lives. Level and scale follow a month; the slow factor is their distance from half a year's level.
_LEVEL_DAYS, _SLOW_DAYS = 30, 180
_SHAPE_YEARS, _FIT_YEARS = 3.0, 5.0
_YEARS_USED = 8
# Beyond this many scales from the level, prices count by their logarithm.
_SPIKE = 1.5
_RIDGE = 0.02
_WARM_UP_DAYS = 14
#: A bid needs more paths than a water value does, but of fewer days.
BID_PATHS, BID_DAYS = 384, 15


@dataclass(frozen=True, eq=False)
class Shape:
    """What is usual, in compressed units."""

    by_season: np.ndarray  # [kind of day, day of the year, hour]
    by_weekday: np.ndarray  # [weekday, hour]: a Monday night is not a Wednesday's
    region: str | None

    def on(self, days: pd.DatetimeIndex) -> np.ndarray:
        seasonal = self.by_season[day_kinds(days, self.region), days.day_of_year - 1]
        return seasonal + self.by_weekday[days.day_of_week]


@dataclass(frozen=True, eq=False)
class Outlook:
    """The four weeks after one day, in compressed units."""

    days: pd.DatetimeIndex
    centre: np.ndarray  # [day ahead, hour]
    errors: np.ndarray  # [day ahead, hour, path]
    bid_errors: np.ndarray  # the same, with BID_DAYS and BID_PATHS
    level: float
    scale: float
    reach: tuple[float, float]  # the extremes of history: no path goes beyond them

    def compressed(self, prices: np.ndarray) -> np.ndarray:
        return _compressed(prices, np.array(self.level), np.array(self.scale))

    def paths(self, errors: np.ndarray | None = None) -> np.ndarray:
        """Prices [day ahead, hour, path], with its own errors or with others for as many days as they have."""
        errors = self.errors if errors is None else errors
        compressed = np.clip(self.centre[: len(errors), :, None] + errors, *self.reach)
        return self.level + self.scale * _SPIKE * np.sinh(compressed / _SPIKE)


@dataclass(frozen=True, eq=False)
class Regression:
    shape: Shape
    weights: np.ndarray  # [hour, feature, day ahead]
    errors: np.ndarray  # [day ahead, hour, path]
    reach: tuple[float, float]
    bid_errors: np.ndarray

    def outlooks(self, table: DayTable, origins: np.ndarray, skipped: int = 0) -> list[Outlook]:
        """After each of these rows, and `skipped` further days of which nothing is known. None sees a later row."""
        level, scale, slow = _trailing(table)
        features = _features(table, _compressed(table.values, level, scale), slow, self.shape, origins)
        ahead = table.days[origins].to_numpy()[:, None] + (skipped + np.arange(1, HORIZON_DAYS + 1)).astype("m8[D]")
        usual = self.shape.on(pd.DatetimeIndex(ahead.ravel())).reshape(len(origins), HORIZON_DAYS, 24)
        leads = _leads(skipped)
        errors, bid_errors = self.errors[leads], self.bid_errors[leads[:BID_DAYS]]
        # One origin at a time, so that its result is the same to the last bit in any company.
        return [
            Outlook(
                pd.DatetimeIndex(days),
                shape + np.einsum("hf,hfk->kh", features[:, at], self.weights)[leads],
                errors,
                bid_errors,
                float(level[row]),
                float(scale[row]),
                self.reach,
            )
            for at, (row, days, shape) in enumerate(zip(origins, ahead, usual, strict=True))
        ]

    def paths(self, table: DayTable, origins: np.ndarray) -> np.ndarray:
        """[origin, day ahead, hour, path]"""
        return np.array([outlook.paths() for outlook in self.outlooks(table, origins)])


def fair_sample(weights: np.ndarray) -> np.ndarray:
    """BID_PATHS positions, as often as their `weights` say. They are shuffled, so that any run of them is fair too."""
    picked = np.searchsorted(np.cumsum(weights), (np.arange(BID_PATHS) + 0.5) / BID_PATHS * weights.sum())
    return picked[np.random.default_rng(0).permutation(BID_PATHS)]


def _leads(skipped: int) -> np.ndarray:
    """The day ahead that stands for each day after a gap. Beyond the horizon its last week repeats."""
    leads = skipped + np.arange(HORIZON_DAYS)
    return np.where(leads < HORIZON_DAYS, leads, HORIZON_DAYS - 7 + leads % 7)


def fit_regression(history: DayTable, region: str | None) -> Regression:
    history = history.latest(_YEARS_USED)
    level, scale, slow = _trailing(history)
    compressed = _compressed(history.values, level, scale)
    shape = _fit_shape(history, compressed, region)

    origins = np.arange(_WARM_UP_DAYS, len(history) - HORIZON_DAYS)
    ahead, usual = origins[:, None] + np.arange(1, HORIZON_DAYS + 1), shape.on(history.days)
    # An hour at a time fits the processor's cache.
    targets = np.empty((24, *ahead.shape))
    for hour, target in enumerate(targets):
        target[:] = _compressed(history.values[:, hour][ahead], level[origins], scale[origins]) - usual[:, hour][ahead]
    features = _features(history, compressed, slow, shape, origins)
    trust = 0.5 ** (history.age[origins] / _FIT_YEARS) * history.known[origins] * history.known[ahead].mean(1)
    trust /= trust.sum()
    weighted = (features * trust[:, None]).transpose(0, 2, 1)
    # The constant is held back hardest: a past trend in prices is no promise.
    ridge = np.diag([1.0] + [_RIDGE] * (features.shape[2] - 1))
    weights = np.linalg.solve(weighted @ features + ridge, weighted @ targets)

    def errors(rows: np.ndarray | slice, days: int = HORIZON_DAYS) -> np.ndarray:
        return targets[:, rows, :days] - features[:, rows] @ weights[:, :, :days]

    # Errors are picked evenly from the most cheap to the most dear, which needs fewer than chance would.
    order = np.argsort(errors(slice(None), 2).mean(0).mean(1), kind="stable")
    picked = errors(order[np.searchsorted(np.cumsum(trust[order]), (np.arange(_PATHS) + 0.5) / _PATHS)])
    picked = (picked - picked.mean(1, keepdims=True)).transpose(2, 0, 1)
    many = errors(fair_sample(trust)).transpose(2, 0, 1).astype(np.float32, order="C")
    return Regression(shape, weights, picked, (compressed.min(), compressed.max()), many)


def _fading_mean(values: np.ndarray, known: np.ndarray, half_life: float) -> np.ndarray:
    """Over the known rows up to each row. The rest only let time pass."""
    frame = pd.DataFrame(np.where(known, values.T, np.nan).T)
    return frame.ewm(halflife=half_life).mean().fillna(0.0).to_numpy().reshape(values.shape)


def _trailing(table: DayTable) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    daily = table.values.mean(1)
    level = _fading_mean(daily, table.known, _LEVEL_DAYS)
    deviation = _fading_mean(np.abs(table.values - level[:, None]).mean(1), table.known, _LEVEL_DAYS)
    # Prices swing by about 30% of their level in most markets. Half trusting that steadies a calm month.
    scale = np.maximum((deviation + 0.3 * np.abs(level)) / 2, 1e-9)
    return level, scale, np.tanh((_fading_mean(daily, table.known, _SLOW_DAYS) - level) / scale / 3) * 3


def _compressed(prices: np.ndarray, level: np.ndarray, scale: np.ndarray) -> np.ndarray:
    away = (prices - level[..., None]) / (_SPIKE * scale[..., None])
    # This is arcsinh, in half the time of numpy's.
    return np.copysign(_SPIKE * np.log(np.abs(away) + np.sqrt(away * away + 1)), away)


def _fit_shape(history: DayTable, compressed: np.ndarray, region: str | None) -> Shape:
    trust = history.known * 0.5 ** (history.age / _SHAPE_YEARS)
    by_season = Seasons(history, trust).usual_by_kind(compressed, day_kinds(history.days, region))
    left = compressed - Shape(by_season, np.zeros((7, 24)), region).on(history.days)
    weekdays = np.equal.outer(np.arange(7), np.asarray(history.days.day_of_week)) * trust + 1e-300
    return Shape(by_season, weekdays @ left / weekdays.sum(1, keepdims=True), region)


def _features(table: DayTable, compressed: np.ndarray, slow: np.ndarray, shape: Shape, rows: np.ndarray) -> np.ndarray:
    """[hour, row, feature]"""
    residual, known = compressed - shape.on(table.days), table.known
    day, last = residual.mean(1), residual[:, 23]
    within = residual - day[:, None]
    day_off = day_kinds(table.days, shape.region) > 0
    night, noon, evening = (residual[:, hours].mean(1) for hours in (slice(0, 6), slice(10, 16), slice(17, 22)))
    of_the_day = (
        *(np.ones(len(day)), last, residual[:, 22], night, noon, evening),
        *(day, _fading_mean(day, known, 3), _fading_mean(day, known, 10), slow),
        # Dear spells and cheap ones fade at different rates, and a weekend says less about a workday.
        *(np.abs(last) - 0.5, np.abs(day) - 0.5, day_off * last, day_off * day),
    )
    of_the_hour = (
        *(residual, _fading_mean(within, known, 4), _fading_mean(within, known, 15)),
        shape.on(table.days + pd.Timedelta(days=1)),
    )
    features = np.empty((24, len(rows), len(of_the_day) + len(of_the_hour)))
    features[:, :, : len(of_the_day)] = np.transpose(of_the_day)[rows]
    features[:, :, len(of_the_day) :] = np.array(of_the_hour)[:, rows].T
    return features
