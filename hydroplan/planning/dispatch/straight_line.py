"""The trade of a plant with one buying and one selling price in each period, which is the paper's own case."""

import numpy as np

from hydroplan.domain.plant.units import GENERATE, PUMP
from hydroplan.inventory.jit import compiled
from hydroplan.planning.station import Station


def trading_prices(station: Station, prices: np.ndarray, price_level: float = 1.0) -> np.ndarray:
    """Returns `Station.stock_prices` as the inventory model needs them: never selling dearer than buying.

    They are [mode, period, ...] for market prices [period, ...], and are divided by `price_level`. Where a negative
    price would have stock sell for more than it costs, or water could be spilt for nothing instead, the plant does
    not generate, unless a maximum level may force it to. A plant that cycles at negative prices trades both ways
    at the slope of their hull instead (negative_prices.py).
    """
    by_period = np.require(prices, float, ["C", "W"]).reshape(len(prices), -1)
    buying_share = -1.0
    if station.cycles:
        buying, selling = station.stock_limits().sum(1)
        buying_share = buying / max(buying + selling, 1e-300)
    reservoir, costs = station.reservoir, np.ascontiguousarray(station.costs)
    efficiency, spills = reservoir.round_trip_efficiency, reservoir.inflow is not None
    trading = _trading_prices(by_period, costs, efficiency, price_level, spills, buying_share, station.terms)
    return trading.reshape(2, *prices.shape)


@compiled
def _trading_prices(
    prices: np.ndarray,
    costs: np.ndarray,
    efficiency: float,
    price_level: float,
    spills: bool,
    buying_share: float,
    terms: np.ndarray,
) -> np.ndarray:
    trading = np.empty((2, *prices.shape))
    per_stock, per_level = 1 / efficiency, 1 / price_level
    for t in range(len(prices)):
        for state in range(prices.shape[1]):
            buy = (prices[t, state] + costs[PUMP, t]) * per_stock * per_level
            sell = (prices[t, state] - costs[GENERATE, t]) * per_level
            if sell > buy and buying_share >= 0:
                buy = sell = buying_share * buy + (1 - buying_share) * sell
            if sell > buy or (spills and sell < 0):
                sell = min(sell, buy) if terms[t]["ceiling"] < np.inf else -np.inf
            trading[PUMP, t, state], trading[GENERATE, t, state] = buy, sell
    return trading


@compiled
def stock_limits(mw: np.ndarray, demand_mw: np.ndarray, per_mw: np.ndarray) -> np.ndarray:
    """Returns the most stock that `mw` [mode, period] can add and take, under a demand."""
    limits = np.empty_like(mw)
    for t in range(len(demand_mw)):
        limits[PUMP, t] = mw[PUMP, t] * per_mw[PUMP, t]
        limits[GENERATE, t] = min(mw[GENERATE, t], demand_mw[t]) * per_mw[GENERATE, t]
    return limits
