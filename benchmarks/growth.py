"""How the time of a plan or a bid grows with ten times the size."""

import numpy as np
import pandas as pd

import hydroplan
from benchmarks.measure import median_seconds, unequal_units


def _curves(points):
    loads = np.linspace(0, 265, points)
    curve = np.column_stack([loads, 0.92 - 0.2 * (loads / 220 - 1) ** 2]).tolist()
    return {f"units.{unit}.generate_curve": curve for unit in "ABCD"}


def _reserves(bench, count):
    product = {"prices": str(bench.data / "reserves" / "de.csv"), "block_hours": 4, "max_mw": 50, "sustain_hours": 1}
    sides = ["up", "down"] * count
    products = {f"r{n}": product | {"direction": sides[n], "select": f"afrr_{sides[n]}"} for n in range(count)}
    return {"reserves": products, "plan.years": 100}


def _archive(bench, days):
    """A week ahead, issued every morning."""
    prices = pd.read_csv(bench.history("de-lu"))[-24 * (days + 7) :]
    firsts = np.arange(days).repeat(168) * 24
    issued = pd.to_datetime(prices["time"]).iloc[firsts] - pd.Timedelta(hours=16)
    file = bench.scratch / f"archive-{days}.csv"
    prices.iloc[firsts + np.tile(np.arange(168), days)].assign(issued=issued.to_numpy()).to_csv(file, index=False)
    return {"market.forecasts": str(file)}


def growth(bench):
    histories = []
    for years in (2, 20):
        times = pd.date_range(end="2025-12-31 22:00Z", periods=years * 8766, freq="h", name="time")
        prices = np.resize(bench.prices("de-lu", 2025)[::-1][: 52 * 168], len(times))[::-1]
        pd.Series(prices, times, name="price").to_csv(bench.scratch / f"{years}.csv")
        histories.append({"market.prices": str(bench.scratch / f"{years}.csv")})

    def timed(overrides):
        if "market.forecasts" in overrides:
            return median_seconds(
                lambda: hydroplan.bid(bench.plant("daily"), "2025-12-20", "50%", overrides=overrides), 3
            )
        return median_seconds(lambda: hydroplan.plan(bench.plant("daily-outages"), overrides=overrides), 3)

    yield "From, to", "Seconds", "Growth"
    for label, sizes in {
        "200 to 2,000 levels": ({}, {"plan.levels": 2000}),
        "4 to 40 unequal units": (unequal_units(4), unequal_units(40)),
        "4 to 11 unequal units": (unequal_units(4), unequal_units(11)),
        "2 to 20 years of history": histories,
        "500 to 5,000 sample years": ({}, {"plan.years": 5000}),
        "3 to 30 points on each curve": (_curves(3), _curves(30)),
        "1 to 8 reserve products, 100 years": (_reserves(bench, 1), _reserves(bench, 8)),
        "`bid`, 200 to 2,000 days of forecasts": (_archive(bench, 200), _archive(bench, 2000)),
    }.items():
        small, large = map(timed, sizes)
        yield label, f"{small:.1f} to {large:.1f}", f"{large / small:.1f}"
