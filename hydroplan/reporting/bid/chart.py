"""The chart of what a day's bids are expected to bring."""

import numpy as np
import xarray as xr

from hydroplan.reporting.parts.levels import shown
from hydroplan.reporting.parts.strips import Strips, clock, level_strip, power_strip, strip
from hydroplan.reporting.parts.words import Units
from hydroplan.results.dataset import local_times


def bid_strips(bid: xr.Dataset, units: Units) -> Strips:
    """Returns the chart of the price, power and level to expect, each with the range that holds eight times in ten."""
    hours = bid["hours"].to_numpy()
    low, _, high = bid["price_range"].to_numpy().T
    price = strip(f"Forecast, {units.per_mwh}", hours, np.concatenate([low, high, bid["expected_price"]]))
    price.band("range", low, high, "Eight times in ten")
    price.line("price", bid["expected_price"].to_numpy())
    low, usual, high = bid["sold_mw_range"].to_numpy().T
    power = power_strip(hours, np.maximum(usual, 0), np.maximum(-usual, 0), units)
    power.band("range", low, high)
    strips = [price, power]
    if "residual_load_mw" in bid:
        has_load = bool((bid["driver_sign"] > 0).any())
        name, gw = (
            "Residual load" if has_load else "Wind and sun",
            bid["residual_load_mw"].to_numpy() / (1000 if has_load else -1000),
        )
        strips.insert(1, strip(f"{name}, GW", hours, gw))
        strips[1].line("price", gw)
    for place, (start, ranges) in enumerate(zip(shown(bid, "start_level"), shown(bid, "level_{}_range"), strict=True)):
        low, usual, high = np.vstack([[start] * 3, ranges]).T
        level = level_strip(hours, np.append(low, high), units, place)
        level.band("range", low, high)
        level.line("water", usual)
        strips.append(level)
    return Strips("The price, power and level to expect", clock(local_times(bid), hours), strips)
