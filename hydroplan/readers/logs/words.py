"""What outage tables call their columns, their types of event and the two sides of a unit."""

import re
from typing import Literal, NamedTuple

from hydroplan.domain.outages.log import Affects, Kind
from hydroplan.readers.tables.cells import plain


def _list(text: str) -> tuple[str, ...]:
    return tuple(text.split(", "))


def _moment(ends: str, others: str) -> tuple[str, ...]:
    """Headings of a start or an end. The cells tell whether a column holds dates or times of day."""
    named = [f"{of}{end}" for end in _list(ends) for of in ("", "event ", "outage ", "curtailment ")]
    forms = "{} date time, {} datetime, {} timestamp, {}, {} at, {} time, time {}, {} date, date {}, {} datum"
    forms += ", datum {}, {} zeit, {} uhrzeit, uhrzeit {}, {} of event, date de {}, heure de {}"
    return (*(form.format(name) for form in _list(forms) for name in named), *_list(others))


_STARTS = _moment(
    "start, begin, from, started, beginn, von, debut, inicio",
    "out of service, time out, date out, date, datum, time, uhrzeit",
)
_ENDS = _moment(
    "end, to, until, ended, finish, stop, ende, bis, fin",
    "back in service, return to service, returned, restored, time in, date in",
)

#: The usual headings for each role. Where a table has several, the earliest here is taken.
HEADINGS = {
    "unit": _list(
        "unit name, unit, resource name, generating unit, generation unit, generator, machine, unit id, "
        "unit no, unit number, unit code, resource, resource id, asset, maschine, maschinensatz, einheit, "
        "block, groupe, grupo, unidad"
    ),
    "start": _STARTS,
    "end": _ENDS,
    "start_time": _STARTS,
    "end_time": _ENDS,
    "duration": _list("duration, outage duration, hours, outage hours, event hours, dauer"),
    "type": _list(
        "event type, outage type, gads code, gads event type, gads type, event type code, type code, type, "
        "event code, type of outage, type of unavailability, business type, kind, category, code, event, "
        "art, typ, tipo"
    ),
    "affects": _list("affects, affected, mode affected, affected mode, side, function, mode, betriebsart"),
    "available_mw": _list(
        "available mw, mw available, net available capacity, nac, available capacity, available power, "
        "available, available quantity, avail qty, avail mw, remaining mw, verfugbare leistung, verfugbar"
    ),
    "lost_mw": _list(
        "lost mw, mw lost, curtailment mw, curtailed mw, unavailable mw, mw unavailable, unavailable "
        "capacity, derate mw, mw derate, reduction mw, mw reduction, capacity lost, lost capacity, loss mw, "
        "mw loss, outage mw, mw out, ausfallleistung"
    ),
    "installed_mw": _list(
        "installed mw, resource pmax mw, pmax, installed capacity, net maximum capacity, nmc, rated mw, "
        "rating, rated power, rated capacity, nominal power, nominal mw, nameplate, capacity, unit capacity, "
        "max mw, net dependable capacity, ndc, installierte leistung, nennleistung"
    ),
    "id": _list("outage mrid, outage id, event id, event number, event no, outage number, mrid, ticket, id"),
    "plant": _list("plant, plant name, station, power plant, kraftwerk"),
    "status": _list("status, outage status, event status, doc status"),
}


class EventType(NamedTuple):
    """`extent` is how much of the unit such an event takes away. It is None where only the MW can tell."""

    kind: Kind
    extent: Literal["whole", "part", "nothing"] | None = None


_TYPES = {
    # GADS: immediate, delayed and postponed outages, and failures to start.
    EventType("forced", "whole"): "u1, u2, u3, sf, startup failure, start failure, failure to start",
    # GADS: planned and maintenance outages and their extensions.
    EventType("planned", "whole"): "po, pe, mo, me, se",
    EventType("forced", "part"): "d1, d2, d3, derate, derating, forced derate, forced derating, "
    "unplanned derate, unplanned derating",
    EventType("planned", "part"): "d4, dm, pd, dp, de, planned derate, planned derating, "
    "maintenance derate, maintenance derating",
    EventType("inactive", "whole"): "ir, mb, ru, inactive, inactive reserve, mothballed, retired",
    # GADS: reserve shutdown, non-curtailing event, pumping and condensing.
    EventType("planned", "nothing"): "rs, nc, pu, co, reserve shutdown, non curtailing, noncurtailing, standby",
    EventType("forced"): "forced, fo, unplanned, unscheduled, trip, failure, fault, breakdown, emergency, "
    "a54, ungeplant, storung, fortuite, forzada",
    EventType("planned"): "planned, scheduled, maintenance, planned maintenance, scheduled maintenance, "
    "overhaul, inspection, a53, geplant, revision, wartung, planifiee, programada",
}
_TYPE_NAMES = {name: meaning for meaning, names in _TYPES.items() for name in _list(names)}

_SIDES: dict[Affects, str] = {
    "both": "both, all, unit, whole unit, pump turbine, pump and turbine, beide",
    "pump": "pump, pumping, p, pumpe, pumpbetrieb",
    "generate": "generate, generating, generation, generator, gen, turbine, turbining, g, t, turbinenbetrieb",
}
_SIDE_NAMES = {name: affects for affects, names in _SIDES.items() for name in _list(names)}

#: In place of a unit's name.
EVERY_UNIT = _list("all, all units, plant, whole plant, station, whole station, alle")
#: In place of an end.
STILL_OPEN = _list("open, still open, ongoing, in progress, unknown, tbd, tba, nat, offen")
#: As a status.
CALLED_OFF = _list("cancelled, canceled, withdrawn, a09, a13, storniert")


def event_type(text: str) -> EventType | None:
    """The meaning of "U1", "Forced outage" or "U1 - Immediate"; None if it is not known."""
    said = [word for word in plain(text).split() if word not in ("outage", "event", "unavailability")]
    # Only capitals make the first word a code: "De-watering" is no derate extension.
    code = re.match(r"[A-Z][A-Z\d](?=\s|:)", text)
    return _TYPE_NAMES.get(" ".join(said)) or (_TYPE_NAMES.get(code[0].lower()) if code else None)


def side(text: str) -> Affects | None:
    """The meaning of "Pump" or "turbine only"; None if it is not known. An empty cell means both."""
    said = [word for word in plain(text).split() if word not in ("only", "mode")]
    return _SIDE_NAMES.get(" ".join(said)) if said else "both"
