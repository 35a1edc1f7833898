"""The words that outage tables use for their columns, their types of event and the two sides of a unit."""

import re
from typing import Literal, NamedTuple

from hydroplan.domain.outages.log import Kind
from hydroplan.domain.plant.units import Affects
from hydroplan.readers.tables.cells import plain


def _list(text: str) -> tuple[str, ...]:
    return tuple(text.split(", "))


def _moment(ends: str, others: str) -> tuple[str, ...]:
    """Returns the usual headings of a start or an end.

    The cells tell whether a column holds dates or times of day.
    """
    named = [f"{of}{end}" for end in _list(ends) for of in ("", "event ", "outage ", "curtailment ")]
    forms = "{} date time, {} datetime, {} timestamp, {}, {} at, {} time, time {}, {} date, date {}, {} datum"
    forms += ", datum {}, {} zeit, {} uhrzeit, uhrzeit {}, {} of event, date de {}, heure de {}"
    return (*(form.format(name) for form in _list(forms) for name in named), *_list(others))


_STARTS = _moment(
    "start, begin, from, started, beginn, von, debut, inicio",
    "start ts, start outage, out of service, time out, date out, date, datum, time, uhrzeit",
)
_ENDS = _moment(
    "end, to, until, ended, finish, stop, ende, bis, fin",
    "end ts, end outage, back in service, return to service, returned, restored, time in, date in",
)

#: The usual headings for each role. Where a table has several, the earliest here is taken.
HEADINGS = {
    "unit": _list(
        "unit name, unit, resource name, generating unit, generation unit, generator, machine, unit id, "
        "unit no, unit number, unit code, resource, resource id, asset, maschine, maschinensatz, einheit, "
        "block, groupe, grupo, unidad, affected unit, asset name, affected asset, affected asset or unit, "
        "affected asset or unit name, generation unit name, production unit name, "
        "production resource psr name, production resource name, unit eic"
    ),
    "unit_code": _list(
        "unit eic, unit eic code, eic, eic code, generation unit eic, generation unit code, power resource eic, "
        "affected unit eic, affected unit eic code, affected asset or unit eic code, resource id, unit code, unit id"
    ),
    "start": _STARTS,
    "end": _ENDS,
    "start_time": _STARTS,
    "end_time": _ENDS,
    "duration": _list("duration, outage duration, hours, outage hours, event hours, dauer"),
    "type": _list(
        "unavailability type, type of unavailability, event type, outage type, "
        "gads code, gads event type, gads type, event type code, type code, type, "
        "event code, type of outage, business type, kind, category, code, event, "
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
    "id": _list(
        "outage mrid, mrid, message id, umm id, thread id, outage id, event id, event number, event no, outage number, "
        "ticket, id"
    ),
    "version": _list("version, revision, revision number, version number, rev"),
    "published": _list(
        "published, publication date, publication time, publication date time, publish time, published at, "
        "published date, message time, veroffentlicht"
    ),
    "plant": _list("plant, plant name, station, power plant, kraftwerk"),
    "status": _list("status, outage status, event status, doc status, message status, state"),
    "cause": _list("nature of work, reason, cause, reason code, unavailability reason, reason text, grund, ursache"),
}


class EventType(NamedTuple):
    """The meaning of a type of event: its kind, and how much of the unit it takes away.

    `extent` is None where only the MW can tell.
    """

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
#: As a status. REMIT calls a message inactive once its event is over.
CALLED_OFF = _list(
    "cancelled, canceled, withdrawn, dismissed, deleted, revoked, retracted, rejected, void, a09, a13, storniert, "
    "zuruckgezogen, abgesagt, verworfen, annule, annulee, anulado, anulada, cancelada, annullato, revocato"
)
SUPERSEDED = _list("superseded, superceded, replaced, outdated, obsolete, ersetzt, veraltet, remplace, remplacee")
STANDING = _list("active, inactive, open, closed, completed, finished, ended, current, valid, a05, aktiv, inaktiv")
#: Parts of the heading of a column of yes or no, and what yes means.
FLAGS = {
    **dict.fromkeys(("cancel", "withdrawn", "dismissed", "deleted", "storniert"), "called off"),
    **dict.fromkeys(("outdated", "oldversion", "superseded", "obsolete"), "superseded"),
    **dict.fromkeys(("latest", "current", "lastversion"), "current"),
}
YES, NO = _list("true, yes, y, 1, x, ja, wahr"), _list("false, no, n, 0, nein, falsch")
#: In the cause of an outage that is called forced only because little notice was given. B19 is ENTSO-E's code.
MAINTENANCE = frozenset(_list("maintenance, overhaul, inspection, testing, b19, wartung, revision"))


def event_type(text: str) -> EventType | None:
    """Returns the meaning of a text such as "U1", "Forced outage" or "U1 - Immediate", or None if it is unknown."""
    said = [word for word in plain(text).split() if word not in ("outage", "event", "unavailability")]
    # Only capitals make the first word a code: "De-watering" is no derate extension.
    code = re.match(r"[A-Z][A-Z\d](?=\s|:)", text)
    return _TYPE_NAMES.get(" ".join(said)) or (_TYPE_NAMES.get(code[0].lower()) if code else None)


def side(text: str) -> Affects | None:
    """Returns the side of a unit that a text such as "Pump" or "turbine only" names, or None if it is unknown.

    An empty cell means both sides.
    """
    said = [word for word in plain(text).split() if word not in ("only", "mode")]
    return _SIDE_NAMES.get(" ".join(said)) if said else "both"
