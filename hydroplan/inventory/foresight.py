"""Trading along one path of prices, compiled: by critical levels, or with each stage's prices known.

When the prices of a stage are known, its best trades need no grid. Start from the lowest stock that could be
reached, by selling all that can be sold. Each period then offers ways to hold more: not selling (at p a
unit), buying (at w), and not letting inflow go (free). Keep the offers sorted by cost. When the lowest stock
falls below empty, the cheapest must be taken; when the highest rises above full, the dearest can never be.
At the stage's end, take offers while they cost less than the stock is worth. For p <= w this is the optimum
of the linear programme.
"""

import numpy as np

from hydroplan.inventory.jit import compiled

#: Rows of the `flows` that these functions fill, one column a period.
BOUGHT, SOLD, SPILT, STOCK, UNBOUGHT, UNSOLD = range(6)
FLOW_ROWS = 6


@compiled
def _best_trades(
    first: int,
    last: int,
    stock: float,
    top: float,
    buy_price: np.ndarray,
    sell_price: np.ndarray,
    buy_limit: np.ndarray,
    sell_limit: np.ndarray,
    retention: float,
    inflow: np.ndarray,
    worth: np.ndarray,
    cost: np.ndarray,
    size: np.ndarray,
    period: np.ndarray,
    net: np.ndarray,
) -> None:
    """Write the best net purchase of each period of one stage to `net`.

    Offers live in cost, size and period, between `head` and `tail`. They are measured in units of the
    stage's start, so that shrinkage rescales no stored entry.
    """
    head = tail = 0
    lowest, span, left = stock, 0.0, 1.0
    for t in range(first, last):
        left *= retention
        sale = sell_limit[t] if sell_price[t] > -np.inf else 0.0
        net[t] = -sale / left
        lowest -= sale / left
        for way in range(3):
            if way == 0:
                price, amount = sell_price[t], sale
            elif way == 1:
                price, amount = buy_price[t], buy_limit[t]
            else:
                price, amount = 0.0, inflow[t]
            if amount > 0:
                price *= left
                i = tail
                while i > head and cost[i - 1] > price:
                    cost[i], size[i], period[i] = cost[i - 1], size[i - 1], period[i - 1]
                    i -= 1
                cost[i], size[i], period[i] = price, amount / left, t if way < 2 else -1
                span += amount / left
                tail += 1
        while lowest < 0 and head < tail:
            take = min(size[head], -lowest)
            if period[head] >= 0:
                net[period[head]] += take
            lowest, span = lowest + take, span - take
            size[head] -= take
            if size[head] <= 0:
                head += 1
        excess = lowest + span - top / left
        while excess > 0 and head < tail:
            drop = min(size[tail - 1], excess)
            excess, span = excess - drop, span - drop
            size[tail - 1] -= drop
            if size[tail - 1] <= 0:
                tail -= 1

    cells = len(worth)
    cell = top / left / cells
    # Find the first offer that is not worth taking whole; then the stock at which its cost meets the worth.
    while head < tail:
        price = cost[head] / left
        take = size[head]
        end = min(max(int((lowest + take) / cell - 1e-9), 0), cells - 1)
        if worth[end] <= price:
            start = max(int(lowest / cell), 0)
            while end > start and worth[end - 1] <= price:
                end -= 1
            take = min(max(end * cell - lowest, 0.0), take)
            tail = head
        if period[head] >= 0:
            net[period[head]] += take
        lowest += take
        head += 1
    left = 1.0
    for t in range(first, last):
        left *= retention
        net[t] *= left


@compiled
def _carry_out(
    t: int, wanted: float, held: float, top: float, buy: float, sell: float, flows: np.ndarray
) -> float:
    """Make a trade as far as capacity, stock and room allow. Only inflow overflows, never a purchase."""
    # Rounding leaves crumbs of about this size; they would read as a start of the machine.
    crumb = 1e-11 * top
    to_buy, to_sell = (wanted if wanted > crumb else 0.0), (-wanted if wanted < -crumb else 0.0)
    bought = min(to_buy, buy, max(top - held, 0.0))
    sold = min(to_sell, sell, held)
    stock = min(held + bought - sold, top)
    flows[BOUGHT, t], flows[SOLD, t], flows[STOCK, t] = bought, sold, stock
    flows[SPILT, t] = max(held - sold - top, 0.0)
    flows[UNBOUGHT, t] = to_buy - bought if to_buy - bought > crumb else 0.0
    flows[UNSOLD, t] = to_sell - sold if to_sell - sold > crumb else 0.0
    return stock


@compiled
def trade_by_stages(
    bounds: np.ndarray,
    stock: float,
    top: float,
    buy_price: np.ndarray,
    sell_price: np.ndarray,
    expected: np.ndarray,
    actual: np.ndarray,
    retention: float,
    inflow: np.ndarray,
    worth: np.ndarray,
    flows: np.ndarray,
) -> None:
    """Commit each stage with its prices known, then carry it out with the capacities that turn up.

    Stage k runs from period `bounds[k]` to before `bounds[k + 1]`, and `worth[k]` is the falling marginal
    value, by cell, of the stock left at its end. `expected` and `actual` are [buy or sell, period].
    """
    longest = 0
    for k in range(len(bounds) - 1):
        longest = max(longest, bounds[k + 1] - bounds[k])
    cost, size = np.empty(3 * longest), np.empty(3 * longest)
    period, net = np.empty(3 * longest, np.int64), np.empty(len(buy_price))
    buy_limit, sell_limit = expected[0], expected[1]
    for k in range(len(bounds) - 1):
        first, last = bounds[k], bounds[k + 1]
        _best_trades(
            first, last, stock, top, buy_price, sell_price, buy_limit, sell_limit,
            retention, inflow, worth[k], cost, size, period, net,
        )  # fmt: skip
        for t in range(first, last):
            held = retention * stock + inflow[t]
            stock = _carry_out(t, net[t], held, top, actual[0, t], actual[1, t], flows)


@compiled
def trade_by_levels(
    stock: float,
    top: float,
    buy_up_to: np.ndarray,
    sell_down_to: np.ndarray,
    actual: np.ndarray,
    retention: float,
    inflow: np.ndarray,
    flows: np.ndarray,
) -> None:
    """Follow the critical levels period by period, knowing nothing of the next."""
    for t in range(len(buy_up_to)):
        held = retention * stock + inflow[t]
        wanted = min(max(buy_up_to[t] - held, 0.0), actual[0, t])
        if wanted == 0:
            wanted = -min(max(held - sell_down_to[t], 0.0), actual[1, t])
        stock = _carry_out(t, wanted, held, top, actual[0, t], actual[1, t], flows)
