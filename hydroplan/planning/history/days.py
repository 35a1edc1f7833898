"""The days of a backtest one after another: bid, clear, and run, as one machine or with real units."""

from dataclasses import dataclass, field

import numpy as np

from hydroplan.domain.plant.state import State, settled_state, state_after
from hydroplan.domain.plant.units import GENERATE, PUMP
from hydroplan.inventory.trading import FLOW_ROWS, SPILT, STOCK
from hydroplan.planning.bidding.curves import Curves
from hydroplan.planning.bidding.fitting import fit_curves
from hydroplan.planning.bidding.price_paths import PricePaths
from hydroplan.planning.bidding.real_units import with_settled_modes
from hydroplan.planning.bidding.reserve_offers import offer_reserves
from hydroplan.planning.commitment.commit import SECONDS_A_DAY, cash_of, commit
from hydroplan.planning.commitment.records import Auctions, Closing
from hydroplan.planning.conditions import Conditions
from hydroplan.planning.dispatch.dispatcher import Detail, reserve_accounts
from hydroplan.planning.dispatch.on_paths import PathDispatch
from hydroplan.planning.dispatch.reserve_menu import Reserves


@dataclass(frozen=True, eq=False)
class Gate:
    """What is known before a day's auctions close."""

    price_paths: PricePaths
    reserve_prices: np.ndarray  # expected, [product, period]
    limits: tuple[float, float]


@dataclass
class Replay:
    """Fills its arrays a day at a time. `auctions` has the prices of all days."""

    conditions: Conditions
    auctions: Auctions
    real_units: bool
    curves: list[Curves] = field(default_factory=list)

    def __post_init__(self) -> None:
        unit_mw, products = self.conditions.unit_mw, len(self.conditions.products)
        periods = unit_mw.shape[2]
        self.flows, self.mw, self.unit_mw = np.zeros((FLOW_ROWS, periods)), np.zeros((2, periods)), 0 * unit_mw
        self.sold_mw, self.committed_cash = np.zeros((2, periods))
        self._sold, self._held, self._called_on = np.zeros((3, products, periods))
        self._state = settled_state(self.conditions.start_mwh, np.zeros(unit_mw.shape[:2], bool))

    def run_day(self, day: int, water_values: np.ndarray, gate: Gate | None) -> None:
        """With a `gate` the day is bid for. `water_values` are those known after its auction."""
        periods = slice(*self.conditions.calendar.bounds[day : day + 2])
        today, auctions, level = self.conditions.part(periods), self.auctions.part(periods), self._state.level
        if gate:
            owed = self._won(today, auctions, gate)
            settled = with_settled_modes(today, self._state, gate.price_paths, owed) if self.real_units else today
            dispatch = PathDispatch(settled, level, owed)
            self.curves.append(fit_curves(dispatch, gate.price_paths, gate.limits))
            auctions = Auctions(auctions.prices, self.curves[-1].cleared(auctions.prices), None, owed)
            self.sold_mw[periods], self._sold[:, periods] = auctions.sold_mw, owed
        if self.real_units:
            self._state = self._commit(today, periods, auctions, water_values)
            return
        assert auctions.sold_mw is not None
        runs = dispatch.run(auctions.prices[None], water_values[None].astype(np.float32), auctions.sold_mw[None])
        self.flows[:, periods], self.mw[:, periods] = runs.flows[:FLOW_ROWS, 0], runs.mw[:, 0]
        self._held[:, periods], self._called_on[:, periods] = dispatch.reserve_mw * dispatch.share_held(runs), owed
        self._state = settled_state(runs.flows[STOCK, 0, -1], self._state.running)

    @property
    def retraded_mwh(self) -> np.ndarray:
        """By period."""
        left = np.abs(self.mw[GENERATE] - self.mw[PUMP] - self.sold_mw) * bool(self.curves)
        return left * self.conditions.calendar.hours

    def detail(self) -> Detail:
        reserves: Reserves | None = None
        if (prices := self.auctions.reserve_prices) is not None:
            sold = np.maximum(self._sold, self._held)
            reserves = reserve_accounts(
                self.conditions, self.auctions.prices, prices, sold, self._held, self._called_on
            )
        return Detail(self.mw, reserves)

    def _won(self, today: Conditions, auctions: Auctions, gate: Gate) -> np.ndarray:
        """An offer is taken whole if the auction's price reaches it."""
        if auctions.reserve_prices is None:
            return np.zeros((len(today.products), len(auctions.prices)))
        closed = np.where(np.isnan(gate.reserve_prices), 0.0, np.nan)
        offers = offer_reserves(today, self._state.level, gate.price_paths, gate.reserve_prices, closed)
        return offers.accepted(auctions.reserve_prices, today.products.blocks(today.calendar))

    def _commit(self, today: Conditions, periods: slice, auctions: Auctions, water_values: np.ndarray) -> State:
        done = commit(today, auctions, self._state, Closing(0.0, today.capacity_mwh, water_values), SECONDS_A_DAY)
        assert done is not None, "standing still is always feasible"
        self.unit_mw[:, :, periods], self.mw[:, periods] = done.unit_mw, done.unit_mw.sum(1)
        self._held[:, periods] = self._called_on[:, periods] = done.reserve_mw
        self.flows[STOCK, periods], self.flows[SPILT, periods] = done.level, done.spilt
        self.committed_cash[periods] = cash_of(today, auctions, done)
        if auctions.reserve_sold is not None and self.auctions.reserve_prices is not None:
            # A schedule counts nothing for reserves sold before it.
            paid = np.nan_to_num(self.auctions.reserve_prices[:, periods]) * done.reserve_mw
            self.committed_cash[periods] += paid.sum(0) * today.calendar.hours
        return state_after(self._state, today.calendar, done.unit_mw, done.level[-1])
