"""The one-page report of a schedule, and its files."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from hydroplan.reporting.parts.axes import operation_chart
from hydroplan.reporting.parts.inputs import input_frame
from hydroplan.reporting.parts.page import Chart, Page, Section, Table, write_page
from hydroplan.reporting.parts.sheets import schedule_frame, write_csv, write_workbook
from hydroplan.reporting.parts.words import Units, energy, listed, number, runs, span, units_of
from hydroplan.results.dataset import local_times

# What fits on the sheet beside the chart; longer schedules are in the files.
_MOST_RUNS = 6


def write(schedule: xr.Dataset, folder: Path) -> None:
    units = units_of(schedule)
    frame, bids = schedule_frame(schedule, units.gauge), bid_frame(schedule)
    write_csv(frame, folder / "schedule.csv")
    write_csv(bids, folder / "bids.csv")
    inputs = input_frame(units.scenario)
    inputs.loc[len(inputs)] = ("as entered", schedule.attrs["given"])
    sheets = {"Schedule": frame, "Bids": bids, "Inputs": inputs}
    write_workbook(sheets, folder / "schedule.xlsx")
    write_page(_page(schedule, frame, units), folder / "report.html")


def bid_frame(schedule: xr.Dataset) -> pd.DataFrame:
    prices, mw = schedule["bid_price"].to_numpy(), schedule["bid_mw"].to_numpy()
    period, mode, block = np.nonzero(~np.isnan(mw))
    columns = {"time": local_times(schedule)[period], "side": schedule["mode"].to_numpy()[mode]}
    return pd.DataFrame(columns | {"price": prices[period, mode, block], "mw": mw[period, mode, block]})


def clock_labels(schedule: xr.Dataset) -> list[str]:
    """For each interval's start, and the end. With the day, or the offset, only where they are needed."""
    times = local_times(schedule)
    edges = times.append(times[-1:] + pd.Timedelta(hours=float(schedule["hours"][-1])))
    several_days = times[0].date() != times[-1].date()
    labels = edges.strftime("%d %b %H:%M" if several_days else "%H:%M").tolist()
    if labels[-1] == "00:00":
        labels[-1] = "24:00"
    twice = edges.tz_localize(None).duplicated(keep=False)
    return [
        f"{label} {time.tzname()}" if again else label for label, time, again in zip(labels, edges, twice, strict=True)
    ]


def summary(schedule: xr.Dataset, units: Units) -> list[str]:
    labels, hours = clock_labels(schedule), schedule["hours"].to_numpy()
    orders = []
    for verb, name in (("pump", "pump_mw"), ("generate", "generate_mw")):
        mw = schedule[name].to_numpy()
        if spells := runs(mw > 0):
            when = listed(f"{labels[first]} to {labels[end]}" for first, end in spells)
            orders.append(
                f"{verb} {energy(mw @ hours)} " + (f"from {when}" if len(spells) <= 3 else f"in {len(spells)} runs")
            )
    order = "; ".join(orders) or "stand still: no run pays at these prices"
    start, end = float(schedule["start_level_mwh"]), float(schedule["end_level_mwh"])
    outcome = (
        f"That brings {units.currency} {number(schedule['profit'])} after costs, and takes the level from "
        f"{units.level(start)} to {units.level(end)}."
    )
    gain = float(schedule["water_gain"])
    if abs(gain) >= 0.5:
        outcome += (
            f" The water {'gained' if end > start else 'used'} is worth {units.money(gain * np.sign(end - start))}."
        )
    if spilt := float(schedule["spill_mw"].to_numpy() @ hours):
        outcome += f" {energy(spilt)} spill."
    if "demand_mw" in schedule and (called := float(schedule["demand_mw"].to_numpy() @ hours)):
        outcome += f" It meets {schedule['generate_mw'].to_numpy() @ hours / called:.0%} of the demand."
    given = [f"As entered, {schedule.attrs['given']}."] if schedule.attrs["given"] else []
    return [f"{order[0].upper()}{order[1:]}.", outcome, *given]


def _page(schedule: xr.Dataset, frame: pd.DataFrame, units: Units) -> Page:
    times, hours, labels = local_times(schedule), schedule["hours"].to_numpy(), clock_labels(schedule)

    def spells(mw: np.ndarray) -> str:
        found = [f"{labels[first]}-{labels[end]}" for first, end in runs(mw > 0)]
        more = f" and {len(found) - _MOST_RUNS} more" if len(found) > _MOST_RUNS else ""
        return ", ".join(found[:_MOST_RUNS]) + more or "-"

    rows = [
        (
            str(unit),
            spells(-mw),
            spells(mw),
            *(number(np.maximum(side, 0) @ hours) for side in (-mw, mw)),
            number(starts),
        )
        for unit, mw, starts in zip(
            schedule["unit"].values, schedule["unit_mw"].values, schedule["starts"].values, strict=True
        )
    ]
    figures = [
        (f"{units.currency} {number(schedule['profit'])}", "cash after costs"),
        (f"{number(schedule['end_level_mwh'])} MWh", "level at the end"),
        (number(schedule["starts"].sum()), "unit starts"),
    ]
    if np.isfinite(value := float(schedule["end_water_value"])):
        figures.append((units.price(value), "water value at the end"))
    chart = Chart(
        f"Prices run from {number(frame['price'].min())} to {units.price(frame['price'].max())}",
        operation_chart(frame, hours, float(schedule["start_level_mwh"]), units, 4.2),
    )
    table = Table("", ("Unit", "Pumps", "Generates", "Pumped MWh", "Generated MWh", "Starts"), rows, 3)
    files = "schedule.xlsx has each unit's MW in every interval, and the bid curves."
    return Page(
        kind="Schedule",
        title=schedule.attrs["name"],
        period=span(times[0], times[-1]),
        lead=summary(schedule, units),
        figures=figures,
        notes=schedule.attrs["notes"].splitlines(),
        sections=[Section("", [chart, table, files])],
        compact=True,
    )
