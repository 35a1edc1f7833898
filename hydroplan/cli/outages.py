"""The command `hydroplan outages`."""

import math
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from hydroplan.cli import options, reading
from hydroplan.cli.output import print_json, print_table, say
from hydroplan.problems import Setting

if TYPE_CHECKING:
    import xarray as xr

Figures = dict[str, dict[str, Any]]

#: Heading and format of each column of the table of units.
_ALWAYS = {
    "forced_events": ("Forced\nevents", ","),
    "forced_hours": ("Forced\nhours", ",.1f"),
    "unavailability": ("Share\nof time", ".2%"),
    "mean_repair_hours": ("Mean\nrepair h", ",.1f"),
    "planned_hours": ("Planned\nhours", ",.1f"),
}
_WHEN_PRESENT = {
    "open_events": ("Still\nopen", ","),
    "pump_only_hours": ("Pump\nonly h", ",.1f"),
    "generate_only_hours": ("Turbine\nonly h", ",.1f"),
    "forced_derate_hours": ("Forced\nderate h", ",.1f"),
    "planned_derate_hours": ("Planned\nderate h", ",.1f"),
    "planned_one_side_hours": ("Planned\none side h", ",.1f"),
}
_READING = (
    *(Setting.COLUMN, Setting.DATE_ORDER, Setting.HEADER_ROW, Setting.TIME_FORMAT),
    *(Setting.UNIT, Setting.GAP_MARK, Setting.DECIMAL),
)


@click.command()
@click.argument("files", nargs=-1, required=True, type=options.PATH)
@click.option("--from", "start", metavar="DATE", help="First day that the log covers.")
@click.option("--to", "end", metavar="DATE", help="Last day that the log covers.")
@click.option("--timezone", metavar="TZ", help="Clock of those days and of local times: Europe/Berlin.")
@click.option("--select", multiple=True, metavar="TEXT", help="Keep units with this in their name.")
@click.option("--unit-count", type=int, metavar="N", help="Units in the plant, if some have no events.")
@click.option("--short-notice", metavar="planned|forced", help="How to count maintenance that the log calls forced.")
@reading.options(_READING)
@options.as_json
def command(files: tuple[Path, ...], as_json: bool, **arguments: Any) -> None:
    """Turn an outage log into statistics and a scenario block.

    FILES are your own tables (CSV or Excel), CAISO curtailment reports, or ENTSO-E unavailability
    documents (XML or zip). Name a column that is not recognised as in --column "start=Tripped at".
    """
    from hydroplan.api.outages import outages

    result = outages(files, **arguments)
    units, causes = _along(result, "unit"), _along(result, "cause")
    if as_json:
        print_json({**result.attrs, "units": units, "causes": causes})
        return
    say("Outages from {from} to {to} ({timezone})".format_map(result.attrs), "")
    _print_units(units)
    if causes:
        _print_causes(causes)
        _print_scenario(causes)
    else:
        say("", "No forced event falls in this period, so there is nothing to fit.")


def _along(result: "xr.Dataset", dimension: str) -> Figures:
    """Returns the figures of each unit or each cause, by its name."""
    figures = {
        str(name).removeprefix(f"{dimension}_"): variable.values.tolist()
        for name, variable in result.data_vars.items()
        if variable.dims == (dimension,)
    }
    return {
        label: {name: values[place] for name, values in figures.items()}
        for place, label in enumerate(result[dimension].values.tolist())
    }


def _print_units(units: Figures) -> None:
    present = {key: column for key, column in _WHEN_PRESENT.items() if any(unit[key] for unit in units.values())}
    shown = _ALWAYS | present
    rows = []
    for name, unit in units.items():
        cells = ["-" if math.isnan(unit[key]) else format(unit[key], spec) for key, (_, spec) in shown.items()]
        rows.append([name, *cells])
    print_table(["Unit", *(heading for heading, _ in shown.values())], rows)


def _print_causes(causes: Figures) -> None:
    def estimate(cause: dict[str, Any], key: str, scale: float, sign: str) -> list[str]:
        value, low, high = (scale * cause[key + end] for end in ("", "_low", "_high"))
        upper = f"to {_rounded(high, 2):,f}{sign}" if math.isfinite(high) else "or more"
        return [f"{_rounded(value, 3):,f}{sign}", f"{_rounded(low, 2):,f}{sign} {upper}"]

    rows = [
        [
            name,
            f"{cause['events']:,}",
            *estimate(cause, "unavailability", 100, "%"),
            *estimate(cause, "repair_hours", 1, ""),
        ]
        for name, cause in causes.items()
    ]
    say("", "Fitted causes. A trip lasts up to a day; a failure lasts longer.", "")
    print_table(["Cause", "Events", "Share of time", "95% interval", "Repair h", "95% interval"], rows)


def _print_scenario(causes: Figures) -> None:
    say("", "# To plan with these figures, paste from here into a scenario.")
    for name, cause in causes.items():
        say(
            "",
            f"[outages.{name}]",
            f"unavailability = {_rounded(cause['unavailability'], 3):f}",
            f"repair_hours = {_rounded(cause['repair_hours'], 3):f}",
            f'affects = "{cause["affects"]}"',
            f'scope = "{cause["scope"]}"',
        )


def _rounded(value: float, digits: int) -> Decimal:
    """Returns `value` to this many significant digits, as a number that prints without an exponent."""
    return Decimal(f"{value:.{digits}g}")
