"""The options for reading a file that a scenario names, or that is given beside one."""

from typing import Any

from hydroplan.readers.series.options import Options, checked_options
from hydroplan.scenario.keys import FileOptions, Market


def options_of(market: Market, keys: FileOptions | None = None, **given: Any) -> Options:
    """Returns the options that `keys` and `given` say, on the market's clock and with the scenario's own formats."""
    usual: dict[str, Any] = {"timezone": market.timezone, "formats": market.formats}
    return checked_options(**usual | (keys.reading() if keys else {}) | given)
