"""The values of a chosen series, in standard units, with their currency."""

import logging
import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hydroplan.errors import InputError
from hydroplan.readers.series.formats import OWN_TABLE, Format
from hydroplan.readers.series.quantities import RESERVE_PRICE, Quantity
from hydroplan.readers.tables import vocabulary
from hydroplan.readers.tables.cells import Column, Table, words
from hydroplan.readers.tables.numbers import parse_numbers
from hydroplan.readers.tables.stamps import HOUR
from hydroplan.readers.tables.units import (
    Unit,
    find_currencies,
    find_unit,
    is_unclear_price,
    is_unit,
    names_energy,
    split_units,
)

_log = logging.getLogger("hydroplan")

#: In these, a price is seldom in the thousands, let alone every price of a file.
_STRONG_CURRENCIES = {"EUR", "USD", "GBP", "CHF", "AUD", "NZD", "CAD"}
#: Multiplying by 1000 turns 0.1234 into 123.39999999999999; no source has this many decimals.
_DECIMALS = 9
_AMOUNT = re.compile(r"(?<![\w./-])\d{1,3}([.,]\d+)? ?([^\W\d]+|[€$£]) ?(/|per|pro|je) ?[km]wh", re.I)

#: EUR/MW, but not (EUR/MW)/h or "per MW and hour".
_PER_MW = re.compile(r"(/|per|pro|je)[ _]?MW(?![a-z])(?![\W_]*((and|und|per|pro)[ _])?(h|hr|hour|stunde)\b)", re.I)


@dataclass(frozen=True, eq=False)
class Measures:
    values: np.ndarray
    unit: Unit | None
    currencies: dict[str, str]  # each with the place where it first appears


def read_measures(table: Table, at: int, market: Format, quantity: Quantity) -> Measures:
    column, beside = split_units(table.column(at))
    priced = quantity.priced
    # CAISO calls its price column MW.
    heading = "" if priced and market.prices and not _is_priced(table.heading(at)) else table.heading(at)
    notes = dict.fromkeys(beside, table.source) | _row_units(table, column)
    unit = _unit(table, heading, list(notes), quantity)
    currencies = _currencies(notes) or _currencies({heading: table.source}) if priced else {}
    if priced and not currencies.keys() - {"$"}:
        titled = _currencies(dict.fromkeys(table.titles, table.source))
        usual = {market.currency: table.source} if market.currency else {}
        currencies = (titled if len(titled) == 1 and not currencies else usual) or currencies
    small = priced and (currencies.keys() <= _STRONG_CURRENCIES | {"$"} or (unit and unit.factor > 1))
    values = parse_numbers(column, mostly_small=bool(small))
    if not quantity.signed:
        column.refuse(values < 0, f"but {quantity.name} cannot be negative; give 0, or leave the cell empty")
    for volume in table.find(market.volume):
        values[(values == 0) & (parse_numbers(table.column(volume), mostly_small=True) == 0)] = np.nan
    if unit and unit.factor != 1:
        values = values * unit.factor
        values = np.round(values, _DECIMALS) if priced else values
    if quantity is RESERVE_PRICE and _PER_MW.search(" ".join([heading, *notes])):
        unit = Unit("price", total=True)
    return Measures(values, unit, currencies)


def per_hour(measures: Measures, seconds: np.ndarray, market: Format, place: str) -> np.ndarray:
    """The values, with any totals spread over the hours of their rows."""
    if not (measures.unit and measures.unit.total):
        return measures.values
    if measures.unit.name == "price" and market is OWN_TABLE and (usual := np.nanmedian(seconds)) != HOUR:
        # People write "per MW" for a block's whole price, but quote quarter-hours by the hour.
        reading = "for the whole of its row's block" if usual > HOUR else "for an hour"
        _log.warning(f"{place}: each price per MW is read as {reading}; head the column EUR/MW/h if it is per hour")
        if usual < HOUR:
            return measures.values
    return measures.values * HOUR / seconds


def one_currency(currencies: dict[str, str]) -> str | None:
    """The currency of all the prices. A bare $ agrees with any dollar, and names none."""
    codes = {code: place for code, place in currencies.items() if code != "$"}
    if len(codes) > 1 or ("$" in currencies and any(not code.endswith("D") for code in codes)):
        (one, here), (other, there) = list((codes if len(codes) > 1 else currencies).items())[:2]
        raise InputError(
            f"{there}: prices are in {other}, but in {one} in {here}; mixed currencies cannot be joined, so "
            "convert them or export all in one currency"
        )
    return next(iter(codes), None)


def _is_priced(heading: str) -> bool:
    unit = find_unit(heading, priced=True)
    return unit is not None and unit.name == "price"


def _currencies(texts: dict[str, str]) -> dict[str, str]:
    found: dict[str, str] = {}
    for text, place in texts.items():
        for code in sorted(find_currencies(text)) or ["$"] * ("$" in text):
            found.setdefault(code, place)
    return found


def _row_units(table: Table, values: Column) -> dict[str, str]:
    """What columns of units or currencies say in the rows that have a value, and where they first say it."""
    columns = [table.column(at) for at, name in enumerate(table.names) if words(name) & vocabulary.UNIT]
    columns = [column for column in columns if not words(column.name) & vocabulary.PRICE]
    if not columns:
        return {}
    rows = np.flatnonzero(values.shaped(re.compile("0").search))
    texts = pd.DataFrame({at: column.cells[rows] for at, column in enumerate(columns)}, dtype=object)
    found = {}
    for row, *cells in texts.drop_duplicates().itertuples():
        units = [cell for cell in cells if is_unit(cell) or re.search(r"(?i)/ ?[km]wh$", cell)]
        if units:
            found[" ".join(units)] = f"{values.place} {values.lines[rows[row]]}"
    return found


def _unit(table: Table, heading: str, notes: list[str], quantity: Quantity) -> Unit | None:
    priced = quantity.priced
    texts = [f"{note} {heading}".strip() for note in notes] or [heading]
    if priced and not any(map(names_energy, texts)):
        titles = [title for title in table.titles if re.search(r"(?i)(/|per|pro|je) ?([km]wh|kilowatt)", title)]
        # "Prices 2025 in ct/kWh" gives the unit, but not "Without the fee of 2.5 ct/kWh".
        titles = [title for title in titles if not _AMOUNT.search(title)]
        texts = [f"{title} {text}".strip() for title in titles for text in texts] or texts
    elif not priced and not any(map(find_unit, texts)):
        # "Inflow in m3/s" gives the unit, but not "Plant of 300 MW".
        texts = [title for title in table.titles if not re.search(r"\d ?([kmg]w|h?m3|mio)", title, re.I)]
    for text in texts:
        if priced and is_unclear_price(text):
            raise InputError(
                f'{table.source}: the unit in "{text}" is not clear; write it in the header as, for example, '
                "EUR/MWh, EUR/kWh or ct/kWh"
            )
    units = {unit: text for text in texts if (unit := find_unit(text, priced=priced))}
    for unit, text in units.items():
        if len(units) > 1 or unit.name not in quantity.units:
            cause = "is one of several units" if len(units) > 1 else f"is no unit of {quantity.name}"
            example = "EUR/MWh" if priced else " or ".join(quantity.units)
            raise InputError(f'{table.source}: "{text}" {cause}; give all values in one unit, such as {example}')
    return next(iter(units), None)
