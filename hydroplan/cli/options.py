"""Arguments and options that several commands share."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click


class _Path(click.Path):
    """A path in which a leading ~ stands for the home folder, since Windows shells leave that to the program.

    It need not exist. Readers report a missing file themselves, with the remedy.
    """

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        return super().convert(re.sub(r"^~(?=[/\\])", lambda _: str(Path.home()), str(value)), param, ctx)


PATH = _Path(path_type=Path)

as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON object and nothing else.")
scenario = click.argument("scenario", type=PATH)
years = click.option("--years", type=int, metavar="N", help="Sample years to simulate.  [default: 500]")
seed = click.option("--seed", type=int, metavar="N", help="Seed of the sample years.  [default: 0]")
workers = click.option("--workers", type=int, metavar="N", help="Cores to use.  [default: all]")
scheduler = click.option("--scheduler", metavar="ADDRESS", help="Run on this dask.distributed cluster.")


def out(name: str) -> Callable[..., Any]:
    """Returns the option --out, with out/`name` as its default."""
    folder = Path("out", name)
    return click.option(
        "--out", type=PATH, default=folder, show_default=True, metavar="DIR", help="Folder for the files."
    )
