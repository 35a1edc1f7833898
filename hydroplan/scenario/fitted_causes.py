"""The causes that an outage log stands for in a scenario."""

from typing import Any

from hydroplan.scenario.chance_keys import FittedOutage, Outage
from hydroplan.scenario.keys import OutageLog, Scenario

_FITTED_KEYS = ("unavailability", "repair_hours", "affects", "scope")


def fitted_causes(name: str, entry: OutageLog, scenario: Scenario) -> dict[str, Outage]:
    """Returns the causes fitted from the log of [outages.NAME], each with `name` before its own."""
    from hydroplan.readers.logs.pipeline import fit_log

    options: dict[str, Any] = dict(entry) | {"timezone": entry.timezone or scenario.market.timezone}
    return {
        f"{name}_{cause.name}": FittedOutage(
            **{key: getattr(cause, key) for key in _FITTED_KEYS},
            share_interval=(cause.unavailability_low, cause.unavailability_high),
        )
        for cause in fit_log(options.pop("log"), **options, plant_units=len(scenario.units))
    }
