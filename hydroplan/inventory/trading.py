"""Trading along one path of prices, compiled: by critical levels, or with each stage's prices known.

When the prices of a stage are known, its best trades need no grid. Start from the lowest stock that could be
reached, by selling all that can be sold. Each period then offers two ways to hold more: not selling (at p a
unit) and buying (at w). Keep the offers sorted by cost. When the lowest stock falls below the floor, the
cheapest must be taken; when the highest rises above the ceiling, the dearest can never be. At the stage's
end, take offers while they cost less than the stock is worth. For p <= w this is the optimum of the linear
programme in which inflow is let go only when no sale can prevent it.

Prices and limits are indexed [BUY or SELL, period].
"""

import numpy as np
from numba import uint64

from hydroplan.inventory.jit import compiled
from hydroplan.inventory.kernel import BUY, SELL

#: Rows of the `flows` that these functions fill, one column a period.
BOUGHT, SOLD, SPILT, STOCK, UNBOUGHT, UNSOLD = range(6)
FLOW_ROWS = 6

# Rounding leaves crumbs of about this share of the store; they would read as a start of the machine.
_CRUMB = 1e-11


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
) -> None:
    """Write the best net purchase of each period of one stage to `net`.

    Offers live in cost, size and period, between `head` and `tail`. They are measured in the stock and the
    money of the stage's start, and less the holding cost already past, so that no stored entry ever changes.
    """
    # Unsigned indices spare a test for negative ones at every access.
    head = tail = uint64(0)
    one = uint64(1)
    lowest, span, left, present, held = stock, 0.0, 1.0, 1.0, 0.0
    for t in range(uint64(first), uint64(last)):
        if t > uint64(first):
            held += terms[t - one]["holding_cost"] * present * left
            present *= terms[t - one]["discount"]
        left *= terms[t]["retention"]
        grown = 1 / left
        sale = limits[SELL, t] * grown if prices[SELL, t] > -np.inf else 0.0
        purchase = limits[BUY, t] * grown
        net[t] = -sale
        lowest += terms[t]["inflow"] * grown - sale
        span += sale + purchase
        # The dearer offer goes in first, and the search for the cheaper one carries on from its place.
        i, room = tail, uint64(sale > 0) + uint64(purchase > 0)
        tail += room
        for way in range(2):
            amount = sale if way == SELL else purchase
            if amount > 0:
                price = prices[way, t] * present * left - held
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
        while short > 0 and head < tail:
            take = min(size[head], short)
            net[period[head]] += take
            lowest, span, short = lowest + take, span - take, short - take
            size[head] -= take
            head += uint64(size[head] <= 0)
        excess = lowest + span - min(terms[t]["ceiling"], top) * grown
        while excess > 0 and head < tail:
            drop = min(size[tail - one], excess)
            excess, span = excess - drop, span - drop
            size[tail - one] -= drop
            tail -= uint64(size[tail - one] <= 0)
        lowest = min(lowest, top * grown)

    cells = len(worth)
    cell = top / left / cells
    # Find the first offer that is not worth taking whole; then the stock at which its cost meets the worth.
    while head < tail:
        price = (cost[head] + held) / (present * left)
        take = size[head]
        end = min(max(int((lowest + take) / cell - 1e-9), 0), cells - 1)
        if worth[end] <= price:
            start = max(int(lowest / cell), 0)
            while end > start and worth[end - 1] <= price:
                end -= 1
            take = min(max(end * cell - lowest, 0.0), take)
            tail = head
        net[period[head]] += take
        lowest += take
        head += one
    left = 1.0
    for t in range(first, last):
        left *= terms[t]["retention"]
        net[t] *= left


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
    """Make the trades as far as capacity, floor and ceiling allow. Only inflow overflows, never a purchase."""
    crumb = _CRUMB * top
    for t in range(first, last):
        held = terms[t]["retention"] * stock + terms[t]["inflow"]
        to_buy, to_sell = (net[t] if net[t] > crumb else 0.0), (-net[t] if net[t] < -crumb else 0.0)
        bought = min(to_buy, limits[BUY, t], max(min(terms[t]["ceiling"], top) - held, 0.0))
        sold = min(to_sell, limits[SELL, t], max(held - terms[t]["floor"], 0.0))
        stock = min(held + bought - sold, top)
        flows[BOUGHT, t], flows[SOLD, t], flows[STOCK, t] = bought, sold, stock
        flows[SPILT, t] = held - sold - top if held - sold - top > crumb else 0.0
        flows[UNBOUGHT, t] = to_buy - bought if to_buy - bought > crumb else 0.0
        flows[UNSOLD, t] = to_sell - sold if to_sell - sold > crumb else 0.0
    return stock


@compiled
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
) -> None:
    """Commit each stage with the `expected` limits, then carry it out with the `actual` ones.

    Stage k runs from period `bounds[k]` to before `bounds[k + 1]`, and `worth[row[k]]` is the falling
    marginal value, by cell, of the stock left at its end.
    """
    longest = 0
    for k in range(len(row)):
        longest = max(longest, bounds[k + 1] - bounds[k])
    cost, size = np.empty(2 * longest), np.empty(2 * longest)
    period, net = np.empty(2 * longest, np.uint64), np.empty(len(terms))
    for k in range(len(row)):
        first, last = bounds[k], bounds[k + 1]
        _best_trades(first, last, stock, top, prices, expected, terms, worth[row[k]], cost, size, period, net)
        stock = _carry_out(first, last, stock, top, net, actual, terms, flows)


@compiled
def trade_by_levels(
    stock: float, top: float, levels: np.ndarray, limits: np.ndarray, terms: np.ndarray, flows: np.ndarray
) -> None:
    """Follow the critical `levels` period by period, knowing nothing of the next."""
    net = np.empty(len(terms))
    for t in range(len(terms)):
        held = terms[t]["retention"] * stock + terms[t]["inflow"]
        floor, ceiling = terms[t]["floor"], terms[t]["ceiling"]
        aim = min(max(min(max(held, levels[BUY, t]), levels[SELL, t]), floor), ceiling)
        net[t] = min(max(aim - held, -limits[SELL, t]), limits[BUY, t])
        stock = _carry_out(t, t + 1, stock, top, net, limits, terms, flows)
