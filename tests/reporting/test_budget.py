"""A budget and its update as directors and planners meet them: on the first sheet, and in the workbook."""

import re

import openpyxl
import pytest

import hydroplan
from tests.browser import CHROMIUM, chromium, overlapping_labels
from tests.planning.budget.closed_form import QUICK, TARIFF, earned, meter

NAME = "=1+1 <b>x</b>"


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder, keys = tmp_path_factory.mktemp("budgets"), QUICK | {"name": NAME, "plant.generating_cost": 1}
    hydroplan.save(hydroplan.budget(TARIFF, end="2027-04-30", overrides=keys), folder / "budget")
    meter("2027-01-02", "2027-02-03", 450).to_csv(folder / "meter.csv")
    update = hydroplan.budget(TARIFF, against=folder / "budget", actual=folder / "meter.csv", overrides=keys)
    hydroplan.save(update, folder / "update")
    return folder


@pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed")
def test_the_first_sheet_fits_and_has_no_command_and_no_key(out):
    with chromium() as browser:
        for kind, finding in (
            ("budget", "The largest assumptions"),
            ("update", "Operation so far: EUR 1.07 million less"),
        ):
            page = browser.new_page()
            page.goto((out / kind / "report.html").as_uri())
            assert (page.inner_text("h1"), overlapping_labels(page)) == (NAME, [])
            page.evaluate("document.querySelectorAll('.new-sheet, .new-sheet ~ *, footer').forEach(e => e.remove())")
            first = page.inner_text("main")
            assert finding in first
            assert re.search(
                r"from a level at \d+% of full .* a mean price of \d+ EUR/MWh, and no forced outages", first
            )
            assert not re.search(r"hydroplan|--\w|\w_\w|[a-z]\.[a-z]", first)
            assert len(re.findall(rb"/Type /Page\b", page.pdf(prefer_css_page_size=True))) == 1


def worked_out(sheet, cell):
    """A cell's value as Excel would find it. The formulas are sums and differences."""
    if sheet[cell].data_type != "f":
        return sheet[cell].value
    if span := re.fullmatch(r"=SUM\((.*)\)", sheet[cell].value):
        return sum(worked_out(sheet, each.coordinate) for row in sheet[span[1]] for each in row)
    terms = re.findall(r"(-?)([A-Z]+\d+)", sheet[cell].value)
    return sum((-1 if minus else 1) * worked_out(sheet, name) for minus, name in terms)


@pytest.mark.parametrize("kind", ["budget", "update"])
def test_every_sum_is_a_formula_that_gives_the_value_written_with_it(out, kind):
    live, written = (openpyxl.load_workbook(out / kind / "budget.xlsx", data_only=only) for only in (False, True))
    formulas = [(sheet, cell) for sheet in live for row in sheet.iter_rows() for cell in row if cell.data_type == "f"]
    assert len(formulas) > 40
    for sheet, cell in formulas:
        assert worked_out(sheet, cell.coordinate) == pytest.approx(
            written[sheet.title][cell.coordinate].value, abs=1e-3
        )
    assert [cell.data_type for row in live["Inputs"].iter_rows() for cell in row if cell.value == NAME] == ["s"]


def test_months_run_across_and_a_changed_cell_reaches_the_total(out):
    sheet = openpyxl.load_workbook(out / "budget" / "budget.xlsx")["Budget"]
    assert [cell.value for cell in sheet[1]][2:] == [
        *("Jan 2027", "Feb 2027", "Mar 2027", "Apr 2027"),
        *("2027-Q1", "2027-Q2", "2027", "Total"),
    ]
    assert [sheet[cell].value for cell in ("A5", "A11")] == ["Maintenance", "Budget"]
    sheet["D5"] = -1e6
    assert worked_out(sheet, "J11") == pytest.approx(earned("2027-01-01", "2027-04-30") - 120 * 3000 - 1e6)
