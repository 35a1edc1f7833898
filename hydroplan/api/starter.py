"""A folder to start from."""

from pathlib import Path

import pandas as pd

from hydroplan.api.arguments import File
from hydroplan.atomic import replacing_files
from hydroplan.domain import synthetic
from hydroplan.errors import InputError
from hydroplan.reporting.parts.sheets import write_csv

_PACKAGE = Path(__file__).parent.parent
# A wheel carries the example scenarios inside the package; a checkout has them beside it.
_SCENARIOS = next(folder for folder in (_PACKAGE / "scenarios", _PACKAGE.parent / "scenarios") if folder.is_dir())


def init(folder: File) -> Path:
    """Writes a commented scenario, examples built on it, and synthetic data, and returns the scenario's path.

    It never overwrites a file.
    """
    folder = Path(folder)
    with replacing_files(folder) as fresh:
        for source in _SCENARIOS.glob("*.toml"):
            text = source.read_text("utf-8").replace("../data/", "data/").replace("base.toml", "scenario.toml")
            (fresh / source.name.replace("base.toml", "scenario.toml")).write_text(text, "utf-8")
        write_sample_data(fresh / "data")
        files = sorted(file.relative_to(fresh) for file in fresh.rglob("*.*"))
        if taken := [file for file in files if (folder / file).exists()]:
            raise InputError(f"{folder / taken[0]}: already exists and would be overwritten; name a new folder")
    return folder / "scenario.toml"


def write_sample_data(folder: Path) -> None:
    """Writes synthetic prices, demand, inflow, reserve prices, drivers and an outage log as CSV files."""
    folder.mkdir(exist_ok=True)
    history, tomorrow, demand, drivers = synthetic.market()
    series = {"prices": history, "tomorrow": tomorrow, "demand": demand, "inflow": synthetic.inflow()}
    series["reserves"] = synthetic.reserve_prices(pd.concat([history, tomorrow.resample("h").mean()]))
    for name, values in series.items():
        write_csv(values.reset_index(), folder / f"synthetic-{name}.csv")
    write_csv(drivers.reset_index(), folder / "synthetic-drivers.csv")
    write_csv(synthetic.outage_log(), folder / "synthetic-outages.csv")
