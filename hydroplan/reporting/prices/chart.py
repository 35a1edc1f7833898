"""The chart of `hydroplan prices`: the prices through time, and their mean day."""

from datetime import tzinfo
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from hydroplan.atomic import replacing_file
from hydroplan.domain.time.day_table import find_gaps
from hydroplan.errors import InputError
from hydroplan.reporting.parts.style import ACCENT, INK, MUTED, WIDTH, chart_style

_KINDS = (".png", ".svg", ".pdf")
#: Over a longer span single prices blur, and days are drawn instead.
_DETAILED_DAYS = 45
#: Sharp on a screen and in a pasted document.
_DOTS_PER_INCH = 150


def save_price_chart(prices: pd.Series, zone: tzinfo, path: Path, reserve: bool = False) -> None:
    """Saves the chart as PNG, SVG or PDF, by the path's suffix. With `reserve`, prices are per MW and hour."""
    if path.suffix.lower() not in _KINDS:
        raise InputError(f"{path}: a chart cannot be saved as this kind of file; use {', '.join(_KINDS)}")
    clock = prices.attrs["timezone"] or "UTC"
    local = prices.tz_convert(zone)
    unit = f"{prices.attrs['currency']}/MWh" if prices.attrs["currency"] else "Price per MWh"
    unit = f"{prices.attrs['currency'] or 'Price'} per MW and hour" if reserve else unit
    with chart_style(), replacing_file(path) as fresh:
        figure = Figure(figsize=(WIDTH, 6), layout="constrained")
        above, below = figure.subplots(2, height_ratios=(3, 2))
        _draw_history(above, local)
        _draw_mean_day(below, local)
        above.set_ylabel(unit)
        below.set(ylabel=unit, xlabel=f"Hour of the day ({clock})")
        figure.savefig(fresh, dpi=_DOTS_PER_INCH)


def _draw_history(axes: Axes, prices: pd.Series) -> None:
    end = prices.index[-1] + pd.Timedelta(minutes=prices.attrs["minutes"])
    if (end - prices.index[0]).days <= _DETAILED_DAYS:
        edges = [*prices.index, end]
        axes.step(edges, [*prices, prices.iloc[-1]], where="post", color=INK, linewidth=1)
    else:
        days = prices.groupby(prices.index.tz_localize(None).normalize()).agg(["min", "mean", "max"])
        low, high = days["min"], days["max"]
        axes.fill_between(days.index, low, high, color=MUTED, alpha=0.4, lw=0.4, label="Range of the day")
        axes.plot(days["mean"], color=INK, linewidth=0.7, label="Mean of the day")
    if gaps := find_gaps(prices):
        spans = [(start, stop - start) for start, stop in gaps]
        full_height = axes.get_xaxis_transform()
        axes.broken_barh(spans, (0, 1), transform=full_height, color=ACCENT, alpha=0.4, label="No prices")
    if prices.min() < 0:
        axes.axhline(0, color=MUTED, linewidth=0.8)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3, borderaxespad=0)
    locator = AutoDateLocator(tz=prices.index.tz)
    axes.xaxis.set_major_locator(locator)
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator, tz=prices.index.tz, show_offset=False))
    axes.set(xlim=(prices.index[0], end), xlabel=f"{prices.index[0]:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M}")
    axes.set_title(f"Prices average {prices.mean():,.2f}, from {prices.min():,.2f} to {prices.max():,.2f}")


def _draw_mean_day(axes: Axes, prices: pd.Series) -> None:
    """Draws the mean price of each clock hour. A clock that was misread shows here, as peaks at the wrong hours."""
    hours = np.arange(25)
    means = prices.groupby(prices.index.hour).mean().reindex(hours[:-1])
    axes.stairs(means, hours, baseline=None, color=INK, linewidth=1.5)
    axes.set(xlim=(0, 24), xticks=hours[::3])
    axes.set_title(f"The mean day is cheapest at {means.idxmin():02}:00 and dearest at {means.idxmax():02}:00")
