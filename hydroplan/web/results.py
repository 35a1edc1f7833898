"""A schedule or a day's bids as the page shows them, in the reports' own sentences and tables."""

from dataclasses import dataclass, field

import numpy as np
import xarray as xr

from hydroplan.reporting.bid import report as bids
from hydroplan.reporting.bid.chart import bid_strips
from hydroplan.reporting.parts.page import Table
from hydroplan.reporting.parts.strips import Strips
from hydroplan.reporting.parts.words import Units, number
from hydroplan.reporting.schedule import summary as words
from hydroplan.reporting.schedule.report import figures
from hydroplan.scenario.description import units_of
from hydroplan.web.changes import Change, change
from hydroplan.web.charts import schedule_chart
from hydroplan.web.outages import Outage


@dataclass(frozen=True)
class View:
    lead: list[str]
    figures: list[tuple[str, str]]
    notes: list[str]
    outages: list[Outage]
    chart: Strips | None = None
    changes: list[Change] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)


def in_brief(result: xr.Dataset) -> tuple[list[str], list[tuple[str, str]]]:
    """The sentences and the figures. What was entered is on the page already."""
    units, result = units_of(result), result.assign_attrs(given="")
    if result.attrs["kind"] == "bid":
        return list(bids.summary(result, units)), bids.figures(result, units)
    return list(words.summary(result, units)), figures(result, units)


def view_of(result: xr.Dataset, notes: list[str], outages: list[Outage], earlier: dict[str, xr.Dataset]) -> View:
    """`earlier` are the schedules to compare with, by name."""
    units = units_of(result)
    if result.attrs["kind"] == "bid":
        offers = list(filter(None, [bids.offer_table(result, units)]))
        return View(*in_brief(result), notes, outages, bid_strips(result, units), tables=offers)
    changes = list(filter(None, (change(result, other, name, units) for name, other in earlier.items())))
    chart = schedule_chart(result, units, outages, (changes[0].against, changes[0].levels) if changes else None)
    tables = [words.trade_table(result, units), words.reserve_table(result), _orders(result, units)]
    return View(*in_brief(result), notes, outages, chart, changes, list(filter(None, tables)))


def _orders(schedule: xr.Dataset, units: Units) -> Table:
    """The chart in numbers: a row for each stretch in which no unit changes."""
    labels, mw, levels = words.clock_labels(schedule), schedule["unit_mw"].to_numpy(), schedule["level_mwh"].to_numpy()
    rows = [
        (
            *(labels[first], labels[end]),
            *(("+" if power > 0 else "\u2212") + words.mw_text(abs(power)) if power else "·" for power in mw[:, first]),
            number(np.mean(schedule["price"].values[first:end]), 2),
            f"{number(levels[end - 1])} ({units.reading(levels[end - 1])})",
        )
        for first, end in words.stretches(mw)
    ]
    header = ("From", "To", *map(str, schedule["unit"].values), units.per_mwh, "Level at the end, MWh")
    return Table("MW by unit: + generates, \u2212 pumps", header, rows, 2)
