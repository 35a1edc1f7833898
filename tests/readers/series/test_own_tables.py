"""Tables that people made themselves: what is read, and what is asked about."""

from datetime import date, time, timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest

from hydroplan.errors import InputError
from hydroplan.readers.series.prices import read_prices, write_prices

AUTUMN = [0, 1, 2, 2, *range(3, 24)]


@pytest.fixture
def read(tmp_path):
    def read_lines(*lines, timezone="Europe/Berlin", **options):
        (tmp_path / "a.csv").write_text("\n".join(lines), encoding="utf-8")
        return read_prices(tmp_path / "a.csv", timezone=timezone, **options)

    return read_lines


def start(prices):
    return f"{prices.index[0]:%m-%d %H:%M}"


def test_the_result_is_a_regular_utc_series(read):
    prices = read("time,price", "2025-01-31T03:00Z,4", "2025-01-31T01:00+01:00,1", "2025-01-31T01:00Z,2")
    index = pd.date_range("2025-01-31", periods=4, freq="h", tz="UTC", name="time", unit="ns")
    pd.testing.assert_series_equal(prices, pd.Series([1, 2, np.nan, 4], index, name="price"))


@pytest.mark.parametrize(("times", "minutes"), [(["13:00"], 60), (["13:15"], 15), (["13:00", "13:30"], 30)])
def test_one_or_two_rows_are_enough(read, times, minutes):
    prices = read("time,price", *(f"2025-01-31 {time},5" for time in times))
    assert (len(prices), prices.attrs["minutes"]) == (len(times), minutes)


@pytest.mark.parametrize(
    ("title", "header", "cell", "currency"),
    [
        ("", "price", "123.4", None),
        ("", "Price ($/MWh)", "$123.40", None),
        ("", "price_eur_per_kwh", "0.1234", "EUR"),
        ("", "SpotPriceDKK", "123.4", "DKK"),
        ("", "Preis [ct/kWh]", "12.34", None),
        ("", "Preis Rp./kWh", "12.34", "CHF"),
        ("", "pris öre/kWh", "12.34", None),
        ("", "Price (p/kWh)", "12.34", "GBP"),
        ("", "price_ctkwh", "12.34", None),
        ("", "price/kWh in cents", "12.34", None),
        ("", "PriceEURperKWh", "0.1234", "EUR"),
        ("", "Price per kilowatt-hour", "0.1234", None),
        ("", "c€/kWh", "12.34", "EUR"),
        ("", "p_eur_mwh", "123.4", "EUR"),
        ("", "price", "12.34 ct/kWh", None),
        ("", "price,unit", "0.1234,NOK/kWh", "NOK"),
        ("Prices in EUR/kWh", "price", "0.1234", "EUR"),
        ("Prices 2025 ct/kWh", "price", "12.34", None),
        ("Prices on 31 January in ct/kWh", "price", "12.34", None),
        ("Without the fee of 2.5 ct/kWh", "price", "123.4", None),
        ("Plant of 8500 kWh", "price", "123.4", None),
    ],
)
def test_prices_come_per_mwh_with_their_currency(read, title, header, cell, currency):
    prices = read(title, f"time,{header}", f"2025-01-31 13:00,{cell}")
    assert (prices.tolist(), prices.attrs["currency"]) == ([123.4], currency)


@pytest.mark.parametrize("header", ["price (ct)", "price bani/kWh"])
def test_a_unit_that_could_be_a_hundred_times_off_is_refused(read, header):
    with pytest.raises(InputError, match="unit in"):
        read(f"time,{header}", "2025-01-31 13:00,5")


@pytest.mark.parametrize(
    ("header", "stamp", "options"),
    [
        ("interval end", lambda h: pd.Timestamp("2025-01-31") + timedelta(hours=h), {}),
        ("time", lambda h: pd.Timestamp("2025-01-31") + timedelta(hours=h), {"stamps": "end"}),
        ("Times are hour ending\ntime", lambda h: pd.Timestamp("2025-01-31") + timedelta(hours=h), {}),
        ("date,time", lambda h: f"2025-01-31,{h}:00", {}),
        ("date,time", lambda h: f"2025-01-31,{h % 24}:00", {}),
        ("date,hour", lambda h: f"{'2025-01-31' if h == 1 else ''},{h}", {}),
        ("Jahr,Monat,Tag,Stunde", lambda h: f"2025,1,31,{h - 1}", {}),
        ("date,from,to", lambda h: f"2025-01-31,{h - 1}:00,{h - 1}:59", {"stamps": "end"}),
        ("date,time", lambda h: f"45688,{(h - 1) / 24:.9G}", {}),
        ("date,hour", lambda h: f"2025-01-31,{h / 24:.4f}", {}),
        ("date,time", lambda h: f"20250131,{100 * (h - 1)}", {}),
        ("date,duration (h),hour", lambda h: f"2025-01-31,1,{h}", {}),
        ("date,quarter,hour", lambda h: f"2025-01-31,1,{h}", {}),
        ("date,hour,period", lambda h: f"2025-01-31,{h},P{1 + h // 7}", {}),
        ("time", lambda h: f"25-01-31 {h - 1}:00", {"date_order": "ymd"}),
        ("time", lambda h: f"31.01.2025 {h - 1}:00", {"date_order": "ymd"}),
        ("updated,nr,time", lambda h: f"2025-01-30 13:0{h % 2},{h},2025-01-31 {h - 1}:00", {}),
    ],
)
def test_the_first_hour_of_the_day_starts_at_midnight(read, header, stamp, options):
    prices = read(f"{header},price", *(f"{stamp(h)},{h}" for h in range(1, 25)), **options)
    assert (start(prices), prices.tolist()) == ("01-30 23:00", list(range(1, 25)))


def test_times_from_one_to_midnight_are_asked_about(read):
    rows = [f"{time},5" for time in pd.date_range("2025-01-31 01:00", periods=24, freq="h")]
    with pytest.raises(InputError, match="--stamps"):
        read("time,price", *rows)
    assert start(read("time,price", *rows, stamps="start")) == "01-31 00:00"


def test_a_few_numbered_hours_are_asked_about(read):
    with pytest.raises(InputError, match="--stamps"):
        read("date,hour,price", "2025-01-31,7,5", "2025-01-31,8,5")
    assert start(read("date,hour ending,price", "2025-01-31,7,5", "2025-01-31,8,5")) == "01-31 05:00"


@pytest.mark.parametrize(
    "labels",
    [
        range(1, 26),
        AUTUMN,
        [h + 1 for h in AUTUMN],
        [1, 2, "3A", "3B", *range(4, 25)],
        [1, 2, 3, 25, *range(4, 25)],
    ],
)
def test_the_long_day_however_its_hours_are_numbered(read, labels):
    prices = read("date,hour,price", *(f"2025-10-26,{label},{n}" for n, label in enumerate(labels)))
    assert (start(prices), prices.tolist()) == ("10-25 22:00", list(range(25)))


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("quarters", [[""], [",1", ",2", ",3", ",4"]])
def test_an_hour_25_among_the_small_hours_is_the_repeated_one(read, caplog, order, quarters):
    labels = [f"{hour}{quarter}" for hour in (1, 2, 25, *range(3, 25)) for quarter in quarters]
    rows = [f"2025-11-02,{label},{n}" for n, label in enumerate(labels)]
    header = "date,hour,interval,price" if quarters[0] else "date,hour,price"
    assert read(header, *rows[::order], timezone="America/Los_Angeles").tolist() == list(range(len(rows)))
    assert not caplog.text


@pytest.mark.parametrize(
    ("spring", "expected", "warning"),
    [
        (range(1, 24), range(1, 26), ""),
        ([1, 2, *range(4, 25)], [1, 2, 25, *range(3, 25)], "read as the repeated hour"),
        ([], range(1, 26), "read as the last hour"),
    ],
)
def test_an_hour_25_at_the_end_is_read_as_the_day_in_spring_is_numbered(read, caplog, spring, expected, warning):
    rows = [*(f"2025-03-09,{h},{h}" for h in spring), *(f"2025-11-02,{h},{h}" for h in range(1, 26))]
    prices = read("date,hour,price", *rows, timezone="America/Los_Angeles")
    assert prices["2025-11-02 07:00Z":].tolist() == list(expected)
    assert warning in caplog.text if warning else "clock goes back" not in caplog.text


def test_the_offset_of_a_date_does_not_outlast_a_change_of_the_clock(read):
    hours = [1, 2, *range(4, 25)]
    assert read("date,hour,price", *(f"2025-03-30T00:00+01:00,{h},{h}" for h in hours)).tolist() == hours


@pytest.mark.parametrize("written", [lambda n: n / 96, lambda n: f"{n // 4}.{n % 4 * 15:02}", lambda n: n + 1])
def test_half_a_day_of_quarter_hours_as_bare_numbers(read, written):
    prices = read("date,quarter hour,price", *(f"2025-01-31,{written(n)},{n}" for n in range(48)))
    assert (start(prices), prices.attrs["minutes"], prices.tolist()) == ("01-30 23:00", 15, list(range(48)))


def test_a_day_that_closes_with_00_00_may_be_listed_backwards(read):
    prices = read("date,time ending,price", *(f"2025-01-31,{h % 24}:00,{h}" for h in range(24, 0, -1)))
    assert (start(prices), prices.tolist()) == ("01-30 23:00", list(range(1, 25)))


def test_ends_that_begin_with_00_00_get_a_warning(read, caplog):
    assert start(read("date,time ending,price", *(f"2025-01-31,{h}:00,{h}" for h in range(24)))) == "01-30 22:00"
    assert "write 24:00" in caplog.text


def test_the_users_stamps_overrule_the_file_with_a_warning(read, caplog):
    assert (start(read("time,price", "2025-01-31T13:00Z,1", stamps="end")), caplog.text) == ("01-31 12:00", "")
    assert start(read("interval end,price", "2025-01-31T13:00:00Z,1")) == "01-31 12:00"
    assert start(read("interval end,price", "2025-01-31T13:00:00Z,1", stamps="start")) == "01-31 13:00"
    assert "read as starts, as stamps says, though the file makes them ends" in caplog.text


def test_a_saved_file_among_others_keeps_its_starts(read, tmp_path):
    write_prices(read("time,price", "2025-01-31T13:00Z,1"), tmp_path / "saved.csv")
    (tmp_path / "own.csv").write_text("time,price\n2025-01-31T15:00Z,0.2")
    prices = read_prices([tmp_path / "saved.csv", tmp_path / "own.csv"], stamps="end", unit="ct/kWh")
    assert (start(prices), prices.tolist()) == ("01-31 13:00", [1, 2])


@pytest.mark.parametrize(("step", "stray"), [("60min", "13:30"), ("60min", "23:30"), ("15min", "13:05")])
def test_a_stray_time_is_refused_and_does_not_set_the_resolution(read, step, stray):
    rows = [f"{time},5" for time in pd.date_range("2025-01-31", "2025-01-31 23:00", freq=step)]
    with pytest.raises(InputError, match=f'line 2: time is "2025-01-31 {stray}", out of step'):
        read("time,price", f"2025-01-31 {stray},5", *rows)


def test_a_note_below_the_table_may_give_the_unit_and_the_clock(read):
    prices = read("time,price", "2025-07-01 12:00,5", "", "Prices in ct/kWh", "All times are UTC")
    assert (start(prices), prices.tolist()) == ("07-01 12:00", [50])


@pytest.mark.parametrize("labels", [[1, 2, 3, 4], [1, 2, 4, 5]])
def test_a_part_of_the_short_day_however_its_hours_are_numbered(read, labels):
    prices = read("date,hour ending,price", *(f"2025-03-30,{label},{n}" for n, label in enumerate(labels)))
    assert prices.tolist() == [0, 1, 2, 3]


def test_a_day_with_more_hours_than_it_can_have_is_refused(read):
    with pytest.raises(InputError, match=r'line 26: hour is "25", which is past the end'):
        read("date,hour,price", *(f"2025-01-31,{h},5" for h in range(1, 26)))


@pytest.mark.parametrize("label", [lambda h: f"{h}:00", lambda h: h + 1])
def test_a_price_in_the_skipped_hour_points_to_a_fixed_clock(read, label):
    rows = ["date,hour,price", *(f"2025-03-30,{label(h)},{h}" for h in range(24))]
    with pytest.raises(InputError, match=r"line 4: .*skip.*UTC\+01:00"):
        read(*rows)
    assert read(*rows, timezone="UTC+01:00").tolist() == list(range(24))


def test_a_repeated_hour_given_once_leaves_a_gap_and_a_warning(read, caplog):
    prices = read("time,price", *(f"2025-10-26 {h}:00,{h}" for h in range(5)))
    np.testing.assert_equal(prices.to_numpy(), [0, 1, 2, np.nan, 3, 4])
    assert "line 4" in caplog.text


def test_a_repeated_hour_among_shuffled_rows_is_refused(read):
    order = np.random.default_rng(1).permutation(25)
    with pytest.raises(InputError, match="which came first"):
        read("time,price", *(f"2025-10-26 {AUTUMN[n]}:00,{n}" for n in order))


def test_a_column_or_a_title_may_name_the_clock(read):
    assert start(read("time,timezone,price", "2025-07-01 12:00,EDT,5")) == "07-01 16:00"
    assert start(read("All times are UTC", "time,price", "2025-07-01 12:00,5")) == "07-01 12:00"
    assert start(read("Prices (UTC)", "time,price", "2025-07-01 12:00,5")) == "07-01 12:00"
    assert start(read("Exported at 09:00 UTC", "time,price", "2025-07-01 12:00,5")) == "07-01 10:00"


def test_a_row_for_each_day_and_a_column_for_each_hour(read):
    hours = ",".join(map(str, range(1, 25)))
    prices = read(f"date,{hours},mean", f"2025-01-31,{hours},12.5")
    assert (start(prices), prices.tolist()) == ("01-30 23:00", list(range(1, 25)))


def test_blocks_of_several_hours_are_held(read):
    assert read("date,time,price", "2025-01-31,00-02,1", "2025-01-31,02-04,2").tolist() == [1, 1, 2, 2]


def test_a_price_is_preferred_to_other_columns(read):
    assert read("time,load MW,other,price,note", "2025-01-31 13:00,1,2,3,x").tolist() == [3]


@pytest.mark.parametrize("name", ["NO", "FIN", "HB_NORTH"])
def test_a_zone_whose_name_could_mean_something_else_is_still_a_choice(read, name):
    with pytest.raises(InputError, match=f'"{name}", "DK1"'):
        read(f"nr,time,{name},DK1", "1,2025-01-31 13:00,1.5,2.5")


def test_several_columns_are_listed_and_an_exact_name_beats_a_part(read):
    rows = ("time,DE,DE-AT,FR", "2025-01-31 13:00,1,2,3")
    assert [read(*rows, select=name).iloc[0] for name in ("de", "AT")] == [1, 2]
    for select in (None, "CH", "E"):
        with pytest.raises(InputError, match=r'--select.*"DE", "DE-AT"'):
            read(*rows, select=select)


@pytest.mark.parametrize("key", ["zone", "whatever"])
def test_several_zones_in_rows_are_listed(read, key):
    rows = [f"time,{key},price", *(f"2025-01-31 {h}:00,NO{n},{n}" for h in (1, 2) for n in (1, 2))]
    assert read(*rows, select="NO2").tolist() == [2, 2]
    with pytest.raises(InputError, match='"NO1", "NO2"'):
        read(*rows)


def test_a_selection_passes_a_plain_file_but_not_one_for_another_zone(read):
    assert read("time,price", "2025-01-31 13:00,5", select="FR").tolist() == [5]
    with pytest.raises(InputError, match='nothing is called "FR"'):
        read("time,price DE", "2025-01-31 13:00,5", select="FR")


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        (["time,price"], "no rows"),
        (["time,price", "2025-01-31 13:00,"], "no price in it"),
        (["time,price,other", "2025-01-31 13:00,,7"], "no price in it"),
        (["time,price,other", "2025-01-31 13:00,high,7"], 'price is "high"'),
        (["time,load_mw", "2025-01-31 13:00,5"], "no column holds price"),
        (["price", "5", "6"], "no column holds dates"),
        (["date,price", "2025-01-30,5", "2025-01-31,6"], "no column gives a time of day"),
        (["time,price", *(f"2025-01-0{day} 12:00,5" for day in (1, 2, 3))], "a day or more apart"),
        (["time,price", "2025-01-31 13:00,5", "2025-01-31 14:00,6", ",7"], "line 4: time is empty"),
        (["time,price", "2025-01-31 13:00,5", "2025-01-31 14:00,six"], 'line 3: price is "six"'),
        (["time,price", "2025-01-31 13:00,5", "2025-01-31 14:07,6"], "line 3: .* out of step"),
        (
            ["time,price", "2025-01-31 13:00,5", "2025-01-31 13:05,5", "2195-01-31 13:00,6"],
            "line 4: .* limit",
        ),
    ],
)
def test_a_faulty_table_is_refused_with_its_cause(read, lines, cause):
    with pytest.raises(InputError, match=cause):
        read(*lines)


def test_a_workbook_joins_its_sheets_or_gives_the_one_selected(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes on these prices"])
    for day in (1, 2):
        sheet = book.create_sheet(f"Day {day}")
        sheet.append(["Date", "Time", "Price" if day == 1 else "Price EUR/MWh"])
        for h in range(1, 25):
            sheet.append([date(2025, 1, day), time(h) if h < 24 else timedelta(days=1), day + 0.125])
    book.save(tmp_path / "a.xlsx")
    assert read_prices(tmp_path / "a.xlsx", timezone="UTC").tolist() == [1.125] * 24 + [2.125] * 24
    assert start(read_prices(tmp_path / "a.xlsx", timezone="UTC", select="Day 2")) == "01-02 00:00"
