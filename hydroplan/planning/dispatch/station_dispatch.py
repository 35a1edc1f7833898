"""One station as a continuous machine: the steps that it can trade, and the reserves that it holds beside them.

A station with constant efficiency that moves no price and holds no reserve trades on a straight line. Any other has a
trade curve. Callers need not know which.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hydroplan.inventory.trading import BOUGHT, SOLD, STOCK, WORTH, totals
from hydroplan.planning.dispatch import straight_line
from hydroplan.planning.dispatch.reserve_menu import ReserveMenu, share_held, share_sustained
from hydroplan.planning.dispatch.trade_curve import TradeCurve, trade_curve
from hydroplan.planning.settlement.operation import HeldReserves
from hydroplan.planning.station import Station

EXPECTED, ACTUAL = 0, 1


@dataclass(frozen=True, eq=False)
class Steps:
    """What a station can trade in each period."""

    prices: np.ndarray  # [step, period]
    sizes: np.ndarray  # [step, period], as they are expected
    limits: np.ndarray  # [mode, period]: the totals that are really there
    curve: TradeCurve | None  # on which the stock that is moved turns into MW


class StationDispatch:
    """The units of a `station` as one continuous machine.

    Without `part_load` it trades as the card does, on a straight line, though its MW still follow its curves.
    """

    def __init__(self, station: Station, part_load: bool = True) -> None:
        self.station = station
        self.curve = trade_curve(station) if station.is_curved else None
        self._traded_curve = self.curve if part_load else None

    @cached_property
    def menu(self) -> ReserveMenu:
        assert self.curve is not None
        return ReserveMenu(self.station, self.curve)

    @property
    def sells_reserves(self) -> bool:
        return bool(self.station.products) and self._traded_curve is not None

    def step_prices(self, prices: np.ndarray, reserve_prices: np.ndarray | None = None) -> np.ndarray:
        """Returns the prices of stock [mode, period, step, state] for market prices [period, state], best first."""
        if self._traded_curve is None:
            return straight_line.trading_prices(self.station, prices)[:, :, None]
        if reserve_prices is None or not self.sells_reserves:
            steps = self._traded_curve.steps(prices.T)[0].reshape(-1, *prices.T.shape).transpose(2, 0, 1)
        else:
            steps = self.menu.step_prices(prices, reserve_prices).transpose(1, 0, 2)
        return _by_mode(steps)

    def step_sizes(self) -> np.ndarray:
        """Returns the stock that each step moves, [step, period], from the dearest purchase to the cheapest sale."""
        return self.station.stock_limits() if self._traded_curve is None else self._traded_curve.sizes()

    def step_limits(self) -> np.ndarray:
        """Returns the stock that each step and those before it move, [mode, period, step]."""
        return _by_mode(self.step_sizes().T).cumsum(2)

    def steps(
        self, prices: np.ndarray, price_level: float, mw: np.ndarray | None, demand_mw: np.ndarray | None
    ) -> Steps:
        """Returns the steps with no reserve held, at `prices` over `price_level`.

        Chance may leave only `mw` [EXPECTED or ACTUAL, mode, period], and call for only `demand_mw`.
        """
        station, curve = self.station, self._traded_curve
        if curve is None:
            sizes = limits = station.stock_limits()
            if mw is not None and demand_mw is not None:
                per_mw = np.ascontiguousarray(station.per_mw)
                sizes, limits = (straight_line.stock_limits(each, demand_mw, per_mw) for each in mw)
            return Steps(straight_line.trading_prices(station, prices, price_level), sizes, limits, self.curve)
        expected = actual = curve
        if mw is not None and demand_mw is not None:
            shares = mw / np.maximum(station.unit_mw.sum(1), 1e-9)
            expected, actual = (curve.having(share=share, demand_mw=demand_mw) for share in shares)
        step_prices, sizes = expected.steps(prices)
        return Steps(step_prices / price_level, sizes, actual.limits(), actual)

    def power(self, curve: TradeCurve | None, flows: np.ndarray) -> np.ndarray:
        """Returns the MW [mode, period] of these flows."""
        if curve is None:
            return flows[BOUGHT : SOLD + 1] / self.station.per_mw
        return curve.power(flows[BOUGHT] - flows[SOLD])


class ReserveChoice:
    """A station's choice of reserves, for which it trades twice.

    The `trial` chooses reserves hour by hour, to find the worth of water. That worth picks a set of reserves for each
    block, and the station trades again with the sets that are `chosen`.

    `lost_mw` [EXPECTED or ACTUAL, mode, unit, period] is what outages take.
    """

    def __init__(
        self,
        dispatch: StationDispatch,
        prices: np.ndarray,
        reserve_prices: np.ndarray,
        price_level: float,
        lost_mw: np.ndarray | None,
        demand_mw: np.ndarray | None,
    ) -> None:
        assert dispatch.curve is not None
        self._station, self._menu = dispatch.station, dispatch.menu
        self._curve = dispatch.curve if demand_mw is None else dispatch.curve.having(demand_mw=demand_mw)
        self._prices, self._reserve_prices, self._price_level = prices, reserve_prices, price_level
        self._has_outages = lost_mw is not None
        if lost_mw is None:
            self._rows = [self._menu.rows(reserve_prices)] * 2
        else:
            # A unit that is out for most of a period holds no reserve in it.
            unit_mw = self._station.unit_mw
            self._rows = [self._menu.rows(reserve_prices, unit_mw * (2 * lost <= unit_mw)) for lost in lost_mw]

    def trial(self) -> Steps:
        rows = self._rows[EXPECTED]
        sizes = self._curve.having(row=rows[:, 0].copy()).sizes()
        relaxed = self._menu.step_prices(self._prices[:, None], self._reserve_prices, rows)[..., 0]
        return Steps(relaxed / self._price_level, sizes, totals(sizes), None)

    def chosen(self, trial: np.ndarray) -> tuple[Steps, np.ndarray]:
        """Returns the steps beside the best sets for the flows of the `trial`, and their MW [product, period]."""
        menu, worth = self._menu, trial[WORTH] * self._price_level
        chosen = menu.choose(self._rows[EXPECTED], self._prices, self._reserve_prices, worth)
        self._expected, self._actual = (
            self._curve.having(row=rows[np.arange(len(rows)), chosen]) for rows in self._rows
        )
        self._planned_mw = menu.least_by_block(self._expected.held)
        step_prices, sizes = self._expected.steps(self._prices)
        limits = self._actual.limits() if self._has_outages else totals(sizes)
        return Steps(step_prices / self._price_level, sizes, limits, self._actual), self._planned_mw

    def held(self, flows: np.ndarray) -> HeldReserves:
        """Returns what came of the chosen reserves in these flows.

        What the level would not allow is taken not to have been offered. What an outage takes away was sold.
        """
        station, start, planned_mw = self._station, self._station.start_mwh, self._planned_mw
        as_expected = self._expected.periods.row == self._actual.periods.row
        share = np.where(as_expected, share_held(station, self._expected, planned_mw, start, flows), 1)
        held_mw = sold_mw = planned_mw * self._menu.least_by_block(np.tile(share, (len(planned_mw), 1)))
        if self._has_outages:
            held_mw = np.minimum(sold_mw, self._actual.held)
            held_mw *= share_sustained(station, held_mw, start, flows[STOCK])
        return HeldReserves(held_mw, sold_mw - held_mw, planned_mw)


def _by_mode(steps: np.ndarray) -> np.ndarray:
    """Turns [period, step, ...], from full pumping to full generating, into each mode's steps from standing still."""
    half = steps.shape[1] // 2
    return np.array([steps[:, half - 1 :: -1], steps[:, half:]])
