"""The stream of demands: the MW that the grid or a contract calls for, which caps sales."""

from dataclasses import dataclass

import numpy as np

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
    """The MW that may be called for in any period, with their chances. Both are empty where a series stands in."""

    values_mw: tuple[float, ...]
    chances: tuple[float, ...]


@dataclass(frozen=True, eq=False)
class DemandModel:
    laws: list[Law]  # in MW
    law: np.ndarray  # [period]: which of them
    history: DayTable | None = None
    blocks: Blocks | None = None

    def mean_served(self, mw: np.ndarray | float) -> np.ndarray:
        """By period, with this much capacity."""
        values, chances = (
            np.array([getattr(law, name) for law in self.laws])[self.law] for name in ("values", "chances")
        )
        return (np.minimum(values.T, mw) * chances.T).sum(0)

    def draw(self, calendar: Calendar, random: np.random.Generator) -> np.ndarray:
        if self.history is None or self.blocks is None:
            return random.choice(self.laws[0].values, len(calendar), p=self.laws[0].chances)
        return calendar.per_period(self.history.values[self.blocks.rows(self.blocks.draw(random))])


def demand_model(
    demand: Demand | None, settings: Settings, calendar: Calendar, history: DayTable | None
) -> DemandModel | None:
    if demand is None:
        return None
    if history is None:
        law = merged(np.array(demand.values_mw), np.array(demand.chances))
        return DemandModel([law], np.zeros(len(calendar), int))

    history = history.latest(_YEARS_USED)
    per_day = 24 // settings.period_hours
    values = history.values.reshape(len(history), per_day, -1).mean(2)
    months = [np.asarray(days.month) * (settings.cycle == "year") for days in (history.days, calendar.days)]
    weekends = [(days.day_of_week >= 5) & (settings.cycle != "day") for days in (history.days, calendar.days)]
    classes, day_class = np.unique(2 * months[1] + weekends[1], return_inverse=True)
    laws = []
    for month, weekend in zip(*np.divmod(classes, 2), strict=True):
        # A month that the series lacks is taken from the nearest that it has.
        apart = np.abs(months[0] - month)
        apart = np.minimum(apart, 12 - apart) + 12 * (weekends[0] != weekend) + 24 * ~history.known
        ordered = np.sort(values[apart == apart.min()], axis=0).repeat(_VALUES, axis=0)
        means = ordered.reshape(_VALUES, -1, per_day).mean(1)
        laws += [Law(column, np.full(_VALUES, 1 / _VALUES)) for column in means.T]
    which = day_class[calendar.day] * per_day + calendar.clock_hour // settings.period_hours
    return DemandModel(laws, which, history, blocks_for(calendar.days, history, np.ones(len(history))))
