"""What each day of a sample year gains: its cash, and the worth of the water that it stores or uses.

Cash alone would tell nothing of a day's outage. One that stops the pumps saves money on that day, and loses more later.
"""

from collections.abc import Sequence

import numpy as np

from hydroplan.planning.settlement.ledger import Ledger
from hydroplan.planning.water_values.mapping import Year
from hydroplan.planning.water_values.policy import Policy
from hydroplan.planning.year.sample_year import SampleYear, market_range


class DailyGains:
    """The valuer of the days of any number of sample years, by one policy's water values with every unit there."""

    def __init__(self, year: Year, policies: Sequence[Policy]) -> None:
        plant, self._bounds = year.plant, year.conditions.calendar.bounds
        self._plant, self._ledger = plant, Ledger(year.conditions, self._bounds)
        self._worth = []  # of each stock, [midnight, edge of a cell]
        for stock, policy in zip(year.stocks, policies, strict=True):
            values = policy.water_values[:, 0].mean(1, dtype=float).clip(*market_range(year, stock))
            below = np.pad(values.cumsum(1), ((0, 0), (1, 0))) * stock.station.capacity_mwh / stock.cells
            self._worth.append(np.vstack([below[-1], below]))

    def lost(self, real: SampleYear, sound: SampleYear, price_level: float) -> tuple[np.ndarray, np.ndarray]:
        """Returns what each day of the `real` year gains less than in the `sound` one, and what it gains in that."""
        (cash, worth), (sound_cash, sound_worth) = (self._of(each, price_level) for each in (real, sound))
        return sound_cash - cash + np.diff(sound_worth - worth), sound_cash + np.diff(sound_worth)

    def _of(self, sample: SampleYear, price_level: float) -> tuple[np.ndarray, np.ndarray]:
        """Returns each day's cash, and the worth of the water at each midnight beyond that of the starting level."""
        plant, worth = self._plant, np.zeros(len(self._bounds))
        levels = np.column_stack([plant.start_levels, sample.operation.level[:, self._bounds[1:] - 1]])
        for table, stocks, top in zip(
            self._worth, plant.links.stocks @ levels, plant.links.stocks @ plant.capacities, strict=True
        ):
            worth += _read(table, stocks / top) - _read(table, np.full(len(stocks), stocks[0] / top))
        return self._ledger.settle(sample.auctions, sample.operation).profit, price_level * worth


def _read(table: np.ndarray, fullness: np.ndarray) -> np.ndarray:
    """Returns each row of the `table` at its own `fullness`, which runs from 0 to 1 across the columns."""
    place, rows = fullness * (table.shape[1] - 1), np.arange(len(table))
    cell = np.minimum(place.astype(int), table.shape[1] - 2)
    return table[rows, cell] + (place - cell) * (table[rows, cell + 1] - table[rows, cell])
