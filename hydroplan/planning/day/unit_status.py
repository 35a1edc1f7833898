"""The operator's word on the units: which run, and which are out or derated.

A unit that runs is written A:pump. One that is out is B, B:pump@08:00-12:00, C@14:00 or
C@2026-05-04T14:00/2026-05-06T06:00. A derating has the MW that are left: C=150@2026-05-04.
"""

import logging
import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hydroplan.domain.plant.plant import Plant
from hydroplan.domain.plant.units import GENERATE, MODES, PUMP
from hydroplan.domain.time.calendar import HOUR, Calendar
from hydroplan.domain.typed import to_date
from hydroplan.errors import InputError, refused, suggestion
from hydroplan.problems import Problem, Setting

log = logging.getLogger("hydroplan")

_MODE = r"(?:[:=](?P<mode>pump|generat)(?:e|ing)?)?"
_CLOCK = r"(\d\d?)(?::([0-5]\d))?"
_DATE = r"(\d{4}-\d\d-\d\d|\d\d?\.\d\d?\.\d{4})"
_MOMENT = rf"{_DATE}?[T ]?(?:{_CLOCK})?"
_WHEN = r"(?:@(?P<when>.+))?"
_FORMS = {
    Setting.RUNNING: (_MODE, "A:generate or A:pump"),
    Setting.UNAVAILABLE: (_MODE + _WHEN, "A, A:pump, A@14:00 or A@08:00-12:00"),
    Setting.DERATE: (
        _MODE + r"=(?P<mw>\d+\.?\d*)(?: ?MW)?" + _WHEN,
        "A=150, A:generate=150 or A=150@08:00-12:00, with the MW left",
    ),
}


@dataclass(frozen=True, eq=False)
class OpenOutages:
    """What is still out when the prices end."""

    shares: np.ndarray  # [mode]: the part of the plant that is left
    hours: float | None  # until all is back, where that is known


@dataclass(frozen=True)
class Restriction:
    """One outage or derating."""

    typed: str
    unit: str
    first: int  # period
    until: float  # in Unix seconds, or infinite


def running_units(plant: Plant, texts: Iterable[str]) -> np.ndarray:
    """[mode, unit]"""
    ratings = plant.max_mw
    running = np.zeros(ratings.shape, bool)
    for text in texts:
        unit, modes, _ = _read(Setting.RUNNING, text, plant)
        able = [mode for mode in modes if ratings[mode, unit]]
        if not able:
            raise refused(Setting.RUNNING, text, f"that unit cannot {MODES[modes[0]]}")
        if len(able) > 1:
            log.warning(f"{Setting.RUNNING.title} {text} is taken to be generating; write {text}:pump if it pumps.")
        running[able[-1], unit] = True
    if running[PUMP].any() and running[GENERATE].any() and not plant.short_circuit:
        cause = "has units both pumping and generating, which this plant never does"
        raise InputError(Problem(Setting.RUNNING, cause, "check the modes"))
    return running


def unit_ceilings(
    plant: Plant, calendar: Calendar, unavailable: Iterable[str], derate: Iterable[str]
) -> tuple[np.ndarray, OpenOutages, list[Restriction]]:
    """The MW left [mode, unit, period], what outlasts them, and why. What has no end given waits for repair."""
    ratings = plant.max_mw
    ceilings, lasting = np.full((*ratings.shape, len(calendar)), np.inf), ratings.copy()
    beyond, restrictions = [], []
    for setting, texts in ((Setting.UNAVAILABLE, unavailable), (Setting.DERATE, derate)):
        for text in texts:
            unit, modes, parts = _read(setting, text, plant)
            try:
                periods, hours = _periods(parts["when"], calendar)
            except ValueError as error:
                raise refused(setting, text, str(error)) from None
            left = float(parts.get("mw") or 0)
            ceilings[modes, unit] = np.minimum(ceilings[modes, unit], np.where(periods, left, np.inf))
            if hours > 0:
                lasting[modes, unit] = np.minimum(lasting[modes, unit], left)
                beyond.append(hours)
            first, last = np.flatnonzero(periods)[[0, -1]]
            until = calendar.times[0].timestamp() + 3600 * (calendar.edges[last + 1] + max(hours, 0))
            restrictions.append(Restriction(f"{setting} {text}", plant.unit_names[unit], int(first), float(until)))
    shares = np.divide(lasting.sum(1), ratings.sum(1), out=np.ones(2), where=ratings.any(1))
    longest = max(beyond, default=np.inf)
    return ceilings, OpenOutages(shares, longest if longest < np.inf else None), restrictions


def moment(text: str, calendar: Calendar) -> pd.Timestamp:
    """A time, on its date or else where it first comes in `calendar`. Raises ValueError with the remedy."""
    found = re.fullmatch(_MOMENT, text.strip())
    if not found or not any(found.groups()):
        raise ValueError("give a time such as 14:00, or a date and time such as 2026-05-04T14:00")
    day, hour, minute = found.groups()
    clock = int(hour or 0) + int(minute or 0) / 60
    if clock > 24:
        raise ValueError("give a time from 00:00 to 24:00")
    naive = (pd.Timestamp(to_date(day)) if day else calendar.days[0]) + pd.Timedelta(minutes=round(60 * clock))
    if not day and naive < calendar.times[0].tz_localize(None) and len(calendar.days) > 1:
        naive += pd.Timedelta(days=1)
    return naive.tz_localize(calendar.times.tz, ambiguous=True, nonexistent="shift_forward")


def _read(setting: Setting, text: str, plant: Plant) -> tuple[int, list[int], dict[str, str]]:
    pattern, examples = _FORMS[setting]
    names = plant.unit_names
    # Names may hold any character, so the text is matched against each, the longest first.
    for name in sorted(names, key=lambda name: (len(name), text.startswith(name)), reverse=True):
        named = text[: len(name)].casefold() == name.casefold()
        if named and (found := re.fullmatch(pattern, text[len(name) :], re.IGNORECASE)):
            modes = {"pump": [PUMP], "generat": [GENERATE], "": [PUMP, GENERATE]}[(found["mode"] or "").lower()]
            return names.index(name), modes, found.groupdict()
    name = re.split("[:=@]", text)[0]
    if name.casefold() in map(str.casefold, names):
        raise refused(setting, text, f"write it like {examples}")
    raise refused(setting, text, f"there is no such unit; {suggestion(name, names)}")


def _periods(when: str | None, calendar: Calendar) -> tuple[np.ndarray, float]:
    """Those that `when` touches, and the hours by which it outlasts the last."""
    if when is None:
        return np.ones(len(calendar), bool), np.inf
    within = re.fullmatch(rf"(?:{_DATE}[T ]?)?{_CLOCK}-{_CLOCK}", when)
    if within:
        periods, beyond = _hours_of_days(within.groups(), calendar), 0.0
    else:
        start, end = ((each - calendar.times[0]) / HOUR for each in _span(when, calendar))
        periods = (calendar.edges[1:] > start + 1e-9) & (calendar.edges[:-1] < end - 1e-9)
        beyond = np.inf if np.isnan(end) else end - calendar.edges[-1]
        periods |= np.isnan(end) & (calendar.edges[1:] > start + 1e-9)
    if not periods.any():
        raise ValueError(f"the prices cover no such time; they start at {calendar.times[0]:%Y-%m-%d %H:%M}")
    return periods, beyond


def _span(when: str, calendar: Calendar) -> tuple[pd.Timestamp, pd.Timestamp]:
    """The end is NaT where there is none. A date without a time counts whole."""
    found = re.fullmatch(rf"(?P<start>{_MOMENT})(?: ?(?:/|\.\.|-|to) ?(?P<end>{_MOMENT}))?", when)
    if not found or not found["start"]:
        raise ValueError(
            "after @, give hours (08:00-12:00), a time from which it holds (14:00), a date (2026-05-04), or the first "
            "and last moment (2026-05-04T14:00/2026-05-06T06:00)"
        )
    start, last = moment(found["start"], calendar), found["end"] or (None if found[3] else found["start"])
    if last is None:
        return start, pd.NaT
    end = moment(last if re.search("[T :]", last) or len(last) < 3 else f"{last}T24:00", calendar)
    if end <= start:
        raise ValueError("it ends before it starts; give the earlier time first")
    return start, end


def _hours_of_days(parts: tuple[str, ...], calendar: Calendar) -> np.ndarray:
    """From a date, or None for every day, and the hour and minute of the start and of the end."""
    day, *clock = parts
    start, end = (int(hour) + int(minute or 0) / 60 for hour, minute in (clock[:2], clock[2:]))
    if max(start, end) > 24 or start == end:
        raise ValueError("give two different times from 00:00 to 24:00")
    end += 24 * (end < start)
    origin = pd.Timestamp(to_date(day)) if day else calendar.days[0]
    hours = np.asarray((calendar.times.tz_localize(None) - origin) / HOUR)
    shifts = [0] if day else 24 * np.arange(-1, len(calendar.days))
    return np.any([(hours + calendar.hours > start + s + 1e-9) & (hours < end + s - 1e-9) for s in shifts], axis=0)
