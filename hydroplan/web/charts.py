"""The page's charts: prices as they were understood, and a schedule with a timeline for each unit."""

from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from hydroplan.domain.time.calendar import duration
from hydroplan.reporting.parts.levels import shown_levels
from hydroplan.reporting.parts.sheets import schedule_frame
from hydroplan.reporting.parts.strips import Block, Strips, clock, operation_strips, strip
from hydroplan.reporting.parts.words import Units, number
from hydroplan.reporting.schedule.summary import clock_labels, mw_text, stretches
from hydroplan.results.dataset import local_times
from hydroplan.web.outages import Outage

# In per cent of the width: room for a number.
_WIDE_ENOUGH = 5.0


def price_chart(prices: pd.Series, units: Units) -> Strips:
    times = prices.index.tz_convert(units.market.timezone)
    hours = np.full(len(times), (times[1] - times[0]) / pd.Timedelta(hours=1) if len(times) > 1 else 1.0)
    price = strip(f"Price, {units.per_mwh}", hours, prices.to_numpy())
    price.line("price", prices.to_numpy())
    finding = (
        f"Lowest {number(prices.min(), 2)} at {times[prices.argmin()]:%H:%M}, highest {number(prices.max(), 2)} at "
        f"{times[prices.argmax()]:%H:%M}, mean {number(prices.mean(), 2)} {units.per_mwh}"
    )
    return Strips(finding, clock(times, hours), [price])


def schedule_chart(
    schedule: xr.Dataset, units: Units, outages: list[Outage], earlier: tuple[str, np.ndarray] | None
) -> Strips:
    """Returns the chart with its lanes. `earlier` is a name, and that run's levels at this one's edges."""
    times, frame = local_times(schedule), schedule_frame(schedule, units.plant)
    chart = operation_strips(frame, schedule["hours"].to_numpy(), shown_levels(schedule), units, earlier)
    labels, edges, lanes, reserves = clock_labels(schedule), chart.strips[0].edges, {}, {}
    length = duration(float(schedule["hours"].sum()))
    for unit, mw in zip(schedule["unit"].values, schedule["unit_mw"].values, strict=True):
        blocks = [
            _block("out", 0, 100, "maintenance" if work.affects == "both" else "", f"{unit}: maintenance ({work.name})")
            for work in units.plant.maintenance
            if unit in work.units and work.start <= times[0].date() <= work.end
        ]
        for outage in (each for each in outages if each.unit == unit):
            if part := outage.within(times[0], times[0] + length):
                since, until = (100 * ((time - times[0]) / length) for time in (part.since, part.until))
                blocks.append(_block("out", since, until, "out" if outage.kind == "out" else "", outage.on()))
        for first, end in stretches(np.sign(mw)):
            if mw[first]:
                style, size = "generate" if mw[first] > 0 else "pump", np.abs(mw[first:end])
                text = "\u2013".join(dict.fromkeys(map(number, (size.min(), size.max()))))
                hint = f"{unit}: {style} {text} MW, {labels[first]} to {labels[end]}"
                blocks.append(_block(style, edges[first], edges[end], text, hint))
        lanes[str(unit)] = blocks
    for name in schedule["reserve"].values if "reserve_mw" in schedule else ():
        mw = schedule["reserve_mw"].sel(reserve=name).to_numpy()
        if mw.any():
            reserves[str(name)] = [
                _block("reserve", edges[first], edges[end], number(mw[first]), f"{name}: {mw_text(mw[first])} MW")
                for first, end in stretches(mw)
                if mw[first]
            ]
    share = (pd.Timestamp.now("UTC") - times[0]) / length
    now = 100 * share if 0 < share < 1 else None
    return replace(chart, description="Price, power, level and each unit", lanes=lanes, reserves=reserves, now=now)


def _block(style: str, start: float, end: float, text: str, hint: str) -> Block:
    fits = end - start >= _WIDE_ENOUGH * max(len(text), 3) / 4
    return Block(style, round(start, 2), round(end - start, 2), text if fits else "", hint)
