"""What commands print to standard output."""

import json
import math
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import click

from hydroplan.cli.messages import clear_progress


def say(*lines: str) -> None:
    clear_progress()
    # A Windows console or pipe may lack a character of a user's name; show a mark rather than fail.
    encoding = sys.stdout.encoding or "utf-8"
    click.echo("\n".join(lines).encode(encoding, "replace").decode(encoding))


def say_written(files: Sequence[Path]) -> None:
    others = ", ".join(file.name for file in files if file.name != "report.html")
    say("", f"Report: {files[0].parent / 'report.html'}", f"Beside it: {others}")


def print_json(result: dict[str, Any]) -> None:
    """Print strict JSON: a number that is not finite becomes null."""
    say(json.dumps(_plain(result), indent=2))


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1) -> None:
    """The first `text_columns` align left, the rest right. No cell is cut short or read as markup."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for number, name in enumerate(header):
        table.add_column(Text(name), justify="left" if number < text_columns else "right")
    for row in rows:
        table.add_row(*map(Text, row))
    console = Console(width=1000)
    with console.capture() as captured:
        console.print(table)
    say(*(line.rstrip() for line in captured.get().splitlines()))


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if hasattr(value, "isoformat"):
        return value.isoformat()
    if hasattr(value, "tolist"):
        return _plain(value.tolist())
    return None if isinstance(value, float) and not math.isfinite(value) else value
