"""The bidder's view of a day: paths of its prices, each with the worth that water would have after it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hydroplan.domain.prices.fine import within_hours
from hydroplan.domain.prices.regression import BID_DAYS, Outlook
from hydroplan.domain.prices.view import paths_in_view
from hydroplan.domain.study import Study
from hydroplan.domain.time.calendar import Calendar
from hydroplan.planning.bidding.tuning import TUNING


@dataclass(frozen=True, eq=False)
class PricePaths:
    """The equally likely paths of one day's prices, and the water values at its end."""

    prices: np.ndarray  # [path, period], equally likely
    water_values: Sequence[np.ndarray]  # of each stock, [cell], at the day's end
    shifts: np.ndarray  # [stock, path]: a dear day predicts dear days, and so lifts every water value

    @property
    def mean_prices(self) -> np.ndarray:
        return self.prices.mean(0, dtype=float)

    def worth(self, paths: slice = slice(None)) -> list[np.ndarray]:
        """Returns each stock's water values at the day's end on these paths, [path, cell]."""
        by_stock = zip(self.water_values, self.shifts[:, paths, None], strict=True)
        return [(values + shifts).astype(np.float32) for values, shifts in by_stock]


def known_path(prices: np.ndarray, water_values: Sequence[np.ndarray]) -> PricePaths:
    """Returns the one path of a day whose prices are fixed by tariffs."""
    return PricePaths(prices[None].astype(np.float32), water_values, np.zeros((len(water_values), 1)))


def price_paths_of(study: Study, calendar: Calendar, outlook: Outlook, closing: Sequence[np.ndarray]) -> PricePaths:
    """Returns the paths of prices for the first day of `outlook`.

    The outlook's own paths end that day with the water values `closing`, [path, cell] for each stock.
    """
    waiting_days = round(study.plant.storage_hours / TUNING.running_hours_a_day)
    days = 1 + int(np.clip(waiting_days, 1, BID_DAYS - 1))
    dates = outlook.days[:days]
    paths = paths_in_view(study.market, dates, outlook.paths(outlook.bid_errors[:days]), study.curve_on(dates))
    shifts = np.outer([_worth_per_price(outlook, days, own) for own in closing], _later_prices_predicted(paths))
    prices = within_hours(calendar, paths[0], study.fine_prices)
    return PricePaths(prices.astype(np.float32), [own.mean(0) for own in closing], shifts)


def _worth_per_price(outlook: Outlook, days: int, closing: np.ndarray) -> float:
    """Returns how far the water values rise with the mean price of the days after the first, by least squares."""
    later_price = outlook.paths(outlook.errors[:days])[1:].mean((0, 1))
    later_price -= later_price.mean()
    covariance = float(later_price @ np.median(closing, axis=1))
    return max(covariance, 0) / max(float(later_price @ later_price), 1e-9)


def _later_prices_predicted(paths: np.ndarray) -> np.ndarray:
    """Returns, by path, the part of the later days' mean price that a regression on the first day explains."""
    first_day, later_price = paths[0], paths[1:].mean((0, 1))
    whole_day, evening, last_hour = first_day.mean(0), first_day[-6:].mean(0), first_day[-1]
    predictors = np.column_stack([whole_day, evening, last_hour])
    predictors -= predictors.mean(0)
    weights = np.linalg.lstsq(predictors, later_price, rcond=1e-6)[0]
    return predictors @ weights
