"""The days of a backtest one after another: bid, clear, and run, as one machine or with real units."""

from dataclasses import dataclass, replace

import numpy as np

from hydroplan.domain.plant.state import settled_state, state_after
from hydroplan.planning.bidding.curves import Curves
from hydroplan.planning.bidding.fitting import fit_curves
from hydroplan.planning.bidding.price_paths import PricePaths
from hydroplan.planning.bidding.real_units import with_settled_modes
from hydroplan.planning.bidding.reserve_offers import offer_reserves
from hydroplan.planning.commitment.commit import SECONDS_A_DAY, commit
from hydroplan.planning.commitment.records import Closing
from hydroplan.planning.conditions import Conditions
from hydroplan.planning.dispatch.on_paths import PathDispatch
from hydroplan.planning.settlement.auctions import Auctions
from hydroplan.planning.settlement.operation import HeldReserves, Operation, joined


@dataclass(frozen=True, eq=False)
class Gate:
    """What is known before a day's auctions close."""

    price_paths: PricePaths
    reserve_prices: np.ndarray  # expected, [product, period]
    limits: tuple[float, float]


class Replay:
    """Takes the plant through the days of `conditions`, at the real prices of the `auctions`."""

    def __init__(self, conditions: Conditions, auctions: Auctions, real_units: bool) -> None:
        self._conditions, self._auctions, self._real_units = conditions, auctions, real_units
        self._state = settled_state(conditions.start_mwh, np.zeros(conditions.unit_mw.shape[:2], bool))
        self._days: list[Operation] = []
        self._sold_mw: list[np.ndarray] = []
        self.curves: list[Curves] = []
        self.unit_mw = np.zeros(conditions.unit_mw.shape)  # where the units are real

    @property
    def auctions(self) -> Auctions:
        """The real prices, with the position that the bids took."""
        return replace(self._auctions, sold_mw=np.concatenate(self._sold_mw) if self._sold_mw else None)

    @property
    def operation(self) -> Operation:
        whole = joined(self._days)
        return replace(whole, reserves=None) if self._auctions.reserve_prices is None else whole

    def run_day(self, day: int, water_values: np.ndarray, gate: Gate | None) -> None:
        """Runs the next day, after bidding for it if there is a `gate`. `water_values` are known after its auction."""
        periods = slice(*self._conditions.calendar.bounds[day : day + 2])
        today, auctions = self._conditions.part(periods), self._auctions.part(periods)
        if gate:
            auctions = self._bid(today, auctions, gate)
        if self._real_units:
            self._commit(today, periods, auctions, water_values)
        else:
            self._dispatch(today, auctions, water_values)

    def _bid(self, today: Conditions, real: Auctions, gate: Gate) -> Auctions:
        """Returns what the auctions take. Reserves come first, and an offer is taken whole if the price reaches it."""
        won = np.zeros((len(today.products), len(real.prices)))
        if real.reserve_prices is not None:
            closed = np.where(np.isnan(gate.reserve_prices), 0.0, np.nan)
            offers = offer_reserves(today, self._state, gate.price_paths, gate.reserve_prices, closed)
            won = offers.accepted(real.reserve_prices, today.products.blocks(today.calendar))
        settled = with_settled_modes(today, self._state, gate.price_paths, won) if self._real_units else today
        self.curves.append(fit_curves(PathDispatch(settled, self._state, won), gate.price_paths, gate.limits))
        self._sold_mw.append(self.curves[-1].cleared(real.prices))
        return Auctions(real.prices, self._sold_mw[-1], None, won)

    def _dispatch(self, today: Conditions, auctions: Auctions, water_values: np.ndarray) -> None:
        assert auctions.sold_mw is not None
        dispatch = PathDispatch(today, self._state, auctions.reserve_sold)
        self._days.append(dispatch.run_once(auctions.prices, water_values, auctions.sold_mw))
        self._state = settled_state(self._days[-1].level[-1], self._state.running)

    def _commit(self, today: Conditions, periods: slice, auctions: Auctions, water_values: np.ndarray) -> None:
        done = commit(today, auctions, self._state, Closing(0.0, today.capacity_mwh, water_values), SECONDS_A_DAY)
        assert done is not None, "only a closing level can be out of reach"
        reserves = HeldReserves(done.reserve_mw, done.missing_mw(auctions), done.reserve_mw)
        self._days.append(replace(done.operation(auctions), reserves=reserves))
        self.unit_mw[:, :, periods] = done.unit_mw
        self._state = state_after(self._state, today.calendar, done.unit_mw, done.level[-1])
