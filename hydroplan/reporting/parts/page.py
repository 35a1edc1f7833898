"""A report as data, and as one self-contained HTML file."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import jinja2

from hydroplan.version import __version__


@dataclass(frozen=True)
class Chart:
    finding: str  # the title says what to see
    svg: str
    caption: str = ""


@dataclass(frozen=True)
class Table:
    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: int = 1  # these align left, the others right


@dataclass(frozen=True)
class Section:
    heading: str
    parts: Sequence[str | Chart | Table]


@dataclass(frozen=True)
class Page:
    kind: str
    title: str
    period: str
    lead: Sequence[str]  # the decision, in sentences
    figures: Sequence[tuple[str, str]]  # value and label
    notes: Sequence[str]
    sections: Sequence[Section]
    compact: bool = False  # prints on one sheet


def write_page(page: Page, path: Path) -> None:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("hydroplan.reporting.parts"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    path.write_text(templates.get_template("report.html").render(page=page, version=__version__), "utf-8")
