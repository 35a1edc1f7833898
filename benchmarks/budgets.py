"""Whether budgets come true: their allowance, their ranges, and the two rules for forward prices."""

from functools import cache

import numpy as np
import pandas as pd

import hydroplan
from benchmarks.measure import PLANTS
from benchmarks.trust import MARKETS, market_keys
from hydroplan.api.plans import study_of
from hydroplan.domain.market.market import Forward
from hydroplan.planning.budget.samples import sample_span
from hydroplan.planning.pool import pool
from hydroplan.planning.year.accounts import PROFIT
from hydroplan.results.statistics import percentiles


def allowance(bench):
    yield "Plant", "Allowance for 2025, from 2024", "What 2025 gave"
    for name in PLANTS:
        budget = hydroplan.budget(bench.plant(name), "2025-01-01", years=20)
        real = hydroplan.backtest(bench.plant(name), "2025-01-01", "2025-12-31", bidding=True)
        lost = 1 - real["share"] / real["share_with_known_prices"]
        yield name, f"{float(budget['allowance']):.1%}", f"{float(lost):.1%}"


@cache
def _real(bench, market):
    """What the daily plant earned in each month, with each day's prices known."""
    years, keys = MARKETS[market][1], market_keys(bench, market)
    replay = hydroplan.backtest(bench.plant("daily"), f"{years[0]}-01-01", f"{years[-1]}-12-31", overrides=keys)
    return replay["monthly_profit"][0].to_series()


def _expected(study, first):
    """The mean, p5 and p95 of a budget's `known_price_profit` from `first` to the year's end."""
    with pool() as submit:
        samples = sample_span(study.known_before(first), first.date().replace(month=12, day=31), [{}], submit)
    profits, weights = samples.accounts[0, :, :, PROFIT].sum(1), samples.weighting.weights
    return weights @ profits, *percentiles(profits, weights, [5, 95])


def ranges(bench):
    yield "Market", "Second halves inside", "Missed", "Width", "Whole years inside", "Missed", "Width"
    widths = []
    for market, (_, years) in MARKETS.items():
        study = study_of(bench.plant("daily"), market_keys(bench, market))
        row = [f"{market.upper()} {years[0]}-{years[-1]}"]
        for month in (7, 1):
            _, low, high = np.transpose([_expected(study, pd.Timestamp(year, month, 1)) for year in years])
            real = np.array([_real(bench, market)[f"{year}-{month}" : f"{year}-12"].sum() for year in years])
            inside = (low <= real) & (real <= high)
            row += [f"{inside.sum()} of {len(years)}", ", ".join(map(str, np.array(years)[~inside]))]
            row.append(f"{np.median(high / low):.1f}")
            if month == 7 and market in ("de-lu", "nyc", "be"):
                widths += list(high / low)
        yield row
    yield "The first three together", "", "", f"{np.median(widths):.1f}", "", "", ""


def forwards(bench):
    yield "Rule", "Years", "Median error", "Mean error", "Worst", "Closer in", "Inside the range"
    errors, inside = [], []
    for market, (_, years) in MARKETS.items():
        study = study_of(bench.plant("daily"), market_keys(bench, market), years=100)
        daily = pd.Series(study.prices.values.mean(1), study.prices.days)
        for year in years:
            means = daily[str(year)].resample("MS").mean()
            quoted = study.with_market(
                forwards={f"{month:%Y-%m}": Forward(mean, None) for month, mean in means.items()}
            )
            rules = (quoted.with_market(spread_follows_level=follows, forward_risk=0.0) for follows in (True, False))
            mean, low, high = np.transpose([_expected(each, pd.Timestamp(year, 1, 1)) for each in rules])
            real = _real(bench, market)[str(year)].sum()
            errors.append(np.abs(mean / real - 1))
            inside.append((low <= real) & (real <= high))
    closer = np.bincount(np.argmin(errors, axis=1), minlength=2)
    for rule, label in enumerate(("The spreads follow the level", "The spreads keep their size")):
        own = np.array(errors)[:, rule]
        shares = (f"{figure(own):.0%}" for figure in (np.median, np.mean, np.max))
        yield label, str(len(own)), *shares, str(closer[rule]), str(np.sum(inside, axis=0)[rule])
