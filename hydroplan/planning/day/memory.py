"""What one try of a day can take from the last, in a process that makes many.

A value is kept under the content of all that it was made from, so it cannot go stale. Outside `Memory.in_use`
nothing is kept, and nothing is spent on keeping.
"""

import hashlib
import logging
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, fields, is_dataclass
from datetime import date
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from pydantic import BaseModel

from hydroplan.listening import listening

log = logging.getLogger("hydroplan")

Value = TypeVar("Value")
# A day needs five values, and a control room works on today and tomorrow.
_MOST_VALUES = 20


@dataclass
class _Place:
    # Whoever needs a value that is being made waits for it. Nobody else does.
    making: threading.Lock = field(default_factory=threading.Lock)
    kept: tuple[Any, list[logging.LogRecord]] | None = None


class Memory:
    def __init__(self) -> None:
        self._places: dict[bytes, _Place] = {}  # the last used comes last
        self._lock = threading.Lock()

    @contextmanager
    def in_use(self) -> Iterator[None]:
        """Has this thread keep its values here."""
        token = _in_use.set(self)
        try:
            yield
        finally:
            _in_use.reset(token)

    def value(self, key: bytes, make: Callable[[], Value]) -> Value:
        with self._lock:
            place = self._places[key] = self._places.pop(key, _Place())
            if len(self._places) > _MOST_VALUES:
                del self._places[next(iter(self._places))]
        with place.making:
            if place.kept is None:
                heard: list[logging.LogRecord] = []
                with listening(heard.append):
                    place.kept = make(), heard
        value, records = place.kept
        for record in records:
            log.handle(record)
        return value


_in_use: ContextVar[Memory | None] = ContextVar("memory", default=None)


def remembered(name: str, sources: Callable[[], object], make: Callable[[], Value]) -> Value:
    """Returns `make()`, which must depend on `sources()` alone, or its earlier value.

    Its warnings are given each time. Do not change the value.
    """
    if (memory := _in_use.get()) is None:
        return make()
    digest = hashlib.sha256()
    for piece in _content((name, sources())):
        digest.update(len(piece).to_bytes(8) + piece)
    return memory.value(digest.digest(), make)


def _content(value: Any) -> Iterator[bytes]:
    """Yields bytes that are the same for equal values. Pickles are not, since they tell how an array was made."""
    parts: Sequence[object] = ()
    if isinstance(value, np.ndarray):
        yield np.ascontiguousarray(value).tobytes()
        parts = (str(value.dtype), value.shape)
    elif isinstance(value, pd.DataFrame):
        parts = (value.to_numpy(), value.index, value.columns, repr(value.attrs))
    elif isinstance(value, pd.Series):
        parts = (value.to_numpy(), value.index, repr(value.attrs))
    elif isinstance(value, pd.DatetimeIndex):
        parts = (value.to_numpy("datetime64[us]"), str(value.tz))
    elif isinstance(value, pd.Index):
        parts = (value.tolist(),)
    elif is_dataclass(value):
        parts = [getattr(value, each.name) for each in fields(value)]
    elif isinstance(value, dict):
        parts = list(value.items())
    elif isinstance(value, tuple | list):
        parts = value
    elif isinstance(value, BaseModel | date | str | bytes | int | float | None):
        yield repr(value).encode()
    else:
        raise TypeError(f"the content of a {type(value).__name__} is not known")
    yield f"{type(value).__name__} of {len(parts)}".encode()
    for part in parts:
        yield from _content(part)
