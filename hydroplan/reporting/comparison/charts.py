"""The charts of a comparison."""

import textwrap
from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from hydroplan.reporting.parts import style
from hydroplan.reporting.parts.axes import month_labels, panels, thousands
from hydroplan.reporting.parts.words import Units

_NAME_INCHES, _NAME_CHARACTERS = 2.5, 30
_DIVERGING = LinearSegmentedColormap.from_list("loss to gain", [style.ACCENT, "white", style.WATER])


def _rows(names: Sequence[str], columns: int = 1) -> tuple[Figure, Sequence[Axes]]:
    """Returns a figure and its axes with a row for each name, the first on top."""
    figure, axes = panels(1.0 + 0.36 * len(names), 1, columns, left=_NAME_INCHES, wspace=0.15)
    for each in axes:
        each.set(ylim=(len(names) - 0.5, -0.5), yticks=[])
        each.xaxis.set_major_formatter(thousands())
        each.grid(False)
    labels = [textwrap.fill(name, _NAME_CHARACTERS, max_lines=2, placeholder="...") for name in names]
    axes[0].set_yticks(range(len(names)), labels)
    return figure, axes


def differences(comparison: xr.Dataset, names: Sequence[str], order: np.ndarray, units: Units) -> str:
    """Returns the SVG chart of each scenario's profit against the base, on average and in bad years.

    `order` holds the numbers of the scenarios to show, from the top down.
    """
    figure, (usual, bad) = _rows([names[i] for i in order], 2)
    rows = np.arange(len(order))
    worst = comparison["bad_year_difference"].to_numpy()[order]
    divisor, unit = units.money_scale(np.append(comparison["difference"], worst))
    mean, low, high = comparison["difference"].to_numpy()[order].T / divisor
    usual.hlines(rows, low, high, color=style.INK, zorder=3)
    bad.sharex(usual)
    for axes, values, title in (
        (usual, mean, "On average, with 95% interval"),
        (bad, worst / divisor, "In bad years, in an average market"),
    ):
        axes.barh(rows, values, 0.6, color=np.where(values < 0, style.ACCENT, style.WATER))
        axes.axvline(0, color=style.INK, linewidth=0.8)
        axes.set(title=title, xlabel=f"Against the base, {unit} a year")
        axes.xaxis.set_major_locator(MaxNLocator(4))
    return style.to_svg(figure)


def by_month(values: np.ndarray, names: Sequence[str], months: pd.DatetimeIndex, label: str) -> str:
    """Returns an SVG grid of signed numbers, tinted by size. `values` is [scenario, month]."""
    figure, (axes,) = _rows(names)
    reach = np.abs(values).max()
    edges = (np.arange(size + 1) - 0.5 for size in values.shape[::-1])
    axes.pcolormesh(*edges, values, cmap=_DIVERGING, vmin=-1.3 * reach, vmax=1.3 * reach, edgecolors="white")
    decimals = 0 if reach >= 50 else 1 if reach >= 5 else 2
    for (row, month), value in np.ndenumerate(values):
        axes.text(month, row, f"{value:z,.{decimals}f}", ha="center", va="center", size=8)
    month_labels(axes, months)
    axes.set_title(label)
    return style.to_svg(figure)


def sweep_curve(comparison: xr.Dataset, units: Units) -> str:
    """Returns the SVG chart of profit against the base over the swept values, with its 95% interval."""
    values = comparison.attrs["sweep_values"]
    swept = comparison["difference"].to_numpy()[-len(values) :]
    divisor, unit = units.money_scale(swept)
    figure, (axes,) = panels(3.0)
    if all(isinstance(value, int | float) for value in values):
        order = np.argsort(values)
        x, swept = np.asarray(values)[order], swept[order]
        axes.xaxis.set_major_formatter(thousands())
    else:
        x = np.arange(len(values))
        axes.set_xticks(
            x, [textwrap.fill(str(value), max(80 // len(values), 1), max_lines=1, placeholder=".") for value in values]
        )
    mean, low, high = swept.T / divisor
    axes.fill_between(x, low, high, color=style.WATER, alpha=0.2, linewidth=0)
    axes.plot(x, mean, "o-", color=style.WATER)
    axes.axhline(0, color=style.INK, linewidth=0.8)
    axes.set(xlabel=comparison.attrs["sweep_key"], ylabel=f"Against the base, {unit} a year")
    return style.to_svg(figure)


def hedge_curve(tried: pd.DataFrame, units: Units) -> str:
    """Returns the SVG chart of the mean profit, and of that in the worst years, over the MW that are sold."""
    divisor, unit = units.money_scale(tried[["mean", "cvar5"]].to_numpy())
    figure, (axes,) = panels(3.2)
    axes.plot(tried["mean"] / divisor, "o-", color=style.MUTED, label="Mean of all years")
    axes.plot(tried["cvar5"] / divisor, "o-", color=style.WATER, label="Mean of the worst 5% of years")
    axes.xaxis.set_major_formatter(thousands())
    axes.set(xlabel="Sold forward, MW", ylabel=f"Profit, {unit} a year")
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, borderaxespad=0)
    return style.to_svg(figure)
