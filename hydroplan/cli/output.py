"""The functions with which commands print to standard output."""

import json
import math
import re
import sys
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import zip_longest
from pathlib import Path
from typing import Any

import click

from hydroplan.cli.messages import clear_progress


def say(*lines: str) -> None:
    """Prints these lines, after it erases any progress message."""
    clear_progress()
    # A Windows console or pipe may lack a character of a user's name; show a mark rather than fail.
    encoding = sys.stdout.encoding or "utf-8"
    click.echo("\n".join(lines).encode(encoding, "replace").decode(encoding))


def say_written(files: Sequence[Path]) -> None:
    """Prints where the report is, and which files lie beside it."""
    others = ", ".join(file.name for file in files if file.name != "report.html")
    say("", f"Report: {files[0].parent / 'report.html'}", f"Beside it: {others}")


def print_json(result: dict[str, Any]) -> None:
    """Prints strict JSON, in which a number that is not finite becomes null."""
    say(json.dumps(_plain(result), indent=2))


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1) -> None:
    """Prints a table whose first `text_columns` align left, and the rest right.

    No cell is cut short or read as markup.
    """
    lines = [[re.sub(r"[\x00-\x1f\x7f-\x9f]+", " ", cell) for cell in row] for row in (header, *rows)]
    widths = [max(map(_width, column)) for column in zip_longest(*lines, fillvalue="")]

    def aligned(row: list[str]) -> str:
        cells = []
        for column, (width, cell) in enumerate(zip(widths, row, strict=False)):
            padding = " " * (width - _width(cell))
            cells.append(cell + padding if column < text_columns else padding + cell)
        return "  ".join(cells).rstrip()

    stroke = "\u2500" if (sys.stdout.encoding or "utf-8").lower().startswith("utf") else "-"
    say(
        click.style(aligned(lines[0]), bold=True),
        stroke * (sum(widths) + 2 * len(widths) - 2),
        *map(aligned, lines[1:]),
    )


def _width(text: str) -> int:
    """Returns the number of terminal columns that `text` takes."""
    width = 0
    for character in text:
        if unicodedata.east_asian_width(character) in ("W", "F"):
            width += 2
        elif unicodedata.category(character) not in ("Mn", "Cf"):  # accents and format marks take no room
            width += 1
    return width


def _plain(value: Any) -> Any:
    """Returns `value` in the types that JSON has."""
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if hasattr(value, "isoformat"):
        return value.isoformat()
    if hasattr(value, "tolist"):
        return _plain(value.tolist())
    return None if isinstance(value, float) and not math.isfinite(value) else value
