"""The peer for the whole command: PyPSA with HiGHS solves one known year for the same plant.

python pypsa_year.py PRICES.csv MW MWH EFFICIENCY
"""

import sys

import pandas as pd
import pypsa

file, mw, mwh, efficiency = sys.argv[1], *map(float, sys.argv[2:])
prices = pd.read_csv(file, index_col=0, parse_dates=True)["price"].iloc[-8760:].tz_convert(None)
network = pypsa.Network()
network.set_snapshots(prices.index)
network.add("Bus", "grid")
network.add("Generator", "market", bus="grid", p_nom=mw, p_min_pu=-1, marginal_cost=prices)
network.add(
    "StorageUnit",
    "plant",
    bus="grid",
    p_nom=mw,
    max_hours=mwh / mw,
    efficiency_store=efficiency,
    cyclic_state_of_charge=True,
)
network.optimize(solver_name="highs", log_to_console=False)
print(-network.objective)
