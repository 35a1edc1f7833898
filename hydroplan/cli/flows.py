"""The command `hydroplan flows`."""

from pathlib import Path
from typing import Any

import click

from hydroplan.cli import options, reading, series
from hydroplan.cli.output import print_json


@click.command()
@click.argument("files", nargs=-1, required=True, type=options.PATH)
@reading.options()
@options.as_json
def command(files: tuple[Path, ...], as_json: bool, **described: Any) -> None:
    """Show what is understood of inflow or demand files.

    FILES are a gauging service's exports, or your own tables as CSV or Excel. The options are also the keys of
    [inflow] and [demand] in a scenario.
    """
    from hydroplan.api.prices import describe
    from hydroplan.readers.series.flows import read_flows

    figures = describe(read_flows(files, **described))
    del figures["negative_hours"]
    if as_json:
        print_json(figures)
    else:
        series.show(figures, "value", figures["unit"])
