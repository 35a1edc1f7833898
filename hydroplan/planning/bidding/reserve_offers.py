"""Offers of reserve: for each product and block, the MW and the least price at which they pay.

That price is what holding them costs in energy trading, over paths of the energy price. It depends on what else is
won, so it is reckoned beside the reserves that would be worth selling at the prices of the last weeks. Whichever
offers are accepted, the plant can hold them together.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hydroplan.domain.market.exchange import rounded_down
from hydroplan.domain.plant.state import State
from hydroplan.inventory.trading import WORTH
from hydroplan.planning.bidding.price_paths import PricePaths
from hydroplan.planning.bidding.tuning import TUNING
from hydroplan.planning.conditions import Conditions
from hydroplan.planning.dispatch.on_paths import PathDispatch, curves_holding
from hydroplan.planning.dispatch.reserve_menu import ReserveMenu
from hydroplan.planning.dispatch.trade_curve import spells


@dataclass(frozen=True, eq=False)
class ReserveOffers:
    """The offers of reserve, [product, period], which are the same throughout a block."""

    mw: np.ndarray
    least_price: np.ndarray  # per MW and hour; NaN where nothing is offered

    def accepted(self, prices: np.ndarray, blocks: np.ndarray) -> np.ndarray:
        """Returns the MW that auctions at these `prices` take, [product, period]."""
        means = []
        for own_prices, block in zip(prices, blocks, strict=True):
            block_means = np.bincount(block, own_prices) / np.bincount(block)
            means.append(block_means[block])
        return np.where(np.array(means) >= self.least_price, self.mw, 0.0)


@dataclass(frozen=True, eq=False)
class _Block:
    """One product's block of periods, which is sold whole or not at all."""

    product: int
    periods: np.ndarray  # a mask

    def amount(self, mw: np.ndarray) -> float:
        return float(mw[self.product, self.periods][0])

    def holding(self, mw: np.ndarray, amount: float) -> np.ndarray:
        """Returns `mw` [product, period] with this block's amount replaced."""
        changed = mw.copy()
        changed[self.product, self.periods] = amount
        return changed


class _EnergyGains:
    """The mean gain from trading energy over some paths, beside each set of reserves that is asked about."""

    def __init__(
        self, conditions: Conditions, opening: Sequence[State], price_paths: PricePaths, sold_mw: np.ndarray
    ) -> None:
        self._conditions, self._opening, self._sold_mw = conditions, opening, sold_mw
        self._prices = price_paths.prices[: TUNING.reserve_paths]
        self._worth = price_paths.worth(slice(TUNING.reserve_paths))
        self._known: dict[bytes, float] = {}

    def beside(self, mw: np.ndarray) -> float:
        """Returns the gain, or minus infinity if on some path the water or the units cannot hold what is new."""
        if (key := mw.tobytes()) not in self._known:
            dispatch = PathDispatch(self._conditions, self._opening, mw)
            runs = dispatch.run(self._prices, self._worth)
            new = (mw > self._sold_mw).any(0)
            units_hold = (dispatch.reserve_mw >= mw - 1e-6)[:, new].all()
            water_holds = (dispatch.held_mw(runs) >= (1 - 1e-6) * dispatch.reserve_mw[:, None])[..., new].all()
            self._known[key] = float(runs.gain_before_starts.mean()) if units_hold and water_holds else -np.inf
        return self._known[key]

    def can_hold(self, mw: np.ndarray) -> bool:
        return self.beside(mw) > -np.inf


def offer_reserves(
    conditions: Conditions,
    opening: Sequence[State],
    price_paths: PricePaths,
    usual_prices: np.ndarray,
    sold: np.ndarray,
) -> ReserveOffers:
    """Returns offers for each station's units as one machine, in the blocks where `sold` is NaN.

    `usual_prices` are those of the last weeks, and NaN where none are known.
    """
    usual_prices = np.nan_to_num(usual_prices)
    hours = conditions.calendar.hours
    blocks = _open_blocks(conditions, sold)
    gains = _EnergyGains(conditions, opening, price_paths, np.nan_to_num(sold))
    likely = np.where(np.isnan(sold), _likely(conditions, opening, price_paths, usual_prices), sold)
    for block in reversed(blocks):
        if not gains.can_hold(likely):
            likely = block.holding(likely, 0.0)

    # Each block that is not likely to be sold is offered with what the others leave of the units' range.
    mw, least_price = likely, np.full(sold.shape, np.nan)
    promise: dict[_Block, tuple[bool, float]] = {}
    for block in blocks:
        amount = block.amount(mw) or _room_for(block, conditions, mw)
        cost = gains.beside(block.holding(likely, 0.0)) - gains.beside(block.holding(likely, amount))
        offered = amount > 0 and np.isfinite(cost)
        mw = block.holding(mw, amount if offered else 0.0)
        if offered:
            price = np.ceil(100 * max(cost, 0) / (amount * hours[block.periods].sum())) / 100
            least_price = block.holding(least_price, price)
            is_likely = block.amount(likely) > 0
            usual_margin = usual_prices[block.product, block.periods].mean() - price
            promise[block] = is_likely, usual_margin

    # The water may not do for all of them at once. The least promising are withdrawn until it does.
    for block in sorted(promise, key=promise.__getitem__):
        if gains.can_hold(mw):
            break
        mw, least_price = block.holding(mw, 0.0), block.holding(least_price, np.nan)
    return ReserveOffers(mw * ~np.isnan(least_price), least_price)


def _open_blocks(conditions: Conditions, sold: np.ndarray) -> list[_Block]:
    numbers = conditions.products.blocks(conditions.calendar)
    blocks = [_Block(product, own == number) for product, own in enumerate(numbers) for number in range(own[-1] + 1)]
    return [block for block in blocks if np.isnan(sold[block.product, block.periods]).all()]


def _room_for(block: _Block, conditions: Conditions, mw: np.ndarray) -> float:
    """Returns the most that the units can hold throughout a block, beside the other reserves in `mw`."""
    room = 0.0
    for station, curve in zip(conditions.stations, curves_holding(conditions, mw), strict=True):
        if station.products:
            held = curve.held
            changes = np.flatnonzero(block.periods)[spells(np.vstack([*station.unit_mw, held])[:, block.periods])[0]]
            room += min(curve.book.most_beside(station.unit_mw[:, :, t], held[:, t], block.product) for t in changes)
    return float(rounded_down(room, conditions.market.exchange.reserve_lot_mw))


def _likely(
    conditions: Conditions, opening: Sequence[State], price_paths: PricePaths, reserve_prices: np.ndarray
) -> np.ndarray:
    """Returns the MW of the reserves that pay on the mean path of energy prices, [product, period]."""
    dispatch, prices = PathDispatch(conditions, opening), price_paths.mean_prices
    flows = dispatch.run(prices[None], [own[None].astype(np.float32) for own in price_paths.water_values]).flows
    mw = np.zeros(reserve_prices.shape)
    for station, curve, worth in zip(conditions.stations, dispatch.curves, flows[:, WORTH, 0], strict=True):
        if station.products:
            offers = ReserveMenu(station, curve)
            rows = offers.rows(reserve_prices)
            chosen = rows[np.arange(len(rows)), offers.choose(rows, prices, reserve_prices, worth)]
            mw += offers.least_by_block(curve.book.held[chosen].T)
    return rounded_down(mw, conditions.market.exchange.reserve_lot_mw)
