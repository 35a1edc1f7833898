"""Pieces that several charts use. Margins are set by hand: automatic layout would draw each chart twice."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from hydroplan.domain.time.calendar import MONTHS
from hydroplan.reporting.parts import style
from hydroplan.reporting.parts.strips import clock
from hydroplan.reporting.parts.words import Units

_LEFT, _RIGHT, _TOP, _BOTTOM = 0.85, 0.75, 0.4, 0.5  # inches


def panels(height: float, rows: int = 1, columns: int = 1, left: float = _LEFT, **grid: Any) -> tuple[Figure, Any]:
    """Returns a figure and a flat array of its axes. `height` and the `left` margin are in inches."""
    figure = Figure((style.WIDTH, height))
    margins = {
        "left": left / style.WIDTH,
        "right": 1 - _RIGHT / style.WIDTH,
        "top": 1 - _TOP / height,
        "bottom": _BOTTOM / height,
    }
    axes = figure.subplots(rows, columns, squeeze=False, gridspec_kw=margins | grid).ravel()
    for each in axes:
        each.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 2.5, 5, 10]))
        each.yaxis.set_major_formatter(thousands())
    return figure, axes


def thousands() -> FuncFormatter:
    """Returns a formatter that writes tick labels with commas between the thousands."""
    return FuncFormatter(lambda value, _: f"{round(value, 9):z,.9g}")


def legend(axes: Axes) -> None:
    """Adds the legend in one line above the plot, where it hides nothing."""
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=6, borderaxespad=0, handlelength=1.4)


def level_axis(axes: Axes, units: Units) -> None:
    """Makes the y axis show the level from empty to full. Metres stand on the right if they are known."""
    gauge = units.gauge
    low, high = 0.0, gauge.capacity_mwh
    axes.set_ylim(low - (high - low) / 100, high + (high - low) / 100)
    ticks = np.linspace(low, high, 3)
    axes.set_yticks(ticks, [f"{tick:,.0f}" if high - low >= 20 else f"{tick:g}" for tick in ticks])
    axes.set_ylabel("Level, MWh")
    if gauge.has_elevations:
        for tick in ticks:
            text = f" {gauge.to_metres(tick):,.1f} m"
            axes.text(1, tick, text, transform=axes.get_yaxis_transform(), va="center", color=style.MUTED)


def month_labels(axes: Axes, months: pd.DatetimeIndex) -> None:
    """Labels the x axis with months, for a plot against the number of the month."""
    shown = range(0, len(months), -(-len(months) // 13))
    labels = [MONTHS[months[i].month - 1][:3] for i in shown]
    for place, i in enumerate(shown):
        if place == 0 or months[i].year != months[shown[place - 1]].year:
            labels[place] += f"\n{months[i].year}"
    axes.set_xticks(shown, labels)


def steps(
    axes: Axes, edges: np.ndarray, values: np.ndarray, colour: str, base: float | None = 0.0, **more: Any
) -> None:
    """Draws a value for each interval, filled down to `base`, or as a line if that is None."""
    x, y = np.repeat(edges, 2)[1:-1], np.repeat(values, 2)
    # Points inside a level run add nothing but bytes.
    corner = np.ones(len(y), bool)
    corner[1:-1] = (y[1:-1] != y[:-2]) | (y[1:-1] != y[2:])
    if base is None:
        axes.plot(x[corner], y[corner], color=colour, **more)
    else:
        axes.fill([x[0], *x[corner], x[-1]], [base, *y[corner], base], color=colour, linewidth=0, **more)


def time_axis(panes: Sequence[Axes], times: pd.DatetimeIndex, edges: np.ndarray) -> None:
    """Gives one time axis to plots that stand above one another.

    They are drawn against `edges`, in hours. The lowest plot gets the labels.
    """
    places, labels = zip(*clock(times, np.diff(edges)), strict=True)
    for axes in panes:
        axes.set_xlim(0, edges[-1])
        axes.set_xticks([])
    panes[-1].set_xticks(np.array(places) / 100 * edges[-1], labels)
