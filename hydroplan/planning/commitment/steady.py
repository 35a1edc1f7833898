"""One way to share each interval's load, where several cost the same.

The search takes any of them, so its loads flip between units for no reason. Here units whose last MW moves the same
water run at the same share of their rating. Totals, water and reserves stay as they are.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from hydroplan.domain.market.reserves import DOWN, UP
from hydroplan.domain.plant.units import GENERATE, PUMP, like_units
from hydroplan.planning.commitment.fleet import TRICKLE_MW
from hydroplan.planning.commitment.records import StationSchedule
from hydroplan.planning.commitment.reserves import unit_ranges
from hydroplan.planning.commitment.reservoir import load_limits
from hydroplan.planning.station import Station

_NOISE_MW = 1e-6
# This many halvings find a share to the last digit.
_HALVINGS = 54


def steadied(station: Station, schedule: StationSchedule, start: float) -> StationSchedule:
    limits, units = load_limits(station, schedule.level, start), np.arange(schedule.unit_mw.shape[1])
    unit_mw, sets = schedule.unit_mw.copy(), [units]
    if schedule.reserve_mw.any():
        # Go as far towards even loads as leaves the prequalified units their range. Units of one kind go all the way.
        even = replace(schedule, unit_mw=_evened(station, unit_mw, limits, units))
        before, after = (_spare_range(station, each, start) for each in (schedule, even))
        way = np.where(after < -_NOISE_MW, before.clip(0) / np.maximum(before - after, _NOISE_MW), 1).min(0)
        unit_mw += way.clip(0, 1) * (even.unit_mw - unit_mw)
        kinds = np.unique(station.products.qualified, axis=1, return_inverse=True)[1].ravel()
        sets = [units[kinds == kind] for kind in np.unique(kinds)]
    for members in sets:
        unit_mw = _evened(station, unit_mw, limits, members)
    return replace(schedule, unit_mw=unit_mw.round(10))


def _spare_range(station: Station, schedule: StationSchedule, start: float) -> np.ndarray:
    """Returns the range that the reserves leave free, [pool of reserves, period]."""
    running, standing = unit_ranges(station, schedule, start)
    return np.array(
        [
            runs @ running[side] + stands @ standing - members @ schedule.reserve_mw
            for side in (UP, DOWN)
            for members, runs, stands in station.products.pools(side)
        ]
    )


def _evened(station: Station, unit_mw: np.ndarray, limits: np.ndarray, members: np.ndarray) -> np.ndarray:
    unit_mw, units = unit_mw.copy(), station.plant.units
    for mode in (PUMP, GENERATE):
        mw, (least, most) = unit_mw[mode], limits[:, mode]
        pieces: dict[tuple[float, int], np.ndarray] = {}  # by slope: [first or last MW, unit, 1]
        curves = station.plant.load_points(mode)
        for unit in members:
            points, slopes = curves[unit], []
            for (first, water), (last, more) in pairwise(points.T):
                slopes.append(round((more - water) / (last - first), 9))
                ends = pieces.setdefault((slopes[-1], slopes.count(slopes[-1])), np.full((2, len(units), 1), np.nan))
                ends[:, unit, 0] = first, last
        for first, last in pieces.values():
            on_it = (mw > 0) & (mw >= first - _NOISE_MW) & (mw <= last + _NOISE_MW)
            low = np.where(on_it, np.minimum(np.maximum(np.maximum(first, least), TRICKLE_MW), mw), mw)
            high = np.where(on_it, np.maximum(np.minimum(last, most), mw), mw)
            mw[:] = _filled(mw.sum(0), low, high, station.plant.max_mw[mode, :, None])
        # On a curve that bends both ways, unequal loads can be best. The first of like units then takes the most.
        for same in like_units(members, curves, least, most):
            loads, falling = mw[same].T, -np.sort(-mw[same].T)
            loads[loads > 0] = falling[falling > 0]
            mw[same] = loads.T
    return unit_mw


def _filled(total: np.ndarray, low: np.ndarray, high: np.ndarray, ratings: np.ndarray) -> np.ndarray:
    """Returns loads [unit, period] that make up `total`, at one share of their ratings as far as limits allow."""
    share = np.zeros(len(total))
    for step in 0.5 ** np.arange(1, _HALVINGS):
        share += step * (np.clip((share + step) * ratings, low, high).sum(0) <= total)
    return np.clip(share * ratings, low, high)
