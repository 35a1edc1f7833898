"""The look that all charts share."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.figure import Figure

# From Okabe and Ito's palette, which stays apart for colour-blind readers and in grey print.
PUMP = "#0072b2"
GENERATE = "#d55e00"
WATER = "#009e73"
ACCENT = "#cc79a7"
INK = "#22303c"
MUTED = "#7b8794"
FAINT = "#e4e9ee"

WIDTH = 9.0  # inches; the page scales a chart to its column

_SETTINGS: dict[Any, Any] = {
    "text.parse_math": False,  # a $ in a user's name is a $
    "svg.fonttype": "none",
    "svg.hashsalt": "hydroplan",  # the same inputs give the same page
    "font.size": 9.5,
    "text.color": INK,
    "axes.labelcolor": INK,
    "axes.edgecolor": MUTED,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.titley": 1.0,  # a fixed place spares a slow search for one
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-9, 12),
    "grid.color": FAINT,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "legend.frameon": False,
    "lines.linewidth": 1.5,
}


@contextmanager
def chart_style() -> Iterator[None]:
    """Applies the shared look, and restores the caller's matplotlib settings afterwards.

    Create, draw and save figures inside this context.
    """
    with matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
        # The browser draws the text, with its own fonts.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        yield


def to_svg(figure: Figure) -> str:
    """Returns the figure as an SVG element to put inside a page."""
    text = io.StringIO()
    figure.savefig(text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    svg = text.getvalue()
    # A tenth of a point is below what any screen or printer shows.
    return re.sub(r'(?<= d=")[^"]+', lambda path: re.sub(r"(\.\d)\d+", r"\1", path[0]), svg[svg.index("<svg") :])
