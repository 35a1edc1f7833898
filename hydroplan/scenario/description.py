"""A scenario as its reports show it, and the way back from a result to its scenario."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import PurePath
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from hydroplan.domain.plant.reservoir import Reservoir
from hydroplan.reporting.parts.page import Table, table_of
from hydroplan.reporting.parts.words import Units, listed, number, percent
from hydroplan.results.budget_file import start_levels
from hydroplan.scenario.keys import FILE_KEYS, Reserve, Scenario, SeriesFile, Times
from hydroplan.scenario.resolve import resolve

_SIDES = {"both": "pumping and generating", "pump": "pumping", "generate": "generating"}
#: The keys of an inflow or a demand, each with the words around its values.
_FLOW_WORDS = {
    "mean_mw": "{} MW",
    "mean_m3s": "{} m3/s",
    "monthly_mw": "by month, {} MW",
    "monthly_m3s": "by month, {} m3/s",
    "values_mw": "{} MW",
    "probabilities": "with chances of {}",
    "release_mw": "{} MW released",
    "release_m3s": "{} m3/s released",
}


def scenario_in(result: xr.Dataset) -> Scenario:
    """Returns the scenario that a result was made from."""
    return Scenario.model_validate_json(result.attrs["scenario"])


def units_of(result: xr.Dataset) -> Units:
    """Returns what a report needs beside the result: its plant and market, and the tables of its inputs."""
    scenario = scenario_in(result)
    study = resolve(scenario)
    if result.attrs.get("kind") == "budget" and "start_level_mwh" in result:  # which may be given another level
        study = study.starting_at(start_levels(result, study.plant))
    units = Units(study.plant, study.market, study.settings)
    return replace(units, input_tables=_input_tables(scenario, units), input_frame=_input_frame(scenario))


def changed_sections(then: Scenario, now: Scenario) -> list[str]:
    """Returns the sections that describe another plant.

    Where files lie, and the first day's level, do not count.
    """
    ignored: dict[str, Any] = {"name": True, "market": True, "plan": True, "reservoir": {"start_mwh"}}
    ignored |= {"drivers": True, "contracts": True, "insurance": True, "investment": True}
    ignored |= {"inflow": {"file"}, "demand": {"file"}, "reserves": {"__all__": {"prices"}}}
    ignored["reservoirs"] = {"__all__": {"start": True, "start_mwh": True, "inflow": {"file"}}}
    before, after = (scenario.model_dump(mode="json", exclude=ignored) for scenario in (then, now))
    return [name for name in after if after[name] != before[name]]


def _input_tables(scenario: Scenario, units: Units) -> list[Table]:
    keys = {
        "Generating MW": "generate_mw",
        "Least generating MW": "generate_min_mw",
        "Pumping MW": "pump_mw",
        "Least pumping MW": "pump_min_mw",
        f"Start, {units.currency}": "start_cost",
        "Minimum up time, h": "min_run_hours",
        "Minimum down time, h": "min_stop_hours",
        "Starts a day": "max_starts_per_day",
    }
    columns = {"Reservoir": list(map(scenario.reservoir_of, scenario.units.values()))} if scenario.reservoirs else {}
    for title, key in keys.items():
        values = [getattr(unit, key) for unit in scenario.units.values()]
        columns[title] = ["any" if value is None else f"{value:,.10g}" for value in values]
    return [
        Table("", ("Input", "Value"), list(input_rows(scenario, units)), 2),
        table_of("", {"Unit": list(scenario.units)} | columns, 2 if scenario.reservoirs else 1),
    ]


def _input_frame(scenario: Scenario) -> pd.DataFrame:
    """Returns a table of every key that was set, with its value.

    Files appear by name alone, since workbooks get passed on.
    """
    rows = []
    for key, value in scenario.entries():
        items = value if isinstance(value, list) else [value]
        names_files = tuple(key.split(".")) in FILE_KEYS or key.endswith(
            (".prices", ".inflow.file", ".files", ".formats")
        )
        if names_files:
            items = [PurePath(item).name for item in items]
        rows.append((key, value if type(value) in (int, float) else ", ".join(map(str, items))))
    return pd.DataFrame(rows, columns=["key", "value"], dtype=object)


def _times_text(times: Times) -> str:
    parts = [", ".join(getattr(times, key)) for key in Times.model_fields]
    given = [part for part, field in zip(parts, Times.model_fields.values(), strict=True) if (part,) != field.default]
    return "; ".join(given) or "any time"


def _reserve_text(reserve: Reserve) -> str:
    terms = (
        (reserve.block_hours, f"blocks of {reserve.block_hours or 0:g} h"),
        (reserve.sustain_hours, f"{reserve.sustain_hours:g} h of energy held"),
        (reserve.units, f"units {listed(reserve.units)}"),
        (reserve.from_standstill, "also from standstill"),
        (reserve.activation, f"{percent(reserve.activation)} called"),
    )
    direction = "each way" if reserve.direction == "both" else f"{reserve.direction}ward"
    return "; ".join([f"up to {reserve.max_mw:g} MW {direction}", *(text for given, text in terms if given)])


def _reservoir_inputs(scenario: Scenario, reservoir: Reservoir, units: Units) -> Iterator[tuple[str, str]]:
    keys, of = scenario.every_reservoir()[reservoir.name], f": {reservoir.name}" if reservoir.name else ""
    if reservoir.name:
        start = units.volume(reservoir, float(reservoir.gauge.to_m3(reservoir.start_mwh)))
        yield (
            f"Reservoir{of}",
            f"{units.size(reservoir)}, starting at {start}; its water goes to {reservoir.to or 'the river'}",
        )
    else:
        yield (
            "Reservoir",
            f"{units.level(reservoir.gauge.capacity_mwh)}, starting at {units.level(reservoir.start_mwh)}",
        )
        if keys.volume:
            yield "Usable volume", units.size(reservoir)
    if reservoir.units:
        yield f"Round-trip efficiency{of}", percent(reservoir.round_trip_efficiency, 1)
    for label, value, text in (
        ("Head", keys.head_m if reservoir.name or keys.volume else None, " m"),
        ("Tailwater", keys.tailwater_m, " m"),
        ("Holding cost", keys.holding_cost_per_day, f" {units.per_mwh} a day"),
        ("Evaporation and leaks", 100 * keys.loss_per_day, "% a day"),
    ):
        if value:
            yield label + of, f"{value:.6g}{text}"


def _flow_text(keys: SeriesFile) -> str:
    parts = [f"from {PurePath(keys.file).name}" + (f", {keys.select}" if keys.select else "")] if keys.file else []
    for key, form in _FLOW_WORDS.items():
        if (values := getattr(keys, key, None)) not in (None, ()):
            parts.append(form.format(", ".join(f"{value:g}" for value in np.atleast_1d(values))))
    return "; ".join(parts + [f"times {keys.scale:g}"] * (keys.scale != 1))


def _finance_inputs(scenario: Scenario, units: Units) -> Iterator[tuple[str, str]]:
    for name, contract in scenario.contracts.items():
        dates = "".join(f", {word} {day}" for word, day in (("from", contract.start), ("to", contract.end)) if day)
        trade = (
            f"{abs(contract.mw):g} MW {'bought' if contract.mw < 0 else 'sold'} at {contract.price:g} {units.per_mwh}"
        )
        yield f"Contract: {name}", f"{trade}, {_times_text(contract)}{dates}"
    for name, cover in scenario.insurance.items():
        terms = [
            f"covers {listed(cover.causes) or 'all forced outages'} after {cover.waiting_days:g} days",
            "" if cover.indemnity_days is None else f"for up to {cover.indemnity_days:g} days",
            f"deductible {units.money(cover.deductible)}" if cover.deductible else "",
            "" if cover.limit is None else f"limit {units.money(cover.limit)}",
            f"premium {units.money(cover.premium)} a year",
        ]
        yield f"Insurance: {name}", "; ".join(filter(None, terms))
    if outlay := scenario.investment:
        costs = f"{units.money(outlay.cost)}, and {units.money(outlay.yearly_cost)} a year"
        yield "Investment", f"{costs} for {outlay.life_years} years, discounted at {percent(outlay.discount_rate, 1)}"


def input_rows(scenario: Scenario, units: Units) -> Iterator[tuple[str, str]]:
    """Yields the label and the text of each row in a report's table of inputs."""
    market, plant = scenario.market, scenario.plant
    for reservoir in units.plant.reservoirs:
        yield from _reservoir_inputs(scenario, reservoir, units)
    if market.prices and not scenario.tariffs:
        yield "Price files", ", ".join(PurePath(file).name for file in market.prices)
        if market.select:
            yield "Zone or node", market.select
    yield "Clock", f"{market.timezone}; holidays: {units.market.holiday_region or 'none'}"
    if market.exchange:
        yield "Exchange", units.market.exchange.title
    for label, value, text in (
        ("Generating cost", plant.generating_cost, units.per_mwh),
        ("Pumping fee", plant.pumping_fee, units.per_mwh),
        ("Pause between modes", plant.changeover_minutes, "minutes"),
        ("Imbalance charge", market.imbalance_charge, units.per_mwh),
        ("Price impact", market.price_impact, f"{units.per_mwh} for each 1,000 MW"),
        ("Pumps that may start together", plant.max_pump_starts, ""),
        ("Interest", 100 * plant.interest_rate, "% a year"),
        ("Price level", 100 * (market.level_scale - 1), "% change"),
        ("Price spread", 100 * (market.spread_scale - 1), "% change"),
    ):
        if value:
            yield label, f"{value:.6g} {text}".replace(" %", "%")
    if plant.short_circuit:
        yield "Short circuit", "some units may pump while others generate"
    for name, unit in scenario.units.items():
        for side, curve in (("generating", unit.generate_curve), ("pumping", unit.pump_curve)):
            if curve:
                yield (
                    f"Efficiency of {name}, {side}",
                    ", ".join(f"{percent(share, 1)} at {mw:g} MW" for mw, share in curve),
                )
    for name, reserve in scenario.reserves.items():
        yield f"Reserve: {name}", _reserve_text(reserve)
    if market.forwards:
        prices = [
            f"{month}: {forward.base:g}" + ("" if forward.peak is None else f" (peak {forward.peak:g})")
            for month, forward in market.forwards.items()
        ]
        yield f"Forward prices, {units.per_mwh}", ", ".join(prices)
    if market.forwards or market.forward_curve:
        swings = "follow the level" if market.spread_follows_level else "keep their size"
        yield "Around the forwards", f"the level misses them by about {percent(market.forward_risk)}; swings {swings}"
    if market.forward_curve:
        yield "Forward curve", ", ".join(PurePath(file).name for file in market.forward_curve)
    for name, driver in scenario.drivers.items():
        yield f"Driver: {name}", f"{driver.role}; {', '.join(PurePath(file).name for file in driver.files)}"
    for name, tariff in scenario.tariffs.items():
        yield f"Tariff: {name}", f"{tariff.price:g} {units.per_mwh}, {_times_text(tariff)}"
    for name, window in scenario.windows.items():
        yield f"Window: {name}", f"{_SIDES[window.allows]}, {_times_text(window)}"
    for place, limit in units.plant.limits:
        yield f"Limit: {limit.name}", units.limit(limit, place)
    for name, cause in scenario.outages.items():
        who = listed(units.plant.outages[name].units) or ("each unit" if cause.scope == "unit" else "the whole plant")
        repair = f"{number(cause.repair_hours, int(cause.repair_hours < 10))} h to repair"
        yield (
            f"Outages: {name}",
            f"{who} out {100 * cause.share_of_time:.3g}% of the time, {repair}; {_SIDES[cause.affects]}",
        )
    for name, work in scenario.maintenance.items():
        when = f"{work.start} to {work.end}" if work.start else f"{work.days} days, not placed yet"
        yield f"Maintenance: {name}", f"{listed(work.units)}, {when}; {_SIDES[work.affects]}"
    yield from _finance_inputs(scenario, units)
    for name, own in scenario.every_reservoir().items():
        if own.inflow and (text := _flow_text(own.inflow)):
            yield f"Inflow: {name}" if name else "Inflow", text
    if scenario.demand and (text := _flow_text(scenario.demand)):
        yield "Demand", text
