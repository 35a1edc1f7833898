"""One year with known prices, solved by hydroplan's kernel and by its peers, scipy's linprog and bare HiGHS."""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from hydroplan.inventory.cycle import Cycle, Sweeper
from hydroplan.inventory.distributions import to_law
from hydroplan.inventory.grid import place
from hydroplan.inventory.kernel import Chain
from hydroplan.inventory.terms import terms_of
from hydroplan.inventory.trading import BOUGHT, FLOW_ROWS, SOLD, STOCK, trade_by_levels


def solver_profit(prices, mw, mwh, efficiency, levels=200):
    """What following the critical levels earns from half full, and the level at which that ends."""
    count = len(prices)
    buy, sell = prices / efficiency, np.where(prices >= 0, prices, -np.inf)
    grid, law = place([to_law(mw * efficiency), to_law(mw)], mwh, levels), np.zeros((count, 1), int)
    cycle = Cycle(
        grid, buy[:, None], sell[:, None], law, law + 1, Chain.still(count), Chain.still(count), terms_of(count)
    )
    sweeper = Sweeper(cycle, np.array([0]), dtype=np.float32)
    sweeper.sweep()
    critical = np.array([sweeper.buy_up_to.ravel(), sweeper.sell_down_to.ravel()], float)
    limits, flows = np.outer([mw * efficiency, mw], np.ones(count)), np.empty((FLOW_ROWS, count))
    trade_by_levels(mwh / 2, float(mwh), critical, limits, cycle.terms, flows)
    return prices @ (flows[SOLD] - flows[BOUGHT] / efficiency), flows[STOCK, -1]


def _matrices(prices, mw, mwh, efficiency, end):
    count = len(prices)
    one = sparse.eye(count)
    balance = sparse.hstack([-efficiency * one, one, one - sparse.eye(count, k=-1)]).tocsc()
    cost = np.concatenate([prices, -prices, np.zeros(count)])
    bounds = np.c_[np.zeros(3 * count), np.repeat([mw, mw, mwh], count)]
    bounds[-1] = end
    return cost, balance, np.append(mwh / 2, np.zeros(count - 1)), bounds


def linear_programme(prices, mw, mwh, efficiency, end):
    """A function that solves the year and returns its profit. Building the matrices is left out of it."""
    cost, balance, opening, bounds = _matrices(prices, mw, mwh, efficiency, end)
    return lambda: -linprog(cost, A_eq=balance, b_eq=opening, bounds=bounds).fun


def bare_highs(prices, mw, mwh, efficiency, end):
    """The same with nothing between the matrices and HiGHS."""
    import highspy

    cost, balance, opening, bounds = _matrices(prices, mw, mwh, efficiency, end)
    model = highspy.HighsLp()
    model.num_row_, model.num_col_ = balance.shape
    model.col_cost_, model.col_lower_, model.col_upper_ = cost, *bounds.T.copy()
    model.row_lower_ = model.row_upper_ = opening
    model.a_matrix_.start_, model.a_matrix_.index_ = balance.indptr, balance.indices
    model.a_matrix_.value_ = balance.data

    def solve():
        highs = highspy.Highs()
        highs.silent()
        highs.passModel(model)
        highs.run()
        return -highs.getObjectiveValue()

    return solve
