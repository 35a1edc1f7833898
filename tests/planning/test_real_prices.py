"""The figures that the manual promises, on real prices."""

import pandas as pd
import pytest

import hydroplan
from benchmarks.known_year import solver_profit
from tests.oracles import best_profit


def year_of_prices(real_data, market, year):
    table = pd.read_csv(real_data / "prices" / "history" / f"{market}.csv", index_col="time", parse_dates=True)
    return table["price"].tz_convert("Europe/Berlin")[str(year)].to_numpy()


@pytest.mark.parametrize(("market", "year"), [("ch", 2023), ("de-lu", 2024)])
def test_with_known_prices_the_solver_earns_what_the_linear_programme_does(real_data, market, year):
    prices = year_of_prices(real_data, market, year)
    profit, end = solver_profit(prices, 1060, 8500, 0.78)
    assert profit == pytest.approx(best_profit(prices, 1060, 1060, 8500, 4250, end, efficiency=0.78), rel=1e-3)


@pytest.mark.parametrize(
    ("plant", "mw", "mwh", "share", "tolerance"),
    [("daily", 1060, 8500, 0.963, 0.10), ("long", 2200, 352_000, 0.899, 0.15)],
)
def test_sample_years_earn_about_what_the_last_real_year_allowed(real_data, plant, mw, mwh, share, tolerance):
    best = best_profit(year_of_prices(real_data, "de-lu", 2025), mw, mw, mwh, mwh / 2, mwh / 2, efficiency=0.78)
    plan = hydroplan.plan(real_data / "plants" / f"{plant}.toml")
    assert float(plan["profit"].sel(statistic="mean")) == pytest.approx(share * best, rel=tolerance)


# The manual's figures are for several years and plants, which take minutes, and are left to the benchmark.
def test_a_bidders_share(real_data):
    found = hydroplan.backtest(real_data / "plants" / "daily.toml", "2025-01-01", "2025-06-30", bidding=True)
    assert 0.9 < found["share"] < 0.97 < found["share_with_known_prices"] < 1


@pytest.mark.parametrize(("plant", "last", "least"), [("long", "2025-12-31", 0.915), ("kaprun", "2025-03-31", 0.88)])
def test_the_share_with_known_prices(real_data, plant, last, least):
    found = hydroplan.backtest(real_data / "plants" / f"{plant}.toml", "2025-01-01", last)
    assert least < found["share"] < 1


def test_a_bidder_gains_from_real_forecasts(real_data):
    keys = {"market.prices": str(real_data / "prices" / "history" / "fi.csv"), "market.holidays": "FI"}
    options = {"bidding": True, "forecasts": real_data / "forecasts" / "fi.csv", "overrides": keys}
    found = hydroplan.backtest(real_data / "plants" / "weekly.toml", "2025-09-01", "2025-12-31", **options)
    assert 0.86 < found["share"] < found["share_with_known_prices"] < 1


def test_the_reference_plant_has_its_full_state_space(real_data):
    plan = hydroplan.plan(real_data / "plants" / "daily-outages.toml", years=20)
    assert [plan.sizes[name] for name in ("time", "price_state", "outage_state")] == [8760, 15, 5]
    assert plan.attrs["converged"] and plan.attrs["solver_levels"] == 200


def test_a_real_load_as_the_stream_of_demands(real_data):
    demand = {"demand.file": str(real_data / "prices" / "history" / "de-load.csv"), "demand.scale": 0.012}
    plan = hydroplan.plan(real_data / "plants" / "daily.toml", years=20, overrides=demand)
    assert (plan["generate_mw"] <= plan["demand_mw"] + 1e-9).all()
    assert 0.2 < plan["generated_mwh"].sum() / plan["demand_mwh"].sum() < 0.6
