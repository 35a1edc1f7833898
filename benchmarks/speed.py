"""Speed and memory on the reference plant."""

import statistics
import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import hydroplan
from benchmarks.known_year import bare_highs, linear_programme
from benchmarks.machines import NO_RESERVES
from benchmarks.measure import PLANTS, median_seconds, process, seconds, unequal_units
from hydroplan.api.plans import study_of
from hydroplan.planning.pool import pool
from hydroplan.planning.water_values.mapping import year_of
from hydroplan.planning.water_values.policy import solve_policies
from hydroplan.planning.year.batches import start_batches


def simulated(year, policy, years, variants):
    with pool() as submit:
        return start_batches(submit, year, policy, years, variants, levels=True).outcomes()


def solver(bench):
    study = study_of(bench.plant("daily-outages"), None)
    year, causes = year_of(study), study.plant.outages
    policy = solve_policies(year)
    highs = bare_highs(bench.prices("de-lu", 2025), *PLANTS["daily"], end=4250)
    linprog = linear_programme(bench.prices("de-lu", 2025), *PLANTS["daily"], end=4250)
    if not np.isclose(highs(), linprog()):
        raise RuntimeError("the peers solve different years")
    real = bench.plant("goldisthal")
    yield "Work", "Seconds", "Times highspy"
    for label, work in {
        "Bare highspy, one known year": highs,
        "`linprog`, the same year": linprog,
        "Fitting the price and outage models": lambda: year_of(study),
        "Solving to convergence": lambda: solve_policies(year),
        "Simulating 500 years, with outages and without": lambda: simulated(year, policy, 500, [causes, {}]),
        "`hydroplan.plan`, without files": lambda: hydroplan.plan(bench.plant("daily-outages")),
        "The same for Goldisthal, with curves and impact": lambda: hydroplan.plan(real, overrides=NO_RESERVES),
        "And with reserves": lambda: hydroplan.plan(real),
    }.items():
        # The two take turns, so that both meet the same load on the machine. The first round only warms up.
        rounds = [(seconds(work), seconds(highs)) for _ in range(8)]
        own, peer = np.median(rounds[1:], axis=0)
        yield label, f"{own:.2f}", f"{own / peer:.2f}"


def beside_pypsa(programs, repeats):
    """The first of the `programs` is the peer. They take turns, and the first round only warms up."""
    runs = [[run() for run in programs.values()] for _ in range(repeats + 1)]
    medians = np.median(runs[1:], axis=0)
    yield "Program", "Seconds", "Of PyPSA's", "Peak MB", "Of PyPSA's"
    for label, (time, memory) in zip(programs, medians, strict=True):
        yield label, f"{time:.2f}", f"{time / medians[0, 0]:.2f}", f"{memory:.0f}", f"{memory / medians[0, 1]:.2f}"


def command(bench):
    peer = (sys.executable, Path(__file__).with_name("pypsa_year.py"), bench.history("de-lu"), *PLANTS["daily"])
    real, curves, out = bench.plant("goldisthal"), bench.scratch / "curves.toml", ("--out", bench.scratch)
    curves.write_text(f"extends = '{real}'\n" + "".join(f"{key} = false\n" for key in NO_RESERVES))
    programs = {
        "PyPSA with HiGHS, one known year": partial(process, *peer),
        "`plan`, the reference plant": partial(bench.command, "plan", bench.plant("daily-outages"), *out),
        "`plan`, Goldisthal with curves and impact": partial(bench.command, "plan", curves, *out),
        "And with reserves": partial(bench.command, "plan", real, *out),
        "`--help`": partial(bench.command, "--help"),
    }
    yield from beside_pypsa(programs, 7)
    first = bench.command("plan", bench.plant("daily-outages"), *out, NUMBA_CACHE_DIR=str(bench.scratch / "numba"))
    yield "The very first `plan`, which compiles", f"{first[0]:.0f}", "", f"{first[1]:.0f}", ""


def _committed_day(bench):
    prices, plant = bench.scratch / "day.csv", bench.scratch / "units.toml"
    pd.read_csv(bench.history("de-lu-15min"))[:96].to_csv(prices, index=False)
    unit = "{ generate_min_mw = 100, pump_min_mw = 265, start_cost = 400 }"
    plant.write_text(f"extends = '{bench.plant('daily')}'\n" + "".join(f"units.{name} = {unit}\n" for name in "ABCD"))
    return prices, plant


def day(bench):
    (prices, plant), out = _committed_day(bench), ("--out", bench.scratch)
    peer = (sys.executable, Path(__file__).with_name("pypsa_day.py"), prices, *PLANTS["daily"], 100, 400)
    theirs = float(subprocess.run(list(map(str, peer)), check=True, capture_output=True).stdout.split()[-1])
    if not np.isclose(hydroplan.schedule(plant, prices, "50%", end_level="50%")["profit"], theirs, rtol=2e-4):
        raise RuntimeError("PyPSA and hydroplan do not agree on the day")
    schedule = partial(bench.command, "schedule", plant, "--prices", prices, "--level", "50%", *out)
    bid = ("--day", "2025-10-01", "--minutes", 15, "--level", "50%", *out)
    driven, drivers = bench.scratch / "driven.toml", bench.data / "drivers" / "de-lu.csv"
    driven.write_text(
        f"extends = '{plant}'\n"
        f"drivers.load = {{ kind = 'load', files = '{drivers}' }}\n"
        f"drivers.wind_solar = {{ kind = 'renewable', files = '{drivers}' }}\n"
    )
    hours = ("--day", "2024-12-12", "--level", "50%", *out)
    programs = {
        "PyPSA with HiGHS, back to half full": partial(process, *peer),
        "`schedule`, back to half full": partial(schedule, "--end-level", "50%"),
        "`schedule`, with water values": schedule,
        "`bid`": partial(bench.command, "bid", plant, *bid),
        "`bid`, Goldisthal with reserves": partial(bench.command, "bid", bench.plant("goldisthal"), *bid),
        "`bid`, a day of hours": partial(bench.command, "bid", plant, *hours),
        "The same with six years of drivers": partial(bench.command, "bid", driven, *hours),
    }
    yield from beside_pypsa(programs, 3)


def tasks(bench):
    def row(label, time, memory=None):
        return label, f"{time:.2f}", "" if memory is None else f"{memory:.0f}"

    yield "Task", "Seconds", "Peak MB"
    quarters, day = pd.read_csv(bench.history("de-lu-15min")), bench.scratch / "day.csv"
    for count in (4, 11):
        times = []
        for first in range(0, len(quarters) - 96, 4 * 96):
            quarters[first : first + 96].to_csv(day, index=False)
            arguments = {"scenario": bench.plant("daily"), "prices": day, "overrides": unequal_units(count)}
            times.append(seconds(lambda given=arguments: hydroplan.schedule(level="50%", **given)))
        yield row(
            f"`schedule`, 96 quarter-hours, {count} unequal units: median of {len(times)} days",
            statistics.median(times),
        )
        yield row("The slowest of those days", max(times[1:]))

    reference, out = bench.plant("daily-outages"), ("--out", bench.scratch)
    years = ("--from", "2023-01-01", "--to", "2025-12-31")
    two_years = ("--from", "2024-01-01", "--to", "2025-12-31")
    jobs, lengths = bench.scratch / "jobs.toml", zip("ABCD", (42, 28, 21, 14), strict=True)
    jobs.write_text(
        f"extends = '{reference}'\n"
        + "".join(f"maintenance.{unit} = {{ units = '{unit}', days = {days} }}\n" for unit, days in lengths)
    )
    for label, arguments in {
        "`backtest`, three years, daily plant": ("backtest", bench.plant("daily"), *years),
        "The same with `--bidding`": ("backtest", bench.plant("daily"), *years, "--bidding"),
        "`backtest`, three years, long plant": ("backtest", bench.plant("long"), *years),
        "`backtest`, two years, Kaprun": ("backtest", bench.plant("kaprun"), *two_years),
        "`backtest`, two years, Schluchsee": ("backtest", bench.plant("schluchsee"), *two_years),
        "`maintenance`, 52 starts": ("maintenance", reference, "--unit", "A", "--days", 28),
        "`maintenance`, four jobs": ("maintenance", jobs),
        "`compare`, two scenarios, 10,000 years": ("compare", reference, bench.plant("daily"), "--years", 10_000),
    }.items():
        yield row(label, *bench.command(*arguments, *out))

    budget, real = bench.scratch / "budget", bench.scratch / "real"
    bench.command("backtest", reference, "--from", "2025-01-01", "--to", "2025-06-30", "--out", real)
    yield row(
        "`budget`, the reference plant", *bench.command("budget", reference, "--from", "2025-01-01", "--out", budget)
    )
    update = ("--against", budget, "--actual", real / "schedule.csv")
    yield row("Its update after six months", *bench.command("budget", reference, *update, *out))

    for count in (1, 10):
        times = pd.date_range("2016-01-01", periods=count * 35_064, freq="15min", tz="Europe/Berlin")
        table = pd.DataFrame(
            {"Datum": times.strftime("%d.%m.%Y %H:%M"), "Preis": np.resize(quarters["price"], len(times))}
        )
        table.to_csv(day, index=False, sep=";", decimal=",")
        time = median_seconds(lambda: hydroplan.read_prices(day, timezone="Europe/Berlin"), 3)
        yield row(f"Reading {len(times):,} quarter-hours in local time, with decimal commas", time)
