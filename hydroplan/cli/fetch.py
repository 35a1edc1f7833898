"""The command `hydroplan fetch`."""

from pathlib import Path

import click

from hydroplan.cli import options
from hydroplan.cli.prices import show


@click.command()
@click.argument("zone")
@click.option("--from", "start", required=True, metavar="DATE", help="First day, such as 2023-01-01.")
@click.option("--to", "end", required=True, metavar="DATE", help="Last day.")
@click.option("--save", required=True, type=options.PATH, metavar="FILE", help="The file to write or extend.")
@click.option(
    "--drivers", type=options.PATH, metavar="FILE", help="Also fetch forecasts of load, wind and sun, to here."
)
@click.option("--url", metavar="URL", help="Another server to ask.  [env var: HYDROPLAN_FETCH_URL]")
@options.as_json
def command(zone: str, start: str, end: str, save: Path, drivers: Path | None, url: str | None, as_json: bool) -> None:
    """Download European day-ahead prices from Energy-Charts.

    ZONE is a bidding zone, such as DE-LU, AT, CH, FR, NO2 or IT-North. No key is needed. Days that the file
    already has are not fetched again, so an interrupted download goes on where it stopped.
    """
    from hydroplan.api.prices import fetch

    show(fetch(zone, start, end, save, drivers=drivers, url=url), as_json, written=[save, *filter(None, [drivers])])
