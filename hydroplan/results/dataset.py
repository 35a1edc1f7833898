"""The parts that all results share.

Each result is an xarray Dataset that holds everything its report needs.
"""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from hydroplan.domain.study import Study
from hydroplan.version import __version__


def variable(dims: str, values: Any, units: str, meaning: str) -> xr.Variable:
    """Returns a variable of a result, with its units and its meaning.

    `dims` is separated by spaces. In `units`, "money" stands for the scenario's currency.
    """
    return xr.Variable(dims.split(), np.asarray(values), {"units": units, "long_name": meaning})


def utc(times: pd.DatetimeIndex) -> xr.Variable:
    """Returns the time coordinate of a result, in UTC and without a zone."""
    return xr.Variable("time", times.tz_convert("UTC").tz_localize(None), {"long_name": "start of the period, UTC"})


def month_starts(days: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Returns the first of `days` in each calendar month."""
    return days[np.flatnonzero(np.diff(days.month, prepend=0))]


def result(
    kind: str, study: Study, variables: dict[str, xr.Variable], coords: dict[str, Any], **attrs: Any
) -> xr.Dataset:
    """Returns a Dataset of this `kind` that carries its scenario and hydroplan's version.

    The market's currency replaces "money" in the variables' units.
    """
    market = study.market
    for each in variables.values():
        each.attrs["units"] = each.attrs["units"].replace("money", market.currency)
    if any("reservoir" in each.dims for each in variables.values()):
        coords = coords | {"reservoir": study.plant.reservoir_names}
    return xr.Dataset(
        variables,
        coords,
        {
            "kind": kind,
            "name": study.name,
            "timezone": market.timezone,
            "currency": market.currency,
            "scenario": study.scenario_json,
            "hydroplan_version": __version__,
            **attrs,
        },
    )


def local_times(dataset: xr.Dataset) -> pd.DatetimeIndex:
    """Returns the starts of a result's periods in the market's clock."""
    return dataset.indexes["time"].tz_localize("UTC").tz_convert(dataset.attrs["timezone"])
