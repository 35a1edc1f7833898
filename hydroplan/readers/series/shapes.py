"""The reshaping of tables to one form, with a row for each interval and its time in columns of its own."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from hydroplan.readers.series.formats import OWN_TABLE, Format
from hydroplan.readers.series.layout import find_layout
from hydroplan.readers.series.options import Options, find_column
from hydroplan.readers.series.periods import is_label
from hydroplan.readers.tables.cells import Table, plain, words
from hydroplan.readers.tables.numbers import is_missing, is_number
from hydroplan.readers.tables.stamps import dates_in, is_stamp, is_time, month_number
from hydroplan.readers.tables.vocabulary import BOOKKEEPING, COUNTER, MONTH, PLACE, TIME

_HOURS_OF_SHORTEST_DAY = 23
_MONTHS, _DAYS = ([str(number + 1) for number in range(count)] for count in (12, 31))
#: The columns that are made of a cell with each pattern.
_COMPOUNDS = {
    # A reserve for the hours from 04 to 08, as in POS_04_08, or for the 17th quarter-hour, as in POS_017.
    r"([A-Za-z]+)_([012]\d)_([012]\d)": {"direction": r"\1", "time": r"\2:00 - \3:00"},
    r"(POS|NEG|NEGPOS)_(\d{3})": {"direction": r"\1", "quarter": r"\2"},
    r"((?:19|20)\d\d)(0[1-9]|1[0-2])([0-3]\d)([01]\d|2[0-5])": {"date": r"\1-\2-\3", "hour": r"\4"},
    r"(\d+[-./]\d+[-./]\d+)[ _,-]+((?i:h|he|hour) ?\d\d?[AaBb]?)": {"date": r"\1", "hour": r"\2"},
    r"(\d+[-./]\d+[-./]\d+)[ _,-]+(?i:p|sp|period|qh?) ?(\d{1,3})": {"date": r"\1", "period": r"\2"},
}
_CLOCKS = re.compile(r"(UTC|[CEW]ES?T|MES?Z)(/[A-Z]{3,4})?\)")
_OF_MONTHS = {r"((?:19|20)\d\d)(0[1-9]|1[0-2])": {"year": r"\1", "month": r"\2"}}


def long_form(table: Table, market: Format, options: Options) -> Table:
    """Returns the table with a row for each interval, and with its time in columns of its own."""
    if market.header:
        table = replace(table, names=(*market.header, *table.names[len(market.header) :])[: len(table.names)])
    table = _clocks_to_heading(_compounds_split(_counting_rows(table, market)))
    if not options.value_column or find_column(table, options.value_column) is None:
        table = _times_down(table)
    return table if market.times or market.header else _dated_by_title(table)


def _counting_rows(table: Table, market: Format) -> Table:
    """Returns the table with only the rows that count in this market, such as those of each day's first auction."""
    for heading, counting in market.only:
        for at in table.find(heading):
            codes, names = pd.factorize(table.column(at).cells)
            table = table.take(np.array([bool(re.fullmatch(counting, plain(name))) for name in names], bool)[codes])
    for at in table.find(market.round):
        rounds = pd.Series(table.column(at).cells, dtype=str).str.zfill(2)
        days = table.column(table.find(market.times)[0]).cells
        table = table.take((rounds == rounds.groupby(days).transform("min")).to_numpy())
    return table


def _compounds_split(table: Table) -> Table:
    """Returns the table with a column that says two things, such as POS_04_08 or 2025013124, split in two."""
    for at, cell in enumerate(table.cells[0] if len(table) else ()):
        for pattern, parts in (_COMPOUNDS | _OF_MONTHS if words(table.names[at]) & MONTH else _COMPOUNDS).items():
            if re.fullmatch(pattern, cell.strip()):
                found = [match for cell in table.column(at).cells if (match := re.fullmatch(pattern, cell))]
                if len(found) == len(table):
                    for name, template in parts.items():
                        table = table.with_column(name, [match.expand(template) for match in found])
                    table = replace(table, origins={name: table.names[at] for name in parts if name in TIME})
                    names = (*table.names[:at], "", *table.names[at + 1 :])
                    return replace(table, names=names, cells=np.where(np.arange(len(names)) == at, "", table.cells))
    return table


def _clocks_to_heading(table: Table) -> Table:
    """Returns the table with a clock that ends each cell of a column, such as (CET/CEST), moved to its heading."""
    for at, first in enumerate(table.cells[0] if len(table) else ()):
        stamp, _, clock = first.strip().rpartition(" (")
        if _CLOCKS.fullmatch(clock) and "(" not in stamp and ("/" in clock or " - " in stamp) and is_stamp(stamp):
            stamps, _, clocks = zip(*(cell.rpartition(" (") for cell in table.column(at).cells), strict=True)
            if all(map(_CLOCKS.fullmatch, set(clocks))):
                note = "/".join(sorted(set(clocks))).replace(")", "")
                table = table.with_cells(at, stamps).noting(at, f"({note})")
    return table


def _times_down(table: Table) -> Table:
    """Returns a table that has a column for each hour, day or month as one with a row for each."""
    name, across = _times_across(table.names)
    if not across:
        return table
    if name == "date":  # named blocks may follow the hours
        table = table.take(table.column(0).shaped(lambda shape: is_label(shape) or is_time(shape) or not shape))
    kept = [at for at in range(len(table.names)) if at not in across and _says_when_or_where(table, at)]
    labels = np.array(list(across.values()), dtype=object)
    values = table.cells[:, list(across)]
    cells = np.column_stack(
        [np.repeat(table.cells[:, kept], len(across), axis=0), np.tile(labels, len(table)), values.ravel()]
    )
    lines = np.repeat(table.lines, len(across))
    title = plain(" ".join(table.titles))
    names = (
        *(table.names[at] for at in kept),
        name,
        "volume" if "volume" in title and "price" not in title else "value",
    )
    units = (*(table.units[at] for at in kept), "", table.units[min(across)]) if table.units else ()
    table = replace(table, names=names, cells=cells, lines=lines, units=units)
    if name == "date":  # day by day, since the order of the rows tells the repeated hours apart
        return table.take(np.arange(len(table)).reshape(values.shape).T.ravel())
    # A grid of days and months has a place for 30 February.
    return table.take(~table.column(len(kept) + 1).shaped(is_missing)) if name in ("day", "month") else table


def _times_across(names: tuple[str, ...]) -> tuple[str, dict[int, str]]:
    """Returns what the headings count, such as "hour", and each such column with its label."""
    if (dates := {at: name for at, name in enumerate(names) if is_stamp(name)}) and 0 not in dates:
        return "date", dates
    if len(names) <= len(_MONTHS):
        return "", {}
    months = {at: str(month_number(name)) for at, name in enumerate(names) if name.rstrip(".").isalpha()}
    for first in months:
        if [months.get(first + step) for step in range(len(_MONTHS))] == _MONTHS:
            return "month", dict(enumerate(_MONTHS, first))
    hours = {at: name for at, name in enumerate(names) if is_label(name) or (is_time(name) and not _is_block(name))}
    if [name.lstrip("0") for name in hours.values()] == _DAYS:
        return "day", hours
    if len(hours) < _HOURS_OF_SHORTEST_DAY:
        return "", {}
    return "hour" if len(hours) < 2 * _HOURS_OF_SHORTEST_DAY or is_time(names[min(hours)]) else "period", hours


def _is_block(name: str) -> bool:
    span = re.fullmatch(r"(\d\d?)\S* ?- ?(\d\d?)\S*", name)
    return span is not None and (int(span[2]) - int(span[1]) > 1 or (int(span[2]) - int(span[1])) % 24 > 1)


def _says_when_or_where(table: Table, at: int) -> bool:
    """Returns whether a column beside the hours gives the time or the place of its row.

    Any other number there sums up the day, even if it is called "rush hour".
    """
    cells = [cell for cell in table.sample(at) if not is_missing(cell)]
    if not any(map(is_number, cells)):
        return bool(cells)
    name = words(table.names[at])
    return at == 0 or (name <= TIME | PLACE | COUNTER | {"delivery", "trading", "of"} and bool(name & (TIME | PLACE)))


def _is_bookkeeping(before: str) -> bool:
    """Returns whether the words just before a date, such as "exported on", make it the date of the file itself."""
    return bool(BOOKKEEPING.intersection(plain(before).split()[-3:]) - {"trade"})


def _dated_by_title(table: Table) -> Table:
    """Returns the table with a column for its day or year, if only its title or the name of its sheet gives that."""
    titles = [title for title in (*table.titles, table.sheet) if title]
    days = {day for title in titles for day in dates_in(title) if not _is_bookkeeping(title.partition(day)[0])}
    titles = [title for title in titles if not words(title) & BOOKKEEPING]
    years = {year for title in titles for year in re.findall(r"\b(?:19|20)\d\d\b", title)}
    if not (days or years) or find_layout(table, OWN_TABLE):
        return table
    name, found = ("year", years) if any(words(name) & MONTH for name in table.names) else ("date", days)
    if len(found) != 1:
        return table
    dated = table.with_column(name, [*found] * len(table))
    layout = find_layout(dated, OWN_TABLE)
    # One day on every row is no use where the times within it are not understood.
    return table if name == "date" and len(table) > 1 and (layout is None or layout.within_day is None) else dated
