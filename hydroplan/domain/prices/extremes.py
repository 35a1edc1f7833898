"""Extreme prices, in markets where a few days of them make the year.

Such days come by luck. If they were rescaled with the rest of the history, one year's luck would turn into every
year's ordinary spread. So they are set apart, and each sample year has its own factor on them.
"""

import numpy as np
import pandas as pd

from hydroplan.domain.time.day_table import DayTable

#: The standard deviation of the factor's logarithm. In six markets between 2010 and 2025, the logarithm of what
#: extreme prices paid moved by this much a year against the rest.
EXTREME_RISK = 1.2
# A price is extreme beyond this many usual swings from the usual level. In New South Wales that is about 300 AUD/MWh,
# which is where that market's cap contracts begin to pay.
_USUAL_SWINGS = 10
# Four weeks on either side: longer than any spell of extreme days, and short enough to follow a fuel crisis.
_NEAR_DAYS = 57
# The market's own factor was measured where extremes stayed under this share of any year's swings, and so covers them.
_NOTABLE_SHARE = 0.2


def extremes_of(history: DayTable) -> np.ndarray:
    """Returns the part of each price that is extreme, [day, clock hour]. In most markets that is nothing."""
    values, daily = history.values, history.values.mean(1)
    swings = np.abs(values - daily[:, None]).mean(1)
    # A quiet season makes no ordinary peak extreme.
    reach = _USUAL_SWINGS * np.maximum(_running_median(swings, _NEAR_DAYS), _running_median(swings, 365))
    level, reach = _running_median(daily, _NEAR_DAYS)[:, None], np.where(reach > 0, reach, np.inf)[:, None]
    extremes = values - values.clip(level - reach, level + reach)
    year = np.ones(min(365, len(history)))
    extreme, whole = (np.convolve(each, year, "valid") for each in (np.abs(extremes).mean(1), swings))
    return extremes * (extreme > _NOTABLE_SHARE * whole).any()


def _running_median(values: np.ndarray, days: int) -> np.ndarray:
    return pd.Series(values).rolling(days, center=True, min_periods=1).median().to_numpy()
