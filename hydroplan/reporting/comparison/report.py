"""The report and the workbook of a comparison."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from hydroplan.domain.time.calendar import MONTHS
from hydroplan.reporting.comparison import charts
from hydroplan.reporting.comparison.findings import NEXT_TO_NOTHING, best_hedge, distinct_names, hedges_tried, ranking
from hydroplan.reporting.parts.finance import finance_parts
from hydroplan.reporting.parts.page import Chart, Page, Section, Table, table_of, write_page
from hydroplan.reporting.parts.sheets import write_workbook
from hydroplan.reporting.parts.style import chart_style
from hydroplan.reporting.parts.words import Units, digits, energy, listed, month_name, number, percent

# No one steers a level to within this many per cent of the reservoir.
_LEAST_MOVE = 1.0


@chart_style()
def write(comparison: xr.Dataset, units: Units, folder: Path) -> None:
    """Writes report.html and comparison.xlsx."""
    names, months = distinct_names(comparison), comparison.indexes["month"]
    covers = "sampling only, and take the outage figures as certain"
    if comparison.attrs["fitted"]:
        covers = "sampling and, for causes fitted from a log, how little its few events can tell"
    method = (
        f"Each scenario has its own plan and meets the same {comparison.sizes['year']:,} sample years: the same prices "
        "and, for causes of the same name, the same outage draws. Differences are taken year by year, which is why "
        f"they are far surer than the profits. The intervals cover {covers}. The inputs below are the base's."
    )
    if "product_income" in comparison:
        method += " Reserve income assumes that every offer up to max_mw is accepted, at a price that it does not move."
    page = Page(
        kind="Comparison",
        title=comparison.attrs["name"],
        period=f"{month_name(months[0])} to {month_name(months[-1])}",
        lead=ranking(comparison, units),
        figures=[],
        notes=comparison.attrs["notes"].splitlines(),
        sections=[
            Section("What each scenario changes", [_changes(comparison, names)]),
            Section("The scenarios", list(_overview(comparison, names, units))),
            Section("Investments", list(_investments(comparison, names, units))),
            *(
                Section(f"Contracts and insurance: {name}", list(finance_parts(comparison.isel(scenario=place), units)))
                for place, name in enumerate(names[: len(names) - len(comparison.attrs.get("sweep_values", ()))])
            ),
            Section("Which cause costs how much", list(_causes(comparison, names, units))),
            Section("In which months", list(_months(comparison, names, units))),
            Section("What changes in the plan", list(_planning(comparison, names, units))),
            Section("Method and inputs", [method, *units.input_tables]),
        ],
    )
    write_page(page, folder / "report.html")
    write_workbook(_sheets(comparison.assign_coords(scenario=names)), folder / "comparison.xlsx")


def overview_table(comparison: xr.Dataset, units: Units) -> Table:
    """Returns the table of each scenario's profit, its difference from the base, and its losses to outages."""
    divisor, unit = units.money_scale(comparison["profit"].to_numpy())

    products = comparison["reserve"].values if "reserve" in comparison.coords else ()

    def column(name: str, **which: str | int) -> list[str]:
        return [digits(value / divisor) for value in comparison[name].sel(which).to_numpy()]

    def ranges(low: list[str], high: list[str]) -> list[str]:
        return [f"{a} to {b}" if a != b else "" for a, b in zip(low, high, strict=True)]

    return table_of(
        f"A year, in {unit}",
        {
            "Scenario": distinct_names(comparison),
            "Profit": column("profit", statistic="mean"),
            "9 years in 10": ranges(column("profit", statistic="p5"), column("profit", statistic="p95")),
            "CVaR": column("profit", statistic="cvar5"),
            "Difference": ["", *column("difference", interval="mean")[1:]],
            "95% interval": ranges(column("difference", interval="low"), column("difference", interval="high")),
            "Difference, 9 years in 10": ranges(*(column("difference_range", percentile=at) for at in (5, 95))),
            **{f"Income, {name}": column("product_income", reserve=name) for name in products},
            "Reserve income lost to outages": column("reserve_income_lost"),
            "Energy lost": list(map(energy, comparison["energy_lost_mwh"].to_numpy())),
            "Availability": [percent(share, 1) for share in comparison["availability"].to_numpy()],
        },
    )


def _overview(comparison: xr.Dataset, names: list[str], units: Units) -> Iterator[Chart | Table]:
    if best_hedge(comparison) is not None:
        tried = hedges_tried(comparison)
        finding = f"The worst years earn most with {number(tried['cvar5'].idxmax())} MW sold forward"
        yield Chart(finding, charts.hedge_curve(tried, units), "The table calls the mean of the worst years CVaR.")
        yield overview_table(comparison, units)
        return
    mean, bad = comparison["difference"].to_numpy()[:, 0], comparison["bad_year_difference"].to_numpy()
    if np.abs(mean).max() >= 1:
        finding = f"Bad years are worst under {names[bad.argmin()]}"
        yield Chart(
            finding if bad.min() < 0 else f"{names[mean.argmax()]} earns most",
            charts.differences(comparison, names, 1 + np.argsort(mean[1:], kind="stable"), units),
            "Bad years are the 5% of years with the worst outages. The right chart shows how much more or less a "
            "scenario earns in its bad years than the base does in its own. That chart holds prices at their average. "
            "In the table, prices vary too. Its CVaR is the mean profit of the worst 5% of all years, which are mostly "
            "years of poor prices.",
        )
    yield overview_table(comparison, units)
    if key := comparison.attrs.get("sweep_key"):
        moved = np.ptp(mean[-len(comparison.attrs["sweep_values"]) :])
        if moved >= 1:
            finding = f"Over these values, {key} moves profit by {units.money(moved)} a year"
            yield Chart(finding, charts.sweep_curve(comparison, units), "The band is the 95% interval.")


def _changes(comparison: xr.Dataset, names: list[str]) -> Table:
    rows = [
        (name if place == 0 else "", line)
        for name, text in zip(names[1:], comparison["changes"].values[1:], strict=True)
        for place, line in enumerate(text.splitlines() or ["Nothing."])
    ]
    return Table("", ("Scenario", f"Against {names[0]}"), rows, 2)


def _investments(comparison: xr.Dataset, names: list[str], units: Units) -> Iterator[str | Table]:
    if "npv" not in comparison:
        return
    rows = []
    for place, name in enumerate(names):
        own = comparison.isel(scenario=place)
        if np.isnan(break_even := float(own["break_even_cost"])):
            continue
        verdict = (
            (number(float(own["payback_years"]), 1), units.money(break_even)) if break_even > 0 else ("never",) * 2
        )
        if own["not_valued"].item():
            name, verdict = f"{name}, without the changes that are not valued", ("", "")
        rows.append((name, *map(units.money, own["npv"].values), *verdict))
    header = ("Scenario", "Net present value", "Low (5%)", "High (95%)", "Payback, years", "Breaks even at")
    yield Table("", header, rows)
    yield (
        "Every year of the life is taken to be like the planned one, in today's money and before tax. Payback is not "
        "discounted. For the range, the market changes once, by as much as it may up to the planned year, and then "
        "stays so for the whole life. Weather, water and outages are drawn anew each year. A market can drift further "
        "over decades."
    )
    if not units.market.tariffs:
        yield (
            "The gains are with each day's prices known. A bidder keeps less of them, and the budget gives the share."
        )


def _causes(comparison: xr.Dataset, names: list[str], units: Units) -> Iterator[str | Table]:
    costs = np.concatenate([comparison["cause_cost"], comparison["outage_cost"].to_numpy()[:, None]], axis=1)
    if np.nanmax(np.abs(costs)) < 1:
        return
    divisor, unit = units.money_scale(np.nan_to_num(costs))

    def cell(figures: np.ndarray) -> str:
        if not np.nan_to_num(figures).any():
            return ""
        # The interval of a rare cause reaches below zero, which its cost cannot.
        mean, low, high = (digits(value / divisor) for value in figures.clip(min(figures[0], 0)))
        return mean if low == high else f"{mean}\n{low} to {high}"

    rows = [(name, *map(cell, costs[i])) for i, name in enumerate(names)]
    header = ("Scenario", *comparison["cause"].values, "All forced outages")
    yield Table(f"Cost a year with its 95% interval, in {unit}", header, rows)
    yield (
        "A cause costs what the year would gain without it. Causes overlap now and then, so they need not add up. "
        "A cause's cost need not equal the scenario's difference from the base, even if nothing else changes. The "
        "cost is measured within one scenario, on one plan. The difference is between two scenarios, each with its "
        "own plan and its own weights for the sample years, and it includes contracts and insurance. Both are "
        "estimates, so compare their intervals."
    )


def _months(comparison: xr.Dataset, names: list[str], units: Units) -> Iterator[Chart]:
    months, profit = comparison.indexes["month"], comparison["monthly_profit"].to_numpy()
    least = max(NEXT_TO_NOTHING * np.abs(profit).mean(), 1)
    for values, finding, label in (
        (profit - profit[0], "The scenarios differ most", "Cash against the base"),
        (-comparison["monthly_outage_cost"].to_numpy(), "Forced outages cost most", "Cash against no forced outages"),
    ):
        if len(shown := np.flatnonzero(np.abs(values).max(1) >= least)):
            divisor, unit = units.money_scale(values)
            month = MONTHS[months[np.abs(values).sum(0).argmax()].month - 1]
            grid = charts.by_month(values[shown] / divisor, [names[i] for i in shown], months, f"{label}, {unit}")
            yield Chart(f"{finding} in {month}", grid)


def _planning(comparison: xr.Dataset, names: list[str], units: Units) -> Iterator[str | Chart | Table]:
    worth, profit = comparison["planning_worth"].to_numpy(), comparison["profit"].sel(statistic="mean").to_numpy()
    rows = [
        (name, units.money(mean), f"{units.money(low)} to {units.money(high)}", percent(mean / whole, 1))
        for name, (mean, low, high), whole in zip(names, worth, profit, strict=True)
        if low > 0 and mean > NEXT_TO_NOTHING * whole > 0
    ]
    if rows:
        yield f"Planning for forced outages pays noticeably under {listed(row[0] for row in rows)}."
        header = ("Scenario", "Gain a year", "95% interval", "Of profit")
        yield Table("A plan that expects the outages, against one that ignores them", header, rows)
    elif comparison["outage_cost"].any():
        yield (
            "Planning for forced outages is worth next to nothing here: their cost is in the missing capacity, "
            "and other critical levels do not win it back."
        )
    levels = comparison["critical_level"].to_numpy()
    moves = 100 * (levels - levels[0]) / units.gauge.capacity_mwh
    for mode, verb in enumerate(("pump up to", "generate down to")):
        largest = np.abs(moves[:, mode]).max(1)
        if len(shown := np.flatnonzero(largest >= _LEAST_MOVE)):
            label = f"Mean level to {verb}, against the base, in % of its reservoir"
            yield Chart(
                f"The level to {verb} moves by up to {largest.max():.0f}% of the reservoir, under "
                f"{names[largest.argmax()]}",
                charts.by_month(moves[shown, mode], [names[i] for i in shown], comparison.indexes["month"], label),
            )


def _sheets(comparison: xr.Dataset) -> dict[str, pd.DataFrame]:
    def wide(name: str) -> pd.DataFrame:
        return comparison[name].to_pandas().add_prefix(f"{name}_")

    figures = [wide(name) for name in ("profit", "difference", "outage_cost", "planning_worth")]
    added = [comparison["difference_range"].to_pandas().add_prefix("difference_p")]
    if "npv" in comparison:
        added += [wide("npv"), comparison[["payback_years", "break_even_cost"]].to_pandas()]
    summary = pd.concat(
        [
            *figures,
            comparison[["energy_lost_mwh", "availability", "bad_year_difference", "reserve_income_lost"]].to_pandas(),
            *added,
            comparison["changes"].to_series(),
        ],
        axis=1,
    )
    months = comparison[["monthly_profit", "monthly_outage_cost"]].assign(
        pump_up_to_mwh=comparison["critical_level"].sel(mode="pump", drop=True),
        generate_down_to_mwh=comparison["critical_level"].sel(mode="generate", drop=True),
    )
    causes = comparison["cause_cost"].to_dataset("interval").to_dataframe().dropna()
    years, weights = (comparison[name].to_pandas().T for name in ("yearly_profit", "year_weight"))
    return {
        "Summary": summary.reset_index().assign(currency=comparison.attrs["currency"]),
        "Causes": causes.reset_index(),
        "Months": months.to_dataframe().reset_index(),
        "Yearly profit": years,
        "Year weights": weights,
    }
