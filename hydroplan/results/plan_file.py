"""plan.nc: a plan as netCDF, with a format version and a checksum."""

import io
import zlib
from pathlib import Path

import numpy as np
import xarray as xr

from hydroplan.errors import InputError
from hydroplan.results.dataset import variable
from hydroplan.results.statistics import INTERVAL, mean_with_interval

#: Raise this when a plan's variables change, and have `read_plan` bring each earlier format up to date.
FORMAT_VERSION = 2
_REMEDY = "run `hydroplan plan` again to make a new one"


def write_plan(plan: xr.Dataset, path: Path) -> None:
    # scipy's writer needs no compiled netCDF library, and every netCDF reader opens its files.
    plan.assign_attrs(checksum=_checksum(plan)).to_netcdf(path, engine="scipy")


def read_plan(path: Path) -> xr.Dataset:
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}); name a plan.nc from `hydroplan plan`") from None
    try:
        plan = xr.load_dataset(io.BytesIO(data), engine="scipy", decode_timedelta=False)
    except Exception:  # a damaged file can fail in any way
        raise InputError(f"{path}: this is not a saved plan, or it is damaged or cut short; {_REMEDY}") from None
    version = plan.attrs.get("format_version")
    if isinstance(version, int | np.integer) and version > FORMAT_VERSION:
        raise InputError(
            f"{path}: this plan has format {version}, and this hydroplan reads up to {FORMAT_VERSION}; upgrade "
            f"hydroplan, or {_REMEDY}"
        )
    if version is None or plan.attrs.get("kind") != "plan":
        raise InputError(f"{path}: this netCDF file is not a plan from hydroplan; {_REMEDY}")
    if plan.attrs.pop("checksum", None) != _checksum(plan):
        raise InputError(f"{path}: the plan is damaged or has been edited; {_REMEDY}")
    return _from_format_1(plan) if version == 1 else plan


def _from_format_1(plan: xr.Dataset) -> xr.Dataset:
    """Its years all count the same. What it never simulated stays missing, and its report goes without."""
    years, cost = plan.sizes["year"], plan["yearly_profit_without_outages"] - plan["yearly_profit"]
    added = {
        "year_weight": variable("year", np.full(years, 1 / years), "1", "what the year counts for in a mean"),
        "outage_cost": variable(
            "interval", mean_with_interval(cost.to_numpy()), plan.attrs["currency"], "of forced outages, a year"
        ),
    }
    return plan.assign(added).assign_coords(interval=list(INTERVAL)).assign_attrs(format_version=FORMAT_VERSION)


def _checksum(plan: xr.Dataset) -> str:
    total = zlib.crc32(str(plan.attrs.get("scenario")).encode("utf-8", "replace"))
    for name in sorted(map(str, plan.data_vars)):
        if plan[name].dtype.kind == "f":
            values = plan[name].to_numpy()
            total = zlib.crc32(np.ascontiguousarray(values, values.dtype.newbyteorder("<")).data, total)
    return f"{total:08x}"
