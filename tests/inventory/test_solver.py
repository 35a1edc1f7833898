import json
import math
from pathlib import Path

import numpy as np
import pytest
import tomli_w
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from hydroplan.inventory import Model, ModelError, Period, Table, solve
from tests.oracles import bellman

CASES = json.loads(Path(__file__).with_name("cases.json").read_text())


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_reference_case(case, tmp_path, run_json):
    (tmp_path / "model.toml").write_text(tomli_w.dumps(case["model"]))
    found, expected = run_json("inventory", tmp_path / "model.toml"), case["expected"]
    tolerance = case.get("tolerance")
    assert found["periods"] == [pytest.approx(each, rel=tolerance or 0, abs=0) for each in expected["periods"]]
    assert found["expected_revenue"] == pytest.approx(expected["expected_revenue"], rel=tolerance or 1e-6)


def random_periods(seed, perfect_buying=False):
    random = np.random.default_rng(seed)

    def amount(most):
        return dict(zip(random.choice(most, 3, replace=False).tolist(), random.dirichlet([2, 2, 2]), strict=True))

    def costs():
        return {"holding_cost": random.uniform(0, 1.5), "discount": random.uniform(0.85, 0.99)}

    capacity = {1000: 1.0} if perfect_buying else amount(14)
    periods = [{"buy_price": random.uniform(5, 12), "buy_capacity": capacity, **costs()}]
    for _ in range(random.integers(1, 5)):
        periods.append(
            {"sell_price": random.uniform(13, 60), "demand": amount(7), "sell_capacity": amount(7), **costs()}
        )
    return periods


def model_of(periods, **keys):
    def table(value):
        return Table(list(value), list(value.values())) if isinstance(value, dict) else value

    return Model([Period(**{name: table(value) for name, value in period.items()}) for period in periods], **keys)


SEEDS = st.integers(0, 10**6)


@settings(max_examples=40)
@given(SEEDS, st.integers(1, 4), st.integers(3, 16))
def test_matches_brute_force_over_all_decisions(seed, cycles, top):
    periods = random_periods(seed)
    values, ends = bellman(periods, top, cycles)
    solution = solve(model_of(periods, cycles=cycles, max_stock=top, start_stock=2))
    assert solution.expected_revenue == pytest.approx(values[2], rel=1e-9, abs=1e-9)
    np.testing.assert_allclose(solution.marginal_values, np.diff(ends), atol=1e-9)
    for t, (period, end) in enumerate(zip(periods, ends, strict=True)):
        price = period.get("buy_price") or period["sell_price"]
        level = solution.buy_up_to[t] if t == 0 else solution.sell_down_to[t]
        assert level == np.argmax(end - price * np.arange(top + 1))


@settings(max_examples=5)
@given(SEEDS)
def test_infinite_horizon_is_the_limit_of_many_cycles(seed):
    periods = [period | {"discount": 0.88} for period in random_periods(seed)]
    solution = solve(model_of(periods, max_stock=8))
    assert solution.convergence.converged
    assert solution.expected_revenue == pytest.approx(bellman(periods, 8, 80)[0][0], rel=1e-7, abs=1e-9)


@given(SEEDS)
def test_theorem_5_value_is_concave(seed):
    assert (np.diff(solve(model_of(random_periods(seed))).marginal_values) <= 1e-9).all()


@given(SEEDS)
def test_theorem_7_last_period_keeps_nothing_when_buying_is_sure(seed):
    assert solve(model_of(random_periods(seed, perfect_buying=True), max_stock=60)).sell_down_to[-1] == 0


def test_theorem_7_fails_with_an_unreliable_pump():
    costs = {"holding_cost": 0.1, "discount": 0.98}
    periods = [
        Period(buy_price=10, buy_capacity=Table([0, 6], [0.3, 0.7]), **costs),
        Period(sell_price=100, demand=4, **costs),
        Period(sell_price=15, demand=4, **costs),
    ]
    assert solve(Model(periods)).sell_down_to[-1] == 14


@given(SEEDS)
def test_theorem_8_orders_neighbouring_levels(seed):
    periods = random_periods(seed)
    levels = solve(model_of(periods)).sell_down_to
    for t in range(1, len(periods) - 1):
        now, later = periods[t], periods[t + 1]
        delta = now["sell_price"] + now["holding_cost"] - now["discount"] * later["sell_price"]
        assert levels[t] >= levels[t + 1] if delta < 0 else levels[t] <= levels[t + 1]


def test_applying_the_policy_earns_the_expected_revenue():
    periods, random = random_periods(3), np.random.default_rng(0)
    solution = solve(model_of(periods, cycles=2))
    revenues = np.zeros(4000)
    for trial in range(len(revenues)):
        stock, weight = 0, 1.0
        for cycle in range(2):
            for t, period in enumerate(periods):
                seen = {k: random.choice(list(v), p=list(v.values())) for k, v in period.items() if isinstance(v, dict)}
                left = solution.apply(t, stock, cycle=cycle, **seen)
                price = period.get("buy_price") or period["sell_price"]
                revenues[trial] += weight * (price * (stock - left) - period["holding_cost"] * left)
                stock, weight = left, weight * period["discount"]
    assert revenues.mean() == pytest.approx(solution.expected_revenue, abs=3.5 * stats.sem(revenues))


@pytest.mark.parametrize(
    ("demand", "level"),
    [
        (stats.poisson(20), stats.poisson(20).ppf(0.6)),
        (stats.norm(100, 15), stats.norm(100, 15).ppf(0.6)),
        ([3, 9, 4, 12, 7, 8, 1], 8),
    ],
)
def test_newsvendor_quantile_for_each_kind_of_demand(demand, level):
    model = Model([Period(buy_price=10), Period(sell_price=25, demand=demand)], cycles=1)
    assert solve(model).buy_up_to[0] == pytest.approx(level, rel=1e-3)


def test_without_discount_revenue_is_given_per_cycle():
    solution = solve(Model([Period(buy_price=10, holding_cost=1), Period(sell_price=25, demand=4, holding_cost=1)]))
    assert (solution.revenue_per_cycle, solution.expected_revenue) == (pytest.approx(4 * 14), math.inf)


def test_endless_profit_is_refused():
    with pytest.raises(ModelError, match="max_stock"):
        solve(Model([Period(buy_price=10), Period(sell_price=25)]))


def test_file_faults_name_period_and_remedy(tmp_path, run):
    file = tmp_path / "model.toml"
    file.write_text('cylces = 2\n[[period]]\nbuy_price = "ten"\n')
    message = run("inventory", file, code=2).stderr
    assert "cylces is 2; there is no such key; did you mean cycles?" in message
    assert 'period[1].buy_price is "ten"; give a number' in message
    file.write_text('[[period]]\nsell_price = 3\ndemand = { distribution = "gama", a = 2 }\n')
    assert "did you mean gamma?" in run("inventory", file, code=2).stderr
    file.write_text(
        "[[period]]\nsell_price = 3\ndiscount = 2\ndemand = { values = [1, 2], probabilities = [0.5, 0.4] }\n"
    )
    message = run("inventory", file, code=2).stderr
    assert "discount is 2" in message
    assert "add up to 0.9" in message


@pytest.mark.parametrize("demand", [Table([5, 10, 20], [0.3, 0.4, 0.3]), stats.gamma(4, scale=25)])
def test_a_limit_or_a_horizon_that_never_binds_changes_nothing(demand):
    periods = [Period(buy_price=10, discount=0.99), Period(sell_price=41, demand=demand, holding_cost=0.3)]
    free, bounded = solve(Model(periods)), solve(Model(periods, cycles=100_000, max_stock=1e6))
    assert (bounded.buy_up_to[0], bounded.expected_revenue) == pytest.approx((free.buy_up_to[0], free.expected_revenue))


def test_a_grid_too_coarse_for_the_sales_is_reported():
    with pytest.warns(UserWarning, match="rough"):
        solve(Model([Period(sell_price=41, demand=[0.7, 3.3], discount=0.5)], cycles=1, start_stock=1e6))
