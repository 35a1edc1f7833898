"""A first solution of a mixed-integer programme, by diving: round some numbers, solve the relaxation again, repeat.

It takes a few dozen quick solutions, looks at no clock, and mostly ends within two per cent of the best.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from hydroplan.linear.highs import Found, Problem, Relaxation, Turn

#: HiGHS makes a number whole to within this.
NOISE = 1e-6
# A rounding that costs more than this share of the relaxation's gain is tried another way.
_CHEAP = 0.003
# A unit that the relaxation runs by this much is mostly needed, for its range if not for its power.
_ROUND_UP_FROM = 0.3
# Few dives need half as many.
_MOST_STEPS = 150


def neighbourhood(problem: Problem, relaxed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Returns the bounds that keep each whole number near its `relaxed` value, or that of a period beside it."""
    around = sliding_window_view(np.pad(relaxed, 1, "edge"), 3)
    bound = problem.whole & (problem.turn < Turn.LAST)
    low = np.maximum(np.floor(around.min(1) + NOISE), problem.low)
    high = np.minimum(np.ceil(around.max(1) - NOISE), problem.high)
    return np.where(bound, low, problem.low), np.where(bound, high, problem.high)


def dive(problem: Problem, relaxation: Relaxation, relaxed: Found) -> Found | None:
    """Returns a solution near the `relaxed` one, or None if the dive is stuck or too slow."""
    assert relaxed.values is not None
    low, high = problem.low, neighbourhood(problem, relaxed.values)[1]
    allowed_loss = _CHEAP * abs(relaxed.gain)
    found, batch = relaxed, len(low)
    for _ in range(_MOST_STEPS):
        assert found.values is not None
        if not len(undecided := _undecided(problem, found.values)):
            return found
        chosen = undecided[: max(min(batch, len(undecided) // 2), 1)]
        upward = found.values[chosen] % 1 > _ROUND_UP_FROM
        bounds, least_gain = _rounded(low, high, found.values, chosen, upward), found.gain - allowed_loss
        found_next = relaxation.within(*bounds, least_gain if len(chosen) > 1 else -np.inf)
        if found_next.gain < least_gain and len(chosen) > 1:
            batch = max(len(chosen) // 4, 1)
            continue
        if found_next.gain < least_gain:
            other_bounds = _rounded(low, high, found.values, chosen, ~upward)
            other = relaxation.within(*other_bounds, found_next.gain)
            if other.gain > found_next.gain:
                bounds, found_next = other_bounds, other
        if found_next.values is None:
            return None
        (low, high), found = bounds, found_next
        batch = min(2 * batch, len(low))
    return None


def _undecided(problem: Problem, values: np.ndarray) -> np.ndarray:
    """Returns the variables of the earliest turn that are not whole yet, with the nearest to rounding up first."""
    broken = np.flatnonzero(problem.whole & (np.abs(values - values.round()) > NOISE))
    broken = broken[problem.turn[broken] == problem.turn[broken].min(initial=Turn.LAST)]
    return broken[np.argsort(-(values[broken] % 1), kind="stable")]


def _rounded(
    low: np.ndarray, high: np.ndarray, values: np.ndarray, chosen: np.ndarray, upward: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    low, high = low.copy(), high.copy()
    low[chosen[upward]] = np.ceil(values[chosen[upward]])
    high[chosen[~upward]] = np.floor(values[chosen[~upward]])
    return low, high
