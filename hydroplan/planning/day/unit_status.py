"""The operator's word on the units: which run, and which are out or derated.

A unit that runs is written A:pump. One that is out is B, B:pump@08:00-12:00, C@14:00 or
C@2026-05-04T14:00/2026-05-06T06:00. A derating has the MW that are left: C=150@2026-05-04. In a scheme, a reservoir's
name stands for each unit of its station.
"""

import logging
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hydroplan.domain.plant.plant import Plant
from hydroplan.domain.plant.units import GENERATE, MODES, PUMP
from hydroplan.domain.time.calendar import HOUR, Calendar
from hydroplan.errors import InputError, refused, suggestion
from hydroplan.planning.day.typed_times import moment, spans
from hydroplan.problems import Problem, Setting

log = logging.getLogger("hydroplan")

_MODE = r"(?:[:=](?P<mode>pump|generat)(?:e|ing)?)?"
_WHEN = r"(?:@(?P<when>.+))?"
_FORMS = {
    Setting.RUNNING: (_MODE, "A:generate or A:pump"),
    Setting.UNAVAILABLE: (_MODE + _WHEN, "A, A:pump, A@14:00 or A@08:00-12:00"),
    Setting.AVAILABLE: (_WHEN, "A or A@14:00"),
    Setting.DERATE: (
        _MODE + r"=(?P<mw>\d+\.?\d*)(?: ?MW)?" + _WHEN,
        "A=150, A:generate=150 or A=150@08:00-12:00, with the MW left",
    ),
}


@dataclass(frozen=True)
class Restriction:
    """An outage or a derating of one unit, for one unbroken time."""

    unit: str
    modes: tuple[int, ...]
    mw_left: float | None  # None where it is out
    since: pd.Timestamp
    until: pd.Timestamp | None  # None until further notice

    @property
    def setting(self) -> Setting:
        return Setting.UNAVAILABLE if self.mw_left is None else Setting.DERATE

    @property
    def text(self) -> str:
        """How it can be typed on any day."""
        mode = f":{MODES[self.modes[0]]}" if len(self.modes) == 1 else ""
        mw = "" if self.mw_left is None else f"={self.mw_left:.10g}"
        times = [time.isoformat(timespec="minutes") for time in (self.since, self.until) if time is not None]
        return f"{self.unit}{mode}{mw}@{'/'.join(times)}" + ("/" if self.until is None else "")

    def __str__(self) -> str:
        mode = f" for {'pumping' if self.modes == (PUMP,) else 'generating'}" if len(self.modes) == 1 else ""
        what = "out" if self.mw_left is None else f"derated to {self.mw_left:g} MW"
        until = "further notice" if self.until is None else f"{self.until:%Y-%m-%d %H:%M}"
        return f"{self.unit} {what}{mode} until {until}"

    def lasts_beyond(self, time: pd.Timestamp) -> bool:
        return self.until is None or self.until > time

    def periods(self, calendar: Calendar) -> np.ndarray:
        """Returns which periods it touches."""
        start = (self.since - calendar.times[0]) / HOUR
        end = np.inf if self.until is None else (self.until - calendar.times[0]) / HOUR
        return (calendar.edges[1:] > start + 1e-6) & (calendar.edges[:-1] < end - 1e-6)


@dataclass(frozen=True, eq=False)
class OpenOutages:
    """What is still out at one station when the prices end."""

    shares: np.ndarray  # [mode]: the part of it that is left
    hours: float | None  # until all is back, where that is known


def running_units(plant: Plant, texts: Iterable[str]) -> np.ndarray:
    """Returns which units are said to run, [mode, unit]."""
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
    for name, units in zip(plant.reservoir_names, plant.station_units, strict=True):
        if running[:, units].any(1).all() and not plant.short_circuit:
            station = f"the station of {name}" if name else "this plant"
            cause = f"has units both pumping and generating, which {station} never does"
            raise InputError(Problem(Setting.RUNNING, cause, "check the modes"))
    return running


def restrictions_in(setting: Setting, text: str, plant: Plant, calendar: Calendar) -> list[Restriction]:
    """Returns what one typed outage or derating stands for, whether or not `calendar` reaches it."""
    unit, modes, parts = _read(setting, text, plant)
    try:
        times = spans(parts["when"], calendar) if parts["when"] else [(calendar.times[0], None)]
    except ValueError as error:
        raise refused(setting, text, str(error)) from None
    mw_left = float(parts["mw"]) if "mw" in parts else None
    return [Restriction(plant.unit_names[unit], tuple(modes), mw_left, *span) for span in times]


def typed_restrictions(
    plant: Plant, calendar: Calendar, unavailable: Iterable[str], derate: Iterable[str]
) -> list[Restriction]:
    """Returns the restrictions that the operator typed. Each must bear on the plant, and on `calendar`."""
    found = []
    for setting, texts in ((Setting.UNAVAILABLE, unavailable), (Setting.DERATE, derate)):
        for text in _by_unit(texts, plant):
            own = [each for each in restrictions_in(setting, text, plant, calendar) if each.periods(calendar).any()]
            if not own:
                start = f"{calendar.times[0]:%Y-%m-%d %H:%M}"
                raise refused(setting, text, f"the prices cover no such time; they start at {start}")
            rating = plant.max_mw[list(own[0].modes), plant.unit_names.index(own[0].unit)].max()
            if (own[0].mw_left or 0) > rating > 0:
                raise refused(setting, text, f"{own[0].unit} is rated at {rating:g} MW; give the MW that it has left")
            found += own
    return found


def repairs(plant: Plant, calendar: Calendar, texts: Iterable[str]) -> dict[str, pd.Timestamp | None]:
    """Returns the units that are said to be back, each with its time, or None for the start."""
    found = {}
    for text in _by_unit(texts, plant):
        unit, _, parts = _read(Setting.AVAILABLE, text, plant)
        try:
            found[plant.unit_names[unit]] = moment(parts["when"], calendar) if parts["when"] else None
        except ValueError as error:
            raise refused(Setting.AVAILABLE, text, str(error)) from None
    return found


def unit_ceilings(plant: Plant, calendar: Calendar, restrictions: Iterable[Restriction]) -> np.ndarray:
    """Returns the MW that the restrictions leave, [mode, unit, period]."""
    ceilings = np.full((*plant.max_mw.shape, len(calendar)), np.inf)
    for each in restrictions:
        place = list(each.modes), plant.unit_names.index(each.unit)
        ceilings[place] = np.minimum(ceilings[place], np.where(each.periods(calendar), each.mw_left or 0, np.inf))
    return ceilings


def open_outages(plant: Plant, end: pd.Timestamp, restrictions: Sequence[Restriction]) -> OpenOutages:
    """Returns what is out at one station at the `end` of the prices, and goes on."""
    own = [each for each in restrictions if each.unit in plant.unit_names]
    lasting = [each for each in own if each.since < end and each.lasts_beyond(end)]
    ratings, left = plant.max_mw, plant.max_mw.copy()
    for each in lasting:
        place = list(each.modes), plant.unit_names.index(each.unit)
        left[place] = np.minimum(left[place], each.mw_left or 0)
    shares = np.divide(left.sum(1), ratings.sum(1), out=np.ones(2), where=ratings.any(1))
    hours = max((np.inf if each.until is None else (each.until - end) / HOUR for each in lasting), default=np.inf)
    return OpenOutages(shares, hours if hours < np.inf else None)


def _by_unit(texts: Iterable[str], plant: Plant) -> Iterator[str]:
    """Yields the texts, with one for each of its units in place of any that names a reservoir."""
    stations = {each.name.casefold(): each.units for each in plant.reservoirs if each.name and each.units}
    for text in texts:
        name = re.split("[:=@]", text)[0]
        if name.casefold() in stations.keys() - map(str.casefold, plant.unit_names):
            yield from (unit.name + text[len(name) :] for unit in stations[name.casefold()])
        else:
            yield text


def _read(setting: Setting, text: str, plant: Plant) -> tuple[int, list[int], dict[str, str]]:
    """Returns the unit that a text names, its modes, and the text's other parts."""
    pattern, examples = _FORMS[setting]
    names = plant.unit_names
    # Names may hold any character, so the text is matched against each, the longest first.
    for name in sorted(names, key=lambda name: (len(name), text.startswith(name)), reverse=True):
        named = text[: len(name)].casefold() == name.casefold()
        if named and (found := re.fullmatch(pattern, text[len(name) :], re.IGNORECASE)):
            mode = (found.groupdict().get("mode") or "").lower()
            modes = {"pump": [PUMP], "generat": [GENERATE], "": [PUMP, GENERATE]}[mode]
            return names.index(name), modes, found.groupdict()
    name = re.split("[:=@]", text)[0]
    if name.casefold() in map(str.casefold, names):
        raise refused(setting, text, f"write it like {examples}")
    raise refused(setting, text, f"there is no such unit; {suggestion(name, names)}")
