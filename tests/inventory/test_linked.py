"""Stores that feed one another, against a linear programme that is written store by store."""

import numpy as np
import pytest
from scipy.optimize import linprog

from hydroplan.inventory.linked import trade_together
from hydroplan.inventory.stores import Stores, Trades
from hydroplan.inventory.terms import terms_of
from hydroplan.inventory.trading import BOUGHT, SOLD, SPILT, STOCK, UNBOUGHT, UNSOLD, WORTH, totals

PERIODS = 12
BOUNDS = np.array([0, PERIODS])


def random_stores(seed, wet=False):
    """A tree of two to eight stores, each with its own measure, steps and cells."""
    random = np.random.default_rng(seed)
    count = random.integers(2, 9)
    below = np.array([random.choice([*range(store + 1, count), -1]) for store in range(count)])
    measure = random.uniform(0.3, 3, count)
    top = random.choice([2.0, 10, 60], count) * measure
    market = random.uniform(-30 if wet else 5, 150, PERIODS)
    trades = []
    for store in range(count):
        half = random.integers(1, 4)
        prices = market + np.sort(random.uniform(-4, 25, 2 * half))[::-1, None]
        sizes = random.choice([0, 1.0, 2.5], (2 * half, PERIODS), p=[0.2, 0.5, 0.3]) * measure[store]
        terms = terms_of(PERIODS, inflow=random.uniform(0, 4, PERIODS) * wet, holding_cost=0.2, discount=0.999)
        worth = np.sort(random.uniform(10, 140, (1, random.integers(1, 30))))[:, ::-1].astype(np.float32)
        trades.append(Trades(prices, sizes, totals(sizes), terms, worth, np.zeros(1, np.int64)))
    return Stores(random.choice([0, 0.4, 1], count) * top, top, below, measure), trades


def echelon(stores):
    """[store, other]: the store's stock in one unit of the other's, where that is at or above it."""
    matrix = np.eye(len(stores.top))
    for store, below in enumerate(stores.below):
        if below >= 0:
            matrix[below] += matrix[store] * stores.measure[below] / stores.measure[store]
    return matrix


def best_gain(stores, trades, spills=False, followed=None):
    """The most that can be gained, or the most with the levels that were `followed`."""
    gains, bounds, balances, ends = [], [], [], []

    def variable(gain, low, high):
        gains.append(gain)
        bounds.append((low, high))
        return len(gains) - 1

    present, links = 0.999 ** np.arange(PERIODS), echelon(stores)
    levels, leaving = [], []
    for store, own in enumerate(trades):
        costs = 0.2 * present * (np.arange(PERIODS) < PERIODS - 1)
        ranges = [(term["floor"], min(term["ceiling"], stores.top[store])) for term in own.terms]
        if followed is not None:
            ranges = [(level, level) for level in followed[store]]
        levels.append([variable(-cost, *span) for cost, span in zip(costs, ranges, strict=True)])
        signs = np.repeat([-1, 1], len(own.prices) // 2)
        leaving.append(
            [
                [
                    variable(p * present[t], *sorted([0, size]))
                    for p, size in zip(own.prices[:, t], signs * own.sizes[:, t], strict=True)
                ]
                + [variable(0, 0, None if spills else 0)]
                for t in range(PERIODS)
            ]
        )
        cell = links[store] @ stores.top / own.worth.shape[1]
        ends.append([variable(worth * present[-1], 0, cell) for worth in own.worth[0].astype(float)])
    sides = []
    for store, own in enumerate(trades):
        for t in range(PERIODS):
            row = np.zeros(len(gains))
            row[[levels[store][t], *leaving[store][t]]] = 1
            if t:
                row[levels[store][t - 1]] = -1
            for above in np.flatnonzero(stores.below == store):
                row[leaving[above][t]] = -links[store, above]
            balances.append(row)
            sides.append(own.terms["inflow"][t] + (t == 0) * stores.stock[store])
        row = np.zeros(len(gains))
        row[[each[-1] for each in levels]], row[ends[store]] = links[store], -1
        balances.append(row)
        sides.append(0)
    found = linprog(-np.array(gains), A_eq=balances, b_eq=sides, bounds=bounds)
    assert found.success
    return -found.fun


def assert_balanced(stores, trades, flows):
    leaving, links = flows[:, SOLD] + flows[:, SPILT] - flows[:, BOUGHT], echelon(stores)
    for store, own in enumerate(trades):
        arriving = sum(links[store, above] * leaving[above] for above in np.flatnonzero(stores.below == store))
        before = np.append(stores.stock[store], flows[store, STOCK, :-1]) * own.terms["retention"]
        np.testing.assert_allclose(
            flows[store, STOCK], before + own.terms["inflow"] + arriving - leaving[store], atol=1e-7
        )
        assert (flows[store, STOCK][flows[store, SPILT] > 1e-6] > stores.top[store] - 1e-6).all()
    assert flows[:, :WORTH].min() >= 0
    assert (flows[:, STOCK] <= stores.top[:, None]).all()


@pytest.mark.parametrize("seed", range(40))
def test_the_trades_gain_what_a_linear_programme_does(seed):
    stores, trades = random_stores(seed)
    for store, own in enumerate(trades[: seed % 3]):
        own.terms["floor"], own.terms["ceiling"] = (
            0.5 * stores.stock[store],
            0.2 * stores.top[store] + 0.8 * stores.stock[store],
        )
    flows = trade_together(stores, BOUNDS, trades)
    assert_balanced(stores, trades, flows)
    assert flows[:, [UNBOUGHT, UNSOLD]].max() < 1e-7
    # Between them lies what spill adds, which is allowed only from a full store.
    gain = best_gain(stores, trades, flows[:, SPILT].any(), flows[:, STOCK])
    assert best_gain(stores, trades) - 1e-3 <= gain <= best_gain(stores, trades, spills=True) + 1e-3


@pytest.mark.parametrize("seed", range(40))
def test_floods_losses_and_lost_capacity_keep_every_balance(seed):
    stores, trades = random_stores(seed, wet=True)
    flows = trade_together(stores, BOUNDS, trades)
    assert_balanced(stores, trades, flows)
    # Where several stores overflow at once, a trade may count on a spill that comes later.
    assert flows[:, [UNBOUGHT, UNSOLD]].sum() < 0.05 * flows[:, [BOUGHT, SOLD]].sum()
    for own in trades:
        own.terms["retention"] = 0.99
    trades[seed % len(trades)].limits[:, 4:] = 0
    assert_balanced(stores, trades, trade_together(stores, BOUNDS, trades))


def test_a_store_sells_into_a_full_one_where_the_price_is_worth_the_spill():
    stores = Stores(np.array([50.0, 10.0]), np.array([100.0, 10.0]), np.array([1, -1]), np.ones(2))
    prices, row = np.tile([100.0, 300.0], (2, 1)), np.zeros(1, np.int64)
    sizes = np.array([[0.0, 0.0], [5.0, 5.0]])
    upper = Trades(prices, sizes, sizes, terms_of(2), np.full((1, 1), 80, np.float32), row)
    lower = Trades(prices, 0 * sizes, 0 * sizes, terms_of(2), np.full((1, 1), 90, np.float32), row)
    flows = trade_together(stores, np.array([0, 2]), [upper, lower])
    assert flows[0, SOLD].tolist() == flows[1, SPILT].tolist() == [0, 5]
