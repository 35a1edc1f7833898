from datetime import datetime

import openpyxl
import pytest

from hydroplan.api.outages import outages

HEADINGS = (
    "OUTAGE MRID,RESOURCE NAME,RESOURCE ID,OUTAGE TYPE,NATURE OF WORK,CURTAILMENT START DATE TIME,"
    "CURTAILMENT END DATE TIME,CURTAILMENT MW,RESOURCE PMAX MW,NET QUALIFYING CAPACITY MW"
)


def block(outage, start, end, mw=200, unit="LAKE UNIT 1"):
    """`start` and `end` are a day of March 2024 and an hour."""
    times = [datetime(2024, 3, *moment) if moment else None for moment in (start, end)]
    return [outage, unit, "ID_7", "FORCED", "PLANT_TROUBLE", *times, mw, 200, 190]


@pytest.fixture(params=["name", "title"])
def read(tmp_path, request):
    """Save a workbook for each trade date, which only its name or only its title gives, and read them."""

    def reports(days, **options):
        for day, blocks in days.items():
            book = openpyxl.Workbook()
            titled = request.param == "title"
            titles = [["Curtailed and Non-Operational Generators"], ["Trade Date:", f"03/{day:02}/2024"]]
            for row in (*titles[: 1 + titled], [], HEADINGS.split(","), *blocks):
                book.active.append([None, *row])
            book.save(tmp_path / (f"{day}.xlsx" if titled else f"prior-trade-date-report-202403{day:02}.xlsx"))
        return outages(tmp_path / "*.xlsx", **options)

    return reports


def test_losses_add_across_outages_and_not_within_one(read):
    rows = [block(1, (4, 0), (4, 10), 50), block(1, (4, 0), (4, 10), 40), block(2, (4, 2), (4, 5), 150)]
    unit = read({4: [*rows, rows[2]]}).squeeze("unit")
    assert (unit.forced_events, unit.forced_hours, unit.forced_derate_hours) == (1, 3, 7 * 0.25)


@pytest.mark.parametrize("first_said", [None, (8, 0)])
def test_a_later_report_replaces_an_open_or_estimated_end(read, first_said):
    result = read({4: [block(1, (4, 20), first_said)], 5: [block(1, (4, 20), (5, 6))]})
    assert result.forced_hours.item() == 10
    assert result.attrs == {"from": "2024-03-04", "to": "2024-03-05", "timezone": "America/Los_Angeles"}


def test_an_open_block_ends_with_the_last_report_that_lists_it(read):
    other = block(9, (4, 0), None, unit="LAKE UNIT 2")
    result = read({4: [block(1, (4, 20), None), other], 5: [other], 6: [other]})
    assert list(result.forced_hours) == [4, 72]
    assert list(result.open_events) == [0, 1]


def test_an_open_block_ends_where_the_next_begins(read):
    result = read({4: [block(1, (4, 8), None), block(1, (4, 11), None, mw=20)]})
    assert result.forced_hours.item() == 3


def test_reports_keep_their_own_clock_through_its_change(read):
    assert read({10: [block(1, (10, 0), (10, 6))]}).forced_hours.item() == 5


def test_other_plants_are_left_unread_and_missing_days_are_counted(read, caplog):
    faulty = block(2, (4, 9), (4, 1), unit="DESERT SOLAR")
    result = read({4: [block(1, (4, 0), (4, 1)), faulty], 7: [faulty]}, select=["lake"])
    assert list(result.unit) == ["LAKE UNIT 1"]
    assert "2 of the days" in caplog.text
