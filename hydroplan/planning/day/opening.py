"""The state of each station at the start of a day: as it was typed, or as an earlier schedule left it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from hydroplan.domain.plant.plant import Plant
from hydroplan.domain.plant.state import State, by_mode, settled_state, state_after
from hydroplan.domain.plant.units import GENERATE, PUMP
from hydroplan.domain.time.calendar import HOUR, calendar_of
from hydroplan.errors import InputError, refused
from hydroplan.planning.day.typed_water import ByReservoir, typed_levels
from hydroplan.planning.day.unit_status import running_units
from hydroplan.planning.variables import level_variables
from hydroplan.problems import Problem, Remedy, Setting
from hydroplan.results.dataset import local_times, variable


def opening_of(
    plant: Plant, when: pd.Timestamp, level: ByReservoir, running: Sequence[str], earlier: xr.Dataset | None
) -> tuple[list[State], list[str]]:
    """Returns each station's state, with notes. The `level` and the units `running` replace an `earlier` schedule's."""
    all_on = running_units(plant, running)
    on = [all_on[:, units] for units in plant.station_units]
    levels, notes = typed_levels(Setting.LEVEL, level, plant)
    if earlier is None:
        _need_every_level(plant, levels)
        return [settled_state(levels[number], own) for number, own in enumerate(on)], notes

    states, doubts = states_in(earlier, when, plant, levels)
    for number, (state, reservoir) in enumerate(zip(states, plant.reservoirs, strict=True)):
        if state.level > (top := reservoir.gauge.capacity_mwh) * (1 + 1e-6):
            cause = f"leaves {state.level:,.0f} MWh, but {reservoir.name or 'this reservoir'} holds {top:,.0f}"
            raise InputError(Problem(Setting.AFTER, cause, _naming_a_run("of this plant"), f"give {Setting.LEVEL}"))
        state = replace(state, level=min(state.level, top))
        if running:
            # The operator's word replaces the earlier run's. A unit that differs has been so for a time unknown.
            age_hours = np.where((on[number] != state.running).any(0), np.inf, state.age_hours)
            idle_hours = np.where(on[number].any(1), 0.0, state.idle_hours)
            state = replace(state, running=on[number], age_hours=age_hours, idle_hours=idle_hours)
        states[number] = state
    return states, notes + doubts


def _need_every_level(plant: Plant, levels: dict[int, float]) -> None:
    if not (missing := [name for number, name in enumerate(plant.reservoir_names) if number not in levels]):
        return
    earlier = Remedy(f"an earlier run's folder as {Setting.AFTER}", Setting.AFTER)
    if not plant.is_scheme:
        raise refused(Setting.LEVEL, "missing", "give the level at the start, such as 4250, 50% or 868.5m", earlier)
    remedy = f"give the level of each reservoir at the start, such as {missing[0]}=60% or {missing[0]}=1200000m3"
    raise refused(Setting.LEVEL, f"missing for {', '.join(missing)}", remedy, earlier)


def _naming_a_run(which: str) -> Remedy:
    return Remedy(f"name a run {which}", Setting.AFTER)


def opening_variables(plant: Plant, opening: Sequence[State]) -> dict[str, xr.Variable]:
    """Returns the variables that, with the schedule itself, give the plant's state at any time within it."""
    running, idle_hours = np.hstack([state.running for state in opening]), [state.idle_hours for state in opening]
    ages, starts = np.hstack([(state.age_hours, state.starts_today) for state in opening])
    variables = {
        **level_variables(plant, "start_level", "", np.array([state.level for state in opening]), "level at the start"),
        "start_mode": variable(
            "unit",
            1.0 * running[GENERATE] - running[PUMP],
            "1",
            "before the start: 1 generating, -1 pumping, 0 stopped",
        ),
        "start_age_hours": variable("unit", ages, "h", "how long the unit had been so"),
        "start_idle_hours": variable("mode", np.min(idle_hours, axis=0), "h", "since any unit last ran that way"),
        "starts_before": variable("unit", starts, "1", "starts made earlier on the first day"),
    }
    if plant.is_scheme:
        variables["station_idle_hours"] = variable("reservoir mode", idle_hours, "h", "the same, for each station")
    return variables


def levels_in(earlier: xr.Dataset, plant: Plant) -> np.ndarray:
    """Returns a schedule's levels at its start and at each period's end, in MWh, [reservoir, edge]."""
    if not plant.is_scheme:
        return np.append(earlier["start_level_mwh"], earlier["level_mwh"])[None]
    own = earlier.sel(reservoir=plant.reservoir_names)
    m3 = np.column_stack([own["start_level_m3"], own["level_m3"]])
    # Not cut off at a full reservoir, so that a level beyond it can be refused.
    gauges = [reservoir.gauge for reservoir in plant.reservoirs]
    beyond = [np.maximum(row - gauge.volumes[-1], 0) * gauge.mwh_per_m3 for gauge, row in zip(gauges, m3, strict=True)]
    return np.array([gauge.from_m3(row) for gauge, row in zip(gauges, m3, strict=True)]) + beyond


def states_in(
    earlier: xr.Dataset, when: pd.Timestamp, plant: Plant, measured: dict[int, float]
) -> tuple[list[State], list[str]]:
    """Returns each station at `when`, by an earlier schedule. The levels that are `measured` replace its own."""
    times, step, notes = local_times(earlier).tz_convert(when.tz), float(earlier["hours"][0]), []
    past = (when - times[0]) / HOUR
    gap, count = past - step * len(times), min(int(np.ceil(past / step - 1e-9)), len(times))
    known = [
        np.interp(past, step * np.arange(len(own)), own) if gap <= 0 else np.nan for own in levels_in(earlier, plant)
    ]
    levels = [float(measured.get(number, level)) for number, level in enumerate(known)]
    if past < 0 or np.isnan(levels).any():
        covers = f"{times[0]:%Y-%m-%d %H:%M} to {times[-1] + step * HOUR:%Y-%m-%d %H:%M}"
        cause = f"covers {covers}, and has no level for {when:%Y-%m-%d %H:%M}"
        giving = [f"give {Setting.LEVEL}{' for each reservoir' * plant.is_scheme}"] if past >= 0 else []
        raise InputError(Problem(Setting.AFTER, cause, _naming_a_run("from just before this one"), *giving))
    if absent := [unit for unit in plant.unit_names if unit not in earlier["unit"]]:
        notes.append(f"The earlier run does not know {', '.join(absent)}; units that it lacks start stopped.")
    if gap > 0:
        notes.append(f"The earlier run ended {gap:g} h before this one, so the units are taken to have stood since.")

    def state_of(station: Plant, level: float) -> State:
        def by_unit(name: str, otherwise: float) -> np.ndarray:
            return earlier[name].reindex(unit=np.array(station.unit_names, str), fill_value=otherwise).to_numpy()

        running, starts = by_mode(by_unit("start_mode", 0)) > 0, by_unit("starts_before", 0).astype(int)
        idle = earlier["start_idle_hours"]
        if "station_idle_hours" in earlier:
            idle = earlier["station_idle_hours"].sel(reservoir=station.reservoir.name)
        state = State(level, running, by_unit("start_age_hours", np.inf), idle.to_numpy(), starts)
        if count:
            calendar = calendar_of(times[:count], step)
            calendar = replace(calendar, hours=np.minimum(calendar.hours, past - calendar.edges[:-1]))
            state = state_after(state, calendar, by_mode(by_unit("unit_mw", 0)[:, :count]), level)
        if gap > 0:
            between = calendar_of(pd.DatetimeIndex([when - gap * HOUR]), gap)
            state = state_after(state, between, np.zeros((*running.shape, 1)), level)
        return state

    return list(map(state_of, plant.stations, levels)), notes
