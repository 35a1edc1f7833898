"""Operators' own tables, through the function and the command."""

import json
import tomllib
from datetime import date, datetime, time

import openpyxl
import pytest

from hydroplan.api.outages import outages
from hydroplan.errors import InputError
from hydroplan.readers.logs.pipeline import fit_log
from hydroplan.readers.logs.rows import Reading

YEAR = {"start": date(2024, 1, 1), "end": date(2024, 12, 31), "timezone": "Europe/Berlin"}
FITTING = (Reading(YEAR["timezone"], {}, None), YEAR["start"], YEAR["end"])
HEAD = "unit,start,end,type\n"
CLEAN = HEAD + "A,2024-03-04 22:30,2024-03-05 01:00,U1\nB,2024-06-20 08:00,2024-06-20 18:00,PO\n"


@pytest.fixture
def write(tmp_path):
    def save(text, name="log.csv", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return tmp_path / name

    return save


@pytest.fixture
def read(write):
    return lambda text, **options: outages(write(text), **YEAR | options)


def by_unit(result, name="forced_hours"):
    return result[name].to_series().to_dict()


def test_slips_of_the_hand(read, caplog):
    rows = "M1,2024-03-04 10:00,2024-03-04 12:00,U1\nm 1,2024-12-31 21:00,2042-12-31 23:00,U1\n"
    assert by_unit(read(HEAD + rows)) == by_unit(read(HEAD + rows, select=["M 1"])) == {"M1": 5}
    assert "line 3: this forced outage lasts for over a year" in caplog.text


def test_a_log_with_other_units_than_the_plant_gets_a_warning(write, caplog):
    fit_log(write(CLEAN), *FITTING, plant_units=2)
    fit_log(write(CLEAN), *FITTING, plant_units=4, unit_count=3)
    assert "the scenario has" not in caplog.text
    fit_log(write(CLEAN), *FITTING, plant_units=3)
    assert "names 2 units (A, B), but the scenario has 3" in caplog.text
    assert '"2"' in caplog.text and '"3"' not in caplog.text


def test_real_logs_give_their_known_figures(real_data, run_json):
    for case in json.loads((real_data / "outages/expected.json").read_text()):
        units = run_json("outages", real_data / "outages" / case["file"], *case["options"])["units"]
        assert list(units) == list(case["units"])
        for name, expected in case["units"].items():
            assert {key: units[name][key] for key in expected} == pytest.approx(expected, abs=0.01)


@pytest.mark.parametrize(
    "text",
    [
        "\ufeffStörungen\r\n\r\nMaschine;Beginn;Ende;Art\r\nA;04.03.2024 22:30;05.03.2024 01:00;Störung\r\n"
        ";;;\r\nB;20.06.2024 08:00;20.06.2024 18:00;geplant\r\n",
        "UnitName\tEventType\tEventStart\tEventEnd\nB\tPO - Planned\t6/20/2024 8:00 AM\t6/20/2024 6:00 PM\n"
        "A\tForced outage\t3/4/2024 10:30 PM\t3/5/2024 1:00 AM\n",
        "Unit,Start (UTC),End (UTC),Type\nA,2024-03-04 21:30,2024-03-04 24:00,trip\n-,-,-,-\n"
        "B,2024-06-20 06:00,2024-06-20 16:00,maintenance\n",
        "Unit,Start time,Start date,End time,End date,Code\nA,2230,2024-03-04,0100,2024-03-05,SF\n"
        "B,0800,2024-06-20,1800,2024-06-20,MO\n",
        "Date,Unit,From,To,Type\n04/03/2024,A,22:30,01:00,U2\n20/06/2024,B,08:00,18:00,PE\n",
        "Unit,Start,Duration (min),Type\nA,2024-03-04 22:30,150,U3\nB,2024-06-20 08:00,10:00,ME\n",
        CLEAN + CLEAN + "a ,2024-03-04 23:00,2024-03-04 23:30,U1\nA,2024-03-04 22:30,,U1\n",
        CLEAN.replace("type", "type,time").replace("U1", "U1,2:30").replace("PO", "PO,10:00"),
        CLEAN + "A,2024-01-01 00:00,2024-02-01 00:00,RS\n",
        CLEAN.replace("type", "type,status") + "B,2024-02-01 00:00,2024-02-03 00:00,U1,Cancelled\n",
    ],
)
def test_a_table_as_people_keep_it_reads_like_a_clean_one(read, text):
    assert read(text).identical(read(CLEAN))


def test_a_workbook_with_a_sheet_for_each_unit(tmp_path, read):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the log"])
    events = {
        "A": [date(2024, 3, 4), time(22, 30), datetime(2024, 3, 5, 1), "U1"],
        "B": [date(2024, 6, 20), time(8), datetime(2024, 6, 20, 18), "PO"],
    }
    for unit, event in events.items():
        sheet = book.create_sheet(unit)
        for row in (["Outages"], [], ["Start date", "Start time", "Back on line", "Type"], event):
            sheet.append(row)
    book.save(tmp_path / "log.xlsx")
    result = outages(tmp_path / "log.xlsx", **YEAR, columns={"unit": "", "end": "back on line"})
    assert result.identical(read(CLEAN))


def test_the_lowest_available_power_holds(read):
    result = read(
        "unit,start,end,type,id,Available (kW),Rating\n"
        "A,2024-05-01 00:00,2024-05-01 10:00,D1,1,75000,100 MW\n"
        "A,2024-05-01 04:00,2024-05-01 06:00,D2,2,50000,\n"
        "A,2024-05-01 09:00,2024-05-01 12:00,forced,3,0,\n"
        "A,2024-05-02 00:00,2024-05-02 10:00,PD,4,90000,\n"
    ).sel(unit="A")
    assert result.forced_hours == 3
    assert result.forced_derate_hours == pytest.approx(7 * 0.25 + 2 * 0.5)
    assert result.planned_derate_hours == pytest.approx(1)


def test_pump_only_and_turbine_only_events_are_kept_apart(read):
    result = read(
        "unit,start,end,type,mode\nA,2024-05-01 00:00,2024-05-01 03:00,U1,Pump only\n"
        "A,2024-06-01 00:00,2024-06-03 00:00,U1,turbine\nA,2024-07-01 00:00,2024-07-01 01:00,U1,\n"
    )
    unit = result.sel(unit="A")
    assert (unit.forced_hours, unit.pump_only_hours, unit.generate_only_hours) == (1, 3, 48)
    assert list(result.cause) == ["trips", "pump_trips", "generate_failures"]


@pytest.mark.parametrize("end", ["", "open", "n/a", "9999-12-31 23:59"])
def test_an_open_event_runs_through_the_last_day(read, caplog, end):
    result = read(CLEAN + f"B,2024-12-30 12:00,{end},U1\n").sel(unit="B")
    assert (result.forced_hours, result.open_events) == (36, 1)
    assert "line 4: the event has no end" in caplog.text


def test_both_clock_changes_give_real_hours(read):
    result = read(
        HEAD + "A,2024-03-31 01:00,2024-03-31 04:00,U1\nB,2024-10-27 01:00,2024-10-27 04:00,U1\n"
        "C,2024-10-27 02:45,2024-10-27 02:15,U1\n"
    )
    assert by_unit(result) == {"A": 2, "B": 4, "C": 0.5}


def test_dates_without_times_include_both_days(read):
    assert by_unit(read(HEAD + "A,2024-05-01,2024-05-01,U1\nB,2024-05-01,2024-05-03,U1\n")) == {
        "A": 24,
        "B": 72,
    }


def test_without_dates_the_period_runs_from_the_first_row_to_the_last(read, caplog):
    result = read(CLEAN, start=None, end=None)
    assert (result.attrs["from"], result.attrs["to"]) == ("2024-03-04", "2024-06-20")
    assert "overstates" in caplog.text


def test_a_row_may_name_several_units_or_all(read):
    rows = "Unit 1,{0}01 00:00,{0}01 01:00\nUnit 2,{0}02 00:00,{0}02 02:00\nUnit 1 & 2,{0}03 00:00,{0}03 04:00\n"
    result = read("unit,start,end\n" + (rows + "All,{0}04 00:00,{0}04 08:00\n").format("2024-05-"), unit_count=3)
    assert by_unit(result) == {"Unit 1": 13, "Unit 2": 14, "(unlisted 1)": 8}
    assert result.cause_repair_hours.sel(cause="plant_trips") == 8


def test_units_that_never_fail_dilute_the_fit(write):
    path = write(HEAD + "A,2024-05-01 00:00,2024-05-01 06:00,U1\n")
    (cause,) = fit_log(path, *FITTING, unit_count=4)
    assert cause.unavailability == pytest.approx(6 / (4 * 8784))


def test_select_takes_an_exact_name_or_else_every_name_that_contains_it(read):
    text = HEAD + "".join(f"{unit},2024-05-01 00:00,2024-05-01 01:00,U1\n" for unit in ("M10", "M1", "M2", "X"))
    assert list(read(text, select=["m1"]).unit) == ["M1"]
    assert list(read(text, select=["M"]).unit) == ["M1", "M2", "M10"]


def test_units_of_the_same_name_in_two_plants_stay_apart(read):
    rows = "".join(f"{plant},1,2024-05-01 00:00,2024-05-01 01:00\n" for plant in ("East", "West"))
    assert by_unit(read("plant,unit,start,end\n" + rows)) == {"East 1": 1, "West 1": 1}


def test_a_wildcard_joins_files_in_different_encodings(write, read):
    write(CLEAN, "a.txt", "utf-16")
    assert outages(write(CLEAN, "b.txt").with_name("*.txt"), **YEAR).identical(read(CLEAN))


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (HEAD + "A,2024-05-01 00:00,2024-05-01 06:00,D1\n", "line 2: the size of this derate is unknown"),
        ("unit,start,end\nA,2024-05-01 00:00,2024-05-01 06:00\n", "every row counts as forced"),
        ("unit,start,end,Rest MW\nA,2024-05-01 00:00,2024-05-01 06:00,5\n", '"Rest MW" is not read'),
        (CLEAN.replace("2024", "2021"), "no row of the log falls between"),
        (HEAD, "no row of the log falls between"),
    ],
)
def test_what_is_assumed_is_said(read, caplog, text, warning):
    read(text)
    assert warning in caplog.text


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (CLEAN.replace("PO", "X9"), {}, r'log.csv, line 3: type is "X9".*GADS'),
        (
            CLEAN.replace("03-05", "03-03"),
            {},
            r"line 2: end is .2024-03-03 01:00., which is before the start",
        ),
        (CLEAN.replace("2024-06-20 08:00", ""), {}, "line 3: start is empty"),
        (CLEAN.replace("2024-06-20 18:00", "soon"), {}, 'line 3: end is "soon"'),
        (CLEAN.replace("B,", ","), {}, "line 3: unit is empty"),
        (CLEAN.replace("start", "tripped"), {}, '--column "start=HEADING"'),
        (CLEAN.replace("end", "mended"), {}, '--column "end=HEADING"'),
        (HEAD + "A,03/04/2024 10:00,03/05/2024 10:00,U1\n", {}, "line 2.*--date-order"),
        ("unit,start,duration\nA,2024-05-01 00:00,5\n", {}, r"add \(h\)"),
        ("unit,start,end,MW lost\nA,2024-05-01 00:00,2024-05-01 06:00,5\n", {}, "installed_mw"),
        ("unit,date,time,end,at\nA,2024-05-01,10:00,2024-05-02,11:00\n", {}, "end_time=HEADING"),
        (CLEAN, {"timezone": None}, "line 2.*--timezone"),
        (CLEAN, {"columns": {"strat": "start"}}, "did you mean start"),
        (CLEAN, {"columns": {"type": "typo"}}, 'no column "typo".*did you mean type'),
        (CLEAN, {"select": ["Z"]}, '"Z".*A, B'),
        (CLEAN, {"unit_count": 1}, "names 2 units"),
        (CLEAN, {"end": date(2023, 1, 1)}, "from 2024-01-01 to 2023-01-01"),
        (HEAD, {"start": None}, "holds no events"),
    ],
)
def test_bad_input_is_named_with_its_remedy(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


def test_the_printed_block_is_the_fit_in_toml(write, run, run_json):
    path = write(CLEAN + "B,2024-08-01 00:00,2024-10-01 00:00,U1\n")
    arguments = ("outages", path, "--from", "2024-01-01", "--to", "2024-12-31", "--timezone", "Europe/Berlin")
    printed = run(*arguments).stdout
    block = tomllib.loads(printed[printed.index("#") :])["outages"]
    causes = run_json(*arguments)["causes"]

    assert list(block) == list(causes) == [cause.name for cause in fit_log(path, *FITTING)]
    for name, keys in block.items():
        numbers = {key: pytest.approx(causes[name][key], rel=0.005) for key in ("unavailability", "repair_hours")}
        assert keys == {**numbers, "affects": "both", "scope": "unit"}


def test_a_column_option_needs_a_role(write, run):
    assert "start=Tripped" in run("outages", write(CLEAN), "--column", "Tripped", code=2).stderr


def test_a_period_that_runs_on_far_beyond_the_rows_is_warned_of(write, caplog):
    log = write(HEAD + "".join(f"A,2024-{month:02}-04 02:00,2024-{month:02}-04 09:00,U1\n" for month in range(1, 13)))
    outages(log, **YEAR)
    assert "over half" not in caplog.text
    outages(log, **YEAR | {"end": date(2026, 12, 31)})
    assert "over half of the period from 2024-01-01 to 2026-12-31" in caplog.text


def test_a_unit_that_is_not_understood_is_refused(write):
    log = write("unit,start,end,type,available,installed\nA,2024-03-04 02:00,2024-03-05 09:00,D1,10,30\n")
    with pytest.raises(InputError, match="unit of the log's power"):
        outages(log, **YEAR, unit="10^3 kW")
