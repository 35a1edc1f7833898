"""The kinds of value in a scenario.

Each check raises ValueError with the remedy alone.
"""

import math
import re
from collections.abc import Callable, Sequence
from datetime import date
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict

from hydroplan.domain import typed
from hydroplan.domain.market.exchange import exchange_name
from hydroplan.domain.time.calendar import MONTHS, WEEKDAYS
from hydroplan.domain.typed import split_level, to_date


class Section(BaseModel):
    """A table of a scenario file, which is frozen and refuses unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", serialize_by_alias=True, defer_build=True)


def number(
    remedy: str, low: float, high: float, *, whole: bool = False, units: typed.Units | None = None
) -> BeforeValidator:
    """Returns a check for a number from `low` to `high`.

    The number may also be typed in quotes, with one of `units` or with none.
    """

    return BeforeValidator(lambda value: _in_range(value, remedy, low, high, whole, units))


def _in_range(value: Any, remedy: str, low: float, high: float, whole: bool, units: typed.Units | None = None) -> Any:
    if isinstance(value, str):
        value = typed.measured(value, {"": {"": 1, **(units or {})}}, remedy)[0]
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise ValueError(remedy)
    if not low <= value <= high or (whole and value != int(value)):
        raise ValueError(remedy)
    return value


def count(what: str, low: int, high: int, units: typed.Units | None = None) -> BeforeValidator:
    """Returns a check for a whole number from `low` to `high`."""
    return number(f"give {what} as a whole number from {low:,} to {high:,}", low, high, whole=True, units=units)


def whole_days(what: str, most: int) -> BeforeValidator:
    """Returns a check for 1 to `most` days. A length with a unit, such as "2 months", is rounded up to whole days."""
    remedy = f'give {what} as a whole number from 1 to {most:,}, or with a unit, such as "6 weeks"'

    def rounded(value: Any) -> Any:
        if isinstance(value, str) and value.strip()[-1:].isalpha():
            value = math.ceil(_in_range(value, remedy, 0, most, False, typed.DAYS))
        return _in_range(value, remedy, 1, most, whole=True)

    return BeforeValidator(rounded)


def power(what: str = "power") -> BeforeValidator:
    """Returns a check for a power from 0 to 100,000 MW."""
    return number(f"give {what} as a positive number of MW, up to 100,000", 0, 1e5, units=typed.MW)


def _elevation(row: Any) -> Any:
    if not isinstance(row, list | tuple) or len(row) != 2:
        return row
    remedy = 'give metres and cubic metres, or name the units, as in ["2790 ft", "810 acre-ft"]'
    return [
        typed.measured(cell, {"": {"": 1, **units}}, remedy)[0] if isinstance(cell, str) else cell
        for cell, units in zip(row, (typed.METRES, typed.M3), strict=True)
    ]


def _level(value: Any) -> Any:
    split_level(value)
    return value


def _day_of_year(value: Any) -> str:
    """Returns a date that repeats every year, as month-day.

    The year of a full date is dropped.
    """
    dotted = re.fullmatch(r"(\d\d?)\. ?(\d\d?)\.(\d{4})?", str(value).strip())
    value = f"{dotted[2]:0>2}-{dotted[1]:0>2}" if dotted else value
    try:
        return date.fromisoformat(f"2000-{str(value)[-5:]}").strftime("%m-%d")
    except ValueError:
        raise ValueError('give month and day, such as "06-01" for 1 June') from None


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str | int | float) else value


def _members(size: int, read: Callable[[str], int], remedy: str, *, open_end: bool = False) -> BeforeValidator:
    """Returns a check for a list of members and ranges, such as ["Mon-Wed", "Sat"]."""

    def check(value: Any) -> Any:
        try:
            if not _expand(_listed(value), size, read, open_end):
                raise ValueError
        except (ValueError, TypeError):
            raise ValueError(remedy) from None
        return [str(item) for item in _listed(value)]

    return BeforeValidator(check)


def _expand(items: Sequence[Any], size: int, read: Callable[[str], int], open_end: bool) -> list[int]:
    """Returns the members that `items` name, on a cycle of `size` members.

    With `open_end`, each item must be a range, and its end is left out.
    """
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
    """Returns the weekdays within ranges such as Mon-Fri, with Monday as 0."""
    return _expand(items, 7, _weekday, False)


def months_in(items: Sequence[str]) -> list[int]:
    """Returns the months within ranges such as Nov-Feb, with January as 1."""
    return [month + 1 for month in _expand(items, 12, _month, False)]


def hours_in(items: Sequence[str]) -> list[int]:
    """Returns the clock hours that start within ranges such as 22-06."""
    return _expand(items, 24, _hour, True)


# The upper limits are far above any real plant or market, and keep single precision sound.
Price = Annotated[float, number("give a price per MWh between -1e9 and 1e9", -1e9, 1e9)]
Cost = Annotated[float, number("give a cost of zero or more, up to 1e9", 0, 1e9)]
Flow = Annotated[float, number("give a flow from 0 to 1,000,000 MW", 0, 1e6, units=typed.MW)]
WaterFlow = Annotated[float, number("give a flow from 0 to 1,000,000 m3/s", 0, 1e6, units=typed.M3_A_SECOND)]
Share = Annotated[float, number('give a share from 0 to 1, such as 0.03 or "3%"', 0, 1, units=typed.SHARE)]
Efficiency = Annotated[float, number('give a share from 0.05 to 1, such as 0.78 or "78%"', 0.05, 1, units=typed.SHARE)]
Factor = Annotated[float, number("give a factor from 0 to 100, such as 1.2 for 20% more", 0, 100, units=typed.SHARE)]
Elevation = Annotated[tuple[float, ...], BeforeValidator(_elevation)]
Level = Annotated[float | str, BeforeValidator(_level)]
Date = Annotated[date, BeforeValidator(lambda value: to_date(value))]
DayOfYear = Annotated[str, BeforeValidator(_day_of_year)]
Timezone = Annotated[str, BeforeValidator(lambda value: typed.clock_name(str(value)))]
Exchange = Annotated[str, BeforeValidator(lambda value: exchange_name(str(value)))]
Step = Annotated[float, number("give a step from 0.001 to 100, such as 0.1", 1e-3, 100)]
Names = Annotated[tuple[str, ...], BeforeValidator(_listed)]
#: A column or a mark may be a number, which needs no quotes.
Text = Annotated[str, BeforeValidator(lambda value: str(value) if type(value) in (int, float) else value)]
Texts = Annotated[tuple[Text, ...], BeforeValidator(_listed)]
Weekdays = Annotated[tuple[str, ...], _members(7, _weekday, 'give days such as "Mon-Fri" or ["Sat", "Sun"]')]
Months = Annotated[tuple[str, ...], _members(12, _month, 'give months such as "Nov-Feb" or [6, 7, 8]')]
Hours = Annotated[
    tuple[str, ...],
    _members(24, _hour, 'give ranges of whole hours, such as "22-06" or ["00-06", "11-15"]', open_end=True),
]
