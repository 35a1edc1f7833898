"""Budgets against the tariff plant's closed form, and against the plans and backtests that they are made of."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

import hydroplan
from hydroplan.api.plans import study_of
from hydroplan.domain.prices.history import risk_growth
from hydroplan.planning.budget.samples import sample_span
from hydroplan.planning.pool import at_once
from tests import plants
from tests.planning.budget.closed_form import QUICK, TARIFF, earned

COARSE = {"period_hours": 4}


@pytest.fixture
def one_year(tmp_path):
    """A history too short to learn an allowance from, which also spares the replay."""
    return {"prices": [str(plants.write_series(tmp_path / "year.csv", plants.history()[-8760:]))]}


def test_any_span_by_month_quarter_and_year():
    budget = hydroplan.budget(TARIFF, "2027-07-15", "2030-02-10", overrides=QUICK)
    np.testing.assert_allclose(budget["profit"], earned("2027-07-15", "2030-02-10"))
    for period, days in {
        "2027-07": ("2027-07-15", "2027-07-31"),
        "2028-07": ("2028-07-01", "2028-07-31"),
        "2028-Q1": ("2028-01-01", "2028-03-31"),
        "2030": ("2030-01-01", "2030-02-10"),
    }.items():
        np.testing.assert_allclose(budget["period_profit"].sel(period=period), earned(*days))
    days = len(pd.date_range("2027-07-15", "2030-02-10"))
    assert [float(budget[name].sum()) for name in ("generated_mwh", "pumped_mwh", "starts")] == pytest.approx(
        [3000 * days, 4000 * days, 8 * days]
    )


def test_the_bridge_and_what_moves_the_result():
    work = {"maintenance.w": {"units": ["A"], "from": "2027-03-01", "to": "2027-03-10"}, "plant.pumping_fee": 2}
    budget = hydroplan.budget(TARIFF, end="2027-03-31", overrides=QUICK | work | {"plan.years": 40})
    bridge, whole = budget["bridge"].sum("month").to_series(), earned("2027-01-01", "2027-03-31")
    assert bridge[bridge.abs() > 1].to_dict() == pytest.approx(
        {
            "perfect_foresight": whole,
            "maintenance": 2 * 16_000 - earned("2027-03-01", "2027-03-10", 200),
            "costs": -2 * 4000 * 90,
        }
    )
    profit, moved = float(budget["profit"][0]), budget["sensitivity"]
    assert bridge.sum() == pytest.approx(profit)
    # A fifth on the level is paid on the quarter of the pumped energy that is lost.
    level = 30 * 18 / 24 + (earned("2001-01-01", "2001-12-31", 1) / 365 + 240) / 24
    assert float(moved.sel(driver="price_level", side="more")) == pytest.approx(
        -0.2 * level * float(budget["pumped_mwh"].sum()) / 4
    )
    # An outage takes its share of the time, and a little more where it cuts a day's cycle in two.
    assert 0.045 < -float(moved.sel(driver="availability", side="less")) / profit < 0.065


def test_the_level_at_the_start_saves_pumping():
    empty, full = (hydroplan.budget(TARIFF, end="2027-01-31", level=level, overrides=QUICK) for level in (None, "100%"))
    assert float(full["profit"][0] - empty["profit"][0]) == pytest.approx(4000 * 30)
    assert float(full["water_gain"]) == pytest.approx(-4000 * 30, rel=0.01)


def test_the_allowance_is_that_of_a_backtest_and_no_later_price_is_used(tmp_path):
    history = plants.history()[: 24 * 480]
    outages = {"failures": {"unavailability": 0.05, "repair_hours": 100}}

    def scenario(prices):
        market = {"prices": [str(plants.write_series(tmp_path / "prices.csv", prices))]}
        return plants.write(tmp_path, market=market, plan=COARSE, outages=outages)

    budget = hydroplan.budget(scenario(history), "2025-04-10")
    assert "are not used" in budget.attrs["notes"]
    file = scenario(history[history.index < pd.Timestamp("2025-04-10", tz="Europe/Berlin")])
    backtest = hydroplan.backtest(file, budget.attrs["learnt_from"], budget.attrs["learnt_to"], bidding=True)
    keeps, plan = float(backtest["share"] / backtest["share_with_known_prices"]), hydroplan.plan(file)
    known = float(plan["year_weight"] @ plan["monthly_profit"].sum("month"))
    assert 0.5 < keeps < 1
    assert [float(budget[name][0]) for name in ("known_price_profit", "profit")] == pytest.approx(
        [known, keeps * known]
    )
    assert float(budget["bridge"].sel(step="forced_outages").sum()) == pytest.approx(
        -float(plan["outage_cost"][0]), rel=0.02
    )


def test_too_little_history_takes_a_stated_allowance_and_a_change_in_the_market_lasts(tmp_path, one_year):
    budget = hydroplan.budget(plants.write(tmp_path, market=one_year, plan=COARSE | {"years": 100}), end="2028-12-31")
    assert "A stated 8.8%" in budget.attrs["notes"]
    assert float(budget["profit"][0] / budget["known_price_profit"][0]) == pytest.approx(0.887 / 0.973)
    first, second = np.log(budget["monthly_profit"].groupby("month.year").sum().to_numpy().T)
    assert second.std() / first.std() == pytest.approx(1.58, abs=0.1)
    assert np.corrcoef(first, second)[0, 1] == pytest.approx(0.63, abs=0.15)


def test_a_year_long_after_the_last_price_has_one_risk_in_its_plan_and_its_budget(tmp_path):
    file = plants.write(tmp_path, plan={"period_hours": 12, "years": 2, "levels": 20, "price_states": 3})
    near = hydroplan.plan(file).attrs["spread_risk"]
    later = hydroplan.plan(file, overrides={"plan.start": "2028-01-01"}).attrs["spread_risk"]
    assert later / near == pytest.approx(2.5**0.5, rel=0.01)
    study = study_of(file, {"plan.start": "2028-01-01"})
    assert sample_span(study, date(2028, 12, 31), [{}], at_once).risk == pytest.approx(later)


def test_the_growth_of_risk_is_that_of_a_random_walk():
    walks = np.random.default_rng(0).standard_normal((20_000, 200)).cumsum(1)
    half, whole, later = (
        np.std(walks[:, days].mean(1) - walks[:, :50].mean(1))
        for days in (slice(50, 75), slice(50, 100), slice(125, 175))
    )
    assert [half / whole, later / whole] == pytest.approx([risk_growth(0, 0.5), risk_growth(1.5, 1)], rel=0.02)


def test_a_scheme_with_reserves(tmp_path, one_year, run_json):
    up = {"direction": "up", "max_mw": 30, "block_hours": 4, "prices": [str(plants.RESERVES)], "select": "afrr_up"}
    file = plants.write(
        tmp_path, **plants.two_lakes(), market=one_year, reserves={"up": up}, plan=COARSE | {"years": 2}
    )
    found = run_json("budget", file, "--to", "2027-02-15", "--level", "Upper=90%", "--out", tmp_path)
    assert sum(found["bridge"].values()) == pytest.approx(found["profit"]["mean"])
    lines = pd.read_excel(tmp_path / "budget.xlsx", "Budget", index_col=0, engine="calamine")
    assert 0 < found["bridge"]["reserves"] < lines.loc["Income from up, with prices known", "Total"]
    assert found["sensitivities"]["inflow"]["less"] < 0 < found["sensitivities"]["inflow"]["more"]
    assert 0 <= lines.loc["Level of Lower at the month's end", "Feb 2027"] <= 1.5e6


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--to", "2026-12-31"), "starts on 2027-01-01"),
        (("--to", "2030-01-01"), "to 2029-12-31"),
        (("--level", "120%"), "--level"),
        (("--actual", "meter.csv"), "--against is missing"),
        (("--against", "out"), "--actual is missing"),
        (("--against", "nowhere", "--actual", "meter.csv"), "no such folder"),
    ],
)
def test_slips(run, arguments, message):
    assert message in run("budget", TARIFF, *arguments, code=2).stderr
