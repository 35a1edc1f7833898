"""Prices within the hour: forecasts are made by the hour, and auctions clear by the quarter."""

import numpy as np
import pandas as pd

from hydroplan.domain.time.calendar import Calendar, days_calendar

# The saw-tooth within the hour follows the sun, so only the last weeks tell of tomorrow's.
_RECENT_DAYS = 28


def within_hours(calendar: Calendar, hourly: np.ndarray, history: pd.Series | None) -> np.ndarray:
    """Returns one day's price paths [path, period], from `hourly` [clock hour, path].

    Each hour keeps its mean.

    Prices slope towards the next hour's. What that leaves unexplained is taken from recent days of the `history`
    before this one, if it is as fine: a real day for each path.
    """
    paths, parts = calendar.per_period(hourly[None]).T, round(1 / calendar.hours.min())
    if parts <= 1:
        return paths
    part = np.asarray(calendar.times.minute) * parts // 60
    slopes = _slopes(hourly.T, parts)
    real = _recent_days(history, calendar, parts)
    if not len(real):
        return paths + slopes[:, calendar.clock_hour, part]
    means = real.mean(2)
    swings, own = real - means[..., None], _slopes(means, parts)
    steepness = (swings * own).sum() / max((own**2).sum(), 1e-9)
    rest = (swings - steepness * own)[np.arange(len(paths)) % len(real)]
    return paths + (steepness * slopes + rest)[:, calendar.clock_hour, part]


def _slopes(hourly: np.ndarray, parts: int) -> np.ndarray:
    """Returns how far each part of an hour lies from the hour's mean on a straight slope, [..., hour, part]."""
    return np.gradient(hourly, axis=-1)[..., None] * ((np.arange(parts) + 0.5) / parts - 0.5)


def _recent_days(history: pd.Series | None, calendar: Calendar, parts: int) -> np.ndarray:
    """Returns the latest whole days before the calendar that have prices within the hour.

    The axes are [day, clock hour, part].
    """
    known = None if history is None else history[: calendar.times[0] - pd.Timedelta(seconds=1)]
    if known is None or known.empty:
        return np.zeros((0, 24, parts))
    first = known.index[-1].tz_convert(calendar.times.tz).date() - pd.Timedelta(days=_RECENT_DAYS - 1)
    recent = days_calendar(first, _RECENT_DAYS, str(calendar.times.tz), minutes=60 // parts)
    table = np.full((_RECENT_DAYS * 24, parts), np.nan)
    table[recent.slots, np.asarray(recent.times.minute) * parts // 60] = recent.means_of(known[recent.times[0] :])
    days = table.reshape(_RECENT_DAYS, 24, parts)
    return days[np.ptp(days, axis=2).sum(1) > 0]
