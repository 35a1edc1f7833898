"""The solver of the paper's model, which chooses a grid, runs the general solver, and reads off the policy."""

import math
import warnings
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from hydroplan.inventory.cycle import Convergence, Cycle, Sweeper
from hydroplan.inventory.distributions import Law, smaller_of, to_law
from hydroplan.inventory.grid import Grid, place
from hydroplan.inventory.kernel import Chain
from hydroplan.inventory.model import Model, ModelError
from hydroplan.inventory.terms import terms_of

_TOLERANCE = 1e-12  # of the mean price; a few thousand times the rounding error
_MOST_SWEEPS = 50_000
_SMOOTH_CELLS = 2048  # where amounts share no common step
_EXACT_CELLS = 32_768  # the largest grid on which a common step is still used
_MOST_DOUBLINGS = 12
_COARSE = 0.1  # of a period's sales: with larger cells, levels are off by several per cent


@dataclass(frozen=True)
class Solution:
    """The best policy and what it earns.

    `buy_levels` and `sell_levels` are [cycle, period]; the infinite horizon has one row. A level is NaN where
    the period does not trade that way, and infinite where no amount of stock is enough.
    `marginal_values[period, i]` is the worth of one more unit left at the end of that period of the first
    cycle, between `stock[i]` and `stock[i + 1]`. `expected_revenue` is discounted, from the start stock. With
    no discount it has no end over an infinite horizon; `revenue_per_cycle` then gives the long-run mean.
    """

    buy_levels: np.ndarray
    sell_levels: np.ndarray
    stock: np.ndarray
    marginal_values: np.ndarray
    expected_revenue: float
    revenue_per_cycle: float | None
    convergence: Convergence
    exact: bool  # every amount lies on the grid

    @property
    def buy_up_to(self) -> np.ndarray:
        """The first cycle's buying levels, by period."""
        return self.buy_levels[0]

    @property
    def sell_down_to(self) -> np.ndarray:
        """The first cycle's selling levels, by period."""
        return self.sell_levels[0]

    def apply(
        self,
        period: int,
        stock: float,
        *,
        demand: float = math.inf,
        buy_capacity: float = math.inf,
        sell_capacity: float = math.inf,
        cycle: int = 0,
    ) -> float:
        """Returns the stock to end `period` with, given what demand and capacities turned out to be."""
        row = cycle if len(self.buy_levels) > 1 else 0
        buy, sell = float(self.buy_levels[row, period]), float(self.sell_levels[row, period])
        if stock < buy:
            return min(buy, stock + buy_capacity)
        if stock > sell:
            return max(sell, stock - min(demand, sell_capacity))
        return stock


def solve(model: Model) -> Solution:
    """Returns the critical levels of the best policy, and what that policy earns.

    Warns if the infinite horizon does not converge.
    """
    buying = [to_law(0 if period.buy_price is None else period.buy_capacity) for period in model.periods]
    selling = [
        to_law(0) if period.sell_price is None else smaller_of(to_law(period.demand), to_law(period.sell_capacity))
        for period in model.periods
    ]
    top = model.max_stock
    if top is None:
        solution = _solve_without_limit(model, buying, selling)
    else:
        solution = _solve_with_limit(top, model, buying, selling)
    flows = [law.mean for law in selling if 0 < law.mean < math.inf]
    if not solution.exact and flows and solution.stock[1] > _COARSE * max(flows):
        warnings.warn(
            f"the store is so large that its cells hold {solution.stock[1]:.3g} each, against sales of "
            f"{max(flows):.3g} a period, so the levels are rough; give a smaller max_stock or start_stock",
            stacklevel=2,
        )
    if not solution.convergence.converged:
        warnings.warn(
            f"marginal values still change by {solution.convergence.change:.3g} after {_MOST_SWEEPS} cycles; "
            "give a discount further from 1 or a number of cycles",
            stacklevel=2,
        )
    return solution


def _solve_with_limit(top: float, model: Model, buying: list[Law], selling: list[Law]) -> Solution:
    """Returns the solution for a model with a limit on its stock.

    A limit that never binds must not stretch the grid.
    """
    step = _common_step(model, buying + selling)
    if step is None or top / step > _EXACT_CELLS:
        with suppress(ModelError):
            free = _solve_without_limit(replace(model, max_stock=None), buying, selling)
            if free.stock[-1] <= top and not np.isinf(free.buy_levels).any():
                return replace(free, sell_levels=np.minimum(free.sell_levels, top))
    return _solve_up_to(top, model, buying, selling)


def _solve_without_limit(model: Model, buying: list[Law], selling: list[Law]) -> Solution:
    """Returns the solution for an unlimited store, by doubling a trial store until its size no longer matters."""
    endless_buy, endless_sell = _endless_levels(model, buying, selling)
    # Besides its highest level, the store must hold what the periods that always buy can add to it.
    headroom = sum(law.values[-1] for t, law in enumerate(buying) if endless_buy[:, t].any())
    step = _common_step(model, buying + selling) or 1.0
    flow = sum(law.mean for law in selling if not law.unlimited)
    needed = max(flow, model.start_stock + headroom, step if not flow else 0)
    top = step * math.ceil(1.5 * needed / step)
    for _ in range(_MOST_DOUBLINGS):
        solution = _solve_up_to(top, model, buying, selling)
        buy = np.where(endless_buy, np.inf, solution.buy_levels)
        sell = np.where(endless_sell, np.inf, solution.sell_levels)
        levels = np.concatenate([buy.ravel(), sell.ravel(), [model.start_stock]])
        if levels[np.isfinite(levels)].max() + headroom < 0.99 * top:
            return replace(solution, buy_levels=buy, sell_levels=sell)
        top *= 2
    raise ModelError("the best stock grows without end; give max_stock, a holding_cost or a discount below 1")


def _endless_levels(model: Model, buying: list[Law], selling: list[Law]) -> tuple[np.ndarray, np.ndarray]:
    """Returns which buying levels and which selling levels are infinite, each [cycle, period].

    That follows from the worth of one more unit on top of an endless stock.
    """
    # In the infinite horizon a second cycle is enough to see the next unlimited sale from every period.
    buy, sell = np.zeros((2, model.cycles or 2, len(model.periods)), bool)
    worth = 0.0
    for row in reversed(range(len(buy))):
        for t, period in reversed(list(enumerate(model.periods))):
            worth = period.discount * worth - period.holding_cost
            buy[row, t] = period.buy_price is not None and worth > period.buy_price
            sell[row, t] = period.sell_price is not None and worth > period.sell_price
            if buy[row, t] and buying[t].unlimited:
                raise ModelError(
                    f"period {t + 1}: every unit bought at {period.buy_price:g} makes a profit, without "
                    "limit; give max_stock, a buy_capacity, or a demand for the periods that sell"
                )
            if period.sell_price is not None and selling[t].unlimited:
                worth = max(worth, period.sell_price)
    return buy[: model.cycles or 1], sell[: model.cycles or 1]


def _common_step(model: Model, laws: list[Law]) -> float | None:
    """Returns the largest step of which every amount is a multiple, read to six decimals, or else None."""
    if any(law.continuous for law in laws):
        return None
    stocks = [model.start_stock, model.max_stock or 0.0]
    amounts = np.concatenate([stocks, *(law.values for law in laws if not law.unlimited)]) * 10**6
    if amounts.max() > 2**53 or not np.allclose(amounts, np.round(amounts), rtol=1e-13, atol=0):
        return None
    millionths = int(np.gcd.reduce(np.round(amounts).astype(np.int64)))
    return float(Fraction(millionths, 10**6)) or None


def _cycle_of(model: Model, grid: Grid) -> Cycle:
    """Returns the model as arrays. The grid holds each period's law of buying, and then each one's law of selling."""
    periods = model.periods
    count = len(periods)
    return Cycle(
        grid=grid,
        buy_price=np.array([[np.inf if period.buy_price is None else period.buy_price] for period in periods]),
        sell_price=np.array([[-np.inf if period.sell_price is None else period.sell_price] for period in periods]),
        buy_law=np.arange(count)[:, None],
        sell_law=count + np.arange(count)[:, None],
        prices=Chain.still(count),
        capacities=Chain.still(count),
        terms=terms_of(
            count,
            holding_cost=np.array([period.holding_cost for period in periods]),
            discount=np.array([period.discount for period in periods]),
        ),
    )


def _solve_up_to(top: float, model: Model, buying: list[Law], selling: list[Law]) -> Solution:
    """Returns the solution for a store that holds at most `top`."""
    step = _common_step(model, buying + selling)
    exact = step is not None and top / step <= _EXACT_CELLS
    cells = round(top / step) if step and exact else _SMOOTH_CELLS
    cycle = _cycle_of(model, place(buying + selling, top, cells))
    sweeper = Sweeper(cycle, np.arange(len(model.periods)), revenue=True)
    levels = []
    convergence = Convergence(True, model.cycles or 0, 0.0, 0.0)
    if model.cycles is None:
        convergence = sweeper.converge(_TOLERANCE, _MOST_SWEEPS)
    for _ in range(model.cycles or 1):
        value_before = sweeper.value.copy()
        revenue_before = sweeper.base.item()
        sweeper.sweep()
        levels.append((sweeper.buy_up_to[:, 0, 0], sweeper.sell_down_to[:, 0, 0]))
        if np.abs(sweeper.value - value_before).max() <= _TOLERANCE * sweeper.price_scale:
            break
    further = model.cycles - len(levels) if model.cycles else 0
    buy, sell = np.array([levels[-1]] * further + levels[::-1]).transpose(1, 0, 2)

    # With v settled, each further cycle maps the revenue from empty R to gain + discount * R.
    from_empty = sweeper.base.item()
    per_cycle = None
    discount = math.prod(period.discount for period in model.periods)
    gain = from_empty - discount * revenue_before
    if model.cycles:
        from_empty = discount**further * from_empty + gain * (discount ** np.arange(further)).sum()
    elif discount < 1:
        from_empty = gain / (1 - discount)
    else:
        per_cycle = gain
        if abs(gain) > 1e-9 * sweeper.price_scale * top:
            from_empty = math.copysign(math.inf, gain)
    stock = np.linspace(0, top, cells + 1)
    stock_worth = np.concatenate([[0], np.cumsum(sweeper.value[0, 0]) * cycle.grid.cell])
    return Solution(
        buy_levels=np.where(np.isfinite(cycle.buy_price.T), buy.round(9), np.nan),
        sell_levels=np.where(np.isfinite(cycle.sell_price.T), sell.round(9), np.nan),
        stock=stock,
        marginal_values=sweeper.worth[:, 0, 0],
        expected_revenue=from_empty + float(np.interp(model.start_stock, stock, stock_worth)),
        revenue_per_cycle=per_cycle,
        convergence=convergence,
        exact=exact,
    )
