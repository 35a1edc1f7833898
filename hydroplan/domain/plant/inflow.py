"""Natural inflow, in MW of deliverable energy.

The plan expects its seasonal mean. Sample years draw real years.
"""

from dataclasses import dataclass

import numpy as np

from hydroplan.domain.time.calendar import YEAR_DAYS, Calendar, days_apart
from hydroplan.domain.time.day_table import YEAR_KNOWN_DAYS, DayTable

# The plan's mean is taken over this many days either side, so that it expects no single past storm.
_SMOOTHING_DAYS = 7


@dataclass(frozen=True)
class Inflow:
    """The mean inflow and the required release, each as twelve values of MW with January first.

    A series of real inflow replaces the monthly means.
    """

    monthly_mw: tuple[float, ...] = (0.0,) * 12
    release_mw: tuple[float, ...] = (0.0,) * 12  # which must be left in the river

    def less_release(self, calendar: Calendar, mw: np.ndarray | float) -> np.ndarray:
        """Returns what is left of an inflow after the release, by period.

        The reservoir never makes up what the river lacks.
        """
        return np.maximum(mw - _by_day(self.release_mw, calendar)[calendar.day], 0)


NO_INFLOW = Inflow()


@dataclass(frozen=True, eq=False)
class InflowModel:
    """The inflow in MW by period: its seasonal mean, and each real year that it may repeat."""

    mean: np.ndarray
    years: np.ndarray  # [year, period]


def inflow_model(inflow: Inflow, calendar: Calendar, history: DayTable | None, seasonal: bool) -> InflowModel:
    """Returns the inflow after the release, from the `history` if there is one, or else from the monthly means.

    If the model is not `seasonal`, a history gives the same mean for every day.
    """
    if history is None:
        mean = inflow.less_release(calendar, _by_day(inflow.monthly_mw, calendar)[calendar.day])
        return InflowModel(mean, mean[None])

    # Whole years keep a wet winter together with its snowmelt. They are counted back from the series' end,
    # and each is turned to begin at the planned year's date.
    year_count = max(int((len(history) + 2) / YEAR_DAYS), 1)
    ends = len(history) - np.round(YEAR_DAYS * np.arange(year_count)).astype(int)
    spans = [slice(max(end - 365, 0), end) for end in ends]
    spans = [span for span in spans if history.known[span].sum() >= YEAR_KNOWN_DAYS] or spans[:1]
    turned_years = []
    for span in spans:
        same_date = days_apart(calendar.days, history.days[span]).argmin(1)
        turned_years.append(history.values[span][same_date])
    release = _by_day(inflow.release_mw, calendar)[:, None]
    tables = np.maximum(np.array(turned_years) - release, 0)  # [year, day, clock hour]
    years = np.array([calendar.per_period(table) for table in tables])

    reach = _SMOOTHING_DAYS if seasonal else np.inf
    near = days_apart(calendar.days, calendar.days) <= reach
    mean = calendar.per_period(near @ tables.mean(0) / near.sum(1, keepdims=True))
    return InflowModel(mean, years)


def _by_day(monthly: tuple[float, ...], calendar: Calendar) -> np.ndarray:
    return np.array(monthly)[np.asarray(calendar.days.month) - 1]
