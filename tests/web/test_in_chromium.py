"""The whole day in a real browser: with the mouse on a laptop, and by keyboard alone on a tablet."""

import pandas as pd
import pytest
from playwright.sync_api import expect

from hydroplan.results.schedule_file import read_schedule
from tests import plants
from tests.browser import CHROMIUM, chromium, overlapping_labels
from tests.web.servers import served

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")

DAY = "2027-01-01"


@pytest.fixture
def page(tmp_path):
    """Fails the test on any error of the page, and on any request that leaves the server."""
    plant = plants.write(tmp_path, units=dict.fromkeys("ABCD", plants.UNIT))
    with served(plant) as (_, url), chromium() as browser:
        page, trouble = browser.new_page(locale="en-GB", permissions=["clipboard-read", "clipboard-write"]), []
        page.set_default_timeout(120_000)
        page.on("pageerror", lambda error: trouble.append(error))
        page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
        page.on("request", lambda request: request.url.startswith(url.split("?")[0]) or trouble.append(request.url))
        page.goto(url)
        yield page
    assert trouble == []


def loads(page, action):
    with page.expect_navigation():
        action()
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert overlapping_labels(page) == []


def accepted(tmp_path, number):
    return read_schedule(tmp_path / "plant-runs" / DAY / f"schedule-{number}" / "schedule.nc")


def test_a_day_with_the_mouse_on_a_laptop(page, tmp_path):
    def click(name):
        loads(page, page.get_by_role("button", name=name, exact=True).click)

    page.set_viewport_size({"width": 1366, "height": 768})
    click("Bid or schedule")
    page.get_by_label("Day", exact=True).fill(DAY)
    page.get_by_label("Level", exact=True).fill("450%")
    click("Bid")
    expect(page.get_by_label("Level", exact=True)).to_be_focused()
    page.get_by_label("Level", exact=True).fill("45%")
    click("Bid")
    click("Accept")

    click("Schedule this day")
    dropping = """text => {
        const transfer = new DataTransfer();
        transfer.items.add(new File([text], "cleared.csv"));
        return transfer;
    }"""
    transfer = page.evaluate_handle(dropping, plants.TOMORROW.read_text())
    loads(page, lambda: page.dispatch_event("h1", "drop", {"dataTransfer": transfer}))
    expect(page.locator("#understood")).to_contain_text("96 prices of 15 minutes")
    click("Schedule")
    page.get_by_label("Level", exact=True).fill("46%")
    expect(page.get_by_role("button", name="Accept")).to_be_disabled()
    click("Schedule")
    click("Accept")
    assert accepted(tmp_path, 1)["start_level_mwh"] == 368

    click("Re-plan this day")
    page.get_by_label("Schedule from").select_option("14:00")
    page.get_by_label("Unit", exact=True).select_option("C")
    click("Schedule")
    expect(page.locator(".lane", has_text="C is out")).to_be_in_viewport()
    expect(page.get_by_text("Against schedule 1")).to_be_visible()
    with page.expect_download() as download:
        page.get_by_role("link", name="Workbook").click()
    assert len(pd.read_excel(download.value.path(), engine="calamine")) == 40
    click("Accept")
    assert not accepted(tmp_path, 2)["unit_mw"].sel(unit="C").any()

    loads(page, page.get_by_role("link", name="Plan and compare").click)
    click("Start the plan")
    page.get_by_role("link", name="Open the report").click()
    expect(page.locator("figure svg").first).to_be_visible()


def test_a_day_by_keyboard_on_a_tablet(page, tmp_path):
    def tab_to(name, role="button"):
        target = page.get_by_role(role, name=name, exact=True).first.element_handle()
        for _ in range(60):
            if target.evaluate("element => element === document.activeElement"):
                return
            page.keyboard.press("Tab")
        pytest.fail(f"Tab never reaches {name}")

    def enter(name=None):
        if name:
            tab_to(name)
        loads(page, lambda: page.keyboard.press("Enter"))

    page.set_viewport_size({"width": 768, "height": 1024})
    enter("Bid or schedule")
    page.evaluate("text => navigator.clipboard.writeText(text)", plants.TOMORROW.read_text().replace(",", "\t"))
    tab_to("Prices: paste", "textbox")
    loads(page, lambda: page.keyboard.press("ControlOrMeta+V"))
    if page.get_by_text("Which day do you mean?").count():
        enter("Go to that day")
    tab_to("Level", "textbox")
    page.keyboard.type("45%")
    enter("Bid")
    enter("Accept")
    enter("Schedule this day")
    tab_to("Prices: paste", "textbox")
    loads(page, lambda: page.keyboard.press("ControlOrMeta+V"))
    tab_to("Level", "textbox")
    enter()
    expect(page.locator("#result")).to_be_focused()
    expect(page.locator("#result-title")).to_be_in_viewport()
    enter("Accept")

    enter("Re-plan this day")
    tab_to("Schedule from", "combobox")
    loads(page, lambda: page.keyboard.type("16:00"))
    expect(page.get_by_text("The plant at 16:00")).to_be_visible()
    tab_to("Unit", "combobox")
    for keys in ("B", "is d", "30"):
        page.keyboard.type(keys)
        page.keyboard.press("Tab")
    enter("Schedule")
    enter("Accept")
    assert accepted(tmp_path, 2)["unit_mw"].sel(unit="B").max() == 30
