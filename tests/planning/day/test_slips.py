"""Ordinary slips in a day's files: each is read as it was meant, refused, or named."""

import numpy as np
import pandas as pd
import pytest

import hydroplan
from hydroplan.errors import InputError
from tests import plants

DAY = "2027-01-04"
PRODUCT = {"direction": "up", "max_mw": 30, "block_hours": 4, "from_standstill": True}


@pytest.fixture
def plant(tmp_path):
    return plants.write(tmp_path, tariffs=plants.TARIFFS, reserves={"mfrr_up": PRODUCT, "other": PRODUCT})


@pytest.fixture
def schedule(plant, tmp_path):
    prices = plants.write_series(tmp_path / "prices.csv", 70 + 50 * np.sin(np.arange(24) * np.pi / 6))
    return lambda level=400, **arguments: hydroplan.schedule(plant, prices, level, end_value=70, **arguments)


def table(folder, *lines):
    (folder / "table.csv").write_text("\n".join(lines))
    return folder / "table.csv"


@pytest.mark.parametrize(
    ("rows", "hours"),
    [
        (["08:00", "12:00"], [*range(8, 16)]),
        (["00:00", "12:00"], [0, 1, 2, 3, 12, 13, 14, 15]),
        (["20:00"], [20, 21, 22, 23]),
    ],
)
def test_a_row_of_reserve_sold_holds_for_its_block(schedule, tmp_path, rows, hours):
    found = schedule(sold=table(tmp_path, "time,mfrr_up", *(f"{DAY} {clock},20" for clock in rows)))
    assert np.flatnonzero(found["reserve_mw"][0]).tolist() == hours


def test_reserve_that_is_not_sold_in_whole_blocks_is_named(schedule, tmp_path, caplog):
    schedule(sold=table(tmp_path, "time,mfrr_up", f"{DAY} 09:00,20", f"{DAY} 10:00,20"))
    assert "its MW change within the block of 2027-01-04 09:00" in caplog.text


def test_reserve_prices_for_half_a_day_or_under_a_misspelt_heading_are_named(schedule, tmp_path, caplog):
    notes = schedule(reserve_prices=plants.write_table(tmp_path / "r.csv", {"mfrr_up": [9] * 12, "ohter": 9})).attrs[
        "notes"
    ]
    assert "mfrr_up has no price in --reserve-prices for 12 h, the first at 12:00" in notes
    assert "other has no price in --reserve-prices for 24 h" in notes
    assert "did you mean other?" in caplog.text


def test_more_than_the_plant_or_the_product_has_is_named_or_refused(schedule, tmp_path):
    def sold(**columns):
        return plants.write_table(tmp_path / "sold.csv", {name: [0] * 20 + [mw] * 4 for name, mw in columns.items()})

    notes = schedule(sold=sold(net_mw=-120, mfrr_up=45)).attrs["notes"]
    assert "-120 MW for 2027-01-04 20:00, but the plant has 100 MW" in notes
    assert "but reserves.mfrr_up.max_mw is 30 MW" in notes
    assert "but" not in schedule(sold=sold(net_mw=-100, mfrr_up=30)).attrs["notes"]
    with pytest.raises(InputError, match=r"net_mw at 2,505 MW .* check that figure"):
        schedule(sold=sold(net_mw=2505))


def test_a_folder_keeps_no_file_of_the_schedule_before(schedule, plant, tmp_path, caplog):
    out = tmp_path / "out"
    hydroplan.save(schedule(sold=plants.write_table(tmp_path / "sold.csv", {"net_mw": [10] * 24})), out)
    (out / "my notes.txt").write_text("mine")
    assert (out / "trades.csv").exists()
    written = hydroplan.save(schedule(), out)
    assert sorted(out.iterdir()) == sorted([*written, out / "my notes.txt"])
    hydroplan.save(hydroplan.bid(plant, DAY, 400), out)
    assert "also holds schedule.csv, schedule.nc, schedule.xlsx from another command" in caplog.text


def test_what_is_sold_outlives_the_saved_schedule_and_is_not_offered_again(schedule, plant, tmp_path):
    first = schedule(sold=plants.write_table(tmp_path / "sold.csv", {"net_mw": [10] * 24, "mfrr_up": 20}))
    bids = hydroplan.bid(plant, DAY, after=first)
    assert not bids["reserve_offer_mw"].any() and (bids["reserve_sold_mw"][0] == 20).all()
    assert "already schedules this day" in bids.attrs["notes"]

    hydroplan.save(first, tmp_path / "first")
    (tmp_path / "first" / "schedule.nc").unlink()
    again = schedule(None, after=tmp_path / "first", start="12:00")
    assert (again["reserve_mw"][0] == 20).all()
    np.testing.assert_allclose(again["sold_mw"], first["unit_mw"].sum("unit")[12:])


def test_another_plant_is_known_by_its_units_and_not_by_its_name(schedule, tmp_path):
    def first(**keys):
        return hydroplan.schedule(
            plants.write(tmp_path, "other.toml", **keys), tmp_path / "prices.csv", 300, end_value=0
        )

    assert schedule(None, after=first(name="Renamed"))["start_level_mwh"] == 300
    assert "does not know B" in schedule(None, after=first(units={"A": plants.UNIT})).attrs["notes"]
    for keys in ({"units": {"G1": plants.UNIT}}, {"units": {"A": plants.UNIT}, "reservoir": {"capacity_mwh": 500}}):
        with pytest.raises(InputError, match="is for another plant, whose units are"):
            schedule(after=first(**keys))


@pytest.mark.parametrize(
    ("start", "hours", "asks"),
    [
        ("02:00", 23, True),
        ("02:00+02:00", 23, False),
        ("02:00+01:00", 22, False),
        ("2027-10-31T01:00:00Z", 22, False),
        ("02:00 CET", 22, False),
    ],
)
def test_an_offset_names_the_repeated_hour(plant, tmp_path, start, hours, asks):
    prices = plants.write_series(tmp_path / "long.csv", range(25), "2027-10-31")
    found = hydroplan.schedule(plant, prices, 400, start=start, end_value=0)
    assert found.sizes["time"] == hours
    assert ("For the second, give 02:00+01:00" in found.attrs["notes"]) == asks


def archive(folder, issued, heading="price"):
    times = pd.date_range("2025-12-20", periods=24 * 14, freq="h", tz="Europe/Berlin")
    eves = (times - pd.Timedelta(days=1)).strftime(f"%Y-%m-%d{issued}")
    pd.DataFrame({"issued": eves, "time": times, heading: 80.0}).to_csv(folder / "archive.csv", index=False)
    return plants.write(folder, market={"forecasts": "archive.csv"})


def test_an_archive_in_another_currency_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"the prices are in SEK, but market.currency is EUR"):
        hydroplan.bid(archive(tmp_path, " 09:00", "price (SEK/MWh)"), "2026-01-01", 400)


@pytest.mark.parametrize(("issued", "late"), [(" 09:00", False), (" 14:00", True), ("", True)])
def test_an_archive_that_may_be_from_after_the_gate_is_named(tmp_path, caplog, issued, late):
    hydroplan.bid(archive(tmp_path, issued), "2026-01-01", 400)
    assert ("for 14 of its 14 days, every forecast was issued after the gate" in caplog.text) == late
    assert ("does not say at what time" in caplog.text) == (not issued)


def test_a_forecast_beyond_all_history_keeps_its_height_and_a_range(tmp_path):
    forecast = plants.write_series(tmp_path / "forecast.csv", [80] * 18 + [2500, 9000] + [80] * 4, "2026-01-01")
    bids = hydroplan.bid(plants.write(tmp_path), "2026-01-01", 400, forecast=forecast)
    low, middle, high = bids["price_range"][18].values
    assert middle == pytest.approx(2500, rel=0.05) and low < 0.95 * middle and high > 1.05 * middle
    assert "has 9,000 for 19:00, and is held within the auction's limits" in bids.attrs["notes"]
