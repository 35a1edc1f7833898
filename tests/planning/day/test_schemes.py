"""The operator's day on a scheme of several reservoirs."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import tomli_w

import hydroplan
from tests import plants
from tests.oracles import best_of_scheme
from tests.schemes import assert_water_balances, half_full

CASES = json.loads(Path(__file__).with_name("scheme_cases.json").read_text())
DAY = "2027-01-04"
PRICES = np.array(CASES[0]["prices"], float)
HALF = {"Upper": "50%", "Lower": "50%"}
TARIFFS = {"tariffs": plants.TARIFFS, "plan": {"levels": 40}}


def options(name, levels):
    return [part for lake, level in levels.items() for part in (name, f"{lake}={level}")]


def scheme(folder, **changes):
    return plants.write(folder, **plants.two_lakes(**changes))


@pytest.fixture
def prices(tmp_path):
    return plants.write_series(tmp_path / "prices.csv", PRICES)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_profit_and_every_balance(case, tmp_path, run_json):
    minutes = case.get("minutes", 60)
    file = plants.write_table(tmp_path / "prices.csv", {"price": case["prices"]}, minutes=minutes, zone="UTC")
    (tmp_path / "plant.toml").write_text(tomli_w.dumps(case["scenario"]))
    starts, ends = ({name: f"{m3}m3" for name, m3 in case[key].items()} for key in ("levels", "end_levels"))
    out = [part for unit in case.get("unavailable", []) for part in ("--unavailable", unit)]
    arguments = ["--prices", file, *options("--level", starts), *options("--end-level", ends), *out, "--out", tmp_path]
    found = run_json("schedule", tmp_path / "plant.toml", *arguments)
    assert found["profit"] == pytest.approx(case["profit"], rel=1e-4)
    assert {name: lake["end_level_m3"] for name, lake in found["reservoirs"].items()} == pytest.approx(
        case["end_levels"]
    )
    assert_water_balances(case["scenario"], pd.read_csv(tmp_path / "schedule.csv"), case["levels"], minutes / 60)


def test_price_impact_falls_on_the_net_output(tmp_path, prices):
    changes = {"market": {"price_impact": 200}, "upper": {"round_trip_efficiency": 0.75}}
    found = hydroplan.schedule(scheme(tmp_path, **changes), prices, HALF, end_level=HALF)
    keys = plants.keys(**plants.two_lakes(**changes))
    best = best_of_scheme(
        keys, PRICES, {"Upper": 1, "Lower": 2}, half_full(keys), half_full(keys), impact=200, pieces=99
    )
    assert float(found["profit"]) == pytest.approx(best, rel=2e-3)


def test_another_station_covers_a_trip_and_the_next_run_carries_on(tmp_path, prices, run_json):
    file, first, second = scheme(tmp_path, **TARIFFS), tmp_path / "first", tmp_path / "second"
    sold = plants.write_table(tmp_path / "sold.csv", {"net_mw": [0] * 17 + [40] * 3 + [0] * 4})
    held = {"market.retrade_cost": 1000}
    hydroplan.save(hydroplan.schedule(file, prices, HALF, sold=sold, overrides=held), first)
    trip = hydroplan.schedule(file, prices, after=first, start="14:00", unavailable=["upper@14:00"], overrides=held)
    before = pd.read_csv(first / "schedule.csv")
    assert trip["start_level_m3"].values == pytest.approx(before[["level_Upper_m3", "level_Lower_m3"]].iloc[13])
    assert not trip["station_generate_mw"].sel(reservoir="Upper").any()
    assert float(trip["retraded_mwh"]) == 0 < float(trip["outage_cost"])

    # A measured level replaces one lake's, and the table alone does where the saved schedule is lost.
    (first / "schedule.nc").unlink()
    more = ("--level", "Lower=300000m3", "--inflow", "Upper=7m3/s", "--from", "14:00", "--out", second)
    assert run_json("schedule", file, "--prices", prices, "--after", first, *more)["retraded_mwh"] >= 0
    table = pd.read_csv(second / "schedule.csv")
    assert table["inflow_Upper_m3s"].to_numpy() == pytest.approx(7)
    assert_water_balances(
        plants.keys(**plants.two_lakes()), table, {"Upper": before["level_Upper_m3"][13], "Lower": 3e5}
    )


def test_one_lake_may_have_its_end_level_and_the_other_a_worth(tmp_path, prices):
    found = hydroplan.schedule(scheme(tmp_path, **TARIFFS), prices, HALF, end_level="Upper=60%")
    upper, lower = found["end_level_m3"].values
    assert upper == pytest.approx(1.2e6)
    assert abs(lower - 0.75e6) > 1e4
    assert (np.diff(found["end_water_value_m3"]) < 0).all()


def test_an_end_value_counts_the_water_at_every_station_on_its_way(tmp_path, prices):
    found = hydroplan.schedule(scheme(tmp_path), prices, HALF, end_value=90)
    mwh_per_m3 = 9810 * 0.9 / 3.6e9 * np.array([400 + 600, 600])
    assert found["end_water_value_m3"].values == pytest.approx(90 * mwh_per_m3)
    assert float(found["water_gain"]) == pytest.approx(90 * mwh_per_m3 @ (found["end_level_m3"].values - [1e6, 0.75e6]))


def test_reserves_are_held_by_whichever_station_can(tmp_path, prices):
    file = scheme(tmp_path, reserves={"up": {"direction": "up", "max_mw": 130, "block_hours": 4, "sustain_hours": 1}})
    owed = plants.write_table(tmp_path / "sold.csv", {"up": [120] * 24})
    found = hydroplan.schedule(file, prices, HALF, sold=owed, end_value=90)
    shares = found["unit_reserve_mw"].sel(reserve="up", side="up")
    assert shares.sum("unit").values == pytest.approx(120)
    assert (shares + np.maximum(found["unit_mw"], 0) <= np.array([[50], [50], [40]]) + 1e-6).all()
    hydroplan.save(found, tmp_path / "out")


@pytest.mark.parametrize("firm", [False, True])
def test_bids_clear_into_a_schedule_and_firm_ones_can_always_be_delivered(tmp_path, firm):
    file = scheme(tmp_path, lower={"volume": "0.2 hm3"}, plant={"changeover_minutes": 15})
    bids = hydroplan.bid(file, "2027-01-01", HALF, firm=firm)
    hydroplan.save(bids, tmp_path / "bids")
    expected, random = bids["expected_price"].values, np.random.default_rng(0)
    wild = [0 * expected - 400, 0 * expected + 3000, random.uniform(0, 250, 24)] if firm else []
    for cleared in (expected, *wild):
        real = plants.write_series(tmp_path / "real.csv", cleared.round(1), "2027-01-01")
        held = {"market.retrade_cost": 1e4}
        done = hydroplan.schedule(file, real, HALF, bids=tmp_path / "bids" / "bids.csv", end_value=90, overrides=held)
        traded = float(np.abs(done["sold_mw"]).sum())
        assert traded > 100
        assert float(done["retraded_mwh"]) <= (0.01 if firm else 0.05 * traded)


def test_a_schedules_own_bids_and_table_give_it_back(tmp_path, prices):
    file, first = scheme(tmp_path), tmp_path / "first"
    done = hydroplan.schedule(file, prices, HALF, end_value=90)
    hydroplan.save(done, first)
    for position in ({"bids": first / "bids.csv"}, {"sold": first / "schedule.csv"}):
        again = hydroplan.schedule(file, prices, HALF, end_value=90, **position)
        np.testing.assert_allclose(again["sold_mw"], done["generate_mw"] - done["pump_mw"], atol=1e-5)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"level": "Upper=50%"}, "--level is missing for Lower; give the level of each reservoir"),
        ({"level": "50%"}, "name the reservoir, as in Upper=60%"),
        ({"level": ["Uper=50%", "Lower=50%"]}, "there is no such reservoir; did you mean Upper"),
        ({"level": ["Upper=50%", "upper=40%"]}, "given twice for Upper"),
        ({"level": HALF | {"Lower": "2e6m3"}}, r"Lower=2e6m3; give a level from 0m3 \(empty\) to 1500000m3"),
        ({"level": HALF | {"Lower": "860m"}}, "give per cent or cubic metres"),
        ({"end_level": "Upper=50%"}, "give --end-level for Lower too"),
        ({"end_level": {"Upper": "100%", "Lower": "100%"}}, "With Upper as given, and from 750000 m3, Lower can end"),
        ({"inflow": "3m3/s"}, "--inflow is 3m3/s; name the reservoir"),
        ({"running": ["A:pump", "B:generate"]}, "which the station of Upper never does"),
    ],
)
def test_slips_say_what_to_type(tmp_path, prices, arguments, message):
    file = scheme(tmp_path, market={"prices": []}, lower={"inflow": {"mean_m3s": 6}})
    with pytest.raises(hydroplan.InputError, match=message):
        hydroplan.schedule(file, prices, **{"level": HALF, "end_level": HALF} | arguments)


def test_a_run_of_other_reservoirs_is_another_plant(tmp_path, prices):
    units = dict.fromkeys("ABT", plants.UNIT)
    single = hydroplan.schedule(plants.write(tmp_path, "one.toml", units=units), prices, "50%", end_value=90)
    with pytest.raises(hydroplan.InputError, match="another plant, with one reservoir where this one has Upper, Lower"):
        hydroplan.schedule(scheme(tmp_path), prices, after=single, end_value=90)
