"""One reservoir and its units over a stretch of periods: the paper's one store, with all that is certain about it.

Stock is in the MWh that these units can deliver.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hydroplan.domain.market.market import Market
from hydroplan.domain.market.reserves import Products
from hydroplan.domain.plant.gauge import Gauge
from hydroplan.domain.plant.plant import Plant
from hydroplan.domain.plant.reservoir import Reservoir
from hydroplan.domain.plant.units import GENERATE, PUMP
from hydroplan.domain.time.calendar import Calendar, calendar_of
from hydroplan.inventory.terms import amended


@dataclass(frozen=True, eq=False)
class Station:
    """The machines, water and rules of one reservoir, by period."""

    plant: Plant  # with this one reservoir
    market: Market  # with this station's share of the reserves and of the effect on the price
    calendar: Calendar
    unit_mw: np.ndarray  # [mode, unit, period], after windows and maintenance
    per_mw: np.ndarray  # [mode, period]: the stock that one MW moves
    costs: np.ndarray  # [mode, period]: fees and running costs, for each MWh at the grid
    rules: np.ndarray  # [least or most, period]: the limits on the level
    terms: np.ndarray  # floor and ceiling keep later rules within reach
    demand_share: float = 1.0
    demand_mw: np.ndarray | None = None  # its share, where it is known
    cycles: bool = False  # it generates at a negative price to pump at a lower one; see negative_prices.py

    @property
    def reservoir(self) -> Reservoir:
        return self.plant.reservoir

    @property
    def gauge(self) -> Gauge:
        return self.reservoir.gauge

    @property
    def capacity_mwh(self) -> float:
        return self.gauge.capacity_mwh

    @property
    def start_mwh(self) -> float:
        return self.reservoir.start_mwh

    @property
    def products(self) -> Products:
        return self.market.products

    @property
    def is_curved(self) -> bool:
        """Whether a period has more to it than one buying and one selling price."""
        return bool(self.plant.has_curves or self.market.impact_per_mw or self.products)

    @cached_property
    def step_hours(self) -> float:
        """The usual length of a period."""
        return float(np.median(self.calendar.hours))

    def cycling_at_negative_prices(self) -> "Station":
        """Returns the same station if it generates at a negative price to pump at a lower one."""
        return replace(self, cycles=True)

    def stock_prices(self, prices: np.ndarray) -> np.ndarray:
        """Returns what a MWh in the reservoir costs to add and earns when released, [mode, period]."""
        buying = (prices + self.costs[PUMP]) / self.reservoir.round_trip_efficiency
        return np.stack([buying, prices - self.costs[GENERATE]])

    def stock_limits(self) -> np.ndarray:
        """Returns the most stock that can be bought and sold, in MWh, [mode, period]."""
        mw = self.unit_mw.sum(1)
        if self.demand_mw is not None:
            mw[GENERATE] = np.minimum(mw[GENERATE], self.demand_mw)
        return mw * self.per_mw

    def most_released(self) -> np.ndarray:
        """Returns the stock that the turbines take at full load, by period."""
        return self.plant.water_moved(self.unit_mw)[GENERATE] * self.calendar.hours

    def usable_inflow(self) -> np.ndarray:
        """Returns each period's inflow in MWh, cut off at what fills the reservoir while every turbine runs.

        More than that changes nothing, and only widens the grid.
        """
        return np.minimum(self.terms["inflow"], self.capacity_mwh + self.stock_limits()[GENERATE])

    def part(self, periods: slice, calendar: Calendar | None = None) -> "Station":
        """Returns the station in these periods alone, whose `calendar` may be at hand."""
        return replace(
            self,
            calendar=calendar or self.calendar.part(periods),
            terms=self.terms[periods],
            demand_mw=None if self.demand_mw is None else self.demand_mw[periods],
            **{name: getattr(self, name)[..., periods] for name in ("unit_mw", "per_mw", "costs", "rules")},
        )

    def coarser(self, parts: int) -> "Station":
        """Returns the station with every `parts` periods as one. What can be run in those can be run in these."""

        def joined(values: np.ndarray) -> np.ndarray:
            return values.reshape(*values.shape[:-1], -1, parts)

        terms = amended(
            self.terms[parts - 1 :: parts],
            **{name: joined(self.terms[name]).prod(-1) for name in ("retention", "discount")},
            **{name: joined(self.terms[name]).sum(-1) for name in ("inflow", "holding_cost")},
        )
        return replace(
            self,
            calendar=calendar_of(self.calendar.times[::parts], round(parts * self.step_hours, 9)),
            unit_mw=joined(self.unit_mw).min(-1),
            per_mw=joined(self.per_mw).sum(-1),
            costs=joined(self.costs).mean(-1),
            rules=self.rules[:, parts - 1 :: parts],
            terms=terms,
            demand_mw=None if self.demand_mw is None else joined(self.demand_mw).min(-1),
        )
