"""The series that a file offers, in its columns and among its rows, and the choice of the one that is meant.

A series is taken only on evidence. Without it the user is asked, and whatever the user names is taken.
"""

import logging
import re
from dataclasses import dataclass

import numpy as np

from hydroplan.errors import InputError, suggestion
from hydroplan.problems import Problem, Remedy, Setting
from hydroplan.readers.series.formats import Format
from hydroplan.readers.series.labels import BLANK, columns_holding, label_columns, series_rows
from hydroplan.readers.series.layout import Layout, date_column
from hydroplan.readers.series.options import AS_FOUND, Options, named_column
from hydroplan.readers.series.quantities import Quantity
from hydroplan.readers.series.value_columns import NAMED, Evidence, Rank, value_columns
from hydroplan.readers.tables import vocabulary
from hydroplan.readers.tables.cells import Column, Table, plain, words
from hydroplan.readers.tables.numbers import is_missing
from hydroplan.readers.tables.units import find_currencies, is_bare

_log = logging.getLogger("hydroplan")

#: More names than this help nobody in a message.
_LISTED = 40
_LATER_AUCTIONS = r".*\b(sequence ([2-9]|\d\d)|intraday)\b.*"


@dataclass(frozen=True, eq=False)
class Offer:
    """One series in one table."""

    table: Table
    market: Format
    layout: Layout
    dates: Column
    column: int
    rows: np.ndarray
    parts: tuple[str, ...]  # the names that set it apart from others
    evidence: Evidence = NAMED
    secondary: bool = False  # its format reads it only when it is selected

    @property
    def heading(self) -> str:
        return self.table.names[self.column]

    @property
    def label(self) -> str:
        """The name of the series, as the user sees it."""
        return " / ".join(self.parts) or self.heading

    @property
    def identity(self) -> str:
        """A plain form of the name, which is equal for all pieces of one series."""
        name = plain(" ".join(self.parts).removesuffix(f" {BLANK}"))
        return re.sub(" ?(without sequence|(sequence )+1)$", "", name)

    @property
    def rank(self) -> int:
        return self.evidence.rank + self.secondary

    @property
    def is_likely(self) -> bool:
        """Whether it could be read without being named."""
        return self.evidence.rank < Rank.COUNTER


def offers_in(
    table: Table, market: Format, layout: Layout, quantity: Quantity, options: Options = AS_FOUND
) -> list[Offer]:
    """Returns each series in a table that could be the quantity, and any other that the user may have selected."""
    dates, select = date_column(table, layout), options.select or ""
    given = {named_column(table, options.value_column): NAMED} if options.value_column else {}
    labels = [at for at in label_columns(table, market, layout, dates, quantity) if at not in given]
    area = [table.names[at] for at in table.find(market.area)]

    def offers_by(labels: list[int]) -> list[Offer]:
        columns = given or value_columns(table, market, layout.temporal.union(labels), quantity)
        ranks = [evidence.rank for evidence in columns.values()]
        # A file of thousands of nodes has too many series of other things to list them all.
        spoken = {at for at in columns if select and words(table.names[at]) & words(select)}
        columns = {at: evidence for at, evidence in columns.items() if evidence.rank < Rank.OTHER or at in spoken}
        offers = []
        for key, rows in series_rows(table, labels, market).items():
            for at, evidence in columns.items():
                name = table.names[at]
                alone = evidence.rank < Rank.COUNTER and sum(rank <= evidence.rank for rank in ranks) == 1
                needs_name = not alone or (key and quantity.gauged) or not (key or area or is_bare(name))
                parts = (*area, *key, name) if needs_name else (*area, *key)
                secondary = _is_secondary(market, plain(" ".join(parts)))
                offers.append(Offer(table, market, layout, dates, at, rows, parts, evidence, secondary))
        return offers

    offers = offers_by(labels)
    if select and not called(offers, select):
        values = {offer.column for offer in offers if offer.evidence.rank <= Rank.VALUE}
        further = columns_holding(table, select, layout.temporal.union(labels, values))
        for more in [[at] for at in further] + [further] * (len(further) > 1):
            if called(finer := offers_by(labels + more), select):
                return finer
    return offers


def choose(offers: list[Offer], options: Options, source: str, quantity: Quantity) -> list[Offer]:
    """Returns the pieces of the one series that is meant."""
    select = options.select or ""
    likely = [offer for offer in offers if offer.is_likely]
    if plain(select) and (sheets := [offer for offer in likely if plain(offer.table.sheet) == plain(select)]):
        likely, select = sheets, ""
    named = _selected(offers, select, source, quantity) if plain(select) else []
    if not (named or likely):
        raise InputError(unknown_column(offers[0].table, offers[0].layout, quantity))
    chosen = _best(named or likely)
    if len({offer.identity for offer in chosen}) > 1:
        cause = f'"{select}" fits several series' if named else "there are several series"
        raise InputError(_which_series(source, cause, chosen))
    _check_evidence(chosen[0], select if named else "", quantity)
    if re.fullmatch(_LATER_AUCTIONS, chosen[0].identity) and not re.search(r"sequence|intraday|\b\d+$", plain(select)):
        cause = f'there are only prices of "{chosen[0].label}", which is not the coupled day-ahead auction'
        naming = Remedy(f"name this one with {Setting.SELECT}", Setting.SELECT)
        _log.warning(Problem(source, cause, "export sequence 1", naming))
    return chosen


def called(offers: list[Offer], name: str) -> list[Offer]:
    """Returns the offers that have this name or, if none has, those that have all of its words.

    A series of something else than the quantity is found only by its whole heading.
    """
    wanted, squeezed = set(plain(name).split()), plain(name).replace(" ", "")
    offers = [
        offer for offer in offers if offer.evidence.rank < Rank.OTHER or set(plain(offer.heading).split()) <= wanted
    ]
    exact = [offer for offer in offers if squeezed in _exact_names(offer)]
    return (
        exact
        or [offer for offer in offers if wanted and wanted <= words(offer.label)]
        or [offer for offer in offers if wanted and wanted <= _all_words(offer)]
    )


def unknown_column(table: Table, layout: Layout, quantity: Quantity) -> Problem:
    """Returns the problem of a table in which no column is known to hold the quantity."""
    free = [at for at in range(len(table.names)) if at not in layout.temporal]
    numeric = [table.names[at] for at in free if any(re.search(r"\d", cell) for cell in table.sample(at))]
    place, adding = f"{table.source}, {table.row_word} {table.lines[0]}", f"add a column of the {quantity.name}"
    if not numeric:
        return Problem(place, f"no column holds {quantity.name} as numbers", adding)
    example = numeric[0] if len(numeric) == 1 else "HEADING"
    naming = Remedy(
        f"if it is among {_quoted(numeric)}, name it with {Setting.VALUE_COLUMN.with_value(example)}",
        Setting.VALUE_COLUMN,
        choices=numeric,
    )
    return Problem(place, f"no column holds {quantity.name}, as far as the headings and units say", adding, naming)


def _selected(offers: list[Offer], select: str, source: str, quantity: Quantity) -> list[Offer]:
    """Returns the offers that `select` names, or none if the file has nothing to select from."""
    likely = [offer for offer in offers if offer.is_likely]
    if found := called(offers, select) or [offer for offer in likely if plain(select) in plain(offer.label)]:
        return found
    # A scenario's choice of zone also meets plain files, which have no zone to choose.
    if likely and not any(offer.identity for offer in likely):
        return []
    if found := [offer for offer in offers if set(plain(select).split()) <= _all_words(offer)]:
        return found
    if not likely:
        raise InputError(unknown_column(offers[0].table, offers[0].layout, quantity))
    hint = suggestion(select, dict.fromkeys(offer.label for offer in likely))
    cause = f'nothing is called "{select}"' + (f" ({hint})" if hint.endswith("?") else "")
    raise InputError(_which_series(source, cause, likely))


def _check_evidence(offer: Offer, select: str, quantity: Quantity) -> None:
    """Refuses a column of something else that the user has not named, and says so if a column is taken on trust."""
    table, evidence = offer.table, offer.evidence
    is_named = bool(select) and (bool(words(select) & words(offer.heading)) or plain(select) in plain(offer.heading))
    heading = " / ".join(filter(None, (table.group(offer.column), offer.heading)))
    confirming = Remedy(f"confirm it with {Setting.VALUE_COLUMN.with_value(offer.heading)}", Setting.VALUE_COLUMN)
    if (evidence.against or not offer.is_likely) and not is_named:
        raise InputError(unknown_column(table, offer.layout, quantity))
    if evidence.against and quantity.priced:
        cause = f'"{heading}" is read as prices, though its heading names something else'
        _log.warning(Problem(table.source, cause, "export the prices instead", confirming))
    elif evidence.lacking and not is_named:
        cause = f'"{heading}" is read as the {quantity.name}, as nothing else could be, but no heading says so clearly'
        _log.warning(Problem(table.source, cause, f'put "{quantity.name}" in its heading', confirming))
    elif quantity.priced and evidence.rank == Rank.VALUE and (label := _label_of_something_else(offer)):
        cause = f'"{heading}" is read as prices, though its rows are labelled "{label}"'
        _log.warning(Problem(table.source, cause, "export the prices instead", confirming))


def _label_of_something_else(offer: Offer) -> str | None:
    """Returns a text on all the offer's rows that names demand, flow or a volume, unless they also speak of prices."""
    cells = offer.table.cells
    first = " ".join(cells[offer.rows[0]])
    if words(first) & vocabulary.PRICE or find_currencies(first):
        return None
    others = vocabulary.DEMAND | vocabulary.INFLOW | vocabulary.VOLUME
    for at, cell in enumerate(cells[offer.rows[0]]):
        # A "load zone" and "base load" have prices.
        is_other = words(cell) & others and not words(cell) & (vocabulary.PLACE | vocabulary.EXTREMES)
        if is_other and (cells[offer.rows, at] == cell).all():
            return str(cell)
    return None


def _is_secondary(market: Format, name: str) -> bool:
    """Returns whether the series with this `plain` name is read only when it is selected."""
    return bool(
        (market.first_auction and re.fullmatch(_LATER_AUCTIONS, name))
        or (market.secondary and re.fullmatch(market.secondary, name))
        or (market.primary and not re.fullmatch(market.primary, name))
    )


def _best(offers: list[Offer]) -> list[Offer]:
    """Returns the offers of the lowest rank, preferring those that stand in a first table and have values."""
    lowest = min(offer.rank for offer in offers)
    best = [offer for offer in offers if offer.rank == lowest]
    if first := [offer for offer in best if not offer.table.below]:
        for table in dict.fromkeys(offer.table for offer in best if offer.table.below):
            if not words(" ".join([*table.names, *table.titles, *table.cells[0]])) & vocabulary.SUMMARY:
                place = f"{table.source}, {table.row_word} {table.lines[0]}"
                alike = "to read it, give it the same header as the first"
                naming = Remedy(f"name its header with {Setting.HEADER_ROW}", Setting.HEADER_ROW)
                _log.warning(Problem(place, "this second table is left out", alike, naming))
        best = first
    return [offer for offer in best if _has_values(offer)] or best[:1]


def _has_values(offer: Offer) -> bool:
    return not all(is_missing(cell.strip()) for cell in offer.table.cells[offer.rows, offer.column])


def _exact_names(offer: Offer) -> set[str]:
    """Returns each name of an offer in full, without its unit, and without a prefix such as BZN|."""
    names = {offer.label, offer.heading, *offer.parts}
    names |= {re.split(r"[\[(]", name)[0] for name in names}
    return {plain(short).replace(" ", "") for name in names for short in (name, name.rpartition("|")[2])}


def _all_words(offer: Offer) -> set[str]:
    return words(f"{offer.label} {offer.heading} {offer.table.group(offer.column)}")


def _which_series(source: str, cause: str, offers: list[Offer]) -> Problem:
    labels = list(dict.fromkeys(re.sub(r" ?\[.*?/[kM]Wh\].*", "", offer.label) for offer in offers))
    if not Setting.SELECT.is_offered:
        return Problem(source, cause, f"keep only one of them in the file: {_quoted(labels)}")
    selecting = Remedy(f"give {Setting.SELECT} as one of: {_quoted(labels)}", Setting.SELECT, choices=labels[:_LISTED])
    return Problem(source, cause, selecting)


def _quoted(names: list[str]) -> str:
    more = f" and {len(names) - _LISTED:,} more" if len(names) > _LISTED else ""
    return ", ".join(f'"{name}"' for name in names[:_LISTED]) + more
