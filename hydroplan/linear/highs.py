"""The calls to HiGHS. Every programme of the package is solved here."""

from dataclasses import dataclass
from enum import IntEnum

import highspy
import numpy as np

_Status = highspy.HighsModelStatus


class Turn(IntEnum):
    """When a search settles a whole number. The first ones shape the solution, and the last hardly matter to it."""

    FIRST = 0
    MIDDLE = 1
    LAST = 2


@dataclass(frozen=True, eq=False)
class Problem:
    """A programme as arrays, which maximises `(gain - penalty) @ x`. The first arrays are by variable."""

    gain: np.ndarray
    penalty: np.ndarray  # for breaking a rule; it is no money
    low: np.ndarray
    high: np.ndarray
    whole: np.ndarray
    turn: np.ndarray
    ranges: np.ndarray  # [least or most, row]
    # The matrix by columns: variable j has `coefficients[start[j]:start[j + 1]]`, in the matching `rows`.
    start: np.ndarray
    rows: np.ndarray
    coefficients: np.ndarray


@dataclass(frozen=True, eq=False)
class Found:
    """What one run of HiGHS found."""

    values: np.ndarray | None  # of the best solution, if there is any
    gain: float  # minus infinity if there is none
    bound: float  # no solution gains more
    margins: np.ndarray  # without whole numbers: what one more of each variable would gain
    optimal: bool
    infeasible: bool


def run(problem: Problem, start: np.ndarray | None = None, **options: float) -> Found:
    """Solves a problem with HiGHS's own `options`. `start` is a solution to improve on."""
    highs = _loaded(problem, problem.whole, **options)
    if start is not None:
        highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    return _solved(highs, mixed=bool(problem.whole.any()))


class Relaxation:
    """A problem in which no number need be whole. Each solution starts from the last, which makes it quick."""

    def __init__(self, problem: Problem) -> None:
        self._highs = _loaded(problem, np.zeros_like(problem.whole))
        self._whole = np.flatnonzero(problem.whole).astype(np.int32)

    def within(self, low: np.ndarray, high: np.ndarray, least_gain: float = -np.inf) -> Found:
        """Solves it with these bounds on the whole numbers. It may give up once it cannot reach `least_gain`."""
        self._highs.changeColsBounds(len(self._whole), self._whole, low[self._whole], high[self._whole])
        self._highs.setOptionValue("objective_bound", -float(least_gain))
        return _solved(self._highs, mixed=False)


def _loaded(problem: Problem, whole: np.ndarray, **options: float) -> highspy.Highs:
    highs = highspy.Highs()
    # A search on several cores would take another way on each machine.
    settings: dict[str, float | str] = {"output_flag": False, "parallel": "off", **options}
    for name, value in settings.items():
        _check(highs.setOptionValue(name, value), f"the option {name}")
    sizes = len(problem.gain), problem.ranges.shape[1], len(problem.rows)
    form = int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize), 0.0
    matrix = problem.start, problem.rows, problem.coefficients
    numbers = problem.penalty - problem.gain, problem.low, problem.high, problem.ranges[0], problem.ranges[1]
    _check(highs.passModel(*sizes, *form, *numbers, *matrix, whole.astype(np.int32)), "the programme")
    return highs


def _solved(highs: highspy.Highs, mixed: bool) -> Found:
    highs.run()
    status, info, solution = highs.getModelStatus(), highs.getInfo(), highs.getSolution()
    optimal = status == _Status.kOptimal
    feasible = optimal or (mixed and info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible)
    gain = -info.objective_function_value if feasible else -np.inf
    return Found(
        values=np.array(solution.col_value) if feasible else None,
        gain=gain,
        bound=-info.mip_dual_bound if mixed else gain,
        margins=-np.array(solution.col_dual),
        optimal=optimal,
        infeasible=status == _Status.kInfeasible,
    )


def _check(status: highspy.HighsStatus, what: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise RuntimeError(f"HiGHS refuses {what}")
