"""The one way to run the plant as a continuous machine: in sample years, in backtests and under the card.

A plant with constant efficiency that moves no price and holds no reserve trades on a straight line. Any other has a
trade curve. Callers need not know which.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hydroplan.inventory.trading import (
    BOUGHT,
    FLOW_ROWS,
    SOLD,
    SPILT,
    STOCK,
    UNBOUGHT,
    UNSOLD,
    WORTH,
    totals,
    trade_by_levels,
    trade_by_stages,
)
from hydroplan.planning.conditions import Conditions
from hydroplan.planning.dispatch import straight_line
from hydroplan.planning.dispatch.reserve_menu import ReserveMenu, share_held, share_sustained, with_reserves
from hydroplan.planning.dispatch.trade_curve import TradeCurve, trade_curve
from hydroplan.planning.settlement.auctions import Auctions
from hydroplan.planning.settlement.operation import HeldReserves, Operation

EXPECTED, ACTUAL = 0, 1


@dataclass(frozen=True, eq=False)
class Stages:
    """Stretches of periods, mostly days, whose prices are known at their start, and the water values at their ends."""

    bounds: np.ndarray  # the first period of each stage, and one past the last period
    water_values: np.ndarray  # [row, cell], in single precision
    rows: np.ndarray  # [stage]: which water values hold at its end
    price_level: float = 1.0  # of the market, against the one that the water values were made for


@dataclass(frozen=True, eq=False)
class Availability:
    """The capacity and the demand that chance leaves to the plant.

    A stage is scheduled on what is EXPECTED at its start, and run on the ACTUAL.
    """

    mw: np.ndarray  # [EXPECTED or ACTUAL, mode, period]
    demand_mw: np.ndarray  # [period]; infinite where there is no limit
    lost_mw: np.ndarray | None = None  # [EXPECTED or ACTUAL, mode, unit, period], which only reserves need


class Dispatcher:
    """The plant as one continuous machine, run over the periods of `conditions`.

    Without `part_load` it trades as the card does, on a straight line, though its MW still follow its curves.
    """

    def __init__(self, conditions: Conditions, part_load: bool = True) -> None:
        self._conditions = conditions
        self._curve = trade_curve(conditions) if conditions.is_curved else None
        self._traded_curve = self._curve if part_load else None

    @cached_property
    def _menu(self) -> ReserveMenu:
        assert self._curve is not None
        return ReserveMenu(self._conditions, self._curve)

    def step_prices(self, prices: np.ndarray, reserve_prices: np.ndarray | None = None) -> np.ndarray:
        """Returns the prices of stock [mode, period, step, state] for market prices [period, state], best first."""
        if self._traded_curve is None:
            return straight_line.trading_prices(self._conditions, prices)[:, :, None]
        if reserve_prices is None:
            steps = self._traded_curve.steps(prices.T)[0].reshape(-1, *prices.T.shape).transpose(2, 0, 1)
        else:
            steps = self._menu.step_prices(prices, reserve_prices).transpose(1, 0, 2)
        return _by_mode(steps)

    def step_limits(self) -> np.ndarray:
        """Returns the stock that each step and those before it move, [mode, period, step]."""
        return _by_mode(self._step_sizes().T).cumsum(2)

    def by_levels(self, levels: np.ndarray) -> Operation:
        """Returns the operation that follows critical levels [step, period], with no reserve.

        The steps go from the dearest purchase to the cheapest sale.
        """
        conditions, flows = self._conditions, np.empty((FLOW_ROWS, levels.shape[1]))
        levels, sizes = np.ascontiguousarray(levels), self._step_sizes()
        trade_by_levels(conditions.start_mwh, conditions.capacity_mwh, levels, sizes, conditions.terms, flows)
        return self._operation(flows, self._curve)

    def by_stages(
        self,
        auctions: Auctions,
        stages: Stages,
        terms: np.ndarray | None = None,
        availability: Availability | None = None,
    ) -> Operation:
        """Returns the operation that schedules each stage at its best, against the water values.

        `terms` replaces that of the conditions.
        """
        terms = self._conditions.terms if terms is None else terms
        if self._traded_curve is None:
            return self._on_a_line(auctions.prices, stages, terms, availability)
        curve = self._traded_curve
        if availability is not None:
            curve = curve.having(demand_mw=availability.demand_mw)
        if auctions.reserve_prices is None:
            return self._on_a_curve(curve, auctions.prices, stages, terms, availability)
        return self._with_reserves(curve, auctions, stages, terms, availability.lost_mw if availability else None)

    def _step_sizes(self) -> np.ndarray:
        return self._conditions.stock_limits() if self._traded_curve is None else self._traded_curve.sizes()

    def _on_a_line(
        self, prices: np.ndarray, stages: Stages, terms: np.ndarray, availability: Availability | None
    ) -> Operation:
        conditions = self._conditions
        if availability is None:
            expected = actual = conditions.stock_limits()
        else:
            per_mw, demand_mw = np.ascontiguousarray(conditions.per_mw), availability.demand_mw
            expected, actual = (straight_line.stock_limits(mw, demand_mw, per_mw) for mw in availability.mw)
        trading = straight_line.trading_prices(conditions, prices, stages.price_level)
        return self._operation(self._trade(stages, terms, trading, expected, actual), self._curve)

    def _on_a_curve(
        self,
        curve: TradeCurve,
        prices: np.ndarray,
        stages: Stages,
        terms: np.ndarray,
        availability: Availability | None,
    ) -> Operation:
        expected = actual = curve
        if availability is not None:
            shares = availability.mw / np.maximum(self._conditions.unit_mw.sum(1), 1e-9)
            expected, actual = (curve.having(share=share) for share in shares)
        step_prices, sizes = expected.steps(prices)
        flows = self._trade(stages, terms, step_prices / stages.price_level, sizes, actual.limits())
        return self._operation(flows, actual)

    def _with_reserves(
        self, curve: TradeCurve, auctions: Auctions, stages: Stages, terms: np.ndarray, lost_mw: np.ndarray | None
    ) -> Operation:
        """Returns the operation with reserves, for which it trades twice.

        The first pass chooses reserves hour by hour, to find the worth of water. That worth picks a set of reserves for
        each block, and the second pass trades with those sets.
        """
        conditions, menu, start = self._conditions, self._menu, self._conditions.start_mwh
        prices, reserve_prices = auctions.prices, auctions.reserve_prices
        assert reserve_prices is not None
        if lost_mw is None:
            rows = [menu.rows(reserve_prices)] * 2
        else:
            rows = []
            for lost in lost_mw:
                # A unit that is out for most of a period holds no reserve in it.
                mostly_there = 2 * lost <= conditions.unit_mw
                rows.append(menu.rows(reserve_prices, conditions.unit_mw * mostly_there))

        sizes = curve.having(row=rows[EXPECTED][:, 0].copy()).sizes()
        relaxed = menu.step_prices(prices[:, None], reserve_prices, rows[EXPECTED])[..., 0]
        trial = self._trade(stages, terms, relaxed / stages.price_level, sizes, totals(sizes), with_worth=True)
        chosen = menu.choose(rows[EXPECTED], prices, reserve_prices, trial[WORTH] * stages.price_level)

        expected, actual = (curve.having(row=each[np.arange(len(each)), chosen]) for each in rows)
        planned_mw = menu.least_by_block(curve.book.held[expected.periods.row].T)
        terms = with_reserves(conditions, terms, planned_mw, trial[BOUGHT] > 0)
        step_prices, sizes = expected.steps(prices)
        limits = totals(sizes) if lost_mw is None else actual.limits()
        flows = self._trade(stages, terms, step_prices / stages.price_level, sizes, limits)

        # What the level would not allow is taken not to have been offered. What an outage takes away was sold.
        as_expected = expected.periods.row == actual.periods.row
        share = np.where(as_expected, share_held(conditions, expected, planned_mw, start, flows), 1)
        held_mw = sold_mw = planned_mw * menu.least_by_block(np.tile(share, (len(planned_mw), 1)))
        if lost_mw is not None:
            held_mw = np.minimum(sold_mw, curve.book.held[actual.periods.row].T)
            held_mw *= share_sustained(conditions, held_mw, start, flows[STOCK])
        return self._operation(flows, actual, HeldReserves(held_mw, sold_mw - held_mw, planned_mw))

    def _trade(
        self,
        stages: Stages,
        terms: np.ndarray,
        prices: np.ndarray,
        sizes: np.ndarray,
        limits: np.ndarray,
        with_worth: bool = False,
    ) -> np.ndarray:
        flows = np.empty((WORTH + 1 if with_worth else FLOW_ROWS, len(terms)))
        trade_by_stages(
            bounds=stages.bounds,
            stock=self._conditions.start_mwh,
            top=self._conditions.capacity_mwh,
            prices=prices,
            expected=sizes,
            actual=limits,
            terms=terms,
            worth=stages.water_values,
            row=stages.rows,
            flows=flows,
        )
        return flows

    def _operation(
        self, flows: np.ndarray, curve: TradeCurve | None, reserves: HeldReserves | None = None
    ) -> Operation:
        conditions = self._conditions
        mw = flows[BOUGHT : SOLD + 1] / conditions.per_mw if curve is None else curve.power(flows[BOUGHT] - flows[SOLD])
        undelivered = flows[UNBOUGHT] / conditions.reservoir.round_trip_efficiency + flows[UNSOLD]
        return Operation(mw, flows[STOCK], flows[SPILT], undelivered, reserves=reserves)


def _by_mode(steps: np.ndarray) -> np.ndarray:
    """Turns [period, step, ...], from full pumping to full generating, into each mode's steps from standing still."""
    half = steps.shape[1] // 2
    return np.array([steps[:, half - 1 :: -1], steps[:, half:]])
