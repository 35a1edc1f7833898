"""The tables in a document of any kind, with their formats, and the conversion of Energy-Charts' JSON to a table."""

import re
from datetime import datetime
from typing import Any

import numpy as np

from hydroplan.errors import InputError
from hydroplan.readers.encodings import decode
from hydroplan.readers.files import parse_xml
from hydroplan.readers.series.entsoe import ENTSOE_XML, document_tables
from hydroplan.readers.series.formats import Format, recognise
from hydroplan.readers.tables.cells import Table
from hydroplan.readers.tables.headers import head_of, tables_in
from hydroplan.readers.tables.trees import is_json, is_market_document, parse_json

ENERGY_CHARTS_JSON = Format("Energy-Charts JSON", times="unix seconds", prices="price.*", currency="EUR")

_AGAIN = "download it again"


def described_tables(data: bytes, source: str, header_row: int | None = None) -> list[tuple[Table, Format]]:
    """Returns the tables in a document of any kind, each with its format."""
    head = head_of(data, source)
    if is_json(head) and re.search(r'"(unix_seconds|license_info)"', head, re.I):
        return [(json_table(price_reply(decode(data, source), source), source), ENERGY_CHARTS_JSON)]
    if is_market_document(head):
        return [(table, ENTSOE_XML) for table in document_tables(parse_xml(data, source), source)]
    return [(table, recognise(table)) for table in tables_in(data, source, header_row)]


def price_reply(text: str, source: str, series: str = "day_ahead_price") -> dict[str, Any]:
    """Returns an Energy-Charts reply, with its numbers left as text and its keys in lower case.

    Both versions of the service come out as the first gives prices. The second has rows, and names each `series`.
    """
    reply = parse_json(text, source)
    reply = {key.lower(): value for key, value in reply.items()} if isinstance(reply, dict) else {}
    if isinstance(rows := reply.get("data"), list) and all(isinstance(row, dict) and "values" in row for row in rows):
        try:
            times = [str(int(datetime.fromisoformat(row["timestamp"]).timestamp())) for row in rows]
            values = [row["values"][series] for row in rows]
        except (KeyError, TypeError, ValueError):
            raise InputError(f"{source}: its rows lack a timestamp or {series}; {_AGAIN}") from None
        reply |= {"unix_seconds": times, "price": values, "license_info": reply.get("license")}
    elif "forecast_values" in reply and series != "day_ahead_price":
        reply |= {"price": reply["forecast_values"], "license_info": reply.get("license_info")}
    if "license_info" in reply:  # where the service has nothing, it may send null for a list
        reply |= {key: [] for key in ("unix_seconds", "price") if reply.get(key) is None}
    seconds, prices = reply.get("unix_seconds"), reply.get("price")
    if not isinstance(seconds, list) or not isinstance(prices, list):
        raise InputError(
            f"{source}: this JSON lacks the lists unix_seconds and price; use a reply of Energy-Charts' "
            "price service, or a table of time and price"
        )
    if len(seconds) != len(prices):
        raise InputError(f"{source}: there are {len(seconds)} times but {len(prices)} prices; {_AGAIN}")
    return reply


def json_table(reply: dict[str, Any], source: str) -> Table:
    """Returns the times and prices of an Energy-Charts reply as a table."""
    columns = [["" if cell is None else str(cell) for cell in reply[key]] for key in ("unix_seconds", "price")]
    cells = np.array([[cell.replace("\0", "?") for cell in column] for column in columns], dtype=object).T
    units = ("", str(reply.get("unit") or ""))
    lines = np.arange(1, len(cells) + 1)
    return Table(source, ("unix_seconds", "price"), cells, lines, units, separator=",", row_word="entry")
