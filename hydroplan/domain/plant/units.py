"""What the plant can do in each period, before forced outages."""

import numpy as np
import pandas as pd

from hydroplan.domain.scenario.keys import Plant, Scenario
from hydroplan.domain.time.calendar import Calendar, covered

#: The two modes, in the order of the inventory model's buying and selling.
PUMP, GENERATE = 0, 1
MODES = ("pump", "generate")


def modes_of(affects: str) -> list[int]:
    return [PUMP, GENERATE] if affects == "both" else [MODES.index(affects)]


def unit_ratings(scenario: Scenario) -> np.ndarray:
    """MW at the grid, [mode, unit]."""
    return np.array([(unit.pump_mw, unit.generate_mw) for unit in scenario.units.values()]).T


def unit_minimums(scenario: Scenario) -> np.ndarray:
    return np.array([(unit.pump_min_mw, unit.generate_min_mw) for unit in scenario.units.values()]).T


def permitted(scenario: Scenario, calendar: Calendar) -> np.ndarray:
    """The share of each period that lies in a window, [mode, period]. A mode without windows is free."""
    shares = np.ones((2, len(calendar)))
    for mode in (PUMP, GENERATE):
        windows = [window for window in scenario.windows.values() if mode in modes_of(window.allows)]
        if windows:
            shares[mode] = calendar.per_period(np.any([covered(calendar.days, w) for w in windows], axis=0))
    return shares


def unit_capacities(scenario: Scenario, calendar: Calendar) -> np.ndarray:
    """MW after windows and maintenance, [mode, unit, period]."""
    mw = unit_ratings(scenario)[:, :, None] * permitted(scenario, calendar)[:, None, :]
    names = list(scenario.units)
    for work in scenario.maintenance.values():
        days = (calendar.days >= pd.Timestamp(work.start)) & (calendar.days <= pd.Timestamp(work.end))
        mw[np.ix_(modes_of(work.affects), [names.index(unit) for unit in work.units], days[calendar.day])] = 0
    return np.ascontiguousarray(mw)


def stock_per_mw(efficiency: float, hours: np.ndarray) -> np.ndarray:
    """The change in level that one MW makes over each period, [mode, period]."""
    return np.outer([efficiency, 1.0], hours)


def stock_prices(plant: Plant, prices: np.ndarray) -> np.ndarray:
    """What a MWh in the reservoir costs to add and earns when released, [mode, ...]."""
    return np.stack([(prices + plant.pumping_fee) / plant.round_trip_efficiency, prices - plant.generating_cost])
