"""The curves with the greatest expected profit, over paths of tomorrow's prices.

After the auction the plant runs as well as it can, and pays `retrade_cost` for each MWh by which it leaves what it
has sold. Its gain on a path is then concave in the position, and the slope is that of running one MW more, cut off
at that cost. Each interval's curve has a step for each band of its likely prices. The steps climb their mean slope
over a few paths at a time, and are put back in order after every move. Pumping and generating meet in a kink at
zero, which no move jumps over. This is projected stochastic gradient ascent, with the pooling of adjacent violators
as its projection.

A fixed schedule and curves at the water value are both such curves, so the fit finds where between them a plant
belongs: nearer the first for a small reservoir, and the second for a large one.

In a scheme each station gets curves of its own, which are fitted together on the scheme's dispatch and bid as one sum.
"""

import numpy as np

from hydroplan.domain.market.exchange import Exchange, Limits, nearest
from hydroplan.domain.plant.units import GENERATE, PUMP
from hydroplan.inventory.jit import compiled
from hydroplan.planning.bidding.curves import Curves, curves_of
from hydroplan.planning.bidding.price_paths import PricePaths
from hydroplan.planning.bidding.tuning import TUNING
from hydroplan.planning.dispatch.curve_steps import BARRED
from hydroplan.planning.dispatch.on_paths import PathDispatch
from hydroplan.planning.dispatch.trade_curve import TradeCurve, spells
from hydroplan.planning.station import Station


def fit_curves(dispatch: PathDispatch, price_paths: PricePaths, limits: Limits) -> list[Curves]:
    """Returns each station's curves that gain most over the paths, whose prices lie within the auction's `limits`."""
    prices, worth, market = price_paths.prices, price_paths.worth(), dispatch.conditions.market
    periods = np.arange(prices.shape[1])
    bands = len(TUNING.step_borders) + 1
    borders = _on_one_grid(np.quantile(prices, TUNING.step_borders, axis=0).T.astype(float), market.exchange)
    band = (borders <= prices[..., None]).sum(-1)  # [path, period]
    counts = np.array([np.bincount(column, minlength=bands) for column in band.T]) + 1e-9
    reaches = [_reach(curve) for curve in dispatch.curves]

    # Each step starts at the mean output of its paths, had their prices been known, and is then put in order.
    net_mw = np.zeros((len(reaches), *counts.shape))  # [station, period, band]
    for own, known, reach in zip(net_mw, dispatch.run(prices, worth).operation.station_net_mw, reaches, strict=True):
        np.add.at(own, (periods, band), known)
        own /= counts
        _move(own, band[:0], np.zeros((2, 0, len(periods))), counts, 0.0, reach)

    if market.retrade_cost > 0:
        batches = max(len(prices) // TUNING.paths_a_move, 1)
        for move, length in enumerate(np.geomspace(TUNING.first_move, TUNING.last_move, TUNING.moves)):
            batch = slice(move % batches, None, batches)
            slopes = dispatch.slopes(prices[batch], [own[batch] for own in worth], net_mw[:, periods, band[batch]])
            for own, own_slopes, reach in zip(net_mw, slopes, reaches, strict=True):
                rate = length * np.abs(reach).max() / market.retrade_cost
                _move(own, band[batch], own_slopes, counts / batches, rate, reach)
    return [
        curves_of(list(zip(borders, runnable, strict=True)), limits, market.exchange.tick)
        for runnable in map(_runnable, dispatch.conditions.stations, dispatch.curves, net_mw)
    ]


def _on_one_grid(borders: np.ndarray, exchange: Exchange) -> np.ndarray:
    """Returns each border at the nearest of a few prices that all intervals share, as an exchange's template needs."""
    count = (exchange.most_prices - 2) // 2  # each takes two columns, beside those of the limits
    grid = np.unique(nearest(np.quantile(borders, np.linspace(0, 1, count)), exchange.tick))
    return grid[np.searchsorted((grid[1:] + grid[:-1]) / 2, borders)]


def _reach(curve: TradeCurve) -> np.ndarray:
    """Returns the least and the most net MW, [2, period]."""
    table, periods = curve.book.table, curve.periods
    net = np.where(table[:, :, BARRED], np.nan, table[:, :, GENERATE] - table[:, :, PUMP])[periods.row]
    low = np.nanmin(net, axis=1)
    return np.array([low, np.maximum(np.minimum(np.nanmax(net, axis=1), periods.demand_mw), low)])


def _runnable(station: Station, curve: TradeCurve, net_mw: np.ndarray) -> np.ndarray:
    """Returns the MW in whole lots that are nearest to `net_mw`, and that real units can run with their reserves."""
    book, held_mw = curve.book, curve.held
    runnable = np.empty(net_mw.shape)
    lot = station.market.exchange.lot_mw
    firsts, spell = spells(np.array([curve.periods.row, curve.periods.demand_mw]))
    for number, t in enumerate(firsts):
        low, high = book.net_ranges(station.unit_mw[:, :, t], held_mw[:, t]).T
        high = np.minimum(high, np.maximum(curve.periods.demand_mw[t], low.min()))
        low, high = low[low <= high], high[low <= high]
        first_lot = np.ceil(low / lot - 1e-6)
        last_lot = np.floor(high / lot + 1e-6)
        # A fixed load that is no whole lot is bid as the nearest.
        has_a_lot = first_lot <= last_lot
        nearest_lot = np.round(low / lot)
        least = np.where(has_a_lot, first_lot, nearest_lot)
        most = np.where(has_a_lot, last_lot, nearest_lot)
        wanted = np.round(net_mw[spell == number] / lot)[..., None]
        options = np.clip(wanted, least, most)
        best = np.abs(options - wanted).argmin(-1)[..., None]
        runnable[spell == number] = nearest(np.take_along_axis(options, best, -1)[..., 0] * lot, lot)
    return runnable


@compiled
def _move(
    net_mw: np.ndarray, band: np.ndarray, slopes: np.ndarray, counts: np.ndarray, rate: float, reach: np.ndarray
) -> None:
    """Moves each step [period, band] up its slope, then restores their order by the pooling of adjacent violators."""
    bands = net_mw.shape[1]
    sums, pools = np.empty((2, bands)), np.empty((3, bands))
    for t in range(len(net_mw)):
        sums[:] = 0.0
        for path in range(len(band)):
            for side in range(2):
                sums[side, band[path, t]] += slopes[side, path, t]
        pooled = 0
        for k in range(bands):
            was, weight = net_mw[t, k], counts[t, k]
            now = was + rate * (sums[1, k] if sums[1, k] > 0 else min(sums[0, k], 0.0)) / max(weight, 1.0)
            now = 0.0 if now * was < 0 else min(max(now, reach[0, t]), reach[1, t])
            while pooled and pools[0, pooled - 1] > now:
                pooled -= 1
                now = (now * weight + pools[0, pooled] * pools[1, pooled]) / (weight + pools[1, pooled])
                weight += pools[1, pooled]
            pools[0, pooled], pools[1, pooled], pools[2, pooled] = now, weight, k + 1
            pooled += 1
        k = 0
        for pool in range(pooled):
            while k < pools[2, pool]:
                net_mw[t, k] = pools[0, pool]
                k += 1
