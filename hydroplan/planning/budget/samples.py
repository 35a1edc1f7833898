"""Samples of a span of up to three years, made from the sample years of one plan after another.

Each twelve months of the span are planned on their own, and start from the mean level that those before them left.
The market's factor is wider the further a year lies from the last prices. It also lasts, so the samples of one year
are paired with those of the next by the ranks of their factors (Iman and Conover, 1982).
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd

from hydroplan.domain.prices.history import risk_growth_over
from hydroplan.domain.prices.model import market_risk
from hydroplan.domain.study import Study
from hydroplan.domain.time.calendar import month_numbers
from hydroplan.planning.pool import Submit
from hydroplan.planning.water_values.mapping import Year, price_notes, year_of
from hydroplan.planning.water_values.policy import solve_policies
from hydroplan.planning.year.batches import start_batches
from hydroplan.planning.year.outcomes import Causes, Outcomes
from hydroplan.planning.year.sample_year import closing_values
from hydroplan.results.statistics import Weighting, weighting


@dataclass(frozen=True, eq=False)
class Samples:
    """The span's accounts in each sample, by calendar month, with each day's prices known."""

    accounts: np.ndarray  # [variant of the outages, sample, month, column]
    levels: np.ndarray  # [sample, month, reservoir], at the month's end, in the first variant
    contracts: np.ndarray  # [sample, month, contract]
    claims: np.ndarray  # [sample, month, cover]
    premiums: np.ndarray  # [sample, month]
    controls: np.ndarray  # [sample, kind]
    water_values: tuple[list[np.ndarray], list[np.ndarray]]  # of each stock, at the span's start and at its end
    risk: float  # the width of the market's factor in the first twelve months
    pinned: bool  # whether forward prices fix the level of most of those
    notes: list[str]

    @cached_property
    def weighting(self) -> Weighting:
        return weighting(self.controls)

    @cached_property
    def mean(self) -> np.ndarray:
        """The mean accounts, [variant, month, column]."""
        return np.tensordot(self.weighting.weights, self.accounts, (0, 1))

    @property
    def agreed(self) -> np.ndarray:
        """The money of contracts and insurance, [sample, month]."""
        return self.contracts.sum(2) + self.claims.sum(2) - self.premiums

    @property
    def mean_levels(self) -> np.ndarray:
        """The mean levels, [reservoir, month]."""
        return np.tensordot(self.weighting.weights, self.levels, 1).T


@dataclass(frozen=True, eq=False)
class _Part:
    """The days of the span that lie in one planned year."""

    year: Year
    days: int
    growth: float  # of the market's risk, against that of the twelve months after the last prices
    outcomes: list[Outcomes]  # of each variant
    water_values: tuple[list[np.ndarray], list[np.ndarray]]


def sample_span(study: Study, last: date, variants: Sequence[Causes], submit: Submit, steady: bool = False) -> Samples:
    """Returns the samples of the days from the study's start to `last`, once for each of the `variants`.

    A `steady` market stays as it is.
    """
    parts, following = [], study
    while following.start <= last:
        parts.append(part := _sample_year(following, last, variants, submit, steady))
        outcomes, after = part.outcomes[0], following.start + timedelta(days=part.days)
        following = following.starting_at(outcomes.weighting.weights @ outcomes.levels[:, -1])
        following = following.with_settings(start=after, seed=study.settings.seed + len(parts))

    month_of_day = month_numbers(pd.date_range(study.start, last))
    first = parts[0].outcomes[0]
    accounts = np.zeros((len(variants), len(first.accounts), month_of_day[-1] + 1, first.accounts.shape[2]))
    levels = np.zeros((*accounts.shape[1:3], first.levels.shape[2]))
    finance = {
        name: np.zeros((*accounts.shape[1:3], *getattr(first, name).shape[2:]))
        for name in ("contracts", "claims", "premiums")
    }
    controls, day = [], 0
    for part, order in zip(parts, _paired(parts, study.settings.seed), strict=True):
        months = np.unique(month_of_day[day : day + part.days])
        accounts[:, :, months] += [each.accounts[order, : len(months)] for each in part.outcomes]
        levels[:, months] = part.outcomes[0].levels[order, : len(months)]
        for name, amounts in finance.items():
            amounts[:, months] += getattr(part.outcomes[0], name)[order, : len(months)]
        controls.append(part.outcomes[0].controls[order])
        day += part.days
    # The kinds that matter most come first, in every year.
    by_kind = np.stack(controls, axis=2).reshape(len(levels), -1)
    years = parts[0].year.prices.years
    water_values = parts[0].water_values[0], parts[-1].water_values[1]
    notes = list(dict.fromkeys(note for part in parts for note in price_notes(part.year)))
    risk, pinned = (years.risk, years.pinned) if years else (0.0, True)
    return Samples(
        accounts, levels, **finance, controls=by_kind, water_values=water_values, risk=risk, pinned=pinned, notes=notes
    )


def _sample_year(study: Study, last: date, variants: Sequence[Causes], submit: Submit, steady: bool) -> _Part:
    year = year_of(study)
    calendar, growth = year.conditions.calendar, 1.0
    days = min(len(calendar.days), (last - study.start).days + 1)
    if study.prices is not None and (years := year.prices.years):
        own_days = calendar.days[:days]
        growth = risk_growth_over(own_days, study.prices)
        pinned, risk, forward_risk = market_risk(years.parts, study.market, own_days, study.curve_on(own_days))
        years = replace(years, pinned=pinned, risk=0.0 if steady else risk, forward_risk=forward_risk)
        year = replace(year, prices=replace(year.prices, years=years))
    policies = solve_policies(year)
    bounds = np.union1d(calendar.month_bounds, calendar.bounds[days])
    outcomes = start_batches(submit, year, policies, study.settings.years, variants, bounds=bounds).outcomes()
    opening, closing = (
        [closing_values(year, stock, policy, day) for stock, policy in zip(year.stocks, policies, strict=True)]
        for day in (-1, days - 1)
    )
    return _Part(year, days, growth, outcomes, (opening, closing))


def _paired(parts: Sequence[_Part], seed: int) -> list[np.ndarray]:
    """Returns the order of each year's samples in which a change in the market lasts into the next year."""
    from scipy.special import ndtri

    count, random = len(parts[0].outcomes[0].controls), np.random.default_rng(seed)
    orders = [np.arange(count)]
    for before, part in pairwise(parts):
        if not np.ptp(factors := part.outcomes[0].controls[:, 0]):
            orders.append(orders[0])
            continue
        earlier = ndtri((_ranks(before.outcomes[0].controls[orders[-1], 0]) + 0.5) / count)
        lasting = min(before.growth / part.growth, 1.0)
        wanted = lasting * earlier + np.sqrt(1 - lasting**2) * random.standard_normal(count)
        orders.append(np.argsort(factors, kind="stable")[_ranks(wanted)])
    return orders


def _ranks(values: np.ndarray) -> np.ndarray:
    return np.argsort(np.argsort(values, kind="stable"))
