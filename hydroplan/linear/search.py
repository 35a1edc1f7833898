"""The search for a mixed-integer programme's best solution, by HiGHS.

On a day of quarter-hours with reserves, HiGHS spends seconds on cuts before it finds a good schedule, although one
lies next to the relaxation. So a search can look there first, and use the relaxation as its bound.
"""

import time
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hydroplan.linear.highs import Found, Problem, run

# HiGHS makes a number whole to within this.
_NOISE = 1e-6
# The share of the time limit that is left for settling the late variables.
_SETTLING = 0.15
# A search that proves nothing ends after this many nodes. Unlike seconds, they are the same on every machine.
_NODES = 100
# Most of what parts a solution from the relaxation is the relaxation's fault, so looking near it aims this much closer.
_CLOSER = 10


class NoTimeLeft(Exception):
    """The time limit came before any solution."""


@dataclass(frozen=True)
class Effort:
    seconds: float
    gap: float  # the share of the objective that may be given up
    proof: float  # the search looks near the relaxation first, and need only prove that it is within this share
    size: float = 0.0  # an objective that is nearer to zero counts as this large


@dataclass(frozen=True, eq=False)
class Answer:
    values: np.ndarray
    gain: float
    gap: float  # the most by which the objective may fall short of the best
    timed_out: bool


def solve(problem: Problem, effort: Effort, idle: np.ndarray, must: bool) -> Answer | None:
    """None if nothing is feasible.

    If time runs out before any solution, the variables `idle` are held at zero, which makes one easy. If that fails
    too, and there `must` be an answer, NoTimeLeft is raised.
    """
    search, proof = _Search(problem, effort), effort.proof
    if (relaxation := search.relax()) is not None and search.best is None:
        search.near(relaxation, max(effort.gap, proof / _CLOSER))
    if search.unproved(proof):
        search.everywhere(proof, late=False)
    if problem.late.any() and not search.timed_out and search.unproved(proof + 2 * effort.gap):
        search.everywhere(proof, late=True)
    if search.best is None and search.bound > -np.inf:
        search.without(idle)
        if search.best is None and must:
            raise NoTimeLeft
    return (
        None
        if search.best is None
        else Answer(search.best, search.value, max(search.bound - search.value, 0.0), search.timed_out)
    )


class _Search:
    """The best solution so far, and a bound on all, which is minus infinity once it is known that there is none."""

    def __init__(self, problem: Problem, effort: Effort) -> None:
        self._problem, self._gap, self._deadline = problem, effort.gap, time.monotonic() + effort.seconds
        self._early, self._settling = problem.whole & ~problem.late, effort.seconds * _SETTLING * problem.late.any()
        self._size = effort.size
        self.best: np.ndarray | None = None
        self.value, self.bound, self.timed_out = -np.inf, np.inf, False

    def unproved(self, share: float) -> bool:
        return self.bound > (-np.inf if self.best is None else self._beyond(share))

    def relax(self) -> np.ndarray | None:
        found = self._run(np.zeros_like(self._early), self._problem.low, self._problem.high, np.inf)
        self.bound = -np.inf if found.values is None else found.gain
        if (
            found.values is not None
            and (np.abs(found.values - found.values.round()) < _NOISE)[self._problem.whole].all()
        ):
            self._keep(found)
        return found.values

    def near(self, relaxation: np.ndarray, gap: float) -> None:
        """Each whole number is the relaxation's of the same period or one beside it, rounded up or down."""
        around = sliding_window_view(np.pad(relaxation, 1, "edge"), 3)
        low = np.maximum(np.floor(around.min(1) + _NOISE), self._problem.low)
        high = np.minimum(np.ceil(around.max(1) - _NOISE), self._problem.high)
        seconds = self._left() - self._settling
        self._settle(self._run(self._early, *self._limits(low, high), seconds, mip_rel_gap=gap, mip_max_nodes=_NODES))
        self.timed_out = self._left() <= 0

    def everywhere(self, proof: float, late: bool) -> None:
        """Find a solution within `proof` of the best, or show that the one in hand is."""
        problem, beyond = self._problem, -np.inf if self.best is None else self._beyond(proof)
        whole, seconds = (problem.whole, self._left()) if late else (self._early, self._left() - self._settling)
        options = {} if self.best is None else {"objective_bound": -beyond}
        found = self._run(whole, problem.low, problem.high, seconds, mip_rel_gap=proof, **options)
        self.timed_out |= not (found.optimal or found.infeasible)
        if found.infeasible:
            self.bound = beyond
        elif found.values is not None:
            self.bound = min(self.bound, max(found.bound, beyond))
            (self._keep if late else self._settle)(found)

    def without(self, idle: np.ndarray) -> None:
        high = self._problem.high.copy()
        high[idle], self.timed_out = 0, True
        self._keep(self._run(self._problem.whole, self._problem.low, high, np.inf))

    def _settle(self, found: Found) -> None:
        """Make the late variables whole too."""
        if self._settling and found.values is not None:
            fixed, seconds = found.values.round(), max(self._left(), self._settling)
            found = self._run(self._problem.whole, *self._limits(fixed, fixed), seconds, mip_max_nodes=_NODES)
        self._keep(found)

    def _keep(self, found: Found) -> None:
        if found.values is not None and found.gain > self.value:
            self.best, self.value = found.values, found.gain

    def _beyond(self, share: float) -> float:
        return self.value + share * max(abs(self.value), self._size) + _NOISE

    def _left(self) -> float:
        return self._deadline - time.monotonic()

    def _limits(self, low: np.ndarray, high: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """These for the early variables, and their own for the rest."""
        return np.where(self._early, low, self._problem.low), np.where(self._early, high, self._problem.high)

    def _run(self, whole: np.ndarray, low: np.ndarray, high: np.ndarray, seconds: float, **options: float) -> Found:
        options = {"mip_rel_gap": self._gap, "time_limit": max(seconds, 0.0)} | options
        options["mip_abs_gap"] = max(options["mip_rel_gap"] * self._size, _NOISE)
        return run(replace(self._problem, whole=whole, low=low, high=high), **options)
