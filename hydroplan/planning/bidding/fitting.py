"""The curves with the greatest expected profit, over paths of tomorrow's prices.

After the auction the plant runs as well as it can, and pays `retrade_cost` for each MWh by which it leaves what it
has sold. Its gain on a path is then concave in the position, and the slope is that of running one MW more, cut off
at that cost. Each interval's curve has a step for each band of its likely prices. The steps climb their mean slope
over a few paths at a time, and are put back in order after every move. Pumping and generating meet in a kink at
zero, which no move jumps over.

A fixed schedule and curves at the water value are both such curves, so the fit finds where between them a plant
belongs: nearer the first for a small reservoir, and the second for a large one.
"""

import numpy as np

from hydroplan.domain.market.exchange import LOT_MW
from hydroplan.domain.plant.units import GENERATE, PUMP
from hydroplan.inventory.jit import compiled
from hydroplan.planning.bidding.curves import Curves, curves_of
from hydroplan.planning.bidding.price_paths import PricePaths
from hydroplan.planning.dispatch.curve_steps import BARRED
from hydroplan.planning.dispatch.on_paths import PathDispatch
from hydroplan.planning.dispatch.trade_curve import spells

# The shares of the paths that lie under each border between steps. Extreme prices get steps of their own.
_BORDERS = np.array([0.03, 0.1, 0.22, 0.4, 0.6, 0.78, 0.9, 0.97])
# Two columns for each, and the limits, make 200: the most prices that some exchanges take for a curve.
_GRID_PRICES = 99
# Four times the moves gain a tenth of a point of perfect foresight.
_MOVES, _PATHS_A_MOVE = 24, 64
# The first move and the last, for a slope of the whole `retrade_cost`, as shares of the plant's power.
_FIRST_MOVE, _LAST_MOVE = 0.5, 0.05


def fit_curves(dispatch: PathDispatch, price_paths: PricePaths, limits: tuple[float, float]) -> Curves:
    prices, worth = np.clip(price_paths.prices, *limits), price_paths.worth()
    borders = _on_one_grid(np.quantile(prices, _BORDERS, axis=0).T.astype(float))
    band = (borders <= prices[..., None]).sum(-1)
    counts = np.array([np.bincount(column, minlength=len(_BORDERS) + 1) for column in band.T]) + 1e-9
    reach, period = _reach(dispatch), np.arange(prices.shape[1])

    free = dispatch.run(prices, worth).operation.mw
    net_mw = np.zeros(counts.shape)
    np.add.at(net_mw, (period, band), free[GENERATE] - free[PUMP])
    net_mw /= counts
    _move(net_mw, band[:0], np.zeros((2, 0, len(period))), counts, 0.0, reach)
    if (cost := dispatch.curve.rates.retrade_cost) > 0:
        batches = max(len(prices) // _PATHS_A_MOVE, 1)
        for move, length in enumerate(np.geomspace(_FIRST_MOVE, _LAST_MOVE, _MOVES)):
            some = slice(move % batches, None, batches)
            slopes = dispatch.slopes(prices[some], worth[some], net_mw[period, band[some]])
            _move(net_mw, band[some], slopes, counts / batches, length * np.abs(reach).max() / cost, reach)
    return curves_of(list(zip(borders, _runnable(dispatch, net_mw), strict=True)), limits)


def _on_one_grid(borders: np.ndarray) -> np.ndarray:
    """Each border at the nearest of a few prices that all intervals share, as an exchange's template needs."""
    grid = np.unique(np.quantile(borders, np.linspace(0, 1, _GRID_PRICES)).round(2))
    return grid[np.searchsorted((grid[1:] + grid[:-1]) / 2, borders)]


def _reach(dispatch: PathDispatch) -> np.ndarray:
    """The least and the most net MW, [2, period]."""
    table, periods = dispatch.curve.book.table, dispatch.curve.periods
    net = np.where(table[:, :, BARRED], np.nan, table[:, :, GENERATE] - table[:, :, PUMP])[periods.row]
    low = np.nanmin(net, axis=1)
    return np.array([low, np.maximum(np.minimum(np.nanmax(net, axis=1), periods.demand_mw), low)])


def _runnable(dispatch: PathDispatch, net_mw: np.ndarray) -> np.ndarray:
    """The nearest whole lots that real units can run, with their reserves held."""
    conditions, book, nearest = dispatch.conditions, dispatch.curve.book, np.empty(net_mw.shape)
    firsts, spell = spells(np.array([dispatch.curve.periods.row, dispatch.curve.periods.demand_mw]))
    for number, t in enumerate(firsts):
        low, high = book.net_ranges(conditions.unit_mw[:, :, t], dispatch.reserve_mw[:, t]).T
        high = np.minimum(high, np.maximum(dispatch.curve.periods.demand_mw[t], low.min()))
        low, high = low[low <= high], high[low <= high]
        inner = np.ceil(low / LOT_MW - 1e-6), np.floor(high / LOT_MW + 1e-6)
        # A fixed load that is no whole lot is bid as the nearest.
        least, most = (np.where(inner[0] <= inner[1], each, np.round(low / LOT_MW)) for each in inner)
        wanted = np.round(net_mw[spell == number] / LOT_MW)[..., None]
        options = np.clip(wanted, least, most)
        best = np.abs(options - wanted).argmin(-1)[..., None]
        nearest[spell == number] = (np.take_along_axis(options, best, -1)[..., 0] * LOT_MW).round(1) + 0.0
    return nearest


@compiled
def _move(
    net_mw: np.ndarray, band: np.ndarray, slopes: np.ndarray, counts: np.ndarray, rate: float, reach: np.ndarray
) -> None:
    """Move each step [period, band] up its slope, then pool neighbours that are out of order."""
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
