"""What all results share. Each is an xarray Dataset that holds everything its report needs."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from hydroplan.domain.study import Study
from hydroplan.version import __version__


def variable(dims: str, values: Any, units: str, meaning: str) -> xr.Variable:
    """`dims` is separated by spaces. In `units`, "money" stands for the scenario's currency."""
    return xr.Variable(dims.split(), np.asarray(values), {"units": units, "long_name": meaning})


def utc(times: pd.DatetimeIndex) -> xr.Variable:
    return xr.Variable("time", times.tz_convert("UTC").tz_localize(None), {"long_name": "start of the period, UTC"})


def month_starts(days: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """The first of `days` in each calendar month."""
    return days[np.flatnonzero(np.diff(days.month, prepend=0))]


def result(
    kind: str, study: Study, variables: dict[str, xr.Variable], coords: dict[str, Any], **attrs: Any
) -> xr.Dataset:
    market = study.market
    for each in variables.values():
        each.attrs["units"] = each.attrs["units"].replace("money", market.currency)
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
    return dataset.indexes["time"].tz_localize("UTC").tz_convert(dataset.attrs["timezone"])


def operation(
    hours: np.ndarray,
    prices: np.ndarray,
    mw: np.ndarray,
    level: np.ndarray,
    spilt: np.ndarray,
    inflow: np.ndarray,
) -> dict[str, xr.Variable]:
    """The variables of every schedule. `mw` is [mode, period]; `spilt` and `inflow` are MWh."""
    return {
        "hours": variable("time", hours, "h", "length of the period"),
        "price": variable("time", prices, "money/MWh", "market price"),
        "generate_mw": variable("time", mw[1], "MW", "generating, at the grid"),
        "pump_mw": variable("time", mw[0], "MW", "pumping, at the grid"),
        "level_mwh": variable("time", level, "MWh", "level at the period's end"),
        "inflow_mw": variable("time", inflow / hours, "MW", "natural inflow"),
        "spill_mw": variable("time", spilt / hours, "MW", "spill"),
    }


def held_reserves(mw: np.ndarray, called_mw: np.ndarray) -> dict[str, xr.Variable]:
    """What a schedule with reserves adds. `mw` is [product, period]."""
    calls = {"called_mw": variable("time", called_mw, "MW", "mean calls on reserves, net upward")}
    return {"reserve_mw": variable("reserve time", mw, "MW", "reserve held")} | (calls if called_mw.any() else {})
