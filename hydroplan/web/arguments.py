"""A draft as the arguments of `schedule` or `bid`, with each file that they name copied into one folder."""

import shutil
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hydroplan.domain.plant.state import State
from hydroplan.domain.plant.units import GENERATE, MODES, PUMP
from hydroplan.errors import InputError, refused
from hydroplan.planning.day.position import NET, MarketFiles, auctions_of
from hydroplan.planning.day.situation import state_in
from hydroplan.problems import Setting
from hydroplan.readers.series.positions import read_position
from hydroplan.readers.series.prices import write_prices
from hydroplan.reporting.parts.sheets import write_csv
from hydroplan.results.netcdf import write_netcdf
from hydroplan.scenario.keys import Scenario
from hydroplan.scenario.resolve import resolve
from hydroplan.web.accepted import Run
from hydroplan.web.drafts import Draft

STOPPED = "stopped"


def schedule_arguments(draft: Draft, scenario: Scenario, inputs: Path) -> dict[str, Any]:
    fields, start, prices = draft.fields, draft.start(scenario), draft.prices(scenario)
    write_prices(prices, inputs / "prices.csv")
    arguments = _situation(draft, scenario, start, inputs) | {"prices": inputs / "prices.csv"}
    arguments |= {"end_level": fields.get("end_level") or None, "end_value": _number(fields.get("end_value"))}
    if start != draft.calendar(scenario).times[0]:
        arguments["start"] = f"{start:%H:%M}"
    if fields.get("clear_bids") and draft.standing.bids:
        arguments["bids"] = Path(shutil.copy(draft.standing.bids.folder / "bids.csv", inputs))
    arguments["reserve_prices"] = _copy_of(draft, "reserve_prices", inputs)
    return arguments | {"sold": _position(draft, scenario, inputs, clearing="bids" in arguments)}


def bid_arguments(draft: Draft, scenario: Scenario, inputs: Path) -> dict[str, Any]:
    midnight = pd.Timestamp(draft.day).tz_localize(scenario.market.timezone, True, "shift_forward")
    return _situation(draft, scenario, midnight, inputs) | {
        "day": draft.day.isoformat(),
        "forecast": _copy_of(draft, "forecast", inputs),
        "sold": _copy_of(draft, "reserves_sold", inputs),
        "minutes": int(minutes) if (minutes := draft.fields.get("minutes", "")).isdecimal() else None,
        "firm": bool(draft.fields.get("firm")),
    }


def state_by(run: Run, when: pd.Timestamp, scenario: Scenario) -> State:
    """The level is NaN if the run ended before then."""
    try:
        return state_in(run.schedule, when, list(scenario.units))[0]
    except InputError:
        return state_in(run.schedule, when, list(scenario.units), np.nan)[0]


def modes_of(state: State | None, scenario: Scenario) -> list[str]:
    """By unit: pump, generate or stopped."""
    if state is None:
        return [STOPPED] * len(scenario.units)
    return [MODES[PUMP] if unit[PUMP] else MODES[GENERATE] if unit[GENERATE] else STOPPED for unit in state.running.T]


def _situation(draft: Draft, scenario: Scenario, when: pd.Timestamp, inputs: Path) -> dict[str, Any]:
    source = draft.standing.source(when)
    known = modes_of(state_by(source, when, scenario) if source else None, scenario)
    modes = [draft.fields.get(f"state:{unit}") or mode for unit, mode in zip(scenario.units, known, strict=True)]
    running = [f"{unit}:{mode}" for unit, mode in zip(scenario.units, modes, strict=True) if mode != STOPPED]
    after = source and source.folder
    if source and modes != known and not running:
        # An empty `running` would leave the earlier run's units running, so a copy of that run has them stand.
        after, earlier = inputs / "after.nc", source.schedule
        write_netcdf(earlier.assign({name: 0 * earlier[name] for name in ("unit_mw", "start_mode")}), after)
    return {
        "level": draft.fields.get("level") or None,
        "after": after,
        "running": running if modes != known else [],
        "unavailable": [outage.option for outage in draft.outages if not outage.derates],
        "derate": [outage.option for outage in draft.outages if outage.derates],
        "inflow": draft.fields.get("inflow") or None,
    }


def _position(draft: Draft, scenario: Scenario, inputs: Path, clearing: bool) -> Path | None:
    """`sold` takes one table, so several are joined. `after` brings its own position, but not another run's."""
    start, calendar, products = draft.start(scenario), draft.calendar(scenario), tuple(scenario.reserves)
    holder = draft.standing.in_force(start)
    earlier = holder.schedule if holder and holder != draft.standing.source(start) else None
    files = list(filter(None, (_copy_of(draft, slot, inputs) for slot in ("reserves_sold", "sold"))))
    if earlier is None and len(files) < 2:
        return files[0] if files else None

    columns: dict[str, np.ndarray] = {}
    tables = [MarketFiles(read_position(file, scenario.market.timezone, products)) for file in files]
    for market_files, run in [(MarketFiles(), earlier), *((table, None) for table in tables)]:
        auctions = auctions_of(resolve(scenario), calendar, np.zeros(len(calendar)), market_files, run)[0]
        assert auctions.reserve_sold is not None
        found = {f"reserve_{name}_mw": mw for name, mw in zip(products, auctions.reserve_sold, strict=True)}
        if auctions.sold_mw is not None and not (clearing and run is not None):
            found[NET] = auctions.sold_mw
        columns |= {name: mw for name, mw in found.items() if not np.isnan(mw).all()}
    if not columns:
        return None
    write_csv(pd.DataFrame({"time": calendar.times} | columns), inputs / "position.csv")
    return inputs / "position.csv"


def _copy_of(draft: Draft, slot: str, inputs: Path) -> Path | None:
    return inputs / draft.uploads[slot].path.name if slot in draft.uploads else None


def _number(text: str | None) -> float | None:
    try:
        return float(text) if text else None
    except ValueError:
        raise refused(Setting.END_VALUE, text, "give a price per MWh, such as 95 or 87.5") from None
