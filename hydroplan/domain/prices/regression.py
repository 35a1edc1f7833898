"""Paths of prices for the four weeks after a given day, from the prices up to that day.

Prices are measured from a trailing level in units of a trailing scale, and spikes are compressed. What the
season, the weekday and holidays leave unexplained is forecast, for each hour and each day ahead, by a ridge
regression on the latest hours, days and weeks. Real errors of that forecast, four weeks at a time, are added
to give the paths. The regression's weights are fitted, and its chosen constants are in `Tuning`.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hydroplan.domain.prices.history import Seasons
from hydroplan.domain.time.calendar import day_kinds
from hydroplan.domain.time.day_table import DayTable

HORIZON_DAYS = 28
#: A bid needs more paths than a water value does, but of fewer days.
BID_PATHS, BID_DAYS = 384, 15


@dataclass(frozen=True)
class Tuning:
    """The chosen constants of the price regression.

    Halving or doubling the half-lives, the ridge or the number of paths hardly matters (docs/backtest.md).
    """

    #: The paths for water values. They are picked evenly from cheap to dear, so few will do.
    paths: int = 32
    #: For that, past errors are ranked by their mean over this many days ahead, on which the next decisions rest.
    ranking_days: int = 2
    #: Level and scale follow a month.
    level_half_life_days: float = 30
    #: The slow factor is the level's distance from half a year's level.
    slow_half_life_days: float = 180
    #: The slow factor levels off at this many scales, so that a crisis does not rule the fit.
    slow_limit_scales: float = 3
    #: Solar keeps reshaping the day, so old years fade faster from the usual shape than from the regression.
    shape_half_life_years: float = 3.0
    fit_half_life_years: float = 5.0
    #: Older years would count for under a third in the regression, and under a sixth in the shape.
    years_used: int = 8
    #: The first days have too little behind them for a trailing level, so the fit makes no forecast from them.
    warm_up_days: int = 14
    #: Prices swing by about this share of their level in most markets. Half trusting that steadies a calm month.
    usual_swing_share: float = 0.3
    #: Beyond this many scales from the level, prices count by their logarithm.
    spike_scales: float = 1.5
    #: The features overlap, so their weights need to be held back a little.
    ridge: float = 0.02
    #: The constant is held back hardest: a past trend in prices is no promise.
    constant_ridge: float = 1.0
    #: The night's low, the solar dip and the evening peak move apart. Each is a first clock hour and one past the last.
    night_hours: tuple[int, int] = (0, 6)
    noon_hours: tuple[int, int] = (10, 16)
    evening_hours: tuple[int, int] = (17, 22)
    #: A short and a long memory let the fit choose how fast a spell fades: in the day's mean, and in its shape.
    day_half_lives_days: tuple[float, ...] = (3, 10)
    hour_half_lives_days: tuple[float, ...] = (4, 15)
    #: This is taken off the size of a residual, in scales, so that the size does not act as a second constant.
    usual_residual: float = 0.5


TUNING = Tuning()


@dataclass(frozen=True, eq=False)
class Shape:
    """The usual prices by season, kind of day and weekday, in compressed units."""

    by_season: np.ndarray  # [kind of day, day of the year, hour]
    by_weekday: np.ndarray  # [weekday, hour]: a Monday night is not a Wednesday's
    region: str | None

    def on(self, days: pd.DatetimeIndex) -> np.ndarray:
        """Returns the usual compressed prices on `days`, [day, hour]."""
        seasonal = self.by_season[day_kinds(days, self.region), days.day_of_year - 1]
        return seasonal + self.by_weekday[days.day_of_week]


@dataclass(frozen=True, eq=False)
class Outlook:
    """The forecast for the four weeks after one day, in compressed units."""

    days: pd.DatetimeIndex
    centre: np.ndarray  # [day ahead, hour]
    errors: np.ndarray  # [day ahead, hour, path]
    bid_errors: np.ndarray  # the same, with BID_DAYS and BID_PATHS
    level: float
    scale: float
    reach: tuple[float, float]  # the extremes of history: no path goes beyond them
    spread: np.ndarray | float = 1.0  # [hour]: the factor on the first day's errors

    def compressed(self, prices: np.ndarray) -> np.ndarray:
        """Returns `prices` in this outlook's compressed units."""
        return compress(prices, np.array(self.level), np.array(self.scale))

    def paths(self, errors: np.ndarray | None = None) -> np.ndarray:
        """Returns paths of prices, [day ahead, hour, path].

        They have the outlook's own errors, or else these `errors` for as many days as they cover.
        """
        errors = self.errors if errors is None else errors
        if np.ndim(self.spread):
            errors = np.concatenate([errors[:1] * np.reshape(self.spread, (-1, 1)), errors[1:]])
        compressed = np.clip(self.centre[: len(errors), :, None] + errors, *self.reach)
        return self.level + self.scale * TUNING.spike_scales * np.sinh(compressed / TUNING.spike_scales)


@dataclass(frozen=True, eq=False)
class Regression:
    """A fitted ridge regression of prices, with samples of its real errors."""

    shape: Shape
    weights: np.ndarray  # [hour, feature, day ahead]
    errors: np.ndarray  # [day ahead, hour, path]
    reach: tuple[float, float]
    bid_errors: np.ndarray

    def outlooks(self, table: DayTable, origins: np.ndarray, skipped: int = 0) -> list[Outlook]:
        """Returns the outlook after each of the rows `origins` of `table`.

        It begins after `skipped` further days, of which nothing is known. No outlook sees a later row than its own.
        """
        level, scale, slow = trailing(table)
        features = price_features(table, compress(table.values, level, scale), slow, self.shape, origins)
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
        """Returns paths of prices after each of the rows `origins`, [origin, day ahead, hour, path]."""
        return np.array([outlook.paths() for outlook in self.outlooks(table, origins)])


def fair_sample(weights: np.ndarray) -> np.ndarray:
    """Returns BID_PATHS indices, each as often as its weight says (systematic sampling).

    They are shuffled, so that any run of them is fair too.
    """
    picked = np.searchsorted(np.cumsum(weights), (np.arange(BID_PATHS) + 0.5) / BID_PATHS * weights.sum())
    return picked[np.random.default_rng(0).permutation(BID_PATHS)]


def _leads(skipped: int) -> np.ndarray:
    """Returns the day ahead that stands for each day after a gap.

    Beyond the horizon, its last week repeats.
    """
    leads = skipped + np.arange(HORIZON_DAYS)
    return np.where(leads < HORIZON_DAYS, leads, HORIZON_DAYS - 7 + leads % 7)


@dataclass(frozen=True, eq=False)
class Training:
    """The past days that a regression learns from. Each is the origin of a forecast for the four weeks after it."""

    history: DayTable
    shape: Shape
    origins: np.ndarray  # rows of the history
    weights: np.ndarray  # [origin], adding up to one
    features: np.ndarray  # [hour, origin, feature]
    targets: np.ndarray  # [hour, origin, day ahead]: compressed prices less the usual ones
    reach: tuple[float, float]


def training_of(history: DayTable, region: str | None) -> Training:
    """Returns the training on the latest years of `history`. `region` names the public holidays."""
    history = history.latest(TUNING.years_used)
    level, scale, slow = trailing(history)
    compressed = compress(history.values, level, scale)
    shape = _fit_shape(history, compressed, region)

    origins = np.arange(TUNING.warm_up_days, len(history) - HORIZON_DAYS)
    ahead = origins[:, None] + np.arange(1, HORIZON_DAYS + 1)
    usual = shape.on(history.days)
    # An hour at a time fits the processor's cache.
    targets = np.empty((24, *ahead.shape))
    for hour, target in enumerate(targets):
        target[:] = compress(history.values[:, hour][ahead], level[origins], scale[origins]) - usual[:, hour][ahead]
    features = price_features(history, compressed, slow, shape, origins)

    recency = 0.5 ** (history.age[origins] / TUNING.fit_half_life_years)
    weights = recency * history.known[origins] * history.known[ahead].mean(1)
    reach = compressed.min(), compressed.max()
    return Training(history, shape, origins, weights / weights.sum(), features, targets, reach)


def regression_on(training: Training) -> Regression:
    """Returns the ridge regression for each hour and day ahead, fitted to `training`."""
    features, targets = training.features, training.targets
    weighted = (features * training.weights[:, None]).transpose(0, 2, 1)
    ridge = np.diag([TUNING.constant_ridge] + [TUNING.ridge] * (features.shape[2] - 1))
    weights = np.linalg.solve(weighted @ features + ridge, weighted @ targets)

    def errors(rows: np.ndarray | slice, days: int = HORIZON_DAYS) -> np.ndarray:
        return targets[:, rows, :days] - features[:, rows] @ weights[:, :, :days]

    path_errors, bid_errors = sampled_errors(errors, training.weights)
    return Regression(training.shape, weights, path_errors, training.reach, bid_errors)


def sampled_errors(errors: Callable[..., np.ndarray], weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Returns an outlook's `errors` and `bid_errors`, from `errors(origins, days)` as [hour, origin, day ahead]."""
    # Errors are picked evenly from the most cheap to the most dear, which needs fewer than chance would.
    order = np.argsort(errors(slice(None), TUNING.ranking_days).mean(0).mean(1), kind="stable")
    quantiles = (np.arange(TUNING.paths) + 0.5) / TUNING.paths
    picked = errors(order[np.searchsorted(np.cumsum(weights[order]), quantiles)], HORIZON_DAYS)
    path_errors = (picked - picked.mean(1, keepdims=True)).transpose(2, 0, 1)
    return path_errors, errors(fair_sample(weights), HORIZON_DAYS).transpose(2, 0, 1).astype(np.float32, order="C")


def fading_mean(values: np.ndarray, known: np.ndarray, half_life: float) -> np.ndarray:
    """Returns the exponentially weighted mean over the known rows up to each row.

    The other rows only let time pass.
    """
    frame = pd.DataFrame(np.where(known, values.T, np.nan).T)
    return frame.ewm(halflife=half_life).mean().fillna(0.0).to_numpy().reshape(values.shape)


def trailing(table: DayTable) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Returns the trailing level, the trailing scale and the slow factor, each by day."""
    daily = table.values.mean(1)
    level = fading_mean(daily, table.known, TUNING.level_half_life_days)
    daily_deviation = np.abs(table.values - level[:, None]).mean(1)
    deviation = fading_mean(daily_deviation, table.known, TUNING.level_half_life_days)
    scale = np.maximum((deviation + TUNING.usual_swing_share * np.abs(level)) / 2, 1e-9)
    slow_level = fading_mean(daily, table.known, TUNING.slow_half_life_days)
    slow = np.tanh((slow_level - level) / scale / TUNING.slow_limit_scales) * TUNING.slow_limit_scales
    return level, scale, slow


def compress(prices: np.ndarray, level: np.ndarray, scale: np.ndarray) -> np.ndarray:
    """Returns the prices' distance from the level in scales, with spikes compressed by the arcsinh transform."""
    away = (prices - level[..., None]) / (TUNING.spike_scales * scale[..., None])
    # This is arcsinh, in half the time of numpy's.
    return np.copysign(TUNING.spike_scales * np.log(np.abs(away) + np.sqrt(away * away + 1)), away)


def _fit_shape(history: DayTable, compressed: np.ndarray, region: str | None) -> Shape:
    day_weights = history.known * 0.5 ** (history.age / TUNING.shape_half_life_years)
    by_season = Seasons(history, day_weights).usual_by_kind(compressed, day_kinds(history.days, region))
    residual = compressed - Shape(by_season, np.zeros((7, 24)), region).on(history.days)
    weekdays = np.equal.outer(np.arange(7), np.asarray(history.days.day_of_week)) * day_weights + 1e-300
    return Shape(by_season, weekdays @ residual / weekdays.sum(1, keepdims=True), region)


def price_features(
    table: DayTable, compressed: np.ndarray, slow: np.ndarray, shape: Shape, rows: np.ndarray
) -> np.ndarray:
    """Returns what the regression knows at the end of each of these rows, [hour, row, feature]."""
    residual = compressed - shape.on(table.days)
    day_mean = residual.mean(1)
    last_hour = residual[:, 23]
    within_day = residual - day_mean[:, None]
    day_off = day_kinds(table.days, shape.region) > 0
    parts_of_day = (TUNING.night_hours, TUNING.noon_hours, TUNING.evening_hours)
    of_the_day = (
        np.ones(len(day_mean)),
        last_hour,
        residual[:, 22],
        *(residual[:, first:end].mean(1) for first, end in parts_of_day),
        day_mean,
        *(fading_mean(day_mean, table.known, half_life) for half_life in TUNING.day_half_lives_days),
        slow,
        # Dear spells and cheap ones fade at different rates.
        np.abs(last_hour) - TUNING.usual_residual,
        np.abs(day_mean) - TUNING.usual_residual,
        # A weekend says less about a workday.
        day_off * last_hour,
        day_off * day_mean,
    )
    of_the_hour = (
        residual,
        *(fading_mean(within_day, table.known, half_life) for half_life in TUNING.hour_half_lives_days),
        shape.on(table.days + pd.Timedelta(days=1)),
    )
    features = np.empty((24, len(rows), len(of_the_day) + len(of_the_hour)))
    features[:, :, : len(of_the_day)] = np.transpose(of_the_day)[rows]
    features[:, :, len(of_the_day) :] = np.array(of_the_hour)[:, rows].T
    return features
