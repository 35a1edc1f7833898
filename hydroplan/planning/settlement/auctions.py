"""The prices that the markets pay, and what the plant has sold on them."""

from dataclasses import dataclass, replace

import numpy as np


@dataclass(frozen=True, eq=False)
class Auctions:
    """The results of the auctions, by period.

    Reserves are [product, period], and NaN where there is no result.
    """

    prices: np.ndarray  # [period], or [path, period]
    sold_mw: np.ndarray | None = None  # the position: negative where bought; NaN on days that are not yet traded
    reserve_prices: np.ndarray | None = None  # per MW and hour
    reserve_sold: np.ndarray | None = None

    def part(self, periods: slice) -> "Auctions":
        """Returns the results of these periods alone."""
        return replace(self, **{name: each[..., periods] for name, each in vars(self).items() if each is not None})

    def reserves(self, products: int) -> tuple[np.ndarray, np.ndarray]:
        """Returns the prices at which reserve can still be sold (NaN where it cannot), and the MW that are owed."""
        nothing = np.full((products, len(self.prices)), np.nan)
        prices, sold = (nothing if each is None else each for each in (self.reserve_prices, self.reserve_sold))
        return np.where(np.isnan(sold), prices, np.nan), np.nan_to_num(sold)

    def has_reserves(self, products: int) -> bool:
        """Returns whether any reserve is owed, or can still be sold."""
        prices, owed = self.reserves(products)
        return bool(owed.any() or not np.isnan(prices).all())
