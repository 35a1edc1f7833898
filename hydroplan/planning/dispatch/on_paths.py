"""One day dispatched on many paths of prices, against a position.

On each path, the plant knows all of that path's prices.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from hydroplan.domain.plant.state import State
from hydroplan.domain.plant.units import GENERATE, PUMP
from hydroplan.inventory.linked import trade_together
from hydroplan.inventory.stores import Trades
from hydroplan.inventory.trading import BOUGHT, SOLD, SPILT, STOCK, WORTH, totals
from hydroplan.planning.conditions import Conditions
from hydroplan.planning.dispatch.curve_steps import position_slopes
from hydroplan.planning.dispatch.impact import with_common_impact
from hydroplan.planning.dispatch.reserve_menu import share_held, with_reserves
from hydroplan.planning.dispatch.trade_curve import TradeCurve, trade_curve
from hydroplan.planning.market_shares import reserve_ranges
from hydroplan.planning.settlement.auctions import Auctions
from hydroplan.planning.settlement.ledger import Ledger, Settlement
from hydroplan.planning.settlement.operation import HeldReserves, Operation
from hydroplan.planning.water_values.worth import worth_gained

# Times the dearest price: a cost of trading again that no gain makes up for.
_PROHIBITIVE = 10.0


@dataclass(frozen=True, eq=False)
class PathRuns:
    """The plant's operation and earnings on each path."""

    flows: np.ndarray  # [station, row, path, period], with their WORTH
    operation: Operation
    settlement: Settlement
    water_gain: np.ndarray  # [path]: the worth of the change in level

    @property
    def profit(self) -> np.ndarray:
        return self.settlement.profit[:, 0]

    @property
    def gain(self) -> np.ndarray:
        """The profit plus the worth of the change in level, [path]."""
        return self.profit + self.water_gain

    @property
    def gain_before_starts(self) -> np.ndarray:
        """The gain that the dispatch maximises, [path].

        It leaves out start costs, because a continuous machine cannot weigh its starts.
        """
        return self.gain - self.settlement.lines["start_costs"][:, 0]


class _Traded(NamedTuple):
    prices: Sequence[np.ndarray]  # as each station counted them
    flows: np.ndarray  # [station, row, case]


class PathDispatch:
    """The dispatch of a day from the `opening` state of each station.

    It holds `reserve_mw` [product, period] as far as the units can.

    Prices are [path, period]. Each station has a position of its own, [station, path, period], and their sum is what
    is settled. `worth` is the water values of each stock at the day's end, [path, cell].
    """

    def __init__(self, conditions: Conditions, opening: Sequence[State], reserve_mw: np.ndarray | None = None) -> None:
        self.conditions = conditions
        self._owed_mw = (
            np.zeros((len(conditions.products), len(conditions.calendar))) if reserve_mw is None else reserve_mw
        )
        self.curves = curves_holding(conditions, self._owed_mw)
        #: By the number of each station that can hold any.
        self.station_reserve_mw = {n: curve.held for n, curve in enumerate(self.curves) if curve.book.products}
        self.reserve_mw = sum(self.station_reserve_mw.values(), 0 * self._owed_mw)
        self._stores = conditions.stores([state.level for state in opening])
        self._ledger = Ledger(conditions, running=np.hstack([state.running for state in opening]))
        self._terms = conditions.terms
        if self.reserve_mw.any():
            standing = np.zeros((len(opening), len(conditions.calendar)), bool)
            self._terms = with_reserves(conditions, self._terms, self.station_reserve_mw, standing)
        self._repeated_terms: dict[int, list[np.ndarray]] = {}

    def run(self, prices: np.ndarray, worth: Sequence[np.ndarray], sold_mw: np.ndarray | None = None) -> PathRuns:
        """Returns the best run on each path, which leaves the position wherever that pays."""
        return self._settled(self._traded(self.curves, prices, worth, sold_mw).flows, prices, worth, sold_mw)

    def following(self, prices: np.ndarray, worth: Sequence[np.ndarray], sold_mw: np.ndarray) -> PathRuns:
        """Returns the runs of a plant that delivers what it has sold, wherever it can."""
        cost = float(_PROHIBITIVE * (np.abs(prices).max() + 1))
        curves = [replace(curve, rates=curve.rates._replace(retrade_cost=cost)) for curve in self.curves]
        return self._settled(self._traded(curves, prices, worth, sold_mw).flows, prices, worth, sold_mw)

    def run_once(self, prices: np.ndarray, water_values: Sequence[np.ndarray], sold_mw: np.ndarray) -> Operation:
        """Returns the best run on the one path that came about, with as much reserve as was really there."""
        runs = self.run(prices[None], [each[None].astype(np.float32) for each in water_values], sold_mw[:, None])
        held_mw, done = self.held_mw(runs)[:, 0], runs.operation
        reserves = HeldReserves(held_mw, np.maximum(self._owed_mw - held_mw, 0), self.reserve_mw)
        return Operation(done.station_mw[:, :, 0], done.level[:, 0], done.spilt[:, 0], reserves=reserves)

    def slopes(self, prices: np.ndarray, worth: Sequence[np.ndarray], sold_mw: np.ndarray) -> np.ndarray:
        """Returns the gain from one MW more sold, [station, just under or just over its position, path, period]."""
        traded = self._traded(self.curves, prices, worth, sold_mw)
        slopes = [
            position_slopes(
                curve.book.table,
                curve.periods,
                curve.rates,
                curve.cases(prices.size),
                own_prices.astype(float).ravel(),
                own_mw.ravel(),
                flows[WORTH],
            )
            for curve, own_prices, own_mw, flows in zip(self.curves, traded.prices, sold_mw, traded.flows, strict=True)
        ]
        return np.reshape(slopes, (-1, 2, *prices.shape))

    def held_mw(self, runs: PathRuns) -> np.ndarray:
        """Returns the reserves that the water and the power allowed, [product, path, period]."""
        held = np.zeros((len(self.reserve_mw), *runs.flows.shape[2:]))
        for number, mw in self.station_reserve_mw.items():
            station, level = self.conditions.stations[number], self._stores.stock[number]
            held += mw[:, None] * share_held(station, self.curves[number], mw, level, runs.flows[number])
        return held

    def _traded(
        self, curves: list[TradeCurve], prices: np.ndarray, worth: Sequence[np.ndarray], sold_mw: np.ndarray | None
    ) -> _Traded:
        paths, periods = prices.shape
        if paths not in self._repeated_terms:
            self._repeated_terms[paths] = [np.tile(terms, paths) for terms in self._terms]
        rows, bounds = np.arange(paths), periods * np.arange(paths + 1)

        def run(own_prices: Sequence[np.ndarray]) -> _Traded:
            trades = []
            for number, (curve, terms) in enumerate(zip(curves, self._repeated_terms[paths], strict=True)):
                step_prices, sizes = curve.steps(own_prices[number], None if sold_mw is None else sold_mw[number])
                trades.append(Trades(step_prices, sizes, totals(sizes), terms, worth[number], rows))
            return _Traded(own_prices, trade_together(self._stores, bounds, trades, with_worth=True, chained=False))

        def net_mw_of(traded: _Traded) -> np.ndarray:
            mw = self._power(traded.flows, prices.shape)
            return mw[:, GENERATE] - mw[:, PUMP]

        return with_common_impact(self.conditions, prices, run, net_mw_of)

    def _power(self, flows: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
        mw = [curve.power(own[BOUGHT] - own[SOLD]) for curve, own in zip(self.curves, flows, strict=True)]
        return np.reshape(mw, (-1, 2, *shape))

    def _settled(
        self, flows: np.ndarray, prices: np.ndarray, worth: Sequence[np.ndarray], sold_mw: np.ndarray | None
    ) -> PathRuns:
        mw = self._power(flows, prices.shape)
        flows = flows.reshape(len(flows), -1, *prices.shape)
        reserves = HeldReserves(self.reserve_mw, np.zeros(self.reserve_mw.shape), self.reserve_mw)
        operation = Operation(
            mw, flows[:, STOCK], flows[:, SPILT], reserves=reserves if self.reserve_mw.any() else None
        )
        settlement = self._ledger.settle(Auctions(prices, None if sold_mw is None else sold_mw.sum(0)), operation)
        gain = worth_gained(self.conditions.plant, worth, self._stores.stock, flows[:, STOCK, :, -1])
        return PathRuns(flows, operation, settlement, gain)


def curves_holding(conditions: Conditions, reserve_mw: np.ndarray) -> list[TradeCurve]:
    """Returns each station's trade curve, with its share of the reserves `reserve_mw` [product, period].

    What one station cannot hold of its share falls to those after it.
    """
    ranges = reserve_ranges(conditions.plant, conditions.products, conditions.unit_mw)
    curves, left_mw = [], reserve_mw
    for number, station in enumerate(conditions.stations):
        own, later = ranges[number], ranges[number + 1 :].sum(0)
        share = np.divide(own, own + later, out=np.ones(own.shape), where=later > 0)
        curves.append(trade_curve(station, left_mw * share if station.products else None))
        if station.products:
            left_mw = np.maximum(left_mw - curves[-1].held, 0)
    return curves
