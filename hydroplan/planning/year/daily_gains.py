"""What each day of a sample year gains: its cash, and the worth of the water that it stores or uses.

Cash alone would tell nothing of a day's outage. One that stops the pumps saves money on that day, and loses more later.
"""

from collections.abc import Sequence

import numpy as np

from hydroplan.inventory.jit import compiled
from hydroplan.planning.settlement.ledger import Ledger
from hydroplan.planning.water_values.mapping import Year
from hydroplan.planning.water_values.policy import Policy
from hydroplan.planning.year.sample_year import SampleYear, market_range


class DailyGains:
    """The valuer of the days of any number of sample years, by one policy's water values with every unit there."""

    def __init__(self, year: Year, policies: Sequence[Policy]) -> None:
        plant, bounds = year.plant, year.conditions.calendar.bounds
        self._ledger, self._last_periods = Ledger(year.conditions, bounds), bounds[1:] - 1
        self._to_stocks = plant.links.stocks
        self._starts, self._tops = self._to_stocks @ plant.start_levels, self._to_stocks @ plant.capacities
        self._worth = []  # of each stock at each day's end, [day, edge of a cell]
        for stock, policy in zip(year.stocks, policies, strict=True):
            values = policy.water_values[:, 0].mean(1, dtype=float).clip(*market_range(year, stock))
            below = np.pad(values.cumsum(1), ((0, 0), (1, 0))) * stock.station.capacity_mwh / stock.cells
            self._worth.append(below)

    def lost(self, real: SampleYear, sound: SampleYear, price_level: float) -> tuple[np.ndarray, np.ndarray]:
        """Returns what each day of the `real` year gains less than in the `sound` one, and what it gains in that."""
        (cash, worth), (sound_cash, sound_worth) = (self._of(each, price_level) for each in (real, sound))
        return sound_cash - cash + np.diff(sound_worth - worth), sound_cash + np.diff(sound_worth)

    def _of(self, sample: SampleYear, price_level: float) -> tuple[np.ndarray, np.ndarray]:
        """Returns each day's cash, and the worth of the water at each midnight beyond that of the starting level."""
        stocks = self._to_stocks @ sample.operation.level[:, self._last_periods]
        worth = np.zeros(len(self._last_periods) + 1)
        for table, own, start, top in zip(self._worth, stocks, self._starts, self._tops, strict=True):
            _add_worth(table, top, start, own, price_level, worth)
        return self._ledger.settle(sample.auctions, sample.operation).profit, worth


@compiled
def _add_worth(
    table: np.ndarray, top: float, start: float, stocks: np.ndarray, price_level: float, worth: np.ndarray
) -> None:
    """Adds to `worth` [midnight] what a stock at each day's end is worth beyond the one at the `start`."""
    for day in range(len(stocks)):
        row = table[day]
        worth[day + 1] += price_level * (_read(row, stocks[day] / top) - _read(row, start / top))


@compiled
def _read(row: np.ndarray, fullness: float) -> float:
    """Returns the `row` at this `fullness`, which runs from 0 to 1 along it."""
    place = fullness * (len(row) - 1)
    cell = min(int(place), len(row) - 2)
    return row[cell] + (place - cell) * (row[cell + 1] - row[cell])
