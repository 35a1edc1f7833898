"""The file plan.nc, which is a plan as netCDF, with a format version and a checksum."""

from pathlib import Path

import numpy as np
import xarray as xr

from hydroplan.results.dataset import variable
from hydroplan.results.netcdf import SavedKind, write_netcdf
from hydroplan.results.statistics import INTERVAL, mean_with_interval

#: Raise this when a plan's variables change, and have `read_plan` bring each earlier format up to date.
#: Format 3 adds schemes, whose variables have a dimension `reservoir`. A plan of one reservoir is as in format 2.
#: Format 4 adds the rules of a market's card, which `card_share` then measures. They cannot be made afterwards.
FORMAT_VERSION = 4
_SAVED = SavedKind("plan", FORMAT_VERSION, "run `hydroplan plan` again to make a new one")


def write_plan(plan: xr.Dataset, path: Path) -> None:
    write_netcdf(plan, path, packed=["water_value"])


def read_plan(path: Path) -> xr.Dataset:
    """Returns a saved plan, brought up to the newest format."""
    plan = _SAVED.read(path)
    if plan.attrs["format_version"] == 1:
        plan = _from_format_1(plan)
    return plan.assign_attrs(format_version=FORMAT_VERSION)


def _from_format_1(plan: xr.Dataset) -> xr.Dataset:
    """Returns a plan of format 1 with the variables of format 2.

    Its years all count the same. What it never simulated stays missing, and its report goes without.
    """
    years = plan.sizes["year"]
    cost = plan["yearly_profit_without_outages"] - plan["yearly_profit"]
    added = {
        "year_weight": variable("year", np.full(years, 1 / years), "1", "what the year counts for in a mean"),
        "outage_cost": variable(
            "interval", mean_with_interval(cost.to_numpy()), plan.attrs["currency"], "of forced outages, a year"
        ),
    }
    return plan.assign(added).assign_coords(interval=list(INTERVAL))
