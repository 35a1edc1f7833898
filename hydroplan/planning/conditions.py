"""The whole plant and its market over a stretch of periods, as far as they are certain."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from hydroplan.domain.market.demand import DemandModel, demand_model
from hydroplan.domain.market.market import Market
from hydroplan.domain.market.reserves import Products
from hydroplan.domain.plant.inflow import NO_INFLOW, InflowModel, inflow_model
from hydroplan.domain.plant.limits import rule_levels, safe_levels
from hydroplan.domain.plant.plant import Plant
from hydroplan.domain.plant.units import GENERATE, PUMP
from hydroplan.domain.study import Study
from hydroplan.domain.time.calendar import YEAR_DAYS, Calendar, days_calendar
from hydroplan.domain.time.day_table import DayTable
from hydroplan.inventory.stores import Stores
from hydroplan.inventory.terms import amended, terms_of
from hydroplan.planning.market_shares import demand_shares, station_markets
from hydroplan.planning.station import Station


@dataclass(frozen=True, eq=False)
class Conditions:
    """The plant and its market, laid out over a stretch of periods.

    It holds all that is known before the prices.
    """

    plant: Plant
    market: Market
    stations: tuple[Station, ...]  # one for each reservoir
    demand_mw: np.ndarray | None = None  # where it is known

    @property
    def calendar(self) -> Calendar:
        return self.stations[0].calendar

    @property
    def step_hours(self) -> float:
        """The usual length of a period."""
        return self.stations[0].step_hours

    @property
    def products(self) -> Products:
        return self.market.products

    @cached_property
    def unit_mw(self) -> np.ndarray:
        """The MW of all units after windows and maintenance, [mode, unit, period]."""
        return np.concatenate([station.unit_mw for station in self.stations], axis=1)

    @property
    def terms(self) -> list[np.ndarray]:
        """The terms of each station."""
        return [station.terms for station in self.stations]

    def stores(self, levels: Sequence[float] | np.ndarray) -> Stores:
        """Returns the reservoirs at these levels, as the inventory model takes them."""
        links = self.plant.links
        return Stores(np.array(levels, float), self.plant.capacities, links.below, links.mwh_per_m3)

    def having(self, stations: Iterable[Station]) -> "Conditions":
        return replace(self, stations=tuple(stations))

    def with_unit_mw(self, unit_mw: np.ndarray) -> "Conditions":
        by_station = zip(self.stations, self.plant.station_units, strict=True)
        return self.having(replace(station, unit_mw=unit_mw[:, units]) for station, units in by_station)

    def with_terms(self, terms: Iterable[np.ndarray]) -> "Conditions":
        return self.having(replace(station, terms=own) for station, own in zip(self.stations, terms, strict=True))

    def with_demand(self, mw: np.ndarray | None) -> "Conditions":
        shared = (replace(each, demand_mw=None if mw is None else mw * each.demand_share) for each in self.stations)
        return replace(self, stations=tuple(shared), demand_mw=mw)

    def cycling_where(self, cycles: Iterable[bool]) -> "Conditions":
        """Returns the same conditions, where these stations generate at a negative price to pump at a lower one."""
        return self.having(replace(station, cycles=own) for station, own in zip(self.stations, cycles, strict=True))

    def part(self, periods: slice) -> "Conditions":
        """Returns the conditions of these periods alone."""
        calendar = self.calendar.part(periods)
        stations = tuple(station.part(periods, calendar) for station in self.stations)
        return replace(self, stations=stations, demand_mw=None if self.demand_mw is None else self.demand_mw[periods])

    def coarser(self, parts: int) -> "Conditions":
        """Returns the conditions with every `parts` periods as one. What can be run in those can be run in these."""
        demand_mw = None if self.demand_mw is None else self.demand_mw.reshape(-1, parts).min(-1)
        return replace(self, stations=tuple(station.coarser(parts) for station in self.stations), demand_mw=demand_mw)


def alone(station: Station) -> Conditions:
    """Returns the conditions of a plant that has only this station."""
    return Conditions(station.plant, station.market, (station,), station.demand_mw)


def expected_conditions(study: Study, calendar: Calendar) -> tuple[Conditions, list[InflowModel], DemandModel | None]:
    """Returns the conditions with the mean inflow, and the models of each reservoir's inflow and of demand.

    `calendar` should span a year, because the preparation for a rule wraps round its end.
    """
    seasonal = study.settings.cycle == "year"
    inflows = [
        inflow_model(reservoir.inflow or NO_INFLOW, calendar, study.inflows.get(reservoir.name), seasonal)
        for reservoir in study.plant.reservoirs
    ]
    demand = demand_model(study.market.demand, study.settings, calendar, study.demand)
    plain = _plain_conditions(study, calendar, [inflow.mean for inflow in inflows])
    moves = np.array([usual_moves(station, demand) for station in plain.stations])
    # The turbines above raise a level too, and their pumps lower it.
    moves += study.plant.links.arriving(moves[:, [GENERATE, PUMP]])
    stations = map(prepared, plain.stations, moves, (inflow.years * calendar.hours for inflow in inflows))
    return plain.having(stations), inflows, demand


def usual_moves(station: Station, demand: DemandModel | None) -> np.ndarray:
    """Returns the stock that the station can count on adding and taking, [mode, period]."""
    moves = station.stock_limits()
    if demand:
        # Counting on the least demand alone would mean preparing all year for a week's limit.
        served = demand.scaled(station.demand_share).mean_served(station.unit_mw[GENERATE].sum(0))
        moves[GENERATE] = served * station.calendar.hours
    return moves


def prepared(station: Station, moves: np.ndarray, inflows: np.ndarray) -> Station:
    """Returns the station with a floor and a ceiling that keep its rules within reach, whichever of `inflows` comes."""
    retention = station.terms["retention"].copy()
    floor, ceiling = safe_levels(station.rules, station.capacity_mwh, retention, moves, inflows)
    return replace(station, terms=amended(station.terms, floor=floor, ceiling=ceiling))


def known_conditions(study: Study, calendar: Calendar) -> tuple[Conditions, list[str], bool]:
    """Returns the conditions on real dates, and where the series do not cover them.

    That is the reservoirs whose inflow is lacking, and whether the demand is. Seasonal means stand in for those.
    """
    period_hours = max(round(float(np.median(calendar.hours))), 1)
    beyond = days_calendar(calendar.days[0], len(calendar.days) + 366, study.market.timezone, period_hours)
    expected, inflows, demand = expected_conditions(study, beyond)
    edges = calendar.edges + (calendar.times[0] - beyond.times[0]) / pd.Timedelta(hours=1)
    within = np.searchsorted(beyond.edges, edges[:-1], "right") - 1

    def recorded(table: DayTable | None) -> np.ndarray:
        return np.full(len(calendar), np.nan) if table is None else calendar.per_period(table.on(calendar.days))

    inflow_mw, unrecorded = [], []
    for reservoir, model in zip(study.plant.reservoirs, inflows, strict=True):
        mw = (reservoir.inflow or NO_INFLOW).less_release(calendar, recorded(study.inflows.get(reservoir.name)))
        inflow_mw.append(np.where(np.isnan(mw), model.mean[within], mw))
        if reservoir.name in study.inflows and np.isnan(mw).any():
            unrecorded.append(reservoir.name)

    def with_preparation(station: Station, planned: Station) -> np.ndarray:
        top = station.capacity_mwh
        floor, ceiling = (
            np.interp(edges[1:], beyond.edges[1:], np.minimum(planned.terms[name], top))
            for name in ("floor", "ceiling")
        )
        return amended(station.terms, floor=floor, ceiling=np.where(ceiling < top, ceiling, np.inf))

    plain = _plain_conditions(study, calendar, inflow_mw)
    conditions = plain.with_terms(map(with_preparation, plain.stations, expected.stations))
    if demand is None:
        return conditions, unrecorded, False
    # Nothing counts as called for while the plant may not generate.
    called, may_sell = recorded(study.demand), study.plant.permitted(calendar)[GENERATE] > 0
    demand_mw = np.where(np.isnan(called), demand.mean_served(np.inf)[within], called) * may_sell
    return conditions.with_demand(demand_mw), unrecorded, bool(np.isnan(called).any())


def _plain_conditions(study: Study, calendar: Calendar, inflows_mw: Sequence[np.ndarray]) -> Conditions:
    """Returns the conditions with no demand, and with no floor or ceiling to prepare for later rules.

    Daily and yearly rates are scaled to each period's length.
    """
    hours = calendar.hours

    def station_of(plant: Plant, market: Market, demand_share: float, inflow_mw: np.ndarray) -> Station:
        reservoir = plant.reservoir
        return Station(
            plant=plant,
            market=market,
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
            demand_share=demand_share,
        )

    plant, market = study.plant, study.market
    stations = map(station_of, plant.stations, station_markets(plant, market), demand_shares(plant), inflows_mw)
    return Conditions(plant, market, tuple(stations))
