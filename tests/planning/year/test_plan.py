import numpy as np
import pandas as pd
import pytest

import hydroplan
from hydroplan.results.dataset import local_times
from tests import plants
from tests.oracles import best_profit

FAILURES = {"failures": {"unavailability": 0.1, "repair_hours": 300}}


def planned(folder, **changes):
    return hydroplan.plan(plants.write(folder, **changes))


def cash(plan):
    return float(plan["monthly_profit"][int(plan["typical_year"])].sum())


def known_best(plan, pump_mw=100, generate_mw=100, top=800, **keys):
    return best_profit(plan["price"].values, pump_mw, generate_mw, top, 400, float(plan["level_mwh"][-1]), **keys)


def test_known_prices_earn_what_the_linear_programme_does(tmp_path):
    plan = planned(tmp_path, tariffs=plants.TARIFFS, plant={"pumping_fee": 3, "generating_cost": 2})
    assert cash(plan) == pytest.approx(known_best(plan, fee=3, cost=2), rel=1e-3)
    plants.assert_balanced(plan, 400)


def test_evaporation_and_holding_cost(tmp_path):
    plan = planned(tmp_path, tariffs=plants.TARIFFS, reservoir={"loss_per_day": 0.1, "holding_cost_per_day": 12})
    assert cash(plan) == pytest.approx(known_best(plan, loss_per_day=0.1, holding=12), rel=1e-3)
    plants.assert_balanced(plan, 400, loss_per_day=0.1)


@pytest.mark.parametrize(("rate", "stores"), [(0.05, True), (0.5, False)])
@pytest.mark.parametrize("period_hours", [4, 24])
def test_interest_decides_whether_half_a_years_wait_pays(tmp_path, rate, stores, period_hours):
    """Buying at 100 in January for 115 in August pays while 1.15 > (1 + rate) ** 0.5."""
    plan = planned(
        tmp_path,
        tariffs={"usual": {"price": 100}, "august": {"price": 115, "months": "Aug"}},
        windows={"january": {"allows": "pump", "months": "Jan"}},
        plant={"round_trip_efficiency": 1, "interest_rate": rate},
        reservoir={"start_mwh": 0},
        plan={"period_hours": period_hours},
    )
    assert float(plan["level_mwh"].max()) == pytest.approx(800 * stores)


def test_windows_and_maintenance(tmp_path):
    plan = planned(
        tmp_path,
        tariffs=plants.TARIFFS,
        windows={"night": {"allows": "pump", "hours": "00-04"}, "sunday": {"allows": "pump", "days": "Sun"}},
        maintenance={"work": {"units": ["A"], "from": "2027-03-20", "to": "2027-04-10", "affects": "generate"}},
    )
    times = local_times(plan)
    pump = 100 * ((times.hour < 4) | (times.day_of_week == 6))
    generate = np.where((times >= "2027-03-20") & (times < "2027-04-11"), 50, 100)
    assert (plan["pump_mw"] <= pump + 1e-9).all()
    assert (plan["generate_mw"] <= generate + 1e-9).all()
    assert cash(plan) == pytest.approx(known_best(plan, pump, generate), rel=1e-3)


@pytest.mark.parametrize("pump_mw", [0, 50])
def test_inflow_spills_only_from_a_full_reservoir(tmp_path, pump_mw):
    monthly = [5, 5, 5, 20, 90, 160, 90, 20, 5, 5, 5, 5]
    units = dict.fromkeys("AB", plants.UNIT | {"pump_mw": pump_mw})
    plan = planned(
        tmp_path,
        tariffs=plants.TARIFFS,
        inflow={"monthly_mw": monthly},
        units=units,
        reservoir={"capacity_mwh": 20_000},
    )
    inflow = np.array(monthly)[local_times(plan).month - 1]
    assert cash(plan) == pytest.approx(known_best(plan, 2 * pump_mw, top=20_000, inflow_mw=inflow), rel=2e-3)
    spilling = plan["spill_mw"].values > 0
    assert (plan["level_mwh"][spilling] == 20_000).all()
    assert not plan["pump_mw"][spilling].any()
    assert float(plan["spilled_mwh"].sum("month").mean()) == pytest.approx(60 * 720 - 20_000, rel=0.02)
    plants.assert_balanced(plan, 400)


def test_limits_are_prepared_for_and_missed_only_through_outages(tmp_path):
    limits = {
        "bathing": {"min_level": "90%", "from": "07-01", "to": "08-15"},
        "flood": {"max_level": "20%", "from": "12-20", "to": "01-01"},
    }
    keys = {"tariffs": plants.TARIFFS, "limits": limits, "reservoir": {"capacity_mwh": 20_000}}
    plan = planned(tmp_path, **keys)
    ends = local_times(plan) + pd.Timedelta(hours=1)
    floor = 18_000 * ((ends >= "2027-07-01") & (ends <= "2027-08-16"))
    ceiling = np.where((ends >= "2027-12-20") | (ends <= "2027-01-02"), 4000, 20_000)
    assert ((plan["level_mwh"] > floor - 1e-3) & (plan["level_mwh"] < ceiling + 1e-3)).all()
    assert cash(plan) == pytest.approx(known_best(plan, top=20_000, floor=floor, ceiling=ceiling), rel=3e-3)

    tunnel = {"tunnel": {"unavailability": 0.3, "repair_hours": 2000, "scope": "plant"}}
    risky = planned(tmp_path, **keys, outages=tunnel, plan={"years": 200})
    assert not risky["breach_chance_without_outages"].any()
    assert 0 < float(risky["breach_chance"].sel(limit="bathing")) < 0.3


def test_water_is_held_back_from_a_cheap_demand_for_a_dearer_one(tmp_path):
    hours = np.arange(8760 + 48)
    demand = pd.Series(
        np.where(hours % 24 == 17, 90.0, 30.0), pd.date_range("2025-01-01", periods=len(hours), freq="h", tz="UTC")
    )
    plan = planned(
        tmp_path,
        market={"timezone": "UTC"},
        tariffs=plants.TARIFFS,
        windows={"short": {"allows": "pump", "hours": "01-05"}},
        demand={"file": str(plants.write_series(tmp_path / "demand.csv", demand, name="demand_mw"))},
    )
    called = demand.to_numpy()[:8760]
    np.testing.assert_array_equal(plan["demand_mw"], called)
    assert (plan["generate_mw"] <= called + 1e-9).all()
    assert cash(plan) == pytest.approx(
        known_best(plan, 100 * np.isin(hours[:8760] % 24, range(1, 5)), called), rel=2e-3
    )
    assert float(plan["generate_mw"][17::24].mean()) > 75


def test_the_papers_case_has_the_levels_of_its_inventory_file(tmp_path, run_json):
    figures = run_json("plan", plants.SCENARIOS / "paper.toml", "--years", 300, "--out", tmp_path)
    model = run_json("inventory", plants.SCENARIOS / "paper-inventory.toml")["periods"]
    week = pd.read_csv(tmp_path / "critical_levels.csv")[70:77]
    assert week["usual_pump_up_to_mwh"].iloc[0] == model[0]["buy_up_to"]
    assert week["usual_generate_down_to_mwh"][1:].tolist() == [period["sell_down_to"] for period in model[1:]]
    assert 0.6 < figures["demand_met"] < 0.9


def test_the_alpine_plant_draws_down_before_wet_and_dry_snowmelts(tmp_path):
    plan = hydroplan.plan(
        plants.SCENARIOS / "alpine.toml", years=60, overrides={"plan.levels": 100, "plan.price_states": 3}
    )
    median = plan["level_range"].sel(percentile=50).to_series() / float(plan["level"].max())
    assert median["2027-05-01"] < 0.15 < 0.8 < median["2027-10-01"]
    assert len(np.unique(plan["inflow_mwh"])) > 8
    hydroplan.save(plan, tmp_path)
    schedule = pd.read_csv(tmp_path / "schedule.csv")
    assert schedule["level_m"][schedule["time"].between("2027-07-20", "2027-09-16")].min() > 1870 - 1e-3
    assert schedule["level_m3"].between(2e6, 97e6).all()


def test_every_year_balances_and_values_the_water_it_gains(tmp_path):
    plan = planned(
        tmp_path, outages=FAILURES, inflow={"mean_mw": 9}, reservoir={"loss_per_day": 0.01, "capacity_mwh": 9000}
    )
    totals = plan[["pumped_mwh", "generated_mwh", "spilled_mwh", "evaporated_mwh"]].sum("month")
    gained = (
        0.8 * totals.pumped_mwh + plan.inflow_mwh - totals.generated_mwh - totals.spilled_mwh - totals.evaporated_mwh
    )
    np.testing.assert_allclose(gained, plan["end_level_mwh"] - 400, atol=1e-5)
    np.testing.assert_allclose(plan["yearly_profit"], plan["monthly_profit"].sum("month") + plan["water_gain"])
    assert 50 < float(plan["water_gain"].sum() / gained.sum()) < 160


def test_accounts_follow_from_the_schedule(tmp_path):
    units = dict.fromkeys("AB", plants.UNIT | {"start_cost": 70})
    outages = {"trips": {"unavailability": 0.05, "repair_hours": 3}}
    plan = planned(tmp_path, units=units, outages=outages, market={"imbalance_charge": 25})
    year = plan.isel(year=int(plan["typical_year"]))
    running = np.ceil(np.array([plan["pump_mw"], plan["generate_mw"]]) / 50 - 1e-9)
    starts = np.maximum(np.diff(running, prepend=0), 0).sum()
    sales = float((plan["price"] * (plan["generate_mw"] - plan["pump_mw"])).sum())
    undelivered = float(year["undelivered_mwh"].sum())
    assert (starts, undelivered > 1000) == (year["starts"].sum(), True)
    assert cash(plan) == pytest.approx(sales - 70 * starts - 25 * undelivered)


def test_json_statistics_are_those_of_the_years_with_any_workers(tmp_path, run_json):
    file = plants.write(tmp_path, outages=FAILURES)
    one, three, other = (
        run_json("plan", file, "--years", 260, "--seed", seed, "--workers", workers, "--out", tmp_path / f"{seed}")
        for seed, workers in ((1, 1), (1, 3), (2, 3))
    )
    assert one == three != other
    saved = hydroplan.open_plan(tmp_path / "1" / "plan.nc")
    years = np.sort(np.repeat(saved["yearly_profit"].values, (1e6 * saved["year_weight"].values).round().astype(int)))
    assert one["profit"]["mean"] == pytest.approx(years.mean(), rel=1e-4)
    expected = [*np.percentile(years, [5, 50, 95]), years[:50_000].mean()]
    assert list(one["profit"].values())[2:] == pytest.approx(expected, rel=0.02)
    assert one["availability"] == pytest.approx(0.9, abs=0.015)
    schedule = pd.read_csv(tmp_path / "1" / "schedule.csv")
    assert list(schedule) == ["time", "price", "generate_mw", "pump_mw", "level_mwh"]
    assert pd.to_datetime(schedule["time"], utc=True).diff()[1:].eq(pd.Timedelta(hours=1)).all()


def test_gaps_in_history_are_worked_around_and_reported(tmp_path, run):
    history = plants.history()
    whole = planned(tmp_path, plan={"years": 200})
    file = plants.write_series(tmp_path / "gaps.csv", history.drop(history.index[[50, *range(20_000, 21_000)]]))
    result = run("plan", plants.write(tmp_path, market={"prices": [str(file)]}), "--years", 200, "--out", tmp_path)
    assert "lacks 1,001 h in 2 gaps" in result.stderr
    assert "lacks 1,001 h in 2 gaps" in (tmp_path / "report.html").read_text("utf-8")
    assert float(hydroplan.open_plan(tmp_path / "plan.nc")["profit"][0]) == pytest.approx(
        float(whole["profit"][0]), rel=0.06
    )


def test_maintenance_outside_the_year_is_pointed_out(tmp_path):
    plan = planned(tmp_path, maintenance={"old": {"units": "A", "from": "2020-01-01", "to": "2020-01-09"}})
    assert "maintenance.old lies outside the planned year" in plan.attrs["notes"]


def test_a_weeks_limit_costs_little_though_demand_may_be_nil(tmp_path):
    keys = {"demand": {"values_mw": [0, 100], "probabilities": [0.05, 0.95]}, "inflow": {"mean_mw": 1}}
    limit = {"flood": {"max_level": "50%", "from": "06-01", "to": "06-07"}}
    free, limited = (float(planned(tmp_path, **keys, limits=limits)["profit"][0]) for limits in ({}, limit))
    assert 0.98 * free < limited < free


def test_a_limit_at_the_years_end_invents_no_profit(tmp_path):
    reservoir = {"capacity_mwh": 50_000, "start_mwh": "50%"}
    limit = {"winter": {"min_level": "90%", "from": "12-01", "to": "12-31"}}
    free, limited = (planned(tmp_path, reservoir=reservoir, limits=limits) for limits in ({}, limit))
    assert limited["profit"][0] < free["profit"][0]
    assert 70 < limited["water_gain"].sum() / (limited["end_level_mwh"] - 25_000).sum() < 125


def test_a_flood_far_beyond_the_reservoir_runs_the_turbines_and_spills_the_rest(tmp_path):
    plan = planned(tmp_path, inflow={"mean_mw": 1e6})
    assert float(plan["generate_mw"][plan["price"] > 0].min()) == pytest.approx(100)
    assert float(plan["spill_mw"].median()) == pytest.approx(1e6 - 100)


def test_too_few_events_are_pointed_out(tmp_path):
    plan = planned(tmp_path, outages={"tunnel": {"unavailability": 0.02, "repair_hours": 3000, "scope": "plant"}})
    assert "Use 503 sample years or more" in plan.attrs["notes"]
