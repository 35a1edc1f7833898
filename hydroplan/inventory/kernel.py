"""The backward recursion on marginal values, compiled.

Stock is cut into equal cells. With v the worth of one more unit at the start of the next period,

    c(I) = a E v(I) - h

is the worth of one more unit left at the end of this one. It never rises with I. The best policy buys up to
where c crosses w and sells down to where c crosses p, which for p <= w gives

    v(I) = clip(c(I), p, w) + E max(c(I + Y) - w, 0) + E min(c(I - z) - p, 0)

with Y what can be bought, z what can be sold, and both terms zero outside the store. The form needs no
search and no branch, and only the marginal distributions of Y and z.

Arrays of values are indexed [capacity state, price state, cell]. Offsets are unsigned because numba
vectorises a loop only when it can rule out negative indices.
"""

import numpy as np
from numba import uint64

from hydroplan.inventory.jit import compiled

#: The shifts of a law are taken this many at a time, to spare loads and stores.
SHIFTS_AT_ONCE = 4


@compiled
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
def _add_shifted(
    out: np.ndarray, source: np.ndarray, first: int, shifts: np.ndarray, chances: np.ndarray, sign: int
) -> None:
    """Add to each row of `out` the mean of its row of `source`, read from first + sign * shift."""
    rows, width = out.shape
    for k in range(0, len(shifts), SHIFTS_AT_ONCE):
        i0, i1 = uint64(first + sign * shifts[k]), uint64(first + sign * shifts[k + 1])
        i2, i3 = uint64(first + sign * shifts[k + 2]), uint64(first + sign * shifts[k + 3])
        q0, q1, q2, q3 = chances[k], chances[k + 1], chances[k + 2], chances[k + 3]
        for s in range(rows):
            for x in range(uint64(width)):
                near = q0 * source[s, x + i0] + q1 * source[s, x + i1]
                out[s, x] += near + q2 * source[s, x + i2] + q3 * source[s, x + i3]


@compiled
def _integral(curve: np.ndarray, upto: float) -> float:
    """The area under a curve of cells, from empty."""
    whole = min(int(upto), len(curve))
    area = 0.0
    for x in range(whole):
        area += curve[x]
    return area + (upto - whole) * curve[whole] if whole < len(curve) else area


@compiled
def _expect_base(base: np.ndarray, moves: np.ndarray, move: int, discount: float) -> None:
    """Replace each row of `base` by its discounted mean over the next states."""
    later = base.copy()
    for m in range(base.shape[0]):
        for s in range(base.shape[1]):
            mean = later[m, s] if move < 0 else 0.0
            for r in range(base.shape[1] if move >= 0 else 0):
                mean += moves[move, s, r] * later[m, r]
            base[m, s] = discount * mean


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


@compiled
def sweep(
    value: np.ndarray,
    base: np.ndarray,
    start: int,
    end: int,
    buy_price: np.ndarray,
    sell_price: np.ndarray,
    buy_law: np.ndarray,
    sell_law: np.ndarray,
    law_start: np.ndarray,
    law_shift: np.ndarray,
    law_chance: np.ndarray,
    price_move: np.ndarray,
    price_moves: np.ndarray,
    capacity_move: np.ndarray,
    capacity_moves: np.ndarray,
    terms: np.ndarray,
    penalty: float,
    smooth: bool,
    tie: float,
    rejoin: float,
    slot: np.ndarray,
    kept: np.ndarray,
    levels: np.ndarray,
) -> tuple[int, float]:
    """Run backwards from before period `end` to `start`, turning `value` there into `value` here.

    Quantities are in cells; `cycle.Cycle` describes the inputs. `base` is the expected revenue with an
    empty store, and is skipped when it has no entries. The critical levels for buying and selling go to
    `levels`, and c is written to `kept[slot[t]]` where `slot[t] >= 0`.
    The sweep stops once c is within `rejoin` of what stood there: all that is earlier would repeat.

    Returns the period at which it stopped (-1 if it ran through) and the last change seen.
    """
    groups, states, cells = value.shape
    real = value.dtype.type
    zero = real(0)
    inflow, retention, discount = terms["inflow"], terms["retention"], terms["discount"]
    carried = inflow.max() > 0 or retention.min() < 1
    width = cells + int(inflow.max()) + 2 if carried else cells
    pad = law_shift.max()
    worth = np.empty_like(value)
    mixed = np.empty_like(value)
    wide = np.empty((states, width), value.dtype)
    scratch = np.empty(cells, value.dtype)
    gain = np.zeros((states, width + pad), value.dtype)
    loss = np.zeros((states, pad + width), value.dtype)
    flat = worth.reshape(-1)
    left = uint64(pad)
    noise = real(64 * np.finfo(value.dtype).eps)  # rounding, which must not pass for change
    change = np.inf

    for t in range(end - 1, start - 1, -1):
        source = value
        if capacity_move[t] >= 0:
            np.dot(capacity_moves[capacity_move[t]], value.reshape(groups, -1), mixed.reshape(groups, -1))
            source = mixed
        if price_move[t] >= 0:
            for m in range(groups):
                np.dot(price_moves[price_move[t]], source[m], worth[m])
        else:
            unmoved = source.reshape(-1)
            for x in range(len(flat)):
                flat[x] = unmoved[x]
        if discount[t] != 1 or terms[t]["holding_cost"] != 0:
            a, h = real(discount[t]), real(terms[t]["holding_cost"])
            for x in range(len(flat)):
                flat[x] = a * flat[x] - h
        if terms[t]["floor"] > 0 or terms[t]["ceiling"] < cells:
            _penalise(worth.reshape(-1, cells), terms[t]["floor"], terms[t]["ceiling"], penalty)
        if base.size:
            _expect_base(base, price_moves, price_move[t], discount[t])
            _expect_base(base.T, capacity_moves, capacity_move[t], 1.0)

        if slot[t] >= 0:
            old = kept[slot[t]].reshape(-1)
            largest = zero
            for x in range(len(flat)):
                largest = max(largest, abs(flat[x] - old[x]) - noise * abs(flat[x]))
                old[x] = flat[x]
            change = float(largest)
            if change <= rejoin:
                return t, change

        for m in range(groups):
            c = worth[m]
            out = wide if carried else value[m]
            for s in range(states):
                w, p = buy_price[t, s], sell_price[t, s]
                for x in range(uint64(cells)):
                    here = c[s, x]
                    gain[s, x] = max(here - w, zero)
                    loss[s, x + left] = min(here - p, zero)
                    out[s, x] = min(max(here, p), w)
                # What overflows is worth nothing, or less if that is needed to keep the curve falling.
                spilt = min(zero, c[s, cells - 1], w)
                for y in range(cells, width):
                    loss[s, y + pad] = min(spilt - p, zero)
                    out[s, y] = max(spilt, p)
            _crossings(c, buy_price[t], tie, smooth, levels[0, t, m])
            _crossings(c, sell_price[t], tie, smooth, levels[1, t, m])

            first, last = law_start[sell_law[t, m]], law_start[sell_law[t, m] + 1]
            _add_shifted(out, loss, pad, law_shift[first:last], law_chance[first:last], -1)
            first, last = law_start[buy_law[t, m]], law_start[buy_law[t, m] + 1]
            _add_shifted(out, gain, 0, law_shift[first:last], law_chance[first:last], 1)

            if base.size:
                for s in range(states):
                    # A unit bought into cell x earns gain[x] whenever the capacity exceeds x.
                    earned, reach, k = 0.0, 1.0, first
                    for x in range(cells):
                        while k < last and law_shift[k] <= x:
                            reach -= law_chance[k]
                            k += 1
                        earned += reach * gain[s, x]
                    base[m, s] += earned + _integral(out[s], inflow[t])
            if carried:
                _carry(wide, retention[t], inflow[t], scratch, value[m])
    return -1, change
