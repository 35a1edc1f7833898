"""The reader of what a plant really generated and pumped, from its own table or a portal's export."""

import re
from collections import defaultdict

import pandas as pd

from hydroplan.errors import InputError
from hydroplan.readers.files import Paths, expand
from hydroplan.readers.series.choices import Offer
from hydroplan.readers.series.joining import side_by_side
from hydroplan.readers.series.options import checked_options
from hydroplan.readers.series.pipeline import Reading, combined, find_offers, read_offers, tables_of
from hydroplan.readers.series.quantities import OUTPUT
from hydroplan.readers.tables import vocabulary
from hydroplan.readers.tables.cells import plain, words
from hydroplan.readers.tables.units import find_unit

_GENERATE, _PUMP, _NET, _UNNAMED = "generate_mw", "pump_mw", "net", "unnamed"
_TECHNOLOGY = re.compile(r"pumped[ _-]?storage|pumpspeicher\w*", re.I)
#: Columns of power or energy that are neither output nor intake.
_BESIDE = {
    "level",
    "storage",
    "content",
    "inflow",
    "spill",
    "reserve",
    "sold",
    "capacity",
    "available",
    "fullstand",
    "installed",
    "speicherinhalt",
    "zufluss",
}

_TOTAL = {"total", "sum", "summe", "gesamt"}
#: Of its greatest output, a plant at rest draws less than this.
_AT_REST = 0.05


def read_record(files: Paths, timezone: str) -> pd.DataFrame:
    """Returns `generate_mw` and, if the files have it, `pump_mw`, both positive and summed over the units."""
    options = checked_options(timezone=timezone)
    paths = expand(files)
    parts: dict[str, list[Reading]] = defaultdict(list)
    for path in paths:
        for side, offer in _sides(find_offers(tables_of(path), str(path), OUTPUT)):
            parts[f"{side} {offer.identity}"] += read_offers([offer], OUTPUT, options)
    if not any(name.startswith(_GENERATE) and readings for name, readings in parts.items()):
        raise InputError(
            f"{paths[0]}: no column holds what was generated; give a table of time, {_GENERATE} and, if it is known, "
            f"{_PUMP}"
        )
    units = side_by_side({name: combined(readings, OUTPUT) for name, readings in parts.items() if readings})
    output, intake = (units.filter(regex=f"^{side} ") for side in (_GENERATE, _PUMP))
    record = pd.DataFrame({_GENERATE: output.clip(lower=0).sum(axis=1, min_count=1)})
    # Without columns of its own, pumping shows as negative output, far beyond what a unit at rest draws.
    if not intake.empty or output.min().min() < -_AT_REST * output.max().max():
        record[_PUMP] = (output.clip(upper=0) if intake.empty else intake).abs().sum(axis=1, min_count=1)
        # Portals leave one side empty while the plant does the other.
        record = record.mask(record.isna() & (record.to_numpy()[:, ::-1] > 0), 0.0)
    record.attrs = units.attrs
    return record


def _sides(offers: list[Offer]) -> list[tuple[str, Offer]]:
    """Returns the series that add up to the plant's output and its intake, each with its side."""
    names = {offer: " ".join([*offer.parts, offer.table.heading(offer.column)]) for offer in offers}
    # An export for a whole country names a technology in each heading, or on each row.
    rows = {offer: " ".join(offer.table.cells[offer.rows[:1]].flat) for offer in offers}
    ours = [offer for offer in offers if _TECHNOLOGY.search(f"{names[offer]} {rows[offer]}")]
    sides: dict[str, list[Offer]] = defaultdict(list)
    for offer in ours or offers:
        sides[_side(offer, names[offer])].append(offer)
    sides[_GENERATE] = sides[_GENERATE] or sides[_NET] or sides[_UNNAMED]
    return [(side, offer) for side in (_GENERATE, _PUMP) for offer in _totals(sides[side], side) or sides[side]]


def _side(offer: Offer, name: str) -> str:
    """Returns the side of a series: generation, pumping, net power or unnamed power, or "" for none of them."""
    said = words(_TECHNOLOGY.sub("", name))
    # In SMARD's export of consumption, the column has the same name as in that of generation.
    beside_load = _TECHNOLOGY.search(name) and offer.table.find(".*(netzlast|grid load).*")
    if said & _BESIDE:
        return ""
    if beside_load or any(word.startswith(tuple(vocabulary.PUMPING)) for word in said):
        return _PUMP
    if "aggregated" in said or any(word.startswith(tuple(vocabulary.GENERATING)) for word in said):
        return _GENERATE
    if "net" in said:
        return _NET
    return _UNNAMED if find_unit(name) or find_unit(" ".join(offer.table.titles)) else ""


def _totals(offers: list[Offer], side: str) -> list[Offer]:
    """Returns the columns for the whole plant, which may stand beside those for its units."""
    return [offer for offer in offers if plain(offer.label) == plain(side) or words(offer.label) & _TOTAL]
