"""The stream of demands: the MW that the grid or a contract calls for, which caps sales."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hydroplan.domain.settings import Settings
from hydroplan.domain.time.blocks import Blocks, blocks_for
from hydroplan.domain.time.calendar import Calendar
from hydroplan.domain.time.day_table import DayTable
from hydroplan.inventory.distributions import Law, merged

# Equally likely values for each month, kind of day and hour. A year holds only eight weekend days a month.
_VALUES = 8
_YEARS_USED = 10


@dataclass(frozen=True)
class Demand:
    """The MW that may be called for in any period, with their chances.

    Both are empty where a series stands in.
    """

    values_mw: tuple[float, ...]
    chances: tuple[float, ...]


@dataclass(frozen=True, eq=False)
class DemandModel:
    """The distribution of demand in each period, and the history that sample years are drawn from."""

    laws: list[Law]  # in MW
    law: np.ndarray  # [period]: which of them
    history: DayTable | None = None
    blocks: Blocks | None = None

    def scaled(self, share: float) -> "DemandModel":
        """Returns the distributions for a station that serves this share of the demand."""
        return DemandModel([Law(share * law.values, law.chances) for law in self.laws], self.law)

    def mean_served(self, mw: np.ndarray | float) -> np.ndarray:
        """Returns the mean MW of demand that a capacity of `mw` serves, by period."""
        values = np.array([law.values for law in self.laws])[self.law]
        chances = np.array([law.chances for law in self.laws])[self.law]
        return (np.minimum(values.T, mw) * chances.T).sum(0)

    def draw(self, calendar: Calendar, random: np.random.Generator) -> np.ndarray:
        """Returns the MW called for in each period of one sample year."""
        if self.history is None or self.blocks is None:
            return random.choice(self.laws[0].values, len(calendar), p=self.laws[0].chances)
        return calendar.per_period(self.history.values[self.blocks.rows(self.blocks.draw(random))])


def demand_model(
    demand: Demand | None, settings: Settings, calendar: Calendar, history: DayTable | None
) -> DemandModel | None:
    """Returns the model of a demand, from its `history` if there is one, or None if there is no demand.

    A history gives one distribution for each month, kind of day and period of the day.
    """
    if demand is None:
        return None
    if history is None:
        law = merged(np.array(demand.values_mw), np.array(demand.chances))
        return DemandModel([law], np.zeros(len(calendar), int))

    history = history.latest(_YEARS_USED)
    per_day = 24 // settings.period_hours
    values = history.values.reshape(len(history), per_day, -1).mean(2)
    past_months, past_weekends = _months_and_weekends(history.days, settings.cycle)
    planned_months, planned_weekends = _months_and_weekends(calendar.days, settings.cycle)
    classes, day_class = np.unique(2 * planned_months + planned_weekends, return_inverse=True)
    laws = []
    for month, weekend in zip(*np.divmod(classes, 2), strict=True):
        # A month that the series lacks is taken from the nearest that it has.
        apart = np.abs(past_months - month)
        apart = np.minimum(apart, 12 - apart) + 12 * (past_weekends != weekend) + 24 * ~history.known
        ordered = np.sort(values[apart == apart.min()], axis=0).repeat(_VALUES, axis=0)
        means = ordered.reshape(_VALUES, -1, per_day).mean(1)
        laws += [Law(column, np.full(_VALUES, 1 / _VALUES)) for column in means.T]
    which = day_class[calendar.day] * per_day + calendar.clock_hour // settings.period_hours
    return DemandModel(laws, which, history, blocks_for(calendar.days, history, np.ones(len(history))))


def _months_and_weekends(days: pd.DatetimeIndex, cycle: str) -> tuple[np.ndarray, np.ndarray]:
    """Returns each day's month and whether it is on a weekend, or zeros where the cycle is too short to tell."""
    months = np.asarray(days.month) if cycle == "year" else np.zeros(len(days), int)
    weekends = np.zeros(len(days), bool) if cycle == "day" else np.asarray(days.day_of_week >= 5)
    return months, weekends
