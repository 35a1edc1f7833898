"""A day as strips above one another, for templates/chart.html to draw.

The reports' charts take a third of a second each, and their text shrinks with the window. These are only
coordinates: x in per cent of the width, and y in per cent of a strip's height, from the top.
"""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.ticker import MaxNLocator

from hydroplan.domain.plant.units import unit_ratings
from hydroplan.reporting.parts.words import Units, number
from hydroplan.reporting.schedule.summary import clock_labels, mw_text, stretches
from hydroplan.results.dataset import local_times
from hydroplan.web.outages import Outage

# In per cent of the width: room for a number.
_WIDE_ENOUGH = 5.0


@dataclass
class Strip:
    title: str
    edges: np.ndarray
    low: float
    high: float
    ticks: list[tuple[float, str]]
    paths: list[tuple[str, str]] = field(default_factory=list)  # class and data
    legend: list[tuple[str, str]] = field(default_factory=list)

    def line(self, style: str, values: np.ndarray, label: str = "") -> None:
        """Through a value at each edge, or in steps through one for each interval. NaN leaves a gap."""
        self._add(style, *self._corners(values), label)

    def band(self, style: str, low: np.ndarray, high: np.ndarray, label: str = "") -> None:
        (x, below), (_, above) = self._corners(low), self._corners(high)
        if (low != high).any():
            self._add(f"area {style}", np.append(x, x[::-1]), np.append(above, below[::-1]), label)

    def _corners(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return (
            (self.edges, values) if len(values) == len(self.edges) else (self.edges.repeat(2)[1:-1], values.repeat(2))
        )

    def _add(self, style: str, x: np.ndarray, values: np.ndarray, label: str) -> None:
        y, known = 100 * (self.high - values) / (self.high - self.low), ~np.isnan(values)
        moves = np.where(np.append(False, known[:-1]), "L", "M")
        points = (f"{move}{a:.2f} {b:.1f}" for move, a, b in zip(moves[known], x[known], y[known], strict=True))
        if known.any():
            self.paths.append((style, "".join(points)))
            self.legend += [(style, label)] * bool(label)


@dataclass(frozen=True)
class Block:
    style: str
    x: float
    width: float
    text: str
    hint: str


@dataclass(frozen=True)
class DayChart:
    description: str
    ticks: list[tuple[float, str]]
    strips: list[Strip]
    lanes: dict[str, list[Block]] = field(default_factory=dict)
    reserves: dict[str, list[Block]] = field(default_factory=dict)
    now: float | None = None


def price_chart(prices: pd.Series, units: Units) -> DayChart:
    times = prices.index.tz_convert(units.scenario.market.timezone)
    strip = _strip(f"Price, {units.per_mwh}", len(times), prices.to_numpy())
    strip.line("price", prices.to_numpy())
    finding = (
        f"Lowest {number(prices.min(), 2)} at {times[prices.argmin()]:%H:%M}, highest {number(prices.max(), 2)} at "
        f"{times[prices.argmax()]:%H:%M}, mean {number(prices.mean(), 2)} {units.per_mwh}"
    )
    return DayChart(finding, _clock(times), [strip])


def schedule_chart(
    schedule: xr.Dataset, units: Units, outages: list[Outage], earlier: tuple[str, np.ndarray] | None
) -> DayChart:
    """`earlier` is a name, and that run's levels at this one's edges."""
    times, count = local_times(schedule), schedule.sizes["time"]
    price = _strip(f"Price, {units.per_mwh}", count, schedule["price"].to_numpy())
    price.line("price", schedule["price"].to_numpy())
    power = _power_strip(schedule["generate_mw"].to_numpy(), schedule["pump_mw"].to_numpy(), units)
    if "sold_mw" in schedule:
        power.line("sold", schedule["sold_mw"].to_numpy(), "Position")
    levels = np.append(schedule["start_level_mwh"], schedule["level_mwh"])
    level = _level_strip(count, levels if earlier is None else np.append(levels, earlier[1]), units)
    if earlier:
        level.line("earlier", earlier[1], earlier[0].capitalize())
    level.line("water", levels, "Level" * bool(earlier))

    labels, edges, lanes, reserves = clock_labels(schedule), price.edges, {}, {}
    clock = np.array(times.strftime("%H:%M"), str)
    for unit, mw in zip(schedule["unit"].values, schedule["unit_mw"].values, strict=True):
        blocks = [
            _block("out", 0, 100, "maintenance" * (work.affects == "both"), f"{unit}: maintenance ({name})")
            for name, work in units.scenario.maintenance.items()
            if unit in work.units and work.start <= times[0].date() <= work.end
        ]
        for outage in (each for each in outages if each.unit == unit):
            during = (clock >= outage.start) & (clock < (outage.end or "24:00"))
            spells = [(first, end) for first, end in stretches(1.0 * during) if during[first]]
            text = "out" if outage.kind == "out" else ""
            blocks += [_block("out", edges[first], edges[end], text, str(outage)) for first, end in spells]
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
    share = (pd.Timestamp.now("UTC") - times[0]) / pd.Timedelta(hours=float(schedule["hours"].sum()))
    now = 100 * share if 0 < share < 1 else None
    return DayChart("Price, power, level and each unit", _clock(times), [price, power, level], lanes, reserves, now)


def bid_chart(bid: xr.Dataset, units: Units) -> DayChart:
    count, likely = bid.sizes["time"], "Eight times in ten"
    low, _, high = bid["price_range"].to_numpy().T
    price = _strip(f"Forecast, {units.per_mwh}", count, np.append(low, high))
    price.band("range", low, high, likely)
    price.line("price", bid["expected_price"].to_numpy())
    low, usual, high = bid["sold_mw_range"].to_numpy().T
    power = _power_strip(np.maximum(usual, 0), np.maximum(-usual, 0), units)
    power.band("range", low, high)
    low, usual, high = np.vstack([[float(bid["start_level_mwh"])] * 3, bid["level_mwh_range"]]).T
    level = _level_strip(count, np.append(low, high), units)
    level.band("range", low, high)
    level.line("water", usual)
    return DayChart("The price, power and level to expect", _clock(local_times(bid)), [price, power, level])


def _block(style: str, start: float, end: float, text: str, hint: str) -> Block:
    fits = end - start >= _WIDE_ENOUGH * max(len(text), 3) / 4
    return Block(style, round(start, 2), round(end - start, 2), text * bool(fits), hint)


def _strip(title: str, intervals: int, values: np.ndarray) -> Strip:
    least, most = float(np.nanmin(values)), float(np.nanmax(values))
    margin = (most - least) / 20 or 1.0
    low, high = least - margin, most + margin
    ticks = [tick for tick in MaxNLocator(4, steps=[1, 2, 5, 10]).tick_values(low, high) if low <= tick <= high]
    marks = [(round(100 * (high - tick) / (high - low), 1), f"{round(tick, 6):z,.7g}") for tick in ticks]
    return Strip(title, np.linspace(0, 100, intervals + 1), low, high, marks)


def _power_strip(generate: np.ndarray, pump: np.ndarray, units: Units) -> Strip:
    most_pump, most_generate = unit_ratings(units.scenario).sum(1)
    strip = _strip("Power, MW", len(pump), np.array([-most_pump, most_generate]))
    strip.band("generate", 0 * generate, generate, "Generating")
    strip.band("pump", -pump, 0 * pump, "Pumping")
    return strip


def _level_strip(intervals: int, levels: np.ndarray, units: Units) -> Strip:
    """From empty to full, unless the day would hardly show."""
    full = units.gauge.capacity_mwh
    shown = levels if 0 < np.nanmax(levels) - np.nanmin(levels) < full / 5 else np.array([0, full])
    return _strip(f"Level, MWh (full at {number(full)})", intervals, shown)


def _clock(times: pd.DatetimeIndex) -> list[tuple[float, str]]:
    every = 1 + int((times[-1] - times[0]) / pd.Timedelta(hours=9))
    marked = (times.minute == 0) & (times.hour % every == 0) if len(times) > 8 else np.ones(len(times), bool)
    return [(round(100 * at / len(times), 2), f"{times[at]:%H:%M}") for at in np.flatnonzero(marked).tolist()]
