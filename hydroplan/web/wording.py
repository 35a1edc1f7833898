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
    Setting.DRIVERS: "drivers",
    Setting.FIRM: "firm",
    Setting.MINUTES: "minutes",
    Setting.END_LEVEL: "end_level",
    Setting.END_VALUE: "end_value",
    Setting.YEARS: "years",
}
#: The page fills these in itself. Their problems go to the field that can overrule them.
_FILLED_IN = {Setting.AFTER: "level", Setting.BIDS: "sold"}

#: The arguments of `read_prices` that the form has for each table, with their labels.
READING = {
    "select": "Series, zone or node",
    "timezone": "Clock, such as UTC",
    "date_order": "Order of dates: dmy, mdy, ymd",
    "stamps": "A time is the: start or end",
    "header_row": "Line of the headings",
    "time_column": "Column of times",
    "time_format": "Format of times, as DD.MM.YYYY hh:mm",
    "value_column": "Column of values",
    "unit": "Unit, such as ct/kWh",
    "gap_marks": "Mark for no value",
    "decimal": "Decimal mark: point, comma",
}

PAGE = Spelling(
    {setting: setting.value for setting in _FIELDS}
    | {setting: f"\u201c{READING[setting.key]}\u201d" for setting in Setting if setting.key in READING}
    | {Setting.COLUMN: "the list beside its heading"},
    value="{name} {value}",
    entry="{name}",
)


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
