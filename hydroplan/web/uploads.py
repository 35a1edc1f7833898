"""Tables that are dropped in or pasted, and what is understood of them."""

import os
import secrets
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd
from werkzeug.utils import secure_filename

from hydroplan.errors import InputError
from hydroplan.problems import Problem, Setting
from hydroplan.scenario.keys import Market
from hydroplan.scenario.series import read_given_prices
from hydroplan.web.describing import options_in
from hydroplan.web.wording import warnings_heard

#: A year of quarter-hours for every zone of a SMARD export is 5 MB.
MOST_BYTES = 20_000_000
# With its unit, as the times have their side, lest it be read in the way of the scenario's own files.
_PRICE = "price per MWh"
#: Each kind of table, and the heading of a bare column that is pasted as one.
SLOTS = {
    "prices": _PRICE,
    "sold": "net_mw",
    "reserves_sold": "",
    "reserve_prices": "",
    "forecast": _PRICE,
    "drivers": "",
}
#: The tables that are facts, with their names.
TABLE_NAMES = {"prices": "Prices", "sold": "Auction result", "reserves_sold": "Reserves sold"}
_QUESTIONS = {
    Setting.DATE_ORDER: "How is it to be read?",
    Setting.STAMPS: "Which side of its interval does a time name?",
    Setting.DECIMAL: "Which mark comes before the decimals?",
}
_ANSWERS = {
    Setting.DATE_ORDER: {"dmy": "Day first", "mdy": "Month first", "ymd": "Year first"},
    Setting.STAMPS: {"start": "Its start", "end": "Its end"},
    Setting.DECIMAL: {"point": "A point", "comma": "A comma"},
}
_LONGEST_NAME = 60


@dataclass(frozen=True)
class Upload:
    """A table that was dropped in or pasted."""

    name: str  # as the user knows it
    path: Path
    text: str = ""  # what was pasted, if it was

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


def keep(folder: Path, slot: str, name: str, content: bytes, text: str = "") -> Upload:
    """Saves a table. The name on disk is ours, and only resembles the user's."""
    path = folder / secrets.token_hex(4) / f"{slot}-{secure_filename(name)[-_LONGEST_NAME:].rstrip('.')}"
    path.parent.mkdir(parents=True)
    path.write_bytes(content)
    return Upload(name, path, text)


def understand(upload: Upload, market: Market, answers: Mapping[str, str]) -> Understood:
    """Reads a table as `hydroplan schedule --prices` does, with the answers as further options."""
    try:
        with warnings_heard() as notes:
            prices = read_given_prices(upload.path, market, **options_in("prices", answers))
    except InputError as error:
        if question := _question(error.problems[0]):
            return Understood(question=question)
        return Understood(problems=[upload.named_in(problem) for problem in error.problems])
    return Understood(prices, [upload.named_in(note) for note in notes])


def _question(problem: Problem) -> Question | None:
    """Returns buttons for a problem that one of a few values would settle."""
    if remedy := problem.remedy_by(Setting.SELECT):
        return Question(
            "The file has several series. Which is yours?", "select", {name: name for name in remedy.choices}
        )
    for setting, labels in _ANSWERS.items():
        if remedy := problem.remedy_by(setting):
            answers = {choice: labels[choice] for choice in remedy.choices}
            return Question(f"In this file, {problem.cause}. {_QUESTIONS[setting]}", setting.name.lower(), answers)
    return None
