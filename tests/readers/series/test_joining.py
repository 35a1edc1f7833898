import numpy as np
import pandas as pd
import pytest

from hydroplan.domain.time.day_table import find_gaps
from hydroplan.errors import InputError
from hydroplan.readers.series.prices import read_prices


def rows(start, minutes, prices):
    times = pd.date_range(f"2025-09-30 {start}Z", periods=len(prices), freq=f"{minutes}min")
    return [f"{time.isoformat()},{price}" for time, price in zip(times, prices, strict=True) if price is not None]


@pytest.fixture
def read(tmp_path):
    def read_files(*files, headers=("price", "price")):
        for name, header, lines in zip("ab", headers, files, strict=False):
            (tmp_path / f"{name}.csv").write_text("\n".join([f"time,{header}", *lines]))
        return read_prices(tmp_path / "*.csv")

    return read_files


def test_hours_and_quarter_hours_join_in_two_files_as_in_one(read):
    hours, quarters = rows("20:00", 60, [1, 2]), rows("22:00", 15, [3, 4, 5])
    assert read(hours + quarters).tolist() == read(quarters, hours).tolist() == [1] * 4 + [2] * 4 + [3, 4, 5]


def test_absent_quarter_hours_are_gaps_and_not_an_hours_price(read):
    prices = read(rows("00:00", 15, [1, 2, 3, 4, 5, None, None, None, 6, None, None, None, 7, 8]))
    assert [(f"{a:%H:%M}", f"{b:%H:%M}") for a, b in find_gaps(prices)] == [
        ("01:15", "02:00"),
        ("02:15", "03:00"),
    ]


def test_hours_stay_hours_around_a_gap_before_the_change(read):
    hours = [1] * 30 + [None, 2, None] + [3] * 15
    prices = read(rows("00:00", 60, hours) + rows("00:00", 15, [None] * 192 + [4] * 8))
    np.testing.assert_equal(prices.to_numpy(), [*np.repeat(np.array(hours, float), 4), *[4] * 8])


def test_overlaps_that_agree_count_once(read):
    assert read(rows("00:00", 60, [1, 2]) * 2, rows("01:00", 60, [2, 3])).tolist() == [1, 2, 3]


def test_an_hour_agrees_with_the_quarter_hours_whose_mean_it_is(read):
    assert read(rows("00:00", 60, [2.5]), rows("00:00", 15, [1, 2, 3, 4])).tolist() == [1, 2, 3, 4]


def test_one_file_fills_the_gap_of_another(read):
    assert read(rows("00:00", 60, [1, "", 3]), rows("01:00", 60, [2])).tolist() == [1, 2, 3]


@pytest.mark.parametrize("other", [rows("01:00", 60, [2.01]), rows("01:00", 15, [9, 2, 2, 2])])
def test_a_conflict_names_both_lines(read, other):
    with pytest.raises(InputError, match=r"b.csv, line 2: the price for 2025-09-30T01:00.*a.csv, line 3"):
        read(rows("00:00", 60, [1, 2]), other)


@pytest.mark.parametrize("other", ["CHF", "$"])
def test_mixed_currencies_are_reported(read, other):
    with pytest.raises(InputError, match="mixed currencies"):
        read(rows("00:00", 60, [1]), rows("01:00", 60, [2]), headers=("EUR/MWh", f"{other}/MWh"))


def test_different_zones_are_joined_with_a_warning(read, caplog):
    assert len(read(rows("00:00", 60, [1]), rows("01:00", 60, [2]), headers=("DE-AT-LU", "DE-LU"))) == 2
    assert "DE-AT-LU, DE-LU" in caplog.text


def test_the_real_history_joins_its_own_quarter_hours(real_data):
    history = real_data / "prices" / "history"
    hourly, joined = read_prices(history / "de-lu.csv"), read_prices(history / "de-lu*.csv")
    np.testing.assert_allclose(joined.resample("h").mean(), hourly, atol=0.005)
