"""Make the generated files of the checkout anew: data/, an example of each report, and the manual's pictures."""

import shutil
import tempfile
from pathlib import Path

import hydroplan
from hydroplan.api.starter import write_sample_data
from tests.browser import chromium
from tests.plants import ROOT, SCENARIOS, TOMORROW
from tests.web.servers import served

REPORTS = ROOT / "reports"
BASE = SCENARIOS / "base.toml"


def example_results(folder):
    """Yields the name of each example report, and its result. The manual quotes figures from several."""
    yield "plan", hydroplan.plan(BASE)
    yield "scheme", hydroplan.plan(SCENARIOS / "two-lakes.toml")

    bid = hydroplan.bid(BASE, "2027-01-01", "45%", minutes=15)
    yield "bid", bid
    hydroplan.save(bid, folder / "bids")
    day = hydroplan.schedule(BASE, TOMORROW, "45%", bids=folder / "bids")
    yield "schedule", hydroplan.schedule(BASE, TOMORROW, after=day, start="14:00", unavailable=["C@14:00"])

    yield "backtest", hydroplan.backtest(BASE, "2026-01-01", "2026-12-31", bidding=True)
    yield "budget", hydroplan.budget(BASE)
    yield "budget-update", budget_update(folder)

    yield "comparison", hydroplan.compare(BASE, SCENARIOS / "tunnel-leak.toml", SCENARIOS / "ageing-units.toml")
    yield "overhauls", hydroplan.maintenance(SCENARIOS / "overhauls.toml", crews=2)


def budget_update(folder):
    """The last year of the sample prices, after six months. A bidding backtest stands in for the meter."""
    log, meter = ROOT / "data" / "synthetic-outages.csv", folder / "meter"
    hydroplan.save(hydroplan.backtest(BASE, "2026-01-01", "2026-06-30", bidding=True), meter)
    approved = hydroplan.budget(BASE, "2026-01-01")
    return hydroplan.budget(BASE, against=approved, actual=meter / "schedule.csv", outages=log)


def example_reports(folder):
    for name, result in example_results(folder):
        hydroplan.save(result, folder / name)
        shutil.copy(folder / name / "report.html", REPORTS / f"{name}.html")


def a_week_of_the_plan(browser):
    page = browser.new_page(viewport={"width": 1000, "height": 800}, device_scale_factor=1.5)
    page.goto((REPORTS / "plan.html").as_uri())
    page.locator("figure", has_text="An ordinary week").screenshot(path=REPORTS / "plan.png")


def a_re_plan(browser, folder):
    def loads(action):
        with page.expect_navigation():
            action()

    def click(*names):
        for name in names:
            loads(page.get_by_role("button", name=name, exact=True).click)

    with served(hydroplan.init(folder / "plant")) as (_, url):
        page = browser.new_page(viewport={"width": 1366, "height": 900}, locale="en-GB")
        page.set_default_timeout(120_000)
        page.goto(url)
        click("Bid or schedule")
        page.get_by_label("Day", exact=True).fill("2027-01-01")
        loads(lambda: page.locator("input[type=file]").first.set_input_files(TOMORROW))
        page.get_by_label("Level", exact=True).fill("45%")
        click("Schedule", "Accept", "Re-plan this day")
        page.get_by_label("Schedule from").select_option("08:00")
        page.get_by_label("Unit", exact=True).select_option("C")
        page.get_by_label("From", exact=True).select_option("08:00")
        click("Schedule")
        page.screenshot(path=REPORTS / "page.png")


if __name__ == "__main__":
    write_sample_data(ROOT / "data")
    with tempfile.TemporaryDirectory() as scratch, chromium() as opened:
        example_reports(Path(scratch))
        a_week_of_the_plan(opened)
        a_re_plan(opened, Path(scratch))
