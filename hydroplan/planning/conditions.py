"""The machines, water and rules of a stretch of periods, as far as they are certain.

Stock is in deliverable MWh.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from hydroplan.domain.market.demand import DemandModel, demand_model
from hydroplan.domain.market.market import Market
from hydroplan.domain.market.reserves import Products
from hydroplan.domain.plant.gauge import Gauge
from hydroplan.domain.plant.inflow import NO_INFLOW, InflowModel, inflow_model
from hydroplan.domain.plant.limits import rule_levels, safe_levels
from hydroplan.domain.plant.plant import Plant
from hydroplan.domain.plant.reservoir import Reservoir
from hydroplan.domain.plant.units import GENERATE, PUMP
from hydroplan.domain.study import Study
from hydroplan.domain.time.calendar import YEAR_DAYS, Calendar, calendar_of, days_calendar
from hydroplan.domain.time.day_table import DayTable
from hydroplan.inventory.terms import amended, terms_of


@dataclass(frozen=True, eq=False)
class Conditions:
    """The plant and its market, laid out over a stretch of periods.

    It holds all that is known before the prices.
    """

    plant: Plant
    market: Market
    calendar: Calendar
    unit_mw: np.ndarray  # [mode, unit, period], after windows and maintenance
    per_mw: np.ndarray  # [mode, period]: the stock that one MW moves
    costs: np.ndarray  # [mode, period]: fees and running costs, for each MWh at the grid
    rules: np.ndarray  # [least or most, period]: the limits on the level
    terms: np.ndarray  # floor and ceiling keep later rules within reach
    demand_mw: np.ndarray | None = None  # where it is known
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

    def cycling_at_negative_prices(self) -> "Conditions":
        """Returns the same conditions for a plant that generates at a negative price to pump at a lower one."""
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

    def usable_inflow(self) -> np.ndarray:
        """Returns each period's inflow in MWh, cut off at what fills the reservoir while every turbine runs.

        More than that changes nothing, and only widens the grid.
        """
        return np.minimum(self.terms["inflow"], self.capacity_mwh + self.stock_limits()[GENERATE])

    def part(self, periods: slice) -> "Conditions":
        """Returns the conditions of these periods alone."""
        return replace(
            self,
            calendar=self.calendar.part(periods),
            terms=self.terms[periods],
            demand_mw=None if self.demand_mw is None else self.demand_mw[periods],
            **{name: getattr(self, name)[..., periods] for name in ("unit_mw", "per_mw", "costs", "rules")},
        )

    def coarser(self, parts: int) -> "Conditions":
        """Returns the conditions with every `parts` periods as one. What can be run in those can be run in these."""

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


def expected_conditions(study: Study, calendar: Calendar) -> tuple[Conditions, InflowModel, DemandModel | None]:
    """Returns the conditions with the mean inflow, and the models of inflow and demand.

    `calendar` should span a year, because the preparation for a rule wraps round its end.
    """
    inflow = inflow_model(
        study.plant.reservoir.inflow or NO_INFLOW, calendar, study.inflow, study.settings.cycle == "year"
    )
    demand = demand_model(study.market.demand, study.settings, calendar, study.demand)
    plain = _plain_conditions(study, calendar, inflow.mean)
    moves = plain.stock_limits()
    if demand:
        # Counting on the least demand alone would mean preparing all year for a week's limit.
        moves[GENERATE] = demand.mean_served(plain.unit_mw[GENERATE].sum(0)) * calendar.hours
    inflows = inflow.years * calendar.hours
    floor, ceiling = safe_levels(plain.rules, plain.capacity_mwh, plain.terms["retention"].copy(), moves, inflows)
    return replace(plain, terms=amended(plain.terms, floor=floor, ceiling=ceiling)), inflow, demand


def known_conditions(study: Study, calendar: Calendar) -> tuple[Conditions, list[str]]:
    """Returns the conditions on real dates, and the names of the series that do not cover them.

    Demand and inflow are those that the series give, or else their seasonal means.
    """
    period_hours = max(round(float(np.median(calendar.hours))), 1)
    beyond = days_calendar(calendar.days[0], len(calendar.days) + 366, study.market.timezone, period_hours)
    expected, inflow, demand = expected_conditions(study, beyond)
    edges = calendar.edges + (calendar.times[0] - beyond.times[0]) / pd.Timedelta(hours=1)
    within = np.searchsorted(beyond.edges, edges[:-1], "right") - 1
    short = []

    def recorded(name: str, table: DayTable | None, mean: np.ndarray) -> np.ndarray:
        values = np.full(len(calendar), np.nan) if table is None else calendar.per_period(table.on(calendar.days))
        if table is not None and np.isnan(values).any():
            short.append(name)
        if name == "inflow":
            values = (study.plant.reservoir.inflow or NO_INFLOW).less_release(calendar, values)
        return np.where(np.isnan(values), mean[within], values)

    plain = _plain_conditions(study, calendar, recorded("inflow", study.inflow, inflow.mean))

    def interpolated(name: str) -> np.ndarray:
        levels = np.minimum(expected.terms[name], plain.capacity_mwh)
        return np.interp(edges[1:], beyond.edges[1:], levels)

    floor = interpolated("floor")
    ceiling = interpolated("ceiling")
    terms = amended(plain.terms, floor=floor, ceiling=np.where(ceiling < plain.capacity_mwh, ceiling, np.inf))
    demand_mw = None
    if demand:
        # Nothing counts as called for while the plant may not generate.
        may_sell = study.plant.permitted(calendar)[GENERATE] > 0
        demand_mw = recorded("demand", study.demand, demand.mean_served(np.inf)) * may_sell
    return replace(plain, terms=terms, demand_mw=demand_mw), short


def _plain_conditions(study: Study, calendar: Calendar, inflow_mw: np.ndarray) -> Conditions:
    """Returns the conditions with no demand, and with no floor or ceiling to prepare for later rules.

    Daily and yearly rates are scaled to each period's length.
    """
    plant, reservoir, hours = study.plant, study.plant.reservoir, calendar.hours
    return Conditions(
        plant=plant,
        market=study.market,
        calendar=calendar,
        unit_mw=plant.available_mw(calendar),
        per_mw=np.outer([reservoir.round_trip_efficiency, 1.0], hours),
        costs=np.outer([plant.pumping_fee, plant.generating_cost], np.ones(len(hours))),
        rules=rule_levels(reservoir.limits, calendar),
        terms=terms_of(
            len(hours),
            retention=(1 - reservoir.loss_per_day) ** (hours / 24),
            holding_cost=reservoir.holding_cost_per_day * hours / 24,
            discount=(1 + plant.interest_rate) ** (-hours / (24 * YEAR_DAYS)),
            inflow=inflow_mw * hours,
        ),
    )
