"""Bids made before the auction, and the forecasts behind them."""

import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr
from scipy import sparse
from scipy.optimize import linprog

import hydroplan
from hydroplan.domain.plant.state import settled_state
from hydroplan.domain.time.calendar import days_calendar
from hydroplan.planning.bidding.fitting import fit_curves
from hydroplan.planning.bidding.price_paths import PricePaths
from hydroplan.planning.conditions import known_conditions
from hydroplan.planning.dispatch.on_paths import PathDispatch
from tests import plants

DAY = "2026-06-10"
REAL = dict.fromkeys("AB", plants.UNIT | {"generate_min_mw": 20, "pump_min_mw": 50})


def prices_on(day=DAY):
    return plants.history().tz_convert("Europe/Berlin")[day]


def test_the_fit_comes_close_to_the_best_curves_of_a_linear_programme(tmp_path):
    """That programme may give every path its own step, so no curves do better."""
    random, paths, hours = np.random.default_rng(0), 64, 24
    prices = (
        70 + 40 * np.sin(np.arange(hours) / 2) + random.normal(0, 25, (paths, 1)) + random.normal(0, 12, (paths, hours))
    )
    conditions = known_conditions(plants.study(tmp_path), days_calendar(DAY, 1, "Europe/Berlin"))[0]
    price_paths, dispatch = (
        PricePaths(prices, [np.full(1, 70.0)], np.zeros((1, paths))),
        PathDispatch(conditions, [settled_state(400.0, np.zeros((2, 2), bool))]),
    )

    def gain(sold):
        return dispatch.run(prices, price_paths.worth(), sold[None]).gain.mean()

    # Variables by path and hour: pumped, generated, level, traded up, traded down, sold.
    n, one = prices.size, sparse.eye(prices.size)
    carried = one - sparse.kron(sparse.eye(paths), sparse.eye(hours, k=-1))
    equal = sparse.bmat([[-0.8 * one, one, carried, None, None, None], [-one, one, None, -one, one, -one]])
    order = np.argsort(prices, axis=0) * hours + np.arange(hours)
    rising = sparse.hstack(
        [sparse.csr_matrix((n - hours, 5 * n)), one.tocsr()[order[:-1].ravel()] - one.tocsr()[order[1:].ravel()]]
    )
    ends = np.tile(np.arange(hours) == hours - 1, paths)
    cost = np.concatenate([prices.ravel(), -prices.ravel(), -70.0 * ends, np.full(2 * n, 20), np.zeros(n)])
    bounds = np.repeat([(0, 100), (0, 100), (0, 800), (0, 200), (0, 200), (-100, 100)], n, axis=0)
    opening = np.append(400 * np.roll(ends, 1), np.zeros(n))
    best = -linprog(cost, rising, np.zeros(n - hours), equal, opening, bounds).fun / paths - 70 * 400

    fitted = gain(fit_curves(dispatch, price_paths, (-500, 4000))[0].cleared(prices))
    fixed = gain(
        np.tile(
            np.diff(dispatch.run(prices.mean(0)[None], price_paths.worth(slice(1))).operation.mw, axis=0)[0], (paths, 1)
        )
    )
    assert fixed < 0.95 * best < fitted <= best


@pytest.mark.parametrize(("day", "minutes", "count"), [(DAY, 60, 24), ("2026-03-29", 15, 92), ("2026-10-25", 30, 50)])
def test_curves_keep_to_limits_lots_and_loads_and_the_template_says_the_same(tmp_path, run_json, day, minutes, count):
    file = plants.write(tmp_path, units=REAL, market={"price_floor": 0, "price_cap": 120})
    found = run_json("bid", file, "--day", day, "--level", "50%", "--minutes", minutes, "--out", tmp_path)
    assert (found["retrade_cost"], found["minutes"]) == (20, minutes)
    assert 0 < found["expected_retraded_mwh"] < found["expected_traded_mwh"]
    bids, forecast = (pd.read_csv(tmp_path / name) for name in ("bids.csv", "forecast.csv"))
    assert len(forecast) == count
    assert (forecast["p10"] <= forecast["p90"]).all()
    assert bids["price"].between(0, 120).all()
    np.testing.assert_allclose(bids["mw"], bids["mw"].round(1))
    assert set(bids["mw"][bids["side"] == "pump"]) <= {50, 100}
    assert bids["mw"].between(20, 100).all()

    bought_mwh = bids.query("side == 'pump' and price == 120")["mw"].sum() * minutes / 60
    said = re.search(r"The bids buy ([\d,]+) MWh", (tmp_path / "report.html").read_text("utf-8"))
    assert (float(said[1].replace(",", "")) if said else 0) == pytest.approx(bought_mwh, abs=0.5)

    (_, _, *across), *rows = openpyxl.load_workbook(tmp_path / "bids.xlsx")["Curve template"].values
    assert (across[0], across[-1], len(rows)) == (0, 120, count)
    assert len(across) <= 200
    for time, (_, _, *volumes) in zip(forecast["time"], rows, strict=True):
        pump, generate = (bids[(bids["time"] == time) & (bids["side"] == side)] for side in ("pump", "generate"))
        bought = (pump[["mw"]].to_numpy() * (pump[["price"]].to_numpy() >= across)).max(0, initial=0)
        sold = (generate[["mw"]].to_numpy() * (generate[["price"]].to_numpy() <= across)).max(0, initial=0)
        assert not np.any(np.multiply(bought, sold))
        assert volumes == pytest.approx(np.subtract(bought, sold))
        assert (np.diff(volumes) <= 0).all()


def test_bids_see_no_price_of_their_day(tmp_path):
    history = plants.history()
    changed = plants.write_series(tmp_path / "changed.csv", history.where(history.index < prices_on().index[0], 9000))
    plain, other = (
        hydroplan.bid(plants.write(tmp_path, **keys), DAY, 400) for keys in ({}, {"market": {"prices": [str(changed)]}})
    )
    xr.testing.assert_equal(plain, other)


def test_a_forecast_is_followed_to_the_quarter_hour_and_a_true_one_pays(tmp_path):
    file, real = plants.write(tmp_path), prices_on().to_numpy().repeat(4)[::-1] + np.tile([9, 3, -3, -9], 24)
    truth = plants.write_series(tmp_path / "truth.csv", real, DAY, 15)
    gains = []
    for forecast in (None, truth):
        bid = hydroplan.bid(file, DAY, 400, forecast=forecast, minutes=15)
        hydroplan.save(bid, tmp_path)
        schedule = hydroplan.schedule(file, truth, 400, bids=tmp_path / "bids.csv")
        gains.append(float(schedule["profit"] + schedule["water_gain"]))
    assert np.abs(bid["expected_price"] - real).mean() < 5
    assert gains[1] > gains[0]


def test_dearer_trading_makes_bids_that_need_less_of_it(tmp_path):
    cheap, dear = (hydroplan.bid(plants.write(tmp_path, market={"retrade_cost": c}), DAY, 400) for c in (2, 200))
    assert dear["expected_retraded_mwh"] < cheap["expected_retraded_mwh"] / 3
    assert dear["expected_gain"] < cheap["expected_gain"] < cheap["gain_with_known_prices"]


def archive(folder, values, hour=9):
    """Three days ahead, issued each day at this hour, for the last half year."""
    times = plants.history().tz_convert("Europe/Berlin").index
    issues = pd.date_range(f"2026-01-01 {hour}:00", f"{DAY} 23:00", freq="D", tz="Europe/Berlin")
    rows = [(issued, first) for issued in issues for first in [times.searchsorted(issued) + 24 - hour]]
    table = pd.concat(
        pd.DataFrame({"issued": issued, "time": times[first : first + 72], "price": values[first : first + 72]})
        for issued, first in rows
    )
    table.to_csv(folder / "archive.csv", index=False)
    return {"market": {"forecasts": [str(folder / "archive.csv")]}}


def test_an_archive_is_trusted_as_far_as_it_has_earned_and_only_before_the_gate(tmp_path):
    real, random = plants.history().to_numpy(), np.random.default_rng(0)

    def forecast(**keys):
        return hydroplan.bid(plants.write(tmp_path, **keys), DAY, 400)["expected_price"].to_numpy()

    def error(expected):
        return np.abs(expected - prices_on().to_numpy()).mean()

    own = forecast()
    assert error(forecast(**archive(tmp_path, real))) < error(own) / 5
    np.testing.assert_array_equal(forecast(**archive(tmp_path, random.normal(80, 60, len(real)))), own)

    keys = archive(tmp_path, real, hour=13)
    before, table = forecast(**keys), pd.read_csv(tmp_path / "archive.csv")
    table.assign(price=table["price"].where(table["issued"] < "2026-06-09", 500)).to_csv(
        tmp_path / "archive.csv", index=False
    )
    np.testing.assert_array_equal(forecast(**keys), before)
    assert forecast(market=keys["market"] | {"gate_closes": "14:00"}).min() > 300


def test_a_reserves_least_price_is_what_holding_it_costs(tmp_path):
    """With tariffs the day is known, so two schedules give that cost."""
    reserve = {"up": {"direction": "up", "max_mw": 30, "block_hours": 4}}
    keys = {"tariffs": plants.TARIFFS, "reserves": reserve, "reservoir": {"capacity_mwh": 3000}}
    file = plants.write(tmp_path, **keys, units=dict.fromkeys("AB", plants.UNIT | {"pump_min_mw": 50}))
    hydroplan.save(hydroplan.bid(file, "2027-01-04", 1500), tmp_path)
    offers, prices = pd.read_csv(tmp_path / "reserve_bids.csv"), tmp_path / "forecast.csv"
    assert offers["mw"].tolist() == [30] * 6

    def gain(block):
        sold = plants.write_table(tmp_path / "sold.csv", {"up": 30 * (np.arange(24) // 4 == block)})
        schedule = hydroplan.schedule(file, prices, 1500, sold=sold, select="price")
        return float(schedule["profit"] + schedule["water_gain"])

    costs = [(gain(None) - gain(block)) / 120 for block in range(6)]
    assert max(costs) > 20
    assert offers["price"].tolist() == pytest.approx(costs, abs=1)


def test_energy_bids_leave_sold_reserves_free(tmp_path):
    reserves = {name: {"direction": name, "max_mw": 30, "block_hours": 4} for name in ("up", "down")}
    hours = np.arange(24)
    sold = plants.write_table(tmp_path / "sold.csv", {"up": 25 * (hours >= 16), "down": 10 * (hours >= 20)}, DAY)
    bid = hydroplan.bid(plants.write(tmp_path, units=REAL, reserves=reserves), DAY, 700, sold=sold)
    mw, price = (bid[name].sel(mode="generate").to_numpy()[16:] for name in ("bid_mw", "bid_price"))
    assert (price[:, 0] == -600).all()
    assert np.nanmax(mw) <= 75
    assert np.nanmin(mw[4:]) >= 30
    assert not bid["reserve_offer_mw"].any()


def test_bids_do_not_turn_round_a_plant_that_cannot_pause_for_its_reserves(tmp_path):
    keys = {"units": REAL, "reserves": {"up": {"direction": "up", "max_mw": 30, "block_hours": 4}}}
    held = (np.arange(24) >= 12) & (np.arange(24) < 20)
    sold = plants.write_table(tmp_path / "sold.csv", {"up": 10 * held}, DAY)

    def sides(pause):
        bid = hydroplan.bid(plants.write(tmp_path, **keys, plant={"changeover_minutes": pause}), DAY, 400, sold=sold)
        return bid["bid_mw"][11:21].notnull().any(["time", "block"]).sum()

    assert (sides(0), sides(15)) == (2, 1)


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ({"level": None}, "--level is missing"),
        ({"day": "2024-03-01"}, "bids need a year of prices before it"),
        ({"minutes": 20}, "--minutes is 20"),
        ({"forecast": plants.TOMORROW}, "has nothing for 2026-06-10"),
        ({"after": plants.ROOT / "data"}, "holds no schedule"),
    ],
)
def test_refusal(tmp_path, arguments, expected):
    with pytest.raises(hydroplan.InputError, match=re.escape(expected)):
        hydroplan.bid(plants.write(tmp_path), **({"day": DAY, "level": 400} | arguments))
