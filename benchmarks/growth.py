"""How the time of a plan grows with ten times the size."""

import numpy as np
import pandas as pd

import hydroplan
from benchmarks.measure import unequal_units


def growth(bench):
    histories = []
    for years in (2, 20):
        times = pd.date_range(end="2025-12-31 22:00Z", periods=years * 8766, freq="h", name="time")
        prices = np.resize(bench.prices("de-lu", 2025)[::-1][: 52 * 168], len(times))[::-1]
        pd.Series(prices, times, name="price").to_csv(bench.scratch / f"{years}.csv")
        histories.append({"market.prices": str(bench.scratch / f"{years}.csv")})

    def timed(overrides):
        return bench.timed(lambda: hydroplan.plan(bench.plant("daily-outages"), overrides=overrides), 3)

    yield "From, to", "Seconds", "Times `linprog`", "Growth"
    for label, sizes in {
        "200 to 2,000 levels": ({}, {"plan.levels": 2000}),
        "4 to 40 unequal units": (unequal_units(4), unequal_units(40)),
        "4 to 11 unequal units": (unequal_units(4), unequal_units(11)),
        "2 to 20 years of history": histories,
        "1,000 to 10,000 sample years": ({}, {"plan.years": 10_000}),
    }.items():
        (small, small_ratio), (large, large_ratio) = map(timed, sizes)
        yield label, f"{small:.1f} to {large:.1f}", f"{small_ratio:.0f} to {large_ratio:.0f}", f"{large / small:.1f}"
