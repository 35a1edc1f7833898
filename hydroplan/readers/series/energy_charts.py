"""The download of day-ahead prices from Energy-Charts.

Nothing else in the package but the download of drivers asks a server for data.
"""

import logging
import re
import time
from collections.abc import Iterator
from datetime import UTC, date, datetime
from email.utils import parsedate_to_datetime
from http import HTTPStatus
from http.client import HTTPException
from itertools import count
from pathlib import Path
from typing import Any
from urllib.error import HTTPError
from urllib.parse import urlencode
from urllib.request import Request, urlopen

import numpy as np
import pandas as pd

from hydroplan.atomic import replacing_file
from hydroplan.errors import InputError
from hydroplan.problems import Setting
from hydroplan.readers.encodings import decode
from hydroplan.readers.files import SOURCE_SUFFIX, read_text
from hydroplan.readers.series.documents import ENERGY_CHARTS_JSON, json_table, price_reply
from hydroplan.readers.series.joining import ROUNDING, Piece, join, side_by_side
from hydroplan.readers.series.measures import one_currency
from hydroplan.readers.series.opening import Opened
from hydroplan.readers.series.options import Options
from hydroplan.readers.series.pipeline import read_pieces
from hydroplan.readers.series.prices import CLEAN_HEADER, is_clean_file, read_prices, write_prices
from hydroplan.readers.series.quantities import PRICE
from hydroplan.readers.tables.stamps import MINUTE
from hydroplan.version import __version__

_log = logging.getLogger("hydroplan")

#: The service allows two requests a minute, so a piece is as long as a quick reply permits: about 300 kB.
_DAYS_PER_REQUEST = 184
_DAY = np.timedelta64(1, "D")
#: Fifty times a normal reply.
_MAX_REPLY_BYTES = 15_000_000
_TIMEOUT_SECONDS = 60
_SERVER_FAULT = HTTPStatus.INTERNAL_SERVER_ERROR
#: Waits double from one second. Six of them outlast the service's minute; a broken line gets fewer.
_RETRIES_WHEN_BUSY, _RETRIES_WHEN_BROKEN = 6, 2
#: Asked to wait longer than this, we stop, and the user can come back later.
_MAX_WAIT_SECONDS = 300
#: By the first two letters of a zone. All others keep Central European Time.
_CLOCKS = {
    **dict.fromkeys(("BG", "EE", "FI", "GR", "LT", "LV", "RO", "UA"), "Europe/Helsinki"),
    **dict.fromkeys(("GB", "IE", "PT"), "Europe/London"),
}
_ZONE_HINT = "check the dates, and that the zone is a bidding zone such as DE-LU, AT, CH, FR, NO2 or IT-North"


def download(zone: str, first: date, last: date, path: Path, url: str) -> pd.Series:
    """Adds to the file at `path` the days that it lacks, and returns all of its prices.

    The file is saved after each request.
    """
    clock = clock_of(zone)
    note = path.with_name(path.name + SOURCE_SUFFIX)
    prices, licence = _already_saved(path, note, zone)
    deprecated = False
    for start, end in requests_for(missing_days(prices, first, last, clock), prices, clock):
        _log.info("Fetching %s from %s to %s", zone, start, end)
        try:
            pieces, reply = _ask(url, zone, start, end)
            if reply.get("deprecated") is True and not deprecated:
                deprecated = True
                _log.warning("Energy-Charts marks this service as deprecated, so it may end; %s", _moved())
            if not pieces:
                continue
            extended = join(pieces if prices is None else [_unrevised(prices, path, pieces), *pieces], "price")
        except InputError as error:
            kept = [] if prices is None else [f"{path} keeps its prices; the same command goes on from there"]
            raise InputError(*error.problems, *kept) from error
        prices = extended
        licence = printable(str(reply.get("license_info") or "")) or licence
        with replacing_file(note) as fresh:
            fresh.write_text(f"zone: {zone}\nsource: Energy-Charts\nlicence: {licence}\n", encoding="utf-8")
        write_prices(prices, path)
    if prices is None:
        raise InputError(f"Energy-Charts has no prices for {zone} from {first} to {last}; {_ZONE_HINT}")
    if len(lacking := missing_days(prices, first, last, clock)):
        days = f"{len(lacking)} days from {lacking[0]} to {lacking[-1]}" if len(lacking) > 1 else lacking[0]
        _log.warning("Energy-Charts lacks some or all prices for %s on %s", zone, days)
    prices.attrs |= {"format": ENERGY_CHARTS_JSON.name, "column": zone, "clock": "UTC, stamped at the start"}
    prices.attrs |= {"currency": "EUR", "timezone": clock, "licence": licence or None}
    return prices


def _already_saved(path: Path, note: Path, zone: str) -> tuple[pd.Series | None, str]:
    """Returns the prices that the file already holds, if any, and their licence."""
    if not path.exists() or (path.is_file() and not path.stat().st_size):
        return None, ""
    if not is_clean_file(path):
        raise InputError(f"{path}: only a {CLEAN_HEADER} file can be extended; save under another name")
    lines = read_text(note).splitlines() if note.exists() else []
    said = dict(line.partition(": ")[::2] for line in lines)
    if said.get("zone", zone).upper() != zone.upper():
        raise InputError(f"{path}: its prices are for {said['zone']}, not {zone}; save under another name")
    return read_prices(path), said.get("licence", "")


def missing_days(prices: pd.Series | None, first: date, last: date, clock: str) -> np.ndarray:
    """Returns the local days from `first` to `last` that lack some or all of their prices."""
    days = np.arange(np.datetime64(first), np.datetime64(last) + 2 * _DAY)
    if prices is None:
        return days[:-1]
    midnights = pd.DatetimeIndex(days).tz_localize(clock)
    steps = np.diff(prices.dropna().index.searchsorted(midnights))
    length = (midnights[1:] - midnights[:-1]).total_seconds()
    return days[:-1][steps * prices.attrs["minutes"] * MINUTE < length]


def requests_for(days: np.ndarray, prices: pd.Series | None, clock: str) -> Iterator[tuple[date, date]]:
    """Yields the first and last day of each request, so that the requests cover `days`.

    Gaps within the file share requests. Days before and after the file do not.
    """
    groups = [days]
    if prices is not None:
        first, last = prices.index[[0, -1]].tz_convert(clock).date
        groups = np.split(days, np.searchsorted(days, [np.datetime64(first) + _DAY, np.datetime64(last)]))
    for group in groups:
        while len(group):
            within = group < group[0] + _DAYS_PER_REQUEST * _DAY
            yield group[0].item(), group[within][-1].item()
            group = group[~within]


def _unrevised(prices: pd.Series, path: Path, pieces: list[Piece]) -> Piece:
    """Returns the file's prices, without those that the `pieces` revise.

    It warns if any are revised.
    """
    fresh = join(pieces, "price")
    overlap = side_by_side({"old": prices, "new": fresh}).dropna()
    old, new = overlap["old"], overlap["new"]
    saved_interval = old.index.floor(f"{prices.attrs['minutes']}min")
    change = old.groupby(saved_interval).mean().sub(new.groupby(saved_interval).mean()).abs()
    revised = change.loc[change > ROUNDING]
    if len(revised):
        first = revised.index[0]
        _log.warning(
            f"Energy-Charts has revised {len(revised):,} of the prices in {path}, first that for "
            f"{first:%Y-%m-%d %H:%M} UTC from {old[first]:g} to {new[first]:g}; the file takes the new ones"
        )
    rows = np.flatnonzero(prices.notna() & ~prices.index.isin(revised.index))
    seconds = np.full(len(rows), prices.attrs["minutes"] * MINUTE)
    start = prices.index.as_unit("s").asi8[rows]
    return Piece(start, seconds, prices.to_numpy()[rows], rows + 2, f"{path}, line")


def _ask(url: str, zone: str, start: date, end: date) -> tuple[list[Piece], dict[str, Any]]:
    """Returns the prices of the days from `start` to `end`, if there are any, and the whole reply."""
    address, body = ask_either(url, ("price", "v2/price"), {"bzn": zone, "start": start, "end": end})
    if not body:
        return [], {}
    reply = price_reply(decode(body, address), address)
    tables = [(json_table(reply, address), ENERGY_CHARTS_JSON)]
    readings = read_pieces(Opened(address, tables, Options()), PRICE) if reply["price"] else []
    for reading in readings:
        one_currency({"EUR": "all other replies"} | reading.measures.currencies)
    return [reading.piece for reading in readings], reply


class _NoSuchService(InputError):
    """The server does not have this version of a service."""


def ask_either(url: str, paths: tuple[str, str], query: dict[str, Any]) -> tuple[str, bytes]:
    """Returns the address and the reply of the first of the two versions of a service that the server has."""
    server = url.rstrip("/").removesuffix("/price").removesuffix("/v2")
    second_first = url.rstrip("/").endswith(("/v2", "/v2/price"))
    usual, other = (
        f"{server}/{path}?{urlencode(query)}" for path in (sorted(paths, reverse=True) if second_first else paths)
    )
    try:
        return usual, _get(usual)
    except _NoSuchService as error:
        try:
            return other, _get(other)
        except _NoSuchService:
            raise InputError(*error.problems) from None


def clock_of(zone: str) -> str:
    return _CLOCKS.get(zone[:2], "Europe/Berlin")


def _get(address: str) -> bytes:
    """Returns the body of the reply, which is empty if the service has nothing for these days.

    A busy or broken service is asked again, with exponential backoff.
    """
    request = Request(address, headers={"User-Agent": f"hydroplan/{__version__}", "Accept": "application/json"})
    attempts = count()
    while True:
        attempt = next(attempts)
        wait = 2.0**attempt
        retries = _RETRIES_WHEN_BROKEN
        try:
            with urlopen(request, timeout=_TIMEOUT_SECONDS) as reply:
                body: bytes = reply.read(_MAX_REPLY_BYTES + 1)
                # A read with a limit does not notice that the line was cut.
                if (reply.length and len(body) <= _MAX_REPLY_BYTES) or (not body and reply.status == HTTPStatus.OK):
                    raise ConnectionError("the reply was cut short")
        except HTTPError as error:
            with error:
                said = printable(error.read(300).decode(errors="replace")) if error.code < _SERVER_FAULT else ""
                if error.code == HTTPStatus.NOT_FOUND and re.search("^$|no (content|data)", said, re.I):
                    return b""
                if error.code in (HTTPStatus.NOT_FOUND, HTTPStatus.GONE):
                    raise _NoSuchService(
                        f"{address}: the server has no such service ({error.code}: {said}); {_moved()}"
                    ) from None
                if error.code == HTTPStatus.TOO_MANY_REQUESTS:
                    retries = _RETRIES_WHEN_BUSY
                elif error.code < _SERVER_FAULT:
                    raise InputError(f"{address}: refused with {error.code} ({said}); {_ZONE_HINT}") from None
            cause = f"the server answers {error.code} {printable(error.reason)}; try again later"
            wait = max(wait, _asked_wait(error.headers.get("Retry-After", "")))
        except (OSError, HTTPException, ValueError) as error:
            cause = f"no answer ({getattr(error, 'reason', error)}); check the network connection and {Setting.URL}"
        else:
            if len(body) > _MAX_REPLY_BYTES:
                raise InputError(f"{address}: the reply is far larger than prices could be; check {Setting.URL}")
            return body
        if attempt >= retries or wait > _MAX_WAIT_SECONDS:
            raise InputError(f"{address}: {cause}")
        _log.info("Energy-Charts is busy or out of reach; asking again in %.0f s", wait)
        time.sleep(wait)


def _asked_wait(retry_after: str) -> float:
    """Returns the seconds to wait, from a Retry-After header that holds either seconds or a date."""
    try:
        return float(retry_after)
    except ValueError:
        try:
            return (parsedate_to_datetime(retry_after) - datetime.now(UTC)).total_seconds()
        except (ValueError, TypeError):
            return 0


def printable(text: str) -> str:
    return " ".join("".join(character if character.isprintable() else " " for character in text).split())


def _moved() -> str:
    return f"look for a newer hydroplan, or give the service's new address as {Setting.URL}"
