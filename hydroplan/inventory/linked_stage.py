"""The best trades of linked stores in one stage, as a flow through a network.

There is a node for each store and period. Arcs hold stock until the next period, and take it down to the next store
by trade or by spill. After the last period all stock drains down through the stores, so the flow that leaves each
one is its echelon stock, and earns that stock's worth.
"""

from typing import NamedTuple

import numpy as np

from hydroplan.inventory.jit import compiled
from hydroplan.inventory.network import ROOT, Network, add_arc, add_piece, begin_curve, empty_network, solve
from hydroplan.inventory.stores import Stores, Trades

# A worth beyond this only says "at any price", and would drown the prices in rounding.
_MOST_WORTH = 1e6
# Spilling a period earlier costs this share of the dearest price more, so that a store spills as late as it can.
_EARLIER_SPILL = 1e-7
# A spill, or room, of less than this share of a store is rounding.
_TRACE = 1e-8
# The corners of a period's arcs of holding and of spill, and the first of its trade.
_FIXED_CORNERS = 9


class _Stage(NamedTuple):
    """The periods that are traded, and the worth of a unit of stock at their end, [store, cell]."""

    first: int
    periods: int
    worth: np.ndarray
    cells: np.ndarray  # [store]: how many of them it has
    present: np.ndarray  # [period]: its discount factor
    dearest: float  # no trade gains more for each unit that flows


def network_for(trades: Trades, periods: int) -> Network:
    """Returns a network with room for a stage of so many periods."""
    count, steps, _ = trades.prices.shape
    places = count * (periods + 1)
    return empty_network(places + 1, 3 * places, places * (steps + _FIXED_CORNERS) + trades.worth[:, 0].size)


@compiled
def best_trades(
    network: Network,
    stores: Stores,
    trades: Trades,
    cells: np.ndarray,
    number: int,
    first: int,
    net: np.ndarray,
    worth: np.ndarray,
) -> bool:
    """Writes the best net purchases of the stage with this `number` to `net` [store, period], from period `first` on.

    `worth` gets what one more unit would have gained by being in each store, and not in the one below. Returns
    whether the trades are known to be the best.
    """
    count, periods = net.shape
    present = np.ones(periods)
    for step in range(1, periods):
        present[step] = present[step - 1] * trades.terms[0, first + step - 1]["discount"]
    dearest = _dearest(stores, trades, cells, number, first, periods)
    stage = _Stage(first, periods, trades.worth[:, number], cells, present, dearest)

    # A store spills only when it is full, which no network can say. One that lets stock go sooner is barred from
    # spilling in the periods in which it had room, and the stage is solved again.
    spills, barred = np.empty(count, np.int64), np.zeros((count, periods), np.bool_)
    while True:
        reach = _add_holding(network, stores, trades.terms, stage)
        _add_trades(network, stores, trades.prices, trades.sizes, stage, reach)
        solved = solve(network, _add_spills(network, stores, stage, reach, barred, spills))
        if not _bar_early_spill(network.arcs, stores, periods, spills, barred):
            break

    for store in range(count):
        measure = stores.measure[store]
        for step in range(periods):
            arc = network.arcs[_trade_arc(count, periods, store, step)]
            gain = network.nodes[arc["tail"]]["worth"] - network.nodes[arc["head"]]["worth"]
            net[store, step] = -arc["flow"] * measure
            worth[store, step] = min(max(gain, -dearest), dearest) / (measure * present[step])
    return solved


@compiled
def _node(periods: int, store: int, step: int) -> int:
    """Returns the node of a store in a period, or after the last one. Below the last store lies the root."""
    return 1 + store * (periods + 1) + step if store >= 0 else ROOT


@compiled
def _holding_arc(count: int, periods: int, store: int, step: int) -> int:
    """Returns the arc that leaves a node for the next period. These come first, from the root upwards."""
    return count * (periods + 1) - _node(periods, store, step)


@compiled
def _trade_arc(count: int, periods: int, store: int, step: int) -> int:
    return count * (periods + 1) + step * count + store


@compiled
def _penalties(count: int, stage: _Stage) -> tuple[float, float, float]:
    """Returns the costs of a limit missed, of a barred spill, and of a store beyond empty or full.

    Each outweighs all before it.
    """
    missed = 4 * count * stage.dearest
    barred = 2 * count * stage.periods * missed
    return missed, barred, 2 * count * barred


@compiled
def _dearest(stores: Stores, trades: Trades, cells: np.ndarray, number: int, first: int, periods: int) -> float:
    prices, sizes, dearest = trades.prices, trades.sizes, 1e-9
    for store in range(len(cells)):
        ends = max(abs(trades.worth[store, number, 0]), abs(trades.worth[store, number, cells[store] - 1]))
        own = min(ends, _MOST_WORTH)
        for k in range(prices.shape[1]):
            for t in range(first, first + periods):
                if sizes[store, k, t] > 0 and prices[store, k, t] > -np.inf:
                    own = max(own, abs(prices[store, k, t]))
        dearest = max(dearest, own * stores.measure[store])
    return dearest


@compiled
def _add_holding(network: Network, stores: Stores, terms: np.ndarray, stage: _Stage) -> np.ndarray:
    """Adds the tree, in which each store keeps all that reaches it. Returns what each then holds at the end."""
    count, periods, corners = len(stores.top), stage.periods, network.corners
    held, echelon, top = np.empty((count, periods)), np.zeros(count), np.zeros(count)
    for store in range(count):
        measure, below, kept, arrived = stores.measure[store], stores.below[store], stores.stock[store], 0.0
        for step in range(periods):
            # Losses are reckoned on the stock at the start. What that misses is of the second order.
            term = terms[store, stage.first + step]
            kept, arrived = kept * term["retention"], arrived + term["inflow"]
            held[store, step] = (kept + arrived) / measure
        echelon[store] += held[store, periods - 1]
        top[store] += stores.top[store] / measure
        if below >= 0:
            echelon[below], top[below] = echelon[below] + echelon[store], top[below] + top[store]

    missed, _, beyond = _penalties(count, stage)
    for store in range(count - 1, -1, -1):
        arc, measure, cells = _holding_arc(count, periods, store, periods), stores.measure[store], stage.cells[store]
        corner, worth, width = begin_curve(network, arc, -np.inf), _MOST_WORTH, top[store] / cells
        factor = measure * stage.present[periods - 1]
        for cell in range(cells):
            worth = max(min(worth, stage.worth[store, cell]), -_MOST_WORTH)
            corners[corner + cell]["gain"], corners[corner + cell + 1]["flow"] = worth * factor, (cell + 1) * width
        corners[corner + cells]["flow"] = np.inf
        below = _node(periods, stores.below[store], periods)
        add_arc(network, arc, _node(periods, store, periods), below, corner + cells, echelon[store], True)

        for step in range(periods - 1, -1, -1):
            arc, node, term = arc + 1, _node(periods, store, step), terms[store, stage.first + step]
            # The worth at the end allows for the last period's cost of holding.
            cost = term["holding_cost"] * measure * stage.present[step] * (step + 1 < periods)
            ceiling = min(term["ceiling"], stores.top[store])
            corner = add_piece(corners, begin_curve(network, arc, -np.inf), 0.0, beyond)
            corner = add_piece(corners, corner, min(term["floor"], ceiling) / measure, missed - cost)
            corner = add_piece(corners, corner, ceiling / measure, -cost)
            corner = add_piece(corners, corner, stores.top[store] / measure, -missed - cost)
            corner = add_piece(corners, corner, np.inf, -beyond)
            add_arc(network, arc, node, node + 1, corner, held[store, step], True)
    return held[:, periods - 1].copy()


@compiled
def _add_trades(
    network: Network, stores: Stores, prices: np.ndarray, sizes: np.ndarray, stage: _Stage, reach: np.ndarray
) -> None:
    """Adds each period's steps as an arc down to the next store. Buying is a flow back along it.

    What trading could add to each store is added to its `reach`.
    """
    count, steps, periods, corners = len(stores.top), sizes.shape[1], stage.periods, network.corners
    for step in range(periods):
        for store in range(count):
            arc, t = _trade_arc(count, periods, store, step), stage.first + step
            measure, below, flow, gain = stores.measure[store], stores.below[store], 0.0, np.inf
            for k in range(steps // 2):
                flow -= sizes[store, k, t] / measure
            reach[store] -= flow
            corner = begin_curve(network, arc, flow)
            for k in range(steps):
                if sizes[store, k, t] > 0 and prices[store, k, t] > -np.inf:
                    flow += sizes[store, k, t] / measure
                    gain = min(gain, prices[store, k, t] * measure * stage.present[step])
                    corner = add_piece(corners, corner, flow, gain)
                if 2 * (k + 1) == steps:
                    flow = corners[corner]["flow"] = 0.0  # exactly, whatever the rounding of the sum
            add_arc(network, arc, _node(periods, store, step), _node(periods, below, step), corner, 0.0, False)
            if below >= 0:
                reach[below] += flow


@compiled
def _add_spills(
    network: Network, stores: Stores, stage: _Stage, reach: np.ndarray, barred: np.ndarray, spills: np.ndarray
) -> int:
    """Adds arcs of spill for the stores that could fill, and returns the number of all arcs.

    `spills` gets the first of each store's, or -1.
    """
    count, periods = len(stores.top), stage.periods
    arc, (missed, barred_cost, _) = _trade_arc(count, periods, 0, periods), _penalties(count, stage)
    for store in range(count):
        overflow, below = reach[store] - stores.top[store] / stores.measure[store], stores.below[store]
        spills[store] = arc if overflow >= 0 else -1
        if overflow < 0:
            continue
        if below >= 0:
            reach[below] += overflow
        # Spill earns nothing, or less where a store could otherwise be paid to buy what it spills.
        gain = 0.0
        for step in range(periods):
            gain = min(gain, network.arcs[_trade_arc(count, periods, store, step)]["fall"])
        for step in range(periods):
            cost, earlier = (barred_cost, missed) if barred[store, step] else (-gain, _EARLIER_SPILL * stage.dearest)
            corner = begin_curve(network, arc, 0.0)
            corner = add_piece(network.corners, corner, np.inf, -cost - earlier * (periods - step))
            add_arc(network, arc, _node(periods, store, step), _node(periods, below, step), corner, 0.0, False)
            arc += 1
    return arc


@compiled
def _bar_early_spill(arcs: np.ndarray, stores: Stores, periods: int, spills: np.ndarray, barred: np.ndarray) -> bool:
    """Bars each store that spills with room left wherever it has room, and returns whether that bars anything new."""
    count, before = len(spills), barred.sum()
    for store in range(count):
        top, early = stores.top[store] / stores.measure[store], False
        for step in range(periods if spills[store] >= 0 else 0):
            room = top - arcs[_holding_arc(count, periods, store, step)]["flow"]
            early |= min(arcs[spills[store] + step]["flow"], room) > _TRACE * top
        for step in range(periods if early else 0):
            barred[store, step] |= top - arcs[_holding_arc(count, periods, store, step)]["flow"] > _TRACE * top
    return barred.sum() > before
