"""The options that say where a day begins, which `bid` and `schedule` share."""

from collections.abc import Callable
from typing import Any

import click

from hydroplan.cli.options import PATH

_OPTIONS = (
    click.option(
        "--level", multiple=True, metavar="L", help="At the start: 4250, 50% or 868.5m; in a scheme, NAME=50%."
    ),
    click.option("--after", type=PATH, metavar="DIR", help="An earlier schedule, for the level and the units' states."),
    click.option("--running", multiple=True, metavar="UNIT", help="Already running: A:generate or A:pump."),
    click.option("--unavailable", multiple=True, metavar="UNIT", help="Out: A, A:pump, A@14:00 or A@08:00-12:00."),
    click.option("--derate", multiple=True, metavar="UNIT=MW", help="MW left: A=150 or A:generate=150@16:00-20:00."),
    click.option("--available", multiple=True, metavar="UNIT", help="Ends an outage of the earlier run: A or A@14:00."),
    click.option("--keep-outages", is_flag=True, help="The earlier run's outages that have no end go on."),
    click.option("--inflow", multiple=True, metavar="FLOW", help="The inflow now: 12 (MW), 1.8m3/s or NAME=1.8m3/s."),
    click.option("--demand", type=PATH, metavar="FILE", help="The MW called for in each interval."),
    click.option(
        "--drivers", multiple=True, type=PATH, metavar="FILE", help="The latest forecasts of load, wind and sun."
    ),
    click.option("--plan", type=PATH, metavar="FILE", help="A saved plan.nc to use."),
)


def situation(command: Callable[..., Any]) -> Callable[..., Any]:
    """Adds the shared options to a command."""
    for option in reversed(_OPTIONS):
        command = option(command)
    return command
