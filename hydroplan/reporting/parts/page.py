"""A report as data, and as one self-contained HTML file."""

import base64
import hashlib
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from hydroplan.reporting.parts.templating import templates_of
from hydroplan.version import __version__


@dataclass(frozen=True)
class Chart:
    """A drawing as HTML or SVG, with its finding as the title."""

    finding: str  # the title says what to see
    markup: str
    caption: str = ""


@dataclass(frozen=True)
class Table:
    """A table whose cells are already written as text."""

    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: int = 1  # these align left, the others right


@dataclass(frozen=True)
class Panel:
    """Markup from a report's own template. The page must read well without the script."""

    html: str
    script: str = ""


@dataclass(frozen=True)
class Listing:
    """Lines to be copied into a file."""

    lines: str


@dataclass(frozen=True)
class Section:
    heading: str
    parts: Sequence[str | Chart | Table | Panel | Listing]  # a section without any is left out
    new_sheet: bool = False  # in print


@dataclass(frozen=True)
class Page:
    """The whole content of a report, in the order in which it is read."""

    kind: str
    title: str
    period: str
    lead: Sequence[str]  # the decision, in sentences
    figures: Sequence[tuple[str, str]]  # value and label
    notes: Sequence[str]
    sections: Sequence[Section]
    compact: bool = False  # prints on one sheet
    opening: Panel | None = None  # stands before the lead


def table_of(caption: str, columns: dict[str, list[str]], text_columns: int = 1) -> Table:
    """Returns a table without the columns that hold only zeros or nothing. Those of text always stay."""
    header = [
        name for place, name in enumerate(columns) if place < text_columns or re.search("[1-9]", "".join(columns[name]))
    ]
    return Table(caption, header, list(zip(*(columns[name] for name in header), strict=True)), text_columns)


def panel(package: str, name: str, **values: Any) -> Panel:
    """Returns the panel made from `name`.html and any `name`.js among the package's templates.

    The script gets no `values`, so none of them can run as code.
    """
    templates = templates_of(package)
    script = templates.get_template(f"{name}.js").render() if f"{name}.js" in templates.list_templates() else ""
    return Panel(templates.get_template(f"{name}.html").render(values), script)


def write_page(page: Page, path: Path) -> None:
    """Writes the page as one HTML file that needs no other file."""
    parts = [page.opening, *(part for section in page.sections for part in section.parts)]
    scripts = [part.script for part in parts if isinstance(part, Panel) and part.script]
    # The browser runs these scripts and no others.
    hashes = [base64.b64encode(hashlib.sha256(script.encode()).digest()).decode() for script in scripts]
    template = templates_of("hydroplan.reporting.parts").get_template("report.html")
    path.write_text(
        template.render(page=page, with_commands=_with_commands, scripts=scripts, hashes=hashes, version=__version__),
        "utf-8",
    )


def _with_commands(sentence: str) -> list[str]:
    """Splits a sentence into pieces that are plain text and commands in turn."""
    return re.split(r"`(hydroplan [a-z -]+)`", sentence)
