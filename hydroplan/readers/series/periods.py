"""The timing of hours and periods that are numbered within their day."""

import logging
import re
from dataclasses import dataclass, replace
from datetime import tzinfo

import numpy as np
import pandas as pd

from hydroplan.problems import Remedy, Setting
from hydroplan.readers.tables.cells import Column
from hydroplan.readers.tables.clocks import both_moments, day_starts, series_moments
from hydroplan.readers.tables.numbers import is_missing
from hydroplan.readers.tables.stamps import DAY, HOUR, MINUTE, Stamps

_log = logging.getLogger("hydroplan")

#: Such as 7, H07, "Hour 3B" for the second third hour, and "Hour 7 Q2" for a quarter of an hour.
_LABEL = re.compile(
    r"(?P<word>hour ending|hour|hr|he|h|stunde|hora|heure|period|sp|tp|p)?[ _]?(?P<number>\d{1,3})(?:\.0+)?[h時时시]?"
    r" ?(?P<half>[ab*x])?(?:[ _]?q(?P<quarter>[1-4]))?",
    re.I,
)
#: The lengths of the periods that markets number, in minutes, from the longest.
_LENGTHS = (60, 30, 15, 5)
#: Only numbers from this far into a day can show whether they follow a change of the clock.
_AFTER_CHANGE = 4 * HOUR


@dataclass(frozen=True)
class Numbering:
    """The facts that are known about a column of numbered periods before it is read."""

    from_one: bool | None
    minutes: int | None
    always_counted: bool


def is_label(cell: str) -> bool:
    """Returns whether a cell is written like the number of a period, such as 7, H07 or "Hour 3B"."""
    return _LABEL.fullmatch(cell) is not None


def numbered_intervals(
    days: Stamps, labels: Column, numbering: Numbering, zone: tzinfo | None, values: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Returns the start and the length of each period, in seconds.

    On the day of a clock change, periods are either counted through (1 to 23, 1 to 25) or named after the
    clock (one left out; one twice, or the second of the two as 25).
    """
    number, half, quarter = _parse(labels)
    half = np.where(np.isnan(half), days.repeated, half)
    known = ~np.isnan(values)
    place = number - _first_number(labels, number, numbering)
    labels.refuse(place < 0, "but these periods count from 1; correct it")
    stated = 60 if (quarter > 0).any() else numbering.minutes
    step = np.full(len(place), stated * MINUTE) if stated else _period_seconds(labels, days.wall, place)
    into_day = place * step
    within = np.nan_to_num(quarter - 1) * HOUR / 4

    midnight = days.wall // DAY * DAY
    begins, length = midnight, np.full(len(place), DAY)
    if zone:
        begins, ends = np.split(day_starts(np.append(midnight, midnight + DAY), zone), 2)
        length = ends - begins
    counted = length != DAY
    if zone and counted.any() and not numbering.always_counted:
        counted &= _looks_counted(midnight, into_day, step, length, known, zone) & ~(half == 0).any()
        extra = known & (length > DAY) & (into_day >= DAY) & (into_day < length)
        spring = counted[known & (length < DAY) & (into_day >= _AFTER_CHANGE)]
        for day in np.unique(midnight[extra & counted]):
            rows = np.flatnonzero(midnight == day)
            if _extra_is_repeated(labels.take(rows), into_day[rows], spring):
                moved = rows[extra[rows]]
                into_day[moved] += _repeated_from(day, zone) - DAY
                half[rows], counted[rows] = np.isin(rows, moved), False
    labels.refuse(known & (into_day >= np.where(counted, length, DAY)), "which is past the end of that day; correct it")

    start = np.where(counted & (into_day < length), begins + into_day + within, np.nan)
    named = np.flatnonzero(~counted & (into_day < DAY))
    column = replace(labels.take(named), name=f"{labels.name} of that day")
    wall = (midnight + into_day + within)[named]
    # A date with its midnight and offset says nothing about the hours after a change of the clock.
    offset = np.where((length != DAY) & (days.time_of_day == 0), np.nan, days.offset)
    stamps = Stamps(column, wall, offset[named], wall * np.nan, wall % DAY, half[named])
    start[named] = series_moments(stamps, zone, values[named])
    return start, np.where(quarter > 0, HOUR / 4, step)


def _looks_counted(
    midnight: np.ndarray,
    into_day: np.ndarray,
    step: np.ndarray,
    length: np.ndarray,
    known: np.ndarray,
    zone: tzinfo,
) -> np.ndarray:
    """Returns whether the numbers of each row's day fit a count through that day better than they fit the clock."""
    skipped = np.isnan(both_moments(midnight + into_day, zone)[0])
    rows = pd.DataFrame({"reach": known * (into_day + step), "fills_skipped_hour": known & skipped})
    reach, fills_skipped_hour = rows.groupby(midnight).transform("max").to_numpy(dtype=float).T
    return np.where(length > DAY, reach > DAY, (reach == length) | ((reach < length) & (fills_skipped_hour > 0)))


def _parse(labels: Column) -> np.ndarray:
    """Returns the number, the half of a repeated hour and the quarter of each label, [part, row].

    The half is 0 for the first of the two hours and 1 for the second. A part that a label lacks is NaN.
    """
    codes, distinct = pd.factorize(labels.cells)
    parsed = np.full((len(distinct), 3), np.nan)
    for code, label in enumerate(distinct):
        match = _LABEL.fullmatch(label)
        if not match:
            complaint = "so the row has no time" if is_missing(label) else "which is not the number of a period"
            raise labels.error(int((codes == code).argmax()), f"{complaint}; correct it or delete the row")
        half = match["half"].lower() != "a" if match["half"] else np.nan
        parsed[code] = int(match["number"]), half, float(match["quarter"] or "nan")
    return parsed[codes].T


def _first_number(labels: Column, number: np.ndarray, numbering: Numbering) -> int:
    if number.min() == 0:
        return 0
    if number.max() >= 24 or labels.cells[0].lower().startswith(("he", "hour e")):
        return 1
    if numbering.from_one is None:
        raise labels.error(
            int(number.argmin()),
            "and with neither a 0 nor a 24 it is open where the count begins",
            "write times of day instead",
            Remedy(
                f"give {Setting.STAMPS}: end if 1 is the first of the day, start if 0 is",
                Setting.STAMPS,
                choices=("start", "end"),
            ),
        )
    return int(numbering.from_one)


def _period_seconds(labels: Column, days: np.ndarray, place: np.ndarray) -> np.ndarray:
    """Returns the seconds that each row's period lasts, judged by how many periods its day has.

    A market's periods get shorter over the years, never longer.
    """
    distinct, where = np.unique(days, return_inverse=True)
    counts = np.zeros(len(distinct))
    np.maximum.at(counts, where, place + 1)
    fits = np.abs(np.outer(np.maximum.accumulate(counts), _LENGTHS) - 24 * 60) <= 60
    whole = np.flatnonzero(fits.any(axis=1))
    if not len(whole):
        raise labels.error(
            int(place.argmax()),
            "the highest of any day, which does not show how long a period is; give whole days, or times such as 13:15",
        )
    if len(distinct) == 1 and _LENGTHS[fits[0].argmax()] == 30:
        doubt = (
            'so these are read as the half-hours of a day; if they are quarter-hours, head the column "quarter-hour"'
        )
        _log.warning("%s", labels.error(int(place.argmax()), doubt))
    # A part of a day takes after the next whole one or, at the end of the table, the last.
    like = whole[np.minimum(np.searchsorted(whole, where), len(whole) - 1)]
    return np.take(_LENGTHS, fits.argmax(axis=1))[like] * MINUTE


def _extra_is_repeated(labels: Column, into_day: np.ndarray, spring_counted: np.ndarray) -> bool:
    """Returns whether hour 25 of this long day is the repeated hour, as at CAISO, and not the day's last."""
    extra = into_day >= DAY
    # In rows that are in order of time, it then stands among the small hours: 1, 2, 25, 3.
    run = into_day[np.flatnonzero(np.diff(np.where(extra, DAY, into_day), prepend=-1))]
    at, usual = int((run >= DAY).argmax()), np.diff(run[run < DAY])
    in_order = (usual > 0).all() or (usual < 0).all()
    if in_order and 0 < at < len(run) - 1 and max(run[at - 1], run[at + 1]) <= _AFTER_CHANGE:
        return True
    if len(spring_counted) and spring_counted.all():
        return False
    repeated = len(spring_counted) > 0 and not spring_counted.any()
    reading = (
        "the repeated hour, since the day in spring leaves out the number of the skipped one. If it is the last"
        if repeated
        else "the last hour of a count from midnight. If it is the repeated hour, as at CAISO"
    )
    complaint = f"on the day that the clock goes back; it is read as {reading}, give times with offsets instead"
    _log.warning("%s", labels.error(int(extra.argmax()), complaint))
    return repeated


def _repeated_from(midnight: float, zone: tzinfo) -> float:
    """Returns how many seconds into a long day, by the clock, the repeated readings begin."""
    into_day = np.arange(0, DAY, HOUR / 4)
    return float(into_day[np.less(*both_moments(midnight + into_day, zone)).argmax()])
