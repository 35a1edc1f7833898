"""Faults in the curves, heads and reserves of a scenario.

Each fault is a key and its remedy.
"""

from collections.abc import Iterator

import numpy as np

from hydroplan.domain.plant.units import MODES, water_at
from hydroplan.scenario.gauge import heads_of
from hydroplan.scenario.keys import Reservoir, Scenario

Faults = Iterator[tuple[tuple[str | int, ...], str]]

# A data sheet has a dozen points, and Germany five products. The search for a schedule grows with both.
_MOST_POINTS = 30
_MOST_PRODUCTS = 8
# No market has intervals under five minutes.
_SHORTEST_BLOCK_HOURS = 0.083
_TAKEN_NAMES = ("time", "price", "net", "net_mw", "sold", "generate", "pump")


def curves(scenario: Scenario) -> Faults:
    """Yields the faults in the units' efficiency curves."""
    for name, unit in scenario.units.items():
        for mode, side in enumerate(MODES):
            key = ("units", name, f"{side}_curve")
            curve = np.array(getattr(unit, f"{side}_curve"), float)
            if len(curve) > _MOST_POINTS:
                yield key, f"give at most {_MOST_POINTS} points"
            elif len(curve):
                min_mw, max_mw = getattr(unit, f"{side}_min_mw"), getattr(unit, f"{side}_mw")
                for point, remedy in _points(curve, mode, min_mw, max_mw):
                    yield (*key, point), remedy


def _points(curve: np.ndarray, mode: int, least: float, most: float) -> Iterator[tuple[int, str]]:
    """Yields the index and the remedy of each faulty point of a curve."""
    mw, side, water = curve[:, 0], MODES[mode], water_at(curve, mode, 1.0)
    if len(back := np.flatnonzero(np.diff(mw) <= 0)):
        yield int(back[0]) + 1, f"it follows {mw[back[0]]:g} MW; list the points from the least load to the most"
        return
    if mw[0] > least:
        yield 0, f"the unit runs from {least:g} MW; start the curve there, or set {side}_min_mw = {mw[0]:g}"
    if mw[-1] < most:
        yield len(mw) - 1, f"the unit runs up to {most:g} MW; end the curve there, or lower {side}_mw"
    for point in np.flatnonzero(np.diff(water) <= 0):
        yield int(point) + 1, f"that would move no more water than {mw[point]:g} MW do; check both efficiencies"


def pumps(scenario: Scenario) -> Faults:
    """Yields the faults in the units' pumping power at a full reservoir."""
    for name, unit in scenario.units.items():
        full, key = unit.pump_full_mw, ("units", name, "pump_full_mw")
        if full is None:
            continue
        if not unit.pump_mw:
            yield key, "this unit does not pump; leave this key out"
        elif not 0 < full <= unit.pump_mw:
            yield (
                key,
                f"a pump takes less as the reservoir fills; give more than 0 and at most pump_mw, {unit.pump_mw:g}",
            )
        elif full < unit.pump_min_mw < unit.pump_mw:
            yield key, f"give at least pump_min_mw, {unit.pump_min_mw:g}, or for a fixed speed set that to pump_mw"


def heads(reservoir: Reservoir, place: tuple[str, ...]) -> Faults:
    """Yields the faults in the keys that make the head vary, which stand at this `place`.

    The upper reservoir's table of elevations must be sound, or absent.
    """
    section = ".".join(place)
    given = [key for key in ("tailwater_m", "lower_elevations") if getattr(reservoir, key) not in (None, ())]
    if not given:
        remedy = f"the head is constant; add {section}.elevations and {section}.tailwater_m, or leave this key out"
        if reservoir.rated_head_m is not None:
            yield (*place, "rated_head_m"), remedy
        return
    key = (*place, given[-1])
    if len(given) > 1:
        yield key, "so is tailwater_m; give one of them"
    elif not reservoir.elevations:
        yield key, f"the head also needs the upper reservoir's levels; add {section}.elevations"
    elif reservoir.lower_elevations and not rising_pairs(reservoir.lower_elevations):
        yield key, "give two or more [metres, cubic metres] pairs, both rising"
    elif heads_of(reservoir)[2].min() < 1:
        yield key, f"give levels at least a metre under the empty upper reservoir, at {reservoir.elevations[0][0]:g} m"


def rising_pairs(rows: tuple[tuple[float, ...], ...]) -> bool:
    """Returns whether there are two or more pairs of finite numbers, with both columns rising."""
    pairs = len(rows) > 1 and all(len(row) == 2 for row in rows)
    return bool(pairs and np.isfinite(rows).all() and (np.diff(rows, axis=0) > 0).all())


def reserves(scenario: Scenario) -> Faults:
    """Yields the faults in the reserve products."""
    if len(scenario.reserves) > _MOST_PRODUCTS:
        yield ("reserves",), f"give at most {_MOST_PRODUCTS} products"
    for name, reserve in scenario.reserves.items():
        if name.lower() in _TAKEN_NAMES:
            yield ("reserves", name), "a schedule has a column of that name already; choose another"
        if reserve.block_hours and reserve.block_hours < _SHORTEST_BLOCK_HOURS:
            yield ("reserves", name, "block_hours"), "give five minutes or more, or leave it out for each interval"
        elif reserve.block_hours and abs(24 / reserve.block_hours - round(24 / reserve.block_hours)) > 1e-6:
            yield ("reserves", name, "block_hours"), "give a length that divides a day, such as 1 or 4"
        if reserve.from_standstill and reserve.direction == "down":
            yield ("reserves", name, "from_standstill"), "a stopped unit offers upward reserve only; leave this out"


def price_limits(scenario: Scenario) -> Faults:
    """Yields a fault if the auction's price cap is not well above its floor."""
    floor, cap = scenario.market.price_floor, scenario.market.price_cap
    if floor is not None and cap is not None and cap < floor + 1:
        yield ("market", "price_cap"), f"give the highest price that the auction takes, well above {floor:g}"
