"""hydroplan prices"""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from hydroplan.cli import options
from hydroplan.cli.output import print_json, print_table, say
from hydroplan.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

#: More would push the rest off the screen; --json has them all.
_LISTED_GAPS = 20
#: Of a month, this is 15 hours: more than any clock is ahead of UTC.
_SLIVER = 0.02
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


@click.command()
@click.argument("files", nargs=-1, required=True, type=options.PATH)
@click.option("--select", metavar="TEXT", help="The column, zone or node, where a file has several.")
@click.option("--timezone", metavar="TZ", help="Clock of local times in your own table: Europe/Berlin.")
@click.option("--date-order", metavar="dmy|mdy|ymd", help="How to read a date such as 03/04/2025.")
@click.option("--stamps", metavar="start|end", help="Which side of its interval a time in your table names.")
@click.option("--reserve", is_flag=True, help="These are prices for holding a reserve, per MW and hour.")
@click.option("--save", type=options.PATH, metavar="FILE", help="Write a clean time,price file.")
@click.option("--plot", type=options.PATH, metavar="FILE", help="Draw the prices: .png, .svg or .pdf.")
@options.as_json
def command(
    files: tuple[Path, ...], save: Path | None, plot: Path | None, as_json: bool, reserve: bool, **reading: str | None
) -> None:
    """Check price files, and join them into a clean one.

    FILES are exports from ENTSO-E, SMARD, Energy-Charts, Open Power System Data, OMIE, Elexon, Nord Pool,
    EPEX, AEMO, NYISO, PJM, CAISO or ERCOT, or your own tables as CSV or Excel. With --reserve, they are the
    results of regelleistung.net, exports from SMARD, or tables with a column for each product.
    """
    from hydroplan.readers.files import expand
    from hydroplan.readers.series.prices import is_clean_file, read_prices, write_prices

    prices = read_prices(files, reserve=reserve, **reading)
    if save and save.exists() and any(map(save.samefile, expand(files))) and not is_clean_file(save):
        raise InputError(f"{save}: --save would overwrite this original; choose another name")
    if plot:
        from hydroplan.readers.tables.clocks import find_zone
        from hydroplan.reporting.prices.chart import save_price_chart

        save_price_chart(prices, find_zone(prices.attrs["timezone"] or "UTC"), plot)
    if save:
        write_prices(prices, save)
    show(prices, as_json, written=[path for path in (save, plot) if path], reserve=reserve)


def show(prices: "pd.Series", as_json: bool, written: list[Path], reserve: bool = False) -> None:
    """Print what was understood and what the prices are like."""
    from hydroplan.api.prices import describe
    from hydroplan.readers.tables.clocks import find_zone

    figures = describe(prices)
    if as_json:
        print_json(figures)
        return
    clock = figures["timezone"] or "UTC"
    unit = f"{figures['currency']}/MWh" if figures["currency"] else "per MWh"
    if reserve:
        unit = f"{figures['currency'] or ''} per MW and hour".strip()

    def when(moment: "pd.Timestamp") -> str:
        return f"{moment.tz_convert(find_zone(clock)):%Y-%m-%d %H:%M}"

    gaps = figures["gaps"]
    facts = {
        "Format": figures["format"],
        "Column": figures["column"],
        "Clock": figures["clock"],
        "Span": f"{when(figures['start'])} to {when(figures['end'])} ({clock})",
        "Resolution": f"{figures['minutes']} minutes",
        "With a price": _hours(figures["hours"]),
        "Below zero": _hours(figures["negative_hours"]),
        "Mean": f"{figures['mean']:,.2f} {unit}",
        "Lowest": f"{figures['min']:,.2f} at {when(figures['min_time'])}",
        "Highest": f"{figures['max']:,.2f} at {when(figures['max_time'])}",
        "Gaps": f"{len(gaps):,}, in all {_hours(sum(gap['hours'] for gap in gaps))}" if gaps else "none",
    }
    say(*(f"{name:<14}{fact}" for name, fact in facts.items()))
    for gap in gaps[:_LISTED_GAPS]:
        say(f"{'':<14}{when(gap['start'])} to {when(gap['end'])}, {_hours(gap['hours'])}")
    if len(gaps) > _LISTED_GAPS:
        say(f"{'':<14}and {len(gaps) - _LISTED_GAPS:,} more, which --json lists")
    say("", f"Monthly means, {unit}")
    _print_months(figures["months"])
    if "licence" in figures:
        say("", f"Licence: {figures['licence'] or 'not stated; see energy-charts.info'}")
    if written:
        say("", f"Saved in {' and '.join(map(str, written))}")


def _hours(hours: float) -> str:
    return f"{hours:,.2f}".rstrip("0").removesuffix(".") + (" hour" if hours == 1 else " hours")


def _print_months(months: list[dict[str, Any]]) -> None:
    """A row for each year, and a column for each month that has prices in any of them."""
    # A year in UTC starts with an hour or two of December, whose mean says nothing.
    few = _SLIVER * max(month["hours"] for month in months)
    means = {month["month"]: f"{month['mean']:,.1f}" for month in months if month["hours"] > few}
    years, numbers = (sorted({key.split("-")[part] for key in means}) for part in (0, 1))
    print_table(
        ["Year", *(_MONTHS[int(number) - 1] for number in numbers)],
        ([year, *(means.get(f"{year}-{number}", "") for number in numbers)] for year in years),
    )
