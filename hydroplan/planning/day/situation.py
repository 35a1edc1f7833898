"""Where a day begins: the level, the units and the water, as typed or as an earlier schedule left them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import xarray as xr

from hydroplan.domain.plant.gauge import Gauge
from hydroplan.domain.plant.inflow import NO_INFLOW
from hydroplan.domain.plant.state import State, by_mode, settled_state, state_after
from hydroplan.domain.plant.units import GENERATE, PUMP
from hydroplan.domain.study import Study
from hydroplan.domain.time.calendar import HOUR, Calendar, calendar_of, duration
from hydroplan.errors import InputError, refused
from hydroplan.inventory.terms import amended
from hydroplan.planning.conditions import Conditions, known_conditions
from hydroplan.planning.day.carried_outages import carried_on, recorded_in
from hydroplan.planning.day.unit_status import (
    OpenOutages,
    Restriction,
    open_outages,
    repairs,
    running_units,
    typed_restrictions,
    unit_ceilings,
)
from hydroplan.problems import Problem, Remedy, Setting, advice
from hydroplan.results.dataset import local_times, variable


@dataclass(frozen=True, eq=False)
class Entries:
    """The arguments that `schedule` and `bid` share, with files read."""

    level: float | str | None
    after: xr.Dataset | None
    running: Sequence[str]
    unavailable: Sequence[str]
    derate: Sequence[str]
    available: Sequence[str]
    keep_outages: bool
    inflow_mw: float | None
    demand: pd.Series | None
    plan: xr.Dataset | None
    notes: Sequence[str]  # on these arguments

    def on_record(self, others: dict[str, object]) -> str:
        """Returns what was entered, for the report."""
        entered = others | {
            "running": ", ".join(self.running),
            "unavailable": ", ".join(self.unavailable),
            "derated": ", ".join(self.derate),
            "available": ", ".join(self.available),
            "inflow in MW": self.inflow_mw,
        }
        return "; ".join(f"{name}: {value}" for name, value in entered.items() if value not in (None, ""))


@dataclass(frozen=True)
class Situation:
    """The plant over the day, and at its start."""

    conditions: Conditions
    opening: State
    open_outages: OpenOutages
    restrictions: list[Restriction]
    mw_before_trips: np.ndarray  # [mode, unit, period], without the outages that the earlier run did not know
    notes: list[str]


def situation_of(study: Study, calendar: Calendar, entries: Entries, first: int = 0) -> Situation:
    """Returns the situation from period `first` of `calendar` on."""
    plant, start = study.plant, calendar.times[first]
    typed = typed_restrictions(plant, calendar, entries.unavailable, entries.derate)
    earlier = [] if entries.after is None else recorded_in(entries.after, plant)
    repaired = repairs(plant, calendar, entries.available)
    carried, on_outages = carried_on(earlier, typed, repaired, entries.keep_outages, start)
    restrictions = typed + carried

    whole, lacking = known_conditions(study, calendar)
    whole, on_flows = _with_flows(study, whole.part(slice(first, None)), entries, lacking)
    left, known = (unit_ceilings(plant, whole.calendar, each) for each in (restrictions, earlier))
    conditions = replace(whole, unit_mw=np.minimum(whole.unit_mw, left))
    opening, on_opening = _opening(conditions, entries)
    return Situation(
        conditions=conditions,
        opening=opening,
        open_outages=open_outages(plant, calendar.times[0] + duration(calendar.edges[-1]), restrictions),
        restrictions=restrictions,
        mw_before_trips=np.minimum(whole.unit_mw, np.maximum(left, known)),
        notes=[*on_flows, *on_opening, *on_outages, *entries.notes],
    )


def _with_flows(
    study: Study, conditions: Conditions, entries: Entries, lacking: list[str]
) -> tuple[Conditions, list[str]]:
    """Returns the conditions with the inflow and the demand that were entered, and notes on those `lacking`."""
    calendar = conditions.calendar
    given = {"inflow": (Setting.INFLOW, entries.inflow_mw), "demand": (Setting.DEMAND, entries.demand)}
    if conditions.demand_mw is not None and study.demand is None:
        lacking = [*lacking, "demand"]
    notes = [
        f"The scenario gives no {name} for these dates, so its usual value is used."
        + advice(Remedy(f"give the real one as {setting}", setting))
        for name, (setting, value) in given.items()
        if name in lacking and value is None
    ]
    if entries.inflow_mw is not None:
        inflow = (conditions.reservoir.inflow or NO_INFLOW).less_release(calendar, entries.inflow_mw) * calendar.hours
        conditions = replace(conditions, terms=amended(conditions.terms, inflow=inflow))
    if entries.demand is not None:
        demand = calendar.means_of(entries.demand)
        if np.isnan(demand).any():
            when = calendar.times[np.isnan(demand)][0].isoformat()
            raise InputError(Problem(Setting.DEMAND, f"has no value at {when}", "cover all the prices"))
        conditions = replace(conditions, demand_mw=demand)
    return conditions, notes


def typed_level(setting: Setting, typed: float | str, gauge: Gauge) -> float:
    try:
        return gauge.to_mwh(typed)
    except ValueError as error:
        raise refused(setting, typed, str(error)) from None


def opening_variables(opening: State) -> dict[str, xr.Variable]:
    """Returns the variables that, with the schedule itself, give the plant's state at any time within it."""
    mode = opening.running[GENERATE].astype(float) - opening.running[PUMP]
    return {
        "start_level_mwh": variable("", opening.level, "MWh", "level at the start"),
        "start_mode": variable("unit", mode, "1", "before the start: 1 generating, -1 pumping, 0 stopped"),
        "start_age_hours": variable("unit", opening.age_hours, "h", "how long the unit had been so"),
        "start_idle_hours": variable("mode", opening.idle_hours, "h", "since any unit last ran that way"),
        "starts_before": variable("unit", opening.starts_today * 1.0, "1", "starts made earlier on the first day"),
    }


def _opening(conditions: Conditions, entries: Entries) -> tuple[State, list[str]]:
    gauge, running = conditions.gauge, running_units(conditions.plant, entries.running)
    level = None if entries.level is None else typed_level(Setting.LEVEL, entries.level, gauge)
    notes = gauge.doubt(Setting.LEVEL.title, entries.level)
    if entries.after is None:
        if level is None:
            earlier = Remedy(f"an earlier run's folder as {Setting.AFTER}", Setting.AFTER)
            raise refused(Setting.LEVEL, "missing", "give the level at the start, such as 4250, 50% or 868.5m", earlier)
        return settled_state(level, running), notes

    state, doubts = state_in(entries.after, conditions.calendar.times[0], conditions.plant.unit_names, level)
    if state.level > conditions.capacity_mwh * (1 + 1e-6):
        cause = f"leaves {state.level:,.0f} MWh, but this reservoir holds {conditions.capacity_mwh:,.0f}"
        raise InputError(Problem(Setting.AFTER, cause, _naming_a_run("of this plant"), f"give {Setting.LEVEL}"))
    state = replace(state, level=min(state.level, conditions.capacity_mwh))
    if entries.running:
        # The operator's word replaces the earlier run's. A unit that differs has been so for a time unknown.
        differs, idle = (running != state.running).any(0), np.where(running.any(1), 0.0, state.idle_hours)
        state = replace(state, running=running, age_hours=np.where(differs, np.inf, state.age_hours), idle_hours=idle)
    return state, notes + doubts


def _naming_a_run(which: str) -> Remedy:
    return Remedy(f"name a run {which}", Setting.AFTER)


def state_in(
    earlier: xr.Dataset, when: pd.Timestamp, units: list[str], level: float | None = None
) -> tuple[State, list[str]]:
    """Returns the plant at `when`, by an earlier schedule. A `level` replaces that schedule's."""
    times, step, notes = local_times(earlier).tz_convert(when.tz), float(earlier["hours"][0]), []
    past = (when - times[0]) / HOUR
    gap, count = past - step * len(times), min(int(np.ceil(past / step - 1e-9)), len(times))
    levels = np.append(earlier["start_level_mwh"], earlier["level_mwh"])
    known = np.interp(past, step * np.arange(len(levels)), levels)
    if past < 0 or (level is None and (gap > 0 or np.isnan(known))):
        covers = f"{times[0]:%Y-%m-%d %H:%M} to {times[-1] + step * HOUR:%Y-%m-%d %H:%M}"
        cause = f"covers {covers}, and has no level for {when:%Y-%m-%d %H:%M}"
        measured = [f"give {Setting.LEVEL}"] if past >= 0 else []
        raise InputError(Problem(Setting.AFTER, cause, _naming_a_run("from just before this one"), *measured))
    if absent := [unit for unit in units if unit not in earlier["unit"]]:
        notes.append(f"The earlier run does not know {', '.join(absent)}; units that it lacks start stopped.")

    def by_unit(name: str, otherwise: float) -> np.ndarray:
        return earlier[name].reindex(unit=units, fill_value=otherwise).to_numpy()

    running, starts = by_mode(by_unit("start_mode", 0)) > 0, by_unit("starts_before", 0).astype(int)
    level = float(known if level is None else level)
    state = State(level, running, by_unit("start_age_hours", np.inf), earlier["start_idle_hours"].to_numpy(), starts)
    if count:
        calendar = calendar_of(times[:count], step)
        calendar = replace(calendar, hours=np.minimum(calendar.hours, past - calendar.edges[:-1]))
        state = state_after(state, calendar, by_mode(by_unit("unit_mw", 0)[:, :count]), level)
    if gap > 0:
        notes.append(f"The earlier run ended {gap:g} h before this one, so the units are taken to have stood since.")
        between = calendar_of(pd.DatetimeIndex([when - gap * HOUR]), gap)
        state = state_after(state, between, np.zeros((*running.shape, 1)), level)
    return state, notes
