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

Arrays of values are indexed [capacity state, price state, cell], and in the scratch space their rows are padded.
Offsets in the inner loops are unsigned, because numba vectorises a loop only when it can rule out negative indices.
"""

from typing import NamedTuple

import numpy as np
from numba import uint64

from hydroplan.inventory.jit import compiled

BUY, SELL = 0, 1
# Rows are padded to a multiple of this, so that a vectorised loop has no remainder to take one number at a time.
_ROW_MULTIPLE = 32
# Rounding, which must not pass for change.
_NOISE_SINGLE, _NOISE_DOUBLE = (64 * float(np.finfo(real).eps) for real in (np.float32, np.float64))


class Chain(NamedTuple):
    """A Markov chain whose state moves after period t by `matrices[move[t]]`, or stays if `move[t]` is -1.

    A matrix has a row for each state left and a column for each state entered.
    """

    matrices: np.ndarray
    move: np.ndarray

    @staticmethod
    def still(periods: int) -> "Chain":
        """Returns a chain with one state, which never moves."""
        return Chain(np.ones((1, 1, 1)), np.full(periods, -1))


class Laws(NamedTuple):
    """The laws of demand and capacity, as shifts by whole cells.

    Law i shifts the stock by `shifts[start[i]:start[i + 1]]` cells, with the matching `chances`.
    """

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
    rent: np.ndarray  # [cell], or empty


class Record(NamedTuple):
    """The arrays that a sweep fills, and the settings for reading critical levels."""

    levels: np.ndarray  # [first or last step, BUY or SELL, period, capacity state, price state]: critical levels
    worth: np.ndarray  # [slot, ...]: c
    slot: np.ndarray  # [period]: its row of `worth`, or -1
    smooth: bool  # levels are read between cells
    tie: float  # a value this close to a price counts as equal


class _Scratch(NamedTuple):
    value: np.ndarray  # v
    worth: np.ndarray  # c
    unmixed: np.ndarray  # c, were the next capacity state known
    flat: tuple[np.ndarray, np.ndarray]  # `unmixed` and `worth`, as one row for each capacity state
    wide: np.ndarray  # [c or v, price state, cell] with room for overflow; empty if the stock stays as it is left
    margins: np.ndarray  # zeros, how far c is under p, how far it is over w, zeros
    extra: np.ndarray  # [cell]: the penalties
    offsets: np.ndarray  # a step's shifts, as places in the margins
    chances: np.ndarray
    places: np.ndarray  # [price state]
    later: np.ndarray  # a row of the revenue


def sweep(
    value: np.ndarray, base: np.ndarray, start: int, end: int, problem: Problem, record: Record, rejoin: float
) -> tuple[int, float]:
    """Goes backwards from before period `end` to `start`, turning `value` at the end into `value` at the start.

    `base` is the expected revenue with an empty store, and is skipped when it has no entries. The sweep stops once
    c is within `rejoin` of what the record held: all that is earlier would repeat.

    Returns the period at which it stopped (-1 if it ran through) and the last change seen.
    """
    return _sweep(value, base, start, end, problem, record, rejoin, _scratch_for(value, problem))


def _padded(length: int) -> int:
    return length + -length % _ROW_MULTIPLE


def _scratch_for(value: np.ndarray, problem: Problem) -> _Scratch:
    groups, states, cells = value.shape
    real = value.dtype
    laws, terms = problem.laws, problem.terms
    inflow = terms["inflow"].max(initial=0.0)
    carried = bool(inflow > 0 or (terms["retention"] < 1).any())
    longest_shift = int(laws.shifts.max(initial=0))
    most_shifts = np.diff(laws.start).max(initial=0)
    width = _padded(cells + int(inflow) + 2 if carried else cells)
    value, worth, unmixed = np.zeros((3, groups, states, _padded(cells)), real)
    return _Scratch(
        value=value,
        worth=worth,
        unmixed=unmixed,
        flat=(unmixed.reshape(groups, -1), worth.reshape(groups, -1)),
        wide=np.zeros((2, states, width if carried else 0), real),
        margins=np.zeros(2 * (_padded(longest_shift + 1) + width), real),
        extra=np.zeros(cells, real),
        offsets=np.zeros(2 * most_shifts + 4, np.uint64),
        chances=np.zeros(2 * most_shifts + 4, real),
        places=np.zeros(states, np.int64),
        later=np.zeros(max(groups, states)),
    )


@compiled
def _sweep(
    value: np.ndarray,
    base: np.ndarray,
    start: int,
    end: int,
    problem: Problem,
    record: Record,
    rejoin: float,
    scratch: _Scratch,
) -> tuple[int, float]:
    cells, change = value.shape[2], np.inf
    _copy(value, scratch.value, cells)
    for t in range(end - 1, start - 1, -1):
        _look_ahead(t, cells, problem, scratch)
        if base.size:
            _expect_base(base, problem.prices, t, problem.terms[t]["discount"], scratch.later)
            _expect_base(base.T, problem.capacities, t, 1.0, scratch.later)
        if record.slot[t] >= 0:
            change = 0.0
            for m in range(len(value)):
                change = max(change, _replace(record.worth[record.slot[t], m], scratch.worth[m]))
            if change <= rejoin:
                return t, change
        _decide(t, cells, base, problem, record, scratch)
    _copy(scratch.value, value, cells)
    return -1, change


@compiled
def _look_ahead(t: int, cells: int, problem: Problem, scratch: _Scratch) -> None:
    """Turns v at the start of the next period into c at the end of period t, over the moves of both states."""
    prices, capacities, groups = problem.prices, problem.capacities, len(scratch.value)
    mixes = capacities.move[t] >= 0
    out = scratch.unmixed if mixes else scratch.worth
    for m in range(groups):
        if prices.move[t] >= 0:
            np.dot(prices.matrices[prices.move[t]], scratch.value[m], out[m])
        else:
            _copy(scratch.value[m : m + 1], out[m : m + 1], out.shape[2])
        if problem.rent.size:
            _add_rent(out[m], problem.rent)
        _hold(out[m], cells, problem.terms[t], problem.penalty, scratch.extra)
    if mixes:
        np.dot(capacities.matrices[capacities.move[t]], scratch.flat[0], scratch.flat[1])


@compiled
def _decide(t: int, cells: int, base: np.ndarray, problem: Problem, record: Record, scratch: _Scratch) -> None:
    """Turns c at the end of period t into the period's critical levels, and into v at its start."""
    w, p, laws, term, wide = problem.price[BUY, t], problem.price[SELL, t], problem.laws, problem.terms[t], scratch.wide
    for m in range(len(scratch.value)):
        worth, y, z = scratch.worth[m], problem.law[BUY, t, :, m], problem.law[SELL, t, :, m]
        for end_step in range(len(record.levels)):
            for way in range(2):
                prices = problem.price[way, t, end_step * (len(w) - 2)]
                _crossings(worth, cells, prices, record, scratch.places, record.levels[end_step, way, t, m])
        c, v, top = worth, scratch.value[m], cells
        if wide.size:
            c, v, top = wide[0], wide[1], wide.shape[2]
            _with_overflow(worth, cells, w[0], c)
        for k in range(len(z)):
            _trade(c, top, k, p, w, _list_shifts(laws, z[k], y[k], c.shape[1], scratch), scratch, v)
        if base.size:
            _add_revenue(base[m], worth[:, :cells], v[:, :top], w, laws, y, term["inflow"])
        if wide.size:
            _carry(v, cells, term["retention"], term["inflow"], c[0], scratch.value[m])


@compiled
def _list_shifts(laws: Laws, z: int, y: int, width: int, scratch: _Scratch) -> int:
    """Puts the laws of selling and buying in one list, and returns its length.

    The list is filled up to a multiple of four with shifts of no chance.
    """
    over, count = len(scratch.margins) // 2, 0
    for law, origin, sign in ((z, over - width, -1), (y, over, +1)):
        for i in range(laws.start[law], laws.start[law + 1]):
            scratch.offsets[count], scratch.chances[count] = origin + sign * laws.shifts[i], laws.chances[i]
            count += 1
    while count % 4 or not count:
        scratch.offsets[count], scratch.chances[count] = 0, 0
        count += 1
    return count


@compiled
def _trade(
    c: np.ndarray, cells: int, k: int, p: np.ndarray, w: np.ndarray, shifts: int, scratch: _Scratch, v: np.ndarray
) -> None:
    """Adds the recursion's two terms for step k to v.

    Step 0 first sets v to the term before them.
    """
    margins, offsets, chances, zero = scratch.margins, scratch.offsets, scratch.chances, c.dtype.type(0)
    width, over = uint64(c.shape[1]), uint64(len(margins) // 2)
    under = over - width
    for s in range(len(c)):
        sell, buy = p[k, s], w[k, s]
        low = p[k + 1, s] - sell if p[k + 1, s] > -np.inf else p[k + 1, s]
        high = w[k + 1, s] - buy if w[k + 1, s] < np.inf else w[k + 1, s]
        for x in range(width):
            margins[under + x] = min(max(c[s, x] - sell, low), zero)
        for x in range(uint64(cells)):
            margins[over + x] = min(max(c[s, x] - buy, zero), high)
        if k == 0:
            for x in range(width):
                v[s, x] = min(max(c[s, x], sell), buy)
        # Four shifts at a time spare loads and stores.
        for i in range(0, shifts, 4):
            i0, i1, i2, i3 = offsets[i], offsets[i + 1], offsets[i + 2], offsets[i + 3]
            q0, q1, q2, q3 = chances[i], chances[i + 1], chances[i + 2], chances[i + 3]
            for x in range(width):
                v[s, x] += q0 * margins[x + i0] + q1 * margins[x + i1] + q2 * margins[x + i2] + q3 * margins[x + i3]


@compiled
def _copy(source: np.ndarray, out: np.ndarray, cells: int) -> None:
    for m in range(source.shape[0]):
        for s in range(source.shape[1]):
            for x in range(uint64(cells)):
                out[m, s, x] = source[m, s, x]


@compiled
def _add_rent(worth: np.ndarray, rent: np.ndarray) -> None:
    """Adds what one more unit earns by being held for a period.

    A rent under zero takes no worth under zero, since a unit that costs more than it is worth can be let go.
    """
    zero = worth.dtype.type(0)
    for s in range(len(worth)):
        for x in range(uint64(len(rent))):
            worth[s, x] = max(worth[s, x] + rent[x], min(worth[s, x], zero))


@compiled
def _hold(worth: np.ndarray, cells: int, term: np.void, penalty: float, extra: np.ndarray) -> None:
    """Turns E v into c.

    Stock under the floor spares a penalty, and stock over the ceiling pays one.
    """
    real = worth.dtype.type
    a, h, floor, ceiling = real(term["discount"]), real(term["holding_cost"]), term["floor"], term["ceiling"]
    if a != 1 or h != 0:
        for s in range(len(worth)):
            for x in range(uint64(worth.shape[1])):
                worth[s, x] = a * worth[s, x] - h
    if floor > 0 or ceiling < cells:
        for x in range(uint64(cells)):
            extra[x] = penalty * (min(max(floor - x, 0.0), 1.0) - min(max(x + 1 - ceiling, 0.0), 1.0))
        for s in range(len(worth)):
            for x in range(uint64(cells)):
                worth[s, x] += extra[x]


@compiled
def _with_overflow(c: np.ndarray, cells: int, w: np.ndarray, out: np.ndarray) -> None:
    """Writes c to `out`, and extends it beyond a full store.

    What overflows is worth nothing, or less if that is needed to keep c falling.
    """
    for s in range(len(c)):
        for x in range(uint64(cells)):
            out[s, x] = c[s, x]
        spilt = min(c.dtype.type(0), c[s, cells - 1], w[s])
        for y in range(cells, out.shape[1]):
            out[s, y] = spilt


@compiled
def _carry(source: np.ndarray, cells: int, retention: float, inflow: float, part: np.ndarray, out: np.ndarray) -> None:
    """Writes out(I) = k source(k I + inflow), averaged over each cell, where k is the `retention`.

    `part` is scratch space.
    """
    real = out.dtype.type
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
def _crossings(
    worth: np.ndarray, cells: int, prices: np.ndarray, record: Record, places: np.ndarray, out: np.ndarray
) -> None:
    """Writes to `out` where each falling row of `worth` meets its price, in cells.

    The rows' bisections run side by side.
    """
    states, tie, size = uint64(len(worth)), worth.dtype.type(record.tie), cells
    for s in range(states):
        places[s] = 0
    while size > 1:
        half = size >> 1
        for s in range(states):
            places[s] += half * (worth[s, uint64(places[s] + half)] > prices[s] + tie)
        size -= half
    for s in range(states):
        first, price = places[s], prices[s] + tie
        high = worth[s, uint64(first)]
        if high <= price:
            out[s] = 0
        elif record.smooth and first + 1 < cells:
            low = worth[s, uint64(first + 1)]
            out[s] = first + 0.5 + min((high - price) / max(high - low, tie), 1.0)
        else:
            out[s] = first + 1


@compiled
def _replace(kept: np.ndarray, worth: np.ndarray) -> float:
    """Overwrites `kept` with `worth`, and returns the largest change."""
    noise = worth.dtype.type(_NOISE_SINGLE if worth.itemsize == 4 else _NOISE_DOUBLE)
    largest = worth.dtype.type(0)
    for s in range(len(kept)):
        for x in range(uint64(kept.shape[1])):
            largest = max(largest, abs(worth[s, x] - kept[s, x]) - noise * abs(worth[s, x]))
            kept[s, x] = worth[s, x]
    return float(largest)


@compiled
def _expect_base(base: np.ndarray, chain: Chain, t: int, discount: float, later: np.ndarray) -> None:
    """Replaces each row of `base` by its discounted mean over the next states."""
    move = chain.move[t]
    for m in range(base.shape[0]):
        for s in range(base.shape[1]):
            later[s] = base[m, s]
        for s in range(base.shape[1]):
            mean = later[s] if move < 0 else 0.0
            for r in range(base.shape[1] if move >= 0 else 0):
                mean += chain.matrices[move, s, r] * later[r]
            base[m, s] = discount * mean


@compiled
def _add_revenue(
    base: np.ndarray, c: np.ndarray, v: np.ndarray, w: np.ndarray, laws: Laws, y: np.ndarray, inflow: float
) -> None:
    """Adds to `base` what an empty store gains in the period, by buying and from the inflow."""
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
    """Returns the area under a curve of cells, from empty to `upto`."""
    whole = min(int(upto), len(curve))
    area = 0.0
    for x in range(whole):
        area += curve[x]
    return area + (upto - whole) * curve[whole] if whole < len(curve) else area
