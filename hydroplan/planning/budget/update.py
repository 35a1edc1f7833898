"""A budget's update: the days so far against the budget, then the rest of its span from today's level.

Each variance is the step between two replays of the bidder. From the budget, they bring in the real prices (market),
the real inflow (water) and the logged outages (availability). The step from there to the meter is operation. All
count only the cash that a meter can show.
"""

import json
import logging
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import pandas as pd
import xarray as xr

from hydroplan.domain.outages.log import OutageLog, shares_lost
from hydroplan.domain.plant.inflow import inflow_model
from hydroplan.domain.plant.units import GENERATE, PUMP
from hydroplan.domain.study import Study
from hydroplan.domain.time.calendar import days_calendar, month_numbers
from hydroplan.inventory.terms import amended
from hydroplan.planning.budget.budget import budget_of
from hydroplan.planning.budget.meter import (
    gap_notes,
    last_whole_day,
    minutes_of,
    need_possible_power,
    need_pumping,
    standstill_notes,
)
from hydroplan.planning.conditions import Conditions, alone
from hydroplan.planning.history.actual import implied_by, record_on
from hydroplan.planning.history.backtest import BacktestRequest, record_of
from hydroplan.planning.history.days import Replay, run_days
from hydroplan.planning.pool import Submit
from hydroplan.planning.settlement.auctions import Auctions
from hydroplan.planning.settlement.ledger import Ledger
from hydroplan.planning.settlement.operation import Operation
from hydroplan.planning.water_values.worth import worth_gained
from hydroplan.problems import Setting
from hydroplan.results.budget_file import AGAINST, FORMAT_VERSION, STATISTICS, span_of, start_levels
from hydroplan.results.dataset import month_starts, result, variable

log = logging.getLogger("hydroplan")

VARIANCES = ("market", "water", "availability", "operation")
_QUANTITIES = ("generated_mwh", "pumped_mwh", "inflow_mwh")
# What an update keeps of the budget that it is set against, so that a later update can be set against it in turn.
_KEPT = ("profit", "bridge", "metered_profit", "metered_outage_cost", *_QUANTITIES)


@dataclass(frozen=True, eq=False)
class UpdateRequest:
    """What a budget is updated with."""

    approved: xr.Dataset
    record: pd.DataFrame  # the meter's
    outages: OutageLog | None  # whose units are the plant's
    first: date | None  # of the rest; None for the day after the record
    last: date
    levels: dict[int, float]  # at the start of the rest, by the number of the reservoir


def update_of(study: Study, history: pd.Series | None, asked: UpdateRequest, submit: Submit) -> xr.Dataset:
    """Returns the budget of the days that are left, with the variances so far and the outlook for the whole span."""
    plant, approved = study.plant, asked.approved
    need_pumping(plant, asked.record)
    start = span_of(approved)[0]
    through, notes = last_whole_day(study, asked.record, start, asked.last, asked.first)
    replayed = study.with_plant(outages={}).starting_at(start_levels(approved, study.plant))
    variables, bidder_levels, doubts = _to_date(replayed, history, asked, start, through, submit)
    notes += doubts
    levels = np.array([asked.levels.get(number, level) for number, level in enumerate(bidder_levels)])
    if through < asked.last and len(asked.levels) < len(levels):
        lacking = ", ".join(name for number, name in enumerate(plant.reservoir_names) if number not in asked.levels)
        notes.append(
            f"Today's level{f' of {lacking}' if lacking else ''} was not given, so the rest starts from the level "
            "that the replay of the days so far ended on."
        )
        log.warning(f"{notes[-1]} Give {Setting.LEVEL}.")

    if through < asked.last:
        rest, samples = budget_of(study.starting_at(levels), history, through + timedelta(days=1), asked.last, submit)
        kept = float(worth_gained(plant, samples.water_values[0], bidder_levels, levels))
    else:
        rest, kept = _nothing_left(study, asked.last), 0.0
    left = _by_month(approved, approved["bridge"].sum("step"), through + timedelta(days=1), asked.last).sum()
    variables |= {
        "year_end": variable("statistic", rest["profit"] + variables["actual"].sum(), "money", "so far, and the rest"),
        "budget_for_the_rest": variable("", left, "money", "what the budget had for the days that are left"),
        "water_kept": variable("", kept, "money", "worth of the water that is held beyond the replay's"),
    }
    coords = {"past_month": month_starts(pd.date_range(start, through)), "cause": list(VARIANCES)}
    so_far = result("budget", study, variables, coords)
    return xr.merge(
        [rest, so_far, _carried(approved)], combine_attrs="override", compat="override", join="exact"
    ).assign_attrs(
        {AGAINST + name: approved.attrs[name] for name in ("first", "last", "scenario")},
        through=str(through),
        has_log=int(asked.outages is not None),
        logged_hours=json.dumps(_logged_hours(study, asked.outages, start, through)),
        inflow_days=_inflow_days(study, pd.date_range(start, through)),
        has_levels=int(len(asked.levels) == len(levels)),
        notes="\n".join([*notes, *rest.attrs["notes"].splitlines()]),
    )


def _logged_hours(study: Study, outages: OutageLog | None, first: date, last: date) -> dict[str, float]:
    """Returns the hours that each unit has lost by the log, if any. Part of its power counts as part of the time."""
    if outages is None:
        return {}
    calendar = days_calendar(first, (last - first).days + 1, study.market.timezone)
    edges = calendar.times[0].timestamp() + 3600 * calendar.edges
    hours = {unit: float(shares_lost(outages, unit, edges).max(0) @ calendar.hours) for unit in study.plant.unit_names}
    return {unit: own for unit, own in hours.items() if own}


def _inflow_days(study: Study, days: pd.DatetimeIndex) -> int:
    """Returns on how many of the `days` any reservoir's inflow is recorded."""
    return int(np.any([table.known_among(days) for table in study.inflows.values()], axis=0).sum())


def _carried(approved: xr.Dataset) -> xr.Dataset:
    kept = approved[[*_KEPT, *(name for name in ("start_level_mwh", "start_level_m3") if name in approved)]]
    return kept.rename({name: f"{AGAINST}{name}" for name in kept.variables}).drop_attrs(deep=False)


def _nothing_left(study: Study, last: date) -> xr.Dataset:
    nothing = {
        name: variable("statistic", np.zeros(len(STATISTICS)), "money", "no day is left")
        for name in ("profit", "known_price_profit")
    }
    attrs = {"format_version": FORMAT_VERSION, "first": str(last + timedelta(days=1)), "last": str(last)}
    return result("budget", study, nothing, {"statistic": list(STATISTICS)}, notes="\n".join(study.notes), **attrs)


def _by_month(approved: xr.Dataset, amounts: xr.DataArray, first: date, last: date) -> np.ndarray:
    """Returns the budget's monthly `amounts` from `first` to `last`. Part of a month counts by its days."""
    days = pd.date_range(*span_of(approved))
    month, within = month_numbers(days), (days.date >= first) & (days.date <= last)
    return (amounts.to_numpy() * np.bincount(month, within) / np.bincount(month))[np.unique(month[within])]


def _to_date(
    study: Study, history: pd.Series | None, asked: UpdateRequest, first: date, last: date, submit: Submit
) -> tuple[dict[str, xr.Variable], np.ndarray, list[str]]:
    """Returns the variables of the days so far, the levels that the last replay ends on, and notes."""
    request = BacktestRequest(first, last, minutes=minutes_of(asked.record, history))
    real, quoted, auctions, notes = record_of(study, history, request)
    calendar, approved = real.calendar, asked.approved
    mw = record_on(calendar, asked.record)
    mw[PUMP] = mw[PUMP] if study.plant.max_mw[PUMP].any() else 0.0
    need_possible_power(study.plant, mw)
    gaps = np.isnan(mw).any(0)
    inflow = real.plant.links.in_all(np.array([terms["inflow"] for terms in real.terms]))
    notes += gap_notes(calendar, gaps)
    notes += implied_by(mw, inflow / calendar.hours, calendar.hours, study.plant)[2]

    steps = [_with_expected_inflow(study, real) if _inflow_days(study, calendar.days) else real, real, real]
    if asked.outages:
        steps[-1] = _with_outages(real, asked.outages, ~np.isnan(quoted))
    replays = {conditions: Replay(study, conditions, auctions, real_units=False) for conditions in steps}
    run_days(study, real, auctions, list(replays.values()), None, submit)
    prices, operations = Auctions(auctions.prices), [replays[conditions].operation for conditions in steps]
    notes += standstill_notes(calendar, mw, operations[-1].mw)
    for note in notes:
        log.warning(note)
    ledger = Ledger(alone(real.stations[0]), calendar.month_bounds)

    def settled(plant_mw: np.ndarray) -> np.ndarray:
        """Returns the money that a meter shows, by month. It is the same at any station."""
        unmetered = np.zeros((1, len(calendar)))
        return ledger.settle(prices, Operation(plant_mw[None], level=unmetered, spilt=unmetered)).metered

    def by_month(values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values, calendar.month_bounds[:-1])

    def budgeted(amounts: xr.DataArray) -> np.ndarray:
        return _by_month(approved, amounts, first, last)

    mw = np.where(gaps, operations[-1].mw, mw)
    budget, outage_cost = budgeted(approved["metered_profit"]), budgeted(approved["metered_outage_cost"])
    at_real_prices, with_real_inflow, with_real_outages = (settled(each.mw) for each in operations)
    # With a log, the outages that the budget expected stay in the replays until the real ones replace them.
    expected = outage_cost if asked.outages else 0.0
    way = [budget, at_real_prices - expected, with_real_inflow - expected, with_real_outages, settled(mw)]
    variables = {
        "budget": variable("past_month", budget, "money", "the part of the budget that a meter can show"),
        "actual": variable("past_month", way[-1], "money", "the metered output at the market's prices, less fees"),
        "variance": variable("cause past_month", np.diff(way, axis=0), "money", "they add up to actual less budget"),
        "unmetered_budget": variable(
            "past_month", budgeted(approved["bridge"].sum("step")) - budget, "money", "the rest of the budget"
        ),
        "estimated": variable(
            "past_month", settled(mw * gaps), "money", "the part of actual that fills gaps in the record"
        ),
        "actual_generated_mwh": variable("past_month", by_month(mw[GENERATE] * calendar.hours), "MWh", "generated"),
        "actual_pumped_mwh": variable("past_month", by_month(mw[PUMP] * calendar.hours), "MWh", "taken for pumping"),
        "replay_generated_mwh": variable(
            "past_month", by_month(operations[0].mw[GENERATE] * calendar.hours), "MWh", "by a bidder, at real prices"
        ),
        "actual_inflow_mwh": variable("past_month", by_month(inflow), "MWh", "natural inflow"),
        "budget_outage_cost": variable("past_month", outage_cost, "money", "of forced outages, as budgeted"),
    }
    for name in _QUANTITIES:
        variables[f"budget_{name}"] = variable(
            "past_month", budgeted(approved[name]), approved[name].units, "as budgeted"
        )
    return variables, operations[-1].level[:, -1], notes


def _with_expected_inflow(study: Study, real: Conditions) -> Conditions:
    """Returns the conditions with the seasonal mean of the inflow, as it was known before their first day."""
    calendar, terms = real.calendar, []
    past = study.known_before(calendar.days[0])
    for station in real.stations:
        own, reservoir = station.terms, station.reservoir
        if reservoir.inflow and reservoir.name in past.inflows:
            model = inflow_model(
                reservoir.inflow, calendar, past.inflows[reservoir.name], study.settings.cycle == "year"
            )
            own = amended(own, inflow=model.mean * calendar.hours)
        terms.append(own)
    return real.with_terms(terms)


def _with_outages(real: Conditions, outages: OutageLog, priced: np.ndarray) -> Conditions:
    """Returns the conditions with the logged outages.

    A log that has planned work in these days replaces the scenario's maintenance, which may have been moved.
    """
    plant, calendar = real.plant, real.calendar
    edges = calendar.times[0].timestamp() + 3600 * calendar.edges
    unit_mw = real.unit_mw
    if any(each.kind == "planned" and each.start < edges[-1] and each.end > edges[0] for each in outages.records):
        unit_mw = plant.max_mw[:, :, None] * plant.permitted(calendar)[:, None] * priced
    lost = np.stack([shares_lost(outages, unit, edges) for unit in plant.unit_names], axis=1)
    return real.with_unit_mw(np.ascontiguousarray(unit_mw * (1 - lost)))
