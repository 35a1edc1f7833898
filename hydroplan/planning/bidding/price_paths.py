"""What a bidder knows of a day: paths of its prices, each with the worth that water would have after it."""

from dataclasses import dataclass

import numpy as np

from hydroplan.domain.prices.fine import within_hours
from hydroplan.domain.prices.regression import BID_DAYS, Outlook
from hydroplan.domain.prices.view import paths_in_view
from hydroplan.domain.study import Study
from hydroplan.planning.conditions import Conditions

# A plant runs for about half of each day, so water waits a day for each twelve hours of storage.
_RUNNING_HOURS = 12


@dataclass(frozen=True, eq=False)
class PricePaths:
    prices: np.ndarray  # [path, period], equally likely
    water_values: np.ndarray  # [cell], at the day's end
    shifts: np.ndarray  # [path]: a dear day foretells dear days, and so lifts every water value

    def worth(self) -> np.ndarray:
        """[path, cell]"""
        return (self.water_values + self.shifts[:, None]).astype(np.float32)


def price_paths_of(study: Study, conditions: Conditions, outlook: Outlook, closing: np.ndarray) -> PricePaths:
    """For the first day of `outlook`, which its own paths end with the water values `closing` [path, cell]."""
    days = 1 + int(np.clip(round(study.plant.storage_hours / _RUNNING_HOURS), 1, BID_DAYS - 1))
    paths = outlook.paths(outlook.bid_errors[:days])
    ahead = outlook.days[:days]
    paths = paths_in_view(study.market, ahead, paths, study.curve_on(ahead))

    # Water values follow the mean price of the days ahead, and the first day foretells a part of that.
    following = outlook.paths(outlook.errors[:days])[1:].mean((0, 1))
    following -= following.mean()
    slope = max(following @ np.median(closing, axis=1), 0) / max(following @ following, 1e-9)
    signs = np.column_stack([paths[0].mean(0), paths[0, -6:].mean(0), paths[0, -1]])
    signs -= signs.mean(0)
    foretold = signs @ np.linalg.lstsq(signs, paths[1:].mean((0, 1)), rcond=1e-6)[0]
    prices = within_hours(conditions.calendar, paths[0], study.fine_prices)
    return PricePaths(prices.astype(np.float32), closing.mean(0), slope * foretold)
