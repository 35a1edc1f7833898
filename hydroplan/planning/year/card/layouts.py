"""The layouts of a card: which row holds when, and which mean price its prices are shares of."""

import math

import numpy as np

from hydroplan.domain.settings import Settings
from hydroplan.domain.time.calendar import SUNDAY, Calendar, day_kinds
from hydroplan.planning.conditions import Conditions

#: For each layout, the days over which the recent mean price is taken: about as long as its store holds water.
MEAN_DAYS = {"daily": 1, "weekly": 7, "seasonal": 28}
# Night, morning, afternoon and evening. Rows of four hours earn no more on real prices.
_ROW_HOURS = 6


def rows_of(layout: str, settings: Settings) -> np.ndarray:
    """Returns the row of the card that applies, [month, weekday, clock hour]."""
    month, weekday, hour = np.indices((12, 7, 24))
    season = (month + 1) % 12 // 3 if settings.cycle == "year" else np.zeros_like(month)
    if layout == "seasonal":
        return month
    if layout == "weekly":
        return 7 * season + weekday
    row_hours = settings.period_hours * math.ceil(_ROW_HOURS / settings.period_hours)
    return (2 * season + (weekday >= 5)) * (24 // row_hours) + hour // row_hours


def places(conditions: Conditions, layout: str) -> tuple[np.ndarray, ...]:
    """Returns the month, weekday and clock hour of each period.

    On a daily card a public holiday is a Sunday.
    """
    calendar, days = conditions.calendar, conditions.calendar.days
    weekdays = np.asarray(days.day_of_week)
    if layout == "daily":
        weekdays = np.where(day_kinds(days, conditions.market.holiday_region) == SUNDAY, 6, weekdays)
    return np.asarray(days.month - 1)[calendar.day], weekdays[calendar.day], calendar.clock_hour


def row_ends(calendar: Calendar, row: np.ndarray) -> np.ndarray:
    """Returns the last period of each stretch that has one `row` and lies within one day."""
    return np.flatnonzero((np.diff(row, append=-1) != 0) | (np.diff(calendar.day, append=-1) != 0))


def recent_means(calendar: Calendar, prices: np.ndarray, days: int) -> np.ndarray:
    """Returns each day's mean price over the last `days` up to and including it, as far as there are any, [day]."""
    daily = np.add.reduceat(prices, calendar.bounds[:-1]) / np.diff(calendar.bounds)
    return np.convolve(daily, np.ones(days))[: len(daily)] / np.minimum(np.arange(len(daily)) + 1, days)


def reference_prices(calendar: Calendar, prices: np.ndarray, layout: str, least: float) -> np.ndarray:
    """Returns each day's reference price: halfway between its own mean and the recent mean, and no less than `least`.

    A dear day foretells dear days, but only in part. On real prices this earns more than either mean alone.
    """
    halfway = (recent_means(calendar, prices, 1) + recent_means(calendar, prices, MEAN_DAYS[layout])) / 2
    return np.maximum(halfway, least)
