"""Advice does not depend on how busy the machine is."""

import itertools
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import hydroplan
from hydroplan.linear import search
from tests import plants

UP = {"up": {"direction": "up", "max_mw": 30, "block_hours": 4, "prices": [str(plants.RESERVES)], "select": "afrr_up"}}


@pytest.fixture
def busy(monkeypatch):
    """Makes every step of a search seem to take an hour."""
    clock = itertools.count(step=3600.0)
    return lambda: monkeypatch.setattr(search, "time", SimpleNamespace(monotonic=lambda: next(clock)))


def awkward(folder, **keys):
    sizes = np.random.default_rng(0).uniform(40, 200, 6)
    fixed = ({"generate_mw": mw, "generate_min_mw": mw, "pump_mw": mw, "pump_min_mw": mw} for mw in sizes)
    return plants.write(folder, units={f"U{n}": unit | {"start_cost": 90} for n, unit in enumerate(fixed)}, **keys)


def day_of_prices(folder):
    return plants.write_series(folder / "prices.csv", np.random.default_rng(1).uniform(0, 150, 48), minutes=30)


def test_a_search_that_runs_out_of_work_says_so_and_ends_alike_on_a_busy_machine(tmp_path, monkeypatch, busy):
    monkeypatch.setattr(search, "_WORK", 1)
    monkeypatch.setattr(search, "_NODES", 1)
    arguments = awkward(tmp_path), day_of_prices(tmp_path), 400
    quiet = hydroplan.schedule(*arguments, end_value=80)
    assert quiet.attrs["timed_out"] and "cut short at its usual limit of work" in quiet.attrs["notes"]
    busy()
    xr.testing.assert_equal(hydroplan.schedule(*arguments, end_value=80), quiet)


def test_a_gap_holds_no_penalty_for_a_limit_that_cannot_be_kept(tmp_path):
    plant = awkward(tmp_path, reservoir={"capacity_mwh": 8000}, limits={"floor": {"min_level": 7000}})
    hurried = hydroplan.schedule(plant, day_of_prices(tmp_path), 400, end_value=80, time_limit=1e-6)
    assert "No schedule keeps to the limits" in hurried.attrs["notes"]
    # All the plant's power, for two hours at the dearest price. A MWh under the limit has a penalty of 15,000 an hour.
    assert float(hurried["gap"]) < 650 * 2 * 150


def test_bids_of_five_minutes_offer_reserves_and_are_saved(tmp_path, busy):
    busy()
    units = dict.fromkeys("AB", plants.UNIT | {"generate_min_mw": 10, "pump_min_mw": 20})
    plant = plants.write(tmp_path, units=units, reserves=UP, plant={"changeover_minutes": 10})
    bids = hydroplan.bid(plant, "2026-01-01", "50%", minutes=5)
    hydroplan.save(bids, tmp_path / "out")
    offers = pd.read_csv(tmp_path / "out" / "reserve_bids.csv")
    assert offers["hours"].tolist() == [4] * 6 and offers["mw"].max() == 30


def test_the_hard_day_has_offers_and_a_good_schedule_with_no_time_at_all(real_data, tmp_path, busy):
    busy()
    plant, prices = real_data / "plants" / "hard-day.toml", tmp_path / "prices.csv"
    quarters = pd.read_csv(real_data / "prices" / "history" / "de-lu-15min.csv", index_col="time", parse_dates=True)
    quarters.tz_convert("Europe/Berlin").loc["2025-10-26"].to_csv(prices)
    bids = hydroplan.bid(plant, "2025-10-26", "45%", minutes=15)
    assert (bids["reserve_offer_mw"].max("time") > 0).all()
    hydroplan.save(bids, tmp_path)
    reserves = real_data / "reserves" / "de.csv"
    found = hydroplan.schedule(plant, prices, "45%", bids=tmp_path, reserve_prices=reserves, end_value=60, time_limit=1)
    assert float(found["gap"]) < 25_000 < float(found["profit"] + found["water_gain"])
