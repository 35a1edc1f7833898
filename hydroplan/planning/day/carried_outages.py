"""The outages that a schedule keeps on record, and those of them that go on in the next run."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd
import xarray as xr

from hydroplan.domain.plant.plant import Plant
from hydroplan.domain.time.calendar import calendar_of
from hydroplan.planning.day.unit_status import Restriction, restrictions_in
from hydroplan.problems import Remedy, Setting, advice
from hydroplan.results.dataset import local_times

# The record has the command line's spelling, whichever front end made it.
_OPTIONS = {f"--{setting.name.lower()}": setting for setting in (Setting.UNAVAILABLE, Setting.DERATE)}


def on_record(restrictions: Sequence[Restriction]) -> str:
    """Returns the restrictions as a schedule's attribute, each as it could be typed at the command line."""
    options = {setting: option for option, setting in _OPTIONS.items()}
    return json.dumps(
        [
            {
                "typed": f"{options[each.setting]} {each.text}",
                "unit": each.unit,
                "until": math.inf if each.until is None else each.until.timestamp(),
            }
            for each in restrictions
        ]
    )


def recorded_in(earlier: xr.Dataset, plant: Plant) -> list[Restriction]:
    """Returns the restrictions of an earlier schedule, for the units that the plant still has."""
    times = local_times(earlier)
    # A text without a date was typed against the whole of that run's days.
    whole_days = calendar_of(pd.date_range(times[0].normalize(), times[-1], freq="h"), 1.0)
    found = []
    for entry in json.loads(earlier.attrs.get("restrictions", "[]")):
        if entry["unit"] in plant.unit_names:
            option, _, text = entry["typed"].partition(" ")
            found += restrictions_in(_OPTIONS[option], text, plant, whole_days)
    return found


def carried_on(
    earlier: Sequence[Restriction],
    typed: Sequence[Restriction],
    repaired: Mapping[str, pd.Timestamp | None],
    keep_all: bool,
    start: pd.Timestamp,
) -> tuple[list[Restriction], list[str]]:
    """Returns the `earlier` restrictions that go on after `start`, with notes.

    Those with an end go on until it. The others lapse, unless the operator keeps them or gives their repair a time.
    """
    waiting = [each for each in earlier if each.lasts_beyond(start)]
    notes = [
        f"{Setting.AVAILABLE.title} {unit} changes nothing, as no earlier run leaves that unit out."
        for unit in repaired
        if all(each.unit != unit for each in waiting)
    ]
    carried = []
    for each in waiting:
        if each.unit in repaired:
            back = repaired[each.unit] or start
            if back > max(each.since, start):
                carried.append(replace(each, until=back) if each.lasts_beyond(back) else each)
        elif any(_covers(new, each, start) for new in typed):
            continue
        elif each.until is not None or keep_all:
            carried.append(each)
            ending = Remedy(f"if it is back, give {Setting.AVAILABLE} {each.unit}", Setting.AVAILABLE)
            notes.append(f"The earlier run has {each}, and so has this one.{advice(ending)}")
        elif all(new.unit != each.unit for new in typed):
            keeping = Remedy(f"give {Setting.KEEP_OUTAGES}", Setting.KEEP_OUTAGES)
            remedy = advice(Remedy("if it is not, say so again"), keeping)
            notes.append(f"The earlier run had {each}. That unit is now taken to be back.{remedy}")
    return carried, notes


def _covers(new: Restriction, old: Restriction, start: pd.Timestamp) -> bool:
    """Returns whether `old` adds nothing to `new` after `start`."""
    as_deep = new.unit == old.unit and set(new.modes) >= set(old.modes) and (new.mw_left or 0) <= (old.mw_left or 0)
    as_long = new.until is None or (old.until is not None and new.until >= old.until)
    return as_deep and as_long and new.since <= max(old.since, start)
