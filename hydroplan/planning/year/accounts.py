"""The accounts of a stretch of periods, compiled."""

import numpy as np

from hydroplan.domain.time.calendar import Calendar, month_numbers
from hydroplan.inventory.jit import compiled
from hydroplan.inventory.trading import BOUGHT, SOLD, SPILT, STOCK, UNBOUGHT, UNSOLD
from hydroplan.planning.conditions import Conditions
from hydroplan.planning.dispatch.dispatcher import Detail
from hydroplan.planning.dispatch.trade_curve import is_curved, trade_curve

#: The columns of an account. Energy is in MWh at the grid. PROFIT is after all costs, and
#: PRICE_HOURS is the price summed over the hours.
PROFIT, GENERATED, PUMPED, SPILLED, EVAPORATED, UNDELIVERED, STARTS, INFLOW, PRICE_HOURS = range(9)
COLUMNS = 9
#: With reserves there are more: the MW and hours that were sold and not there, then each product's income.
RESERVE_MISSING, RESERVE_INCOME = COLUMNS, COLUMNS + 1


def month_rows(calendar: Calendar) -> np.ndarray:
    """For each period, the number of its calendar month within the calendar."""
    return month_numbers(calendar.days)[calendar.day]


class Bookkeeper:
    """Adds up the flows of the continuous plant. Starts are estimated: the largest units run first."""

    def __init__(self, conditions: Conditions, rows: np.ndarray) -> None:
        plant, market, ratings = conditions.plant, conditions.market, conditions.plant.max_mw
        order = np.argsort(-ratings, axis=1, kind="stable")
        sizes = np.take_along_axis(ratings, order, 1)
        start_costs = np.array([unit.start_cost for unit in plant.units])
        # Unit k is needed once the power exceeds that of the units before it, rounding aside.
        thresholds = np.where(sizes > 0, (sizes.cumsum(1) - sizes) * (1 + 1e-9), np.inf)
        rates = (
            plant.reservoir.round_trip_efficiency,
            plant.pumping_fee,
            plant.generating_cost,
            market.imbalance_charge,
            market.impact_per_mw,
        )
        self._rows, self._products = rows, len(market.products)
        self._curve = trade_curve(conditions) if is_curved(conditions) else None
        self._fixed: tuple = (conditions.calendar.hours, thresholds, start_costs[order], *map(float, rates))

    def accounts(
        self, start: float, prices: np.ndarray, terms: np.ndarray, flows: np.ndarray, detail: Detail | None = None
    ) -> np.ndarray:
        """[row, column]. Without `detail`, every unit is there and no reserve is held."""
        accounts = np.zeros((self._rows[-1] + 1, COLUMNS + self._products + bool(self._products)))
        mw = (
            detail.mw if detail else self._curve.power(flows[BOUGHT] - flows[SOLD]) if self._curve else np.zeros((2, 0))
        )
        _add_up(accounts, self._rows, start, prices, terms, flows, mw, *self._fixed)
        if detail and detail.reserves:
            held, firsts = detail.reserves, np.flatnonzero(np.diff(self._rows, prepend=-1))
            accounts[:, RESERVE_INCOME:] = np.add.reduceat(held.income, firsts, axis=1).T
            accounts[:, RESERVE_MISSING] = np.add.reduceat(held.missing_mw.sum(0) * self._fixed[0], firsts)
            accounts[:, PROFIT] += np.add.reduceat(held.cash, firsts)
        return accounts


@compiled
def _add_up(
    accounts: np.ndarray,
    rows: np.ndarray,
    level: float,
    prices: np.ndarray,
    terms: np.ndarray,
    flows: np.ndarray,
    mw: np.ndarray,
    hours: np.ndarray,
    thresholds: np.ndarray,
    start_costs: np.ndarray,
    efficiency: float,
    pumping_fee: float,
    generating_cost: float,
    imbalance_charge: float,
    impact: float,
) -> None:
    pumping = generating = 0.0
    per_stock = 1 / efficiency
    for t in range(len(rows)):
        row = rows[t]
        pumped, generated = flows[BOUGHT, t] * per_stock, flows[SOLD, t]
        if mw.shape[1]:
            pumped, generated = mw[0, t] * hours[t], mw[1, t] * hours[t]
        undelivered = flows[UNBOUGHT, t] * per_stock + flows[UNSOLD, t]
        profit = (prices[t] - generating_cost) * generated - (prices[t] + pumping_fee) * pumped
        profit -= imbalance_charge * undelivered + terms[t]["holding_cost"] * flows[STOCK, t]
        if impact:
            profit -= impact * (generated - pumped) ** 2 / hours[t]
        for mode in range(2):
            before, now = (generating, generated) if mode else (pumping, pumped)
            if now > before * hours[t]:
                for unit in range(thresholds.shape[1]):
                    if before <= thresholds[mode, unit] < now / hours[t]:
                        accounts[row, STARTS] += 1
                        profit -= start_costs[mode, unit]
        pumping, generating = pumped / hours[t], generated / hours[t]
        accounts[row, PROFIT] += profit
        accounts[row, GENERATED] += generated
        accounts[row, PUMPED] += pumped
        accounts[row, SPILLED] += flows[SPILT, t]
        accounts[row, EVAPORATED] += level * (1 - terms[t]["retention"])
        accounts[row, UNDELIVERED] += undelivered
        accounts[row, INFLOW] += terms[t]["inflow"]
        accounts[row, PRICE_HOURS] += prices[t] * hours[t]
        level = flows[STOCK, t]


@compiled
def count_levels(counts: np.ndarray, day: np.ndarray, levels: np.ndarray, top: float) -> None:
    """Add each period's level to the histogram of its day."""
    bins = counts.shape[1]
    for t in range(len(day)):
        counts[day[t], min(int(levels[t] * (bins / top)), bins - 1)] += 1
