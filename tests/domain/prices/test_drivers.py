"""Forecasts with drivers, on the invented market whose prices follow its load, wind and sun."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import hydroplan
from hydroplan.domain.prices.forecaster import Forecaster
from hydroplan.scenario.driver_series import with_forecasts
from hydroplan.scenario.scenario_file import load_scenario
from tests import plants

DAY = "2026-12-15"
KINDS = {"load": "load", "wind": "renewable", "solar": "renewable"}


def drivers():
    table = pd.read_csv(plants.ROOT / "data" / "synthetic-drivers.csv")
    return table.set_index(pd.to_datetime(table.pop("time"), utc=True).dt.tz_convert("Europe/Berlin")).astype(float)


def scenario(folder, table, kinds=KINDS, **changes):
    table.to_csv(folder / "drivers.csv")
    prices = plants.write_series(folder / "prices.csv", plants.history()[-24 * 420 :])
    keys = {name: {"kind": kind, "files": "drivers.csv"} for name, kind in kinds.items()}
    return plants.write(
        folder, drivers=keys, market={"prices": [str(prices)]} | changes, plan={"period_hours": 4, "levels": 20}
    )


def archive(table, days=4):
    """Every morning's forecast of the next days, with an error that grows."""
    random, issues = np.random.default_rng(0), []
    for day in pd.date_range("2026-07-01", "2026-12-27", tz="Europe/Berlin"):
        rows = table[day : day + pd.DateOffset(days=days, hours=-1)]
        misses = 1 + 0.03 * np.arange(len(rows))[:, None] / 24 * random.standard_normal(3)
        issues.append((rows * misses).assign(issued=day - pd.Timedelta(hours=15)))
    return pd.concat(issues)


def forecasts(file, cleared=False):
    """The errors over the last four weeks, [day, day ahead, hour], and whether the 80% range held the next day's."""
    study = with_forecasts(plants.study_of(file, None), load_scenario(file))
    rows = np.arange(len(study.prices) - 35, len(study.prices) - 7)
    outlooks = Forecaster(study.known_before(study.prices.days[rows[0] + 1])).outlooks(study.prices, rows, cleared)
    low, median, high = np.percentile([each.paths(each.bid_errors[:3]) for each in outlooks], [10, 50, 90], axis=3)
    real = study.prices.values[rows[:, None] + [1, 2, 3]]
    return np.abs(median - real), ((low <= real) & (real <= high))[:, 0], (high - low)[:, 0]


def test_drivers_cut_the_error_the_spread_follows_the_hour_and_only_an_archive_reaches_the_water_values(tmp_path):
    table = drivers()
    without, after_without = (forecasts(scenario(tmp_path, table, {}), cleared)[0] for cleared in (False, True))
    errors, inside, widths = forecasts(scenario(tmp_path, table))
    assert errors[:, 0].mean() < 0.7 * without[:, 0].mean()
    assert 0.68 < inside.mean() < 0.9
    wide = widths > np.median(widths)
    assert errors[:, 0][wide].mean() > 1.5 * errors[:, 0][~wide].mean()
    np.testing.assert_array_equal(forecasts(scenario(tmp_path, table), cleared=True)[0], after_without)
    issued = scenario(tmp_path, archive(table))
    assert forecasts(issued)[0][:, 2].mean() < 0.7 * errors[:, 2].mean()
    assert forecasts(issued, cleared=True)[0][:, 0].mean() < 0.7 * after_without[:, 0].mean()


def test_a_price_forecast_beside_the_drivers_gets_the_trust_that_it_adds(tmp_path):
    table, prices = drivers(), plants.history().tz_convert("Europe/Berlin")["2026-08-01":]
    issued = prices.index.normalize() - pd.Timedelta(hours=15)

    def error(noise):
        said = prices + noise * np.random.default_rng(0).standard_normal(len(prices))
        said.to_frame().assign(issued=issued).to_csv(tmp_path / "issues.csv")
        return forecasts(scenario(tmp_path, table, forecasts=["issues.csv"]))[0][:, 0].mean()

    alone = forecasts(scenario(tmp_path, table))[0][:, 0].mean()
    assert error(2) < 0.5 * alone
    assert error(300) == pytest.approx(alone, rel=0.03)


@pytest.mark.parametrize("issued", [False, True])
def test_no_bid_sees_anything_from_after_its_gate(tmp_path, issued):
    table = archive(drivers()) if issued else drivers()
    before = hydroplan.bid(scenario(tmp_path, table), DAY, "50%")
    gate = pd.Timestamp("2026-12-14 12:00", tz="Europe/Berlin")
    late = (
        (table["issued"] > gate).to_numpy() if issued else table.index >= pd.Timestamp("2026-12-16", tz="Europe/Berlin")
    )
    table.loc[late, "wind_mw"] *= 0.5
    if issued:
        revised = table[table["issued"] == gate - pd.Timedelta(hours=3)].assign(
            issued=gate + pd.Timedelta(minutes=1), wind_mw=9000.0
        )
        table = pd.concat([table, revised])
    xr.testing.assert_identical(hydroplan.bid(scenario(tmp_path, table), DAY, "50%"), before)


@pytest.mark.parametrize(
    ("spoil", "note"),
    [
        (lambda wind: wind.mask(wind.index >= f"{DAY} 06:00+01:00"), "wind lacks its forecast for 2026-12-15"),
        (lambda wind: wind.mask(wind.index >= f"{DAY} 00:00+01:00", wind.shift(24)), "wind is the same for 2026-12-15"),
        (
            lambda wind: wind.mask(wind.index >= "2026-12-01 00:00+01:00", wind / 1000),
            "wind is far from its usual size",
        ),
        (lambda wind: wind[::-1].to_numpy(), "wind has not made past forecasts better"),
    ],
    ids=["missing", "stale", "unit", "zone"],
)
def test_a_doubtful_driver_is_named_and_the_forecast_falls_back(tmp_path, spoil, note):
    table = drivers()
    table["wind_mw"] = spoil(table["wind_mw"])
    found = hydroplan.bid(scenario(tmp_path, table, {"wind": "renewable"}), DAY, "50%")
    assert note in found.attrs["notes"]
    without = hydroplan.bid(scenario(tmp_path, table, {}), DAY, "50%")
    np.testing.assert_array_equal(found["bid_mw"], without["bid_mw"])
    assert found["recent_error"] == without["recent_error"]


@pytest.mark.parametrize("scaled", ["wind_mw", "load_mw"])
def test_wind_and_load_in_different_units_are_not_subtracted(tmp_path, scaled):
    table = drivers()
    table[scaled] *= 1000
    table.columns = table.columns.str.removesuffix("_mw")
    found = hydroplan.bid(scenario(tmp_path, table, {"load": "load", "wind": "renewable"}), DAY, "50%")
    assert "wind is out of all proportion to the load" in found.attrs["notes"]
    assert "wind" not in found.attrs["source"]


def test_given_drivers_are_found_under_the_scenarios_heading_and_are_not_passed_over_in_silence(tmp_path, caplog):
    table, given = drivers().rename(columns={"wind_mw": "Onshore"}), tmp_path / "given.csv"
    keys = {"drivers.wind.select": "Onshore"}
    table[DAY:DAY].to_csv(given)
    found = hydroplan.bid(scenario(tmp_path, table[:"2026-12-14"]), DAY, "50%", drivers=given, overrides=keys)
    assert "wind" in found.attrs["source"] and "are not used" not in caplog.text
    (table[DAY:DAY] * [1, 2, 1]).to_csv(given)
    hydroplan.bid(scenario(tmp_path, table), DAY, "50%", drivers=given, overrides=keys)
    assert caplog.text.count("are not used") == 1 and "already have wind for 2026-12-15" in caplog.text


def test_given_drivers_fill_the_day_and_later_days_move_the_water_values(tmp_path, run):
    table = drivers()
    whole = hydroplan.bid(scenario(tmp_path, table), DAY, "50%")
    file, given = scenario(tmp_path, table[:"2026-12-13"]), tmp_path / "given.csv"
    table["2026-12-14":DAY].to_csv(given)
    np.testing.assert_allclose(
        hydroplan.bid(file, DAY, "50%", drivers=given)["expected_price"], whole["expected_price"]
    )
    residual = table.loc[DAY] @ [1, -1, -1]
    np.testing.assert_allclose(whole["residual_load_mw"], residual)
    said = run("bid", file, "--day", DAY, "--level", "50%", "--drivers", given, "--out", tmp_path).stdout
    change = abs(residual.mean() - (table.loc["2026-12-14"] @ [1, -1, -1]).mean())
    assert f" residual load is {change:,.0f} MW" in said and "Over the last four weeks" in said
    assert "Residual load, GW" in (tmp_path / "report.html").read_text("utf-8")

    prices, values = plants.write_series(tmp_path / "day.csv", plants.history().tz_convert("Europe/Berlin")[DAY]), []
    for wind in (4000.0, 40_000.0):
        later = table["2026-12-14":"2026-12-18"].copy()
        later.loc["2026-12-16":, "wind_mw"] = wind + np.arange(72)
        later.to_csv(given)
        values.append(float(hydroplan.schedule(file, prices, "50%", drivers=given)["end_water_value"]))
    assert values[0] > 1.2 * values[1]


def test_a_backtest_gives_its_forecast_and_its_error(tmp_path, run_json):
    found = run_json(
        "backtest", scenario(tmp_path, drivers()), "--from", DAY, "--to", "2026-12-18", "--bidding", "--out", tmp_path
    )
    table = pd.read_csv(tmp_path / "schedule.csv")
    assert found["forecast_error"] == pytest.approx((table["forecast_price"] - table["price"]).abs().mean(), rel=1e-5)


@pytest.mark.parametrize(
    ("headings", "keys", "outcome"),
    [
        (["Actual Total Load (MW)", "Day-ahead Total Load Forecast (MW)"], {"kind": "load"}, 2),
        (["Residual load [MW]", "grid load [MW]"], {"kind": "load"}, 2),
        (["Photovoltaics and wind [MWh]", "Photovoltaics [MWh]"], {"kind": "renewable", "select": "Photovoltaics"}, 2),
        (["Intraday (MW)", "Day-ahead (MW)", "Actual (MW)"], {"kind": "renewable"}, 2),
        (["load_mw", "x (EUR/MWh)"], {"kind": "other"}, 2),
        (["load_mw", "temperature"], {"kind": "other", "select": "temperature"}, 2),
        (["Wind offshore [MW]", "Wind onshore [MW]"], {"kind": "renewable"}, "give drivers.x.select as one of"),
        (["Actual (MW)"], {"kind": "renewable"}, "not known before the auction"),
        (["Total load (MW)"], {"kind": "renewable"}, "is a load"),
    ],
)
def test_the_forecast_is_picked_from_an_export_and_never_the_outcome(tmp_path, headings, keys, outcome):
    plants.write_table(tmp_path / "x.csv", {name: np.arange(24) + place + 0.5 for place, name in enumerate(headings)})
    file = plants.write(tmp_path, drivers={"x": keys | {"files": "x.csv"}})

    def read():
        return with_forecasts(plants.study_of(file, None), load_scenario(file)).drivers[0].archive.prices[0, 0, 0]

    if isinstance(outcome, str):
        with pytest.raises(hydroplan.InputError, match=outcome):
            read()
    else:
        assert read() == outcome - 0.5
