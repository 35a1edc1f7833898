"""Amounts, dates and clocks as people type them.

What cannot be read raises ValueError with the remedy alone.
"""

import math
import re
import unicodedata
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import date, datetime, time
from difflib import get_close_matches
from functools import cache
from typing import Any
from zoneinfo import ZoneInfo, available_timezones

from hydroplan.errors import refused
from hydroplan.problems import Setting

#: The worth of each unit, spelt in lower case and without spaces, in the one that the table is named after.
Units = Mapping[str, float]


FOOT = 0.3048
ACRE_FOOT = 43_560 * FOOT**3
MW: Units = {"mw": 1, "kw": 1e-3, "gw": 1e3}
MWH: Units = {"mwh": 1, "kwh": 1e-3, "gwh": 1e3, "twh": 1e6}
SHARE: Units = dict.fromkeys(("%", "percent"), 0.01)
MONEY: Units = (
    dict.fromkeys(("k", "thousand"), 1e3)
    | dict.fromkeys(("m", "mio", "mio.", "million"), 1e6)
    | dict.fromkeys(("bn", "billion"), 1e9)
)
METRES: Units = dict.fromkeys(("m", "metres", "meters", "masl"), 1) | dict.fromkeys(("ft", "feet", "foot"), FOOT)
M3: Units = (
    {"m3": 1, "ft3": FOOT**3}
    | dict.fromkeys(("hm3", "miom3", "mio.m3", "millionm3"), 1e6)
    | dict.fromkeys(("af", "acft", "acreft", "acrefeet", "acrefoot"), ACRE_FOOT)
)
M3_A_SECOND: Units = (
    {"l/s": 1e-3, "kcfs": 1e3 * FOOT**3}
    | dict.fromkeys(("m3/s", "m3s", "cms", "cumecs"), 1)
    | dict.fromkeys(("cfs", "ft3/s", "cusecs"), FOOT**3)
)
HOURS: Units = (
    dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 1)
    | dict.fromkeys(("min", "minutes"), 1 / 60)
    | dict.fromkeys(("d", "day", "days"), 24)
    | dict.fromkeys(("week", "weeks"), 168)
    | dict.fromkeys(("month", "months"), 730)
    | dict.fromkeys(("year", "years"), 8760)
)
DAYS: Units = {name: worth / 24 for name, worth in HOURS.items()}
YEARS: Units = {name: worth / 8760 for name, worth in HOURS.items()}
MINUTES: Units = {name: 60 * worth for name, worth in HOURS.items()}
_LEVELS: dict[str, Units] = {
    "mwh": {"": 1, **MWH},
    "%": dict.fromkeys(SHARE, 1),
    "m": METRES,
    "m3": M3,
}

#: Clocks' rules are sound from here on, and time stamps until the other.
FIRST_YEAR, LAST_YEAR = 1950, 2199
FIXED_OFFSET = r"(?:UTC|GMT)? ?([-+])(\d\d?)(?::?(\d\d))?"

_AMOUNT = re.compile(r"([-+]?[\d.,][\d.,' \u2019]*(?:e[-+]?\d+)?)(.*)")
_DATE_FORMS = (
    *("%d.%m.%Y", "%Y/%m/%d", "%Y-%m-%d", "%Y.%m.%d", "%d/%m/%Y", "%m/%d/%Y", "%d-%m-%Y", "%m-%d-%Y"),
    *("%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d-%b-%Y"),
)


class AmbiguousError(ValueError):
    """An error for text that can be read in two ways.

    Its remedy is the same wherever the text was typed.
    """


def split_amount(text: str) -> tuple[float, str]:
    """Returns the number in a text such as "8,5 GWh", and its unit as `Units` spell it."""
    found = _AMOUNT.fullmatch(unicodedata.normalize("NFKC", text).replace("\u2212", "-").strip().lower())
    digits = re.sub("[' \u2019]", "", found[1]) if found else ""
    if re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", digits):
        raise AmbiguousError(f"the comma may set off thousands or decimals; write {' or '.join(_readings(digits))}")
    if re.fullmatch(r"[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?", digits):
        digits = digits.replace(",", "")
    elif re.fullmatch(r"[-+]?[1-9]\d{0,2}((\.\d{3}){2,}|(\.\d{3})+,\d+)", digits):
        digits = digits.replace(".", "")
    if not found or not math.isfinite(value := float(digits.replace(",", "."))):
        raise ValueError("give a number")
    return value, re.sub(r"[\s^-]", "", found[2])


def split_level(value: Any) -> tuple[float, str]:
    """Returns a typed level as a number and its unit, which is mwh, %, m or m3."""
    return measured(value, _LEVELS, 'give a level in MWh (4250), as a share ("50%") or in metres ("868.5m")')


def split_flow(value: Any) -> tuple[float, str]:
    """Returns a typed flow as a number and its unit, which is MW or m3/s."""
    remedy = "give MW (12), or water with its unit (1.8m3/s, 65cfs)"
    flow, unit = measured(value, {"MW": {"": 1, **MW}, "m3/s": M3_A_SECOND}, remedy)
    if not 0 <= flow <= 1e6:
        raise ValueError("give a flow from 0 to 1,000,000")
    return flow, unit


def measured(value: Any, kinds: Mapping[str, Units], remedy: str) -> tuple[float, str]:
    """Returns a typed amount in the standard unit of its kind, and the name of that kind."""
    try:
        amount, unit = split_amount(str(value))
    except AmbiguousError:
        raise
    except ValueError:
        raise ValueError(remedy) from None
    for name, units in kinds.items():
        if unit in units:
            return (amount if units[unit] == 1 else converted(amount, units[unit])), name
    raise ValueError(remedy)


def converted(value: float, factor: float) -> float:
    """Returns `value` times `factor` to 15 digits, so that 78% is exactly 0.78."""
    return float(f"{value * factor:.15g}")


def to_date(value: Any, first_year: int = FIRST_YEAR) -> date:
    """Returns the date that a text, a date or a time at midnight stands for."""
    days = _dates_in(value.strip()) if isinstance(value, str) else {value}
    if len(days) > 1:
        raise AmbiguousError(f"day and month could be either way round; write {' or '.join(sorted(map(str, days)))}")
    day = next(iter(days), None)
    if isinstance(day, datetime):
        day = day.date() if day.time() == time() else None
    if not isinstance(day, date):
        raise ValueError("give a date such as 2026-05-04 or 04.05.2026")
    if not first_year <= day.year <= LAST_YEAR:
        raise ValueError(f"give a date from {first_year} to {LAST_YEAR}, such as 2026-05-04")
    return day


def day_of(setting: Setting, value: date | str, first_year: int = FIRST_YEAR) -> date:
    """Returns the date that was given as an option or an argument.

    Raises InputError if it cannot be read.
    """
    try:
        return to_date(value, first_year)
    except ValueError as error:
        raise refused(setting, value, str(error)) from None


def spelt_as(text: str, names: Iterable[str]) -> str:
    """Returns the one of `names` that equals `text` apart from its case, or else `text`."""
    found = [name for name in names if name.casefold() == text.strip().casefold()]
    return found[0] if len(found) == 1 else text


def clock_name(text: str) -> str:
    """Returns a time zone or a fixed offset as pandas spells it: Europe/Berlin, UTC or UTC-05:00."""
    text = text.replace("\u2212", "-").strip()
    if text.upper() in ("UTC", "Z"):
        return "UTC"
    if (fixed := re.fullmatch(FIXED_OFFSET, text, re.I)) and int(fixed[2]) <= 14 and int(fixed[3] or 0) < 60:
        return f"UTC{fixed[1]}{int(fixed[2]):02}:{fixed[3] or '00'}"
    with suppress(KeyError, ValueError, OSError):
        # Nearly all names are written this way, and listing the zones takes a while.
        if text.startswith(("Europe/", "America/")) and text.istitle():
            return ZoneInfo(text).key
    known, name = _zones(), text.casefold().replace(" ", "_")
    if name in known:
        return known[name]
    cities = {key.rpartition("/")[2]: zone for key, zone in known.items()} | known
    near = get_close_matches(name, cities, n=1, cutoff=0.75)
    raise ValueError(f"did you mean {cities[near[0]]}?" if near else "use a name such as Europe/Berlin, or UTC+01:00")


def _readings(digits: str) -> tuple[str, str]:
    return digits.replace(",", ""), digits.replace(",", ".")


def _dates_in(text: str) -> set[date]:
    try:
        return {datetime.fromisoformat(text)}
    except ValueError:
        text = re.sub(r"(?<=\.) |,", "", text)
    days = set()
    for form in _DATE_FORMS:
        with suppress(ValueError):
            days.add(datetime.strptime(text, form).date())
    return days


@cache
def _zones() -> dict[str, str]:
    return {zone.casefold(): zone for zone in sorted(available_timezones())}
