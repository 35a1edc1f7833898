"""The price impact of stations that are traded as separate machines.

The scheme pays k N^2 on its net output N. A station with the share w of the power counts k n^2 / w on its own output n,
and the sum of those is never less. So the day is traded again, at prices that make each station's next MW cost what
it costs the scheme. Each such round can only gain: it is the method of majorisation and minimisation.
"""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from hydroplan.planning.conditions import Conditions

Run = TypeVar("Run")
# A third correction gains under a tenth of a per cent.
_CORRECTIONS = 2


def with_common_impact(
    conditions: Conditions,
    prices: np.ndarray,
    run: Callable[[Sequence[np.ndarray]], Run],
    net_mw_of: Callable[[Run], np.ndarray],
) -> Run:
    """Returns the last `run`, which takes the prices for each station. `net_mw_of` gives its MW, [station, ...]."""
    impact, stations = conditions.market.impact_per_mw, conditions.stations
    result = run([prices] * len(stations))
    for _ in range(_CORRECTIONS if impact and len(stations) > 1 else 0):
        net_mw = net_mw_of(result)
        counted = [station.market.impact_per_mw * own for station, own in zip(stations, net_mw, strict=True)]
        result = run([prices - 2 * (impact * net_mw.sum(0) - own) for own in counted])
    return result
