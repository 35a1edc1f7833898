"""Make the generated files of the checkout anew: data/, the example report, and the README's pictures."""

import shutil
import tempfile
from pathlib import Path

import hydroplan
from hydroplan.api.starter import write_sample_data
from tests.browser import chromium
from tests.plants import ROOT, SCENARIOS, TOMORROW
from tests.web.servers import served


def example_report(browser, folder):
    report = ROOT / "reports" / "example.html"
    hydroplan.save(hydroplan.plan(SCENARIOS / "base.toml"), folder)
    shutil.copy(folder / "report.html", report)
    page = browser.new_page(viewport={"width": 1000, "height": 800}, device_scale_factor=1.5)
    page.goto(report.as_uri())
    page.locator("figure", has_text="An ordinary week").screenshot(path=report.with_suffix(".png"))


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
        page.screenshot(path=ROOT / "reports" / "page.png")


if __name__ == "__main__":
    write_sample_data(ROOT / "data")
    with tempfile.TemporaryDirectory() as scratch, chromium() as opened:
        example_report(opened, Path(scratch))
        a_re_plan(opened, Path(scratch))
