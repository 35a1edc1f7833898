"""Stores that feed one another, and what each can trade."""

from typing import NamedTuple

import numpy as np


class Stores(NamedTuple):
    """The stores, with each one before the store that it feeds. Each counts stock in a measure of its own."""

    stock: np.ndarray  # [store], at the start
    top: np.ndarray
    below: np.ndarray  # the store that it feeds, or -1
    measure: np.ndarray  # its stock in one unit of what flows between the stores


class Trades(NamedTuple):
    """What one store can trade, as `trade_by_stages` takes it. With several stores, each field has them first."""

    prices: np.ndarray  # [step, period]
    sizes: np.ndarray  # [step, period], as they are expected
    limits: np.ndarray  # [BUY or SELL, period]: the totals that are really there
    terms: np.ndarray
    worth: np.ndarray  # [row, cell] of the echelon stock
    row: np.ndarray  # [stage]
