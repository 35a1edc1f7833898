"""The file schedule.nc, a whole schedule from which the next run takes the level and the state of the units."""

from pathlib import Path

import pandas as pd
import xarray as xr

from hydroplan.problems import Setting
from hydroplan.results.dataset import variable
from hydroplan.results.netcdf import SavedKind

#: Raise this when a schedule's variables change, and have `read_schedule` bring each earlier format up to date.
#: Format 2 adds schemes, which have further variables by `reservoir`. A schedule of one reservoir is as in format 1.
FORMAT_VERSION = 2
FILE_NAME = "schedule.nc"
# Enough to bridge a holiday of whoever keeps the price history.
_CARRIED = pd.Timedelta(days=60)


def read_schedule(path: Path) -> xr.Dataset:
    remedy = f"make that schedule again, or give {Setting.LEVEL} and {Setting.RUNNING} instead"
    return SavedKind("schedule", FORMAT_VERSION, remedy).read(path).assign_attrs(format_version=FORMAT_VERSION)


def with_recent_prices(schedule: xr.Dataset, prices: pd.Series) -> xr.Dataset:
    """Returns the schedule with the last 60 days of `prices` added.

    The latest prices travel from run to run, so that a forecast need not wait for the history to be updated.
    """
    recent = prices[prices.index[-1] - _CARRIED :]
    meaning = "the prices given to this run and to those before it"
    units = f"{schedule.attrs['currency']}/MWh"
    return schedule.assign(recent_price=variable("recent", recent.to_numpy(), units, meaning)).assign_coords(
        recent=recent.index.tz_convert(None).to_numpy()
    )


def recent_prices(schedule: xr.Dataset) -> pd.Series:
    """Returns the recent prices that a schedule carries, or else its own prices, in UTC."""
    prices = schedule["recent_price" if "recent_price" in schedule else "price"].to_series().tz_localize("UTC")
    minutes = (prices.index[1] - prices.index[0]).seconds / 60 if len(prices) > 1 else 60 * float(schedule["hours"][0])
    prices.attrs["minutes"] = round(minutes)
    return prices
