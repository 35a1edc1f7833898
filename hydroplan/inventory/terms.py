"""The terms that act on the stock in each period, apart from trade: one record a period, as the kernels read it.

In a period the stock first shrinks to `retention` of itself and gains `inflow`. Then the trade is made, and
what does not fit is lost. What is left pays `holding_cost` and should lie between `floor` and `ceiling`.
`discount` applies to everything after the period.
"""

import numpy as np

_DEFAULTS = {
    "retention": 1.0,
    "inflow": 0.0,
    "holding_cost": 0.0,
    "discount": 1.0,
    "floor": 0.0,
    "ceiling": np.inf,
}
TERMS = np.dtype([(name, np.float64) for name in _DEFAULTS], align=True)


def terms_of(periods: int, **given: np.ndarray | float) -> np.ndarray:
    """Returns an array of TERMS, with defaults for the fields that are not `given`.

    A number stands for the same value in every period.
    """
    terms = np.empty(periods, TERMS)
    for name, value in (_DEFAULTS | given).items():
        terms[name] = value
    return terms


def amended(terms: np.ndarray, **given: np.ndarray | float) -> np.ndarray:
    """Returns a copy of `terms` with the `given` fields replaced."""
    return terms_of(len(terms), **({name: terms[name] for name in _DEFAULTS} | given))
