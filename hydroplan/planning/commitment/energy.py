"""The energy market beyond the plain price: the demand, the plant's effect on the price, and its position."""

from collections.abc import Sequence

import numpy as np

from hydroplan.domain.plant.units import GENERATE, PUMP
from hydroplan.linear.programme import Programme
from hydroplan.planning.commitment.fleet import Fleet, powers
from hydroplan.planning.conditions import Conditions

# The cost of impact is a parabola. This many chords each way miss it by a thousandth of its size at full power.
_CHORDS = 16


def add_demand(programme: Programme, conditions: Conditions, fleets: Sequence[Fleet]) -> None:
    hours = conditions.calendar.hours
    if conditions.demand_mw is not None and (generated := powers(fleets, GENERATE, hours)):
        programme.require("demand", *generated, high=conditions.demand_mw * hours)


def add_impact(programme: Programme, conditions: Conditions, fleets: Sequence[Fleet], weight: np.ndarray) -> None:
    """Adds what the plant loses by moving the price. `weight` is each period's hours, discounted."""
    per_mw, both = conditions.market.impact_per_mw, conditions.plant.short_circuit or len(fleets) > 1
    for mode in (PUMP, GENERATE):
        if own := powers(fleets, mode):
            width = conditions.unit_mw[mode].sum(0).max() / _CHORDS
            mw, cost = (programme.variables(len(weight), np.inf, gain) for gain in (0.0, -per_mw * width * weight))
            # Only the net output reaches the market.
            other = powers(fleets, 1 - mode, -1) if both else []
            programme.require("net output that moves the price", (mw, -1), *own, *other, high=0)
            # One station's chords are tied to its mode, so that the relaxation saves nothing by being in it for part of
            # an interval.
            active = fleets[0].active[mode] if len(fleets) == 1 else programme.variables(len(weight), 1, low=1)
            for k in range(_CHORDS):
                chord = (mw, 2 * k + 1), (active, -k * (k + 1) * width)
                programme.require("chords of the price impact", (cost, -1), *chord, high=0)


def add_position(
    programme: Programme, conditions: Conditions, fleets: Sequence[Fleet], sold_mw: np.ndarray, costs: np.ndarray
) -> None:
    """Adds the cost of trading back. `costs` are for each MW by which a period's output leaves what was sold."""
    costs, sold_mw = costs * ~np.isnan(sold_mw), np.nan_to_num(sold_mw)
    more, less = (programme.variables(len(costs), np.inf, -costs) for _ in range(2))
    output = [*powers(fleets, GENERATE), *powers(fleets, PUMP, -1)]
    programme.require("position", (more, -1), (less, 1), *output, low=sold_mw, high=sold_mw)
    # A help to the search: a plant that is not in the mode it has sold must trade all of it back.
    for mode, short, over, owed in ((GENERATE, less, more, sold_mw), (PUMP, more, less, -sold_mw)):
        kept = [(fleet.active[mode], np.maximum(owed, 0)) for fleet in fleets]
        if conditions.plant.short_circuit or len(fleets) > 1:
            programme.require("trading back in the other mode", (short, 1), *kept, low=np.maximum(owed, 0))
        else:
            programme.require("trading back in the other mode", (over, 1), *kept, *powers(fleets, mode, -1), low=0)
