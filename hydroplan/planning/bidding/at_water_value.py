"""The bids that go with a schedule: firm, and with each further step priced at the worth of the water that it moves.

That worth holds the other intervals' prices as given. Start costs are left out, because an interval's bid cannot
know whether the next one will be taken.
"""

from collections.abc import Sequence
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
from hydroplan.planning.bidding.curves import Curves, summed
from hydroplan.planning.bidding.firm import Step, firm_curves
from hydroplan.planning.bidding.headroom import headrooms_of
from hydroplan.planning.commitment.records import Closing, Commitment
from hydroplan.planning.conditions import Conditions
from hydroplan.planning.dispatch.curve_steps import hourly_gain
from hydroplan.planning.dispatch.station_dispatch import StationDispatch
from hydroplan.planning.station import Station
from hydroplan.planning.water_values.mapping import capacity_laws
from hydroplan.planning.water_values.stocks import stock_stations
from hydroplan.planning.water_values.worth import stored_worth

# Cells no larger than a tenth of an interval at full power, as far as memory allows.
_CELLS_PER_MOVE = 10
_FEWEST_CELLS, _MOST_VALUES = 400, 5_000_000


def bids_around(
    conditions: Conditions, prices: np.ndarray, opening: Sequence[State], closing: Closing, commitment: Commitment
) -> Curves:
    """Returns firm curves that give back the schedule when they clear at `prices`.

    The steps that are nearest to those prices get the spare water.
    """
    links, hours, exchange = conditions.plant.links, conditions.calendar.hours, conditions.market.exchange
    stocks, scheduled = stock_stations(conditions), links.stocks @ commitment.level
    net_mw = np.array([schedule.net_mw for schedule in commitment.stations])

    @cache
    def values(number: int) -> np.ndarray:
        end = links.stocks[number] @ closing.low if closing.is_fixed else None
        return _water_values_by_period(stocks[number], prices, closing.water_values[number], end)

    @cache
    def worth(number: int, t: int, taken: float) -> float:
        return float(stored_worth(values(number)[t], stocks[number].capacity_mwh, scheduled[number, t] - taken))

    def costs(number: int, t: int, own_mw: float) -> float:
        (fee, cost), impact = stocks[number].costs[:, t], conditions.market.impact_per_mw
        others_mw = net_mw[:, t].sum() - net_mw[number, t]
        return -hourly_gain(-2 * impact * others_mw, max(-own_mw, 0.0), max(own_mw, 0.0), fee, cost, impact)

    def pricing(number: int, t: int, near: Step, far: Step) -> tuple[float, float]:
        water = (worth(number, t, near.taken) - worth(number, t, far.taken)) / hours[t]
        price = (water + (costs(number, t, far.net_mw) - costs(number, t, near.net_mw))) / (far.net_mw - near.net_mw)
        if far.net_mw > near.net_mw:
            price = max(price, rounded_up(prices[t], exchange.tick) + exchange.tick)
        else:
            price = min(price, rounded_down(prices[t], exchange.tick))
        return price, -abs(price - prices[t])

    floor, cap = exchange.price_limits(exchange.days_of(conditions.calendar.times)[0].date(), prices)
    limits = Limits(min(floor, np.floor(prices.min())), max(cap, np.ceil(prices.max())))
    return summed(firm_curves(links, headrooms_of(conditions, opening, commitment.stations), pricing, limits))


def _water_values_by_period(station: Station, prices: np.ndarray, closing: np.ndarray, end: float | None) -> np.ndarray:
    """Returns the water values at each period's end, [period, cell], for a station's units as one machine.

    Its stock has the `closing` values at the end, or must be `end` then.
    """
    periods, top = len(prices), station.capacity_mwh
    move = max((station.unit_mw.sum(1) * station.per_mw).max(), top / _MOST_VALUES)
    cells = int(max(min(_CELLS_PER_MOVE * top / move, _MOST_VALUES / periods), _FEWEST_CELLS))
    grid, laws = capacity_laws(station, None, outage_model(replace(station.plant, outages={})), cells)
    buy, sell = StationDispatch(station.cycling_at_negative_prices()).step_prices(prices[:, None])
    # What must be done is priced far beyond the day's range, and no further, so that it can still be bid.
    must = 2 * float(np.abs(buy).max()) + 100
    terms = amended(station.terms, inflow=station.usable_inflow())
    terms["discount"][-1], terms["holding_cost"][-1] = 1.0, 0.0
    if end is not None:
        terms["floor"][-1] = terms["ceiling"][-1] = end
    still = Chain.still(periods)
    cycle = Cycle(grid, buy, sell, laws[PUMP], laws[GENERATE], still, still, terms, must)
    sweeper = Sweeper(cycle, np.arange(periods), dtype=np.float32)
    sweeper.value[:] = closing[np.arange(cells) * len(closing) // cells]
    sweeper.sweep()
    reach = max(must, float(np.abs(np.median(closing))) * 2)
    return np.clip(sweeper.worth[:, 0, 0].astype(float), -reach, reach)
