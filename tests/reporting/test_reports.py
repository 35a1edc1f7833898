"""Every report in a real browser, with names that try to be markup, mathematics and formulas."""

import csv
import re

import openpyxl
import pytest

import hydroplan
from tests import plants
from tests.browser import CHROMIUM, chromium, overlapping_labels

NAME = "=1+1 <script>document.title='x'</script> $a^$ & 抽水"
UNIT = '=HYPERLINK("x");+$_{'
CAUSE = "@<img src=x>"
KINDS = ("plan", "bid", "schedule", "backtest", "comparison", "maintenance")


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("reports")
    file = plants.write(
        folder,
        name=NAME,
        market={"currency": "$"},
        units={UNIT: plants.UNIT, "B": plants.UNIT},
        outages={CAUSE: {"unavailability": 0.05, "repair_hours": 90}},
        limits={"-<b>": {"min_level": "10%"}},
    )
    results = (
        hydroplan.plan(file),
        hydroplan.bid(file, "2027-01-01", "50%", unavailable=[UNIT]),
        hydroplan.schedule(file, plants.TOMORROW, "50%"),
        hydroplan.backtest(file, "2026-05-01", "2026-06-10", commit_units=True),
        hydroplan.compare(file, file, sweep=("reservoir.capacity_mwh", [600, 1000])),
        hydroplan.maintenance(file, UNIT, 7, start="2027-05-03", end="2027-06-07"),
    )
    for kind, result in zip(KINDS, results, strict=True):
        hydroplan.save(result, folder / kind)
    return folder


@pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed")
def test_pages_are_self_contained_readable_and_keep_names_as_text(out):
    with chromium() as browser:
        for kind in KINDS:
            page, requests, errors = browser.new_page(viewport={"width": 700, "height": 900}), [], []
            page.on("request", lambda request, seen=requests: seen.append(request.url))
            page.on("console", lambda message, seen=errors: seen.append(message.text))
            address = (out / kind / "report.html").as_uri()
            page.goto(address)
            assert (requests, errors) == ([address], [])
            assert page.inner_text("h1") == NAME
            assert UNIT in page.inner_text("main")
            assert page.locator("img, b").count() == 0
            assert page.locator("script").count() == (kind == "plan")
            assert overlapping_labels(page) == []
            assert page.evaluate("document.documentElement.scrollWidth") <= 700
            assert re.search(r"\d", page.inner_text(".lead p"))
            heights = [chart.bounding_box()["height"] for chart in page.locator(".picture").all()]
            assert min(heights) > 90
            sheets = len(re.findall(rb"/Type /Page\b", page.pdf(prefer_css_page_size=True)))
            assert sheets == 1 if kind in ("bid", "schedule") else 1 < sheets < 9
            if kind == "comparison":
                assert "$a^$" in " ".join(page.locator("svg text").all_text_contents())


def test_each_command_leaves_its_files(out):
    assert {kind: sorted(file.name for file in (out / kind).iterdir()) for kind in KINDS} == {
        "plan": ["critical_levels.csv", "plan.nc", "plan.xlsx", "report.html", "schedule.csv"],
        "bid": ["bids.csv", "bids.xlsx", "forecast.csv", "report.html"],
        "schedule": ["bids.csv", "report.html", "schedule.csv", "schedule.nc", "schedule.xlsx"],
        "backtest": ["report.html", "schedule.csv"],
        "comparison": ["comparison.xlsx", "report.html"],
        "maintenance": ["report.html", "windows.csv"],
    }


def test_workbooks_hold_names_as_text_and_no_formula(out):
    for file in out.glob("*/*.xlsx"):
        cells = [cell for sheet in openpyxl.load_workbook(file) for row in sheet.iter_rows() for cell in row]
        assert {cell.data_type for cell in cells} <= {"s", "n", "d"}
        assert NAME in [cell.value for cell in cells]


@pytest.mark.parametrize("separator", ",;")
def test_no_csv_cell_starts_a_formula_whichever_way_excel_splits_it(out, separator):
    for file in out.glob("*/*.csv"):
        with file.open(encoding="utf-8-sig", newline="") as text:
            header = next(csv.reader(text, delimiter=separator))
        assert all(cell[0].isalpha() for cell in header)


def test_the_workbook_has_the_schedule_in_local_time(out):
    rows = list(openpyxl.load_workbook(out / "schedule" / "schedule.xlsx")["Schedule"].values)
    table = list(csv.reader((out / "schedule" / "schedule.csv").read_text("utf-8-sig").splitlines()))
    for cells, texts in zip(rows[1:], table[1:], strict=True):
        assert cells[0].isoformat() + cells[1] == texts[0]
        assert cells[2:] == pytest.approx([float(text) for text in texts[1:]])
