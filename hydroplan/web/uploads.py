"""Tables that are dropped in or pasted, and what is understood of them."""

import os
import re
import secrets
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

import pandas as pd
from werkzeug.utils import secure_filename

from hydroplan.domain.time.calendar import days_calendar
from hydroplan.errors import InputError
from hydroplan.readers.series.options import WAY_OUT, checked_options
from hydroplan.scenario.keys import Market
from hydroplan.scenario.series import read_given_prices
from hydroplan.web.wording import warnings_heard

#: A year of quarter-hours for every zone of a SMARD export is 5 MB.
MOST_BYTES = 20_000_000
# With its unit, as the times have their side, lest it be read in the way of the scenario's own files.
_PRICE = "price per MWh"
#: Each kind of table, and the heading of a bare column that is pasted as one.
SLOTS = {"prices": _PRICE, "sold": "net_mw", "reserves_sold": "", "reserve_prices": "", "forecast": _PRICE}
#: The arguments of `read_prices` that the form has.
READING = {
    "select": "Series, zone or node",
    "timezone": "Clock, such as UTC",
    "date_order": "Order of dates: dmy, mdy, ymd",
    "stamps": "Times name the: start, end",
    "header_row": "Line of the headings",
    "time_column": "Column of times",
    "value_column": "Column of prices",
    "unit": "Unit, such as ct/kWh",
    "decimal": "Decimal mark: point, comma",
}
_ORDERS = {"dmy": "Day first", "mdy": "Month first", "ymd": "Year first"}
_SIDES = {"start": "Its start", "end": "Its end"}
_LONGEST_NAME = 60


@dataclass(frozen=True)
class Upload:
    name: str  # as the user knows it
    path: Path

    def named_in(self, message: str) -> str:
        return message.replace(str(self.path), self.name).replace(f"{self.path.parent}{os.sep}", "")


@dataclass(frozen=True)
class Question:
    text: str
    key: str
    answers: dict[str, str]


@dataclass(frozen=True, eq=False)
class Understood:
    """A price file: its prices, or else a question, or else its problems."""

    prices: pd.Series | None = None
    notes: list[str] = field(default_factory=list)
    question: Question | None = None
    problems: list[str] = field(default_factory=list)


def keep(folder: Path, slot: str, name: str, content: bytes) -> Upload:
    """The name on disk is ours, and only resembles the user's."""
    path = folder / secrets.token_hex(4) / f"{slot}-{secure_filename(name)[-_LONGEST_NAME:].rstrip('.')}"
    path.parent.mkdir(parents=True)
    path.write_bytes(content)
    return Upload(name, path)


def with_times(text: str, heading: str, day: date, timezone: str) -> str:
    """A bare column of numbers, as copied from a sheet, is taken to fill the day. Other text stays as it is."""
    cells = [line.strip() for line in text.strip().splitlines()]
    if not heading or not all(re.fullmatch(r"[-+\u2212]?\d[\d.,']*", cell) for cell in cells):
        return text
    days = {minutes: days_calendar(day, 1, timezone, minutes=minutes).times for minutes in (60, 30, 15, 5)}
    for times in days.values():
        if len(times) == len(cells):
            rows = (f"{time.isoformat()}\t{cell}\n" for time, cell in zip(times, cells, strict=True))
            return f"start\t{heading}\n{''.join(rows)}"
    raise InputError(
        f"These are {len(cells)} numbers, but {day} has {len(days[60])} hours or {len(days[15])} quarter-hours; "
        "paste one for each, or paste their times with them"
    )


def understand(upload: Upload, market: Market, answers: Mapping[str, str]) -> Understood:
    """As `hydroplan schedule --prices` reads it, with the answers as further options."""
    given: dict = {key: answers[key] for key in READING if answers.get(key)}
    try:
        if clock := given.pop("timezone", None):
            checked_options(timezone=clock)
            market = market.model_copy(update={"timezone": clock})
        if given.get("header_row", "").isdecimal():
            given["header_row"] = int(given["header_row"])
        with warnings_heard() as notes:
            prices = read_given_prices(upload.path, market, **given)
    except InputError as error:
        problems = [upload.named_in(problem) for problem in error.problems]
        question = _question(problems[0].replace(WAY_OUT, ""))
        return Understood(question=question, problems=[] if question else problems)
    return Understood(prices, [upload.named_in(note) for note in notes])


def _question(problem: str) -> Question | None:
    if found := re.search(r"--select .*? one of: (.*)", problem):
        names = re.findall(r'"(.*?)"(?=, "|\.? ?$| and \d)', found[1])
        return Question("The file has several series. Which is yours?", "select", {name: name for name in names})
    if "--date-order" in problem:
        example = re.search(r'"[^"]*\d[^"]*"', problem.partition(": ")[2])
        orders = {order: words for order, words in _ORDERS.items() if f"{order} for" in problem}
        return Question(f"How is {example[0] if example else 'a date'} to be read?", "date_order", orders)
    if "--stamps" in problem:
        return Question("Which side of its interval does a time in this file name?", "stamps", _SIDES)
    return None


def of_day(prices: pd.Series, day: date, timezone: str) -> pd.Series:
    return prices[prices.index.tz_convert(timezone).date == day]
