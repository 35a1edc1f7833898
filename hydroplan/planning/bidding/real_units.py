"""The schedules of real units that bids rest on."""

from dataclasses import replace

import numpy as np

from hydroplan.domain.plant.state import State
from hydroplan.linear.search import NoTimeLeft
from hydroplan.planning.bidding.price_paths import PricePaths
from hydroplan.planning.commitment.commit import commit
from hydroplan.planning.commitment.fleet import intervals
from hydroplan.planning.commitment.records import Closing, Commitment
from hydroplan.planning.conditions import Conditions
from hydroplan.planning.settlement.auctions import Auctions

# With the rest, a day's bids stay under ten seconds.
_SECONDS = 3.0


def commit_briefly(conditions: Conditions, auctions: Auctions, opening: State, closing: Closing) -> Commitment | None:
    """Returns the schedule of the units from a short search, or None if none is found in time."""
    try:
        return commit(conditions, auctions, opening, closing, _SECONDS)
    except NoTimeLeft:
        return None


def for_mean_forecast(
    conditions: Conditions,
    opening: State,
    price_paths: PricePaths,
    sold: np.ndarray,
    reserve_prices: np.ndarray | None = None,
) -> Commitment | None:
    """Returns the schedule that holds the reserves `sold` [product, period], and sells others at `reserve_prices`."""
    auctions = Auctions(price_paths.prices.mean(0, dtype=float), None, reserve_prices, sold)
    return commit_briefly(
        conditions, auctions, opening, Closing(0.0, conditions.capacity_mwh, price_paths.water_values)
    )


def reserves_lock_modes(conditions: Conditions) -> bool:
    """Returns whether reserve on running units keeps the plant from pausing, and so from changing its mode.

    Bids take the units as one machine, which could change. So where such reserve is offered or sold, the way that
    the plant runs is settled first, by real units on the mean forecast, and the bids choose only how much.
    """
    plant = conditions.plant
    return bool(plant.changeover_hours and not plant.short_circuit and not conditions.products.from_standstill.all())


def with_settled_modes(conditions: Conditions, opening: State, price_paths: PricePaths, sold: np.ndarray) -> Conditions:
    """Returns the conditions with one mode wherever reserve on running units is `sold`."""
    spinning = (sold[~conditions.products.from_standstill] > 0).any(0)
    if not (reserves_lock_modes(conditions) and spinning.any()):
        return conditions
    commitment = for_mean_forecast(conditions, opening, price_paths, sold)
    return conditions if commitment is None else _locked(conditions, commitment, spinning)


def fit_to_offer(
    conditions: Conditions, opening: State, price_paths: PricePaths, usual_prices: np.ndarray, sold: np.ndarray
) -> tuple[Conditions, np.ndarray]:
    """Returns the conditions under which reserves are offered, and `sold` with 0 in the blocks that must not be.

    A plant that sold every block could never change its mode. Reserve on running units is therefore offered only in
    the blocks through which real units would run in one mode, at the usual prices of reserves.
    """
    if not reserves_lock_modes(conditions):
        return conditions, sold
    commitment = for_mean_forecast(conditions, opening, price_paths, sold, usual_prices)
    if commitment is None:
        return conditions, sold
    products, standing = conditions.products, ~commitment.unit_mw.any((0, 1))
    pauses = np.array([np.bincount(block, standing)[block] > 0 for block in products.blocks(conditions.calendar)])
    sold = np.where(np.isnan(sold) & pauses & ~products.from_standstill[:, None], 0.0, sold)
    may_spin = (sold[~products.from_standstill] != 0).any(0)
    return _locked(conditions, commitment, may_spin), sold


def _locked(conditions: Conditions, commitment: Commitment, periods: np.ndarray) -> Conditions:
    """Returns the conditions with the other mode barred in these periods, and for a pause around them."""
    numbers = np.arange(len(periods))
    pause = intervals(conditions.plant.changeover_hours, conditions.step_hours)
    near = np.abs(numbers[:, None] - numbers) <= pause
    tied = (commitment.unit_mw.any(1) & periods) @ near  # [mode, period]
    return replace(conditions, unit_mw=conditions.unit_mw * ~tied[::-1, None])
