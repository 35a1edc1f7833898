"""A mixed-integer linear programme, written a whole stretch of periods at a time."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from hydroplan.linear.highs import Problem, Turn, run

Numbers = np.ndarray | float
#: Variables and their coefficients, one of each for a row. The variable -1 stands for none.
Term = tuple[np.ndarray, Numbers]


class Infeasible(RuntimeError):
    """A programme that should always have a solution has none."""

    def __init__(self, conflict: list[str]) -> None:
        super().__init__(f"these constraints cannot hold together: {'; '.join(conflict)}")


@dataclass(frozen=True, eq=False)
class Optimum:
    """The best solution of a linear programme."""

    values: np.ndarray
    gain: float
    margins: np.ndarray  # by variable: what one more of it would gain, where it is at a bound


def earlier(variables: np.ndarray, steps: int = 1) -> np.ndarray:
    """Returns each period's variable of `steps` periods before."""
    return np.concatenate([np.full(steps, -1), variables])[: len(variables)]


def negated(terms: Iterable[Term]) -> list[Term]:
    return [(variables, -coefficients) for variables, coefficients in terms]


class Programme:
    """Maximises the sum of gain times value, under constraints that each have a name."""

    def __init__(self) -> None:
        self._columns = [np.zeros((6, 0))]
        self._entries = [np.zeros((3, 0))]
        self._ranges = [np.zeros((2, 0))]
        self._names: list[str] = []  # by row
        self._width = 0

    def variables(
        self,
        count: int,
        high: Numbers,
        gain: Numbers = 0.0,
        *,
        low: Numbers = 0.0,
        whole: bool = False,
        turn: Turn = Turn.MIDDLE,
        penalty: Numbers = 0.0,
    ) -> np.ndarray:
        """Adds variables, and returns their numbers.

        A `penalty` lowers the objective as a cost does, but is left out of the gain that a search reports.
        """
        traits = gain, penalty, low, high, whole, turn
        self._columns.append(np.array([np.broadcast_to(each, count) for each in traits], float))
        self._width += count
        return np.arange(self._width - count, self._width)

    def require(self, name: str, *terms: Term, low: Numbers = -np.inf, high: Numbers = np.inf) -> None:
        """Adds a constraint, with one row for each position in the terms.

        A term of two dimensions has several variables in each row.
        """
        count = len(terms[0][0])
        for variables, coefficients in terms:
            rows = len(self._names) + np.arange(count).reshape(-1, *[1] * (variables.ndim - 1))
            entries = np.array([each.ravel() for each in np.broadcast_arrays(rows, variables, coefficients)], float)
            self._entries.append(entries[:, entries[1] >= 0])
        self._ranges.append(np.array([np.broadcast_to(each, count) for each in (low, high)], float))
        self._names += [name] * count

    def relaxed(self) -> Optimum:
        """Returns the best solution if no number need be whole. Raises Infeasible if there is none."""
        problem = self.problem()
        found = run(replace(problem, whole=np.zeros_like(problem.whole)))
        if found.values is None:
            raise Infeasible(self.conflict())
        return Optimum(found.values, found.gain, found.margins)

    def conflict(self) -> list[str]:
        """Returns the names of constraints that cannot hold together, though without any one of them they could.

        This is the deletion filter of Chinneck and Dravnieks (1991), applied to whole constraints.
        """
        problem, names = self.problem(), np.array(self._names)
        unbounded = np.array([[-np.inf], [np.inf]])
        nothing = np.zeros_like(problem.gain)
        needed = list(dict.fromkeys(self._names))
        for name in list(needed):
            others = [other for other in needed if other != name]
            ranges = np.where(np.isin(names, others), problem.ranges, unbounded)
            if run(replace(problem, gain=nothing, penalty=nothing, ranges=ranges)).infeasible:
                needed = others
        return needed

    def problem(self) -> Problem:
        """Returns the programme as HiGHS takes it."""
        gain, penalty, low, high, whole, turn = np.concatenate(self._columns, axis=1)
        rows, columns, coefficients = np.concatenate(self._entries, axis=1)
        height = len(self._names)
        # A variable may stand in a row more than once.
        places, entry = np.unique((columns * height + rows).astype(np.int64), return_inverse=True)
        start = np.searchsorted(places, np.arange(self._width + 1) * height)
        matrix = start.astype(np.int32), (places % height).astype(np.int32), np.bincount(entry, coefficients)
        return Problem(gain, penalty, low, high, whole > 0, turn, np.concatenate(self._ranges, axis=1), *matrix)
