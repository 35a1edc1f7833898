"""The forecast with drivers: the same ridge regression, with their features beside those of past prices.

Every choice is judged on days that are left out of the fit, one at a time. So a driver that does not help is dropped,
each day ahead moves only as far as has paid, and the paths have the errors of a real forecast.
"""

from dataclasses import dataclass, replace

import numpy as np

from hydroplan.domain.prices.archive import LEAD_DAYS, LEAST_ISSUES
from hydroplan.domain.prices.driver_features import DriverFeatures
from hydroplan.domain.prices.regression import BID_DAYS, TUNING, Outlook, Regression, Training, sampled_errors

#: Fewer past days with drivers than this teach too little.
LEAST_DAYS = 90
# The next day's drivers tell of this many days.
_DAYS_TOLD = 4
# The ridge counts as this many days on which no feature mattered.
_RIDGE_DAYS = 4.0
# More wind and sun are built every year, so these weights age faster than those of past prices.
_HALF_LIFE_YEARS = 1.5
# No hour is taken to be surer than this share of the usual error.
_LEAST_SPREAD = 0.4
# The trust in a driver's later days, where they have no record: it fades as the skill of weather forecasts does.
_UNTRIED_TRUST = 0.8 * 0.85 ** np.arange(LEAD_DAYS)


@dataclass(frozen=True, eq=False)
class DriverModel:
    """A regression on one set of drivers."""

    weights: np.ndarray  # [hour, feature, day ahead]
    blend: np.ndarray  # [day ahead]: how far to go from the forecast without drivers
    spread: np.ndarray  # the weights of the features that tell an hour's error
    errors: np.ndarray  # as an outlook's, with the first day's over its spread
    bid_errors: np.ndarray
    later_trust: np.ndarray  # [lead, of the day's mean or within the day]

    def applied(self, outlook: Outlook, usual: np.ndarray, features: np.ndarray, doubts: np.ndarray) -> Outlook:
        """Returns `outlook` with the next day's drivers. `usual` is its shape, and the others are [hour, feature]."""
        centre = outlook.centre.copy()
        told = usual[:_DAYS_TOLD] + np.einsum("hf,hfk->kh", features, self.weights)
        centre[:_DAYS_TOLD] += self.blend[:, None] * (told - centre[:_DAYS_TOLD])
        spread = np.maximum(doubts @ self.spread, _LEAST_SPREAD)
        return replace(outlook, centre=centre, errors=self.errors, bid_errors=self.bid_errors, spread=spread)

    def with_later_days(self, outlook: Outlook, later: np.ndarray, first_day: int) -> Outlook:
        """Returns `outlook` drawn towards the curve's prices `later` [lead, hour] for the days from `first_day` on."""
        days = slice(first_day, first_day + len(later))
        gap = np.nan_to_num(later - outlook.centre[days])
        mean, trust = gap.mean(1, keepdims=True), self.later_trust[1 : 1 + len(later)]
        centre = outlook.centre.copy()
        centre[days] += trust[:, :1] * mean + trust[:, 1:] * (gap - mean)
        return replace(outlook, centre=centre)


class DriverFit:
    """The fit of one set of drivers, on the training's days that have all of them.

    Those are the `counted` origins. The drivers' features begin at the row `first` of the history.
    """

    def __init__(self, training: Training, drivers: DriverFeatures, counted: np.ndarray, first: int) -> None:
        self._training, self._drivers = training, drivers
        self._at = np.flatnonzero(counted)
        self._origins = training.origins[self._at]
        self._rows, age = self._origins - first, training.history.age[self._origins]
        weights = training.weights[self._at] * 0.5 ** (age / _HALF_LIFE_YEARS - age / TUNING.fit_half_life_years)
        self._weights = weights / weights.sum()

        features = np.concatenate([training.features[:, self._at], drivers.features[:, self._rows]], axis=2)
        weighted = features * self._weights[:, None]
        ridge = _RIDGE_DAYS * (self._weights**2).sum() * np.eye(features.shape[2])
        inverse = np.linalg.inv(weighted.transpose(0, 2, 1) @ features + ridge)
        targets = training.targets[:, self._at, :_DAYS_TOLD]
        self._fitted = inverse @ (weighted.transpose(0, 2, 1) @ targets)
        leverage = ((features @ inverse) * weighted).sum(2)
        #: What each day's forecast would have missed by, had that day been left out, [hour, origin, day ahead].
        self._errors = (targets - features @ self._fitted) / (1 - leverage)[..., None]

    @property
    def error(self) -> float:
        """The mean absolute error for the next day, in compressed units."""
        return mean_size(self._errors[:, :, 0], self._weights)

    def error_without(self, plain: Regression) -> float:
        """Returns that of the forecast without drivers, on the same days."""
        return mean_size(self._plain_errors(plain)[:, :, 0], self._weights)

    def model(self, plain: Regression) -> DriverModel:
        errors, weights = self._plain_errors(plain), self._weights
        moves = errors[:, :, :_DAYS_TOLD] - self._errors
        blend = _slopes(moves, errors[:, :, :_DAYS_TOLD], weights)
        errors[:, :, :_DAYS_TOLD] -= blend * moves
        later_trust = self._later_trust(errors)

        doubts, sizes = self._drivers.doubts[:, self._rows], np.abs(errors[:, :, 0])
        weighted = (doubts * weights[:, None]).reshape(-1, doubts.shape[2]).T
        spread = np.linalg.lstsq(weighted @ doubts.reshape(weighted.shape[::-1]), weighted @ sizes.ravel(), rcond=1e-8)[
            0
        ]
        spread /= max(mean_size(sizes, weights), 1e-12)
        errors[:, :, 0] /= np.maximum(doubts @ spread, _LEAST_SPREAD)
        # A day that is left out has its neighbours in the fit. A new day has none, which costs about as much again.
        errors[:, :, 0] *= np.sqrt(1 + self._fitted.shape[1] * (weights**2).sum())
        path_errors, bid_errors = sampled_errors(lambda rows, days: errors[:, rows, :days], weights)
        return DriverModel(self._fitted, blend, spread, path_errors, bid_errors[:BID_DAYS], later_trust)

    def _plain_errors(self, plain: Regression) -> np.ndarray:
        return self._training.targets[:, self._at] - self._training.features[:, self._at] @ plain.weights

    def _later_trust(self, errors: np.ndarray) -> np.ndarray:
        """Returns the trust that each lead has earned, or else that of an untried one. It never rises with the lead."""
        training, later = self._training, self._drivers.later[self._rows]
        trust, usual = np.tile(_UNTRIED_TRUST[:, None], 2), training.shape.on(training.history.days)
        for lead in range(1, later.shape[1]):
            if (issued := ~np.isnan(later[:, lead]).any(1)).sum() >= LEAST_ISSUES:
                missed = errors[:, issued, lead]
                centre = (
                    usual[self._origins[issued] + 1 + lead].T + training.targets[:, self._at[issued], lead] - missed
                )
                trust[lead] = _slopes(_parts(later[issued, lead].T - centre), _parts(missed), self._weights[issued])
        trust[0] = 1.0
        return np.minimum.accumulate(trust)


def mean_size(errors: np.ndarray, weights: np.ndarray) -> float:
    return float(np.abs(errors).mean(0) @ weights)


def _parts(values: np.ndarray) -> np.ndarray:
    """Returns the day's mean of `values` [hour, origin], and what is left within the day, along a last axis."""
    return np.stack(np.broadcast_arrays(values.mean(0), values - values.mean(0)), axis=2)


def _slopes(moves: np.ndarray, errors: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Returns the share of each of the `moves` [hour, origin, kind] that best explains the `errors`, from 0 to 1."""
    return np.clip((weights @ (moves * errors).mean(0)) / np.maximum(weights @ (moves**2).mean(0), 1e-12), 0, 1)
