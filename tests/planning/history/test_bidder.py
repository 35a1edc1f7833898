"""A backtest that bids, runs by the quarter-hour, and stands beside the plant's own record."""

import numpy as np
import pandas as pd
import pytest

import hydroplan
from hydroplan.planning.bidding.bidder import Bidder
from hydroplan.results.dataset import local_times
from tests import plants
from tests.oracles import best_profit

RESERVES = {
    name: {"direction": name, "max_mw": 30, "block_hours": 4, "sustain_hours": 1, "select": f"afrr_{name}"}
    | {"prices": [str(plants.RESERVES)]}
    for name in ("up", "down")
}


def test_a_days_bids_see_none_of_its_prices(tmp_path):
    history, cut = plants.history(), pd.Timestamp("2026-03-29", tz="Europe/Berlin")
    files = [plants.PRICES, plants.write_series(tmp_path / "h.csv", history.where(history.index < cut, 9000 - history))]
    plain, changed = (
        hydroplan.backtest(
            plants.write(tmp_path, market={"prices": [str(file)]}), "2026-03-25", "2026-03-30", bidding=True
        )
        for file in files
    )
    days = local_times(plain).day
    for name in ("bid_price", "bid_mw"):
        first, second = (each[name][days <= 29].dropna("block", how="all") for each in (plain, changed))
        np.testing.assert_array_equal(first, second)
    assert (plain["sold_mw"] != changed["sold_mw"])[days == 29].any()


def test_the_files_give_the_profit_and_a_day_is_bid_as_the_command_bids_it(tmp_path, run_json):
    file = plants.write(tmp_path)
    found = run_json("backtest", file, "--from", "2026-06-01", "--to", "2026-06-28", "--bidding", "--out", tmp_path)
    table, bids = (pd.read_csv(tmp_path / name) for name in ("schedule.csv", "bids.csv"))
    at = bids.merge(table[["time", "price"]], on="time", suffixes=("", "_cleared"))
    sign = np.where(at["side"] == "pump", -1, 1)
    taken = at[sign * (at["price_cleared"] - at["price"]) >= 0].groupby(["time", "side"])["mw"].max().unstack()
    sold = taken.reindex(table["time"]).fillna(0).eval("generate - pump").to_numpy()
    net = table["generate_mw"] - table["pump_mw"]
    np.testing.assert_allclose(table["sold_mw"], sold)
    assert found["retraded_mwh"] == pytest.approx((net - sold).abs().sum())
    assert found["profit"] == pytest.approx(table["price"] @ net - 20 * found["retraded_mwh"])
    assert 0.75 < found["share"] < found["share_with_known_prices"] < 1
    hydroplan.save(hydroplan.bid(file, "2026-06-01", 400), tmp_path / "bid")
    assert hydroplan.schedule(
        file, plants.write_series(tmp_path / "p.csv", table["price"][:24].tolist(), "2026-06-01"), 400,
        bids=tmp_path / "bid" / "bids.csv", end_value=0,
    )["sold_mw"].values == pytest.approx(sold[:24], abs=3)  # fmt: skip


def test_quarter_hours_against_an_independent_programme(tmp_path):
    hourly = plants.history()
    times = pd.date_range(hourly.index[0], periods=4 * len(hourly), freq="15min")
    quarters = pd.Series(hourly.to_numpy().repeat(4) + np.resize([30, 10, -10, -30], len(times)), times)
    file = plants.write(tmp_path, market={"prices": [str(plants.write_series(tmp_path / "q.csv", quarters))]})
    fine, coarse = (hydroplan.backtest(file, "2026-02-02", "2026-02-08", bidding=True, minutes=m) for m in (15, None))
    best = best_profit(fine["price"].values, 100, 100, 800, 400, float(fine["level_mwh"][-1]), hours=0.25)
    assert float(fine["perfect_foresight_profit"]) == pytest.approx(best)
    assert fine["profit"] > 1.1 * coarse["profit"], "the bids have learnt the saw-tooth"
    plants.assert_balanced(fine, 400)


def test_reserves_gain_one_machine_about_what_they_gain_real_units(tmp_path):
    units = dict.fromkeys("AB", plants.UNIT | {"generate_min_mw": 15, "pump_min_mw": 35})

    def gain(reserves, real):
        file = plants.write(tmp_path, units=units, reserves=reserves)
        found = hydroplan.backtest(file, "2026-05-04", "2026-05-13", commit_units=real)
        return float(found["profit"] + 80 * found["level_mwh"][-1])

    one_machine, committed = (gain(RESERVES, real) - gain({}, real) for real in (False, True))
    assert one_machine == pytest.approx(committed, rel=0.2)
    assert committed > 0


def test_a_record_of_the_replay_itself_gives_the_scenario_back_and_another_plants_contradicts_it(tmp_path, run_json):
    file, days = plants.write(tmp_path), ("--from", "2026-01-01", "--to", "2026-03-31")
    replay = run_json("backtest", file, *days, "--out", tmp_path / "first")
    record = pd.read_csv(tmp_path / "first" / "schedule.csv")[["time", "generate_mw", "pump_mw"]]

    def actual(table):
        table.to_csv(tmp_path / "record.csv", index=False)
        found = run_json("backtest", file, *days, "--actual", tmp_path / "record.csv", "--out", tmp_path)["actual"]
        return found, (tmp_path / "report.html").read_text("utf-8")

    found, page = actual(record)
    assert (found["generated_mwh"], found["pumped_mwh"]) == pytest.approx(tuple(record.iloc[:, 1:].sum()))
    assert found["cash"] == pytest.approx(replay["profit"])
    assert found["round_trip_efficiency"] == pytest.approx(0.8, abs=0.01)
    assert found["storage_mwh"] == pytest.approx(800, rel=0.1)
    assert ("no gain" in page, "The record implies" in page) == (True, False)
    page = actual(record.assign(generate_mw=1.7 * record["generate_mw"], pump_mw=2 * record["pump_mw"]))[1]
    assert all(words in page for words in ("round-trip efficiency of 6", "MWh of storage", "pumped at up to 200 MW"))
    found, page = actual(record.drop(columns="pump_mw"))
    assert (found["pumped_mwh"], found["cash"], "n/a" in page) == (None, None, False)


@pytest.mark.parametrize("commit_units", [False, True])
def test_the_backtest_makes_the_bids_that_the_command_does(tmp_path, monkeypatch, commit_units):
    """A backtest of one day starts from the same fit and state. Real units with a pause make the offers be cut."""
    unit = plants.UNIT | {"generate_min_mw": 20, "pump_min_mw": 50, "min_run_hours": 2, "start_cost": 40}
    product = {"block_hours": 4, "max_mw": 30, "sustain_hours": 1, "prices": str(plants.RESERVES)}
    reserves = {f"afrr_{side}": product | {"direction": side, "select": f"afrr_{side}"} for side in ("up", "down")}
    file = plants.write(tmp_path, units={"A": unit, "B": unit}, plant={"changeover_minutes": 60}, reserves=reserves)
    made, offer = [], Bidder.reserve_offers
    monkeypatch.setattr(
        Bidder, "reserve_offers", lambda *given, **named: made.append(offer(*given, **named)) or made[-1]
    )

    replay = hydroplan.backtest(file, "2026-06-10", "2026-06-10", bidding=True, commit_units=commit_units)
    (replayed,), offered = made.copy(), hydroplan.bid(file, "2026-06-10", 400)
    np.testing.assert_array_equal(offered["reserve_offer_mw"], replayed.mw)
    np.testing.assert_array_equal(offered["reserve_least_price"], replayed.least_price)

    prices = pd.read_csv(plants.RESERVES).query("time.str.startswith('2026-06-10')")[list(reserves)].to_numpy().T
    won = np.where(prices >= replayed.least_price, replayed.mw, 0)
    assert 0 < won.sum() < replayed.mw.sum()
    sold = plants.write_table(tmp_path / "sold.csv", dict(zip(reserves, won, strict=True)), "2026-06-10")
    bid = hydroplan.bid(file, "2026-06-10", 400, sold=sold)
    for name in ("bid_price", "bid_mw"):
        np.testing.assert_array_equal(bid[name], replay[name])


def test_offers_leave_real_units_the_pauses_in_which_they_change_mode():
    """With spinning reserve sold in every block, they would keep one mode all day and earn under half."""
    found = hydroplan.backtest(
        plants.SCENARIOS / "reserves-germany.toml", "2026-05-01", "2026-05-04", bidding=True, commit_units=True
    )
    days = found[["pump_mw", "generate_mw"]].coarsen(time=24).max()
    assert ((days["pump_mw"] > 0) & (days["generate_mw"] > 0)).all()
    assert found["product_income"].sum() > 0
    assert found["share"] > 0.8 * found["share_with_known_prices"]
