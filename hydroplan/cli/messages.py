"""Progress and warnings, from the package's logger to standard error."""

import ctypes
import logging
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

import click

from hydroplan.listening import NOTE


class _Handler(logging.Handler):
    """A log handler that writes to standard error.

    On a terminal, each progress message replaces the last. Elsewhere, each gets a line.
    """

    def __init__(self) -> None:
        super().__init__()
        self._standing = 0

    def emit(self, record: logging.LogRecord) -> None:
        self.clear()
        text = record.getMessage()
        if record.levelno >= logging.WARNING:
            click.secho(f"Warning: {text}", err=True, fg="yellow")
        elif record.levelno == NOTE:
            click.echo(f"Note: {text}", err=True)
        elif sys.stderr.isatty():
            self._standing = len(text)
            click.echo(text, err=True, nl=False)
        else:
            click.echo(text, err=True)

    def clear(self) -> None:
        if self._standing:
            click.echo("\r" + " " * self._standing + "\r", err=True, nl=False)
            self._standing = 0


_HANDLER = _Handler()


def clear_progress() -> None:
    """Erases the progress message that stands on the terminal, if there is one."""
    _HANDLER.clear()


@contextmanager
def solver_silenced() -> Iterator[None]:
    """Keeps the lines that HiGHS now and then prints, from C, out of a piped output such as --json.

    A terminal is left alone. No program reads it, and on Windows click would go on writing to its closed handle.
    """
    if os.isatty(1):
        yield
        return
    sys.stdout.flush()
    kept, nowhere = os.dup(1), os.open(os.devnull, os.O_WRONLY)
    os.dup2(nowhere, 1)
    try:
        yield
    finally:
        # C holds back what it prints to a pipe, and would let it out at exit.
        ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush(None)
        os.dup2(kept, 1)
        os.close(kept)
        os.close(nowhere)


@contextmanager
def messages_shown() -> Iterator[None]:
    """Shows the package's progress and warnings on standard error while the block runs."""
    logger = logging.getLogger("hydroplan")
    level = logger.level
    logger.addHandler(_HANDLER)
    logger.setLevel(logging.INFO)
    try:
        yield
    finally:
        clear_progress()
        logger.removeHandler(_HANDLER)
        logger.setLevel(level)
