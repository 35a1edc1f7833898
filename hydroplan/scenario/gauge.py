"""A reservoir's scale, from its capacity, its head and its tables of elevations."""

import math

import numpy as np

from hydroplan.domain.plant.gauge import Gauge
from hydroplan.domain.plant.head import head_table, power_lines
from hydroplan.scenario.keys import Reservoir, Scenario

_MWH_PER_M3_AND_METRE = 1000 * 9.81 / 3.6e9


def gauge_of(scenario: Scenario) -> Gauge:
    """Returns the scale of the scenario's reservoir, with a constant or a varying head."""
    reservoir = scenario.reservoir
    # With no better figure, pump and turbine share the round trip's losses equally.
    efficiency = reservoir.turbine_efficiency or math.sqrt(scenario.plant.round_trip_efficiency)
    if head_varies(reservoir):
        return _with_varying_head(reservoir, efficiency)
    return _with_constant_head(reservoir, efficiency)


def head_varies(reservoir: Reservoir) -> bool:
    """Returns whether the keys give the levels both above and below the plant, so that the head can vary."""
    return bool(reservoir.elevations) and (reservoir.tailwater_m is not None or bool(reservoir.lower_elevations))


def heads_of(reservoir: Reservoir) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Returns `head_table` for a reservoir whose head varies."""
    lower = reservoir.lower_elevations or [[reservoir.tailwater_m or 0.0, 0.0]]
    return head_table(np.array(reservoir.elevations, float), np.array(lower, float))


def _with_constant_head(reservoir: Reservoir, efficiency: float) -> Gauge:
    mwh_per_m3 = reservoir.head_m and _MWH_PER_M3_AND_METRE * reservoir.head_m * efficiency
    metres, volumes = np.array(reservoir.elevations, float).reshape(-1, 2).T
    energies = (volumes - volumes[:1]) * (mwh_per_m3 or 0.0)
    capacity = reservoir.capacity_mwh or float(energies[-1])
    return Gauge(capacity, mwh_per_m3, metres, volumes, energies, power_lines=np.zeros((0, 2)))


def _with_varying_head(reservoir: Reservoir, efficiency: float) -> Gauge:
    metres, volumes, heads = heads_of(reservoir)
    volume_times_head = np.append(0.0, np.cumsum(np.diff(volumes) * (heads[1:] + heads[:-1]) / 2))
    mean_head = volume_times_head[-1] / np.ptp(volumes)
    energies = _MWH_PER_M3_AND_METRE * efficiency * volume_times_head
    capacity = reservoir.capacity_mwh or float(energies[-1])
    lines = power_lines(energies, heads / (reservoir.rated_head_m or reservoir.head_m or mean_head))
    return Gauge(capacity, _MWH_PER_M3_AND_METRE * mean_head * efficiency, metres, volumes, energies, lines)
