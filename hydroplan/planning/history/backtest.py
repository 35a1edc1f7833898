"""History replayed one day at a time. A day's decisions see its own prices and nothing later."""

import logging
from datetime import date

import numpy as np
import pandas as pd
import xarray as xr

from hydroplan.domain.plant.units import GENERATE, PUMP
from hydroplan.domain.prices.model import tariff_prices
from hydroplan.domain.study import Study
from hydroplan.domain.time.calendar import days_calendar
from hydroplan.errors import InputError
from hydroplan.inventory.trading import (
    BOUGHT,
    FLOW_ROWS,
    SOLD,
    SPILT,
    STOCK,
    trade_by_levels,
    trade_by_stages,
)
from hydroplan.planning.day.commitment import SECONDS_A_DAY, Closing, Opening, cash_of, commit
from hydroplan.planning.history.midnights import REFIT_DAYS, value_midnights
from hydroplan.planning.history.perfect_foresight import perfect_foresight
from hydroplan.planning.model.conditions import Conditions, known_conditions
from hydroplan.planning.pool import Submit, with_progress
from hydroplan.planning.year import accounts
from hydroplan.results.dataset import month_starts, operation, result, utc, variable

log = logging.getLogger("hydroplan")

#: The plan first. The three simple rules differ from it in the worth that they give water at midnight.
STRATEGIES = ("plan", "without_foresight", "four_week_average", "half_full", "worth_nothing")
_MOST_DAYS = 30 * 366


def replay_history(
    study: Study, history: pd.Series | None, first: date, last: date, units: bool, submit: Submit
) -> xr.Dataset:
    """`history` is None for tariffs. With `units`, the plan commits real units."""
    _check_dates(study, first, last)
    notes = ["Forced outages are not replayed: history has prices only."] if study.scenario.outages else []
    scenario = study.scenario
    study = study.of(scenario.having(outages={}))
    calendar = days_calendar(first, (last - first).days + 1, scenario.market.timezone, scenario.plan.period_hours)
    quoted = tariff_prices(scenario, calendar) if history is None else calendar.means_of(history)
    conditions, short = known_conditions(study, calendar)
    notes += [f"The {name} series does not cover every day; its seasonal mean stands in." for name in short]
    past = study.known_before(calendar.days[0])
    notes += [
        f"The {name} series has too little before {first}, so the plan expects it from later days as well."
        for name, table in (("demand", past.demand), ("inflow", past.inflow))
        if table is not None and table.days[-1] >= calendar.days[0]
    ]
    if (missing := np.isnan(quoted)).any():
        notes.append(f"The plant stands still for {calendar.hours[missing].sum():,.0f} h that have no price.")
        conditions.unit_mw[:, :, missing] = 0
    for note in notes:
        log.warning(note)
    prices = np.nan_to_num(quoted)

    tasks = []
    for day in range(0, len(calendar.days), REFIT_DAYS):
        end = min(day + REFIT_DAYS, len(calendar.days))
        tasks.append(
            submit(
                value_midnights,
                study,
                calendar.days[day],
                end - day,
                prices[calendar.bounds[day] : calendar.bounds[end]],
            )
        )
    parts = list(with_progress((task.result() for task in tasks), len(tasks), "Replaying the days"))
    planned, averaged = (np.concatenate([getattr(part, name) for part in parts]) for name in ("planned", "averaged"))
    huge = 1e30
    flows = [
        _by_days(conditions, prices, planned),
        _by_levels(conditions, np.concatenate([part.levels for part in parts], axis=1)),
        *(_by_days(conditions, prices, values) for values in (averaged, np.array([[huge, -huge]]), np.zeros((1, 1)))),
    ]
    months = accounts.month_rows(calendar)
    books = accounts.Bookkeeper(conditions, months)
    cash = np.array(
        [books.accounts(conditions.start, prices, conditions.terms, each)[:, accounts.PROFIT] for each in flows]
    )
    variables = {}
    if units:
        unit_mw, flows[0], earned = _with_units(conditions, prices, planned)
        cash[0] = np.bincount(months, earned)
        variables["unit_mw"] = variable("unit time", unit_mw[GENERATE] - unit_mw[PUMP], "MW", "pumping if negative")

    log.info("Solving with perfect foresight ...")
    own = flows[0]
    best = perfect_foresight(conditions, prices, own[STOCK])
    # The other strategies end at other levels. The difference is valued as perfect foresight values it.
    profits = cash.sum(1) + best.end_value * np.array([each[STOCK, -1] - own[STOCK, -1] for each in flows])
    bound = best.cash.sum()
    shares = profits / bound if bound > 1e-6 else np.full(len(profits), np.nan)
    mw = own[[BOUGHT, SOLD]] / conditions.per_mw
    variables |= operation(calendar.hours, quoted, mw, own[STOCK], own[SPILT], conditions.terms["inflow"]) | {
        "profit": variable("", profits[0], "money", "cash after costs"),
        "perfect_foresight_profit": variable("", bound, "money", "the most possible, between the same levels"),
        "share": variable("", shares[0], "1", "of perfect foresight"),
        "share_without_foresight": variable("", shares[1], "1", "the same, seeing one period's price at a time"),
        "strategy_profit": variable("strategy", profits, "money", "with the end level brought to the plan's"),
        "strategy_share": variable("strategy", shares, "1", "of perfect foresight"),
        "monthly_profit": variable("strategy month", cash, "money", "cash after costs"),
        "monthly_perfect_foresight": variable("month", np.bincount(months, best.cash), "money", "cash"),
        "perfect_foresight_level_mwh": variable("time", best.level, "MWh", "level at the period's end"),
    }
    if conditions.demand_mw is not None:
        variables["demand_mw"] = variable("time", conditions.demand_mw, "MW", "called for")
    coords = {"time": utc(calendar.times), "month": month_starts(calendar.days), "strategy": list(STRATEGIES)}
    coords |= {"unit": list(scenario.units)} if units else {}
    return result("backtest", scenario, variables, coords, notes="\n".join(notes))


def _check_dates(study: Study, first: date, last: date) -> None:
    if not 0 <= (last - first).days < _MOST_DAYS:
        raise InputError(f"--to is {last}; give a day from --from, {first}, to 30 years after it")
    table = study.prices
    if table is None:
        return
    if not table.before(pd.Timestamp(first)).covers_a_year:
        enough = next((day for day in table.days if table.before(day).covers_a_year), None)
        remedy = f"start on {enough:%Y-%m-%d} or later, or add" if enough else "add"
        raise InputError(f"--from is {first}, but the plan needs a year of prices before it; {remedy} earlier prices")
    if pd.Timestamp(last) > table.days[-1]:
        raise InputError(
            f"--to is {last}; the prices end on {table.days[-1]:%Y-%m-%d}, so give that day or an earlier one"
        )


def _by_days(conditions: Conditions, prices: np.ndarray, water_values: np.ndarray) -> np.ndarray:
    """`water_values` has a row for each day, or one for all."""
    flows, bounds = np.empty((FLOW_ROWS, len(prices))), conditions.calendar.bounds
    limits, row = conditions.stock_limits(), np.arange(len(bounds) - 1) % len(water_values)
    values = water_values.astype(np.float32)
    trade_by_stages(
        bounds,
        conditions.start,
        conditions.top,
        conditions.trading_prices(prices),
        limits,
        limits,
        conditions.terms,
        values,
        row,
        flows,
    )
    return flows


def _by_levels(conditions: Conditions, levels: np.ndarray) -> np.ndarray:
    flows = np.empty((FLOW_ROWS, levels.shape[1]))
    trade_by_levels(conditions.start, conditions.top, levels, conditions.stock_limits(), conditions.terms, flows)
    return flows


def _with_units(conditions: Conditions, prices: np.ndarray, water_values: np.ndarray) -> tuple[np.ndarray, ...]:
    """The MW of each unit, the flows, and the cash by period."""
    unit_mw, bounds = np.zeros(conditions.unit_mw.shape), conditions.calendar.bounds
    flows, cash = np.zeros((FLOW_ROWS, len(prices))), np.zeros(len(prices))
    opening = Opening(conditions.start, np.zeros(unit_mw.shape[:2], bool), np.full(2, np.inf))
    for day in with_progress(range(len(water_values)), len(water_values), "Committing the units"):
        periods = slice(bounds[day], bounds[day + 1])
        today = conditions.part(periods)
        done = commit(today, prices[periods], opening, Closing(0.0, conditions.top, water_values[day]), SECONDS_A_DAY)
        assert done is not None, "standing still is always feasible"
        unit_mw[:, :, periods], cash[periods] = done.unit_mw, cash_of(today, prices[periods], done)
        flows[STOCK, periods], flows[SPILT, periods] = done.level, done.spilt
        edges = today.calendar.edges
        idle = np.where(done.unit_mw.any(1), edges[-1] - edges[1:], np.inf).min(1)
        opening = Opening(done.level[-1], done.unit_mw[:, :, -1] > 0, idle)
    flows[[BOUGHT, SOLD]] = unit_mw.sum(1) * conditions.per_mw
    return unit_mw, flows, cash
