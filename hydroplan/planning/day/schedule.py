"""The operator's schedule: real units on given prices, against what is already sold."""

import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from hydroplan.domain.plant.state import State
from hydroplan.domain.study import Study
from hydroplan.domain.time.calendar import HOUR, Calendar, calendar_of
from hydroplan.errors import InputError, refused
from hydroplan.inventory.terms import amended
from hydroplan.linear.search import CutShort
from hydroplan.planning.commitment.commit import commit
from hydroplan.planning.commitment.records import Closing, Commitment, at_any_level
from hydroplan.planning.conditions import Conditions
from hydroplan.planning.day.carried_outages import on_record
from hydroplan.planning.day.closing_values import closing_values
from hydroplan.planning.day.outage_cost import with_outage_cost
from hydroplan.planning.day.position import MarketFiles, auctions_of
from hydroplan.planning.day.reach import reach_in_words
from hydroplan.planning.day.schedule_result import schedule_result
from hydroplan.planning.day.situation import Entries, Situation, situation_of
from hydroplan.planning.day.typed_times import moment
from hydroplan.planning.day.typed_water import ByReservoir, as_typed, typed_levels
from hydroplan.planning.settlement.auctions import Auctions
from hydroplan.planning.water_values.stocks import stock_stations
from hydroplan.problems import Problem, Remedy, Setting, advice
from hydroplan.results.dataset import local_times

log = logging.getLogger("hydroplan")

# A month takes a few minutes. With a time limit of their own, users may go to a year of quarter-hours.
_MOST_DAYS, _MOST_INTERVALS = 32, 366 * 96


@dataclass(frozen=True, eq=False)
class Request:
    """The arguments of `hydroplan.schedule`, with files read."""

    prices: pd.Series
    entries: Entries
    market_files: MarketFiles
    start: str | None
    end_level: ByReservoir
    end_value: float | None
    time_limit: float | None

    @property
    def typed_end_level(self) -> str:
        return ", ".join(as_typed(self.end_level))


def priced_calendar(prices: pd.Series, timezone: str, time_limit: float | None) -> Calendar:
    """Returns the calendar of the prices, and refuses those that cannot be scheduled."""
    times, step = prices.index.tz_convert(timezone), prices.attrs["minutes"] / 60
    if len(times) > _MOST_INTERVALS or (time_limit is None and len(times) * step > 24 * _MOST_DAYS):
        remedies: list[Remedy | str] = [f"give at most {_MOST_DAYS - 1}"]
        if len(times) <= _MOST_INTERVALS:
            remedies.append(Remedy(f"a {Setting.TIME_LIMIT} if you do mean one long schedule", Setting.TIME_LIMIT))
        remedies.append("run `hydroplan backtest` to replay history day by day")
        raise InputError(Problem(Setting.PRICES, f"covers {len(times) * step / 24:,.0f} days", *remedies))
    if (missing := prices.isna().to_numpy()).any():
        cause = (
            f"has a hole: {missing.sum()} of its intervals have no price, the first at {times[missing][0].isoformat()}"
        )
        raise InputError(Problem(Setting.PRICES, cause, "fill it in", "give an unbroken run"))
    return calendar_of(times, step)


def schedule_day(study: Study, calendar: Calendar, request: Request) -> xr.Dataset:
    """Returns the schedule of the units over `calendar`, or from the request's start on."""
    entries = request.entries
    first, notes = _first_period(calendar, request.start)
    situation = situation_of(study, calendar, entries, first)
    prices = request.prices.to_numpy()
    auctions, on_auctions = auctions_of(study, calendar, prices, request.market_files, entries.after, first)
    conditions, closing, on_ending = _ending(study, situation, request)

    log.info("Committing the units ...")
    commitment = _committed(conditions, auctions, situation.opening, closing, request)
    notes += situation.notes + on_auctions + on_ending
    notes += _oversights(calendar, situation, auctions, request)
    notes += _warnings(conditions, auctions, commitment, request)
    for note in notes:
        log.warning(note)
    schedule = schedule_result(study, conditions, auctions, situation.opening, closing, commitment).assign_attrs(
        notes="\n".join(notes),
        given=entries.on_record({"end level": request.typed_end_level, "end value": request.end_value}),
        price_column=request.prices.attrs["column"],
        restrictions=on_record(situation.restrictions),
        standstill="" if commitment.unit_mw.any() else str(_why_idle(conditions, commitment, request)),
    )
    if entries.after is None and request.start is None and auctions.sold_mw is None:
        return schedule  # a first plan, in which no outage is news
    return with_outage_cost(
        schedule, conditions, situation.mw_before_trips, auctions, situation.opening, closing, request.time_limit
    )


def _committed(
    conditions: Conditions, auctions: Auctions, opening: Sequence[State], closing: Closing, request: Request
) -> Commitment:
    """Returns the best schedule, and refuses an end level that none reaches."""
    try:
        commitment = commit(conditions, auctions, opening, closing, request.time_limit)
        if commitment is None:
            reach = reach_in_words(conditions, opening, closing, request.time_limit)
            raise refused(Setting.END_LEVEL, request.typed_end_level, reach)
    except CutShort:
        cause = (
            f"{request.typed_end_level}, and the search reached its limit before it found a schedule that ends there"
        )
        worth = Remedy(f"give {Setting.END_VALUE} instead", Setting.END_VALUE)
        raise refused(Setting.END_LEVEL, cause, _more_time(), worth) from None
    return commitment


def _oversights(calendar: Calendar, situation: Situation, auctions: Auctions, request: Request) -> list[str]:
    """Returns notes on what the operator may have meant to enter."""
    conditions, earlier, start = situation.conditions, request.entries.after, calendar.times[0]
    notes, products = [], len(conditions.products)
    if products and not auctions.has_reserves(products) and request.market_files.sold is None:
        notes.append(
            f"No reserve is held. Give {Setting.RESERVE_PRICES} to sell some, or {Setting.SOLD} for what is sold."
        )
    trips_later = any(each.since > start for each in situation.restrictions)
    if request.start is None and earlier is not None and trips_later and start in local_times(earlier):
        notes.append(f"This replaces the earlier run from {start:%H:%M} on. If that is past, give {Setting.FROM}.")
    return notes


def _first_period(calendar: Calendar, start: str | None) -> tuple[int, list[str]]:
    """Returns the period at which a re-plan starts, with notes."""
    if start is None:
        return 0, []
    try:
        when = moment(start, calendar)
    except ValueError as error:
        raise refused(Setting.FROM, start, str(error)) from None
    first = int(calendar.times.searchsorted(when))
    if first == len(calendar) or when < calendar.times[0]:
        span = f"{calendar.times[0]:%Y-%m-%d %H:%M} to {calendar.times[-1]:%Y-%m-%d %H:%M}"
        raise refused(Setting.FROM, start, f"give a time from {span}, which the prices cover")
    begins = calendar.times[first]
    notes = []
    if begins != when:
        notes.append(
            f"The schedule starts with the next whole interval, at {begins:%H:%M}. It leaves out the minutes until "
            "then, so give the level for that time if the plant does not run as was scheduled."
        )
    again = when + HOUR
    if again.tz_localize(None) == when.tz_localize(None) and not re.search(r"(:\d\d ?[-+]|[A-Z]{3}|Z)", start):
        second = again.isoformat(timespec="minutes").partition("T")[2]
        notes.append(
            f"The clock shows {when:%H:%M} twice, and this starts at the first. For the second, give {second}."
        )
    return first, notes


def _ending(study: Study, situation: Situation, request: Request) -> tuple[Conditions, Closing, list[str]]:
    """Returns the conditions and the closing for the ending that is asked for, with notes."""
    conditions = situation.conditions
    levels, notes = typed_levels(Setting.END_LEVEL, request.end_level, conditions.plant)
    if len(levels) == len(conditions.stations):
        values = [np.zeros(1)] * len(levels)
    elif request.end_value is not None:
        values = [
            np.full(1, request.end_value - stock.terms["holding_cost"][-1]) for stock in stock_stations(conditions)
        ]
    else:
        log.info("Valuing the water ...")
        values, doubts = closing_values(study, conditions, request.prices, situation.open_outages, request.entries.plan)
        notes += doubts
    closing, terms = at_any_level(conditions.plant, values), conditions.terms
    for number, level in levels.items():
        closing.low[number] = closing.high[number] = level
        # The operator's level stands in for preparing for later limits.
        floor, ceiling = conditions.stations[number].rules
        terms[number] = amended(terms[number], floor=floor, ceiling=ceiling)
    return conditions.with_terms(terms), closing, notes


def _warnings(conditions: Conditions, auctions: Auctions, commitment: Commitment, request: Request) -> list[str]:
    notes, calendar = [], conditions.calendar
    for station, level in zip(conditions.stations, commitment.level, strict=True):
        beyond, name = np.maximum(station.rules[0] - level, level - station.rules[1]), station.reservoir.name
        if (missed := beyond > 1e-6 * station.capacity_mwh).any():
            which = " that ends at the level given" if request.typed_end_level else ""
            amount = f"{beyond.max() / (station.gauge.mwh_per_m3 or 1):,.0f} m³" if name else f"{beyond.max():,.0f} MWh"
            notes.append(
                f"No schedule{which} keeps to the limits on the level{f' of {name}' if name else ''}. This one misses "
                f"them by up to {amount}, from {calendar.times[missed][0]:%Y-%m-%d %H:%M}."
            )
    for name, missing in zip(conditions.products.names, commitment.missing_mw(auctions), strict=True):
        if missing.any():
            notes.append(
                f"No schedule holds all the {name} that is sold. This is the closest: up to {missing.max():,.1f} MW "
                f"are missing for {calendar.hours[missing > 0].sum():g} h, from "
                f"{calendar.times[missing > 0][0]:%H:%M}. Tell the grid operator, or buy them elsewhere."
            )
    if commitment.cut_short:
        limit = f"time limit of {request.time_limit:g} s" if request.time_limit else "usual limit of work"
        notes.append(
            f"The search was cut short at its {limit}. This is the best schedule found; the best "
            f"possible one gains at most {commitment.gap:,.0f} {conditions.market.currency} more.{advice(_more_time())}"
        )
    return notes


def _more_time() -> Remedy:
    return Remedy(f"give the search longer with {Setting.TIME_LIMIT}", Setting.TIME_LIMIT)


def _why_idle(conditions: Conditions, commitment: Commitment, request: Request) -> str:
    able = ((conditions.unit_mw >= conditions.plant.min_mw[..., None]) & (conditions.unit_mw > 0)).any((0, 2))
    up_times = np.array([unit.min_up_hours for unit in conditions.plant.units])[able]
    hours = conditions.calendar.edges[-1]
    if not able.any():
        return "no unit is available"
    if up_times.min() > hours:
        return f"the prices cover {hours:g} h, which is less than the minimum up time of {up_times.min():g} h"
    if commitment.cut_short:
        return Problem("", "the search was cut short before it found a run", _more_time())
    if up_times.max() > hours:
        return f"the prices cover {hours:g} h, which is less than some units' minimum up time, and no other run pays"
    if commitment.reserve_mw.any():
        return "the units hold reserve from standstill"
    return "no run pays at these prices" + (" and reaches the end level" if request.typed_end_level else "")
