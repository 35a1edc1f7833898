"""A mixed-integer linear programme, written a whole stretch of periods at a time."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from hydroplan.linear.highs import Problem, run

Numbers = np.ndarray | float
#: Variables and their coefficients, one of each for a row. The variable -1 stands for none.
Term = tuple[np.ndarray, Numbers]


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
        problem = self.problem()
        found = run(replace(problem, whole=np.zeros_like(problem.whole)))
        if found.values is None:
            raise RuntimeError("a linear programme was not solved")
        return found.values, problem.gain, found.margins

    def problem(self) -> Problem:
        gain, low, high, whole, late = np.concatenate(self._columns, axis=1)
        rows, columns, coefficients = np.concatenate(self._entries, axis=1)
        # A variable may stand in a row more than once.
        places, entry = np.unique((columns * self._height + rows).astype(np.int64), return_inverse=True)
        start = np.searchsorted(places, np.arange(self._width + 1) * self._height)
        matrix = start.astype(np.int32), (places % self._height).astype(np.int32), np.bincount(entry, coefficients)
        return Problem(gain, low, high, whole > 0, late > 0, np.concatenate(self._ranges, axis=1), *matrix)
