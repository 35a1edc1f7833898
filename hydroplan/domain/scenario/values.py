"""The kinds of value in a scenario. Each check raises ValueError with the remedy alone."""

import math
import re
from collections.abc import Callable, Sequence
from datetime import date, datetime
from typing import Annotated, Any
from zoneinfo import ZoneInfo, available_timezones

from pydantic import BaseModel, BeforeValidator, ConfigDict

from hydroplan.errors import suggestion

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
MONTHS = (
    *("January", "February", "March", "April", "May", "June", "July"),
    *("August", "September", "October", "November", "December"),
)
# Time stamps are sound, and clocks known, well beyond these.
_YEARS = range(1950, 2200)
_LEVEL = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*(%|m3|m³|m|mwh)?\s*", re.IGNORECASE)


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", serialize_by_alias=True, defer_build=True)


def number(remedy: str, low: float, high: float, *, whole: bool = False) -> BeforeValidator:
    def check(value: Any) -> Any:
        if isinstance(value, bool) or not isinstance(value, int | float):
            raise ValueError(f"{remedy}, with no quotes or unit")
        if not low <= value <= high or (whole and value != int(value)):
            raise ValueError(remedy)
        return value

    return BeforeValidator(check)


def count(what: str, low: int, high: int) -> BeforeValidator:
    return number(f"give {what} as a whole number from {low:,} to {high:,}", low, high, whole=True)


def split_level(value: Any) -> tuple[float, str]:
    """A typed level as its number and its unit: mwh, %, m or m3."""
    found = None if isinstance(value, bool) else _LEVEL.fullmatch(str(value))
    if not found or not math.isfinite(float(found[1])):
        raise ValueError('give a level in MWh (4250), as a share ("50%") or in metres ("868.5m")')
    return float(found[1]), (found[2] or "mwh").lower().replace("³", "3")


def to_date(value: Any) -> date:
    try:
        day = date.fromisoformat(value) if isinstance(value, str) else value
    except ValueError:
        day = None
    if isinstance(day, datetime) and day.time() == datetime.min.time():
        day = day.date()
    if not isinstance(day, date) or isinstance(day, datetime) or day.year not in _YEARS:
        raise ValueError("give a date as year-month-day, such as 2026-05-04")
    return day


def _level(value: Any) -> Any:
    split_level(value)
    return value


def _timezone(value: Any) -> str:
    try:
        ZoneInfo(value)
    except (KeyError, ValueError, TypeError, OSError):
        hint = suggestion(str(value), available_timezones())
        raise ValueError(hint if hint.startswith("did") else 'give a name such as "Europe/Berlin"') from None
    return str(value)


def _day_of_year(value: Any) -> str:
    """A date that repeats every year, as month-day. The year of a full date is dropped."""
    try:
        return date.fromisoformat(f"2000-{str(value)[-5:]}").strftime("%m-%d")
    except ValueError:
        raise ValueError('give month and day, such as "06-01" for 1 June') from None


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str | int) else value


def _members(size: int, read: Callable[[str], int], remedy: str, *, open_end: bool = False) -> BeforeValidator:
    """Check a list of members and ranges, such as ["Mon-Wed", "Sat"]."""

    def check(value: Any) -> Any:
        try:
            if not _expand(_listed(value), size, read, open_end):
                raise ValueError
        except (ValueError, TypeError):
            raise ValueError(remedy) from None
        return [str(item) for item in _listed(value)]

    return BeforeValidator(check)


def _expand(items: Sequence[Any], size: int, read: Callable[[str], int], open_end: bool) -> list[int]:
    found = []
    for item in items:
        ends = [read(end.strip()) for end in re.split("[-\u2013]", str(item))]
        first, last = ends if open_end or len(ends) > 1 else ends * 2
        length = (last - first - open_end) % size + 1
        found += [(first + step) % size for step in range(length)]
    return found


def _by_name(names: Sequence[str], text: str) -> int:
    (position,) = (i for i, name in enumerate(names) if len(text) > 2 and name.lower().startswith(text.lower()))
    return position


def _weekday(text: str) -> int:
    return _by_name(WEEKDAYS, text)


def _month(text: str) -> int:
    return range(1, 13).index(int(text)) if text.isdigit() else _by_name(MONTHS, text)


def _hour(text: str) -> int:
    return range(25).index(int(text.removesuffix(":00")))


def weekdays_in(items: Sequence[str]) -> list[int]:
    """Monday is 0."""
    return _expand(items, 7, _weekday, False)


def months_in(items: Sequence[str]) -> list[int]:
    return [month + 1 for month in _expand(items, 12, _month, False)]


def hours_in(items: Sequence[str]) -> list[int]:
    """The clock hours that start within ranges such as 22-06."""
    return _expand(items, 24, _hour, True)


# The upper limits are far above any real plant or market, and keep single precision sound.
Price = Annotated[float, number("give a price per MWh between -1e9 and 1e9", -1e9, 1e9)]
Cost = Annotated[float, number("give a cost of zero or more, up to 1e9", 0, 1e9)]
Flow = Annotated[float, number("give a flow from 0 to 1,000,000", 0, 1e6)]
Share = Annotated[float, number("give a fraction from 0 to 1, such as 0.03 for 3%", 0, 1)]
Efficiency = Annotated[float, number("give a fraction from 0.05 to 1, such as 0.78 for 78%", 0.05, 1)]
Factor = Annotated[float, number("give a factor from 0 to 100, such as 1.2 for 20% more", 0, 100)]
Level = Annotated[float | str, BeforeValidator(_level)]
Date = Annotated[date, BeforeValidator(to_date)]
DayOfYear = Annotated[str, BeforeValidator(_day_of_year)]
Timezone = Annotated[str, BeforeValidator(_timezone)]
Names = Annotated[tuple[str, ...], BeforeValidator(_listed)]
Weekdays = Annotated[tuple[str, ...], _members(7, _weekday, 'give days such as "Mon-Fri" or ["Sat", "Sun"]')]
Months = Annotated[tuple[str, ...], _members(12, _month, 'give months such as "Nov-Feb" or [6, 7, 8]')]
Hours = Annotated[
    tuple[str, ...],
    _members(24, _hour, 'give ranges of whole hours, such as "22-06" or ["00-06", "11-15"]', open_end=True),
]
