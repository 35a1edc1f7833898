"""From one run to the next: clearing, re-planning, and what an earlier folder gives."""

import re
import shutil

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import hydroplan
from hydroplan.results.schedule_file import read_schedule
from tests import plants

RELEASED = plants.ROOT / "tests" / "released"
FIXED = {"generate_mw": 50, "generate_min_mw": 50, "pump_mw": 50, "pump_min_mw": 50}
DAY = 70 + 50 * np.sin(np.arange(24) * np.pi / 6)


def test_three_days_from_bid_to_re_plan_with_nothing_retyped(tmp_path, run, run_json):
    history = plants.history().tz_convert("Europe/Berlin")
    known = plants.write_series(tmp_path / "known.csv", history[:"2026-10-23"])
    file = plants.write(tmp_path, market={"prices": [str(known)]}, units=dict.fromkeys("AB", FIXED))
    opening, level = ("--level", "50%"), 400.0
    for day in ("2026-10-24", "2026-10-25", "2026-10-26"):
        bid, planned, changed = (tmp_path / day / name for name in ("bid", "planned", "changed"))
        prices = ("--prices", plants.write_series(tmp_path / f"{day}.csv", history[day]))
        assert "history ends" not in run("bid", file, "--day", day, *opening, "--out", bid).stderr
        first = run_json("schedule", file, *prices, *opening, "--bids", bid / "bids.csv", "--out", planned)
        trip = ("--after", planned, "--from", "14:00", "--unavailable", "b@14:00")
        second = run_json("schedule", file, *prices, *trip, "--out", changed)

        before, after = (pd.read_csv(folder / "schedule.csv") for folder in (planned, changed))
        net = [table["generate_mw"] - table["pump_mw"] for table in (before, after)]
        assert first["retraded_mwh"] == pytest.approx((net[0] - before["sold_mw"]).abs().sum())
        assert first["profit"] == pytest.approx(net[0] @ before["price"] - 20 * first["retraded_mwh"])
        assert after["sold_mw"].tolist() == net[0].tail(10).tolist()
        assert not after["unit_B_mw"].any()
        assert pd.read_csv(changed / "trades.csv")["mwh"].sum() == pytest.approx(second["retraded_mwh"])
        ran = pd.concat([before.iloc[:-10], after])
        levels = level + (0.8 * ran["pump_mw"] - ran["generate_mw"]).cumsum()
        np.testing.assert_allclose(ran["level_mwh"], levels, atol=1e-6)
        opening, level = ("--after", changed), second["end_level_mwh"]


def test_bids_clear_at_their_own_price_and_hourly_ones_at_the_hours_mean(tmp_path):
    rows = [("00", "pump", 10, 100), ("00", "pump", 30, 50), ("01", "generate", 80, 30), ("01", "generate", 90, 70)]
    lines = [f"2027-01-04T{hour}:00:00+01:00,{side},{price},{mw}\n" for hour, side, price, mw in rows]
    (tmp_path / "bids.csv").write_text("time,side,price,mw\n" + "".join(lines))
    for prices, minutes, sold in (([30, 90, 500], 60, [-50, 70, 0]), ([0, 18, 70, 100], 30, [-100, -100, 30, 30])):
        file = plants.write_series(tmp_path / "prices.csv", prices, minutes=minutes)
        found = hydroplan.schedule(plants.write(tmp_path), file, 400, bids=tmp_path / "bids.csv", end_value=50)
        assert found["sold_mw"].values.tolist() == sold


def test_later_days_of_the_prices_are_free_of_the_position(tmp_path):
    prices = plants.write_series(tmp_path / "prices.csv", [50] * 24 + [60] * 4)
    sold = plants.write_table(tmp_path / "sold.csv", {"net_mw": [0] * 20})
    found = hydroplan.schedule(plants.write(tmp_path), prices, 400, sold=sold, end_value=45)
    assert (found["generate_mw"].values.tolist(), float(found["retraded_mwh"])) == ([0] * 24 + [100] * 4, 0)
    assert "--sold has no net_mw for 4 h" in found.attrs["notes"]


@pytest.mark.parametrize("whole", [True, False], ids=["saved", "table alone"])
def test_a_pause_and_a_least_stop_hold_across_midnight(tmp_path, whole):
    units = {"A": FIXED, "B": FIXED | {"min_stop_hours": 4}}
    file = plants.write(tmp_path, units=units, plant={"changeover_minutes": 120})
    today = plants.write_series(tmp_path / "today.csv", [60] * 21 + [0, 0, 60])
    hydroplan.save(hydroplan.schedule(file, today, 400, end_value=70), tmp_path / "today")
    if not whole:
        (tmp_path / "today" / "schedule.nc").unlink()
    tomorrow = plants.write_series(tmp_path / "tomorrow.csv", [200] * 5, "2027-01-05")
    found = hydroplan.schedule(file, tomorrow, after=tmp_path / "today", end_value=70)
    assert found["unit_mw"].values.tolist() == [[0, 50, 50, 50, 50], [0, 0, 0, 50, 50]]
    assert float(found["start_level_mwh"]) == pytest.approx(560)


def test_a_schedule_of_format_1_and_a_released_folder_still_serve(tmp_path):
    prices = plants.write_series(tmp_path / "prices.csv", DAY, "2027-01-02")
    shutil.copy(RELEASED / "schedule-format-1.nc", tmp_path / "schedule.nc")
    for earlier, level in ((tmp_path, 2284.0), (RELEASED / "schedule-folder", 4000.0)):
        found = hydroplan.schedule(plants.SCENARIOS / "base.toml", prices, after=earlier, end_value=80)
        assert float(found["start_level_mwh"]) == pytest.approx(level, abs=0.5)
    assert len(hydroplan.save(read_schedule(tmp_path / "schedule.nc"), tmp_path / "again")) == 6


def test_a_saved_schedule_is_the_schedule(tmp_path):
    schedule = hydroplan.schedule(plants.write(tmp_path), plants.TOMORROW, 400, end_value=80, start="13:50")
    hydroplan.save(schedule, tmp_path)
    xr.testing.assert_identical(read_schedule(tmp_path / "schedule.nc"), schedule)
    assert (schedule.sizes["time"], "at 14:00" in schedule.attrs["notes"]) == (40, True)


@pytest.mark.parametrize(
    ("when", "out"),
    [
        ("14:00", range(14, 48)),
        ("2027-01-05T06:00", range(30, 48)),
        ("2027-01-04T14:00/2027-01-05T06:00", range(14, 30)),
        ("2027-01-04T14:00-2027-01-05T06:00", range(14, 30)),
        ("2027-01-03 22:00 to 2027-01-04 03:30", range(4)),
        ("2027-01-01..2027-01-04", range(24)),
        ("05.01.2027", range(24, 48)),
    ],
)
def test_an_outage_from_a_time_on_or_between_two(tmp_path, when, out):
    file = plants.write(tmp_path, reservoir={"capacity_mwh": 9000})
    prices = plants.write_series(tmp_path / "prices.csv", [100] * 48)
    found = hydroplan.schedule(file, prices, 9000, end_value=0, unavailable=[f"A@{when}"])
    assert np.flatnonzero(found["unit_mw"][0] == 0).tolist() == list(out)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        (("--level", "50"), "For 50 per cent, write 50%"),
        (("--level", "4.250"), "For 4,250 MWh, write 4250"),
        (("--level", "50%", "--end-value", "900"), "Monday 4 January 2027"),
        (("--level", "50%", "--end-value", "900"), "That costs EUR"),
        (("--level", "50%", "--unavailable", "A"), "Stand still: no unit is available"),
        (("--level", "50%", "--from", "22:00"), "less than the minimum up time of 3 h"),
    ],
)
def test_what_the_terminal_says(tmp_path, run, options, expected):
    file = plants.write(tmp_path, units={"A": FIXED | {"min_run_hours": 3}}, reservoir={"capacity_mwh": 8500})
    prices = plants.write_series(tmp_path / "prices.csv", DAY)
    said = run("schedule", file, "--prices", prices, "--end-value", "70", *options, "--out", tmp_path).output
    assert expected in said
    assert "no run pays" not in said


@pytest.mark.parametrize(
    ("start", "arguments", "expected"),
    [
        ("2027-01-03", {}, "has no level for 2027-01-03 00:00; name a run from just before this one"),
        ("2027-01-07", {}, "or give --level"),
        ("2027-01-05", {"start": "noon"}, "--from is noon; give a time such as 14:00"),
        ("2027-01-05", {"start": "2027-01-06T10:00"}, "which the prices cover"),
        ("2027-01-05", {"sold": "earlier/schedule.csv"}, "give both for the same day"),
        ("2027-01-05", {"bids": "earlier/bids.csv"}, "--bids are for 2027-01-04"),
        ("2027-01-05", {"prices": plants.PRICES}, "run `hydroplan backtest`"),
    ],
)
def test_refusal(tmp_path, monkeypatch, start, arguments, expected):
    monkeypatch.chdir(tmp_path)
    file = plants.write(tmp_path)
    hydroplan.save(hydroplan.schedule(file, plants.write_series(tmp_path / "p.csv", DAY), 400, end_value=70), "earlier")
    arguments = {"prices": plants.write_series(tmp_path / "p.csv", DAY, start), "end_value": 70} | arguments
    with pytest.raises(hydroplan.InputError, match=re.escape(expected)):
        hydroplan.schedule(file, after="earlier", **arguments)
