"""The server behind `hydroplan.serve`."""

import logging
import os
import re
import secrets
import socket
import tempfile
import threading
import webbrowser
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

import waitress

from hydroplan.api.arguments import File
from hydroplan.errors import InputError, refused
from hydroplan.problems import Setting
from hydroplan.web.app import create_app
from hydroplan.web.desk import Desk
from hydroplan.web.folders import sweep
from hydroplan.web.guard import Guard
from hydroplan.web.uploads import MOST_BYTES
from hydroplan.web.warming import warm_up

log = logging.getLogger("hydroplan")

_LOOPBACK = "127.0.0.1"
# Several people may wait for a result while others read.
_THREADS = 8


def serve(
    scenario: File,
    *,
    port: int = 8765,
    browser: bool = True,
    public_url: str | None = None,
    ready: Callable[[str], object] = print,
) -> None:
    """Serves the control room's page on this machine, until Ctrl-C.

    Args:
        scenario: The plant. What is accepted goes into a folder beside it.
        port: 0 takes a free one.
        browser: Open the page.
        public_url: The address at which a proxy offers the page.
        ready: Is given the page's address, with its key, as soon as the server listens.
    """
    key, prefix = _key(), _prefix(public_url)
    with tempfile.TemporaryDirectory(prefix="hydroplan-", ignore_cleanup_errors=True) as scratch:
        desk = Desk(Path(scenario).absolute(), Path(scratch))
        coming = desk.next_day(desk.scenario())
        sweep(desk.accepted.root)
        with _listening_socket(port) as listener, _progress_logged():
            guard = Guard(key, listener.getsockname()[1], public_url)
            server = waitress.create_server(
                create_app(desk, guard),
                sockets=[listener],
                threads=_THREADS,
                url_prefix=prefix,
                # Up to here, it is the page that refuses an upload, beside the form.
                max_request_body_size=5 * MOST_BYTES,
            )
            url = f"http://{_LOOPBACK}:{guard.port}{prefix}/?key={key}"
            ready(url)
            warm_up(desk, coming)
            if browser:
                threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
            try:
                server.run()
            finally:
                server.close()


def _key() -> str:
    key = os.environ.get("HYDROPLAN_KEY") or secrets.token_urlsafe(32)
    if not re.fullmatch(r"[A-Za-z0-9_-]{24,}", key):
        raise InputError("HYDROPLAN_KEY is no safe key; give 24 or more random letters and digits, or unset it")
    return key


def _prefix(public_url: str | None) -> str:
    if public_url is None:
        return ""
    if not re.fullmatch(r"https?://[A-Za-z0-9.-]+(:\d+)?(/[\w.~-]+)*/?", public_url, re.ASCII):
        remedy = "give the address that people open: https://HOST or https://HOST/PATH"
        raise refused(Setting.PUBLIC_URL, public_url, remedy)
    return urlsplit(public_url).path.rstrip("/")


def _listening_socket(port: int) -> socket.socket:
    """Returns a socket of our own, since on Windows waitress's would share a port that is in use."""
    try:
        return socket.create_server((_LOOPBACK, port))
    except (OSError, OverflowError) as error:
        cause = os.strerror(error.errno) if isinstance(error, OSError) and error.errno else "there is no such port"
        raise refused(Setting.PORT, f"{port}, which cannot be used ({cause})", "give another, or 0 for any") from None


@contextmanager
def _progress_logged() -> Iterator[None]:
    level = log.level
    log.setLevel(min(log.getEffectiveLevel(), logging.INFO))
    try:
        yield
    finally:
        log.setLevel(level)
