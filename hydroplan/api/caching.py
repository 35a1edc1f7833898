"""A scenario's files, read once for as long as their content stays the same."""

import hashlib
from collections.abc import Callable
from typing import Any

from hydroplan.errors import InputError
from hydroplan.planning.day.memory import Value, remembered
from hydroplan.readers.files import expand, read_bytes
from hydroplan.scenario.keys import FILE_KEYS, Scenario


def while_unchanged(name: str, scenario: Scenario, read: Callable[[], Value], *others: object) -> Value:
    """`read()`, which depends on the scenario, the files that it names, and the `others`."""
    return remembered(name, lambda: (scenario, _contents(scenario), others), read)


def _contents(scenario: Scenario) -> list[object]:
    named: list[Any] = [getattr(getattr(scenario, section), key, None) for section, key in FILE_KEYS]
    found: list[object] = []
    for names in filter(None, [*named, *(reserve.prices for reserve in scenario.reserves.values())]):
        try:
            found += [(str(path), hashlib.sha256(read_bytes(path)).digest()) for path in expand(names)]
        except InputError as error:  # which the reader reports, if it needs that file
            found.append(error.problems)
    return found
