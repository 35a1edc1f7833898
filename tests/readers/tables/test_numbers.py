import numpy as np
import pytest

from hydroplan.errors import InputError
from hydroplan.readers.tables.cells import Column, tidy
from hydroplan.readers.tables.numbers import parse_numbers


def numbers(cells, separator=";", **options):
    lines = np.arange(len(cells)) + 2
    return parse_numbers(Column("price", np.array(tidy(cells), object), lines, "a.csv, line", separator), **options)


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        *[(cell, 1234.5) for cell in ("1234.5", "1234,5", "1,234.5", "1.234,5", "1\u00a0234,5", "1'234.5")],
        *[(cell, -12.5) for cell in ("-12.5", "\u221212,5", "(12.5)", "12,5-", "-1.25E+1")],
        ("1.234.567", 1234567),
        ("0.123", 0.123),
        (".5", 0.5),
    ],
)
def test_a_number_that_has_one_reading(cell, value):
    assert numbers([cell]).tolist() == [value]


def test_other_cells_settle_a_mark_before_three_digits():
    assert numbers(["1.234", "2,5"]).tolist() == [1234, 2.5]
    assert numbers(["1.234", "2.5"]).tolist() == [1.234, 2.5]
    assert numbers(["1,234", "2.5"]).tolist() == [1234, 2.5]


def test_otherwise_the_separator_or_the_size_settles_it():
    assert numbers(["1.234"], ",").tolist() == numbers(["1,234"], ";").tolist() == [1.234]
    assert numbers(["45.123"], "\t", mostly_small=True).tolist() == [45.123]


@pytest.mark.parametrize("cells", [["987", "1.234"], ["1.5", "1.234", "2,5"]])
def test_a_mark_that_nothing_settles_is_refused(cells):
    with pytest.raises(InputError, match=r'line 3: price is "1.234", where the mark may'):
        numbers(cells, mostly_small=True)


def test_words_for_nothing_are_not_zero():
    assert np.isnan(numbers(["", "-", "n/e", "N/A", "NaN", "null", "#DIV/0!"])).all()


@pytest.mark.parametrize("cell", ["about 12", "inf", "1e999", "12.5.1", "1,23,4", "1_000", "12 34"])
def test_anything_else_is_refused_by_line(cell):
    with pytest.raises(InputError, match=f'a.csv, line 3: price is "{cell}"'):
        numbers(["1.5", cell])
