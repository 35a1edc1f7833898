from datetime import date

import numpy as np
import pandas as pd
import pytest

from hydroplan.domain.time.calendar import SUNDAY, WORKDAY, day_kinds, holiday_region, year_calendar
from hydroplan.domain.time.day_table import day_table, hourly_means
from hydroplan.scenario.keys import Times
from hydroplan.scenario.resolve import times_of
from tests import plants


@pytest.mark.parametrize(
    ("start", "zone", "hours", "odd_days"),
    [
        (date(2026, 1, 1), "Europe/Berlin", 8760, [23, 25]),
        (date(2027, 6, 1), "Australia/Adelaide", 8784, [23, 25]),
        (date(2028, 2, 29), "America/Santiago", 8784, [25, 23]),
        (date(2027, 3, 1), "Asia/Kolkata", 8784, []),
    ],
)
@pytest.mark.parametrize("period_hours", [1, 6, 24])
def test_a_year_in_the_markets_clock(start, zone, hours, odd_days, period_hours):
    calendar = year_calendar(start, zone, period_hours)
    lengths = np.diff(calendar.edges[calendar.bounds])
    assert (lengths.sum(), lengths[lengths != 24].tolist()) == (hours, odd_days)
    table = np.broadcast_to(np.arange(24) // period_hours, (len(calendar.days), 24))
    np.testing.assert_array_equal(calendar.per_period(table), calendar.times.hour // period_hours)


def test_times_may_run_over_midnight_and_new_year():
    days = pd.date_range("2027-01-01", "2027-12-31")
    table = times_of(Times(months="Nov-Feb", days=["Sat-Mon"], hours="22-06")).on(days)
    assert set(days.month[table.any(1)]) == {11, 12, 1, 2}
    assert set(days.day_of_week[table.any(1)]) == {5, 6, 0}
    assert np.flatnonzero(table.any(0)).tolist() == [0, 1, 2, 3, 4, 5, 22, 23]


@pytest.mark.parametrize(
    ("keys", "kind"), [({}, SUNDAY), ({"holidays": "none"}, WORKDAY), ({"holidays": "US"}, WORKDAY)]
)
def test_holidays_follow_the_clocks_country_unless_named(keys, kind):
    region = holiday_region(keys.get("holidays"), "Europe/Berlin")
    assert day_kinds(pd.DatetimeIndex(["2025-10-03"]), region).tolist() == [kind]


def test_gaps_are_bridged_or_left_out_and_never_zero():
    prices = plants.history()[:2000] + 1000
    prices.iloc[100:103] = prices.iloc[480:560] = np.nan
    table = day_table(hourly_means(prices, "Europe/Berlin"))
    assert np.flatnonzero(~table.known).tolist() == [20, 21, 22, 23]
    np.testing.assert_allclose(table.values[4, 3:8], np.linspace(prices.iloc[99], prices.iloc[103], 5))
    np.testing.assert_array_equal(table.values[20], table.values[13])
