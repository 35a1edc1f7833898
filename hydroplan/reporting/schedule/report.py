"""The one-page report of a schedule, and its files."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from hydroplan.reporting.parts.levels import end_figures, shown_levels
from hydroplan.reporting.parts.page import Chart, Page, Section, Table, write_page
from hydroplan.reporting.parts.sheets import bid_frame, schedule_frame, write_csv, write_workbook
from hydroplan.reporting.parts.strips import operation_strips
from hydroplan.reporting.parts.words import Units, number, runs
from hydroplan.reporting.schedule.summary import clock_labels, days_of, reserve_table, summary, trade_frame, trade_table
from hydroplan.results.dataset import local_times
from hydroplan.results.netcdf import write_netcdf
from hydroplan.results.schedule_file import FILE_NAME

# What fits on the sheet beside the chart; longer schedules are in the files.
_MOST_RUNS, _MOST_ROWS = 6, 16


def write(schedule: xr.Dataset, units: Units, folder: Path) -> None:
    """Writes report.html, schedule.xlsx, the CSV files, and the netCDF file that a later run can start from."""
    frame, bids = schedule_frame(schedule, units.plant), bid_frame(schedule)
    write_csv(frame, folder / "schedule.csv")
    write_csv(bids, folder / "bids.csv")
    write_netcdf(schedule, folder / FILE_NAME)
    sheets = {"Schedule": frame}
    if "sold_mw" in schedule:
        sheets["Trades"] = trade_frame(schedule, units)
        write_csv(sheets["Trades"], folder / "trades.csv")
    if "reserve_mw" in schedule:
        sheets["Reserves by unit"] = _share_frame(schedule)
    inputs = units.input_frame
    inputs.loc[len(inputs)] = ("the day's prices", schedule.attrs.get("price_column", ""))
    inputs.loc[len(inputs)] = ("as entered", schedule.attrs["given"])
    write_workbook(sheets | {"Bids": bids, "Inputs": inputs}, folder / "schedule.xlsx")
    write_page(_page(schedule, frame, units), folder / "report.html")


def _share_frame(schedule: xr.Dataset) -> pd.DataFrame:
    """Returns the MW of each reserve that each unit holds in each interval."""
    shares = schedule["unit_reserve_mw"].stack(column=("reserve", "side", "unit"))
    columns = {
        f"{product} {side}: {unit}, MW": mw
        for (product, side, unit), mw in zip(shares["column"].values, shares.values.T, strict=True)
        if mw.any()
    }
    return pd.DataFrame({"time": local_times(schedule)} | columns)


def figures(schedule: xr.Dataset, units: Units) -> list[tuple[str, str]]:
    """Returns the headline figures, each as a value and its label."""
    cash = float(schedule["profit"])
    found = [
        (f"{units.currency} {number(abs(cash))}", "cash after costs" if cash >= 0 else "net outlay"),
        *end_figures(schedule, units, "level", "level at the end"),
        (number(schedule["starts"].sum()), "unit starts"),
    ]
    if "outage_cost" in schedule:
        found.insert(0, (f"{units.currency} {number(schedule['outage_cost'])}", "cost of the outage"))
    if np.isfinite(value := float(schedule["end_water_value"])):
        found.append((units.price(value), "water value at the end"))
    if "sold_mw" in schedule:
        found.append((f"{number(schedule['retraded_mwh'])} MWh", "to trade"))
    return found


def _page(schedule: xr.Dataset, frame: pd.DataFrame, units: Units) -> Page:
    chart = Chart(
        f"Prices run from {number(frame['price'].min())} to {units.price(frame['price'].max())}",
        operation_strips(frame, schedule["hours"].to_numpy(), shown_levels(schedule), units).html(),
    )
    tables = [_unit_table(schedule), trade_table(schedule, units), reserve_table(schedule)]
    files = "schedule.xlsx has each unit's MW in every interval, and firm bid curves around this schedule."
    return Page(
        kind="Schedule",
        title=schedule.attrs["name"],
        period=days_of(schedule),
        lead=summary(schedule, units),
        figures=figures(schedule, units),
        notes=schedule.attrs["notes"].splitlines(),
        sections=[Section("", [chart, *map(_shortened, filter(None, tables)), files])],
        compact=True,
    )


def _shortened(table: Table) -> Table:
    if not table.caption or len(table.rows) <= _MOST_ROWS:
        return table
    caption = f"{table.caption}: the first {_MOST_ROWS} of {len(table.rows)}. The workbook has them all"
    return replace(table, caption=caption, rows=table.rows[:_MOST_ROWS])


def _unit_table(schedule: xr.Dataset) -> Table | None:
    hours, labels = schedule["hours"].to_numpy(), clock_labels(schedule)

    def spells(mw: np.ndarray) -> str:
        found = [f"{labels[first]}-{labels[end]}" for first, end in runs(mw > 0)]
        more = f" and {len(found) - _MOST_RUNS} more" if len(found) > _MOST_RUNS else ""
        return ", ".join(found[:_MOST_RUNS]) + more or "-"

    rows = []
    for unit, mw, starts in zip(
        schedule["unit"].values, schedule["unit_mw"].values, schedule["starts"].values, strict=True
    ):
        pumped_mwh = np.maximum(-mw, 0) @ hours
        generated_mwh = np.maximum(mw, 0) @ hours
        rows.append((str(unit), spells(-mw), spells(mw), number(pumped_mwh), number(generated_mwh), number(starts)))
    header = ("Unit", "Pumps", "Generates", "Pumped MWh", "Generated MWh", "Starts")
    return Table("", header, rows, 3) if schedule["unit_mw"].any() else None
