"""The command `hydroplan maintenance`."""

from pathlib import Path
from typing import Any

import click

import hydroplan
from hydroplan.cli import options
from hydroplan.cli.output import print_json, print_table, say, say_written

_ROWS_SHOWN = 10


@click.command("maintenance")
@options.scenario
@click.argument("more_units", metavar="", nargs=-1)
@click.option("--crews", type=int, metavar="N", help="The jobs that can go on at once.  [default: any number]")
@click.option("--unit", "units", multiple=True, metavar="NAME...", help="Price one outage of these units instead.")
@click.option("--days", multiple=True, type=int, metavar="N", help="The length of that outage.")
@click.option("--from", "start", metavar="DATE", help="The first start.  [default: the year's first Monday]")
@click.option("--to", "end", metavar="DATE", help="The latest start.  [default: the year's end]")
@click.option("--years", type=int, metavar="N", help="Sample years for each window.  [default: 200]")
@options.seed
@options.workers
@options.scheduler
@options.out("maintenance")
@options.as_json
def command(
    units: tuple[str, ...],
    more_units: tuple[str, ...],
    days: tuple[int, ...],
    out: Path,
    as_json: bool,
    **arguments: Any,
) -> None:
    """Place a year's jobs, or find the cheapest week for one outage."""
    from hydroplan.reporting.maintenance.report import ranking_table, summary, window_frame
    from hydroplan.scenario.description import units_of

    if len(days) > 1:
        raise hydroplan.InputError(
            f"--days is given {len(days)} times, but all of --unit go out together for one length; for several jobs, "
            "give each its units and days as [maintenance.NAME] in the scenario, and leave out --unit and --days"
        )
    windows = hydroplan.maintenance(units=units + more_units, days=days[0] if days else None, **arguments)
    files = hydroplan.save(windows, out)
    if "job" in windows.coords:
        _print_jobs(windows, files, as_json)
        return
    if as_json:
        frame = window_frame(windows)
        print_json({"windows": frame.assign(start=frame["start"].dt.date, end=frame["end"].dt.date).to_dict("records")})
        return
    table = ranking_table(windows, units_of(windows))
    say(*summary(windows, units_of(windows)), "")
    print_table(table.header, table.rows[:_ROWS_SHOWN], table.text_columns)
    say_written(files)


def _print_jobs(overhauls: Any, files: list[Path], as_json: bool) -> None:
    from hydroplan.reporting.overhauls.report import ON_MOVES, job_frame, moving_table, summary
    from hydroplan.scenario.description import units_of

    if as_json:
        frame, (cost, low, high) = job_frame(overhauls), overhauls["cost"].to_numpy()
        jobs = frame.assign(start=frame["start"].dt.date, end=frame["end"].dt.date, units=overhauls.attrs["job_units"])
        print_json({"jobs": jobs.to_dict("records"), "cost": cost, "low": low, "high": high})
        return
    table = moving_table(overhauls, units_of(overhauls))
    say(*summary(overhauls, units_of(overhauls)), "", f"If one job has to move. {table.caption}")
    print_table(table.header, table.rows)
    say(ON_MOVES)
    say_written(files)
