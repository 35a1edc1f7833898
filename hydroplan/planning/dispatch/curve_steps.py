"""The compiled loops that turn points of power and water into the steps of a trade curve.

A period's curve is the concave hull of cash against stock moved. Efficiency curves shape the points, price impact
bends the cash, a position that is sold puts a kink in it, and reserves take points away.
"""

from typing import NamedTuple

import numpy as np

from hydroplan.domain.plant.loads import ADDED
from hydroplan.domain.plant.units import GENERATE, PUMP
from hydroplan.inventory.jit import compiled

#: The fourth column of a point: 1 if the plant cannot run there, which is only ever so of standing still.
BARRED = 3
# What such a point costs, for each MW of the plant and against prices of that size. No trade makes up for it.
_BARRED_COST = 1e3
_CRUMB = 1e-9


class Rates(NamedTuple):
    """The terms of trade that are the same in every period."""

    impact: float  # per MWh, for each MW
    retrade_cost: float
    spills: bool  # water can be let go for nothing


class Periods(NamedTuple):
    """The plant's points, costs and limits in each period."""

    row: np.ndarray  # of the table of points
    hours: np.ndarray
    costs: np.ndarray  # [mode, period], per MWh
    share: np.ndarray  # [mode, period]: what forced outages leave of each point
    demand_mw: np.ndarray
    forced: np.ndarray  # a maximum level may force a sale at any price


@compiled
def hourly_gain(price: float, pumped: float, generated: float, fee: float, cost: float, impact: float) -> float:
    """Returns what an hour at these MW adds to the dispatch's objective, apart from the water."""
    net = generated - pumped
    return (price - impact * net) * net - fee * pumped - cost * generated


@compiled
def _gain_at(price: float, points: np.ndarray, k: int, costs: np.ndarray, t: int, rates: Rates) -> float:
    return hourly_gain(price, points[k, PUMP], points[k, GENERATE], costs[PUMP, t], costs[GENERATE, t], rates.impact)


@compiled
def _costs_change(costs: np.ndarray, t: int) -> bool:
    return t == 0 or costs[PUMP, t] != costs[PUMP, t - 1] or costs[GENERATE, t] != costs[GENERATE, t - 1]


@compiled
def _place(table: np.ndarray, periods: Periods, t: int, out: np.ndarray) -> None:
    """Fills `out` with period t's points, scaled to the capacity that is there and cut off at the demand."""
    row, middle, most = periods.row[t], table.shape[1] // 2, periods.demand_mw[t]
    for i in range(table.shape[1]):
        share = periods.share[PUMP, t] if i < middle else periods.share[GENERATE, t]
        pumped, generated = share * table[row, i, PUMP], share * table[row, i, GENERATE]
        added = share * table[row, i, ADDED]
        if i > middle and generated > most:
            part = (most - out[i - 1, GENERATE]) / (generated - out[i - 1, GENERATE])
            pumped = out[i - 1, PUMP] + part * (pumped - out[i - 1, PUMP])
            generated, added = most, out[i - 1, ADDED] + part * (added - out[i - 1, ADDED])
        out[i, PUMP], out[i, GENERATE], out[i, ADDED], out[i, BARRED] = pumped, generated, added, table[row, i, BARRED]


@compiled
def _with_kink(points: np.ndarray, sold: float, out: np.ndarray) -> None:
    """Fills `out` with the `points` and one more on each side.

    On the side of the position, the new point is at the position. On the other side it is a spare one.
    """
    middle = len(points) // 2
    for column in range(4):
        out[middle + 1, column] = points[middle, column]
    for sign in (-1, 1):
        to, placed = middle + 1, False
        for k in range(1, middle + 1):
            i = middle + sign * k
            near, far = points[i - sign, GENERATE] - points[i - sign, PUMP], points[i, GENERATE] - points[i, PUMP]
            if not placed and sign * near < sign * sold < sign * far and not points[i - sign, BARRED]:
                to, placed, part = to + sign, True, (sold - near) / (far - near)
                for column in range(4):
                    out[to, column] = points[i - sign, column] + part * (points[i, column] - points[i - sign, column])
            to += sign
            for column in range(4):
                out[to, column] = points[i, column]
        for column in range(0 if placed else 4):
            out[to + sign, column] = out[to, column]


@compiled
def _pool(gains: np.ndarray, sizes: np.ndarray, work: np.ndarray, out: np.ndarray) -> None:
    """Fills `out` with falling prices for the steps, by the pooling of adjacent violators.

    Neighbours that are out of order share one price, as do steps of no size.
    """
    blocks = 0
    for k in range(len(sizes)):
        gain, size = gains[k], sizes[k]
        while blocks and (
            min(size, work[1, blocks - 1]) < _CRUMB or gain * work[1, blocks - 1] > work[0, blocks - 1] * size
        ):
            blocks -= 1
            gain, size = gain + work[0, blocks], size + work[1, blocks]
        work[0, blocks], work[1, blocks], work[2, blocks] = gain, size, k + 1
        blocks += 1
    k = 0
    for block in range(blocks):
        price = work[0, block] / work[1, block] if work[1, block] >= _CRUMB else 0.0
        while k < work[2, block]:
            out[k] = price
            k += 1


@compiled
def curve_steps(
    table: np.ndarray, periods: Periods, rates: Rates, when: np.ndarray, prices: np.ndarray, sold: np.ndarray
) -> np.ndarray:
    """Returns the steps [price or size, step, case], as `inventory.trading` takes them.

    Case i is period `when[i]` at `prices[i]`. `table` is [row, point, column], with standing still in the middle.
    `sold` is empty where there is no position.
    """
    kinked = len(sold) > 0
    placed = np.empty((table.shape[1], 4))
    points = np.empty((len(placed) + 2, 4)) if kinked else placed
    count = len(points) - 1
    steps = np.empty((2, count, len(prices)))
    gains, sizes, pooled, work = np.empty(count), np.empty(count), np.empty(count), np.empty((3, count))
    for i in range(len(prices)):
        t = when[i]
        if i == 0 or not _alike(periods, t, when[i - 1]):
            _place(table, periods, t, placed)
        if kinked:
            _with_kink(placed, sold[i], points)
        barring = _BARRED_COST * (abs(prices[i]) + 100) * (points[0, PUMP] + points[count, GENERATE])
        before, hours = 0.0, periods.hours[t]
        for k in range(count + 1):
            cash = _gain_at(prices[i], points, k, periods.costs, t, rates) - barring * points[k, BARRED]
            if kinked:
                cash -= rates.retrade_cost * abs(points[k, GENERATE] - points[k, PUMP] - sold[i])
            if k:
                gains[k - 1], sizes[k - 1] = cash - before, points[k - 1, ADDED] - points[k, ADDED]
            before = cash
        _pool(gains, sizes, work, pooled)
        for k in range(count):
            idle = rates.spills and 2 * k >= count and pooled[k] < 0 and not periods.forced[t]
            steps[0, k, i], steps[1, k, i] = -np.inf if idle else pooled[k], sizes[k] * hours
    return steps


@compiled
def _alike(periods: Periods, t: int, u: int) -> bool:
    return (
        periods.row[t] == periods.row[u]
        and periods.demand_mw[t] == periods.demand_mw[u]
        and periods.share[PUMP, t] == periods.share[PUMP, u]
        and periods.share[GENERATE, t] == periods.share[GENERATE, u]
    )


@compiled
def step_sizes(table: np.ndarray, periods: Periods) -> np.ndarray:
    """Returns the stock that each step moves, [step, period]."""
    sizes, points = np.empty((table.shape[1] - 1, len(periods.row))), np.empty((table.shape[1], 4))
    for t in range(len(periods.row)):
        if t == 0 or not _alike(periods, t, t - 1):
            _place(table, periods, t, points)
        for k in range(len(sizes)):
            sizes[k, t] = (points[k, ADDED] - points[k + 1, ADDED]) * periods.hours[t]
    return sizes


@compiled
def power_for(table: np.ndarray, periods: Periods, added: np.ndarray) -> np.ndarray:
    """Returns the MW [mode, period] that add this much stock."""
    mw, points, middle = np.zeros((2, len(added))), np.empty((table.shape[1], 4)), table.shape[1] // 2
    for t in range(len(added)):
        if t == 0 or not _alike(periods, t, t - 1):
            _place(table, periods, t, points)
        rate, sign = added[t] / periods.hours[t], -1 if added[t] > 0 else 1
        far = middle + sign
        while 0 < far < 2 * middle and abs(points[far, ADDED]) < abs(rate):
            far += sign
        near = far - sign
        length = points[far, ADDED] - points[near, ADDED]
        part = min((rate - points[near, ADDED]) / length, 1.0) if length else 0.0
        for mode in range(2):
            mw[mode, t] = points[near, mode] + part * (points[far, mode] - points[near, mode])
    return mw


@compiled
def position_slopes(
    table: np.ndarray,
    periods: Periods,
    rates: Rates,
    when: np.ndarray,
    prices: np.ndarray,
    sold: np.ndarray,
    worth: np.ndarray,
) -> np.ndarray:
    """Returns what each case gains in an hour by one MW more sold, [just under or just over its position, case].

    Within the cost of trading again the plant follows its position, and the water has this `worth`. Beyond it the
    plant trades back.
    """
    slopes, points = np.empty((2, len(prices))), np.empty((table.shape[1], 4))
    for i in range(len(prices)):
        if i == 0 or not _alike(periods, when[i], when[i - 1]):
            _place(table, periods, when[i], points)
        slopes[0, i], slopes[1, i] = rates.retrade_cost, -rates.retrade_cost
        last = 0
        for k in range(1, len(points)):
            if points[k, BARRED] and not points[last, BARRED]:
                continue
            low, high = points[last, GENERATE] - points[last, PUMP], points[k, GENERATE] - points[k, PUMP]
            if high - low > _CRUMB and low <= sold[i] <= high and not points[last, BARRED]:
                gain = _gain_at(prices[i], points, k, periods.costs, when[i], rates)
                gain -= _gain_at(prices[i], points, last, periods.costs, when[i], rates)
                gain = (gain + worth[i] * (points[k, ADDED] - points[last, ADDED])) / (high - low)
                gain = min(max(gain, -rates.retrade_cost), rates.retrade_cost)
                if sold[i] > low:
                    slopes[0, i] = gain
                if sold[i] < high:
                    slopes[1, i] = gain
            last = k
    return slopes


@compiled
def best_gains(
    table: np.ndarray,
    held: np.ndarray,
    rows: np.ndarray,
    block: np.ndarray,
    periods: Periods,
    rates: Rates,
    prices: np.ndarray,
    worth: np.ndarray,
    per_mw: np.ndarray,
) -> np.ndarray:
    """Returns what each of `rows` [period, choice] gains in each `block`, [block, choice].

    A row runs at its best point, with the water at this `worth`. The reserves `held` in a row add `per_mw`
    [product, period].
    """
    gains = np.zeros((block[-1] + 1, rows.shape[1]))
    net = table[:, :, GENERATE] - table[:, :, PUMP]
    fixed = np.empty_like(net)
    for t in range(len(rows)):
        if _costs_change(periods.costs, t):
            for row in range(len(table)):
                for k in range(table.shape[1]):
                    gain = _gain_at(0.0, table[row], k, periods.costs, t, rates)
                    fixed[row, k] = -1e30 if table[row, k, BARRED] else gain
        for choice in range(rows.shape[1]):
            row, best = rows[t, choice], -1e30
            for k in range(table.shape[1]):
                best = max(best, fixed[row, k] + prices[t] * net[row, k] + worth[t] * table[row, k, ADDED])
            best *= periods.hours[t]
            for j in range(len(per_mw)):
                best += held[row, j] * per_mw[j, t]
            gains[block[t], choice] += best
    return gains


@compiled
def hull_prices(
    points: np.ndarray,
    owner: np.ndarray,
    extra: np.ndarray,
    costs: np.ndarray,
    rates: Rates,
    prices: np.ndarray,
    knots: np.ndarray,
) -> np.ndarray:
    """Returns the prices [step, period, state] between the `knots` of stock added, on the hull of all `points`.

    Points and knots are both in falling order of stock. A point also earns `extra[period, owner]`. The concave hull is
    found by the monotone chain method.
    """
    periods, states = prices.shape
    steps, x, y = np.empty((len(knots) - 1, periods, states)), np.empty(len(points)), np.empty(len(points))
    taken, net, fixed = -points[:, ADDED], points[:, GENERATE] - points[:, PUMP], np.empty(len(points))
    for t in range(periods):
        if _costs_change(costs, t):
            for i in range(len(points)):
                fixed[i] = _gain_at(0.0, points, i, costs, t, rates)
        for s in range(states):
            n = 0
            for i in range(len(points)):
                at, cash = taken[i], fixed[i] + prices[t, s] * net[i] + extra[t, owner[i]]
                if n and at - x[n - 1] < _CRUMB:
                    cash, n = max(cash, y[n - 1]), n - 1
                while n > 1 and (y[n - 1] - y[n - 2]) * (at - x[n - 2]) <= (cash - y[n - 2]) * (x[n - 1] - x[n - 2]):
                    n -= 1
                x[n], y[n], n = at, cash, n + 1
            j, before, price = 1, 0.0, (y[1] - y[0]) / (x[1] - x[0]) if n > 1 else 0.0
            for k in range(len(knots)):
                while j < n - 1 and x[j] < -knots[k]:
                    j += 1
                cash = y[j - 1] + (y[j] - y[j - 1]) * (-knots[k] - x[j - 1]) / (x[j] - x[j - 1]) if n > 1 else 0.0
                if k and knots[k - 1] - knots[k] > _CRUMB:
                    price = (cash - before) / (knots[k - 1] - knots[k])
                if k:
                    steps[k - 1, t, s] = price
                before = cash
    return steps
