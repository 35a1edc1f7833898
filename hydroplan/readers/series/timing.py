"""The start and the length of each row of a table, from its dates, times, names and clock."""

import logging
import re
from dataclasses import dataclass, replace
from datetime import UTC, tzinfo

import numpy as np
import pandas as pd

from hydroplan.errors import InputError
from hydroplan.problems import Remedy, Setting
from hydroplan.readers.series.formats import OWN_TABLE, Format
from hydroplan.readers.series.layout import Layout
from hydroplan.readers.series.lengths import (
    MARKET_STEP,
    checked_lengths,
    find_strays,
    long_intervals,
    spaced_lengths,
)
from hydroplan.readers.series.options import Options
from hydroplan.readers.series.periods import Numbering, numbered_intervals
from hydroplan.readers.series.quantities import Quantity
from hydroplan.readers.tables import vocabulary
from hydroplan.readers.tables.cells import Column, Table, words
from hydroplan.readers.tables.clocks import both_moments, day_starts, find_zone, series_moments, stated_zone, utc_index
from hydroplan.readers.tables.stamps import ABBREVIATIONS, DAY, HOUR, MINUTE, Stamps, parse_stamps, parse_times

_log = logging.getLogger("hydroplan")

_ABOUT_CLOCK = {"times", "timestamps", "timezone", "zone", "clock", "zeiten", "zeitzone", "zeitbezug"}
#: Words that give the minutes of a numbered period.
_PARTS_OF_HOUR = {"quarter": 15, "qh": 15, "viertelstunde": 15, "half": 30}
#: A time in UTC this shortly before the local midnight is that midnight, on a clock a little further east.
_EVE = 2 * HOUR
#: Hours in UTC at which it is midnight in hardly any market.
_NO_MIDNIGHT = range(9, 13)


@dataclass(frozen=True, eq=False)
class Timing:
    """The starts of rows, in seconds from 1970 in UTC, and their lengths in seconds.

    A row without a value may have no start.
    """

    start: np.ndarray
    seconds: np.ndarray
    clock: str  # in words
    zone: tzinfo | None
    dispatched: bool = False  # rows may be shorter than a dispatch interval, and begin at any second


def read_timing(
    table: Table,
    dates: Column,
    layout: Layout,
    market: Format,
    options: Options,
    values: np.ndarray,
    quantity: Quantity,
) -> Timing:
    """Returns when each row starts and how long it lasts."""
    date_order = None if market.date_order and "date_order" in options.shared else options.date_order
    stamps = parse_stamps(dates, date_order, usual=market.date_order, if_open=options.open_date_order)
    dates.refuse(np.isnan(stamps.wall), "so the row has no time; fill it in or delete the row")
    stamps, zone = _with_clock(table, stamps, layout, market, options)
    stated = market.stamps or layout.stamps
    given = options.stamps
    if ("stamps" in options.yielding and stated) or ("stamps" in options.shared and market is not OWN_TABLE):
        given = None
    says = given or stated
    if layout.number is not None and layout.minute is None:
        labels = _labels(table, layout)
        start, seconds = numbered_intervals(stamps, labels, _numbering(labels, market, says), zone, values)
        return Timing(start, seconds, f"{zone}, periods numbered within the day", zone)

    stamps = _with_times(table, stamps, layout, date_order or options.open_date_order)
    if quantity.held and layout.end is None:
        stamps = _as_whole_days(stamps, zone, ending=says == "end")
    spacing = np.diff(np.unique(stamps.wall - np.nan_to_num(stamps.offset)))
    finest = spacing.min(initial=np.inf)
    dates_only = np.isnan(stamps.time_of_day).all() and not (stamps.wall % DAY).any()
    if not (market.dispatch or quantity.sparse):
        stamps.column.refuse(
            find_strays(stamps.wall) & np.isnan(stamps.seconds),
            "out of step with the rows around it; correct the time or delete the row",
        )
    spans = not dates_only and (stamps.seconds > 0).all()
    if quantity.held and not spans and (dates_only or HOUR < finest < np.inf):
        return _long_rows(stamps, zone, ending=says == "end" and (not dates_only or layout.stamps == "end"))
    far_apart = finest >= DAY - HOUR and len(spacing) > 1 and not (quantity.sparse or quantity.held)
    if (dates_only and len(dates) > 1) or far_apart:
        cause = "and no column gives a time of day" if dates_only else "and rows are a day or more apart"
        naming = f"describe the date and the time with {Setting.TIME_COLUMN} and {Setting.TIME_FORMAT}"
        giving = 'give a row for each hour or less, with times or a column "hour"'
        raise dates.error(0, cause, giving, Remedy(naming, Setting.TIME_COLUMN, Setting.TIME_FORMAT))
    if market.dispatch and finest < HOUR:
        ends = series_moments(stamps, zone, values)
        return Timing(*_dispatch_intervals(ends), f"{zone}, stamped at the end", zone, dispatched=True)

    ending = not (stamps.seconds >= 0).any() and _is_ending(stamps, finest, says)
    side = "end" if ending else "start"
    if given and stated and stated != side:
        _log.warning(
            f"{table.source}: the times are read as {side}s, as stamps says, though the file makes them {stated}s"
        )
    if ending and market is OWN_TABLE:
        _warn_about_midnight(stamps, finest)
    if ending:
        start, seconds = _from_ends(stamps, zone, values, by_label=bool(market.repeated_hour_flag))
    else:
        start, seconds = series_moments(stamps, zone, values), stamps.seconds.copy()
        if zone and (blocks := (seconds > HOUR) & np.isnan(stamps.offset)).any():
            seconds[blocks] = day_starts((stamps.wall + seconds)[blocks], zone) - start[blocks]
        real = ~np.isnan(start)
        if real.any():
            seconds[real] = checked_lengths(start[real], seconds[real])
        if market.padded:
            seconds[_fills_hour(stamps.wall, values)] = HOUR
    return Timing(start, seconds, f"{_clock_name(stamps, zone)}, stamped at the {side}", zone)


def _numbering(labels: Column, market: Format, side: str | None) -> Numbering:
    """Returns what the heading, the market and the stamped `side` say about a column of numbered periods."""
    name = words(labels.name)
    part_minutes = next((minutes for word, minutes in _PARTS_OF_HOUR.items() if word in name), None)
    hourly = not part_minutes and bool(name & (vocabulary.HOUR | vocabulary.CLOCK_TIME))
    from_one: bool | None
    if side:
        from_one = side == "end"
    elif hourly:
        from_one = None  # hours may count from 0 or from 1
    else:
        from_one = True
    minutes = market.period_minutes or part_minutes or (60 if hourly else None)
    return Numbering(from_one=from_one, minutes=minutes, always_counted=market.counted_from_midnight)


def _clock_name(stamps: Stamps, zone: tzinfo | None) -> str:
    if np.isnan(stamps.offset).any():
        return str(zone)
    return "offsets in the file" if stamps.offset.any() else "UTC"


def _with_clock(
    table: Table, stamps: Stamps, layout: Layout, market: Format, options: Options
) -> tuple[Stamps, tzinfo | None]:
    """Returns the stamps with what other columns say about them, and the clock of the table's local times."""
    used = [at for at in (*layout.date, layout.time, layout.number) if at is not None]
    heading = " ".join(map(table.heading, used)) if market.clock_in_heading else ""
    if layout.clock is not None:
        column = table.column(layout.clock)
        codes, names = pd.factorize(column.cells)
        if len(names) == 1 and ("/" in names[0] or names[0] in ("CET", "MEZ", "EET", "WET")):
            heading = names[0]
        else:
            offsets = np.array([_offset(name, column) for name in names])[codes]
            stamps = replace(stamps, offset=np.where(np.isnan(stamps.offset), offsets, stamps.offset))
    for at in table.find(market.repeated_hour_flag):
        flags = table.column(at).shaped(lambda flag: flag.upper() in ("Y", "TRUE"))
        stamps = replace(stamps, repeated=flags.astype(float))
    if market.timezone or market.times:
        return stamps, stated_zone(heading, find_zone(market.timezone) if market.timezone else None) or options.zone
    notes = " ".join(map(_about_clock, table.titles)) if market.clock_in_heading else ""
    return stamps, stated_zone(heading, stated_zone(notes, options.zone))


def _about_clock(title: str) -> str:
    """Returns the part of a title that is about the clock of the rows.

    "All times are UTC" and "Prices (UTC)" are about it, but "Made at 09:00 UTC" is not.
    """
    if words(title) & _ABOUT_CLOCK:
        return title
    if re.search(r"(?<![-+\d])\d\d?:\d\d", title):
        return ""
    return " ".join(re.findall(r"(?:[(\[,]|\bin) ?([A-Z]{3,4}\b[-+:/\dA-Z]*)", title))


def _offset(name: str, column: Column) -> float:
    if not name or name.upper() in ABBREVIATIONS:
        return ABBREVIATIONS[name.upper()] * HOUR if name else np.nan
    try:
        offset = find_zone(f"+{name}" if name.isdigit() else name).utcoffset(None)
    except InputError:
        offset = None
    if offset is None:
        row = int((column.cells == name).argmax())
        raise column.error(row, "which is not a clock such as CEST or +02:00; correct it or delete the column")
    return offset.total_seconds()


def _labels(table: Table, layout: Layout) -> Column:
    assert layout.number is not None
    labels = table.column(layout.number)
    if layout.quarter is None:
        return labels
    return labels.with_cells(labels.cells + " Q" + table.column(layout.quarter).cells)


def _with_times(table: Table, stamps: Stamps, layout: Layout, date_order: str | None) -> Stamps:
    """Returns the stamps with the columns for the time of day and for the end added."""
    column = None if layout.time is None else table.column(layout.time)
    if layout.number is not None and layout.minute is not None:
        hours, minutes = table.column(layout.number), table.column(layout.minute)
        column = hours.with_cells(f"{h}:{m:0>2}" for h, m in zip(hours.cells, minutes.cells, strict=True))
    if column is not None:
        times = parse_times(column)
        column.refuse(np.isnan(times.wall), "so the row has no time; fill it in or delete the row")
        stamps = Stamps(
            replace(column, name="the time", cells=stamps.column.cells + " " + column.cells),
            stamps.wall // DAY * DAY + times.wall,
            np.where(np.isnan(times.offset), stamps.offset, times.offset),
            times.seconds,
            times.time_of_day,
            np.where(np.isnan(times.repeated), stamps.repeated, times.repeated),
        )
    if layout.end is not None:
        end = table.column(layout.end)
        ends = parse_stamps(end, date_order, usual="dmy") if column is None else parse_times(end)
        stamps = replace(stamps, seconds=(ends.wall - stamps.wall) % DAY)
    return _with_midnight_mended(stamps)


def _with_midnight_mended(stamps: Stamps) -> Stamps:
    # Adding up hours in a spreadsheet drifts, so that now and then a time falls a second short.
    wall = stamps.wall
    short = wall % MINUTE == MINUTE - 1
    wall = wall if short.all() else wall + short
    # A day that runs 01:00 ... 23:00, 00:00 under one date ends at 24:00.
    newest_first = np.sign(np.diff(wall)).sum() < 0
    forwards = slice(None, None, -1 if newest_first else 1)
    in_order = wall[forwards]
    steps = np.diff(in_order, prepend=in_order[0] - 1)[forwards]
    midnight = stamps.time_of_day == 0
    closing = midnight & (steps <= -(DAY - HOUR)) & (steps > -DAY)
    if closing.any() and (closing == midnight).all() and (steps[~midnight] > -HOUR).all():
        return replace(stamps, wall=wall + closing * DAY, time_of_day=np.where(closing, DAY, stamps.time_of_day))
    return replace(stamps, wall=wall)


def _is_ending(stamps: Stamps, finest: float, says: str | None) -> bool:
    if says:
        return says == "end"
    if (stamps.time_of_day == DAY).any() and not (stamps.time_of_day == 0).any():
        return True
    if stamps.wall.min() % DAY == finest and stamps.wall.max() % DAY == 0 and not (stamps.offset == 0).all():
        doubt = stamps.column.problem(
            int(stamps.wall.argmin()),
            "one step after midnight, and the last row is at midnight, so these may be the ends of the intervals",
            "put start or end in the column's name",
            Remedy(f"give {Setting.STAMPS}: start or end", Setting.STAMPS, choices=("start", "end")),
        )
        # Times with offsets are what programs write, and they mean starts.
        if np.isnan(stamps.offset).any():
            raise InputError(doubt)
        _log.warning("%s. They count as starts", doubt)
    return False


def _warn_about_midnight(stamps: Stamps, finest: float) -> None:
    whole_days = np.isfinite(finest) and stamps.wall.min() % DAY == 0 == (stamps.wall.max() + finest) % DAY
    if whole_days and np.isnan(stamps.offset).any():
        doubt = "which is read as the end of the day before; if it ends the day of that date, write 24:00"
        _log.warning("%s", stamps.column.error(int(stamps.wall.argmin()), doubt))


def _from_ends(
    stamps: Stamps, zone: tzinfo | None, values: np.ndarray, by_label: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Returns the start and the length of rows that are stamped at their end.

    At a clock change, an end is either what the clock then shows, or the start's reading plus a step.
    """
    local = np.isnan(stamps.offset)
    if zone and local.any():
        seconds = spaced_lengths(-stamps.wall)
        first, last = both_moments(stamps.wall, zone)
        just_repeated = np.less(*both_moments(stamps.wall - seconds, zone)) & (first == last)
        twice = pd.Series(stamps.wall).duplicated().to_numpy()
        skipped = np.isnan(first) & ~np.isnan(values)
        if by_label or (local & (skipped | (just_repeated & twice))).any():
            return series_moments(replace(stamps, wall=stamps.wall - seconds), zone, values), seconds
    ends = series_moments(stamps, zone, values)
    seconds = np.full(len(ends), np.nan)
    real = ~np.isnan(ends)
    seconds[real] = spaced_lengths(-ends[real])
    return ends - seconds, seconds


def _dispatch_intervals(ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    distinct, where = np.unique(ends, return_inverse=True)
    seconds = np.diff(distinct, prepend=-np.inf)[where]
    # A corrective dispatch can displace one regular run. A longer silence is a gap.
    seconds = np.where(seconds < 3 * MARKET_STEP, seconds, (ends - 1) % MARKET_STEP + 1)
    return ends - seconds, seconds


def _fills_hour(wall: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Returns which rows belong to days that have values only on the hour."""
    days = wall // DAY
    return ~np.isin(days, days[(wall % HOUR != 0) & ~np.isnan(values)])


def _as_whole_days(stamps: Stamps, zone: tzinfo | None, ending: bool) -> Stamps:
    """Returns rows that are a day or more apart without their times: a daily value belongs to its day."""
    clock = np.where(stamps.time_of_day == DAY, DAY, stamps.wall % DAY)
    in_utc = (stamps.offset == 0).all()
    # Midnight is the start or the end of a day as it stands, unless it is that of UTC and the day a local one.
    if (
        (stamps.seconds > 0).any()
        or not (clock.any() or (in_utc and zone))
        or (ending and (in_utc or not (clock % DAY).any()))
    ):
        return stamps
    gaps = np.diff(np.unique(stamps.wall))
    if not len(gaps) or np.median(gaps) < DAY - HOUR:
        return stamps
    wall, offset = stamps.wall - clock, stamps.offset
    if in_utc and clock.any():  # the local day may have another date than that in UTC
        if zone:
            local = utc_index(stamps.wall).tz_convert(zone).tz_localize(None).as_unit("s").asi8
            wall = (local + _EVE) // DAY * DAY
        elif not np.isin(clock // HOUR, _NO_MIDNIGHT).all():
            return stamps  # which are the midnights of some other clock
    unknown = np.full(len(wall), np.nan)
    return replace(stamps, wall=wall.astype(float), offset=unknown if zone else offset, time_of_day=unknown)


def _long_rows(stamps: Stamps, zone: tzinfo | None, ending: bool) -> Timing:
    """Returns the timing of rows that stand for blocks, days, weeks or months."""
    dates_only = np.isnan(stamps.time_of_day).all()
    # A week ending on a date includes that date.
    start, end = long_intervals(stamps.wall + DAY * (ending and dates_only), ending, stamps.monthly)
    if np.isnan(stamps.offset).any():
        if zone is None and not dates_only:
            series_moments(stamps, zone, stamps.wall)  # asks for the clock
        # For values that last a day or more, the hour at which they begin is not worth a question.
        zone = zone or UTC
        start, end = day_starts(start, zone), day_starts(end, zone)
    else:
        walls, rows = np.unique(stamps.wall, return_index=True)
        start, end = (
            wall - stamps.offset[rows][np.maximum(np.searchsorted(walls, wall, side="right") - 1, 0)]
            for wall in (start, end)
        )
    return Timing(start, end - start, _clock_name(stamps, zone), zone)
