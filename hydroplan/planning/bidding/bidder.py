"""The one bidder, which `hydroplan bid` and the backtest both use, so that the backtest measures the real bids.

Reserves are auctioned first. So a day takes two calls: offers of reserve, then energy bids beside what was won.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hydroplan.domain.market.exchange import rounded_down
from hydroplan.domain.plant.state import State
from hydroplan.domain.prices.reserve_prices import expected_on
from hydroplan.domain.study import Study
from hydroplan.planning.bidding.curves import Curves, summed
from hydroplan.planning.bidding.firm import Step, firm_curves
from hydroplan.planning.bidding.fitting import fit_curves
from hydroplan.planning.bidding.headroom import Headroom, in_lots
from hydroplan.planning.bidding.price_paths import PricePaths
from hydroplan.planning.bidding.real_units import fit_to_offer, missing_reserves, with_settled_modes
from hydroplan.planning.bidding.reserve_offers import ReserveOffers, offer_reserves
from hydroplan.planning.bidding.tuning import TUNING
from hydroplan.planning.commitment.commit import commit_to_any_level
from hydroplan.planning.conditions import Conditions
from hydroplan.planning.dispatch.on_paths import PathDispatch, PathRuns
from hydroplan.planning.settlement.auctions import Auctions


@dataclass(frozen=True, eq=False)
class EnergyBids:
    """The bid curves, and the dispatch for which they were fitted."""

    station_curves: list[Curves]
    dispatch: PathDispatch
    firm: bool

    @cached_property
    def curves(self) -> Curves:
        """The curves that go to the auction."""
        return summed(self.station_curves)

    def cleared(self, prices: np.ndarray) -> np.ndarray:
        """Returns each station's part of what clears at `prices` [..., period], as [station, ..., period]."""
        return np.array([curves.cleared(prices) for curves in self.station_curves])

    def on(self, price_paths: PricePaths) -> PathRuns:
        """Returns what the bids lead to on each path."""
        prices = price_paths.prices.astype(float)
        run = self.dispatch.following if self.firm else self.dispatch.run
        return run(prices, price_paths.worth(), self.cleared(prices))


class Bidder:
    """The maker of the bids for the day of `conditions`, from the `opening` state of each station.

    It uses no price of that day, or later.

    Reserves that are `sold` are [product, period], and NaN where their auction is still to come.
    """

    def __init__(self, study: Study, conditions: Conditions, opening: Sequence[State], price_paths: PricePaths) -> None:
        day = conditions.calendar.days[np.bincount(conditions.calendar.day).argmax()]
        seen = price_paths.prices if study.prices is None else study.prices.before(day).values
        self._conditions, self._opening = conditions, opening
        self.price_limits = study.market.exchange.price_limits(day.date(), seen)
        self.price_paths = replace(price_paths, prices=np.clip(price_paths.prices, *self.price_limits))
        self.usual_reserve_prices = expected_on(study.reserve_prices, conditions.calendar, day)
        self.doubts: list[str] = []  # for the user, on the bids made so far

    def reserve_offers(self, sold: np.ndarray) -> ReserveOffers:
        """Returns offers that real units can hold if every one is accepted.

        The units keep their minimum up and down times, and their pauses between modes.
        """
        price_paths, usual_prices = self.price_paths, self.usual_reserve_prices
        conditions, sold = fit_to_offer(self._conditions, self._opening, price_paths, usual_prices, sold)
        offers = offer_reserves(conditions, self._opening, price_paths, usual_prices, sold)
        held_mw = PathDispatch(conditions, self._opening, np.nan_to_num(sold)).reserve_mw
        missing, cut_short = missing_reserves(conditions, self._opening, offers.mw + held_mw)
        if cut_short and missing.any():
            self.doubts.append(
                "The search for the reserves that the units can hold together reached its limit. These offers can all "
                "be held, but larger ones may be possible."
            )
        blocks = conditions.products.blocks(conditions.calendar)
        cuts = [_most_by_block(own, block) for own, block in zip(missing, blocks, strict=True)]
        mw = rounded_down(np.maximum(offers.mw - np.array(cuts), 0), conditions.market.exchange.reserve_lot_mw)
        return ReserveOffers(mw, np.where(mw > 0, offers.least_price, np.nan))

    def energy_bids(self, sold: np.ndarray) -> EnergyBids:
        """Returns the curves with the greatest expected gain, for a plant that may trade again after the auction."""
        owed = np.nan_to_num(sold)
        settled = with_settled_modes(self._conditions, self._opening, self.price_paths, owed)
        dispatch = PathDispatch(settled, self._opening, owed)
        return EnergyBids(fit_curves(dispatch, self.price_paths, self.price_limits), dispatch, firm=False)

    def firm_bids(self, sold: np.ndarray) -> EnergyBids:
        """Returns curves of which every clearing can be run.

        They are the schedule for the mean forecast, with as much of the usual curves around it as is safe and pays.
        """
        conditions, opening, price_paths = self._conditions, self._opening, self.price_paths
        expected = Auctions(price_paths.mean_prices, reserve_sold=sold)
        commitment = commit_to_any_level(conditions, expected, opening, price_paths.water_values)
        if commitment.cut_short:
            self.doubts.append(
                "The search for the schedule behind these firm bids reached its limit. They can be delivered, but a "
                f"better schedule may gain up to {commitment.gap:,.0f} {conditions.market.currency} more."
            )
        dispatch = PathDispatch(conditions, opening, np.nan_to_num(sold))
        wanted = fit_curves(dispatch, price_paths, self.price_limits)
        headrooms = in_lots(conditions, opening, commitment.stations)
        candidates = [
            EnergyBids(self._firm_curves(wanted, headrooms, chance), dispatch, firm=True)
            for chance in TUNING.firm_chances
        ]
        return max(candidates, key=lambda bids: bids.on(price_paths).gain_before_starts.mean())

    def _firm_curves(self, wanted: list[Curves], headrooms: list[Headroom], least_chance: float) -> list[Curves]:
        cleared = [curves.cleared(self.price_paths.prices) for curves in wanted]

        def pricing(number: int, t: int, near: Step, far: Step) -> tuple[float, float]:
            middle = (near.net_mw + far.net_mw) / 2
            prices, net_mw = wanted[number].prices[t], wanted[number].net_mw[t]
            prices_above = prices[(net_mw > middle) & np.isfinite(prices)]
            chance = float(np.mean((cleared[number][:, t] > middle) == (far.net_mw > near.net_mw)))
            price = prices_above[0] if len(prices_above) else np.inf
            return price, chance if chance > least_chance else np.nan

        return firm_curves(self._conditions.plant.links, headrooms, pricing, self.price_limits, lots=True)


def _most_by_block(values: np.ndarray, block: np.ndarray) -> np.ndarray:
    return np.maximum.reduceat(values, np.flatnonzero(np.diff(block, prepend=-1)))[block]
