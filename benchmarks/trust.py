"""Whether what a plan says comes true: its card on later prices, and its errors over many seeds."""

import numpy as np
import pandas as pd

import hydroplan
from benchmarks.by_hand import by_hand
from benchmarks.measure import PLANTS
from hydroplan.api.plans import study_of
from hydroplan.domain.time.calendar import SUNDAY, day_kinds
from hydroplan.planning.history.perfect_foresight import perfect_foresight
from hydroplan.planning.pool import pool
from hydroplan.planning.settlement.auctions import Auctions
from hydroplan.planning.water_values.mapping import year_of
from hydroplan.planning.water_values.policy import solve_policies
from hydroplan.planning.year.card.trial import profit_of, tried_card
from hydroplan.planning.year.plan import plan_year

#: Each market's clock, and the years that are planned from the prices before them.
MARKETS = {
    "de-lu": ("Europe/Berlin", range(2020, 2026)),
    "nyc": ("America/New_York", range(2012, 2022)),
    "be": ("Europe/Brussels", range(2017, 2022)),
    "ch": ("Europe/Zurich", range(2024, 2026)),
    "fi": ("Europe/Helsinki", range(2025, 2026)),
    "nsw": ("Australia/Brisbane", range(2019, 2023)),
}
_SEEDS = 30


def market_keys(bench, market):
    return {"market.prices": str(bench.history(market)), "market.timezone": MARKETS[market][0]}


def cards(bench):
    yield "Year", "Plant", "Card", "It claims", "It earns", "By hand", "It earns, of perfect foresight"
    for market, number in (("de-lu", 2025), ("de-lu", 2022), ("ch", 2025), ("fi", 2025), ("nyc", 2021)):
        for name in PLANTS:
            study = study_of(bench.plant(name), market_keys(bench, market))
            past = study.known_before(pd.Timestamp(number, 1, 1))
            with pool() as submit:
                plan = plan_year(past.with_settings(years=2), submit)
            year = year_of(past)
            (policy,), conditions = solve_policies(year), year.conditions
            tried = tried_card(year, policy)
            rows = study.prices.days.get_indexer(conditions.calendar.days)
            prices = conditions.calendar.per_period(study.prices.values[rows])
            followed, auctions = tried.card.follow(conditions, prices), Auctions(prices)
            earned = profit_of(conditions, auctions, followed, followed.level[0, -1])
            best = perfect_foresight(conditions, auctions, followed.level).objective
            dates = (f"{number}-01-01", f"{number}-12-31")
            replayed = float(
                hydroplan.backtest(bench.plant(name), *dates, overrides=market_keys(bench, market))["share"]
            )
            hydroplan.save(plan, bench.scratch)
            page, days = (bench.scratch / "report.html").read_text("utf-8"), conditions.calendar.days
            sundays = days[day_kinds(days, study.market.holiday_region) == SUNDAY]
            hourly = pd.Series(prices, conditions.calendar.times)
            plain = by_hand(page, hourly, *PLANTS[name], followed.level[0, -1], sundays)
            shares = (tried.share, earned / best / replayed, plain / best / replayed, earned / best)
            yield f"{market.upper()} {number}", name, tried.card.layout, *(f"{share:.0%}" for share in shares)


def errors(bench):
    yield "Plant", "Cost of the stop", "Its intervals that hold 2%", "Scatter of mean profit", "Its standard error"
    tunnel = {"outages.tunnel": {"unavailability": 0.02, "repair_hours": 3500, "scope": "plant"}}
    for name in ("daily", "long"):
        costs, profits = [], []
        for seed in range(_SEEDS):
            plan = hydroplan.plan(bench.plant(name), seed=seed, overrides=tunnel)
            profits.append(plan["profit"].to_numpy()[:2])
            costs.append(plan["outage_cost"].to_numpy() / (profits[-1][0] + float(plan["outage_cost"][0])))
        (cost, low, high), (means, stated) = np.transpose(costs), np.transpose(profits)
        held = f"{((low < 0.02) & (high > 0.02)).sum()} of {_SEEDS}"
        scatter = (f"{each / means.mean():.2%}" for each in (means.std(ddof=1), stated.mean()))
        yield name, f"{cost.min():.2%} to {cost.max():.2%}", held, *scatter
