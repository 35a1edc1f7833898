"""The command `hydroplan maintenance`."""

from pathlib import Path
from typing import Any

import click

import hydroplan
from hydroplan.cli import options
from hydroplan.cli.output import print_json, print_table, say, say_written

_ROWS_SHOWN = 10


@click.command("maintenance")
@options.scenario
@click.argument("more_units", metavar="", nargs=-1)
@click.option(
    "--unit", "units", required=True, multiple=True, metavar="NAME...", help="The units to take out together."
)
@click.option("--days", required=True, type=int, metavar="N", help="The length of the outage.")
@click.option("--from", "start", metavar="DATE", help="The first start.  [default: the year's first Monday]")
@click.option("--to", "end", metavar="DATE", help="The latest start.  [default: the year's end]")
@click.option("--years", type=int, metavar="N", help="Sample years for each window.  [default: 200]")
@options.seed
@options.workers
@options.scheduler
@options.out("maintenance")
@options.as_json
def command(units: tuple[str, ...], more_units: tuple[str, ...], out: Path, as_json: bool, **arguments: Any) -> None:
    """Find the cheapest week to start a planned outage."""
    from hydroplan.reporting.maintenance.report import ranking_table, summary, window_frame
    from hydroplan.scenario.description import units_of

    windows = hydroplan.maintenance(units=units + more_units, **arguments)
    files = hydroplan.save(windows, out)
    if as_json:
        frame = window_frame(windows)
        print_json({"windows": frame.assign(start=frame["start"].dt.date, end=frame["end"].dt.date).to_dict("records")})
        return
    table = ranking_table(windows, units_of(windows))
    say(*summary(windows, units_of(windows)), "")
    print_table(table.header, table.rows[:_ROWS_SHOWN], table.text_columns)
    say_written(files)
