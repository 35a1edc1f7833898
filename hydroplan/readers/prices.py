"""Price files in, and the clean price file out."""

from pathlib import Path

import numpy as np
import pandas as pd

from hydroplan.atomic import replacing_file
from hydroplan.readers.choices import QUANTITIES
from hydroplan.readers.files import Paths
from hydroplan.readers.pipeline import checked_options, read_files

CLEAN_HEADER = "time,price"


def read_prices(
    files: Paths,
    *,
    select: str | None = None,
    timezone: str | None = None,
    date_order: str | None = None,
    stamps: str | None = None,
) -> pd.Series:
    """Read and join price files: markets' exports, or tables of your own.

    Args:
        files: One path or several. Wildcards are expanded.
        select: The column, zone or node, where a file has several: its name, or a unique part of it.
        timezone: The clock of local times in a table that names none, such as "Europe/Berlin".
        date_order: "dmy" or "mdy", where the dates leave it open.
        stamps: "start" or "end": the side of its interval that a time names, where the table does not say.

    Returns:
        Prices per MWh by the start of their interval in UTC, from the first known price to the last, at the
        finest resolution of the files and at least hourly. Gaps are NaN. `attrs` holds the `currency` (None
        if no file states it), the `minutes` of a step, and the `format`, `column` and `clock` as understood.

    Raises:
        InputError: A file cannot be read, leaves something open, or contradicts another.
    """
    return read_files(files, QUANTITIES["price"], checked_options(select, timezone, date_order, stamps))


def write_prices(prices: pd.Series, path: Path) -> None:
    """Write a file that reads back identically. A gap keeps its rows, so that it cannot pass for an hour's price."""
    times = np.datetime_as_string(prices.index.tz_convert(None).to_numpy(), unit="s").tolist()
    cells = ("" if price != price else repr(price) for price in prices.tolist())
    rows = (f"{time}Z,{cell}\n" for time, cell in zip(times, cells, strict=True))
    with replacing_file(path) as fresh:
        fresh.write_text(f"{CLEAN_HEADER}\n{''.join(rows)}", encoding="utf-8", newline="")
