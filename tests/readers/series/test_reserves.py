import json
from datetime import date

import openpyxl
import pandas as pd
import pytest

from hydroplan import InputError, read_prices
from hydroplan.readers.series.options import checked_options
from hydroplan.readers.series.reserves import read_reserve_table

BERLIN = "Europe/Berlin"
LOCAL = checked_options(timezone=BERLIN)
BLOCKS = [f"{hour:02}_{hour + 4:02}" for hour in range(0, 24, 4)]


def workbook(path, rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(path)
    return path


def afrr(path, day, unit="(EUR/MW)/h"):
    prices = [f"{name}_CAPACITY_PRICE_[{unit}]" for name in ("TOTAL_AVERAGE", "GERMANY_AVERAGE", "GERMANY_MARGINAL")]
    rows = [
        [day, day, "aFRR", f"{side}_{block}", 1, price, 99]
        for side, price in (("POS", 60), ("NEG", 12))
        for block in BLOCKS
    ]
    return workbook(path, [["DATE_FROM", "DATE_TO", "TYPE_OF_RESERVES", "PRODUCT", *prices], *rows])


def fcr(path):
    header = ["DATE_FROM", "DATE_TO", "PRODUCT_TYPE", "TENDER_NUMBER", "PRODUCTNAME"]
    header += [f"{area}_SETTLEMENTCAPACITY_PRICE_[EUR/MW]" for area in ("CROSSBORDER", "DE")]
    rows = [
        [date(2025, 5, day), date(2025, 5, day), "FCR", tender, f"NEGPOS_{block}", 1, price]
        for day, tender, price in ((1, 1, 40), (1, 2, 400), (2, 2, 80))
        for block in BLOCKS
    ]
    return workbook(path, [header, *rows])


@pytest.mark.parametrize(("day", "first"), [(date(2025, 3, 30), 3), (date(2025, 6, 1), 4), (date(2025, 10, 26), 5)])
def test_a_blocks_price_is_spread_over_its_real_hours(tmp_path, day, first):
    hourly = read_prices(afrr(tmp_path / "a.xlsx", day), select="POS", reserve=True)
    assert hourly.tolist() == [60] * (20 + first)
    assert hourly.index[0] == pd.Timestamp(day, tz=BERLIN)
    by_block = read_prices(afrr(tmp_path / "b.xlsx", day, "EUR/MW"), select="POS", reserve=True)
    assert by_block.tolist() == [60 / first] * first + [15] * 20


def test_the_first_tender_of_each_day_counts(tmp_path, run):
    assert read_prices(fcr(tmp_path / "fcr.xlsx"), reserve=True).tolist() == [10] * 24 + [20] * 24
    assert "15.00 EUR per MW and hour" in run("prices", tmp_path / "fcr.xlsx", "--reserve").stdout


def test_each_product_finds_its_own_export(tmp_path):
    files = [afrr(tmp_path / "a.xlsx", date(2025, 5, 1)), fcr(tmp_path / "f.xlsx")]
    table = read_reserve_table(files, {"afrr_up": "POS", "down": "NEG", "mfrr_up": "POS", "fcr": None}, LOCAL)
    assert table.iloc[0].to_dict() == {"afrr_up": 60, "down": 12, "fcr": 10}
    assert table.attrs["minutes"] == 60
    with pytest.raises(InputError, match="no prices for spin"):
        read_reserve_table(files, {"spin": None}, LOCAL)


def test_smard_has_both_directions_and_energy_beside_capacity(tmp_path):
    names = ["Arbeitspreis (+) [€/MWh]", "Leistungspreis (+) [€/MW]", "Leistungspreis (-) [€/MW]"]
    header = "Datum;Anfang;Ende;" + ";".join(f"{name} Originalauflösungen" for name in names)
    rows = [f"01.02.2025;00:{minute:02};00:{minute + 15};90,5;2,5;1,25" for minute in (0, 15, 30)]
    (path := tmp_path / "s.csv").write_text("\n".join([header, *rows]), "utf-8")
    assert read_reserve_table(path, {"up": "POS", "down": "NEG"}, LOCAL).iloc[2].tolist() == [10, 5]


def test_own_table_in_blocks_across_a_change_of_the_clock(tmp_path):
    starts = pd.date_range("2025-10-25", periods=12, freq="4h")
    rows = [f"{start:%d.%m.%Y %H:%M};{number},5;1" for number, start in enumerate(starts)]
    (path := tmp_path / "own.csv").write_text("\n".join(["time;fcr_up;fcr", *rows]))
    table = read_reserve_table(path, {"fcr": None, "fcr_up": None}, LOCAL)
    assert table["fcr"].tolist() == [1] * 49
    assert table["fcr_up"].value_counts()[6.5] == 5


def test_real_exports(real_data, run_json):
    folder = real_data / "reserves" / "exports"
    for case in json.loads((folder / "expected.json").read_text("utf-8")):
        found, expected = run_json("prices", folder / case["file"], *case["options"]), case["expected"]
        assert pd.Timestamp(found["start"]) == pd.Timestamp(expected.pop("start"))
        assert {key: found[key] for key in expected} == pytest.approx(expected, abs=0.006)
