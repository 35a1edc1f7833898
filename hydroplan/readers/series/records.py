"""The reader of what a plant really generated and pumped, from its own table or a portal's export."""

import logging
import re
from collections import defaultdict
from collections.abc import Collection
from dataclasses import replace

import pandas as pd

from hydroplan.errors import InputError
from hydroplan.problems import Problem, Remedy, Setting
from hydroplan.readers.files import Paths, expand
from hydroplan.readers.series.choices import Offer, called
from hydroplan.readers.series.joining import side_by_side
from hydroplan.readers.series.opening import Opened, named_heading, opened, with_roles
from hydroplan.readers.series.options import Options
from hydroplan.readers.series.pipeline import Reading, combined, find_offers, read_offers, warn_if_implausible
from hydroplan.readers.series.quantities import OUTPUT
from hydroplan.readers.tables import vocabulary
from hydroplan.readers.tables.cells import plain, words
from hydroplan.readers.tables.units import find_unit, names_energy

_log = logging.getLogger("hydroplan")

_GENERATE, _PUMP, _NET, _UNNAMED = "generate_mw", "pump_mw", "net", "unnamed"
_TECHNOLOGY = re.compile(r"pumped[ _-]?(storage|water|hydro)|pumpspeicher\w*", re.I)
#: Columns of power or energy that are neither output nor intake, or that say what was meant to happen.
_BESIDE = words(
    "level storage content inflow spill sold capacity available fullstand installed speicherinhalt zufluss reserve "
    "afrr mfrr fcr srl prl mrl scheduled schedule planned plan forecast setpoint target nominated soll sollwert "
    "fahrplan prognose cost price kosten preis mvar kvar reactive max min"
)
_METERED = {"actual", "metered", "measured", "ist", "istwert", "gemessen"}
_TOTAL = {"total", "sum", "summe", "gesamt"}
_A_MACHINE = "unit|machine|maschine|maschinensatz|block|group|groupe|gruppo|grupo|aggregat|einheit|set"
#: What tells one unit from another in a `plain` heading: 1, G2, B or IV.
_DESIGNATION = r"\b([a-z]{0,3}\d+[a-z]?|[a-z]|[ivx]+)\b"
#: Of its greatest output, a plant at rest draws less than this.
_AT_REST = 0.05


def read_record(files: Paths, options: Options, units: Collection[str] = ()) -> pd.DataFrame:
    """Returns `generate_mw` and, if the files have it, `pump_mw`, both positive and summed over the units.

    A column may be headed by no more than the name of one of the plant's `units`.
    """
    paths = expand(files)
    parts: dict[str, list[Reading]] = defaultdict(list)
    for path in paths:
        with opened(path, options) as file:
            file = _with_named_output(file)
            for side, offer in _sides(_selected(file), units):
                parts[f"{side} {offer.identity}"] += read_offers([offer], OUTPUT, file.options)
    parts = {name: readings for name, readings in parts.items() if readings}
    if not any(name.startswith(_GENERATE) for name in parts):
        giving = f"give a table of time, {_GENERATE} and, if it is known, {_PUMP}"
        naming = Remedy(f"name the column with {Setting.VALUE_COLUMN}", Setting.VALUE_COLUMN)
        with opened(paths[0], options):
            raise InputError(Problem(str(paths[0]), "no column is known to hold what was generated", giving, naming))
    each = side_by_side({name: combined(readings, OUTPUT) for name, readings in parts.items()})
    output, intake = (each.filter(regex=f"^{side} ") for side in (_GENERATE, _PUMP))
    record = pd.DataFrame({_GENERATE: output.clip(lower=0).sum(axis=1, min_count=1)})
    # Without columns of its own, pumping shows as negative output, far beyond what a unit at rest draws.
    if not intake.empty or output.min().min() < -_AT_REST * output.max().max():
        record[_PUMP] = (output.clip(upper=0) if intake.empty else intake).abs().sum(axis=1, min_count=1)
        # Portals leave one side empty while the plant does the other.
        record = record.mask(record.isna() & (record.to_numpy()[:, ::-1] > 0), 0.0)
    # Where a unit pumps, portals leave its output empty.
    lacking = output.isna().any(axis=1) & output.notna().any(axis=1) & ~(intake.abs() > 0).any(axis=1)
    if lacking.any():
        when = f"in {lacking.sum():,} intervals, the first at {lacking.idxmax():%Y-%m-%d %H:%M} UTC"
        cause = f"{when}, some units have no value, and count as standing"
        _log.warning(Problem(str(paths[0]), cause, "fill them in if they ran"))
    net = record[_GENERATE].sub(record.get(_PUMP, 0.0), fill_value=0.0 if _PUMP in record else None)
    warn_if_implausible(net, parts[output.columns[0]])
    record.attrs = each.attrs
    return record


def _with_named_output(file: Opened) -> Opened:
    """Returns the file with the column that the user names headed as the plant's output, or as its intake."""
    column, options = named_heading(file)
    if column is None:
        return replace(file, options=options)
    said = words(_TECHNOLOGY.sub("", column))
    is_intake = _starts_with(said, vocabulary.PUMPING) and not _starts_with(said, vocabulary.GENERATING)
    role = _PUMP if is_intake else _GENERATE
    return replace(file, tables=with_roles(file.tables, Options(columns=((role, column),))), options=options)


def _selected(file: Opened) -> list[Offer]:
    """Returns the series of the file, or only those that have the words that the user selects, such as a plant's."""
    offers, select = find_offers(file, OUTPUT), file.options.select
    if not select:
        return offers
    if found := [offer for offer in offers if plain(offer.table.sheet) == plain(select)] or called(offers, select):
        return found
    raise InputError(f'{file.source}: nothing is called "{select}"; select a heading, a sheet or a label')


def _sides(offers: list[Offer], units: Collection[str]) -> list[tuple[str, Offer]]:
    """Returns the series that add up to the plant's output and its intake, each with its side."""
    # An export for a whole country names a technology in each heading, or on each row.
    rows = {offer: " ".join(offer.table.cells[offer.rows[:1]].flat) for offer in offers}
    ours = [offer for offer in offers if _role(offer) or _TECHNOLOGY.search(f"{_name(offer)} {rows[offer]}")]
    sides: dict[str, list[Offer]] = defaultdict(list)
    for offer in offers if all(map(_role, ours)) else ours:
        sides[_side(offer, units)].append(offer)
    sides[_GENERATE] = sides[_GENERATE] or sides[_NET] or sides[_UNNAMED]
    return [(side, offer) for side in (_GENERATE, _PUMP) for offer in _parts(sides[side], side, units)]


def _name(offer: Offer) -> str:
    return " ".join([*offer.parts, offer.table.group(offer.column), offer.table.heading(offer.column)])


def _role(offer: Offer) -> str:
    """Returns the side that a heading such as pump_mw or "pump_mw 2" gives in so many words, or else nothing."""
    return next((side for side in (_GENERATE, _PUMP) if re.fullmatch(rf"{side}( \S+)?", offer.heading)), "")


def _side(offer: Offer, units: Collection[str]) -> str:
    """Returns the side of a series: generation, pumping, net power or unnamed power, or "" for none of them."""
    name = _name(offer)
    said = words(re.sub(r"(?i)\d ?min\b", "", _TECHNOLOGY.sub("", name)))
    # In SMARD's export of consumption, the column has the same name as in that of generation.
    beside_load = _TECHNOLOGY.search(name) and offer.table.find(".*(netzlast|grid load).*")
    if _role(offer) and not words(" ".join(offer.parts)) & _BESIDE:
        return _role(offer)
    if said & _BESIDE or words(offer.heading) & vocabulary.CODE:
        return ""
    if beside_load or _starts_with(said, vocabulary.PUMPING):
        return _PUMP
    if "aggregated" in said or _starts_with(said, vocabulary.GENERATING):
        return _GENERATE
    if "net" in said:
        return _NET
    is_a_machine = re.fullmatch(rf"({_A_MACHINE})( no| nr)?", _without_designation(offer.heading, units))
    is_a_unit = is_a_machine or plain(offer.heading) in map(plain, units)
    is_alone = offer.is_likely and not (offer.evidence.lacking or offer.evidence.against)
    return _UNNAMED if is_a_unit or is_alone or find_unit(name) or find_unit(" ".join(offer.table.titles)) else ""


def _starts_with(said: set[str], beginnings: frozenset[str]) -> bool:
    return any(word.startswith(tuple(beginnings)) for word in said)


def _without_designation(heading: str, units: Collection[str]) -> str:
    """Returns a `plain` heading without what tells one unit from another."""
    names = "".join(rf"\b{re.escape(plain(unit))}\b|" for unit in units)
    return " ".join(re.sub(names + _DESIGNATION, "", re.sub(r"(?<=[a-z]{4})(?=\d)", " ", plain(heading))).split())


def _parts(offers: list[Offer], side: str, units: Collection[str]) -> list[Offer]:
    """Returns the series to add up for one side. Those for the whole plant may stand beside those for its units."""
    offers = [offer for offer in offers if offer.heading == side] or [each for each in offers if _role(each)] or offers
    offers = [offer for offer in offers if words(_name(offer)) & _METERED] or offers
    offers = [offer for offer in offers if words(offer.label) & _TOTAL] or offers
    offers = [offer for offer in offers if not words(offer.heading) & {"gross", "brutto"}] or offers
    # The same output may stand there as power and as energy.
    offers = [offer for offer in offers if not names_energy(offer.heading)] or offers
    if len({_without_designation(offer.heading, units) for offer in offers}) > 1:
        headings = ", ".join(dict.fromkeys(f'"{offer.heading}"' for offer in offers))
        cause = f"{headings} are added up as {side}, as if each were a part of the plant"
        naming = Remedy(f"name the right one with {Setting.COLUMN.with_entry(side, 'HEADING')}", Setting.COLUMN)
        _log.warning(Problem(offers[0].table.source, cause, "if they are not, delete the others", naming))
    return offers
