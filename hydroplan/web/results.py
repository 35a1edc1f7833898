"""A schedule or a day's bids as the page shows them, in the reports' own sentences and tables."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from hydroplan.errors import InputError
from hydroplan.reporting.bid import report as bids
from hydroplan.reporting.bid.chart import bid_strips
from hydroplan.reporting.bid.sheets import offer_frame
from hydroplan.reporting.parts.levels import level_columns
from hydroplan.reporting.parts.page import Table
from hydroplan.reporting.parts.sheets import bid_frame
from hydroplan.reporting.parts.strips import Strips
from hydroplan.reporting.parts.words import Units, number
from hydroplan.reporting.schedule import summary as words
from hydroplan.reporting.schedule.report import figures
from hydroplan.scenario.description import units_of
from hydroplan.web.accepted import Run
from hydroplan.web.bid_curves import curve_chart, curve_table
from hydroplan.web.changes import Change, change
from hydroplan.web.charts import schedule_chart
from hydroplan.web.day_clock import DayClock
from hydroplan.web.outages import Outage


@dataclass(frozen=True)
class View:
    """All that the page shows of one result."""

    lead: list[str]
    figures: list[tuple[str, str]]
    notes: list[str]
    outages: list[str]
    charts: list[Strips]
    changes: list[Change]
    tables: list[Table]


def in_brief(result: xr.Dataset) -> tuple[list[str], list[tuple[str, str]]]:
    """Returns the sentences and the figures, without what was entered, which is on the page already."""
    units, result = units_of(result), result.assign_attrs(given="")
    if result.attrs["kind"] == "bid":
        return list(bids.summary(result, units)), bids.figures(result, units)
    lead = words.summary(result, units)
    # The headline says what to run, also where an outage's cost comes first.
    first = 2 if "outage_cost" in result else 1
    return [" ".join(lead[:first]), *lead[first:]], figures(result, units)


def view_of(
    result: xr.Dataset, day: DayClock, notes: list[str], outages: list[Outage], earlier: dict[str, xr.Dataset]
) -> View:
    """Returns the view of a result. `earlier` are the schedules to compare with, by name."""
    units, out = units_of(result), [outage.on(day) for outage in outages]
    if result.attrs["kind"] == "bid":
        charts, tables = _bids(bid_frame(result), offer_frame(result) if "reserve" in result else None, day, units)
        return View(*in_brief(result), notes, out, [*charts, bid_strips(result, units)], [], tables)
    changes = list(filter(None, (change(result, other, name, units) for name, other in earlier.items())))
    chart = schedule_chart(result, units, outages, (changes[0].against, changes[0].levels) if changes else None)
    shown = [words.trade_table(result, units), words.reserve_table(result), _orders(result, units)]
    return View(*in_brief(result), notes, out, [chart], changes, list(filter(None, shown)))


def view_of_accepted_bids(run: Run, day: DayClock, outages: list[Outage], units: Units) -> View:
    """Returns the view of accepted bids, from the files that go to the exchange."""

    def read(name: str) -> pd.DataFrame:
        try:
            frame = pd.read_csv(run.folder / name, dtype={"product": str})
            return frame.assign(time=pd.to_datetime(frame["time"], utc=True).dt.tz_convert(day.timezone))
        except (OSError, ValueError, KeyError):
            raise InputError(
                f"{run.folder}: {name} is missing or damaged; restore it, or move this folder away"
            ) from None

    offers = read("reserve_bids.csv") if (run.folder / "reserve_bids.csv").exists() else None
    charts, tables = _bids(read("bids.csv"), offers, day, units)
    record = run.record
    return View(
        record["lead"], record["figures"], record["notes"], [each.on(day) for each in outages], charts, [], tables
    )


def _bids(
    curves: pd.DataFrame, offers: pd.DataFrame | None, day: DayClock, units: Units
) -> tuple[list[Strips], list[Table]]:
    offered = None if offers is None else bids.table_of_offers(offers, day.label, units)
    charts, tables = [curve_chart(curves, day, units)], [offered, curve_table(curves, day, units)]
    return list(filter(None, charts)), list(filter(None, tables))


def _orders(schedule: xr.Dataset, units: Units) -> Table:
    """Returns the chart in numbers, with a row for each stretch in which no unit changes."""
    labels, mw, levels = words.clock_labels(schedule), schedule["unit_mw"].to_numpy(), level_columns(schedule, units)
    if not units.plant.is_scheme:
        levels = {
            "Level at the end, MWh": [f"{number(mwh)} ({units.reading(mwh)})" for mwh in schedule["level_mwh"].values]
        }
    rows = [
        (
            *(labels[first], labels[end]),
            *(("+" if power > 0 else "\u2212") + words.mw_text(abs(power)) if power else "·" for power in mw[:, first]),
            number(np.mean(schedule["price"].values[first:end]), 2),
            *(texts[end - 1] for texts in levels.values()),
        )
        for first, end in words.stretches(mw)
    ]
    header = ("From", "To", *map(str, schedule["unit"].values), units.per_mwh, *levels)
    return Table("MW by unit: + generates, \u2212 pumps", header, rows, 2)
