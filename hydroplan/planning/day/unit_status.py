"""The operator's word on the units: which run, and which are out or derated.

--running A:pump    --unavailable B    --unavailable B:pump@08:00-12:00    --derate C=150@2026-05-04
"""

import logging
import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from hydroplan.domain.plant.units import GENERATE, MODES, PUMP, unit_ratings
from hydroplan.domain.scenario.keys import Scenario
from hydroplan.domain.time.calendar import Calendar
from hydroplan.errors import InputError, suggestion

log = logging.getLogger("hydroplan")

_MODE = r"(?:[:=](?P<mode>pump|generat)(?:e|ing)?)?"
_CLOCK = r"(\d\d?)(?::([0-5]\d))?"
_WHEN = r"(?:@(?P<when>.+))?"
_FORMS = {
    "--running": (_MODE, "A:generate or A:pump"),
    "--unavailable": (_MODE + _WHEN, "A, A:pump or A@08:00-12:00"),
    "--derate": (
        _MODE + r"=(?P<mw>\d+\.?\d*)" + _WHEN,
        "A=150, A:generate=150 or A=150@08:00-12:00, with the MW left",
    ),
}


def running_units(scenario: Scenario, texts: Iterable[str]) -> np.ndarray:
    """[mode, unit]"""
    ratings = unit_ratings(scenario)
    running = np.zeros(ratings.shape, bool)
    for text in texts:
        unit, modes, _ = _read("--running", text, scenario)
        able = [mode for mode in modes if ratings[mode, unit]]
        if not able:
            raise InputError(f"--running is {text}; that unit cannot {MODES[modes[0]]}")
        if len(able) > 1:
            log.warning(f"--running {text} is taken to be generating; write {text}:pump if it pumps.")
        running[able[-1], unit] = True
    if running[PUMP].any() and running[GENERATE].any():
        raise InputError(
            "--running has units both pumping and generating, which this plant never does; check the modes"
        )
    return running


def unit_ceilings(
    scenario: Scenario, calendar: Calendar, unavailable: Iterable[str], derate: Iterable[str]
) -> tuple[np.ndarray, np.ndarray]:
    """The MW left [mode, unit, period], and the share of the plant [mode] that stays once the run is over.

    What is out at given times comes back. What is out with no time given is taken to wait for repair.
    """
    ratings = unit_ratings(scenario)
    ceilings, lasting = np.full((*ratings.shape, len(calendar)), np.inf), ratings.copy()
    for option, texts in (("--unavailable", unavailable), ("--derate", derate)):
        for text in texts:
            unit, modes, parts = _read(option, text, scenario)
            try:
                periods = _periods(parts["when"], calendar)
            except ValueError as error:
                raise InputError(f"{option} is {text}; {error}") from None
            left = float(parts.get("mw") or 0)
            ceilings[modes, unit] = np.minimum(ceilings[modes, unit], np.where(periods, left, np.inf))
            if parts["when"] is None:
                lasting[modes, unit] = np.minimum(lasting[modes, unit], left)
    return ceilings, np.divide(lasting.sum(1), ratings.sum(1), out=np.ones(2), where=ratings.any(1))


def _read(option: str, text: str, scenario: Scenario) -> tuple[int, list[int], dict[str, str]]:
    pattern, examples = _FORMS[option]
    names = list(scenario.units)
    # Names may hold any character, so the text is matched against each, the longest first.
    for name in sorted(names, key=len, reverse=True):
        if text.startswith(name) and (found := re.fullmatch(pattern, text[len(name) :])):
            modes = {"pump": [PUMP], "generat": [GENERATE], None: [PUMP, GENERATE]}[found["mode"]]
            return names.index(name), modes, found.groupdict()
    name = re.split("[:=@]", text)[0]
    if name in names:
        raise InputError(f"{option} is {text}; write it like {examples}")
    raise InputError(f"{option} is {text}; there is no such unit; {suggestion(name, names)}")


def _periods(when: str | None, calendar: Calendar) -> np.ndarray:
    """Those that `when` touches. Hours without a date hold on every day."""
    if when is None:
        return np.ones(len(calendar), bool)
    found = re.fullmatch(rf"(\d{{4}}-\d\d-\d\d)?[T ]?(?:{_CLOCK}-{_CLOCK})?", when)
    if not found:
        raise ValueError("after @, give hours (08:00-12:00), a date (2026-05-04) or both (2026-05-04T08:00-12:00)")
    day, *clock = found.groups()
    start, end = (int(hour) + int(minute or 0) / 60 for hour, minute in (clock[:2], clock[2:])) if clock[0] else (0, 24)
    if max(start, end) > 24 or start == end:
        raise ValueError("give two different times from 00:00 to 24:00")
    end += 24 * (end < start)
    origin = pd.Timestamp(day) if day else calendar.days[0]
    hours = np.asarray((calendar.times.tz_localize(None) - origin) / pd.Timedelta(hours=1))
    shifts = [0] if day else 24 * np.arange(-1, len(calendar.days))
    periods = np.any([(hours + calendar.hours > start + s + 1e-9) & (hours < end + s - 1e-9) for s in shifts], axis=0)
    if not periods.any():
        raise ValueError(f"the prices cover no such time; they start at {calendar.times[0]:%Y-%m-%d %H:%M}")
    return periods
