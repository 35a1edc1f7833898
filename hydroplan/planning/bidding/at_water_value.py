"""The bids that go with a schedule: firm, and with each further step priced at the worth of the water that it moves.

That worth holds the other intervals' prices as given. Start costs are left out, because an interval's bid cannot
know whether the next one will be taken.
"""

from dataclasses import replace
from functools import cache

import numpy as np

from hydroplan.domain.market.exchange import Limits, rounded_down, rounded_up
from hydroplan.domain.outages.model import outage_model
from hydroplan.domain.plant.state import State
from hydroplan.domain.plant.units import GENERATE, PUMP
from hydroplan.inventory.cycle import Cycle, Sweeper
from hydroplan.inventory.kernel import Chain
from hydroplan.inventory.terms import amended
from hydroplan.planning.bidding.curves import Curves
from hydroplan.planning.bidding.firm import Headroom, Step, firm_curves
from hydroplan.planning.commitment.records import Closing, Commitment
from hydroplan.planning.conditions import Conditions
from hydroplan.planning.dispatch.curve_steps import hourly_gain
from hydroplan.planning.dispatch.dispatcher import Dispatcher
from hydroplan.planning.water_values.mapping import capacity_laws
from hydroplan.planning.water_values.policy import stored_worth

# Cells no larger than a tenth of an interval at full power, as far as memory allows.
_CELLS_PER_MOVE = 10
_FEWEST_CELLS, _MOST_VALUES = 400, 5_000_000


def bids_around(
    conditions: Conditions, prices: np.ndarray, opening: State, closing: Closing, commitment: Commitment
) -> Curves:
    """Returns firm curves that give back the schedule when they clear at `prices`.

    The steps that are nearest to those prices get the spare water.
    """
    values, hours = _water_values_by_period(conditions, prices, closing), conditions.calendar.hours
    exchange = conditions.market.exchange

    @cache
    def worth(t: int, taken: float) -> float:
        return float(stored_worth(values[t], conditions.capacity_mwh, commitment.level[t] - taken))

    def costs(t: int, net_mw: float) -> float:
        fee, cost = conditions.costs[:, t]
        return -hourly_gain(0.0, max(-net_mw, 0.0), max(net_mw, 0.0), fee, cost, conditions.market.impact_per_mw)

    def pricing(t: int, near: Step, far: Step) -> tuple[float, float]:
        water = (worth(t, near.taken) - worth(t, far.taken)) / hours[t]
        price = (water + (costs(t, far.net_mw) - costs(t, near.net_mw))) / (far.net_mw - near.net_mw)
        if far.net_mw > near.net_mw:
            price = max(price, rounded_up(prices[t], exchange.tick) + exchange.tick)
        else:
            price = min(price, rounded_down(prices[t], exchange.tick))
        return price, -abs(price - prices[t])

    floor, cap = exchange.price_limits(exchange.days_of(conditions.calendar.times)[0].date(), prices)
    limits = Limits(min(floor, np.floor(prices.min())), max(cap, np.ceil(prices.max())))
    return firm_curves(Headroom(conditions, opening, commitment), pricing, limits)


def _water_values_by_period(conditions: Conditions, prices: np.ndarray, closing: Closing) -> np.ndarray:
    """Returns the water values at each period's end, [period, cell], for the units as one machine."""
    periods, top = len(prices), conditions.capacity_mwh
    move = max((conditions.unit_mw.sum(1) * conditions.per_mw).max(), top / _MOST_VALUES)
    cells = int(max(min(_CELLS_PER_MOVE * top / move, _MOST_VALUES / periods), _FEWEST_CELLS))
    grid, laws = capacity_laws(conditions, None, outage_model(replace(conditions.plant, outages={})), cells)
    buy, sell = Dispatcher(conditions.cycling_at_negative_prices()).step_prices(prices[:, None])
    # What must be done is priced far beyond the day's range, and no further, so that it can still be bid.
    must = 2 * float(np.abs(buy).max()) + 100
    terms = amended(conditions.terms, inflow=conditions.usable_inflow())
    terms["discount"][-1], terms["holding_cost"][-1] = 1.0, 0.0
    if closing.low == closing.high:
        terms["floor"][-1] = terms["ceiling"][-1] = closing.low
    still = Chain.still(periods)
    cycle = Cycle(grid, buy, sell, laws[PUMP], laws[GENERATE], still, still, terms, must)
    sweeper = Sweeper(cycle, np.arange(periods), dtype=np.float32)
    sweeper.value[:] = closing.water_values[np.arange(cells) * len(closing.water_values) // cells]
    sweeper.sweep()
    reach = max(must, float(np.abs(np.median(closing.water_values))) * 2)
    return np.clip(sweeper.worth[:, 0, 0].astype(float), -reach, reach)
