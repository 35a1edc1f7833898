"""How a schedule differs from an earlier one of the same day, over the time that they share."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from hydroplan.domain.time.calendar import HOUR, calendar_of
from hydroplan.reporting.parts.levels import MILLION, shown_levels
from hydroplan.reporting.parts.page import Table
from hydroplan.reporting.parts.words import Units, cubic_metres, listed, number
from hydroplan.reporting.schedule.summary import clock_labels, mw_text, stretches
from hydroplan.results.dataset import local_times

# Less than this is no change of level that anyone could read.
_LEAST_M3 = 100


@dataclass(frozen=True, eq=False)
class Change:
    against: str
    sentence: str
    table: Table | None
    levels: np.ndarray  # the earlier run's, at this one's edges, as `shown_levels` gives them


def change(schedule: xr.Dataset, earlier: xr.Dataset, against: str, units: Units) -> Change | None:
    times, step = local_times(earlier), float(earlier["hours"][0])
    calendar, labels = calendar_of(local_times(schedule), float(schedule["hours"][0])), clock_labels(schedule)
    edges = (times[0] - calendar.times[0]) / HOUR + step * np.arange(len(times) + 1)
    names = units.plant.reservoir_names
    if units.plant.is_scheme != ("reservoir" in earlier.coords):
        return None
    before = shown_levels(earlier.reindex(reservoir=names) if units.plant.is_scheme else earlier)
    levels = np.array([np.interp(calendar.edges.round(6), edges.round(6), own, np.nan, np.nan) for own in before])
    if np.isfinite(levels).any(0).sum() < 2:
        return None

    rows = []
    before = earlier["unit_mw"].reindex(unit=schedule["unit"], fill_value=0.0).to_numpy()
    for unit, old, new in zip(schedule["unit"].values, before, schedule["unit_mw"].values, strict=True):
        old = calendar.means_of(pd.Series(old, times), step)
        differs = np.abs(np.nan_to_num(old - new)) >= 0.1
        kinds = np.array([differs, differs * np.sign(np.nan_to_num(old)), differs * np.sign(new)])
        rows += [
            (first, (str(unit), labels[first], labels[end], _doing(old[first:end]), _doing(new[first:end])))
            for first, end in stretches(kinds)
            if differs[first]
        ]
    changed = list(dict.fromkeys(row[0] for _, row in rows))
    words = [f"{listed(changed)} {'run' if len(changed) > 1 else 'runs'} differently." if rows else "No unit changes."]
    for name, rise in zip(names, shown_levels(schedule)[:, -1] - levels[:, -1], strict=True):
        if abs(rise) >= (_LEAST_M3 / MILLION if name else 0.5):
            amount = cubic_metres(abs(rise) * MILLION) if name else f"{number(abs(rise))} MWh"
            words.append(f"{name or 'The level'} ends {amount} {'higher' if rise > 0 else 'lower'}.")
    # Cash is for a whole run, so only equal spans compare.
    if times.equals(calendar.times) and abs(gain := float(schedule["profit"] - earlier["profit"])) >= 0.5:
        words.append(f"Cash is {units.currency} {number(abs(gain))} {'higher' if gain > 0 else 'lower'}.")
    table = Table("", ("Unit", "From", "To", "Was", "Now"), [row for _, row in sorted(rows)], 5)
    return Change(against, " ".join(words), table if rows else None, levels)


def _doing(mw: np.ndarray) -> str:
    if not mw[0]:
        return "stopped"
    amounts = " to ".join(dict.fromkeys(mw_text(each) for each in (np.abs(mw).min(), np.abs(mw).max())))
    return f"{'generate' if mw[0] > 0 else 'pump'} {amounts} MW"
