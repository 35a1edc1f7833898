"""The plan's water values in the rows of a market's card, for readers who work with them in a spreadsheet.

A column is a worth of water, as a share of the recent mean price. A cell is the level at which the plan's water value,
at the end of the row's hours, falls to the column's.
"""

from dataclasses import dataclass

import numpy as np

from hydroplan.inventory.cycle import Sweeper
from hydroplan.planning.water_values.mapping import Year, cycle_of
from hydroplan.planning.water_values.policy import Policy
from hydroplan.planning.year.card.layouts import MEAN_DAYS, places, recent_means, row_ends
from hydroplan.planning.year.card.market import MarketCard

_COLUMNS = 8


@dataclass(frozen=True, eq=False)
class WaterTable:
    """Levels by row of the card and by worth of water."""

    levels: np.ndarray  # [outage state, row, column], in whole per cent of full
    worths: np.ndarray  # [row, column], rising, and the same for all rows of a season


def water_table(year: Year, policy: Policy, card: MarketCard) -> WaterTable:
    """Returns the median over each row's days of the `policy`'s water values."""
    conditions, layout, rows = year.conditions, card.layout, card.rows
    calendar, row = conditions.calendar, rows[places(conditions, layout)]
    ends = row_ends(calendar, row)
    if layout == "daily":
        ends, values = _values_within_days(year, policy, ends)
    else:
        values = policy.water_values.mean(2)
    mean = np.maximum(recent_means(calendar, year.prices.prices.mean(1), MEAN_DAYS[layout]), card.least_mean)
    shares = values / mean[calendar.day[ends], None, None]
    curves = np.stack([np.median(shares[row[ends] == each], axis=0) for each in range(rows.max() + 1)], axis=1)

    # Values beyond any price are the penalties of limits, and deserve no column.
    dearest = year.prices.prices.max() / conditions.plant.round_trip_efficiency / mean.mean()
    worths = np.empty((rows.max() + 1, _COLUMNS))
    for these in [rows] if layout == "seasonal" else np.unique(rows, axis=0):
        values = curves[0, np.unique(these)]
        worths[these] = _columns(values[(values >= 0) & (values <= dearest)])
    step = 1 if layout == "seasonal" else 5
    return WaterTable(step * np.round((curves[:, :, None] > worths[:, :, None]).mean(3) * 100 / step), worths)


def _columns(values: np.ndarray) -> np.ndarray:
    """Returns whole percentages, all different, that cut the values into equal parts."""
    points = np.round(100 * np.quantile(values if values.size else [0], np.linspace(0.01, 0.99, _COLUMNS)))
    return (np.maximum.accumulate(points - np.arange(_COLUMNS)) + np.arange(_COLUMNS)) / 100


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
