"""The charts of the seasonal report."""

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes

from hydroplan.domain.scenario.values import WEEKDAYS
from hydroplan.reporting.parts import style
from hydroplan.reporting.parts.axes import legend, level_axis, month_axis, month_labels, panels, steps, thousands
from hydroplan.reporting.parts.words import Units
from hydroplan.reporting.plan.views import (
    SEASONS,
    critical_levels,
    from_the_market,
    season_of,
    shown_kinds,
    water_values,
)
from hydroplan.results.dataset import local_times

_SEASON_COLOURS = ("#56b4e9", style.WATER, "#e69f00", style.ACCENT)
_WEEK_HOURS = 168


def _zones(axes: Axes, edges: np.ndarray, levels: np.ndarray, top: float, labelled: bool) -> None:
    """Pump in the blue, generate in the orange, wait in the white."""
    labels = ("Pump", "Generate") if labelled else (None, None)
    steps(axes, edges, levels[0], style.PUMP, 0.0, alpha=0.65, label=labels[0])
    steps(axes, edges, levels[1], style.GENERATE, top, alpha=0.65, label=labels[1])


def year_levels(plan: xr.Dataset, units: Units) -> str:
    days, times = plan.indexes["day"], local_times(plan)
    week = np.minimum(np.asarray((times.tz_localize(None) - days[0]).days) // 7, 51)
    levels, kinds = critical_levels(plan), shown_kinds(plan)
    figure, axes = panels(2.7, 1, len(kinds), wspace=0.06)
    for (k, kind), each in zip(kinds.items(), axes, strict=True):
        weekly = np.stack([np.bincount(week, side[:, k]) / np.bincount(week) for side in levels])
        _zones(each, np.append(7 * np.arange(52), len(days)), weekly, units.gauge.capacity_mwh, each is axes[0])
        each.set_title(f"{kind.capitalize()} prices")
        month_axis(each, days, len(kinds))
        level_axis(each, units, metres=each is axes[-1])
        if each is not axes[0]:
            each.set(yticks=[], ylabel="")
    figure.legend(loc="lower center", ncols=2, borderaxespad=0, borderpad=0.1, handlelength=1.4)
    return style.to_svg(figure)


def week_levels(plan: xr.Dataset, units: Units, seasons: tuple[int, int]) -> str:
    """Two seasons side by side, a row for each kind of price."""
    times, levels, hours = local_times(plan), critical_levels(plan), units.scenario.plan.period_hours
    slot, kinds = np.asarray(24 * times.day_of_week + times.hour) // hours, shown_kinds(plan)
    starts = (0, _WEEK_HOURS + 8)
    figure, axes = panels(1.3 + 0.8 * len(kinds), len(kinds), hspace=0.2)
    for (k, kind), each in zip(kinds.items(), axes, strict=True):
        for season, start in zip(seasons, starts, strict=True):
            these = season_of(times) == season
            typical = pd.DataFrame(levels[:, these, k].T).groupby(slot[these]).median().to_numpy().T
            _zones(each, start + hours * np.arange(typical.shape[1] + 1), typical, units.gauge.capacity_mwh, not start)
            if each is axes[0]:
                each.text(start, 1.08, SEASONS[season], transform=each.get_xaxis_transform(), size=10)
        level_axis(each, units)
        each.set(xlim=(0, starts[1] + _WEEK_HOURS), xticks=[], ylabel=f"{kind.capitalize()}, MWh")
        each.grid(False)
    axes[-1].set_xticks(np.add.outer(starts, 24 * np.arange(7) + 12).ravel(), [day[:3] for day in WEEKDAYS] * 2)
    axes[-1].tick_params(axis="x", length=0)
    legend(axes[0])
    return style.to_svg(figure)


def water_value_curves(plan: xr.Dataset, units: Units) -> str:
    values, season = water_values(plan), season_of(plan.indexes["day"])
    full = 100 * plan["level"].to_numpy() / units.gauge.capacity_mwh
    figure, (by_season, by_price) = panels(3.1, 1, 2, wspace=0.18)
    for number, (name, colour) in enumerate(zip(SEASONS, _SEASON_COLOURS, strict=True)):
        curve = from_the_market(plan, np.median(values[season == number, 1], axis=0))
        by_season.plot(full, curve, color=colour, label=name.replace("\xa0to\xa0", "-"))
    for k, kind in shown_kinds(plan).items():
        curve = from_the_market(plan, np.median(values[:, k], axis=0))
        by_price.plot(full, curve, (":", "-", "--")[k], color=style.INK, label=f"{kind} prices")
    by_season.set_ylabel(f"Water value, {units.per_mwh}")
    limits = [*by_season.get_ylim(), *by_price.get_ylim()]
    for axes in (by_season, by_price):
        axes.set(xlabel="Level at midnight, % of full", xlim=(0, 100), ylim=(min(limits), max(limits)))
        axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4, borderpad=0, handlelength=1.2, columnspacing=0.8)
    return style.to_svg(figure)


def level_range(plan: xr.Dataset, units: Units) -> str:
    days, times = plan.indexes["day"], local_times(plan)
    # A week's mean takes out the weekday pattern, which the typical week shows better.
    band = pd.DataFrame(plan["level_range"].to_pandas()).rolling(7, center=True, min_periods=1).mean()
    figure, (axes,) = panels(2.9)
    x = np.arange(len(days))
    axes.fill_between(x, band[5], band[95], color=style.WATER, alpha=0.15, linewidth=0, label="90% of the time")
    axes.fill_between(x, band[25], band[75], color=style.WATER, alpha=0.3, linewidth=0, label="half the time")
    axes.plot(x, band[50], color=style.WATER, label="median")
    label: str | None = "limits"
    for name, free in (("min_level", 0.0), ("max_level", units.gauge.capacity_mwh)):
        rule = plan[name].to_numpy()[np.flatnonzero(np.diff(times.day, prepend=0))]
        if (rule != free).any():
            steps(axes, np.append(x, len(x)), np.where(rule == free, np.nan, rule), style.INK, None, label=label)
            label = None
    level_axis(axes, units)
    month_axis(axes, days)
    legend(axes)
    return style.to_svg(figure)


def profit_spread(plan: xr.Dataset, months: pd.DataFrame, units: Units) -> str:
    figure, (yearly, monthly) = panels(3.0, 1, 2, wspace=0.25, width_ratios=(2, 3))
    profit = plan["yearly_profit"].to_numpy()
    divisor, unit = units.money_scale(profit)
    middle, reach = (profit.max() + profit.min()) / 2 / divisor, max(np.ptp(profit) / divisor / 2, 0.01)
    counts, edges = np.histogram(profit / divisor, 30, (middle - 1.001 * reach, middle + 1.001 * reach))
    steps(yearly, edges, 100 * counts / len(profit), style.MUTED, alpha=0.6)
    for name, dashes, label in (("mean", "-", "mean"), ("p5", ":", "1 year in 20 is worse")):
        yearly.axvline(float(plan["profit"].sel(statistic=name)) / divisor, ls=dashes, color=style.INK, label=label)
    yearly.set(xlabel=f"Profit a year, {unit}", ylabel="% of years", ylim=(0, None))
    yearly.xaxis.set_major_formatter(thousands())
    legend(yearly)
    divisor, unit = units.money_scale(months["profit_p95"].to_numpy())
    monthly.bar(range(len(months)), months["profit"] / divisor, color=style.WATER, alpha=0.7, label="mean")
    low, high = months["profit_p5"] / divisor, months["profit_p95"] / divisor
    monthly.vlines(range(len(months)), low, high, color=style.INK, linewidth=1, label="9 years in 10")
    monthly.set_ylabel(f"Profit a month, {unit}")
    month_labels(monthly, pd.DatetimeIndex(months["month"]))
    legend(monthly)
    return style.to_svg(figure)


def outage_costs(cost: np.ndarray, units: Units) -> str:
    divisor, unit = units.money_scale(cost)
    figure, (axes,) = panels(2.4)
    shares = np.linspace(0, 100, 201)
    steps(
        axes,
        shares,
        np.percentile(cost, 100 - (shares[1:] + shares[:-1]) / 2) / divisor,
        style.ACCENT,
        alpha=0.8,
    )
    axes.axhline(cost.mean() / divisor, color=style.INK, linewidth=1, label="mean")
    axes.set(xlim=(0, 100), xlabel="% of sample years, the unluckiest first", ylabel=f"Cost, {unit}")
    legend(axes)
    return style.to_svg(figure)
