"""The test of whether cycling at negative prices is worth planning for, and what a plan leaves out of it.

Below zero, a MWh of stock sells for more than it costs, so a plant gains by pumping and generating in turn. The
inventory model needs p <= w. The plain way to get that is never to generate at such a price, which costs next to
nothing in today's markets. Where it costs more, both prices are pooled into the slope of their hull. The plan
then cycles between hours of different prices, and leaves out only what cycling at one price would add.
"""

import numpy as np

from hydroplan.domain.plant.units import GENERATE, PUMP
from hydroplan.planning.conditions import alone
from hydroplan.planning.dispatch.dispatcher import Dispatcher, Stages
from hydroplan.planning.settlement.auctions import Auctions
from hydroplan.planning.settlement.ledger import Ledger
from hydroplan.planning.settlement.operation import Operation
from hydroplan.planning.station import Station

#: A share of profit that is worth a change of method, or a word.
NOTABLE = 0.01


def cycling_matters(station: Station, prices: np.ndarray) -> bool:
    """Returns whether cycling at negative prices would add a notable share to the profit.

    It is judged on one year of `prices`, each week of which is known in advance.
    """
    trading = station.stock_prices(prices)
    if not (trading[GENERATE] > trading[PUMP]).any():
        return False
    weeks = np.append(station.calendar.bounds[:-1:7], len(prices))
    worth = np.full((1, 1), np.median(trading), np.float32)
    stages = Stages(weeks, [worth], [np.zeros(len(weeks) - 1, np.int64)])
    ledger = Ledger(alone(station))

    def gain_of(operation: Operation) -> float:
        lines = ledger.settle(Auctions(prices), operation).lines
        trade = sum(lines[name].item() for name in ("sales", "purchases", "generating_costs", "pumping_fees"))
        return trade + worth.item() * (operation.level[0, -1] - station.start_mwh)

    plain = Dispatcher(alone(station)).by_stages(Auctions(prices), stages)
    cycling = Dispatcher(alone(station.cycling_at_negative_prices())).by_stages(Auctions(prices), stages)
    plain_gain = gain_of(plain)
    cycling_gain = gain_of(cycling) + left_out(station, prices, cycling.mw)
    return cycling_gain - plain_gain > NOTABLE * abs(plain_gain)


def left_out(station: Station, prices: np.ndarray, mw: np.ndarray) -> float:
    """Returns the most that pumping and generating in turn within each period could add to `mw` [mode, period]."""
    buy, sell = station.stock_prices(prices)
    room, water = station.stock_limits()
    added, taken = mw * station.per_mw
    net = added - taken
    turned = np.minimum(water * (room - net), room * (water + net)) / np.maximum(room + water, 1e-300)
    return float(np.maximum(sell - buy, 0) @ np.maximum(turned, 0))
