"""Put the programme together, and solve it."""

import time
from dataclasses import dataclass, replace

import numpy as np

from hydroplan.domain.plant.state import State, starts_in
from hydroplan.domain.plant.units import GENERATE, PUMP
from hydroplan.linear.programme import Infeasible, Programme
from hydroplan.linear.search import Effort, solve
from hydroplan.planning.commitment import energy, reservoir
from hydroplan.planning.commitment.fleet import Fleet, add_fleet, tie_mode
from hydroplan.planning.commitment.naming import named_loads
from hydroplan.planning.commitment.records import Closing, Commitment
from hydroplan.planning.commitment.reserves import Held, add_reserves
from hydroplan.planning.commitment.steady import steadied
from hydroplan.planning.conditions import Conditions
from hydroplan.planning.settlement.auctions import Auctions

# The search stops within this share of the schedule's gain. Proving the last hundredths of a per cent takes most of
# the time, so the wider gap holds for more than four kinds of unit, and where water values are estimates anyway.
_GAP, _WIDER_GAP, _FEW_GROUPS = 5e-5, 5e-4, 8
# With reserves, impact, curves or head the relaxation is up to about this much too kind, and closing that gap takes
# minutes but seldom changes the schedule. It is closed for a day of hours with a given ending, and where the time
# limit is so many seconds a day.
_PROOF, _FEW_PERIODS, _PATIENT_SECONDS = 0.01, 25, 120
# Where the water will not do for the reserves that are sold, the relaxation says still less of how many MW must be
# missing. Finding them takes up to this share of the time.
_PROOF_OF_MISSING, _SEEKING = 0.1, 0.6
#: The usual time limit. Most days take a tenth of it.
SECONDS_A_DAY = 8.0
# A rule that cannot be kept costs this many times the dearest price, which no trade makes up for.
_PENALTY = 100
# Reserve that is owed and missing weighs as much, but under a limit on the level.
_OWING = 10


@dataclass(frozen=True, eq=False)
class Formulation:
    """A programme, and the variables that make a schedule."""

    programme: Programme
    fleet: Fleet
    level: np.ndarray
    held: Held | None
    allowance: float


def commit(
    conditions: Conditions, auctions: Auctions, opening: State, closing: Closing, seconds: float
) -> Commitment | None:
    """The best schedule, or None if the closing level cannot be reached.

    Limits on the level, runs under way and reserves that are owed are kept if any schedule can keep them, and
    otherwise missed by as little as possible.
    """
    found = _closest(conditions, auctions, opening, closing, seconds)
    if found is None and closing.low <= 0 and closing.high >= conditions.capacity_mwh:
        raise Infeasible(formulate(conditions, auctions, opening, closing, strict=False).programme.conflict())
    return found


def _closest(
    conditions: Conditions, auctions: Auctions, opening: State, closing: Closing, seconds: float
) -> Commitment | None:
    deadline = time.monotonic() + seconds
    if found := _solved(conditions, auctions, opening, closing, seconds, strict=True):
        return found
    owed = auctions.reserves(len(conditions.products))[1]
    if not owed.any():
        return _solved(conditions, auctions, opening, closing, seconds, strict=False)
    # Beside so large a penalty the search would neglect the cash. So first find what can be held, then hold that.
    closest = _solved(conditions, auctions, opening, closing, seconds * _SEEKING, strict=False)
    if closest is None:
        return None
    assert auctions.reserve_sold is not None
    within_reach = replace(
        auctions, reserve_sold=np.minimum(auctions.reserve_sold, np.floor(closest.reserve_mw * 1e4) / 1e4)
    )
    left = max(deadline - time.monotonic(), seconds / 4)
    better = _solved(conditions, within_reach, opening, closing, left, strict=True)
    return closest if better is None else replace(better, timed_out=better.timed_out or closest.timed_out)


def formulate(
    conditions: Conditions, auctions: Auctions, opening: State, closing: Closing, strict: bool = True
) -> Formulation:
    market, hours = conditions.market, conditions.calendar.hours
    trading = conditions.stock_prices(auctions.prices)
    present = np.cumprod(np.append(1.0, conditions.terms["discount"][:-1])) * closing.cash
    scale = max(np.abs(trading).mean() * closing.cash, np.abs(np.median(closing.water_values)), 1e-3)
    owed, reserving = auctions.reserves(len(conditions.products))[1], auctions.has_reserves(len(conditions.products))
    dearest = max(scale, np.abs(trading).max(), market.retrade_cost * (auctions.sold_mw is not None))
    penalty = None if strict else _PENALTY * dearest * (_OWING if owed.any() else 1)

    programme = Programme()
    fleet = add_fleet(programme, conditions, auctions.prices, present, opening, reserving, penalty)
    if reserving or market.impact_per_mw or auctions.sold_mw is not None:
        for mode in (PUMP, GENERATE):
            tie_mode(programme, fleet, mode, opening)
    level, held = reservoir.add_levels(programme, conditions, present), None
    if conditions.gauge.limits_power:
        reservoir.add_head(programme, conditions, fleet, level, opening.level)
    reservoir.add_pump_head(programme, conditions, fleet, level, opening.level)
    if reserving:
        owing = None if strict else _PENALTY * dearest
        held = add_reserves(programme, conditions, fleet, auctions, present, level, opening.level, owing)
    reservoir.add_balance(programme, conditions, fleet, level, opening.level, held.called if held else [])
    reservoir.add_limits(programme, conditions, level, penalty)
    # An hour at full power is added to the gain, so that a day without any need not be proved to the last cent.
    allowance = scale * conditions.unit_mw.sum(1).max() * min(conditions.calendar.edges[-1] / 24, 1) * closing.cash
    reservoir.add_closing(programme, conditions, level, closing, opening.level, allowance)
    if market.impact_per_mw and (strict or not owed.any()):  # It would only slow the search for what can be held.
        energy.add_impact(programme, conditions, fleet, hours * present)
    if auctions.sold_mw is not None:
        energy.add_position(programme, conditions, fleet, auctions.sold_mw, market.retrade_cost * hours * present)
    return Formulation(programme, fleet, level, held, allowance)


def _solved(
    conditions: Conditions,
    auctions: Auctions,
    opening: State,
    closing: Closing,
    seconds: float,
    strict: bool,
) -> Commitment | None:
    formulation = formulate(conditions, auctions, opening, closing, strict)
    fleet = formulation.fleet
    effort = _effort(conditions, auctions, closing, formulation, seconds, strict)
    answer = solve(formulation.programme.problem(), effort, np.concatenate(fleet.active), must=not strict)
    if answer is None:
        return None
    unit_mw = named_loads(conditions, fleet, answer.values, opening)
    reserve_mw = np.zeros((len(conditions.products), len(auctions.prices)))
    if formulation.held:
        reserve_mw = np.maximum(answer.values[formulation.held.mw].round(6), 0) + 0.0
    level, spilt = reservoir.balanced(conditions, reservoir.stock_added(conditions, unit_mw, reserve_mw), opening.level)
    starts = starts_in(opening.running, unit_mw)
    found = Commitment(
        unit_mw, level, spilt, starts, reserve_mw, answer.gain - formulation.allowance, answer.gap, answer.timed_out
    )
    return steadied(conditions, found, opening.level)


def _effort(
    conditions: Conditions, auctions: Auctions, closing: Closing, formulation: Formulation, seconds: float, strict: bool
) -> Effort:
    few = sum(group.count is not None for group in formulation.fleet.groups) <= _FEW_GROUPS
    plant, market = conditions.plant, conditions.market
    exact = few and len(closing.water_values) == 1
    by_level = conditions.gauge.limits_power or plant.pump_drops.any()
    if not (formulation.held or market.impact_per_mw or plant.has_curves or by_level):
        gap = _GAP if exact else _WIDER_GAP
        return Effort(seconds, gap, gap)
    if exact and len(auctions.prices) <= _FEW_PERIODS:
        return Effort(seconds, _GAP, _GAP, formulation.allowance)
    proof = _PROOF_OF_MISSING if formulation.held and not strict else _PROOF
    patient = seconds >= _PATIENT_SECONDS * len(conditions.calendar.days)
    return Effort(seconds, _WIDER_GAP, _WIDER_GAP if patient else proof, formulation.allowance)
