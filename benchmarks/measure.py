"""What the benchmarks share: the reference plants, their data, and the ways to measure time and memory."""

import compileall
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

import hydroplan

#: MW, MWh and round-trip efficiency of the reference plants.
PLANTS = {"daily": (1060, 8500, 0.78), "weekly": (1000, 34_000, 0.78), "long": (2200, 352_000, 0.78)}


def seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def median_seconds(work, repeats):
    """The median of several runs, after a first one to warm up."""
    work()
    return statistics.median(seconds(work) for _ in range(repeats))


def process(*command, **variables):
    """Seconds and peak MB of a program."""
    # A small go-between starts and times it, since a child inherits its parent's peak.
    watch = "import resource as r, subprocess as s, sys, time; start = time.perf_counter()\n"
    watch += "s.run(sys.argv[1:], check=True, capture_output=True)\n"
    watch += "print(time.perf_counter() - start, r.getrusage(r.RUSAGE_CHILDREN).ru_maxrss)"
    plain = {name: value for name, value in os.environ.items() if name != "OPENBLAS_NUM_THREADS"} | variables
    done = subprocess.run([sys.executable, "-c", watch, *map(str, command)], check=True, capture_output=True, env=plain)
    spent, peak = map(float, done.stdout.split())
    return spent, peak * (1 if sys.platform == "darwin" else 1024) / 1e6


class Bench:
    def __init__(self, data):
        self.data = data
        # As pip does for the peers.
        compileall.compile_dir(Path(hydroplan.__file__).parent, quiet=1)
        self._scratch = tempfile.TemporaryDirectory()
        self.scratch = Path(self._scratch.name)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._scratch.cleanup()

    def plant(self, name):
        return self.data / "plants" / f"{name}.toml"

    def history(self, market):
        return self.data / "prices" / "history" / f"{market}.csv"

    def prices(self, market, year):
        table = pd.read_csv(self.history(market), index_col="time", parse_dates=True)
        return table["price"].tz_convert("Europe/Berlin")[str(year)].to_numpy()

    def command(self, *arguments, **variables):
        return process(sys.executable, "-m", "hydroplan", *arguments, **variables)


def unequal_units(count):
    """Overrides that replace the four units by `count` of all sizes, with fixed-speed pumps."""
    units = {name: {"enabled": False} for name in "ABCD"}
    for n in range(count):
        mw = 1060 / count * (0.5 + n / (count - 1))
        limits = {"generate_min_mw": 0.4 * mw, "pump_min_mw": 1.05 * mw, "start_cost": 1.5 * mw, "min_run_hours": 0.5}
        units[f"U{n}"] = {"generate_mw": mw, "pump_mw": 1.05 * mw, **limits}
    return {"units": units, "plant.changeover_minutes": 15}
