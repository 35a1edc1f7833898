"""A sample year's accounts by month: its profit from the settlement, and its energy and water."""

from collections.abc import Sequence

import numpy as np

from hydroplan.domain.plant.units import GENERATE, PUMP
from hydroplan.inventory.jit import compiled
from hydroplan.planning.conditions import Conditions
from hydroplan.planning.settlement.auctions import Auctions
from hydroplan.planning.settlement.ledger import Ledger
from hydroplan.planning.settlement.operation import Operation

#: The columns of an account. Energy is in MWh at the grid. PROFIT is after all costs, and
#: PRICE_HOURS is the price summed over the hours. METERED, COSTS, SALES and PURCHASES are as in a Settlement.
PROFIT, GENERATED, PUMPED, SPILLED, EVAPORATED, UNDELIVERED, STARTS, INFLOW, PRICE_HOURS, METERED, COSTS = range(11)
SALES, PURCHASES = 11, 12
COLUMNS = 13
#: With reserves there are more: the MW and hours that were sold and not there, then each product's income.
RESERVE_MISSING, RESERVE_INCOME = COLUMNS, COLUMNS + 1


class MonthlyAccounts:
    """The keeper of the accounts of any number of sample years under the same conditions.

    `bounds` cuts the periods into months.
    """

    def __init__(self, conditions: Conditions, bounds: np.ndarray) -> None:
        self._conditions, self._bounds = conditions, bounds
        self._ledger = Ledger(conditions, self._bounds)
        # What each station's figure counts for in the plant's. Spilt water still passes the stations below.
        self._weights = np.ones((len(conditions.stations), 1, COLUMNS))
        self._weights[:, 0, [INFLOW, EVAPORATED]] = conditions.plant.links.to_the_river[:, None]
        self._weights[1:, 0, PRICE_HOURS] = 0

    def of(
        self, auctions: Auctions, operation: Operation, terms: Sequence[np.ndarray]
    ) -> tuple[np.ndarray, np.ndarray]:
        """Returns the accounts of one year, whose inflow is in `terms`.

        They are the plant's [month, column], and each station's for the whole year [station, column]. A station's
        has no starts, and counts water in its own MWh.
        """
        conditions = self._conditions
        hours, months = conditions.calendar.hours, len(self._bounds) - 1
        settlement = self._ledger.settle(auctions, operation)
        assert operation.undelivered_mwh is not None, "a sample year is dispatched"
        stations = np.zeros((len(terms), months, COLUMNS))
        for n, station in enumerate(conditions.stations):
            done = operation.station_mw[n], operation.level[n], operation.spilt[n], operation.undelivered_mwh[n]
            _add_up(stations[n], self._bounds, hours, auctions.prices, terms[n], station.start_mwh, *done)
        stations[:, :, PROFIT] = settlement.station_profit

        accounts = np.zeros((months, RESERVE_INCOME + len(conditions.products) if conditions.products else COLUMNS))
        accounts[:, :COLUMNS] = (self._weights * stations).sum(0)
        accounts[:, PROFIT], accounts[:, STARTS] = settlement.profit, settlement.starts
        accounts[:, METERED], accounts[:, COSTS] = settlement.metered, settlement.costs
        accounts[:, SALES], accounts[:, PURCHASES] = settlement.lines["sales"], settlement.lines["purchases"]
        if operation.reserves:
            accounts[:, RESERVE_INCOME:] = settlement.product_income.T
            missing = operation.reserves.missing_mw.sum(0) * hours
            accounts[:, RESERVE_MISSING] = np.add.reduceat(missing, self._bounds[:-1])
        return accounts, stations.sum(1)


@compiled
def _add_up(
    accounts: np.ndarray,
    bounds: np.ndarray,
    hours: np.ndarray,
    prices: np.ndarray,
    terms: np.ndarray,
    level_before: float,
    mw: np.ndarray,
    level: np.ndarray,
    spilt: np.ndarray,
    undelivered: np.ndarray,
) -> None:
    for month in range(len(accounts)):
        generated = pumped = spilled = evaporated = missed = inflow = price_hours = 0.0
        for t in range(bounds[month], bounds[month + 1]):
            generated += mw[GENERATE, t] * hours[t]
            pumped += mw[PUMP, t] * hours[t]
            spilled += spilt[t]
            evaporated += level_before * (1 - terms[t]["retention"])
            missed += undelivered[t]
            inflow += terms[t]["inflow"]
            price_hours += prices[t] * hours[t]
            level_before = level[t]
        row = accounts[month]
        row[GENERATED], row[PUMPED], row[SPILLED], row[EVAPORATED] = generated, pumped, spilled, evaporated
        row[UNDELIVERED], row[INFLOW], row[PRICE_HOURS] = missed, inflow, price_hours


@compiled
def count_levels(counts: np.ndarray, day: np.ndarray, levels: np.ndarray, top: float) -> None:
    """Adds each period's level to the histogram of its day."""
    bins = counts.shape[1]
    for t in range(len(day)):
        counts[day[t], min(int(levels[t] * (bins / top)), bins - 1)] += 1
