"""Water rules: minimum and maximum levels by date, and the levels from which they can still be met."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hydroplan.domain.time.calendar import Calendar
from hydroplan.inventory.jit import compiled


@dataclass(frozen=True)
class Limit:
    """A minimum level, a maximum level or both, from one month-day to another of every year."""

    name: str
    min_mwh: float | None
    max_mwh: float | None
    start: str = "01-01"
    end: str = "12-31"

    def levels(self, calendar: Calendar) -> np.ndarray:
        """Returns the minimum and the maximum MWh at the end of each period, [2, period].

        The limit holds from the start of its first date.
        """
        ends = (calendar.times + pd.to_timedelta(calendar.hours, "h")).tz_localize(None)
        holds = in_season(self.start, self.end, calendar.days)[calendar.day] | in_season(self.start, self.end, ends)
        low, high = self.min_mwh or 0.0, np.inf if self.max_mwh is None else self.max_mwh
        return np.where(holds, [[low], [high]], [[0.0], [np.inf]])


def in_season(start: str, end: str, days: pd.DatetimeIndex) -> np.ndarray:
    """Returns which of `days` lie from one month-day to another, which may run over New Year."""
    first, last = (int(text.replace("-", "")) for text in (start, end))
    day = np.asarray(100 * days.month + days.day)
    return (day >= first) & (day <= last) if first <= last else (day >= first) | (day <= last)


def rule_levels(limits: Iterable[Limit], calendar: Calendar) -> np.ndarray:
    """Returns `Limit.levels` of all limits together."""
    floor, ceiling = np.zeros(len(calendar)), np.full(len(calendar), np.inf)
    for limit in limits:
        low, high = limit.levels(calendar)
        floor, ceiling = np.maximum(floor, low), np.minimum(ceiling, high)
    # Where one limit hands over to the next at midnight, both cannot hold; the safety of the dam comes first.
    return np.stack([np.minimum(floor, ceiling), ceiling])


def safe_levels(
    rules: np.ndarray, top: float, retention: np.ndarray, moves: np.ndarray, inflows: np.ndarray
) -> np.ndarray:
    """Returns `rules` narrowed to the levels from which the later rules can be met, round a cycle.

    The machines can raise or lower the level by `moves` [mode, period], and any row of `inflows` may come.
    """
    if not rules[0].any() and np.isinf(rules[1]).all():
        return rules
    each = np.array([_reaching(rules.copy(), top, retention, moves, inflow) for inflow in inflows])
    # Today's rules come before preparing for later ones.
    floor = np.minimum(each[:, 0].max(0), rules[1])
    return np.stack([floor, np.maximum(each[:, 1].min(0), floor)])


@compiled
def _reaching(levels: np.ndarray, top: float, keep: np.ndarray, moves: np.ndarray, inflow: np.ndarray) -> np.ndarray:
    """Narrows `levels` in place for one series of inflow, going backwards twice round the cycle."""
    for step in range(2 * len(keep) - 1, -1, -1):
        t = step % len(keep)
        levels[0, t - 1] = min(max(levels[0, t - 1], (levels[0, t] - moves[0, t] - inflow[t]) / keep[t]), top)
        highest = max((levels[1, t] + moves[1, t] - inflow[t]) / keep[t], 0.0)
        if highest < top:
            levels[1, t - 1] = min(levels[1, t - 1], highest)
    return levels
