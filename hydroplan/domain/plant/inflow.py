"""Natural inflow, in MW of deliverable energy. The plan expects its seasonal mean; sample years draw real ones."""

from dataclasses import dataclass

import numpy as np

from hydroplan.domain.time.calendar import YEAR_DAYS, Calendar, days_apart
from hydroplan.domain.time.day_table import YEAR_KNOWN_DAYS, DayTable

# The plan's mean is taken over this many days either side, so that it expects no single past storm.
_SMOOTHING_DAYS = 7


@dataclass(frozen=True)
class Inflow:
    """Twelve values of MW each, January first. A series of real inflow replaces the monthly means."""

    monthly_mw: tuple[float, ...] = (0.0,) * 12
    release_mw: tuple[float, ...] = (0.0,) * 12  # which must be left in the river

    def less_release(self, calendar: Calendar, mw: np.ndarray | float) -> np.ndarray:
        """Returns what is left of an inflow, by period. The reservoir never makes up what the river lacks."""
        return np.maximum(mw - _by_day(self.release_mw, calendar)[calendar.day], 0)


NO_INFLOW = Inflow()


@dataclass(frozen=True, eq=False)
class InflowModel:
    """The inflow in MW by period: its seasonal mean, and each real year that it may repeat."""

    mean: np.ndarray
    years: np.ndarray  # [year, period]


def inflow_model(inflow: Inflow, calendar: Calendar, history: DayTable | None, seasonal: bool) -> InflowModel:
    if history is None:
        mean = inflow.less_release(calendar, _by_day(inflow.monthly_mw, calendar)[calendar.day])
        return InflowModel(mean, mean[None])

    # Whole years keep a wet winter together with its snowmelt. They are counted back from the series' end,
    # and each is turned to begin at the planned year's date.
    ends = len(history) - np.round(YEAR_DAYS * np.arange(max(int((len(history) + 2) / YEAR_DAYS), 1))).astype(int)
    spans = [slice(max(end - 365, 0), end) for end in ends]
    spans = [span for span in spans if history.known[span].sum() >= YEAR_KNOWN_DAYS] or spans[:1]
    tables = np.array([history.values[s][days_apart(calendar.days, history.days[s]).argmin(1)] for s in spans])
    tables = np.maximum(tables - _by_day(inflow.release_mw, calendar)[:, None], 0)
    years = np.array([calendar.per_period(table) for table in tables])
    reach = _SMOOTHING_DAYS if seasonal else np.inf
    near = days_apart(calendar.days, calendar.days) <= reach
    mean = calendar.per_period(near @ tables.mean(0) / near.sum(1, keepdims=True))
    return InflowModel(mean, years)


def _by_day(monthly: tuple[float, ...], calendar: Calendar) -> np.ndarray:
    return np.array(monthly)[np.asarray(calendar.days.month) - 1]
