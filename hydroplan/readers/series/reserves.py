"""The reader of one day's prices for holding each of the plant's reserves, per MW and hour."""

import logging
import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from difflib import get_close_matches

import pandas as pd

from hydroplan.errors import InputError
from hydroplan.problems import Problem, Remedy, Setting
from hydroplan.readers.files import Paths, expand
from hydroplan.readers.series.choices import Offer, called, choose
from hydroplan.readers.series.joining import side_by_side
from hydroplan.readers.series.opening import opened
from hydroplan.readers.series.options import Options
from hydroplan.readers.series.pipeline import (
    Reading,
    combined,
    find_offers,
    read_offers,
)
from hydroplan.readers.series.quantities import RESERVE_PRICE
from hydroplan.readers.series.value_columns import NAMED
from hydroplan.readers.tables.cells import plain

log = logging.getLogger("hydroplan")

_LISTED = 6
_KINDS = re.compile(r"fcr|afrr|mfrr")


def read_reserve_table(files: Paths, products: Mapping[str, str | None], options: Options) -> pd.DataFrame:
    """Returns a column of prices for each of the `products` that the files have.

    A product is found by its name, or else by its own `select`. That of the `options` narrows the series down first,
    and names the only product's series, as `value_column` does.
    """
    paths = expand(files)
    readings: dict[str, list[Reading]] = defaultdict(list)
    labels: dict[str, None] = {}
    used: set[str] = set()
    for path in paths:
        with opened(path, options) as file:
            offers, select = find_offers(file, RESERVE_PRICE), file.options.select
            labels |= dict.fromkeys(offer.label for offer in offers)
            chosen = called(offers, select) if select else offers
            is_named = len(products) == 1 and bool(select or file.options.value_column)
            for name, own_select in products.items():
                if found := _of_product(chosen, name, own_select, products) or chosen * is_named:
                    found = [offer if offer.is_likely else replace(offer, evidence=NAMED) for offer in found]
                    used.update(offer.label for offer in found)
                    found = choose(found, Options(), f"{path}, for {name}", RESERVE_PRICE)
                    readings[name] += read_offers(found, RESERVE_PRICE, file.options)
    columns = {name: combined(readings[name], RESERVE_PRICE) for name in products if readings[name]}
    if not columns:
        wanted, there = " or ".join(products) or "any reserve of the scenario", list(labels)
        cause = f"there are no prices for {wanted}, only for {', '.join(there[:_LISTED])}"
        entry = Setting.COLUMN.with_entry(next(iter(products), "NAME"), "HEADING")
        remedies = ("head each column with its reserve's name", "give the reserve a select in the scenario")
        with opened(paths[0], options):
            raise InputError(Problem(str(paths[0]), cause, *remedies, Remedy(f"give {entry}", Setting.COLUMN)))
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
