"""The reader that turns an outage table, an operator's own or CAISO's, into rows of a log."""

import logging
import math
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import numpy as np
import pandas as pd

from hydroplan.domain.outages.log import Record
from hydroplan.errors import refused
from hydroplan.problems import Setting
from hydroplan.readers.logs.columns import Roles, missing
from hydroplan.readers.logs.rows import Reading, Row
from hydroplan.readers.logs.times import read_spans
from hydroplan.readers.logs.words import MAINTENANCE, EventType, event_type, side
from hydroplan.readers.series.options import Options
from hydroplan.readers.tables.cells import Column, Table, words
from hydroplan.readers.tables.numbers import is_missing, parse_numbers
from hydroplan.readers.tables.units import find_unit, given_unit, split_units

T = TypeVar("T")

_log = logging.getLogger("hydroplan")


def table_rows(table: Table, roles: Roles, reading: Reading) -> list[Row]:
    """Returns a row of the log for each row of the table, except those that hold no value at all."""
    if "unit" not in roles:
        raise missing(table, "unit", ", leaving the heading empty if each file or sheet is one unit")
    dashes = [all(map(is_missing, map(str.strip, cells))) for cells in table.cells.tolist()]
    table = table.take(~np.array(dashes, dtype=bool))
    if not len(table):
        return []

    units = _column(table, roles, "unit", default=table.sheet or Path(table.source).stem)
    units.refuse(units.shaped(is_missing), 'but every event needs a unit; name it, or write "all"')
    starts, ends = read_spans(table, roles, reading)
    types = _types(table, roles)
    sides = _meanings(_column(table, roles, "affects"), side, "affects", "pump, generate or both")
    plants, codes, causes = (_column(table, roles, role).cells for role in ("plant", "unit_code", "cause"))
    shares, adding = _shares_lost(table, roles, types, plants + "\n" + units.cells, reading.options)
    # A spreadsheet may turn an id into a number in one file and leave it as text in the next.
    ids = [cell.removesuffix(".0") for cell in _column(table, roles, "id").cells]
    return [
        Row(
            Record(
                unit=units.cells[row],
                start=float(starts[row]),
                end=float(ends[row]),
                kind=types[row].kind,
                lost=0.0 if math.isnan(share) else share,
                affects=sides[row],
                outage_id=ids[row] if adding[row] else "",
            ),
            where=f"{units.place} {table.lines[row]}",
            plant=plants[row],
            unsized=math.isnan(share),
            code="" if is_missing(codes[row]) else codes[row],
            for_work=bool(words(causes[row]) & MAINTENANCE),
        )
        for row, share in enumerate(shares.tolist())
    ]


def _column(table: Table, roles: Roles, role: str, default: str = "") -> Column:
    index = roles.get(role)
    if index is None:
        return table.column(0).with_cells([default] * len(table))
    return table.column(index)


def _types(table: Table, roles: Roles) -> list[EventType]:
    if "type" not in roles:
        _log.warning(
            f"{table.source}: no column is recognised as the type of event, so every row counts as forced; "
            f"if there is one, name it with {Setting.COLUMN.with_entry('type', 'HEADING')}"
        )
    choices = "forced, planned, maintenance or a GADS code (U1-U3, SF, PO, MO, D1-D4, PD, RS and so on)"
    return _meanings(_column(table, roles, "type", default="forced"), event_type, "type", choices)


def _meanings(column: Column, meaning: Callable[[str], T | None], role: str, choices: str) -> list[T]:
    known = {}
    for cell in dict.fromkeys(column.cells):
        if (found := meaning(cell)) is None:
            raise column.error(
                column.cells.tolist().index(cell),
                f"which is not understood; write {choices}. If this is the wrong column, give "
                f"{Setting.COLUMN.with_entry(role, 'HEADING')} with the right heading, or with none",
            )
        known[cell] = found
    return [known[cell] for cell in column.cells]


def _shares_lost(
    table: Table, roles: Roles, types: list[EventType], units: np.ndarray, options: Options
) -> tuple[np.ndarray, np.ndarray]:
    """Returns the share of its unit that each row takes away, and whether that share comes from MW lost.

    The share is NaN if it is unknown.
    """
    installed = _power(table, roles, "installed_mw", options)
    installed[installed == 0] = np.nan
    # People often write a unit's rating only once.
    installed = np.where(np.isnan(installed), pd.Series(installed).groupby(units).transform("max"), installed)
    available = _power(table, roles, "available_mw", options)
    lost = _power(table, roles, "lost_mw", options)
    share_available = available / (100 if _in_percent(table, roles, "available_mw") else installed)
    share_lost = lost / (100 if _in_percent(table, roles, "lost_mw") else installed)
    extent = np.array([kind.extent or "" for kind in types])
    adding = np.isnan(available) & ~np.isnan(lost)
    if roles.get("installed_mw") is None and (adding & np.isnan(share_lost) & (extent == "")).any():
        raise missing(table, "installed_mw", "; without it, MW lost do not tell an outage from a derate")
    _warn_of_unread_power(table, roles)

    shares = np.select(
        [
            extent == "nothing",
            (extent == "whole") | (available == 0),
            adding,
            available > 0,
            extent == "part",
        ],
        [0.0, 1.0, share_lost, 1 - share_available, np.nan],
        default=1.0,
    )
    return shares.clip(0, 1), adding


def _power(table: Table, roles: Roles, role: str, options: Options) -> np.ndarray:
    index = roles.get(role)
    if index is None:
        return np.full(len(table), np.nan)
    column, beside = split_units(table.column(index))
    if len(beside) > 1 and len({find_unit(text) for text in beside}) > 1:
        column = table.column(index)  # mixed units are refused as not being numbers
    if _in_percent(table, roles, role):
        column = column.with_cells(cell.rstrip("% ") for cell in column.cells)
    values = parse_numbers(column, decimal=options.decimal)
    column.refuse(values < 0, "but power cannot be negative here; give it as a positive number")
    # The user's unit is for the columns that state none.
    stated = find_unit(beside[0] if beside else table.heading(index))
    given = given_unit(options.unit) if options.unit else None
    if options.unit and not given:
        raise refused(Setting.UNIT, options.unit, "give the unit of the log's power, such as MW or kW")
    unit = stated or (None if _in_percent(table, roles, role) else given)
    return values * (unit.factor if unit else 1)


def _in_percent(table: Table, roles: Roles, role: str) -> bool:
    index = roles.get(role)
    return index is not None and "%" in table.heading(index)


def _warn_of_unread_power(table: Table, roles: Roles) -> None:
    """Warns of a column of MW that has no role.

    Overlooking that column would turn every derate into an outage.
    """
    if "available_mw" in roles or "lost_mw" in roles:
        return
    for index, name in enumerate(table.names):
        if index not in roles.values() and "mw" in words(table.heading(index)):
            _log.warning(
                f'{table.source}: the column "{name}" is not read, so rows count as whole outages; if it '
                f"shows derates, name it with {Setting.COLUMN.with_entry('available_mw', name)} or as lost_mw"
            )
