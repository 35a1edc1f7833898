"""CAISO's daily reports of curtailed and non-operational generators.

Each report lists every plant's outages as they stood on one trade date. An outage comes back day after day,
in blocks of constant MW, and a block's end is empty or an estimate until it has passed.
"""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from hydroplan.readers.logs.columns import find_roles
from hydroplan.readers.logs.rows import Reading, Row, selected
from hydroplan.readers.logs.table import table_rows
from hydroplan.readers.tables.cells import Column, Table
from hydroplan.readers.tables.stamps import DAY, find_date_order, is_numeric_stamp, is_stamp, parse_stamps

CLOCK = "America/Los_Angeles"

_DATE = r"(\d{4}-?\d\d-?\d\d|\d\d?/\d\d?/\d{4}|[a-z]{3,9}[- ]\d\d?,?[- ]\d{4})"
_TRADE_DATES = (rf"trade date:? {_DATE}", rf"trade-?date-?report-?{_DATE}")


def is_report(table: Table) -> bool:
    return all(table.find(name) for name in ("outage mrid", "resource name", "curtailment start date time"))


def trade_date(table: Table) -> date | None:
    """From the lines above the table, or else from the name under which CAISO publishes the file."""
    for pattern, text in zip(_TRADE_DATES, (" ".join(table.titles), table.source), strict=True):
        found = re.search(pattern, text, re.I)
        if found and (is_stamp(found[1]) or is_numeric_stamp(found[1])):
            cell = Column("the trade date", np.array([found[1]], dtype=object), np.array([1]), table.source)
            return date(1970, 1, 1) + timedelta(days=parse_stamps(cell, usual="mdy").wall[0] // DAY)
    return None


def report_rows(tables: Sequence[Table], reading: Reading, select: Sequence[str]) -> list[Row]:
    """The rows of the selected units, each block as its latest report gives it."""
    names, ids = ([_cells(table, heading) for table in tables] for heading in ("resource name", "resource id"))
    pairs = [set(zip(*each, strict=True)) for each in zip(names, ids, strict=True)]
    # An id outlasts a name, but is of use only if it tells the resources of a report apart.
    by_id = all(len(own) == len({code for _, code in own}) for own in pairs)
    codes = defaultdict(set)
    for name, code in set().union(*pairs):
        codes[name].add(code if by_id else name)
    # A year of reports has most of a million rows, nearly all of other plants.
    wanted = {code for name in selected(codes, select) for code in codes[name]} if select else None
    days = [trade_date(table) for table in tables]
    last_day = max(filter(None, days), default=None)

    blocks: dict[tuple[str, str, float], dict[date | None, list[Row]]] = defaultdict(dict)
    for table, own, day in zip(tables, ids if by_id else names, days, strict=True):
        chosen = table if wanted is None else table.take(np.array([code in wanted for code in own], bool))
        options = replace(reading, timezone=CLOCK, date_order=reading.date_order or _date_order(table))
        roles = find_roles(table, {**({} if by_id else {"unit_code": ""}), **reading.columns})
        for row in table_rows(chosen, roles, options):
            record = row.record
            blocks[row.code or record.unit, record.outage_id, record.start].setdefault(day, []).append(row)

    starts = defaultdict(list)
    for unit, outage_id, start in blocks:
        starts[unit, outage_id].append(start)
    rows = []
    for (unit, outage_id, start), reports in blocks.items():
        day = max(filter(None, reports), default=None)
        # An open block ends where the outage's next begins, or with the last report that still lists it.
        ends = [later for later in starts[unit, outage_id] if later > start]
        if day and day != last_day:
            ends.append(datetime.combine(day + timedelta(days=1), time(), ZoneInfo(CLOCK)).timestamp())
        rows += _closed(reports[day], max(min(ends, default=math.inf), start))
    return rows


def _cells(table: Table, heading: str) -> np.ndarray:
    return table.column((table.find(heading) or table.find("resource name"))[0]).cells


def _closed(rows: list[Row], end: float) -> list[Row]:
    finished = [row for row in rows if row.record.end < math.inf]
    return finished or [replace(row, record=replace(row.record, end=end)) for row in rows]


def _date_order(table: Table) -> str:
    """CAISO puts the month first, unless a spreadsheet elsewhere has saved the report again."""
    starts = table.column(table.find("curtailment start date time")[0])
    dotted = starts.shaped(re.compile(r"00?\.").match).any()
    return find_date_order([starts]) or ("dmy" if dotted else "mdy")
