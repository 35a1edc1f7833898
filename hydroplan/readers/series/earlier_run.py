"""The reader of an earlier run's folder, from which the next run carries on."""

import logging
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from hydroplan.errors import InputError, refused
from hydroplan.problems import Setting
from hydroplan.readers.series.formats import OWN_TABLE
from hydroplan.readers.series.measures import read_measures
from hydroplan.readers.series.pipeline import tables_of
from hydroplan.readers.series.positions import read_position
from hydroplan.readers.series.quantities import POSITION
from hydroplan.results.schedule_file import FILE_NAME, read_schedule

log = logging.getLogger("hydroplan")

_TABLE = "schedule.csv"


def read_earlier_run(place: Path, timezone: str) -> xr.Dataset:
    """Returns the schedule of an earlier run.

    `place` is the run's folder, or a file in it.
    """
    folder = place.parent if place.is_file() else place
    if place.suffix == ".nc" and place.is_file():
        return read_schedule(place)
    if (folder / FILE_NAME).is_file():
        return read_schedule(folder / FILE_NAME)
    if (folder / _TABLE).is_file() and not (folder / "plan.nc").exists():
        return _from_table(folder / _TABLE, timezone)
    found = "there is no such folder" if not folder.is_dir() else "it holds no schedule"
    if (folder / "forecast.csv").exists():
        found = "it holds bids, and what they lead to is known only after the auction"
    raise refused(Setting.AFTER, f"{place}, but {found}", "name the folder that `hydroplan schedule` wrote")


def _from_table(path: Path, timezone: str) -> xr.Dataset:
    """Returns a schedule that is rebuilt from schedule.csv, for a folder without a saved schedule.

    The table says nothing of the time before its first interval.
    """
    times = read_position(path, timezone, ())
    table, _ = tables_of(path)[0]
    if "level_mwh" not in table.names or len(times) != len(table):
        raise InputError(
            f"{path}: this is not a whole schedule from hydroplan; give {Setting.LEVEL} and {Setting.RUNNING} instead"
        )

    def column(name: str) -> np.ndarray:
        return read_measures(table, table.names.index(name), OWN_TABLE, POSITION).values

    unit_columns = [name for name in table.names if name.startswith("unit_") and name.endswith("_mw")]
    units = [name[len("unit_") : -len("_mw")] for name in unit_columns]
    unit_mw = np.array([column(f"unit_{unit}_mw") for unit in units]).reshape(len(units), len(times))
    log.warning(f"{path.parent} has no {FILE_NAME}, so the level and the units' states are taken from its {_TABLE}.")
    return xr.Dataset(
        {
            "hours": ("time", np.full(len(times), times.attrs["minutes"] / 60)),
            "level_mwh": ("time", column("level_mwh")),
            "price": ("time", column("price")),
            "start_mode": ("unit", np.zeros(len(units))),
            "start_age_hours": ("unit", np.full(len(units), np.inf)),
            "starts_before": ("unit", np.zeros(len(units))),
            "unit_mw": (("unit", "time"), unit_mw),
            "start_level_mwh": np.nan,
            "start_idle_hours": ("mode", [np.inf] * 2),
        },
        coords={"time": pd.DatetimeIndex(times.index).tz_convert(None).to_numpy(), "unit": np.array(units, str)},
        attrs={"timezone": timezone},
    )
