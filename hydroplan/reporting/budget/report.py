"""The report and the files of a budget, or of its update.

The first sheet is for directors, and so names no command and no key. Notes follow it for that reason.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from hydroplan.reporting.budget import charts, summary, update
from hydroplan.reporting.budget.workbook import sheets_of
from hydroplan.reporting.parts.levels import level_columns
from hydroplan.reporting.parts.page import Chart, Page, Section, Table, table_of, write_page
from hydroplan.reporting.parts.sheets import write_workbook
from hydroplan.reporting.parts.style import chart_style
from hydroplan.reporting.parts.words import Units, digits, energy, long_date, month_name, number, percent
from hydroplan.results.budget_file import FILE_NAME, Period, is_update, periods_of
from hydroplan.results.netcdf import write_netcdf

_LARGEST = 3


@chart_style()
def write(budget: xr.Dataset, units: Units, folder: Path) -> None:
    """Writes report.html, budget.xlsx and budget.nc."""
    write_page((_update_page if is_update(budget) else _budget_page)(budget, units), folder / "report.html")
    write_workbook(sheets_of(budget, units), folder / "budget.xlsx")
    write_netcdf(budget, folder / FILE_NAME)


def _budget_page(budget: xr.Dataset, units: Units) -> Page:
    assumptions = summary.assumptions(budget, units)
    mean, low, _, high = map(units.money, budget["profit"].values)
    sections = [
        Section("From perfect foresight to the budget", list(_bridge(budget, units))),
        Section("The largest assumptions", [*assumptions[:_LARGEST], *_pointer_to_notes(budget)]),
        Section("Month by month", list(_months(budget, units)), new_sheet=True),
        *_background(budget, assumptions[_LARGEST:], units),
    ]
    return Page(
        kind="Budget",
        title=budget.attrs["name"],
        period=summary.days_of(budget),
        lead=list(summary.headline(budget, units)),
        figures=[
            (mean, "expected"),
            (low, "or less, one time in twenty"),
            (high, "or more, one time in twenty"),
            (energy(float(budget["generated_mwh"].sum())), "generated"),
        ],
        notes=[],
        sections=sections,
    )


def _update_page(budget: xr.Dataset, units: Units) -> Page:
    steps, has_rest = update.way_to_the_end(budget), "bridge" in budget
    assumptions = summary.assumptions(budget, units) if has_rest else []
    largest = max(list(steps)[1:], key=lambda name: abs(steps[name]), default="")
    finding = f"The largest difference: {largest.lower()}" if largest else "Nothing differs from the budget"
    way = Chart(finding, charts.waterfall(steps, "Expected now" if has_rest else "Actual", units))
    sections = [
        Section("Why it differs from the budget", [way, *update.reasons(budget, units)]),
        Section("", _pointer_to_notes(budget)),
        Section(
            "The months so far",
            [update.variance_table(budget, units), *update.limits_of_the_record(budget, units)],
            new_sheet=True,
        ),
    ]
    if has_rest:
        rest = f"These days should bring {units.money(budget['profit'][0])}.{summary.water_sentence(budget, units)}"
        sections += [
            Section("The largest assumptions about the rest", assumptions[:_LARGEST]),
            Section(f"The rest: {summary.days_of(budget)}", [rest, *_bridge(budget, units), *_months(budget, units)]),
        ]
    return Page(
        kind=f"Budget update to {long_date(pd.Timestamp(budget.attrs['through']))}",
        title=budget.attrs["name"],
        period=summary.days_of(budget, "against_first", "against_last"),
        lead=list(update.headline(budget, units)),
        figures=[],
        notes=[],
        sections=[*sections, *_background(budget, assumptions[_LARGEST:], units)],
    )


def _pointer_to_notes(budget: xr.Dataset) -> list[str]:
    count = len(budget.attrs["notes"].splitlines())
    return (
        [f"{'A note' if count == 1 else f'{count} notes'} on the inputs can be found near the end of this report."]
        if count
        else []
    )


def _background(budget: xr.Dataset, assumptions: list[str], units: Units) -> list[Section]:
    has_rest = "bridge" in budget
    return [
        Section("What moves the result most", [*_drivers(budget, units), *assumptions] if has_rest else []),
        Section("Notes on the inputs", budget.attrs["notes"].splitlines()),
        Section("Method and inputs", [*(_method(budget) if has_rest else ()), *units.input_tables]),
    ]


def _bridge(budget: xr.Dataset, units: Units) -> Iterator[Chart]:
    amounts = budget["bridge"].sum("month").to_series()
    steps = {summary.STEPS[str(step)]: amount for step, amount in amounts.items() if abs(amount) >= 1}
    if abs(most := amounts["perfect_foresight"]) >= 1:
        yield Chart(
            f"With every price known in advance, and no outages or costs, the average would be {units.money(most)}",
            charts.waterfall(steps, "Budget", units),
            "That is perfect foresight, which nobody reaches. The plant must store water before it knows the prices of "
            "later days, and must bid before it knows even the next day's."
            + " Reserves are net of the trading that they displace."
            * bool(units.market.products),
        )


def period_table(budget: xr.Dataset, units: Units, kinds: tuple[str, ...]) -> Table:
    """Returns the profit, its range, the energy and the starts of each period of these `kinds`."""
    periods = [each for each in periods_of(budget.indexes["month"]) if each.kind in kinds]
    statistics = budget["period_profit"].sel(period=[each.name for each in periods]).to_numpy()
    divisor, unit = units.money_scale(statistics)
    mean, low, _, high = ([digits(value / divisor) for value in column] for column in statistics.T)

    def sums(name: str, scale: float) -> list[str]:
        return [number(budget[name].to_numpy() @ each.months / scale) for each in periods]

    scale, mwh = (1000, "GWh") if budget["generated_mwh"].max() >= 20_000 else (1, "MWh")
    columns = {
        "Period": list(map(_label, periods)),
        "Expected": mean,
        "9 times in 10": [f"{a} to {b}" if a != b else "" for a, b in zip(low, high, strict=True)],
        f"Generated, {mwh}": sums("generated_mwh", scale),
        f"Pumped, {mwh}": sums("pumped_mwh", scale),
        "Starts": sums("starts", 1),
    }
    if kinds == ("month",):
        columns |= level_columns(budget, units)
    return table_of(f"By {' and '.join(kinds)}, in {unit}", columns)


def _label(period: Period) -> str:
    if period.kind == "month":
        return month_name(pd.Timestamp(period.name))
    is_whole = period.months.sum() == (3 if period.kind == "quarter" else 12)
    return period.name if is_whole else f"{period.name} (part)"


def _months(budget: xr.Dataset, units: Units) -> Iterator[Chart | Table | str]:
    months = budget.indexes["month"]
    statistics = budget["period_profit"].to_numpy()[: len(months)]
    if len(months) > 1:
        best = month_name(months[statistics[:, 0].argmax()])
        yield Chart(
            f"{best} should earn most", charts.monthly(statistics, months, units), "Lines span nine outcomes in ten."
        )
    yield period_table(budget, units, ("month",))
    yield period_table(budget, units, ("quarter", "year"))
    yield (
        "Levels are the expected ones at each month's end. A month, quarter or year holds only the budget's own days. "
        "Expected figures add up. Ranges do not, since a good month may follow a poor one."
    )


def _drivers(budget: xr.Dataset, units: Units) -> Iterator[Chart]:
    changes = budget["sensitivity"].to_pandas()
    changes = changes.loc[changes.abs().max(axis=1).sort_values(ascending=False).index]
    if np.nanmax(changes.abs()) >= 1:
        rows = {summary.moved(budget, name): changes.loc[name].to_numpy() for name in changes.index}
        yield Chart(
            f"Of these changes, that in {summary.DRIVERS[changes.index[0]].lower()} matters most",
            charts.tornado(rows, units),
            "Each is changed alone, and the plant is planned anew. With the same spreads, dearer power makes the "
            "losses of pumping dearer, and natural inflow worth more.",
        )


def _method(budget: xr.Dataset) -> Iterator[str]:
    attrs = budget.attrs
    yield (
        f"With each day's prices known, the plant is run through {budget.sizes['sample']:,} samples of prices, "
        "inflow and outages. The allowance for bidding is then deducted from each. Energy, starts and levels are "
        "those with the prices known."
    )
    if attrs["history_end"]:
        varying = "Their spreads vary" if attrs["level_pinned"] else "Their level and spreads vary together"
        yield (
            f"Prices are real weeks of the history up to {long_date(pd.Timestamp(attrs['history_end']))}. {varying} by "
            f"about {percent(attrs['spread_risk'])} from one sample to another, as real markets have, and by more in "
            "later years. Perfect foresight is not solved for each sample: its lead comes from the same replay, or the "
            "same typical figures, as the allowance for bidding."
        )
