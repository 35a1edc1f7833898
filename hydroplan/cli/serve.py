"""The command `hydroplan serve`."""

import json
from contextlib import ExitStack
from pathlib import Path

import click

import hydroplan
from hydroplan.cli import options
from hydroplan.cli.messages import solver_silenced
from hydroplan.cli.output import say


@click.command("serve")
@options.scenario
@click.option("--port", type=int, default=8765, show_default=True, metavar="N", help="0 takes a free one.")
@click.option("--no-browser", is_flag=True, help="Only print the address.")
@click.option("--public-url", metavar="URL", help="The address at which your own proxy offers the page.")
@options.as_json
def command(scenario: Path, port: int, no_browser: bool, public_url: str | None, as_json: bool) -> None:
    """Open a page for the control room's day, in the browser."""
    with ExitStack() as serving:

        def ready(url: str) -> None:
            say(json.dumps({"url": url}) if as_json else f"The page is at {url}\nStop it with Ctrl-C.")
            serving.enter_context(solver_silenced())

        hydroplan.serve(scenario, port=port, browser=not no_browser, public_url=public_url, ready=ready)
