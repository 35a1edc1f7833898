import json
import os
import re
import subprocess
import sys

import pytest

import hydroplan
from hydroplan.results.schedule_file import read_schedule
from tests import plants

DAY = plants.ROOT / "scenarios" / "base.toml", plants.ROOT / "data" / "synthetic-tomorrow.csv"


def python(*arguments):
    buffered = {name: value for name, value in os.environ.items() if name != "PYTHONUNBUFFERED"}
    return subprocess.run([sys.executable, *map(str, arguments)], capture_output=True, text=True, env=buffered)


def test_a_schedule_loads_little_and_leaves_everything_written(tmp_path):
    expected = hydroplan.schedule(*DAY, "50%")
    command = "schedule", DAY[0], "--prices", DAY[1], "--level", "50%", "--out", tmp_path, "--json"
    python("-m", "hydroplan", *command)  # compiling loads much more
    done = python("-X", "importtime", "-m", "hydroplan", *command)
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout)["profit"] == pytest.approx(float(expected["profit"]))
    assert read_schedule(tmp_path / "schedule.nc")["unit_mw"].equals(expected["unit_mw"])
    loaded = set(re.findall(r"\| +([\w.]+)$", done.stderr, re.MULTILINE))
    assert "highspy" in loaded
    assert not loaded & {"matplotlib", "scipy.optimize", "hydroplan.planning.year.plan"}


def test_a_command_that_fails_says_so(tmp_path):
    done = python("-m", "hydroplan", "schedule", DAY[0], "--prices", tmp_path / "none.csv", "--level", "50%")
    assert (done.returncode, "none.csv" in done.stderr) == (2, True)


def test_no_installed_library_is_hidden():
    """xarray asks whether dask is installed, and then counts on importing it."""
    assert python("-c", "from hydroplan.cli.startup import prepare; prepare(); import dask.base").returncode == 0


TALKATIVE_SOLVER = """
import ctypes, sys, highspy
from contextlib import nullcontext
from hydroplan.cli.messages import solver_silenced

with solver_silenced() if sys.argv[1] == "silenced" else nullcontext():
    solver = highspy.Highs()
    solver.maximize(solver.addIntegral(0, 1))
    ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).puts(b"held back")
print("the result")
"""


def test_nothing_that_highs_prints_reaches_a_piped_output():
    plain = python("-c", TALKATIVE_SOLVER, "plain").stdout
    assert "HiGHS" in plain
    assert "held back" in plain
    assert python("-c", TALKATIVE_SOLVER, "silenced").stdout == "the result\n"
