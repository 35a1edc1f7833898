"""The peer for `schedule`: PyPSA with HiGHS commits four units for a day of quarter-hours, from half full to half full.

python pypsa_day.py PRICES.csv MW MWH EFFICIENCY LEAST_MW START_COST
"""

import itertools
import sys

import pandas as pd
import pypsa

file, mw, mwh, efficiency, least_mw, start_cost = sys.argv[1], *map(float, sys.argv[2:])
prices = pd.read_csv(file, index_col=0, parse_dates=True)["price"].tz_convert(None)
pumps, turbines = ([f"{side} {unit}" for unit in "ABCD"] for side in ("pump", "turbine"))
network = pypsa.Network()
network.set_snapshots(prices.index)
network.snapshot_weightings = network.snapshot_weightings * 0.25
network.add("Bus", ["grid", "water"])
network.add("Generator", "market", bus="grid", p_nom=mw, p_min_pu=-1, marginal_cost=prices)
low, high = (pd.Series([free] * (len(prices) - 1) + [0.5], prices.index) for free in (0.0, 1.0))
network.add("Store", "reservoir", bus="water", e_nom=mwh, e_initial=mwh / 2, e_min_pu=low, e_max_pu=high)
unit = {"p_nom": mw / 4, "committable": True, "start_up_cost": start_cost, "up_time_before": 0}
network.add("Link", pumps, bus0="grid", bus1="water", efficiency=efficiency, p_min_pu=1, **unit)
network.add("Link", turbines, bus0="water", bus1="grid", p_min_pu=4 * least_mw / mw, **unit)


def one_way_at_a_time(network, _):
    running = network.model["Link-status"]
    for pump, turbine in itertools.product(pumps, turbines):
        network.model.add_constraints(running.sel(name=[pump, turbine]).sum("name") <= 1)


network.optimize(solver_name="highs", extra_functionality=one_way_at_a_time, log_to_console=False, mip_rel_gap=5e-5)
print(-network.objective)
