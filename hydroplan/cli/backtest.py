from pathlib import Path
from typing import Any

import click

import hydroplan
from hydroplan.cli import options
from hydroplan.cli.messages import solver_silenced
from hydroplan.cli.output import print_json, print_table, say, say_written

_FIGURES = ("profit", "perfect_foresight_profit", "share", "share_without_foresight")


@click.command("backtest")
@options.scenario
@click.option("--from", "start", required=True, metavar="DATE", help="The first day, after a year of prices.")
@click.option("--to", "end", required=True, metavar="DATE", help="The last day.")
@click.option("--commit-units", is_flag=True, help="Schedule real units each day. Slower.")
@options.workers
@options.scheduler
@options.out("backtest")
@options.as_json
def command(out: Path, as_json: bool, **arguments: Any) -> None:
    """Replay history, and show what the plan would have earned."""
    from hydroplan.reporting.backtest.report import STRATEGY_NAMES, summary
    from hydroplan.reporting.parts.words import percent, units_of

    with solver_silenced():
        backtest = hydroplan.backtest(**arguments)
    files = hydroplan.save(backtest, out)
    units, shares = units_of(backtest), backtest["strategy_share"].to_pandas()
    if as_json:
        print_json({name: float(backtest[name]) for name in _FIGURES} | {"strategies": shares.to_dict()})
        return
    say(*summary(backtest, units), "")
    rows = zip(STRATEGY_NAMES.values(), backtest["strategy_profit"].to_numpy(), shares, strict=True)
    print_table(
        ("", "Profit", "Share"),
        [(name, units.money(profit), percent(share, 1)) for name, profit, share in rows],
    )
    say_written(files)
