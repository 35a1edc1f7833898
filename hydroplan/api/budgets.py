"""The function that makes a budget, or updates one."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

import pandas as pd
import xarray as xr

from hydroplan.api.arguments import File, Overrides
from hydroplan.api.plans import scenario_of
from hydroplan.api.reading import Read, descriptions
from hydroplan.domain.outages.log import OutageLog
from hydroplan.domain.study import Study
from hydroplan.domain.time.calendar import year_calendar
from hydroplan.domain.typed import day_of, spelt_as
from hydroplan.errors import InputError, refused
from hydroplan.planning.budget.budget import budget_of
from hydroplan.planning.budget.update import UpdateRequest, update_of
from hydroplan.planning.day.typed_water import ByReservoir, typed_levels
from hydroplan.planning.pool import pool
from hydroplan.problems import Problem, Setting, lacking
from hydroplan.readers.logs.pipeline import read_log
from hydroplan.readers.logs.rows import Reading
from hydroplan.readers.series.options import Options
from hydroplan.readers.series.records import read_record
from hydroplan.results.budget_file import FILE_NAME, as_approved, read_budget, span_of
from hydroplan.scenario.description import changed_sections, scenario_in
from hydroplan.scenario.driver_series import with_forecasts
from hydroplan.scenario.keys import Scenario
from hydroplan.scenario.series import load_study, price_history

log = logging.getLogger("hydroplan")

_MOST_YEARS = 3
Files = File | Sequence[File] | None


def budget(
    scenario: File,
    start: date | str | None = None,
    end: date | str | None = None,
    *,
    level: ByReservoir = None,
    against: File | xr.Dataset | None = None,
    actual: Files = None,
    outages: Files = None,
    years: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    read: Read = None,
    overrides: Overrides = None,
) -> xr.Dataset:
    """Returns what a bidder will earn from `start` to `end`, starting from `level`.

    With `against`, an earlier budget or its folder, it sets the meter's record `actual` against that budget, and
    budgets the days that are left. `outages` is the log of the days so far.
    """
    first = None if start is None else day_of(Setting.FROM, start)
    last = None if end is None else day_of(Setting.TO, end)
    _check_go_together(against is not None, bool(actual), bool(outages))
    loaded = scenario_of(scenario, overrides, years, seed)
    reading = descriptions(loaded.market, read, actual=actual, outages=outages)
    history = price_history(loaded, Path(scenario))
    study = with_forecasts(load_study(loaded, Path(scenario), history), loaded)
    levels, notes = typed_levels(Setting.LEVEL, level, study.plant)

    if against is None:
        first = first or study.start
        last = _checked_end(first, last)
        study = study.starting_at(levels.get(number, usual) for number, usual in enumerate(study.plant.start_levels))
        with pool(workers, scheduler) as submit:
            return budget_of(_noting(study, notes), history, first, last, submit)[0]

    approved = _approved(against, loaded)
    if changed := changed_sections(scenario_in(approved), loaded):
        sections = ", ".join(name.replace("_", " ") for name in changed)
        notes.append(
            f"The scenario has changed since the budget: {sections}. What that changed so far counts as market."
        )
    last = _checked_rest(approved, first, last)
    assert actual, "checked above"
    with reading.of("actual") as options:
        record = read_record(actual, options, loaded.units)
    with reading.of("outages") as options:
        logged = _outage_log(outages, options, study, span_of(approved)[0], last) if outages else None
    with pool(workers, scheduler) as submit:
        return update_of(
            _noting(study, notes), history, UpdateRequest(approved, record, logged, first, last, levels), submit
        )


def _noting(study: Study, notes: list[str]) -> Study:
    for note in notes:
        log.warning(note)
    return replace(study, notes=(*study.notes, *notes))


def _check_go_together(against: bool, actual: bool, outages: bool) -> None:
    if against and not actual:
        raise refused(
            Setting.ACTUAL, "missing", "give the meter's record of the days so far, to set against the budget"
        )
    if (actual or outages) and not against:
        raise refused(
            Setting.AGAINST, "missing", "name the folder of the budget that the days so far are to be set against"
        )


def _checked_end(first: date, last: date | None) -> date:
    """Returns the last day of a budget, which is twelve months on if none is given."""
    if last is None:
        return year_calendar(first, "UTC", 24).days[-1].date()
    latest = (pd.Timestamp(first) + pd.DateOffset(years=_MOST_YEARS)).date() - timedelta(days=1)
    if not first <= last <= latest:
        raise refused(Setting.TO, last, f"the budget starts on {first}, so give a day from then to {latest}")
    return last


def _checked_rest(approved: xr.Dataset, first: date | None, last: date | None) -> date:
    """Returns the last day of an update, and refuses days that are not the budget's."""
    start, end = span_of(approved)
    if last is not None and last != end:
        remedy = "leave this out"
        if start <= last < end:
            remedy = f"to end the days so far on {last}, give {Setting.FROM} as {last + timedelta(days=1)} instead"
        raise refused(Setting.TO, last, f"the budget ends on {end}, and so does its update; {remedy}")
    if first is not None and not start < first <= end:
        remedy = (
            f"in an update it is the first day that is left, so give one after {start} and up to {end}, or leave it out"
        )
        raise refused(Setting.FROM, first, remedy)
    return end


def _approved(against: File | xr.Dataset, scenario: Scenario) -> xr.Dataset:
    """Returns the budget to be updated, and refuses that of another plant."""
    if not isinstance(against, xr.Dataset):
        place = Path(against)
        file = place if place.suffix == ".nc" else (place.parent if place.is_file() else place) / FILE_NAME
        if not file.is_file():
            found = f"it holds no {FILE_NAME}" if place.exists() else "there is no such folder"
            raise refused(Setting.AGAINST, f"{place}, but {found}", "name the folder that `hydroplan budget` wrote")
        against = read_budget(file)
    elif against.attrs.get("kind") != "budget":
        raise InputError("against takes a result of budget, or the folder that it was saved in")
    approved = as_approved(against)
    then = scenario_in(approved)
    for what, theirs, ours in (
        ("units", then.units, scenario.units),
        ("reservoirs", then.reservoirs, scenario.reservoirs),
        ("currency", [then.market.currency], [scenario.market.currency]),
    ):
        if set(theirs) != set(ours):
            before, now = (", ".join(names) or "just one" for names in (theirs, ours))
            cause = f"is for another plant, with the {what} {before} where this one has {now}"
            raise InputError(Problem(Setting.AGAINST, cause, "name a budget of this plant"))
    return approved


def _outage_log(files: File | Sequence[File], options: Options, study: Study, first: date, last: date) -> OutageLog:
    """Returns the log with the plant's own names for its units, such as A for "Unit A"."""
    reading = Reading(str(options.zone), dict(options.columns), options.date_order, "forced", options)
    with lacking(Setting.UNIT_COUNT, Setting.SHORT_NOTICE):
        found = read_log(files, reading, first, last, [options.select] if options.select else None, None)[0]
    ours = study.plant.unit_names

    def own_name(name: str) -> str:
        spellings = [spelt_as(each, ours) for each in (name, *name.replace("_", " ").split()[-1:])]
        return next((each for each in spellings if each in ours), "")

    names = {name: own_name(name) for name in found.units}
    if unknown := [name for name, own in names.items() if not own or list(names.values()).count(own) > 1]:
        cause = f"has units that cannot be matched with the plant's: {', '.join(unknown)}"
        raise InputError(
            Problem(Setting.OUTAGES, cause, f"keep this plant's rows only, and name them {', '.join(ours)}")
        )
    return replace(
        found, units=tuple(ours), records=tuple(replace(each, unit=names[each.unit]) for each in found.records)
    )
