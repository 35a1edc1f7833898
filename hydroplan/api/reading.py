"""The user's descriptions of the files that are given to one command."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, replace
from typing import Any

from hydroplan.errors import InputError, suggestion
from hydroplan.problems import reading_further
from hydroplan.readers.series.options import READING_KEYS, Options
from hydroplan.scenario.keys import Market
from hydroplan.scenario.reading import options_of

#: For each of a function's arguments that names files, the options of `read_prices` with which they are read.
Read = Mapping[str, Mapping[str, Any]] | None


@dataclass(frozen=True)
class Descriptions:
    """How each of a command's inputs is read. The options of the `main` one go by their own names."""

    market: Market
    read: Mapping[str, Mapping[str, Any]]
    main: str = ""
    open_date_order: str | None = None  # for the files whose own dates leave it open

    def keys(self, name: str) -> dict[str, Any]:
        return {key: value for key, value in self.read.get(name, {}).items() if value not in (None, "", (), [], {})}

    @contextmanager
    def of(self, name: str) -> Iterator[Options]:
        """Yields the options for one input. Within the block, remedies spell them as that input takes them."""
        with nullcontext() if name == self.main else reading_further(name):
            yield replace(options_of(self.market, **self.keys(name)), open_date_order=self.open_date_order)


def descriptions(market: Market, read: Read, **inputs: object) -> Descriptions:
    """Returns the descriptions of these `inputs`, of which the first is the main one.

    An unknown input or option is refused, and so is the description of an input that is not given.
    """
    found = Descriptions(
        market, {name.replace("-", "_"): keys for name, keys in (read or {}).items()}, next(iter(inputs))
    )
    for name in found.read:
        if name not in inputs:
            raise InputError(f'read names "{name}", which is no file of this command; {suggestion(name, inputs)}')
        for key in found.keys(name).keys() - READING_KEYS:
            raise InputError(f'read has "{key}", which is no option for reading; {suggestion(key, READING_KEYS)}')
        if found.keys(name) and not inputs[name]:
            raise InputError(
                f"{', '.join(found.keys(name))} says how to read {name}, which is not given; give that too"
            )
    return found
