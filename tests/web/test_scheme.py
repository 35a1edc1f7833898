"""The page on a scheme, where each lake has fields of its own."""

import numpy as np
import pytest

import hydroplan
from hydroplan.results.schedule_file import read_schedule
from tests import plants

DAY, NEXT = "2027-01-04", "2027-01-05"


@pytest.fixture
def plant(tmp_path):
    return plants.write(tmp_path, **plants.two_lakes(), tariffs=plants.TARIFFS, plan={"levels": 40})


def test_a_day_and_the_next_with_one_lake_read_anew(visitor, plant, prices, runs):
    visitor.begin(DAY)
    assert "missing for Lower" in visitor.press("Bid", **{"level:Upper": "40%"}).errors["level"]
    visitor.accept("Bid", **{"level:Lower": "600,000 m3", "inflow:Lower": "5"})
    visitor.begin(DAY)
    visitor.accept(prices=prices())
    levels, bids = {"Upper": "40%", "Lower": "600000m3"}, runs / DAY / "bids-1" / "bids.csv"
    first = hydroplan.schedule(plant, prices(), levels, bids=bids, inflow="Lower=5m3/s")
    np.testing.assert_allclose(read_schedule(runs / DAY / "schedule-1" / "schedule.nc")["level_m3"], first["level_m3"])

    visitor.begin(NEXT)
    visitor.accept(prices=prices(NEXT), **{"level:Lower": "10%"})
    second = read_schedule(runs / NEXT / "schedule-1" / "schedule.nc")
    assert second["start_level_m3"].values == pytest.approx([float(first["end_level_m3"][0]), 150_000])
    assert "out of date" not in visitor.open("/").text

    visitor.begin(DAY)
    screen = visitor.accept(start="14:00", outage={"unit": "A", "start": "14:00"})
    assert "Upper ends" in screen.text
    assert "It may start from the wrong level" in visitor.open("/").text


def test_a_level_that_was_corrected_only_in_its_brackets_is_warned_of(visitor):
    visitor.begin(DAY)
    levels = {"level:Upper": "1.00 million m³ (50%)", "level:Lower": "750,000 m³ (40%)"}
    assert "figure in brackets is another level" in visitor.press("Bid", **levels).text
    assert "in brackets" not in visitor.press("Bid", **{"level:Lower": "750,000 m³ (50%)"}).text
