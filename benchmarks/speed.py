"""Speed and memory on the reference plant."""

import statistics
import sys
from pathlib import Path

import numpy as np
import pandas as pd

import hydroplan
from benchmarks.measure import PLANTS, process, seconds, unequal_units
from hydroplan.api.plans import study_of
from hydroplan.planning.model.mapping import year_of
from hydroplan.planning.model.policy import solve_policy
from hydroplan.planning.pool import pool
from hydroplan.planning.year.batches import start_batches


def simulated(year, policy, years, variants):
    with pool() as submit:
        return start_batches(submit, year, policy, years, variants, levels=True).outcomes()


def solver(bench):
    study = study_of(bench.plant("daily-outages"), None)
    year, causes = year_of(study), study.scenario.outages
    policy = solve_policy(year)
    yield "Work", "Seconds", "Times `linprog`"
    for label, work in {
        "`linprog`, one known year": bench.peer,
        "Fitting the price and outage models": lambda: year_of(study),
        "Solving to convergence": lambda: solve_policy(year),
        "Simulating 500 years": lambda: simulated(year, policy, 500, [causes]),
        "The same, and again without outages, as `plan` does": lambda: simulated(year, policy, 500, [causes, {}]),
    }.items():
        own, ratio = bench.timed(work, 7)
        yield label, f"{own:.2f}", f"{ratio:.1f}"


def command(bench):
    peer = (sys.executable, Path(__file__).with_name("pypsa_year.py"), bench.history("de-lu"), *PLANTS["daily"])
    plan = ("plan", bench.plant("daily-outages"), "--out", bench.scratch)
    runs = [(process(*peer), bench.command(*plan), bench.command("--help")) for _ in range(16)]
    medians = np.median(runs[1:], axis=0)
    yield "Program", "Seconds", "Of PyPSA's", "Peak MB", "Of PyPSA's"
    labels = ("PyPSA with HiGHS, one known year", "`hydroplan plan`, with every file", "`hydroplan --help`")
    for label, (time, memory) in zip(labels, medians, strict=True):
        yield label, f"{time:.2f}", f"{time / medians[0, 0]:.2f}", f"{memory:.0f}", f"{memory / medians[0, 1]:.2f}"


def tasks(bench):
    def row(label, time, memory=None):
        return label, f"{time:.2f}", f"{bench.ratio(time):.1f}", "" if memory is None else f"{memory:.0f}"

    yield "Task", "Seconds", "Times `linprog`", "Peak MB"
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
    for label, arguments in {
        "`backtest`, three years, daily plant": ("backtest", bench.plant("daily"), *years),
        "`backtest`, three years, long plant": ("backtest", bench.plant("long"), *years),
        "`maintenance`, 52 starts": ("maintenance", reference, "--unit", "A", "--days", 28),
        "`compare`, two scenarios, 10,000 years": ("compare", reference, bench.plant("daily"), "--years", 10_000),
    }.items():
        yield row(label, *bench.command(*arguments, *out))

    for count in (1, 10):
        times = pd.date_range("2016-01-01", periods=count * 35_064, freq="15min", tz="Europe/Berlin")
        table = pd.DataFrame(
            {"Datum": times.strftime("%d.%m.%Y %H:%M"), "Preis": np.resize(quarters["price"], len(times))}
        )
        table.to_csv(day, index=False, sep=";", decimal=",")
        time = bench.timed(lambda: hydroplan.read_prices(day, timezone="Europe/Berlin"), 3)[0]
        yield row(f"Reading {len(times):,} quarter-hours in local time, with decimal commas", time)
