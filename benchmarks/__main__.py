"""Print the tables of the manual's figures: python -m benchmarks DATA [PART ...]"""

import argparse
import os
from pathlib import Path

# As the command line does, before numpy loads.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from benchmarks import bidding, budgets, committed, drivers, growth, machines, money, page, schemes, speed, trust
from benchmarks.measure import Bench

PARTS = {
    "solver": speed.solver,
    "command": speed.command,
    "day": speed.day,
    "tasks": speed.tasks,
    "days": committed.days,
    "page": page.page,
    "growth": growth.growth,
    "grid": money.grid,
    "accuracy": money.accuracy,
    "backtests": money.backtests,
    "bidders": bidding.bidders,
    "drivers": drivers.drivers,
    "quarters": bidding.quarters,
    "loop": bidding.loop,
    "promises": bidding.promises,
    "machines": machines.machines,
    "reserves": machines.reserves,
    "schemes": schemes.schemes,
    "scheme-speed": schemes.scheme_speed,
    "allowance": budgets.allowance,
    "ranges": budgets.ranges,
    "forwards": budgets.forwards,
    "cards": trust.cards,
    "errors": trust.errors,
}

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("data", type=Path, help="a folder with plants/ and prices/history/")
parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; all if none")
arguments = parser.parse_args()
with Bench(arguments.data.resolve()) as bench:
    for name in arguments.parts or PARTS:
        header, *rows = PARTS[name](bench)
        print(f"\n## {name}\n")
        for row in (header, ["---"] * len(header), *rows):
            print("| " + " | ".join(row) + " |", flush=True)
