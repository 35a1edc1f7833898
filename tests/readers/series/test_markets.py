"""Each market's layout with invented prices. They count up from 1, so any row out of place shows."""

import json
import zipfile

import numpy as np
import pandas as pd
import pytest

from hydroplan.errors import InputError
from hydroplan.readers.series.prices import read_prices

#: Three days around each change of the clock.
EUROPE = ("2025-03-29", "2025-10-25")
AMERICA = ("2025-03-08", "2025-11-01")
DMY, MDY = "%d.%m.%Y %H:%M", "%m/%d/%Y %H:%M"


def intervals(day, zone, minutes):
    """Start, end, price and the period's number within its day."""
    first, last = (pd.Timestamp(d, tz=zone) for d in (day, str(np.datetime64(day) + np.timedelta64(3, "D"))))
    starts = pd.date_range(first, last, freq=f"{minutes}min", inclusive="left")
    step = pd.Timedelta(minutes=minutes)
    return [(s, s + step, n, (s - s.normalize()) // step + 1) for n, s in enumerate(starts, 1)]


def utc(moment):
    return moment.tz_convert("UTC")


def entsoe_old(clock):
    header = f'"MTU ({clock})","Day-ahead Price [EUR/MWh]","Currency","BZN|XX"'
    return header, lambda s, e, p, n: f'"{s:{DMY}} - {e:{DMY}}","{p}.00","EUR"'


def entsoe_new(s, e, p, n):
    marks = [f" ({t:%Z})" if t.day in (26, 30) and 1 <= t.hour <= 3 else "" for t in (s, e)]
    unit = f"{s:%d/%m/%Y %H:%M:%S}{marks[0]} - {e:%d/%m/%Y %H:%M:%S}{marks[1]}"
    return f"{unit},BZN|XX,Sequence 2,-1,,\n{unit},BZN|XX,Sequence 1,{p},,"


def flag(start):
    return "NY"[start.fold]


# Format, clock, minutes, select, header, and a function from an interval to its rows.
EXPORTS = {
    "entsoe-cet": ("ENTSO-E", "Europe/Berlin", 60, None, *entsoe_old("CET/CEST")),
    "entsoe-eet": ("ENTSO-E", "Europe/Athens", 15, "XX", *entsoe_old("EET/EEST")),
    "entsoe-wet": ("ENTSO-E", "Europe/Lisbon", 60, None, *entsoe_old("WET/WEST")),
    "entsoe-utc": ("ENTSO-E", "UTC", 30, None, *entsoe_old("UTC")),
    "entsoe-sequences": (
        *("ENTSO-E", "Europe/Berlin", 15, None),
        "MTU (CET/CEST),Area,Sequence,Day-ahead Price (EUR/MWh),Intraday Period (CET/CEST),Intraday Price",
        entsoe_new,
    ),
    "smard-padded": (
        *("SMARD", "Europe/Berlin", 60, "Schweiz"),
        "Datum von;Datum bis;Polen [€/MWh] Originalauflösungen;Schweiz [€/MWh] Originalauflösungen",
        lambda s, e, p, n: "\n".join(
            f"{s:%d.%m.%Y %H}:{m:02};{e:{DMY}};1.001,5;{'-' if m else p}" for m in (0, 15, 30, 45)
        ),
    ),
    "smard-three-columns": (
        *("SMARD", "Europe/Berlin", 15, None),
        "Date;Start;End;Austria [€/MWh] Original resolutions",
        lambda s, e, p, n: f"{s:%b %d, %Y;%I:%M %p};{e:%I:%M %p};{p}.00",
    ),
    "energy-charts": (
        *("Energy-Charts", "Europe/Berlin", 60, None),
        'Date (GMT+1),Solar,Day Ahead Auction (DE-LU)\n,Power (MW),"Price (EUR/MWh, EUR/tCO2)"',
        lambda s, e, p, n: f"{s.isoformat(timespec='minutes')},5,{p}",
    ),
    "opsd": (
        *("Open Power System Data", "Europe/Berlin", 60, "AT"),
        "utc_timestamp,cet_cest_timestamp,AT_load_actual,AT_price_day_ahead,DK_1_price_day_ahead",
        lambda s, e, p, n: f"{utc(s):%Y-%m-%dT%H:%M:%SZ},{s:%Y-%m-%dT%H:%M:%S%z},5000,{p},-1",
    ),
    **{
        f"omie-{minutes}": (
            *("OMIE", "Europe/Madrid", minutes, "Portugal", "MARGINALPDBC;"),
            lambda s, e, p, n: f"{s:%Y;%m;%d};{n};{p};-1;",
        )
        for minutes in (15, 60)
    },
    "omie-named": (
        *("OMIE", "Europe/Madrid", 15, "español"),
        "Fecha;Periodo;Precio marginal en el sistema español (EUR/MWh);Potencia total (MW)",
        lambda s, e, p, n: f"{s:%d/%m/%Y};H{(n + 3) // 4}Q{(n - 1) % 4 + 1};{p},00;-1",
    ),
    "elexon": (
        *("Elexon", "Europe/London", 30, "APXMIDP"),
        "StartTime,DataProvider,SettlementDate,SettlementPeriod,Price,Volume",
        lambda s, e, p, n: f"{s.isoformat()},APXMIDP,{s:%Y-%m-%d},{n},{p},9\n,N2EXMIDP,{s:%Y-%m-%d},{n},0,0",
    ),
    "nord-pool-unnamed-date": (
        *("Nord Pool", "Europe/Oslo", 60, "Tromsø"),
        "Elspot Prices in NOK/MWh;;;\nData was last updated 31-12-2025;;;\n;Hours;SYS;Tromsø",
        lambda s, e, p, n: f"{s:%d-%m-%Y;%H}\u00a0-\u00a0{(s.hour + 1) % 24:02};-1;{p},00",
    ),
    "nord-pool-page": (
        *("Nord Pool", "Europe/Oslo", 60, "FI"),
        '<html><table><tr><td colspan="4">Elspot Prices in EUR/MWh</td></tr><tr><td></td><td>Hours</td>'
        "<td>SYS</td><td>FI</td></tr>",
        lambda s, e, p, n: f"<tr><td>{s:%d-%m-%Y}<td>{s:%H}&nbsp;-&nbsp;{e:%H}<td>-1<td>{p},00</tr>",
    ),
    "nord-pool-portal": (
        *("Nord Pool", "Europe/Oslo", 15, "SE3"),
        "Delivery Start (CET);Delivery End (CET);SE3 Price (EUR);SE4 Price (EUR)",
        lambda s, e, p, n: f"{s:{DMY}}:00;{e:{DMY}}:00;{p};-1",
    ),
    "aemo": (
        *("AEMO", "Australia/Brisbane", 5, None, "REGION,SETTLEMENTDATE,TOTALDEMAND,RRP,PERIODTYPE"),
        lambda s, e, p, n: f"SA1,{e:%Y/%m/%d %H:%M:%S},1500,{p},TRADE",
    ),
    **{
        f"nyiso-{minutes}": (
            *("NYISO", "America/New_York", minutes, "WEST"),
            "Time Stamp,Name,PTID,LBMP ($/MWHr),Marginal Cost Losses ($/MWHr)",
            lambda s, e, p, n, late=minutes == 5: "\n".join(
                f"{e if late else s:{MDY}},{rest},0" for rest in (f"WEST,1,{p}", "NORTH,2,-1")
            ),
        )
        for minutes in (5, 60)
    },
    "pjm-local": (
        *("PJM", "America/New_York", 60, "AEP"),
        "datetime_beginning_ept,pnode_id,pnode_name,system_energy_price_rt,total_lmp_rt,row_is_current",
        lambda s, e, p, n: "\n".join(
            f"{s:%m/%d/%Y %I:%M:%S %p},{rest}"
            for rest in ("1,AEP,0,-1,False", f"1,AEP,0,{p},True", "2,AEP GEN HUB,0,-1,True")
        ),
    ),
    "caiso-real-time": (
        *("CAISO", "America/Los_Angeles", 15, None),
        "INTERVALSTARTTIME_GMT,INTERVALENDTIME_GMT,OPR_DT,OPR_HR,NODE,MARKET_RUN_ID,LMP_TYPE,PRC",
        lambda s, e, p, n: "\n".join(
            f"{utc(s).isoformat()},{utc(e).isoformat()},{s:%Y-%m-%d},1,N1,RTPD,{rest}"
            for rest in ("MCC,-1", f"LMP,{p}")
        ),
    ),
    "ercot-day-ahead": (
        *("ERCOT", "America/Chicago", 60, None),
        "DeliveryDate,HourEnding,SettlementPoint,SettlementPointPrice,DSTFlag",
        lambda s, e, p, n: f"{s:%m/%d/%Y},{s.hour + 1:02}:00,HB_WEST, {p},{flag(s)}",
    ),
    "ercot-real-time": (
        *("ERCOT", "America/Chicago", 15, "LZ_WEST"),
        "DeliveryDate,DeliveryHour,DeliveryInterval,SettlementPointName,SettlementPointType,"
        "SettlementPointPrice,DSTFlag",
        lambda s, e, p, n: "\n".join(
            f"{s:%m/%d/%Y},{s.hour + 1},{s.minute // 15 + 1},LZ_WEST,{rest},{flag(s)}"
            for rest in ("LZEW,-1", f"LZ,{p}")
        ),
    ),
}


@pytest.fixture
def read(tmp_path):
    def read_lines(*lines, **options):
        (tmp_path / "export").write_text("\n".join(lines), encoding="utf-8")
        return read_prices(tmp_path / "export", **options)

    return read_lines


def assert_counts_up(prices, rows):
    assert prices.index.tolist() == [row[0] for row in rows]
    assert prices.tolist() == [row[2] for row in rows]


@pytest.mark.parametrize("change", [0, 1], ids=["spring", "autumn"])
@pytest.mark.parametrize("export", EXPORTS)
def test_an_export_brings_its_own_clock_through_both_changes(read, export, change):
    name, zone, minutes, select, header, written = EXPORTS[export]
    rows = intervals((AMERICA if "America" in zone else EUROPE)[change], zone, minutes)
    prices = read(header, *(written(*row) for row in rows), select=select, timezone="Asia/Tokyo")
    assert_counts_up(prices, rows)
    assert prices.attrs["format"] == name


@pytest.mark.parametrize("day", EUROPE)
@pytest.mark.parametrize("quarters", [[""], [" Q1", " Q2", " Q3", " Q4"]])
def test_epex_day_by_hour(read, day, quarters):
    rows = intervals(day, "Europe/Berlin", 60 // len(quarters))
    names = [f"Hour {hour}{q}" for hour in (1, 2, "3A", "3B", *range(4, 25)) for q in quarters]
    days = {}
    for s, _, price, _ in rows:
        name = f"Hour {s.hour + 1}{'AB'[s.fold] if s.hour == 2 else ''}{quarters[s.minute // 15]}"
        days.setdefault(f"{s:%d/%m/%Y}", {})[name] = str(price)
    lines = [",".join([date, *(cells.get(name, "") for name in names), "-1"]) for date, cells in days.items()]
    prices = read("# Prices - Currency: EUR", ",".join(["Delivery day", *names, "Baseload"]), *lines[::-1])
    assert_counts_up(prices, rows)
    assert prices.attrs["currency"] == "EUR"


def test_a_known_format_gives_the_order_of_day_and_month_unless_the_user_does(read):
    lines = ("Time Stamp,Name,PTID,LBMP ($/MWHr)", "01/02/2025 00:00,WEST,1,5")
    assert read(*lines).index.tolist() == [pd.Timestamp("2025-01-02 05:00Z")]
    assert read(*lines, date_order="dmy").index.tolist() == [pd.Timestamp("2025-02-01 05:00Z")]


def test_extra_dispatches_count_by_their_length(read):
    rows = (f"01/02/2025 00:{time},WEST,1,{price}" for time, price in [("05:00", 10), ("06:00", 70), ("10:00", 20)])
    prices = read("Time Stamp,Name,PTID,LBMP ($/MWHr)", *rows)
    assert prices.tolist() == pytest.approx([10, 30])
    assert prices.index[0] == pd.Timestamp("2025-01-02 05:00Z")


def test_no_trades_are_a_gap_but_a_traded_zero_is_a_price(read):
    header = "Settlement Date,Settlement Period,Market Index Data Provider Id,Market Index Volume,Price"
    rows = (f"01-Jan-2025,{n},APXMIDP,{rest}" for n, rest in enumerate(["9,0", "0,0", "9,5"], 1))
    np.testing.assert_equal(read(header, *rows).to_numpy(), [0, np.nan, 5])


def test_settlement_periods_are_counted_even_in_a_part_of_the_long_day(read):
    prices = read("Settlement Date,Settlement Period,System Sell Price", "26/10/2025,9,5")
    assert prices.index.tolist() == [pd.Timestamp("2025-10-26 03:00Z")]


def test_a_currency_that_changes_within_a_file_is_reported(read):
    rows = (f"01.01.2025 0{n}:00 - 01.01.2025 0{n + 1}:00,5,{code}" for n, code in enumerate(["PLN", "EUR"]))
    with pytest.raises(InputError, match=r"line 3: prices are in EUR, but in PLN"):
        read("MTU (CET/CEST),Day-ahead Price [Currency/MWh],Currency", *rows)


def test_a_zip_of_daily_files_with_a_note(tmp_path):
    with zipfile.ZipFile(tmp_path / "month.zip", "w") as archive:
        archive.writestr("readme.txt", "Prices for January")
        for day in (2, 1):
            rows = "".join(f"2025;01;0{day};{n};0;{24 * day + n};\n" for n in range(1, 25))
            archive.writestr(f"marginalpdbc_2025010{day}.1", f"MARGINALPDBC;\n{rows}*\n")
    assert read_prices(tmp_path / "month.zip", select="Spain").tolist() == list(range(25, 73))


def time_series(points, minutes=60, curve="A03", sequence=None, area="10Y1001A1001A82H"):
    tag = "classificationSequence_AttributeInstanceComponent.position"
    return (
        f"<TimeSeries><in_Domain.mRID>{area}</in_Domain.mRID><currency_Unit.name>EUR</currency_Unit.name>"
        + (f"<{tag}>{sequence}</{tag}>" if sequence else "")
        + f"<curveType>{curve}</curveType><Period><timeInterval><start>2025-01-01T00:00Z</start>"
        f"<end>2025-01-01T04:00Z</end></timeInterval><resolution>PT{minutes}M</resolution>"
        + "".join(f"<Point><position>{n}</position><price.amount>{p}</price.amount></Point>" for n, p in points)
        + "</Period></TimeSeries>"
    )


def document(*series):
    return f'<Publication_MarketDocument xmlns="urn:x">{"".join(series)}</Publication_MarketDocument>'


@pytest.mark.parametrize(("curve", "expected"), [("A03", [5, 5, 7, 7]), ("A01", [5, np.nan, 7])])
def test_omitted_points_repeat_only_in_a_block_curve(read, curve, expected):
    np.testing.assert_equal(read(document(time_series([(1, 5), (3, 7)], curve=curve))).to_numpy(), expected)


@pytest.mark.parametrize("sequences", [(1, 2), (None, None)])
def test_the_coupled_auction_is_the_default_and_the_other_can_be_selected(read, sequences):
    both = document(time_series([(1, 9)], 15, sequence=sequences[1]), time_series([(1, 5)], sequence=sequences[0]))
    assert read(both, select="DE-LU").tolist() == read(both).tolist() == [5] * 4
    assert read(both, select="Sequence 2").tolist() == [9] * 16


def test_two_areas_in_a_document_are_offered(read):
    with pytest.raises(InputError, match=r'"DE-LU.*"FR'):
        read(document(time_series([(1, 5)]), time_series([(1, 6)], area="10YFR-RTE------C")))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (document(time_series([(1, 5), (5, 6)])), 'point 2: position is "5"'),
        (document(time_series([(1, 5)])).replace("<end>2025", "<end>9025"), "limit"),
        (
            "<Acknowledgement><Reason><text>No data</text></Reason></Acknowledgement>",
            "No data",
        ),
        ("<GL_MarketDocument/>", "no ENTSO-E prices"),
        ('{"unix_seconds": [1735689600], "price": []}', "1 times but 0 prices"),
        ('{"unix_seconds": [1735689600], "pri', "cut short"),
        ('[{"a": 1}]', "no column holds dates"),
    ],
)
def test_a_faulty_document_is_refused(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_a_null_in_json_is_a_gap(read):
    reply = {"unix_seconds": [1735689600 + 900 * n for n in range(3)], "price": [1.234, None, 3]}
    np.testing.assert_equal(read(json.dumps(reply)).to_numpy(), [1.234, np.nan, 3])


def test_real_exports_give_their_known_figures(real_data, run_json):
    folder = real_data / "prices" / "exports"
    for case in json.loads((folder / "expected.json").read_text(encoding="utf-8")):
        found = run_json("prices", folder / case["file"], *case["options"])
        found |= {"gaps": len(found["gaps"]), "start": found["start"].replace("+00:00", "Z")}
        expected = case["expected"]
        assert {key: found[key] for key in expected} == pytest.approx(expected, abs=1e-4), case["file"]
