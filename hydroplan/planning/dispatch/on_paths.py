"""One day dispatched on many paths of prices, against a position.

On each path, the plant knows all of that path's prices.
"""

from dataclasses import dataclass, replace

import numpy as np

from hydroplan.domain.plant.state import State
from hydroplan.inventory.trading import BOUGHT, SOLD, SPILT, STOCK, WORTH, trade_alternatives
from hydroplan.planning.conditions import Conditions
from hydroplan.planning.dispatch.curve_steps import position_slopes
from hydroplan.planning.dispatch.reserve_menu import share_held, with_reserves
from hydroplan.planning.dispatch.trade_curve import TradeCurve, trade_curve
from hydroplan.planning.settlement.auctions import Auctions
from hydroplan.planning.settlement.ledger import Ledger, Settlement
from hydroplan.planning.settlement.operation import HeldReserves, Operation

# Times the dearest price: a cost of trading again that no gain makes up for.
_PROHIBITIVE = 10.0


@dataclass(frozen=True, eq=False)
class PathRuns:
    """The plant's operation and earnings on each path."""

    flows: np.ndarray  # [row, path, period], with their WORTH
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


class PathDispatch:
    """The dispatch of a day from its `opening` state.

    It holds `reserve_mw` [product, period] as far as the units can.

    Prices and positions are [path, period]. `worth` is the water values [path, cell] at the day's end.
    """

    def __init__(self, conditions: Conditions, opening: State, reserve_mw: np.ndarray | None = None) -> None:
        self.conditions = conditions
        self.curve = trade_curve(conditions, reserve_mw)
        self.reserve_mw = self.curve.book.held[self.curve.periods.row].T
        self._owed_mw = self.reserve_mw if reserve_mw is None else reserve_mw
        self._level = opening.level
        self._ledger = Ledger(conditions, running=opening.running)
        self._terms = conditions.terms
        if self.reserve_mw.any():
            self._terms = with_reserves(conditions, self._terms, self.reserve_mw, np.zeros(len(self._terms), bool))
        self._repeated_terms: dict[int, np.ndarray] = {}

    def run(self, prices: np.ndarray, worth: np.ndarray, sold_mw: np.ndarray | None = None) -> PathRuns:
        """Returns the best run on each path, which leaves the position wherever that pays."""
        return self._settled(self._flows(self.curve, prices, worth, sold_mw), prices, worth, sold_mw)

    def following(self, prices: np.ndarray, worth: np.ndarray, sold_mw: np.ndarray) -> PathRuns:
        """Returns the runs of a plant that delivers what it has sold, wherever it can."""
        rates = self.curve.rates._replace(retrade_cost=float(_PROHIBITIVE * (np.abs(prices).max() + 1)))
        flows = self._flows(replace(self.curve, rates=rates), prices, worth, sold_mw)
        return self._settled(flows, prices, worth, sold_mw)

    def run_once(self, prices: np.ndarray, water_values: np.ndarray, sold_mw: np.ndarray) -> Operation:
        """Returns the best run on the one path that came about, with as much reserve as was really there."""
        runs = self.run(prices[None], water_values[None].astype(np.float32), sold_mw[None])
        held_mw, done = self.reserve_mw * self.share_held(runs), runs.operation
        reserves = HeldReserves(held_mw, np.maximum(self._owed_mw - held_mw, 0), self.reserve_mw)
        return Operation(done.mw[:, 0], done.level[0], done.spilt[0], reserves=reserves)

    def slopes(self, prices: np.ndarray, worth: np.ndarray, sold_mw: np.ndarray) -> np.ndarray:
        """Returns the gain from one MW more sold, [just under or just over the position, path, period]."""
        curve = self.curve
        water_values = self._flows(curve, prices, worth, sold_mw)[WORTH]
        slopes = position_slopes(
            curve.book.table,
            curve.periods,
            curve.rates,
            curve.cases(prices.size),
            prices.astype(float).ravel(),
            sold_mw.ravel(),
            water_values,
        )
        return slopes.reshape(2, *prices.shape)

    def share_held(self, runs: PathRuns) -> np.ndarray:
        """Returns the share of the reserves that the water and the power allowed, [path, period]."""
        return share_held(self.conditions, self.curve, self.reserve_mw, self._level, runs.flows)

    def _flows(
        self, curve: TradeCurve, prices: np.ndarray, worth: np.ndarray, sold_mw: np.ndarray | None
    ) -> np.ndarray:
        if len(prices) not in self._repeated_terms:
            self._repeated_terms[len(prices)] = np.tile(self._terms, len(prices))
        step_prices, sizes = curve.steps(prices, sold_mw)
        terms = self._repeated_terms[len(prices)]
        return trade_alternatives(self._level, self.conditions.capacity_mwh, step_prices, sizes, terms, worth)

    def _settled(
        self, flows: np.ndarray, prices: np.ndarray, worth: np.ndarray, sold_mw: np.ndarray | None
    ) -> PathRuns:
        mw = self.curve.power(flows[BOUGHT] - flows[SOLD]).reshape(2, *prices.shape)
        flows = flows.reshape(-1, *prices.shape)
        reserves = HeldReserves(self.reserve_mw, np.zeros(self.reserve_mw.shape), self.reserve_mw)
        operation = Operation(mw, flows[STOCK], flows[SPILT], reserves=reserves if self.reserve_mw.any() else None)
        settlement = self._ledger.settle(Auctions(prices, sold_mw), operation)
        return PathRuns(flows, operation, settlement, self._water_gain(flows[STOCK, :, -1], worth))

    def _water_gain(self, end_level: np.ndarray, worth: np.ndarray) -> np.ndarray:
        cell = self.conditions.capacity_mwh / worth.shape[1]
        edges = cell * np.arange(worth.shape[1])
        gained = np.clip(end_level[:, None] - edges, 0, cell) - np.clip(self._level - edges, 0, cell)
        return (gained * worth).sum(1)
