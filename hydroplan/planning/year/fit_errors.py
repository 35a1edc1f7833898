"""The errors in a cost whose causes were fitted from a short log, or struck too seldom in the sample.

A cause's cost is about proportional to its share of time, so the ends of that share's interval carry over. Causes
and sampling err independently, and on each side their reaches add in squares, which keeps the interval's skew.
"""

from collections.abc import Iterable

import numpy as np

from hydroplan.domain.outages.cause import Cause
from hydroplan.domain.outages.draws import LEAST_EVENTS, events_a_year, outage_streams
from hydroplan.domain.plant.plant import Plant
from hydroplan.domain.study import Study


def fit_error(cause: Cause, cost: float) -> np.ndarray:
    """Returns the change in a cause's `cost` at the low and the high end of its fit.

    Typed figures are taken as certain.
    """
    if cause.share_interval is None:
        return np.zeros(2)
    return cost * (np.array(cause.share_interval) / cause.unavailability - 1)


def seldom_causes(study: Study) -> dict[str, float]:
    """Returns the lasting causes that strike too seldom in these sample years to be judged, with how often they do."""
    counts = {
        name: events_a_year(cause) * (len(cause.units or study.plant.units) if cause.scope == "unit" else 1)
        for name, cause in study.plant.outages.items()
        if cause.lasting
    }
    years = study.settings.years
    return {name: count * years for name, count in counts.items() if 0 < count * years < LEAST_EVENTS}


def rarity_errors(study: Study, profit: float) -> dict[str, np.ndarray]:
    """Returns the low and the high error in the cost of each cause that strikes too seldom.

    The scatter of a few events cannot tell of the long one that did not come.

    The total length of n events, at random times and of exponential lengths, is off by up to 2 * sqrt(2 / n) of its
    mean. With fewer than ten, that is about all of what the cause should cost.
    """
    taken = dict(zip(study.plant.outages, _capacity_taken(study.plant), strict=True))
    return {name: abs(profit) * taken[name] * np.array([-1, 1]) for name in seldom_causes(study)}


def shared_errors(study: Study, cost: float, profit: float) -> list[np.ndarray]:
    """Returns the errors in the `cost` of all causes together.

    Each cause bears that cost in proportion to the capacity that it takes.
    """
    causes, taken = study.plant.outages.values(), _capacity_taken(study.plant)
    fits = [fit_error(cause, cost * part / taken.sum()) for cause, part in zip(causes, taken, strict=True) if part]
    return [*fits, *rarity_errors(study, profit).values()]


def _capacity_taken(plant: Plant) -> np.ndarray:
    """Returns the share of the plant's capacity that each cause takes in the long run."""
    streams, causes = outage_streams(plant), list(plant.outages.values())
    return np.bincount(streams.causes, streams.shares, len(causes)) * [cause.unavailability for cause in causes]


def widened(interval: np.ndarray, errors: Iterable[np.ndarray]) -> np.ndarray:
    """Returns a mean with its low and high end, after these `errors` are added in squares to the sampling's."""
    ends = np.sort([interval[1:] - interval[0], *errors])
    return interval[0] + np.array([0, *np.linalg.norm(ends, axis=0) * [-1, 1]])
