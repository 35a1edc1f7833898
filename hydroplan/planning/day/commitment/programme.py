"""A mixed-integer linear programme, written a whole stretch of periods at a time and solved by HiGHS."""

import time
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, linprog, milp
from scipy.sparse import coo_array, vstack

Numbers = np.ndarray | float
#: Variables and their coefficients, one of each for a row. The variable -1 stands for none.
Term = tuple[np.ndarray, Numbers]

METHOD = ["highs"]
_INFEASIBLE = 2
# The share of the time limit that the first search leaves for settling the late variables.
_SETTLING = 0.15


class NoTimeLeft(Exception):
    """The time limit came before any solution."""


@dataclass(frozen=True)
class Answer:
    values: np.ndarray
    gap: float  # the most by which the objective may fall short of the best
    timed_out: bool


def earlier(variables: np.ndarray, steps: int = 1) -> np.ndarray:
    """Each period's variable of `steps` periods before."""
    return np.concatenate([np.full(steps, -1), variables])[: len(variables)]


def negated(terms: Iterable[Term]) -> list[Term]:
    return [(variables, -coefficients) for variables, coefficients in terms]


class Programme:
    """Maximises the sum of gain times value."""

    def __init__(self) -> None:
        self._columns = [np.zeros((5, 0))]
        self._entries = [np.zeros((3, 0))]
        self._ranges = [np.zeros((2, 0))]
        self._width = self._height = 0

    def variables(
        self,
        count: int,
        high: Numbers,
        gain: Numbers = 0.0,
        *,
        low: Numbers = 0.0,
        whole: bool = False,
        late: bool = False,
    ) -> np.ndarray:
        """`late` ones are whole numbers that hardly matter to the others, and so are settled after them."""
        self._columns.append(np.array([np.broadcast_to(each, count) for each in (gain, low, high, whole, late)], float))
        self._width += count
        return np.arange(self._width - count, self._width)

    def require(self, *terms: Term, low: Numbers = -np.inf, high: Numbers = np.inf) -> None:
        """One row for each position in the terms. A term of two dimensions has several variables a row."""
        count = len(terms[0][0])
        for variables, coefficients in terms:
            rows = self._height + np.arange(count).reshape(-1, *[1] * (variables.ndim - 1))
            entries = np.array([each.ravel() for each in np.broadcast_arrays(rows, variables, coefficients)], float)
            self._entries.append(entries[:, entries[1] >= 0])
        self._ranges.append(np.array([np.broadcast_to(each, count) for each in (low, high)], float))
        self._height += count

    def relaxed(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The best solution if no number need be whole. There must be one.

        Returns each variable's value and gain, and what one more of it would gain where it is at a bound.
        """
        gain, low, high, _, _ = np.concatenate(self._columns, axis=1)
        rows = self._constraints()
        matrix, equal = rows.A.tocsr(), rows.lb == rows.ub
        under, over = ~equal & np.isfinite(rows.ub), ~equal & np.isfinite(rows.lb)
        limits = vstack([matrix[under], -matrix[over]]), np.append(rows.ub[under], -rows.lb[over])
        found = linprog(-gain, *limits, matrix[equal], rows.ub[equal], np.column_stack([low, high]), method=METHOD[0])
        if found.x is None:
            raise RuntimeError(f"a linear programme was not solved: {found.message}")
        return found.x, gain, -(found.lower.marginals + found.upper.marginals)

    def solve(self, seconds: float, gap: float, idle: np.ndarray, must: bool) -> Answer | None:
        """None if nothing is feasible. `gap` is the share of the objective that may be given up.

        If time runs out before any solution, the variables `idle` are held at zero, which makes one easy. If that
        fails too, and there `must` be an answer, NoTimeLeft is raised.
        """
        deadline = time.monotonic() + seconds
        gain, low, high, whole, late = np.concatenate(self._columns, axis=1)
        constraints = self._constraints()

        def search(whole: np.ndarray, low: np.ndarray, high: np.ndarray, seconds: float = np.inf) -> Any:
            options = {"mip_rel_gap": gap, "time_limit": max(seconds, 0.0)}
            return milp(-gain, integrality=whole, bounds=Bounds(low, high), constraints=constraints, options=options)

        found = search(whole - late, low, high, seconds * (1 - _SETTLING * late.any()))
        if found.status == _INFEASIBLE:
            return None
        bound, timed_out = _bound(found), found.status != 0
        if late.any() and found.x is not None:
            least, most = (np.where(whole > late, found.x.round(), limit) for limit in (low, high))
            found = search(whole, least, most, max(deadline - time.monotonic(), seconds * _SETTLING))
            if not timed_out and (found.x is None or found.fun - bound > 3 * gap * abs(bound)):
                again = search(whole, low, high, deadline - time.monotonic())
                if again.status == _INFEASIBLE:
                    return None
                bound, timed_out = max(bound, _bound(again)), again.status != 0
                found = again if found.x is None or (again.x is not None and again.fun < found.fun) else found
        if not np.isfinite(bound):
            relaxed = search(0 * whole, low, high)
            if relaxed.x is None:
                return None
            bound = relaxed.fun
        if found.x is None:
            found, timed_out = search(whole, low, np.where(np.isin(np.arange(len(high)), idle), 0, high)), True
        if found.x is None and must:
            raise NoTimeLeft
        return None if found.x is None else Answer(found.x, max(found.fun - bound, 0.0), timed_out)

    def _constraints(self) -> LinearConstraint:
        rows, columns, coefficients = np.concatenate(self._entries, axis=1)
        places = (rows.astype(np.int32), columns.astype(np.int32))
        matrix = coo_array((coefficients, places), (self._height, self._width))
        return LinearConstraint(matrix, *np.concatenate(self._ranges, axis=1))


def _bound(found: Any) -> float:
    """No solution costs less than this."""
    if found.x is None:
        return -np.inf
    return float(found.fun if found.mip_dual_bound is None else found.mip_dual_bound)
