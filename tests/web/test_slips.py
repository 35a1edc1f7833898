"""Ordinary slips on the page."""

import pytest

from tests import plants
from tests.web.test_day import DAY, EVENING_SOLD, NEXT, saved

HOURS = range(24)


def test_another_days_prices_are_asked_about_and_replace_nothing(visitor, prices, runs):
    visitor.begin(DAY)
    visitor.accept(prices=prices(), level="45%")
    visitor.begin(NEXT)
    screen = visitor.press("Schedule", prices=prices(DAY))
    assert screen.values["day"] == NEXT and "Accept" not in screen.buttons
    assert "They start on Monday 4 January 2027, which already has schedule 1. Which day do you mean?" in screen.text
    assert f"{DAY}.csv" not in visitor.press("Stay, and drop the table").text


def test_a_part_of_the_day_is_always_named_and_its_late_start_goes_with_it(visitor, prices, tmp_path):
    part = plants.write_series(tmp_path / "part.csv", [50] * 18, f"{DAY} 06:00")
    warning = "a price for only 18, between 06:00 and 24:00"
    visitor.begin(DAY)
    assert visitor.press("Schedule", prices=part, level="45%").text.count(warning) == 1
    screen = visitor.press("Schedule", prices=prices())
    assert screen.values["start"] == "00:00" and "a price for only" not in screen.text
    assert warning in visitor.accept(prices=part).text


def test_the_rest_of_the_day_is_cleared_when_its_prices_come(visitor, prices, runs):
    visitor.begin(DAY)
    visitor.accept("Bid", level="45%")
    visitor.begin(DAY)
    visitor.accept(prices_text="\n".join(f"{hour:02}:00\t5" for hour in range(12)))
    assert "from 00:00 until only 12:00" in visitor.open("/").text
    visitor.begin(DAY)
    visitor.accept(prices=prices())
    assert saved(runs, "schedule-2")["sold_mw"][18] == 100


def test_half_a_column_and_a_result_that_undoes_trades_are_named(visitor, prices):
    visitor.begin(DAY)
    assert "at 30 minutes each" in visitor.press("Schedule", prices_text="50\n" * 48, level="45%").text
    visitor.accept(prices=prices(), sold_text=EVENING_SOLD)
    visitor.begin(DAY)
    screen = visitor.press("Schedule", start="12:00", sold_text="0\n" * 24, outage={"unit": "A"})
    assert "it leaves out what was traded since. Trades: " in screen.text
    assert visitor.outages() == [("A", "12:00", "")]


def test_the_way_of_bidding_goes_on_and_bids_are_cleared_again_without_a_result(visitor, plant, prices):
    plant.write_text(plant.read_text() + '[reserves.fcr]\ndirection = "up"\nmax_mw = 20\nblock_hours = 12\n')
    visitor.begin(DAY)
    drafted = visitor.press("Bid", level="45%", firm="yes", minutes="30")
    for screen in (drafted, visitor.press("Accept")):
        assert "Bid curves, in EUR/MWh" in screen.text and "100 at -600.00" in screen.text
        assert "fcr 12:00 24:00 20" in screen.text and "generate shade" in screen.html
    assert (visitor.begin(NEXT).values["firm"], visitor.screen.values["minutes"]) == ("yes", "30")
    visitor.begin(DAY)
    assert "clear_bids" not in visitor.press("Update", sold_text=EVENING_SOLD).values
    assert "clear_bids" in visitor.press("Remove: Auction result").values


@pytest.mark.parametrize("text", [
    "Price\n" + "\n".join(f"{hour},5" for hour in HOURS),
    "\nPreis [€/MWh]\r\n" + "\r\n".join(f"{hour},50 €" for hour in HOURS),
    "\n".join(f"€{hour}.50" for hour in HOURS),
    "\n".join(f"{hour}:00\t{hour},5" for hour in HOURS),
    "\n".join(f"{hour + 1:02}:00 {hour}.5" for hour in HOURS),
    "Hour\tEUR/MWh\n" + "\n".join(f"{hour:02}:00 - {hour + 1:02}:00\t{hour}.5" for hour in HOURS),
    "Hour\tct/kWh\n" + "\n".join(f"{hour + 1}\t{hour / 10 + 0.05:.2f}" for hour in HOURS),
])  # fmt: skip
def test_a_pasted_column_may_have_a_heading_a_currency_sign_or_times(visitor, text):
    visitor.begin(DAY)
    screen = visitor.press("Update", prices_text=text)
    assert "prices" not in screen.errors and "Lowest 0.50 at 00:00, highest 23.50 at 23:00" in screen.text


@pytest.mark.parametrize(("cell", "words"), [
    ("8o,5", "Line 8: “8o,5” is no number"),
    ("#N/A", "Line 8: “#N/A” is no number"),
    ("", "Line 8: there is no number"),
    ("£85", "the prices are in GBP"),
])  # fmt: skip
def test_a_bad_cell_is_named_by_its_line_and_the_text_is_kept(visitor, cell, words):
    text = "\n".join(["Price", *["50"] * 6, cell, *["50"] * 17])
    visitor.begin(DAY)
    screen = visitor.press("Schedule", prices_text=text, level="45%")
    assert words in screen.errors["prices"] and screen.values["prices_text"] == text


def test_each_tables_error_is_at_its_own_field(visitor, plant, prices):
    plant.write_text(plant.read_text() + '[reserves.fcr]\ndirection = "up"\nmax_mw = 20\n')
    visitor.begin(DAY)
    wrong_day = "time,fcr\n2027-02-01 00:00,5\n2027-02-01 01:00,5"
    screen = visitor.press(
        "Schedule", prices=prices(), level="45%", sold_text=EVENING_SOLD, reserves_sold_text=wrong_day
    )
    assert list(screen.errors) == ["reserves_sold"] and screen.values["reserves_sold_text"] == wrong_day
    screen = visitor.press("Schedule", outage={"unit": "A", "kind": "derated", "mw": "500"})
    assert "its rating of 50" in screen.errors["outage-0"]


@pytest.mark.parametrize(
    ("level", "mwh"), [("4,183", 4183), ("4,183 MWh (49%)", 4183), ("4183,5", 4183.5), ("12,500%", 1000)]
)
def test_numbers_take_a_decimal_comma_and_what_the_page_prints(visitor, plant, prices, runs, level, mwh):
    plant.write_text(plant.read_text().replace("capacity_mwh = 800", "capacity_mwh = 8000"))
    visitor.begin(DAY)
    derated = {"unit": "A", "kind": "derated", "mw": "37,5"}
    visitor.accept(prices=prices(), level=level, end_value="87,5 EUR/MWh", inflow="1,5", outage=derated)
    found = saved(runs, "schedule-1")
    assert (found["start_level_mwh"], found["end_water_value"]) == (mwh, 87.5)
    assert (found["unit_mw"][0].max(), found["inflow_mw"][0]) == (37.5, 1.5)


def test_the_page_works_by_the_auctions_day(visitor, plant, runs):
    plants.write(plant.parent, tariffs=plants.TARIFFS, market={"timezone": "Europe/Helsinki", "exchange": "nordpool"})
    for day, typed in ((DAY, {"level": "45%"}), (NEXT, {})):
        visitor.begin(day)
        visitor.accept("Bid", **typed)
        assert "The plant at 01:00" in visitor.begin(day).text
        visitor.accept(prices_text="\n".join(map(str, HOURS)))
        assert saved(runs, "schedule-1", day)["sold_mw"].notnull().sum() == 24
    assert saved(runs, "schedule-1", NEXT)["start_level_mwh"] == saved(runs, "schedule-1")["end_level_mwh"]


def test_a_study_that_a_restart_cut_off_says_so(visitor, runs):
    runs.mkdir()
    (runs / ".started-2027-01-04-0930-plan").touch()
    assert "it is lost. Start it again" in visitor.open("/studies/progress?job=0123abcd").text
    assert "The plan of 2027-01-04 09:30 is lost" in visitor.open("/studies/").text
