"""The conversion of local clock readings to UTC, through both changes of the clock."""

import logging
import re
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from hydroplan.domain.typed import FIXED_OFFSET, clock_name
from hydroplan.errors import InputError
from hydroplan.problems import Remedy, Setting
from hydroplan.readers.tables.cells import Column, words
from hydroplan.readers.tables.stamps import ABBREVIATIONS, DAY, HOUR, Stamps, parse_stamps

_log = logging.getLogger("hydroplan")

#: What a header means by these words. In Europe, "CET" commonly stands for the summer as well.
_NAMED = {
    "Europe/Berlin": {"cet", "cest", "mez", "mesz"},
    "Europe/Helsinki": {"eet", "eest", "oez", "oesz"},
    "Europe/Lisbon": {"wet", "wez"},
    "Europe/London": {"bst"},
    "America/New_York": {"ept", "edt"},
    "America/Chicago": {"cpt", "cdt"},
    "America/Denver": {"mpt", "mdt"},
    "America/Los_Angeles": {"ppt", "pdt"},
}
#: Some markets keep these all year and others only in winter, so the user has to say which.
_STANDARD_TIMES = {"est", "cst", "mst", "pst", "aest"}
#: The share of a day's steps that must go one way for its rows to count as being in order.
_IN_ORDER = 0.9


def find_zone(name: str) -> tzinfo:
    """Returns the time zone for a name such as Europe/Berlin, UTC or UTC+01:00."""
    try:
        name = clock_name(name)
    except ValueError as error:
        raise InputError(f'timezone is "{name}", which is not a known time zone; {error}') from None
    if fixed := re.fullmatch(FIXED_OFFSET, name):
        return timezone(int(fixed[1] + "1") * timedelta(hours=int(fixed[2]), minutes=int(fixed[3])))
    return UTC if name == "UTC" else ZoneInfo(name)


def stated_zone(heading: str, given: tzinfo | None) -> tzinfo | None:
    """Returns a column's time zone: the one that its heading names, or else the one that the user has `given`.

    The result is None if neither gives one, or if the heading names a standard time that does not fit `given`.
    """
    said = words(heading)
    if place := re.search(r"\b(?:Africa|America|Asia|Atlantic|Australia|Europe|Pacific)/[\w/]+", heading):
        return find_zone(place[0])
    for name, abbreviations in _NAMED.items():
        if said & abbreviations:
            named = ZoneInfo(name)
            only_winter = len(said & abbreviations) == 1 and said & {"cet", "mez", "eet", "oez", "wet", "wez"}
            return given if only_winter and given and _winter(given) == _winter(named) else named
    if fixed := re.search(rf"(?=UTC|GMT){FIXED_OFFSET}", heading, re.I):
        return find_zone(fixed[0])
    if said & {"utc", "gmt"}:
        return UTC
    for word in said & _STANDARD_TIMES:
        if given and _winter(given) != timedelta(hours=ABBREVIATIONS[word.upper()]):
            return None
    return given


def read_times(
    column: Column, timezone: str | None = None, date_order: str | None = None, if_open: str | None = None
) -> pd.DatetimeIndex:
    """Returns the moments of events in UTC, with NaT for empty cells.

    Events come in no order and at any minute. One in the hour that the clock repeats counts as in the first
    of the two, and one in the hour that it skips as if the clock had not yet changed.
    """
    stamps = parse_stamps(column, date_order, if_open=if_open)
    zone = stated_zone(column.name, find_zone(timezone) if timezone else None)
    first, _ = _moments(stamps, zone)
    if zone and np.isnan(first).any():
        first = np.where(np.isnan(first), both_moments(stamps.wall - HOUR, zone)[0] + HOUR, first)
    return utc_index(first)


def utc_index(seconds: np.ndarray) -> pd.DatetimeIndex:
    """Returns seconds since 1970 as times in UTC, with NaT for NaN."""
    return _naive(seconds).tz_localize("UTC").as_unit("ns")


def both_moments(wall: np.ndarray, zone: tzinfo) -> tuple[np.ndarray, np.ndarray]:
    """Returns the first and the last moment at which a clock shows each reading, or NaN if it never does."""
    readings = _naive(wall)
    moments = []
    for summer in (True, False):
        local = readings.tz_localize(zone, ambiguous=np.full(len(wall), summer), nonexistent="NaT")
        moments.append(np.where(local.isna(), np.nan, local.asi8))
    return np.minimum(*moments), np.maximum(*moments)


def day_starts(wall: np.ndarray, zone: tzinfo) -> np.ndarray:
    """Returns the moments at which days begin.

    Where the clock skips midnight, the day begins at one o'clock.
    """
    first = both_moments(wall, zone)[0]
    skipped = np.isnan(first)
    return np.where(skipped, both_moments(wall + HOUR, zone)[0], first) if skipped.any() else first


def series_moments(stamps: Stamps, zone: tzinfo | None, values: np.ndarray) -> np.ndarray:
    """Returns the moment of each row of a series, in seconds since 1970.

    An empty row in the hour that the clock skips gets NaN.
    """
    first, last = _moments(stamps, zone)
    stamps.column.refuse(
        np.isnan(first) & ~np.isnan(values),
        f"a time that the clocks of {zone} skip",
        "if the table keeps one offset all year, write it after each time, as in 02:00+01:00",
        Remedy(f"give {Setting.TIMEZONE} as that offset, such as UTC+01:00", Setting.TIMEZONE),
    )
    moments = np.where(stamps.repeated == 1, last, first)
    # Where the second of two equal readings is marked, as in 02X, the other is the first.
    has_marked_twin = np.isin(stamps.wall, stamps.wall[stamps.repeated == 1])
    unsettled = (first < last) & np.isnan(stamps.repeated) & ~has_marked_twin
    days = stamps.wall // DAY
    for day in np.unique(days[unsettled]):
        rows = np.flatnonzero(unsettled & (days == day))
        others = stamps.wall[(days == day) & (first == last)]
        second = _second_time_round(stamps, rows, others, values[rows])
        moments[rows] = np.where(second, last[rows], first[rows])
    return moments


def _naive(seconds: np.ndarray) -> pd.DatetimeIndex:
    unknown = np.isnan(seconds)
    times = np.where(unknown, 0, seconds).astype(np.int64).astype("M8[s]")
    times[unknown] = np.datetime64("NaT", "s")
    return pd.DatetimeIndex(times)


def _winter(zone: tzinfo) -> timedelta:
    return min(datetime(2025, month, 1, tzinfo=zone).utcoffset() or timedelta() for month in (1, 7))


def _moments(stamps: Stamps, zone: tzinfo | None) -> tuple[np.ndarray, np.ndarray]:
    first = stamps.wall - stamps.offset
    last = first.copy()
    local = np.isnan(stamps.offset) & ~np.isnan(stamps.wall)
    if zone is None:
        stamps.column.refuse(
            local,
            "a local time, and the file does not settle on which clock",
            "write each time with its offset",
            Remedy(
                f"give {Setting.TIMEZONE}, such as Europe/Berlin, UTC, or UTC-05:00 for a clock without summer time",
                Setting.TIMEZONE,
            ),
        )
    elif local.any():
        first[local], last[local] = both_moments(stamps.wall[local], zone)
    return first, last


def _second_time_round(stamps: Stamps, rows: np.ndarray, others: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Returns which `rows` of a repeated hour come after the clock went back.

    Only the order of the rows can tell. `others` are the clock readings in the rest of that day.
    """
    wall = stamps.wall[rows]
    steps = np.sign(np.diff(others))
    steps = steps[steps != 0]
    backwards = len(steps) > 0 and (steps < 0).mean() >= _IN_ORDER
    in_order = backwards or len(steps) == 0 or (steps > 0).mean() >= _IN_ORDER
    if not in_order and (pd.Series(values).groupby(wall).nunique(dropna=False) > 1).any():
        raise stamps.column.error(
            rows[0],
            "which comes twice as the clock goes back, and the rows are not in order, so it is open which "
            "came first; put that day in order of time, or add offsets such as +02:00 and +01:00",
        )
    turn = slice(None, None, -1 if backwards else 1)
    wall = wall[turn]
    if in_order and (np.diff(wall) < 0).any():
        second = np.cumsum(np.diff(wall, prepend=-np.inf) <= 0) % 2 == 1
    else:
        second = pd.Series(wall).groupby(wall).cumcount().to_numpy() % 2 == 1
    if not second.any() and len(others):
        if others.min() > wall.max():
            return ~second
        if others.max() > wall.max() and not np.isnan(values).all():
            once = "which the clock shows twice but the file only once; it counts as the first of the two"
            _log.warning("%s", stamps.column.error(rows[0], once))
    return second[turn]
