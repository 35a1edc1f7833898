"""Numbers that a netCDF file can hold in two bytes each, as whole multiples of a `scale_factor`.

The factor is a power of two, so unpacking is exact. Every reader that follows the CF conventions unpacks by itself.
"""

from typing import Any

import numpy as np

_MOST = np.iinfo(np.int16).max
_MISSING = np.int16(np.iinfo(np.int16).min)


def packable(values: np.ndarray, largest_step: float) -> np.ndarray:
    """Returns the values rounded to fit two bytes, or as they are if that needs a step over `largest_step`."""
    step = _step(values)
    # Adding zero turns -0.0 into the 0.0 that the file gives back.
    return np.round(values / step) * step + 0 if step <= largest_step else values


def packed_encoding(values: np.ndarray) -> dict[str, Any]:
    """Returns xarray's encoding that saves the values in two bytes, or an empty one if that would change any."""
    step = _step(values)
    if values.dtype != np.float32 or not np.array_equal(np.round(values / step) * step, values):
        return {}
    return {"dtype": "int16", "scale_factor": step, "_FillValue": _MISSING}


def _step(values: np.ndarray) -> np.float32:
    """Returns the least power of two in whose multiples all the values fit two bytes."""
    largest = float(max(values.max(), -values.min())) or 1.0
    return np.float32(2 ** np.ceil(np.log2(largest / _MOST)))
