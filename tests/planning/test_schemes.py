"""Schemes through plans, backtests and studies, against one linear programme of all their reservoirs."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import hydroplan
from hydroplan.planning.water_values.mapping import year_of
from hydroplan.planning.water_values.policy import solve_policies
from tests import plants
from tests.schemes import assert_water_balances, best_between_its_levels, half_full

COARSE = {"period_hours": 4, "years": 4}
BRANCHED = {
    "reservoir": None,
    "reservoirs": {
        "Valley": {"volume": "0.5 hm3", "head_m": 150, "turbine_efficiency": 0.9, "inflow": {"mean_m3s": 3}},
        "East": {"volume": "3 hm3", "head_m": 300, "turbine_efficiency": 0.9, "to": "Valley"},
        "West": {
            "volume": "2 hm3",
            "head_m": 700,
            "turbine_efficiency": 0.9,
            "to": "Valley",
            "inflow": {"mean_m3s": 1},
        },
    },
    "units": {
        "V": {"reservoir": "Valley", "generate_mw": 30, "pump_mw": 20},
        "E": {"reservoir": "East", "generate_mw": 60, "pump_mw": 60},
        "W": {"reservoir": "West", "generate_mw": 90, "pump_mw": 60},
    },
}
# A pair whose lower basin has no station, and overflows.
OPEN_PAIR = plants.two_lakes(units={"A": plants.UNIT | {"reservoir": "Upper"}})


def planned(folder, changes, **more):
    """The scenario's tables, its plan, and the typical year."""
    plan = hydroplan.plan(plants.write(folder, **changes, **more))
    hydroplan.save(plan, folder)
    return plants.keys(**changes, **more), plan, pd.read_csv(folder / "schedule.csv")


# The chain is the worst case known. Under a tariff, its upper stock is worth the same at most levels, so nothing
# makes that station leave water below for the night's pumping.
@pytest.mark.parametrize(
    ("changes", "least"),
    [(plants.two_lakes(), 0.9), (BRANCHED, 0.99), (OPEN_PAIR, 0.99)],
    ids=["chain", "branched", "pair"],
)
def test_on_known_prices_the_plan_comes_close_to_the_coupled_optimum(tmp_path, changes, least):
    keys, plan, year = planned(tmp_path, changes, tariffs=plants.TARIFFS)
    assert_water_balances(keys, year, half_full(keys))
    cash = float(plan["monthly_profit"][0].sum())
    assert cash == pytest.approx(year["price"] @ (year["generate_mw"] - year["pump_mw"]))
    assert cash == pytest.approx(float(plan["station_profit"][0].sum()))
    assert least < cash / best_between_its_levels(keys, year) <= 1 + 1e-6
    assert plan.attrs["converged"]


def test_without_the_rent_the_lower_station_would_drain_what_the_upper_one_pumps(tmp_path, monkeypatch):
    changes = plants.two_lakes({"inflow": {"mean_m3s": 0.1}}, {"inflow": {"mean_m3s": 0.2}})
    with_rent = planned(tmp_path, changes, tariffs=plants.TARIFFS)[1]["monthly_profit"][0].sum()
    monkeypatch.setattr("hydroplan.planning.water_values.mapping.induced_rent", lambda *_: None)
    assert planned(tmp_path, changes, tariffs=plants.TARIFFS)[1]["monthly_profit"][0].sum() < 0.97 * with_rent


def test_price_impact_on_the_net_output_comes_close_to_the_optimum_too(tmp_path):
    changes = BRANCHED | {"market": {"price_impact": 100}}
    backtest = hydroplan.backtest(plants.write(tmp_path, **changes, tariffs=plants.TARIFFS), "2027-03-01", "2027-03-21")
    hydroplan.save(backtest, tmp_path)
    best = best_between_its_levels(plants.keys(**changes), pd.read_csv(tmp_path / "schedule.csv"), impact=100)
    assert 0.97 * best < float(backtest["profit"]) <= 1.001 * best
    assert float(backtest["perfect_foresight_profit"]) == pytest.approx(best, rel=5e-3)


def test_one_named_reservoir_and_two_apart_give_the_numbers_of_single_plants(tmp_path):
    outages = {"failures": {"unavailability": 0.05, "repair_hours": 200}}
    lake = {"capacity_mwh": 800, "head_m": 300}
    single = hydroplan.plan(plants.write(tmp_path, plan=COARSE, outages=outages))
    named = hydroplan.plan(plants.write(tmp_path, plan=COARSE, outages=outages, reservoir=None, reservoirs={"L": lake}))
    xr.testing.assert_allclose(named["yearly_profit"], single["yearly_profit"])
    units = {name: plants.UNIT | {"reservoir": "L" if name in "AB" else "M"} for name in "ABCD"}
    both = {"reservoir": None, "reservoirs": {"L": lake, "M": lake}, "units": units}
    pair = hydroplan.plan(plants.write(tmp_path, plan=COARSE, outages=outages, **both))
    np.testing.assert_allclose(
        pair["station_profit"].sel(reservoir="L"), single["monthly_profit"].sum("month"), rtol=1e-4
    )


def test_wet_years_are_wet_everywhere_and_limits_hold_in_dry_ones(tmp_path):
    days = pd.date_range("2020-01-01", "2025-12-31")
    wetness = np.array([0.5, 1.6, 1, 1.3, 0.7, 0.85])[days.year - 2020]
    pd.DataFrame({"date": days, "m3/s": wetness}).to_csv(tmp_path / "high.csv", index=False)
    pd.DataFrame({"date": days, "m3/s": 2 * wetness})[366:].to_csv(tmp_path / "low.csv", index=False)
    changes = plants.two_lakes({"inflow": {"file": "high.csv"}}, {"inflow": {"file": "low.csv"}})
    limits = {
        "fish": {"reservoir": "Lower", "min_level": "80%", "from": "06-01", "to": "06-30"},
        "view": {"reservoir": "Upper", "min_level": "70%", "from": "06-15", "to": "07-15"},
        "flood": {"reservoir": "Lower", "max_level": "20%", "from": "10-01", "to": "10-15"},
    }
    _, plan, _ = planned(tmp_path, changes, limits=limits, plan=COARSE | {"years": 10})
    upper, lower = plan["inflow_m3"].values.T
    np.testing.assert_allclose(lower, 2 * upper)
    assert len(np.unique(upper.round(-5))) == 5
    assert "used from 2021-01-01 to 2025-12-31" in plan.attrs["notes"]
    assert not plan["breach_chance"].any()


def test_an_outage_of_one_station_leaves_the_other_running(tmp_path):
    stop = {"reservoir": "Upper", "scope": "plant", "unavailability": 1, "repair_hours": 100}
    keys, plan, year = planned(tmp_path, plants.two_lakes(), outages={"tunnel": stop}, plan={"years": 2})
    assert_water_balances(keys, year, half_full(keys))
    assert not year[["generate_Upper_mw", "pump_Upper_mw"]].any(axis=None)
    # All that the upper lake spills still passes the lower station.
    assert year["generate_Lower_mw"].sum() == pytest.approx(3 * 8760 * 3600 * 9810 * 600 * 0.9 / 3.6e9, rel=0.03)
    assert float(plan["outage_cost"][0]) > 0


def test_the_report_and_its_files_speak_of_each_lake_in_its_own_terms(tmp_path, run_json):
    lower = {"volume": None, "elevations": [[900, 1e5], [920, 1.6e6]]}
    changes = plants.two_lakes(lower=lower, outages={"failures": {"unavailability": 0.05, "repair_hours": 200}})
    del changes["reservoirs"]["Lower"]["volume"]
    file = plants.write(tmp_path, **changes, plan=COARSE, market={"price_impact": 20})
    found = run_json("plan", file, "--out", tmp_path)
    assert sum(each["profit"] for each in found["reservoirs"].values()) + found["water_gain"] == pytest.approx(
        found["profit"]["mean"]
    )
    levels = pd.read_csv(tmp_path / "critical_levels.csv").set_index("reservoir")
    assert levels.loc["Lower", "usual_generate_down_to_m"].between(900, 920).all()
    assert levels.loc["Upper", "usual_pump_up_to_m3"].between(0, 2e6).all()
    guides = pd.read_excel(tmp_path / "plan.xlsx", "Guide curves", engine="calamine").set_index("reservoir")
    upper, lower = (guides.loc[name].reset_index() for name in ("Upper", "Lower"))
    own_share = upper["station_water_value"] * 9810 * 400 * 0.9 / 3.6e9
    np.testing.assert_allclose(upper["water_value_per_m3"], own_share + lower["water_value_per_m3"])
    report = (tmp_path / "report.html").read_text("utf-8")
    assert 'class="scheme"' in report and "echelon" not in report.lower()

    saved, prices = (
        hydroplan.open_plan(tmp_path / "plan.nc"),
        plants.write_series(tmp_path / "p.csv", 50 + np.arange(24)),
    )
    assert saved.attrs["format_version"] == 4
    by_plan, afresh = (
        hydroplan.schedule(file, prices, ["Upper=50%", "Lower=910m"], plan=each) for each in (saved, None)
    )
    np.testing.assert_allclose(by_plan["end_water_value_m3"], afresh["end_water_value_m3"], rtol=0.02)
    with pytest.raises(hydroplan.InputError, match="--plan is for another plant, with Upper, Lower"):
        hydroplan.schedule(plants.write(tmp_path, "one.toml"), prices, "50%", plan=saved)


@pytest.mark.parametrize("real_units", [False, True])
def test_a_bidder_with_reserves_keeps_every_balance(tmp_path, real_units):
    reserves = {
        "up": {"direction": "up", "max_mw": 30, "block_hours": 4, "prices": [str(plants.RESERVES)], "select": "afrr_up"}
    }
    changes = BRANCHED | {"reserves": reserves}
    backtest = hydroplan.backtest(
        plants.write(tmp_path, **changes), "2026-11-02", "2026-11-04", bidding=True, commit_units=real_units
    )
    hydroplan.save(backtest, tmp_path)
    keys = plants.keys(**changes)
    assert_water_balances(keys, pd.read_csv(tmp_path / "schedule.csv"), half_full(keys))
    assert 0 < float(backtest["reserve_mw"].max()) <= 30 + 1e-6
    assert 0.6 < float(backtest["share"]) <= 1


def test_comparisons_and_maintenance_price_one_station(tmp_path):
    file = plants.write(tmp_path, **plants.two_lakes(), tariffs=plants.TARIFFS, plan={"levels": 40, "period_hours": 2})
    work = {"units": ["T"], "from": "2027-03-01", "to": "2027-03-28"}
    other = plants.write(
        tmp_path,
        "other.toml",
        extends="plant.toml",
        **plants.two_lakes(),
        tariffs=plants.TARIFFS,
        maintenance={"w": work},
    )
    comparison, windows = (
        hydroplan.compare(file, other),
        hydroplan.maintenance(file, "T", 28, start="2027-03-01", end="2027-03-01"),
    )
    assert 0 < float(windows["cost"][0, 0]) == pytest.approx(-float(comparison["difference"][1, 0]), rel=0.01)
    for result in (comparison, windows):
        hydroplan.save(result, tmp_path / result.attrs["kind"])


def test_the_water_values_of_a_basin_without_units_settle(tmp_path, caplog):
    changes = plants.two_lakes(lower={"to": "Basin"})
    changes["reservoirs"]["Basin"] = {"volume": "0.5 hm3"}
    changes["units"]["T"]["pump_mw"] = 40
    year = year_of(plants.study(tmp_path, **changes, plan={"levels": 200}))
    assert solve_policies(year)[-1].convergence.cycles < 5 and not caplog.text
