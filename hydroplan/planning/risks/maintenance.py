"""The cost of a planned outage, for each week in which it could start.

Each start gets a plan of its own.
"""

import logging
from collections.abc import Sequence
from datetime import date, timedelta

import numpy as np
import pandas as pd
import xarray as xr

from hydroplan.domain.plant.plant import Maintenance
from hydroplan.domain.study import Study
from hydroplan.domain.time.calendar import year_calendar
from hydroplan.errors import InputError, refused, suggestion
from hydroplan.planning.pool import Submit, with_progress
from hydroplan.planning.water_values.mapping import Year, calendar_notes, moving_the_year, with_maintenance, year_of
from hydroplan.planning.water_values.policy import Policy, solve_policies, solve_policy
from hydroplan.planning.year.outcomes import simulate
from hydroplan.problems import Problem, Setting
from hydroplan.results.dataset import result, variable
from hydroplan.results.statistics import INTERVAL, mean_with_interval

log = logging.getLogger("hydroplan")

_MOST_DAYS = 365
# When the year has to move to hold the starts, it begins this long before them, for the plan to prepare.
_LEAD_DAYS = 28


def price_starts(
    study: Study, units: Sequence[str], days: int, first: date | None, last: date | None, submit: Submit
) -> xr.Dataset:
    """Returns the cost of taking the `units` out for `days`, for each weekly start, the cheapest first."""
    if days not in range(1, _MOST_DAYS + 1):
        raise refused(Setting.DAYS, days, f"give a whole number from 1 to {_MOST_DAYS}")
    if not units:
        raise refused(Setting.UNIT, "missing", "name at least one unit")
    known = study.plant.unit_names
    if unknown := [unit for unit in units if unit not in known]:
        raise InputError(
            *(Problem(Setting.UNIT, f"is {unit}; there is no such unit", suggestion(unit, known)) for unit in unknown)
        )
    start, starts = _starts(study.start, first, last)
    notes = [] if first else past_notes(study, date.today())
    study = study.with_settings(start=start, cycle="year")
    notes += calendar_notes(study)
    for note in notes:
        log.warning(note)

    year = submit(year_of, study)
    year_days = year_calendar(start, "UTC", 24).days
    outages = [[], *(_pieces(units, day, days, year_days) for day in starts)]
    policies = submit(solve_policies, year)
    tasks = [submit(profits_with, year, policies, pieces) for pieces in outages]
    base, *others = with_progress((task.result() for task in tasks), len(tasks), f"Pricing {len(starts)} starts")
    costs = base - np.array(others)
    order = np.argsort(costs.mean(1), kind="stable")
    costs, starts = costs[order], starts[order]
    ends = starts + pd.Timedelta(days=days - 1)
    overlaps = [
        any(work.start <= end.date() and day.date() <= work.end for work in study.plant.maintenance)
        for day, end in zip(starts, ends, strict=True)
    ]
    variables = {
        "cost": variable("start interval", mean_with_interval(costs), "money", "profit lost"),
        "extra_cost": variable("start interval", mean_with_interval(costs - costs[0]), "money", "over the cheapest"),
        "overlaps": variable("start", overlaps, "1", "shares days with maintenance that the scenario has for any unit"),
        "profit": variable("", base.mean(), "money", "a year, without this outage"),
    }
    coords = {
        "start": starts,
        "end": ("start", ends),
        "interval": list(INTERVAL),
        "unit": list(dict.fromkeys(units)),
    }
    attrs = {
        "days": days,
        "year_end": f"{year_days[-1]:%Y-%m-%d}",
        "notes": "\n".join([*study.notes, *notes]),
    }
    return result("maintenance", study, variables, coords, **attrs)


def past_notes(study: Study, today: date) -> list[str]:
    """Returns a note if old prices, and not the user, have put the start of the planned year in the past."""
    if study.settings.start or study.start >= today:
        return []
    return [
        f"The planned year starts on {study.start}, the day after the prices end, so work may be placed in the past; "
        f"{moving_the_year(date(today.year + 1, 1, 1))}."
    ]


def profits_with(year: Year, policies: list[Policy], pieces: list[Maintenance]) -> np.ndarray:
    """Returns the steadied yearly profits with this further maintenance.

    `policies` are those without it.
    """
    busy, adapted = with_maintenance(year, pieces), []
    for before, stock, policy in zip(year.stocks, busy.stocks, policies, strict=True):
        changed = (stock.station.unit_mw != before.station.unit_mw).any((0, 1))
        changed |= (stock.station.rules != before.station.rules).any(0)
        adapted.append(solve_policy(busy, stock, like=(policy, changed)))
    return simulate(busy, adapted, range(year.settings.years), [year.plant.outages], False)[0].steadied_profit


def _starts(year_start: date, first: date | None, last: date | None) -> tuple[date, pd.DatetimeIndex]:
    """Returns the first day of the year to plan, and the starts: each Monday, or every seventh day from `first`."""
    days = year_calendar(year_start, "UTC", 24).days
    if first is not None and not days[0].date() <= first <= (last or first) <= days[-1].date():
        spare = _MOST_DAYS - 1 - ((last or first) - first).days
        year_start = first - timedelta(days=max(min(_LEAD_DAYS, spare), 0))
        days = year_calendar(year_start, "UTC", 24).days
    first = first or days[days.day_of_week == 0][0].date()
    if last is not None and not first <= last <= days[-1].date():
        raise refused(Setting.TO, last, f"give a day from {first} to {days[-1]:%Y-%m-%d}", f"change {Setting.FROM}")
    return year_start, pd.date_range(first, last or days[-1], freq="7D")


def _pieces(units: Sequence[str], start: pd.Timestamp, length: int, days: pd.DatetimeIndex) -> list[Maintenance]:
    """Returns the outage twice: from `start`, and from one year before it.

    The year is a cycle. What runs over its end is priced at its beginning, in the same season.
    """
    return [
        Maintenance("priced", tuple(units), day.date(), day.date() + timedelta(days=length - 1))
        for day in (start, start - pd.Timedelta(days=len(days)))
    ]
