"""Perfect foresight: the linear programme that knows every price.

No way of running the plant earns more.
"""

from dataclasses import dataclass, replace

import numpy as np

from hydroplan.domain.plant.units import GENERATE, PUMP
from hydroplan.linear.programme import Optimum, Programme, earlier
from hydroplan.planning.conditions import Conditions
from hydroplan.planning.history.real_bound import best_of_real_machines
from hydroplan.planning.settlement.auctions import Auctions
from hydroplan.planning.settlement.operation import Operation


@dataclass(frozen=True, eq=False)
class PerfectForesight:
    """The best operation with every price known, in which the units start for free."""

    operation: Operation
    objective: float  # of the programme
    end_value: float  # what one more MWh left at the end would cost


def perfect_foresight(conditions: Conditions, auctions: Auctions, followed: np.ndarray) -> PerfectForesight:
    """Returns the best operation from the same start to the same end as the levels that were `followed`.

    It misses no limit by more than those levels do.
    """
    rule_low, rule_high = conditions.rules
    low = np.minimum(rule_low, followed)
    high = np.maximum(np.minimum(rule_high, conditions.capacity_mwh), followed)
    low[-1] = high[-1] = followed[-1]
    real = conditions.is_curved or conditions.plant.short_circuit
    solve = best_of_real_machines if real else _best_of_one_machine
    operation, best, last = solve(conditions, auctions, low, high)
    no_starts = np.zeros((len(conditions.plant.units), len(followed)))
    return PerfectForesight(replace(operation, starts=no_starts), best.gain, -best.margins[last])


def _best_of_one_machine(
    conditions: Conditions, auctions: Auctions, low: np.ndarray, high: np.ndarray
) -> tuple[Operation, Optimum, int]:
    """Returns the best operation between these levels, the programme's optimum, and the last level's variable."""
    periods, terms, programme = len(low), conditions.terms, Programme()
    trading, limits = conditions.stock_prices(auctions.prices), conditions.stock_limits()
    pumped = programme.variables(periods, limits[PUMP], -trading[PUMP])
    generated = programme.variables(periods, limits[GENERATE], trading[GENERATE])
    spilt = programme.variables(periods, terms["inflow"])
    level = programme.variables(periods, high, -terms["holding_cost"], low=low)
    arrives = terms["inflow"] + (np.arange(periods) == 0) * terms["retention"] * conditions.start_mwh
    flows = (pumped, -1.0), (generated, 1.0), (spilt, 1.0), (earlier(level), -terms["retention"])
    programme.require("water balance", (level, 1.0), *flows, low=arrives, high=arrives)
    best = programme.relaxed()
    mw = best.values[[pumped, generated]] / conditions.per_mw
    return Operation(mw, best.values[level], best.values[spilt]), best, level[-1]
