"""Forced outages of realistic length for one sample year, compiled.

Each cause and unit has its own stream of candidate events, fixed by the seed, the year and their names. A
scenario takes as many from the stream as its rate asks for, and stretches them to its repair time. Scenarios
that share a cause therefore share its events, and a higher rate only adds some. Whether a stream's first event
comes, when, and for how long are spread evenly over the years, since a rare cause seldom has a second.

Events arrive at rate r and last d on average, and may overlap. A unit is then out for 1 - exp(-r d) of the
time, in unbroken runs of mean length u / ((1 - u) r), which gives r and d. The year starts in that long-run
state. An outage comes unannounced; from the next midnight on, its end is known.
"""

import math
import zlib
from dataclasses import dataclass

import numpy as np
from numba import uint64

from hydroplan.domain.outages.cause import Cause
from hydroplan.domain.plant.plant import Plant
from hydroplan.domain.plant.units import modes_of
from hydroplan.domain.strata import Strata
from hydroplan.domain.time.calendar import Calendar
from hydroplan.inventory.jit import compiled

# Candidate events are spread over a leap year whatever the calendar, so that calendars share them too.
_SPAN_HOURS = 366 * 24.0
# Years are weighted for a cause only if about this many events are expected in them; fewer cannot carry the weight.
LEAST_EVENTS = 10


@dataclass(frozen=True, eq=False)
class OutageStreams:
    """The plant's streams of outage events, and the units and modes that each one takes out."""

    keys: np.ndarray  # [stream]
    causes: np.ndarray  # [stream]: the number of its cause
    figures: np.ndarray  # [stream, (events an hour, mean hours, lasting)]; an infinite rate is "always out"
    hits: np.ndarray  # [mode, unit, stream]
    sizes: np.ndarray  # [mode, unit]: shares of the plant
    stations: list[tuple[slice, np.ndarray, np.ndarray]]  # each one's units, their hits, and their shares of it

    @property
    def shares(self) -> np.ndarray:
        """The share of the plant's pumping and generating capacity together that each stream takes, [stream]."""
        return np.tensordot(self.sizes, self.hits) / 2

    def draw(self, strata: Strata, year: int, calendar: Calendar, unit_mw: np.ndarray) -> tuple[np.ndarray, ...]:
        """Returns the MW that outages take in one sample year, and the shares of each station in lasting repair.

        The MW are [station, expected at midnight or actual, mode, period], and the shares are [station, day, mode].
        """
        lost = np.zeros((len(self.stations), 2, 2, len(calendar)))
        failed = np.zeros((len(self.stations), len(calendar.days), 2))
        if len(self.keys):
            events, edges = self.events(strata, year), calendar.edges
            for number, (units, hits, sizes) in enumerate(self.stations):
                own_mw = np.ascontiguousarray(unit_mw[:, units])
                _take_out(events, hits, sizes, own_mw, edges, edges[calendar.bounds], lost[number], failed[number])
        return lost, failed

    def controls(self, strata: Strata, year: int, edges: np.ndarray, stakes: np.ndarray) -> np.ndarray:
        """Returns the `stakes` [period] that each cause took, less their expectation, [cause].

        These are the year's control variates. They are zero for trips and for the rarest causes.
        """
        if not len(self.keys):
            return np.zeros(0)
        rate, hours, lasting = self.figures.T
        counted = (lasting > 0) & (rate < np.inf)
        taken = _taken(self.events(strata, year), edges, stakes, len(self.keys))
        excess = (taken - (1 - np.exp(-rate * hours)) * stakes.sum()) * counted
        expected = np.bincount(self.causes, np.where(counted, rate, 0)) * _SPAN_HOURS * strata.years
        return np.bincount(self.causes, excess * self.shares) * (expected >= LEAST_EVENTS)

    def events(self, strata: Strata, year: int) -> np.ndarray:
        """Returns the year's events in order of start, as rows of (start, end, stream, lasting).

        Times are hours from the year's start. An event that is under way then has a negative start.
        """
        firsts = strata.triples(year, tuple(self.keys.tolist()), 2)
        events = _events(self.keys, self.figures, firsts, strata.seed, year)
        return events[events[:, 0].argsort(kind="stable")]


def events_a_year(cause: Cause) -> float:
    """Returns the mean number of events in one stream of a cause in a leap year, or 0 if it is always out."""
    out = cause.unavailability
    return _SPAN_HOURS * out / ((1 - out) * cause.repair_hours) if out < 1 else 0.0


def outage_streams(plant: Plant) -> OutageStreams:
    """Returns a stream for each cause and unit, or a single one for a cause whose scope is the plant."""
    keys, causes, figures, hits = [], [], [], []
    for number, (name, cause) in enumerate(plant.outages.items()):
        if cause.unavailability == 0:
            continue
        rate = events_a_year(cause) / _SPAN_HOURS or math.inf
        hours = -math.log1p(-cause.unavailability) / rate if rate < math.inf else math.inf
        struck = [unit for unit in plant.unit_names if cause.strikes(unit)]
        for together in [struck] if cause.scope == "plant" else [[unit] for unit in struck]:
            keys.append(zlib.crc32(repr((name, cause.scope == "unit" and together)).encode()))
            causes.append(number)
            figures.append((rate, hours, cause.lasting))
            hits.append(np.outer(np.isin([0, 1], modes_of(cause.affects)), [u in together for u in plant.unit_names]))
    ratings = plant.max_mw
    by_unit = np.array(hits, bool).reshape(-1, *ratings.shape).transpose(1, 2, 0)

    def shares(mw: np.ndarray) -> np.ndarray:
        return mw / np.maximum(mw.sum(1, keepdims=True), 1e-300)

    return OutageStreams(
        np.array(keys, np.int64),
        np.array(causes, np.int64),
        np.array(figures, float).reshape(-1, 3),
        by_unit,
        shares(ratings),
        [(units, by_unit[:, units].copy(), shares(ratings[:, units]).copy()) for units in plant.station_units],
    )


@compiled
def _mixed(state: int, more: int) -> int:
    """Returns a hash of two numbers, by the finaliser of SplitMix64.

    With it, a stream needs no generator object, which is slow to set up.
    """
    z = uint64(state) + uint64(more + 1) * uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> uint64(30))) * uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> uint64(27))) * uint64(0x94D049BB133111EB)
    return z ^ (z >> uint64(31))


@compiled
def _uniform(stream: int, position: int, firsts: np.ndarray) -> float:
    """Returns the number between 0 and 1 at this position of a stream, which begins with `firsts`."""
    if position < len(firsts):
        return max(firsts[position], 2.0**-53)
    return ((_mixed(stream, position) >> uint64(12)) + 0.5) / 2.0**52


@compiled
def _events(keys: np.ndarray, figures: np.ndarray, firsts: np.ndarray, seed: int, year: int) -> np.ndarray:
    """Returns the year's events as rows of (start, end, stream, lasting), with times in hours.

    `firsts` is [stream, under way or not, chance].
    """
    events = []
    for s in range(len(keys)):
        rate, hours, lasting = figures[s, 0], figures[s, 1], figures[s, 2] > 0
        if rate == np.inf:
            events.append((0.0, 2 * _SPAN_HOURS, s, lasting))
            continue
        for under_way in range(2):
            stream = _mixed(_mixed(_mixed(_mixed(0, seed), year), keys[s]), under_way)
            first = firsts[s, under_way]
            # The points of a unit Poisson process below `wanted` are a Poisson number with that mean.
            wanted, position = rate * (hours if under_way else _SPAN_HOURS), 0
            reached = -math.log(_uniform(stream, 0, first))
            while reached < wanted:
                when, left = (
                    _uniform(stream, position + 2, first),
                    -hours * math.log(_uniform(stream, position + 1, first)),
                )
                # What has gone of an event that is under way is as long, on average, as what is left of it.
                start = hours * math.log(when) if under_way else _SPAN_HOURS * when
                events.append((start, max(start, 0.0) + left, s, lasting))
                position += 3
                reached -= math.log(_uniform(stream, position, first))
    table = np.empty((len(events), 4))
    for i in range(len(events)):
        table[i, 0], table[i, 1], table[i, 2], table[i, 3] = events[i]
    return table


@compiled
def _first_from(edges: np.ndarray, hour: float) -> int:
    """Returns the index of the first edge at or after `hour`, or else of the last edge."""
    low, high = 0, len(edges) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if edges[middle] >= hour else (middle + 1, high)
    return low


@compiled
def _taken(events: np.ndarray, edges: np.ndarray, stakes: np.ndarray, streams: int) -> np.ndarray:
    """Returns the stakes of the periods that begin within each stream's events, [stream].

    The events must be in order of start.
    """
    taken, counted = np.zeros(streams), np.zeros(streams, np.int64)
    for event in events:
        stream, end = int(event[2]), _first_from(edges, event[1])
        # Added up in place, the order of the sum and so its last bit would depend on where the arrays lie in memory.
        within = 0.0
        for t in range(max(_first_from(edges, event[0]), counted[stream]), end):
            within += stakes[t]
        taken[stream] += within
        counted[stream] = max(counted[stream], end)
    return taken


@compiled
def _take_out(
    events: np.ndarray,
    hits: np.ndarray,
    sizes: np.ndarray,
    unit_mw: np.ndarray,
    edges: np.ndarray,
    midnights: np.ndarray,
    lost: np.ndarray,
    failed: np.ndarray,
) -> None:
    """Adds what `events` take out to `lost` and `failed`.

    The events must be in order of start. Time that two of them share counts once.
    """
    for mode in range(2):
        for unit in range(hits.shape[1]):
            for actual in range(2):
                counted = 0.0
                for event in events:
                    if hits[mode, unit, int(event[2])]:
                        start = event[0] if actual else midnights[_first_from(midnights, event[0])]
                        start, end = max(start, counted), event[1]
                        counted = max(counted, end)
                        t = max(_first_from(edges, start) - 1, 0)
                        while t + 1 < len(edges) and edges[t] < end:
                            share = (min(end, edges[t + 1]) - max(start, edges[t])) / (edges[t + 1] - edges[t])
                            lost[actual, mode, t] += unit_mw[mode, unit, t] * max(share, 0.0)
                            t += 1
            # A day's plan knows of a failure that began before the day and will outlast it.
            day = 0
            for event in events:
                if event[3] and hits[mode, unit, int(event[2])]:
                    day = max(day, _first_from(midnights, event[0]))
                    while day + 1 < len(midnights) and midnights[day + 1] < event[1]:
                        failed[day, mode] += sizes[mode, unit]
                        day += 1
