"""The report of a backtest, and its schedule."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from hydroplan.reporting.parts import style
from hydroplan.reporting.parts.axes import legend, level_axis, month_labels, panels, thousands
from hydroplan.reporting.parts.inputs import input_tables
from hydroplan.reporting.parts.page import Chart, Page, Section, Table, write_page
from hydroplan.reporting.parts.sheets import schedule_frame, write_csv
from hydroplan.reporting.parts.words import Units, digits, energy, month_name, percent, ratio, span, units_of
from hydroplan.results.dataset import local_times

STRATEGY_NAMES = {
    "plan": "The plan",
    "without_foresight": "The plan, seeing one price at a time",
    "four_week_average": "Water valued on four weeks' mean prices",
    "half_full": "Back to half full every midnight",
    "worth_nothing": "Water worth nothing at midnight",
}


def write(backtest: xr.Dataset, folder: Path) -> None:
    units, times = units_of(backtest), local_times(backtest)
    write_csv(schedule_frame(backtest, units.gauge), folder / "schedule.csv")
    months = pd.DataFrame(backtest["monthly_profit"].to_numpy().T, backtest.indexes["month"], list(STRATEGY_NAMES))
    months.insert(1, "best", backtest["monthly_perfect_foresight"].to_numpy())
    years = months.groupby(months.index.year).sum()
    method = (
        "Each day is scheduled with its own prices known and nothing later, and the models are fitted anew every four "
        "weeks. Perfect foresight is a linear programme that knows every price, pays no start costs, and runs between "
        "the same two levels. A day-ahead bidder, who has a forecast but not the prices, lies between the two green "
        "bars. Months and years show cash, so water carried from one to the next moves profit between them."
    )
    page = Page(
        kind="Backtest",
        title=backtest.attrs["name"],
        period=span(times[0], times[-1]),
        lead=summary(backtest, units),
        figures=[
            (units.money(float(backtest["profit"])), "earned by the plan"),
            (units.money(float(backtest["perfect_foresight_profit"])), "with perfect foresight"),
            (percent(float(backtest["share"]), 1), "share earned"),
            (percent(float(backtest["share_without_foresight"]), 1), "without foresight of the day"),
        ],
        notes=backtest.attrs["notes"].splitlines(),
        sections=[
            Section("Against simpler rules", [_strategies(backtest, units), method]),
            Section("Through time", [_months(months, units), _levels(backtest, units)]),
            Section(
                "By year and month",
                [
                    _table(years, years.index.astype(str), units),
                    _table(months, map(month_name, months.index), units),
                ],
            ),
            Section("Inputs", input_tables(units)),
        ],
    )
    write_page(page, folder / "report.html")


def summary(backtest: xr.Dataset, units: Units) -> list[str]:
    profits, hours = backtest["strategy_profit"].to_series(), backtest["hours"].to_numpy()
    rival = profits.iloc[2:].idxmax()
    lead = profits["plan"] - profits[rival]
    sentences = [
        f"The plan would have earned {units.money(profits['plan'])}, which is {percent(float(backtest['share']), 1)} "
        f"of the {units.money(float(backtest['perfect_foresight_profit']))} that perfect foresight allows.",
        f"That is {units.money(abs(lead))} {'more' if lead >= 0 else 'less'} than the best simple rule "
        f"({STRATEGY_NAMES[rival].lower()}). Without knowing each day's prices in advance it would have earned "
        f"{percent(float(backtest['share_without_foresight']), 1)}.",
    ]
    if "demand_mw" in backtest:
        met = ratio(backtest["generate_mw"].to_numpy() @ hours, backtest["demand_mw"].to_numpy() @ hours)
        sentences.append(f"It would have met {percent(met)} of the demand.")
    if spilt := float(backtest["spill_mw"].to_numpy() @ hours):
        sentences.append(f"It would have spilled {energy(spilt)}.")
    return sentences


def _strategies(backtest: xr.Dataset, units: Units) -> Chart:
    profits = np.append(float(backtest["perfect_foresight_profit"]), backtest["strategy_profit"])
    divisor, unit = units.money_scale(profits)
    figure, (axes,) = panels(2.7, left=2.9)
    bars = axes.barh(
        range(len(profits)),
        profits / divisor,
        color=[style.INK, style.WATER, style.WATER, *[style.MUTED] * 3],
    )
    axes.bar_label(bars, ["", *(percent(share, 1) for share in backtest["strategy_share"].values)], padding=4)
    axes.set_yticks(range(len(profits)), ["Perfect foresight", *STRATEGY_NAMES.values()])
    axes.set(xlabel=f"Profit, {unit}", ylim=(len(profits) - 0.5, -0.5))
    axes.xaxis.set_major_formatter(thousands())
    axes.grid(False)
    return Chart(f"Perfect foresight would have added {units.money(profits[0] - profits[1])}", style.to_svg(figure))


def _months(months: pd.DataFrame, units: Units) -> Chart:
    divisor, unit = units.money_scale(months.to_numpy())
    figure, (axes,) = panels(3.0)
    axes.bar(
        range(len(months)),
        months["best"] / divisor,
        color=style.FAINT,
        edgecolor=style.MUTED,
        label="Perfect foresight",
    )
    axes.bar(range(len(months)), months["plan"] / divisor, 0.5, color=style.WATER, label="The plan")
    axes.set_ylabel(f"Cash a month, {unit}")
    month_labels(axes, months.index)
    legend(axes)
    worst = month_name((months["best"] - months["plan"]).idxmax())
    return Chart(f"The plan fell furthest short in {worst}", style.to_svg(figure))


def _levels(backtest: xr.Dataset, units: Units) -> Chart:
    times = local_times(backtest).tz_localize(None)
    names = ["perfect_foresight_level_mwh", "level_mwh"]
    by = "D" if (times[-1] - times[0]).days < 200 else "W"
    levels = backtest[names].to_dataframe().set_axis(times).resample(by).mean()
    figure, (axes,) = panels(2.6)
    for name, colour, label in zip(names, (style.MUTED, style.WATER), ("Perfect foresight", "The plan"), strict=True):
        axes.plot(levels[name].to_numpy(), color=colour, label=label, marker="." if len(levels) < 30 else "")
    ticks = np.unique(np.linspace(0, len(levels) - 1, 6).astype(int))
    axes.set_xticks(ticks, levels.index[ticks].strftime("%Y-%m-%d"))
    level_axis(axes, units)
    legend(axes)
    best, own = (percent(levels[name].mean() / units.gauge.capacity_mwh) for name in names)
    finding = f"The plan kept the reservoir {own} full on average, and perfect foresight {best}"
    return Chart(finding, style.to_svg(figure), "Daily means." if by == "D" else "Weekly means.")


def _table(cash: pd.DataFrame, labels: Iterable[str], units: Units) -> Table:
    divisor, unit = units.money_scale(cash.to_numpy())
    header = (
        f"In {unit}",
        "The plan",
        "Perfect foresight",
        "Share",
        "One price at a time",
        "Four weeks' mean",
        "Half full",
        "Worth nothing",
    )
    rows = []
    for label, row in zip(labels, cash.to_numpy(), strict=True):
        amounts = [digits(value / divisor) for value in row]
        rows.append((label, *amounts[:2], percent(ratio(row[0], row[1]), 1), *amounts[2:]))
    return Table("Cash, without the worth of the water carried over", header, rows)
