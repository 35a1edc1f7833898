"""The water that a unit moves at each load.

A curve's best efficiency is the one meant in the round trip's, so only its ratios count. Water is linear in MW
between a curve's points, and is measured like the level, in deliverable MWh.
"""

import numpy as np

from hydroplan.domain.plant.units import GENERATE, MODES, PUMP
from hydroplan.domain.scenario.keys import Scenario, Unit


def curve_of(unit: Unit, mode: int) -> np.ndarray:
    """Rows of MW and efficiency, as typed."""
    return np.array(getattr(unit, f"{MODES[mode]}_curve"), float).reshape(-1, 2)


def water_at(curve: np.ndarray, mode: int, round_trip: float) -> np.ndarray:
    """The stock that each point of a curve moves in an hour."""
    mw, relative = curve[:, 0], curve[:, 1] / curve[:, 1].max()
    return mw * round_trip * relative if mode == PUMP else mw / relative


def load_points(unit: Unit, mode: int, round_trip: float) -> np.ndarray:
    """[MW or stock an hour, point], from the unit's least load to its most."""
    least, most = (getattr(unit, f"{MODES[mode]}_{key}") for key in ("min_mw", "mw"))
    curve = curve_of(unit, mode)
    if not len(curve):
        return np.outer([1.0, round_trip if mode == PUMP else 1.0], np.unique([least, most]))
    mw = np.unique(np.clip(curve[:, 0], least, most))
    return np.array([mw, np.interp(mw, curve[:, 0], water_at(curve, mode, round_trip))])


def water_moved(points: np.ndarray, mw: np.ndarray) -> np.ndarray:
    """Stock an hour at these loads. Under its least load a unit keeps the efficiency that it has there."""
    return np.interp(mw, np.append(0.0, points[0]), np.append(0.0, points[1]))


def plant_water(scenario: Scenario, unit_mw: np.ndarray) -> np.ndarray:
    """Stock an hour [mode, period] for loads [mode, unit, period]."""
    round_trip = scenario.plant.round_trip_efficiency
    if not has_curves(scenario):
        return unit_mw.sum(1) * [[round_trip], [1.0]]
    units = list(enumerate(scenario.units.values()))
    return np.array(
        [
            sum(water_moved(load_points(unit, mode, round_trip), unit_mw[mode, n]) for n, unit in units)
            for mode in (PUMP, GENERATE)
        ]
    )


def has_curves(scenario: Scenario) -> bool:
    return any(unit.generate_curve or unit.pump_curve for unit in scenario.units.values())
