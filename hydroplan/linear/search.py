"""The search for a mixed-integer programme's best solution.

On a day of quarter-hours with reserves, HiGHS spends seconds on cuts before it finds a good schedule, although one
lies next to the relaxation. So a search dives for a first solution, has HiGHS improve it near the relaxation, and only
then looks everywhere. Unless it is given seconds, it is limited by its work, and so ends alike on a busy machine.
"""

import time
from dataclasses import dataclass, replace

import numpy as np

from hydroplan.linear.dive import NOISE, dive, neighbourhood
from hydroplan.linear.highs import Found, Problem, Relaxation, Turn, run

# The usual limit, in nodes of branch and bound times the programme's rows. That is some seconds.
_WORK = 1_000_000
# A look near the relaxation ends after this many nodes, and no look has fewer.
_NODES = 50
# Most of what parts a solution from the relaxation is the relaxation's fault, so looking near it aims this much closer.
_CLOSER = 10
# Where diving fails, HiGHS finds the first solution, to within this share.
_FIRST_GAP = 0.05
# The share of a time limit that is for finding how little the rules need be missed by.
_SEEKING = 0.6
# With a solution in hand, HiGHS's own heuristics and its trial branchings cost more than they bring.
_FROM_A_START = {
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_pscost_minreliable": 2,
}


class CutShort(Exception):
    """The search reached its limit before it had any solution."""


@dataclass(frozen=True)
class Effort:
    """How far a search goes."""

    seconds: float | None  # None for the usual limit of work
    gap: float  # the share of the objective that may be given up
    proof: float  # the search need only prove that it is within this share
    proof_of_penalty: float  # the same, while it seeks the least penalty
    size: float = 0.0  # an objective that is nearer to zero counts as this large


@dataclass(frozen=True, eq=False)
class Answer:
    """The best solution that a search found. Its gain and its gap hold no penalty."""

    values: np.ndarray
    gain: float
    gap: float  # the most by which the gain may fall short of the best
    cut_short: bool


def solve(problem: Problem, effort: Effort, idle: np.ndarray) -> Answer | None:
    """Returns the best solution found, or None if there is none.

    Beside a large penalty a search would neglect the gain. So it first finds which rules must be missed, and then the
    most gain with those misses. If it reaches its limit without any solution, the variables `idle` are held at zero,
    which makes one easy. CutShort is raised if that fails too.
    """
    if not problem.penalty.any():
        return _Search(problem, effort).answer(idle)
    began = time.monotonic()
    seconds = effort.seconds and effort.seconds * _SEEKING
    closest = _Search(problem, replace(effort, seconds=seconds, proof=effort.proof_of_penalty)).answer(idle)
    if closest is None:
        return None
    no_worse = replace(
        problem,
        penalty=np.zeros_like(problem.penalty),
        low=np.where(problem.penalty < 0, np.maximum(closest.values - NOISE, problem.low), problem.low),
        high=np.where(problem.penalty > 0, np.minimum(closest.values + NOISE, problem.high), problem.high),
    )
    seconds = effort.seconds and effort.seconds - (time.monotonic() - began)
    best = _Search(no_worse, replace(effort, seconds=seconds), closest.values).answer(idle)
    assert best is not None
    return replace(best, cut_short=best.cut_short or closest.cut_short)


class _Search:
    """The best solution so far, and a bound on all, which is minus infinity once it is known that there is none."""

    def __init__(self, problem: Problem, effort: Effort, start: np.ndarray | None = None) -> None:
        self._problem, self._effort = problem, effort
        self._deadline = np.inf if effort.seconds is None else time.monotonic() + effort.seconds
        self._early = problem.whole & (problem.turn < Turn.LAST)
        self._has_late = bool((problem.whole & ~self._early).any())
        self._best = start
        self._gain = -np.inf if start is None else float(problem.gain @ start)
        self._bound = np.inf
        self._cut_short = False

    def answer(self, idle: np.ndarray) -> Answer | None:
        effort = self._effort
        relaxed = self._begin()
        closer = max(effort.gap, effort.proof / _CLOSER)
        if relaxed is not None and self._unproved(closer):
            low, high = self._near(relaxed)
            self._settle(self._improve(self._early, low, high, closer, mip_max_nodes=_NODES))
        if self._unproved(effort.proof):
            self._look_everywhere(self._early)
        if self._has_late and not self._cut_short and self._unproved(effort.proof + 2 * effort.gap):
            self._look_everywhere(self._problem.whole)
        if self._best is None and self._bound > -np.inf:
            self._stand_idle(idle)
        if self._best is None:
            return None
        return Answer(self._best, self._gain, max(self._bound - self._gain, 0.0), self._cut_short)

    def _begin(self) -> np.ndarray | None:
        """Finds a first solution, however late it is. Returns the relaxation's values."""
        problem, relaxation = self._problem, Relaxation(self._problem)
        relaxed = relaxation.within(problem.low, problem.high)
        self._bound = relaxed.gain
        if relaxed.values is None:
            return None
        self._keep(dive(problem, relaxation, relaxed))
        if self._best is None:
            # With no more units than the relaxation runs, the problem is small, and seldom without a solution.
            high = np.where(self._early, np.ceil(relaxed.values - NOISE), problem.high)
            self._keep(run(replace(problem, high=high), mip_rel_gap=_FIRST_GAP, mip_max_nodes=_NODES))
        return relaxed.values

    def _near(self, relaxed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Returns the neighbourhood of the relaxation, widened to hold the best solution."""
        low, high = neighbourhood(self._problem, relaxed)
        if self._best is None:
            return low, high
        best = np.where(self._early, self._best.round(), low)
        return np.minimum(low, best), np.maximum(high, best)

    def _look_everywhere(self, whole: np.ndarray) -> None:
        """Finds a solution within the proof's share of the best, or shows that the one in hand is."""
        problem, limit = self._problem, {}
        if self._effort.seconds is None:
            limit["mip_max_nodes"] = max(_WORK // problem.ranges.shape[1], _NODES)
        found = self._improve(whole, problem.low, problem.high, self._effort.proof, **limit)
        if found is None or not (found.optimal or found.infeasible):
            self._cut_short = True
        if found is not None and (found.values is not None or found.infeasible):
            self._bound = min(self._bound, self._gain if found.infeasible else found.bound)
            self._settle(found)

    def _improve(
        self, whole: np.ndarray, low: np.ndarray, high: np.ndarray, gap: float, **options: float
    ) -> Found | None:
        """Returns what HiGHS makes of the best solution within these bounds, or None if no time is left."""
        if (seconds := self._deadline - time.monotonic()) <= 0:
            return None
        options |= {"time_limit": seconds, "mip_rel_gap": gap, "mip_abs_gap": max(gap * self._effort.size, NOISE)}
        if self._best is not None:
            options |= _FROM_A_START
        return run(replace(self._problem, whole=whole, low=low, high=high), self._best, **options)

    def _settle(self, found: Found | None) -> None:
        """Keeps a better solution, once its last variables are whole too."""
        if found is None or found.values is None or found.gain <= self._gain + NOISE:
            return
        problem, fixed = self._problem, found.values.round()
        if self._has_late and (np.abs(found.values - fixed)[problem.whole] > NOISE).any():
            low, high = np.where(self._early, fixed, problem.low), np.where(self._early, fixed, problem.high)
            found = run(replace(problem, low=low, high=high), mip_rel_gap=self._effort.gap, mip_max_nodes=_NODES)
        self._keep(found)

    def _stand_idle(self, idle: np.ndarray) -> None:
        high = self._problem.high.copy()
        high[idle] = 0
        self._keep(run(replace(self._problem, high=high)))
        self._cut_short = True
        if self._best is None:
            raise CutShort

    def _keep(self, found: Found | None) -> None:
        if found is not None and found.gain > self._gain:
            self._best, self._gain = found.values, found.gain

    def _unproved(self, share: float) -> bool:
        """Returns whether some solution may be better than the one in hand by more than this share."""
        if self._best is None:
            return self._bound > -np.inf
        return self._bound > self._gain + share * max(abs(self._gain), self._effort.size) + NOISE
