import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hydroplan.inventory.cycle import Cycle, Sweeper
from hydroplan.inventory.distributions import to_law
from hydroplan.inventory.grid import place
from hydroplan.inventory.kernel import Chain
from hydroplan.inventory.terms import terms_of
from tests.oracles import markov_bellman


def random_cycle(seed, periods=6, top=9, rules=False):
    random = np.random.default_rng(seed)
    sell = random.uniform(1, 50, (periods, 3))
    can = random.integers(0, 5, (2, periods, 2))
    moves = [random.dirichlet(np.ones(size), (periods, size)) for size in (3, 2)]
    terms = terms_of(periods, discount=random.uniform(0.9, 1, periods))
    if rules:
        terms["holding_cost"] = random.uniform(0, 2, periods)
        terms["floor"], terms["ceiling"] = random.integers(0, 4, periods), random.integers(5, top + 1, periods)
    else:
        terms["inflow"] = random.integers(0, 4, periods)
    grid = place([to_law(amount) for amount in range(5)], top, top, terms["inflow"].max())
    chains = [Chain(each, np.arange(periods)) for each in moves]
    return Cycle(grid, 1.3 * sell, sell, *can, *chains, terms, penalty=30.0)


@settings(max_examples=30)
@given(st.integers(0, 10**6), st.booleans())
def test_markov_states_inflow_and_limits_match_brute_force(seed, rules):
    cycle = random_cycle(seed, rules=rules)
    sweeper = Sweeper(cycle, np.array([0]))
    sweeper.sweep()
    values = markov_bellman(
        9, cycle.buy_price, cycle.sell_price, cycle.buy_law, cycle.sell_law,
        cycle.prices.matrices, cycle.capacities.matrices, cycle.terms, cycle.penalty,
    )  # fmt: skip
    np.testing.assert_allclose(sweeper.value, np.diff(values), atol=1e-9)


@pytest.mark.parametrize("retention", [0.999, 0.9, 0.5])
def test_evaporation_in_closed_form(retention):
    """Without trade, v(I) = k v'(k I + inflow). A straight line stays one."""
    cells, inflow, never = 400, 3.25, np.zeros((1, 1), int)
    terms = terms_of(1, retention=retention, inflow=inflow)
    prices = np.full((1, 1), np.inf)
    cycle = Cycle(
        place([to_law(0)], cells, cells, inflow), prices, -prices, never, never, Chain.still(1), Chain.still(1), terms
    )
    sweeper = Sweeper(cycle, np.array([0]))
    centres = np.arange(cells) + 0.5
    sweeper.value[:] = 500 - centres
    sweeper.sweep()
    np.testing.assert_allclose(
        sweeper.value[0, 0, :390], retention * (500 - retention * centres - inflow)[:390], atol=0.26
    )


def test_parts_and_single_precision_reach_the_same_values():
    cycle, keep = random_cycle(1, periods=200), np.arange(0, 200, 10)
    whole, halves = Sweeper(cycle, keep), Sweeper(cycle, keep, dtype=np.float32)
    assert whole.converge(1e-10, 50).converged
    convergence = halves.converge(1e-5, 50, parts=2)
    assert convergence.converged
    assert convergence.cycles < 2, "the second pass should stop where it rejoins the first"
    np.testing.assert_allclose(halves.worth, whole.worth, atol=2e-3)


def test_running_out_of_cycles_is_reported():
    assert not Sweeper(random_cycle(1), np.array([0])).converge(1e-12, 2).converged
