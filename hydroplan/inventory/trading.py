"""Trading along one path of prices, compiled: by critical levels, or with each stage's prices known.

When the prices of a stage are known, its best trades need no grid. Start from the lowest stock that could be
reached, by selling all that can be sold. Each period then offers two ways to hold more: not selling (at p a
unit) and buying (at w). Keep the offers sorted by cost. When the lowest stock falls below the floor, the
cheapest must be taken; when the highest rises above the ceiling, the dearest can never be. At the stage's
end, take offers while they cost less than the stock is worth. For p <= w this is the optimum of the linear
programme in which inflow is let go only when no sale can prevent it.

A trade curve only brings more offers. Prices and sizes are indexed [step, period], from the dearest purchase to
the cheapest sale, with as many steps each way. For one step each way that is [BUY or SELL, period].
"""

import numpy as np
from numba import uint64

from hydroplan.inventory.jit import compiled
from hydroplan.inventory.kernel import BUY, SELL

#: Rows of the `flows` that these functions fill, one column a period.
BOUGHT, SOLD, SPILT, STOCK, UNBOUGHT, UNSOLD = range(6)
FLOW_ROWS = 6
#: A further row, filled if it is there: what one more unit of stock would have gained its stage in that period.
WORTH = FLOW_ROWS

#: Rounding leaves crumbs of about this share of the store; they would read as a start of the machine.
CRUMB = 1e-11


@compiled
def _best_trades(
    first: int,
    last: int,
    stock: float,
    top: float,
    prices: np.ndarray,
    limits: np.ndarray,
    terms: np.ndarray,
    worth: np.ndarray,
    cost: np.ndarray,
    size: np.ndarray,
    period: np.ndarray,
    net: np.ndarray,
    margins: np.ndarray,
) -> None:
    """Writes the best net purchase of each period of one stage to `net`.

    Offers live in cost, size and period, between `head` and `tail`. They are measured in the stock and the
    money of the stage's start, and less the holding cost already past, so that no stored entry ever changes.
    `margins` [2, period] gets the dearest offer that the floor took, and the cheapest that the ceiling refused. A
    column after the last period has the worth of stock at the end.
    """
    # Unsigned indices spare a test for negative ones at every access.
    head = tail = uint64(0)
    one, half = uint64(1), len(prices) // 2
    lowest, span, left, present, held = stock, 0.0, 1.0, 1.0, 0.0
    for t in range(uint64(first), uint64(last)):
        if t > uint64(first):
            held += terms[t - one]["holding_cost"] * present * left
            present *= terms[t - one]["discount"]
        left *= terms[t]["retention"]
        grown = 1 / left
        sale, purchase, room = 0.0, 0.0, uint64(0)
        for step in range(half):
            bought = limits[step, t] * grown
            sold = limits[half + step, t] * grown if prices[half + step, t] > -np.inf else 0.0
            sale, purchase, room = sale + sold, purchase + bought, room + uint64(sold > 0) + uint64(bought > 0)
        net[t] = -sale
        lowest += terms[t]["inflow"] * grown - sale
        span += sale + purchase
        # The dearest offer goes in first, and the search for the next carries on from its place.
        i = tail
        tail += room
        for step in range(2 * half):
            amount = limits[step, t] * grown
            if amount > 0 and prices[step, t] > -np.inf:
                price = prices[step, t] * present * left - held
                room -= one
                while i > head and cost[i - one] > price:
                    cost[i + room], size[i + room], period[i + room] = (
                        cost[i - one],
                        size[i - one],
                        period[i - one],
                    )
                    i -= one
                cost[i + room], size[i + room], period[i + room] = price, amount, t
        short = terms[t]["floor"] * grown - lowest
        margins[0, t], margins[1, t] = -np.inf, np.inf
        while short > 0 and head < tail:
            take, margins[0, t] = min(size[head], short), cost[head]
            net[period[head]] += take
            lowest, span, short = lowest + take, span - take, short - take
            size[head] -= take
            head += uint64(size[head] <= 0)
        excess = lowest + span - min(terms[t]["ceiling"], top) * grown
        while excess > 0 and head < tail:
            drop, margins[1, t] = min(size[tail - one], excess), cost[tail - one]
            excess, span = excess - drop, span - drop
            size[tail - one] -= drop
            tail -= uint64(size[tail - one] <= 0)
        lowest = min(lowest, top * grown)

    cells = len(worth)
    cell = top / left / cells
    # Find the first offer that is not worth taking whole; then the stock at which its cost meets the worth.
    taken, refused = -np.inf, np.inf
    while head < tail:
        price = (cost[head] + held) / (present * left)
        take = size[head]
        end = min(max(int((lowest + take) / cell - 1e-9), 0), cells - 1)
        if worth[end] <= price:
            start = max(int(lowest / cell), 0)
            while end > start and worth[end - 1] <= price:
                end -= 1
            take = min(max(end * cell - lowest, 0.0), take)
            tail, refused = head, price
        taken = price if take > 0 else taken
        net[period[head]] += take
        lowest += take
        head += one
    at_end = min(max(worth[min(max(int(lowest / cell), 0), cells - 1)], taken), refused)
    margins[0, last] = at_end * present * left - held
    left = 1.0
    for t in range(first, last):
        left *= terms[t]["retention"]
        net[t] *= left


@compiled
def _worth_within(first: int, last: int, terms: np.ndarray, margins: np.ndarray, worth: np.ndarray) -> None:
    """Writes to `worth` what one more unit of stock would have gained the stage in each period.

    Stock is worth what it will be later, unless a full or an empty store comes between.
    """
    later = margins[0, last]
    for t in range(last - 1, first - 1, -1):
        worth[t] = later = min(max(later, margins[0, t]), margins[1, t])
    left, present, held = 1.0, 1.0, 0.0
    for t in range(first, last):
        left *= terms[t]["retention"]
        worth[t] = (worth[t] + held) / (present * left)
        held += terms[t]["holding_cost"] * present * left
        present *= terms[t]["discount"]


@compiled
def _carry_out(
    first: int,
    last: int,
    stock: float,
    top: float,
    net: np.ndarray,
    limits: np.ndarray,
    terms: np.ndarray,
    flows: np.ndarray,
) -> float:
    """Makes the trades as far as capacity, floor and ceiling allow, and returns the stock that is left.

    Only inflow overflows, never a purchase.
    """
    crumb = CRUMB * top
    for t in range(first, last):
        held = terms[t]["retention"] * stock + terms[t]["inflow"]
        to_buy, to_sell = (net[t] if net[t] > crumb else 0.0), (-net[t] if net[t] < -crumb else 0.0)
        bought = min(to_buy, limits[BUY, t], max(min(terms[t]["ceiling"], top) - held, 0.0))
        sold = min(to_sell, limits[SELL, t], max(held - terms[t]["floor"], 0.0))
        stock = min(held + bought - sold, top) if held >= 0 else max(held + bought, 0.0)
        flows[BOUGHT, t], flows[SOLD, t], flows[STOCK, t] = bought, sold, stock
        flows[SPILT, t] = held - sold - top if held - sold - top > crumb else 0.0
        flows[UNBOUGHT, t] = to_buy - bought if to_buy - bought > crumb else 0.0
        flows[UNSOLD, t] = to_sell - sold if to_sell - sold > crumb else 0.0
    return stock


def trade_by_stages(
    bounds: np.ndarray,
    stock: float,
    top: float,
    prices: np.ndarray,
    expected: np.ndarray,
    actual: np.ndarray,
    terms: np.ndarray,
    worth: np.ndarray,
    row: np.ndarray,
    flows: np.ndarray,
    chained: bool = True,
) -> None:
    """Commits each stage with the `expected` sizes of its steps, then carries it out within the `actual` totals.

    Stage k runs from period `bounds[k]` to before `bounds[k + 1]`, and `worth[row[k]]` is the falling
    marginal value, by cell, of the stock left at its end. Unless they are `chained`, all start from `stock`.
    """
    room = _room(bounds, len(prices), len(terms))
    _trade_stages(bounds, stock, top, prices, expected, actual, terms, worth, row, flows, chained, room)


def totals(sizes: np.ndarray) -> np.ndarray:
    """Returns the most that can be bought and sold, [BUY or SELL, period]."""
    return sizes.reshape(2, len(sizes) // 2, -1).sum(1)


def _room(bounds: np.ndarray, steps: int, periods: int) -> tuple[np.ndarray, ...]:
    """Returns the scratch arrays that `_best_trades` needs for the longest stage."""
    offers = steps * (bounds[1:] - bounds[:-1]).max(initial=0)
    cost = np.empty(offers)
    size = np.empty(offers)
    period = np.empty(offers, np.uint64)
    net = np.empty(periods)
    margins = np.empty((2, periods + 1))
    return cost, size, period, net, margins


@compiled
def _trade_stages(
    bounds: np.ndarray,
    stock: float,
    top: float,
    prices: np.ndarray,
    expected: np.ndarray,
    actual: np.ndarray,
    terms: np.ndarray,
    worth: np.ndarray,
    row: np.ndarray,
    flows: np.ndarray,
    chained: bool,
    room: tuple[np.ndarray, ...],
) -> None:
    cost, size, period, net, margins = room
    for k in range(len(row)):
        first, last = bounds[k], bounds[k + 1]
        _best_trades(first, last, stock, top, prices, expected, terms, worth[row[k]], cost, size, period, net, margins)
        if len(flows) > WORTH:
            _worth_within(first, last, terms, margins, flows[WORTH])
        left = _carry_out(first, last, stock, top, net, actual, terms, flows)
        stock = left if chained else stock


@compiled
def trade_by_levels(
    stock: float, top: float, levels: np.ndarray, limits: np.ndarray, terms: np.ndarray, flows: np.ndarray
) -> None:
    """Fills `flows` by following the critical `levels` of each step, period by period.

    No period knows anything of the next.
    """
    net, most, half = np.empty(len(terms)), np.zeros((2, len(terms))), len(levels) // 2
    for t in range(len(terms)):
        held = terms[t]["retention"] * stock + terms[t]["inflow"]
        aim = wanted_stock(held, levels, limits, t)
        most[BUY, t], most[SELL, t] = limits[:half, t].sum(), limits[half:, t].sum()
        aim = min(max(aim, terms[t]["floor"]), terms[t]["ceiling"])
        net[t] = min(max(aim - held, -most[SELL, t]), most[BUY, t])
        stock = _carry_out(t, t + 1, stock, top, net, most, terms, flows)


@compiled
def wanted_stock(stock: float, levels: np.ndarray, limits: np.ndarray, t: int) -> float:
    """Returns the stock after each step of period t has gone as far as it can towards its critical level."""
    half = len(levels) // 2
    for step in range(half - 1, -1, -1):
        stock = max(stock, min(levels[step, t], stock + limits[step, t]))
    for step in range(half, 2 * half):
        stock = min(stock, max(levels[step, t], stock - limits[step, t]))
    return stock
