"""The card for tariffs.

A row is a stretch of a day at one price, with the critical levels of its last period.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hydroplan.planning.conditions import Conditions
from hydroplan.planning.dispatch.dispatcher import Dispatcher
from hydroplan.planning.settlement.operation import Operation
from hydroplan.planning.water_values.mapping import Year
from hydroplan.planning.year.card.layouts import places


@dataclass(frozen=True, eq=False)
class TariffCard:
    """A sheet with one level to pump up to and one to generate down to, for each stretch of a day."""

    rows: np.ndarray  # [month, weekday, clock hour]: the row that applies
    levels: np.ndarray  # [outage state, row, mode], in whole per cent of full
    layout: str = "tariff"

    def follow(self, conditions: Conditions, prices: np.ndarray) -> Operation:
        """Returns what an operator does who follows the card, with every unit there.

        The card already knows the `prices`.
        """
        levels = (
            self.levels[0, self.rows[places(conditions, self.layout)]].T * conditions.plant.gauge.capacity_mwh / 100
        )
        return Dispatcher(conditions, part_load=False).by_levels([levels])


def tariff_card(year: Year, levels: np.ndarray) -> TariffCard:
    """Returns the card for the critical `levels` [mode, period, outage state].

    Like days share their rows, and so do like months. Limits on the level come before the card, so where one holds for
    part of a month, the rows are those of the other days.
    """
    conditions, hours = year.conditions, year.settings.period_hours
    month, weekday, hour = places(conditions, "tariff")
    offer = [year.prices.prices[:, 0], *year.plant.permitted(conditions.calendar)]
    percentages = 100 / conditions.plant.gauge.capacity_mwh * levels.transpose(1, 2, 0).reshape(len(hour), -1)
    figures = np.column_stack([*offer, percentages])
    offer_columns, level_columns = slice(len(offer)), slice(len(offer), None)
    floor, ceiling = np.minimum(conditions.stations[0].rules, conditions.plant.gauge.capacity_mwh)
    room, when = pd.Series(ceiling - floor), [month, weekday, hour // hours]
    freest = room == room.groupby(when).transform("max")
    medians = pd.DataFrame(figures).where(freest, axis=0).groupby(when).median().to_numpy()
    usual = medians.reshape(12, 7, 24 // hours, -1).repeat(hours, axis=2)  # [month, weekday, clock hour, column]

    # A stretch ends where the price or a window changes. All of its hours take the figures of its last one.
    is_end = np.diff(usual[..., offer_columns], axis=2, append=np.inf).any(3)
    stretch = is_end.cumsum(2) - is_end
    for day in np.ndindex(12, 7):
        ends = np.flatnonzero(is_end[day])
        usual[day] = usual[day][ends][stretch[day]]
    usual[..., level_columns] = usual[..., level_columns].round()

    rows = np.empty((12, 7, 24), int)
    table: list[np.ndarray] = []
    first_rows: dict[tuple[bytes, bytes], int] = {}
    for day in np.ndindex(12, 7):
        its_month = usual[day[0]]
        key = its_month.tobytes(), usual[day].tobytes()
        if key not in first_rows:
            first_rows[key] = len(table)
            table += list(usual[day][is_end[day], level_columns])
        rows[day] = first_rows[key] + stretch[day]
    return TariffCard(rows, np.reshape(table, (len(table), -1, 2)).transpose(1, 0, 2))
