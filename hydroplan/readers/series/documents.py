"""The conversion to tables of price documents that are not tables: ENTSO-E's XML and Energy-Charts' JSON."""

import re
from collections import defaultdict
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from hydroplan.errors import InputError
from hydroplan.readers.encodings import decode
from hydroplan.readers.files import parse_xml
from hydroplan.readers.series.formats import Format, recognise
from hydroplan.readers.tables.cells import Table
from hydroplan.readers.tables.grids import MAX_ROWS
from hydroplan.readers.tables.headers import head_of, tables_in
from hydroplan.readers.tables.stamps import HOUR, MINUTE
from hydroplan.readers.tables.trees import is_json, is_market_document, parse_json

ENTSOE_XML = Format("ENTSO-E XML", times="start|end", prices="price.*", labels=("area", "sequence"), first_auction=True)
ENERGY_CHARTS_JSON = Format("Energy-Charts JSON", times="unix seconds", prices="price.*", currency="EUR")

#: Bidding zones whose identification code does not spell their name.
_AREAS = {
    f"10Y1001A1001A{code}": name
    for code, name in {
        **{"82H": "DE-LU", "63L": "DE-AT-LU", "39I": "EE", "48H": "NO5", "59C": "IE", "990": "MD"},
        **{"44P": "SE1", "45N": "SE2", "46L": "SE3", "47J": "SE4", "73I": "IT-North", "70O": "IT-Centre-North"},
        **{"71M": "IT-Centre-South", "788": "IT-South", "74G": "IT-Sardinia", "75E": "IT-Sicily"},
    }.items()
} | {"10YCA-BULGARIA-R": "BG", "10YCS-SERBIATSOV": "RS", "10YCS-CG-TSO---S": "ME", "10Y1001C--00100H": "XK"}
_INTRADAY_CONTRACT = "A07"
#: In a curve of this type, a point that is left out repeats the one before it.
_BLOCK_CURVE = "A03"
_AGAIN = "download it again"


def described_tables(data: bytes, source: str, header_row: int | None = None) -> list[tuple[Table, Format]]:
    """Returns the tables in a document of any kind, each with its format."""
    head = head_of(data, source)
    if is_json(head) and re.search(r'"(unix_seconds|license_info)"', head, re.I):
        return [(json_table(price_reply(decode(data, source), source), source), ENERGY_CHARTS_JSON)]
    if is_market_document(head):
        return [(table, ENTSOE_XML) for table in _xml_tables(parse_xml(data, source), source)]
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


@dataclass(frozen=True)
class _Period:
    series: Element
    element: Element
    start: int
    end: int
    step: int


def _xml_tables(root: Element, source: str) -> list[Table]:
    """Returns a table for each area, auction and unit in an ENTSO-E document."""
    if root.tag.startswith("Acknowledgement"):
        reason = _text(root, "Reason/text")
        raise InputError(f'{source}: the portal sent no prices, but said "{reason}"; ask for other dates')
    if next(root.iter("price.amount"), None) is None:
        raise InputError(
            f"{source}: this XML ({root.tag}) holds no ENTSO-E prices; use a price document of type A44, or "
            "save the table as CSV or .xlsx"
        )
    periods = [
        _period(series, period, source) for series in root.iter("TimeSeries") for period in series.iter("Period")
    ]
    if sum((period.end - period.start) // period.step for period in periods) > MAX_ROWS:
        raise InputError(f"{source}: its periods hold more than the limit of {MAX_ROWS:,} prices; {_AGAIN}")
    hourly = {(_area(p.series), p.start) for p in periods if p.step == HOUR and not _sequence(p.series)}
    groups = defaultdict(list)
    points = 0
    for period in periods:
        series, area = period.series, _area(period.series)
        # Before sequences were numbered, a second auction in quarter-hours lay over the coupled, hourly one.
        second = period.step < HOUR and (area, period.start) in hourly
        sequence = f"Sequence {_sequence(series) or (2 if second else 1)}"
        if _text(series, "contract_MarketAgreement.type") == _INTRADAY_CONTRACT:
            sequence = f"Intraday {sequence}"
        unit = f"{_text(series, 'currency_Unit.name')}/{_text(series, 'price_Measure_Unit.name') or 'MWh'}"
        groups[area, sequence, unit].append(_points(period, points, source))
        points += len(period.element.findall("Point"))
    return [_xml_table(source, *key, parts) for key, parts in groups.items()]


def _xml_table(source: str, area: str, sequence: str, unit: str, parts: list[list[np.ndarray]]) -> Table:
    starts, ends, prices, lines = map(np.concatenate, zip(*parts, strict=True))
    moments, where = np.unique([starts, ends], return_inverse=True)
    cells = np.empty((len(starts), 5), dtype=object)
    cells[:, :2] = np.fromiter(map(str, moments.tolist()), dtype=object)[where.reshape(2, -1).T]
    cells[:, 2], cells[:, 3], cells[:, 4] = area, sequence, prices
    names = ("start", "end", "area", "sequence", "price")
    return Table(source, names, cells, lines, ("", "", "", "", unit), separator=",", row_word="point")


def _text(element: Element, path: str) -> str:
    # Looking through the children is much quicker than a search for a path, which any dot sets off.
    tag, _, rest = path.partition("/")
    child = next((child for child in element if child.tag == tag), None)
    if child is None:
        return ""
    return _text(child, rest) if rest else (child.text or "").strip()


def _sequence(series: Element) -> str:
    return _text(series, "classificationSequence_AttributeInstanceComponent.position")


def _area(series: Element) -> str:
    code = _text(series, "in_Domain.mRID")
    spelt = re.match(r"10Y([A-Z]{2})(?=-)(?:-([1-5])--)?", code)
    name = _AREAS.get(code) or (spelt and spelt[1] + (spelt[2] or ""))
    return f"{name} ({code})" if name else code


def _period(series: Element, period: Element, source: str) -> _Period:
    resolution = _text(period, "resolution")
    length = re.fullmatch(r"PT([1-9]\d?)([MH])", resolution)
    if not length:
        raise InputError(f'{source}: resolution is "{resolution}", not one such as PT15M or PT60M; {_AGAIN}')
    start, end = (_moment(_text(period, f"timeInterval/{name}"), name, source) for name in ("start", "end"))
    return _Period(series, period, start, max(start, end), int(length[1]) * (HOUR if length[2] == "H" else MINUTE))


def _moment(text: str, name: str, source: str) -> int:
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        raise InputError(
            f'{source}: the {name} of a period is "{text}", not a time such as 2025-01-31T23:00Z; {_AGAIN}'
        ) from None
    return int(moment.replace(tzinfo=moment.tzinfo or UTC).timestamp())


def _points(period: _Period, before: int, source: str) -> list[np.ndarray]:
    """Returns four arrays over the intervals of a period: start, end, price and the number of the point.

    Points are numbered through the whole document. `before` is how many of them come before this period.
    """
    count = (period.end - period.start) // period.step
    positions, prices = ([e.text or "" for e in period.element.iter(tag)] for tag in ("position", "price.amount"))
    if len(positions) != len(prices):
        raise InputError(f"{source}, point {before + 1}: a point of this period lacks its position or price; {_AGAIN}")
    owner_at: dict[int, int] = {}
    for number, position in enumerate(map(str.strip, positions)):
        at = int(position) - 1 if position.isdecimal() and len(position) < 10 else -1
        if not 0 <= at < count or at in owner_at:
            raise InputError(
                f'{source}, point {before + number + 1}: position is "{position}", but its period has the '
                f"positions 1 to {count}, each once; {_AGAIN}"
            )
        owner_at[at] = number
    owners = np.full(count, -1)
    owners[list(owner_at)] = list(owner_at.values())
    if _text(period.series, "curveType") == _BLOCK_CURVE:
        owners = owners[np.maximum.accumulate(np.where(owners >= 0, np.arange(count), 0))]
    known = np.flatnonzero(owners >= 0)
    starts = period.start + known * period.step
    return [
        starts,
        starts + period.step,
        np.array(prices, dtype=object)[owners[known]],
        before + owners[known] + 1,
    ]
