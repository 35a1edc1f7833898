"""The command `hydroplan init`."""

from pathlib import Path

import click

import hydroplan
from hydroplan.cli import options
from hydroplan.cli.output import print_json, say


@click.command("init")
@click.argument("folder", metavar="DIR", type=options.PATH)
@options.as_json
def command(folder: Path, as_json: bool) -> None:
    """Make a folder with a scenario to edit, and synthetic data to try."""
    scenario = hydroplan.init(folder)
    if as_json:
        print_json({"scenario": str(scenario)})
    else:
        say(
            f"Wrote {scenario}, more examples beside it, and synthetic data.",
            f'Next: hydroplan plan "{scenario}"',
        )
