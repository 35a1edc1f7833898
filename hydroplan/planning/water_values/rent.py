"""The induced rent: what a lower stock earns by leaving the stations above it water to pump and room to generate.

Let A be the volume of all reservoirs above, B that of this one, and S the stock. The stations above can cycle only
min(A, B, S, A + B - S) between them. With P(u) what they earn in a period from a store of u, the stock's rent is P of
that amount, and the rent on one more MWh is its slope. Several stations split u as suits them best.

The rent steers the water values, and is no money: the stations above earn it when they run. Halving it changes
profit by a tenth of a per cent, so P may be rough.
"""

import numpy as np

from hydroplan.domain.plant.units import GENERATE, PUMP
from hydroplan.inventory.terms import terms_of
from hydroplan.inventory.trading import BOUGHT, FLOW_ROWS, SOLD, STOCK, trade_by_stages
from hydroplan.planning.conditions import Conditions
from hydroplan.planning.dispatch.straight_line import trading_prices
from hydroplan.planning.station import Station

# P is worked out for this many stores, from an hour of pumping upwards.
_SIZES = 10
# Prices are known for this many days at a time. A whole year at once would take ten times as long.
_KNOWN_DAYS = 28


def induced_rent(conditions: Conditions, prices: np.ndarray, number: int, cells: int) -> np.ndarray | None:
    """Returns the rent of a period on one more MWh of the stock with this `number`, [cell], or None if it has none.

    `prices` are those of a past year, by period.
    """
    plant, links = conditions.plant, conditions.plant.links
    tops, own = links.stocks @ plant.capacities, plant.capacities[number]
    pumping = [above for above in links.above(number) if conditions.stations[above].unit_mw[PUMP].any()]
    is_fixed = not plant.reservoirs[number].units and not any(
        weight and terms["inflow"].any() for weight, terms in zip(links.stocks[number], conditions.terms, strict=True)
    )
    if not pumping or is_fixed:
        return None

    pieces = []  # of P: each a size, in this stock's MWh, and what it adds
    for above in pumping:
        station, passed = conditions.stations[above], links.passed(above)
        largest = min(tops[above], own / passed)
        sizes = np.unique(np.geomspace(min(station.stock_limits()[PUMP].max(), largest), largest, _SIZES).round(9))
        earnings = [_earnings(station, prices, size) for size in sizes]
        pieces.append(np.diff([passed * sizes, earnings], prepend=0))
    sizes, earnings = np.concatenate(pieces, axis=1).clip(0)
    best_first = np.argsort(-earnings / sizes)
    corners = np.cumsum([np.append(0, sizes[best_first]), np.append(0, earnings[best_first])], axis=1)

    stocks = np.linspace(0, tops[number], cells + 1)
    cycled = np.minimum(np.minimum(stocks, tops[number] - stocks), own)
    return np.diff(np.interp(cycled, *corners)) / np.diff(stocks)


def _earnings(station: Station, prices: np.ndarray, top: float) -> float:
    """Returns what the station earns in a mean period from a closed store of `top` MWh."""
    trading, limits = trading_prices(station, prices), station.stock_limits()
    bounds = np.append(station.calendar.bounds[:-1:_KNOWN_DAYS], len(prices))
    worth = np.full((1, 1), np.median(station.stock_prices(prices)), np.float32)
    flows, rows = np.empty((FLOW_ROWS, len(prices))), np.zeros(len(bounds) - 1, np.int64)
    trade_by_stages(bounds, top / 2, top, trading, limits, limits, terms_of(len(prices)), worth, rows, flows)
    buy, sell = station.stock_prices(prices)[[PUMP, GENERATE]]
    return float(sell @ flows[SOLD] - buy @ flows[BOUGHT] + worth.item() * (flows[STOCK, -1] - top / 2)) / len(prices)
