"""Each kind of table that portals and gauging services write, and the way out where one is misunderstood."""

import json

import openpyxl
import pandas as pd
import pytest

from hydroplan import InputError, read_flows, read_prices
from hydroplan.scenario.keys import Market
from hydroplan.scenario.series import price_history, read_flow, read_given_prices
from tests import plants

HOURS = range(1, 25)
DAY = list(HOURS)
MIDNIGHT = pd.Timestamp("2025-06-17 00:00Z")
CUBIC_FOOT = 0.3048**3


def rows(form):
    return [form.format(h=h, before=h - 1) for h in HOURS]


def across(form):
    return ",".join(rows(form))


SHAPES = {
    "date in the title": ["Results for 17 June 2025", "Exported 16.06.2025", "Hodina;Cena", *rows("{h};{h}")],
    "unnamed periods": ["Den;Úsek;Cena", *rows("17.06.2025;{h};{h}")],
    "hour in the date": ["when,price", *rows("20250617{h:02},{h}")],
    "hour beside the date": ["when,price", *rows("17/06/2025 H{h:02},{h}")],
    "one day across the top": ["Hour,17.06.2025", *rows("{before}:00 - {h}:00,{h}"), "Base,12.5", "Sun peak,3"],
    "blocks beside the hours": [
        f"Date,{across('H{h}')},Base,Rush hour,09-20,Peak price",
        f"2025-06-17,{across('{h}')},1,2,3,",
    ],
    "totals among the hours": ["date,hour,price", *rows("2025-06-17,{h},{h}"), "2025-06-17,Base,12.5"],
    "identifiers": ["date,hour,meter id,batch,value", *rows("2025-06-17,{h},70{h},5,{h}")],
    "table underneath": [
        "date,hour,price",
        *rows("2025-06-17,{h},{h}"),
        "",
        "Summary",
        "date,kind,price",
        "2025-06-17,max,24",
    ],
    "dated preamble": [
        "Valid from:;Fee:",
        "01.01.2020;3",
        "Unit:;EUR/MWh",
        "Data:",
        *rows("2025-06-17 {before}:00;{h}"),
    ],
    "long preamble": [*['# 2020-01-01, "note'] * 150, "time,price", *rows("2025-06-17 {before}:00,{h}")],
    "record types": [
        "C,file,1",
        "I,CASE,1,RUN",
        "D,CASE,1,7",
        "I,PRICE,5,WHEN,RRP",
        *rows("D,PRICE,5,2025-06-17 {before}:00,{h}"),
        "C,END,28",
    ],
    "spaces and decimal commas": ["Zeit              Preis", *rows("17.06.2025 {before:02}:00  {h},0")],
    "ends on two clocks": ["Local,End UTC,price", *rows("2025-06-17 {before}:30,2025-06-17 {h}:00,{h}")],
    "a row of types": [
        "C,note",
        "H,Date,Hour,Price,Loss",
        "H,Date,Text,Number,Number",
        *rows("D,2025-06-17,{h},{h},0.5"),
    ],
    "keys and values above": ["file,id,a", "data,first,2025-06-17", *rows("2025-06-17 {before}:00,{h}")],
    "month and day": ["MES;DIA;HORA;PLD", *rows("202506;17;{before};{h}")],
    "hours across under a title": ["Issued 16/06/2025,17/06/2025", f",{across('{h}')}", f"Price,{across('{h}.0')}"],
    "every space parts": rows("17.06.2025 {before:02}:00 {h} G"),
    "XML attributes": ['<day date="2025-06-17">', *rows('<price hour="{h}">{h}</price>'), "</day>"],
    "JSON by line": rows('{{"start": "2025-06-17T{before:02}:00Z", "price": {{"value": {h}, "currency": "EUR"}}}}'),
    "JSON pairs": [
        json.dumps({"series": [[1000 * (MIDNIGHT.timestamp() + 3600 * (h - 1)), h] for h in HOURS]}).replace(".0", "")
    ],
    "JSON columns": [json.dumps({"version": 2, "time": rows("2025-06-17T{before:02}:00Z"), "cost": DAY})],
}


@pytest.mark.parametrize("shape", SHAPES)
def test_the_same_day_in_any_shape(file, shape, caplog):
    prices = read_prices(file(*SHAPES[shape]), timezone="UTC")
    assert (prices.index[0], prices.tolist(), caplog.text) == (MIDNIGHT, DAY, "")


def test_days_stacked_under_their_own_titles(file):
    lines = [line for day in (17, 18) for line in (f"Results {day}.06.2025", "Hour;Price", *rows("{h};{h}"))]
    assert read_prices(file(*lines), timezone="UTC").tolist() == DAY * 2


def test_a_second_table_that_may_go_on_with_the_first_is_not_dropped_in_silence(file, caplog):
    path = file("time,price", "2025-06-17T00:00Z,1", "2025-06-17T01:00Z,2", "Zeit,Preis", "2025-06-17T02:00Z,3")
    assert read_prices(path).tolist() == [1, 2]
    assert "line 5: this second table is left out" in caplog.text
    assert read_prices(path, header_row=4).tolist() == [3]


@pytest.mark.parametrize(
    ("encoding", "header", "currency", "price"),
    [
        ("cp932", "日付,価格(円/kWh)", "JPY", 5000),
        ("gbk", "时间,电价(元/兆瓦时)", "CNY", 5),
        ("cp949", "일시,가격(원/kWh)", "KRW", 5000),
        ("cp1250", "Czas,Cena [zł/MWh]", "PLN", 5),
        ("cp1250", "Čas,Cena (Kč/MWh)", "CZK", 5),
        ("cp1251", "Дата,Ціна (грн/МВт.год)", "UAH", 5),
        ("cp1252", "Début,Prix à terme (€/MWh)", "EUR", 5),
        ("utf-8", "Data,PLD (R$/MWh)", "BRL", 5),
        ("utf-8", "Time,MCP (₹/kWh)", "INR", 5000),
        ("utf-8", "Time,Price (Ft/MWh)", "HUF", 5),
        ("utf-8", "Time,Price (PHP/MWh)", "PHP", 5),
    ],
)
def test_code_pages_and_currencies(file, encoding, header, currency, price):
    prices = read_prices(file(header, "2025-06-17T00:00Z,5", encoding=encoding))
    assert (prices.attrs["column"], prices.attrs["currency"], prices.item()) == (header.split(",")[1], currency, price)


@pytest.mark.parametrize(("unit", "own"), [("TL/MWh", "TRY"), ("¥/MWh", "JPY"), ("kr/MWh", "NOK")])
def test_other_money_does_not_pass_for_euros(file, unit, own):
    path = file(f"time,price ({unit})", "2025-06-17T00:00Z,5")
    with pytest.raises(InputError, match="currency is EUR"):
        read_given_prices(path, Market(timezone="UTC"))
    assert read_given_prices(path, Market(timezone="UTC", currency=own)).item() == 5


@pytest.mark.parametrize(
    ("lines", "warning"),
    [
        (["time;price", "25.01.14 00:00;5"], "year could come first"),
        (["time;price", "25-Jan-14 00:00;5"], "year could come first"),
        (["date,period,price", *(f"2025-06-17,{n},5" for n in range(1, 49))], "read as the half-hours"),
        (["time,price", "2025-06-17 00:00,", "2025-06-17 01:00,5"], "no price in a row before the first"),
    ],
)
def test_a_guess_is_said_aloud(file, lines, warning, caplog):
    read_prices(file(*lines), timezone="UTC")
    assert warning in caplog.text


def test_guesses_can_be_settled(file, caplog):
    assert str(read_prices(file("time;price", "25-Jan-14 00:00Z;5"), date_order="ymd").index[0].date()) == "2025-01-14"
    path = file("time;demand", "2025-06-17T00:00Z;2,050")
    assert (read_flows(path, decimal="point").item(), caplog.text) == (2050, "")
    assert read_flows(path).item() == 2.05
    assert "if it sets off thousands" in caplog.text


MONTHS = "Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec"
YEARS = {
    "months across": ["Inflow in m3/s", f"Year,{MONTHS},Mean", "2023," + ",".join(map(str, range(1, 13))) + ",6.5"],
    "yearbook": [
        "Discharge 2023 (m3/s)",
        f"Day,{MONTHS}",
        *(
            f"{d}," + ",".join(str(m) * (d <= pd.Period(f"2023-{m}").days_in_month) for m in range(1, 13))
            for d in range(1, 32)
        ),
    ],
    "days across": [
        "Flow, cubic metres per second",
        "year,month," + ",".join(map(str, range(1, 32))),
        *(f"2023,{m}" + f",{m}" * pd.Period(f"2023-{m}").days_in_month for m in range(1, 13)),
    ],
    "no header": ["# unit: m3/s", *(f"{day:%d %m %Y} {day.month}" for day in pd.date_range("2023", "2023-12-31"))],
    "time of writing": [
        "obs,prod,value,longitude,unit_of_measure",
        *(f"2023-{m:02}-01,2024-03-01T10:{m:02}Z,{m},6.1,m^3/s" for m in range(1, 13)),
    ],
    "extremes": ["date,Q min (m3/s),Q mean (m3/s),Q max (m3/s)", *(f"2023-{m:02},0,{m},99" for m in range(1, 13))],
}


@pytest.mark.parametrize("shape", YEARS)
def test_a_year_of_flows_in_any_shape(file, shape):
    flows = read_flows(file(*YEARS[shape]))
    assert (len(flows), flows.attrs["unit"], flows.tolist()) == (8760, "m3/s", flows.index.month.tolist())


@pytest.mark.parametrize("mark", ["-999", "-9999.00", "Ice", "***"])
def test_a_gauges_marks_are_gaps(file, mark, caplog):
    flows = read_flows(file("date,flow (cfs)", "2023-01-01,100", f"2023-01-02,{mark}", "2023-01-03,100"))
    assert (flows.count(), flows.max()) == (48, pytest.approx(100 * CUBIC_FOOT))
    assert f'line 3: flow (cfs) is "{mark}", which is read as a gap' in caplog.text


def test_a_price_of_minus_999_is_a_price_unless_it_is_declared_a_gap(file):
    lines = ("time,price", "2025-06-17T00:00Z,1", "2025-06-17T01:00Z,-999.0", "2025-06-17T02:00Z,1")
    assert read_prices(file(*lines)).min() == -999
    assert read_prices(file(*lines), gap_marks=-999).count() == read_prices(file("Missing: -999", *lines)).count() == 2


STRANGE = ["Report 7;3;4", "k;j;w;v", *rows("20250617;{h};9{h};{h}"), "20250618;1;3;void"]
DESCRIBED = {"header_row": 2, "time_column": ["k", 2], "value_column": "D", "unit": "ct/kWh", "gap_marks": "void"}


def test_the_way_out_as_options(file, run, run_json):
    path = file("a;b", "1;2")
    assert "--time-column" in run("prices", path, code=2).stderr
    options = (
        "--header-row 2 --time-column k --time-column 2 --value-column v --unit l/s --gap-mark void --timezone UTC"
    )
    found = run_json("flows", file(*STRANGE), *options.split())
    assert (pd.Timestamp(found["start"]), found["hours"], found["max"], found["unit"]) == (MIDNIGHT, 24, 0.024, "m3/s")
    assert "0.0125 m3/s" in run("flows", path, *options.split()).stdout
    assert 'no column "x"' in run("flows", path, "--value-column", "x", code=2).stderr


def test_the_way_out_as_keys_spares_files_that_do_not_need_it(file):
    scenario = plants.scenario(market={"timezone": "UTC", "prices": str(file(*STRANGE)), "stamps": "end", **DESCRIBED})
    assert price_history(scenario, file(*STRANGE)).tolist() == [10 * h for h in HOURS]
    for header, row in (("time,price", "2025-06-17T00:00:00Z,5"), ("start,EUR/MWh", "2025-06-17 00:00,5")):
        assert read_given_prices(file(header, row, name="next.csv"), scenario.market).to_dict() == {MIDNIGHT: 5}


def test_the_unit_of_an_inflow(file, caplog):
    def read(header, unit):
        scenario = plants.scenario(reservoir={"head_m": 100}, inflow={"file": "x", "unit": unit})
        return read_flow(file(f"date,{header}", "2023-01-01,1"), "inflow", scenario, scenario.inflow).iloc[0]

    water = read("Q", "m3/s")
    assert [read("Q", "CFS"), read("Q (cfs)", "m3/s")] == pytest.approx([water * CUBIC_FOOT] * 2)
    assert not caplog.text
    assert read("Q (cfs)", "l/s") == pytest.approx(water / 1000)
    assert "though the file states another" in caplog.text
    with pytest.raises(InputError, match="states no unit"):
        read_flows(file("date,Q", "2023-01-01,1"))


def test_a_large_number_formatted_as_a_date_does_not_stop_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["time", "price"])
    book.active.append(["2025-06-17T00:00Z", 5])
    book.create_sheet("Notes").cell(1, 1, 3e6).number_format = "yyyy-mm-dd"
    book.save(tmp_path / "a.xlsx")
    assert read_prices(tmp_path / "a.xlsx").item() == 5


OTE = ["Results - 17.06.2025", "", "Hour;Price (EUR/MWh);Volume (MWh)", *rows("{h};{h};7,5")]
INDEX = ["Index;Price (EUR/MWh);Change (%)", "BASE LOAD (0:00 - 24:00);12,5;3,1", "PEAK LOAD (8:00 - 20:00);14,5;-2"]
FLOWS = ["Date;Hour;Flow (MWh)", *rows("17.06.2025;{h};3,5"), *rows("18.06.2025;{h};3,5")]
TWO_TABLES = {
    "indices below": [*OTE, "", *INDEX],
    "indices right below": [*OTE, *INDEX],
    "indices above": ["Index - 17.06.2025", *INDEX, "", *OTE],
    "figures below": [*OTE, "", "Exchange rate;24,8", "Participants;113"],
    "a longer table below": [*OTE, "", *FLOWS],
    "prices under volumes": [OTE[0], "Hour;Volume (MWh)", *rows("{h};3,5"), "", *OTE[2:]],
}


@pytest.mark.parametrize("sheet", TWO_TABLES)
def test_prices_are_found_in_a_sheet_of_two_tables(file, sheet, caplog):
    prices = read_prices(file(*TWO_TABLES[sheet]), timezone="UTC")
    assert (prices.index[0], prices.tolist(), caplog.text) == (MIDNIGHT, DAY, "")


@pytest.mark.parametrize(
    "stamp",
    [
        "{day}T00:00Z",
        "{day} 07:00",
        "{day} 23:59",
        "{day} 24:00",
        "{day}T12:00+01:00",
        "{day}T11:00Z",
        "{eve}T23:00Z",
        "{eve}T22:00Z",
    ],
)
def test_a_daily_value_belongs_to_its_day_whatever_hour_stamps_it(file, stamp):
    lines = [f"{stamp.format(day=f'2023-01-{day:02}', eve=f'2023-01-{day - 1:02}')},{day}" for day in range(2, 9)]
    flows = read_flows(file("time,flow (m3/s)", *lines), timezone="Europe/Zurich").tz_convert("Europe/Zurich")
    assert (len(flows), flows.tolist()) == (7 * 24, flows.index.day.tolist())


@pytest.mark.parametrize("written", ["2025-06-18 03:{h:02}:41", "2025-06-18 03:10", "2025-06-1{day} 13:00"])
def test_a_time_of_publication_is_no_interval_under_any_heading(file, written):
    lines = [f"{written.format(h=h, day=5 + h // 13)},2025-06-17 {h - 1:02}:00,{h}" for h in HOURS]
    prices = read_prices(file("Timestamp UTC,Slot,price", *lines), timezone="UTC")
    assert (prices.index[0], prices.tolist()) == (MIDNIGHT, DAY)


def test_dates_that_tell_the_rows_apart_need_no_time_of_making(file):
    lines = [f"2025-06-{day + 1}T06:00Z,2025-06-{day},{day}" for day in range(10, 20)]
    flows = read_flows(file("made,observed,flow (m3/s)", *lines), timezone="UTC")
    assert flows.tolist() == flows.index.day.tolist()


def test_a_clock_at_the_end_of_a_span_holds_for_its_start(file):
    lines = rows("17.06.2025 {before:02}:00 - 17.06.2025 {h:02}:00 (UTC),{h}")
    assert read_prices(file("MTU,Up price", *lines), timezone="Europe/Berlin").index[0] == MIDNIGHT
