"""The seasonal report, and the files beside it."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from hydroplan.domain.scenario.values import MONTHS
from hydroplan.reporting.parts.axes import operation_chart
from hydroplan.reporting.parts.inputs import input_frame, input_tables, limit_text
from hydroplan.reporting.parts.page import Chart, Page, Section, Table, write_page
from hydroplan.reporting.parts.sheets import schedule_frame, write_csv, write_workbook
from hydroplan.reporting.parts.words import (
    Units,
    digits,
    energy,
    long_date,
    month_name,
    number,
    percent,
    span,
    units_of,
)
from hydroplan.reporting.plan import charts, views
from hydroplan.reporting.plan.summary import advice, assumptions, expectations, summary_frame, yearly
from hydroplan.results.dataset import local_times
from hydroplan.results.plan_file import write_plan


def write(plan: xr.Dataset, folder: Path) -> None:
    units = units_of(plan)
    months, levels = views.month_frame(plan), views.critical_level_frame(plan, units.gauge)
    schedule = schedule_frame(plan, units.gauge)
    write_page(_page(plan, units, months, schedule), folder / "report.html")
    write_plan(plan, folder / "plan.nc")
    write_csv(levels, folder / "critical_levels.csv")
    write_csv(schedule, folder / "schedule.csv")
    # The workbook sums up; every period is in the CSV files.
    sheets = {
        "Summary": summary_frame(plan),
        "Months": months,
        "Critical levels": views.typical_weeks(levels),
        "Water values": views.water_value_frame(plan),
        "Typical year": views.day_frame(schedule, plan["hours"].to_numpy()),
        "Inputs": input_frame(units.scenario),
    }
    write_workbook(sheets, folder / "plan.xlsx")


def _page(plan: xr.Dataset, units: Units, months: pd.DataFrame, schedule: pd.DataFrame) -> Page:
    days, profit = plan.indexes["day"], plan["profit"].to_series()
    sentences, seasons = advice(plan, units)
    return Page(
        kind="Seasonal plan",
        title=plan.attrs["name"],
        period=span(days[0], days[-1]),
        lead=[*sentences, *expectations(plan, units)],
        figures=[
            (units.money(profit["mean"]), "expected profit"),
            (units.money(profit["cvar5"]), "mean of the worst 5% of years (CVaR)"),
            (
                energy(yearly(plan, "generated_mwh")),
                f"generated, from {energy(yearly(plan, 'pumped_mwh'))} pumped",
            ),
            (number(yearly(plan, "starts")), "unit starts, estimated"),
        ],
        notes=plan.attrs["notes"].splitlines(),
        sections=[
            Section("By season and month", [seasons, _month_table(months, units)]),
            Section("When to pump and when to generate", list(_levels(plan, units))),
            Section("The reservoir", list(_reservoir(plan, units, months, schedule))),
            Section("Profit and its spread", list(_profit(plan, units, months))),
            Section("What outages cost", list(_outages(plan, units))),
            Section("Inputs and assumptions", [*input_tables(units), *assumptions(plan, units)]),
        ],
    )


def _month_table(months: pd.DataFrame, units: Units) -> Table:
    divisor, unit = units.money_scale(months["profit"].to_numpy())
    header = (
        *(
            "Month",
            f"Profit, {unit}",
            "9 years in 10",
            f"Outage cost, {unit}",
            "Generated",
            "Pumped",
            "Starts",
        ),
        *(f"Mean price, {units.per_mwh}", f"Water value, {units.per_mwh}", "Median level"),
    )
    gauge = units.gauge
    rows = [
        (
            month_name(row.month).replace(" ", "\xa0"),
            digits(row.profit / divisor),
            f"{digits(row.profit_p5 / divisor)} to {digits(row.profit_p95 / divisor)}",
            digits(row.outage_cost / divisor),
            *(energy(row.generated_mwh), energy(row.pumped_mwh)),
            *(number(row.starts), number(row.mean_price), number(row.water_value)),
            f"{gauge.to_metres(row.level_p50_mwh):,.1f} m"
            if gauge.has_elevations
            else percent(row.level_p50_mwh / gauge.capacity_mwh),
        )
        for row in months.itertuples()
    ]
    return Table("Month by month", header, rows)


def _levels(plan: xr.Dataset, units: Units) -> Iterator[str | Chart]:
    top, times, levels = units.gauge.capacity_mwh, local_times(plan), views.critical_levels(plan)
    pump, generate = levels.mean(1) / top
    market = len(views.shown_kinds(plan)) > 1
    yield (
        "Each period has two critical levels. Below the lower one (blue), pump. Above the upper one (orange), "
        "generate. Between them, wait."
        + market
        * " Both depend on the price: at a given hour and season, one day in ten is cheap and one is dear."
    )
    yield Chart(
        f"On average, pump up to {percent(pump[0])} of full{' at cheap prices' * market}, and generate down to "
        f"{percent(generate[2])}{' at dear ones' * market}",
        charts.year_levels(plan, units),
        "Weekly means, with every unit available. critical_levels.csv has each period, with its prices.",
    )
    usual = pd.Series(levels[0, :, 1]).groupby([views.season_of(times) % 2, times.day_name()]).mean()
    pairs = ("In winter and summer", "In spring and autumn") if units.scenario.plan.cycle == "year" else ("All year",)
    for pair, when in enumerate(pairs):
        aim = f"highest on {usual[pair].idxmax()}s" if np.ptp(usual[pair]) > 0.01 * top else "equally high all week"
        chart = charts.week_levels(plan, units, (pair, pair + 2))
        yield Chart(f"{when}, pumping aims {aim}", chart, "A typical week of each season: the median of its weeks.")
    values = views.from_the_market(plan, np.median(views.water_values(plan)[:, 1], axis=0))
    values = values[np.isfinite(values)]
    high, low = np.percentile(values, [10, 90]) if len(values) else (np.nan, np.nan)
    yield Chart(
        f"One more MWh is worth {units.price(low)} in a low reservoir, and {number(high)} in a high one",
        charts.water_value_curves(plan, units),
        "Generating pays when the price, less its cost, is above the water value. Pumping pays when the price and "
        "fee are below the water value times the efficiency. Left: at usual prices. Right: over the whole year.",
    )


def _reservoir(
    plan: xr.Dataset, units: Units, months: pd.DataFrame, schedule: pd.DataFrame
) -> Iterator[str | Chart | Table]:
    fullest, emptiest = (months.iloc[pick(months["level_p50_mwh"])] for pick in (np.argmax, np.argmin))
    finding = (
        f"The reservoir is usually fullest in {month_name(fullest.month)} and lowest in {month_name(emptiest.month)}"
    )
    if fullest.level_p50_mwh - emptiest.level_p50_mwh < 0.1 * units.gauge.capacity_mwh:
        finding = "The reservoir's level has little to do with the season"
    yield Chart(
        finding,
        charts.level_range(plan, units),
        "Over all hours and sample years, smoothed over a week. Monthly medians run from "
        f"{units.level(emptiest.level_p50_mwh)} to {units.level(fullest.level_p50_mwh)}.",
    )
    if units.scenario.limits:
        chances = zip(plan["breach_chance"].values, plan["breach_chance_without_outages"].values, strict=True)
        rows = [
            (name, limit_text(limit, units), percent(real, 1), percent(sound, 1))
            for (name, limit), (real, sound) in zip(units.scenario.limits.items(), chances, strict=True)
        ]
        yield Table("The chance of missing a limit", ("Limit", "Rule", "In a year", "Without forced outages"), rows, 2)
    flows = {
        "Inflow brings": "inflow_mwh",
        "spill takes": "spilled_mwh",
        "evaporation takes": "evaporated_mwh",
    }
    if any(yearly(plan, name) for name in flows.values()):
        low, high = np.percentile(plan["inflow_mwh"], [5, 95])
        yield (
            ", ".join(f"{words} {energy(yearly(plan, name))}" for words, name in flows.items())
            + " in a mean year."
            + (f" Inflow runs from {energy(low)} in a dry year to {energy(high)} in a wet one." if high > low else "")
        )

    times, hours = pd.DatetimeIndex(schedule["time"]), plan["hours"].to_numpy()
    mondays = np.flatnonzero((times.day_of_week == 0) & (np.diff(times.day, prepend=times.day[0]) != 0))
    cash = np.add.reduceat(
        (schedule["price"] * (schedule["generate_mw"] - schedule["pump_mw"]) * hours).to_numpy(), mondays
    )
    week = int(np.argsort(cash[:-1])[len(cash) // 2])
    these = slice(mondays[week], mondays[week + 1])
    yield Chart(
        f"An ordinary week, from {long_date(times[these.start])}, takes in {units.money(cash[week])}",
        operation_chart(schedule[these], hours[these], schedule["level_mwh"][these.start - 1], units, 4.4),
        "The median week of the median sample year, which schedule.csv holds in full. It is an example, not a "
        "forecast for those dates.",
    )


def _profit(plan: xr.Dataset, units: Units, months: pd.DataFrame) -> Iterator[str | Chart]:
    profit, best = plan["profit"].to_series(), months.iloc[int(np.argmax(months["profit"]))]
    yield Chart(
        f"Half of all years earn over {units.money(profit['p50'])}; {MONTHS[best.month.month - 1]} earns most",
        charts.profit_spread(plan, months, units),
    )
    yield (
        f"The mean of {plan.sizes['year']:,} sample years is {units.money(profit['mean'])}, with a standard error of "
        f"{units.money(profit['standard_error'])}. That error is the sampling's alone: it does not cover a market "
        f"that changes. The mean includes {units.money(yearly(plan, 'water_gain'))} for the change in level, from "
        f"{units.level(units.gauge.to_mwh(units.scenario.reservoir.start_mwh))} at the start to "
        f"{units.level(yearly(plan, 'end_level_mwh'))} at the end."
    )


def _outages(plan: xr.Dataset, units: Units) -> Iterator[str | Chart | Table]:
    if not units.scenario.outages:
        yield "This scenario has no forced outages, so its profit is on the high side. Add them under [outages]."
        return
    sound = plan["yearly_profit_without_outages"].to_numpy()
    cost = sound - plan["yearly_profit"].to_numpy()
    yield Chart(
        f"Outages cost {units.money(np.median(cost))} in a usual year, and over "
        f"{units.money(np.percentile(cost, 95))} in one year in twenty",
        charts.outage_costs(cost, units),
        f"Each sample year against the same year without forced outages. The mean is "
        f"{units.interval(plan['outage_cost'].to_numpy())}. Generating capacity is there "
        f"{percent(yearly(plan, 'availability'), 1)} of the time, maintenance included, and "
        f"{energy(yearly(plan, 'undelivered_mwh'))} a year is scheduled and not carried out.",
    )
    rows = [
        (name, *(units.money(value) for value in (values.std(), *np.percentile(values, [5, 95]))))
        for name, values in (
            ("Market and weather alone", sound),
            ("Outages alone", sound.mean() - cost),
            ("Both", sound - cost),
        )
    ]
    yield Table("Two risks to a year's profit", ("", "Standard deviation", "Low (5%)", "High (95%)"), rows)
