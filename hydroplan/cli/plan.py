"""The command `hydroplan plan`."""

from pathlib import Path
from typing import Any

import click

import hydroplan
from hydroplan.cli import options
from hydroplan.cli.output import print_json, say, say_written


@click.command("plan")
@options.scenario
@options.years
@options.seed
@options.workers
@options.scheduler
@options.out("plan")
@options.as_json
def command(scenario: Path, out: Path, as_json: bool, **settings: Any) -> None:
    """Plan a year: critical levels, expected profit and the seasonal report."""
    from hydroplan.reporting.parts.finance import finance_figures, finance_sentences
    from hydroplan.reporting.parts.words import span
    from hydroplan.reporting.plan.machines import reserve_income
    from hydroplan.reporting.plan.scheme_views import reservoir_frame
    from hydroplan.reporting.plan.summary import advice, expectations, headline_figures, steady_profit
    from hydroplan.scenario.description import units_of

    plan = hydroplan.plan(scenario, **settings)
    files = hydroplan.save(plan, out)
    days, units = plan.indexes["day"], units_of(plan)
    if as_json:
        facts = {
            "name": plan.attrs["name"],
            "from": days[0].date(),
            "to": days[-1].date(),
            "currency": units.currency,
        }
        figures = {
            "years": plan.sizes["year"],
            "profit": plan["profit"].to_pandas().to_dict(),
            "steady_market_profit": steady_profit(plan),
            "card_share": float(plan["card_share"]),
            **headline_figures(plan),
            **finance_figures(plan),
        }
        if income := reserve_income(plan):
            figures |= {"reserve_income": sum(income.values()), "product_income": income}
        if "breach_chance" in plan:
            figures["breach_chance"] = plan["breach_chance"].to_pandas().to_dict()
        if units.plant.is_scheme:
            figures["reservoirs"] = reservoir_frame(plan).set_index("reservoir").to_dict("index")
        print_json(facts | figures)
    else:
        say(
            f"{plan.attrs['name']}, {span(days[0], days[-1])}",
            advice(plan, units),
            *expectations(plan, units),
            *finance_sentences(plan, units),
        )
        say_written(files)
