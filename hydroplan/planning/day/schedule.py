"""The operator's schedule: real units on given prices, with bids."""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import xarray as xr

from hydroplan.domain.plant.gauge import Gauge, gauge_of
from hydroplan.domain.plant.units import GENERATE, MODES, PUMP
from hydroplan.domain.study import Study
from hydroplan.domain.time.calendar import calendar_of
from hydroplan.errors import InputError
from hydroplan.inventory.terms import amended
from hydroplan.planning.day.bids import bid_curves, water_values_by_period
from hydroplan.planning.day.closing_values import closing_values
from hydroplan.planning.day.commitment import Closing, Commitment, Opening, cash_of, commit
from hydroplan.planning.day.programme import NoTimeLeft
from hydroplan.planning.day.unit_status import running_units, unit_ceilings
from hydroplan.planning.model.conditions import Conditions, known_conditions
from hydroplan.planning.model.policy import stored_worth
from hydroplan.results.dataset import operation, result, utc, variable

log = logging.getLogger("hydroplan")

# A year of quarter-hours.
_MOST_INTERVALS = 366 * 96


@dataclass(frozen=True)
class Request:
    """The arguments of `hydroplan.schedule`, with files read."""

    prices: pd.Series
    level: float | str
    end_level: float | str | None
    end_value: float | None
    running: Sequence[str]
    unavailable: Sequence[str]
    derate: Sequence[str]
    inflow_mw: float | None
    demand: pd.Series | None
    plan: xr.Dataset | None
    time_limit: float


def schedule_day(study: Study, request: Request) -> xr.Dataset:
    scenario, gauge = study.scenario, gauge_of(study.scenario)
    conditions, shares, notes = _conditions(study, request)
    prices = request.prices.to_numpy()
    running = running_units(scenario, request.running)
    opening = Opening(_level("--level", request.level, gauge), running, np.where(running.any(1), 0.0, np.inf))

    if request.end_level is not None:
        target = _level("--end-level", request.end_level, gauge)
        closing = Closing(target, target, np.zeros(1))
        # The operator's level stands in for preparing for later limits.
        conditions = replace(
            conditions, terms=amended(conditions.terms, floor=conditions.rules[0], ceiling=conditions.rules[1])
        )
    elif request.end_value is not None:
        closing = Closing(0.0, conditions.top, np.full(1, request.end_value - conditions.terms["holding_cost"][-1]))
    else:
        log.info("Valuing the water ...")
        values, doubts = closing_values(study, conditions, request.prices, shares, request.plan)
        closing, notes = Closing(0.0, conditions.top, values), notes + doubts

    log.info("Committing the units ...")
    try:
        commitment = commit(conditions, prices, opening, closing, request.time_limit)
        if commitment is None:
            raise InputError(
                f"--end-level is {request.end_level}; {_within_reach(conditions, opening, closing, gauge, request)}"
            )
    except NoTimeLeft:
        raise InputError(
            f"--time-limit is {request.time_limit:g}, too short to find any schedule; give more seconds"
        ) from None
    notes += gauge.doubt("--level", request.level) + gauge.doubt("--end-level", request.end_level)
    notes += _warnings(conditions, commitment, request)
    for note in notes:
        log.warning(note)
    return _dataset(conditions, prices, opening, closing, commitment, notes).assign_attrs(given=_given(request))


def _given(request: Request) -> str:
    """What the operator entered, for the record."""
    entered = {
        "prices": request.prices.attrs["column"],
        "running": ", ".join(request.running),
        "unavailable": ", ".join(request.unavailable),
        "derated": ", ".join(request.derate),
        "inflow in MW": request.inflow_mw,
        "end level": request.end_level,
        "end value": request.end_value,
    }
    return "; ".join(f"{name}: {value}" for name, value in entered.items() if value not in (None, "", "price"))


def _level(option: str, typed: float | str, gauge: Gauge) -> float:
    try:
        return gauge.to_mwh(typed)
    except ValueError as error:
        raise InputError(f"{option} is {typed}; {error}") from None


def _conditions(study: Study, request: Request) -> tuple[Conditions, np.ndarray, list[str]]:
    """The run's conditions, the shares of the plant that stay after it, and notes."""
    times = request.prices.index.tz_convert(study.scenario.market.timezone)
    if len(times) > _MOST_INTERVALS:
        raise InputError(f"--prices has {len(times):,} intervals; give at most {_MOST_INTERVALS:,}, or run a backtest")
    if (missing := request.prices.isna().to_numpy()).any():
        raise InputError(
            f"--prices has a hole: {missing.sum()} of its intervals have no price, the first at "
            f"{times[missing][0].isoformat()}; fill it in, or give an unbroken run"
        )
    calendar = calendar_of(times, request.prices.attrs["minutes"] / 60)
    conditions, short = known_conditions(study, calendar)
    ceilings, shares = unit_ceilings(study.scenario, calendar, request.unavailable, request.derate)
    conditions = replace(conditions, unit_mw=np.minimum(conditions.unit_mw, ceilings))

    given = {"inflow": request.inflow_mw, "demand": request.demand}
    if conditions.demand_mw is not None and study.demand is None:
        short.append("demand")
    notes = [
        f"The scenario gives no {name} for these dates, so its usual value is used; --{name} gives the real one."
        for name in short
        if given[name] is None
    ]
    if request.inflow_mw is not None:
        conditions = replace(conditions, terms=amended(conditions.terms, inflow=request.inflow_mw * calendar.hours))
    if request.demand is not None:
        demand = calendar.means_of(request.demand)
        if np.isnan(demand).any():
            raise InputError(f"--demand has no value at {times[np.isnan(demand)][0].isoformat()}; cover all the prices")
        conditions = replace(conditions, demand_mw=demand)
    return conditions, shares, notes


def _within_reach(conditions: Conditions, opening: Opening, closing: Closing, gauge: Gauge, request: Request) -> str:
    free = replace(conditions, terms=amended(conditions.terms, floor=0.0, ceiling=np.inf))

    def extreme(direction: int, low: float, high: float) -> float:
        seeking = Closing(low, high, np.full(1, float(direction)), cash=False)
        found = commit(free, np.zeros(len(conditions.terms)), opening, seeking, request.time_limit)
        return math.nan if found is None else found.level[-1]

    def shown(level: float) -> str:
        metres = f" ({gauge.to_metres(level):.2f} m)" if gauge.has_elevations else ""
        return f"{level:.3f}".rstrip("0").rstrip(".") + " MWh" + metres

    # Rounded inwards, so that a level can be typed back as it is shown.
    lowest, highest = extreme(-1, 0, conditions.top), extreme(1, 0, conditions.top)
    low, high = math.ceil(lowest * 1000 - 1e-3) / 1000, math.floor(highest * 1000 + 1e-3) / 1000
    text = (
        f"that cannot be reached. From {shown(opening.level)}, the units can end between {shown(low)} and {shown(high)}"
    )
    if lowest < closing.low < highest:
        below, above = extreme(1, 0, closing.low), extreme(-1, closing.low, conditions.top)
        text += f", but their minimum loads leave gaps: the nearest levels are {shown(below)} and {shown(above)}"
    return text


def _warnings(conditions: Conditions, commitment: Commitment, request: Request) -> list[str]:
    notes = []
    beyond = np.maximum(conditions.rules[0] - commitment.level, commitment.level - conditions.rules[1])
    if (missed := beyond > 1e-6 * conditions.top).any():
        which = "" if request.end_level is None else " with this --end-level"
        notes.append(
            f"No schedule{which} keeps to the limits on the level. This one misses them by up to "
            f"{beyond.max():,.0f} MWh, from {conditions.calendar.times[missed][0]:%Y-%m-%d %H:%M}."
        )
    if commitment.timed_out:
        notes.append(
            f"The time limit of {request.time_limit:g} s was reached. This is the best schedule found; the best "
            f"possible one gains at most {commitment.gap:,.0f} {conditions.scenario.market.currency} more."
        )
    return notes


def _dataset(
    conditions: Conditions,
    prices: np.ndarray,
    opening: Opening,
    closing: Closing,
    commitment: Commitment,
    notes: list[str],
) -> xr.Dataset:
    level, unit_mw = commitment.level, commitment.unit_mw
    values = water_values_by_period(conditions, prices, closing)
    bid_price, bid_mw = bid_curves(conditions, values, np.append(opening.level, level[:-1]))
    closing_cell = min(int(level[-1] / conditions.top * len(closing.water_values)), len(closing.water_values) - 1)
    fixed = closing.low == closing.high
    before, after = stored_worth(closing.water_values, conditions.top, np.array([opening.level, level[-1]]))
    variables = operation(
        conditions.calendar.hours, prices, unit_mw.sum(1), level, commitment.spilt, conditions.terms["inflow"]
    ) | {
        "unit_mw": variable("unit time", unit_mw[GENERATE] - unit_mw[PUMP], "MW", "generating, or pumping if negative"),
        "bid_price": variable("time mode block", bid_price, "money/MWh", "pump at or below, generate at or above"),
        "bid_mw": variable("time mode block", bid_mw, "MW", "total power at that price"),
        "profit": variable(
            "", cash_of(conditions, prices, commitment).sum(), "money", "cash after costs, without the water"
        ),
        "starts": variable("unit", commitment.starts.sum(1), "1", "entries into pumping or generating"),
        "start_level_mwh": variable("", opening.level, "MWh", "level at the start"),
        "end_level_mwh": variable("", level[-1], "MWh", "level at the end"),
        "end_water_value": variable(
            "",
            math.nan if fixed else closing.water_values[closing_cell],
            "money/MWh",
            "worth of the last MWh left",
        ),
        "water_gain": variable("", math.nan if fixed else after - before, "money", "worth of the change in level"),
        "gap": variable("", commitment.gap, "money", "the most that a better schedule could gain"),
    }
    if conditions.demand_mw is not None:
        variables["demand_mw"] = variable("time", conditions.demand_mw, "MW", "called for")
    coords = {"time": utc(conditions.calendar.times), "unit": list(conditions.scenario.units), "mode": list(MODES)}
    return result(
        "schedule",
        conditions.scenario,
        variables,
        coords,
        timed_out=int(commitment.timed_out),
        notes="\n".join(notes),
    )
