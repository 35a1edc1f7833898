"""The readers of prices for holding reserves, per MW and hour."""

import logging
import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from difflib import get_close_matches
from typing import Any

import pandas as pd

from hydroplan.errors import InputError
from hydroplan.readers.files import Paths, expand
from hydroplan.readers.series.choices import Offer, called, choose
from hydroplan.readers.series.joining import side_by_side
from hydroplan.readers.series.options import checked_options
from hydroplan.readers.series.pipeline import (
    Reading,
    combined,
    find_offers,
    read_files,
    read_offers,
    tables_of,
)
from hydroplan.readers.series.quantities import RESERVE_PRICE
from hydroplan.readers.series.value_columns import NAMED
from hydroplan.readers.tables.cells import plain

log = logging.getLogger("hydroplan")

_KINDS = re.compile(r"fcr|afrr|mfrr")


def read_reserve_prices(
    files: Paths,
    *,
    select: str | None = None,
    timezone: str | None = None,
    date_order: str | None = None,
    stamps: str | None = None,
    **table: Any,
) -> pd.Series:
    """Returns one product's prices, in the form in which `read_prices` gives those of energy.

    `table` holds the other options of `read_prices`.
    """
    return read_files(files, RESERVE_PRICE, checked_options(select, timezone, date_order, stamps, **table))


def read_reserve_table(
    files: Paths, timezone: str, products: Mapping[str, str | None], date_order: str | None = None
) -> pd.DataFrame:
    """Returns a column of prices for each of the `products` that the files have.

    A product is found by its name, or else by its `select`.
    """
    options = replace(checked_options(timezone=timezone), open_date_order=date_order)
    paths = expand(files)
    readings: dict[str, list[Reading]] = defaultdict(list)
    labels: dict[str, None] = {}
    used: set[str] = set()
    for path in paths:
        offers = find_offers(tables_of(path), str(path), RESERVE_PRICE)
        labels |= dict.fromkeys(offer.label for offer in offers)
        for name, select in products.items():
            if found := _of_product(offers, name, select, products):
                found = [offer if offer.is_likely else replace(offer, evidence=NAMED) for offer in found]
                used.update(offer.label for offer in found)
                readings[name] += read_offers(
                    choose(found, options, f"{path}, for {name}", RESERVE_PRICE), RESERVE_PRICE, options
                )
    columns = {name: combined(readings[name], RESERVE_PRICE) for name in products if readings[name]}
    if not columns:
        raise InputError(
            f"{paths[0]}: there are no prices for {' or '.join(products) or 'any reserve of the scenario'}, only for "
            f"{', '.join(list(labels)[:6])}; head each column with its reserve's name, or give the reserve a select "
            "in the scenario"
        )
    for label in (label for label in labels if label not in used):
        if meant := get_close_matches(plain(label), [plain(name) for name in products if name not in columns], n=1):
            name = next(name for name in products if plain(name) == meant[0])
            log.warning(f'{paths[0]}: "{label}" is no reserve of the scenario and is left out; did you mean {name}?')
    return side_by_side(columns)


def _of_product(offers: list[Offer], name: str, select: str | None, products: Mapping[str, str | None]) -> list[Offer]:
    """Returns the offers that could be the prices of the product with this name."""
    # "POS" is in the results for aFRR and mFRR alike, and the words of "fcr" are all in "fcr_up".
    kinds = set(_KINDS.findall(name.lower()))
    others = {plain(other) for other in products} - {plain(name), plain(select or "")}

    def could_be_meant(offer: Offer) -> bool:
        label = plain(offer.label)
        if label in others:
            return False
        of_same_kind = not kinds or kinds >= set(_KINDS.findall(offer.label.lower()))
        return of_same_kind or label == plain(select or "")

    offers = [offer for offer in offers if could_be_meant(offer)]
    named = called(offers, name)
    return called(named, select or "") or named or called(offers, select or "")
