"""Random plants with curves, impact, head and reserves: the physics holds, and what is sold can be delivered."""

import numpy as np
import pandas as pd
import pytest

import hydroplan
from tests import plants
from tests.planning.test_physics import random_keys

#: The eves of the clock changes in Europe, America and Australia, and a day of negative prices.
DAYS = ("2026-03-28", "2026-10-24", "2026-03-07", "2026-10-31", "2026-04-04", "2026-10-03", "2026-05-16")
# Solvers work to tolerances, and some arrays have single precision.
SLACK = 1e-3


def random_plant(folder, seed):
    random, keys = np.random.default_rng([seed, 1]), random_keys(seed)
    units, reservoir = keys["units"], keys["reservoir"]

    def chance(share=0.5):
        return random.random() < share

    def one_of(*choices):
        return choices[random.integers(len(choices))]

    for name, unit in units.items():
        if unit["pump_mw"] and name != "A" and chance(0.2):
            unit["generate_mw"] = 0
        unit["generate_min_mw"] = one_of(0, 0.3, 0.6) * unit["generate_mw"]
        for side in ("generate", "pump"):
            least, most = unit[f"{side}_min_mw"], unit[f"{side}_mw"]
            if least < most and chance():
                unit[f"{side}_curve"] = [
                    [mw, random.uniform(0.85, 0.93)] for mw in np.linspace(least, most, 3).tolist()
                ]
    keys["plant"]["short_circuit"] = chance(0.3)
    keys["plan"] |= {"price_states": 3, "period_hours": one_of(1, 1, 1, 3, 4, 24)}
    keys["market"] |= {"price_impact": one_of(0, 3, 40), "retrade_cost": one_of(0, 20, 500)}
    if chance(0.3):
        keys["market"] |= {"price_floor": -20, "price_cap": 150}
    if chance(0.3):
        # Upright sides and a mean head of 100 m, with a little more water than the capacity takes.
        m3 = 1.02 * reservoir["capacity_mwh"] * 3.6e9 / (9810 * 0.9 * 100)
        reservoir |= {"elevations": [[490, 0], [510, m3]], "tailwater_m": 400, "turbine_efficiency": 0.9}
    if chance(0.15):
        keys["tariffs"], keys["market"]["prices"] = plants.TARIFFS, []
    elif chance(0.3):
        keys["market"]["prices"] = [str(plants.write_series(folder / "low.csv", plants.history() - 70))]

    power, keys["reserves"] = sum(unit["generate_mw"] for unit in units.values()), {}
    for number in range(one_of(0, 1, 2, 3, 4)):
        direction = one_of("up", "down", "both")
        product = keys["reserves"][f"r{number}"] = {
            "direction": direction,
            "max_mw": power * random.uniform(0.02, 0.6),
            "sustain_hours": one_of(0, 0.25, 1, 4),
            "from_standstill": direction != "down" and chance(0.3),
            "activation": one_of(0, 0, 0.1),
            "activation_premium": one_of(0, 20),
            "shortfall_charge": one_of(0, 100),
        }
        optional = {"block_hours": one_of(0.25, 1, 4, 6, 24), "units": [name for name in units if chance()] or ["A"]}
        product |= {key: value for key, value in optional.items() if chance(0.7)}
        if chance(0.85):
            times = plants.history().index[-24 * one_of(9, 330, 330, 700) :]
            prices = pd.Series(random.exponential(one_of(3, 30), len(times)).round(2), times)
            prices = prices[times.day % 9 > 0] if len(times) > 1000 and chance() else prices
            product["prices"] = [str(plants.write_series(folder / f"r{number}.csv", prices))]
    return plants.write(folder, **keys), keys


def total_mw(keys, side):
    return sum(unit[f"{side}_mw"] for unit in keys["units"].values())


def assert_physical(result, keys):
    """The water lies between what the best and the worst points of the curves would move."""
    reservoir, efficiency = keys["reservoir"], keys["plant"]["round_trip_efficiency"]
    hours, level, top = result["hours"].values, result["level_mwh"].values, reservoir["capacity_mwh"]
    pump, generate = result["pump_mw"].values, result["generate_mw"].values
    assert min(level.min(), pump.min(), generate.min(), result["spill_mw"].min()) >= -SLACK
    assert level.max() <= top + SLACK
    assert pump.max() <= total_mw(keys, "pump") + SLACK
    assert (generate <= np.minimum(total_mw(keys, "generate"), result.get("demand_mw", np.inf)) + SLACK).all()
    assert keys["plant"]["short_circuit"] or np.minimum(pump, generate).max() <= SLACK

    before = np.append(reservoir["start_mwh"], level[:-1]) * (1 - reservoir["loss_per_day"]) ** (hours / 24)
    moved = (level - before) / hours - (result["inflow_mw"] - result["spill_mw"]).values
    up, down = (called(result, keys, side) for side in ("up", "down"))
    curved = any(key.endswith("curve") for unit in keys["units"].values() for key in unit)
    worst, slack = 0.85 / 0.93 if curved else 1, SLACK + 1e-6 * top
    assert (moved <= efficiency * (pump - up) - generate + down + slack).all()
    assert (moved >= efficiency * (worst * pump + down) - generate / worst - up - slack).all()


def held(result, keys, side):
    """Each product that takes range on that side, with its MW."""
    products = keys["reserves"].items() if "reserve_mw" in result else ()
    mw = result.get("reserve_mw")
    return [(each, mw.sel(reserve=name).values) for name, each in products if each["direction"] in (side, "both")]


def called(result, keys, side):
    return sum(product["activation"] * mw for product, mw in held(result, keys, side))


def assert_deliverable(result, keys):
    level, top = result["level_mwh"].values, keys["reservoir"]["capacity_mwh"]
    pump, generate = result["pump_mw"].values, result["generate_mw"].values
    spare = {"up": total_mw(keys, "generate") - generate + pump, "down": total_mw(keys, "pump") - pump + generate}
    for side, room in (("up", level), ("down", top - level)):
        products = held(result, keys, side)
        for product, mw in products:
            qualified = [keys["units"][name] for name in product.get("units", keys["units"])]
            assert mw.min() >= -SLACK
            assert mw.max() <= min(product["max_mw"], sum(u["generate_mw"] + u["pump_mw"] for u in qualified)) + SLACK
            assert "prices" in product or not mw.any()
        assert (sum(mw for _, mw in products) <= spare[side] + SLACK).all()
        # Inflow that the turbines cannot pass fills the room, whatever was sold.
        if side == "up" or "inflow" not in keys:
            assert (sum(product["sustain_hours"] * mw for product, mw in products) <= room + SLACK + 1e-5 * top).all()


def assert_exchange_takes(result, keys):
    floor, cap = keys["market"].get("price_floor", -np.inf), keys["market"].get("price_cap", np.inf)
    price, mw = ({side: result[name].sel(mode=side).values for side in ("pump", "generate")} for name in BID)
    for side, sign in (("pump", -1), ("generate", 1)):
        there = ~np.isnan(mw[side])
        assert (np.isfinite(price[side]) == there).all()
        assert ((price[side] >= floor) & (price[side] <= cap))[there].all()
        assert ((mw[side] > 0) & (mw[side] <= total_mw(keys, side) + SLACK))[there].all()
        assert not (sign * np.diff(price[side]) <= 0).any()
        assert not (np.diff(mw[side]) <= 0).any()
        np.testing.assert_allclose(mw[side], mw[side].round(1), atol=1e-6)
    assert not (price["pump"][:, 0] >= price["generate"][:, 0]).any()


BID = ("bid_price", "bid_mw")


def assert_saves(result, folder):
    for page in (file for file in hydroplan.save(result, folder / "out") if file.suffix == ".html"):
        assert not {"nan", "inf"} & set(page.read_text("utf-8").lower().replace("<", " ").replace(">", " ").split())


@pytest.mark.parametrize("seed", range(4))
def test_plans(tmp_path, seed):
    file, keys = random_plant(tmp_path, seed)
    plan = hydroplan.plan(file, workers=1)
    assert_physical(plan, keys)
    assert_deliverable(plan, keys)
    assert np.isfinite(plan["profit"]).all()
    assert_saves(plan, tmp_path)


@pytest.mark.parametrize("seed", [10])
def test_studies(tmp_path, seed):
    file, _ = random_plant(tmp_path, seed)
    comparison = hydroplan.compare(file, sweep=("market.price_impact", [7]), workers=1)
    dates = hydroplan.maintenance(file, "A", 5, start="2027-06-01", end="2027-06-15", workers=1)
    assert np.isfinite(comparison["profit"]).all()
    for result in (comparison, dates):
        assert_saves(result, tmp_path)


@pytest.mark.parametrize("seed", range(20, 24))
def test_bids(tmp_path, seed):
    file, keys = random_plant(tmp_path, seed)
    day = pd.Timestamp(DAYS[seed % len(DAYS)]) + pd.Timedelta(days=1)
    bid = hydroplan.bid(file, day.date(), ("0%", "40%", "100%")[seed % 3], minutes=(60, 15)[seed % 2])
    assert_exchange_takes(bid, keys)
    for name, product in keys["reserves"].items():
        offer = bid[["reserve_offer_mw", "reserve_least_price", "reserve_block"]].sel(reserve=name).to_dataframe()
        mw = offer["reserve_offer_mw"]
        assert mw.between(0, product["max_mw"] + SLACK).all()
        assert (mw.groupby(offer["reserve_block"]).nunique() == 1).all()
        assert ((mw > 0) == (offer["reserve_least_price"] >= 0)).all()
    assert_saves(bid, tmp_path)
    assert pd.read_excel(tmp_path / "out" / "bids.xlsx", "Curve template", engine="calamine").shape[1] <= 1 + 200


WAYS = ({}, {"bidding": True}, {"minutes": 15}, {"commit_units": True}, {"bidding": True, "commit_units": True})


@pytest.mark.parametrize("seed", range(30, 35))
def test_backtests(tmp_path, seed):
    file, keys = random_plant(tmp_path, seed)
    first = pd.Timestamp(DAYS[seed % len(DAYS)])
    last = first + pd.Timedelta(days=1)
    backtest = hydroplan.backtest(file, first.date(), last.date(), workers=1, **WAYS[seed % len(WAYS)])
    assert_physical(backtest, keys)
    assert_deliverable(backtest, keys)
    if "bid_mw" in backtest:
        assert_exchange_takes(backtest, keys)
    bound = float(backtest["perfect_foresight_profit"])
    assert backtest["profit"] <= bound + 1e-5 * abs(bound) + 0.1
    assert_saves(backtest, tmp_path)
