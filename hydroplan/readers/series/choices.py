"""The series that a file offers, in its columns and among its rows, and the choice of the one that is meant."""

import logging
import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hydroplan.errors import InputError, suggestion
from hydroplan.problems import Problem, Remedy, Setting
from hydroplan.readers.series.formats import Format
from hydroplan.readers.series.layout import Layout, date_column
from hydroplan.readers.series.quantities import RESERVE_PRICE, Quantity
from hydroplan.readers.tables import vocabulary
from hydroplan.readers.tables.cells import Column, Table, plain, words
from hydroplan.readers.tables.numbers import is_missing
from hydroplan.readers.tables.units import find_unit, is_amount, is_bare, names_energy

_log = logging.getLogger("hydroplan")

#: More names than this help nobody in a message.
_LISTED = 40
#: Ranks of columns, from the likeliest. A price column full of typing errors is reported, not passed over.
_NAMED, _NAMED_BUT_TEXT, _VALUE, _UNNAMED, _EXTREME, _COUNTER = range(6)
#: A key makes at least this many times more rows distinct; a note tells apart only the repeated hour.
_KEY_GAIN = 1.5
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
    rank: int  # the lowest is meant, unless another is selected

    @property
    def label(self) -> str:
        """The name of the series, as the user sees it."""
        return " / ".join(self.parts) or self.table.names[self.column]

    @property
    def identity(self) -> str:
        """A plain form of the name, which is equal for all pieces of one series."""
        return re.sub(" ?(without sequence|(sequence )+1)$", "", plain(" ".join(self.parts)))


def offers_in(
    table: Table, market: Format, layout: Layout, quantity: Quantity, column: int | None = None
) -> list[Offer]:
    """Returns each series in a table that could be the quantity.

    `column` is the column with the values, if the user has named it.
    """
    dates = date_column(table, layout)
    keys = [at for at in _keys(table, market, layout, dates) if at != column]
    ranks = {column or 0: _NAMED}
    if column is None:
        ranks = _value_columns(table, market, layout.temporal.union(keys), quantity)
    area = [table.names[at] for at in table.find(market.area)]
    offers = []
    for key, rows in _groups(table, keys, market).items():
        for at, rank in ranks.items():
            name = table.names[at]
            alone = sum(other <= rank for other in ranks.values()) == 1
            needs_name = not alone or (key and quantity.gauged) or not (key or area or is_bare(name))
            parts = (*area, *key, name) if needs_name else (*area, *key)
            secondary = _is_secondary(market, plain(" ".join(parts)))
            offers.append(Offer(table, market, layout, dates, at, rows, parts, rank + secondary))
    return offers


def choose(offers: list[Offer], select: str | None, source: str) -> list[Offer]:
    """Returns the pieces of the one series that is meant."""
    wanted = plain(select or "")
    if wanted and (sheets := [offer for offer in offers if plain(offer.table.sheet) == wanted]):
        offers, wanted = sheets, ""
    if wanted:
        partial = called(offers, wanted) or [offer for offer in offers if wanted in plain(offer.label)]
        # A scenario's choice of zone also meets plain files, which have no zone to choose.
        if not partial and any(offer.identity for offer in offers if offer.rank < _COUNTER):
            offers = [offer for offer in offers if offer.rank < _COUNTER]
            labels = list(dict.fromkeys(offer.label for offer in offers))
            hint = suggestion(select or "", labels)
            cause = f'nothing is called "{select}"' + (f" ({hint})" if hint.endswith("?") else "")
            raise InputError(_which_series(source, cause, offers))
        offers = partial or offers
    offers = _best(offers)
    if len({offer.identity for offer in offers}) > 1:
        cause = f'"{select}" fits several series' if wanted else "there are several series"
        raise InputError(_which_series(source, cause, offers))
    if re.fullmatch(_LATER_AUCTIONS, offers[0].identity) and not re.search(r"sequence|intraday|^\d+$", wanted):
        cause = f'there are only prices of "{offers[0].label}", which is not the coupled day-ahead auction'
        naming = Remedy(f"name this one with {Setting.SELECT}", Setting.SELECT)
        _log.warning(Problem(source, cause, "export sequence 1", naming))
    return offers


def called(offers: list[Offer], name: str) -> list[Offer]:
    """Returns the offers that have this name or, if none has, those that have all of its words."""
    exact = [offer for offer in offers if plain(name).replace(" ", "") in _exact_names(offer)]
    return exact or [offer for offer in offers if plain(name) and set(plain(name).split()) <= words(offer.label)]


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
            if not words(" ".join([*table.names, *table.titles])) & vocabulary.SUMMARY:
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
    names = {offer.label, offer.table.names[offer.column], *offer.parts}
    names |= {re.split(r"[\[(]", name)[0] for name in names}
    return {plain(short).replace(" ", "") for name in names for short in (name, name.rpartition("|")[2])}


def _which_series(source: str, cause: str, offers: list[Offer]) -> Problem:
    labels = list(dict.fromkeys(re.sub(r" ?\[.*?/[kM]Wh\].*", "", offer.label) for offer in offers))
    more = f" and {len(labels) - _LISTED:,} more" if len(labels) > _LISTED else ""
    listed = ", ".join(f'"{label}"' for label in labels[:_LISTED]) + more
    if not Setting.SELECT.is_offered:
        return Problem(source, cause, f"keep only one of them in the file: {listed}")
    selecting = Remedy(f"give {Setting.SELECT} as one of: {listed}", Setting.SELECT, choices=labels[:_LISTED])
    return Problem(source, cause, selecting)


def _keys(table: Table, market: Format, layout: Layout, dates: Column) -> list[int]:
    """Returns the columns that say which series a row belongs to."""
    if market.labels:
        return [at for pattern in market.labels for at in table.find(pattern)[:1]]
    texts = [at for at in range(len(table.names)) if at not in layout.temporal and _is_key_like(table, at)]
    if not texts:
        return []
    within = [at for at in (layout.time, layout.number, layout.minute, layout.quarter) if at is not None]
    rows = pd.DataFrame({layout.date[0]: dates.cells} | {at: table.cells[:, at] for at in within}, dtype=object)
    keys, distinct = [], len(rows.drop_duplicates())
    for at in sorted(texts, key=lambda at: not words(table.names[at]) & vocabulary.PLACE):
        widened = pd.concat([rows, pd.Series(table.cells[:, at], name=at, dtype=object)], axis=1)
        count = len(widened.drop_duplicates())
        if words(table.names[at]) & vocabulary.PLACE or count >= _KEY_GAIN * distinct:
            keys.append(at)
            rows, distinct = widened, count
    return keys


def _is_key_like(table: Table, at: int) -> bool:
    name, cells = words(table.names[at]), table.sample(at)
    if name & vocabulary.PLACE and name <= vocabulary.PLACE | vocabulary.COUNTER:
        return bool(cells)  # even if its nodes are numbers
    return not all(map(is_missing, cells)) and not any(map(is_amount, cells))


def _groups(table: Table, keys: list[int], market: Format) -> dict[tuple[str, ...], np.ndarray]:
    """Returns the rows of each combination of keys."""
    if not keys or not len(table):
        return {(): np.arange(len(table))}
    extra = table.find(market.tie_breaker)[:1]
    columns = [table.column(at).cells for at in keys + extra]
    codes = np.zeros(len(table), dtype=np.int64)
    for cells in columns:
        codes = pd.factorize(codes * len(table) + pd.factorize(cells)[0])[0]
    groups = np.split(np.argsort(codes, kind="stable"), np.cumsum(np.bincount(codes))[:-1])
    names = [tuple(cells[rows[0]] or "(blank)" for cells in columns) for rows in groups]
    short = [name[: len(keys)] for name in names]
    tied = pd.Series(short).duplicated(keep=False)
    return {(name if tie else key): rows for name, key, tie, rows in zip(names, short, tied, groups, strict=True)}


def _value_columns(table: Table, market: Format, taken: frozenset[int], quantity: Quantity) -> dict[int, int]:
    """Returns the columns that could hold the quantity, each with its rank."""
    priced = quantity.priced
    if priced and market.prices:
        return dict.fromkeys(table.find(market.prices), 0)
    others = (vocabulary.OTHER | vocabulary.PRICE | vocabulary.DEMAND | vocabulary.INFLOW) - quantity.words
    if quantity is RESERVE_PRICE:
        others -= {"capacity"}
    ranks = {}
    for at in range(len(table.names)):
        name, cells = words(table.heading(at)), table.sample(at)
        says_so = bool(name & quantity.words)
        unit = find_unit(table.heading(at), priced=priced and says_so)
        fits = unit is not None and unit.name in quantity.units
        if at in taken or (unit and not fits) or (name & others and not says_so and not fits):
            continue
        numeric = any(map(is_amount, cells))
        empty = all(map(is_missing, cells))
        whole = all(map(str.isdigit, cells)) and not (fits or says_so)
        if (whole and name & vocabulary.IDENTIFIER) or (not numeric and name & (vocabulary.PLACE | vocabulary.UNIT)):
            continue
        if numeric and name & vocabulary.EXTREMES:
            ranks[at] = _EXTREME
        elif not name & others and (says_so or (fits and priced)):
            if numeric or empty or priced or re.search(r"\d", "".join(cells)):
                ranks[at] = _NAMED if numeric or empty else _NAMED_BUT_TEXT
        elif numeric:
            constant = len(cells) > 1 and len(set(cells)) == 1
            counts = name & (vocabulary.COUNTER | vocabulary.TIME) or constant
            if name and name <= vocabulary.VALUE:
                ranks[at] = _VALUE
            elif counts and whole:
                ranks[at] = _COUNTER
            else:
                ranks[at] = _UNNAMED
    if quantity is RESERVE_PRICE:  # the price of the energy that is called may stand beside that of holding it ready
        for at in ranks:
            if names_energy(table.heading(at)):
                ranks[at] = max(ranks[at], _UNNAMED)
    return ranks
