"""The days that the meter's record covers, and the gaps in it."""

import logging
from datetime import date, timedelta

import numpy as np
import pandas as pd

from hydroplan.domain.plant.plant import Plant
from hydroplan.domain.plant.units import PUMP
from hydroplan.domain.study import Study
from hydroplan.domain.time.calendar import Calendar, duration
from hydroplan.errors import InputError
from hydroplan.problems import Problem, Setting

log = logging.getLogger("hydroplan")

_NAMED_GAPS = 5


def need_pumping(plant: Plant, record: pd.DataFrame) -> None:
    """Refuses a record without the pumping, in which every sale would look like profit."""
    if plant.max_mw[PUMP].any() and "pump_mw" not in record:
        cause = "has what was generated, but not what was pumped"
        raise InputError(Problem(Setting.ACTUAL, cause, "add a column pump_mw, or the file that holds the pumping"))


def minutes_of(record: pd.DataFrame, history: pd.Series | None) -> int:
    """Returns the length of the intervals to compare in: under an hour only if the record and the prices both are."""
    coarser = max(record.attrs["minutes"], 60 if history is None else history.attrs["minutes"])
    return next((minutes for minutes in (15, 30) if coarser <= minutes), 60)


def last_whole_day(
    study: Study, record: pd.DataFrame, start: date, end: date, rest: date | None
) -> tuple[date, list[str]]:
    """Returns the last day to set against a budget from `start` to `end`, with notes.

    It is the day before the `rest`, or else the last that the record and the prices both cover to its end.
    """
    times = record.dropna().index.tz_convert(study.market.timezone)
    after = (times[-1] + pd.Timedelta(minutes=record.attrs["minutes"])).date() if len(times) else start
    through, notes = min((rest or after) - timedelta(days=1), end), []
    if after <= start or times[0].date() > through:
        covers = f"runs from {times[0]:%Y-%m-%d} to {times[-1]:%Y-%m-%d}, and " if len(times) else ""
        cause = f"{covers}has no whole day from {start} to {end if rest is None else through}"
        raise InputError(Problem(Setting.ACTUAL, cause, "give the record of the budget's own days"))
    if study.prices is not None and not study.prices.before(pd.Timestamp(start)).covers_a_year:
        raise InputError(f"market.prices has less than a year before {start}, which a replay needs; add earlier prices")
    if study.prices is not None and (priced := study.prices.days[-1].date()) < through:
        if priced < max(start, times[0].date()) or rest:
            cause = f"end on {priced}, but the record is to be valued up to {through}"
            raise InputError(f"market.prices {cause}; add the prices of those days")
        notes.append(
            f"The prices end on {priced}, so the record from there to {through} is not used. Those days count among "
            "the rest."
        )
        log.warning(f"{notes[-1]} Add their prices to market.prices.")
        through = priced
    return through, notes


def gap_notes(calendar: Calendar, gaps: np.ndarray) -> list[str]:
    """Returns a note that names the longest of the `gaps` [period], and says what stands in for them."""
    if not gaps.any():
        return []
    firsts, ends = np.flatnonzero(np.diff(gaps.astype(int), prepend=0, append=0)).reshape(-1, 2).T
    hours = calendar.edges[ends] - calendar.edges[firsts]
    starts = {at: calendar.times[firsts[at]] for at in np.sort(np.argsort(-hours, kind="stable")[:_NAMED_GAPS])}
    named = [f"{time:%Y-%m-%d %H:%M} to {time + duration(hours[at]):%Y-%m-%d %H:%M}" for at, time in starts.items()]
    more = f", and {len(hours) - len(named):,} more that are no longer" if len(hours) > len(named) else ""
    return [
        f"The plant's record lacks {hours.sum():,.6g} h: {', '.join(named)}{more}. These gaps do not count as "
        "standstill. The replay of a bidder stands in for them."
    ]
