"""The reader of an earlier run's folder, from which the next run carries on."""

import logging
import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from hydroplan.errors import InputError, refused
from hydroplan.problems import Setting
from hydroplan.readers.series.formats import OWN_TABLE
from hydroplan.readers.series.measures import read_measures
from hydroplan.readers.series.opening import opened
from hydroplan.readers.series.options import checked_options
from hydroplan.readers.series.positions import read_position
from hydroplan.readers.series.quantities import POSITION
from hydroplan.readers.tables.cells import Table
from hydroplan.readers.tables.numbers import parse_numbers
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
    with opened(path) as file:
        table, _ = file.tables[0]
    units, products = _names_after("unit", table), _names_after("reserve", table)
    times = read_position(path, products, checked_options(timezone=timezone))
    if not {"level_mwh", "price", "generate_mw", "pump_mw"} <= set(table.names) or len(times) != len(table):
        raise InputError(
            f"{path}: this is not a whole schedule from hydroplan; give {Setting.LEVEL} and {Setting.RUNNING} instead"
        )

    def column(name: str) -> np.ndarray:
        return read_measures(table, table.names.index(name), OWN_TABLE, POSITION).values

    def volumes(reservoir: str) -> np.ndarray:
        return parse_numbers(table.column(table.names.index(f"level_{reservoir}_m3")))

    def columns(prefix: str, names: list[str]) -> np.ndarray:
        headings = [f"{prefix}_{name}_mw" for name in names]
        rows = [column(heading) if heading in table.names else np.zeros(len(times)) for heading in headings]
        return np.array(rows).reshape(len(names), len(times))

    sold: dict[str, Any] = {
        name: ("time", column(name)) for name in ("generate_mw", "pump_mw", "sold_mw") if name in table.names
    }
    if products:
        sold["reserve"] = ("reserve", np.array(products, str))
        sold["reserve_mw"] = (("reserve", "time"), columns("reserve", products))
        sold["reserve_missing_mw"] = (("reserve", "time"), columns("missing", products))
    if reservoirs := _names_after("level", table, "m3"):
        sold["reservoir"] = ("reservoir", np.array(reservoirs, str))
        sold["level_m3"] = (("reservoir", "time"), [volumes(name) for name in reservoirs])
        sold["start_level_m3"] = ("reservoir", np.full(len(reservoirs), np.nan))
    log.warning(
        f"{path.parent} has no {FILE_NAME}, so the level, the units' states and what is sold are taken from its "
        f"{_TABLE}. That does not say which units are out; enter those again."
    )
    return xr.Dataset(
        {
            **sold,
            "hours": ("time", np.full(len(times), times.attrs["minutes"] / 60)),
            "level_mwh": ("time", column("level_mwh")),
            "price": ("time", column("price")),
            "start_mode": ("unit", np.zeros(len(units))),
            "start_age_hours": ("unit", np.full(len(units), np.inf)),
            "starts_before": ("unit", np.zeros(len(units))),
            "unit_mw": (("unit", "time"), columns("unit", units)),
            "start_level_mwh": np.nan,
            "start_idle_hours": ("mode", [np.inf] * 2),
        },
        coords={"time": pd.DatetimeIndex(times.index).tz_convert(None).to_numpy(), "unit": np.array(units, str)},
        attrs={"timezone": timezone},
    )


def _names_after(prefix: str, table: Table, unit: str = "mw") -> list[str]:
    """Returns the names in headings such as unit_A_mw."""
    return [found[1] for name in table.names if (found := re.fullmatch(f"{prefix}_(.+)_{unit}", name))]
