"""The head between two reservoirs, and the power that it allows.

The lower reservoir is full when the upper is empty, and what one gains the other loses.
"""

import numpy as np

from hydroplan.linear.programme import Programme, Term

# Between its rows a table is a straight line, on which energy is a parabola. This many pieces follow it to 0.01%.
_PIECES = 64
# At a fixed opening, flow grows with the root of the head, and power is flow times head.
_POWER_EXPONENT = 1.5
# Each line is two more rows for each unit and interval of a schedule, so lines are added only while the power is
# missed by more than this share of the rating.
_MOST_LINES, _CLOSE_ENOUGH = 6, 0.002
# A line must rise, so that each power has one least level.
_LEAST_RISE = 1e-6


def head_table(upper_rows: np.ndarray, lower_rows: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Returns the upper reservoir's metres and cubic metres, and the head, from empty until either basin ends.

    Both tables have rows of metres and cubic metres. A constant tailwater is one row with no volume.
    """
    metres, volumes = upper_rows.T
    lower_metres, lower_volumes = lower_rows.T
    drawn = lower_volumes[-1] - lower_volumes[::-1]
    usable = min(volumes[-1] - volumes[0], drawn[-1] or np.inf)
    corners = np.concatenate([volumes - volumes[0], drawn, np.linspace(0, usable, _PIECES + 1)])
    held = np.unique(np.minimum(corners, usable))
    upper_level = np.interp(volumes[0] + held, volumes, metres)
    lower_level = np.interp(held, drawn, lower_metres[::-1])
    return upper_level, volumes[0] + held, upper_level - lower_level


def power_lines(energies: np.ndarray, heads: np.ndarray) -> np.ndarray:
    """Returns straight lines in the level whose minimum is the power that the head allows.

    The axes are [line, (at empty, slope)].

    Heads are against the rated one, and power against the rating. Where a basin's shape bends the power the other
    way, no such lines can follow it, and they stay under it by as little as they can.
    """
    if heads[0] >= 1:
        return np.zeros((0, 2))
    levels = np.unique(np.minimum(energies, np.interp(1.0, heads, energies)))
    power, knots = np.interp(levels, energies, heads) ** _POWER_EXPONENT, [0, len(levels) - 1]
    while len(knots) <= _MOST_LINES:
        missed = power - np.interp(levels, levels[knots], power[knots])
        if missed.max() <= _CLOSE_ENOUGH:
            break
        knots = sorted([*knots, int(missed.argmax())])
    shares = _bent_under(levels / levels[-1], power, knots)
    slopes = np.diff(shares) / np.diff(levels[knots])
    return np.column_stack([shares[:-1] - slopes * levels[knots[:-1]], slopes])


def _bent_under(x: np.ndarray, y: np.ndarray, knots: list[int]) -> np.ndarray:
    """Returns the values at `knots` of the rising, concave line under `y` whose worst and mean shortfall are least."""
    each = np.eye(len(knots))
    along = np.array([np.interp(x, x[knots], unit) for unit in each]).T  # [point, knot]: the line at each x
    slopes = np.diff(each, axis=0) / np.diff(x[knots])[:, None]
    programme = Programme()
    values = programme.variables(len(knots), np.inf, gain=along.mean(0))
    worst = programme.variables(1, np.inf, gain=-1.0)

    def combination(weights: np.ndarray) -> Term:
        return np.tile(values, (len(weights), 1)), weights

    programme.require("under the curve", combination(along), high=y)
    programme.require("worst shortfall", combination(along), (worst.repeat(len(x)), 1), low=y)
    programme.require("concave", combination(np.diff(slopes, axis=0)), high=0)
    programme.require("rising", combination(slopes[-1:]), low=_LEAST_RISE)
    return programme.relaxed().values[values]
