"""Problems as data: a place, a cause, and remedies that name settings.

The command line, a scenario and the page each spell a setting their own way, and none has them all. Whoever starts
some work says which `Spelling` holds for it. A `Setting` in a sentence is then written that way, and a `Remedy` is
offered only if all its settings are there. Python's functions use the command line's spelling.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from enum import Enum


class Setting(Enum):
    """Something that a user can give. Its name is the command line's option, and its value is plain words for it."""

    # The operator's day
    DAY = "the day"
    FROM = "the start"
    TO = "the end"
    LEVEL = "the level"
    AFTER = "the earlier schedule"
    RUNNING = "the units' state"
    UNAVAILABLE = "the outage"
    DERATE = "the derating"
    AVAILABLE = "the repair"
    KEEP_OUTAGES = "keeping the outages"
    INFLOW = "the inflow"
    DEMAND = "the demand"
    PLAN = "the saved plan"
    PRICES = "the price table"
    SOLD = "the table of what is sold"
    BIDS = "the bids"
    RESERVE_PRICES = "the reserve prices"
    FORECAST = "your forecast"
    DRIVERS = "the drivers"
    FIRM = "firm bidding"
    MINUTES = "the interval"
    END_LEVEL = "the level at the end"
    END_VALUE = "the water's worth at the end"
    TIME_LIMIT = "the time limit"
    # Studies
    YEARS = "the sample years"
    DAYS = "the length of the outage"
    CREWS = "the number of crews"
    ACTUAL = "the plant's record"
    AGAINST = "the budget"
    OUTAGES = "the outage log"
    SWEEP = "the sweep"
    WORKERS = "the number of workers"
    SCHEDULER = "the cluster's address"
    URL = "the server's address"
    PORT = "the port"
    PUBLIC_URL = "the public address"
    # Reading a file. For `maintenance`, UNIT is a unit of the plant.
    READ = "the description of a further file"
    SELECT = "the series"
    TIMEZONE = "the clock"
    DATE_ORDER = "the order of dates"
    STAMPS = "the side that times name"
    HEADER_ROW = "the line of headings"
    TIME_COLUMN = "the column of times"
    TIME_FORMAT = "the format of times"
    VALUE_COLUMN = "the column of values"
    COLUMN = "the roles of columns"
    UNIT = "the unit"
    GAP_MARK = "the mark for a gap"
    DECIMAL = "the decimal mark"
    # Reading an outage log
    UNIT_COUNT = "the number of units"
    SHORT_NOTICE = "the rule for short notice"

    def __str__(self) -> str:
        return _spelling.get().names.get(self, self.value)

    @property
    def key(self) -> str:
        """The setting's name in a scenario, and as an argument in Python."""
        return {"GAP_MARK": "gap_marks", "COLUMN": "columns"}.get(self.name, self.name.lower())

    @property
    def is_offered(self) -> bool:
        """Whether the present front end has this setting."""
        return self in _spelling.get().names

    @property
    def title(self) -> str:
        """The setting's spelling at the start of a sentence. Options and keys keep their case."""
        return self.value[0].upper() + self.value[1:] if str(self) == self.value else str(self)

    def with_value(self, value: str) -> str:
        """Returns how the setting is given this value."""
        return _spelling.get().value.format(name=self, value=value)

    def with_entry(self, key: str, value: str) -> str:
        """Returns how one entry is given, for a setting that holds several."""
        return _spelling.get().entry.format(name=self, key=key, value=value)


#: The settings that say how to read one file, and so do not reach every file of a command.
READING = (
    Setting.SELECT,
    Setting.TIMEZONE,
    Setting.DATE_ORDER,
    Setting.STAMPS,
    Setting.HEADER_ROW,
    Setting.TIME_COLUMN,
    Setting.TIME_FORMAT,
    Setting.VALUE_COLUMN,
    Setting.COLUMN,
    Setting.UNIT,
    Setting.GAP_MARK,
    Setting.DECIMAL,
)


@dataclass(frozen=True)
class Spelling:
    """The settings that a front end has, with its name for each."""

    names: Mapping[Setting, str]
    value: str = '{name} "{value}"'
    entry: str = '{name} "{key}={value}"'


_OPTIONS = Spelling({setting: "--" + setting.name.lower().replace("_", "-") for setting in Setting})
_spelling: ContextVar[Spelling] = ContextVar("spelling", default=_OPTIONS)


@contextmanager
def spelt(spelling: Spelling) -> Iterator[None]:
    """Makes this thread's problems and warnings use `spelling`."""
    token = _spelling.set(spelling)
    try:
        yield
    finally:
        _spelling.reset(token)


def lacking(*settings: Setting) -> AbstractContextManager[None]:
    """Keeps the present spelling, but offers none of these settings."""
    present = _spelling.get()
    names = {setting: name for setting, name in present.names.items() if setting not in settings}
    return spelt(replace(present, names=names))


def reading_with(*settings: Setting) -> AbstractContextManager[None]:
    """Returns the context for reading a file that only these of the READING settings reach."""
    return lacking(*(each for each in READING if each not in settings))


def reading_further(name: str) -> AbstractContextManager[None]:
    """Returns the context for reading a command's further input, such as `sold`, whose settings go by its name."""
    present = _spelling.get()
    if not Setting.READ.is_offered:
        return spelt(present)
    names = {**present.names, **{setting: f"{Setting.READ} {name}.{setting.key}" for setting in READING}}
    return spelt(Spelling(names, value='{name}="{value}"', entry='{name}.{key}="{value}"'))


class Remedy:
    """One thing to do, which takes these settings. `choices` are the values that the first of them could have."""

    def __init__(self, text: str, *settings: Setting, choices: Sequence[str] = ()) -> None:
        self.text = text
        self.settings = settings
        self.choices = tuple(choices)

    @property
    def is_offered(self) -> bool:
        """Whether the present front end has all the settings that this remedy takes."""
        return all(setting.is_offered for setting in self.settings)


class Problem(str):
    """A sentence for the user, which keeps its parts for a front end to act on.

    `place` is a setting, or a file and line. A remedy that takes no setting may be plain text.
    """

    place: Setting | str
    cause: str
    remedies: tuple[Remedy, ...]  # those that are offered

    def __new__(cls, place: Setting | str, cause: str, *remedies: Remedy | str) -> "Problem":
        offered = _offered(remedies)
        if isinstance(place, Setting):
            opening = f"{place.title} "
        elif place:
            opening = f"{place}: "
        else:
            opening = ""
        ending = "; " + ", or ".join(remedy.text for remedy in offered) if offered else ""
        problem = super().__new__(cls, opening + cause + ending)
        problem.place, problem.cause, problem.remedies = place, cause, offered
        return problem

    def __reduce__(self) -> tuple[type, tuple[str]]:
        # A worker's problem travels as the sentence that it was spelt as.
        return str, (str.__str__(self),)

    def remedy_by(self, setting: Setting) -> Remedy | None:
        """Returns the first offered remedy that takes `setting`, or None."""
        return next((remedy for remedy in self.remedies if setting in remedy.settings), None)


def advice(*remedies: Remedy | str) -> str:
    """Returns the offered remedies as a sentence to follow another, with a space before it.

    The text is empty if none is offered.
    """
    text = ", or ".join(remedy.text for remedy in _offered(remedies))
    return f" {text[0].upper()}{text[1:]}." if text else ""


def _offered(remedies: Sequence[Remedy | str]) -> tuple[Remedy, ...]:
    each = (Remedy(remedy) if isinstance(remedy, str) else remedy for remedy in remedies)
    return tuple(remedy for remedy in each if remedy.is_offered)
