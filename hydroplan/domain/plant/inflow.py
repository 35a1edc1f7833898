"""Natural inflow, in MW of deliverable energy. The plan expects its seasonal mean; sample years draw real ones."""

from dataclasses import dataclass

import numpy as np

from hydroplan.domain.plant.gauge import gauge_of
from hydroplan.domain.scenario.keys import Inflow, Scenario
from hydroplan.domain.time.calendar import YEAR_DAYS, Calendar, days_apart
from hydroplan.domain.time.day_table import YEAR_KNOWN_DAYS, DayTable

# The plan's mean is taken over this many days either side, so that it expects no single past storm.
_SMOOTHING_DAYS = 7


@dataclass(frozen=True, eq=False)
class InflowModel:
    """MW by period."""

    mean: np.ndarray
    years: np.ndarray  # [year, period]


def inflow_model(scenario: Scenario, calendar: Calendar, history: DayTable | None) -> InflowModel:
    if history is None:
        mean = _monthly_mw(scenario)[np.asarray(calendar.days.month) - 1][calendar.day]
        mean = less_release(scenario, calendar, mean)
        return InflowModel(mean, mean[None])

    # Whole years keep a wet winter together with its snowmelt. They are counted back from the series' end,
    # and each is turned to begin at the planned year's date.
    ends = len(history) - np.round(YEAR_DAYS * np.arange(max(int((len(history) + 2) / YEAR_DAYS), 1))).astype(int)
    spans = [slice(max(end - 365, 0), end) for end in ends]
    spans = [span for span in spans if history.known[span].sum() >= YEAR_KNOWN_DAYS] or spans[:1]
    tables = np.array([history.values[s][days_apart(calendar.days, history.days[s]).argmin(1)] for s in spans])
    tables = np.maximum(tables - _release_mw(scenario, calendar)[:, None], 0)
    years = np.array([calendar.per_period(table) for table in tables])
    reach = _SMOOTHING_DAYS if scenario.plan.cycle == "year" else np.inf
    near = days_apart(calendar.days, calendar.days) <= reach
    mean = calendar.per_period(near @ tables.mean(0) / near.sum(1, keepdims=True))
    return InflowModel(mean, years)


def less_release(scenario: Scenario, calendar: Calendar, mw: np.ndarray | float) -> np.ndarray:
    """What is left of an inflow, by period. The reservoir never makes up a release that the river cannot."""
    return np.maximum(mw - _release_mw(scenario, calendar)[calendar.day], 0)


def _release_mw(scenario: Scenario, calendar: Calendar) -> np.ndarray:
    """By day."""
    inflow = scenario.inflow or Inflow()
    mw = gauge_of(scenario).flow_mw(np.array(inflow.release_m3s)) if inflow.release_m3s else inflow.release_mw or 0.0
    return np.full(12, mw, float)[np.asarray(calendar.days.month) - 1]


def _monthly_mw(scenario: Scenario) -> np.ndarray:
    inflow = scenario.inflow
    if inflow is None:
        return np.zeros(12)
    water = inflow.monthly_m3s or inflow.mean_m3s
    mw = gauge_of(scenario).flow_mw(np.array(water)) if water else inflow.monthly_mw or inflow.mean_mw or 0.0
    return inflow.scale * np.full(12, mw, float)
