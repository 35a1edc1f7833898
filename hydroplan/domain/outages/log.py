"""The rows of an outage log, what each unit could do at each moment, and the units' statistics.

Logs repeat and overlap their rows, so rows are never summed. They are laid on one time line per unit, and
an event is an unbroken run on that line. Times are seconds since 1970 in UTC, in which runs that touch
compare equal.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from hydroplan.domain.plant.units import Affects

#: An inactive unit (mothballed, retired) is neither available nor out: that time is not counted.
Kind = Literal["forced", "planned", "inactive"]
#: Rows of start and end, in order, none touching another.
Spans = NDArray[np.float64]

HOUR = 3600.0
SIDES: tuple[Affects, ...] = ("both", "pump", "generate")
#: Shares that add up to the whole unit may miss 1 by rounding.
_WHOLE = 1 - 1e-6


@dataclass(frozen=True)
class Record:
    """One row of a log.

    `end` is infinite while the event is open. `lost` is a share of the unit's power.

    Losses add across different `outage_id`s. Within one, and among rows without one, the largest holds.
    """

    unit: str
    start: float
    end: float
    kind: Kind = "forced"
    lost: float = 1.0
    affects: Affects = "both"
    outage_id: str = ""


@dataclass(frozen=True)
class OutageLog:
    """The records of `units`, to be judged from `start` to `end`.

    A unit may have no records.
    """

    units: tuple[str, ...]
    records: tuple[Record, ...]
    start: float
    end: float

    @property
    def period(self) -> Spans:
        return np.array([[self.start, self.end]])


@dataclass(frozen=True)
class UnitHistory:
    """The times when a unit was wholly out, by the side named in the log, and the hours that derates cost it."""

    forced: Mapping[Affects, Spans]
    planned: Mapping[Affects, Spans]
    inactive: Spans
    forced_derate_hours: float
    planned_derate_hours: float


@dataclass(frozen=True)
class UnitStatistics:
    """A unit's figures for the period.

    No hour is counted under two of them.
    """

    forced_events: int
    forced_hours: float
    planned_hours: float
    unavailability: float
    mean_repair_hours: float
    open_events: int
    pump_only_events: int
    pump_only_hours: float
    generate_only_events: int
    generate_only_hours: float
    forced_derate_hours: float
    planned_derate_hours: float
    planned_one_side_hours: float


def covered(sets: Iterable[Spans], at_least: int = 1) -> Spans:
    """Returns the time that lies in `at_least` of the sets: with 1 their union, with all their intersection."""
    spans = np.concatenate([np.empty((0, 2)), *sets])
    edges, place = np.unique(spans.ravel(), return_inverse=True)
    depth = np.bincount(place, weights=np.tile([1, -1], len(spans))).cumsum()
    return _runs(edges, depth[:-1] >= at_least)


def without(spans: Spans, *others: Spans) -> Spans:
    """Returns the time of `spans` that lies in none of the `others`."""
    gaps = np.concatenate([[-math.inf], covered(others).ravel(), [math.inf]]).reshape(-1, 2)
    return covered([spans, gaps], at_least=2)


def hours(spans: Spans) -> float:
    """Returns the total length of `spans` in hours."""
    return float(np.diff(spans).sum() / HOUR)


def hours_within(runs: Spans, spans: Spans) -> NDArray[np.float64]:
    """Returns the hours of each run that lie in `spans`."""
    if not len(spans):
        return np.zeros(len(runs))
    elapsed = np.concatenate([[0], np.diff(spans).cumsum()]).repeat(2)[1:-1]
    return np.diff(np.interp(runs, spans.ravel(), elapsed)).ravel() / HOUR


def ends_within(runs: Spans, spans: Spans) -> NDArray[np.bool_]:
    """Returns whether each run's end was seen by someone who watched only during `spans`."""
    return np.searchsorted(spans.ravel(), runs[:, 1]) % 2 == 1


def histories(log: OutageLog) -> dict[str, UnitHistory]:
    """Returns the history of each unit in the log, by its name."""
    by_unit: dict[str, list[Record]] = {unit: [] for unit in log.units}
    for record in log.records:
        by_unit[record.unit].append(record)
    return {unit: _history(records, log) for unit, records in by_unit.items()}


def shares_lost(log: OutageLog, unit: str, edges: NDArray[np.float64]) -> NDArray[np.float64]:
    """Returns the mean share of a unit's power that any outage takes between each two `edges`, [mode, period]."""
    own = [record for record in log.records if record.unit == unit]
    times = np.unique([*edges, *(time for record in own for time in (record.start, record.end) if time < math.inf)])
    lost = [
        _lost([record for record in own if record.affects in ("both", side)], times, times[-1])
        for side in ("pump", "generate")
    ]
    elapsed = [np.interp(edges, times, np.append(0, np.cumsum(shares * np.diff(times)))) for shares in lost]
    return (np.diff(elapsed) / np.diff(edges)).round(9).clip(0, 1)


def statistics(history: UnitHistory, period: Spans) -> UnitStatistics:
    """Returns a unit's figures for the `period`.

    The mean repair time is the hours out for each repair seen. So an unfinished event adds hours but no repair.
    """
    active = without(period, history.inactive)
    forced = _nothing_available(history.forced)
    planned = _nothing_available(history.planned)
    events = forced[hours_within(forced, active) > 0]
    repairs = int(ends_within(events, active).sum())
    forced_hours = float(hours_within(events, active).sum())

    in_service = without(active, forced, planned)
    pump = hours_within(history.forced["pump"], in_service)
    generate = hours_within(history.forced["generate"], in_service)
    planned_side = without(covered(history.planned.values()), *history.forced.values())
    return UnitStatistics(
        forced_events=len(events),
        forced_hours=forced_hours,
        planned_hours=float(hours_within(without(planned, forced), active).sum()),
        unavailability=forced_hours / hours(active) if len(active) else math.nan,
        mean_repair_hours=forced_hours / repairs if repairs else math.nan,
        open_events=len(events) - repairs,
        pump_only_events=int(np.count_nonzero(pump)),
        pump_only_hours=float(pump.sum()),
        generate_only_events=int(np.count_nonzero(generate)),
        generate_only_hours=float(generate.sum()),
        forced_derate_hours=history.forced_derate_hours,
        planned_derate_hours=history.planned_derate_hours,
        planned_one_side_hours=float(hours_within(planned_side, in_service).sum()),
    )


def _history(records: Sequence[Record], log: OutageLog) -> UnitHistory:
    # An open event ends just after the period, so that its repair is not seen.
    open_to = log.end + 1
    times = [time for record in records for time in (record.start, record.end) if time < math.inf]
    edges = np.unique([log.start, log.end, open_to, *times])

    def lost(kinds: Sequence[Kind], sides: Sequence[Affects]) -> NDArray[np.float64]:
        return _lost([r for r in records if r.kind in kinds and r.affects in sides], edges, open_to)

    forced = {side: lost(["forced"], [side]) >= _WHOLE for side in SIDES}
    planned = {side: lost(["planned"], [side]) >= _WHOLE for side in SIDES}
    inactive = lost(["inactive"], SIDES) > 0

    counted = (edges[:-1] >= log.start) & (edges[1:] <= log.end) & ~inactive
    step_hours = np.diff(edges) / HOUR * (counted & ~np.any([*forced.values(), *planned.values()], axis=0))
    forced_derate = float(lost(["forced"], SIDES) @ step_hours)
    return UnitHistory(
        forced=_by_side(edges, forced),
        planned=_by_side(edges, planned),
        inactive=_runs(edges, inactive),
        forced_derate_hours=forced_derate,
        planned_derate_hours=float(lost(["forced", "planned"], SIDES) @ step_hours) - forced_derate,
    )


def _lost(records: Sequence[Record], edges: NDArray[np.float64], open_to: float) -> NDArray[np.float64]:
    """Returns the share of the unit's power that is lost between each two edges."""
    ends = [open_to if record.end == math.inf else record.end for record in records]
    firsts = np.searchsorted(edges, [record.start for record in records]).tolist()
    lasts = np.searchsorted(edges, ends).tolist()
    outages = defaultdict(list)
    for record, first, last in zip(records, firsts, lasts, strict=True):
        if first < last:
            outages[record.outage_id].append((first, last, record.lost))

    unnamed, added = np.zeros((2, len(edges) - 1))
    for outage_id, rows in outages.items():
        low, high = min(row[0] for row in rows), max(row[1] for row in rows)
        largest = np.zeros(high - low)
        for first, last, share in rows:
            part = largest[first - low : last - low]
            np.maximum(part, share, out=part)
        (added if outage_id else unnamed)[low:high] += largest
    return np.maximum(unnamed, added).clip(max=1)


def _by_side(edges: NDArray[np.float64], out: Mapping[Affects, NDArray[np.bool_]]) -> dict[Affects, Spans]:
    """Returns the runs of outage for each side.

    A pump row and a turbine row that start together are one event of the whole unit.
    """
    both, pump, generate = (_runs(edges, out[side]) for side in SIDES)
    shared = covered([pump, generate], at_least=2)
    shared = shared[np.isin(shared[:, 0], pump[:, 0]) & np.isin(shared[:, 0], generate[:, 0])]
    return {
        "both": covered([both, shared]),
        "pump": without(pump, shared),
        "generate": without(generate, shared),
    }


def _nothing_available(out: Mapping[Affects, Spans]) -> Spans:
    return covered([out["both"], covered([out["pump"], out["generate"]], at_least=2)])


def _runs(edges: NDArray[np.float64], flags: NDArray[np.bool_]) -> Spans:
    changes = np.flatnonzero(np.diff(np.concatenate([[False], flags, [False]])))
    return edges[changes].reshape(-1, 2)
