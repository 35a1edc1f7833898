"""Offers of reserve: for each product and block, the MW and the least price at which they pay.

That price is what holding them costs in energy trading, over paths of the energy price. It depends on what else is
won, so it is reckoned beside the reserves that would be worth selling at the prices of the last weeks. Whichever
offers are accepted, the plant can hold them together.
"""

from dataclasses import dataclass

import numpy as np

from hydroplan.domain.market.exchange import LOT_MW
from hydroplan.domain.plant.state import State
from hydroplan.inventory.trading import WORTH
from hydroplan.planning.bidding.price_paths import PricePaths
from hydroplan.planning.conditions import Conditions
from hydroplan.planning.dispatch.on_paths import PathDispatch
from hydroplan.planning.dispatch.reserve_menu import ReserveMenu
from hydroplan.planning.dispatch.trade_curve import spells

# A cost is a difference on the same paths, so few will do.
_PATHS = 32


@dataclass(frozen=True, eq=False)
class ReserveOffers:
    """[product, period], the same throughout a block."""

    mw: np.ndarray
    least_price: np.ndarray  # per MW and hour; NaN where nothing is offered

    def accepted(self, prices: np.ndarray, blocks: np.ndarray) -> np.ndarray:
        """The MW that auctions at these `prices` take."""
        means = np.array([(np.bincount(b, p) / np.bincount(b))[b] for p, b in zip(prices, blocks, strict=True)])
        return np.where(means >= self.least_price, self.mw, 0.0)


def offer_reserves(
    conditions: Conditions, opening: State, price_paths: PricePaths, expected: np.ndarray, sold: np.ndarray
) -> ReserveOffers:
    """`expected` prices are NaN where none are known, and `sold` is NaN where the auction is still to come."""
    prices, worth = price_paths.prices[:_PATHS], price_paths.worth()[:_PATHS]
    products, hours, open_ = conditions.products, conditions.calendar.hours, np.isnan(sold)
    fixed, blocks = np.nan_to_num(sold), conditions.products.blocks(conditions.calendar)
    places = [(j, blocks[j] == b) for j in range(len(products)) for b in range(blocks[j, -1] + 1)]
    places = [(j, within) for j, within in places if open_[j, within].all()]
    gains: dict[bytes, float] = {}

    def gain(mw: np.ndarray) -> float:
        """Minus infinity if the water or the units cannot hold it all."""
        if (key := mw.tobytes()) not in gains:
            dispatch = PathDispatch(conditions, opening, mw)
            runs = dispatch.run(prices, worth)
            new = (mw > fixed).any(0)
            holds = (dispatch.reserve_mw >= mw - 1e-6)[:, new].all() and (
                dispatch.share_held(runs)[:, new] > 1 - 1e-6
            ).all()
            gains[key] = float(runs.gain_before_starts.mean()) if holds else -np.inf
        return gains[key]

    def changed(mw: np.ndarray, j: int, within: np.ndarray, amount: float) -> np.ndarray:
        mw = mw.copy()
        mw[j, within] = amount
        return mw

    likely = np.where(open_, _likely(conditions, opening, price_paths, np.nan_to_num(expected)), fixed)
    for j, within in places[::-1]:
        likely = likely if gain(likely) > -np.inf else changed(likely, j, within, 0.0)

    # Each block that is not likely to be sold is offered with what the others leave of the units' range.
    mw, least, book = likely.copy(), np.full(sold.shape, np.nan), PathDispatch(conditions, opening).curve.book
    margins = []
    for j, within in places:
        if not mw[j, within].any():
            states = np.flatnonzero(within)[spells(np.vstack([*conditions.unit_mw, mw])[:, within])[0]]
            mw[j, within] = _in_lots(min(book.most_beside(conditions.unit_mw[:, :, t], mw[:, t], j) for t in states))
        amount = mw[j, within][0]
        cost = gain(changed(likely, j, within, 0.0)) - gain(changed(likely, j, within, amount))
        if amount and np.isfinite(cost):
            least[j, within] = price = np.ceil(100 * max(cost, 0) / (amount * hours[within].sum())) / 100
            margins.append((likely[j, within].any(), np.nan_to_num(expected[j, within]).mean() - price, j, within))
        else:
            mw[j, within] = 0.0

    # The water may not do for all of them at once. The least promising are withdrawn until it does.
    for _, _, j, within in sorted(margins, key=lambda margin: margin[:2]):
        if gain(mw) > -np.inf:
            break
        mw[j, within], least[j, within] = 0.0, np.nan
    return ReserveOffers(mw * ~np.isnan(least), least)


def _likely(conditions: Conditions, opening: State, price_paths: PricePaths, reserve_prices: np.ndarray) -> np.ndarray:
    """The reserves that pay on the mean path of energy prices."""
    dispatch, prices = PathDispatch(conditions, opening), price_paths.prices.mean(0, dtype=float)
    worth = dispatch.run(prices[None], price_paths.water_values[None].astype(np.float32)).flows[WORTH, 0]
    offers = ReserveMenu(conditions, dispatch.curve)
    rows = offers.rows(reserve_prices)
    chosen = rows[np.arange(len(rows)), offers.choose(rows, prices, reserve_prices, worth)]
    return _in_lots(offers.least_by_block(dispatch.curve.book.held[chosen].T))


def _in_lots(mw: np.ndarray | float) -> np.ndarray:
    return (np.floor(mw / LOT_MW + 1e-4) * LOT_MW).round(1)
