"""The fit of the planner's outage causes to a log.

The planner's causes are independent and may overlap, but a log shows only the outermost: nobody records a
trip of a unit that is already stripped down. So each cause is measured in the time that maintenance and the
causes before it left free. With h its hours there, T the length of that time and r the repairs seen,

    unavailability = h / T        repair_hours = h / r

The product of all (1 - unavailability) is then the log's own availability. An event cut by the period adds
its hours and no repair, which is the maximum-likelihood treatment for exponential repair times.

For such times h / repair_hours has a gamma distribution, and the estimated odds of being out over the true
odds an F distribution. The intervals use these, with fewer degrees of freedom where lengths scatter more
than exponential ones, and with events that start together on several units counted as one.
"""

import logging
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import fdtri, gammaincinv

from hydroplan.domain.outages.cause import LONGEST_TRIP_HOURS, Scope
from hydroplan.domain.outages.log import (
    HOUR,
    SIDES,
    Spans,
    UnitHistory,
    covered,
    ends_within,
    hours,
    hours_within,
    without,
)
from hydroplan.domain.plant.units import Affects

#: Logs are kept to the minute or to the market's quarter-hour, so one event's stamps differ by this much.
TOGETHER_HOURS = 0.25
#: With fewer events than this, the 95% interval of a share spans more than a factor of six.
FEW_EVENTS = 10
#: The planner needs a unit that is sometimes available, even if the period never shows it so.
_MOST_UNAVAILABLE = 0.999
_TAILS = np.array([0.975, 0.025])

_log = logging.getLogger("hydroplan")


@dataclass(frozen=True)
class FittedCause:
    """One `[outages.NAME]` of a scenario, with 95% intervals.

    `independent_events` is `events` with those that start together on several units counted once.
    """

    name: str
    unavailability: float
    repair_hours: float
    affects: Affects
    scope: Scope
    events: int
    independent_events: int
    unavailability_low: float
    unavailability_high: float
    repair_hours_low: float
    repair_hours_high: float


@dataclass(frozen=True, eq=False)
class _Observed:
    """The runs of one unit, or of the plant, their lengths in hours, and when they could be seen."""

    runs: Spans
    lengths: NDArray[np.float64]
    seen: Spans


def fit_causes(units: Sequence[UnitHistory], period: Spans) -> list[FittedCause]:
    """Returns the causes that have events in the period.

    Logs a warning for each cause that rests on few events.
    """
    causes = [cause for side in SIDES if units for cause in _fit_side(units, period, side)]
    for cause in causes:
        if doubt := few_events(cause):
            _log.warning(doubt)
    return causes


def _fit_side(units: Sequence[UnitHistory], period: Spans, side: Affects) -> Iterator[FittedCause]:
    forced = [unit.forced[side] for unit in units]
    hidden = [_hidden(unit, side) for unit in units]
    free = [without(period, spans) for spans in hidden]
    plant = _plant_events(forced, hidden)

    observations = [_apart_from(plant, runs, seen) for runs, seen in zip(forced, free, strict=True)]
    yield from _trips_and_failures(observations, side, "unit")
    # It takes two units to tell an event of the plant from one of a unit.
    whole = _Observed(plant, np.diff(plant).ravel() / HOUR, covered(free, at_least=2))
    yield from _trips_and_failures([whole], side, "plant")


def _hidden(unit: UnitHistory, side: Affects) -> Spans:
    """Returns the times when the unit was away for another reason, so that no forced event of this side could show."""
    planned = without(covered([unit.planned["both"], unit.planned[side]]), unit.forced["both"])
    if side == "both":
        return covered([planned, unit.inactive])
    return covered([planned, unit.inactive, unit.forced["both"]])


def _plant_events(forced: Sequence[Spans], hidden: Sequence[Spans]) -> Spans:
    """Returns the times when two or more units failed together and left none in service.

    Such an event lasts until the first unit is back.
    """
    all_out = covered(map(covered, zip(forced, hidden, strict=True)), at_least=len(forced))
    runs = np.concatenate(forced)
    owner = np.repeat(np.arange(len(forced)), [len(own) for own in forced])
    events = []
    for start, end in all_out:
        inside = np.flatnonzero((runs[:, 0] >= start - TOGETHER_HOURS * HOUR) & (runs[:, 0] < end))
        inside = inside[runs[inside, 1] > start]
        occasion = _occasions(runs[inside, 0])
        for number in np.unique(occasion):
            joined = inside[occasion == number]
            if len(set(owner[joined])) > 1:
                events.append(np.array([[runs[joined, 0].min(), min(end, runs[joined, 1].min())]]))
    return covered(events)


def _apart_from(plant: Spans, runs: Spans, seen: Spans) -> _Observed:
    """Returns what is left of a unit's runs outside the events of the whole plant.

    Restarting a little later than the plant is no event.
    """
    shared = hours_within(runs, plant)
    lengths = np.diff(runs).ravel() / HOUR - shared
    own = (shared == 0) | (lengths > TOGETHER_HOURS)
    return _Observed(runs[own], lengths[own], without(seen, plant))


def _trips_and_failures(observations: Sequence[_Observed], side: Affects, scope: Scope) -> Iterator[FittedCause]:
    trips, failures = [], []
    for observed in observations:
        lasting = observed.lengths > LONGEST_TRIP_HOURS
        failures.append((observed.runs[lasting], observed.seen))
        trips.append((observed.runs[~lasting], without(observed.seen, observed.runs[lasting])))
    prefix = ("plant_" if scope == "plant" else "") + ("" if side == "both" else f"{side}_")
    for name, sample in (("trips", trips), ("failures", failures)):
        if cause := _estimate(sample, prefix + name, side, scope):
            yield cause


def _estimate(sample: Sequence[tuple[Spans, Spans]], name: str, side: Affects, scope: Scope) -> FittedCause | None:
    """Returns one cause, fitted to each unit's runs and the time in which they could be seen.

    Returns None if no run was seen.
    """
    out = np.concatenate([hours_within(runs, seen) for runs, seen in sample])
    shown = out > 0
    if not shown.any():
        return None
    repaired = np.concatenate([ends_within(runs, seen) for runs, seen in sample])[shown]
    occasion = _occasions(np.concatenate([runs[:, 0] for runs, _ in sample])[shown])
    totals = np.bincount(occasion, weights=out[shown])

    share = min(out.sum() / sum(hours(seen) for _, seen in sample), _MOST_UNAVAILABLE)
    repair_hours = out.sum() / max(repaired.sum(), 1)
    # The gamma shape of the sum of the lengths. A sample that looks tamer than exponential is not believed.
    scatter = max(totals.var(ddof=1) / totals.mean() ** 2, 1) if len(totals) > 1 else 1
    shape = max(len(np.unique(occasion[repaired])) / scatter, 1)
    odds = share / (1 - share) / fdtri(2 * shape, 2 * len(totals), _TAILS)
    share_low, share_high = odds / (1 + odds)
    repair_low, repair_high = repair_hours * shape / gammaincinv(shape, _TAILS)
    return FittedCause(
        name=name,
        unavailability=float(share),
        repair_hours=float(repair_hours),
        affects=side,
        scope=scope,
        events=int(shown.sum()),
        independent_events=len(totals),
        unavailability_low=float(share_low),
        unavailability_high=float(share_high) if repaired.any() else 1.0,
        repair_hours_low=float(repair_low),
        repair_hours_high=float(repair_high) if repaired.any() else math.inf,
    )


def _occasions(starts: NDArray[np.float64]) -> NDArray[np.intp]:
    """Returns a number for each start, which is the same for starts that follow each other closely."""
    order = np.argsort(starts)
    numbers = np.empty(len(starts), dtype=np.intp)
    numbers[order] = np.cumsum(np.diff(starts[order], prepend=-math.inf) > TOGETHER_HOURS * HOUR) - 1
    return numbers


def few_events(cause: FittedCause) -> str:
    """Returns how little the fit of a cause can tell, or nothing if it has events enough."""
    count = cause.independent_events
    if count >= FEW_EVENTS:
        return ""
    independent = "" if count == cause.events else "independent "
    noun = "events" if count > 1 else "event"
    text = f"the fit of {cause.name} rests on {count} {independent}{noun}"
    if cause.repair_hours_high == math.inf:
        return f"{text} and no finished repair; {cause.repair_hours:,.1f} h to repair is only a lower limit"
    low, high = (
        np.format_float_positional(100 * share, precision=2, fractional=False, trim="-")
        for share in (cause.unavailability_low, cause.unavailability_high)
    )
    return f"{text}; its share of time could be anywhere from {low}% to {high}%"
