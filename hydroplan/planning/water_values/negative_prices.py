"""Whether cycling at negative prices is worth planning for, and what a plan leaves out of it.

Below zero, a MWh of stock sells for more than it costs, so a plant gains by pumping and generating in turn. The
inventory model needs p <= w. The plain way to get that is never to generate at such a price, which costs next to
nothing in today's markets. Where it costs more, both prices are pooled into the slope of their hull. The plan
then cycles between hours of different prices, and leaves out only what cycling at one price would add.
"""

import numpy as np

from hydroplan.domain.plant.units import GENERATE, PUMP
from hydroplan.planning.conditions import Conditions
from hydroplan.planning.dispatch.dispatcher import Dispatcher, Stages
from hydroplan.planning.settlement.auctions import Auctions
from hydroplan.planning.settlement.ledger import Ledger
from hydroplan.planning.settlement.operation import Operation

#: A share of profit that is worth a change of method, or a word.
NOTABLE = 0.01


def cycling_matters(conditions: Conditions, prices: np.ndarray) -> bool:
    """Judged on one year of `prices`, each week of which is known."""
    trading = conditions.stock_prices(prices)
    if not (trading[GENERATE] > trading[PUMP]).any():
        return False
    weeks = np.append(conditions.calendar.bounds[:-1:7], len(prices))
    worth = np.full((1, 1), np.median(trading), np.float32)
    stages, ledger, gains = Stages(weeks, worth, np.zeros(len(weeks) - 1, np.int64)), Ledger(conditions), []
    for each in (conditions, conditions.cycling_at_negative_prices()):
        operation = Dispatcher(each).by_stages(Auctions(prices), stages)
        lines = ledger.settle(Auctions(prices), operation).lines
        trade = sum(lines[name].item() for name in ("sales", "purchases", "generating_costs", "pumping_fees"))
        gains.append(trade + worth.item() * (operation.level[-1] - each.start_mwh))
    return gains[1] + left_out(conditions, prices, operation) - gains[0] > NOTABLE * abs(gains[0])


def left_out(conditions: Conditions, prices: np.ndarray, operation: Operation) -> float:
    """Returns the most that pumping and generating in turn within each period could add to an `operation`."""
    (buy, sell), (room, water) = conditions.stock_prices(prices), conditions.stock_limits()
    added, taken = operation.mw * conditions.per_mw
    net = added - taken
    turned = np.minimum(water * (room - net), room * (water + net)) / np.maximum(room + water, 1e-300)
    return float(np.maximum(sell - buy, 0) @ np.maximum(turned, 0))
