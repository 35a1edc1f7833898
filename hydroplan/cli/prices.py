"""The command `hydroplan prices`."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from hydroplan.cli import options, reading, series
from hydroplan.cli.output import print_json, say
from hydroplan.errors import InputError

if TYPE_CHECKING:
    import pandas as pd


@click.command()
@click.argument("files", nargs=-1, required=True, type=options.PATH)
@reading.options()
@click.option("--reserve", is_flag=True, help="These are prices for holding a reserve, per MW and hour.")
@click.option("--save", type=options.PATH, metavar="FILE", help="Write a clean time,price file.")
@click.option("--plot", type=options.PATH, metavar="FILE", help="Draw the prices: .png, .svg or .pdf.")
@options.as_json
def command(
    files: tuple[Path, ...], save: Path | None, plot: Path | None, as_json: bool, reserve: bool, **described: Any
) -> None:
    """Check price files, and join them into a clean one.

    FILES are exports from ENTSO-E, SMARD, Energy-Charts, Open Power System Data, OMIE, Elexon, Nord Pool,
    EPEX, AEMO, NYISO, PJM, CAISO or ERCOT, or your own tables as CSV or Excel. With --reserve, they are the
    results of regelleistung.net, exports from SMARD, or tables with a column for each product.
    """
    from hydroplan.readers.files import expand
    from hydroplan.readers.series.prices import is_clean_file, read_prices, write_prices

    prices = read_prices(files, reserve=reserve, **described)
    if save and save.exists() and any(map(save.samefile, expand(files))) and not is_clean_file(save):
        raise InputError(f"{save}: --save would overwrite this original; choose another name")
    if plot:
        from hydroplan.readers.tables.clocks import find_zone
        from hydroplan.reporting.prices.chart import save_price_chart

        save_price_chart(prices, find_zone(prices.attrs["timezone"] or "UTC"), plot, reserve)
    if save:
        write_prices(prices, save)
    show(prices, as_json, written=[path for path in (save, plot) if path], reserve=reserve)


def show(prices: "pd.Series", as_json: bool, written: list[Path], reserve: bool = False) -> None:
    """Prints a summary of the prices, their licence if they have one, and the files that were `written`."""
    from hydroplan.api.prices import describe

    figures = describe(prices)
    if as_json:
        print_json(figures)
        return
    currency = figures["currency"] or figures.get("currency_sign", "")
    per_mwh = f"{currency}/MWh" if currency else "per MWh"
    series.show(figures, "price", f"{currency} per MW and hour".strip() if reserve else per_mwh)
    if "licence" in figures:
        say("", f"Licence: {figures['licence'] or 'not stated; see energy-charts.info'}")
    if written:
        say("", f"Saved in {' and '.join(map(str, written))}")
