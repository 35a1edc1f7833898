"""One run of HiGHS. Every programme of the package is solved here."""

from dataclasses import dataclass

import highspy
import numpy as np

_Status = highspy.HighsModelStatus


@dataclass(frozen=True, eq=False)
class Problem:
    """Maximise `gain @ x`. The first arrays are by variable."""

    gain: np.ndarray
    low: np.ndarray
    high: np.ndarray
    whole: np.ndarray
    late: np.ndarray  # whole numbers that a search settles after the others
    ranges: np.ndarray  # [least or most, row]
    # The matrix by columns: variable j has `coefficients[start[j]:start[j + 1]]`, in the matching `rows`.
    start: np.ndarray
    rows: np.ndarray
    coefficients: np.ndarray


@dataclass(frozen=True, eq=False)
class Found:
    values: np.ndarray | None  # of the best solution, if there is any
    gain: float
    bound: float  # no solution gains more
    margins: np.ndarray  # without whole numbers: what one more of each variable would gain
    optimal: bool
    infeasible: bool


def run(problem: Problem, **options: float) -> Found:
    """With HiGHS's own `options`."""
    highs, mixed = highspy.Highs(), problem.whole.any()
    for name, value in {"output_flag": False, **options}.items():
        _check(highs.setOptionValue(name, value), f"the option {name}")
    sizes = len(problem.gain), problem.ranges.shape[1], len(problem.rows)
    form = int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize), 0.0
    matrix = problem.start, problem.rows, problem.coefficients
    numbers = -problem.gain, problem.low, problem.high, problem.ranges[0], problem.ranges[1]
    _check(highs.passModel(*sizes, *form, *numbers, *matrix, problem.whole.astype(np.int32)), "the programme")
    highs.run()

    status, info, solution = highs.getModelStatus(), highs.getInfo(), highs.getSolution()
    optimal, gain = status == _Status.kOptimal, -info.objective_function_value
    feasible = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    return Found(
        values=np.array(solution.col_value) if optimal or (mixed and feasible) else None,
        gain=gain,
        bound=-info.mip_dual_bound if mixed else gain,
        margins=-np.array(solution.col_dual),
        optimal=optimal,
        infeasible=status == _Status.kInfeasible,
    )


def _check(status: highspy.HighsStatus, what: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise RuntimeError(f"HiGHS refuses {what}")
