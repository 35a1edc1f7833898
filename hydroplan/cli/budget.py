"""The command `hydroplan budget`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import hydroplan
from hydroplan.cli import options, reading
from hydroplan.cli.messages import solver_silenced
from hydroplan.cli.output import print_json, print_table, say, say_written

if TYPE_CHECKING:
    import xarray as xr


@click.command("budget")
@options.scenario
@click.option(
    "--from",
    "start",
    metavar="DATE",
    help="The first day, or in an update the first that is left.  [default: that of the planned year]",
)
@click.option("--to", "end", metavar="DATE", help="The last day, within three years.  [default: twelve months on]")
@click.option("--level", multiple=True, metavar="L", help="At the start, or in an update today: 50% or NAME=50%.")
@click.option("--against", type=options.PATH, metavar="DIR", help="An earlier budget, to be updated.")
@click.option("--actual", multiple=True, type=options.PATH, metavar="FILE", help="The meter's record so far.")
@click.option("--outages", multiple=True, type=options.PATH, metavar="LOG", help="The outages so far.")
@reading.of_inputs("actual", "outages.select=Lake")
@options.years
@options.seed
@options.workers
@options.scheduler
@click.option(
    "--out", type=options.PATH, metavar="DIR", help="Folder for the files.  [default: out/budget, or out/budget-update]"
)
@options.as_json
def command(out: Path | None, as_json: bool, **arguments: Any) -> None:
    """Budget what a bidder will earn, or update a budget."""
    from hydroplan.api.saving import BUDGET_FOLDER, keep_the_budget_in
    from hydroplan.reporting.budget import summary, update
    from hydroplan.reporting.budget.report import period_table
    from hydroplan.scenario.description import units_of

    updating = arguments["against"] is not None
    out = out or (Path("out", "budget-update") if updating else BUDGET_FOLDER)
    if updating:
        keep_the_budget_in(out)
    with solver_silenced():
        budget = hydroplan.budget(**arguments)
    files, units = hydroplan.save(budget, out), units_of(budget)
    if as_json:
        print_json(_figures(budget))
        return
    if updating:
        say(*update.headline(budget, units), "", *update.reasons(budget, units))
        table = update.variance_table(budget, units)
    else:
        say(*summary.headline(budget, units))
        table = period_table(budget, units, ("quarter", "year"))
    say("", table.caption)
    print_table(table.header, table.rows)
    say_written(files)


def _figures(budget: "xr.Dataset") -> dict[str, Any]:
    figures: dict[str, Any] = {"from": budget.attrs["first"], "to": budget.attrs["last"]}
    for name in ("profit", "known_price_profit", "year_end"):
        if name in budget:
            figures[name] = budget[name].to_series().to_dict()
    if "variance" in budget:
        figures["to_date"] = {name: float(budget[name].sum()) for name in ("budget", "actual", "estimated")}
        figures["to_date"]["variance"] = budget["variance"].sum("past_month").to_series().to_dict()
    if "bridge" in budget:
        totals = ("allowance", "generated_mwh", "pumped_mwh", "starts", "water_gain")
        figures |= {name: float(budget[name].sum()) for name in totals}
        figures["bridge"] = budget["bridge"].sum("month").to_series().to_dict()
        figures["periods"] = budget["period_profit"].to_dataset("statistic").to_dataframe().to_dict("index")
        figures["sensitivities"] = budget["sensitivity"].to_dataset("side").to_dataframe().to_dict("index")
    for section, name, key in (("contracts", "contract_cash", "cash"), ("insurance", "claims", "claims")):
        if name in budget:
            figures[section] = {each: {key: amount} for each, amount in budget[name].to_series().items()}
    return figures
