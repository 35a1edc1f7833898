"""The command line. Commands import the numerical libraries only when they run, so that --help is quick."""

import gc
from importlib import import_module
from typing import Any

import click

from hydroplan.cli.messages import messages_shown
from hydroplan.cli.startup import prepare
from hydroplan.errors import InputError
from hydroplan.version import __version__

#: In the order of the help page. Each is the function `command` of the module with that name.
_COMMANDS = (
    "init",
    "plan",
    "bid",
    "schedule",
    "serve",
    "backtest",
    "budget",
    "compare",
    "maintenance",
    "prices",
    "flows",
    "fetch",
    "outages",
    "inventory",
)
_BAD_INPUT = 2
_INTERRUPTED = 130


class _Commands(click.Group):
    """The group of commands, which imports each on demand and turns errors into exit codes."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return import_module(f"hydroplan.cli.{cmd_name}").command if cmd_name in _COMMANDS else None

    def invoke(self, ctx: click.Context) -> Any:
        try:
            with messages_shown():
                return super().invoke(ctx)
        except InputError as error:
            click.echo("\n\n".join([*error.notes, str(error)]), err=True)
            ctx.exit(_BAD_INPUT)
        except KeyboardInterrupt:
            click.echo("Interrupted. Files from earlier runs are whole.", err=True)
            ctx.exit(_INTERRUPTED)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="hydroplan")
def main() -> None:
    """Plan the operation of a pumped-storage hydro plant.

    Start with `hydroplan init my-plant`, then `hydroplan plan my-plant/scenario.toml`.
    """


def run() -> None:
    """Runs the command line as a program that has its process to itself."""
    prepare()
    try:
        # The readers expand wildcards themselves, and pass over Excel's lock files as they do.
        main(prog_name="hydroplan", windows_expand_args=False)
    finally:
        gc.freeze()
