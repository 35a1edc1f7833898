"""Forced outages as the solver sees them: a Markov state for failures that last, and a law for trips.

Every cause takes a unit, or the whole plant, out and back independently of the others. Listing every
combination would double the states with each unit, so they are grouped by the capacity that is left.
Capacities are shares of the plant's, in the order [PUMP, GENERATE].
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from hydroplan.domain.outages.cause import Cause
from hydroplan.domain.plant.plant import Plant
from hydroplan.domain.plant.units import GENERATE, PUMP, modes_of
from hydroplan.inventory.distributions import Law, merged, thinned

# Enough for every number of failed units at a plant of eleven.
MOST_STATES = 12
# Trips: more values than this, or rarer ones, move no critical level and only slow the sweep.
_MOST_TRIP_VALUES = 6
_NEGLIGIBLE_TRIP = 1e-4
# The likeliest combinations that are kept while units are added one by one.
_MOST_COMBINATIONS = 4000
# Combinations this close in capacity are joined before the careful, slower grouping.
_SNAP = 24


@dataclass(frozen=True, eq=False)
class OutageModel:
    """A Markov chain of the capacity that lasting failures leave, and the laws of trips."""

    shares: np.ndarray  # [state, mode]; state 0 has every unit
    chances: np.ndarray  # [state], in the long run
    daily_moves: np.ndarray  # [from, to]
    trips: tuple[Law, Law]  # by mode: the share of the remaining capacity that turns up in a period

    def nearest(self, shares: np.ndarray) -> np.ndarray:
        """Returns the state that is closest to each row of `shares`."""
        return ((shares[..., None, :] - self.shares) ** 2).sum(-1).argmin(-1)


def outage_model(plant: Plant) -> OutageModel:
    """Returns the plant's forced outages as at most MOST_STATES states, and a law of trips for each mode."""
    causes = [cause for cause in plant.outages.values() if cause.unavailability > 0]
    rows, chances = _two_days(plant, [cause for cause in causes if cause.lasting])
    whole_plant = np.ones((1, 2))
    points, place = np.unique(np.vstack([whole_plant, rows.reshape(-1, 2)]), axis=0, return_inverse=True)
    today, tomorrow = place.ravel()[1:].reshape(-1, 2).T
    weights = np.bincount(today, chances, len(points)) + 1e-300

    group = _grouped(points, weights)
    count = group.max() + 1
    totals = np.bincount(group, weights)
    shares = np.stack([np.bincount(group, weights * points[:, mode]) / totals for mode in (PUMP, GENERATE)], 1)
    order = np.argsort(-shares.sum(1), kind="stable")

    moves = np.bincount(group[today] * count + group[tomorrow], chances, count**2).reshape(count, count)
    never_seen = moves.sum(1) == 0
    moves = moves + np.diag(never_seen)
    moves = moves / moves.sum(1, keepdims=True)

    trip_rows, trip_chances = _two_days(plant, [cause for cause in causes if not cause.lasting])
    pump_trips = thinned(merged(trip_rows[:, PUMP], trip_chances), _MOST_TRIP_VALUES, _NEGLIGIBLE_TRIP)
    generate_trips = thinned(merged(trip_rows[:, GENERATE], trip_chances), _MOST_TRIP_VALUES, _NEGLIGIBLE_TRIP)
    return OutageModel(shares[order], totals[order], moves[np.ix_(order, order)], (pump_trips, generate_trips))


def _two_days(plant: Plant, causes: list[Cause]) -> tuple[np.ndarray, np.ndarray]:
    """Returns the joint law of the shares at two successive midnights, as rows and their chances.

    Each row is [pump, generate, pump, generate].
    """
    ratings = plant.max_mw
    total = ratings.sum(1, keepdims=True)
    sizes = np.tile(np.divide(ratings, total, out=np.zeros_like(ratings), where=total > 0), (2, 1)).T
    # A plant without pumps has none to lose: its share stays at one.
    rows, chances = np.tile(total.T == 0, 2).astype(float), np.ones(1)
    for unit, size in zip(plant.unit_names, sizes, strict=True):
        up, chance = _working(cause for cause in causes if cause.scope == "unit" and cause.strikes(unit))
        rows, chances = _distinct(rows[:, None] + up * size, np.outer(chances, chance))
    for cause in causes:
        if cause.scope == "plant":
            up, chance = _working([cause])
            struck = sizes[[cause.strikes(unit) for unit in plant.unit_names]].sum(0)
            rows, chances = _distinct(rows[:, None] * (1 - (1 - up) * struck), np.outer(chances, chance))
    return rows.round(6) + 0.0, chances / chances.sum()


def _working(causes: Iterable[Cause]) -> tuple[np.ndarray, np.ndarray]:
    """Returns the law of `_two_days` for one machine, which works (1) unless one of `causes` has it out (0)."""
    rows, chances = np.ones((1, 4)), np.ones(1)
    for cause in causes:
        out = cause.unavailability
        memory = math.exp(-24 / (cause.repair_hours * (1 - out))) if out < 1 else 1.0
        change = out * (1 - out) * (1 - memory)
        up = np.ones((4, 2, 2))
        up[:, :, modes_of(cause.affects)] = np.array([[1, 1], [1, 0], [0, 1], [0, 0]])[:, :, None]
        chance = [1 - out - change, change, change, out - change]
        rows, chances = _distinct(rows[:, None] * up.reshape(4, 4), np.outer(chances, chance))
    return rows, chances


def _distinct(rows: np.ndarray, chances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Returns the likeliest distinct rows, each with the sum of its chances."""
    rows = rows.reshape(-1, 4)
    keys = np.round(rows * (2**15 - 1) + 0.1234).astype(np.int64) @ (1 << 15 * np.arange(4))
    _, first, place = np.unique(keys, return_index=True, return_inverse=True)
    totals = np.bincount(place, chances.ravel())
    kept = np.argsort(-totals, kind="stable")[: min(_MOST_COMBINATIONS, np.count_nonzero(totals > 0))]
    return rows[first[kept]], totals[kept]


def _grouped(points: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Returns a group for each point, by joining the closest groups until few are left (Ward's rule).

    The whole plant, which is the last point, stays alone.

    Weights enter by their square root, since a rare loss of much capacity matters more than its chance.
    """
    if len(points) <= MOST_STATES:
        return np.arange(len(points))
    snapped = np.round(points * _SNAP) @ [_SNAP + 1, 1]
    snapped[-1] = np.inf
    group = np.unique(snapped, return_inverse=True)[1]
    while group.max() >= MOST_STATES:
        totals = np.bincount(group, weights)[:-1]
        centres = np.stack([np.bincount(group, weights * column)[:-1] for column in points.T], 1) / totals[:, None]
        inverse = totals**-0.5
        cost = ((centres[:, None] - centres) ** 2).sum(2) / np.add.outer(inverse, inverse)
        np.fill_diagonal(cost, np.inf)
        kept, joined = sorted(np.unravel_index(cost.argmin(), cost.shape))
        group = np.where(group == joined, kept, group - (group > joined))
    return group
