"""The plant, described once.

`hydroplan.scenario.resolve` makes it from a scenario's keys.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np
import pandas as pd

from hydroplan.domain.outages.cause import Cause
from hydroplan.domain.plant.gauge import Gauge, plain_gauge
from hydroplan.domain.plant.limits import Limit
from hydroplan.domain.plant.links import Links, links_of
from hydroplan.domain.plant.reservoir import Reservoir
from hydroplan.domain.plant.units import GENERATE, PUMP, Affects, Unit, modes_of, water_moved
from hydroplan.domain.time.calendar import Calendar, Times


@dataclass(frozen=True)
class Window:
    """The hours in which the plant may pump, generate or both.

    A mode without windows is always allowed.
    """

    allows: Affects
    times: Times


@dataclass(frozen=True)
class Maintenance:
    """A planned outage, from the start of one day to the end of another."""

    name: str
    units: tuple[str, ...]
    start: date
    end: date
    affects: Affects = "both"


@dataclass(frozen=True)
class Job:
    """Maintenance that has a length, and no dates yet."""

    name: str
    units: tuple[str, ...]
    days: int
    earliest: date | None  # its first day
    latest: date | None  # its last day
    affects: Affects = "both"

    def placed(self, start: date) -> Maintenance:
        return Maintenance(self.name, self.units, start, start + timedelta(days=self.days - 1), self.affects)


@dataclass(frozen=True, eq=False)
class Plant:
    """Reservoirs with their units, and the rules and risks that they share.

    Each reservoir comes before the one that it feeds. Arrays list the units in the order of their reservoirs.
    """

    reservoirs: tuple[Reservoir, ...]
    pumping_fee: float = 0.0  # per MWh
    generating_cost: float = 0.0
    interest_rate: float = 0.0
    changeover_hours: float = 0.0  # the pause between pumping and generating
    short_circuit: bool = False  # some units may pump while others generate
    max_pump_starts: int | None = None  # in one interval
    windows: tuple[Window, ...] = ()
    maintenance: tuple[Maintenance, ...] = ()
    outages: Mapping[str, Cause] = field(default_factory=dict)

    @property
    def reservoir(self) -> Reservoir:
        """The reservoir of a plant that has only one, such as each of `stations`."""
        (only,) = self.reservoirs
        return only

    @property
    def is_scheme(self) -> bool:
        """Whether the reservoirs have names, by which users give and read their levels."""
        return bool(self.reservoirs[0].name)

    @property
    def reservoir_names(self) -> list[str]:
        return [reservoir.name for reservoir in self.reservoirs]

    @cached_property
    def links(self) -> Links:
        return links_of(self.reservoirs)

    @cached_property
    def stations(self) -> tuple["Plant", ...]:
        """Each reservoir with its own units, as a plant of its own."""
        return tuple(self._station(reservoir) for reservoir in self.reservoirs)

    def _station(self, reservoir: Reservoir) -> "Plant":
        own = {unit.name for unit in reservoir.units}
        works = (replace(work, units=tuple(unit for unit in work.units if unit in own)) for work in self.maintenance)
        return replace(
            self,
            reservoirs=(replace(reservoir, to=None),),
            maintenance=tuple(work for work in works if work.units),
            outages={name: cause for name, cause in self.outages.items() if any(map(cause.strikes, own))},
        )

    @cached_property
    def station_units(self) -> list[slice]:
        """Where each station's units stand among all."""
        ends = accumulate((len(reservoir.units) for reservoir in self.reservoirs), initial=0)
        return [slice(first, end) for first, end in pairwise(ends)]

    @cached_property
    def gauge(self) -> Gauge:
        """The scale of all the plant's water. For a scheme that is the MWh which it delivers down to the river."""
        return plain_gauge(float(self.links.in_all(self.capacities))) if self.is_scheme else self.reservoir.gauge

    @property
    def capacities(self) -> np.ndarray:
        """The MWh of each full reservoir."""
        return np.array([reservoir.gauge.capacity_mwh for reservoir in self.reservoirs], float)

    @property
    def start_levels(self) -> np.ndarray:
        return np.array([reservoir.start_mwh for reservoir in self.reservoirs], float)

    def starting_at(self, levels: Iterable[float]) -> "Plant":
        """Returns the same plant with other levels at the start."""
        by_reservoir = zip(self.reservoirs, levels, strict=True)
        return replace(self, reservoirs=tuple(replace(each, start_mwh=float(level)) for each, level in by_reservoir))

    @property
    def limits(self) -> list[tuple[int, Limit]]:
        """Every limit on a level, after the number of its reservoir."""
        return [(number, limit) for number, reservoir in enumerate(self.reservoirs) for limit in reservoir.limits]

    @cached_property
    def round_trip_efficiency(self) -> float:
        """That of all pumps together."""
        own = [reservoir.round_trip_efficiency for reservoir in self.reservoirs]
        pump_mw = [self.max_mw[PUMP, units].sum() for units in self.station_units]
        return float(np.average(own, weights=pump_mw)) if len(set(own)) > 1 and any(pump_mw) else own[0]

    @property
    def units(self) -> list[Unit]:
        return [unit for reservoir in self.reservoirs for unit in reservoir.units]

    @property
    def unit_names(self) -> list[str]:
        return [unit.name for unit in self.units]

    @property
    def max_mw(self) -> np.ndarray:
        """The units' ratings, [mode, unit]."""
        return np.array([unit.max_mw for unit in self.units], float).reshape(-1, 2).T

    @property
    def min_mw(self) -> np.ndarray:
        """The units' minimum loads, [mode, unit]."""
        return np.array([unit.min_mw for unit in self.units], float).reshape(-1, 2).T

    @property
    def pump_drops(self) -> np.ndarray:
        """The MW by which each unit's pumping power falls from an empty reservoir to a full one."""
        return np.array([unit.pump_drop_mw for unit in self.units], float)

    @property
    def fixed_speed(self) -> np.ndarray:
        """Whether each unit pumps at one load only."""
        return np.array([unit.has_fixed_speed for unit in self.units], bool)

    @property
    def start_costs(self) -> np.ndarray:
        return np.array([unit.start_cost for unit in self.units], float)

    @property
    def has_curves(self) -> bool:
        return any(any(unit.curves) for unit in self.units)

    @property
    def storage_hours(self) -> float:
        """The hours that full reservoirs last at full power."""
        return self.gauge.capacity_mwh / max(self.max_mw[GENERATE].sum(), 1e-9)

    def to_m3(self, levels: np.ndarray) -> np.ndarray:
        """Returns a scheme's `levels` [reservoir, ...] in cubic metres."""
        return np.array([each.gauge.to_m3(level) for each, level in zip(self.reservoirs, levels, strict=True)])

    def load_points(self, mode: int) -> list[np.ndarray]:
        """Returns `Unit.load_points` for each unit."""
        return [unit.load_points(mode, each.round_trip_efficiency) for each in self.reservoirs for unit in each.units]

    def water_moved(self, unit_mw: np.ndarray) -> np.ndarray:
        """Returns the stock an hour [mode, period] for one station's loads [mode, unit, period]."""
        if not self.has_curves:
            return unit_mw.sum(1) * [[self.reservoir.round_trip_efficiency], [1.0]]
        return np.array([sum(map(water_moved, self.load_points(mode), unit_mw[mode])) for mode in (PUMP, GENERATE)])

    def permitted(self, calendar: Calendar) -> np.ndarray:
        """Returns the share of each period that lies in a window, [mode, period]."""
        shares = np.ones((2, len(calendar)))
        for mode in (PUMP, GENERATE):
            tables = [window.times.on(calendar.days) for window in self.windows if mode in modes_of(window.allows)]
            if tables:
                shares[mode] = calendar.per_period(np.any(tables, axis=0))
        return shares

    def available_mw(self, calendar: Calendar) -> np.ndarray:
        """Returns the MW that windows and maintenance leave, [mode, unit, period]."""
        mw = self.max_mw[:, :, None] * self.permitted(calendar)[:, None, :]
        for work in self.maintenance:
            days = (calendar.days >= pd.Timestamp(work.start)) & (calendar.days <= pd.Timestamp(work.end))
            units = [self.unit_names.index(name) for name in work.units]
            mw[np.ix_(modes_of(work.affects), units, days[calendar.day])] = 0
        return np.ascontiguousarray(mw)
