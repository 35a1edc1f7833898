"""The conversion to tables of ENTSO-E's XML documents: prices, reserve prices, load and generation."""

import re
from collections import defaultdict
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import chain
from xml.etree.ElementTree import Element

import numpy as np

from hydroplan.errors import InputError
from hydroplan.readers.series.formats import Format
from hydroplan.readers.tables.cells import Table
from hydroplan.readers.tables.grids import MAX_ROWS
from hydroplan.readers.tables.stamps import DAY, HOUR, MINUTE

ENTSOE_XML = Format(
    "ENTSO-E XML", times="start|end", prices="(capacity )?price", labels=("area", "series"), first_auction=True
)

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
_ENERGY_PRICE, _CAPACITY_PRICE, _QUANTITY = "price.amount", "procurement_Price.amount", "quantity"
#: The elements of a point that hold a value, with the heading of each. That of a quantity depends on the document.
_VALUES = {
    _ENERGY_PRICE: "price",
    _CAPACITY_PRICE: "capacity price",
    "activation_Price.amount": "activation price",
    "imbalance_Price.amount": "imbalance price",
    _QUANTITY: "",
}
_LOAD_DOCUMENT, _GENERATION_DOCUMENTS = "A65", ("A69", "A71", "A73", "A74", "A75")
#: The elements that tell series apart, with the words for their codes. Any other code stands for itself.
_CODES = {
    "process.processType": {
        **{"A01": "Day-ahead", "A16": "Actual", "A18": "Current", "A31": "Week-ahead", "A40": "Intraday"},
        **{"A46": "RR", "A47": "mFRR", "A51": "aFRR", "A52": "FCR"},
    },
    "MktPSRType/psrType": {"B10": "Pumped storage", "B16": "Solar", "B18": "Wind offshore", "B19": "Wind onshore"},
    "MktPSRType/PowerSystemResources/name": {},
    "flowDirection.direction": {"A01": "Up", "A02": "Down", "A03": "Symmetric"},
    "type_MarketAgreement.type": {"A01": "Daily", "A02": "Weekly", "A03": "Monthly", "A04": "Yearly", "A13": "Hourly"},
    "standard_MarketProduct.marketProductType": {"A01": "Standard"},
    "original_MarketProduct.marketProductType": {"A02": "Specific", "A04": "Local"},
}
#: Business types that are not the series itself.
_EXTREMES = {"A60": "Minimum", "A61": "Maximum"}
_SECONDS = {"M": MINUTE, "H": HOUR, "D": DAY}


@dataclass(frozen=True)
class _Period:
    series: Element
    element: Element
    start: int
    end: int
    step: int


def document_tables(root: Element, source: str) -> list[Table]:
    """Returns a table for each area, series, kind of value and unit in an ENTSO-E document."""
    if root.tag.startswith("Acknowledgement"):
        reason = _text(root, "Reason/text")
        raise InputError(f'{source}: the portal sent no prices, but said "{reason}"; ask for other dates')
    tags = [tag for tag in _VALUES if next(root.iter(tag), None) is not None]
    periods = [
        _period(series, period, source) for series in root.iter("TimeSeries") for period in series.iter("Period")
    ]
    if not tags or not periods:
        raise InputError(
            f"{source}: this XML ({root.tag}) holds no ENTSO-E prices, load or generation; use a document of type A44, "
            "A65, A69, A73 or A81, or save the table as CSV or .xlsx"
        )
    if sum((period.end - period.start) // period.step for period in periods) > MAX_ROWS:
        raise InputError(f"{source}: its periods hold more than the limit of {MAX_ROWS:,} values; {_AGAIN}")
    hourly = {(_area(p.series, root), p.start) for p in periods if p.step == HOUR and not _sequence(p.series)}
    groups = defaultdict(list)
    points = 0
    for period in periods:
        series, area = period.series, _area(period.series, root)
        # Before sequences were numbered, a second auction in quarter-hours lay over the coupled, hourly one.
        second = period.step < HOUR and (area, period.start) in hourly
        for tag in tags:
            name = _auction(series, second) if tag == _ENERGY_PRICE else _series_name(series, root)
            heading = _VALUES[tag] or _quantity_name(series, root)
            groups[area, name, heading, _unit(series, tag)].append(_points(period, tag, points, source))
        points += len(period.element.findall("Point"))
    return [table for key, parts in groups.items() if len(table := _table(source, *key, parts))]


def _auction(series: Element, second: bool) -> str:
    sequence = f"Sequence {_sequence(series) or (2 if second else 1)}"
    return f"Intraday {sequence}" if _text(series, "contract_MarketAgreement.type") == _INTRADAY_CONTRACT else sequence


def _series_name(series: Element, root: Element) -> str:
    codes = {path: _text(series, path) or _text(root, path) for path in _CODES}
    names = [_CODES[path].get(code, code) for path, code in codes.items()]
    return " ".join(filter(None, [*names, _EXTREMES.get(_text(series, "businessType"))]))


def _quantity_name(series: Element, root: Element) -> str:
    if (kind := _text(root, "type")) in _GENERATION_DOCUMENTS:
        return "consumption" if _text(series, "outBiddingZone_Domain.mRID") else "generation"
    return "load" if kind == _LOAD_DOCUMENT else "volume"


def _unit(series: Element, tag: str) -> str:
    if tag == _QUANTITY:
        return _text(series, "quantity_Measure_Unit.name").replace("MAW", "MW")
    # A reserve's price is per MW for the length of one point, unless the series says otherwise.
    per = _text(series, "price_Measure_Unit.name").replace("MAW", "MW") or ("MW" if tag == _CAPACITY_PRICE else "MWh")
    return f"{_text(series, 'currency_Unit.name')}/{per}"


def _table(source: str, area: str, name: str, heading: str, unit: str, parts: list[list[np.ndarray]]) -> Table:
    starts, ends, values, lines = map(np.concatenate, zip(*parts, strict=True))
    moments, where = np.unique([starts, ends], return_inverse=True)
    cells = np.empty((len(starts), 5), dtype=object)
    cells[:, :2] = np.fromiter(map(str, moments.tolist()), dtype=object)[where.reshape(2, -1).T]
    cells[:, 2], cells[:, 3], cells[:, 4] = area, name, values
    kept = [0, 1, *([2] if area else []), *([3] if name else []), 4]
    names = tuple(("start", "end", "area", "series", heading)[at] for at in kept)
    units = (*[""] * (len(kept) - 1), unit)
    return Table(source, names, cells[:, kept], lines, units, separator=",", row_word="point")


def _text(element: Element, path: str) -> str:
    # Looking through the children is much quicker than a search for a path, which any dot sets off.
    tag, _, rest = path.partition("/")
    child = next((child for child in element if child.tag == tag), None)
    if child is None:
        return ""
    return _text(child, rest) if rest else (child.text or "").strip()


def _sequence(series: Element) -> str:
    return _text(series, "classificationSequence_AttributeInstanceComponent.position")


def _area(series: Element, root: Element) -> str:
    domains = (child.text or "" for child in chain(series, root) if child.tag.endswith("_Domain.mRID"))
    code = _text(series, "in_Domain.mRID") or next(domains, "").strip()
    spelt = re.match(r"10Y([A-Z]{2})(?=-)(?:-([1-5])--)?", code)
    name = _AREAS.get(code) or (spelt and spelt[1] + (spelt[2] or ""))
    return f"{name} ({code})" if name else code


def _period(series: Element, period: Element, source: str) -> _Period:
    resolution = _text(period, "resolution")
    length = re.fullmatch(r"P(?:T|(?=\d+D))([1-9]\d{0,2})([MHD])", resolution)
    if not length:
        raise InputError(f'{source}: resolution is "{resolution}", not one such as PT15M or PT60M; {_AGAIN}')
    start, end = (_moment(_text(period, f"timeInterval/{name}"), name, source) for name in ("start", "end"))
    return _Period(series, period, start, max(start, end), int(length[1]) * _SECONDS[length[2]])


def _moment(text: str, name: str, source: str) -> int:
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        raise InputError(
            f'{source}: the {name} of a period is "{text}", not a time such as 2025-01-31T23:00Z; {_AGAIN}'
        ) from None
    return int(moment.replace(tzinfo=moment.tzinfo or UTC).timestamp())


def _points(period: _Period, tag: str, before: int, source: str) -> list[np.ndarray]:
    """Returns four arrays over the intervals of a period: start, end, the value under `tag` and the point's number.

    Points are numbered through the whole document. `before` is how many of them come before this period.
    """
    count = round((period.end - period.start) / period.step)  # a day may have 23 hours
    positions, values = ([e.text or "" for e in period.element.iter(name)] for name in ("position", tag))
    if len(positions) != len(values) and tag != _ENERGY_PRICE:  # a reserve may have a volume and no price
        values = [_text(point, tag) for point in period.element.iter("Point")]
    if len(positions) != len(values):
        raise InputError(f"{source}, point {before + 1}: a point of this period lacks its position or value; {_AGAIN}")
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
        np.array(values, dtype=object)[owners[known]],
        before + owners[known] + 1,
    ]
