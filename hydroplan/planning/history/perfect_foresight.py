"""Perfect foresight: the linear programme that knows every price.

No way of running the plant earns more.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hydroplan.domain.plant.units import GENERATE, PUMP
from hydroplan.linear.programme import Programme, Term, earlier, negated
from hydroplan.planning.conditions import Conditions
from hydroplan.planning.history.real_bound import StationTerms, add_real_machines
from hydroplan.planning.settlement.auctions import Auctions
from hydroplan.planning.settlement.operation import HeldReserves, Operation
from hydroplan.planning.station import Station


@dataclass(frozen=True, eq=False)
class PerfectForesight:
    """The best operation with every price known, in which the units start for free."""

    operation: Operation
    objective: float  # of the programme
    end_values: np.ndarray  # [reservoir]: what one more MWh left at the end would cost


def perfect_foresight(conditions: Conditions, auctions: Auctions, followed: np.ndarray) -> PerfectForesight:
    """Returns the best operation from the same start to the same end as the levels that were `followed`.

    It misses no limit by more than those levels do. They are [reservoir, period].
    """
    plant, stations, programme = conditions.plant, conditions.stations, Programme()
    rule_low, rule_high = np.array([station.rules for station in stations]).swapaxes(0, 1)
    low = np.minimum(rule_low, followed)
    high = np.maximum(np.minimum(rule_high, plant.capacities[:, None]), followed)
    low[:, -1] = high[:, -1] = followed[:, -1]
    periods = followed.shape[1]
    levels = np.array(
        [
            programme.variables(periods, high[n], -own.terms["holding_cost"], low=low[n])
            for n, own in enumerate(stations)
        ]
    )
    machines: Sequence[StationTerms]
    if any(station.is_curved for station in stations) or plant.short_circuit:
        machines, held = add_real_machines(programme, conditions, auctions, levels)
    else:
        machines, held = [_one_machine(programme, station, auctions.prices) for station in stations], None
    if conditions.demand_mw is not None and (generated := [term for own in machines for term in own.power[GENERATE]]):
        programme.require("demand", *generated, high=conditions.demand_mw)
    spilt = _add_balances(programme, conditions, machines, levels)

    best = programme.relaxed()
    mw = np.array(
        [
            [sum((best.values[x] * load for x, load in mode), np.zeros(periods)) for mode in own.power]
            for own in machines
        ]
    )
    reserves = None if held is None else HeldReserves(best.values[held], np.zeros(held.shape), best.values[held])
    no_starts = np.zeros((len(plant.units), periods))
    operation = Operation(mw, best.values[levels], best.values[spilt], starts=no_starts, reserves=reserves)
    return PerfectForesight(operation, best.gain, -best.margins[levels[:, -1]])


def _one_machine(programme: Programme, station: Station, prices: np.ndarray) -> StationTerms:
    """Adds a station with constant efficiency, whose variables are the stock that it moves."""
    trading, limits = station.stock_prices(prices), station.unit_mw.sum(1) * station.per_mw
    pumped = programme.variables(len(prices), limits[PUMP], -trading[PUMP])
    generated = programme.variables(len(prices), limits[GENERATE], trading[GENERATE])
    power = [(pumped, 1 / station.per_mw[PUMP])], [(generated, 1 / station.per_mw[GENERATE])]
    return StationTerms(list(power), [(pumped, 1.0), (generated, -1.0)])


def _add_balances(
    programme: Programme, conditions: Conditions, machines: Sequence[StationTerms], levels: np.ndarray
) -> np.ndarray:
    """Adds each reservoir's water balance, and returns the variables of its spill.

    A reservoir may spill all that can reach it, whether or not it is full.
    """
    links, periods = conditions.plant.links, levels.shape[1]
    spilt, most_leaving = np.zeros(levels.shape, int), np.zeros(levels.shape)
    leaving: list[list[Term]] = []
    for number, (station, level) in enumerate(zip(conditions.stations, levels, strict=True)):
        terms = station.terms
        most_spilt = terms["inflow"] + links.arriving(most_leaving)[number]
        spilt[number], most_leaving[number] = (
            programme.variables(periods, most_spilt),
            most_spilt + station.most_released(),
        )
        leaving.append([(spilt[number], 1.0), *negated(machines[number].added)])
        arriving = [(x, -links.passed(above) * factor) for above in links.above(number) for x, factor in leaving[above]]
        known = terms["inflow"] + (np.arange(periods) == 0) * terms["retention"] * station.start_mwh
        kept = earlier(level), -terms["retention"]
        programme.require("water balance", (level, 1.0), kept, *leaving[number], *arriving, low=known, high=known)
    return spilt
