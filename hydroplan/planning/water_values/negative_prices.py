"""Whether cycling at negative prices is worth planning for, and what a plan leaves out of it.

Below zero, a MWh of stock sells for more than it costs, so a plant gains by pumping and generating in turn. The
inventory model needs p <= w. The plain way to get that is never to generate at such a price, which costs next to
nothing in today's markets. Where it costs more, both prices are pooled into the slope of their hull. The plan
then cycles between hours of different prices, and leaves out only what cycling at one price would add.
"""

import numpy as np

from hydroplan.domain.plant.units import GENERATE, PUMP
from hydroplan.inventory.trading import BOUGHT, FLOW_ROWS, SOLD, STOCK, trade_by_stages
from hydroplan.planning.conditions import Conditions

#: A share of profit that is worth a change of method, or a word.
NOTABLE = 0.01


def cycling_matters(conditions: Conditions, prices: np.ndarray) -> bool:
    """Judged on one year of `prices`, each week of which is known."""
    trading = conditions.stock_prices(prices)
    if not (trading[GENERATE] > trading[PUMP]).any():
        return False
    bounds, limits = np.append(conditions.calendar.bounds[:-1:7], len(prices)), conditions.stock_limits()
    worth, row = np.full((1, 1), np.median(trading), np.float32), np.zeros(len(bounds) - 1, np.int64)
    profits = []
    for each in (conditions, conditions.cycling_at_negative_prices()):
        flows, steps = np.empty((FLOW_ROWS, len(prices))), each.trading_prices(prices)
        trade_by_stages(bounds, each.start_mwh, each.capacity_mwh, steps, limits, limits, each.terms, worth, row, flows)
        water = worth.item() * (flows[STOCK, -1] - each.start_mwh)
        profits.append(trading[GENERATE] @ flows[SOLD] - trading[PUMP] @ flows[BOUGHT] + water)
    return profits[1] + left_out(conditions, prices, flows) - profits[0] > NOTABLE * abs(profits[0])


def left_out(conditions: Conditions, prices: np.ndarray, flows: np.ndarray) -> float:
    """The most that pumping and generating in turn within each period could add to `flows`."""
    (buy, sell), (room, water) = conditions.stock_prices(prices), conditions.stock_limits()
    net = flows[BOUGHT] - flows[SOLD]
    turned = np.minimum(water * (room - net), room * (water + net)) / np.maximum(room + water, 1e-300)
    return float(np.maximum(sell - buy, 0) @ np.maximum(turned, 0))
