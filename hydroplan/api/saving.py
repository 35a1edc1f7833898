"""The function that saves any result as files."""

import logging
from importlib import import_module
from pathlib import Path

import xarray as xr

from hydroplan.api.arguments import File
from hydroplan.atomic import replacing_files
from hydroplan.errors import InputError
from hydroplan.scenario.description import units_of

log = logging.getLogger("hydroplan")

#: Each has a folder in `reporting`, whose module `report` has a function `write`.
_KINDS = ("plan", "bid", "schedule", "backtest", "comparison", "maintenance")


def save(result: xr.Dataset, folder: File) -> list[Path]:
    """Writes the report and the files of a result, as its command does, and returns their paths.

    Earlier files are replaced only once all the new ones are whole.
    """
    kind = getattr(result, "attrs", {}).get("kind")
    if kind not in _KINDS:
        raise InputError("save takes a result of plan, bid, schedule, backtest, compare or maintenance")
    log.info("Writing the report ...")
    with replacing_files(Path(folder)) as fresh:
        import_module(f"hydroplan.reporting.{kind}.report").write(result, units_of(result), fresh)
        return sorted(Path(folder, file.name) for file in fresh.iterdir())
