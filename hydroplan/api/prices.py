"""Reading prices, and fetching them."""

from hydroplan.readers.prices import read_prices

__all__ = ["read_prices"]
