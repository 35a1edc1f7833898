"""How far a cost may be off because its causes were fitted from a short log.

A cause's cost is about proportional to its share of time, so the ends of that share's interval carry over. Causes
and sampling err independently, and on each side their reaches add in squares, which keeps the interval's skew.
"""

from collections.abc import Iterable

import numpy as np

from hydroplan.domain.outages.draws import outage_streams
from hydroplan.domain.scenario.chance_keys import FittedOutage, Outage
from hydroplan.domain.scenario.keys import Scenario


def fit_error(cause: Outage, cost: float) -> np.ndarray:
    """The change in its `cost` at the low and the high end of the fit. Typed figures are taken as certain."""
    if not isinstance(cause, FittedOutage):
        return np.zeros(2)
    return cost * (np.array(cause.share_interval) / cause.unavailability - 1)


def shared_errors(scenario: Scenario, cost: float) -> list[np.ndarray]:
    """For the `cost` of all causes together, which each bears by the capacity that it takes."""
    streams, causes = outage_streams(scenario), list(scenario.outages.values())
    taken = np.bincount(streams.causes, streams.shares, len(causes)) * [cause.unavailability for cause in causes]
    return [fit_error(cause, cost * part / taken.sum()) for cause, part in zip(causes, taken, strict=True) if part]


def widened(interval: np.ndarray, errors: Iterable[np.ndarray]) -> np.ndarray:
    """A mean with its low and high end, and these `errors` added to the sampling's."""
    ends = np.sort([interval[1:] - interval[0], *errors])
    return interval[0] + np.array([0, *np.linalg.norm(ends, axis=0) * [-1, 1]])
