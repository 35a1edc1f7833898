"""The days that the meter's record covers, and the gaps in it."""

import logging
from datetime import date, timedelta

import numpy as np
import pandas as pd

from hydroplan.domain.plant.plant import Plant
from hydroplan.domain.plant.units import GENERATE, PUMP
from hydroplan.domain.study import Study
from hydroplan.domain.time.calendar import Calendar, duration
from hydroplan.errors import InputError
from hydroplan.problems import Problem, Remedy, Setting

log = logging.getLogger("hydroplan")

_NAMED_GAPS = 5
# No meter of this plant shows so many times its power.
_IMPOSSIBLE_POWER = 2
# A calm market stops a plant for a day or two, but hardly for longer.
_LONG_STANDSTILL_HOURS = 96


def need_pumping(plant: Plant, record: pd.DataFrame) -> None:
    """Refuses a record without the pumping, in which every sale would look like profit."""
    if plant.max_mw[PUMP].any() and "pump_mw" not in record:
        cause = "has what was generated, but not what was pumped"
        raise InputError(Problem(Setting.ACTUAL, cause, "add a column pump_mw, or the file that holds the pumping"))


def need_possible_power(plant: Plant, mw: np.ndarray) -> None:
    """Refuses a record [mode, period] that is far beyond the plant's power, as one in kW is."""
    most, rating = np.nanmax(mw), plant.max_mw.sum(1).max()
    if most > _IMPOSSIBLE_POWER * rating:
        cause = f"reaches {most:,.0f} MW, but the plant has {rating:,.0f} MW"
        naming = Remedy(f"if it is in kW, give {Setting.UNIT.with_value('kW')}", Setting.UNIT)
        raise InputError(Problem(Setting.ACTUAL, cause, naming, "correct the record's highest values"))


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
    firsts, ends = _stretches(gaps)
    hours = calendar.edges[ends] - calendar.edges[firsts]
    starts = {at: calendar.times[firsts[at]] for at in np.sort(np.argsort(-hours, kind="stable")[:_NAMED_GAPS])}
    named = [f"{time:%Y-%m-%d %H:%M} to {time + duration(hours[at]):%Y-%m-%d %H:%M}" for at, time in starts.items()]
    more = f", and {len(hours) - len(named):,} other gaps" if len(hours) > len(named) else ""
    return [
        f"The plant's record lacks {hours.sum():,.6g} h: {', '.join(named)}{more}. These gaps do not count as "
        "standstill. The replay of a bidder stands in for them."
    ]


def standstill_notes(calendar: Calendar, mw: np.ndarray, replayed_mw: np.ndarray) -> list[str]:
    """Returns a note on the longest stretch of days with only zeros in the record, if the replay generated then.

    Some exports write zeros for a gap. Both arrays are [mode, period].
    """
    firsts, ends = _stretches((mw == 0).all(0))
    hours = calendar.edges[ends] - calendar.edges[firsts]
    for at in np.argsort(-hours, kind="stable"):
        if hours[at] >= _LONG_STANDSTILL_HOURS and replayed_mw[GENERATE, firsts[at] : ends[at]].any():
            return [
                f"The plant's record has only zeros for {hours[at] / 24:.0f} days from "
                f"{calendar.times[firsts[at]]:%Y-%m-%d}, which count as standstill. If they are a gap, empty those "
                "cells. If the plant was out, give that in the outage log."
            ]
    return []


def _stretches(marked: np.ndarray) -> np.ndarray:
    """Returns the first period of each stretch that is `marked`, and the period after its last, [2, stretch]."""
    return np.flatnonzero(np.diff(marked.astype(int), prepend=0, append=0)).reshape(-1, 2).T
