import itertools
import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hydroplan
from tests import plants
from tests.oracles import best_profit

CASES = json.loads(Path(__file__).with_name("schedule_cases.json").read_text())
FIXED = {"generate_mw": 50, "generate_min_mw": 50, "pump_mw": 50, "pump_min_mw": 50}
DAY = 70 + 50 * np.sin(np.arange(24) * np.pi / 6)


def scheduled(folder, prices, level=400, keys=None, minutes=60, start="2027-01-04", **arguments):
    file = plants.write_series(folder / "prices.csv", prices, start, minutes)
    return hydroplan.schedule(plants.write(folder, **(keys or {})), file, level, **arguments)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_reference_case(case, tmp_path, run_json):
    reservoir = {"capacity_mwh": case["capacity_mwh"], "start_mwh": 0, "loss_per_day": case.get("loss_per_day", 0)}
    plant = {"round_trip_efficiency": case["round_trip_efficiency"]}
    file = plants.write(tmp_path, market={"prices": []}, units=case["units"], reservoir=reservoir, plant=plant)
    prices = plants.write_series(tmp_path / "prices.csv", case["prices"], minutes=case.get("minutes", 60))
    ending = ("--end-level", case["end_level"]) if "end_level" in case else ("--end-value", case["end_value"])
    out = [part for unit in case.get("unavailable", []) for part in ("--unavailable", unit)]
    found = run_json("schedule", file, "--prices", prices, "--level", case["level"], *ending, *out, "--out", tmp_path)
    assert found["profit"] == pytest.approx(case["profit"], rel=1e-4, abs=0.01)
    table = pd.read_csv(tmp_path / "schedule.csv")
    np.testing.assert_allclose(table.filter(like="unit_").sum(axis=1), table["generate_mw"] - table["pump_mw"])
    assert table["level_mwh"].iloc[-1] == pytest.approx(found["end_level_mwh"])


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.integers(1, 3), st.integers(0, 2), st.sampled_from([0, 1, -1]))
def test_run_times_pauses_and_starts_against_every_schedule(tmp_path_factory, seed, least_run, pause, before):
    prices = np.random.default_rng(seed).uniform(-20, 120, 5).round(2)
    patterns = list(itertools.product((-1, 0, 1), repeat=5))

    def starts(pattern, was):
        """None if the pattern stops a run too soon."""
        runs = [(mode, len(list(run))) for mode, run in itertools.groupby([was] * 3 + list(pattern))][1:]
        return None if any(mode and length < least_run for mode, length in runs) else sum(mode != 0 for mode, _ in runs)

    first, second = ([(p, n) for p in patterns if (n := starts(p, was)) is not None] for was in (before, 0))
    best = -np.inf
    for (a, a_starts), (b, b_starts) in itertools.product(first, second):
        modes = [(before, 0), *zip(a, b, strict=True)]
        if any(min(near) < 0 < max(near) for t in range(6) if (near := sum(modes[t : t + pause + 1], ()))):
            continue
        mw = 50 * np.add(a, b)
        level = 100 - np.cumsum(np.where(mw > 0, mw, 0.8 * mw))
        if level.min() >= 0 and level.max() <= 230:
            best = max(best, prices @ mw - 300 * (a_starts + b_starts) + 55 * level[-1])

    keys = {
        "units": dict.fromkeys("AB", FIXED | {"start_cost": 300, "min_run_hours": least_run}),
        "plant": {"changeover_minutes": 60 * pause},
        "reservoir": {"capacity_mwh": 230, "start_mwh": 0},
    }
    running = {0: [], 1: ["A:generate"], -1: ["A:pump"]}[before]
    found = scheduled(tmp_path_factory.mktemp("day"), prices, 100, keys, end_value=55, running=running)
    assert float(found["profit"] + 55 * found["end_level_mwh"]) == pytest.approx(best, abs=1)
    assert None not in [starts(np.sign(mw), was) for mw, was in zip(found["unit_mw"].values, (before, 0), strict=True)]


@pytest.mark.parametrize("minutes", [5, 15, 30, 60])
def test_water_terms_at_each_resolution_against_the_linear_programme(tmp_path, minutes):
    prices, hours = DAY.repeat(60 // minutes), minutes / 60
    keys = {
        "reservoir": {"loss_per_day": 0.05, "holding_cost_per_day": 9, "capacity_mwh": 500},
        "plant": {"pumping_fee": 2, "generating_cost": 1},
        "inflow": {"mean_mw": 12},
        "limits": {"reserve": {"min_level": 150, "max_level": 480}},
    }
    demand = plants.write_series(tmp_path / "demand.csv", np.arange(24) * 5, name="demand_mw")
    found = scheduled(tmp_path, prices, 400, keys, minutes, end_level=300, demand=demand)
    best = best_profit(
        prices, 100, np.minimum(np.arange(24) * 5, 100).repeat(60 // minutes), 500, 400, 300, hours=hours, inflow_mw=12,
        loss_per_day=0.05, floor=150, ceiling=480, fee=2, cost=1, holding=9,
    )  # fmt: skip
    assert float(found["profit"]) == pytest.approx(best, rel=1e-4)
    plants.assert_balanced(found, 400, loss_per_day=0.05)


def test_a_negative_price_never_pumps_water_over_the_spillway(tmp_path):
    found = scheduled(
        tmp_path, [-5, -5], 800, {"units": {"A": {"generate_mw": 0, "pump_mw": 50}}}, inflow=30, end_value=0
    )
    assert (found["pump_mw"].values.tolist(), found["spill_mw"].values.tolist()) == ([0, 0], [30, 30])


def test_outages_derates_and_maintenance_by_hour_and_side(tmp_path):
    work = {"maintenance": {"x": {"units": ["B"], "from": "2027-01-05", "to": "2027-01-05"}}}
    keys = work | {"reservoir": {"capacity_mwh": 9000}}
    found = scheduled(
        tmp_path, [100] * 48, 9000, keys, end_value=0,
        unavailable=["A@22:00-01:30", "B:pump"], derate=["B:generate=20@2027-01-04T08:00-10:00"],
    )  # fmt: skip
    a, b = found["unit_mw"].values
    assert a.tolist() == ([0, 0] + [50] * 20 + [0, 0]) * 2
    assert b.tolist() == [50] * 8 + [20] * 2 + [50] * 14 + [0] * 24


def test_a_clock_change_day_has_25_hours(tmp_path, run):
    prices = plants.write_series(tmp_path / "p.csv", [10, 90] * 12 + [50], "2026-10-25")
    text = run("schedule", plants.write(tmp_path), "--prices", prices, "--level", "50%", "--out", tmp_path).stdout
    assert re.search(r"02:00 CEST +02:00 CET", text)
    assert pd.read_csv(tmp_path / "schedule.csv")["time"][2:4].tolist() == [
        "2026-10-25T02:00:00+02:00",
        "2026-10-25T02:00:00+01:00",
    ]


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ({"end_level": 800}, "can end between 200 MWh and 560 MWh"),
        ({"end_level": 415}, "the nearest levels are 400 MWh and 430 MWh"),
        ({"level": 900}, "--level is 900; give a level from 0 MWh"),
        ({"unavailable": ["Z"]}, "there is no such unit"),
        ({"unavailable": ["A@noon"]}, "after @, give hours"),
        ({"unavailable": ["A@2020-01-01"]}, "the prices cover no such time"),
        ({"derate": ["A"]}, "write it like A=150"),
        ({"running": ["A:pump", "B:generate"]}, "both pumping and generating"),
        ({"end_level": 1, "end_value": 1}, "give one of them"),
        ({"prices": [10, np.nan, 30]}, "has a hole"),
        ({"inflow": "3m3/s"}, "reservoir.head_m"),
    ],
)
def test_refusal(tmp_path, arguments, expected):
    arguments = {"prices": [10, 100], "keys": {"units": dict.fromkeys("AB", FIXED)}} | arguments
    with pytest.raises(hydroplan.InputError, match=re.escape(expected)):
        scheduled(tmp_path, **arguments)


def test_a_limit_out_of_reach_is_approached_at_full_power_with_a_warning(tmp_path):
    found = scheduled(tmp_path, [500] * 8, 0, {"limits": {"reserve": {"min_level": 400}}}, end_value=0)
    assert found["level_mwh"].values == pytest.approx([80, 160, 240, 320, 400, 400, 400, 400])
    assert "misses them by up to 320 MWh" in found.attrs["notes"]


def test_the_day_before_a_limit_prepares_for_it(tmp_path):
    keys = {
        "limits": {"bathing": {"min_level": 4000, "from": "01-06", "to": "01-20"}},
        "reservoir": {"capacity_mwh": 5000},
    }
    assert float(scheduled(tmp_path, [900] * 24, 2500, keys)["end_level_mwh"]) >= 4000 - 24 * 80 - 1e-6


def test_a_time_limit_returns_the_best_so_far_with_its_gap(tmp_path):
    random = np.random.default_rng(0)
    units = {
        f"U{n}": {
            "generate_mw": mw,
            "generate_min_mw": mw,
            "pump_mw": 1.1 * mw,
            "pump_min_mw": 1.1 * mw,
            "start_cost": 90,
        }
        for n, mw in enumerate(random.uniform(40, 200, 14))
    }
    found = scheduled(tmp_path, random.uniform(0, 150, 96), 400, {"units": units}, end_value=80, time_limit=1e-6)
    assert found.attrs["timed_out"]
    assert float(found["gap"]) > 0
    assert "time limit" in found.attrs["notes"]
    assert float(found["gap"]) < 0.25 * float(found["profit"] + found["water_gain"])
    plants.assert_balanced(found, 400)


def test_water_is_worth_more_after_dear_days_dear_forwards_and_with_pumps_out(tmp_path):
    def worth(prices=DAY, keys=None, **arguments):
        keys = {"reservoir": {"capacity_mwh": 8000}} | (keys or {})
        return float(scheduled(tmp_path, prices, 4000, keys, start="2027-01-01", **arguments)["end_water_value"])

    usual = worth()
    assert 60 < usual < 130
    assert worth(DAY + 100) > usual + 5
    assert worth(np.append(DAY, DAY[:9] + 150)) > usual + 5, "part of a day counts too"
    assert worth(unavailable=["A:pump", "B:pump"]) > usual + 3 > worth(unavailable=["A:generate", "B:generate"]) + 6
    assert worth(unavailable=["A:pump@23:00-24:00", "B:pump@23:00-24:00"]) == pytest.approx(usual, abs=1)
    assert worth(keys={"market": {"forwards": {"2027-01": 250}}}) > usual + 20
    assert worth(keys={"market": {"level_scale": 0.3}}) < usual - 10


def test_history_after_the_day_is_not_used(tmp_path):
    history = plants.history()
    later = plants.write_series(tmp_path / "changed.csv", history.where(history.index < "2026-06-01", 3 * history))
    first, second = (
        scheduled(tmp_path, DAY, keys=keys, start="2026-06-01") for keys in ({}, {"market": {"prices": [str(later)]}})
    )
    assert first["end_water_value"] == second["end_water_value"]


def test_a_saved_plan_gives_the_same_schedule_and_warns_when_stale_or_foreign(tmp_path):
    hydroplan.save(hydroplan.plan(plants.write(tmp_path)), tmp_path)
    fresh, reused = (scheduled(tmp_path, DAY, plan=plan) for plan in (None, tmp_path / "plan.nc"))
    assert (float(reused["profit"]), reused.attrs["notes"]) == (pytest.approx(float(fresh["profit"]), rel=1e-3), "")
    assert "stale" in scheduled(tmp_path, DAY, start="2027-04-01", plan=tmp_path / "plan.nc").attrs["notes"]
    other = scheduled(tmp_path, DAY, keys={"reservoir": {"capacity_mwh": 900}}, plan=tmp_path / "plan.nc")
    assert "made for another plant (Test plant): see [reservoir]" in other.attrs["notes"]


def test_bids_are_monotone_and_in_amounts_that_the_units_can_run(tmp_path):
    schedule = hydroplan.schedule(plants.SCENARIOS / "base.toml", plants.TOMORROW, "10%", derate=["A=100"])
    hydroplan.save(schedule, tmp_path)
    bids = pd.read_csv(tmp_path / "bids.csv")
    assert bids["time"].nunique() > schedule.sizes["time"] / 3
    ranges = {
        "pump": [(95, 100), (95, 150), (150, 150), (150, 150)],
        "generate": [(40, 100), (40, 150), (60, 150), (60, 150)],
    }
    for (_, side), curve in bids.groupby(["time", "side"]):
        assert (np.diff(curve["mw"]) > 0).all()
        assert (np.diff(curve["price"]) * (1 if side == "generate" else -1) > 0).all()
        sums = [np.sum(units, axis=0) for count in range(1, 5) for units in itertools.combinations(ranges[side], count)]
        assert all(any(low - 1e-6 <= mw <= high + 1e-6 for low, high in sums) for mw in curve["mw"])
    extremes = bids.groupby(["time", "side"])["price"].first().unstack().dropna()
    assert (extremes["pump"] < extremes["generate"]).all()


def test_a_bid_is_the_price_at_which_the_best_schedule_changes(tmp_path):
    keys = {"reservoir": {"capacity_mwh": 9000}}
    schedule = scheduled(tmp_path, DAY + np.arange(24), 4500, keys, end_value=80)
    generate = schedule.isel(time=0).sel(mode="generate").dropna("block")
    below, above = (
        float(scheduled(tmp_path, [price, *(DAY + np.arange(24))[1:]], 4500, keys, end_value=80)["generate_mw"][0])
        for price in (generate["bid_price"][0] - 1, generate["bid_price"][-1] + 1)
    )
    assert below == 0
    assert above > 50


def test_likely_slips_are_pointed_out_and_the_entries_are_on_record(tmp_path):
    reservoir = {"head_m": 300, "elevations": [[650, 0], [670, 2e6]]}
    found = scheduled(
        tmp_path, 5 * DAY, 665, {"reservoir": reservoir}, start="2026-06-01", unavailable=["B@08:00-12:00"]
    )
    assert "For metres, write 665m" in found.attrs["notes"]
    assert "another market's history" in found.attrs["notes"]
    assert "write 50%" in scheduled(tmp_path, DAY, end_level=0.5).attrs["notes"]
    hydroplan.save(found, tmp_path)
    assert "unavailable: B@08:00-12:00" in (tmp_path / "report.html").read_text("utf-8")


def test_quarter_hours_around_the_historys_own_prices_raise_no_doubt(tmp_path):
    hours = plants.history().tz_convert("Europe/Berlin")["2026-06-01"].to_numpy()
    found = scheduled(tmp_path, hours.repeat(4) + np.tile([-60, -20, 20, 60], 24), minutes=15, start="2026-06-01")
    assert found.attrs["notes"] == ""
