"""The reader of price files, and the writer of the clean price file."""

import math
from codecs import BOM_UTF8
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from hydroplan.atomic import replacing_file
from hydroplan.errors import InputError
from hydroplan.readers.files import Paths, read_bytes
from hydroplan.readers.series.layout import SAVED_NAMES
from hydroplan.readers.series.options import ColumnName, checked_options
from hydroplan.readers.series.pipeline import read_files
from hydroplan.readers.series.quantities import PRICE, RESERVE_PRICE

CLEAN_HEADER = ",".join(SAVED_NAMES)


def read_prices(
    files: Paths,
    *,
    select: str | None = None,
    timezone: str | None = None,
    date_order: str | None = None,
    stamps: str | None = None,
    header_row: int | None = None,
    time_column: ColumnName | Sequence[ColumnName] | None = None,
    value_column: ColumnName | None = None,
    unit: str | None = None,
    gap_marks: str | float | Sequence[str | float] | None = None,
    decimal: str | None = None,
    reserve: bool = False,
    time_format: str | None = None,
    columns: Mapping[str, ColumnName] | None = None,
    formats: Paths | None = None,
) -> pd.Series:
    """Reads and joins price files: markets' exports, or tables of your own.

    Args:
        files: One path or several. Wildcards are expanded.
        select: The column, zone or node, where a file has several: its name, or a unique part of it.
        timezone: The clock of local times in a table that names none, such as "Europe/Berlin".
        date_order: "dmy", "mdy" or "ymd", where the dates leave it open.
        stamps: "start" or "end": the side of its interval that a time names.
        header_row: The number of the line with the headings, or 0 if there is none.
        time_column: The column with the times, by heading or number. Or several, such as date and hour.
        value_column: The column with the prices.
        unit: Their unit, such as "ct/kWh".
        gap_marks: What stands in a cell in place of a price, such as -999.
        decimal: "point" or "comma".
        reserve: Read prices for holding a reserve, per MW and hour. A block's price holds for each of its hours.
        time_format: How the times are written, such as "%d.%m.%Y %H:%M". A * at its end ignores the rest of a cell.
        columns: Other headings for some columns, as in `{"price": "Spot", "hour": "HE"}`.
        formats: Files or folders with descriptions of your own layouts.

    Returns:
        Prices per MWh by the start of their interval in UTC, from the first known price to the last, at the
        finest resolution of the files and at least hourly. Gaps are NaN. `attrs` holds the `currency` (None
        if no file states it), the `minutes` of a step, the market's `timezone` (None if unknown), and the
        `format`, `column` and `clock` as understood.

    Raises:
        InputError: A file cannot be read, leaves something open, or contradicts another.
    """
    options = checked_options(
        select,
        timezone,
        date_order,
        stamps,
        header_row,
        time_column,
        value_column,
        unit,
        gap_marks,
        decimal,
        time_format,
        columns,
        formats,
    )
    return read_files(files, RESERVE_PRICE if reserve else PRICE, options)


def is_clean_file(path: Path) -> bool:
    """Returns whether nothing would be lost by writing this file again."""
    return read_bytes(path).removeprefix(BOM_UTF8)[:100].splitlines()[:1] == [CLEAN_HEADER.encode()]


def check_csv_name(path: Path) -> None:
    """Refuses a file name whose ending promises another format than CSV."""
    if path.suffix.lower() in (".xlsx", ".xls", ".ods", ".json", ".xml", ".zip"):
        raise InputError(f"{path}: prices are saved as CSV, which Excel opens; end the name in .csv")


def write_prices(prices: pd.Series, path: Path) -> None:
    """Writes a price file that reads back identically.

    Gaps keep their rows, so that they are not taken for coarser steps.
    """
    check_csv_name(path)
    times = np.datetime_as_string(prices.index.tz_convert(None).to_numpy(), unit="s").tolist()
    cells = ("" if math.isnan(price) else repr(price) for price in prices.tolist())
    rows = (f"{time}Z,{cell}\n" for time, cell in zip(times, cells, strict=True))
    with replacing_file(path) as fresh:
        fresh.write_text(f"{CLEAN_HEADER}\n{''.join(rows)}", encoding="utf-8", newline="")
