"""The page's words for settings, and the field that each belongs to."""

from collections.abc import Iterator
from contextlib import contextmanager
from logging import WARNING, LogRecord

from hydroplan.listening import listening
from hydroplan.problems import Problem, Setting, Spelling

#: The settings that the page has, each with its field.
_FIELDS = {
    Setting.DAY: "day",
    Setting.FROM: "start",
    Setting.LEVEL: "level",
    Setting.RUNNING: "states",
    Setting.UNAVAILABLE: "outages",
    Setting.DERATE: "outages",
    Setting.INFLOW: "inflow",
    Setting.PRICES: "prices",
    Setting.SOLD: "sold",
    Setting.RESERVE_PRICES: "reserve_prices",
    Setting.FORECAST: "forecast",
    Setting.FIRM: "firm",
    Setting.MINUTES: "minutes",
    Setting.END_LEVEL: "end_level",
    Setting.END_VALUE: "end_value",
    Setting.YEARS: "years",
}
#: The page fills these in itself. Their problems go to the field that can overrule them.
_FILLED_IN = {Setting.AFTER: "level", Setting.BIDS: "sold"}

PAGE = Spelling({setting: setting.value for setting in _FIELDS})


def field_of(problem: Problem) -> str | None:
    return (_FIELDS | _FILLED_IN).get(problem.place) if isinstance(problem.place, Setting) else None


def sentence(text: str) -> str:
    """Returns a message with the full stop that the terminal leaves out."""
    return text if text.endswith((".", "?")) else f"{text}."


@contextmanager
def warnings_heard() -> Iterator[list[str]]:
    heard: list[str] = []

    def hear(record: LogRecord) -> None:
        if record.levelno >= WARNING and record.getMessage() not in heard:
            heard.append(record.getMessage())

    with listening(hear):
        yield heard
