"""Random valid scenarios, and the corners, hold the physics."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import hydroplan
from tests import plants
from tests.oracles import best_profit


def random_keys(seed):
    random = np.random.default_rng(seed)

    def maybe(value, chance=0.4):
        return value if random.random() < chance else 0

    def one_of(*choices):
        return choices[random.integers(len(choices))]

    units = {
        name: {"generate_mw": random.uniform(10, 300), "pump_mw": maybe(random.uniform(10, 300), 0.85)}
        for name in "ABCDE"[: random.integers(1, 6)]
    }
    for unit in units.values():
        unit |= {"start_cost": maybe(200), "pump_min_mw": maybe(unit["pump_mw"]), "min_run_hours": maybe(2)}
    power = sum(unit["generate_mw"] for unit in units.values())
    top = power * 10 ** random.uniform(-0.3, 3)
    keys = {
        "units": units,
        "market": {
            "timezone": one_of("Europe/Berlin", "America/Chicago", "Australia/Adelaide"),
            "imbalance_charge": maybe(40),
        },
        "plan": {"years": 2, "seed": seed, "levels": int(random.integers(10, 60)), "period_hours": one_of(1, 1, 3, 24)},
        "plant": {
            "round_trip_efficiency": random.uniform(0.5, 1),
            "pumping_fee": maybe(4),
            "interest_rate": maybe(0.1),
        },
        "reservoir": {"capacity_mwh": top, "start_mwh": random.uniform(0, top), "loss_per_day": maybe(0.01)},
        "outages": {
            f"cause {n}": {
                "unavailability": random.uniform(0, 0.3),
                "repair_hours": 10 ** random.uniform(0.3, 3.3),
                "affects": one_of("both", "pump", "generate"),
                "scope": one_of("unit", "plant"),
            }
            for n in range(random.integers(0, 4))
        },
    }
    extras = {
        "inflow": {"monthly_mw": (power * random.uniform(0, 1.3, 12) ** 3).tolist()},
        "demand": {"values_mw": (power * random.uniform(0, 1.2, 3)).tolist()},
        "windows": {"w": {"allows": one_of("pump", "generate"), "hours": "20-11"}},
        "maintenance": {"m": {"units": ["A"], "from": "2027-03-01", "to": "2027-04-15"}},
        "limits": {"l": {"min_level": "30%", "max_level": "80%", "from": "10-01", "to": "02-01"}},
    }
    return keys | {name: section for name, section in extras.items() if maybe(True)}


def assert_physical(result, keys, pump_mw, generate_mw):
    keys = plants.keys(**keys)
    reservoir, efficiency = keys["reservoir"], keys["plant"]["round_trip_efficiency"]
    top, start, loss = reservoir["capacity_mwh"], reservoir["start_mwh"], reservoir.get("loss_per_day", 0)
    plants.assert_balanced(result, start, efficiency, loss)
    assert result["level_mwh"].max() <= top
    assert (result["level_mwh"][result["spill_mw"].values > 1e-6] == top).all()
    generate_mw = np.minimum(generate_mw, result.get("demand_mw", np.inf))
    assert (result["pump_mw"] <= pump_mw + 1e-6).all()
    assert (result["generate_mw"] <= generate_mw + 1e-6).all()
    sales = float((result["price"] * (result["generate_mw"] - result["pump_mw"]) * result["hours"]).sum())
    best = best_profit(
        result["price"].values, pump_mw + 1e-6, generate_mw + 1e-6, top, start, float(result["level_mwh"][-1]),
        efficiency=efficiency, hours=result["hours"].values, inflow_mw=result["inflow_mw"].values, loss_per_day=loss,
    )  # fmt: skip
    assert sales <= best + 1e-6 * abs(best) + 1e-3


def checked_plan(folder, keys):
    plan = hydroplan.plan(plants.write(folder, **keys))
    assert_physical(plan, keys, plan["available_pump_mw"].values, plan["available_generate_mw"].values)
    assert (plan["pump_up_to"] <= plan["generate_down_to"]).all()
    values = plan["water_value"].values
    assert (np.diff(values) <= 1e-4 * np.abs(values).max() + 1e-6).all()
    assert np.isfinite(plan["profit"]).all()
    return plan


@settings(max_examples=20)
@given(st.integers(0, 10**6))
def test_random_plans(tmp_path_factory, seed):
    checked_plan(tmp_path_factory.mktemp("plan"), random_keys(seed))


@settings(max_examples=12)
@given(st.integers(0, 10**6))
def test_random_schedules_and_backtests(tmp_path_factory, seed):
    folder, keys = tmp_path_factory.mktemp("run"), random_keys(seed)
    file, units = plants.write(folder, **keys), list(keys["units"].values())
    power = np.array([(unit["pump_mw"], unit["generate_mw"]) for unit in units])
    prices = plants.write_series(folder / "day.csv", np.random.default_rng(seed).normal(50, 70, 30), minutes=30)
    schedule = hydroplan.schedule(file, prices, keys["reservoir"]["start_mwh"], unavailable=["A"], time_limit=5)
    assert not schedule["unit_mw"][0].any()
    assert_physical(schedule, keys, *power[1:].sum(0))
    backtest = hydroplan.backtest(file, "2026-10-20", "2026-10-29")
    assert_physical(backtest, keys, *power.sum(0))
    assert backtest["profit"] <= backtest["perfect_foresight_profit"] + 1e-3


def texas(prices):
    return prices.mask((prices.index >= "2026-02-14") & (prices.index < "2026-02-20"), 9000)


ALL_YEAR = {"units": ["A", "B"], "from": "2026-01-01", "to": "2028-01-01"}
#: The scenario's keys, a change to the prices, and the range of the mean profit. Selling the 400 MWh that the
#: reservoir starts with gains a little over their worth at most.
NOTHING, GAIN, ANY = (-1, 5100), (1e5, 1e9), (0, 1e9)
CORNERS = {
    "all units out": ({"outages": {"x": {"unavailability": 1, "repair_hours": 100}}}, None, (0, 0)),
    "all in maintenance": ({"maintenance": {"x": ALL_YEAR}}, None, (0, 0)),
    "constant prices": ({}, lambda prices: 0 * prices + 50, NOTHING),
    "zero prices": ({}, lambda prices: 0 * prices, (0, 0)),
    "all prices negative": ({}, lambda prices: prices - 600, ANY),
    "Texas in February 2021": ({}, texas, GAIN),
    "half an hour": ({"reservoir": {"capacity_mwh": 50, "start_mwh": 0}}, None, GAIN),
    "six months": ({"reservoir": {"capacity_mwh": 438_000, "start_mwh": 200_000}, "plan": {"levels": 300}}, None, GAIN),
    "pumps only": ({"units": {"A": {"generate_mw": 0, "pump_mw": 50}}}, None, ANY),
    "a day as the cycle": ({"plan": {"cycle": "day"}}, None, GAIN),
}


@pytest.mark.parametrize("name", CORNERS)
def test_corner(tmp_path, name):
    keys, change, outcome = CORNERS[name]
    history = (change or pd.Series)(plants.history())
    keys = keys | {"market": {"prices": [str(plants.write_series(tmp_path / "p.csv", history))]}}
    plan = checked_plan(tmp_path, keys)
    assert outcome[0] - 1e-6 <= plan["profit"][0] <= outcome[1] + 1e-6
    file, day = tmp_path / "plant.toml", plants.write_series(tmp_path / "day.csv", history["2026-02-15"])
    for result in (plan, hydroplan.schedule(file, day, "50%"), hydroplan.backtest(file, "2026-02-10", "2026-02-25")):
        page = next(file for file in hydroplan.save(result, tmp_path / "out") if file.suffix == ".html")
        assert not {"nan", "inf"} & set(page.read_text("utf-8").lower().replace("<", " ").replace(">", " ").split())
