from datetime import datetime

import openpyxl
import pytest

from hydroplan.errors import InputError
from hydroplan.readers.tables.headers import tables_in


def table(text):
    (found,) = tables_in(text.encode(), "a.csv")
    return found


def test_names_and_rows_are_found_among_titles_units_and_totals():
    found = table(
        "Prices, as cleared\nExported:;2025-02-01\n\ntime;price;note\n;EUR/MWh;\n2025-01-31 00:00;1,5;\n;;\n"
        '2025-01-31 01:00;2,5;"two\nlines"\ntime;price;note\n2025-01-31 02:00;3,5;\nTotal;7,5;\nSource: us\n'
    )
    assert found.names == ("time", "price", "note")
    assert found.heading(1) == "price EUR/MWh"
    assert found.column(1).cells.tolist() == ["1,5", "2,5", "3,5"]
    assert found.lines.tolist() == [6, 8, 11]


@pytest.mark.parametrize("row", ["2025-01-31 00:00,oops", "oops,1"])
def test_a_faulty_first_row_is_not_taken_for_the_header(row):
    found = table(f"time,price\n{row}\n2025-01-31 01:00,2\n2025-01-31 02:00,3\n")
    assert (found.names, len(found)) == (("time", "price"), 3)


def test_a_table_may_lack_a_header_or_repeat_a_name():
    assert table("2025-01-31 00:00,1\n").names == ("column 1", "column 2")
    assert table(",DE,FR\ntime,price,price\n2025-01-31 00:00,1,2\n").names == ("time", "DE price", "FR price")


def test_lines_that_excel_kept_in_one_cell_are_split():
    assert table('"time,""price"""\n"2025-01-31 00:00,""1.5"""\n').column(1).cells.tolist() == ["1.5"]


def test_no_cell_is_lost_from_a_row_that_runs_over_lines():
    assert table('time,"my\nnote",price\n2025-01-31 00:00,"a\nb",5\n').names == ("time", "my note", "price")


@pytest.mark.parametrize(("name", "cell"), [("", ""), (",note", ","), (",note", ',"a,b"')])
def test_a_decimal_comma_among_separating_commas_is_refused(name, cell):
    with pytest.raises(InputError, match=r'line 3: price is "12,5"'):
        table(f"time,price{name}\n2025-01-31 00:00,11{cell}\n2025-01-31 01:00,12,5{cell}\n")


@pytest.mark.parametrize(
    "text",
    [
        "time price\n2025-01-31 00:00 5",
        "time    price\n2025-01-31 00:00    5",
        "time,price\n2025-01-31 00:00,5,",
    ],
)
def test_spaces_may_separate_and_a_comma_may_trail(text):
    assert table(text).cells[0, :2].tolist() == ["2025-01-31 00:00", "5"]


def test_an_open_quotation_is_refused_by_line():
    with pytest.raises(InputError, match="line 2: a quotation mark"):
        table('time,price\n2025-01-31 00:00,"11\n2025-01-31 01:00,12\n')


def test_an_absurdly_wide_row_is_refused():
    with pytest.raises(InputError, match="beyond the limit"):
        table("time,price\n" + "," * 100_000)


def test_a_workbook_gives_its_visible_sheets_with_their_row_numbers(tmp_path):
    book = openpyxl.Workbook()
    book.active["B3"], book.active["C3"] = "time", "price"
    book.active["B4"], book.active["C4"] = datetime(2025, 1, 31, 13), 1.234
    book.create_sheet("hidden").append(["x", 1])
    book["hidden"].sheet_state = "hidden"
    book.save(tmp_path / "a.xlsx")
    (found,) = tables_in((tmp_path / "a.xlsx").read_bytes(), "a.xlsx")
    assert found.cells[0, 1:].tolist() == ["2025-01-31 13:00:00", "1.2340"]
    assert "a.xlsx, sheet Sheet, row 4: price" in str(found.column(2).error(0, ""))


def test_a_stray_cell_in_a_far_corner_is_refused(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "time", 1
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match="1,048,576 rows of 16,384 columns"):
        tables_in((tmp_path / "a.xlsx").read_bytes(), "a.xlsx")


def test_a_damaged_workbook_is_refused():
    with pytest.raises(InputError, match="damaged or has a password"):
        tables_in(b"\xd0\xcf\x11\xe0" + bytes(2000), "a.xls")
