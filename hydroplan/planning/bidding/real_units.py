"""The schedules of real units that bids rest on."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hydroplan.domain.plant.state import State
from hydroplan.planning.bidding.price_paths import PricePaths
from hydroplan.planning.commitment.commit import FIRST_FOUND, commit, commit_to_any_level
from hydroplan.planning.commitment.fleet import intervals
from hydroplan.planning.commitment.records import at_any_level
from hydroplan.planning.conditions import Conditions
from hydroplan.planning.settlement.auctions import Auctions

# Finer intervals make the search many times slower, and hardly change what the units can do.
_FINEST_HOURS = 0.25


def missing_reserves(
    conditions: Conditions, opening: Sequence[State], reserve_mw: np.ndarray
) -> tuple[np.ndarray, bool]:
    """Returns the MW [product, period] that real units cannot hold of these, and whether the search was cut short."""
    parts = _parts(conditions)
    owed = _joined(reserve_mw, parts).max(-1)
    auctions = Auctions(np.zeros(owed.shape[1]), reserve_sold=owed)
    anywhere = at_any_level(conditions.plant, [np.zeros(1)] * len(opening), cash=False)
    found = commit(conditions.coarser(parts), auctions, opening, anywhere)
    assert found is not None
    return found.missing_mw(auctions).repeat(parts, axis=1), found.cut_short


def _modes_run(
    conditions: Conditions,
    opening: Sequence[State],
    price_paths: PricePaths,
    sold: np.ndarray,
    reserve_prices: np.ndarray | None,
) -> np.ndarray:
    """Returns when real units would run on the mean forecast, [station, mode, period].

    They hold the reserves `sold` [product, period], and sell others at `reserve_prices`.
    """
    parts = _parts(conditions)
    auctions = Auctions(
        prices=_joined(price_paths.mean_prices, parts).mean(-1),
        reserve_prices=None if reserve_prices is None else _joined(reserve_prices, parts).mean(-1),
        reserve_sold=_joined(sold, parts).max(-1),
    )
    found = commit_to_any_level(conditions.coarser(parts), auctions, opening, price_paths.water_values, FIRST_FOUND)
    return np.array([station.unit_mw.any(1) for station in found.stations]).repeat(parts, axis=2)


def _parts(conditions: Conditions) -> int:
    """Returns how many of the day's periods the search takes as one."""
    return max(round(_FINEST_HOURS / conditions.step_hours), 1)


def _joined(values: np.ndarray, parts: int) -> np.ndarray:
    return values.reshape(*values.shape[:-1], -1, parts)


def reserves_lock_modes(conditions: Conditions) -> bool:
    """Returns whether reserve on running units keeps the plant from pausing, and so from changing its mode.

    Bids take the units as one machine, which could change. So where such reserve is offered or sold, the way that
    the plant runs is settled first, by real units on the mean forecast, and the bids choose only how much.
    """
    plant = conditions.plant
    return bool(plant.changeover_hours and not plant.short_circuit and not conditions.products.from_standstill.all())


def with_settled_modes(
    conditions: Conditions, opening: Sequence[State], price_paths: PricePaths, sold: np.ndarray
) -> Conditions:
    """Returns the conditions with one mode for each station wherever reserve on running units is `sold`."""
    spinning = (sold[~conditions.products.from_standstill] > 0).any(0)
    if not (reserves_lock_modes(conditions) and spinning.any()):
        return conditions
    return _locked(conditions, _modes_run(conditions, opening, price_paths, sold, None), spinning)


def fit_to_offer(
    conditions: Conditions,
    opening: Sequence[State],
    price_paths: PricePaths,
    usual_prices: np.ndarray,
    sold: np.ndarray,
) -> tuple[Conditions, np.ndarray]:
    """Returns the conditions under which reserves are offered, and `sold` with 0 in the blocks that must not be.

    A plant that sold every block could never change its mode. Reserve on running units is therefore offered only in
    the blocks through which real units would run in one mode, at the usual prices of reserves.
    """
    if not reserves_lock_modes(conditions):
        return conditions, sold
    modes = _modes_run(conditions, opening, price_paths, sold, usual_prices)
    products, standing = conditions.products, ~modes.any((0, 1))
    pauses = np.array([np.bincount(block, standing)[block] > 0 for block in products.blocks(conditions.calendar)])
    sold = np.where(np.isnan(sold) & pauses & ~products.from_standstill[:, None], 0.0, sold)
    may_spin = (sold[~products.from_standstill] != 0).any(0)
    return _locked(conditions, modes, may_spin), sold


def _locked(conditions: Conditions, modes: np.ndarray, periods: np.ndarray) -> Conditions:
    """Returns the conditions with the other mode barred in these periods, and for a pause around them."""
    numbers = np.arange(len(periods))
    pause = intervals(conditions.plant.changeover_hours, conditions.step_hours)
    near = np.abs(numbers[:, None] - numbers) <= pause
    tied = (modes & periods) @ near  # [station, mode, period]
    by_station = zip(conditions.stations, tied, strict=True)
    return conditions.having(
        replace(station, unit_mw=station.unit_mw * ~own[::-1, None]) for station, own in by_station
    )
