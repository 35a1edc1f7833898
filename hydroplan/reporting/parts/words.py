"""Numbers, dates and lists as a reader would write them."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import SupportsFloat

import numpy as np
import pandas as pd

from hydroplan.domain.market.market import Market
from hydroplan.domain.plant.gauge import Gauge
from hydroplan.domain.plant.limits import Limit
from hydroplan.domain.plant.plant import Plant
from hydroplan.domain.plant.reservoir import Reservoir
from hydroplan.domain.settings import Settings
from hydroplan.domain.time.calendar import MONTHS
from hydroplan.reporting.parts.page import Table


@dataclass(frozen=True, eq=False)
class Units:
    """The plant that a report is about. It writes money and levels in that plant's own units."""

    plant: Plant
    market: Market
    settings: Settings
    input_tables: Sequence[Table] = ()  # the scenario, for a page
    input_frame: pd.DataFrame = field(default_factory=pd.DataFrame)  # and for a workbook, key by key

    @property
    def gauge(self) -> Gauge:
        return self.plant.gauge

    @property
    def currency(self) -> str:
        return self.market.currency

    @property
    def per_mwh(self) -> str:
        return f"{self.currency}/MWh"

    def money(self, amount: SupportsFloat) -> str:
        """Returns an amount to about three digits, which is all that a sample of years supports."""
        amount = float(amount)
        if abs(amount) >= 999_500:
            return f"{self.currency} {digits(amount / 1e6)} million"
        return f"{self.currency} {number(float(f'{amount:.3g}'))}"

    def interval(self, figures: np.ndarray) -> str:
        """Returns an amount of money with its 95% interval. `figures` are the mean, the low end and the high end."""
        mean, low, high = figures
        return self.money(mean) + (f" (95% interval: {self.money(low)} to {self.money(high)})" if low < high else "")

    def between(self, low: float, high: float) -> str:
        return f"between {self.money(low)} and {self.money(high)}"

    def money_scale(self, amounts: np.ndarray) -> tuple[float, str]:
        """Returns the divisor and the unit for a column or an axis that shows these amounts."""
        largest = np.abs(amounts).max()
        if largest >= 2e6:
            return 1e6, f"million {self.currency}"
        if largest >= 2e3:
            return 1e3, f"thousand {self.currency}"
        return 1.0, self.currency

    def price(self, price: SupportsFloat) -> str:
        return f"{number(price)} {self.per_mwh}"

    def reading(self, mwh: float, gauge: Gauge | None = None) -> str:
        """Returns a level as the control room reads it: in metres if they are known, or else as a share of full."""
        gauge = gauge or self.gauge
        return f"{gauge.to_metres(mwh):,.1f}\xa0m" if gauge.has_elevations else percent(mwh / gauge.capacity_mwh)

    def level(self, mwh: float) -> str:
        """Returns a level in MWh, with its metres and volume if they are known."""
        text = f"{number(mwh)} MWh"
        if self.gauge.has_elevations:
            text += f" ({self.gauge.to_metres(mwh):,.1f} m, {digits(float(self.gauge.to_m3(mwh)) / 1e6)} million m³)"
        return text

    def size(self, reservoir: Reservoir) -> str:
        """Returns the usable volume of a scheme's reservoir."""
        return cubic_metres(float(np.ptp(reservoir.gauge.to_m3(np.array([0, reservoir.gauge.capacity_mwh])))))

    def volume(self, reservoir: Reservoir, m3: float) -> str:
        """Returns the level of a scheme's reservoir as a volume, with its metres or else its share of full."""
        mwh = float(reservoir.gauge.from_m3(m3))
        return f"{cubic_metres(m3)} ({self.reading(mwh, reservoir.gauge)})"

    def limit(self, limit: Limit, place: int = 0) -> str:
        """Returns a limit on the level in words, with its dates. `place` is the number of its reservoir."""
        reservoir = self.plant.reservoirs[place]

        def level(mwh: float) -> str:
            return self.volume(reservoir, float(reservoir.gauge.to_m3(mwh))) if reservoir.name else self.level(mwh)

        sides = (("at least", limit.min_mwh), ("at most", limit.max_mwh))
        levels = [f"{side} {level(mwh)}" for side, mwh in sides if mwh is not None]
        dates = [pd.Timestamp(f"2000-{day}") for day in (limit.start, limit.end)]
        return f"{reservoir.name} {listed(levels)}, ".lstrip() + " to ".join(
            f"{day.day} {day.month_name()}" for day in dates
        )


def number(value: SupportsFloat, decimals: int = 0) -> str:
    """Returns a number with commas between the thousands, or "n/a" if it is not finite."""
    value = float(value)
    return f"{value:z,.{decimals}f}" if math.isfinite(value) else "n/a"


def digits(value: float) -> str:
    """Returns a number with three digits, or with all that stand before the point."""
    return number(value, 0 if abs(value) >= 99.95 else 1 if abs(value) >= 9.995 else 2)


def percent(share: float, decimals: int = 0) -> str:
    """Returns a share of 1 in per cent, or "n/a" if it is not finite."""
    return f"{float(share):z.{decimals}%}" if math.isfinite(share) else "n/a"


def ratio(part: float, whole: float) -> float:
    """Returns `part` over `whole`, or NaN if the whole is not positive, since a share of a loss means nothing."""
    return float(part) / float(whole) if whole > 0 else math.nan


def energy(mwh: float) -> str:
    """Returns an energy in MWh, or in GWh from 10 GWh on."""
    return f"{digits(float(mwh) / 1000)} GWh" if mwh >= 10_000 else f"{number(mwh)} MWh"


def cubic_metres(m3: float) -> str:
    """Returns a volume in m³, or in millions from a million on."""
    return f"{digits(m3 / 1e6)} million m³" if m3 >= 999_500 else f"{number(float(f'{m3:.3g}'))} m³"


def long_date(day: pd.Timestamp) -> str:
    return f"{day.day} {MONTHS[day.month - 1]} {day.year}"


def span(first: pd.Timestamp, last: pd.Timestamp) -> str:
    """Returns "1 May 2025 to 3 May 2025", or one date if both times fall on the same day."""
    return long_date(first) if first.date() == last.date() else f"{long_date(first)} to {long_date(last)}"


def month_name(day: pd.Timestamp) -> str:
    """Returns the month and year, such as "Jan 2025"."""
    return f"{MONTHS[day.month - 1][:3]} {day.year}"


def listed(items: Iterable[str]) -> str:
    """Returns the items joined as "A, B and C"."""
    *first, last = list(items) or [""]
    return f"{', '.join(first)} and {last}" if first else last


def runs(marked: Sequence[bool] | np.ndarray) -> list[tuple[int, int]]:
    """Returns the first index of each run of True, and the index after its last."""
    changes = np.flatnonzero(np.diff(np.asarray(marked, int), prepend=0, append=0)).tolist()
    return list(zip(changes[::2], changes[1::2], strict=True))
