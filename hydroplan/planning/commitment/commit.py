"""The programme of a commitment, put together and solved."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from hydroplan.domain.plant.state import State
from hydroplan.domain.plant.units import GENERATE, PUMP
from hydroplan.linear.programme import Infeasible, Programme
from hydroplan.linear.search import CutShort, Effort, solve
from hydroplan.planning.commitment import energy, reservoir
from hydroplan.planning.commitment.fleet import Fleet, add_fleet, stagger_pumps, tie_mode
from hydroplan.planning.commitment.naming import named_loads
from hydroplan.planning.commitment.records import Closing, Commitment, at_any_level
from hydroplan.planning.commitment.reserves import Held, add_reserves
from hydroplan.planning.commitment.steady import steadied
from hydroplan.planning.conditions import Conditions
from hydroplan.planning.settlement.auctions import Auctions


@dataclass(frozen=True)
class Gaps:
    """How near the best a schedule must be, as shares of its gain."""

    usual: float = 5e-5
    #: Proving the last hundredths of a per cent takes most of the time. So this holds where water values are estimates
    #: anyway, and for more than `few_groups` kinds of unit and mode.
    wider: float = 5e-4
    few_groups: int = 8
    #: With reserves, impact, curves or head the relaxation is up to about this much too kind. Closing that gap takes
    #: minutes, and seldom changes the schedule.
    proved: float = 0.01
    #: It is closed all the same for a day of hours with a given ending, and with a time limit of so many seconds a day.
    few_periods: int = 25
    patient_seconds: float = 120
    #: Where the water will not do for the reserves that are sold, the relaxation says still less of the MW missing.
    of_missing_reserve: float = 0.1


GAPS = Gaps()
#: The time limit that asks for the search's first schedule, which no clock affects.
FIRST_FOUND = 0.0
# A rule that cannot be kept costs this many times the dearest price, which no trade makes up for.
_PENALTY = 100
# Reserve that is owed and missing weighs as much, but under a limit on the level.
_OWING = 10


@dataclass(frozen=True, eq=False)
class Formulation:
    """A programme, and the variables that make a schedule."""

    programme: Programme
    fleets: list[Fleet]
    levels: list[np.ndarray]
    held: Held | None
    allowance: float


def commit(
    conditions: Conditions, auctions: Auctions, opening: Sequence[State], closing: Closing, seconds: float | None = None
) -> Commitment | None:
    """Returns the best schedule, or None if the closing level cannot be reached.

    Limits on the level, runs under way and reserves that are owed are kept if any schedule can keep them, and
    otherwise missed by as little as possible. Without `seconds`, the search is limited by its work. CutShort is
    raised only where a closing level leaves no easy schedule.
    """
    with suppress(CutShort):
        if found := _solved(conditions, auctions, opening, closing, seconds, strict=True):
            return found
    found = _solved(conditions, auctions, opening, closing, seconds, strict=False)
    if found is None and (closing.low <= 0).all() and (closing.high >= conditions.plant.capacities).all():
        raise Infeasible(formulate(conditions, auctions, opening, closing, strict=False).programme.conflict())
    return found


def commit_to_any_level(
    conditions: Conditions,
    auctions: Auctions,
    opening: Sequence[State],
    water_values: Sequence[np.ndarray],
    seconds: float | None = None,
) -> Commitment:
    """Returns the best schedule where the water left has these values. There always is one."""
    found = commit(conditions, auctions, opening, at_any_level(conditions.plant, water_values), seconds)
    assert found is not None
    return found


def formulate(
    conditions: Conditions, auctions: Auctions, opening: Sequence[State], closing: Closing, strict: bool = True
) -> Formulation:
    """Returns the programme. Unless it is `strict`, rules may be missed at a penalty."""
    market, stations, hours = conditions.market, conditions.stations, conditions.calendar.hours
    trading = np.array([station.stock_prices(auctions.prices) for station in stations])
    present = np.cumprod(np.append(1.0, stations[0].terms["discount"][:-1])) * closing.cash
    usual_worth = max(np.abs(np.median(values)) for values in closing.water_values)
    scale = max(np.abs(trading).mean() * closing.cash, usual_worth, 1e-3)
    owed, reserving = auctions.reserves(len(conditions.products))[1], auctions.has_reserves(len(conditions.products))
    dearest = max(scale, np.abs(trading).max(), market.retrade_cost * (auctions.sold_mw is not None))
    penalty = None if strict else _PENALTY * dearest * (_OWING if owed.any() else 1)

    programme = Programme()
    fleets = [
        add_fleet(programme, station, auctions.prices, present, state, reserving, penalty)
        for station, state in zip(stations, opening, strict=True)
    ]
    if conditions.plant.max_pump_starts is not None:
        stagger_pumps(programme, fleets, conditions.plant.max_pump_starts)
    levels, held = [], None
    for station, fleet, state in zip(stations, fleets, opening, strict=True):
        if reserving or market.impact_per_mw or auctions.sold_mw is not None:
            for mode in (PUMP, GENERATE):
                tie_mode(programme, fleet, mode, state)
        levels.append(reservoir.add_levels(programme, station, present))
        if station.gauge.limits_power:
            reservoir.add_head(programme, station, fleet, levels[-1], state.level)
        reservoir.add_pump_head(programme, station, fleet, levels[-1], state.level)
    if reserving:
        owing = None if strict else _PENALTY * dearest
        held = add_reserves(programme, conditions, fleets, auctions, present, levels, opening, owing)
    energy.add_demand(programme, conditions, fleets)
    reservoir.add_balances(programme, conditions, fleets, levels, opening, held.called if held else {})
    # The same water is worth more MWh at one station than at another, and keeping a limit must outweigh them all.
    heads = conditions.plant.links.mwh_per_m3
    for station, level, head in zip(stations, levels, heads, strict=True):
        reservoir.add_limits(programme, station, level, penalty and penalty * heads.max() / head)
    # An hour at full power is added to the gain, so that a day without any need not be proved to the last cent.
    allowance = scale * conditions.unit_mw.sum(1).max() * min(conditions.calendar.edges[-1] / 24, 1) * closing.cash
    reservoir.add_closing(programme, conditions, levels, closing, opening, allowance)
    if market.impact_per_mw and closing.cash:
        energy.add_impact(programme, conditions, fleets, hours * present)
    if auctions.sold_mw is not None:
        energy.add_position(programme, conditions, fleets, auctions.sold_mw, market.retrade_cost * hours * present)
    return Formulation(programme, fleets, levels, held, allowance)


def _solved(
    conditions: Conditions,
    auctions: Auctions,
    opening: Sequence[State],
    closing: Closing,
    seconds: float | None,
    strict: bool,
) -> Commitment | None:
    formulation = formulate(conditions, auctions, opening, closing, strict)
    stations, fleets, held = conditions.stations, formulation.fleets, formulation.held
    effort = _effort(conditions, auctions, closing, formulation, seconds)
    modes = np.concatenate([active for fleet in fleets for active in fleet.active])
    if (answer := solve(formulation.programme.problem(), effort, modes)) is None:
        return None

    def reserves(variables: np.ndarray | None, products: int) -> np.ndarray:
        if variables is None:
            return np.zeros((products, len(auctions.prices)))
        return np.maximum(answer.values[variables].round(6), 0) + 0.0

    unit_mw = [
        named_loads(own, fleet, answer.values, state)
        for own, fleet, state in zip(stations, fleets, opening, strict=True)
    ]
    station_mw = [
        reserves(held.station_mw.get(n) if held else None, len(own.products)) for n, own in enumerate(stations)
    ]
    schedules = reservoir.balanced(conditions, opening, unit_mw, station_mw)
    return Commitment(
        stations=list(map(steadied, stations, schedules, (state.level for state in opening))),
        reserve_mw=reserves(held.mw if held else None, len(conditions.products)),
        gain=answer.gain - formulation.allowance,
        gap=answer.gap,
        cut_short=answer.cut_short,
    )


def _effort(
    conditions: Conditions, auctions: Auctions, closing: Closing, formulation: Formulation, seconds: float | None
) -> Effort:
    plant, market = conditions.plant, conditions.market
    counted_groups = sum(group.count is not None for fleet in formulation.fleets for group in fleet.groups)
    exact = counted_groups <= GAPS.few_groups and all(len(values) == 1 for values in closing.water_values)
    by_level = any(each.gauge.limits_power for each in plant.reservoirs) or plant.pump_drops.any()
    if not (formulation.held or market.impact_per_mw or plant.has_curves or by_level):
        gap = GAPS.usual if exact else GAPS.wider
        return Effort(seconds, gap, gap, gap)
    if exact and len(auctions.prices) <= GAPS.few_periods:
        return Effort(seconds, GAPS.usual, GAPS.usual, GAPS.usual, formulation.allowance)
    if seconds and seconds >= GAPS.patient_seconds * len(conditions.calendar.days):
        return Effort(seconds, GAPS.wider, GAPS.wider, GAPS.wider, formulation.allowance)
    of_penalty = GAPS.of_missing_reserve if formulation.held else GAPS.proved
    return Effort(seconds, GAPS.wider, GAPS.proved, of_penalty, formulation.allowance)
