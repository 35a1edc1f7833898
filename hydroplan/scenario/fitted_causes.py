"""The causes that an outage log stands for in a scenario."""

from hydroplan.scenario.chance_keys import FittedOutage, Outage
from hydroplan.scenario.keys import OutageLog, Scenario
from hydroplan.scenario.reading import options_of

_FITTED_KEYS = ("unavailability", "repair_hours", "affects", "scope")
_TABLE_KEYS = ("header_row", "time_format", "unit", "gap_marks", "decimal")


def fitted_causes(name: str, entry: OutageLog, scenario: Scenario) -> dict[str, Outage]:
    """Returns the causes fitted from the log of [outages.NAME], each with `name` before its own."""
    from hydroplan.domain.outages.fit import few_events
    from hydroplan.readers.logs.pipeline import fit_log
    from hydroplan.readers.logs.rows import Reading

    reading = Reading(
        entry.timezone or scenario.market.timezone,
        entry.columns or {},
        entry.date_order,
        entry.short_notice,
        options_of(scenario.market, **{key: getattr(entry, key) for key in _TABLE_KEYS}),
    )
    causes = fit_log(entry.log, reading, entry.start, entry.end, entry.select, entry.unit_count, len(scenario.units))
    return {
        f"{name}_{cause.name}": FittedOutage(
            **{key: getattr(cause, key) for key in _FITTED_KEYS},
            share_interval=(cause.unavailability_low, cause.unavailability_high),
            doubt=few_events(cause),
        )
        for cause in causes
    }
