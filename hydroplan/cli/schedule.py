from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import hydroplan
from hydroplan.cli import options
from hydroplan.cli.messages import solver_silenced
from hydroplan.cli.output import print_json, print_table, say, say_written

if TYPE_CHECKING:
    import xarray as xr

_FIGURES = ("profit", "end_level_mwh", "end_water_value", "water_gain", "gap")


@click.command("schedule")
@options.scenario
@click.option("--prices", required=True, multiple=True, type=options.PATH, metavar="FILE", help="Cleared or forecast.")
@click.option("--level", required=True, metavar="L", help="At the first price: 4250, 50% or 868.5m.")
@click.option("--end-level", metavar="L", help="End here, whatever the water is worth.")
@click.option("--end-value", type=float, metavar="PRICE", help="The worth of a MWh left at the end.")
@click.option("--running", multiple=True, metavar="UNIT", help="Already running: A:generate or A:pump.")
@click.option("--unavailable", multiple=True, metavar="UNIT", help="Out: A, A:pump or A@08:00-12:00.")
@click.option("--derate", multiple=True, metavar="UNIT=MW", help="MW left: A=150 or A:generate=150@16:00-20:00.")
@click.option("--inflow", metavar="FLOW", help="The inflow now: 12 (MW) or 1.8m3/s.")
@click.option("--demand", type=options.PATH, metavar="FILE", help="The MW called for in each interval.")
@click.option("--plan", type=options.PATH, metavar="FILE", help="A saved plan.nc to use.")
@click.option("--select", metavar="TEXT", help="The column, zone or node in the prices.")
@click.option("--date-order", type=click.Choice(["dmy", "mdy", "ymd"]), help="Where the prices leave it open.")
@click.option("--stamps", type=click.Choice(["start", "end"]), help="Where the prices leave it open.")
@click.option("--time-limit", type=float, metavar="SECONDS", help="For the search.  [default: 8 a day of prices]")
@options.out("schedule")
@options.as_json
def command(out: Path, as_json: bool, **arguments: Any) -> None:
    """Schedule the units on tomorrow's prices, and price bids."""
    with solver_silenced():
        schedule = hydroplan.schedule(**arguments)
    files = hydroplan.save(schedule, out)
    if as_json:
        facts = {"starts": int(schedule["starts"].sum()), "timed_out": bool(schedule.attrs["timed_out"])}
        print_json({name: float(schedule[name]) for name in _FIGURES} | facts)
    else:
        _show(schedule)
        say_written(files)


def _show(schedule: "xr.Dataset") -> None:
    """A line for each stretch in which no unit changes."""
    import numpy as np

    from hydroplan.reporting.parts.words import number, units_of
    from hydroplan.reporting.schedule.report import clock_labels, summary

    units, labels = units_of(schedule), clock_labels(schedule)
    mw, prices, level = (schedule[name].to_numpy() for name in ("unit_mw", "price", "level_mwh"))
    edges = [0, *(np.flatnonzero(np.diff(mw.round(1)).any(0)) + 1), len(prices)]
    metres = units.gauge.has_elevations
    rows = [
        [
            *(labels[first], labels[end], number(prices[first:end].mean(), 2)),
            *(f"{power:+,.1f}".removesuffix(".0") if power else "." for power in mw[:, first]),
            number(level[end - 1]),
            *([number(float(units.gauge.to_metres(level[end - 1])), 2)] if metres else []),
        ]
        for first, end in pairwise(edges)
    ]
    print_table(["From", "To", units.per_mwh, *schedule["unit"].to_numpy(), "Level MWh", *["m"] * metres], rows, 2)
    say("MW by unit: + generates, - pumps.", "", *summary(schedule, units))
