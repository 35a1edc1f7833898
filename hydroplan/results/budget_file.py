"""The file budget.nc, which is a budget or its update as netCDF, and the periods that a budget is summed over."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from hydroplan.domain.plant.plant import Plant
from hydroplan.results.netcdf import SavedKind

#: Raise this when a budget's variables change, and have `read_budget` bring each earlier format up to date.
FORMAT_VERSION = 1
FILE_NAME = "budget.nc"
STATISTICS = ("mean", "p5", "p50", "p95")
#: An update keeps what it needs of the approved budget, under names that begin with this.
AGAINST = "against_"
_SAVED = SavedKind("budget", FORMAT_VERSION, "restore it from a copy, or run `hydroplan budget` again")


@dataclass(frozen=True, eq=False)
class Period:
    """A calendar month, quarter or year, or the part of it that lies in a budget."""

    kind: str
    name: str  # as forward prices are named: 2027-01, 2027-Q2 or 2027
    months: np.ndarray  # [month]: whether each of the budget's lies in it


def periods_of(months: pd.DatetimeIndex) -> list[Period]:
    """Returns these months, then their quarters, then their years."""
    names = {
        "month": months.strftime("%Y-%m"),
        "quarter": [f"{month.year}-Q{month.quarter}" for month in months],
        "year": months.strftime("%Y"),
    }
    return [Period(kind, name, np.array(own) == name) for kind, own in names.items() for name in dict.fromkeys(own)]


def read_budget(path: Path) -> xr.Dataset:
    return _SAVED.read(path)


def span_of(budget: xr.Dataset) -> tuple[date, date]:
    """Returns the first and the last day. Those of an update are the days that are left."""
    return date.fromisoformat(budget.attrs["first"]), date.fromisoformat(budget.attrs["last"])


def is_update(budget: xr.Dataset) -> bool:
    return "year_end" in budget


def as_approved(budget: xr.Dataset) -> xr.Dataset:
    """Returns a budget as it is, and for an update the budget that it was set against."""
    if not is_update(budget):
        return budget
    kept = budget[[name for name in map(str, budget.data_vars) if name.startswith(AGAINST)]]
    attrs = {name.removeprefix(AGAINST): value for name, value in budget.attrs.items() if name.startswith(AGAINST)}
    return kept.rename({name: str(name).removeprefix(AGAINST) for name in kept.variables}).assign_attrs(attrs)


def start_levels(budget: xr.Dataset, plant: Plant) -> np.ndarray:
    """Returns the level of each of the plant's reservoirs at the start of a budget, in MWh."""
    if not plant.is_scheme:
        return np.minimum(budget["start_level_mwh"].to_numpy()[None], plant.capacities)
    m3 = budget["start_level_m3"].sel(reservoir=plant.reservoir_names).to_numpy()
    return np.array([reservoir.gauge.from_m3(own) for reservoir, own in zip(plant.reservoirs, m3, strict=True)])
