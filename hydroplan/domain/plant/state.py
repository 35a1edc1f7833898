"""The state of the plant at one moment: all that a schedule needs to know of the time before it."""

from dataclasses import dataclass

import numpy as np

from hydroplan.domain.plant.units import GENERATE, PUMP
from hydroplan.domain.time.calendar import Calendar


@dataclass(frozen=True, eq=False)
class State:
    """The level, the units that run, and the times that their rules count from.

    An age or a pause is infinite where nothing is known that could bind.
    """

    level: float
    running: np.ndarray  # [mode, unit]
    age_hours: np.ndarray  # [unit]: since it started, or if it stands, since it stopped
    idle_hours: np.ndarray  # [mode]: since any unit last ran that way
    starts_today: np.ndarray  # [unit]: since local midnight


def settled_state(level: float, running: np.ndarray) -> State:
    """Returns a state in which every unit has served its minimum up time or minimum down time."""
    units = running.shape[1]
    return State(level, running, np.full(units, np.inf), np.where(running.any(1), 0.0, np.inf), np.zeros(units, int))


def starts_in(running: np.ndarray, unit_mw: np.ndarray) -> np.ndarray:
    """Returns the number of starts in either mode, [unit, period].

    `running` is how the units stood before.
    """
    on = np.concatenate([running[:, :, None], unit_mw > 0], axis=2)
    return (on[:, :, 1:] & ~on[:, :, :-1]).sum(0)


def state_after(before: State, calendar: Calendar, unit_mw: np.ndarray, level: float) -> State:
    """Returns the state at the end of `calendar`, in which the units ran at `unit_mw` [mode, unit, period]."""
    on = np.concatenate([before.running[:, :, None], unit_mw > 0], axis=2)
    hours_to_end = calendar.edges[-1] - calendar.edges
    total_hours = hours_to_end[0]

    changes = (on[:, :, 1:] != on[:, :, :-1]).any(0)
    since_last_change = np.where(changes, hours_to_end[:-1], np.inf).min(1)
    age_hours = np.minimum(since_last_change, before.age_hours + total_hours)
    since_last_run = np.where(on.any(1), hours_to_end, np.inf).min(1)
    idle_hours = np.minimum(since_last_run, before.idle_hours + total_hours)

    on_last_day = calendar.day == calendar.day[-1]
    starts_today = starts_in(before.running, unit_mw)[:, on_last_day].sum(1)
    if on_last_day[0]:
        starts_today = starts_today + before.starts_today
    end = calendar.times[0] + np.timedelta64(round(total_hours * 3600), "s")
    if end.date() != calendar.times[-1].date():  # the count begins anew at midnight
        starts_today = np.zeros_like(starts_today)
    return State(float(level), on[:, :, -1], age_hours, idle_hours, starts_today)


def by_mode(net_mw: np.ndarray) -> np.ndarray:
    """Returns the MW pumped and generated, [mode, ...], from net MW that are negative when pumping."""
    mw = np.empty((2, *net_mw.shape))
    mw[PUMP], mw[GENERATE] = np.maximum(-net_mw, 0) + 0.0, np.maximum(net_mw, 0) + 0.0
    return mw
