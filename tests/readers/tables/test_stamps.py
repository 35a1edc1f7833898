import numpy as np
import pandas as pd
import pytest

from hydroplan.errors import InputError
from hydroplan.readers.tables.cells import Column
from hydroplan.readers.tables.clocks import find_zone, read_times


def times(*cells, name="time", timezone="UTC", date_order=None):
    column = Column(name, np.array(cells, object), np.arange(len(cells)) + 2, "a.csv, line")
    return read_times(column, timezone, date_order).strftime("%Y-%m-%d %H:%M").tolist()


@pytest.mark.parametrize(
    "cell",
    [
        *(
            "2025-03-14T13:30:00Z",
            "2025-03-14 14:30+01:00",
            "2025-03-14T09:30:00.000-0400",
            "2025/03/14 13:30",
        ),
        *(
            "14.03.2025 13:30",
            "14.3.25 13.30 Uhr",
            "14/03/2025 13:30:00",
            "3/14/2025 1:30 PM",
            "14-Mar-25 13:30",
        ),
        *(
            "Mar 14, 2025 1:30 pm",
            "Freitag, 14. März 2025 13:30",
            "14 mars 2025 13h30",
            "2025-03-14 14:30 CET",
        ),
        *("14.03.2025 13:30 - 14.03.2025 13:45", "14.03.2025 13:30-13:45", "2025-03-14 14:30 UTC+1"),
        *("202503141330", "20250314T133000Z", "1741959000", "1741959000000", "45730.5625"),
    ],
)
def test_one_moment_in_many_spellings(cell):
    assert times(cell) == ["2025-03-14 13:30"]


def test_a_dash_begins_an_offset_if_what_follows_stays_the_same():
    assert times("2025-01-31 04:00-05:00", "2025-01-31 05:00-05:00")[0] == "2025-01-31 09:00"
    assert times("2025-01-31 04:00-05:00", "2025-01-31 05:00-06:00")[0] == "2025-01-31 04:00"


def test_midnight_noon_and_nothing():
    found = times("1/31/2025 12:00 AM", "1/31/2025 12:00 PM", "1/31/2025 24:00", "")
    assert found[:3] == ["2025-01-31 00:00", "2025-01-31 12:00", "2025-02-01 00:00"]
    assert pd.isna(found[3])


def test_the_order_of_day_and_month_is_shown_given_or_asked_for():
    assert times("03/04/2025", "13/04/2025")[0] == "2025-04-03 00:00"
    assert times("03/04/2025", date_order="mdy") == ["2025-03-04 00:00"]
    with pytest.raises(InputError, match=r'line 3: time is "03/04/2025".*--date-order.*dmy.*mdy'):
        times("03/03/2025", "03/04/2025")


@pytest.mark.parametrize("cells", [["25-01-14"], ["25/01/14", "25/01/16"], ["25.01.14", "25.01.15"]])
def test_a_short_year_that_could_come_first_is_asked_about(cells):
    with pytest.raises(InputError, match=r"line 2: .*year could come first or last.*--date-order.*ymd"):
        times(*cells)
    assert times(*cells, date_order="ymd")[0] == "2025-01-14 00:00"
    assert times(*cells, date_order="dmy")[0] == "2014-01-25 00:00"


@pytest.mark.parametrize("cells", [["14-01-25", "15-01-25"], ["14.01.25"], ["01/14/25"], ["14.01.25", "14.02.25"]])
def test_a_short_year_comes_last_where_the_dates_show_it(cells):
    assert times(*cells)[0] == "2025-01-14 00:00"


@pytest.mark.parametrize("cell", ["2025-02-29", "2025-13-01", "2025-01-01 25:00", "0025-01-01", "04/13/2025", "soon"])
def test_an_impossible_stamp_is_refused_by_line(cell):
    with pytest.raises(InputError, match=f'line 3: time is "{cell}"'):
        times("13/04/2025", cell)


@pytest.mark.parametrize(
    ("name", "given", "hour"),
    [
        ("time", "America/New_York", 16),
        ("time_utc", "Europe/Berlin", 12),
        ("Time (CET/CEST)", "UTC", 10),
        ("Zeit (MEZ)", None, 10),
        ("Zeit (MEZ)", "UTC+01:00", 11),
        ("time (UTC+1)", "Europe/Berlin", 11),
        ("time [Europe/Athens]", None, 9),
    ],
)
def test_a_clock_in_the_heading_comes_before_the_given_one(name, given, hour):
    assert times("2025-07-01 12:00", name=name, timezone=given) == [f"2025-07-01 {hour:02}:00"]


@pytest.mark.parametrize(("name", "given"), [("time", None), ("time (EST)", None), ("time (EST)", "Europe/Berlin")])
def test_a_local_time_without_a_clock_is_asked_about(name, given):
    with pytest.raises(InputError, match="--timezone"):
        times("2025-07-01 12:00", name=name, timezone=given)


@pytest.mark.parametrize("name", ["Europe/Berln", "Berlin"])
def test_a_misspelt_zone_gets_a_suggestion(name):
    with pytest.raises(InputError, match="did you mean Europe/Berlin"):
        find_zone(name)
