"""Perfect foresight: the linear programme that knows every price. No way of running the plant earns more."""

from dataclasses import dataclass

import numpy as np

from hydroplan.domain.plant.units import GENERATE, PUMP
from hydroplan.linear.programme import Programme, earlier
from hydroplan.planning.commitment.records import Auctions
from hydroplan.planning.conditions import Conditions
from hydroplan.planning.dispatch.trade_curve import is_curved
from hydroplan.planning.history.real_bound import best_of_real_machines


@dataclass(frozen=True, eq=False)
class PerfectForesight:
    cash: np.ndarray  # by period
    level: np.ndarray
    end_value: float  # what one more MWh left at the end would cost


def perfect_foresight(conditions: Conditions, auctions: Auctions, followed: np.ndarray) -> PerfectForesight:
    """From the same start to the same end as the levels that were `followed`, and missing no limit by more."""
    low, high = (
        np.minimum(conditions.rules[0], followed),
        np.maximum(np.minimum(conditions.rules[1], conditions.capacity_mwh), followed),
    )
    low[-1] = high[-1] = followed[-1]
    if is_curved(conditions) or conditions.plant.short_circuit:
        return PerfectForesight(*best_of_real_machines(conditions, auctions, low, high))
    periods, terms, programme = len(followed), conditions.terms, Programme()
    trading, limits = conditions.stock_prices(auctions.prices), conditions.stock_limits()
    pumped = programme.variables(periods, limits[PUMP], -trading[PUMP])
    generated = programme.variables(periods, limits[GENERATE], trading[GENERATE])
    spilt = programme.variables(periods, terms["inflow"])
    level = programme.variables(periods, high, -terms["holding_cost"], low=low)
    arrives = terms["inflow"] + (np.arange(periods) == 0) * terms["retention"] * conditions.start_mwh
    flows = (pumped, -1.0), (generated, 1.0), (spilt, 1.0), (earlier(level), -terms["retention"])
    programme.require("water balance", (level, 1.0), *flows, low=arrives, high=arrives)
    best = programme.relaxed()
    cash = (programme.problem().gain * best.values).reshape(4, periods).sum(0)
    return PerfectForesight(cash, best.values[level], -best.margins[level[-1]])
