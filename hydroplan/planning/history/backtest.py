"""History replayed one day at a time.

A day's schedule sees its own prices and nothing later. Its bids see neither.
"""

import logging
from dataclasses import dataclass
from datetime import date

import numpy as np
import pandas as pd
import xarray as xr

from hydroplan.domain.plant.units import GENERATE, MODES, PUMP
from hydroplan.domain.prices.forecaster import Forecaster
from hydroplan.domain.prices.model import tariff_prices
from hydroplan.domain.study import Study
from hydroplan.domain.time.calendar import days_calendar
from hydroplan.errors import refused
from hydroplan.planning.bidding.curves import joined
from hydroplan.planning.conditions import Conditions, known_conditions
from hydroplan.planning.dispatch.dispatcher import Dispatcher, Stages
from hydroplan.planning.history.actual import record_on, with_actual
from hydroplan.planning.history.daily_values import DailyValues
from hydroplan.planning.history.days import Replay, run_days
from hydroplan.planning.history.perfect_foresight import perfect_foresight
from hydroplan.planning.pool import Submit
from hydroplan.planning.settlement.auctions import Auctions
from hydroplan.planning.settlement.ledger import Ledger, Settlement
from hydroplan.planning.settlement.operation import Operation
from hydroplan.planning.variables import bid_variables, income_variables, level_variables, operation_variables
from hydroplan.problems import Setting
from hydroplan.results.dataset import month_starts, result, utc, variable

log = logging.getLogger("hydroplan")

#: The plan first. The three simple rules differ from it in the worth that they give water at midnight.
STRATEGIES = ("plan", "without_foresight", "four_week_average", "half_full", "worth_nothing")
BIDDER = "bidder"
_MOST_DAYS = 30 * 366
_HUGE = 1e30


@dataclass(frozen=True, eq=False)
class BacktestRequest:
    """The arguments of `hydroplan.backtest`."""

    first: date
    last: date
    real_units: bool = False
    bidding: bool = False
    minutes: int | None = None
    actual: pd.DataFrame | None = None
    warns: bool = True  # of what the series lack


@dataclass(frozen=True, eq=False)
class _Strategy:
    operation: Operation
    settlement: Settlement  # by month


def replay_history(study: Study, history: pd.Series | None, asked: BacktestRequest, submit: Submit) -> xr.Dataset:
    """Returns the backtest of the days that are `asked` for.

    `history` is the market's prices, or None for tariffs.
    """
    _check_dates(study, asked.first, asked.last)
    plant, market = study.plant, study.market
    study = study.with_plant(outages={})
    conditions, quoted, auctions, notes = record_of(study, history, asked)
    if plant.outages:
        notes.insert(0, "Forced outages are not replayed: history has prices only.")
    notes += _driver_notes(study, conditions) if asked.bidding else []
    actual = None if asked.actual is None else record_on(conditions.calendar, asked.actual)
    for note in notes if asked.warns else ():
        log.warning(note)
    calendar = conditions.calendar

    bidder = Replay(study, conditions, auctions, asked.real_units) if asked.bidding else None
    committed = Replay(study, conditions, auctions, real_units=True) if asked.real_units else None
    parts = run_days(study, conditions, auctions, [bidder] if bidder else [], committed, submit)

    conditions = conditions.cycling_where(stock.cycles for stock in parts[0].stocks)
    strategies = _strategies(conditions, auctions, parts, committed)
    if bidder:
        settlement = Ledger(conditions, calendar.month_bounds).settle(bidder.auctions, bidder.operation)
        strategies = {BIDDER: _Strategy(bidder.operation, settlement)} | strategies
    variables = _compared(conditions, auctions, quoted, strategies)
    coords = {"time": utc(calendar.times), "month": month_starts(calendar.days), "strategy": list(strategies)}
    if bidder:
        variables |= bid_variables(joined(bidder.curves))
        variables["sold_mw"] = variable(
            "time", bidder.auctions.sold_mw, "MW", "what the auction took; negative where it bought"
        )
        variables |= _forecast_variables(np.concatenate(bidder.forecasts, axis=1), quoted)
        coords["mode"] = list(MODES)
    if committed:
        unit_mw = (bidder or committed).unit_mw
        variables["unit_mw"] = variable("unit time", unit_mw[GENERATE] - unit_mw[PUMP], "MW", "pumping if negative")
        coords["unit"] = plant.unit_names
    if "reserve_mw" in variables:
        coords["reserve"] = list(market.products.names)
    attrs = {"notes": "\n".join(notes), "forecasts": int(study.archive is not None)}
    backtest = result("backtest", study, variables, coords, **attrs)
    return backtest if actual is None else with_actual(backtest, conditions, actual)


def record_of(
    study: Study, history: pd.Series | None, asked: BacktestRequest
) -> tuple[Conditions, np.ndarray, Auctions, list[str]]:
    """Returns the days as they were: the conditions, the prices with their gaps, what the markets paid, and notes."""
    market, settings = study.market, study.settings
    days = (asked.last - asked.first).days + 1
    period_hours = 1 if asked.minutes else settings.period_hours
    calendar = days_calendar(asked.first, days, market.timezone, period_hours, asked.minutes or 60)
    quoted = tariff_prices(market, calendar) if history is None else calendar.means_of(history)
    conditions, unrecorded, lacks_demand = known_conditions(study, calendar)
    short = {f"{name} inflow".strip(): study.inflows[name] for name in unrecorded}
    if lacks_demand and study.demand is not None:
        short["demand"] = study.demand
    notes = [
        f"The {name} series covers {table.known_among(calendar.days).sum() or 'none'} of the {days} days from "
        f"{asked.first} to {asked.last}; its seasonal mean stands in where it is lacking."
        for name, table in short.items()
    ]
    past = study.known_before(calendar.days[0])
    notes += [
        f"The {name} series has too little before {asked.first}, so the plan expects it from later days as well."
        for name, table in (("demand", past.demand), ("inflow", next(iter(past.inflows.values()), None)))
        if table is not None and table.days[-1] >= calendar.days[0]
    ]
    if (missing := np.isnan(quoted)).any():
        notes.append(f"The plant stands still for {calendar.hours[missing].sum():,.0f} h that have no price.")
        conditions = conditions.with_unit_mw(conditions.unit_mw * ~missing)
    if history is not None and calendar.hours[0] < 1:
        changed_within_hour = (np.abs(np.diff(quoted, prepend=0)) > 0) & (calendar.times.minute > 0)
        changes = np.bincount(calendar.day, changed_within_hour)
        if coarse := int((changes == 0).sum()):
            notes.append(f"On {coarse:,} of these days market.prices has one price an hour, which holds throughout it.")
    reserve_prices = None
    if any(study.reserve_prices):
        reserve_prices = np.full((len(market.products), len(calendar)), np.nan)
        for name, row, table in zip(market.products.names, reserve_prices, study.reserve_prices, strict=True):
            if table:
                row[:] = calendar.per_period(table.on(calendar.days))
                if hours := calendar.hours[np.isnan(row)].sum():
                    notes.append(f"No {name} is sold for {hours:,.0f} h that have no price for it.")
    return conditions, quoted, Auctions(np.nan_to_num(quoted), reserve_prices=reserve_prices), notes


def _strategies(
    conditions: Conditions, auctions: Auctions, parts: list[DailyValues], committed: Replay | None
) -> dict[str, _Strategy]:
    """Returns each of STRATEGIES, run and settled."""
    dispatcher, bounds = Dispatcher(conditions), conditions.calendar.bounds

    def by_days(water_values: list[np.ndarray]) -> Operation:
        """Returns the operation against each stock's `water_values`, which have a row for each day, or one for all."""
        rows = [np.arange(len(bounds) - 1) % len(own) for own in water_values]
        return dispatcher.by_stages(auctions, Stages(bounds, [own.astype(np.float32) for own in water_values], rows))

    stocks = list(zip(*(part.stocks for part in parts), strict=True))  # [stock][part]
    operations = (
        committed.operation
        if committed
        else by_days([np.concatenate([part.planned for part in own]) for own in stocks]),
        dispatcher.by_levels([np.concatenate([part.levels for part in own], axis=1) for own in stocks]),
        by_days([np.concatenate([part.averaged for part in own]) for own in stocks]),
        by_days([np.array([[_HUGE, -_HUGE]])] * len(stocks)),
        by_days([np.zeros((1, 1))] * len(stocks)),
    )
    ledger = Ledger(conditions, conditions.calendar.month_bounds)
    return {
        name: _Strategy(operation, ledger.settle(auctions, operation))
        for name, operation in zip(STRATEGIES, operations, strict=True)
    }


def _compared(
    conditions: Conditions, auctions: Auctions, quoted: np.ndarray, strategies: dict[str, _Strategy]
) -> dict[str, xr.Variable]:
    """Returns the variables that set the first strategy against the others, and against perfect foresight."""
    log.info("Solving with perfect foresight ...")
    plant, own = conditions.plant, next(iter(strategies.values()))
    best = perfect_foresight(conditions, auctions, own.operation.level)
    best_cash = Ledger(conditions, conditions.calendar.month_bounds).settle(auctions, best.operation).profit
    cash = np.array([each.settlement.profit for each in strategies.values()])
    # The other strategies end at other levels. The difference is valued as perfect foresight values it.
    ends = np.array([each.operation.level[:, -1] for each in strategies.values()])
    profits = cash.sum(1) + (ends - ends[0]) @ best.end_values
    metered = profits - cash.sum(1) + [each.settlement.metered.sum() for each in strategies.values()]
    bound = best_cash.sum()
    shares = profits / bound if bound > 1e-6 else np.full(len(profits), np.nan)
    share = dict(zip(strategies, shares, strict=True))
    retraded_mwh = own.settlement.retraded_mwh.sum()
    variables = operation_variables(conditions, quoted, own.operation) | {
        "profit": variable("", profits[0], "money", "cash after costs"),
        "perfect_foresight_profit": variable("", bound, "money", "the most possible, between the same levels"),
        "water_gain": variable("", (ends[0] - plant.start_levels) @ best.end_values, "money", "of the change in level"),
        "share": variable("", shares[0], "1", "of perfect foresight"),
        "share_with_known_prices": variable("", share["plan"], "1", "the same, each day's prices known in advance"),
        "share_without_foresight": variable(
            "", share["without_foresight"], "1", "the same, seeing one price at a time"
        ),
        "strategy_profit": variable("strategy", profits, "money", "with the end level brought to the first one's"),
        "strategy_metered_profit": variable("strategy", metered, "money", "the part of it that a meter can show"),
        "strategy_share": variable("strategy", shares, "1", "of perfect foresight"),
        "monthly_profit": variable("strategy month", cash, "money", "cash after costs"),
        "monthly_perfect_foresight": variable("month", best_cash, "money", "cash"),
        **level_variables(plant, "perfect_foresight_level", "time", best.operation.level, "level at the period's end"),
        **level_variables(plant, "start_level", "", plant.start_levels, "level at the start"),
        "retraded_mwh": variable("", retraded_mwh, "MWh", "bought back or sold anew after the auctions"),
    }
    if plant.is_scheme:
        by_station = own.settlement.station_profit.sum(1)
        variables["station_profit"] = variable("reservoir", by_station, "money", "cash, without retrading and reserves")
    if conditions.demand_mw is not None:
        variables["demand_mw"] = variable("time", conditions.demand_mw, "MW", "called for")
    if own.operation.reserves:
        variables |= income_variables(own.settlement)
    return variables


def _forecast_variables(forecasts: np.ndarray, prices: np.ndarray) -> dict[str, xr.Variable]:
    """Returns the forecast that the bids rested on, and how it did where there was a price."""
    (low, median, high), priced = forecasts, ~np.isnan(prices)
    error, inside = np.abs(median - prices)[priced], ((low <= prices) & (prices <= high))[priced]
    return {
        "forecast_price": variable("time", median, "money/MWh", "the median, before the auction"),
        "forecast_error": variable("", error.mean() if priced.any() else np.nan, "money/MWh", "mean absolute"),
        "forecast_inside": variable(
            "", inside.mean() if priced.any() else np.nan, "1", "share of prices within its 80% range"
        ),
    }


def _driver_notes(study: Study, conditions: Conditions) -> list[str]:
    """Returns a note on each driver that some days have to go without."""
    notes, days = [], conditions.calendar.days
    for driver in study.drivers:
        assert study.prices is not None
        faults = driver.screened(pd.date_range(study.prices.days[0], days[-1]))[1][-len(days) :] != ""
        if faults.any():
            notes.append(
                f"The driver {driver.name} is missing, stale or of an odd size on {faults.sum():,} days, "
                f"first on {days[faults][0]:%Y-%m-%d}. Their forecasts go without it."
            )
    if study.drivers and study.prices is not None:
        notes += Forecaster(study.known_before(days[-1])).drivers_not_helping()
    return notes


def _check_dates(study: Study, first: date, last: date) -> None:
    if not 0 <= (last - first).days < _MOST_DAYS:
        raise refused(Setting.TO, last, f"give a day from {Setting.FROM}, {first}, to 30 years after it")
    table = study.prices
    if table is None:
        return
    if not table.before(pd.Timestamp(first)).covers_a_year:
        enough = next((day for day in table.days if table.before(day).covers_a_year), None)
        remedy = f"start on {enough:%Y-%m-%d} or later, or add" if enough else "add"
        raise refused(
            Setting.FROM, f"{first}, but the plan needs a year of prices before it", f"{remedy} earlier prices"
        )
    if pd.Timestamp(last) > table.days[-1]:
        raise refused(
            Setting.TO, last, f"the prices end on {table.days[-1]:%Y-%m-%d}, so give that day or an earlier one"
        )
