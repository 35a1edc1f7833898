"""The reader of demand and inflow files."""

from typing import Any

import pandas as pd

from hydroplan.errors import InputError
from hydroplan.problems import Problem, Remedy, Setting
from hydroplan.readers.files import Paths, expand
from hydroplan.readers.series.options import checked_options
from hydroplan.readers.series.pipeline import read_files
from hydroplan.readers.series.quantities import FLOW
from hydroplan.readers.tables.cells import words
from hydroplan.readers.tables.vocabulary import DEMAND


def read_flows(
    files: Paths,
    *,
    select: str | None = None,
    unit: str | None = None,
    timezone: str | None = None,
    **reading: Any,
) -> pd.Series:
    """Reads and joins files of inflow or demand.

    It takes the same options for reading as `read_prices`.

    Returns:
        A series like that of `read_prices`, in `attrs["unit"]`, which is "m3/s" or "MW". A value for a day, a
        week or a month is held over its hours.

    Raises:
        InputError: A file cannot be read, or states no unit and is given none.
    """
    flows = read_files(files, FLOW, checked_options(select, timezone, unit=unit, **reading))
    if not flows.attrs["unit"]:
        if not words(flows.attrs["column"]) & DEMAND:
            cause = "the file states no unit of flow or power that is known"
            exporting = "if it holds something else, such as a water level, export the flow instead"
            giving = f"if it holds flow or power, give {Setting.UNIT}, such as m3/s, cfs, l/s or MW"
            raise InputError(Problem(str(expand(files)[0]), cause, exporting, Remedy(giving, Setting.UNIT)))
        flows.attrs["unit"] = "MW"
    return flows
