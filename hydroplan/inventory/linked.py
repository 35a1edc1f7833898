"""Trading with several stores that feed one another, with each stage's prices known.

What a store sells or spills enters the store below it, and what it buys comes out of that one. At a stage's end, each
store has a worth for its echelon stock: all that is in it and above it (Clark and Scarf, 1960).

Stores are not traded alone, since each one's limits bind its neighbours (linked_stage.py). One store has no
neighbour, and trades as in trading.py.
"""

import logging
from collections.abc import Sequence

import numpy as np

from hydroplan.inventory.jit import compiled
from hydroplan.inventory.kernel import BUY, SELL
from hydroplan.inventory.linked_stage import best_trades, network_for
from hydroplan.inventory.network import Network
from hydroplan.inventory.stores import Stores, Trades
from hydroplan.inventory.trading import (
    BOUGHT,
    CRUMB,
    FLOW_ROWS,
    SOLD,
    SPILT,
    STOCK,
    UNBOUGHT,
    UNSOLD,
    WORTH,
    trade_by_levels,
    trade_by_stages,
    wanted_stock,
)


def trade_together(
    stores: Stores, bounds: np.ndarray, trades: Sequence[Trades], with_worth: bool = False, chained: bool = True
) -> np.ndarray:
    """Returns the flows [store, row, period] of the best trades in each stage, as far as they can be carried out.

    Unless the stages are `chained`, each starts from the same stock. WORTH is what a unit gains by being in a store
    and not in the one below.
    """
    flows = np.empty((len(trades), WORTH + 1 if with_worth else FLOW_ROWS, bounds[-1]))
    if len(trades) == 1:
        trade_by_stages(bounds, stores.stock[0], stores.top[0], *trades[0], flows[0], chained)
        return flows
    together, cells = _stacked(trades), np.array([each.worth.shape[1] for each in trades])
    network = network_for(together, int(np.diff(bounds).max()))
    if unsolved := _trade_stages(stores, bounds, together, cells, chained, network, flows):
        logging.getLogger("hydroplan").warning(f"The search for the best trades was cut short on {unsolved} days.")
    return flows


def follow_levels(
    stores: Stores, levels: Sequence[np.ndarray], sizes: Sequence[np.ndarray], terms: Sequence[np.ndarray]
) -> np.ndarray:
    """Returns the flows [store, row, period] where each store follows critical levels of its echelon stock.

    `levels` and `sizes` are [step, period] for each store.
    """
    flows = np.empty((len(levels), FLOW_ROWS, len(terms[0])))
    if len(levels) == 1:
        trade_by_levels(stores.stock[0], stores.top[0], np.ascontiguousarray(levels[0]), sizes[0], terms[0], flows[0])
    else:
        _follow_levels(stores, _padded(levels), _padded(sizes), np.stack(terms), flows)
    return flows


def _padded(steps: Sequence[np.ndarray]) -> np.ndarray:
    """Returns [store, step, period], with zeros beyond the first and the last step of a store that has fewer."""
    most = max(map(len, steps))
    padded = np.zeros((len(steps), most, steps[0].shape[1]))
    for rows, own in zip(padded, steps, strict=True):
        rows[(most - len(own)) // 2 :][: len(own)] = own
    return padded


def _stacked(trades: Sequence[Trades]) -> Trades:
    """Returns the trades of all stores as one record, with a row of worth for each stage."""
    prices, sizes, limits, terms, worths, rows = zip(*trades, strict=True)
    worth = np.empty((len(trades), len(rows[0]), max(each.shape[1] for each in worths)), np.float32)
    for by_stage, own, row in zip(worth, worths, rows, strict=True):
        by_stage[:, : own.shape[1]] = own[row]
    return Trades(_padded(prices), _padded(sizes), np.stack(limits), np.stack(terms), worth, np.arange(len(rows[0])))


@compiled
def _trade_stages(
    stores: Stores,
    bounds: np.ndarray,
    trades: Trades,
    cells: np.ndarray,
    chained: bool,
    network: Network,
    flows: np.ndarray,
) -> int:
    """Fills `flows`, and returns the number of stages whose best trades were not found."""
    count, unsolved = len(stores.top), 0
    now, scratch = Stores(stores.stock.copy(), stores.top, stores.below, stores.measure), np.empty(count)
    for stage in range(len(bounds) - 1):
        first, end = bounds[stage], bounds[stage + 1]
        if not chained:
            now.stock[:] = stores.stock
        net, worth = np.empty((count, end - first)), np.empty((count, end - first))
        unsolved += not best_trades(network, now, trades, cells, stage, first, net, worth)
        _carry_out(now, net, trades.limits, trades.terms, first, scratch, flows)
        if flows.shape[1] > WORTH:
            for store in range(count):
                for t in range(first, end):
                    flows[store, WORTH, t] = worth[store, t - first]
    return unsolved


@compiled
def _carry_out(
    stores: Stores,
    net: np.ndarray,
    limits: np.ndarray,
    terms: np.ndarray,
    first: int,
    arriving: np.ndarray,
    flows: np.ndarray,
) -> None:
    """Makes the `net` purchases [store, period] as far as capacity and the stores allow, and updates their stock.

    Each period goes from the top store down. Where those above have drawn a store below empty, they buy less, and the
    period starts again. `arriving` is scratch space.
    """
    count, stock = len(net), stores.stock
    for t in range(first, first + net.shape[1]):
        for store in range(count):
            wanted = net[store, t - first]
            flows[store, BOUGHT, t] = min(wanted, limits[store, BUY, t]) if wanted > CRUMB * stores.top[store] else 0.0
        store = 0
        while store < count:
            if store == 0:
                arriving[:] = 0.0
            term, top, wanted = terms[store, t], stores.top[store], net[store, t - first]
            crumb, measure = CRUMB * top, stores.measure[store]
            held = term["retention"] * stock[store] + term["inflow"] + arriving[store] * measure
            bought = min(flows[store, BOUGHT, t], max(min(term["ceiling"], top) - held, 0.0))
            if held + bought < -crumb and _buy_less(stores, store, -(held + bought), t, flows):
                store = 0
                continue
            to_sell = -wanted if wanted < -crumb else 0.0
            sold = min(to_sell, limits[store, SELL, t], max(held - term["floor"], 0.0))
            spilt = held - sold - top if held - sold - top > crumb else 0.0
            flows[store, BOUGHT, t], flows[store, SOLD, t], flows[store, SPILT, t] = bought, sold, spilt
            flows[store, STOCK, t] = min(max(held + bought - sold, 0.0), top)
            flows[store, UNBOUGHT, t] = wanted - bought if wanted - bought > crumb else 0.0
            flows[store, UNSOLD, t] = to_sell - sold if to_sell - sold > crumb else 0.0
            if stores.below[store] >= 0:
                arriving[stores.below[store]] += (sold + spilt - bought) / measure
            store += 1
        for store in range(count):
            stock[store] = flows[store, STOCK, t]


@compiled
def _buy_less(stores: Stores, source: int, lacking: float, t: int, flows: np.ndarray) -> bool:
    """Cuts the purchases out of the store `source` by what it is `lacking`, and returns whether there were any."""
    wanted = left = lacking / stores.measure[source]
    for store in range(source):
        if stores.below[store] == source:
            drawn = flows[store, BOUGHT, t] / stores.measure[store]
            flows[store, BOUGHT, t] = max(drawn - left, 0.0) * stores.measure[store]
            left = max(left - drawn, 0.0)
    return left < wanted


@compiled
def _follow_levels(stores: Stores, levels: np.ndarray, sizes: np.ndarray, terms: np.ndarray, flows: np.ndarray) -> None:
    count, half = len(stores.top), sizes.shape[1] // 2
    stock, limits = stores.stock.copy(), np.empty((count, 2, terms.shape[1]))
    now = Stores(stock, stores.top, stores.below, stores.measure)
    net, held, echelon = np.empty(count), np.empty(count), np.empty(count)
    for t in range(terms.shape[1]):
        echelon[:] = 0.0
        for store in range(count):
            term, measure = terms[store, t], stores.measure[store]
            held[store] = term["retention"] * stock[store] + term["inflow"]
            echelon[store] += held[store] / measure
            if stores.below[store] >= 0:
                echelon[stores.below[store]] += echelon[store]
            net[store] = (
                wanted_stock(echelon[store] * measure, levels[store], sizes[store], t) - echelon[store] * measure
            )
            net[store] = min(max(held[store] + net[store], term["floor"]), term["ceiling"]) - held[store]
            limits[store, BUY, t], limits[store, SELL, t] = sizes[store, :half, t].sum(), sizes[store, half:, t].sum()
            net[store] = min(max(net[store], -limits[store, SELL, t]), limits[store, BUY, t])
        # No store takes the one below under its floor, or makes it overflow, unless that one has no other way out.
        for store in range(count - 1, -1, -1):
            below = stores.below[store]
            if below >= 0:
                ratio, there, term = (
                    stores.measure[store] / stores.measure[below],
                    held[below] + net[below],
                    terms[below, t],
                )
                net[store] = min(net[store], max(there - term["floor"], 0.0) * ratio)
                if limits[below, SELL, t] > 0:
                    net[store] = max(net[store], min(there - min(term["ceiling"], stores.top[below]), 0.0) * ratio)
                held[below] -= net[store] / ratio
        _carry_out(now, net.reshape(count, 1), limits, terms, t, echelon, flows)
