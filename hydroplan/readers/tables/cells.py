"""Tables and columns of text that remember where each cell came from."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

import numpy as np
import pandas as pd

from hydroplan.errors import InputError
from hydroplan.problems import Problem, Remedy

_ZEROS = str.maketrans("123456789", "0" * 9)
#: Enough cells to tell what a column holds.
_SAMPLE = 60
#: Of a cell quoted in a message.
_QUOTED_CHARACTERS = 60

#: A folder of daily files asks the same questions of the same names and shapes, file after file.
remembered = lru_cache(maxsize=4096)


@dataclass(frozen=True, eq=False)
class Column:
    """One column of trimmed text cells, with the line of each.

    `place` followed by one of `lines` reads like "prices.csv, line 7".
    """

    name: str
    cells: np.ndarray
    lines: np.ndarray
    place: str
    separator: str = ""

    def __len__(self) -> int:
        return len(self.cells)

    def take(self, rows: np.ndarray) -> "Column":
        """Returns the column with only these rows."""
        return replace(self, cells=self.cells[rows], lines=self.lines[rows])

    def with_cells(self, cells: Iterable[str]) -> "Column":
        return replace(self, cells=np.fromiter(cells, dtype=object, count=len(self)))

    def problem(self, row: int, complaint: str, *remedies: Remedy | str) -> Problem:
        """Returns a problem that names the row's line and quotes its cell before the `complaint`."""
        cell = self.cells[row]
        shown = cell if len(cell) <= _QUOTED_CHARACTERS else cell[:_QUOTED_CHARACTERS] + "..."
        value = f'"{shown}"' if cell else "empty"
        return Problem(f"{self.place} {self.lines[row]}", f"{self.name} is {value}, {complaint}", *remedies)

    def error(self, row: int, complaint: str, *remedies: Remedy | str) -> InputError:
        """Returns the row's `problem` as an error, for the caller to raise."""
        return InputError(self.problem(row, complaint, *remedies))

    def refuse(self, bad: np.ndarray, complaint: str, *remedies: Remedy | str) -> None:
        """Raises an InputError for the first row that is `bad`, if there is one."""
        if bad.any():
            raise self.error(int(bad.argmax()), complaint, *remedies)

    def by_shape(self) -> Iterator[tuple[str, np.ndarray]]:
        """Returns each shape, such as 00.00.0000 for a date, with its rows, in order of appearance.

        A long column has few shapes, so a pattern matched once for each serves all the cells.
        """
        codes, shapes = self._shapes
        rows = np.argsort(codes, kind="stable")
        return zip(shapes, np.split(rows, np.cumsum(np.bincount(codes))[:-1]), strict=False)

    def shaped(self, test: Callable[[str], object]) -> np.ndarray:
        """Returns whether each cell has a shape that passes `test`, [row]."""
        codes, shapes = self._shapes
        return np.array([bool(test(shape)) for shape in shapes], dtype=bool)[codes]

    @cached_property
    def _shapes(self) -> tuple[np.ndarray, np.ndarray]:
        text = shape_of("\0".join([*self.cells.tolist(), ""]))
        first = text[: text.find("\0") + 1]
        if first and len(text) == len(first) * len(self) and text == first * len(self):
            return np.zeros(len(self), dtype=np.intp), np.array([first[:-1]], dtype=object)
        return pd.factorize(np.fromiter(text.split("\0"), dtype=object, count=len(self)))


@dataclass(frozen=True, eq=False)
class Table:
    """Rows of text under the names of their columns.

    `titles` are the lines above the names. `units` is the row below them, and `groups` an upper row of the header.
    """

    source: str
    names: tuple[str, ...]
    cells: np.ndarray
    lines: np.ndarray
    units: tuple[str, ...] = ()
    titles: tuple[str, ...] = ()
    groups: Mapping[str, str] = field(default_factory=dict)  # by the name under it
    origins: Mapping[str, str] = field(default_factory=dict)  # the heading that each part of a time was split from
    separator: str = ""
    sheet: str = ""
    row_word: str = "line"
    below: bool = False  # it is not the main table of its file or sheet, and mostly stands under that
    widths: np.ndarray | None = None  # of a text file: the number of cells on each of its lines

    def __len__(self) -> int:
        return len(self.cells)

    def take(self, rows: np.ndarray | slice) -> "Table":
        """Returns the table with only these rows."""
        return replace(self, cells=self.cells[rows], lines=self.lines[rows])

    def with_column(self, name: str, cells: Iterable[str]) -> "Table":
        """Returns the table with one more column, on the right."""
        grown = np.column_stack([self.cells, np.fromiter(cells, dtype=object, count=len(self))])
        return replace(self, names=(*self.names, name), cells=grown, units=self.units and (*self.units, ""))

    def with_cells(self, index: int, cells: Iterable[str]) -> "Table":
        """Returns the table with other cells in one column."""
        changed = self.cells.copy()
        changed[:, index] = np.fromiter(cells, dtype=object, count=len(self))
        return replace(self, cells=changed)

    def noting(self, index: int, note: str) -> "Table":
        """Returns the table with a further note on one column, in its row of units."""
        units = list(self.units or [""] * len(self.names))
        units[index] = f"{units[index]} {note}".strip()
        return replace(self, units=tuple(units))

    def column(self, index: int) -> Column:
        """Returns the column at `index`, with its cells made `tidy`."""
        if index not in self._columns:
            cells = np.fromiter(tidy(self.cells[:, index].tolist()), dtype=object, count=len(self))
            place = f"{self.source}, {self.row_word}"
            self._columns[index] = Column(self.names[index], cells, self.lines, place, self.separator)
        return self._columns[index]

    def heading(self, index: int) -> str:
        """Returns a column's name together with what the row of units says about it."""
        return f"{self.names[index]} {self.units[index]}".strip() if self.units else self.names[index]

    def group(self, index: int) -> str:
        """Returns what an upper row of the header says about a column."""
        return self.groups.get(self.names[index], "")

    def find(self, pattern: str) -> list[int]:
        """Returns the indices of the columns whose `plain` name matches `pattern` in full."""
        return [at for at, name in enumerate(self.names) if pattern and re.fullmatch(pattern, plain(name))]

    def sample(self, index: int) -> list[str]:
        """Returns some of a column's filled cells, taken from all along it."""
        cells = self.cells[:, index]
        some = _spread(cells)
        return list(filter(None, tidy(some if all(some) else _spread(cells[cells != ""]))))

    @cached_property
    def _columns(self) -> dict[int, Column]:
        return {}


def _spread(cells: np.ndarray) -> list[str]:
    # Even strides could meet the same hour of every day; multiples of the golden ratio do not.
    shares = np.arange(_SAMPLE) * (5**0.5 - 1) / 2 % 1
    return (cells if len(cells) <= _SAMPLE else cells[(shares * len(cells)).astype(int)]).tolist()


def shape_of(text: str) -> str:
    """Returns the text with every digit turned into 0, so that 31.01.2025 becomes 00.00.0000."""
    return text.translate(_ZEROS)


def tidy(cells: list[str]) -> list[str]:
    """Returns the cells trimmed, with ordinary spaces, digits and minus signs in place of typographic ones."""
    text = "\0".join(cells)
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text)
        cells = re.sub("[\u2010-\u2015\u2212]", "-", re.sub("[\u200b-\u200f]", "", text)).split("\0")
    return list(map(str.strip, cells))


@remembered
def plain(name: str) -> str:
    """Returns a name in lower case, without accents, and with single spaces for all punctuation."""
    # Only these signs tell apart the two directions of a reserve.
    letters = unicodedata.normalize("NFKD", name.casefold()).replace("(+)", " pos ").replace("(-)", " neg ")
    return " ".join(re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c))))


def words(name: str) -> set[str]:
    """Returns the `plain` words of a name, whether spaces, underscores or capitals set them apart."""
    return {*plain(name).split(), *_split_at_capitals(name)}


def last_word(name: str) -> str:
    """Returns the last of a name's `words`, which in "Price type" or LoadType says what it is."""
    return (_split_at_capitals(name) or [""])[-1]


@remembered
def _split_at_capitals(name: str) -> list[str]:
    return plain(re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})|(?<=\d)(?=UTC)", " ", name)).split()
