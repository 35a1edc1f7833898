"""The command `hydroplan schedule`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import hydroplan
from hydroplan.cli import day_options, options, reading
from hydroplan.cli.messages import solver_silenced
from hydroplan.cli.output import print_json, print_table, say, say_written
from hydroplan.problems import Setting

if TYPE_CHECKING:
    import xarray as xr

_FIGURES = ("profit", "end_level_mwh", "end_water_value", "water_gain", "gap", "retraded_mwh", "reserve_income")


@click.command("schedule")
@options.scenario
@click.option("--prices", required=True, multiple=True, type=options.PATH, metavar="FILE", help="Cleared or forecast.")
@day_options.situation
@click.option("--from", "start", metavar="TIME", help="Re-plan from this time on: 14:00.")
@click.option("--bids", type=options.PATH, metavar="FILE", help="Clear this bids.csv at the prices, as the position.")
@click.option("--sold", type=options.PATH, metavar="FILE", help="What is sold: time, net_mw, and any reserves.")
@click.option("--reserve-prices", multiple=True, type=options.PATH, metavar="FILE", help="Sell reserves at these.")
@click.option("--end-level", multiple=True, metavar="L", help="End here, whatever the water is worth.")
@click.option("--end-value", type=float, metavar="PRICE", help="The worth of a MWh left at the end.")
@reading.of_inputs("prices", "sold.value_column=MW", shown=[Setting.SELECT, Setting.DATE_ORDER, Setting.STAMPS])
@click.option(
    "--time-limit", type=float, metavar="SECONDS", help="For the search.  [default: a limit of work, not time]"
)
@options.out("schedule")
@options.as_json
def command(out: Path, as_json: bool, **arguments: Any) -> None:
    """Schedule the units on known prices, against what is sold."""
    with solver_silenced():
        schedule = hydroplan.schedule(**arguments)
    files = hydroplan.save(schedule, out)
    if as_json:
        facts: dict[str, Any] = {
            "starts": int(schedule["starts"].sum()),
            "timed_out": bool(schedule.attrs["timed_out"]),
        }
        if "outage_cost" in schedule:
            facts["outage_cost"] = float(schedule["outage_cost"])
        if "reservoir" in schedule.coords:
            facts["reservoirs"] = schedule[["end_level_m3", "end_water_value_m3"]].to_dataframe().to_dict("index")
        print_json({name: float(schedule[name]) for name in _FIGURES} | facts)
    else:
        _show(schedule)
        say_written(files)


def _show(schedule: "xr.Dataset") -> None:
    """Prints the schedule, with a line for each stretch in which no unit changes."""
    from hydroplan.reporting.parts.levels import level_columns
    from hydroplan.reporting.parts.words import number
    from hydroplan.reporting.schedule import summary as words
    from hydroplan.scenario.description import units_of

    units = units_of(schedule)
    labels = words.clock_labels(schedule)
    unit_mw = schedule["unit_mw"].to_numpy()
    prices = schedule["price"].to_numpy()
    levels = level_columns(schedule, units)
    header = ["From", "To", units.per_mwh, *schedule["unit"].to_numpy(), *levels]
    rows = []
    for first, end in words.stretches(unit_mw):
        powers = [f"{mw:+,.1f}".removesuffix(".0") if mw else "." for mw in unit_mw[:, first]]
        end_levels = [texts[end - 1] for texts in levels.values()]
        rows.append([labels[first], labels[end], number(prices[first:end].mean(), 2), *powers, *end_levels])
    outage = words.outage_sentence(schedule, units)
    say(words.heading(schedule), *filter(None, [outage]), "")
    print_table(header, rows, text_columns=2)
    say("MW by unit: + generates, - pumps.")
    for table in filter(None, (words.trade_table(schedule, units), words.reserve_table(schedule))):
        say("", table.caption)
        print_table(table.header, table.rows, table.text_columns)
    say("", *(sentence for sentence in words.summary(schedule, units) if sentence != outage))
