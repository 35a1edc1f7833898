"""The arguments that bids and schedules share, with their files read."""

import os
from collections.abc import Sequence
from pathlib import Path

import xarray as xr

from hydroplan.api.arguments import File
from hydroplan.api.caching import while_unchanged
from hydroplan.api.reading import Descriptions
from hydroplan.domain.study import Study
from hydroplan.domain.time.day_table import continued
from hydroplan.errors import InputError
from hydroplan.planning.day.closing_values import plan_again
from hydroplan.planning.day.position import NET, MarketFiles
from hydroplan.planning.day.situation import Entries
from hydroplan.planning.day.typed_water import ByReservoir
from hydroplan.problems import Problem, Remedy, Setting, reading_with
from hydroplan.readers.series.earlier_run import read_earlier_run
from hydroplan.readers.series.positions import read_bids, read_position
from hydroplan.readers.series.reserves import read_reserve_table
from hydroplan.results.plan_file import read_plan
from hydroplan.results.schedule_file import recent_prices
from hydroplan.scenario.description import changed_sections, scenario_in
from hydroplan.scenario.driver_series import with_forecasts
from hydroplan.scenario.gauge import gauge_of
from hydroplan.scenario.keys import Scenario, SeriesFile
from hydroplan.scenario.series import load_study, price_history, read_flow


def entries_of(
    scenario: Scenario,
    reading: Descriptions,
    *,
    level: ByReservoir,
    after: File | xr.Dataset | None,
    running: Sequence[str],
    unavailable: Sequence[str],
    derate: Sequence[str],
    available: Sequence[str],
    keep_outages: bool,
    inflow: ByReservoir,
    demand: File | None,
    plan: File | xr.Dataset | None,
) -> Entries:
    """Returns what the operator entered for a day, with the files read."""
    saved_plan = read_plan(Path(plan)) if isinstance(plan, str | os.PathLike) else plan
    with reading.of("demand") as options:
        called_for = None if demand is None else read_flow(Path(demand), "demand", scenario, SeriesFile(), options)
    return Entries(
        level=level,
        after=None if after is None else _earlier_run(after, scenario),
        running=_several(running),
        unavailable=_several(unavailable),
        derate=_several(derate),
        available=_several(available),
        keep_outages=keep_outages,
        inflow=inflow,
        demand=called_for,
        plan=saved_plan,
        notes=[] if saved_plan is None else _other_plant(saved_plan, scenario),
    )


def _earlier_run(after: File | xr.Dataset, scenario: Scenario) -> xr.Dataset:
    """Returns the earlier schedule, and refuses that of another plant."""
    if not isinstance(after, xr.Dataset):
        with reading_with():
            after = read_earlier_run(Path(after), scenario.market.timezone)
    elif after.attrs.get("kind") != "schedule":
        raise InputError("after takes a result of schedule, or the folder that it was saved in")
    if not is_same_plant(after, scenario):
        theirs, ours = (", ".join(map(str, units)) for units in (after["unit"].values, scenario.units))
        cause = f"is for another plant, whose units are {theirs} where this one has {ours}"
        cause = _other_reservoirs(after, scenario) or cause
        instead = Remedy(f"give {Setting.LEVEL} in its place", Setting.AFTER, Setting.LEVEL)
        raise InputError(Problem(Setting.AFTER, cause, Remedy("name a run of this plant", Setting.AFTER), instead))
    return after


def is_same_plant(earlier: xr.Dataset, scenario: Scenario) -> bool:
    """Returns whether a schedule has the scenario's units, or some of them at the same reservoirs."""
    theirs, ours = set(earlier["unit"].values), set(scenario.units)
    if _other_reservoirs(earlier, scenario):
        return False
    if theirs == ours or not theirs:
        return True
    if theirs.isdisjoint(ours) or scenario.reservoirs or "scenario" not in earlier.attrs:
        return not theirs.isdisjoint(ours)
    return gauge_of(scenario_in(earlier)).capacity_mwh == gauge_of(scenario).capacity_mwh


def _other_reservoirs(result: xr.Dataset, scenario: Scenario) -> str:
    """Returns how the reservoirs of a saved result differ from the scenario's, or nothing if they are the same."""
    theirs = list(map(str, result["reservoir"].values)) if "reservoir" in result.coords else []
    if set(theirs) == set(scenario.reservoirs):
        return ""
    then, now = (", ".join(names) or "one reservoir" for names in (theirs, scenario.reservoirs))
    return f"is for another plant, with {then} where this one has {now}"


def market_files_of(
    scenario: Scenario,
    reading: Descriptions,
    sold: File | None = None,
    bids: File | None = None,
    reserve_prices: File | Sequence[File] | None = None,
) -> MarketFiles:
    """Returns these files, read."""
    products = {name: reserve.select for name, reserve in scenario.reserves.items()}
    if reserve_prices and not products:
        raise InputError(
            Problem(
                Setting.RESERVE_PRICES,
                "cannot be used, as the scenario has no products",
                "describe one as [reserves.NAME]",
            )
        )
    blocks = {name: reserve.block_hours for name, reserve in scenario.reserves.items() if reserve.block_hours}
    with reading.of("sold") as options:
        position = None if sold is None else read_position(sold, list(products), options, blocks)
    if bids is not None and position is not None and NET in position:
        cause = f"and {Setting.SOLD} each say what energy is sold"
        raise InputError(Problem(Setting.BIDS, cause, "give one", f"only reserves in {Setting.SOLD}"))
    with reading.of("bids") as options:
        curves = None if bids is None else read_bids(bids, options)
    with reading.of("reserve_prices") as options:
        prices = read_reserve_table(reserve_prices, products, options) if reserve_prices else None
    return MarketFiles(position, curves, prices)


def study_up_to_date(
    scenario: Scenario, source: Path, entries: Entries, *alternatives: Remedy, clock: str | None = None
) -> Study:
    """Returns the study, with its price history continued by the prices of the earlier run.

    `alternatives` are more remedies to offer if the scenario names no prices. With a `clock`, the prices are
    cut into that clock's days.
    """
    recent = None if entries.after is None else recent_prices(entries.after)

    def read() -> Study:
        history = while_unchanged("history", scenario, lambda: price_history(scenario, source, *alternatives))
        if history is not None and recent is not None:
            history = continued(history, recent)
        return with_forecasts(load_study(scenario, source, history, clock), scenario)

    return while_unchanged("study", scenario, read, recent, clock)


def _other_plant(plan: xr.Dataset, scenario: Scenario) -> list[str]:
    """Returns a note if the saved plan was made for another plant, and refuses one for other reservoirs."""
    if cause := _other_reservoirs(plan, scenario):
        raise InputError(Problem(Setting.PLAN, cause, "run `hydroplan plan` again", "leave it out"))
    if not (changed := changed_sections(scenario_in(plan), scenario)):
        return []
    sections = ", ".join(f"[{name}]" for name in changed)
    return [f"The saved plan was made for another plant ({plan.attrs['name']}): see {sections}.{plan_again()}"]


def _several(texts: Sequence[str]) -> Sequence[str]:
    return [texts] if isinstance(texts, str) else texts
