"""The command `hydroplan backtest`."""

from pathlib import Path
from typing import Any

import click

import hydroplan
from hydroplan.cli import options, reading
from hydroplan.cli.messages import solver_silenced
from hydroplan.cli.output import print_json, print_table, say, say_written

_FIGURES = (
    "profit",
    "perfect_foresight_profit",
    "share",
    "share_with_known_prices",
    "share_without_foresight",
    "retraded_mwh",
)
_OF_THE_RECORD = ("generated_mwh", "pumped_mwh", "sales", "cash", "round_trip_efficiency", "storage_mwh")


@click.command("backtest")
@options.scenario
@click.option("--from", "start", required=True, metavar="DATE", help="The first day, after a year of prices.")
@click.option("--to", "end", required=True, metavar="DATE", help="The last day.")
@click.option("--commit-units", is_flag=True, help="Schedule real units each day. Slower.")
@click.option("--bidding", is_flag=True, help="Bid for each day before its prices are known.")
@click.option("--forecasts", multiple=True, type=options.PATH, metavar="FILE", help="An archive: issued, time, price.")
@click.option("--minutes", type=int, metavar="N", help="Replay intervals this long: 15.  [default: 60]")
@click.option("--actual", multiple=True, type=options.PATH, metavar="FILE", help="What the plant really did.")
@reading.of_inputs("actual", "forecasts.unit=ct/kWh")
@options.workers
@options.scheduler
@options.out("backtest")
@options.as_json
def command(out: Path, as_json: bool, **arguments: Any) -> None:
    """Replay history, and show what the plan would have earned."""
    from hydroplan.reporting.backtest.actual import actual_table
    from hydroplan.reporting.backtest.report import strategy_names, summary
    from hydroplan.reporting.parts.words import percent
    from hydroplan.scenario.description import units_of

    with solver_silenced():
        backtest = hydroplan.backtest(**arguments)
    files = hydroplan.save(backtest, out)
    units, shares = units_of(backtest), backtest["strategy_share"].to_pandas()
    if as_json:
        figures = {name: float(backtest[name]) for name in _FIGURES} | {"strategies": shares.to_dict()}
        if "product_income" in backtest:
            figures["reserve_income"] = float(backtest["product_income"].sum())
            figures["product_income"] = backtest["product_income"].to_pandas().to_dict()
        figures |= {name: float(backtest[name]) for name in ("forecast_error", "forecast_inside") if name in backtest}
        if "station_profit" in backtest:
            figures["station_profit"] = backtest["station_profit"].to_pandas().to_dict()
        if "actual_cash" in backtest:
            figures["actual"] = {name: float(backtest[f"actual_{name}"]) for name in _OF_THE_RECORD}
        print_json(figures)
        return
    say(*summary(backtest, units), "")
    rows = zip(strategy_names(backtest).values(), backtest["strategy_profit"].to_numpy(), shares, strict=True)
    print_table(
        ("", "Profit", "Share"),
        [(name, units.money(profit), percent(share, 1)) for name, profit, share in rows],
    )
    if "actual_cash" in backtest:
        table = actual_table(backtest, units)
        say("")
        print_table(table.header, table.rows)
    say_written(files)
