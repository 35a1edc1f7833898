"""Tables that are easy to misread. Each is read right, or refused with the true reason. All numbers are invented."""

import pytest

from hydroplan import InputError, read_flows, read_prices


def test_headings_that_tabs_align_are_paired_with_their_values(file):
    rows = (f"\t{hour}\t\t10\t\t{20 + hour}\t\t{300 + hour}\t\t4" for hour in range(1, 25))
    table = file("2025-01-14\t\tOutput (MW)", "\tHour\t\tGEOTHERMAL\tSMALL HYDRO\tWIND TOTAL\tSOLAR", *rows)
    for name, first in {"SMALL HYDRO": 21, "WIND TOTAL": 301}.items():
        assert read_flows(table, select=name, timezone="UTC").iloc[0] == first


def test_headings_that_tabs_may_have_shifted_are_refused_with_a_way(file):
    table = file("Time\t\t\tNorth\tSouth\tWest", *(f"2025-01-14 0{hour}:00\t1.5\t2.5\t3.5" for hour in range(3)))
    with pytest.raises(InputError, match="line 1: the headings are out of line"):
        read_flows(table, select="North", timezone="UTC", unit="MW")
    assert read_flows(table, header_row=0, value_column=2, timezone="UTC", unit="MW").iloc[0] == 1.5


def test_an_empty_column_between_single_tabs_shifts_no_heading(file):
    table = file("Time\tNorth\tSouth\t", *(f"2025-01-14 0{hour}:00\t\t2.5\t7" for hour in range(3)))
    assert read_flows(table, select="South", timezone="UTC", unit="MW").iloc[0] == 2.5


def hours_of_the_month(days):
    rows = (f"202503;{24 * day + hour - 23};{day};{hour};{100 * day + hour}.5" for day in days for hour in range(24))
    return ["MES_REFERENCIA;PERIODO_COMERCIALIZACAO;DIA;HORA;PLD_HORA", *rows]


@pytest.mark.parametrize("days", [[1, 2], [2], [11], range(1, 32)])
def test_periods_that_count_through_the_month_yield_to_the_hours(file, days):
    prices = read_prices(file(*hours_of_the_month(days)), timezone="UTC")
    assert prices.tolist() == [100 * day + hour + 0.5 for day in days for hour in range(24)]


@pytest.mark.parametrize("columns", [["MES_REFERENCIA", "DIA", "HORA"], [1, 3, 4]])
def test_a_column_of_year_and_month_can_be_named(file, columns):
    header, *rows = hours_of_the_month([4])
    prices = read_prices(file(f"{header};SUBMERCADO", *(f"{row};SUL" for row in rows)), time_column=columns)
    assert (str(prices.index[0]), len(prices), prices.attrs["currency"]) == ("2025-03-04 03:00:00+00:00", 24, "BRL")


def test_a_column_of_date_and_hour_can_be_named(file):
    table = file("Key,Price", *(f"20250304{hour:02},{hour}.5" for hour in range(1, 25)))
    assert read_prices(table, timezone="UTC", time_column="Key")["2025-03-04 00:00"] == 1.5


CANADA = ["Daily Discharge (m3/s) (PARAM = 1) and Daily Water Level (m) (PARAM = 2)", " ID,PARAM,Date,Value,SYM"]
DISCHARGES = ["01AA001,1,2001/01/01,40.5,B", "01AA001,1,2001/01/02,41.5,", "01AA001,1,2001/01/03,42.5,E"]


@pytest.mark.parametrize("select", [None, "PARAM 1"])
@pytest.mark.parametrize("month", [1, 2])
def test_canadian_water_levels_and_flags_are_left_out(file, month, select):
    levels = (f"01AA001,2,2001/0{month}/0{day},1.25," for day in (1, 2, 3))
    flows = read_flows(file(*CANADA, *DISCHARGES, *levels), select=select)
    assert (flows.iloc[::24].tolist(), flows.attrs["unit"]) == ([40.5, 41.5, 42.5], "m3/s")


def test_canadian_water_levels_alone_are_refused(file):
    with pytest.raises(InputError, match="no rows of data with PARAM = 1"):
        read_flows(file(*CANADA, "01AA001,2,2001/01/01,1.25,", "01AA001,2,2001/01/02,1.35,"))


def hourly(heading):
    return [f"time;{heading}", "2025-01-14 00:00Z;3", "2025-01-14 01:00Z;4"]


@pytest.mark.parametrize(
    ("unit", "first"),
    [("10 MW", 30), ("10000 kW", 30), ("0.1 GW", 300), ("1000 m3/s", 3000), ("3600 m3", 3), ("m3 s-1", 3)],
)
def test_a_factor_in_the_given_unit_counts(file, unit, first):
    assert read_flows(file(*hourly("value")), unit=unit).iloc[0] == pytest.approx(first)


@pytest.mark.parametrize("unit", ["1,000 kW", "1.000 kW", "10^3 m3/s", "MW x 10", "MW x10", "Mio m3/d", "0 MW"])
def test_a_factor_in_another_form_is_refused(file, unit):
    with pytest.raises(InputError, match="factor is not understood"):
        read_flows(file(*hourly("value")), unit=unit)


@pytest.mark.parametrize("heading", ["Flow (1000 m3/s)", "Load [10 MW]", "Load in 10MW", "1000 m3/s", "Q m3/s x1000"])
def test_a_factor_in_a_heading_is_asked_about(file, caplog, heading):
    with pytest.raises(InputError, match="may be a factor"):
        read_flows(file(*hourly(heading)))
    assert (read_flows(file(*hourly(heading)), unit="10 MW").iloc[0], caplog.text) == (30, "")


@pytest.mark.parametrize(
    ("heading", "first"), [("Zone 10 MW", 3), ("Load 10 min (MW)", 3), ("Inflow (1000 m3)", 3000 / 3600)]
)
def test_other_numbers_in_a_heading_are_no_doubtful_factor(file, heading, first):
    assert read_flows(file(*hourly(heading))).iloc[0] == pytest.approx(first)


def test_a_factor_in_the_heading_of_prices_gets_a_warning(file, caplog):
    read_prices(file(*hourly("Price (1000 EUR/MWh)")))
    assert "may be a factor" in caplog.text


@pytest.mark.parametrize(
    ("name", "column", "warns"),
    [("Demanda real", None, True), ("Demanda real", "value", False), ("Precio de la demanda", None, False)],
)
def test_values_that_are_labelled_as_demand_are_doubtful_prices(file, caplog, name, column, warns):
    rows = (f"7;{name};{hour}.5;2025-01-14T0{hour}:00:00+01:00" for hour in range(3))
    read_prices(file("id;name;value;datetime", *rows), value_column=column)
    assert (f'labelled "{name}"' in caplog.text) == warns


@pytest.mark.parametrize(("header", "between", "mark"), [("Date (HE)", " ", "*"), ("Date,Hour Ending", ",", "X")])
def test_a_marked_hour_is_the_repeated_one(file, caplog, header, between, mark):
    hours = ["01", "02", f"02{mark}", *(f"{hour:02}" for hour in range(3, 25))]
    table = file(f"{header},Price", *(f"11/02/2025{between}{hour},{at}" for at, hour in enumerate(hours)))
    prices = read_prices(table, timezone="America/Edmonton", date_order="mdy")
    assert (prices.tolist(), prices.index[0].hour, caplog.text) == (list(range(25)), 6, "")


@pytest.mark.parametrize(
    ("form", "cells"),
    [
        ("YYYYMMDDhhmmss*", ["20250114220000AS", "20250114230000AS"]),
        ("YYYY-MM-DDThh:mm Uhr", ["2025-01-14T22:00 Uhr", "2025-01-14T23:00 Uhr"]),
        ("/Date(%s)/", ["/Date(1736892000000)/", "/Date(1736895600000)/"]),
        ("t%s*", ["t1736892000 ok", "t1736895600 ok"]),
    ],
)
def test_a_time_format_takes_joined_codes_and_unix_time(file, form, cells):
    prices = read_prices(file("When,Price", *(f"{cell},5.5" for cell in cells)), time_format=form, timezone="UTC")
    assert prices.index.strftime("%F %R").tolist() == ["2025-01-14 22:00", "2025-01-14 23:00"]


@pytest.mark.parametrize(
    ("form", "header", "cells"),
    [
        ("MM/DD/YYYY hh*", "Hour ending", "11/24/2025 {:02}x"),
        ("YYYYMMDDhhmm*", "Hour ending", "20251124{:02}00x"),
        ("HE hh*", "Date,Hour ending", "24 Nov 2025,HE {:02}x"),
    ],
)
def test_a_time_format_with_a_star_keeps_hour_24_whole(file, form, header, cells):
    table = file(f"{header},Price", *(f"{cells.format(hour)},{hour}" for hour in range(1, 25)))
    assert read_prices(table, time_format=form, timezone="UTC").tolist() == list(range(1, 25))


def test_italian_cubic_metres_are_known(file):
    assert read_flows(file(*hourly("Portata [mc/s]"))).attrs["unit"] == "m3/s"


def test_a_water_level_is_not_said_to_lack_only_its_unit(file):
    with pytest.raises(InputError, match=r"no unit of flow or power.*water level, export the flow"):
        read_flows(file("Tageswerte Wasserstand [m ü. NN]", *hourly("Mittelwert")))


def test_readings_some_seconds_apart_must_be_averaged(file):
    with pytest.raises(InputError, match=r"10 seconds apart.*first average them"):
        read_flows(file("time,Load MW", *(f"2025-01-14 00:00:{tens}5Z,{tens}" for tens in range(6))))


def test_unix_time_beside_dates_is_no_price(file):
    rows = (f"{1736812800 + 3600 * hour};14.01.2025 0{hour + 2}:00;{hour},5" for hour in range(3))
    prices = read_prices(file("Ajatempel (UTC);Kuupäev;NPS Eesti", *rows), timezone="Europe/Tallinn")
    assert prices.tolist() == [0.5, 1.5, 2.5]


def test_a_row_of_times_is_refused_as_such(file):
    times = ";".join(f"2025-01-14T0{hour}:00:00Z" for hour in range(3))
    with pytest.raises(InputError, match="the times run across a row"):
        read_prices(file("Index prices;60;EUR", times, "1,5;2,5;3,5", "Index prices;60;GBP", times, "1,2;2,2;3,2"))
