"""A reservoir's scale, from its capacity, its head and its tables of elevations."""

import math

import numpy as np

from hydroplan.domain.plant.gauge import Gauge
from hydroplan.domain.plant.head import head_table, power_lines
from hydroplan.scenario.keys import NamedReservoir, Reservoir, Scenario

_MWH_PER_M3_AND_METRE = 1000 * 9.81 / 3.6e9


# A reservoir without units makes no energy, but its level is counted in MWh like any other.
_NOMINAL_HEAD_M = 1.0


def gauge_of(scenario: Scenario, name: str = "") -> Gauge:
    """Returns the scale of a reservoir, with a constant or a varying head. `name` is for those of a scheme."""
    reservoir = with_head(scenario, name)
    # With no better figure, pump and turbine share the round trip's losses equally.
    round_trip = reservoir.round_trip_efficiency or scenario.plant.round_trip_efficiency
    efficiency = reservoir.turbine_efficiency or math.sqrt(round_trip)
    if head_varies(reservoir):
        is_linked = bool(reservoir.to) or any(other.to == name for other in scenario.reservoirs.values())
        return _with_varying_head(reservoir, efficiency, is_linked)
    if (name or reservoir.volume) and not reservoir.elevations:
        return _of_a_volume(reservoir, efficiency)
    return _with_constant_head(reservoir, efficiency)


def with_head(scenario: Scenario, name: str) -> NamedReservoir:
    """Returns a reservoir's keys. In a scheme, a head that they leave out may follow from the reservoir below."""
    reservoir = scenario.every_reservoir()[name]
    if not name or reservoir.head_m is not None or head_varies(reservoir):
        return reservoir
    if not scenario.units_at(name):
        return reservoir.model_copy(update={"head_m": _NOMINAL_HEAD_M})
    if reservoir.elevations and reservoir.to and (rows := scenario.reservoirs[reservoir.to].elevations):
        metres, volumes = np.array(rows, float).T
        mean_level = np.average((metres[1:] + metres[:-1]) / 2, weights=np.diff(volumes))
        return reservoir.model_copy(update={"tailwater_m": float(mean_level)})
    return reservoir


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


def _of_a_volume(reservoir: NamedReservoir, efficiency: float) -> Gauge:
    assert reservoir.head_m is not None
    mwh_per_m3 = _MWH_PER_M3_AND_METRE * reservoir.head_m * efficiency
    volumes = np.array([0.0, reservoir.volume or (reservoir.capacity_mwh or 0.0) / mwh_per_m3])
    energies = volumes * mwh_per_m3
    return Gauge(
        reservoir.capacity_mwh or float(energies[-1]), mwh_per_m3, np.zeros(0), volumes, energies, np.zeros((0, 2))
    )


def _with_varying_head(reservoir: Reservoir, efficiency: float, is_linked: bool) -> Gauge:
    metres, volumes, heads = heads_of(reservoir)
    volume_times_head = np.append(0.0, np.cumsum(np.diff(volumes) * (heads[1:] + heads[:-1]) / 2))
    mean_head = volume_times_head[-1] / np.ptp(volumes)
    if is_linked:
        # Water that passes between reservoirs must count the same at every level, or some would be lost on the way.
        volume_times_head = mean_head * (volumes - volumes[0])
    energies = _MWH_PER_M3_AND_METRE * efficiency * volume_times_head
    capacity = reservoir.capacity_mwh or float(energies[-1])
    lines = power_lines(energies, heads / (reservoir.rated_head_m or reservoir.head_m or mean_head))
    return Gauge(capacity, _MWH_PER_M3_AND_METRE * mean_head * efficiency, metres, volumes, energies, lines)
