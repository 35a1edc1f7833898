"""The one error that users are meant to see."""

from collections.abc import Iterable
from difflib import get_close_matches

from hydroplan.problems import Problem, Remedy, Setting


class InputError(ValueError):
    """Input that cannot be used. Each of `problems` names the place, the cause and the remedy."""

    def __init__(self, *problems: str, notes: Iterable[str] = ()) -> None:
        super().__init__(*problems)
        self.problems = tuple(each if isinstance(each, Problem) else Problem("", each) for each in problems)
        for note in notes:
            self.add_note(note)

    def __str__(self) -> str:
        return "\n".join(self.problems)

    @property
    def notes(self) -> list[str]:
        """What is shown with the problems, such as the first rows of a refused table."""
        return getattr(self, "__notes__", [])

    def under(self, key: str) -> "InputError":
        """Returns this error with each problem put under the key that names its file."""
        return InputError(*(f"{key}: {problem}" for problem in self.problems), notes=self.notes)


def refused(setting: Setting, value: object, *remedies: Remedy | str) -> InputError:
    """Returns the error for a setting whose value cannot be used."""
    return InputError(Problem(setting, f"is {value}", *remedies))


def suggestion(word: str, choices: Iterable[str]) -> str:
    """Returns the remedy for a name that is not among `choices`: the nearest one, or else all of them."""
    known = list(choices)
    nearest = get_close_matches(word, known, n=1)
    return f"did you mean {nearest[0]}?" if nearest else f"use one of {', '.join(known)}"
