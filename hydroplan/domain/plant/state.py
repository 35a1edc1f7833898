"""How the plant stands at one moment: all that a schedule needs to know of the time before it."""

from dataclasses import dataclass

import numpy as np

from hydroplan.domain.plant.units import GENERATE, PUMP
from hydroplan.domain.time.calendar import Calendar


@dataclass(frozen=True, eq=False)
class State:
    """An age or a pause is infinite where nothing is known that could bind."""

    level: float
    running: np.ndarray  # [mode, unit]
    age_hours: np.ndarray  # [unit]: since it started, or if it stands, since it stopped
    idle_hours: np.ndarray  # [mode]: since any unit last ran that way
    starts_today: np.ndarray  # [unit]: since local midnight


def settled_state(level: float, running: np.ndarray) -> State:
    """Every unit has served its least run or stop."""
    units = running.shape[1]
    return State(level, running, np.full(units, np.inf), np.where(running.any(1), 0.0, np.inf), np.zeros(units, int))


def starts_in(running: np.ndarray, unit_mw: np.ndarray) -> np.ndarray:
    """Entries into either mode [unit, period]. `running` is how the units stood before."""
    on = np.concatenate([running[:, :, None], unit_mw > 0], axis=2)
    return (on[:, :, 1:] & ~on[:, :, :-1]).sum(0)


def state_after(before: State, calendar: Calendar, unit_mw: np.ndarray, level: float) -> State:
    """At the end of `calendar`, in which the units ran at `unit_mw` [mode, unit, period]."""
    on = np.concatenate([before.running[:, :, None], unit_mw > 0], axis=2)
    since = calendar.edges[-1] - calendar.edges
    changes = (on[:, :, 1:] != on[:, :, :-1]).any(0)
    age = np.minimum(np.where(changes, since[:-1], np.inf).min(1), before.age_hours + since[0])
    idle = np.minimum(np.where(on.any(1), since, np.inf).min(1), before.idle_hours + since[0])
    today = calendar.day == calendar.day[-1]
    starts = starts_in(before.running, unit_mw)[:, today].sum(1) + before.starts_today * today[0]
    end = calendar.times[0] + np.timedelta64(round(since[0] * 3600), "s")
    return State(float(level), on[:, :, -1], age, idle, starts * (end.date() == calendar.times[-1].date()))


def by_mode(net_mw: np.ndarray) -> np.ndarray:
    """MW that are negative when pumping, as [mode, ...]."""
    mw = np.empty((2, *net_mw.shape))
    mw[PUMP], mw[GENERATE] = np.maximum(-net_mw, 0) + 0.0, np.maximum(net_mw, 0) + 0.0
    return mw
