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

#: The rows of each block, by its unit, outage id and start, and then by the trade date of their report.
_Blocks = dict[tuple[str, str, float], dict[date | None, list[Row]]]


def is_report(table: Table) -> bool:
    """Returns whether a table has the columns of a CAISO report."""
    return all(table.find(name) for name in ("outage mrid", "resource name", "curtailment start date time"))


def trade_date(table: Table) -> date | None:
    """Returns a report's trade date, or None if it states none.

    The date comes from the lines above the table, or else from the name under which CAISO publishes the file.
    """
    for pattern, text in zip(_TRADE_DATES, (" ".join(table.titles), table.source), strict=True):
        found = re.search(pattern, text, re.I)
        if found and (is_stamp(found[1]) or is_numeric_stamp(found[1])):
            cell = Column("the trade date", np.array([found[1]], dtype=object), np.array([1]), table.source)
            return date(1970, 1, 1) + timedelta(days=parse_stamps(cell, usual="mdy").wall[0] // DAY)
    return None


def report_rows(tables: Sequence[Table], reading: Reading, select: Sequence[str]) -> list[Row]:
    """Returns the rows of the selected units, with each block as its latest report gives it."""
    names = [_cells(table, "resource name") for table in tables]
    ids = [_cells(table, "resource id") for table in tables]
    pairs = [set(zip(*each, strict=True)) for each in zip(names, ids, strict=True)]
    # An id outlasts a name, but is of use only if it tells the resources of a report apart.
    by_id = all(len(own) == len({code for _, code in own}) for own in pairs)
    codes = defaultdict(set)
    for name, code in set().union(*pairs):
        codes[name].add(code if by_id else name)
    # A year of reports has most of a million rows, nearly all of other plants.
    wanted = {code for name in selected(codes, select) for code in codes[name]} if select else None
    days = [trade_date(table) for table in tables]

    blocks: _Blocks = defaultdict(dict)
    for table, own, day in zip(tables, ids if by_id else names, days, strict=True):
        chosen = table if wanted is None else table.take(np.array([code in wanted for code in own], bool))
        options = replace(reading, timezone=CLOCK, date_order=reading.date_order or _date_order(table))
        columns = reading.columns if by_id else {"unit_code": "", **reading.columns}
        roles = find_roles(table, columns)
        for row in table_rows(chosen, roles, options):
            record = row.record
            reports = blocks[row.code or record.unit, record.outage_id, record.start]
            reports.setdefault(day, []).append(row)
    return _latest_rows(blocks, last_day=max(filter(None, days), default=None))


def _latest_rows(blocks: _Blocks, last_day: date | None) -> list[Row]:
    """Returns the rows of each block's latest report. `last_day` is the last trade date of all the reports."""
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
    """Returns the order of day and month in a report.

    CAISO puts the month first, unless a spreadsheet elsewhere has saved the report again.
    """
    starts = table.column(table.find("curtailment start date time")[0])
    dotted = starts.shaped(re.compile(r"00?\.").match).any()
    return find_date_order([starts]) or ("dmy" if dotted else "mdy")
