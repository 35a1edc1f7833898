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
    """None if no schedule is found in time."""
    try:
        return commit(conditions, auctions, opening, closing, _SECONDS)
    except NoTimeLeft:
        return None


def for_mean_forecast(
    conditions: Conditions, opening: State, price_paths: PricePaths, sold: np.ndarray
) -> Commitment | None:
    """With the reserves `sold` [product, period]."""
    auctions = Auctions(price_paths.prices.mean(0, dtype=float), reserve_sold=sold)
    return commit_briefly(
        conditions, auctions, opening, Closing(0.0, conditions.capacity_mwh, price_paths.water_values)
    )


def with_settled_modes(conditions: Conditions, opening: State, price_paths: PricePaths, sold: np.ndarray) -> Conditions:
    """A plant that holds reserve on running units cannot pause, and so cannot change between pumping and generating.

    Bids take the units as one machine, which could. So wherever such reserve is sold, the way that the plant runs is
    settled first, by real units on the mean forecast, and the curves choose only how much.
    """
    plant = conditions.plant
    spinning = (sold[~conditions.products.from_standstill] > 0).any(0)
    if plant.short_circuit or not plant.changeover_hours or not spinning.any():
        return conditions
    if (commitment := for_mean_forecast(conditions, opening, price_paths, sold)) is None:
        return conditions
    periods = np.arange(len(spinning))
    near = np.abs(periods[:, None] - periods) <= intervals(plant.changeover_hours, conditions.step_hours)
    tied = (commitment.unit_mw.any(1) & spinning) @ near
    return replace(conditions, unit_mw=conditions.unit_mw * ~tied[::-1, None])
