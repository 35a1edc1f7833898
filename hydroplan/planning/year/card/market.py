"""The card for market prices.

A row is a deadline, such as 06:00 on a workday in winter. A column is a worth of water, as a share of the recent mean
price, and so stands for one price at which to pump and one at which to generate. A cell is the level at which the
plan's water value at that deadline falls to the column's. Shares keep the card true when the whole market moves:
fixed prices lose up to half of the profit.
"""

from dataclasses import dataclass

import numpy as np

from hydroplan.domain.time.calendar import SUNDAY, Calendar, day_kinds
from hydroplan.inventory.cycle import Sweeper
from hydroplan.planning.conditions import Conditions
from hydroplan.planning.dispatch.dispatcher import Dispatcher, Stages
from hydroplan.planning.settlement.auctions import Auctions
from hydroplan.planning.settlement.operation import Operation
from hydroplan.planning.water_values.mapping import Year, cycle_of
from hydroplan.planning.water_values.policy import Policy

#: For each layout, the days over which the mean price is taken: about as long as its store holds water.
MEAN_DAYS = {"daily": 1, "weekly": 7, "seasonal": 28}
_COLUMNS = 8
# A share of a mean near zero says nothing, so the mean counts as at least this share of the usual one.
_LEAST_MEAN = 0.4
# A peak of the day's level is the highest within these hours, and the level then falls by this share of the reservoir.
_PEAK_HOURS, _PEAK_FALL = 4, 0.1


@dataclass(frozen=True, eq=False)
class MarketCard:
    """A sheet of critical levels, with a row for each deadline and a column for each worth of water."""

    layout: str
    rows: np.ndarray  # [month, weekday, clock hour]: the row that applies
    levels: np.ndarray  # [outage state, row, column], in whole per cent of full
    worths: np.ndarray  # [row, column], rising, and the same for all rows of a season
    least_mean: float

    def follow(self, conditions: Conditions, prices: np.ndarray) -> Operation:
        """Returns what an operator does who sees no price beyond the next deadline, but today's mean."""
        calendar = conditions.calendar
        row = self.rows[places(conditions, self.layout)]
        ends = deadlines(calendar, row)
        # A price goes by its nearest column. Under the last column's level the card pumps at any price.
        between = (self.worths[:, 1:] + self.worths[:, :-1])[:, ::-1] / 2
        steps = np.pad(between, ((0, 0), (1, 1)), constant_values=(1e9, -1e9))
        curves = np.take_along_axis(steps, (self.levels[0, :, :, None] <= np.arange(100)).sum(1), axis=1)
        mean = np.maximum(recent_means(calendar, prices, MEAN_DAYS[self.layout]), self.least_mean)
        worth = (curves[row[ends]] * mean[calendar.day[ends], None]).astype(np.float32)
        stages = Stages(np.append(0, ends + 1), [worth], [np.arange(len(ends))])
        return Dispatcher(conditions, part_load=False).by_stages(Auctions(prices), stages)


def market_card(year: Year, policy: Policy, layout: str, mean_levels: np.ndarray) -> MarketCard:
    """Returns the card that reduces the `policy` to this `layout`.

    `mean_levels` [period] is where the plan keeps the reservoir on average.
    """
    conditions, expected = year.conditions, year.prices.prices.mean(1)
    calendar, place = conditions.calendar, places(conditions, layout)
    rows = _rows(year, layout, mean_levels)
    ends = deadlines(calendar, rows[place])
    if layout == "daily":
        ends, values = _values_within_days(year, policy, ends)
    else:
        values = policy.water_values.mean(2)
    least_mean = float(f"{_LEAST_MEAN * np.abs(expected).mean():.2g}") or 1.0
    mean = np.maximum(recent_means(calendar, expected, MEAN_DAYS[layout]), least_mean)
    shares = values / mean[calendar.day[ends], None, None]
    row = rows[place][ends]
    curves = np.stack([np.median(shares[row == each], axis=0) for each in range(rows.max() + 1)], axis=1)

    # Values beyond any price are the penalties of limits, and deserve no column.
    dearest = year.prices.prices.max() / conditions.plant.round_trip_efficiency / mean.mean()
    worths = np.empty((rows.max() + 1, _COLUMNS))
    for these in [rows] if layout == "seasonal" else np.unique(rows, axis=0):
        values = curves[0, np.unique(these)]
        worths[these] = _columns(values[(values >= 0) & (values <= dearest)])
    step = 1 if layout == "seasonal" else 5
    levels = step * np.round((curves[:, :, None] > worths[:, :, None]).mean(3) * 100 / step)
    return MarketCard(layout, rows, levels, worths, least_mean)


def places(conditions: Conditions, layout: str) -> tuple[np.ndarray, ...]:
    """Returns the month, weekday and clock hour of each period.

    On a daily card a public holiday is a Sunday.
    """
    calendar, days = conditions.calendar, conditions.calendar.days
    weekdays = np.asarray(days.day_of_week)
    if layout == "daily":
        weekdays = np.where(day_kinds(days, conditions.market.holiday_region) == SUNDAY, 6, weekdays)
    return np.asarray(days.month - 1)[calendar.day], weekdays[calendar.day], calendar.clock_hour


def recent_means(calendar: Calendar, prices: np.ndarray, days: int) -> np.ndarray:
    """Returns each day's mean price over the last `days` up to and including it, as far as there are any, [day]."""
    daily = np.add.reduceat(prices, calendar.bounds[:-1]) / np.diff(calendar.bounds)
    return np.convolve(daily, np.ones(days))[: len(daily)] / np.minimum(np.arange(len(daily)) + 1, days)


def _columns(values: np.ndarray) -> np.ndarray:
    """Returns whole percentages, all different, that cut the values into equal parts."""
    points = np.round(100 * np.quantile(values if values.size else [0], np.linspace(0.01, 0.99, _COLUMNS)))
    return (np.maximum.accumulate(points - np.arange(_COLUMNS)) + np.arange(_COLUMNS)) / 100


def deadlines(calendar: Calendar, row: np.ndarray) -> np.ndarray:
    """Returns the last period of each stretch that has one `row` and lies within one day."""
    return np.flatnonzero((np.diff(row, append=-1) != 0) | (np.diff(calendar.day, append=-1) != 0))


def _rows(year: Year, layout: str, mean_levels: np.ndarray) -> np.ndarray:
    """Returns the row of the card that applies, [month, weekday, clock hour]."""
    conditions, settings = year.conditions, year.settings
    month, weekday, hour = np.indices((12, 7, 24))
    season = (month + 1) % 12 // 3 if settings.cycle == "year" else np.zeros_like(month)
    if layout == "seasonal":
        return month
    if layout == "weekly":
        return 7 * season + weekday
    kind = 2 * season + (weekday >= 5)
    kinds = kind[places(conditions, layout)]
    stretch = np.zeros_like(hour)
    hours = settings.period_hours
    position = conditions.calendar.clock_hour // hours
    for each in np.unique(kind):
        these = kinds == each
        profile = np.bincount(position[these], mean_levels[these]) / np.bincount(position[these])
        for peak in _peaks(profile / conditions.plant.gauge.capacity_mwh, max(_PEAK_HOURS // hours, 1)):
            stretch += (kind == each) & (hour >= (peak + 1) * hours)
    return np.unique(24 * kind + stretch, return_inverse=True)[1].reshape(hour.shape)


def _peaks(profile: np.ndarray, reach: int) -> list[int]:
    """Returns the periods that leave the reservoir fullest.

    A deadline costs least there, as its level is seldom in doubt.
    """
    peaks = []
    for t in range(len(profile) - 1):
        first = max(t - reach, 0)
        is_highest = first + profile[first : t + reach + 1].argmax() == t
        fall = profile[t] - profile[t : t + 2 * reach].min()
        if is_highest and fall > _PEAK_FALL and profile[t] > profile[0]:
            peaks.append(t)
    return peaks


def _values_within_days(year: Year, policy: Policy, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Returns some of the `ends`, and their water values [end, outage state, level].

    The policy keeps only those of midnights, so a week and a day of each month are swept again from there.
    """
    calendar, cycle = year.conditions.calendar, cycle_of(year, year.stocks[0])
    kept, values = [], []
    for day in np.flatnonzero(calendar.days[:-7].day == 10):
        first, week_end, end = calendar.bounds[[day, day + 7, day + 8]]
        kept.append(ends[(ends >= first) & (ends < week_end)])
        sweeper = Sweeper(cycle.part(slice(first, end)), kept[-1] - first, dtype=np.float32)
        sweeper.value[:] = policy.water_values[day + 7]
        sweeper.sweep()
        values.append(sweeper.worth.mean(2))
    return np.concatenate(kept), np.concatenate(values)
