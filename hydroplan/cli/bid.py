"""The command `hydroplan bid`."""

from pathlib import Path
from typing import Any

import click

import hydroplan
from hydroplan.cli import day_options, options, reading
from hydroplan.cli.messages import solver_silenced
from hydroplan.cli.output import print_json, print_table, say, say_written

_FIGURES = ("expected_profit", "expected_gain", "expected_retraded_mwh", "expected_traded_mwh")


@click.command("bid")
@options.scenario
@click.option("--day", required=True, metavar="DATE", help="The day of delivery.")
@day_options.situation
@click.option("--forecast", multiple=True, type=options.PATH, metavar="FILE", help="Your own forecast of its prices.")
@click.option("--minutes", type=int, metavar="N", help="The auction's interval.  [default: that of the latest prices]")
@click.option("--firm", is_flag=True, help="Bid only what the units can deliver, whatever the prices.")
@click.option("--sold", type=options.PATH, metavar="FILE", help="Reserves already sold, to keep deliverable.")
@reading.of_inputs("forecast", "drivers.timezone=UTC")
@options.out("bid")
@options.as_json
def command(out: Path, as_json: bool, **arguments: Any) -> None:
    """Make tomorrow's bids, before its prices are known."""
    from hydroplan.reporting.bid.report import offer_table, summary
    from hydroplan.reporting.schedule.summary import heading
    from hydroplan.scenario.description import units_of

    with solver_silenced():
        bid = hydroplan.bid(**arguments)
    files, units = hydroplan.save(bid, out), units_of(bid)
    if as_json:
        facts = {"retrade_cost": units.market.retrade_cost, "minutes": round(60 * float(bid["hours"][0]))}
        print_json({name: float(bid[name]) for name in _FIGURES} | facts | {"firm": bool(bid.attrs["firm"])})
        return
    say(heading(bid), *summary(bid, units))
    if table := offer_table(bid, units):
        say("", table.caption)
        print_table(table.header, table.rows, table.text_columns)
    say_written(files)
