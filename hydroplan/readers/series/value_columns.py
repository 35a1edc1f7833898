"""The evidence for taking a column as the quantity that is wanted: its heading, its unit, or a known format."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from enum import IntEnum

from hydroplan.readers.series.formats import Format
from hydroplan.readers.series.quantities import RESERVE_PRICE, Quantity
from hydroplan.readers.tables import vocabulary
from hydroplan.readers.tables.cells import Table, last_word, plain, words
from hydroplan.readers.tables.numbers import is_missing
from hydroplan.readers.tables.units import find_currencies, find_unit, is_amount, is_bare, names_energy

#: Units of things that no reader wants, such as levels, temperatures and shares.
_FOREIGN_UNIT = re.compile(r"%|°[CF]|[\[(] ?([cm]?m|ft|Hz|kV|t|m/s|deg ?[CF]) ?[\])]")


class Rank(IntEnum):
    """How well a column is known to hold the quantity. The lowest is meant, unless the user selects another."""

    NAMED = 0  # by its heading, a unit of price, the format or the user
    NAMED_BUT_TEXT = 1  # a price column full of typing errors is reported, not passed over
    VALUE = 2  # headed "value", or by a fitting unit and nothing else
    UNNAMED = 3
    EXTREME = 4  # a minimum or a maximum
    COUNTER = 5  # from here on, a column is read only if the user names it
    OTHER = 6


@dataclass(frozen=True)
class Evidence:
    """What speaks for a column."""

    rank: Rank
    lacking: bool = False  # nothing says that it is the quantity, though the table has other numbers
    against: bool = False  # its heading names something else


NAMED = Evidence(Rank.NAMED)


def value_columns(table: Table, market: Format, taken: Collection[int], quantity: Quantity) -> dict[int, Evidence]:
    """Returns the evidence for each column that could hold values. Those that are `taken` hold times or labels."""
    free = [at for at in range(len(table.names)) if at not in taken]
    if quantity.priced and (known := table.find(market.prices)):
        return {at: NAMED if at in known else Evidence(Rank.OTHER) for at in sorted({*free, *known})}
    samples = {at: table.sample(at) for at in free}
    numeric = [at for at, cells in samples.items() if any(map(is_amount, cells))]
    counters = [at for at in numeric if _counts(table, at, samples[at], quantity, alone=len(numeric) == 1)]
    measured = [at for at in numeric if at not in counters and not _words_of(table.names[at]) & vocabulary.EXTREMES]
    alone = len(measured) <= 1 and not _is_titled_otherwise(table, quantity)
    found = {at: _evidence(table, at, samples[at], quantity, alone) for at in free if at not in counters}
    found |= dict.fromkeys(counters, Evidence(Rank.COUNTER))
    return {at: evidence for at in free if (evidence := found[at])}


def _evidence(table: Table, at: int, cells: list[str], quantity: Quantity, alone: bool) -> Evidence | None:
    """Returns the evidence for one column, or None if it holds no values of any kind."""
    heading, priced = table.heading(at), quantity.priced
    # What looks like an upper row of the header may be a title, so it counts only where it is clear.
    above = words(table.group(at))
    name = _words_of(heading) | (set() if above & quantity.words else above & vocabulary.VOLUME)
    says_so = bool(words(heading) & quantity.words)
    unit = find_unit(heading, priced=priced and says_so)
    fits = unit is not None and unit.name in quantity.units
    other = bool(name & _other_words(quantity) or _FOREIGN_UNIT.search(heading))
    numeric, empty = any(map(is_amount, cells)), all(map(is_missing, cells))
    if not numeric and (name & (vocabulary.PLACE | vocabulary.UNIT) or last_word(heading) in vocabulary.CODE):
        return None
    if (unit and not fits) or (other and not says_so and not fits):
        # Beside the output of wind or water, a column of unknown name is as likely another plant's as the demand.
        rival = numeric and not unit and quantity.words >= vocabulary.DEMAND and name & vocabulary.SUPPLY
        return Evidence(Rank.UNNAMED if rival else Rank.OTHER, against=True) if numeric else None
    if numeric and name & vocabulary.EXTREMES:
        return Evidence(Rank.EXTREME, lacking=not (says_so or fits or alone))
    if not other and (says_so or (fits and priced)):
        if quantity is RESERVE_PRICE and names_energy(heading):  # the price of the energy that is called
            return Evidence(Rank.UNNAMED)
        if numeric or empty:
            return NAMED
        return Evidence(Rank.NAMED_BUT_TEXT) if priced or re.search(r"\d", "".join(cells)) else None
    if not numeric:
        return None
    if not other and ((name and name <= vocabulary.VALUE) or (fits and is_bare(heading)) or above & quantity.words):
        return Evidence(Rank.VALUE)
    # A volume may be one of water, or weigh a price.
    doubtful = name & _other_words(quantity) & (vocabulary.OTHER - vocabulary.VOLUME) or _FOREIGN_UNIT.search(heading)
    return Evidence(Rank.UNNAMED, lacking=bool(doubtful) or not (says_so or fits or alone))


def _words_of(heading: str) -> set[str]:
    """Returns the words of a heading, but for the "min" of "15 min", which is no minimum."""
    return words(re.sub(r"(?i)(?<=\d)[ _-]?min\b", "", heading))


def _other_words(quantity: Quantity) -> frozenset[str]:
    """Returns the words for things that may stand beside the quantity."""
    others = vocabulary.OTHER | vocabulary.SUPPLY | vocabulary.PRICE | vocabulary.DEMAND | vocabulary.INFLOW
    if quantity.priced:  # a tariff has prices for import and export
        others -= {"import", "export"}
    return others - quantity.words - ({"capacity"} if quantity is RESERVE_PRICE else set())


def _counts(table: Table, at: int, cells: list[str], quantity: Quantity, alone: bool) -> bool:
    """Returns whether a column's whole numbers are codes or counts, as under "meter id" or LOAD_TYPE."""
    heading = table.heading(at)
    if not all(map(str.isdigit, cells)) or find_unit(heading):
        return False
    name, constant = words(heading), len(cells) > 1 and len(set(cells)) == 1
    if last_word(heading) in vocabulary.CODE or (constant and not alone and last_word(heading) in vocabulary.PLACE):
        return True
    if name & quantity.words or name <= vocabulary.VALUE:
        return False
    if table.names[at] == f"column {at + 1}":
        return not alone
    if "index" in name and len(table) > 1 and not constant:  # which may also be a price index
        first, second = table.column(at).cells[:2]
        return first.isdigit() and second.isdigit() and abs(int(first) - int(second)) == 1
    counting = {word for word in plain(heading).split() if not word.isdigit()} - {"of"}
    named_so = name & vocabulary.IDENTIFIER or (counting and counting <= vocabulary.COUNTER | vocabulary.TIME)
    return bool(named_so or (not alone and (constant or name & vocabulary.COUNTER)))


def _is_titled_otherwise(table: Table, quantity: Quantity) -> bool:
    """Returns whether a table of supposed prices has titles that speak of volumes, and not of prices."""
    title = " ".join(table.titles)
    said = words(title) if quantity.priced else set()
    return bool(said & vocabulary.VOLUME) and not (said & quantity.words or find_currencies(title))
