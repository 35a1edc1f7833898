"""Damaged copies of every kind of input end in a result or an InputError, in bounded memory."""

import contextlib
import random
import re
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import hydroplan
from hydroplan.api.outages import outages
from hydroplan.cli import main
from hydroplan.domain.prices.archive import archive_of
from hydroplan.readers.series.forecasts import read_archive
from hydroplan.readers.series.options import checked_options
from hydroplan.readers.series.positions import read_bids, read_position
from hydroplan.readers.series.records import read_record
from hydroplan.readers.series.reserves import read_reserve_table
from hydroplan.scenario.resolve import market_of
from hydroplan.scenario.scenario_file import load_scenario
from tests import plants
from tests.readers.test_cases import CASES

BERLIN = "Europe/Berlin"
LOCAL = checked_options(timezone=BERLIN)
SEEDS = range(6)
# The files have a few kB. This leaves room for libraries that are imported on the way.
MOST_BYTES = 200e6
ODD_CELLS = (
    "",
    "-",
    "nan",
    "inf",
    "-1",
    "0",
    "1e308",
    "1e-320",
    "9" * 30,
    "0001",
    "1700",
    "2250",
    "9999",
    '"',
    "é",
    "[]",
)
TIMES = pd.date_range("2025-10-25", periods=49, freq="h", tz=BERLIN)


def damaged(data, seed):
    """As disks, downloads, spreadsheets and fingers damage files."""
    chance = random.Random(seed)
    for _ in range(chance.choice((1, 1, 2, 3))):
        lines, at = data.splitlines(keepends=True) or [b""], chance.randrange(len(data) + 1)
        line, other = chance.randrange(len(lines)), chance.randrange(len(lines))
        kind = chance.randrange(9)
        if kind == 0:
            data = data[:at]
        elif kind == 1:
            data = data[:at] + chance.randbytes(1) + data[at + 1 :]
        elif kind == 2:
            data = b"".join(lines[:line] + lines[other:])
        elif kind == 3:
            data = b"".join([*lines[:line], lines[other], *lines[line + 1 :]])
        elif kind == 4:
            data = b"".join(lines[: chance.randrange(4)])
        elif cells := list(re.finditer((rb"\d+", rb"[\w.]+", rb"20\d\d", rb"[^,;\n=]+")[kind - 5], data)):
            cell = chance.choice(cells)
            data = data[: cell.start()] + chance.choice(ODD_CELLS).encode() + data[cell.end() :]
    return data


def assert_survives(read, path, data):
    path.write_bytes(data)
    read(path)
    for seed in SEEDS:
        path.write_bytes(damaged(data, f"{path.name} {seed}"))
        tracemalloc.start()
        try:
            with contextlib.suppress(hydroplan.InputError):
                read(path)
            assert tracemalloc.get_traced_memory()[1] < MOST_BYTES, seed
        finally:
            tracemalloc.stop()


def table(*columns, times=TIMES, **values):
    frame = pd.DataFrame({"time": times} | dict.fromkeys(columns, np.arange(len(times)) % 7 * 10.5) | values)
    return frame.to_csv(index=False).encode()


@pytest.mark.parametrize("case", {case["file"]: case for case in CASES}.values(), ids=lambda case: case["file"].name)
def test_files_of_portals(tmp_path, case):
    def read(path):
        arguments = [case["command"], str(path), *case["options"], "--json"]
        result = CliRunner().invoke(main, arguments, catch_exceptions=False)
        if result.exit_code == 2:
            raise hydroplan.InputError(result.stderr)
        assert result.exit_code == 0, result.stderr

    assert_survives(read, tmp_path / case["file"].name, case["file"].read_bytes())


STEPS = {"side": ["pump", "generate", "generate"] * 49, "price": [20, 80, 95.5] * 49, "mw": [50, 40, 100] * 49}
ISSUED = np.repeat(["2025-10-23 09:00", "2025-10-24 09:00"], 49)
OPERATING_FILES = {
    "position": (lambda path: read_position(path, ["fcr"], LOCAL), table("net_mw", "fcr")),
    "bids": (lambda path: read_bids(path, LOCAL), table(times=TIMES.repeat(3), **STEPS)),
    "archive": (
        lambda path: archive_of(read_archive(path, LOCAL), market_of(plants.scenario())),
        table("price", times=TIMES.append(TIMES), issued=ISSUED),
    ),
    "reserves": (lambda path: read_reserve_table(path, {"fcr": None, "up": None}, LOCAL), table("fcr", "up")),
    "record": (lambda path: read_record(path, LOCAL), table("generate_mw", "pump_mw")),
    "log": (lambda path: outages(path, timezone=BERLIN), (plants.ROOT / "data" / "synthetic-outages.csv").read_bytes()),
}


@pytest.mark.parametrize("kind", OPERATING_FILES)
def test_operating_files(tmp_path, kind):
    read, data = OPERATING_FILES[kind]
    assert_survives(read, tmp_path / f"{kind}.csv", data)


@pytest.mark.parametrize("name", ["real-machines", "reserves-germany", "reserves-us", "alpine"])
def test_scenarios(tmp_path, name):
    (tmp_path / "base.toml").write_bytes((plants.SCENARIOS / "base.toml").read_bytes())
    text = re.sub(rb" *#.*", b"", (plants.SCENARIOS / f"{name}.toml").read_bytes())
    assert_survives(load_scenario, tmp_path / f"{name}.toml", text)


@pytest.mark.parametrize("name", ["schedule.csv", "schedule.nc"])
def test_an_earlier_run(tmp_path, name):
    file, folder = plants.write(tmp_path), tmp_path / "earlier"
    today, tomorrow = (plants.write_series(tmp_path / f"{d}.csv", [20, 90] * 12, f"2027-01-0{d}") for d in (4, 5))
    hydroplan.save(hydroplan.schedule(file, today, 400, end_value=50), tmp_path / "saved")
    folder.mkdir()

    def carry_on(path):
        assert np.isfinite(hydroplan.schedule(file, tomorrow, after=path.parent, end_value=50)["level_mwh"]).all()

    assert_survives(carry_on, folder / name, (tmp_path / "saved" / name).read_bytes())


def test_stray_dates_in_an_archive_cost_little_and_change_no_other_day(tmp_path):
    read, data = OPERATING_FILES["archive"]
    (path := tmp_path / "archive.csv").write_bytes(data)
    sound = read(path)
    strays = (f"{year}-01-10 00:00:00+01:00,5,{year}-01-01 09:00\n" for year in (1971, 2099))
    path.write_bytes(data + "".join(strays).encode())
    strayed, days = read(path), pd.date_range("2025-10-01", "2025-12-01")
    assert strayed.prices.nbytes <= 3 * sound.prices.nbytes
    np.testing.assert_array_equal(strayed.before_gate(days), sound.before_gate(days))
    assert np.isfinite(sound.before_gate(days)).any()


def test_a_block_of_next_to_no_length_is_refused(tmp_path):
    file = plants.write(tmp_path, reserves={"up": {"direction": "up", "max_mw": 5, "block_hours": 1e-320}})
    with pytest.raises(hydroplan.InputError, match=r"reserves\.up\.block_hours .* five minutes or more"):
        load_scenario(file)
