"""From counts of like units to the MW of each."""

import numpy as np

from hydroplan.domain.plant.state import State
from hydroplan.domain.plant.units import PUMP
from hydroplan.planning.commitment.fleet import Fleet, Group
from hydroplan.planning.station import Station

# HiGHS meets a constraint to within about this.
_NOISE = 1e-6


def named_loads(station: Station, fleet: Fleet, values: np.ndarray, opening: State) -> np.ndarray:
    """Returns each unit's MW, [mode, unit, period].

    The unit that has run longest stops first, and the first that has rested starts.
    """
    unit_mw, minimums = np.zeros(station.unit_mw.shape), station.plant.min_mw
    minimums[PUMP] -= station.plant.pump_drops * station.plant.fixed_speed
    rests = np.array([unit.min_down_hours for unit in station.plant.units])
    for twins in fleet.twins():
        members = twins[0].units
        stood = np.where(opening.running.any(0), 0.0, opening.age_hours)
        oldest = sorted(members, key=lambda unit: -opening.age_hours[unit])
        on = [[unit for unit in oldest if opening.running[group.mode, unit]] for group in twins]
        for t, hours in enumerate(station.calendar.hours):
            loads = [_loads(group, values, t, station.unit_mw[group.mode, members[0], t]) for group in twins]
            on = [units[max(len(units) - len(mw), 0) :] for units, mw in zip(on, loads, strict=True)]
            for group, units, mw in zip(twins, on, loads, strict=True):
                free = [unit for unit in members if not any(unit in each for each in on)]
                units += sorted(free, key=lambda unit: stood[unit] < rests[unit] - _NOISE)[: len(mw) - len(units)]
                limits = minimums[group.mode, units], station.unit_mw[group.mode, units, t]
                unit_mw[group.mode, units, t] = np.clip(mw[: len(units)], *limits)
            stood = np.where(unit_mw[:, :, t].any(0), 0.0, stood + hours)
    if station.plant.short_circuit:
        return unit_mw
    # HiGHS may leave a trace of power in the mode that is off.
    totals = unit_mw.sum(1)
    return unit_mw * (totals >= totals[::-1])[:, None, :]


def _loads(group: Group, values: np.ndarray, t: int, most: float) -> list[float]:
    """Returns the loads of a group's running units, the highest first."""
    power = values[group.power[t]]
    if group.count is None:
        shares = [(min(np.ceil(power / max(most, _NOISE) - _NOISE) * (power > _NOISE), len(group.units)), power)]
    else:
        pieces = group.stretches[::-1] or [(group.count, group.power)]
        shares = [(round(values[count[t]]), values[mw[t]]) for count, mw in pieces]
    return [round(mw / count, 9) for count, mw in shares for _ in range(int(count))]
