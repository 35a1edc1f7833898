"""The summary that the commands which check a series share."""

from typing import TYPE_CHECKING, Any

from hydroplan.cli.output import print_table, say

if TYPE_CHECKING:
    import pandas as pd

#: More would push the rest off the screen; --json has them all.
_LISTED_GAPS = 20
#: Of a month, this is 15 hours: more than any clock is ahead of UTC.
_SLIVER = 0.02
_NO_CURRENCY = "not stated, so taken to be the scenario's: EUR, unless market.currency names another"
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def show(figures: dict[str, Any], noun: str, unit: str) -> None:
    """Prints what was understood of a series, and what it is like. `noun` is the word for one of its values."""
    from hydroplan.readers.tables.clocks import find_zone

    clock = figures["timezone"] or "UTC"
    # A small stream needs more decimals than a price.
    decimals = 4 if noun != "price" and figures["mean"] < 1 else 2

    def when(moment: "pd.Timestamp") -> str:
        return f"{moment.tz_convert(find_zone(clock)):%Y-%m-%d %H:%M}"

    gaps = figures["gaps"]
    facts = {
        "Format": figures["format"],
        "Column": figures["column"],
        "Clock": figures["clock"],
        **({"Currency": _NO_CURRENCY} if noun == "price" and not _states_currency(figures) else {}),
        "Span": f"{when(figures['start'])} to {when(figures['end'])} ({clock})",
        "Resolution": f"{figures['minutes']} minutes",
        f"With a {noun}": _hours(figures["hours"]),
        **({"Below zero": _hours(figures["negative_hours"])} if "negative_hours" in figures else {}),
        "Mean": f"{figures['mean']:,.{decimals}f} {unit}",
        "Lowest": f"{figures['min']:,.{decimals}f} at {when(figures['min_time'])}",
        "Highest": f"{figures['max']:,.{decimals}f} at {when(figures['max_time'])}",
        "Gaps": f"{len(gaps):,}, in all {_hours(sum(gap['hours'] for gap in gaps))}" if gaps else "none",
    }
    say(*(f"{name:<14}{fact}" for name, fact in facts.items()))
    for gap in gaps[:_LISTED_GAPS]:
        say(f"{'':<14}{when(gap['start'])} to {when(gap['end'])}, {_hours(gap['hours'])}")
    if len(gaps) > _LISTED_GAPS:
        say(f"{'':<14}and {len(gaps) - _LISTED_GAPS:,} more, which --json lists")
    say("", f"Monthly means, {unit}")
    _print_months(figures["months"], decimals - 1)


def _states_currency(figures: dict[str, Any]) -> bool:
    return bool(figures["currency"] or figures.get("currency_sign"))


def _hours(hours: float) -> str:
    return f"{hours:,.2f}".rstrip("0").removesuffix(".") + (" hour" if hours == 1 else " hours")


def _print_months(months: list[dict[str, Any]], decimals: int) -> None:
    """Prints the monthly means, with a row for each year and a column for each month that has values in any year."""
    # A year in UTC starts with an hour or two of December, whose mean says nothing.
    few = _SLIVER * max(month["hours"] for month in months)
    means = {month["month"]: f"{month['mean']:,.{decimals}f}" for month in months if month["hours"] > few}
    years = sorted({key.split("-")[0] for key in means})
    numbers = sorted({key.split("-")[1] for key in means})
    print_table(
        ["Year", *(_MONTHS[int(number) - 1] for number in numbers)],
        ([year, *(means.get(f"{year}-{number}", "") for number in numbers)] for year in years),
    )
