"""A known series, written in random layouts, reads back; a damaged one never gives a traceback."""

import csv
import io
from contextlib import suppress

import numpy as np
import pandas as pd
import pytest
import xlsxwriter
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from hydroplan.errors import InputError
from hydroplan.readers.series.prices import read_prices, write_prices

#: Each with days just before its clock changes, and an ordinary one.
DAYS = {
    "Europe/Berlin": ["2024-03-30", "2024-10-26", "2024-02-28"],
    "Europe/London": ["2025-03-29", "2025-10-25"],
    "America/New_York": ["2024-03-09", "2024-11-02", "2024-12-31"],
    "Australia/Adelaide": ["2024-04-06", "2024-10-05"],
}
DATES = {"%Y-%m-%d": None, "%d.%m.%Y": None, "%d/%m/%Y": "dmy", "%m/%d/%y": "mdy", "%d %b %Y": None}


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("layouts") / "prices"


@st.composite
def known_prices(draw):
    zone = draw(st.sampled_from(sorted(DAYS)))
    day = np.datetime64(draw(st.sampled_from(DAYS[zone])))
    step = draw(st.sampled_from(["60min", "30min", "15min"]))
    times = pd.date_range(str(day), str(day + np.timedelta64(3, "D")), freq=step, tz=zone, inclusive="left")
    random = np.random.default_rng(draw(st.integers(0, 1000)))
    prices = pd.Series(random.normal(300, 900, len(times)).round(2), times)
    prices.iloc[draw(st.lists(st.integers(1, len(times) - 2), max_size=3))] = np.nan
    return prices


def time_columns(times, style, dates, hours):
    """The columns of one style, and whether they tell the repeated hour apart in any order of rows."""
    ends, both = times + times.freq, f"{dates} {hours}"
    day, wall_ends = {"Date": times.strftime(dates)}, times.tz_localize(None) + times.freq
    period = (times - times.normalize()) // pd.Timedelta(times.freq) + 1
    return {
        "offsets": ({"time": [time.isoformat() for time in times]}, True),
        "short offsets": ({"time": [time.isoformat(" ", "minutes") for time in times]}, True),
        "utc": ({"Time (UTC)": times.tz_convert("UTC").strftime(both)}, True),
        "unix": ({"timestamp": times.as_unit("s").asi8}, True),
        "periods": (day | {"Period": period}, True),
        "local": ({"Zeit": times.strftime(both)}, False),
        "two columns": (day | {"Time": times.strftime(hours)}, False),
        "ends": ({"Interval ending": ends.strftime(both)}, False),
        "ends by label": ({"End": wall_ends.strftime(both)}, False),
        "from and to": ({"From": times.strftime(both), "To": ends.strftime(both)}, False),
        "span": (day | {"Hours": times.strftime("%H:%M - ") + wall_ends.strftime("%H:%M")}, False),
    }[style]


STYLES = [
    "offsets",
    "short offsets",
    "utc",
    "unix",
    "periods",
    "local",
    "two columns",
    "ends",
    "ends by label",
    "from and to",
    "span",
]


@st.composite
def written(draw, prices):
    """The bytes of a file, and the options that it needs."""

    def one(*choices):
        return draw(st.sampled_from(choices))

    dates = one(*DATES)
    columns, any_order = time_columns(prices.index, one(*STYLES), dates, one("%H:%M", "%H:%M:%S", "%I:%M %p"))
    unit, scale, decimals = one(("EUR/MWh", 1, 2), ("€/kWh", 1000, 5), ("ct/kWh", 10, 4))
    marks, nothing = str.maketrans(",.", one(",.", ".,", " ,", "'.")), one("", "-", "n/a")
    grouping, unit_row = one("", ","), one(False, True)
    columns["Price" if unit_row else f"Price ({unit})"] = [
        nothing if np.isnan(price) else f"{price / scale:{grouping}.{decimals}f}".translate(marks) for price in prices
    ]
    if one(False, True):
        columns["Weekday"] = prices.index.strftime("%A")
    names = draw(st.permutations(list(columns)))
    rows = pd.DataFrame(columns)[names].astype(str).to_numpy().tolist()
    order = one("forward", "backward", "shuffled" if any_order else "forward")
    if order != "forward":
        rows = rows[::-1] if order == "backward" else np.random.default_rng(0).permutation(rows).tolist()
    rows.insert(draw(st.integers(0, len(rows))), [])
    titles = one([], [["Spot prices, März"], []], [["Exported:", "2025-01-31"], ["By:", "Trading"]])
    units = [[unit if name == "Price" else "" for name in names]] if unit_row else []
    rows = [*titles, names, *units, *rows]

    options = {"timezone": str(prices.index.tz), "date_order": DATES[dates]}
    if separator := one(",", ";", "\t", "|", None):
        text = io.StringIO()
        quoting, line_end = one(csv.QUOTE_MINIMAL, csv.QUOTE_ALL), one("\n", "\r\n", "\r")
        csv.writer(text, delimiter=separator, quoting=quoting, lineterminator=line_end).writerows(rows)
        return text.getvalue().encode(one("utf-8", "utf-8-sig", "utf-16", "cp1252")), options
    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True, "strings_to_numbers": True}) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 1, row)
    return data.getvalue(), options


@settings(max_examples=80)
@given(known_prices(), st.data())
def test_a_series_reads_back_from_any_layout(path, prices, data):
    content, options = data.draw(written(prices))
    path.write_bytes(content)
    found = read_prices(path, **options)
    assert found.index.tolist() == prices.index.tolist()
    np.testing.assert_equal(found.to_numpy(), prices.to_numpy())


@settings(max_examples=40)
@given(known_prices(), st.floats(1e-6, 1e3))
def test_a_saved_file_reads_back_identically(path, prices, scale):
    write_prices(prices * scale, path)
    found = read_prices(path)
    assert found.index.tolist() == prices.index.tolist()
    assert found.to_numpy().tobytes() == (prices * scale).to_numpy().tobytes()


@settings(max_examples=80)
@given(known_prices(), st.data())
def test_a_damaged_file_gives_a_message_or_a_sound_series(path, prices, data):
    content, options = data.draw(written(prices))
    at, length = data.draw(st.integers(0, 400)), data.draw(st.sampled_from([0, 1, 5, 40, 10**6]))
    damaged = content[:at] + data.draw(st.text('019-:.,;"\n a', max_size=4)).encode() + content[at + length :]
    assume(damaged != content)
    path.write_bytes(damaged)
    with suppress(InputError):
        found = read_prices(path, **options)
        assert found.iloc[[0, -1]].notna().all()
        assert found.index.freq == pd.Timedelta(minutes=found.attrs["minutes"])
