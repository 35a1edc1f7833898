"""A column is taken only on evidence, whatever the user names is taken, and a refusal shows the way."""

import re
import shlex

import pandas as pd
import pytest

from hydroplan import InputError, read_flows, read_prices
from hydroplan.readers.series.options import checked_options
from hydroplan.readers.series.records import read_record
from tests import plants

HOURS = range(8)
RISING = [10.5 + hour for hour in HOURS]
MIDNIGHT = pd.Timestamp("2025-06-17 00:00Z")


def rows(*forms):
    """For each hour a row of each form, in which {x} is the wanted value and {y} another."""
    return [f"2025-06-17T{h:02}:00Z,{form.format(x=RISING[h], y=99.5 - h, h=h)}" for h in HOURS for form in forms]


@pytest.mark.parametrize(
    ("read", "header", "row"),
    [
        (read_flows, "LOAD_TYPE,POS,MW", "0,1.8,{x}"),
        (read_flows, "Load zone,Load", "4,{x}"),
        (read_flows, "Q (m3/s),Q flag,Pegel", "{x},1,{y}"),
        (read_prices, "PriceType,EUR/MWh,Volume", "1,{x},{y}"),
        (read_prices, "Kurs", "{x}"),
        (read_prices, "row,Kurs", "{h},{x}"),
        (read_prices, "15 min price,Kurs", "{x},{y}"),
    ],
)
def test_a_heading_or_a_unit_or_being_alone_speaks_for_a_column(file, caplog, read, header, row):
    assert (read(file(f"time,{header}", *rows(row))).tolist(), caplog.text) == (RISING, "")


@pytest.mark.parametrize(
    ("read", "header", "row"),
    [
        (read_flows, "LOAD_TYPE", "{h}"),
        (read_flows, "Wind", "{x}"),
        (read_flows, "Wind,Nord", "{y},{x}"),
        (read_flows, "Level (m)", "{x}"),
        (read_prices, "meter id,Volume", "{h},{x}"),
        (read_prices, "Share (%)", "{x}"),
        (read_prices, "Revenue (EUR),DE-LU", "{y},{x}"),
    ],
)
def test_otherwise_the_user_is_asked_and_the_heading_that_is_named_is_read(file, read, header, row):
    path, unit = file(f"time,{header}", *rows(row)), "MW" if read is read_flows else None
    with pytest.raises(InputError, match=r"--value-column|--select"):
        read(path, unit=unit)
    wanted = RISING if "{x}" in row else list(HOURS)
    for option in ("select", "value_column"):
        assert read(path, unit=unit, **{option: header.split(",")[-1]}).tolist() == wanted


@pytest.mark.parametrize("lines", [["time,Kurs,Volume"], ["Traded volumes", "time,NO1"]])
def test_a_column_that_is_merely_left_over_is_read_aloud(file, caplog, lines):
    path = file(*lines, *rows("{x},{y}" if len(lines) == 1 else "{x}"))
    assert (read_prices(path, value_column=2).tolist(), caplog.text) == (RISING, "")
    assert read_prices(path).tolist() == RISING
    assert "no heading says so" in caplog.text


@pytest.mark.parametrize("heading", ["Storage (hm3)", "Load factor"])
def test_a_heading_that_also_names_something_else_is_read_aloud(file, caplog, heading):
    read_flows(file(f"time,{heading}", *rows("{x}")))
    assert "no heading says so" in caplog.text


def test_a_title_in_the_second_column_is_no_heading(file, caplog):
    assert (read_prices(file(",Load study", "time,CH", *rows("{x}"))).tolist(), caplog.text) == (RISING, "")


def test_an_upper_row_of_the_header_tells_prices_from_volumes(file, caplog):
    path = file(",Volume,,Price,", "time,Up,Down,Up,Down", *rows("{y},{y},{x},{y}"))
    assert (read_prices(path, select="Up", reserve=True).tolist(), caplog.text) == (RISING, "")


@pytest.mark.parametrize(
    ("header", "ours", "theirs", "select"),
    [
        ("Reserve Zone,price", "2,{x}", "11,{y}", "2"),
        ("Node,price", "1.0,{x}", "10.0,{y}", "1"),
        ("Auction,price", "1,{x}", "2,{y}", "Auction 1"),
        ("Feeder,Up,Down", "7,{x},{y}", "All,{y},{y}", "7 Up"),
        ("zone,code,price", "A,61001,{x}", "B,61002,{y}", "61001"),
        ("zone,run,price", "A,DAM,{x}", "B,RTM,{y}", "DAM"),
    ],
)
def test_any_value_of_a_label_selects_its_rows(file, header, ours, theirs, select):
    path = file(f"time,{header}", *rows(ours, theirs))
    assert read_prices(path, select=select).tolist() == RISING
    with pytest.raises(InputError, match="several series"):
        read_prices(path)


def test_a_code_that_changes_by_day_tells_no_series_apart(file):
    lines = [
        f"{zone}{day},2025-06-{day}T00:00Z,{zone},{day + (zone == 'b')}.5" for day in range(10, 20) for zone in "ab"
    ]
    assert read_flows(file("batch,time,meter,MW", *lines), select="a").nunique() == 10


def test_a_constant_series_and_one_of_gaps_are_warned_of(file, caplog):
    read_prices(file("time,price", *rows("5")))
    assert '"price" is 5 all the time' in caplog.text
    read_prices(file("time,price", *rows("{x}"), "2025-06-17T23:00Z,3"))
    assert "has no value for 62% of the time" in caplog.text


@pytest.mark.parametrize(
    ("cells", "options"),
    [
        ("{h}h (17_06_2025)", {"time_format": "%Hh (%d_%m_%Y)"}),
        ("D168/2025 from {h} until later", {"time_format": "D%j/%Y from %H*"}),
        ("17~06~25;{h} o'clock", {"time_format": "%d~%m~%y %H o'clock", "time_column": [1, 2]}),
        ("17.06.2025 / {h}:00 Uhr", {"time_format": "dd.mm.yyyy / h:mm Uhr"}),
        ("2025-06-17;T+{h}", {"time_format": "T+%H"}),
        ("17~06~2025~{later}~+0200", {"time_format": "%d~%m~%Y~%H~%z"}),
    ],
)
def test_times_in_a_format_of_the_users_own(file, cells, options):
    header = "a;b;price" if ";" in cells else "a;price"
    path = file(header, *(f"{cells.format(h=h, later=h + 2)};{RISING[h]}" for h in HOURS))
    prices = read_prices(path, timezone="UTC", **options)
    assert (prices.index[0], prices.tolist()) == (MIDNIGHT, RISING)


@pytest.mark.parametrize(
    "lines", [["Day 17.06.2025", "When;price", "17.06.2025 / {h} Uhr;5"], ["Day;When;price", "17.06.2025;T+{h};5"]]
)
def test_times_that_are_not_understood_are_no_names_of_series(file, lines):
    with pytest.raises(InputError, match="--time-format"):
        read_prices(file(*lines[:-1], *(lines[-1].format(h=h) for h in HOURS)), timezone="UTC")


def test_a_time_format_may_end_the_day_at_24_and_names_the_row_that_does_not_fit(file):
    lines = ["end;price", *(f"17/06/2025 @{hour};{hour}" for hour in range(1, 25))]
    assert read_prices(file(*lines), timezone="UTC", time_format="%d/%m/%Y @%H").index[0] == MIDNIGHT
    with pytest.raises(InputError, match=r"line 26: .* does not fit the format"):
        read_prices(file(*lines, "18/06/2025 #1;3"), timezone="UTC", time_format="%d/%m/%Y @%H")
    with pytest.raises(InputError, match="no column has times like"):
        read_prices(file(*lines), timezone="UTC", time_format="%Y-%m-%d %H")


def test_a_refusal_shows_the_first_rows_and_an_option_that_reads_the_file(file, run, run_json):
    path = file("Export", "time,Volume", *rows("{x}"))
    refusal = run("prices", path, code=2).stderr
    assert re.search(r"1 +time +times +2025-06-17T00:00Z .*\n +2 +Volume +numbers +10.5 +11.5 +12.5\n", refusal)
    offered = shlex.split(refusal.rpartition("name it with ")[2])
    assert run_json("prices", path, *offered)["min"] == RISING[0]


def test_prices_without_a_currency_say_which_they_are_taken_to_be_in(file, run, tmp_path):
    assert "taken to be the scenario's: EUR" in run("prices", file("time,price", *rows("{x}"))).stdout
    assert "taken to be" not in run("prices", file("time,price (CHF)", *rows("{x}"), name="own.csv")).stdout
    plant = plants.write(tmp_path, tariffs=plants.TARIFFS, market={"currency": "CHF"})
    day = ["schedule", plant, "--level", "50%", "--end-value", 9, "--out", tmp_path / "out", "--prices"]
    assert "taken to be in CHF" in run(*day, tmp_path / "table.csv").stderr


def record(path, **options):
    return read_record(path, checked_options(**options), units=["Ost", "West"]).to_dict("list")


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Generation scheduled,aFRR generation,Generation actual", "{y},{y},{x}"),
        ("aFRR [MW],Generation [MW],Fahrplan [MW]", "{y},{x},{y}"),
        ("Unit 1,Unit 2,Unit 1 status", "{x},0,1"),
        ("Maschine A,Maschine B,Temperature", "0,{x},{y}"),
        ("Ost,West", "{x},0"),
        ("Generation Ost,Generation West", "{x},0"),
        ("Leistung", "{x}"),
        ("Generation gross,Generation net,Generation cost,Generation (MWh)", "{y},{x},{y},{y}"),
    ],
)
def test_a_record_adds_up_its_units_and_nothing_else(file, caplog, header, row):
    assert (record(file(f"time,{header}", *rows(row))), caplog.text) == ({"generate_mw": RISING}, "")


def test_a_record_in_doubt_asks_and_takes_the_columns_that_are_named(file, caplog):
    path = file("time,Kaiser,Soll,König,Pumping", *rows("{x},{y},1,0"))
    with pytest.raises(InputError, match="name the column with --value-column"):
        record(path)
    assert record(path, value_column="Kaiser") == {"generate_mw": RISING, "pump_mw": [0] * 8}
    both = record(path, columns={"generate_mw 1": "Kaiser", "generate_mw 2": "König", "pump_mw": "Soll"})
    assert (both["generate_mw"][0], both["pump_mw"][0], caplog.text) == (11.5, 99.5, "")
    record(file("time,Generation at the shaft,Generation at the grid", *rows("{x},{y}")))
    assert "are added up as generate_mw" in caplog.text
    record(file("time,Unit 1,Unit 2", *rows("{x},3"), "2025-06-17T08:00Z,5,"))
    assert "2025-06-17 08:00 UTC, some units have no value" in caplog.text
