"""The card for tariffs. A row is a stretch of a day at one price, with the critical levels of its last period."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hydroplan.planning.conditions import Conditions
from hydroplan.planning.dispatch.dispatcher import Dispatcher
from hydroplan.planning.settlement.operation import Operation
from hydroplan.planning.water_values.mapping import Year
from hydroplan.planning.year.card.market import places


@dataclass(frozen=True, eq=False)
class TariffCard:
    rows: np.ndarray  # [month, weekday, clock hour]: the row that applies
    levels: np.ndarray  # [outage state, row, mode], in whole per cent of full
    layout: str = "tariff"

    def follow(self, conditions: Conditions, prices: np.ndarray) -> Operation:
        """Returns what an operator does who has every unit. The card already knows the `prices`."""
        levels = self.levels[0, self.rows[places(conditions, self.layout)]].T * conditions.capacity_mwh / 100
        return Dispatcher(conditions, part_load=False).by_levels(levels)


def tariff_card(year: Year, levels: np.ndarray) -> TariffCard:
    """`levels` is [mode, period, outage state]. Like days share their rows, and so do like months."""
    conditions, hours = year.conditions, year.settings.period_hours
    month, weekday, hour = places(conditions, "tariff")
    offer = [year.prices.prices[:, 0], *year.plant.permitted(conditions.calendar)]
    figures = np.column_stack(
        [*offer, 100 / conditions.capacity_mwh * levels.transpose(1, 2, 0).reshape(len(hour), -1)]
    )
    medians = pd.DataFrame(figures).groupby([month, weekday, hour // hours]).median().to_numpy()
    usual = medians.reshape(12, 7, 24 // hours, -1).repeat(hours, axis=2)

    rows = np.empty((12, 7, 24), int)
    table: list[np.ndarray] = []
    known: dict[tuple[bytes, bytes], int] = {}
    changes = np.diff(usual[..., : len(offer)], axis=2, append=np.inf).any(3)
    stretch = changes.cumsum(2) - changes
    for m, d in np.ndindex(12, 7):
        ends = np.flatnonzero(changes[m, d])
        usual[m, d] = usual[m, d, ends][stretch[m, d]]
    usual[..., len(offer) :] = usual[..., len(offer) :].round()
    for m, d in np.ndindex(12, 7):
        rows[m, d] = known.setdefault((usual[m].tobytes(), usual[m, d].tobytes()), len(table)) + stretch[m, d]
        if rows[m, d, 0] == len(table):
            table += list(usual[m, d, changes[m, d], len(offer) :])
    return TariffCard(rows, np.reshape(table, (len(table), -1, 2)).transpose(1, 0, 2))
