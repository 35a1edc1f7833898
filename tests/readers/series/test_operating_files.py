"""Positions, bids, archives of forecasts, and records of what a plant did."""

import numpy as np
import pandas as pd
import pytest

from hydroplan import InputError
from hydroplan.readers.series.forecasts import read_archive
from hydroplan.readers.series.options import checked_options
from hydroplan.readers.series.positions import read_bids, read_position
from hydroplan.readers.series.records import read_record
from hydroplan.reporting.parts.sheets import write_csv, write_workbook

BERLIN = "Europe/Berlin"
LOCAL = checked_options(timezone=BERLIN)
LONG_DAY = pd.date_range("2025-10-26", periods=25, freq="h", tz=BERLIN)


@pytest.fixture
def file(tmp_path):
    def write(*lines, name="table.csv"):
        (tmp_path / name).write_text("\n".join(lines), "utf-8-sig")
        return tmp_path / name

    return write


def saved(frame, folder, kind):
    """As hydroplan writes it, or as a German Excel does on the local clock."""
    path = folder / f"saved.{'xlsx' if kind == 'xlsx' else 'csv'}"
    if kind == "xlsx":
        write_workbook({"Table": frame}, path)
    elif kind == "csv":
        write_csv(frame, path)
    else:
        frame.to_csv(path, sep=";", decimal=",", index=False, date_format="%d.%m.%Y %H:%M")
    return path


@pytest.mark.parametrize("kind", ["csv", "xlsx", "local"])
def test_an_earlier_schedule_is_a_position(tmp_path, kind, caplog):
    columns = {"price": 50, "generate_mw": np.arange(25.0), "pump_mw": 10.5, "level_mwh": 1, "sold_mw": 7}
    frame = pd.DataFrame({"time": LONG_DAY, **columns, "reserve_up_mw": 20})
    position = read_position(saved(frame, tmp_path, kind), ["up", "down"], LOCAL)
    assert position.to_dict("list") == {"net_mw": list(np.arange(25) - 10.5), "up": [20] * 25}
    assert (position.index == LONG_DAY).all()
    assert position.attrs["minutes"] == 60
    assert not caplog.text


@pytest.mark.parametrize("kind", ["csv", "xlsx", "local"])
def test_the_accepted_rows_of_reserve_bids_are_a_position(tmp_path, kind):
    rows = {"time": LONG_DAY[[0, 9, 9]], "hours": [5, 4, 4], "product": ["up", "up", "Down"], "mw": [20.5, 0, 7]}
    offers = saved(pd.DataFrame(rows | {"price": [4.1, None, 2], "usual_price": 9}), tmp_path, kind)
    position = read_position(offers, ["up", "down", "later"], LOCAL).reindex(LONG_DAY)
    assert position.to_dict("list") == {"up": [20.5] * 5 + [0] * 20, "down": [0] * 9 + [7] * 4 + [0] * 12}
    with pytest.raises(InputError, match='product is "Down", which is no reserve of the scenario; it has up'):
        read_position(offers, ["up"], LOCAL)


def test_an_hourly_reserve_in_the_repeated_hour_is_not_counted_twice(tmp_path):
    offers = pd.DataFrame({"time": LONG_DAY[2:4], "hours": 1, "product": "up", "mw": [10, 20]})
    assert read_position(saved(offers, tmp_path, "csv"), ["up"], LOCAL)["up"][LONG_DAY[2:4]].tolist() == [10, 20]
    with pytest.raises(InputError, match=r"line 3: time .* as in an earlier row of that product"):
        read_position(saved(offers, tmp_path, "local"), ["up"], LOCAL)


def test_bids_are_found_in_their_folder_and_are_no_position(file):
    bids = file("time,side,price,mw", "2025-05-14 06:00,pump,20,50", name="bids.csv")
    assert read_bids(bids.parent, LOCAL)["mw"].tolist() == [50]
    with pytest.raises(InputError, match="give the file as --bids"):
        read_position(bids, [], LOCAL)


def test_a_typed_position_has_gaps_and_a_misspelt_reserve(file, caplog):
    rows = ["14.05.2025 06:00;-250,5;;1", "14.05.2025 08:00;100;30;1"]
    position = read_position(file("Sold", "Time;Net MW;FCR;afr_up", *rows), ["fcr", "afrr_up"], LOCAL)
    np.testing.assert_array_equal(position, [[-250.5, np.nan], [np.nan, np.nan], [100, 30]])
    assert "did you mean afrr_up?" in caplog.text
    with pytest.raises(InputError, match="no MW under net_mw or fcr"):
        read_position(file("time,power", "2025-05-14 06:00,1"), ["fcr"], LOCAL)
    with pytest.raises(InputError, match=r"line 2: fcr .* negative"):
        read_position(file("time,fcr", "2025-05-14 06:00,-1"), ["fcr"], LOCAL)


def test_reserves_sold_by_the_block_hold_for_it(file):
    path = file("time,fcr_mw", *(f"2025-10-26 {hour:02}:00,{hour}" for hour in range(0, 24, 4)))
    assert read_position(path, ["fcr"], LOCAL)["fcr"].tolist() == [0, *np.repeat(range(0, 24, 4), 4)]


@pytest.mark.parametrize("kind", ["csv", "xlsx", "local"])
def test_bids_come_back_as_written(tmp_path, kind):
    curve = [("pump", 40.5, 100.0), ("pump", 30, 200.0), ("generate", 70.25, 150.0), ("generate", 90, 300.0)]
    rows = [(time, side, price + hour, mw) for hour, time in enumerate(LONG_DAY) for side, price, mw in curve]
    frame = pd.DataFrame(rows, columns=["time", "side", "price", "mw"])
    assert read_bids(saved(frame, tmp_path, kind), LOCAL).to_numpy().tolist() == frame.to_numpy().tolist()


def test_no_bids(file):
    bids = read_bids(file("time,side,price,mw"), LOCAL)
    assert (list(bids), len(bids), str(bids["time"].dt.tz)) == (["time", "side", "price", "mw"], 0, "UTC")


@pytest.mark.parametrize(
    ("row", "complaint"),
    [("pump,20,-5", "positive"), ("sell,20,5", "no side"), ("pump,20,50", "must grow"), ("pump,,150", "not whole")],
)
def test_bad_bids_name_their_line(file, row, complaint):
    with pytest.raises(InputError, match=f"line 3: .*{complaint}"):
        read_bids(file("time,side,price,mw", "2025-05-14 06:00,pump,30,100", f"2025-05-14 06:00,{row}"), LOCAL)


def test_archives_join_on_the_local_clock(file, tmp_path):
    def issue(day):
        return [f"{day}.10.2025 09:12;{time:%d.%m.%Y %H:%M};{hour},5" for hour, time in enumerate(LONG_DAY)]

    file("issued;time;price", *issue(24), *issue(25), name="a.csv")
    file("issued;time;price", *issue(25), name="b.csv")
    archive = read_archive(tmp_path / "*.csv", LOCAL)
    assert archive["time"].tolist() == [*LONG_DAY, *LONG_DAY]
    assert archive.iloc[-1].tolist() == [pd.Timestamp("2025-10-25 07:12Z"), LONG_DAY[-1], 24.5]
    file("issued;time;price", "25.10.2025 09:12;26.10.2025 00:00;7", name="c.csv")
    with pytest.raises(InputError, match=r"c\.csv, line 2: .* conflict"):
        read_archive(tmp_path / "*.csv", LOCAL)
    with pytest.raises(InputError, match="when each forecast was made"):
        read_archive(file("time,price", "2025-05-14 06:00,1"), LOCAL)


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("generate_mw,pump_mw,level_mwh", "120,0,5", "0,80,5"),
        ("Turbinenleistung [MW],Pumpleistung [MW],Füllstand [MWh]", "120,0,5", "0,80,5"),
        ("Unit 1 [MW],Unit 2 [MW]", "100,20", "-80,0"),
        ("Generation A [MWh],Generation B [MWh],Generation total [MWh],Pumping [MWh]", "25,5,30,0", "0,0,0,-20"),
        (
            "Gas - Actual Aggregated [MW],Hydro Pumped Storage - Actual Aggregated [MW],"
            "Hydro Pumped Storage - Actual Consumption [MW]",
            "7,120,",
            "7,,80",
        ),
    ],
)
def test_a_record_is_the_plants_power_each_way(file, header, first, second):
    record = read_record(file(f"time,{header}", f"2025-05-14 06:00,{first}", f"2025-05-14 06:15,{second}"), LOCAL)
    assert record.to_dict("list") == {"generate_mw": [120, 0], "pump_mw": [0, 80]}
    assert record.attrs["minutes"] == 15


def test_a_record_with_a_row_for_each_unit(file):
    header = "DateTime(UTC),GenerationUnitName,GenerationUnitType,ActualGenerationOutput[MW],ActualConsumption[MW]"
    units = ("Lake 1,Hydro Pumped Storage", "Lake 2,Hydro Pumped Storage", "Town,Fossil Gas")
    rows = [f"2025-05-14 0{hour}:00,{unit},{mw}" for hour, mw in enumerate(("60,0", "0,40")) for unit in units]
    assert read_record(file(header, *rows), LOCAL).to_dict("list") == {"generate_mw": [120, 0], "pump_mw": [0, 80]}


def test_real_records_and_forecasts(real_data):
    belgium = read_record(
        real_data / "records" / "belgium.csv", checked_options(timezone="Europe/Brussels")
    ).tz_convert("Europe/Brussels")
    assert belgium.loc["2021"].sum().tolist() == pytest.approx([907_622, 1_207_208], abs=1)
    january = read_record(
        real_data / "records" / "entsoe-BE-generation-2021-01.csv", checked_options(timezone="Europe/Brussels")
    )
    assert january.sum().tolist() == belgium.loc["2021-01"].sum().tolist()
    path = real_data / "records" / "smard-Goldisthal-2022.csv"
    units = pd.read_csv(path, sep=";", decimal=",", na_values="-").iloc[:, 3:]
    assert read_record(path, LOCAL).sum().to_dict() == pytest.approx({"generate_mw": units.sum().sum()})
    path = real_data / "forecasts" / "fi.csv"
    assert read_archive(path, checked_options(timezone="Europe/Helsinki"))["price"].sum() == pytest.approx(
        pd.read_csv(path)["price"].sum()
    )
