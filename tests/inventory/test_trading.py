import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hydroplan.inventory.terms import terms_of
from hydroplan.inventory.trading import BOUGHT, FLOW_ROWS, SOLD, STOCK, UNSOLD, trade_by_stages
from tests.oracles import best_profit


def trade(prices, limits, terms, end_value, actual=None, start=40.0):
    flows, worth = np.empty((FLOW_ROWS, len(prices))), np.full((1, 1), end_value, np.float32)
    actual = limits if actual is None else actual
    stage, row = np.array([0, len(prices)]), np.array([0])
    trade_by_stages(stage, start, 100.0, np.array([prices / 0.8, prices]), limits, actual, terms, worth, row, flows)
    return flows


@given(st.integers(0, 10**6), st.sampled_from(["plain", "inflow", "limits"]))
def test_a_stage_is_the_optimum_of_the_linear_programme(seed, kind):
    random, n = np.random.default_rng(seed), 30
    prices, mw = random.uniform(1, 100, n), random.uniform(10, 40, (2, n))
    loss, holding, discount = random.uniform(0, 0.3), random.uniform(0, 20), random.uniform(0.98, 1)
    inflow = random.uniform(0, 45, n) * (kind == "inflow")
    holding *= kind != "inflow"  # or the programme would spill from a reservoir that is not full, to save it
    floor, ceiling = np.zeros(n), np.full(n, np.inf)
    if kind == "limits":
        floor[10:15], ceiling[22:26] = 70, 25
    terms = terms_of(
        n, retention=(1 - loss) ** (1 / 24), holding_cost=holding / 24, discount=discount,
        inflow=inflow, floor=floor, ceiling=ceiling,
    )  # fmt: skip
    flows = trade(prices, mw * [[0.8], [1]], terms, 50 - holding / 24)
    cash = prices * (flows[SOLD] - flows[BOUGHT] / 0.8) - holding / 24 * flows[STOCK]
    cash[-1] += 50 * flows[STOCK, -1]
    best = best_profit(
        prices, *mw, 100, 40, inflow_mw=inflow, loss_per_day=loss, floor=floor, ceiling=ceiling,
        holding=holding, discount=discount, end_value=50,
    )  # fmt: skip
    assert cash @ discount ** np.arange(n) == pytest.approx(best, rel=1e-7)


def test_a_pump_that_fails_unannounced_leaves_the_later_sale_short():
    limits = np.full((2, 2), 50.0)
    flows = trade(np.array([10.0, 90.0]), limits, terms_of(2), 0, limits * [[0.2], [1]], start=0.0)
    assert (flows[SOLD, 1], flows[UNSOLD, 1]) == (10, 40)
