"""The general model as arrays, and the iteration that solves it.

The paper's model is the case of one price state, one capacity state, no loss and no inflow. In a period the
stock first shrinks to `retention` of itself and gains `inflow`; then the states and the demand are seen and
the trade is made; what does not fit is lost; then the two Markov states move, independently.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hydroplan.inventory.distributions import Law, on_grid
from hydroplan.inventory.kernel import SHIFTS_AT_ONCE, sweep


@dataclass(frozen=True)
class Chain:
    """A Markov state. After period t it moves by `matrices[index[t]]`, or stays if that index is -1.

    A matrix has a row for each state left and a column for each state entered.
    """

    matrices: np.ndarray
    index: np.ndarray

    @staticmethod
    def single(periods: int) -> "Chain":
        return Chain(np.ones((1, 1, 1)), np.full(periods, -1))


@dataclass(frozen=True)
class Cycle:
    """One cycle of T periods. Scalars stand for the same value in every period."""

    cell: float
    cells: int
    buy_price: np.ndarray  # [T, price state]; +inf where nothing can be bought
    sell_price: np.ndarray  # [T, price state]; -inf where nothing can be sold; never above buy_price
    laws: Sequence[Law]
    buy_law: np.ndarray  # [T, capacity state]: which of `laws` limits buying
    sell_law: np.ndarray
    prices: Chain
    capacities: Chain
    holding_cost: np.ndarray | float = 0.0
    discount: np.ndarray | float = 1.0
    retention: np.ndarray | float = 1.0
    inflow: np.ndarray | float = 0.0
    smooth: bool = True  # read critical levels between cells; False where the grid is exact


@dataclass(frozen=True)
class Convergence:
    """How an iteration ended: the cycles swept and the last change in any marginal value."""

    converged: bool
    cycles: float
    change: float
    tolerance: float


class Sweeper:
    """Sweeps a cycle backwards, again and again, and holds the results of the latest sweep.

    `value` is v at the cycle's start and `base` the expected revenue from empty, if `revenue` is asked for.
    `worth` is c at the end of each period listed in `keep`. Single precision halves time and memory and is
    ample where no revenue is read.
    """

    def __init__(
        self, cycle: Cycle, keep: np.ndarray, *, dtype: type = np.float64, revenue: bool = False
    ) -> None:
        periods, states = cycle.buy_price.shape
        groups = cycle.buy_law.shape[1]
        self.cycle = cycle
        self.value: np.ndarray = np.zeros((groups, states, cycle.cells), dtype)
        self.worth: np.ndarray = np.zeros((len(keep), *self.value.shape), dtype)
        self._base = np.zeros((groups, states) if revenue else (0, 0))
        self._levels: np.ndarray = np.zeros((2, periods, groups, states), dtype)
        self._slot = np.full(periods, -1, np.int64)
        self._slot[keep] = np.arange(len(keep))

        prices = np.abs(np.concatenate([cycle.buy_price.ravel(), cycle.sell_price.ravel()]))
        prices = prices[np.isfinite(prices)]
        self.price_scale = (float(prices.mean()) if prices.size else 0.0) or 1.0
        # A value within rounding error of a price is a tie, and a tie keeps the smaller stock.
        self._tie = 16 * float(np.finfo(dtype).eps) * self.price_scale

        def each(value: np.ndarray | float) -> np.ndarray:
            return np.full(periods, value, np.float64)

        inflow = each(cycle.inflow) / cycle.cell
        self._inputs = (
            np.ascontiguousarray(cycle.buy_price, dtype),
            np.ascontiguousarray(cycle.sell_price, dtype),
            np.ascontiguousarray(cycle.buy_law, np.int64),
            np.ascontiguousarray(cycle.sell_law, np.int64),
            *_pack(cycle.laws, cycle.cell, cycle.cells + int(np.ceil(inflow.max())), dtype),
            np.ascontiguousarray(cycle.prices.index, np.int64),
            np.ascontiguousarray(cycle.prices.matrices, dtype),
            np.ascontiguousarray(cycle.capacities.index, np.int64),
            np.ascontiguousarray(cycle.capacities.matrices, dtype),
            each(cycle.holding_cost),
            each(cycle.discount),
            each(cycle.retention),
            inflow,
        )

    @property
    def buy_up_to(self) -> np.ndarray:
        """Critical levels, [period, capacity state, price state]."""
        return self._levels[0] * self.cycle.cell

    @property
    def sell_down_to(self) -> np.ndarray:
        return self._levels[1] * self.cycle.cell

    @property
    def base(self) -> np.ndarray:
        return self._base * self.cycle.cell

    def sweep(self, rejoin: float = -1.0) -> tuple[int, float]:
        """Put one more cycle in front of those swept so far. See `kernel.sweep`."""
        settings = (self.cycle.smooth, self._tie, rejoin)
        outputs = (self._slot, self.worth, self._levels[0], self._levels[1])
        return sweep(self.value, self._base, *self._inputs, *settings, *outputs)  # type: ignore[call-arg]

    def converge(self, tolerance: float, most_cycles: int) -> Convergence:
        """Repeat the cycle until a sweep rejoins the one before, within `tolerance` of the mean price."""
        tolerance *= self.price_scale
        change = np.inf
        self.sweep()
        for done in range(1, most_cycles):
            value, base = self.value.copy(), self._base.copy()
            stopped, change = self.sweep(tolerance)
            if stopped >= 0:
                self.value, self._base = value, base
                return Convergence(True, done + 1 - (stopped + 1) / len(self._slot), change, tolerance)
        return Convergence(False, most_cycles, change, tolerance)


def _pack(laws: Sequence[Law], cell: float, limit: int, dtype: type) -> tuple[np.ndarray, ...]:
    """All laws end to end, each padded to what the kernel takes at once."""
    start, shifts, chances = [0], [], []
    for law in laws:
        shift, chance = on_grid(law, cell, limit)
        spare = -len(shift) % SHIFTS_AT_ONCE
        shifts += [shift, shift[-1:].repeat(spare)]
        chances += [chance, np.zeros(spare)]
        start.append(start[-1] + len(shift) + spare)
    return (
        np.array(start, np.int64),
        np.concatenate([*shifts, [0]]).astype(np.int64),
        np.concatenate([*chances, [0]]).astype(dtype),
    )
