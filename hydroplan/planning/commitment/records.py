"""What goes into a commitment, and what comes out."""

from dataclasses import dataclass, replace

import numpy as np

from hydroplan.domain.plant.units import GENERATE, PUMP

# Less than this is the rounding of the search.
_TRACE_MW = 1e-3


@dataclass(frozen=True, eq=False)
class Auctions:
    """What the markets pay, and what has been sold on them. Reserves are [product, period], NaN where none apply."""

    prices: np.ndarray
    sold_mw: np.ndarray | None = None  # negative where bought; NaN on days that are not yet traded
    reserve_prices: np.ndarray | None = None
    reserve_sold: np.ndarray | None = None

    def part(self, periods: slice) -> "Auctions":
        return replace(self, **{name: each[..., periods] for name, each in vars(self).items() if each is not None})

    def reserves(self, products: int) -> tuple[np.ndarray, np.ndarray]:
        """The prices at which reserve can still be sold (NaN where it cannot), and the MW that are owed."""
        nothing = np.full((products, len(self.prices)), np.nan)
        prices, sold = (nothing if each is None else each for each in (self.reserve_prices, self.reserve_sold))
        return np.where(np.isnan(sold), prices, np.nan), np.nan_to_num(sold)

    def has_reserves(self, products: int) -> bool:
        prices, owed = self.reserves(products)
        return bool(owed.any() or not np.isnan(prices).all())


@dataclass(frozen=True, eq=False)
class Closing:
    """What the level at the end must be, and what it is worth."""

    low: float
    high: float
    water_values: np.ndarray  # by cell, falling; a single one is the operator's own
    cash: bool = True  # False to seek the level alone


@dataclass(frozen=True, eq=False)
class Commitment:
    unit_mw: np.ndarray  # [mode, unit, period]
    level: np.ndarray
    spilt: np.ndarray
    starts: np.ndarray  # [unit, period]
    reserve_mw: np.ndarray  # [product, period]: what is really held
    gap: float
    timed_out: bool

    @property
    def net_mw(self) -> np.ndarray:
        return self.unit_mw[GENERATE].sum(0) - self.unit_mw[PUMP].sum(0)

    def retraded_mw(self, auctions: Auctions) -> np.ndarray:
        gaps = 0 * self.level if auctions.sold_mw is None else np.nan_to_num(self.net_mw - auctions.sold_mw)
        return np.abs(gaps).round(6)

    def missing_mw(self, auctions: Auctions) -> np.ndarray:
        """[product, period]: reserve that is owed and not held."""
        missing = auctions.reserves(len(self.reserve_mw))[1] - self.reserve_mw
        return np.where(missing > _TRACE_MW, missing.round(3), 0.0)
