"""What makes the kernel fast must not show: its padded rows, and its sweeps that stop early."""

import numpy as np
import pytest

from hydroplan.inventory.cycle import Cycle, Sweeper
from hydroplan.inventory.distributions import Law, to_law
from hydroplan.inventory.grid import place
from hydroplan.inventory.kernel import Chain
from hydroplan.inventory.terms import terms_of


def plainly(cycle, laws, value):
    """The recursion as the kernel's first lines state it, for laws of whole cells."""
    cells = value.shape[2]
    for t in reversed(range(len(cycle.terms))):
        c = np.einsum("mn,sr,nrx->msx", cycle.capacities.matrices[t], cycle.prices.matrices[t], value)
        p, w = cycle.sell_price[t, :, None], cycle.buy_price[t, :, None]
        value = np.clip(c, p, w)
        for m in range(len(c)):
            sell, buy = laws[cycle.sell_law[t, m]], laws[cycle.buy_law[t, m]]
            for z, chance in zip(np.minimum(sell.values, cells).astype(int), sell.chances, strict=True):
                value[m, :, z:] += chance * np.minimum(c[m] - p, 0)[:, : cells - z]
            for y, chance in zip(np.minimum(buy.values, cells).astype(int), buy.chances, strict=True):
                value[m, :, : cells - y] += chance * np.maximum(c[m] - w, 0)[:, y:]
    return value


@pytest.mark.parametrize("cells", [1, 31, 32, 33, 50])
@pytest.mark.parametrize(("groups", "states"), [(1, 1), (2, 4), (5, 5), (6, 11)])
@pytest.mark.parametrize(("dtype", "error"), [(np.float64, 1e-11), (np.float32, 2e-4)])
def test_every_shape_gives_what_the_formula_does(cells, groups, states, dtype, error):
    random, periods = np.random.default_rng(cells + states), 8
    laws = [Law(np.sort(random.choice(40, n, False)).astype(float), random.dirichlet(np.ones(n))) for n in range(1, 8)]
    sell = random.uniform(1, 50, (periods, states))
    chains = [Chain(random.dirichlet(np.ones(n), (periods, n)), np.arange(periods)) for n in (states, groups)]
    which = random.integers(0, len(laws), (2, periods, groups))
    cycle = Cycle(place(laws, cells, cells), 1.3 * sell, sell, *which, *chains, terms_of(periods))
    ending = -np.sort(-random.uniform(0, 70, (groups, states, cells)))
    sweeper = Sweeper(cycle, np.arange(periods), dtype=dtype)
    sweeper.value[:] = ending
    sweeper.sweep()
    np.testing.assert_allclose(sweeper.value, plainly(cycle, laws, ending), atol=error)


def slow_repairs(days, repair):
    """Days of four periods. The last capacity state cannot trade, and is left with the chance `repair`."""
    random, periods = np.random.default_rng(0), 4 * days
    sell = random.uniform(1, 50, (periods, 3)) + 20 * np.sin(np.arange(periods) / 60)[:, None] + 20
    can, midnights = np.tile([2, 1, 0], (periods, 1)), np.arange(3, periods, 4)
    moves = np.array([[[0.998, 0.002, 0], [repair, 0.999 - repair, 0.001], [0, repair, 1 - repair]]])
    prices = Chain(random.dirichlet(np.ones(3), (1, 3)), np.zeros(periods, int))
    capacities = Chain(moves, np.where(np.isin(np.arange(periods), midnights), 0, -1))
    grid = place([to_law(0), to_law(4), to_law(8)], 20, 20)
    return Cycle(grid, 1.3 * sell, sell, can, can, prices, capacities, terms_of(periods)), midnights


@pytest.mark.parametrize("parts", [1, 2])
@pytest.mark.parametrize("repair", [0.01, 0.1, 0.99])
def test_sweeps_that_stop_early_end_where_whole_sweeps_do(parts, repair):
    """The slowest repair outlasts a part, so that a sweep runs through."""
    cycle, midnights = slow_repairs(300, repair)
    whole, quick = Sweeper(cycle, midnights), Sweeper(cycle, midnights, dtype=np.float32)
    for _ in range(10):
        whole.sweep()
    convergence = quick.converge(1e-3, 30, parts)
    assert convergence.converged
    for errors in (np.abs(quick.worth - whole.worth).max((0, 2, 3)), np.abs(quick.value - whole.value).max((1, 2))):
        assert errors[:2].max() < convergence.tolerance / 4
        assert errors[2] < 1.5 * convergence.tolerance, "the tolerance bounds a sweep's change, not all that follow"
