"""The limits on the level by date, which come before a card's rows. A row holds for whole months, and they need not."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

import pandas as pd
import xarray as xr

from hydroplan.domain.plant.limits import Limit, in_season
from hydroplan.domain.plant.units import GENERATE, PUMP
from hydroplan.domain.time.calendar import LEAP_YEAR, MONTHS
from hydroplan.reporting.parts.words import Units, number

# A limit is announced if it begins within this many days of a stretch's end.
_NOTICE_DAYS = 28


@dataclass(frozen=True)
class Stretch:
    """Days of one month on which the same limits hold."""

    first_day: int
    dates: str  # such as "1 to 15 September"
    limits: tuple[Limit, ...]
    floor: float  # in MWh
    ceiling: float
    warnings: tuple[str, ...]  # of the limits that begin soon after


def stretches_by_month(plan: xr.Dataset, units: Units) -> list[list[Stretch]]:
    """Returns the stretches of each month, from January on."""
    has_leap_day = "02-29" in plan.indexes["day"].strftime("%m-%d")
    year = LEAP_YEAR if has_leap_day else pd.date_range("2001-01-01", "2001-12-31")
    seasons = {limit: in_season(limit.start, limit.end, year) for limit in units.plant.reservoir.limits}
    holding = [tuple(limit for limit, season in seasons.items() if season[day]) for day in range(len(year))]
    months: list[list[Stretch]] = [[] for _ in MONTHS]
    for (month, limits), own in groupby(range(len(year)), lambda day: (year.month[day] - 1, holding[day])):
        days = list(own)
        first, last = year[days[0]].day, year[days[-1]].day
        floor = max((limit.min_mwh or 0.0 for limit in limits), default=0.0)
        ceiling = min([units.gauge.capacity_mwh, *(limit.max_mwh for limit in limits if limit.max_mwh is not None)])
        soon = dict.fromkeys(each for day in range(_NOTICE_DAYS) for each in holding[(days[-1] + 1 + day) % len(year)])
        warnings = tuple(text for limit in soon for text in _warnings(limit, floor, ceiling, units))
        dates = f"{first if first == last else f'{first} to {last}'} {MONTHS[month]}"
        months[month].append(Stretch(first, dates, limits, floor, ceiling, warnings))
    return months


def month_notes(stretches: list[Stretch], units: Units) -> Iterator[str]:
    """Yields what a month's row cannot say: on which of its days a limit comes first, and which limit is near."""
    if len(stretches) > 1:
        for stretch in stretches:
            yield f"{stretch.dates}: {_keeping(stretch, units)}."
    yield from dict.fromkeys(warning for stretch in stretches for warning in stretch.warnings)


def _keeping(stretch: Stretch, units: Units) -> str:
    orders = []
    if stretch.floor > 0:
        orders.append(f"under {units.reading(stretch.floor)}, pump at any price and do not generate")
    if stretch.ceiling < units.gauge.capacity_mwh:
        orders.append(f"over {units.reading(stretch.ceiling)}, generate at any price and do not pump")
    return "; ".join(orders) or "the row holds at every level"


def _warnings(limit: Limit, floor: float, ceiling: float, units: Units) -> Iterator[str]:
    """Yields the date and the level to reach, for each side on which the `limit` is tighter than these."""
    month, day = map(int, limit.start.split("-"))
    start, plant = f"By the start of {day} {MONTHS[month - 1]}", units.plant
    mw = plant.max_mw.sum(1)

    def pace(verb: str, mwh_an_hour: float) -> str:
        if not mwh_an_hour:
            return ""
        hours = units.gauge.capacity_mwh / 10 / mwh_an_hour
        return f" A tenth of the reservoir takes {number(hours, int(hours < 10))} hours of {verb} at full power."

    if limit.min_mwh is not None and limit.min_mwh > floor:
        pumping = pace("pumping", mw[PUMP] * plant.round_trip_efficiency)
        yield f"{start}, reach at least {units.reading(limit.min_mwh)}.{pumping}"
    if limit.max_mwh is not None and limit.max_mwh < ceiling:
        yield f"{start}, come down to {units.reading(limit.max_mwh)} or less.{pace('generating', mw[GENERATE])}"
