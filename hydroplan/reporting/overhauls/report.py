"""The calendar of a year's jobs, what moving each would cost, and the tables that put them into the scenario."""

import json
import re
import textwrap
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from hydroplan.reporting.parts import style
from hydroplan.reporting.parts.axes import panels
from hydroplan.reporting.parts.page import Chart, Listing, Page, Section, Table, write_page
from hydroplan.reporting.parts.sheets import write_csv
from hydroplan.reporting.parts.style import chart_style
from hydroplan.reporting.parts.words import Units, digits, percent, ratio, span

ON_MOVES = "Each job is moved alone. A move has no figure if it would leave the job's dates, or need another crew."


@chart_style()
def write(overhauls: xr.Dataset, units: Units, folder: Path) -> None:
    """Writes report.html, jobs.csv and jobs.toml."""
    days, tables = overhauls.indexes["day"], scenario_tables(overhauls)
    write_csv(job_frame(overhauls), folder / "jobs.csv")
    (folder / "jobs.toml").write_text(tables, "utf-8")
    method = (
        "The calendar, and each move of a job, gets a plan of its own, and runs through the same "
        f"{units.settings.years:,} sample years as the plant without the jobs. The cost is profit lost; the work "
        "itself is not in it. The search moves one or two jobs at a time, so a cheaper calendar may exist."
    )
    if not units.market.tariffs:
        method += " Each day's prices are taken as known when it is scheduled."
    paste = (
        "Put these tables into the scenario in place of the jobs' own, or into a file that extends it. They are also "
        "in jobs.toml."
    )
    page = Page(
        kind="Overhauls",
        title=overhauls.attrs["name"],
        period=span(days[0], days[-1]),
        lead=summary(overhauls, units),
        figures=[],
        notes=overhauls.attrs["notes"].splitlines(),
        sections=[
            Section("The calendar", [_calendar(overhauls, units)]),
            Section("If a job has to move", [moving_table(overhauls, units), ON_MOVES]),
            Section("For the scenario", [paste, Listing(tables)]),
            Section("Method and inputs", [method, *units.input_tables]),
        ],
    )
    write_page(page, folder / "report.html")


def job_frame(overhauls: xr.Dataset) -> pd.DataFrame:
    """Returns a row for each job, with its first and its last day."""
    columns = {"name": "job", "units": "units", "start": "start", "end": "end"}
    return pd.DataFrame({heading: overhauls[name].to_numpy() for heading, name in columns.items()})


def summary(overhauls: xr.Dataset, units: Units) -> list[str]:
    """Returns the opening sentences: what the jobs cost together, and when each is to be done."""
    cost, crews = overhauls["cost"].to_numpy(), overhauls.attrs["crews"]
    share = ratio(cost[0], float(overhauls["profit"]))
    lead = f"On these dates the work costs {units.interval(cost)} in lost profit"
    lead += f", or {percent(share, 1)} of the year's." if np.isfinite(share) else "."
    lead += (
        f" It needs no more than {crews} {'crews' if crews > 1 else 'crew'}."
        if crews
        else " Any number of jobs may go on at once."
    )
    jobs = job_frame(overhauls).sort_values("start").itertuples()
    return [lead, *(f"{job.name}: {job.units} out from {span(job.start, job.end)}." for job in jobs)]


def scenario_tables(overhauls: xr.Dataset) -> str:
    """Returns the TOML that gives each job its dates."""
    tables = []
    for job in job_frame(overhauls).itertuples():
        key = job.name if re.fullmatch(r"[A-Za-z0-9_-]+", job.name) else json.dumps(job.name, ensure_ascii=False)
        units = json.dumps(overhauls.attrs["job_units"][job.Index], ensure_ascii=False)
        tables.append(f"[maintenance.{key}]\nunits = {units}\nfrom = {job.start:%Y-%m-%d}\nto = {job.end:%Y-%m-%d}\n")
    return "\n".join(tables)


def moving_table(overhauls: xr.Dataset, units: Units) -> Table:
    costs = overhauls["moving_cost"].to_numpy()
    divisor, unit = units.money_scale(np.nan_to_num(costs))
    header = [
        f"{abs(weeks)} {'weeks' if abs(weeks) > 1 else 'week'} {'earlier' if weeks < 0 else 'later'}"
        for weeks in overhauls["weeks"].values
    ]
    rows = [
        (name, *("" if np.isnan(cost) else digits(cost / divisor) for cost in own))
        for name, own in zip(overhauls["job"].values, costs, strict=True)
    ]
    return Table(f"The further cost, in {unit}", ("Job", *header), rows)


def _calendar(overhauls: xr.Dataset, units: Units) -> Chart:
    days, dated = overhauls.indexes["day"], units.plant.maintenance
    jobs = overhauls.sortby("start")
    names = [f"{name} ({own})" for name, own in zip(jobs["job"].values, jobs["units"].values, strict=True)]
    names += [f"{work.name} ({', '.join(work.units)})" for work in dated]
    figure, (axes,) = panels(1.0 + 0.4 * len(names), left=2.0)

    def bars(first_row: int, firsts: object, lasts: object, colour: str) -> None:
        left, right = (np.asarray((pd.DatetimeIndex(each) - days[0]).days) for each in (firsts, lasts))
        axes.barh(first_row + np.arange(len(left)), right - left + 1, 0.6, left=left, color=colour)

    bars(0, jobs["first_allowed"].values, jobs["last_allowed"].values, style.FAINT)
    bars(0, jobs["start"].values, jobs["end"].values, style.GENERATE)
    bars(jobs.sizes["job"], [work.start for work in dated], [work.end for work in dated], style.MUTED)
    axes.set_yticks(range(len(names)), [textwrap.fill(name, 24, max_lines=2, placeholder="...") for name in names])
    months = np.flatnonzero(days.day == 1)
    axes.set_xticks(months, days[months].strftime("%b"))
    axes.set(xlim=(0, len(days)), ylim=(len(names) - 0.5, -0.5))
    axes.grid(False)
    axes.grid(True, axis="x")
    caption = "Pale bars are the days that a job may use." + " Grey work had its dates already." * bool(dated)
    whole = span(pd.Timestamp(jobs["start"].min().item()), pd.Timestamp(jobs["end"].max().item()))
    return Chart(f"The jobs lie within {whole}", style.to_svg(figure), caption)
