"""The control-room card, read from the page and followed as an operator would."""

import re

import numpy as np
import pandas as pd
import pytest

import hydroplan
from benchmarks.by_hand import by_hand, printed_rules
from hydroplan.domain.plant.gauge import plain_gauge
from hydroplan.reporting.plan.views import critical_level_frame, daily_critical_levels
from hydroplan.results.dataset import local_times
from tests import plants
from tests.browser import CHROMIUM, chromium

needs_browser = pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed")


def reported(folder, **changes):
    plan = hydroplan.plan(plants.write(folder, **changes))
    hydroplan.save(plan, folder)
    return plan, folder / "report.html"


def prose(report):
    """The words of a report, without its markup."""
    return " ".join(
        re.sub(r"(?s)<style>.*?</style>|<script>.*?</script>|<[^>]*>", " ", report.read_text("utf-8")).split()
    )


@pytest.fixture(scope="module", params=[(6, "daily"), (40, "weekly"), (300, "seasonal")], ids=lambda each: each[1])
def store(request, tmp_path_factory):
    """The hours of a store, the card that should suit it, its plan and its report."""
    hours, layout = request.param
    reservoir = {"capacity_mwh": 100 * hours, "start_mwh": "50%"}
    folder = tmp_path_factory.mktemp(layout)
    return hours, layout, *reported(folder, reservoir=reservoir, market={"holidays": "none"}, plan={"levels": 99})


def test_the_printed_card_suits_the_store_and_earns_by_hand_what_it_says(store):
    hours, layout, plan, report = store
    assert (plan.attrs["card_layout"], float(plan["card_share"]) > 0.85) == (layout, True)
    assert (np.diff(plan["card_level"]) <= 0).all()
    planned = float(plan["monthly_profit"][int(plan["typical_year"])].sum())
    prices = pd.Series(plan["price"].values, local_times(plan))
    earned = by_hand(report.read_text("utf-8"), prices, 100, 100 * hours, 0.8, float(plan["level_mwh"][-1]))
    assert earned / planned == pytest.approx(float(plan["card_share"]), abs=0.04)


def test_the_worked_example_agrees_with_the_printed_card_and_the_prose_names_no_command(store):
    text = prose(store[3])
    example = text.partition("Example.")[2]
    level = int(re.search(r"in January, and the level is (\d+)%", example)[1])
    mean = int(re.search(r"(?:between them is|average) (\d+)(?: EUR/MWh)?\.", example)[1])
    pumping, generating = printed_rules(store[3].read_text("utf-8"))[1, 0, 3]
    factor, limit = next(rule for rule in pumping if rule[1] > level)
    assert f"pump below {factor * mean:.0f} EUR/MWh, up to {limit}%" in example
    factor, limit = [rule for rule in generating if rule[1] < level][-1]
    assert f"generate above {factor * mean:.0f} EUR/MWh, down to {limit}%" in example
    assert re.findall(r"hydroplan [a-z]+|--[a-z]+|\[\w+\]|\w+_\w+", text) == []


def test_the_papers_card_fills_on_sunday_and_holds_back_on_weekdays(tmp_path, run, run_json):
    lead = run("plan", plants.SCENARIOS / "paper.toml", "--years", 4, "--out", tmp_path).stdout.splitlines()[1]
    periods = run_json("inventory", plants.SCENARIOS / "paper-inventory.toml")["periods"]
    sunday, monday = periods[0]["buy_up_to"] / 12_000, periods[1]["sell_down_to"] / 12_000
    assert lead.startswith(f"Sunday: pump up to {sunday:.0%}. Monday: generate down to {monday:.0%}.")
    assert lead.endswith("That earns 100% of the plan's profit.")


def test_a_card_of_hourly_tariffs_earns_what_the_plan_does(tmp_path):
    plan, report = reported(tmp_path, tariffs=plants.TARIFFS)
    assert float(plan["card_share"]) > 0.98
    assert "17&ndash;19" in report.read_text("utf-8")
    # Each night fills the reservoir for the day, and each evening peak may empty it.
    lines = daily_critical_levels(critical_level_frame(plan, plain_gauge(800)), 800)
    np.testing.assert_allclose(lines[:, 20:40].mean(1), (800, 0), atol=150)


@pytest.fixture(scope="module")
def troubled(tmp_path_factory):
    """A plan and its report, with failures, a winter reserve, a window, and a unit that is there for one week only."""
    away = {"long": {"units": ["A"], "from": "2027-01-01", "to": "2027-12-12"}}
    away["last"] = {"units": ["A"], "from": "2027-12-20", "to": "2027-12-31"}
    winter = {"winter": {"min_level": "30%", "from": "12-01", "to": "02-29"}}
    hours = {"not at night": {"allows": "generate", "hours": "06-24"}}
    rare = {"failures": {"unavailability": 0.001, "repair_hours": 300}}
    return reported(tmp_path_factory.mktemp("troubled"), outages=rare, maintenance=away, limits=winter, windows=hours)


def test_the_ordinary_week_has_every_unit_or_says_what_is_out(troubled, tmp_path):
    plan, report = troubled
    assert "An ordinary week, from 13 December 2027" in prose(report)
    assert "Every unit is available." in prose(report)
    assert "Limit winter: at least 240 MWh, 1 December to 29 February." in prose(report)
    hydroplan.save(plan.assign(available_pump_mw=plan["available_pump_mw"].clip(max=50), card_share=0.6), tmp_path)
    text = prose(tmp_path / "report.html")
    assert re.search("Up to 50 MW is out of service, for 16[789] hours", text)  # the clocks may change
    # A card that earns much less than the plan is not given, and the month's guide stands in its place.
    assert ("the best earns only 60%" in text, "Pump below" in text) == (True, False)
    assert "January The reservoir usually stands at" in text


@needs_browser
def test_the_page_opens_at_today_answers_what_is_typed_and_prints_without_scripts(troubled):
    plan, report = troubled

    def printed(month, weekday, hour, state, mean):
        rule = plan.isel(outage_state=state, row=int(plan["card_row"][month, weekday, hour]), band=0)
        (pump, generate), (up, down) = mean * rule["card_rule_price"].values, rule["card_rule_level"].values / 8
        return [
            f"Pump below {pump:.0f} EUR/MWh, up to {up:.0f}%.",
            f"Generate above {generate:.0f} EUR/MWh, down to {down:.0f}%.",
        ]

    with chromium() as browser:
        page = browser.new_page(viewport={"width": 360, "height": 800}, timezone_id="Europe/Berlin")
        page.clock.set_fixed_time("2027-03-26T19:30:00+01:00")  # Good Friday
        page.goto(report.as_uri())
        assert page.inner_text("#when").startswith("March, Weekend or holiday, 18:00 to 24:00")
        page.get_by_label("Month").first.select_option("January")
        page.locator("#day").select_option("Workday")
        page.get_by_label("Level, % of full").fill("45")
        page.get_by_label("Today's mean price").fill("200")
        page.get_by_label("Units out").select_option("1 of 2")
        assert page.locator(".order").all_inner_texts() == printed(0, 0, 19, 1, 200)
        assert "This limit comes first: at least 240 MWh" in page.inner_text(".now")
        assert page.inner_text(".block:visible caption") == "December to February, units out: 1 of 2"
        page.get_by_label("Level, % of full").fill("30")
        assert page.inner_text(".order.generate").startswith("Do not generate until the level is above")
        page.get_by_label("Level, % of full").fill("450")
        assert (page.inner_text("#when"), page.inner_text(".order.pump")) == ("Type a level from 0% to 100%.", "")
        assert page.evaluate("document.documentElement.scrollWidth") <= 360

        plain = browser.new_context(java_script_enabled=False, viewport={"width": 680, "height": 900}).new_page()
        plain.goto(report.as_uri())
        plain.emulate_media(media="print")
        mean = int(re.search(r"mean price (\d+)", plain.inner_text("#when"))[1])
        assert plain.locator(".order").all_inner_texts() == [printed(0, 0, 0, 0, mean)[0], "Do not generate."]
        blocks = [block.bounding_box() for block in plain.locator(".block:visible table").all()]
        assert (len(blocks), plain.locator("select:visible").count()) == (4, 0)
        assert max(box["x"] + box["width"] for box in blocks) <= 680


@needs_browser
def test_a_limit_that_ends_within_a_month_is_announced_and_holds_on_its_own_dates_only(tmp_path):
    lake = {"elevations": [[2300, 0], [2340, "20 hm3"]], "head_m": 600, "capacity_mwh": 29_240, "start_mwh": "50%"}
    summer = {"summer": {"min_level": "2324m", "from": "07-01", "to": "09-20"}}
    plan, report = reported(tmp_path, reservoir=lake, limits=summer, plan={"years": 2, "price_states": 2})
    september, october = plan["card_rule_price"].values[0, 8:10]
    np.testing.assert_allclose(september, october, rtol=0.3)
    card, warning = prose(report).partition("Example.")[2], "By the start of 1 July, reach at least 2,324.0 m."
    assert warning in card.partition(" Jun ")[2].partition(" Jul ")[0]
    assert "1 to 20 September: under 2,324.0 m, pump at any price and do not generate. 21 to 30 September" in card

    with chromium() as browser:
        page = browser.new_page()
        page.clock.set_fixed_time("2027-09-25T12:00:00")
        page.goto(report.as_uri())
        page.fill("#mean", "90,4")
        for level in ("2316", "2,316", "2316,0 m", "2.316,0", "40,0 %"):
            page.fill("#level", level)
            assert page.inner_text("#when") == "21 to 30 September, level 2,316.0\xa0m, mean price 90 EUR/MWh"
        assert page.inner_text(".order.generate").startswith("Generate above")
        page.select_option("#dates", "1 to 20 September")
        assert page.locator(".order").all_inner_texts() == [
            "Pump at any price, up to 2,324.0\xa0m.",
            "Do not generate until the level is above 2,324.0\xa0m.",
        ]
        page.select_option("#month", "June")
        assert warning in " ".join(page.inner_text("#then").split())
        page.fill("#mean", "dear")
        assert page.inner_text("#when").startswith("Type each price as a number")


@pytest.mark.parametrize(
    ("changes", "lead"),
    [
        ({"tariffs": {"flat": {"price": 50}}}, "no run pays"),
        ({"outages": {"wreck": {"unavailability": 1, "repair_hours": 500}}}, "no unit is there"),
        ({"maintenance": {"all": {"units": ["A", "B"], "from": "2026-01-01", "to": "2029-01-01"}}}, "no unit is there"),
    ],
)
def test_reports_of_an_idle_plant_say_why_and_little_else(tmp_path, changes, lead):
    file = plants.write(tmp_path, reservoir={"start_mwh": 0}, **changes)
    results = (
        hydroplan.plan(file),
        hydroplan.compare(file, file),
        hydroplan.maintenance(file, "A", 7, start="2027-05-03", end="2027-05-17"),
    )
    for result, expected in zip(results, (lead, "earns nothing", "costs no profit"), strict=True):
        hydroplan.save(result, tmp_path)
        text = (tmp_path / "report.html").read_text("utf-8")
        assert expected in text
        assert not re.findall(r"n/a|EUR 0\b|\b0\.00\b", text.partition("<main>")[2])
        # What the wreck costs in each month is worth a chart.
        assert text.count("<svg") == ("outages" in changes and result.attrs["kind"] == "comparison")
