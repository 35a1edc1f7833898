"""What is certain about a stretch of periods: machines, water and rules. Stock is in deliverable MWh."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from hydroplan.domain.plant.demand import DemandModel, demand_model
from hydroplan.domain.plant.gauge import Gauge, gauge_of
from hydroplan.domain.plant.inflow import InflowModel, inflow_model, less_release
from hydroplan.domain.plant.limits import rule_levels, safe_levels
from hydroplan.domain.plant.reserves import Products, products_of
from hydroplan.domain.plant.units import GENERATE, permitted, stock_per_mw, unit_capacities
from hydroplan.domain.scenario.keys import Plant, Scenario
from hydroplan.domain.study import Study
from hydroplan.domain.time.calendar import YEAR_DAYS, Calendar, days_calendar
from hydroplan.domain.time.day_table import DayTable
from hydroplan.inventory.jit import compiled
from hydroplan.inventory.terms import amended, terms_of


@dataclass(frozen=True, eq=False)
class Conditions:
    scenario: Scenario
    calendar: Calendar
    top: float  # a full reservoir
    start: float
    unit_mw: np.ndarray  # [mode, unit, period], after windows and maintenance
    per_mw: np.ndarray  # [mode, period]: the stock that one MW moves
    rules: np.ndarray  # [least or most, period]: the scenario's limits on the level
    terms: np.ndarray  # floor and ceiling keep later rules within reach
    demand_mw: np.ndarray | None = None  # where it is known
    cycles: bool = False  # it generates at a negative price to pump at a lower one; see negative_prices.py

    @property
    def plant(self) -> Plant:
        return self.scenario.plant

    @cached_property
    def gauge(self) -> Gauge:
        return gauge_of(self.scenario)

    @cached_property
    def products(self) -> Products:
        return products_of(self.scenario)

    @cached_property
    def step_hours(self) -> float:
        """The usual length of a period."""
        return float(np.median(self.calendar.hours))

    def cycling_at_negative_prices(self) -> "Conditions":
        return replace(self, cycles=True)

    def trading_prices(self, prices: np.ndarray, level: float = 1.0) -> np.ndarray:
        """Buying and selling prices of stock [mode, period, ...] from market prices [period, ...], over `level`."""
        plant, by_period = self.plant, np.require(prices, float, ["C", "W"]).reshape(len(prices), -1)
        rates = (plant.pumping_fee, plant.round_trip_efficiency, plant.generating_cost)
        buying, selling = self.stock_limits().sum(1) if self.cycles else (1.0, 1.0)
        pooling = buying / max(buying + selling, 1e-300) if self.cycles else -1.0
        trading = np.empty((2, *by_period.shape))
        _trading_prices(by_period, *rates, level, self.scenario.inflow is not None, pooling, self.terms, trading)
        return trading.reshape(2, *prices.shape)

    def stock_limits(self) -> np.ndarray:
        """The most that can be bought and sold, [mode, period]."""
        mw = self.unit_mw.sum(1)
        if self.demand_mw is not None:
            mw[GENERATE] = np.minimum(mw[GENERATE], self.demand_mw)
        return mw * self.per_mw

    def usable_inflow(self) -> np.ndarray:
        """More than fills the reservoir while every turbine runs changes nothing, and only widens the grid."""
        return np.minimum(self.terms["inflow"], self.top + self.stock_limits()[GENERATE])

    def part(self, periods: slice) -> "Conditions":
        return replace(
            self,
            calendar=self.calendar.part(periods),
            terms=self.terms[periods],
            demand_mw=None if self.demand_mw is None else self.demand_mw[periods],
            **{name: getattr(self, name)[..., periods] for name in ("unit_mw", "per_mw", "rules")},
        )


@compiled
def _trading_prices(
    prices: np.ndarray,
    fee: float,
    efficiency: float,
    cost: float,
    level: float,
    spills: bool,
    pooling: float,
    terms: np.ndarray,
    trading: np.ndarray,
) -> None:
    """`units.stock_prices` as the inventory model needs them, with p <= w.

    Where a negative price breaks that, or water could be spilt for nothing instead, the plan does not generate,
    unless a maximum level may force it to. Or else, with a share of `pooling` for buying, both take their mean,
    which is the slope of their hull.
    """
    per_stock, per_level = 1 / efficiency, 1 / level
    for t in range(len(prices)):
        for state in range(prices.shape[1]):
            buy, sell = (prices[t, state] + fee) * per_stock * per_level, (prices[t, state] - cost) * per_level
            if sell > buy and pooling >= 0:
                buy = sell = pooling * buy + (1 - pooling) * sell
            if sell > buy or (spills and sell < 0):
                sell = min(sell, buy) if terms[t]["ceiling"] < np.inf else -np.inf
            trading[0, t, state], trading[1, t, state] = buy, sell


def expected_conditions(study: Study, calendar: Calendar) -> tuple[Conditions, InflowModel, DemandModel | None]:
    """With the mean inflow. `calendar` should span a year, since preparing for a rule looks round it."""
    inflow = inflow_model(study.scenario, calendar, study.inflow)
    demand = demand_model(study.scenario, calendar, study.demand)
    plain = _plain_conditions(study.scenario, calendar, inflow.mean)
    moves = plain.stock_limits()
    if demand:
        # Counting on the least demand alone would mean preparing all year for a week's limit.
        moves[GENERATE] = demand.mean_served(plain.unit_mw[GENERATE].sum(0)) * calendar.hours
    inflows = inflow.years * calendar.hours
    floor, ceiling = safe_levels(plain.rules, plain.top, plain.terms["retention"].copy(), moves, inflows)
    return replace(plain, terms=amended(plain.terms, floor=floor, ceiling=ceiling)), inflow, demand


def known_conditions(study: Study, calendar: Calendar) -> tuple[Conditions, list[str]]:
    """For real dates: with the demand and inflow that the series give, or else their seasonal means.

    Also returns the names of the series that fell short.
    """
    scenario = study.scenario
    period_hours = max(round(float(np.median(calendar.hours))), 1)
    beyond = days_calendar(calendar.days[0], len(calendar.days) + 366, scenario.market.timezone, period_hours)
    expected, inflow, demand = expected_conditions(study, beyond)
    edges = calendar.edges + (calendar.times[0] - beyond.times[0]) / pd.Timedelta(hours=1)
    within = np.searchsorted(beyond.edges, edges[:-1], "right") - 1
    short = []

    def recorded(name: str, table: DayTable | None, mean: np.ndarray) -> np.ndarray:
        values = np.full(len(calendar), np.nan) if table is None else calendar.per_period(table.on(calendar.days))
        if table is not None and np.isnan(values).any():
            short.append(name)
        if name == "inflow":
            values = less_release(scenario, calendar, values)
        return np.where(np.isnan(values), mean[within], values)

    plain = _plain_conditions(scenario, calendar, recorded("inflow", study.inflow, inflow.mean))
    floor, ceiling = (
        np.interp(edges[1:], beyond.edges[1:], np.minimum(expected.terms[name], plain.top))
        for name in ("floor", "ceiling")
    )
    terms = amended(plain.terms, floor=floor, ceiling=np.where(ceiling < plain.top, ceiling, np.inf))
    demand_mw = None
    if demand:
        # Nothing counts as called for while the plant may not generate.
        may_sell = permitted(scenario, calendar)[GENERATE] > 0
        demand_mw = recorded("demand", study.demand, demand.mean_served(np.inf)) * may_sell
    return replace(plain, terms=terms, demand_mw=demand_mw), short


def _plain_conditions(scenario: Scenario, calendar: Calendar, inflow_mw: np.ndarray) -> Conditions:
    """Daily and yearly rates are scaled to each period's length."""
    gauge, hours = gauge_of(scenario), calendar.hours
    return Conditions(
        scenario=scenario,
        calendar=calendar,
        top=gauge.capacity_mwh,
        start=gauge.to_mwh(scenario.reservoir.start_mwh),
        unit_mw=unit_capacities(scenario, calendar),
        per_mw=stock_per_mw(scenario.plant.round_trip_efficiency, hours),
        rules=rule_levels(scenario, calendar),
        terms=terms_of(
            len(hours),
            retention=(1 - scenario.reservoir.loss_per_day) ** (hours / 24),
            holding_cost=scenario.reservoir.holding_cost_per_day * hours / 24,
            discount=(1 + scenario.plant.interest_rate) ** (-hours / (24 * YEAR_DAYS)),
            inflow=inflow_mw * hours,
        ),
    )
