"""What the drivers say of the next day's prices, as features for a regression.

The main one is a supply curve: the last weeks' prices against residual load, read at tomorrow's. It carries the price
of fuel without being told it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hydroplan.domain.prices.drivers import SIGNS, Kind
from hydroplan.domain.prices.regression import compress, fading_mean, trailing
from hydroplan.domain.time.day_table import DayTable

# The curve's corners, in standard deviations of residual load from its mean.
_CORNERS = np.array([-2.4, -1.6, -0.8, 0.0, 0.8, 1.6, 2.4])
# A short memory follows the price of fuel, and a long one knows the ends of the curve.
_CURVE_HALF_LIVES_DAYS = (7, 40)
# Where the last weeks had no such load, the curve goes on straight.
_STIFFNESS = 0.003
# Spikes count up to this many scales from the level.
_SPIKE_SCALES = 8
_MISFIT_HALF_LIVES_DAYS = (2, 10)


@dataclass(frozen=True, eq=False)
class DriverFeatures:
    """The features at the end of each day of a table, for the day after it."""

    features: np.ndarray  # [hour, row, feature]
    doubts: np.ndarray  # [hour, row, feature]: those that tell how unsure the hour is
    usable: np.ndarray  # [row]: whether every driver has the next day
    later: np.ndarray  # [row, lead, hour]: the curve at the load of the days from the next on; NaN where not known
    later_once_cleared: np.ndarray  # the same, from the issue before the row's own gate


def driver_features(table: DayTable, kinds: Sequence[Kind], values: np.ndarray, fitted_rows: int) -> DriverFeatures:
    """Returns the features for `values` [driver, day, lead, hour], which run on one day beyond the `table`.

    Only the first `fitted_rows` days set the drivers' scales.
    """
    signs = np.array([SIGNS[kind] for kind in kinds])
    usable = ~np.isnan(values[:, :, 0]).any((0, 2))
    own = [_standard(each, usable[:fitted_rows]) for each in values]
    load = _standard(np.tensordot(signs, values, 1), usable[:fitted_rows]) if signs.any() else own[0]
    level, scale, _ = trailing(table)
    known = usable[:-1] & table.known
    tomorrow, today = (_filled(load[:, 0], usable)[rows] for rows in (slice(1, None), slice(-1)))
    prices = compress(table.values, level, scale)

    features, curves = [], [_curves(table, today, known, level, scale, days) for days in _CURVE_HALF_LIVES_DAYS]
    for curve in curves:
        ahead, behind = (compress(_read(curve, each), level, scale) for each in (tomorrow, today))
        misfits = [fading_mean(prices - behind, known, days) for days in _MISFIT_HALF_LIVES_DAYS]
        features += [ahead, behind, *misfits, _daily(ahead), _daily(behind), behind[:, -1:]]
    hours = np.arange(24)
    features += [ahead[:, np.maximum(hours - 1, 0)], ahead[:, np.minimum(hours + 1, 23)]]
    features += [ahead.min(1, keepdims=True), ahead.max(1, keepdims=True), tomorrow, today, np.maximum(tomorrow - 1, 0)]
    for each in own:
        filled = _filled(each[:, 0], usable)
        features += [filled[1:], filled[:-1], _daily(filled[1:]), _daily(filled[:-1])]

    slope = np.abs(np.subtract(*(compress(_read(curve, tomorrow + step), level, scale) for step in (0.25, -0.25))))
    misses = np.abs(prices - behind - np.roll(misfits[-1], 1, axis=0))
    doubts = [
        1.0,
        slope,
        np.maximum(tomorrow - 1, 0),
        np.maximum(-tomorrow - 1, 0),
        np.abs(ahead - behind),
        _daily(np.abs(ahead - behind)),
    ]
    doubts += [
        fading_mean(misses, known, _MISFIT_HALF_LIVES_DAYS[-1]),
        fading_mean(_daily(misses), known, _MISFIT_HALF_LIVES_DAYS[0]),
    ]

    def on_the_curve(loads: np.ndarray) -> np.ndarray:
        flat = compress(_read(curve, loads.reshape(len(loads), -1)), level, scale)
        return flat.reshape(loads.shape) + misfits[-1][:, None]

    return DriverFeatures(
        _stacked(features), _stacked(doubts), usable[1:], on_the_curve(load[1:]), on_the_curve(load[:-1, 1:])
    )


def _standard(values: np.ndarray, counted: np.ndarray) -> np.ndarray:
    """Returns `values` [day, lead, hour] in standard deviations from the mean of the first days that are `counted`."""
    sample = values[: len(counted)][counted, 0]
    return (values - sample.mean()) / (sample.std() or 1.0)


def _filled(values: np.ndarray, usable: np.ndarray) -> np.ndarray:
    """Returns `values` [day, hour], where a day that is not usable repeats the last that was."""
    return np.nan_to_num(values[np.maximum.accumulate(np.arange(len(usable)) * usable)])


def _daily(values: np.ndarray) -> np.ndarray:
    return values.mean(1, keepdims=True)


def _stacked(features: Sequence[np.ndarray | float]) -> np.ndarray:
    return np.array(np.broadcast_arrays(*features)).T


def _places(load: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Returns the stretch of the curve that each load lies on, and how far along it. The ends go on straight."""
    place = (load - _CORNERS[0]) / (_CORNERS[1] - _CORNERS[0])
    stretch = np.clip(np.nan_to_num(place), 0, len(_CORNERS) - 2).astype(int)
    return stretch, place - stretch


def _read(curves: np.ndarray, load: np.ndarray) -> np.ndarray:
    """Returns each day's curve [day, corner] at that day's `load` [day, hour]."""
    stretch, along = _places(load)
    return (1 - along) * np.take_along_axis(curves, stretch, 1) + along * np.take_along_axis(curves, stretch + 1, 1)


def _curves(
    table: DayTable, load: np.ndarray, known: np.ndarray, level: np.ndarray, scale: np.ndarray, half_life: float
) -> np.ndarray:
    """Returns the price at each corner, by least squares on the `known` days up to each, [day, corner]."""
    count, (stretch, along) = len(_CORNERS), _places(load)
    corners = np.arange(count)
    basis = (stretch[..., None] == corners) * (1 - along[..., None]) + (stretch[..., None] + 1 == corners) * along[
        ..., None
    ]
    prices = table.values.clip((level - _SPIKE_SCALES * scale)[:, None], (level + _SPIKE_SCALES * scale)[:, None])
    normal = fading_mean((basis.transpose(0, 2, 1) @ basis).reshape(len(load), -1) / 24, known, half_life)
    sums = fading_mean(np.einsum("dhc,dh->dc", basis, prices) / 24, known, half_life)
    bends = np.diff(np.eye(count), 2, axis=0)
    held = _STIFFNESS * bends.T @ bends + 1e-9 * np.eye(count)
    return np.linalg.solve(normal.reshape(-1, count, count) + held, sums[..., None])[..., 0]
