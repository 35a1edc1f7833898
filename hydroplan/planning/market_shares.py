"""How the stations of a scheme share one market, wherever they are planned as separate machines.

Commitments and the settlement need none of this: they see the scheme's net output, and its reserves as a whole.
"""

from dataclasses import replace

import numpy as np

from hydroplan.domain.market.market import Market
from hydroplan.domain.market.reserves import DOWN, UP, Products
from hydroplan.domain.plant.plant import Plant
from hydroplan.domain.plant.units import GENERATE


def station_markets(plant: Plant, market: Market) -> list[Market]:
    """Returns the market as each station sees it.

    A station with a third of the power counts three times the price impact. Stations that move together then bear
    just what the scheme does, and otherwise more; dispatch/impact.py corrects for that.
    """
    power = _shares(np.array([station.max_mw.sum() for station in plant.stations]))
    reserves = _shares(reserve_ranges(plant, market.products, plant.max_mw[..., None])[..., 0])
    return [
        replace(market, impact_per_mw=market.impact_per_mw / share, products=market.products.at_station(units, own))
        if share
        else replace(market, impact_per_mw=0.0, products=Products((), 0))
        for units, share, own in zip(plant.station_units, power, reserves, strict=True)
    ]


def demand_shares(plant: Plant) -> np.ndarray:
    """Returns the share of the demand that each station may serve."""
    return _shares(np.array([station.max_mw[GENERATE].sum() for station in plant.stations]))


def reserve_ranges(plant: Plant, products: Products, unit_mw: np.ndarray) -> np.ndarray:
    """Returns the MW of range that each station has for each product, [station, product, period].

    Reserves are shared in proportion to it. `unit_mw` is [mode, unit, period].
    """
    running = np.maximum(unit_mw - plant.min_mw[..., None], 0).max(0)
    starts = products.from_standstill & products.sides[UP] & ~products.sides[DOWN]
    by_unit = np.where(starts[:, None, None], np.maximum(running, unit_mw[GENERATE]), running)
    by_unit = by_unit * products.qualified[..., None]
    return np.array([by_unit[:, units].sum(1) for units in plant.station_units])


def _shares(amounts: np.ndarray) -> np.ndarray:
    """Returns `amounts` [station, ...] as shares of their total, or equal shares where that is nothing."""
    total = amounts.sum(0)
    return np.divide(amounts, total, out=np.full(amounts.shape, 1 / len(amounts)), where=total > 0)
