"""Demand and inflow files."""

import os
from typing import Literal

import pandas as pd

from hydroplan.readers.series.pipeline import checked_options, read_files
from hydroplan.readers.series.quantities import DEMAND, INFLOW


def read_series(
    file: str | os.PathLike[str],
    quantity: Literal["demand", "inflow"],
    *,
    select: str | None = None,
    timezone: str | None = None,
    date_order: str | None = None,
    stamps: str | None = None,
) -> pd.Series:
    """Read demand or inflow as `read_prices` reads prices.

    A value for a day, a week or a month is held over its hours. `attrs["unit"]` is "MW", "m3/s", or None if
    the table does not say.
    """
    return read_files(
        file, DEMAND if quantity == "demand" else INFLOW, checked_options(select, timezone, date_order, stamps)
    )
