"""The days of a backtest one after another: bid, clear, and run, as one machine or with real units."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hydroplan.domain.plant.state import settled_state, state_after
from hydroplan.domain.study import Study
from hydroplan.planning.bidding.bidder import Bidder, EnergyBids
from hydroplan.planning.bidding.curves import Curves
from hydroplan.planning.bidding.price_paths import PricePaths
from hydroplan.planning.commitment.commit import commit_to_any_level
from hydroplan.planning.conditions import Conditions
from hydroplan.planning.history.daily_values import REFIT_DAYS, DailyValues, daily_values
from hydroplan.planning.pool import Submit, with_progress
from hydroplan.planning.settlement.auctions import Auctions
from hydroplan.planning.settlement.operation import HeldReserves, Operation, joined

FORECAST_PERCENTILES = (10, 50, 90)


class Replay:
    """The plant on its way through the days of `conditions`, at the real prices of the `auctions`."""

    def __init__(self, study: Study, conditions: Conditions, auctions: Auctions, real_units: bool) -> None:
        self._study = study
        self._conditions, self._auctions, self._real_units = conditions, auctions, real_units
        self._states = [
            settled_state(each.start_mwh, np.zeros(each.unit_mw.shape[:2], bool)) for each in conditions.stations
        ]
        self._days: list[Operation] = []
        self._sold_mw: list[np.ndarray] = []
        self.curves: list[Curves] = []
        self.forecasts: list[np.ndarray] = []  # [FORECAST_PERCENTILES, period], for each day that is bid for
        self.unit_mw = np.zeros(conditions.unit_mw.shape)  # where the units are real

    @property
    def auctions(self) -> Auctions:
        """The real prices, with the position that the bids took."""
        return replace(self._auctions, sold_mw=np.concatenate(self._sold_mw) if self._sold_mw else None)

    @property
    def operation(self) -> Operation:
        """The operation of all days that have been run so far."""
        whole = joined(self._days)
        return replace(whole, reserves=None) if self._auctions.reserve_prices is None else whole

    def run_day(self, day: int, water_values: Sequence[np.ndarray], price_paths: PricePaths | None) -> None:
        """Runs the next day, after bidding on `price_paths` if there are any.

        `water_values` are each stock's at the day's end, as they are known after its auction.
        """
        periods = slice(*self._conditions.calendar.bounds[day : day + 2])
        today, auctions = self._conditions.part(periods), self._auctions.part(periods)
        bids = None
        if price_paths is not None:
            bids, auctions = self._bid(today, auctions, price_paths)
        if self._real_units:
            self._commit(today, periods, auctions, water_values)
        else:
            assert bids is not None, "without bids, one machine is dispatched for all days at once"
            self._dispatch(bids, auctions.prices, water_values)

    def _bid(self, today: Conditions, real: Auctions, price_paths: PricePaths) -> tuple[EnergyBids, Auctions]:
        """Returns the bids, and what the auctions take.

        An offer of reserve is taken whole if the price reaches it.
        """
        bidder = Bidder(self._study, today, self._states, price_paths)
        won = np.zeros((len(today.products), len(real.prices)))
        if real.reserve_prices is not None:
            offers = bidder.reserve_offers(sold=np.full(won.shape, np.nan))
            won = offers.accepted(real.reserve_prices, today.products.blocks(today.calendar))
        bids = bidder.energy_bids(won)
        self.curves.append(bids.curves)
        self.forecasts.append(np.percentile(bidder.price_paths.prices, FORECAST_PERCENTILES, axis=0))
        self._sold_mw.append(bids.curves.cleared(real.prices))
        return bids, Auctions(real.prices, self._sold_mw[-1], None, won)

    def _dispatch(self, bids: EnergyBids, prices: np.ndarray, water_values: Sequence[np.ndarray]) -> None:
        self._days.append(bids.dispatch.run_once(prices, water_values, bids.cleared(prices)))
        self._states = list(map(settled_state, self._days[-1].level[:, -1], (state.running for state in self._states)))

    def _commit(
        self, today: Conditions, periods: slice, auctions: Auctions, water_values: Sequence[np.ndarray]
    ) -> None:
        done = commit_to_any_level(today, auctions, self._states, water_values)
        reserves = HeldReserves(done.reserve_mw, done.missing_mw(auctions), done.reserve_mw)
        self._days.append(replace(done.operation(auctions), reserves=reserves))
        self.unit_mw[:, :, periods] = done.unit_mw
        by_station = zip(self._states, done.stations, strict=True)
        self._states = [state_after(state, today.calendar, own.unit_mw, own.level[-1]) for state, own in by_station]


def run_days(
    study: Study,
    conditions: Conditions,
    auctions: Auctions,
    bidders: Sequence[Replay],
    committed: Replay | None,
    submit: Submit,
) -> list[DailyValues]:
    """Takes the replays through all days, and returns the values that they ran on, for each stretch between two fits.

    The `bidders` bid before each auction. The plant that is `committed` knows each day's prices.
    """
    days, bounds = len(conditions.calendar.days), conditions.calendar.bounds
    firsts = range(0, days, REFIT_DAYS)
    stretches = [slice(bounds[day], bounds[min(day + REFIT_DAYS, days)]) for day in firsts]
    tasks = [
        submit(daily_values, study, conditions.part(each), auctions.prices[each], bool(bidders)) for each in stretches
    ]
    parts: list[DailyValues] = []
    for day in with_progress(range(days), days, "Replaying the days"):
        if day in firsts:
            parts.append(tasks.pop(0).result())
        values = [stock.planned[day % REFIT_DAYS] for stock in parts[-1].stocks]
        price_paths = parts[-1].price_paths.pop(0) if bidders else None
        for bidder in bidders:
            bidder.run_day(day, values, price_paths)
        if committed:
            committed.run_day(day, values, None)
    return parts
