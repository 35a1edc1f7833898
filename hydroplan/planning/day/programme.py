"""A mixed-integer linear programme, written a whole run of periods at a time and solved by HiGHS."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

Numbers = np.ndarray | float
#: Variables and their coefficients, one of each for a row. The variable -1 stands for none.
Term = tuple[np.ndarray, Numbers]

_INFEASIBLE = 2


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


class Programme:
    """Maximises the sum of gain times value."""

    def __init__(self) -> None:
        self._columns = [np.zeros((4, 0))]
        self._entries = [np.zeros((3, 0))]
        self._ranges = [np.zeros((2, 0))]
        self._width = self._height = 0

    def variables(
        self, count: int, high: Numbers, gain: Numbers = 0.0, *, low: Numbers = 0.0, whole: bool = False
    ) -> np.ndarray:
        self._columns.append(np.array([np.broadcast_to(each, count) for each in (gain, low, high, whole)], float))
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

    def solve(self, seconds: float, gap: float, idle: np.ndarray) -> Answer | None:
        """None if nothing is feasible. `gap` is the share of the objective that may be given up.

        If time runs out before any solution, the variables `idle` are held at zero, which makes one easy.
        """
        gain, low, high, whole = np.concatenate(self._columns, axis=1)
        rows, columns, coefficients = np.concatenate(self._entries, axis=1)
        places = (rows.astype(np.int32), columns.astype(np.int32))
        matrix = coo_array((coefficients, places), (self._height, self._width))
        constraints = LinearConstraint(matrix, *np.concatenate(self._ranges, axis=1))

        def run(whole: np.ndarray, high: np.ndarray, **options: float) -> Any:
            return milp(-gain, integrality=whole, bounds=Bounds(low, high), constraints=constraints, options=options)

        found = run(whole, high, mip_rel_gap=gap, time_limit=seconds)
        if found.status == _INFEASIBLE:
            return None
        if found.x is not None and np.isfinite(found.mip_dual_bound or 0):
            bound = found.fun if found.mip_dual_bound is None else found.mip_dual_bound
            return Answer(found.x, max(found.fun - bound, 0.0), found.status != 0)
        relaxed = run(0 * whole, high)
        if relaxed.x is None:
            return None
        if found.x is None:
            found = run(whole, np.where(np.isin(np.arange(len(high)), idle), 0, high))
        if found.x is None:
            raise NoTimeLeft
        return Answer(found.x, max(found.fun - relaxed.fun, 0.0), True)
