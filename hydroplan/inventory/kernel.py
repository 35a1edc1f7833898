"""The backward recursion on marginal values, compiled.

Stock is cut into equal cells. With v the worth of one more unit at the start of the next period,

    c(I) = a E v(I) - h

is the worth of one more unit left at the end of this one. It never rises with I. A period's trade is a curve:
steps of falling price p1 > p2 > ... that sell Z1, Z2, ... in all, and of rising price w1 < w2 < ... that buy
Y1, Y2, ... in all. The best policy takes each step as far as the level where c crosses its price. For p1 <= w1,
and with the step after the last at minus and plus infinity, that gives

    v(I) = clip(c(I), p1, w1) + sum_k E [clip(c(I - Zk), pk+1, pk) - pk] + sum_k E [clip(c(I + Yk), wk, wk+1) - wk]

with both terms zero outside the store. The paper's model is the case of one step each way. The form needs no
search and no branch, and only the marginal law of each Zk and Yk.

Arrays of values are indexed [capacity state, price state, cell]. Offsets are unsigned because numba
vectorises a loop only when it can rule out negative indices.
"""

from typing import NamedTuple

import numpy as np
from numba import uint64

from hydroplan.inventory.jit import compiled, compiled_step

BUY, SELL = 0, 1
#: The shifts of a law are taken this many at a time, to spare loads and stores.
SHIFTS_AT_ONCE = 4


class Chain(NamedTuple):
    """A Markov state. After period t it moves by `matrices[move[t]]`, or stays if that is -1.

    A matrix has a row for each state left and a column for each state entered.
    """

    matrices: np.ndarray
    move: np.ndarray

    @staticmethod
    def still(periods: int) -> "Chain":
        return Chain(np.ones((1, 1, 1)), np.full(periods, -1))


class Laws(NamedTuple):
    """Law i shifts the stock by `shifts[start[i]:start[i + 1]]` cells, with the matching `chances`."""

    start: np.ndarray
    shifts: np.ndarray
    chances: np.ndarray


class Problem(NamedTuple):
    """A `cycle.Cycle` with its quantities in cells."""

    price: np.ndarray  # [BUY or SELL, period, step, price state], with a last step at infinity
    law: np.ndarray  # [BUY or SELL, period, step, capacity state]
    laws: Laws
    prices: Chain
    capacities: Chain
    terms: np.ndarray
    penalty: float


class Record(NamedTuple):
    """What a sweep writes down."""

    levels: np.ndarray  # [first or last step, BUY or SELL, period, capacity state, price state]: critical levels
    worth: np.ndarray  # [slot, ...]: c
    slot: np.ndarray  # [period]: its row of `worth`, or -1
    smooth: bool  # levels are read between cells
    tie: float  # a value this close to a price counts as equal


@compiled
def sweep(
    value: np.ndarray, base: np.ndarray, start: int, end: int, problem: Problem, record: Record, rejoin: float
) -> tuple[int, float]:
    """Go backwards from before period `end` to `start`, turning `value` there into `value` here.

    `base` is the expected revenue with an empty store, and is skipped when it has no entries. The sweep stops once
    c is within `rejoin` of what the record held: all that is earlier would repeat.

    Returns the period at which it stopped (-1 if it ran through) and the last change seen.
    """
    price, law, laws, prices, capacities, terms, penalty = problem
    groups, states, cells = value.shape
    carried = terms["inflow"].max() > 0 or terms["retention"].min() < 1
    width = cells + int(terms["inflow"].max()) + 2 if carried else cells
    worth, mixed = np.empty_like(value), np.empty_like(value)
    wide = np.empty((2, states, width), value.dtype)
    margins = np.zeros((states, width + 2 * laws.shifts.max()), value.dtype)
    change = np.inf

    for t in range(end - 1, start - 1, -1):
        _expect(value, capacities, prices, t, mixed, worth)
        _hold(worth, terms[t], penalty)
        if base.size:
            _expect_base(base, prices, t, terms[t]["discount"])
            _expect_base(base.T, capacities, t, 1.0)
        if record.slot[t] >= 0:
            change = _replace(record.worth[record.slot[t]], worth)
            if change <= rejoin:
                return t, change

        w, p = price[BUY, t], price[SELL, t]
        for m in range(groups):
            c, v = worth[m], value[m]
            for end_step in range(len(record.levels)):
                k = end_step * (len(w) - 2)
                _crossings(c, w[k], record.tie, record.smooth, record.levels[end_step, BUY, t, m])
                _crossings(c, p[k], record.tie, record.smooth, record.levels[end_step, SELL, t, m])
            if carried:
                c, v = _with_overflow(c, w[0], wide[0]), wide[1]
            _trade(c, p, w, laws, law[SELL, t, :, m], law[BUY, t, :, m], margins, v)
            if base.size:
                _add_revenue(base[m], worth[m], v, w, laws, law[BUY, t, :, m], terms[t]["inflow"])
            if carried:
                _carry(v, terms[t]["retention"], terms[t]["inflow"], wide[0, 0], value[m])
    return -1, change


@compiled_step
def _trade(
    c: np.ndarray,
    p: np.ndarray,
    w: np.ndarray,
    laws: Laws,
    z: np.ndarray,
    y: np.ndarray,
    margins: np.ndarray,
    v: np.ndarray,
) -> None:
    """The recursion, for all price states at once. `z` and `y` number the laws of each step."""
    _clip(c, p[0], w[0], v)
    for k in range(len(z)):
        _beyond(c, p[k], p[k + 1], -1, margins)
        _add_mean(v, margins, laws, z[k], -1)
        _beyond(c, w[k], w[k + 1], +1, margins)
        _add_mean(v, margins, laws, y[k], +1)


@compiled_step
def _clip(c: np.ndarray, p: np.ndarray, w: np.ndarray, out: np.ndarray) -> None:
    for s in range(len(c)):
        low, high = p[s], w[s]
        for x in range(uint64(c.shape[1])):
            out[s, x] = min(max(c[s, x], low), high)


@compiled_step
def _beyond(c: np.ndarray, price: np.ndarray, further: np.ndarray, sign: int, margins: np.ndarray) -> None:
    """How far c lies past `price` on the side of `sign`, but not past `further`. Between margins of zeros."""
    left, zero = uint64((margins.shape[1] - c.shape[1]) // 2), c.dtype.type(0)
    for s in range(len(c)):
        at = price[s]
        reach = further[s] - at if abs(further[s]) < np.inf else further[s]
        low, high = (zero, reach) if sign > 0 else (reach, zero)
        for x in range(uint64(c.shape[1])):
            margins[s, x + left] = min(max(c[s, x] - at, low), high)


@compiled_step
def _add_mean(out: np.ndarray, source: np.ndarray, laws: Laws, law: int, sign: int) -> None:
    """Add to each row of `out` the mean of its row of `source`, shifted by `sign` times the law."""
    rows, width = out.shape
    first, shifts, chances = (source.shape[1] - width) // 2, laws.shifts, laws.chances
    for k in range(laws.start[law], laws.start[law + 1], SHIFTS_AT_ONCE):
        i0, i1 = uint64(first + sign * shifts[k]), uint64(first + sign * shifts[k + 1])
        i2, i3 = uint64(first + sign * shifts[k + 2]), uint64(first + sign * shifts[k + 3])
        q0, q1, q2, q3 = chances[k], chances[k + 1], chances[k + 2], chances[k + 3]
        for s in range(rows):
            for x in range(uint64(width)):
                near = q0 * source[s, x + i0] + q1 * source[s, x + i1]
                out[s, x] += near + q2 * source[s, x + i2] + q3 * source[s, x + i3]


@compiled
def _expect(value: np.ndarray, capacities: Chain, prices: Chain, t: int, mixed: np.ndarray, out: np.ndarray) -> None:
    """E v, over the moves of both states after period t. `mixed` is scratch space."""
    groups = len(value)
    if capacities.move[t] >= 0:
        np.dot(capacities.matrices[capacities.move[t]], value.reshape(groups, -1), mixed.reshape(groups, -1))
        value = mixed
    if prices.move[t] >= 0:
        for m in range(groups):
            np.dot(prices.matrices[prices.move[t]], value[m], out[m])
    else:
        source, target = value.reshape(-1), out.reshape(-1)
        for x in range(len(target)):
            target[x] = source[x]


@compiled
def _hold(worth: np.ndarray, term: np.void, penalty: float) -> None:
    """Turn E v into c."""
    flat, cells = worth.reshape(-1), worth.shape[2]
    if term["discount"] != 1 or term["holding_cost"] != 0:
        a, h = worth.dtype.type(term["discount"]), worth.dtype.type(term["holding_cost"])
        for x in range(len(flat)):
            flat[x] = a * flat[x] - h
    if term["floor"] > 0 or term["ceiling"] < cells:
        _penalise(worth.reshape(-1, cells), term["floor"], term["ceiling"], penalty)


@compiled
def _penalise(worth: np.ndarray, floor: float, ceiling: float, penalty: float) -> None:
    """Stock under the floor spares a penalty, and stock over the ceiling pays one."""
    extra = np.empty(worth.shape[1], worth.dtype)
    for x in range(len(extra)):
        extra[x] = penalty * (min(max(floor - x, 0.0), 1.0) - min(max(x + 1 - ceiling, 0.0), 1.0))
    for row in range(len(worth)):
        for x in range(uint64(len(extra))):
            worth[row, x] += extra[x]


@compiled
def _with_overflow(c: np.ndarray, w: np.ndarray, out: np.ndarray) -> np.ndarray:
    """c beyond a full store: what overflows is worth nothing, or less if that is needed to keep c falling."""
    cells = c.shape[1]
    for s in range(len(c)):
        for x in range(uint64(cells)):
            out[s, x] = c[s, x]
        spilt = min(c.dtype.type(0), c[s, cells - 1], w[s])
        for y in range(cells, out.shape[1]):
            out[s, y] = spilt
    return out


@compiled_step
def _carry(source: np.ndarray, retention: float, inflow: float, part: np.ndarray, out: np.ndarray) -> None:
    """out(I) = k source(k I + inflow), averaged over each cell. `part` is scratch space."""
    real, cells = out.dtype.type, out.shape[1]
    # Values near overflow fade towards zero, and subnormal numbers would slow every step many times over.
    kept, nothing = real(retention), real(1e-20)
    first = 0
    while first < cells:
        # Over a run of cells the source lies a fixed number of cells away, which lets the loop vectorise.
        origin, end = int(retention * first + inflow), cells
        if retention < 1:
            end = min(max(int((inflow - origin + first) / (1 - retention)) + 1, first + 1), cells)
        length, to, at = uint64(end - first), uint64(first), uint64(origin)
        for x in range(length):
            part[x] = min(origin + 1 + (1 - retention) * x - retention * first - inflow, retention)
        for s in range(out.shape[0]):
            for x in range(length):
                mean = part[x] * source[s, at + x] + (kept - part[x]) * source[s, at + x + uint64(1)]
                out[s, to + x] = mean if abs(mean) > nothing else real(0)
        first = end


@compiled_step
def _crossings(worth: np.ndarray, prices: np.ndarray, tie: float, smooth: bool, out: np.ndarray) -> None:
    """Where each falling row of `worth` meets its price, in cells, by bisection."""
    states, cells = worth.shape
    for s in range(states):
        price = prices[s] + tie
        first, size = uint64(0), uint64(cells)
        while size > 1:
            half = size >> uint64(1)
            first += half * uint64(worth[s, first + half] > price)
            size -= half
        high = worth[s, first]
        if high <= price:
            out[s] = 0
        elif smooth and first + uint64(1) < uint64(cells):
            low = worth[s, first + uint64(1)]
            out[s] = first + 0.5 + min((high - price) / max(high - low, tie), 1.0)
        else:
            out[s] = first + uint64(1)


@compiled
def _replace(kept: np.ndarray, worth: np.ndarray) -> float:
    """Overwrite `kept`, and return its largest change."""
    old, new = kept.reshape(-1), worth.reshape(-1)
    noise = worth.dtype.type(64 * np.finfo(worth.dtype).eps)  # rounding, which must not pass for change
    largest = worth.dtype.type(0)
    for x in range(len(new)):
        largest = max(largest, abs(new[x] - old[x]) - noise * abs(new[x]))
        old[x] = new[x]
    return float(largest)


@compiled
def _expect_base(base: np.ndarray, chain: Chain, t: int, discount: float) -> None:
    """Replace each row of `base` by its discounted mean over the next states."""
    later, move = base.copy(), chain.move[t]
    for m in range(base.shape[0]):
        for s in range(base.shape[1]):
            mean = later[m, s] if move < 0 else 0.0
            for r in range(base.shape[1] if move >= 0 else 0):
                mean += chain.matrices[move, s, r] * later[m, r]
            base[m, s] = discount * mean


@compiled
def _add_revenue(
    base: np.ndarray, c: np.ndarray, v: np.ndarray, w: np.ndarray, laws: Laws, y: np.ndarray, inflow: float
) -> None:
    """What an empty store gains in the period: by buying, and from the inflow."""
    for s in range(len(base)):
        base[s] += _integral(v[s], inflow)
        for k in range(len(y)):
            # A unit bought into cell x gains its part of c - w whenever the step reaches beyond x.
            earned, reach, i = 0.0, 1.0, laws.start[y[k]]
            for x in range(c.shape[1]):
                while i < laws.start[y[k] + 1] and laws.shifts[i] <= x:
                    reach -= laws.chances[i]
                    i += 1
                earned += reach * max(min(c[s, x], w[k + 1, s]) - w[k, s], 0.0)
            base[s] += earned


@compiled
def _integral(curve: np.ndarray, upto: float) -> float:
    """The area under a curve of cells, from empty."""
    whole = min(int(upto), len(curve))
    area = 0.0
    for x in range(whole):
        area += curve[x]
    return area + (upto - whole) * curve[whole] if whole < len(curve) else area
