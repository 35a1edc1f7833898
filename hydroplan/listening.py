"""Progress and warnings for whoever asked for the work, where several ask at once."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

#: The level of what a user should know, though it is no cause for doubt: between progress and a warning.
NOTE = logging.INFO + 5

Listener = Callable[[logging.LogRecord], object]

_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Sends what this thread logs to `listener`, and to no handler."""
    logging.getLogger("hydroplan").addFilter(_unheard)
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def _unheard(record: logging.LogRecord) -> bool:
    """Gives the record to this thread's listener, and returns True only if there is none."""
    if listener := _listener.get():
        listener(record)
    return listener is None
