"""Lines, bands and bars in strips above one another, for reports and the page. templates/strips.html draws them.

These are only coordinates: x in per cent of the width, and y in per cent of a strip's height, from the top. So their
text keeps its size in any window, and `plan`, `bid` and `schedule` spare loading matplotlib,
which takes longer than their solving.
"""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from hydroplan.domain.time.calendar import MONTHS, WEEKDAYS
from hydroplan.reporting.parts.levels import MILLION
from hydroplan.reporting.parts.templating import templates_of
from hydroplan.reporting.parts.words import Units, number

Ticks = list[tuple[float, str]]
_MOST_STEPS = 4


@dataclass
class Strip:
    """One plot of a chart, whose values run from `low` to `high`.

    `edges` are the x of the intervals' bounds. In each method, `style` is a CSS class, and `label` is for the legend.
    """

    title: str
    edges: np.ndarray
    low: float
    high: float
    ticks: Ticks
    aside: Ticks = field(default_factory=list)  # on the right
    paths: list[tuple[str, str]] = field(default_factory=list)  # class and data
    legend: list[tuple[str, str]] = field(default_factory=list)

    def line(self, style: str, values: np.ndarray, label: str = "") -> None:
        """Adds a line through a value at each edge, or in steps through one for each interval. NaN leaves a gap."""
        self._add(style, *self._corners(values), label)

    def band(self, style: str, low: np.ndarray, high: np.ndarray, label: str = "") -> None:
        """Adds a filled area between `low` and `high`, unless they are equal everywhere."""
        (x, below), (_, above) = self._corners(low), self._corners(high)
        if (low != high).any():
            self._add(f"area {style}", np.append(x, x[::-1]), np.append(above, below[::-1]), label)

    def bars(self, style: str, values: np.ndarray, label: str = "") -> None:
        """Adds a bar from zero for each interval, with a gap between the bars."""
        gap = np.diff(self.edges) / 10
        x = np.column_stack([self.edges[:-1] + gap, self.edges[1:] - gap]).repeat(2, axis=1)
        self._add(f"area {style}", x.ravel(), np.outer(values, [0, 1, 1, 0]).ravel(), label)

    def uprights(self, style: str, x: np.ndarray, low: np.ndarray, high: np.ndarray, label: str = "") -> None:
        """Adds a vertical line from `low` to `high` at each `x`."""
        self._add(style, x.repeat(3), np.column_stack([low, high, low * np.nan]).ravel(), label)

    def _corners(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if len(values) == len(self.edges):
            return self.edges, values
        return self.edges.repeat(2)[1:-1], values.repeat(2)

    def _add(self, style: str, x: np.ndarray, values: np.ndarray, label: str) -> None:
        known = np.isfinite(values)
        if not known.any():
            return
        y = 100 * (self.high - values) / (self.high - self.low)
        # In an SVG path, L draws a line to a point, and M moves there without drawing.
        moves = np.where(np.append(False, known[:-1]), "L", "M")
        drawn = known.copy()
        # Points inside a level run add nothing but bytes.
        drawn[1:-1] &= (y[1:-1] != y[:-2]) | (y[1:-1] != y[2:])
        points = zip(moves[drawn], x[drawn], y[drawn], strict=True)
        self.paths.append((style, "".join(f"{move}{across:.2f} {down:.1f}" for move, across, down in points)))
        if label:
            self.legend.append((style, label))


@dataclass(frozen=True)
class Block:
    """A box in the lane of a unit or a reserve. `hint` shows when the pointer rests on it."""

    style: str
    x: float
    width: float
    text: str
    hint: str


@dataclass(frozen=True)
class Strips:
    """A chart of strips above one another, and any lanes of blocks, on one x axis."""

    description: str
    ticks: Ticks
    strips: list[Strip]
    lanes: dict[str, list[Block]] = field(default_factory=dict)
    reserves: dict[str, list[Block]] = field(default_factory=dict)
    now: float | None = None
    axis: str = ""  # what the ticks measure, unless it is time

    def html(self) -> str:
        return templates_of("hydroplan.reporting.parts").get_template("strips.html").render(chart=self)


def side_by_side(charts: list[Strips]) -> str:
    """Returns the HTML of these charts in one row."""
    return f'<div class="beside">{"".join(chart.html() for chart in charts)}</div>'


def operation_strips(
    frame: pd.DataFrame,
    hours: np.ndarray,
    levels: np.ndarray,
    units: Units,
    earlier: tuple[str, np.ndarray] | None = None,
) -> Strips:
    """Returns the chart of a schedule's price, power and level.

    `levels` are those of `shown_levels`. `earlier` is another run's name, and its levels at this one's edges.
    """
    price = strip(f"Price, {units.per_mwh}", hours, frame["price"].to_numpy())
    price.line("price", frame["price"].to_numpy())
    power = power_strip(hours, frame["generate_mw"].to_numpy(), frame["pump_mw"].to_numpy(), units)
    if "demand_mw" in frame:
        power.line("earlier", np.minimum(frame["demand_mw"].to_numpy(), power.high), "Demand")
    if "sold_mw" in frame:
        power.line("sold", frame["sold_mw"].to_numpy().clip(power.low, power.high), "Position")
    strips = [price, power]
    for place, own in enumerate(levels):
        level = level_strip(hours, own if earlier is None else np.append(own, earlier[1][place]), units, place)
        if earlier:
            level.line("earlier", earlier[1][place], earlier[0].capitalize())
        level.line("water", own, "Level" if earlier else "")
        strips.append(level)
    return Strips("Price, power and level", clock(pd.DatetimeIndex(frame["time"]), hours), strips)


def strip(title: str, hours: np.ndarray, values: np.ndarray) -> Strip:
    """Returns an empty strip with room for these `values`, over intervals that last these `hours`."""
    least, most = float(np.nanmin(values)), float(np.nanmax(values))
    margin = (most - least) / 20 if most - least > 1e-6 * max(abs(most), 1) else 1.0
    low, high = least - margin, most + margin
    marks = [(round(100 - along, 2), label) for along, label in ticks_along(low, high)]
    return Strip(title, 100 * np.append(0, hours.cumsum()) / hours.sum(), low, high, marks)


def power_strip(hours: np.ndarray, generate: np.ndarray, pump: np.ndarray, units: Units) -> Strip:
    """Returns a strip with the generating MW above zero and the pumping MW below, scaled to the plant's ratings."""
    most_pump, most_generate = units.plant.max_mw.sum(1)
    power = strip("Power, MW", hours, np.array([-most_pump, most_generate]))
    power.band("generate", 0 * generate, generate, "Generating")
    power.band("pump", -pump, 0 * pump, "Pumping")
    return power


def level_strip(hours: np.ndarray, levels: np.ndarray, units: Units, place: int = 0) -> Strip:
    """Returns an empty strip for these levels of the reservoir with the number `place`, as levels.py shows them.

    It runs from empty to full, unless the levels would then hardly move. Metres stand on the right if they are known.
    """
    reservoir = units.plant.reservoirs[place]
    gauge, span = reservoir.gauge, np.array([0, reservoir.gauge.capacity_mwh])
    title, scale = f"Level, MWh (full at {number(span[1])})", gauge.energies
    if reservoir.name:
        span, scale = gauge.to_m3(span) / MILLION, gauge.volumes / MILLION
        title = f"{reservoir.name}, million m³ (full at {span[1]:,.4g})"
    level = strip(title, hours, levels if 0 < np.nanmax(levels) - np.nanmin(levels) < np.ptp(span) / 5 else span)
    if gauge.has_elevations:
        values = zip(level.ticks, _round_values(level.low, level.high), strict=True)
        level.aside = [(y, f"{np.interp(value, scale, gauge.metres):,.1f} m") for (y, _), value in values]
    return level


def ticks_along(low: float, high: float) -> Ticks:
    """Returns ticks at round values, each as its place in per cent from `low` to `high`, and its label."""
    return [(round(100 * (at - low) / (high - low), 2), f"{round(at, 6):z,.7g}") for at in _round_values(low, high)]


def clock(times: pd.DatetimeIndex, hours: np.ndarray) -> Ticks:
    """Returns the ticks of a time axis: hours for up to two days, and dates for more."""
    span = hours.sum()
    if span > 50:
        starts_day = (np.diff(times.day, prepend=times.day[0]) != 0) | (times == times.normalize())
        days_apart = 1 + int(span // 192)
        marked = np.flatnonzero(starts_day)[::days_apart]
        labels = [f"{WEEKDAYS[day.day_of_week][:3]} {day.day} {MONTHS[day.month - 1][:3]}" for day in times[marked]]
    else:
        hours_apart = 1 + int(span // 9)
        on_round_hour = (times.minute == 0) & (times.hour % hours_apart == 0)
        all_fit = len(times) <= 8
        marked = np.flatnonzero(on_round_hour | all_fit)
        # An hour comes twice when the clocks go back.
        marked = marked[~times[marked].tz_localize(None).duplicated()]
        labels = [f"{time:%H:%M}" for time in times[marked]]
    places = 100 * (hours.cumsum() - hours) / span
    return list(zip(places[marked].round(2).tolist(), labels, strict=True))


def _round_values(low: float, high: float) -> np.ndarray:
    """Returns evenly spaced round values between `low` and `high`."""
    least = (high - low) / (_MOST_STEPS + 0.5)
    steps = 10 ** np.floor(np.log10(least)) * np.array([1, 2, 2.5, 5, 10])
    step = steps[steps >= least][0]
    return step * np.arange(np.ceil(low / step), np.floor(high / step) + 1)
