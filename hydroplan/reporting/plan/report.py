"""The seasonal report, and the files beside it."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from hydroplan.domain.time.calendar import MONTHS, calendar_of
from hydroplan.reporting.parts.finance import finance_parts
from hydroplan.reporting.parts.levels import shown
from hydroplan.reporting.parts.page import Chart, Page, Section, Table, table_of, write_page
from hydroplan.reporting.parts.sheets import schedule_frame, write_csv, write_workbook
from hydroplan.reporting.parts.strips import operation_strips
from hydroplan.reporting.parts.words import (
    Units,
    digits,
    energy,
    listed,
    long_date,
    month_name,
    number,
    percent,
    span,
)
from hydroplan.reporting.plan import charts, machines, scheme_views, views
from hydroplan.reporting.plan.card import card_section
from hydroplan.reporting.plan.card_rows import Card, card_of, is_worth_showing, level_frame, rule_frame
from hydroplan.reporting.plan.card_words import earnings, short_card
from hydroplan.reporting.plan.now import guide_panel, rule_panel
from hydroplan.reporting.plan.scheme import scheme_sections
from hydroplan.reporting.plan.summary import advice, assumptions, expectations, ranges, summary_frame, yearly
from hydroplan.results.dataset import local_times
from hydroplan.results.plan_file import write_plan

# A month must earn this many times the median one to be named, and a part this share of the profit to be mentioned.
_STANDS_OUT, _WORTH_SAYING = 1.15, 1e-3
# Monthly levels that differ by less than this share of the reservoir make no season.
_SEASONAL = 0.25


def write(plan: xr.Dataset, units: Units, folder: Path) -> None:
    """Writes report.html, plan.nc, plan.xlsx, critical_levels.csv and schedule.csv."""
    months, schedule, plant = views.month_frame(plan), schedule_frame(plan, units.plant), units.plant
    if plant.is_scheme:
        levels = scheme_views.critical_level_frame(plan, plant)
        water = {
            "Reservoirs": scheme_views.reservoir_frame(plan),
            "Guide curves": scheme_views.guide_frame(plan, plant),
            "Critical levels": scheme_views.typical_weeks(levels),
        }
    else:
        levels = views.critical_level_frame(plan, units.gauge)
        water = {"Critical levels": views.typical_weeks(levels), "Water values": views.water_value_frame(plan)}
    card = card_of(plan, units)
    write_page(_page(plan, units, card, months, schedule, levels), folder / "report.html")
    write_plan(plan, folder / "plan.nc")
    write_csv(levels, folder / "critical_levels.csv")
    write_csv(schedule, folder / "schedule.csv")
    # The workbook sums up; every period is in the CSV files.
    sheets = {
        "Summary": summary_frame(plan),
        **({"Rules": rule_frame(card)} if card and card.layout != "tariff" else {}),
        **({"Card": level_frame(plan)} if is_worth_showing(plan) else {}),
        "Months": months,
        **water,
        "Typical year": views.day_frame(schedule, plan["hours"].to_numpy()),
        **({"Worst outages": views.event_frame(plan)} if "event_loss" in plan else {}),
        "Inputs": units.input_frame,
    }
    write_workbook(sheets, folder / "plan.xlsx")


def _page(
    plan: xr.Dataset,
    units: Units,
    card: Card | None,
    months: pd.DataFrame,
    schedule: pd.DataFrame,
    levels: pd.DataFrame,
) -> Page:
    days, running = plan.indexes["day"], not views.is_idle(plan)
    sections, opening = [], None
    if running:
        opening = rule_panel(plan, card, units) if card else guide_panel(plan, units)
        if units.plant.is_scheme:
            sections += scheme_sections(plan, units, levels)
            water = Section("The stations together", list(_water(plan, units, schedule)))
        else:
            through_the_year = Section("The levels through the year", [_level_range(plan, units, months, levels)])
            sections += [through_the_year, card_section(plan, card, units)]
            water = Section("The reservoir", [*_water(plan, units, schedule), *_water_values(plan, units)])
        sections += [
            Section("Where part load begins", list(machines.part_load(plan, units))),
            Section("Reserves", list(machines.reserves(plan, units))),
            water,
            Section("Profit and its spread", list(_profit(plan, units, months))),
            Section("What outages cost", list(_outages(plan, units))),
        ]
    sections.append(Section("Contracts and insurance", list(finance_parts(plan, units))))
    # With a card, the opening has given the advice already.
    first = short_card(plan, card, units) or earnings(plan, units) if card and running else advice(plan, units)
    return Page(
        kind="Seasonal plan",
        title=plan.attrs["name"],
        period=span(days[0], days[-1]),
        opening=opening,
        lead=[first, *expectations(plan, units, with_ranges=False)],
        figures=list(_figures(plan, units)) if running else [],
        notes=plan.attrs["notes"].splitlines(),
        sections=[*sections, Section("Inputs and assumptions", [*units.input_tables, *assumptions(plan, units)])],
    )


def _figures(plan: xr.Dataset, units: Units) -> Iterator[tuple[str, str]]:
    mean, worst = (units.money(value) for value in plan["profit"].sel(statistic=["mean", "cvar5"]).to_numpy())
    label = "expected profit"
    if plan.attrs["history_end"]:
        label += ", with each day's prices known"
    yield mean, label
    if worst != mean:
        yield worst, "mean of the worst 5% of years (CVaR)"
    pumped = yearly(plan, "pumped_mwh")
    label = f"generated, from {energy(pumped)} pumped" if pumped else "generated"
    yield energy(yearly(plan, "generated_mwh")), label
    yield number(yearly(plan, "starts")), "unit starts, estimated"


def _month_table(months: pd.DataFrame, units: Units) -> Table:
    divisor, unit = units.money_scale(months["profit"].to_numpy())
    profit, low, high, cost = (
        [digits(value / divisor) for value in months[name]]
        for name in ("profit", "profit_p5", "profit_p95", "outage_cost")
    )
    columns = {
        "Month": [month_name(month).replace(" ", "\xa0") for month in months["month"]],
        f"Profit, {unit}": profit,
        "9 years in 10": [f"{a} to {b}" for a, b in zip(low, high, strict=True)] if low != high else [],
        f"Outage cost, {unit}": cost,
        "Generated": list(map(energy, months["generated_mwh"])),
        "Pumped": list(map(energy, months["pumped_mwh"])),
        "Starts": list(map(number, months["starts"])),
        f"Mean price, {units.per_mwh}": list(map(number, months["mean_price"])),
        f"Water value, {units.per_mwh}": [number(value).replace("n/a", "") for value in months.get("water_value", [])],
        "Stored" if units.plant.is_scheme else "Median level": list(map(units.reading, months["level_p50_mwh"])),
    }
    return table_of("Month by month", columns)


def _water_values(plan: xr.Dataset, units: Units) -> Iterator[Chart]:
    values = views.from_the_market(plan, np.median(views.water_values(plan)[:, 1], axis=0))
    values = values[np.isfinite(values)]
    high, low = np.percentile(values, [10, 90]) if len(values) else (0, 0)
    if number(low) != number(high):
        yield Chart(
            f"One more MWh is worth {units.price(low)} in a low reservoir, and {number(high)} in a high one",
            charts.water_value_curves(plan, units),
            "The water value is what one more MWh will earn later. It is shown at midnight, with every unit available.",
        )


def _water(plan: xr.Dataset, units: Units, schedule: pd.DataFrame) -> Iterator[str | Chart | Table]:
    yield from _missed_limits(plan, units)
    yield from _natural_flows(plan)
    yield from _ordinary_week(plan, units, schedule)


def _level_range(plan: xr.Dataset, units: Units, months: pd.DataFrame, levels: pd.DataFrame) -> Chart:
    """Returns the chart of the critical levels and the guide curve over the year."""
    fullest = months.iloc[np.argmax(months["level_p50_mwh"])]
    emptiest = months.iloc[np.argmin(months["level_p50_mwh"])]
    high, low = (units.reading(month.level_p50_mwh) for month in (fullest, emptiest))
    if fullest.level_p50_mwh - emptiest.level_p50_mwh > _SEASONAL * units.gauge.capacity_mwh:
        finding = (
            f"The reservoir is usually fullest in {MONTHS[fullest.month.month - 1]}, at {high}, and lowest in "
            f"{MONTHS[emptiest.month.month - 1]}, at {low}"
        )
    else:
        usual = low if low == high else f"between {low} and {high}"
        finding = f"The season matters little: the usual level of each month is {usual}"
    return Chart(finding, charts.level_range(plan, units, levels), charts.levels_caption(units.plant.units))


def _missed_limits(plan: xr.Dataset, units: Units) -> Iterator[Table]:
    if units.plant.limits and plan["breach_chance"].any():
        chances = zip(plan["breach_chance"].values, plan["breach_chance_without_outages"].values, strict=True)
        rows = [
            (limit.name, units.limit(limit, place), percent(chance, 1), percent(without_outages, 1))
            for (place, limit), (chance, without_outages) in zip(units.plant.limits, chances, strict=True)
        ]
        yield Table("The chance of missing a limit", ("Limit", "Rule", "In a year", "Without forced outages"), rows, 2)


def _natural_flows(plan: xr.Dataset) -> Iterator[str]:
    flows = {"inflow brings": "inflow_mwh", "spill takes": "spilled_mwh", "evaporation takes": "evaporated_mwh"}
    if said := [f"{words} {energy(yearly(plan, name))}" for words, name in flows.items() if yearly(plan, name) >= 1]:
        text = f"In a mean year, {listed(said)}."
        low, high = map(energy, views.spread(plan, plan["inflow_mwh"].to_numpy(), [5, 95]))
        if low != high:
            text += f" Inflow runs from {low} in a dry year to {high} in a wet one."
        yield text


def _ordinary_week(plan: xr.Dataset, units: Units, schedule: pd.DataFrame) -> Iterator[Chart]:
    """Yields the chart of the week with the median cash, among the weeks that have any.

    Weeks with a unit out count only if there are no others, and the caption then says what was out.
    """
    times = pd.DatetimeIndex(schedule["time"])
    hours = plan["hours"].to_numpy()
    starts_day = np.diff(times.day, prepend=times.day[0]) != 0
    mondays = np.flatnonzero((times.day_of_week == 0) & starts_day)
    period_cash = schedule["price"] * (schedule["generate_mw"] - schedule["pump_mw"]) * hours
    cash = np.add.reduceat(period_cash.to_numpy(), mondays)
    # The year's end may cut the last week short.
    busy = np.flatnonzero(cash[:-1])
    if not len(busy):
        return
    out_mw = _out_mw(plan, units)
    whole = busy[np.maximum.reduceat(out_mw, mondays)[busy] == 0]
    busy = whole if len(whole) else busy
    week = busy[np.argsort(cash[busy])[len(busy) // 2]]
    these = slice(mondays[week], mondays[week + 1])
    levels = shown(plan, "level")[:, these.start - 1 : these.stop]
    state = "Every unit is available."
    if not len(whole):
        out_hours = hours[these][out_mw[these] > 0].sum()
        state = f"Up to {number(out_mw[these].max())} MW is out of service, for {number(out_hours)} hours of the week."
    yield Chart(
        f"An ordinary week, from {long_date(times[these.start])}, takes in {units.money(cash[week])}",
        operation_strips(schedule[these], hours[these], levels, units).html(),
        f"A middling week of a middling sample year. It is an example, not a forecast for those dates. {state}",
    )


def _out_mw(plan: xr.Dataset, units: Units) -> np.ndarray:
    """Returns the MW that are out of service in the median year, on the side that has lost more, [period]."""
    times = local_times(plan)
    hourly = pd.date_range(times[0], periods=round(float(plan["hours"].sum())), freq="h")
    permitted = units.plant.permitted(calendar_of(hourly, 1, units.settings.period_hours))
    available = np.stack([plan["available_pump_mw"], plan["available_generate_mw"]])
    return (units.plant.max_mw.sum(1)[:, None] * permitted - available).max(0).round(3)


def _profit(plan: xr.Dataset, units: Units, months: pd.DataFrame) -> Iterator[str | Chart | Table]:
    yield from ranges(plan, units)
    profit = plan["profit"].to_series()
    best = months.iloc[int(np.argmax(months["profit"]))]
    findings = []
    if units.money(profit["p5"]) != units.money(profit["p95"]):
        changing = " if the market changes" if plan.attrs["spread_risk"] else ""
        findings.append(f"Half of all years earn over {units.money(profit['p50'])}{changing}")
    if best.profit > _STANDS_OUT * max(months["profit"].median(), 0):
        findings.append(f"{MONTHS[best.month.month - 1]} earns most")
    if findings:
        yield Chart("; ".join(findings), charts.profit_spread(plan, months, units))
    yield _month_table(months, units)
    if profit["standard_error"] >= 1:
        yield (
            f"The mean of {plan.sizes['year']:,} sample years has a standard error of "
            f"{units.money(profit['standard_error'])}. That error is the sampling's alone, and says nothing of how "
            "well the past foretells the market."
        )
    if abs(gain := yearly(plan, "water_gain")) > _WORTH_SAYING * abs(profit["mean"]):
        start = float(units.plant.links.in_all(units.plant.start_levels))
        counted, change = ("added", "more") if gain > 0 else ("deducted", "less")
        why = "the stored water changes" if units.plant.is_scheme else f"the year ends with {change} water"
        end = units.level(yearly(plan, "end_level_mwh"))
        yield (
            f"{units.money(abs(gain))} is {counted}, because {why}: {end} at the end, against {units.level(start)} at "
            "the start."
        )


def _outages(plan: xr.Dataset, units: Units) -> Iterator[str | Chart | Table]:
    if not units.plant.outages:
        yield "This scenario has no forced outages, so its profit is on the high side."
        return
    without_outages = plan["yearly_profit_without_outages"].to_numpy()
    cost = without_outages - plan["yearly_profit"].to_numpy()
    if cost.max() < 1:
        return
    usual, bad = views.spread(plan, cost, [50, 95])
    finding = f"Outages cost nothing in most years, and up to {units.money(cost.max())} in the worst"
    if usual > _WORTH_SAYING * bad:
        finding = (
            f"Outages cost {units.money(usual)} in a usual year, and over {units.money(bad)} in one year in twenty"
        )
    covers = "sampling only, and takes the outage figures as certain"
    if plan.attrs.get("fitted"):
        covers = "sampling, and how little the log can tell from its few events"
    caption = (
        "Each sample year against the same year without forced outages. The mean is "
        f"{units.interval(plan['outage_cost'].to_numpy())}. The interval covers {covers}. Generating capacity is "
        f"there {percent(yearly(plan, 'availability'), 1)} of the time, maintenance included."
    )
    undelivered = yearly(plan, "undelivered_mwh")
    if undelivered >= 1:
        caption += f" {energy(undelivered)} a year is scheduled and not carried out."
    yield Chart(finding, charts.outage_costs(plan, cost, units), caption)
    if np.ptp(without_outages) >= 1:
        profits = {
            "Market and weather alone": without_outages,
            "Outages alone": yearly(plan, "yearly_profit_without_outages") - cost,
            "Both": without_outages - cost,
        }
        rows = [(name, *map(units.money, views.spread(plan, values, [5, 95]))) for name, values in profits.items()]
        yield Table("Two risks to a year's profit", ("", "Low (5%)", "High (95%)"), rows)
