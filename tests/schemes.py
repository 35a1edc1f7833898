"""Checks of a scheme's schedule.csv that use only the tables of its scenario."""

import numpy as np
import pandas as pd

from tests.oracles import best_of_scheme


def volume(lake):
    return float(lake["volume"].split()[0]) * 1e6


def assert_water_balances(scenario, table, starts, hours=1.0):
    """Every m3 that leaves a lake arrives in the next, no lake spills with room left, and no station does both."""
    lakes, leaving = scenario["reservoirs"], {}
    for name, lake in lakes.items():
        generate, pump = table[f"generate_{name}_mw"], table[f"pump_{name}_mw"]
        efficiency = lake.get("round_trip_efficiency", scenario["plant"]["round_trip_efficiency"])
        mwh_per_m3 = 9810 * lake.get("head_m", 1) * lake.get("turbine_efficiency", 1) / 3.6e9
        leaving[name] = hours * ((generate - efficiency * pump) / mwh_per_m3 + 3600 * table[f"spill_{name}_m3s"])
        assert not (generate * pump).any()
    for name, lake in lakes.items():
        level = table[f"level_{name}_m3"]
        arriving = sum(leaving[above] for above in lakes if lakes[above].get("to") == name)
        change = 3600 * hours * table[f"inflow_{name}_m3s"] + arriving - leaving[name]
        np.testing.assert_allclose(np.diff(level, prepend=starts[name]), change, atol=5)
        assert level.between(0, volume(lake) + 1e-3).all()
        assert (level[table[f"spill_{name}_m3s"] > 1e-3] > volume(lake) - 5).all()
    for mode in ("generate", "pump"):
        np.testing.assert_allclose(table[f"{mode}_mw"], sum(table[f"{mode}_{name}_mw"] for name in lakes), atol=1e-6)


def half_full(scenario):
    return {name: volume(lake) / 2 for name, lake in scenario["reservoirs"].items()}


def best_between_its_levels(scenario, table: pd.DataFrame, **more):
    """The most that could be earned on a schedule's prices and inflows, from half full to its last levels."""
    inflows = {name: table[f"inflow_{name}_m3s"].to_numpy() for name in scenario["reservoirs"]}
    ends = {name: table[f"level_{name}_m3"].iloc[-1] for name in scenario["reservoirs"]}
    return best_of_scheme(scenario, table["price"].to_numpy(), inflows, half_full(scenario), ends, **more)
