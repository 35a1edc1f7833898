"""The command `hydroplan inventory`."""

import math
from pathlib import Path

import click

import hydroplan
from hydroplan.cli import options
from hydroplan.cli.output import print_json, print_table, say

_LEVELS = ("buy_up_to", "sell_down_to")


@click.command("inventory")
@click.argument("file", type=options.PATH)
@options.as_json
def command(file: Path, as_json: bool) -> None:
    """Solve the inventory model of Singh and Hwang, on its own."""
    solution = hydroplan.solve_inventory(file)
    periods = solution[list(_LEVELS)].to_pandas().to_dict("records")
    periods = [{name: level for name, level in period.items() if not math.isnan(level)} for period in periods]
    revenue, per_cycle = float(solution["expected_revenue"]), float(solution["revenue_per_cycle"])
    facts = solution.attrs
    if as_json:
        print_json({"periods": periods, "expected_revenue": revenue, "revenue_per_cycle": per_cycle, **facts})
        return
    rows = []
    for number, period in enumerate(periods, 1):
        levels = [f"{period[name]:.7g}".replace("inf", "no limit") if name in period else "" for name in _LEVELS]
        rows.append([str(number), *levels])
    print_table(("Period", "Buy up to", "Sell down to"), rows)
    outcome = "Solved" if facts["converged"] else "Not settled"
    method = "exactly" if facts["exact"] else f"on a grid of {solution.sizes['stock']:,} cells"
    say(
        f"Expected revenue: {revenue:,.6f}" if math.isnan(per_cycle) else f"Revenue per cycle: {per_cycle:,.6f}",
        f"{outcome} after {facts['cycles']:.1f} cycles, {method}.",
    )
