"""Means and their errors over many seeds, against what is known in closed form."""

from dataclasses import replace

import numpy as np
import pytest

import hydroplan
from hydroplan.domain.strata import Strata
from hydroplan.planning.water_values.mapping import year_of
from hydroplan.planning.water_values.policy import solve_policies
from hydroplan.planning.year.outcomes import simulate
from hydroplan.results.statistics import mean_with_interval, percentiles, weighting
from tests import plants

TUNNEL = {"tunnel": {"unavailability": 0.02, "repair_hours": 3500, "scope": "plant"}}


def test_each_group_and_the_whole_are_spread_evenly():
    strata = Strata(3, 500)
    chances = np.array([strata.chances(year, (7, 8), 3) for year in range(500)]).reshape(500, 6)
    assert (np.arange(500) == np.sort(500 * chances, axis=0).astype(int).T).all()
    assert (np.arange(25) == np.sort(25 * chances[50:75], axis=0).astype(int).T).all()
    assert np.abs(np.corrcoef(chances.T) - np.eye(6)).max() < 0.15
    factors = np.array([strata.lognormal(chance, 0.45) for chance in chances[:, 0]])
    assert (factors.mean(), np.log(factors).std()) == (pytest.approx(1), pytest.approx(0.45, rel=0.01))


def test_weights_cancel_luck_and_intervals_hold_the_true_mean():
    random, held = np.random.default_rng(0), []
    for _ in range(400):
        luck = random.exponential(size=(200, 2)) - 1
        sample = weighting(luck)
        assert np.abs(sample.weights @ luck).max() < 1e-3
        _, low, high = mean_with_interval(sample.steadied(5 + luck @ [3, 1] + 0.2 * random.normal(size=200)))
        assert high - low < 0.12
        held.append(low < 5 < high)
    assert 0.92 < np.mean(held) < 0.98


def test_luck_that_no_weights_can_cancel_leaves_them_finite():
    weights = weighting(-(np.linspace(1, 2, 40)[:, None] ** 0.01)).weights
    assert weights.min() > 0
    assert weights.sum() == pytest.approx(1)


def test_weighted_percentiles():
    values = np.random.default_rng(0).normal(size=41)
    assert percentiles(values, np.full(41, 1 / 41), [5, 50]) == pytest.approx(np.percentile(values, [5, 50]))
    line = np.linspace(0, 1, 2001)[1:]
    assert percentiles(line, line / line.sum(), [25]) == pytest.approx([0.5], abs=1e-3)


def test_a_stop_once_in_twenty_years_costs_its_share_of_time_and_the_error_is_honest(tmp_path):
    year = year_of(plants.study(tmp_path, outages=TUNNEL, plan={"years": 500, "period_hours": 4}))
    policy, statistics = solve_policies(year), []
    for seed in range(8):
        seeded = replace(year, study=year.study.with_settings(seed=seed))
        real, sound = simulate(seeded, policy, range(500), [year.plant.outages, {}], False)
        assert 1 - real.statistics[0] / sound.statistics[0] == pytest.approx(0.02, rel=0.1)
        statistics.append(real.statistics)
    means, errors = np.transpose(statistics)[:2]
    assert errors.mean() < 0.003 * means.mean()
    assert 0.5 < means.std(ddof=1) / errors.mean() < 1.6


def test_forwards_narrow_the_range_and_a_steady_market_narrows_it_most(tmp_path):
    def width(profit):
        return float(profit.sel(statistic="p95") / profit.sel(statistic="p5"))

    level = float(plants.history()[-8760:].mean())
    free, quarter, whole = (
        hydroplan.plan(plants.write(tmp_path, market={"forwards": forwards}), years=100)
        for forwards in ({}, {"2027-Q1": level}, {"2027": level})
    )
    assert 5 > width(free["profit"]) > width(quarter["profit"]) > width(whole["profit"])
    assert width(whole["profit"]) > 1.5 > width(whole["steady_market_profit"]) > 1.02
    assert not whole.attrs["notes"]


@pytest.mark.parametrize(
    ("keys", "follows"),
    [({}, True), ({"spread_follows_level": False}, False), ({"spread_scale": 1}, False)],
)
def test_twice_the_prices_earn_twice_as_much_unless_the_swings_are_held(tmp_path, keys, follows):
    def planned(factor, **more):
        forwards = {"2027": factor * float(plants.history()[-8760:].mean())}
        return hydroplan.plan(plants.write(tmp_path, market={"forwards": forwards} | more, plan={"period_hours": 4}))

    doubled = planned(2, **keys)
    times = float(doubled["profit"][0] / planned(1)["profit"][0])
    assert times == pytest.approx(2, rel=0.01) if follows else times < 1
    assert ("100% wider" in doubled.attrs["notes"]) == follows


def test_a_fitted_cause_costs_what_its_interval_allows(tmp_path):
    log = str(plants.ROOT / "data" / "synthetic-outages.csv")
    fit = hydroplan.outages(log, timezone="Europe/Berlin").sel(cause="failures")
    shares = np.array([fit[f"cause_unavailability{end}"] for end in ("", "_low", "_high")])
    file = plants.write(tmp_path, outages={"log": {"log": log}}, plan={"years": 200, "period_hours": 4})
    none = plants.write(tmp_path, "none.toml", plan={"period_hours": 4})
    comparison = hydroplan.compare(file, file, none)
    cost = comparison["cause_cost"].sel(cause="log_failures")[0].values
    assert cost / cost[0] == pytest.approx(shares / shares[0], rel=0.05)
    assert not comparison["difference"][1].any()
    assert comparison["difference"][2].values == pytest.approx(comparison["outage_cost"][0].values, rel=0.05)
    assert hydroplan.plan(file)["outage_cost"].values == pytest.approx(comparison["outage_cost"][0].values, rel=0.1)
