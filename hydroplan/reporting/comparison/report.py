"""The report and the workbook of a comparison."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from hydroplan.domain.time.calendar import MONTHS
from hydroplan.reporting.comparison import charts
from hydroplan.reporting.parts.page import Chart, Page, Section, Table, table_of, write_page
from hydroplan.reporting.parts.sheets import write_workbook
from hydroplan.reporting.parts.style import chart_style
from hydroplan.reporting.parts.words import Units, digits, energy, listed, month_name, percent

# A gain under this share of the profit is not worth a change in anyone's practice.
_NEXT_TO_NOTHING = 1e-3
# Nor does anyone steer a level to within this many per cent of the reservoir.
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
            Section("The scenarios", list(_overview(comparison, names, units))),
            Section("Which cause costs how much", list(_causes(comparison, names, units))),
            Section("In which months", list(_months(comparison, names, units))),
            Section("What changes in the plan", list(_planning(comparison, names, units))),
            Section("Method and inputs", [method, *units.input_tables]),
        ],
    )
    write_page(page, folder / "report.html")
    write_workbook(_sheets(comparison.assign_coords(scenario=names)), folder / "comparison.xlsx")


def distinct_names(comparison: xr.Dataset) -> list[str]:
    """Returns the scenarios' names, with a number after each that repeats an earlier one."""
    names = comparison["scenario"].to_numpy().tolist()
    return [f"{name} ({number + 1})" if name in names[:number] else name for number, name in enumerate(names)]


def ranking(comparison: xr.Dataset, units: Units) -> list[str]:
    """Returns what each scenario costs or gains against the base, and then what the base earns.

    The costliest on average comes first, and the costliest in bad years right after it.
    """
    names = [f'"{name}"' if " " in name else name for name in distinct_names(comparison)]
    differences = comparison["difference"].to_numpy()
    base = float(comparison["profit"].sel(statistic="mean")[0])
    bad_years = comparison["bad_year_difference"].to_numpy()
    # Scenario 0 is the base.
    order = 1 + np.argsort(differences[1:, 0], kind="stable")
    worst = int(bad_years.argmin())
    leading = [order[0], worst] if worst else [order[0]]
    sentences = [
        _against_base(names[scenario], differences[scenario], bad_years[scenario], base, units)
        for scenario in dict.fromkeys([*leading, *order])
    ]
    if len(sentences) > 1 and differences[order[0], 0] < 0:
        if worst in (0, order[0]):
            sentences[0] = f"The largest risk: {sentences[0]}"
        else:
            sentences[:2] = f"The largest risk on average: {sentences[0]}", f"The largest in bad years: {sentences[1]}"
    earns = f"earns {units.money(base)} a year" if abs(base) >= 1 else "earns nothing"
    known = ", with each day's prices known" if base >= 1 and not units.market.tariffs else ""
    return [*sentences, f"The base, {names[0]}, {earns}{known}."]


def _against_base(name: str, difference: np.ndarray, in_bad_years: float, base_profit: float, units: Units) -> str:
    """Returns what one scenario costs or gains. `difference` is a mean with its low and high end."""
    mean, low, high = difference
    if low == high == 0:
        return f"{name} earns exactly the same as the base."
    if low < 0 < high:
        text = f"{name} cannot be told from the base on average: it differs by {units.interval(difference)}."
    else:
        share = f", or {percent(abs(mean) / base_profit, 1)} of the base's profit" if base_profit > 0 else ""
        text = f"{name} {_change(mean, units)} a year{share}."
    if abs(in_bad_years) >= 1:
        text += f" In bad years it {_change(in_bad_years, units)}."
    return text


def _change(amount: float, units: Units) -> str:
    return f"{'costs' if amount < 0 else 'gains'} {units.money(abs(amount))}"


def overview_table(comparison: xr.Dataset, units: Units) -> Table:
    """Returns the table of each scenario's profit, its difference from the base, and its losses to outages."""
    divisor, unit = units.money_scale(comparison["profit"].to_numpy())

    products = comparison["reserve"].values if "reserve" in comparison.coords else ()

    def column(name: str, **which: str) -> list[str]:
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
            "In bad years": ["", *column("bad_year_difference")[1:]],
            **{f"Income, {name}": column("product_income", reserve=name) for name in products},
            "Reserve income lost to outages": column("reserve_income_lost"),
            "Energy lost": list(map(energy, comparison["energy_lost_mwh"].to_numpy())),
            "Availability": [percent(share, 1) for share in comparison["availability"].to_numpy()],
        },
    )


def _overview(comparison: xr.Dataset, names: list[str], units: Units) -> Iterator[Chart | Table]:
    mean, bad = comparison["difference"].to_numpy()[:, 0], comparison["bad_year_difference"].to_numpy()
    if np.abs(mean).max() >= 1:
        finding = f"Bad years are worst under {names[bad.argmin()]}"
        yield Chart(
            finding if bad.min() < 0 else f"{names[mean.argmax()]} earns most",
            charts.differences(comparison, names, 1 + np.argsort(mean[1:], kind="stable"), units),
            "A scenario's bad years are the one in twenty in which it does worst against the base without forced "
            "outages, each scaled to an average market. CVaR is the mean profit of the worst 5% of all years, which "
            "are mostly those of a poor market.",
        )
    yield overview_table(comparison, units)
    if key := comparison.attrs.get("sweep_key"):
        moved = np.ptp(mean[-len(comparison.attrs["sweep_values"]) :])
        if moved >= 1:
            finding = f"Over these values, {key} moves profit by {units.money(moved)} a year"
            yield Chart(finding, charts.sweep_curve(comparison, units), "The band is the 95% interval.")


def _causes(comparison: xr.Dataset, names: list[str], units: Units) -> Iterator[str | Table]:
    costs = np.concatenate([comparison["cause_cost"], comparison["outage_cost"].to_numpy()[:, None]], axis=1)
    if np.nanmax(np.abs(costs)) < 1:
        return
    divisor, unit = units.money_scale(np.nan_to_num(costs))

    def cell(figures: np.ndarray) -> str:
        if not np.nan_to_num(figures).any():
            return ""
        mean, low, high = (digits(value / divisor) for value in figures)
        return mean if low == high else f"{mean}\n{low} to {high}"

    rows = [(name, *map(cell, costs[i])) for i, name in enumerate(names)]
    header = ("Scenario", *comparison["cause"].values, "All forced outages")
    yield Table(f"Cost a year with its 95% interval, in {unit}", header, rows)
    yield "A cause costs what the year would gain without it. Causes overlap now and then, so they need not add up."


def _months(comparison: xr.Dataset, names: list[str], units: Units) -> Iterator[Chart]:
    months, profit = comparison.indexes["month"], comparison["monthly_profit"].to_numpy()
    least = max(_NEXT_TO_NOTHING * np.abs(profit).mean(), 1)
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
        if low > 0 and mean > _NEXT_TO_NOTHING * whole > 0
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
    summary = pd.concat(
        [
            *figures,
            comparison[["energy_lost_mwh", "availability", "bad_year_difference", "reserve_income_lost"]].to_pandas(),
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
