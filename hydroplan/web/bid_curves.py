"""A day's bid curves as a chart and a table, from the rows of bids.csv."""

from itertools import groupby

import numpy as np
import pandas as pd

from hydroplan.reporting.parts.page import Table
from hydroplan.reporting.parts.strips import Strips, clock, strip
from hydroplan.reporting.parts.words import Units, number
from hydroplan.reporting.schedule.summary import mw_text
from hydroplan.web.day_clock import DayClock

# A shade is laid on for each of these shares of the most MW, so the deepest is full power.
_SHADES = (0.0, 0.33, 0.66, 0.99)


def curve_chart(bids: pd.DataFrame, day: DayClock, units: Units) -> Strips | None:
    """Returns the prices under which the plant pumps and over which it generates, through the day."""
    if bids.empty:
        return None
    times = _intervals(bids, day)
    hours = np.full(len(times), (day.end - day.start) / pd.Timedelta(hours=len(times)))
    # A step at one of the auction's limits holds at any price, and would squeeze the others into a line.
    inner = bids["price"][(bids["price"] > bids["price"].min()) & (bids["price"] < bids["price"].max())]
    plot = strip(f"Bid curves, {units.per_mwh}", hours, (inner if inner.nunique() > 1 else bids["price"]).to_numpy())
    for side, edge, label in (("pump", plot.low, "Pumps"), ("generate", plot.high, "Generates")):
        own, edges = bids[bids["side"] == side], np.full(len(times), edge)
        for share in _SHADES:
            steps = own[own["mw"] > share * own["mw"].max()].groupby("time")["price"]
            border = (steps.max() if side == "pump" else steps.min()).reindex(times).fillna(edge)
            legend = "" if share else f"{label}; deeper is more MW"
            plot.band(f"{side} shade", edges, border.clip(plot.low, plot.high).to_numpy(float), legend)
    return Strips("The prices at which the plant pumps and generates", clock(times, hours), [plot])


def curve_table(bids: pd.DataFrame, day: DayClock, units: Units) -> Table:
    """Returns a row for each stretch of intervals that have the same curve."""
    times = _intervals(bids, day)
    steps: dict[tuple[pd.Timestamp, str], list[str]] = {}
    for bid in bids.sort_values("mw").itertuples():
        steps.setdefault((bid.time, bid.side), []).append(f"{mw_text(bid.mw)} at {number(bid.price, 2)}")
    curves = [tuple("; ".join(steps.get((time, side), "·")) for side in ("pump", "generate")) for time in times]
    edges, rows, first = [*times, day.end], [], 0
    for curve, same in groupby(curves):
        end = first + len(list(same))
        rows.append((day.label(edges[first]), day.label(edges[end]), *curve))
        first = end
    header = ("From", "To", "Pump, MW at or below", "Generate, MW at or above")
    return Table(f"Bid curves, in {units.per_mwh}", header, rows, len(header))


def _intervals(bids: pd.DataFrame, day: DayClock) -> pd.DatetimeIndex:
    return day.calendar(int(np.gcd.reduce([60, *pd.DatetimeIndex(bids["time"]).minute]))).times
