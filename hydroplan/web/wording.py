"""The commands' messages in the page's words, and the field that each belongs to."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from logging import WARNING, LogRecord

from hydroplan.listening import listening
from hydroplan.readers.series.options import WAY_OUT

#: An option's field, and its name in a sentence.
_OPTIONS = {
    "level": ("level", "the level"),
    "after": ("level", "the last accepted schedule"),
    "running": ("states", "the units' state"),
    "unavailable": ("outages", "the outage"),
    "derate": ("outages", "the derating"),
    "prices": ("prices", "the price table"),
    "day": ("day", "the day"),
    "from": ("start", "the start"),
    "sold": ("sold", "the table of what is sold"),
    "bids": ("sold", "the accepted bids"),
    "reserve-prices": ("reserve_prices", "the reserve prices"),
    "forecast": ("forecast", "your forecast"),
    "firm": ("firm", "firm bidding"),
    "minutes": ("minutes", "the interval"),
    "end-level": ("end_level", "the level at the end"),
    "end-value": ("end_value", "the water's worth at the end"),
    "inflow": ("inflow", "the inflow"),
    "select": ("prices", "the series"),
    "date-order": ("prices", "the order of dates"),
    "stamps": ("prices", "the side that times name"),
    "timezone": ("prices", "the clock"),
    "header-row": ("prices", "the line of headings"),
}
_OPTION = re.compile(rf"(?<![\w-])--({'|'.join(_OPTIONS)})(?![\w-])(?: \(\w+ in a scenario\))?")
_PHRASES = {
    f". {WAY_OUT}": ".",
    ", or an earlier run's folder as --after": ", such as 4250, 50% or 868.5m",
    "name the run before this one, or also give --level": "give the level",
    "--after covers": "The last accepted schedule covers",
    "--running has units": "There are units",
    "--unavailable ": "an outage of ",
    "--derate ": "a derating of ",
    "Give --reserve-prices to sell some, or --sold for what is already sold.": (
        "Give reserve prices to sell some, or the reserves already sold."
    ),
    " --time-limit gives the search longer.": "",
    "If that is past, give --from.": "If that is past, choose a later start.",
    "bid again with --sold": "enter the reserves sold and bid again",
    "an outage of is": "the outage is",
    "a derating of is": "the derating is",
}


def field_of(problem: str) -> str | None:
    found = _OPTION.match(problem)
    return _OPTIONS[found[1]][0] if found else None


def on_the_page(text: str) -> str:
    """Names of files and units are left as they are, even at the start."""
    named_an_option = text.startswith("--")
    for phrase, words in _PHRASES.items():
        text = text.replace(phrase, words)
    text = _OPTION.sub(lambda found: _OPTIONS[found[1]][1], text)
    return (text[0].upper() + text[1:] if named_an_option else text) + "." * (text[-1:] not in ".?")


@contextmanager
def warnings_heard() -> Iterator[list[str]]:
    heard: list[str] = []

    def hear(record: LogRecord) -> None:
        if record.levelno >= WARNING and record.getMessage() not in heard:
            heard.append(record.getMessage())

    with listening(hear):
        yield heard
