"""The command `hydroplan compare`."""

import tomllib
from pathlib import Path
from typing import Any

import click

import hydroplan
from hydroplan.cli import options
from hydroplan.cli.output import print_json, print_table, say, say_written


@click.command("compare")
@click.argument("base", type=options.PATH)
@click.argument("others", metavar="OTHER...", nargs=-1, type=options.PATH)
@click.option("--sweep", metavar="KEY=V1,V2,...", help="Add the base with each of these values, and plot the curve.")
@options.years
@options.seed
@options.workers
@options.scheduler
@options.out("compare")
@options.as_json
def command(base: Path, others: tuple[Path, ...], sweep: str | None, out: Path, as_json: bool, **settings: Any) -> None:
    """Compare outage risks, or any scenarios, over the same sample years."""
    from hydroplan.readers.files import expand
    from hydroplan.reporting.comparison.findings import best_hedge, ranking
    from hydroplan.reporting.comparison.report import overview_table
    from hydroplan.scenario.description import units_of

    # Windows shells leave wildcards to the program.
    scenarios = [*expand([base])]
    if others:
        scenarios += expand(others)
    comparison = hydroplan.compare(*scenarios, sweep=None if sweep is None else _sweep(sweep), **settings)
    files = hydroplan.save(comparison, out)
    if as_json:
        figures: dict[str, Any] = {
            "scenarios": [_figures(comparison.isel(scenario=i)) for i in range(comparison.sizes["scenario"])]
        }
        if (best := best_hedge(comparison)) is not None:
            figures["best_hedge"] = figures["scenarios"][best]["name"]
        print_json(figures)
        return
    units = units_of(comparison)
    table = overview_table(comparison, units)
    say(*ranking(comparison, units), "", table.caption)
    print_table(table.header, table.rows)
    say_written(files)


def _sweep(text: str) -> tuple[str, list[Any]]:
    """Returns the key and the values in KEY=V1,V2. A value that is not valid TOML stays text."""
    key, _, listed = text.partition("=")
    if not key.strip() or not listed.strip():
        raise hydroplan.InputError(f"--sweep is {text}; write it like outages.failures.repair_hours=200,400,800")

    def value(typed: str) -> Any:
        try:
            return tomllib.loads(f"value = {typed}")["value"]
        except tomllib.TOMLDecodeError:
            return typed

    return key.strip(), [value(typed.strip()) for typed in listed.split(",")]


def _figures(one: Any) -> dict[str, Any]:
    """Returns one scenario's figures, for --json."""
    from hydroplan.reporting.parts.finance import finance_figures

    figures = {
        name: one[name].to_pandas().to_dict() for name in ("profit", "difference", "outage_cost", "planning_worth")
    }
    causes = one["cause_cost"].to_pandas().dropna().to_dict("index")
    plain = {
        name: float(one[name])
        for name in ("bad_year_difference", "energy_lost_mwh", "availability", "reserve_income_lost")
    }
    if "product_income" in one:
        figures["product_income"] = one["product_income"].to_pandas().to_dict()
    figures["difference"] |= {f"p{at}": amount for at, amount in one["difference_range"].to_series().items()}
    if "npv" in one and one["npv"].notnull().all():
        figures["npv"] = one["npv"].to_pandas().to_dict()
        plain |= {name: float(one[name]) for name in ("payback_years", "break_even_cost")}
    figures |= finance_figures(one) | {"changes": one["changes"].item().splitlines()}
    return {"name": one["scenario"].item(), **figures, "causes": causes, **plain}
