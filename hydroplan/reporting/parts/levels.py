"""Levels as charts and tables show them: in MWh for one reservoir, and in million m³ for each of a scheme."""

import numpy as np
import xarray as xr

from hydroplan.reporting.parts.words import Units, listed, number

MILLION = 1e6


def shown(result: xr.Dataset, name: str) -> np.ndarray:
    """Returns NAME_mwh, or a scheme's NAME_m3 in millions, with a first axis of reservoirs."""
    # A name such as level_{}_range has its unit in the middle.
    pattern = name if "{}" in name else name + "_{}"
    if "reservoir" in result.coords:
        return result[pattern.format("m3")].to_numpy() / MILLION
    return result[pattern.format("mwh")].to_numpy()[None]


def shown_levels(result: xr.Dataset) -> np.ndarray:
    """Returns a schedule's levels at its start and at each period's end, [reservoir, edge]."""
    return np.column_stack([shown(result, "start_level"), shown(result, "level")])


def level_columns(schedule: xr.Dataset, units: Units) -> dict[str, list[str]]:
    """Returns the levels at each period's end as text, by the heading of their column."""
    columns = {}
    for reservoir, levels in zip(units.plant.reservoirs, shown(schedule, "level"), strict=True):
        gauge, name = reservoir.gauge, reservoir.name
        mwh = gauge.from_m3(levels * MILLION) if name else levels
        columns[f"{name}, million m³" if name else "Level MWh"] = [number(level, 3 if name else 0) for level in levels]
        if gauge.has_elevations:
            columns[f"{name}, m" if name else "m"] = [number(metres, 2) for metres in gauge.to_metres(mwh)]
    return columns


def levels_in_words(units: Units, m3: np.ndarray) -> str:
    """Returns a scheme's levels, such as "Muttsee at 12.0 million m³ (52%) and Limmernsee at ..."."""
    by_reservoir = zip(units.plant.reservoirs, m3, strict=True)
    return listed(f"{reservoir.name} at {units.volume(reservoir, level)}" for reservoir, level in by_reservoir)


def end_figures(result: xr.Dataset, units: Units, name: str, when: str) -> list[tuple[str, str]]:
    """Returns the last of the levels with this `name` as headline figures, each a value and its label."""
    if not units.plant.is_scheme:
        return [(f"{number(result[f'{name}_mwh'][-1])} MWh", when)]
    return [
        (units.reading(float(reservoir.gauge.from_m3(m3)), reservoir.gauge), f"{reservoir.name}, {when}")
        for reservoir, m3 in zip(units.plant.reservoirs, result[f"{name}_m3"].to_numpy()[:, -1], strict=True)
    ]
