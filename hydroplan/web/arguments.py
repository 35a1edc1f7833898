"""A draft as the arguments of `schedule` or `bid`, with each file that they name copied into one folder."""

import logging
import shutil
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hydroplan.api.day_inputs import market_files_of
from hydroplan.api.reading import Descriptions
from hydroplan.domain.plant.plant import Plant
from hydroplan.domain.plant.state import State
from hydroplan.domain.plant.units import GENERATE, MODES, PUMP
from hydroplan.domain.study import Study
from hydroplan.domain.time.calendar import Calendar
from hydroplan.errors import InputError, refused
from hydroplan.planning.day.carried_outages import recorded_in
from hydroplan.planning.day.opening import states_in
from hydroplan.planning.day.position import NET, auctions_of, left_by
from hydroplan.planning.day.unit_status import Restriction
from hydroplan.problems import Problem, Setting
from hydroplan.readers.series.prices import write_prices
from hydroplan.reporting.parts.sheets import write_csv
from hydroplan.results.netcdf import write_netcdf
from hydroplan.scenario.keys import Scenario
from hydroplan.scenario.resolve import resolve
from hydroplan.web.accepted import Run
from hydroplan.web.describing import options_in
from hydroplan.web.drafts import Draft
from hydroplan.web.typed_numbers import typed_number
from hydroplan.web.water_fields import typed_inflows, typed_levels

log = logging.getLogger("hydroplan")

STOPPED = "stopped"


def schedule_arguments(draft: Draft, scenario: Scenario, inputs: Path) -> dict[str, Any]:
    study, start, calendar = resolve(scenario), draft.start, draft.calendar
    prices = draft.prices
    assert prices is not None
    write_prices(prices, inputs / "prices.csv")
    arguments = _situation(draft, study, calendar, start, inputs) | {"prices": inputs / "prices.csv"}
    arguments["end_level"] = typed_levels(draft.fields, "end_level", study.plant)
    arguments["end_value"] = _end_value(draft, study)
    if start != calendar.times[0]:
        arguments["start"] = start.isoformat(timespec="minutes")
    if draft.fields.get("clear_bids") and draft.standing.bids:
        arguments["bids"] = Path(shutil.copy(draft.standing.bids.folder / "bids.csv", inputs))
    arguments |= _files(draft, ("reserve_prices", "drivers"), inputs)

    sold = _position(draft, scenario, calendar, inputs, ("reserves_sold", "sold"))
    if "bids" in arguments:
        if "sold" in draft.uploads and NET in _table(draft, scenario, calendar, inputs, "sold"):
            cause = "and the bids each say what energy is sold"
            raise InputError(Problem(Setting.SOLD, cause, "remove the table", "take the tick away"))
        sold.pop(NET, None)
    elif (bids := draft.standing.bids) and any(run.fields.get("clear_bids") for run in draft.standing.schedules):
        # Hours that had no prices when the bids were cleared are cleared now.
        files = market_files_of(scenario, Descriptions(scenario.market, {}), bids=bids.folder / "bids.csv")
        cleared = auctions_of(study, calendar, np.nan_to_num(prices.to_numpy()), files, None)[0].sold_mw
        assert cleared is not None
        sold[NET] = np.where(np.isnan(known := sold.get(NET, np.nan)), cleared, known)
    return arguments | {"sold": _written(sold, calendar, start, inputs)}


def bid_arguments(draft: Draft, scenario: Scenario, inputs: Path) -> dict[str, Any]:
    study, calendar = resolve(scenario), draft.clock.calendar(5)
    sold = _position(draft, scenario, calendar, inputs, ("reserves_sold",))
    sold.pop(NET, None)
    return _situation(draft, study, calendar, calendar.times[0], inputs) | {
        "day": draft.day.isoformat(),
        **_files(draft, ("forecast", "drivers"), inputs),
        "sold": _written(sold, calendar, calendar.times[0], inputs),
        "minutes": int(minutes) if (minutes := draft.fields.get("minutes", "")).isdecimal() else None,
        "firm": bool(draft.fields.get("firm")),
    }


def restrictions_of(draft: Draft, study: Study) -> list[Restriction]:
    """Returns the draft's outages, and complains of each row that is at fault."""
    ratings, found = {unit.name: unit.max_mw for unit in study.plant.units}, []
    for number, outage in enumerate(draft.outages.values()):
        try:
            if outage.unit not in ratings:
                raise ValueError(f"The scenario has no unit {outage.unit}. Choose another, or remove this row.")
            found.append(outage.restriction(ratings[outage.unit]))
        except ValueError as error:
            if f"outage-{number}" not in draft.errors:
                draft.complain(f"outage-{number}", str(error))
    return found


def states_by(run: Run, when: pd.Timestamp, plant: Plant) -> list[State]:
    """Returns each station as a run leaves it at that time. The levels are NaN if the run ended before then."""
    try:
        return states_in(run.schedule, when, plant, {})[0]
    except InputError:
        states = states_in(run.schedule, when, plant, dict.fromkeys(range(len(plant.reservoirs)), 0.0))[0]
        return [replace(state, level=np.nan) for state in states]


def modes_of(states: list[State] | None, units: list[str]) -> list[str]:
    """Returns for each unit: pump, generate or stopped."""
    if states is None:
        return [STOPPED] * len(units)
    running = np.hstack([state.running for state in states])
    return [MODES[PUMP] if unit[PUMP] else MODES[GENERATE] if unit[GENERATE] else STOPPED for unit in running.T]


def _situation(draft: Draft, study: Study, calendar: Calendar, when: pd.Timestamp, inputs: Path) -> dict[str, Any]:
    source, typed, units = draft.source(when), draft.plant_at(when), study.plant.unit_names
    known = modes_of(states_by(source, when, study.plant) if source else None, units)
    modes = [typed.get(f"state:{unit}", mode) for unit, mode in zip(units, known, strict=True)]
    running = [f"{unit}:{mode}" for unit, mode in zip(units, modes, strict=True) if mode != STOPPED]
    after = source and source.folder
    if source and modes != known and not running:
        # An empty `running` would leave the earlier run's units running, so a copy of that run has them stand.
        after, earlier = inputs / "after.nc", source.schedule
        write_netcdf(earlier.assign({name: 0 * earlier[name] for name in ("unit_mw", "start_mode")}), after)

    # The facts in force say what is out, whatever the earlier run had.
    restrictions = [each for each in restrictions_of(draft, study) if each.periods(calendar).any()]
    recorded = recorded_in(source.schedule, study.plant) if source else []
    return {
        "level": typed_levels(typed, "level", study.plant),
        "after": after,
        "running": running if modes != known else [],
        "unavailable": [each.text for each in restrictions if each.setting is Setting.UNAVAILABLE],
        "derate": [each.text for each in restrictions if each.setting is Setting.DERATE],
        "available": sorted({each.unit for each in recorded if each.lasts_beyond(when)}),
        "inflow": typed_inflows(draft.fields, study.plant),
    }


def _position(
    draft: Draft, scenario: Scenario, calendar: Calendar, inputs: Path, slots: tuple[str, ...]
) -> dict[str, np.ndarray]:
    """Returns what is sold by period: each schedule of the day on top of those before it, and then these tables."""
    layers = [left_by(run.schedule, calendar) for run in draft.standing.schedules]
    layers += [_table(draft, scenario, calendar, inputs, slot) for slot in slots if slot in draft.uploads]
    sold: dict[str, np.ndarray] = {}
    for layer in layers:
        for name in layer.keys() & {NET, *scenario.reserves}:
            sold[name] = np.where(np.isnan(layer[name]), sold.get(name, np.nan), layer[name])
    return dict(sorted(sold.items()))


def _table(draft: Draft, scenario: Scenario, calendar: Calendar, inputs: Path, slot: str) -> dict[str, np.ndarray]:
    """Returns the columns of one table by period. Its problems name its file, so that they go to its field."""
    file = inputs / draft.uploads[slot].path.name
    try:
        files = market_files_of(scenario, Descriptions(scenario.market, {"sold": options_in(slot, draft.fields)}), file)
        auctions, notes = auctions_of(resolve(scenario), calendar, np.zeros(len(calendar)), files, None)
    except InputError as error:
        raise InputError(*(each if str(file) in each else f"{file}: {each}" for each in error.problems)) from None
    for note in notes:
        log.warning(note)
    assert auctions.reserve_sold is not None
    columns = {NET: auctions.sold_mw} | dict(zip(scenario.reserves, auctions.reserve_sold, strict=True))
    return {name: mw for name, mw in columns.items() if mw is not None and not np.isnan(mw).all()}


def _written(sold: dict[str, np.ndarray], calendar: Calendar, start: pd.Timestamp, inputs: Path) -> Path | None:
    if not sold:
        return None
    columns = {NET if name == NET else f"reserve_{name}_mw": mw for name, mw in sold.items()}
    table = pd.DataFrame({"time": calendar.times} | columns)
    # What lies before the start does not count, and so is no gap.
    table[table["time"] < start] = table[table["time"] < start].fillna(0)
    write_csv(table, inputs / "position.csv")
    return inputs / "position.csv"


def _files(draft: Draft, slots: tuple[str, ...], inputs: Path) -> dict[str, Any]:
    """Returns the arguments for those of these tables that the draft has: their copies, and how to read them."""
    files = {slot: inputs / draft.uploads[slot].path.name for slot in slots if slot in draft.uploads}
    return {**files, "read": {slot: own for slot in files if (own := options_in(slot, draft.fields))} or None}


def _end_value(draft: Draft, study: Study) -> float | None:
    if not (text := draft.fields.get("end_value")):
        return None
    currency, cap = study.market.currency.lower(), study.market.exchange.price_limits(draft.day, np.zeros(1)).cap
    bare = text.lower().removeprefix(currency).lstrip("€$£ ")
    if (value := typed_number(bare, cap, currency, f"{currency}/mwh", "/mwh", *"€$£", "€/mwh")) is None:
        raise refused(Setting.END_VALUE, text, "give a price per MWh, such as 95 or 87.5")
    return value
