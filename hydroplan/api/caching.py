"""A scenario's files, read once for as long as their content stays the same."""

import hashlib
from collections.abc import Callable
from typing import Any

from hydroplan.errors import InputError
from hydroplan.planning.day.memory import Value, remembered
from hydroplan.readers.files import expand, read_bytes
from hydroplan.readers.series.formats import format_files
from hydroplan.scenario.keys import FILE_KEYS, Scenario


def while_unchanged(name: str, scenario: Scenario, read: Callable[[], Value], *others: object) -> Value:
    """Returns `read()`, or its earlier result if one is kept and the inputs are the same.

    The inputs are the scenario, the files that it names, and the `others`.
    """
    return remembered(name, lambda: (scenario, _contents(scenario), others), read)


def _contents(scenario: Scenario) -> list[object]:
    """Returns the path and the SHA-256 hash of each file that the scenario names."""
    named: list[Any] = [getattr(getattr(scenario, section), key, None) for section, key in FILE_KEYS]
    named += [reserve.prices for reserve in scenario.reserves.values()]
    named += [reservoir.inflow.file for reservoir in scenario.reservoirs.values() if reservoir.inflow]
    named += [driver.files for driver in scenario.drivers.values()]
    named.append(format_files(scenario.market.formats))
    found: list[object] = []
    for names in filter(None, named):
        try:
            found += [(str(path), hashlib.sha256(read_bytes(path)).digest()) for path in expand(names)]
        except InputError as error:  # which the reader reports, if it needs that file
            found.append(error.problems)
    return found
