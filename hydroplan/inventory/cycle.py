"""The general model as arrays, and the iteration that solves it.

The paper's model is the case of one price state, one capacity state, no loss and no inflow. The states and
the demand are seen before a period's trade, and the two Markov states move after it, independently.
"""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from hydroplan.inventory.grid import Grid
from hydroplan.inventory.kernel import BUY, SELL, Chain, Laws, Problem, Record, sweep
from hydroplan.inventory.terms import amended


@dataclass(frozen=True, eq=False)
class Cycle:
    """One cycle of T periods.

    For a trade curve, prices and laws have an axis of steps after T, from the best price to the worst. A step's
    law then limits it and all before it together.
    """

    grid: Grid
    buy_price: np.ndarray  # [T, price state]; +inf where nothing can be bought
    sell_price: np.ndarray  # [T, price state]; -inf where nothing can be sold; never above buy_price
    buy_law: np.ndarray  # [T, capacity state]: which of the grid's laws limits buying
    sell_law: np.ndarray
    prices: Chain
    capacities: Chain
    terms: np.ndarray  # [T] of terms.TERMS
    penalty: float = 0.0  # for each unit under the floor or over the ceiling, each period
    rent: np.ndarray | None = None  # [cell], falling: what one more unit earns in each period that it is held

    def part(self, periods: slice) -> "Cycle":
        """Returns the cycle with only these periods."""
        arrays = ("buy_price", "sell_price", "buy_law", "sell_law", "terms")
        return replace(
            self,
            prices=self.prices._replace(move=self.prices.move[periods]),
            capacities=self.capacities._replace(move=self.capacities.move[periods]),
            **{name: getattr(self, name)[periods] for name in arrays},
        )


@dataclass(frozen=True)
class Convergence:
    """The outcome of an iteration: the cycles swept and the last change in any marginal value."""

    converged: bool
    cycles: float
    change: float
    tolerance: float


class Sweeper:
    """A solver that sweeps a cycle backwards, again and again, and holds the results of the latest sweep.

    The method is value iteration on the marginal values.

    `value` is v at the cycle's start and `base` the expected revenue from empty, if `revenue` is asked for.
    `worth` is c at the end of each period listed in `keep`. Single precision halves time and memory and is
    ample where no revenue is read.
    """

    def __init__(self, cycle: Cycle, keep: np.ndarray, *, dtype: type = np.float64, revenue: bool = False) -> None:
        periods = len(cycle.terms)
        states = cycle.buy_price.shape[-1]
        groups = cycle.buy_law.shape[-1]  # capacity states
        law = np.array([cycle.buy_law, cycle.sell_law], np.int64, order="C").reshape(2, periods, -1, groups)
        steps = law.shape[2]
        price: np.ndarray = np.empty((2, periods, steps + 1, states), dtype)
        for way, given, beyond in ((BUY, cycle.buy_price, np.inf), (SELL, cycle.sell_price, -np.inf)):
            price[way, :, :steps] = given.reshape(periods, steps, states)
            price[way, :, steps] = beyond
        grid, terms = cycle.grid, cycle.terms
        self._cell = grid.cell
        self.value: np.ndarray = np.zeros((groups, states, grid.cells), dtype)
        self.worth: np.ndarray = np.zeros((len(keep), *self.value.shape), dtype)
        self._base = np.zeros((groups, states) if revenue else (0, 0))
        self._levels: np.ndarray = np.zeros((min(steps, 2), 2, periods, groups, states), dtype)
        self.starts: list[np.ndarray] = []  # v at the start of each part, after `converge`
        self._changed = np.arange(periods)
        self._slot = np.full(periods, -1, np.int64)
        self._slot[keep] = np.arange(len(keep))

        prices = np.abs(np.concatenate([cycle.buy_price.ravel(), cycle.sell_price.ravel()]))
        prices = prices[np.isfinite(prices)]
        self.price_scale = (float(prices.mean()) if prices.size else 0.0) or 1.0
        # A value within rounding error of a price is a tie, and a tie keeps the smaller stock.
        tie = 16 * float(np.finfo(dtype).eps) * self.price_scale
        # Critical levels are read between cells, unless every move is a whole number of them.
        smooth = bool(not grid.exact or terms["inflow"].any() or (terms["retention"] < 1).any())
        self._record = Record(self._levels, self.worth, self._slot, smooth, tie)

        def chain(of: Chain) -> Chain:
            return Chain(np.ascontiguousarray(of.matrices, dtype), np.ascontiguousarray(of.move, np.int64))

        self._problem = Problem(
            price=price,
            law=law,
            laws=Laws(grid.start, grid.shifts, grid.chances.astype(dtype)),
            prices=chain(cycle.prices),
            capacities=chain(cycle.capacities),
            terms=amended(terms, **{name: terms[name] / grid.cell for name in ("inflow", "floor", "ceiling")}),
            penalty=float(cycle.penalty),
            rent=np.array(() if cycle.rent is None else cycle.rent, dtype),
        )

    @property
    def levels(self) -> np.ndarray:
        """The critical levels of the first step and, if there are several, of the last.

        The axes are [step, BUY or SELL, period, capacity state, price state].
        """
        return self._levels * self._cell

    @property
    def buy_up_to(self) -> np.ndarray:
        """The stock below which buying begins, [period, capacity state, price state]."""
        return self._levels[0, BUY] * self._cell

    @property
    def sell_down_to(self) -> np.ndarray:
        """The stock above which selling begins, [period, capacity state, price state]."""
        return self._levels[0, SELL] * self._cell

    @property
    def base(self) -> np.ndarray:
        """The expected revenue from an empty store at the cycle's start, [capacity state, price state]."""
        return self._base * self._cell

    def sweep(self) -> None:
        """Puts one more cycle in front of those swept so far."""
        self._sweep(self.value, self._base, 0, len(self._slot), -1.0)

    def start_from(self, levels: np.ndarray, worth: np.ndarray, starts: np.ndarray, changed: np.ndarray) -> None:
        """Takes over the results of a cycle that differs only in the periods marked as `changed`."""
        self._levels[:] = levels / self._cell
        self.worth[:] = worth
        self.starts = list(starts)
        self._changed = np.flatnonzero(changed)

    def converge(self, tolerance: float, most_cycles: int, parts: int = 1) -> Convergence:
        """Repeats the cycle until a sweep rejoins the one before, within `tolerance` of the mean price.

        The cycle may be cut into `parts` that are swept at the same time, each from the latest values at the
        next one's start. A store that soon forgets its end then needs little more than one part's time. The
        result depends on the number of parts and not on the number of cores. Revenue is not tracked.
        """
        tolerance *= self.price_scale
        periods = len(self._slot)
        no_revenue = np.zeros((0, 0))
        cuts = [periods * part // parts for part in range(parts + 1)]
        self.starts = self.starts or [self.value] * parts
        swept = 0

        def sweep_part(part: int) -> tuple[np.ndarray, int, float]:
            # Only what lies before every change can rejoin.
            start, end = cuts[part], cuts[part + 1]
            settled = int(self._changed[self._changed >= start].min(initial=end))
            value = self.starts[(part + 1) % parts].copy()
            self._sweep(value, no_revenue, settled, end, -1.0)
            stopped, change = self._sweep(value, no_revenue, start, settled, tolerance)
            return self.starts[part] if stopped >= 0 else value, stopped, change

        with ThreadPoolExecutor(parts) as threads:
            for _ in range(most_cycles * parts):
                results = list(threads.map(sweep_part, range(parts)))
                starts, stops, changes = zip(*results, strict=True)
                self.starts = list(starts)
                self.value = self.starts[0]
                self._changed = self._changed[:0]
                swept += sum(cuts[part + 1] - max(stop + 1, cuts[part]) for part, stop in enumerate(stops))
                if min(stops) >= 0:
                    break
        return Convergence(min(stops) >= 0, swept / periods, max(changes), tolerance)

    def _sweep(self, value: np.ndarray, base: np.ndarray, start: int, end: int, rejoin: float) -> tuple[int, float]:
        return sweep(value, base, start, end, self._problem, self._record, rejoin)
