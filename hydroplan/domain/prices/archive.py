"""Another source's forecasts as they were issued, and how far to trust them.

For each day ahead, a regression explains hydroplan's own error by how the source differed from it, and by how
wrong the source was on the last day known. A day ahead whose regression does not hold up on data left out of its
fit gets no weight, so a useless source changes nothing.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from hydroplan.domain.market.market import Market
from hydroplan.domain.prices.regression import BID_DAYS, HORIZON_DAYS, Outlook, fair_sample
from hydroplan.domain.time.calendar import HOUR
from hydroplan.domain.time.day_table import DayTable

#: No weather forecast reaches further.
LEAD_DAYS = BID_DAYS
#: Fewer issues than this teach nothing.
LEAST_ISSUES = 30
# As many as `_features` returns.
_FEATURE_COUNT = 7


@dataclass(frozen=True)
class Tuning:
    """The chosen constants for weighing another source's forecasts."""

    #: Sources improve, so old issues fade.
    half_life_days: float = 90
    #: From this many issues on, bids use the errors that the joint forecast has really made.
    issues_for_errors: int = 90
    #: Those errors are the last year's above all.
    errors_half_life_days: float = 365
    #: The runs of issues that are left out in turn. With the fewest issues that are fitted, each run is a week.
    folds: int = 4
    #: The features overlap, so each weight is held back by this share of its feature's mean square.
    ridge: float = 0.01
    #: The share of the error's variance that a source must explain on days left out. Chance alone seldom reaches it.
    least_gain: float = 0.04
    #: Of hydroplan's own errors, what a forecast of the weather is taken to leave where it has no record.
    untried_doubt: float = 0.7
    #: The last known price says most about the hours just after midnight. Its effect fades over this many hours.
    early_hours: float = 6


TUNING = Tuning()


@dataclass(frozen=True, eq=False)
class Archive:
    """The source's latest forecast at the time when the auction for each of `days` closed."""

    days: pd.DatetimeIndex
    prices: np.ndarray  # [day, days after it, clock hour]; NaN where it said nothing

    def before_gate(self, days: pd.DatetimeIndex) -> np.ndarray:
        """Returns the latest forecast before each day's gate, [day, days after it, clock hour].

        It is NaN where the source said nothing.
        """
        row = self.days.get_indexer(days)
        return np.where((row >= 0)[:, None, None], self.prices[row], np.nan)


def late_days(issues: pd.DataFrame, market: Market) -> tuple[int, int]:
    """Returns for how many days no forecast was issued before their gate, and for how many there is any."""
    _, times, first = _timed(issues, market)
    in_time = pd.Series(first <= times).groupby(times.normalize()).any()
    return int((~in_time).sum()), len(in_time)


def _timed(issues: pd.DataFrame, market: Market) -> tuple[pd.DatetimeIndex, pd.DatetimeIndex, pd.DatetimeIndex]:
    """Returns each row's issue on the gate's clock, its time on the market's, and the first day whose gate it meets."""
    issued = pd.DatetimeIndex(issues["issued"]).tz_convert(market.exchange.gate_clock).tz_localize(None)
    times = pd.DatetimeIndex(issues["time"]).tz_convert(market.timezone).tz_localize(None)
    return issued, times, (issued - pd.Timedelta(f"{market.exchange.gate}:00")).normalize() + pd.Timedelta(days=2)


def archive_of(issues: pd.DataFrame, market: Market) -> Archive:
    """Returns the archive of `issues`, which has the columns issued, time and price."""
    issued, times, first = _timed(issues, market)
    # Only days that an issue reaches, so that a stray date costs no more than any other. The last of them is empty,
    # and carries nothing over a gap.
    days = pd.DatetimeIndex(np.unique(first.unique().to_numpy()[:, None] + np.arange(LEAD_DAYS + 1).astype("m8[D]")))
    row, slot = days.get_indexer(first), np.asarray((times - first) // HOUR)
    table = pd.DataFrame({"row": row, "slot": slot, "issued": issued, "price": issues["price"].to_numpy()})
    table = table[(slot >= 0) & (slot < 24 * LEAD_DAYS)].dropna()
    latest = table.groupby(["row", "slot", "issued"])["price"].mean().groupby(["row", "slot"]).last()
    prices = np.full((len(days), 24 * LEAD_DAYS), np.nan)
    prices[latest.index.get_level_values(0), latest.index.get_level_values(1)] = latest.to_numpy()
    for today, yesterday in zip(prices[1:, :-24], prices[:-1, 24:], strict=True):
        np.copyto(today, yesterday, where=np.isnan(today))
    return Archive(days, prices.reshape(len(days), LEAD_DAYS, 24))


@dataclass(frozen=True, eq=False)
class Trust:
    """The weights that a source has earned, and how much it narrows the errors."""

    weights: np.ndarray  # [day ahead, feature]
    doubt: np.ndarray  # [of the day's mean or within the day, day ahead]: what is left of the errors' size
    bid_errors: np.ndarray | None = None

    def applied(self, outlook: Outlook, issued: np.ndarray, last_day: np.ndarray) -> Outlook:
        """Returns `outlook` moved towards the source's forecast, with narrower errors.

        `issued` is from `issued_prices`. `last_day` holds the prices of the day before the outlook's first.
        """
        features = _features(outlook, issued, last_day)
        if not (self.weights.any() and features.any()):
            return outlook
        moved = _moved(outlook, np.einsum("khf,kf->kh", features, self.weights), self.doubt)
        return moved if self.bid_errors is None else replace(moved, bid_errors=self.bid_errors)


def issued_prices(archive: Archive, firsts: pd.DatetimeIndex, cleared: bool) -> np.ndarray:
    """Returns what the source said of the day before each of `firsts`, and of the days from it on.

    The axes are [first, day, clock hour].

    With `cleared`, the auction for the day before has just ended, so no later issue is known than its bids had.
    """
    eve = archive.before_gate(firsts - pd.Timedelta(days=1))
    return eve if cleared else np.concatenate([eve[:, :1], archive.before_gate(firsts)[:, :-1]], axis=1)


def learn_trust(archive: Archive, history: DayTable, outlooks: Sequence[Outlook], cleared: bool) -> Trust:
    """Returns the trust that a source has earned, from past `outlooks` and the `history` that followed them.

    `cleared` is as in `issued_prices`.
    """
    weights = np.zeros((HORIZON_DAYS, _FEATURE_COUNT))
    doubt = np.ones((2, HORIZON_DAYS))
    if len(outlooks) < LEAST_ISSUES:
        return Trust(weights, doubt)

    firsts = pd.DatetimeIndex([outlook.days[0] for outlook in outlooks])
    issued = issued_prices(archive, firsts, cleared)
    last_days = history.on(firsts - pd.Timedelta(days=1))
    features = np.array([_features(*each) for each in zip(outlooks, issued, last_days, strict=True)])
    ahead = firsts.to_numpy()[:, None] + np.arange(LEAD_DAYS).astype("m8[D]")
    actual = history.on(pd.DatetimeIndex(ahead.ravel())).reshape(len(firsts), LEAD_DAYS, 24)
    errors = np.array(
        [each.compressed(real) - each.centre[:LEAD_DAYS] for each, real in zip(outlooks, actual, strict=True)]
    )

    recency = 0.5 ** (np.asarray((firsts[-1] - firsts).days) / TUNING.half_life_days)
    for day in range(LEAD_DAYS):
        used = features[:, day].any((1, 2)) & ~np.isnan(errors[:, day]).any(1)
        if used.sum() >= LEAST_ISSUES:
            weights[day], doubt[:, day] = _fitted(features[used, day], errors[used, day], recency[used])
    if len(firsts) < TUNING.issues_for_errors or not weights[0].any():
        return Trust(weights, doubt)

    explained = np.einsum("nkhf,kf->nkh", features[:, :LEAD_DAYS], weights[:LEAD_DAYS])
    joint_errors = np.nan_to_num(errors - explained)
    joint_errors[:, 0] /= [np.broadcast_to(each.spread, 24) for each in outlooks]
    errors_recency = recency ** (TUNING.half_life_days / TUNING.errors_half_life_days)
    first_day_known = ~np.isnan(errors[:, 0]).any(1)
    picked = fair_sample(errors_recency * first_day_known)
    return Trust(weights, doubt, joint_errors[picked].transpose(1, 2, 0).astype(np.float32, order="C"))


def at_its_word(outlook: Outlook, issued: np.ndarray) -> Outlook:
    """Returns the outlook of a user who believes a forecast [day ahead, clock hour] wherever it has a price."""
    gap = np.full(outlook.centre.shape, np.nan)
    gap[: len(issued)] = outlook.compressed(issued[:HORIZON_DAYS]) - outlook.centre[: len(issued)]
    covered = ~np.isnan(gap).all(1)
    # Drivers have taken the weather out of the errors already.
    untried = 1.0 if np.ndim(outlook.spread) else TUNING.untried_doubt
    doubt = np.tile(np.where(covered, untried, 1.0), (2, 1))
    return _moved(outlook, np.nan_to_num(gap), doubt)


def _moved(outlook: Outlook, shift: np.ndarray, doubt: np.ndarray) -> Outlook:
    """Returns `outlook` with its centre moved by `shift`, and its errors scaled by `doubt`."""

    def narrowed(errors: np.ndarray) -> np.ndarray:
        mean = errors.mean(1, keepdims=True)
        of_days, of_hours = doubt[:, : len(errors), None, None]
        return of_days * mean + of_hours * (errors - mean)

    centre = outlook.centre + shift
    errors, bid_errors = narrowed(outlook.errors), narrowed(outlook.bid_errors)
    # The history's range does not bind a source that foresees more, nor the errors around what it foresees.
    below, above = np.quantile(bid_errors[0], (0.01, 0.99))
    moved = centre[shift != 0]
    reach = (moved + below).min(initial=outlook.reach[0]), (moved + above).max(initial=outlook.reach[1])
    return replace(outlook, centre=centre, reach=reach, errors=errors, bid_errors=bid_errors)


def _features(outlook: Outlook, issued: np.ndarray, last_day: np.ndarray) -> np.ndarray:
    """Returns how the source differs from `outlook`, and how wrong it last was, [day ahead, hour, feature].

    Where the source is silent, only its mean gap over all days is not zero. If it says nothing, that is zero too.
    """
    gap = np.full(outlook.centre.shape, np.nan)
    gap[: len(issued) - 1] = outlook.compressed(issued[1:]) - outlook.centre[: len(issued) - 1]
    covered = ~np.isnan(gap)
    if not covered.any():
        return np.zeros((*gap.shape, _FEATURE_COUNT))

    gap = np.nan_to_num(gap)
    daily_gap = (gap.sum(1) / np.maximum(covered.sum(1), 1))[:, None]
    overall_gap = gap.sum() / covered.sum()
    last_error = np.nan_to_num(outlook.compressed(last_day) - outlook.compressed(issued[0]))
    early = np.exp(-np.arange(24) / TUNING.early_hours)
    features = (
        daily_gap * covered,
        (gap - daily_gap) * covered,
        overall_gap,
        covered,
        last_error.mean() * covered,
        last_error[-1] * early * covered,
        gap * early,
    )
    return np.stack(np.broadcast_arrays(*features), axis=-1)


def _fitted(features: np.ndarray, errors: np.ndarray, recency: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Returns the weights for one day ahead, and what they leave of the errors of the day's mean and within it.

    The weights come from ridge regression. They are zero unless they hold up in k-fold cross-validation.
    """

    def fit(rows: np.ndarray) -> np.ndarray:
        chosen = features[rows]
        weight = recency[rows, None, None] / recency[rows].sum() / 24
        normal = np.einsum("nhf,nhg->fg", chosen * weight, chosen)
        ridge = np.diag(TUNING.ridge * np.diag(normal) + 1e-9)
        return np.linalg.solve(normal + ridge, np.einsum("nhf,nh->f", chosen * weight, errors[rows]))

    def squares(values: np.ndarray) -> np.ndarray:
        """Returns the weighted sums of squares of the day's mean and within the day."""
        return recency @ np.column_stack([values.mean(1) ** 2, values.var(1)])

    fold = np.arange(len(errors)) * TUNING.folds // len(errors)
    unexplained = errors.copy()
    for left_out in range(TUNING.folds):
        unexplained[fold == left_out] -= features[fold == left_out] @ fit(fold != left_out)
    with_source = squares(unexplained)
    # A steady bias of hydroplan's own, and the last day's prices, are no merit of the source.
    without_source = squares(errors - recency @ errors.mean(1) / recency.sum())
    if with_source.sum() > (1 - TUNING.least_gain) * without_source.sum():
        return np.zeros(features.shape[2]), np.ones(2)
    doubt = np.sqrt(np.minimum(with_source / np.maximum(squares(errors), 1e-12), 1))
    return fit(fold >= 0), doubt
