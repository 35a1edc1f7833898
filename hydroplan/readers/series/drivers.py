"""The reader of forecasts of load, wind, sun or anything else that drives the price.

Portals export what was forecast beside what then happened. A forecast fed with the outcome would look far better than
it is, so such columns are read only where the user names them.
"""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import pandas as pd

from hydroplan.errors import InputError
from hydroplan.problems import Problem, Remedy, Setting
from hydroplan.readers.files import Paths, expand
from hydroplan.readers.series.choices import Offer, choose
from hydroplan.readers.series.forecasts import is_archive, read_archive
from hydroplan.readers.series.formats import Format
from hydroplan.readers.series.layout import find_layout
from hydroplan.readers.series.opening import opened
from hydroplan.readers.series.options import Options
from hydroplan.readers.series.pipeline import combined, find_offers, read_offers, warn_if_implausible
from hydroplan.readers.series.quantities import Quantity
from hydroplan.readers.series.value_columns import NAMED
from hydroplan.readers.tables import vocabulary
from hydroplan.readers.tables.cells import Table, plain, words
from hydroplan.readers.tables.units import is_amount

#: A driver that is neither load nor renewable may be a price of fuel, or have any unit.
_QUANTITY = Quantity("forecast", vocabulary.DEMAND | vocabulary.INFLOW | vocabulary.SUPPLY, ("MW", "m3/s"), held=True)
_FUEL = Quantity("forecast", vocabulary.PRICE, ("price",), held=True)
_AFTER_THE_GATE = re.compile(r"\b(actual|realised|realized|realisiert\w*|intraday|current|ist)\b")
_RESIDUAL = re.compile(r"residual")
_PRICED = re.compile(r"(?i)/ ?[km]wh|price|preis|[€$£]|\b(eur|usd|gbp|chf)\b")


def read_driver(files: Paths, name: str, kind: str, options: Options) -> pd.Series | pd.DataFrame:
    """Returns a driver's series in UTC, or the table of `read_archive` if the files say when each value was issued."""
    readings = []
    for path in expand(files):
        with opened(path, options) as file:
            select, tables = file.options.select, file.tables
            heading = file.options.value_column or _heading_called(select or name, tables)
            if kind == "other" and not (heading or select):
                heading = _only_column(name, tables)
            own, pick = replace(file.options, value_column=heading), partial(_picked, kind=kind, select=select)
            priced = kind == "other" and tables and _PRICED.search(str(heading or tables[0][0].names[-1:]))
            quantity = _FUEL if priced else _QUANTITY
            if any(is_archive(table) for table, _ in tables):
                return read_archive(files, replace(options, value_column=heading), quantity, pick)
            offers = find_offers(replace(file, options=own), quantity)
            readings += read_offers(pick(offers, file.source), quantity, own)
    if not readings:
        raise InputError(
            f"{expand(files)[0]}: there is no forecast in it; every row is empty or says so. Export it again"
        )
    series = combined(readings, quantity)
    if kind == "load":  # the sun is constant all night, and a price of fuel for days
        warn_if_implausible(series, readings)
    return series


def read_given_drivers(
    files: Paths, kinds: Mapping[str, str], usual_headings: Mapping[str, str], options: Options
) -> dict[str, pd.Series]:
    """Returns the series of each driver that has a column under its own name, or under its usual heading.

    Where there is only one driver, the `options` may name its column instead.
    """
    paths, found = expand(files), {}
    is_named = len(kinds) == 1 and bool(options.value_column or options.select)
    holding = defaultdict(list)
    for path in paths:
        with opened(path, options) as file:
            for name in kinds:
                titles = (name, usual_headings.get(name, name))
                if is_named:
                    holding[name].append((path, name, options.value_column))
                elif title := next((each for each in titles if _heading_called(each, file.tables)), None):
                    holding[name].append((path, title, _heading_called(title, file.tables)))
    for name, places in holding.items():
        first, title, heading = places[0]
        own = replace(options, value_column=heading) if options.select or options.value_column else options
        series = read_driver([path for path, _, _ in places], title, kinds[name], own)
        if isinstance(series, pd.DataFrame):
            raise InputError(f"{first}: this is an archive; name it in the scenario, under drivers.{name}.files")
        found[name] = series
    if not found:
        naming = Remedy(f"give {Setting.COLUMN.with_entry(next(iter(kinds)), 'HEADING')}", Setting.COLUMN)
        heading = f"head the columns time, {', '.join(kinds)}"
        with opened(paths[0], options):
            raise InputError(Problem(str(paths[0]), "no column has the name of a driver", heading, naming))
    return found


def _heading_called(name: str, tables: list[tuple[Table, Format]]) -> str | None:
    """Returns the one heading that is this name, with or without its unit."""
    headings = {each for table, _ in tables for each in table.names}
    pattern = re.compile(rf"{re.escape(plain(name))}( [kmg]wh?)?")
    own = [
        each
        for each in headings
        if pattern.fullmatch(plain(each)) or pattern.fullmatch(plain(re.split(r"[\[(]", each)[0]))
    ]
    return own[0] if len(own) == 1 else None


def _only_column(name: str, tables: list[tuple[Table, Format]]) -> str | None:
    """Returns the only heading over numbers, or the only such with the driver's name. It may measure anything."""
    headings: set[str] = set()
    for table, market in tables:
        layout = find_layout(table, market)
        free = [at for at in range(len(table.names)) if layout and at not in layout.temporal]
        headings.update(table.names[at] for at in free if any(map(is_amount, table.sample(at))))
    headings = {each for each in headings if words(name) <= words(each)} or headings
    return headings.pop() if len(headings) == 1 else None


def _picked(offers: list[Offer], source: str, kind: str, select: str | None) -> list[Offer]:
    """Returns the pieces of the series that `select` names, or else of the only forecast of this kind."""
    if select or len({offer.column for offer in offers}) > 1:
        # Each column goes by its own heading, and none is likelier than another.
        offers = [
            replace(
                each,
                parts=tuple(dict.fromkeys((*each.parts, each.heading))),
                evidence=NAMED if each.is_likely else each.evidence,
            )
            for each in offers
        ]
    unwanted = [pattern for pattern in (_AFTER_THE_GATE, _RESIDUAL) if not pattern.search(plain(select or ""))]
    offers = [each for each in offers if not any(pattern.search(_name(each)) for pattern in unwanted)] or offers
    if kind == "load" and not select:
        offers = [each for each in offers if _is_load(each.heading)] or offers
    chosen = choose(offers, Options(select), source, _QUANTITY)
    heading = chosen[0].heading
    if _AFTER_THE_GATE in unwanted and _AFTER_THE_GATE.search(_name(chosen[0])):
        raise InputError(
            f'{source}: "{chosen[0].label}" is not known before the auction; export the day-ahead forecast, or '
            "select it"
        )
    if kind == "renewable" and not select and _is_load(heading):
        raise InputError(f'{source}: "{heading}" is a load, but the driver is renewable; check its files and its kind')
    return chosen


def _name(offer: Offer) -> str:
    return plain(f"{offer.label} {offer.heading}")


def _is_load(heading: str) -> bool:
    return bool(words(heading) & vocabulary.DEMAND)
