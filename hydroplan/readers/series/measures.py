"""The values of a chosen series, in standard units, with their currency."""

import logging
import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hydroplan.errors import InputError
from hydroplan.problems import Problem, Remedy, Setting
from hydroplan.readers.series.formats import OWN_TABLE, Format
from hydroplan.readers.series.options import AS_FOUND, Options
from hydroplan.readers.series.quantities import RESERVE_PRICE, Quantity
from hydroplan.readers.tables import vocabulary
from hydroplan.readers.tables.cells import Column, Table, words
from hydroplan.readers.tables.numbers import is_missing, parse_numbers
from hydroplan.readers.tables.stamps import HOUR
from hydroplan.readers.tables.units import (
    SHARED_SIGNS,
    Unit,
    find_currencies,
    find_unit,
    given_unit,
    has_unread_factor,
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
_LONGEST_UNIT = len("cubic metres per second ")
_AMOUNT = re.compile(r"(?<![\w./-])\d{1,3}([.,]\d+)? ?([^\W\d]+|[€$£]) ?(/|per|pro|je) ?[km]wh", re.I)

_DECLARED_GAP = re.compile(
    r"(?:missing|no ?data|fill.?value|fehlwert|fehlend|lücke)[^\d-]*(-\d+(?:[.,]\d+)?|9{4,})", re.I
)
_GAUGE_MARK = re.compile(r"\D+|-9{2,}([.,](0*|9+0*))?")
#: EUR/MW, but not (EUR/MW)/h or "per MW and hour".
_PER_MW = re.compile(r"(/|per|pro|je)[ _]?MW(?![a-z])(?![\W_]*((and|und|per|pro)[ _])?(h|hr|hour|stunde)\b)", re.I)


@dataclass(frozen=True, eq=False)
class Measures:
    """The values of one column, with the unit and the currencies that were found for them."""

    values: np.ndarray
    unit: Unit | None
    currencies: dict[str, str]  # each with the place where it first appears


def read_measures(table: Table, at: int, market: Format, quantity: Quantity, options: Options = AS_FOUND) -> Measures:
    """Returns the values of column `at` in standard units, with NaN for gaps.

    Totals, such as MWh, stay totals until `per_hour` spreads them.
    """
    column, beside = split_units(_without_gap_marks(table.column(at), table.titles, quantity, options.gap_marks))
    priced = quantity.priced
    # CAISO calls its price column MW.
    heading = "" if priced and market.prices and not _is_priced(table.heading(at)) else table.heading(at)
    notes = dict.fromkeys(beside, table.source) | _row_units(table, column)
    unit, said = _chosen_unit(table, heading, list(notes), quantity, options)
    currencies = _currencies({said: table.source}) or _currencies(notes) or _currencies({heading: table.source})
    if not currencies.keys() - SHARED_SIGNS.keys():
        titled = _currencies(dict.fromkeys(table.titles, table.source))
        usual = {market.currency: table.source} if market.currency else {}
        currencies = (titled if len(titled) == 1 and not currencies else usual) or currencies
    currencies = currencies if priced else {}
    in_strong_currency = priced and currencies.keys() <= _STRONG_CURRENCIES | {"$"}
    in_scaled_unit = priced and unit is not None and unit.factor > 1  # such as ct/kWh
    mostly_small = in_strong_currency or unit == Unit("m3/s") or in_scaled_unit
    values = parse_numbers(column, mostly_small=mostly_small, decimal=options.decimal)
    if not quantity.signed:
        as_gap = Remedy(f"if it marks a gap, give it as {Setting.GAP_MARK}", Setting.GAP_MARK)
        remedies: list[Remedy | str] = ["correct or empty the cell", as_gap] if quantity.gauged else ["correct it"]
        column.refuse(values < 0, f"but {quantity.name} cannot be negative", *remedies)
    for volume in table.find(market.volume):
        values[(values == 0) & (parse_numbers(table.column(volume), mostly_small=True) == 0)] = np.nan
    if unit and unit.factor != 1:
        values = values * unit.factor
        values = np.round(values, _DECIMALS) if priced else values
    if quantity is RESERVE_PRICE and _PER_MW.search(said or " ".join([heading, *notes])):
        unit = Unit("price", total=True)
    return Measures(values, unit, currencies)


def per_hour(measures: Measures, seconds: np.ndarray, market: Format, place: str) -> np.ndarray:
    """Returns the values, with any totals spread over the hours of their rows."""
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
    """Returns the currency of all the prices, and refuses a mix of currencies.

    A bare $ agrees with any dollar, and names none.
    """
    codes = {code: place for code, place in currencies.items() if code not in SHARED_SIGNS}
    signs = [SHARED_SIGNS[sign] for sign in currencies.keys() - codes.keys()]
    if max(len(codes), len(signs)) > 1 or not all(re.fullmatch(sign, code) for sign in signs for code in codes):
        (one, here), (other, there) = list((codes if len(codes) > 1 else currencies).items())[:2]
        raise InputError(
            f"{there}: prices are in {other}, but in {one} in {here}; mixed currencies cannot be joined, so "
            "convert them or export all in one currency"
        )
    return next(iter(codes), None)


def _without_gap_marks(column: Column, titles: tuple[str, ...], quantity: Quantity, given: tuple[str, ...]) -> Column:
    """Returns the column, with empty cells where the user or a title says that a cell marks a gap.

    A gauge also marks gaps with words and with nines.
    """
    marks = {*given, *(found[1] for title in titles if (found := _DECLARED_GAP.search(title)))}
    if not marks and not (quantity.gauged and column.shaped(lambda shape: "0" not in shape or "-" in shape).any()):
        return column
    codes, cells = pd.factorize(column.cells)
    wanted = set(map(_as_mark, marks))
    declared = np.array([_as_mark(cell) in wanted for cell in cells], dtype=bool)
    guessed = np.array(
        [quantity.gauged and bool(_GAUGE_MARK.fullmatch(cell)) and not is_missing(cell) for cell in cells], dtype=bool
    )
    doubtful = (guessed & ~declared)[codes]
    if doubtful.any():
        doubt = f"which is read as a gap ({doubtful.sum():,} such rows); if that is wrong, write the number"
        _log.warning("%s", column.error(int(doubtful.argmax()), doubt))
    return column.with_cells(np.where((declared | guessed)[codes], "", column.cells))


def _as_mark(cell: str) -> str:
    """Returns a cell in a standard spelling, so that -999 and -999,00 are the same mark."""
    return re.sub(r"(?<=\d)\.0*$|(\.\d*[1-9])0+$", r"\1", cell.replace(",", ".")).casefold()


def _chosen_unit(
    table: Table, heading: str, notes: list[str], quantity: Quantity, options: Options
) -> tuple[Unit | None, str]:
    """Returns the user's unit with its text, or else the file's unit with an empty text."""
    scaled = next(filter(has_unread_factor, [heading, *notes]), None)
    if scaled and (not options.unit or "unit" in options.yielding):
        _question_factor(table.source, scaled, refuse=quantity.gauged and not options.unit)
    if not options.unit:
        return _unit(table, heading, notes, quantity), ""
    given = given_unit(options.unit, priced=quantity.priced)
    if not given and find_unit(options.unit, priced=quantity.priced):
        raise InputError(
            f'unit is "{options.unit}", whose factor is not understood; write it in plain digits before the unit, as '
            'in "1000 m3/s" or "10 MW"'
        )
    if quantity is RESERVE_PRICE and not given and _PER_MW.search(options.unit.replace("/h", "")):
        given = Unit("price")
    if given is None or given.name not in quantity.units or (quantity.priced and is_unclear_price(options.unit)):
        if quantity.priced:
            examples = "EUR/MWh or ct/kWh"
        elif len(quantity.units) > 1:
            examples = "MW or kWh, m3/s or cfs"
        else:
            examples = "MW or kWh"
        raise InputError(f'unit is "{options.unit}", which is no unit of {quantity.name}; give one such as {examples}')
    try:
        stated = _unit(table, heading, notes, quantity)
    except InputError:
        stated = None
    if stated and "unit" in options.yielding:
        return stated, ""
    if stated and stated != given and not scaled:
        _log.warning(
            f"{table.source}: the values are read in {options.unit}, as unit says, though the file states another; "
            "leave unit out to follow the file"
        )
    return given, options.unit


def _question_factor(source: str, heading: str, refuse: bool) -> None:
    """Refuses a heading whose unit may have a factor, or warns of it.

    A warning suits output, since "Pump (100 MW)" more likely gives the size of a machine.
    """
    giving = Remedy(f'give {Setting.UNIT} with the factor, as in "1000 m3/s" or "10 MW", or without it', Setting.UNIT)
    doubt = Problem(source, f'the number in "{heading}" may be a factor of the unit', "take it out", giving)
    if refuse:
        raise InputError(doubt)
    _log.warning("%s. The values are read without a factor", doubt)


def _is_priced(heading: str) -> bool:
    unit = find_unit(heading, priced=True)
    return unit is not None and unit.name == "price"


def _currencies(texts: dict[str, str]) -> dict[str, str]:
    found: dict[str, str] = {}
    for text, place in texts.items():
        for code in sorted(find_currencies(text)):
            found.setdefault(code, place)
    return found


def _row_units(table: Table, values: Column) -> dict[str, str]:
    """Returns what columns of units or currencies say in the rows that have a value, and where they first say it."""
    columns = [table.column(at) for at, name in enumerate(table.names) if words(name) & vocabulary.UNIT]
    columns = [column for column in columns if not words(column.name) & vocabulary.PRICE]
    if not columns:
        return {}
    rows = np.flatnonzero(values.shaped(re.compile("0").search))
    texts = pd.DataFrame({at: column.cells[rows] for at, column in enumerate(columns)}, dtype=object)
    found = {}
    for row, *cells in texts.drop_duplicates().itertuples():
        units = [cell for cell in cells if is_unit(cell) or (len(cell) < _LONGEST_UNIT and find_unit(cell))]
        if units:
            found[" ".join(units)] = f"{values.place} {values.lines[rows[row]]}"
    return found


def _unit(table: Table, heading: str, notes: list[str], quantity: Quantity) -> Unit | None:
    """Returns the unit that the heading, the notes or the titles state, or None."""
    priced = quantity.priced
    texts = [f"{note} {heading}".strip() for note in notes] or [heading]
    if priced and not any(map(names_energy, texts)):
        titles = [title for title in table.titles if re.search(r"(?i)(/|per|pro|je) ?([km]wh|kilowatt)", title)]
        # "Prices 2025 in ct/kWh" gives the unit, but not "Without the fee of 2.5 ct/kWh".
        titles = [title for title in titles if not _AMOUNT.search(title)]
        texts = [f"{title} {text}".strip() for title in titles for text in texts] or texts
    elif not priced and not any(map(find_unit, texts)):
        # "Inflow in m3/s" gives the unit, but not "Plant of 300 MW".
        texts = [title for title in table.titles if not re.search(r"\d ?([kmg]w|h?m3|mio|cfs|ac)", title, re.I)]
        # A preamble may say much else, so a line that names the quantity or the unit comes first.
        texts = [text for text in texts if (unit := find_unit(text)) and unit.name in quantity.units] or texts
        texts = [
            text for text in texts if words(text) & (quantity.words | vocabulary.UNIT) and find_unit(text)
        ] or texts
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
