"""Faults of a scenario that no single key shows."""

import itertools
from collections.abc import Collection, Iterator, Set
from typing import NamedTuple

import numpy as np

from hydroplan.domain.plant.limits import in_season
from hydroplan.domain.prices.view import months_of, tariff_table
from hydroplan.domain.time.calendar import LEAP_YEAR, MONTHS, WEEKDAYS, holidays_in
from hydroplan.errors import suggestion
from hydroplan.scenario import machine_checks, risk_checks, water_checks
from hydroplan.scenario.keys import Scenario
from hydroplan.scenario.resolve import tariffs_of
from hydroplan.scenario.values import months_in, weekdays_in

# Several times what any real plant has.
_MOST_UNITS = 50
_MOST_ENTRIES = 1000
_MOST_DRIVERS = 8


class Fault(NamedTuple):
    """A key that is at fault, and its remedy."""

    key: tuple[str | int, ...]
    remedy: str


def faults(scenario: Scenario, broken: Set[str | int], units: Collection[str]) -> Iterator[Fault]:
    """Yields the faults that lie between the keys of a scenario.

    `broken` sections have lost their faulty parts, so `units` gives the names that the file has.
    """
    yield from _named_units(scenario, units)
    for check, sections in (
        (_units, ["units"]),
        (_entries, []),
        (risk_checks.maintenance, []),
        (risk_checks.outages, []),
        (risk_checks.contracts, []),
        (machine_checks.curves, []),
        (machine_checks.pumps, []),
        (machine_checks.reserves, []),
        (machine_checks.price_limits, []),
        (water_checks.reservoirs, ["reservoir", "reservoirs", "plant"]),
        (_market, ["market"]),
        (_tariffs, ["tariffs", "market"]),
        (water_checks.inflows, ["inflow", "reservoir", "reservoirs"]),
        (_demand, ["demand"]),
        (_short_cycle, ["plan", "market"]),
    ):
        if broken.isdisjoint(sections):
            yield from itertools.starmap(Fault, check(scenario))


def _units(scenario: Scenario) -> Iterator[Fault]:
    if not 0 < len(scenario.units) <= _MOST_UNITS:
        yield Fault(("units",), f"give 1 to {_MOST_UNITS} units, each as a table such as [units.A]")


def _named_units(scenario: Scenario, units: Collection[str]) -> Iterator[Fault]:
    for section in ("outages", "maintenance", "reserves"):
        for name, entry in getattr(scenario, section).items():
            for position, unit in enumerate(entry.units):
                if units and unit not in units:
                    remedy = f"there is no such unit; {suggestion(unit, units)}"
                    yield Fault((section, name, "units", position), remedy)


def _entries(scenario: Scenario) -> Iterator[Fault]:
    for section in ("outages", "maintenance", "windows", "tariffs", "limits", "contracts", "insurance"):
        if len(getattr(scenario, section)) > _MOST_ENTRIES:
            yield Fault((section,), f"give at most {_MOST_ENTRIES:,} entries")
    for name, unit in scenario.units.items():
        for mode in ("generate", "pump"):
            most = getattr(unit, f"{mode}_mw")
            if getattr(unit, f"{mode}_min_mw") > most:
                yield Fault(("units", name, f"{mode}_min_mw"), f"give at most {mode}_mw, which is {most:g}")
        if unit.generate_mw == unit.pump_mw == 0:
            yield Fault(("units", name, "generate_mw"), "so is pump_mw; give one of them, or enabled = false")
    for name, limit in scenario.limits.items():
        if limit.min_level is None and limit.max_level is None:
            yield Fault(("limits", name, "min_level"), "give min_level, max_level or both")


def _market(scenario: Scenario) -> Iterator[Fault]:
    market = scenario.market
    if len(scenario.drivers) > _MOST_DRIVERS:
        yield Fault(
            ("drivers",), f"give at most {_MOST_DRIVERS}; add like ones up, such as the wind of several regions"
        )
    taken: dict[str, str] = {}
    for name in market.forwards:
        key, months = ("market", "forwards", name), months_of(name)
        if not months:
            yield Fault(key, "name a month as year-month (2026-01), a quarter (2026-Q2) or a year (2026)")
        if shared := set(months) & set(taken):
            yield Fault(key, f"it overlaps {taken[min(shared)]}; give one price for each month")
        taken |= dict.fromkeys(months, name)
    if market.holidays is not None and market.holidays.lower() != "none":
        try:
            holidays_in(market.holidays, [])
        except (NotImplementedError, TypeError):
            yield Fault(("market", "holidays"), 'give a country or region code such as "DE" or "CH-BE", or "none"')


def _tariffs(scenario: Scenario) -> Iterator[Fault]:
    if not scenario.tariffs:
        return
    open_hours = np.argwhere(np.isnan(tariff_table(tariffs_of(scenario), LEAP_YEAR)))
    if len(open_hours):
        day, hour = LEAP_YEAR[open_hours[0, 0]], open_hours[0, 1]
        when = f"{hour:02}:00 on a {WEEKDAYS[day.day_of_week]} in {MONTHS[day.month - 1]}"
        yield Fault(("tariffs",), f"none covers {when}; put first a tariff with a price alone, for all other hours")
    for key in ("forwards", "forward_curve"):
        if getattr(scenario.market, key):
            yield Fault(("market", key), "tariffs already fix the prices; remove one or the other")


def _demand(scenario: Scenario) -> Iterator[Fault]:
    demand = scenario.demand
    if demand is None:
        return
    if bool(demand.file) == bool(demand.values_mw):
        yield Fault(("demand",), "give either file or values_mw")
    chances = demand.probabilities
    if chances and (len(chances) != len(demand.values_mw) or abs(sum(chances) - 1) > 1e-6):
        yield Fault(("demand", "probabilities"), "give one for each of values_mw, adding up to 1")


def _short_cycle(scenario: Scenario) -> Iterator[Fault]:
    """Yields a fault if a cycle of a week or a day has to hold anything that repeats less often."""
    cycle = scenario.plan.cycle
    if cycle == "year":
        return
    seasonal = {f"maintenance.{name}": True for name in scenario.maintenance}
    seasonal |= {
        f"limits.{name}": not in_season(limit.start, limit.end, LEAP_YEAR).all()
        for name, limit in scenario.limits.items()
    }
    seasonal["the forward prices"] = bool(scenario.market.forwards or scenario.market.forward_curve)
    inflows = [reservoir.inflow for reservoir in scenario.every_reservoir().values() if reservoir.inflow]
    seasonal["the monthly inflow"] = any(inflow.monthly_mw or inflow.monthly_m3s for inflow in inflows)
    seasonal["the monthly release"] = any(len(inflow.release_mw + inflow.release_m3s) > 1 for inflow in inflows)
    for section in ("windows", "tariffs"):
        for name, times in getattr(scenario, section).items():
            weekly = cycle == "day" and len(set(weekdays_in(times.days))) < 7
            seasonal[f"{section}.{name}"] = weekly or len(set(months_in(times.months))) < 12
    if names := [name for name, varies in seasonal.items() if varies]:
        yield Fault(("plan", "cycle"), f'a {cycle} cannot hold {", ".join(names)}; give cycle = "year"')
