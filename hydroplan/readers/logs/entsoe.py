"""ENTSO-E unavailability documents: A80 for a generating unit, A77 for a production unit as a whole."""

import logging
import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from xml.etree.ElementTree import Element

from hydroplan.domain.outages.log import Kind, Record
from hydroplan.errors import InputError
from hydroplan.readers.files import parse_xml
from hydroplan.readers.logs.rows import Row, listed
from hydroplan.readers.logs.words import CALLED_OFF, MAINTENANCE
from hydroplan.readers.tables.cells import plain, words
from hydroplan.readers.tables.stamps import DAY, HOUR, MINUTE

_PLANT = "production_RegisteredResource"
_UNIT = f"{_PLANT}.pSRType.powerSystemResources"
_RESOURCES = {"A77": _PLANT, "A80": _UNIT}
_KINDS: dict[str, Kind] = {"A53": "planned", "A54": "forced"}
#: Whether a point holds until the next one, rather than for one step of the resolution.
_HOLDS = {"A01": False, "A03": True}
_STEPS = {"PT{}S": 1, "PT{}M": MINUTE, "PT{}H": HOUR, "P{}D": DAY, "P{}W": 7 * DAY}
_AGAIN = "download the document again"

_log = logging.getLogger("hydroplan")


@dataclass(frozen=True)
class _Node:
    """An XML element, with its place for messages."""

    element: Element
    where: str

    def each(self, tag: str) -> list["_Node"]:
        """Returns the children with this tag, each with its number in its place."""
        found = self.element.findall(tag)
        return [_Node(child, f"{self.where}, {tag} {number}") for number, child in enumerate(found, 1)]

    def optional(self, tag: str) -> str:
        """Returns the trimmed text under a tag, or an empty text if the tag is missing."""
        return (self.element.findtext(tag) or "").strip()

    def error(self, tag: str, complaint: str) -> InputError:
        """Returns an error that quotes the tag's text before the `complaint`."""
        value = f'"{self.optional(tag)}"' if self.optional(tag) else "missing"
        return InputError(f"{self.where}: {tag} is {value}, {complaint}")

    def number(self, tag: str) -> float:
        """Returns the number under a tag, which must be zero or more."""
        if not re.fullmatch(r"\+?(\d{1,9}(\.\d*)?|\.\d+)", self.optional(tag)):
            raise self.error(tag, f"where a number of zero or more belongs; {_AGAIN}")
        return float(self.optional(tag))

    def moment(self, tag: str) -> float:
        """Returns the time under a tag, in seconds since 1970. It must state its offset from UTC."""
        try:
            moment = datetime.fromisoformat(self.optional(tag))
        except ValueError:
            moment = None
        if moment is None or moment.tzinfo is None:
            raise self.error(tag, f"where a time such as 2025-01-31T13:15Z belongs; {_AGAIN}")
        return moment.timestamp()


def document_rows(documents: Sequence[tuple[str, bytes]], select: Sequence[str]) -> list[Row]:
    """Returns the rows of each outage's latest revision, unless that is cancelled or withdrawn.

    A download holds a whole zone's documents, so a fault matters only in those of the units to `select`.
    """
    revisions: dict[str, dict[float, list[_Node]]] = defaultdict(dict)
    for source, data in documents:
        document = _Node(parse_xml(data, source), source)
        if _is_outage(document):
            revision = document.number("revisionNumber")
            revisions[document.optional("mRID") or source].setdefault(revision, []).append(document)

    rows: dict[str, list[Row]] = {kind: [] for kind in _RESOURCES}
    for versions in revisions.values():
        # Withdrawing a document need not raise its revision number.
        latest = versions[max(versions)]
        if any(plain(document.optional("docStatus/value")) in CALLED_OFF for document in latest):
            continue
        for document in latest:
            kind = document.optional("type")
            for series in document.each("TimeSeries"):
                try:
                    rows[kind] += list(_rows(series, document))
                except InputError:
                    if _may_be_selected(series, select):
                        raise
    if twice := {row.plant for row in rows["A77"]} & {row.plant for row in rows["A80"]}:
        _log.warning(
            f"a plant reported both whole (A77) and by unit (A80) counts as one more unit: "
            f"{listed(sorted(twice))}; to fit the units alone, give only the A80 documents"
        )
    return rows["A77"] + rows["A80"]


def _may_be_selected(series: _Node, select: Sequence[str]) -> bool:
    """Returns whether a series may be about a selected unit. One without any name or code may be."""
    names = " ".join(series.optional(f"{resource}.{tag}") for resource in (_PLANT, _UNIT) for tag in ("name", "mRID"))
    return not select or not names.strip() or any(plain(text) in plain(names) for text in select)


def _is_outage(document: _Node) -> bool:
    tag = document.element.tag
    if tag == "Acknowledgement_MarketDocument":
        _log.warning(f"{document.where} holds no outages; it says: {document.optional('Reason/text')}")
        return False
    remedy = "download the unavailability of generation units (A80) or of production units (A77)"
    if tag != "Unavailability_MarketDocument":
        raise InputError(f"{document.where}: this XML is a {tag} and holds no outages; {remedy}")
    if document.optional("type") not in _RESOURCES:
        raise document.error("type", f"which is not about power plants; {remedy}")
    return True


def _rows(series: _Node, document: _Node) -> Iterator[Row]:
    resource = _RESOURCES[document.optional("type")]
    code = series.optional(f"{resource}.mRID")
    unit = series.optional(f"{resource}.name") or code
    kind = _KINDS.get(series.optional("businessType"))
    holds = _HOLDS.get(series.optional("curveType") or "A03")
    if not unit:
        raise series.error(f"{resource}.name", f"so the unit is unknown; {_AGAIN}")
    if kind is None:
        raise series.error("businessType", f"where A53 (planned) or A54 (forced) belongs; {_AGAIN}")
    if holds is None:
        raise series.error("curveType", f"and only A01 and A03 describe blocks of power; {_AGAIN}")
    installed = series.number(f"{_UNIT}.nominalP") if series.optional(f"{_UNIT}.nominalP") else 0
    plant = series.optional(f"{_PLANT}.name")
    for_work = any(words(node.optional("Reason/code")) & MAINTENANCE for node in (document, series))
    if not series.each("Available_Period"):  # the schema allows that
        start, end = (document.moment(f"unavailability_Time_Period.timeInterval/{tag}") for tag in ("start", "end"))
        yield Row(Record(unit, start, end, kind, 0.0), series.where, plant, unsized=True, code=code)
    for period in series.each("Available_Period"):
        for start, end, available in _blocks(period, holds):
            lost = max(1 - available / installed, 0) if installed else float(available == 0)
            record = Record(unit, start, end, kind, lost)
            yield Row(
                record, period.where, plant, unsized=not installed and available > 0, code=code, for_work=for_work
            )


def _blocks(period: _Node, holds: bool) -> Iterator[tuple[float, float, float]]:
    """Yields the start, the end and the available MW of each point."""
    start, end = period.moment("timeInterval/start"), period.moment("timeInterval/end")
    if end < start:
        raise period.error("timeInterval/end", f"which is before the start; {_AGAIN}")
    points = sorted(period.each("Point"), key=lambda point: point.number("position"))
    if not points:
        raise period.error("Point", f"so the available power is unknown; {_AGAIN}")
    step = _step(period)
    firsts = [start + (point.number("position") - 1) * step for point in points]
    for point, first, following in zip(points, firsts, [*firsts[1:], math.inf], strict=True):
        if not start <= first <= end:
            raise point.error("position", f"which lies outside its period; {_AGAIN}")
        yield first, min(following if holds else first + step, end), point.number("quantity")


def _step(period: _Node) -> float:
    for form, seconds in _STEPS.items():
        if found := re.fullmatch(form.format(r"([1-9]\d{0,5})"), period.optional("resolution")):
            return int(found[1]) * seconds
    raise period.error("resolution", f"where a step such as PT15M belongs; {_AGAIN}")
