"""A plant with a trade curve, taken through days whose prices are known. Sample years and backtests share this."""

from dataclasses import dataclass

import numpy as np

from hydroplan.domain.market.reserves import DOWN, UP
from hydroplan.inventory.trading import BOUGHT, FLOW_ROWS, SOLD, STOCK, WORTH, totals, trade_by_stages
from hydroplan.planning.conditions import Conditions
from hydroplan.planning.dispatch.reserve_menu import (
    ReserveMenu,
    Reserves,
    paid,
    share_held,
    share_sustained,
    with_reserves,
)
from hydroplan.planning.dispatch.trade_curve import TradeCurve, trade_curve


@dataclass(frozen=True, eq=False)
class Days:
    prices: np.ndarray
    reserve_prices: np.ndarray | None  # [product, period]; NaN where there is no auction
    terms: np.ndarray
    water_values: np.ndarray  # [row, cell]
    rows: np.ndarray  # [day]: the water values at its end
    level: float = 1.0  # of the prices, against those that the water values were made for


@dataclass(frozen=True, eq=False)
class Availability:
    """What chance takes away. The first axis is as expected at midnight, then as it turned out."""

    share: np.ndarray  # [2, mode, period]: of the plant, what is left
    demand_mw: np.ndarray
    lost_mw: np.ndarray | None  # [2, mode, unit, period]


@dataclass(frozen=True, eq=False)
class Detail:
    """What the flows of stock alone do not say."""

    mw: np.ndarray  # [mode, period]
    reserves: Reserves | None = None


class Dispatcher:
    def __init__(self, conditions: Conditions) -> None:
        self._conditions, self._curve = conditions, trade_curve(conditions)
        self._offers = ReserveMenu(conditions, self._curve)

    def trade(self, days: Days, start: float, availability: Availability | None = None) -> tuple[np.ndarray, Detail]:
        """The flows, and their detail."""
        curve = self._curve if availability is None else self._curve.having(demand_mw=availability.demand_mw)
        if days.reserve_prices is not None:
            return self._with_reserves(days, start, curve, availability.lost_mw if availability else None)
        expected, actual = (
            (curve, curve) if availability is None else (curve.having(share=s) for s in availability.share)
        )
        prices, sizes = expected.steps(days.prices)
        flows = self._flows(days, start, days.terms, prices, sizes, actual.limits())
        return flows, Detail(actual.power(flows[BOUGHT] - flows[SOLD]))

    def _with_reserves(
        self, days: Days, start: float, curve: TradeCurve, lost_mw: np.ndarray | None
    ) -> tuple[np.ndarray, Detail]:
        """First with reserves chosen hour by hour, for the worth of water. Then with the sets that this picks."""
        conditions, offers, reserve_prices = self._conditions, self._offers, days.reserve_prices
        assert reserve_prices is not None
        rows = [offers.rows(reserve_prices)] * 2
        if lost_mw is not None:
            rows = [
                offers.rows(reserve_prices, conditions.unit_mw * (2 * lost <= conditions.unit_mw)) for lost in lost_mw
            ]
        sizes = curve.having(row=rows[0][:, 0].copy()).sizes()
        relaxed = offers.step_prices(days.prices[:, None], reserve_prices, rows[0])[..., 0]
        trial = self._flows(days, start, days.terms, relaxed, sizes, totals(sizes), WORTH + 1)
        chosen = offers.choose(rows[0], days.prices, reserve_prices, trial[WORTH] * days.level)

        expected, actual = (curve.having(row=each[np.arange(len(each)), chosen]) for each in rows)
        mw = offers.least_by_block(curve.book.held[expected.periods.row].T)
        terms = with_reserves(conditions, days.terms, mw, trial[BOUGHT] > 0)
        prices, sizes = expected.steps(days.prices)
        flows = self._flows(days, start, terms, prices, sizes, totals(sizes) if lost_mw is None else actual.limits())
        # What the level would not allow is taken not to have been offered. What an outage takes away was sold.
        share = np.where(
            expected.periods.row == actual.periods.row, share_held(conditions, expected, mw, start, flows), 1
        )
        held = sold = mw * offers.least_by_block(np.tile(share, (len(mw), 1)))
        if lost_mw is not None:
            held = np.minimum(sold, curve.book.held[actual.periods.row].T)
            held *= share_sustained(conditions, held, start, flows[STOCK])
        reserves = reserve_accounts(conditions, days.prices, reserve_prices, sold, held, mw)
        return flows, Detail(actual.power(flows[BOUGHT] - flows[SOLD]), reserves)

    def _flows(
        self,
        days: Days,
        start: float,
        terms: np.ndarray,
        prices: np.ndarray,
        sizes: np.ndarray,
        limits: np.ndarray,
        rows: int = FLOW_ROWS,
    ) -> np.ndarray:
        flows, calendar, top = np.empty((rows, len(terms))), self._conditions.calendar, self._conditions.capacity_mwh
        prices /= days.level
        trade_by_stages(calendar.bounds, start, top, prices, sizes, limits, terms, days.water_values, days.rows, flows)
        return flows


def reserve_accounts(
    conditions: Conditions,
    prices: np.ndarray,
    reserve_prices: np.ndarray,
    sold: np.ndarray,
    held: np.ndarray,
    called_on: np.ndarray,
) -> Reserves:
    """What is missing earns nothing, and pays its charge. `called_on` is the MW whose calls moved the water."""
    products, hours = conditions.products, conditions.calendar.hours
    income, called = paid(reserve_prices) * held * hours, products.called(called_on)
    calls = (products.call_income(prices) * called_on).sum(0)
    cash = income.sum(0) + (calls - products.shortfall_charge @ (sold - held)) * hours
    return Reserves(held, sold - held, income, cash, called[UP] - called[DOWN])
