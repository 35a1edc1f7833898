"""Times and spans as operators type them: 14:00, 08:00-12:00, 2026-05-04 or 2026-05-04T14:00/2026-05-06T06:00.

What cannot be read raises ValueError with the remedy.
"""

import re

import pandas as pd

from hydroplan.domain.time.calendar import Calendar, duration
from hydroplan.domain.typed import to_date

#: From when, and until when. None is until further notice.
Span = tuple[pd.Timestamp, pd.Timestamp | None]

_CLOCK = r"(\d\d?)(?::([0-5]\d)(?::00)?)?"
_DATE = r"(\d{4}-\d\d-\d\d|\d\d?\.\d\d?\.\d{4})"
_MOMENT = rf"{_DATE}?[T ]?(?:{_CLOCK})?"
_ZONE = r"(?: ?(Z|[-+]\d\d(?::?\d\d)?|[A-Z]{3,4}))?"


def moment(text: str, calendar: Calendar) -> pd.Timestamp:
    """Returns a time on its date, or else where it first comes in `calendar`.

    An offset such as +01:00, or a name such as CET, tells the two rounds of a repeated hour apart.
    """
    found = re.fullmatch(_MOMENT + _ZONE, text.strip())
    if not found or not any(found.groups()[:3]):
        raise ValueError("give a time such as 14:00 or 02:00+01:00, or a date and time such as 2026-05-04T14:00")
    day, hour, minute, zone = found.groups()
    clock = int(hour or 0) + int(minute or 0) / 60
    if clock > 24:
        raise ValueError("give a time from 00:00 to 24:00")
    naive = (pd.Timestamp(to_date(day)) if day else calendar.days[0]) + duration(clock)
    if not day and naive < calendar.times[0].tz_localize(None) and len(calendar.days) > 1:
        naive += pd.Timedelta(days=1)
    rounds = [_on_clock(naive, calendar, first) for first in (True, False)]
    if zone is None:
        return rounds[0]
    if named := [each for each in rounds if each.tzname() == zone]:
        return named[0]
    if zone.isalpha() and zone not in ("Z", "UTC"):
        raise ValueError(f"the clock shows {rounds[0].tzname()} then; write that, or an offset such as +01:00")
    return pd.Timestamp(naive.isoformat() + zone.replace("UTC", "Z")).tz_convert(calendar.times.tz)


def spans(text: str, calendar: Calendar) -> list[Span]:
    """Returns what a text stands for. Hours without a date hold on every day of `calendar`."""
    if hours := re.fullmatch(rf"(?:{_DATE}[T ]?)?{_CLOCK}-{_CLOCK}", text):
        return _hours_of_days(hours.groups(), calendar)
    found = re.fullmatch(rf"(?P<start>{_MOMENT}{_ZONE}) ?(?:/|\.\.|to) ?(?P<end>{_MOMENT}{_ZONE})", text)
    found = found or re.fullmatch(rf"(?P<start>{_MOMENT})(?: ?- ?(?P<end>{_MOMENT}))?", text)
    found = found or re.fullmatch(rf"(?P<start>{_MOMENT}{_ZONE})(?P<end>)", text)
    if not found or not found["start"]:
        raise ValueError(
            "after @, give hours (08:00-12:00), a time from which it holds (14:00), a date (2026-05-04), or the first "
            "and last moment (2026-05-04T14:00/2026-05-06T06:00)"
        )
    start = moment(found["start"], calendar)
    last = found["end"] or (found["start"] if _is_date(found["start"]) else None)
    if last is None:
        return [(start, None)]
    end = moment(f"{last}T24:00" if _is_date(last) else last, calendar)
    if end <= start:
        raise ValueError("it ends before it starts; give the earlier time first")
    return [(start, end)]


def _is_date(text: str) -> bool:
    return re.fullmatch(_DATE, text.strip()) is not None


def _hours_of_days(parts: tuple[str, ...], calendar: Calendar) -> list[Span]:
    """Returns the spans for a date or None, and the hour and minute of the start and of the end."""
    day, start_hour, start_minute, end_hour, end_minute = parts
    start, end = int(start_hour) + int(start_minute or 0) / 60, int(end_hour) + int(end_minute or 0) / 60
    if max(start, end) > 24 or start == end:
        raise ValueError("give two different times from 00:00 to 24:00")
    if end < start:
        end += 24
    days = [pd.Timestamp(to_date(day))] if day else [calendar.days[0] - pd.Timedelta(days=1), *calendar.days]
    found: list[Span] = []
    for each in days:
        # An hour that the clock repeats counts in both of its rounds, and the minute before the end says which.
        last_minute = _on_clock(each + duration(end - 1 / 60), calendar, first_round=False)
        found.append((_on_clock(each + duration(start), calendar, first_round=True), last_minute + duration(1 / 60)))
    return found


def _on_clock(naive: pd.Timestamp, calendar: Calendar, first_round: bool) -> pd.Timestamp:
    skipped = "shift_forward" if first_round else "shift_backward"
    time = naive.tz_localize(calendar.times.tz, ambiguous=first_round, nonexistent=skipped)
    return time.tz_convert("UTC").floor("min").tz_convert(calendar.times.tz)
