"""Demand and inflow files."""

from collections.abc import Sequence

import pandas as pd

from hydroplan.errors import InputError
from hydroplan.readers.files import Paths, expand
from hydroplan.readers.series.options import ColumnName, checked_options
from hydroplan.readers.series.pipeline import read_files
from hydroplan.readers.series.quantities import FLOW
from hydroplan.readers.tables.cells import words
from hydroplan.readers.tables.vocabulary import DEMAND


def read_flows(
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
) -> pd.Series:
    """Read and join files of inflow or demand. The arguments are those of `read_prices`.

    Returns:
        A series like that of `read_prices`, in `attrs["unit"]`, which is "m3/s" or "MW". A value for a day, a
        week or a month is held over its hours.

    Raises:
        InputError: A file cannot be read, or states no unit and is given none.
    """
    options = checked_options(
        select, timezone, date_order, stamps, header_row, time_column, value_column, unit, gap_marks, decimal
    )
    flows = read_files(files, FLOW, options)
    if not flows.attrs["unit"]:
        if not words(flows.attrs["column"]) & DEMAND:
            raise InputError(f"{expand(files)[0]}: the file states no unit; give --unit, such as m3/s, cfs, l/s or MW")
        flows.attrs["unit"] = "MW"
    return flows
