"""The peer for a scheme: PyPSA with HiGHS solves one known year of it, in thousands of cubic metres.

python pypsa_scheme.py SCENARIO.toml PRICES.csv
"""

import sys
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pypsa

scenario = tomllib.loads(Path(sys.argv[1]).read_text())
prices = pd.read_csv(sys.argv[2], index_col=0, parse_dates=True)["price"].iloc[-8760:].tz_convert(None)
network, plenty = pypsa.Network(), 1e5
network.set_snapshots(prices.index)
network.add("Bus", ["grid", "river", *scenario["reservoirs"]])
network.add("Generator", "market", bus="grid", p_nom=plenty, p_min_pu=-1, marginal_cost=prices)
network.add("Generator", "river", bus="river", p_nom=plenty, p_min_pu=-1)
for name, lake in scenario["reservoirs"].items():
    units, below = [unit for unit in scenario["units"].values() if unit["reservoir"] == name], lake.get("to", "river")
    mwh = 9810 * lake["head_m"] * lake["turbine_efficiency"] / 3.6e6
    lifted = scenario["plant"]["round_trip_efficiency"] / mwh
    inflow = pd.Series(3.6 * np.array(lake["inflow"]["monthly_m3s"])[prices.index.month - 1], prices.index)
    generate_mw, pump_mw = (sum(unit[key] for unit in units) for key in ("generate_mw", "pump_mw"))
    network.add("Store", name, bus=name, e_nom=1000 * float(lake["volume"].split()[0]), e_cyclic=True)
    network.add("Load", name, bus=name, p_set=-inflow)
    network.add("Link", f"{name} spill", bus0=name, bus1=below, p_nom=plenty)
    network.add("Link", f"{name} turbines", bus0=name, bus1="grid", bus2=below, efficiency=mwh, p_nom=generate_mw / mwh)
    network.add(
        "Link",
        f"{name} pumps",
        bus0="grid",
        bus1=name,
        bus2=below,
        efficiency=lifted,
        efficiency2=-lifted,
        p_nom=pump_mw,
    )
network.optimize(solver_name="highs", log_to_console=False)
print(-network.objective)
