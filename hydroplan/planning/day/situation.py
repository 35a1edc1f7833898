"""Where a day begins: the level, the units and the water, as typed or as an earlier schedule left them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from hydroplan.domain.plant.inflow import NO_INFLOW
from hydroplan.domain.plant.state import State
from hydroplan.domain.study import Study
from hydroplan.domain.time.calendar import Calendar, duration
from hydroplan.errors import InputError
from hydroplan.inventory.terms import amended
from hydroplan.planning.conditions import Conditions, known_conditions
from hydroplan.planning.day.carried_outages import carried_on, recorded_in
from hydroplan.planning.day.opening import opening_of
from hydroplan.planning.day.typed_water import ByReservoir, as_typed, typed_inflows
from hydroplan.planning.day.unit_status import (
    OpenOutages,
    Restriction,
    open_outages,
    repairs,
    typed_restrictions,
    unit_ceilings,
)
from hydroplan.problems import Problem, Remedy, Setting, advice


@dataclass(frozen=True, eq=False)
class Entries:
    """The arguments that `schedule` and `bid` share, with files read."""

    level: ByReservoir
    after: xr.Dataset | None
    running: Sequence[str]
    unavailable: Sequence[str]
    derate: Sequence[str]
    available: Sequence[str]
    keep_outages: bool
    inflow: ByReservoir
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
            "inflow": ", ".join(as_typed(self.inflow)),
        }
        return "; ".join(f"{name}: {value}" for name, value in entered.items() if value not in (None, ""))


@dataclass(frozen=True)
class Situation:
    """The plant over the day, and at its start."""

    conditions: Conditions
    opening: list[State]  # of each station
    open_outages: list[OpenOutages]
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

    inflow_mw = typed_inflows(entries.inflow, plant)
    whole, unrecorded, lacks_demand = known_conditions(study, calendar)
    whole = _with_inflow(whole.part(slice(first, None)), inflow_mw)
    on_flows = [
        _usual_value(f"inflow into {name}" if name else "inflow", Setting.INFLOW)
        for name in unrecorded
        if plant.reservoir_names.index(name) not in inflow_mw
    ]
    if entries.demand is not None:
        whole = _with_demand(whole, entries.demand)
    elif lacks_demand:
        on_flows.append(_usual_value("demand", Setting.DEMAND))
    left, known = (unit_ceilings(plant, whole.calendar, each) for each in (restrictions, earlier))
    conditions = whole.with_unit_mw(np.minimum(whole.unit_mw, left))
    opening, on_opening = opening_of(plant, start, entries.level, entries.running, entries.after)
    end = calendar.times[0] + duration(calendar.edges[-1])
    return Situation(
        conditions=conditions,
        opening=opening,
        open_outages=[open_outages(station, end, restrictions) for station in plant.stations],
        restrictions=restrictions,
        mw_before_trips=np.minimum(whole.unit_mw, np.maximum(left, known)),
        notes=[*on_flows, *on_opening, *on_outages, *entries.notes],
    )


def _with_inflow(conditions: Conditions, inflow_mw: Mapping[int, float]) -> Conditions:
    """Returns the conditions with the inflows that were entered."""
    calendar, terms = conditions.calendar, conditions.terms
    for number, mw in inflow_mw.items():
        inflow = conditions.plant.reservoirs[number].inflow or NO_INFLOW
        terms[number] = amended(terms[number], inflow=inflow.less_release(calendar, mw) * calendar.hours)
    return conditions.with_terms(terms)


def _with_demand(conditions: Conditions, demand: pd.Series) -> Conditions:
    calendar = conditions.calendar
    if np.isnan(mw := calendar.means_of(demand)).any():
        when = calendar.times[np.isnan(mw)][0].isoformat()
        raise InputError(Problem(Setting.DEMAND, f"has no value at {when}", "cover all the prices"))
    return conditions.with_demand(mw)


def _usual_value(what: str, setting: Setting) -> str:
    remedy = advice(Remedy(f"give the real one as {setting}", setting))
    return f"The scenario gives no {what} for these dates, so its usual value is used.{remedy}"
