"""The search for a mixed-integer programme's best solution, by HiGHS.

On a day of quarter-hours with reserves, HiGHS spends seconds on cuts before it finds a good schedule, although one
lies next to the relaxation. So a search can look there first, and use the relaxation as its bound.
"""

import time
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.optimize import Bounds, LinearConstraint, milp

_INFEASIBLE = 2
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
class Problem:
    """The arrays are by variable."""

    gain: np.ndarray
    low: np.ndarray
    high: np.ndarray
    whole: np.ndarray
    late: np.ndarray
    constraints: LinearConstraint


@dataclass(frozen=True)
class Effort:
    seconds: float
    gap: float  # the share of the objective that may be given up
    #: If given, the search looks near the relaxation first, and need only prove that it is within this share.
    proof: float | None = None
    size: float = 0.0  # an objective that is nearer to zero counts as this large


@dataclass(frozen=True)
class Answer:
    values: np.ndarray
    gap: float  # the most by which the objective may fall short of the best
    timed_out: bool


def solve(problem: Problem, effort: Effort, idle: np.ndarray, must: bool) -> Answer | None:
    """None if nothing is feasible.

    If time runs out before any solution, the variables `idle` are held at zero, which makes one easy. If that fails
    too, and there `must` be an answer, NoTimeLeft is raised.
    """
    search, proof = _Search(problem, effort), effort.proof or effort.gap
    if effort.proof and (relaxation := search.relax()) is not None:
        search.near(relaxation, max(effort.gap, proof / _CLOSER))
    if search.unproved(proof):
        search.everywhere(proof, late=False)
    if problem.late.any() and not search.timed_out and search.unproved(proof + 2 * effort.gap):
        search.everywhere(proof, late=True)
    if search.bound == np.inf:
        search.relax()
    if search.best is None and search.bound > -np.inf:
        search.without(idle)
        if search.best is None and must:
            raise NoTimeLeft
    return None if search.best is None else Answer(search.best, max(search.bound - search.value, 0.0), search.timed_out)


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
        self.bound = -np.inf if found.x is None else -found.fun
        return found.x

    def near(self, relaxation: np.ndarray, gap: float) -> None:
        """Each whole number is the relaxation's of the same period or one beside it, rounded up or down."""
        around = sliding_window_view(np.pad(relaxation, 1, "edge"), 3)
        low = np.maximum(np.floor(around.min(1) + _NOISE), self._problem.low)
        high = np.minimum(np.ceil(around.max(1) - _NOISE), self._problem.high)
        seconds = self._left() - self._settling
        self._settle(self._run(self._early, *self._limits(low, high), seconds, mip_rel_gap=gap, node_limit=_NODES))
        self.timed_out = self._left() <= 0

    def everywhere(self, proof: float, late: bool) -> None:
        """Find a solution within `proof` of the best, or show that the one in hand is."""
        problem, beyond = self._problem, -np.inf if self.best is None else self._beyond(proof)
        whole, seconds = (problem.whole, self._left()) if late else (self._early, self._left() - self._settling)
        options = {} if self.best is None else {"objective_bound": -beyond}
        found = self._run(whole, problem.low, problem.high, seconds, mip_rel_gap=proof, **options)
        self.timed_out |= found.status not in (0, _INFEASIBLE)
        if found.status == _INFEASIBLE:
            self.bound = beyond
        elif found.x is not None:
            bound = -(found.fun if found.mip_dual_bound is None else found.mip_dual_bound)
            self.bound = min(self.bound, max(bound, beyond))
            (self._keep if late else self._settle)(found)

    def without(self, idle: np.ndarray) -> None:
        high = self._problem.high.copy()
        high[idle], self.timed_out = 0, True
        self._keep(self._run(self._problem.whole, self._problem.low, high, np.inf))

    def _settle(self, found: Any) -> None:
        """Make the late variables whole too."""
        if self._settling and found.x is not None:
            fixed, seconds = found.x.round(), max(self._left(), self._settling)
            found = self._run(self._problem.whole, *self._limits(fixed, fixed), seconds, node_limit=_NODES)
        self._keep(found)

    def _keep(self, found: Any) -> None:
        if found.x is not None and -found.fun > self.value:
            self.best, self.value = found.x, -found.fun

    def _beyond(self, share: float) -> float:
        return self.value + share * max(abs(self.value), self._size) + _NOISE

    def _left(self) -> float:
        return self._deadline - time.monotonic()

    def _limits(self, low: np.ndarray, high: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """These for the early variables, and their own for the rest."""
        return np.where(self._early, low, self._problem.low), np.where(self._early, high, self._problem.high)

    def _run(self, whole: np.ndarray, low: np.ndarray, high: np.ndarray, seconds: float, **options: float) -> Any:
        options = {"mip_rel_gap": self._gap, "time_limit": max(seconds, 0.0)} | options
        options["mip_abs_gap"] = max(options["mip_rel_gap"] * self._size, _NOISE)
        gain, rows = self._problem.gain, self._problem.constraints
        # scipy hands on to HiGHS the options that it does not know itself, and says so. The filter stays, since
        # taking it away again would take it from a search in another thread.
        warnings.filterwarnings("ignore", "Unrecognized options.*mip_abs_gap")
        return milp(-gain, integrality=whole, bounds=Bounds(low, high), constraints=rows, options=options)
