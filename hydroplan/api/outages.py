"""Statistics and fitted causes from an outage log."""

from collections.abc import Mapping, Sequence
from datetime import date

import xarray as xr

from hydroplan.domain.outages.fit import fit_causes
from hydroplan.domain.outages.log import histories, statistics
from hydroplan.problems import Setting, lacking
from hydroplan.readers.files import Paths
from hydroplan.readers.logs.pipeline import read_log
from hydroplan.readers.logs.rows import Reading
from hydroplan.readers.series.options import checked_options

#: The unit and meaning of each variable.
_BY_UNIT = {
    "forced_events": ("1", "unbroken runs of forced outage with nothing available"),
    "forced_hours": ("h", "time in forced events"),
    "planned_hours": ("h", "time in planned and maintenance outages"),
    "unavailability": ("1", "forced hours as a share of calendar time"),
    "mean_repair_hours": ("h", "forced hours per finished event"),
    "open_events": ("1", "forced events that had not ended when the period did"),
    "pump_only_events": ("1", "forced events that stopped only pumping"),
    "pump_only_hours": ("h", "time in those events"),
    "generate_only_events": ("1", "forced events that stopped only generating"),
    "generate_only_hours": ("h", "time in those events"),
    "forced_derate_hours": ("h", "forced derates as equivalent hours of the whole unit"),
    "planned_derate_hours": ("h", "planned derates as equivalent hours of the whole unit"),
    "planned_one_side_hours": ("h", "time in planned outages of only the pump or only the turbine"),
}
#: Named cause_events, cause_unavailability and so on in the result.
_BY_CAUSE = {
    "unavailability": ("1", "share of calendar time that the cause keeps a unit out"),
    "unavailability_low": ("1", "low end of the 95% interval"),
    "unavailability_high": ("1", "high end of the 95% interval"),
    "repair_hours": ("h", "mean time to repair"),
    "repair_hours_low": ("h", "low end of the 95% interval"),
    "repair_hours_high": ("h", "high end of the 95% interval"),
    "affects": ("", "both, pump or generate"),
    "scope": ("", "unit: each on its own; plant: all at once"),
    "events": ("1", "events that the fit rests on"),
    "independent_events": ("1", "the same, counting those that start together as one"),
}


def outages(
    files: Paths,
    *,
    start: date | str | None = None,
    end: date | str | None = None,
    timezone: str | None = None,
    columns: Mapping[str, str] | None = None,
    date_order: str | None = None,
    select: Sequence[str] | None = None,
    unit_count: int | None = None,
    short_notice: str | None = None,
    header_row: int | None = None,
    time_format: str | None = None,
    unit: str | None = None,
    gap_marks: str | Sequence[str] | None = None,
    decimal: str | None = None,
    formats: Paths | None = None,
) -> xr.Dataset:
    """Reads outage logs, and returns figures along `unit` and fitted causes along `cause`.

    `files` are tables, CAISO curtailment reports or ENTSO-E documents; wildcards are expanded. `start` and
    `end` are the first and last day that the log covers. `timezone` is the clock of those days and of
    stamps without an offset. `columns` maps a role to a heading, as in `{"start": "Tripped at"}`.
    `date_order` is "dmy", "mdy" or "ymd". `select` keeps the units of that name, or else those containing it.
    `unit_count` is the plant's number of units, where some never appear in the log. `short_notice` is "planned" or
    "forced", for maintenance that the log calls forced. The other arguments are as for `read_prices`.
    """
    options = checked_options(
        header_row=header_row, time_format=time_format, unit=unit, gap_marks=gap_marks, decimal=decimal, formats=formats
    )
    reading = Reading(timezone, columns or {}, date_order, short_notice, options)
    with lacking(Setting.STAMPS, Setting.TIME_COLUMN, Setting.VALUE_COLUMN):
        log, period = read_log(files, reading, start, end, select, unit_count)
    units = list(histories(log).values())
    figures = [statistics(unit, log.period) for unit in units]
    causes = fit_causes(units, log.period)
    return xr.Dataset(
        _variables("unit", figures, _BY_UNIT) | _variables("cause", causes, _BY_CAUSE, prefix="cause_"),
        coords={"unit": list(log.units), "cause": [cause.name for cause in causes]},
        attrs={"from": period.first.isoformat(), "to": period.last.isoformat(), "timezone": period.timezone},
    )


def _variables(
    dimension: str, items: Sequence[object], described: Mapping[str, tuple[str, str]], prefix: str = ""
) -> dict[str, xr.Variable]:
    return {
        prefix + name: xr.Variable(
            dimension, [getattr(item, name) for item in items], {"units": units, "long_name": meaning}
        )
        for name, (units, meaning) in described.items()
    }
