"""The charts of a budget."""

import textwrap
from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from hydroplan.reporting.parts import style
from hydroplan.reporting.parts.axes import month_labels, panels, thousands
from hydroplan.reporting.parts.words import Units, digits

_BAR = 0.65  # of the room for each


def waterfall(steps: Mapping[str, float], total: str, units: Units) -> str:
    """Returns the SVG chart that goes from the first of the `steps`, by way of the others, to their `total`."""
    amounts = np.array(list(steps.values()))
    divisor, unit = units.money_scale(amounts.cumsum())
    heights = np.append(amounts, amounts.sum()) / divisor
    bottoms = np.concatenate([[0], heights[:-2].cumsum(), [0]])
    colours = [style.MUTED, *np.where(amounts[1:] < 0, style.ACCENT, style.WATER), style.INK]
    figure, (axes,) = panels(2.9, bottom=0.2)
    places = np.arange(len(heights))
    axes.bar(places, heights, _BAR, bottom=bottoms, color=colours)
    axes.hlines(
        (bottoms + heights)[:-1], places[:-1] + _BAR / 2, places[1:] - _BAR / 2, color=style.MUTED, linewidth=0.7
    )
    for place, (bottom, height) in enumerate(zip(bottoms, heights, strict=True)):
        sign = "+" if 0 < place < len(amounts) and height > 0 else ""
        top = (place, max(bottom, bottom + height))
        axes.annotate(sign + digits(height), top, (0, 3), textcoords="offset points", ha="center")
    width = 12 if len(places) < 7 else 10
    axes.set_xticks(places, [textwrap.fill(name, width, break_long_words=False) for name in (*steps, total)])
    axes.set_ylabel(unit)
    axes.use_sticky_edges = False
    axes.margins(y=0.08)
    axes.set_ylim(bottom=0 if min(bottoms.min(), (bottoms + heights).min()) >= 0 else None)
    return style.to_svg(figure)


def monthly(statistics: np.ndarray, months: pd.DatetimeIndex, units: Units) -> str:
    """Returns the SVG chart of each month's mean and range. `statistics` is [month, statistic]."""
    divisor, unit = units.money_scale(statistics)
    mean, low, _, high = statistics.T / divisor
    figure, (axes,) = panels(2.8)
    axes.bar(range(len(months)), mean, _BAR, color=style.WATER)
    axes.vlines(range(len(months)), low, high, color=style.INK)
    axes.set_ylabel(unit)
    month_labels(axes, months)
    return style.to_svg(figure)


def tornado(changes: Mapping[str, np.ndarray], units: Units) -> str:
    """Returns the SVG chart of what less and more of each thing does to the profit, with the first on top."""
    values = np.nan_to_num(np.array(list(changes.values())))
    divisor, unit = units.money_scale(values)
    figure, (axes,) = panels(1.1 + 0.4 * len(changes), left=2.0)
    for own, colour, label in zip(values.T, (style.ACCENT, style.WATER), ("With less", "With more"), strict=True):
        axes.barh(range(len(changes)), own / divisor, 0.6, color=colour, label=label)
    axes.axvline(0, color=style.INK, linewidth=0.8)
    axes.set_yticks(range(len(changes)), list(changes))
    axes.set(ylim=(len(changes) - 0.5, -0.5), xlabel=f"Change in the budget, {unit}")
    axes.xaxis.set_major_locator(MaxNLocator(6))
    axes.xaxis.set_major_formatter(thousands())
    axes.grid(False)
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, borderaxespad=0)
    return style.to_svg(figure)
