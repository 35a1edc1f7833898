"""Each reservoir's echelon stock as a station of its own, which the paper's model can solve.

Such a stock is all the water in a reservoir and above it (domain/plant/links.py). Its station is the only one that
trades it. Inflow anywhere above adds to it, and its limits are the sums of the reservoirs' own.
"""

from dataclasses import replace

import numpy as np

from hydroplan.domain.plant.gauge import plain_gauge
from hydroplan.domain.plant.links import RIVER
from hydroplan.inventory.terms import amended
from hydroplan.planning.conditions import Conditions
from hydroplan.planning.station import Station


def stock_stations(conditions: Conditions) -> list[Station]:
    """Returns each station as if its reservoir held all of its stock."""
    return [_on_its_stock(conditions, number) for number in range(len(conditions.stations))]


def _on_its_stock(conditions: Conditions, number: int) -> Station:
    plant, stations = conditions.plant, conditions.stations
    links, station = plant.links, stations[number]
    terms = station.terms
    if (below := links.below[number]) != RIVER:
        # Water in this reservoir is part of the stock below too, which already pays for holding it down there.
        paid_below = links.passed(number) * stations[below].terms["holding_cost"]
        terms = amended(terms, holding_cost=terms["holding_cost"] - paid_below)
    if not links.above(number):
        return replace(station, terms=terms)

    weights, capacities = links.stocks[number], plant.capacities
    top = float(weights @ capacities)

    def summed(name: str) -> np.ndarray:
        return np.array([each.terms[name] for each in stations])

    def ceiling_of(ceilings: np.ndarray) -> np.ndarray:
        limited = weights @ (ceilings < capacities[:, None]) > 0
        return np.where(limited, weights @ np.minimum(ceilings, capacities[:, None]), np.inf)

    floors, ceilings = np.array([each.rules for each in stations]).swapaxes(0, 1)
    terms = amended(
        terms,
        retention=1 - weights * capacities / top @ (1 - summed("retention")),
        inflow=weights @ summed("inflow"),
        floor=weights @ summed("floor"),
        ceiling=ceiling_of(summed("ceiling")),
    )
    start = float(weights @ plant.start_levels)
    reservoir = replace(station.reservoir, gauge=plain_gauge(top), start_mwh=start, limits=())
    rules = np.array([weights @ floors, ceiling_of(ceilings)])
    return replace(station, plant=replace(station.plant, reservoirs=(reservoir,)), rules=rules, terms=terms)
