"""One day tried on many paths of prices. On each, the plant runs as one machine and knows that path."""

from dataclasses import dataclass, replace

import numpy as np

from hydroplan.domain.plant.units import GENERATE, PUMP
from hydroplan.inventory.trading import BOUGHT, SOLD, STOCK, WORTH, trade_alternatives
from hydroplan.planning.conditions import Conditions
from hydroplan.planning.dispatch.curve_steps import position_slopes
from hydroplan.planning.dispatch.reserve_menu import share_held, with_reserves
from hydroplan.planning.dispatch.trade_curve import TradeCurve, trade_curve

_NO_POSITION = np.zeros(0)
# Times the dearest price: a cost of trading again that no gain makes up for.
_PROHIBITIVE = 10.0


@dataclass(frozen=True, eq=False)
class PathRuns:
    """By path."""

    flows: np.ndarray  # [row, path, period]
    mw: np.ndarray  # [mode, path, period]
    cash: np.ndarray  # [path, period], without start costs
    retraded_mwh: np.ndarray
    water_gain: np.ndarray

    @property
    def gain(self) -> np.ndarray:
        return self.cash.sum(1) + self.water_gain


class PathDispatch:
    def __init__(self, conditions: Conditions, level: float, reserve_mw: np.ndarray | None = None) -> None:
        """`reserve_mw` [product, period] are held, as far as the units can."""
        self.conditions, self.level, self.curve = conditions, level, trade_curve(conditions, reserve_mw)
        self.reserve_mw = self.curve.book.held[self.curve.periods.row].T
        self.terms = conditions.terms
        if self.reserve_mw.any():
            self.terms = with_reserves(conditions, self.terms, self.reserve_mw, np.zeros(len(self.terms), bool))
        self._repeated: dict[int, np.ndarray] = {}

    def run(self, prices: np.ndarray, worth: np.ndarray, sold_mw: np.ndarray = _NO_POSITION) -> PathRuns:
        """`prices` and `sold_mw` are [path, period], and `worth` the water values [path, cell] at the end."""
        return self._counted(self._flows(prices, worth, sold_mw), prices, worth, sold_mw)

    def following(self, prices: np.ndarray, worth: np.ndarray, sold_mw: np.ndarray) -> PathRuns:
        """The same for a plant that delivers what it has sold, wherever it can."""
        dearly = replace(
            self.curve, rates=self.curve.rates._replace(retrade_cost=_PROHIBITIVE * (np.abs(prices).max() + 1))
        )
        return self._counted(self._flows(prices, worth, sold_mw, dearly), prices, worth, sold_mw)

    def _counted(self, flows: np.ndarray, prices: np.ndarray, worth: np.ndarray, sold_mw: np.ndarray) -> PathRuns:
        conditions, hours = self.conditions, self.curve.periods.hours
        mw = self.curve.power(flows[BOUGHT] - flows[SOLD]).reshape(2, *prices.shape)
        flows = flows.reshape(-1, *prices.shape)
        retraded = np.abs(mw[GENERATE] - mw[PUMP] - sold_mw) * hours if len(sold_mw) else np.zeros(prices.shape)
        cash = self.curve.cash(prices, mw) * hours - self.curve.rates.retrade_cost * retraded
        cash -= self.terms["holding_cost"] * flows[STOCK]
        if self.reserve_mw.any():
            calls = conditions.products.call_income(prices.ravel()).reshape(-1, *prices.shape)
            cash += (calls * self.reserve_mw[:, None]).sum(0) * hours
        cell = conditions.capacity_mwh / worth.shape[1]
        edges = cell * np.arange(worth.shape[1])
        gained = np.clip(flows[STOCK, :, -1:] - edges, 0, cell) - np.clip(self.level - edges, 0, cell)
        return PathRuns(flows, mw, cash, retraded.sum(1), (gained * worth).sum(1))

    def slopes(self, prices: np.ndarray, worth: np.ndarray, sold_mw: np.ndarray) -> np.ndarray:
        """The gain from one MW more sold, [just under or just over the position, path, period]."""
        curve, values = self.curve, self._flows(prices, worth, sold_mw)[WORTH]
        cases = curve.cases(prices.size), prices.astype(float).ravel(), sold_mw.ravel(), values
        return position_slopes(curve.book.table, curve.periods, curve.rates, *cases).reshape(2, *prices.shape)

    def share_held(self, runs: PathRuns) -> np.ndarray:
        """[path, period]"""
        return share_held(self.conditions, self.curve, self.reserve_mw, self.level, runs.flows)

    def start_costs(self, runs: PathRuns, running: np.ndarray) -> np.ndarray:
        """Estimated, by path: as many units of the mean size run as the power needs. `running` is [mode, unit]."""
        ratings = self.conditions.plant.max_mw
        size = ratings.sum(1) / np.maximum((ratings > 0).sum(1), 1)
        needed = np.ceil(runs.mw / np.maximum(size, 1e-9)[:, None, None] - 1e-6)
        before = np.broadcast_to(running.sum(1)[:, None, None], (2, needed.shape[1], 1))
        cost = np.mean([unit.start_cost for unit in self.conditions.plant.units])
        return cost * np.maximum(np.diff(needed, prepend=before), 0).sum((0, 2))

    def _flows(
        self, prices: np.ndarray, worth: np.ndarray, sold_mw: np.ndarray, curve: TradeCurve | None = None
    ) -> np.ndarray:
        if len(prices) not in self._repeated:
            self._repeated[len(prices)] = np.tile(self.terms, len(prices))
        offers, sizes = (curve or self.curve).steps(prices, sold_mw)
        return trade_alternatives(
            self.level, self.conditions.capacity_mwh, offers, sizes, self._repeated[len(prices)], worth
        )
