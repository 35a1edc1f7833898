"""Perfect foresight: the linear programme that knows every price. No way of running the plant earns more."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import diags_array, eye_array, hstack

from hydroplan.domain.plant.units import GENERATE, PUMP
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
    periods, terms = len(followed), conditions.terms
    trading, limits = conditions.stock_prices(auctions.prices), conditions.stock_limits()
    one, nothing = eye_array(periods), np.zeros(periods)
    carried = one - diags_array(terms["retention"][1:], offsets=-1, shape=(periods, periods))
    arrives = terms["inflow"] + (np.arange(periods) == 0) * terms["retention"] * conditions.start_mwh
    # The variables are what is pumped, generated and spilt, and the level.
    cost = np.concatenate([trading[PUMP], -trading[GENERATE], nothing, terms["holding_cost"]])
    bounds = np.stack([np.concatenate([nothing] * 3 + [low]), np.concatenate([*limits, terms["inflow"], high])], axis=1)
    found = linprog(cost, A_eq=hstack([-one, one, one, carried]), b_eq=arrives, bounds=bounds)
    if found.x is None:
        raise RuntimeError(f"perfect foresight was not solved: {found.message}")
    cash = -(cost * found.x).reshape(4, periods).sum(0)
    return PerfectForesight(cash, found.x[-periods:], -found.eqlin.marginals[-1])
