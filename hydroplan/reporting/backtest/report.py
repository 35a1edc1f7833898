"""The report of a backtest, and its schedule."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes

from hydroplan.reporting.backtest.actual import actual_section, actual_summary
from hydroplan.reporting.parts import style
from hydroplan.reporting.parts.axes import legend, level_axis, month_labels, panels, thousands
from hydroplan.reporting.parts.levels import MILLION, shown
from hydroplan.reporting.parts.page import Chart, Page, Section, Table, table_of, write_page
from hydroplan.reporting.parts.sheets import bid_frame, schedule_frame, write_csv
from hydroplan.reporting.parts.style import chart_style
from hydroplan.reporting.parts.words import (
    Units,
    cubic_metres,
    digits,
    energy,
    listed,
    month_name,
    percent,
    ratio,
    span,
)
from hydroplan.results.dataset import local_times

#: In a sentence, and over a column.
_NAMES = {
    "bidder": ("The plan, bidding before each auction", "Bidding"),
    "plan": ("The plan, knowing each day's prices", "Prices known"),
    "without_foresight": ("The plan, seeing one price at a time", "One price at a time"),
    "four_week_average": ("Water valued on four weeks' mean prices", "Four weeks' mean"),
    "half_full": ("Back to half full every midnight", "Half full"),
    "worth_nothing": ("Water worth nothing at midnight", "Worth nothing"),
}
_MUCH_WATER = 0.02
_LEVELS = ("perfect_foresight_level", "level")
_SIMPLE_RULES = ["four_week_average", "half_full", "worth_nothing"]


def strategy_names(backtest: xr.Dataset) -> dict[str, str]:
    """Returns the words for each strategy of the backtest, by its key."""
    return {name: _NAMES[name][0] for name in backtest["strategy"].values}


@chart_style()
def write(backtest: xr.Dataset, units: Units, folder: Path) -> None:
    """Writes report.html and schedule.csv, and bids.csv if the backtest made bids."""
    times = local_times(backtest)
    write_csv(schedule_frame(backtest, units.plant), folder / "schedule.csv")
    if "sold_mw" in backtest:
        write_csv(bid_frame(backtest), folder / "bids.csv")
    months = backtest["monthly_profit"].to_pandas().T
    months.insert(1, "best", backtest["monthly_perfect_foresight"].to_numpy())
    sections = [actual_section(backtest, units)] if "actual_cash" in backtest else []
    if months.to_numpy().any():
        sections += _result_sections(backtest, months, units)
    page = Page(
        kind="Backtest",
        title=backtest.attrs["name"],
        period=span(times[0], times[-1]),
        lead=summary(backtest, units),
        figures=_figures(backtest, units),
        notes=backtest.attrs["notes"].splitlines(),
        sections=[*sections, Section("Inputs", units.input_tables)],
    )
    write_page(page, folder / "report.html")


def _figures(backtest: xr.Dataset, units: Units) -> list[tuple[str, str]]:
    with_known_prices = ("share_with_known_prices", "with each day's prices known")
    if "sold_mw" in backtest:
        earned = "earned by a bidder"
        shares = [("share", "share earned by a bidder"), with_known_prices]
    else:
        earned = "earned by the plan"
        shares = [with_known_prices, ("share_without_foresight", "seeing one price at a time")]
    return [
        (units.money(float(backtest["profit"])), earned),
        (units.money(float(backtest["perfect_foresight_profit"])), "with perfect foresight"),
        *((percent(float(backtest[name]), 1), label) for name, label in shares if backtest[name].notnull()),
    ]


def _result_sections(backtest: xr.Dataset, months: pd.DataFrame, units: Units) -> list[Section]:
    """Returns the sections that set the plan beside other rules. `months` is the cash by month and strategy."""
    against_rules = Section("Against simpler rules", [_strategies(backtest, units), _method(backtest, units)])
    charts = [_months(months, units)] if len(months) > 1 else []
    charts.append((_reservoir_levels if units.plant.is_scheme else _levels)(backtest, units))
    years = months.groupby(months.index.year).sum()
    tables = [_table(years, years.index.astype(str), units)] if len(years) > 1 else []
    tables.append(_table(months, map(month_name, months.index), units))
    stations = Section("The stations", [_stations(backtest, units)] if units.plant.is_scheme else [])
    return [against_rules, stations, Section("Through time", charts), Section("By year and month", tables)]


def _method(backtest: xr.Dataset, units: Units) -> str:
    if "sold_mw" in backtest:
        text = "The bidder makes each day's bids from earlier prices"
        if backtest.attrs["forecasts"]:
            text += " and the archive's last forecast before the gate"
        text += (
            f", and then runs as well as it can, paying {units.market.retrade_cost:g} {units.per_mwh} for "
            "what it trades back. The simple rules know each day's prices and nothing later. "
        )
    else:
        text = "Each day is scheduled with its own prices known and nothing later. "
    return text + (
        "The models are fitted anew every four weeks. Perfect foresight is a linear programme that knows every price, "
        "pays no start costs, and runs between the same two levels. Months and years show cash, so water carried from "
        "one to the next moves profit between them."
    )


def _water_counted(backtest: xr.Dataset, units: Units) -> list[str]:
    """Returns what the change in level is worth, if that is large enough to mention.

    Over a few weeks, it can be much of the profit.
    """
    profit, best, water = (float(backtest[name]) for name in ("profit", "perfect_foresight_profit", "water_gain"))
    if abs(water) <= max(_MUCH_WATER * abs(best), 1):
        return []
    start, end = (units.level(float(level)) for level in (backtest["start_level_mwh"], backtest["level_mwh"][-1]))
    share = ""
    if best + water > 0:
        share = f" With that counted, the share is {percent(ratio(profit + water, best + water), 1)}."
    return [
        f"{'The energy in store' if units.plant.is_scheme else 'The level'} went from {start} to {end}, so each profit "
        f"here {'includes' if water < 0 else 'leaves out'} water worth about {units.money(abs(water))}.{share}"
    ]


def summary(backtest: xr.Dataset, units: Units) -> list[str]:
    """Returns the opening sentences: what the plan would have earned, and its share of perfect foresight."""
    hours = backtest["hours"].to_numpy()
    profits = backtest["strategy_profit"].to_series()
    share = float(backtest["share"])
    rival = profits[_SIMPLE_RULES].idxmax()
    lead = profits["plan"] - profits[rival]
    best = units.money(float(backtest["perfect_foresight_profit"]))
    earned = f"would have earned {units.money(float(backtest['profit']))}"
    earned += (
        f", which is {percent(share, 1)} of the {best} that perfect foresight allows." if np.isfinite(share) else "."
    )
    if np.isnan(share):
        sentences = [f"The plan {earned} Perfect foresight makes no profit between these levels, so there is no share."]
    elif "sold_mw" in backtest:
        traded = ratio(float(backtest["retraded_mwh"]), np.abs(backtest["sold_mw"].to_numpy()) @ hours)
        sentences = [
            f"Bidding before each auction, the plan {earned}",
            f"With each day's prices known, the share is {percent(float(backtest['share_with_known_prices']), 1)}. "
            f"The bidder traded {energy(float(backtest['retraded_mwh']))} back"
            + (f", {percent(traded)} of what cleared," if np.isfinite(traded) else "")
            + f" at {units.market.retrade_cost:g} {units.per_mwh} (market.retrade_cost).",
        ]
    else:
        sentences = [
            f"Knowing each day's prices, the plan {earned}",
            f"That is {units.money(abs(lead))} {'more' if lead >= 0 else 'less'} than the best simple rule "
            f"({_NAMES[rival][0].lower()}). For what a bidder would have earned, run `hydroplan backtest --bidding`.",
        ]
    sentences += _water_counted(backtest, units)
    if "product_income" in backtest and (income := backtest["product_income"].to_series()).any():
        won = (
            "an offer is taken whole if the published price reaches it"
            if "sold_mw" in backtest
            else "every offer is taken"
        )
        sentences.append(
            f"Reserves brought {listed(f'{units.money(each)} for {name}' for name, each in income.items())}. That "
            f"assumes {won}, is paid that price, and moves no price."
        )
    if "actual_cash" in backtest:
        sentences.append(actual_summary(backtest, units))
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
        color=[style.INK, *[style.WATER] * (len(profits) - 4), *[style.MUTED] * 3],
    )
    shares = [percent(share, 1) if np.isfinite(share) else "" for share in backtest["strategy_share"].values]
    axes.bar_label(bars, ["", *shares], padding=4)
    axes.set_yticks(range(len(profits)), ["Perfect foresight", *strategy_names(backtest).values()])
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
    axes.bar(range(len(months)), months.iloc[:, 0] / divisor, 0.5, color=style.WATER, label="The plan")
    axes.set_ylabel(f"Cash a month, {unit}")
    month_labels(axes, months.index)
    legend(axes)
    worst = month_name((months["best"] - months.iloc[:, 0]).idxmax())
    return Chart(f"The plan fell furthest short in {worst}", style.to_svg(figure))


def _levels(backtest: xr.Dataset, units: Units) -> Chart:
    figure, (axes,) = panels(2.6)
    levels, caption = _plot_levels(axes, backtest, 0)
    level_axis(axes, units)
    legend(axes)
    best, own = (percent(mean / units.gauge.capacity_mwh) for mean in levels.mean())
    finding = f"The plan kept the reservoir {own} full on average, and perfect foresight {best}"
    return Chart(finding, style.to_svg(figure), caption)


def _reservoir_levels(backtest: xr.Dataset, units: Units) -> Chart:
    reservoirs = units.plant.reservoirs
    figure, panes = panels(0.9 + 1.6 * len(reservoirs), len(reservoirs), hspace=0.5)
    for place, (axes, reservoir) in enumerate(zip(panes, reservoirs, strict=True)):
        _, caption = _plot_levels(axes, backtest, place)
        axes.set(title=reservoir.name, ylabel="Million m³")
        axes.set_ylim(reservoir.gauge.to_m3(np.array([0, reservoir.gauge.capacity_mwh])) / MILLION)
    legend(panes[0])
    best, own = (percent(float(backtest[f"{name}_mwh"].mean()) / units.gauge.capacity_mwh) for name in _LEVELS)
    return Chart(
        f"The plan kept {own} of the scheme's energy in store, and perfect foresight {best}",
        style.to_svg(figure),
        caption,
    )


def _plot_levels(axes: Axes, backtest: xr.Dataset, place: int) -> tuple[pd.DataFrame, str]:
    """Draws one reservoir's mean levels under perfect foresight and the plan. Returns them, and what they are."""
    times = local_times(backtest).tz_localize(None)
    by = "D" if (times[-1] - times[0]).days < 200 else "W"
    levels = pd.DataFrame({name: shown(backtest, name)[place] for name in _LEVELS}, times).resample(by).mean()
    for name, colour, label in zip(_LEVELS, (style.MUTED, style.WATER), ("Perfect foresight", "The plan"), strict=True):
        axes.plot(levels[name].to_numpy(), color=colour, label=label, marker="." if len(levels) < 30 else "")
    ticks = np.unique(np.linspace(0, len(levels) - 1, 6).astype(int))
    axes.set_xticks(ticks, levels.index[ticks].strftime("%Y-%m-%d"))
    return levels, "Daily means." if by == "D" else "Weekly means."


def _stations(backtest: xr.Dataset, units: Units) -> Table:
    def total(name: str) -> np.ndarray:
        return backtest[name].to_numpy() @ backtest["hours"].to_numpy()

    columns = {
        "Reservoir": units.plant.reservoir_names,
        "Its station's cash": list(map(units.money, backtest["station_profit"].values)),
        "Generated": list(map(energy, total("station_generate_mw"))),
        "Pumped": list(map(energy, total("station_pump_mw"))),
        "Spilled": list(map(cubic_metres, 3600 * total("spill_m3s"))),
    }
    return table_of("Without reserves and the cost of trading back, which belong to the whole scheme", columns)


def _table(cash: pd.DataFrame, labels: Iterable[str], units: Units) -> Table:
    divisor, unit = units.money_scale(cash.to_numpy())
    own, _, *others = (_NAMES.get(name, ("", ""))[1] for name in cash)
    header = (f"In {unit}", own, "Perfect foresight", "Share", *others)
    rows = []
    for label, row in zip(labels, cash.to_numpy(), strict=True):
        amounts = [digits(value / divisor) for value in row]
        rows.append((label, *amounts[:2], percent(row[0] / row[1], 1) if row[1] > 0 else "-", *amounts[2:]))
    return Table("Cash, without the worth of the water carried over", header, rows)
