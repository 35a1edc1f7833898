"""The charts of the seasonal report."""

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from hydroplan.reporting.parts import style
from hydroplan.reporting.parts.axes import legend, level_axis, month_axis, month_labels, panels, steps, thousands
from hydroplan.reporting.parts.words import Units
from hydroplan.reporting.plan.views import (
    PRICE_KINDS,
    SEASONS,
    from_the_market,
    season_of,
    spread,
    water_values,
)
from hydroplan.results.dataset import local_times

_SEASON_COLOURS = ("#56b4e9", style.WATER, "#e69f00", style.ACCENT)


def water_value_curves(plan: xr.Dataset, units: Units) -> str:
    values, season = water_values(plan), season_of(plan.indexes["day"])
    full = 100 * plan["level"].to_numpy() / units.gauge.capacity_mwh
    by_season = {
        name.replace("\xa0to\xa0", "-"): (np.median(values[season == number, 1], axis=0), colour, "-")
        for number, (name, colour) in enumerate(zip(SEASONS, _SEASON_COLOURS, strict=True))
    }
    by_price = {
        f"{kind} prices": (np.median(values[:, k], axis=0), style.INK, (":", "-", "--")[k])
        for k, kind in enumerate(PRICE_KINDS)
    }
    # Curves that lie on each other say no more than one.
    visible = 0.03 * np.abs(np.median(values))
    shown = [
        each for each in (by_season, by_price) if np.median(np.ptp([c[0] for c in each.values()], axis=0)) > visible
    ]
    shown = shown or [{"all year": by_price["usual prices"]}]
    figure, axes = panels(3.1, 1, len(shown), wspace=0.18)
    for each, curves in zip(axes, shown, strict=True):
        for label, (curve, colour, dashes) in curves.items():
            each.plot(full, from_the_market(plan, curve), dashes, color=colour, label=label)
    axes[0].set_ylabel(f"Water value, {units.per_mwh}")
    limits = [limit for each in axes for limit in each.get_ylim()]
    for each in axes:
        each.set(xlabel="Level at midnight, % of full", xlim=(0, 100), ylim=(min(limits), max(limits)))
        each.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4, borderpad=0, handlelength=1.2, columnspacing=0.8)
    return style.to_svg(figure)


def level_range(plan: xr.Dataset, units: Units, guides: dict[str, np.ndarray]) -> str:
    """`guides` are named curves, by month of the year."""
    days, times = plan.indexes["day"], local_times(plan)
    # A week's mean takes out the weekday pattern, which the typical week shows better.
    band = pd.DataFrame(plan["level_range"].to_pandas()).rolling(7, center=True, min_periods=1).mean()
    figure, (axes,) = panels(2.9)
    x = np.arange(len(days))
    axes.fill_between(x, band[5], band[95], color=style.WATER, alpha=0.15, linewidth=0, label="90% of the time")
    axes.fill_between(x, band[25], band[75], color=style.WATER, alpha=0.3, linewidth=0, label="half the time")
    axes.plot(x, band[50], color=style.WATER, label="median")
    for (name, curve), colour in zip(guides.items(), (style.PUMP, style.MUTED, style.GENERATE), strict=False):
        steps(axes, np.append(x, len(x)), curve[days.month - 1], colour, None, label=name, linewidth=1.2, ls="--")
    label: str | None = "limits"
    for name, free in (("min_level", 0.0), ("max_level", units.gauge.capacity_mwh)):
        rule = plan[name].to_numpy()[np.flatnonzero(np.diff(times.day, prepend=0))]
        if (rule != free).any():
            steps(axes, np.append(x, len(x)), np.where(rule == free, np.nan, rule), style.INK, None, label=label)
            label = None
    level_axis(axes, units)
    month_axis(axes, days)
    axes.legend(
        loc="lower right", bbox_to_anchor=(1, 1.02), ncols=7, borderaxespad=0, handlelength=1.4, columnspacing=1
    )
    return style.to_svg(figure)


def profit_spread(plan: xr.Dataset, months: pd.DataFrame, units: Units) -> str:
    """The years' histogram stands beside the months, unless all years are alike."""
    profit = plan["yearly_profit"].to_numpy()
    if units.money(profit.min()) == units.money(profit.max()):
        figure, (monthly,) = panels(3.0)
    else:
        figure, (yearly, monthly) = panels(3.0, 1, 2, wspace=0.22, width_ratios=(3, 5))
        _histogram(yearly, plan, units)
    divisor, unit = units.money_scale(months["profit_p95"].to_numpy())
    monthly.bar(range(len(months)), months["profit"] / divisor, color=style.WATER, alpha=0.7, label="mean")
    if len(figure.axes) > 1:
        low, high = months["profit_p5"] / divisor, months["profit_p95"] / divisor
        monthly.vlines(range(len(months)), low, high, color=style.INK, linewidth=1, label="9 years in 10")
        legend(monthly)
    monthly.set_ylabel(f"Profit a month, {unit}")
    month_labels(monthly, pd.DatetimeIndex(months["month"]))
    monthly.set_xlim(-0.6, len(months) - 0.4)
    monthly.tick_params(axis="x", labelsize=8.5)
    return style.to_svg(figure)


def _histogram(yearly: Axes, plan: xr.Dataset, units: Units) -> None:
    profit, weights = plan["yearly_profit"].to_numpy(), plan["year_weight"].to_numpy()
    divisor, unit = units.money_scale(profit)
    middle, reach = (profit.max() + profit.min()) / 2 / divisor, max(np.ptp(profit) / divisor / 2, 0.01)
    counts, edges = np.histogram(
        profit / divisor, 30, (middle - 1.001 * reach, middle + 1.001 * reach), weights=weights
    )
    steps(yearly, edges, 100 * counts, style.MUTED, alpha=0.6)
    for name, dashes, label in (("mean", "-", "mean"), ("p5", ":", "1 year in 20 is worse")):
        yearly.axvline(float(plan["profit"].sel(statistic=name)) / divisor, ls=dashes, color=style.INK, label=label)
    yearly.set(xlabel=f"Profit a year, {unit}", ylabel="% of years", ylim=(0, None))
    yearly.xaxis.set(major_formatter=thousands(), major_locator=MaxNLocator(4))
    legend(yearly)


def outage_costs(plan: xr.Dataset, cost: np.ndarray, units: Units) -> str:
    divisor, unit = units.money_scale(cost)
    figure, (axes,) = panels(2.4)
    shares = np.linspace(0, 100, 201)
    steps(
        axes,
        shares,
        spread(plan, cost, 100 - (shares[1:] + shares[:-1]) / 2) / divisor,
        style.ACCENT,
        alpha=0.8,
    )
    axes.axhline(float(plan["outage_cost"][0]) / divisor, color=style.INK, linewidth=1, label="mean")
    axes.set(xlim=(0, 100), xlabel="% of sample years, the unluckiest first", ylabel=f"Cost, {unit}")
    legend(axes)
    return style.to_svg(figure)
