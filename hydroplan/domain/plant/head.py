"""The head between two reservoirs, and the power that it allows.

The lower reservoir is full when the upper is empty, and what one gains the other loses.
"""

import numpy as np

from hydroplan.domain.scenario.keys import Reservoir

# Between its rows a table is a straight line, on which energy is a parabola. This many pieces follow it to 0.01%.
_PIECES = 64
# At a fixed opening, flow grows with the root of the head, and power is flow times head.
_POWER_EXPONENT = 1.5
# Each line is two more rows for each unit and interval of a schedule.
_LINES = 3


def head_varies(reservoir: Reservoir) -> bool:
    return bool(reservoir.elevations) and (reservoir.tailwater_m is not None or bool(reservoir.lower_elevations))


def head_table(reservoir: Reservoir) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The upper reservoir's metres and cubic metres, and the head, from empty until either basin ends."""
    metres, volumes = np.array(reservoir.elevations, float).T
    lower = np.array(reservoir.lower_elevations or [[reservoir.tailwater_m or 0.0, 0.0]], float).T
    drawn = lower[1, -1] - lower[1, ::-1]
    room = min(volumes[-1] - volumes[0], drawn[-1] or np.inf)
    held = np.unique(np.minimum(np.concatenate([volumes - volumes[0], drawn, np.linspace(0, room, _PIECES + 1)]), room))
    upper = np.interp(volumes[0] + held, volumes, metres)
    return upper, volumes[0] + held, upper - np.interp(held, drawn, lower[0, ::-1])


def power_lines(energies: np.ndarray, heads: np.ndarray) -> np.ndarray:
    """Straight lines in the level, [line, (at empty, slope)], whose least is the power that the head allows.

    Heads are against the rated one, and power against the rating. Where a basin's shape bends the power the other
    way, the lines stay under it.
    """
    if heads[0] >= 1:
        return np.zeros((0, 2))
    knots = np.linspace(0, np.interp(1.0, heads, energies), _LINES + 1)
    shares = np.interp(knots, energies, heads) ** _POWER_EXPONENT
    slopes = np.diff(shares) / np.diff(knots)
    if (np.diff(slopes) <= 0).all():
        return np.column_stack([shares[:-1] - slopes * knots[:-1], slopes])
    return np.array([[shares[0], ((shares[1:] - shares[0]) / knots[1:]).min()]])
