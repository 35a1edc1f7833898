"""A plant in its market, with the series that go with them: all that planning needs, and free of any disk."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from typing import Any

import numpy as np
import pandas as pd

from hydroplan.domain.finance import Contract, Insurance, Investment
from hydroplan.domain.market.market import Market
from hydroplan.domain.plant.plant import Plant
from hydroplan.domain.prices.archive import Archive
from hydroplan.domain.prices.drivers import Driver
from hydroplan.domain.settings import Settings
from hydroplan.domain.time.day_table import DayTable

#: Eight whole weeks give every weekday eight samples.
LEAST_DEMAND_DAYS = 56


@dataclass(frozen=True, eq=False)
class Study:
    """A resolved scenario.

    The series are there once its files have been read.
    """

    name: str
    plant: Plant
    market: Market
    settings: Settings
    scenario_json: str  # which results carry, so that they can be reported on and opened later
    prices: DayTable | None = None  # None where tariffs stand in, or no history is needed
    forward_curve: pd.DataFrame | None = None  # [day, clock hour]
    demand: DayTable | None = None  # MW
    inflows: Mapping[str, DayTable] = field(default_factory=dict)  # MW, by reservoir; all cover the same days
    reserve_prices: tuple[DayTable | None, ...] = ()  # for each product, per MW and hour
    fine_prices: pd.Series | None = None  # the history as it was read, where that is finer than hours
    archive: Archive | None = None  # of another source's forecasts
    drivers: tuple[Driver, ...] = ()
    contracts: tuple[Contract, ...] = ()
    insurance: tuple[Insurance, ...] = ()
    investment: Investment | None = None
    notes: tuple[str, ...] = ()  # what the report should say about the inputs

    @property
    def start(self) -> date:
        """The first day of the planned year."""
        if self.settings.start:
            return self.settings.start
        if self.prices is not None:
            return (self.prices.days[-1] + timedelta(days=1)).date()
        return date(date.today().year + 1, 1, 1)

    def curve_on(self, days: pd.DatetimeIndex) -> np.ndarray | None:
        """Returns the hourly forward curve on `days`, [day, clock hour], or None if there is no curve."""
        return None if self.forward_curve is None else self.forward_curve.reindex(days).to_numpy()

    def with_plant(self, **changes: Any) -> "Study":
        return replace(self, plant=replace(self.plant, **changes))

    def with_market(self, **changes: Any) -> "Study":
        return replace(self, market=replace(self.market, **changes))

    def starting_at(self, levels: Iterable[float]) -> "Study":
        return replace(self, plant=self.plant.starting_at(levels))

    def with_settings(self, **changes: Any) -> "Study":
        return replace(self, settings=replace(self.settings, **changes))

    def known_before(self, day: pd.Timestamp) -> "Study":
        """Returns the study as it stood on the eve of `day`, with a plan that starts on that day.

        A series stays whole if too little of it would be left.
        """

        def cut(table: DayTable) -> DayTable:
            return part if (part := table.before(day)).covers_a_year else table

        demand = self.demand and self.demand.before(day)
        return replace(
            self.with_settings(start=day.date()),
            prices=self.prices and cut(self.prices),
            demand=demand if demand and demand.known.sum() >= LEAST_DEMAND_DAYS else self.demand,
            inflows={name: cut(table) for name, table in self.inflows.items()},
            reserve_prices=tuple(table and table.before(day) for table in self.reserve_prices),
        )
