"""The report and the workbook of a comparison."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from hydroplan.domain.scenario.values import MONTHS
from hydroplan.reporting.comparison import charts
from hydroplan.reporting.parts.inputs import input_tables
from hydroplan.reporting.parts.page import Chart, Page, Section, Table, write_page
from hydroplan.reporting.parts.sheets import write_workbook
from hydroplan.reporting.parts.words import Units, digits, energy, listed, month_name, percent, ratio, units_of

# A gain under this share of the profit is not worth a change in anyone's practice.
_NEXT_TO_NOTHING = 1e-3


def write(comparison: xr.Dataset, folder: Path) -> None:
    units, names, months = units_of(comparison), distinct_names(comparison), comparison.indexes["month"]
    method = (
        f"Each scenario has its own plan and meets the same {comparison.sizes['year']:,} sample years: the same prices "
        "and, for causes of the same name, the same outage draws. Differences are taken year by year, which is why "
        "they are far surer than the profits. The intervals cover sampling only; outage rates that rest on a few "
        "events are less sure than that. The inputs below are the base's."
    )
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
            Section("What planning for outages changes", list(_planning(comparison, names, units))),
            Section("Method and inputs", [method, *input_tables(units)]),
        ],
    )
    write_page(page, folder / "report.html")
    write_workbook(_sheets(comparison.assign_coords(scenario=names)), folder / "comparison.xlsx")


def distinct_names(comparison: xr.Dataset) -> list[str]:
    names = comparison["scenario"].to_numpy().tolist()
    return [f"{name} ({number + 1})" if name in names[:number] else name for number, name in enumerate(names)]


def ranking(comparison: xr.Dataset, units: Units) -> list[str]:
    """The costliest scenario first."""
    names, differences = distinct_names(comparison), comparison["difference"].to_numpy()
    base = float(comparison["profit"].sel(statistic="mean")[0])
    sentences = []
    for i in 1 + np.argsort(differences[1:, 0], kind="stable"):
        mean, low, high = differences[i]
        if low == high == 0:
            sentences.append(f"{names[i]} earns exactly the same as the base.")
        elif low < 0 < high:
            sentences.append(
                f"{names[i]} cannot be told from the base: it differs by {units.interval(differences[i])}."
            )
        else:
            share = f", or {percent(abs(mean) / base, 1)} of the base's profit" if base > 0 else ""
            verb = "costs" if mean < 0 else "gains"
            sentences.append(f"{names[i]} {verb} {units.money(abs(mean))} a year{share}.")
    if len(sentences) > 1 and differences[1:, 0].min() < 0:
        sentences[0] = f"The largest risk: {sentences[0]}"
    return [*sentences, f"The base, {names[0]}, earns {units.money(base)} a year."]


def overview_table(comparison: xr.Dataset, units: Units) -> Table:
    divisor, unit = units.money_scale(comparison["profit"].to_numpy())
    rows = []
    for i, name in enumerate(distinct_names(comparison)):
        one = comparison.isel(scenario=i)
        profit = {key: digits(value / divisor) for key, value in one["profit"].to_pandas().items()}
        mean, low, high = (digits(value / divisor) for value in one["difference"].values)
        rows.append((
            name, profit["mean"], f"{profit['p5']} to {profit['p95']}", profit["cvar5"],
            *((mean, f"{low} to {high}") if i else ("", "")),
            energy(float(one["energy_lost_mwh"])), percent(float(one["availability"]), 1),
        ))  # fmt: skip
    header = (
        "Scenario",
        "Profit",
        "9 years in 10",
        "CVaR",
        "Difference",
        "95% interval",
        "Energy lost",
        "Availability",
    )
    return Table(f"A year, in {unit}", header, rows)


def _overview(comparison: xr.Dataset, names: list[str], units: Units) -> Iterator[Chart | Table]:
    order = np.argsort(comparison["difference"].to_numpy()[:, 0], kind="stable")
    worst = int(comparison["profit"].sel(statistic="cvar5").to_numpy().argmin())
    yield Chart(
        f"The worst years are worst under {names[worst]}",
        charts.differences(comparison, names, order, units),
        "Right: the dot is the mean, the band nine years in ten, and the cross the mean of the worst 5% (CVaR).",
    )
    yield overview_table(comparison, units)
    if key := comparison.attrs.get("sweep_key"):
        swept = comparison["difference"].to_numpy()[-len(comparison.attrs["sweep_values"]) :, 0]
        finding = f"Over these values, {key} moves profit by {units.money(np.ptp(swept))} a year"
        yield Chart(finding, charts.sweep_curve(comparison, units), "The band is the 95% interval.")


def _causes(comparison: xr.Dataset, names: list[str], units: Units) -> Iterator[str | Table]:
    costs = comparison["cause_cost"].to_numpy()
    if not costs.size:
        yield "No scenario has outages or maintenance."
        return
    divisor, unit = units.money_scale(np.nan_to_num(costs))

    def cell(figures: np.ndarray) -> str:
        mean, _, high = figures / divisor
        return "" if np.isnan(mean) else f"{digits(mean)} ± {digits(high - mean)}"

    rows = [(name, *map(cell, costs[i]), cell(comparison["outage_cost"].values[i])) for i, name in enumerate(names)]
    yield Table(f"Cost a year, in {unit}", ("Scenario", *comparison["cause"].values, "All forced outages"), rows)
    yield "A cause costs what the year would gain without it. Causes overlap now and then, so they need not add up."


def _months(comparison: xr.Dataset, names: list[str], units: Units) -> Iterator[Chart]:
    months, profit = comparison.indexes["month"], comparison["monthly_profit"].to_numpy()
    for values, labels, finding, label in (
        (profit[1:] - profit[0], names[1:], "The scenarios differ most", "Cash against the base"),
        (
            -comparison["monthly_outage_cost"].to_numpy(),
            names,
            "Forced outages cost most",
            "Cash against no forced outages",
        ),
    ):
        if values.any():
            divisor, unit = units.money_scale(values)
            month = MONTHS[months[np.abs(values).sum(0).argmax()].month - 1]
            yield Chart(f"{finding} in {month}", charts.by_month(values / divisor, labels, months, f"{label}, {unit}"))


def _planning(comparison: xr.Dataset, names: list[str], units: Units) -> Iterator[str | Chart | Table]:
    worth, profit = (
        comparison["planning_worth"].to_numpy(),
        comparison["profit"].sel(statistic="mean").to_numpy(),
    )
    notable = [
        name
        for name, (mean, low, _), whole in zip(names, worth, profit, strict=True)
        if low > 0 and mean > _NEXT_TO_NOTHING * abs(whole)
    ]
    yield (
        f"Planning for forced outages pays noticeably under {listed(notable)}."
        if notable
        else "Planning for forced outages is worth next to nothing here: their cost is in the missing capacity, "
        "and other critical levels do not win it back."
    )
    rows = [
        (
            name,
            units.money(mean),
            f"{units.money(low)} to {units.money(high)}",
            percent(ratio(mean, whole), 3),
        )
        for name, (mean, low, high), whole in zip(names, worth, profit, strict=True)
    ]
    header = ("Scenario", "Gain a year", "95% interval", "Of profit")
    yield Table("A plan that expects the outages, against one that ignores them", header, rows)
    levels = comparison["critical_level"].to_numpy()
    moves = 100 * (levels[1:] - levels[0]) / units.gauge.capacity_mwh
    for mode, verb in enumerate(("pump up to", "generate down to")):
        largest = np.abs(moves[:, mode]).max(1)
        label = f"Mean level to {verb}, against the base, in % of its reservoir"
        finding = f"The level to {verb} moves by up to {largest.max():.2f}% of the reservoir"
        finding += f", under {names[1 + largest.argmax()]}" if largest.any() else ""
        yield Chart(finding, charts.by_month(moves[:, mode], names[1:], comparison.indexes["month"], label, notable=3))


def _sheets(comparison: xr.Dataset) -> dict[str, pd.DataFrame]:
    def wide(name: str) -> pd.DataFrame:
        return comparison[name].to_pandas().add_prefix(f"{name}_")

    figures = [wide(name) for name in ("profit", "difference", "outage_cost", "planning_worth")]
    summary = pd.concat([*figures, comparison[["energy_lost_mwh", "availability"]].to_pandas()], axis=1)
    months = comparison[["monthly_profit", "monthly_outage_cost"]].assign(
        pump_up_to_mwh=comparison["critical_level"].sel(mode="pump", drop=True),
        generate_down_to_mwh=comparison["critical_level"].sel(mode="generate", drop=True),
    )
    causes = comparison["cause_cost"].to_dataset("interval").to_dataframe().dropna()
    years = comparison["yearly_profit"].to_pandas().T.rename_axis(index=None)
    return {
        "Summary": summary.reset_index().assign(currency=comparison.attrs["currency"]),
        "Causes": causes.reset_index(),
        "Months": months.to_dataframe().reset_index(),
        "Yearly profit": years,
    }
