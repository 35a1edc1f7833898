"""The steps that read outage files of any known kind into one log, and fit the planner's causes to it."""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from pathlib import Path

import numpy as np

from hydroplan.domain.outages.fit import FittedCause, fit_causes
from hydroplan.domain.outages.log import OutageLog, histories
from hydroplan.domain.typed import day_of
from hydroplan.errors import InputError
from hydroplan.problems import Setting
from hydroplan.readers.files import Paths, expand, read_documents
from hydroplan.readers.logs import caiso
from hydroplan.readers.logs.columns import check_roles, find_roles, holds_dates, missing, unmatched
from hydroplan.readers.logs.entsoe import document_rows
from hydroplan.readers.logs.rows import Reading, Row, by_unit, listed, without_seams
from hydroplan.readers.logs.table import table_rows
from hydroplan.readers.logs.versions import standing_rows
from hydroplan.readers.series.formats import OWN_TABLE
from hydroplan.readers.series.opening import recognised_tables, with_time_format
from hydroplan.readers.series.preview import previewing
from hydroplan.readers.tables.cells import Table
from hydroplan.readers.tables.clocks import find_zone
from hydroplan.readers.tables.headers import head_of
from hydroplan.readers.tables.stamps import check_date_order
from hydroplan.readers.tables.trees import is_market_document

#: A log's events lie well within these, and so do the clocks' rules and the calendar's arithmetic.
_EARLIEST, _LATEST = date(1850, 1, 1), date(2200, 1, 1)
_LONGEST_LIKELY = timedelta(days=366).total_seconds()
# With so many rows, chance hardly leaves half of a period without one.
_MANY_ROWS = 10
_DESCRIBING = (Setting.COLUMN, Setting.TIME_FORMAT, Setting.GAP_MARK, Setting.UNIT)

_log = logging.getLogger("hydroplan")


@dataclass(frozen=True)
class Period:
    """The first and the last day that a log covers, and the clock of those days."""

    first: date
    last: date
    timezone: str


def fit_log(
    files: Paths,
    reading: Reading,
    start: date | None = None,
    end: date | None = None,
    select: Sequence[str] | None = None,
    unit_count: int | None = None,
    plant_units: int | None = None,
) -> list[FittedCause]:
    """Returns the outage causes fitted to a log, for a plant of `plant_units`.

    The other arguments are as for `hydroplan.outages`.
    """
    log, _ = read_log(files, reading, start, end, select, unit_count)
    if unit_count is None and plant_units not in (None, len(log.units)):
        _log.warning(
            f"the log names {len(log.units)} units ({listed(log.units)}), but the scenario has {plant_units}. Their "
            "rates are used for every unit. Correct a misspelt name, or say how many units the plant had in the log's "
            f"time, as with {Setting.UNIT_COUNT.with_value(str(len(log.units)))}. Count a unit that never failed too"
        )
    return fit_causes(list(histories(log).values()), log.period)


def read_log(
    files: Paths,
    reading: Reading,
    start: date | str | None,
    end: date | str | None,
    select: Sequence[str] | None,
    unit_count: int | None,
) -> tuple[OutageLog, Period]:
    """Returns the events of all the files as one log, and the days that it covers.

    It warns of rows that look doubtful. The arguments are as for `hydroplan.outages`.
    """
    first = day_of(Setting.FROM, start, _EARLIEST.year) if start else None
    last = day_of(Setting.TO, end, _EARLIEST.year) if end else None
    check_date_order(reading.date_order)
    if reading.short_notice not in (None, "planned", "forced"):
        raise InputError(f'short_notice is "{reading.short_notice}"; use planned or forced')
    select = [select] if isinstance(select, str) else select or []
    paths = expand(files)
    documents, found, reading = _sources(paths, reading)
    check_roles(reading.columns)
    rows = document_rows(documents, select)
    with previewing([(table, OWN_TABLE) for tables in found for table in tables], reading.options, *_DESCRIBING):
        reports, tables = _tables_by_kind(found, reading)
        for table in standing_rows(tables, reading):
            rows += table_rows(table, find_roles(table, reading.columns), reading)
    if reports:
        # Only if all the rows are CAISO's must each selected name be among them.
        rows += caiso.report_rows(reports, reading, [] if rows else select)
    if reading.short_notice == "planned":
        rows = [
            replace(row, record=replace(row.record, kind="planned")) if _is_short_notice(row) else row for row in rows
        ]
    units = {unit: _without_stale(own) for unit, own in by_unit(rows, select, unit_count).items()}
    rows = list(dict.fromkeys(row for own in units.values() for row in own))
    if not rows and not (start and end):
        raise InputError(
            f"{paths[0]}: the log holds no events, or only cancelled ones; check the file, or give "
            f"{Setting.FROM} and {Setting.TO} if there really were none"
        )

    clock = reading.timezone or (caiso.CLOCK if reports else "UTC")
    days = [caiso.trade_date(report) for report in reports]
    period = _period(first, last, clock, rows, [day for day in days if day] if all(days) else [])
    records = tuple(
        replace(record, unit=unit)
        for unit, own in units.items()
        for record in without_seams([row.record for row in own])
    )
    after = period.last + timedelta(days=1)
    log = OutageLog(tuple(units), records, _midnight(period.first, clock), _midnight(after, clock))
    _warn_of_doubtful_rows(rows, log, period, reading)
    return log, period


def _sources(paths: list[Path], reading: Reading) -> tuple[list[tuple[str, bytes]], list[list[Table]], Reading]:
    """Returns the ENTSO-E documents, the tables of each other file, and the reading with what own formats add to it."""
    documents, found, given = [], [], reading.options
    for source, data in (document for path in paths for document in read_documents(path)):
        if is_market_document(head_of(data, source)):
            documents.append((source, data))
            continue
        tables, options = recognised_tables([(source, data)], given)
        if not tables:
            raise InputError(f"{source}: the file is empty; export or save it again")
        for own in {market for _, market in tables if market.is_users}:
            reading = Reading(
                own.timezone or reading.timezone,
                dict(options.columns) | dict(reading.columns),
                reading.date_order or own.date_order,
                reading.short_notice,
                options,
            )
        with previewing(tables, options, *_DESCRIBING):
            found.append([_without_marks(table, options.gap_marks) for table, _ in with_time_format(tables, options)])
    return documents, found, reading


def _without_marks(table: Table, marks: tuple[str, ...]) -> Table:
    return replace(table, cells=np.where(np.isin(table.cells, marks), "", table.cells)) if marks else table


def _tables_by_kind(found: list[list[Table]], reading: Reading) -> tuple[list[Table], list[Table]]:
    """Returns the CAISO reports and the other tables of events. A workbook's other sheets are left out."""
    if problems := unmatched(reading.columns, [table for tables in found for table in tables]):
        raise InputError(*problems)

    logs = []
    for tables in found:
        dated = [table for table in tables if find_roles(table, reading.columns).get("start") is not None]
        if not dated:
            raise missing(max(tables, key=len), "start")
        logs += dated
        for table in tables:
            if table not in dated and any(holds_dates(table, index) for index in range(len(table.names))):
                _log.warning(f"{table.source} is left out, since no column in it is recognised as start")
    reports = [table for table in logs if caiso.is_report(table)]
    return reports, [table for table in logs if not caiso.is_report(table)]


def _is_short_notice(row: Row) -> bool:
    return row.for_work and row.record.kind == "forced" and row.record.lost > 0


def _without_stale(rows: list[Row]) -> list[Row]:
    """Returns the rows without the open copies of closed events.

    An event that was exported while open, and again once closed, is closed.
    """
    closed = {replace(row.record, unit="", end=math.inf) for row in rows if row.record.end < math.inf}
    return [row for row in rows if replace(row.record, unit="") not in closed]


def _period(start: date | None, end: date | None, clock: str, rows: list[Row], days: list[date]) -> Period:
    """Returns the period that a log covers.

    That is the days given, or else the `days` of daily reports, or else those from the first row to the last.
    """
    zone = find_zone(clock)
    guessed = not days and not (start and end)
    if guessed:
        # An event that ends at midnight does not touch the next day.
        ends = [max(row.record.end - 1, row.record.start) for row in rows if row.record.end < math.inf]
        times = [*ends, *(row.record.start for row in rows)]
        if not _midnight(_EARLIEST, clock) <= min(times) <= max(times) <= _midnight(_LATEST, clock):
            raise InputError(
                f"the log has times that cannot be real; correct them, or give {Setting.FROM} and {Setting.TO}"
            )
        days = [datetime.fromtimestamp(moment, zone).date() for moment in (min(times), max(times))]
    first, last = start or min(days), end or max(days)
    if first > last:
        raise InputError(
            f"the period would run from {first} to {last}; give {Setting.FROM} and {Setting.TO} as the first "
            "and the last day that the log covers"
        )
    if guessed:
        _log.warning(
            f"the log is taken to cover {first} to {last}, going by its rows; quiet time before or after "
            f"them is missed, which overstates the shares, so give {Setting.FROM} and {Setting.TO}"
        )
    elif days and (gaps := (last - first).days + 1 - len({day for day in days if first <= day <= last})):
        _log.warning(f"{gaps:,} of the days from {first} to {last} have no report; their outages may be missed")
    return Period(first, last, clock)


def _midnight(day: date, clock: str) -> float:
    return datetime.combine(day, time(), find_zone(clock)).timestamp()


def _warn_of_doubtful_rows(rows: list[Row], log: OutageLog, period: Period, reading: Reading) -> None:
    inside = [row for row in rows if row.record.start < log.end and row.record.end > log.start]
    if not inside:
        _log.warning(f"no row of the log falls between {period.first} and {period.last}")
    else:
        _warn_of_a_quiet_end(inside, log, period)
    still_open = [row for row in inside if row.record.end == math.inf and row.record.lost]
    forced = [row for row in inside if row.record.kind == "forced" and row.record.lost]
    overlong = [row for row in forced if _LONGEST_LIKELY < row.record.end - row.record.start < math.inf]
    unsized = [row for row in inside if row.unsized]
    work = [row for row in inside if _is_short_notice(row) and not reading.short_notice]
    say_which = f'give {Setting.SHORT_NOTICE.with_value("planned")} to leave it out, or "forced" to keep it'
    for doubtful, complaint in (
        (work, f"this is maintenance at short notice, which is called forced and so fitted as failure; {say_which}"),
        (still_open, f"the event has no end, so it runs on through {period.last}; fill it in if it is over"),
        (overlong, "this forced outage lasts for over a year; check the year of its start and of its end"),
        (unsized, "the size of this derate is unknown, so it is left out; give available and installed MW"),
    ):
        if doubtful:
            more = f" (and {len(doubtful) - 1:,} more)" if len(doubtful) > 1 else ""
            _log.warning(f"{doubtful[0].where}{more}: {complaint}")


def _warn_of_a_quiet_end(rows: list[Row], log: OutageLog, period: Period) -> None:
    """Warns if the first or the last half of the period has none of the `rows`, as when its dates are wrong."""
    first, last = min(row.record.start for row in rows), max(row.record.end for row in rows)
    if len(rows) >= _MANY_ROWS and max(first - log.start, log.end - last) > (log.end - log.start) / 2:
        _log.warning(
            f"over half of the period from {period.first} to {period.last} lies before the log's first row or after "
            f"its last. That time counts as free of outages; if the log does not cover it, correct {Setting.FROM} and "
            f"{Setting.TO}"
        )
