"""Curves of several steps, in the recursion and along known prices."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from hydroplan.inventory.cycle import Cycle, Sweeper
from hydroplan.inventory.distributions import Law
from hydroplan.inventory.grid import place
from hydroplan.inventory.kernel import Chain
from hydroplan.inventory.terms import terms_of
from hydroplan.inventory.trading import BOUGHT, SOLD, WORTH, totals, trade_by_stages

TOP, PERIODS, STEPS = 14, 4, 3


def cash(prices, sizes, amount):
    return prices @ np.diff(np.minimum(np.cumsum(sizes), amount), prepend=0)


@settings(max_examples=60)
@given(st.integers(0, 10**6), st.booleans())
def test_the_recursion_matches_trying_every_trade(seed, with_inflow):
    """Each period's steps have one of two sets of sizes, by chance."""
    random = np.random.default_rng(seed)
    prices = np.sort(random.uniform(1, 60, (PERIODS, 2 * STEPS)))
    buy, sell = prices[:, STEPS:], prices[:, STEPS - 1 :: -1]
    sizes, chances = random.integers(0, 4, (2, PERIODS, 2, STEPS)), np.array([0.3, 0.7])
    inflow = random.integers(0, 4, PERIODS) * with_inflow
    last = np.sort(random.uniform(0, 70, TOP))[::-1]

    value = np.append(0, last.cumsum())
    for t in reversed(range(PERIODS)):
        end, value = 0.97 * value, np.zeros(TOP + 1)
        for stock, case in itertools.product(range(TOP + 1), range(2)):
            held, (y, z) = stock + inflow[t], sizes[:, t, case]
            buying = [end[held + q] - cash(buy[t], y, q) for q in range(min(y.sum(), TOP - held) + 1)]
            selling = [end[min(held - q, TOP)] + cash(sell[t], z, q) for q in range(min(z.sum(), held) + 1)]
            value[stock] += chances[case] * max(buying + selling)

    laws = [Law(both.astype(float), chances) for both in sizes.cumsum(3).transpose(0, 1, 3, 2).reshape(-1, 2)]
    law, still = np.arange(len(laws)).reshape(2, PERIODS, STEPS, 1), Chain.still(PERIODS)
    terms = terms_of(PERIODS, discount=0.97, inflow=inflow)
    cycle = Cycle(place(laws, TOP, TOP, inflow.max()), buy[..., None], sell[..., None], *law, still, still, terms)
    sweeper = Sweeper(cycle, np.arange(PERIODS), revenue=True)
    sweeper.value[:] = last
    sweeper.sweep()
    np.testing.assert_allclose(sweeper.value[0, 0], np.diff(value), atol=1e-9)
    assert sweeper.base.item() == pytest.approx(value[0])
    if not with_inflow:
        assert sweeper.levels[:, 1, -1, 0, 0].tolist() == [(0.97 * last > p).sum() for p in sell[-1, [0, -1]]]


@given(st.integers(0, 10**6))
def test_known_prices_give_the_linear_programmes_trades_and_its_duals(seed):
    random, n = np.random.default_rng(seed), 20
    prices = np.sort(random.uniform(1, 100, n) + random.uniform(-15, 15, (2 * STEPS, n)), axis=0)[::-1].copy()
    sizes, keep, holding = random.uniform(1, 15, prices.shape), random.uniform(0.97, 1), random.uniform(0, 1)
    terms = terms_of(n, retention=keep, holding_cost=holding)
    flows, worth = np.empty((WORTH + 1, len(terms))), np.full((1, 1), 50, np.float32)
    trade_by_stages(
        np.array([0, len(terms)]), 40.0, 100.0, prices, sizes, totals(sizes), terms, worth, np.zeros(1, int), flows
    )

    sign = np.repeat([1, -1], STEPS)
    cost = np.concatenate([(sign[:, None] * prices).ravel(), np.append(np.full(n - 1, holding), -50)])
    balance = np.hstack([np.kron(-sign, np.eye(n)), np.eye(n) - keep * np.eye(n, k=-1)])
    bounds = [(0, high) for high in np.append(sizes.ravel(), np.full(n, 100))]
    best = linprog(cost, A_eq=balance, b_eq=np.eye(n)[0] * 40 * keep, bounds=bounds)
    np.testing.assert_allclose(flows[BOUGHT] - flows[SOLD], sign @ best.x[:-n].reshape(-1, n), atol=1e-6)
    # Duals need not be unique. Any set of them must give the optimum as its bound.
    worth = flows[WORTH]
    trading = (np.maximum(sign[:, None] * (worth - prices), 0) * sizes).sum()
    carrying = 100 * np.maximum(np.append(keep * worth[1:] - holding, 50) - worth, 0).sum()
    assert trading + carrying + 40 * keep * worth[0] == pytest.approx(-best.fun)
