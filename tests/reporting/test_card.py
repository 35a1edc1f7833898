"""The control-room card, read from the page and followed as an operator would."""

import re

import numpy as np
import pytest

import hydroplan
from benchmarks.by_hand import by_hand
from tests import plants
from tests.browser import CHROMIUM, chromium

needs_browser = pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed")
FAILURES = {"failures": {"unavailability": 0.05, "repair_hours": 300}}


def reported(folder, **changes):
    plan = hydroplan.plan(plants.write(folder, **changes))
    hydroplan.save(plan, folder)
    return plan, folder / "report.html"


@pytest.mark.parametrize(("hours", "layout"), [(6, "daily"), (40, "weekly"), (300, "seasonal")])
def test_the_card_suits_the_store_and_earns_by_hand_what_it_says(tmp_path, hours, layout):
    reservoir = {"capacity_mwh": 100 * hours, "start_mwh": "50%"}
    plan = hydroplan.plan(plants.write(tmp_path, reservoir=reservoir, market={"holidays": "none"}, plan={"levels": 99}))
    assert (plan.attrs["card_layout"], float(plan["card_share"]) > 0.85) == (layout, True)
    assert (np.diff(plan["card_level"]) <= 0).all()
    planned = float(plan["monthly_profit"][int(plan["typical_year"])].sum())
    earned = by_hand(plan, plan["price"].values, 100, 100 * hours, 0.8, float(plan["level_mwh"][-1]))
    assert earned / planned == pytest.approx(float(plan["card_share"]), abs=0.05)


def test_the_papers_card_fills_on_sunday_and_holds_back_on_weekdays(tmp_path, run, run_json):
    lead = run("plan", plants.SCENARIOS / "paper.toml", "--years", 4, "--out", tmp_path).stdout.splitlines()[1]
    periods = run_json("inventory", plants.SCENARIOS / "paper-inventory.toml")["periods"]
    sunday, monday = periods[0]["buy_up_to"] / 12_000, periods[1]["sell_down_to"] / 12_000
    assert lead.startswith(f"Sunday: pump up to {sunday:.0%}. Monday: generate down to {monday:.0%}.")
    assert lead.endswith("That earns 100% of the plan's profit.")


def test_a_card_of_hourly_tariffs_earns_what_the_plan_does(tmp_path):
    plan, report = reported(tmp_path, tariffs=plants.TARIFFS)
    assert float(plan["card_share"]) > 0.98
    assert "17:00 to 19:00" in report.read_text("utf-8")


def test_a_card_that_earns_much_less_than_the_plan_is_not_given(tmp_path):
    plan = hydroplan.plan(plants.write(tmp_path))
    hydroplan.save(plan.assign(card_share=0.6), tmp_path)
    text = (tmp_path / "report.html").read_text("utf-8")
    assert "the best earns only 60%" in text
    assert "Pump under" not in text


@needs_browser
def test_the_reader_picks_month_price_and_units_out_and_prints_without_scripts(tmp_path):
    plan, report = reported(tmp_path, outages=FAILURES, plant={"pumping_fee": 2})
    row = int(plan["card_row"][6, 0, 0])
    with chromium() as browser:
        page = browser.new_page()
        page.goto(report.as_uri())
        page.get_by_label("Month").first.select_option("July")
        page.get_by_label("Today's mean price").fill("200")
        page.get_by_label("Units out").select_option("1 of 2")
        (block,) = page.locator(".block:visible").all()
        assert block.locator("caption").inner_text().startswith("June to August")
        pump_prices = [float(text) for text in block.locator("tr.pump span").all_inner_texts()]
        assert pump_prices == pytest.approx(200 * 0.8 * plan["card_worth"].values[row] - 2, abs=0.51)
        levels = [float(text) for text in block.locator("tbody:visible tr").first.locator(".level").all_inner_texts()]
        assert levels == pytest.approx(plan["card_level"].values[1, row] / 8)

        plain = browser.new_context(java_script_enabled=False, viewport={"width": 680, "height": 900}).new_page()
        plain.goto(report.as_uri())
        plain.emulate_media(media="print")
        blocks = [block.bounding_box() for block in plain.locator(".block:visible table").all()]
        assert (len(blocks), plain.locator("select:visible").count()) == (4, 0)
        assert max(box["x"] + box["width"] for box in blocks) <= 680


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
