"""The energy market beyond the plain price: the plant's effect on it, and the cost of leaving a position."""

import numpy as np

from hydroplan.domain.plant.units import GENERATE, PUMP
from hydroplan.linear.programme import Programme
from hydroplan.planning.commitment.fleet import Fleet
from hydroplan.planning.conditions import Conditions

# The cost of impact is a parabola. This many chords each way miss it by a thousandth of its size at full power.
_CHORDS = 16


def add_impact(programme: Programme, conditions: Conditions, fleet: Fleet, weight: np.ndarray) -> None:
    """Adds what the plant loses by moving the price. `weight` is each period's hours, discounted."""
    per_mw, both = conditions.market.impact_per_mw, conditions.plant.short_circuit
    for mode in (PUMP, GENERATE):
        if own := fleet.powers(mode):
            width = conditions.unit_mw[mode].sum(0).max() / _CHORDS
            mw, cost = (programme.variables(len(weight), np.inf, gain) for gain in (0.0, -per_mw * width * weight))
            # Only the net output reaches the market.
            programme.require(
                "net output that moves the price", (mw, -1), *own, *(fleet.powers(1 - mode, -1) if both else []), high=0
            )
            for k in range(_CHORDS):
                # Tied to the mode, so that the relaxation saves nothing by being in it for part of an interval.
                programme.require(
                    "chords of the price impact",
                    (cost, -1),
                    (mw, 2 * k + 1),
                    (fleet.active[mode], -k * (k + 1) * width),
                    high=0,
                )


def add_position(
    programme: Programme, conditions: Conditions, fleet: Fleet, sold_mw: np.ndarray, costs: np.ndarray
) -> None:
    """Adds the cost of trading back. `costs` are for each MW by which a period's output leaves what was sold."""
    costs, sold_mw = costs * ~np.isnan(sold_mw), np.nan_to_num(sold_mw)
    more, less = (programme.variables(len(costs), np.inf, -costs) for _ in range(2))
    output = [*fleet.powers(GENERATE), *fleet.powers(PUMP, -1)]
    programme.require("position", (more, -1), (less, 1), *output, low=sold_mw, high=sold_mw)
    # A help to the search: a plant that is not in the mode it has sold must trade all of it back.
    for mode, short, over, owed in ((GENERATE, less, more, sold_mw), (PUMP, more, less, -sold_mw)):
        kept = (fleet.active[mode], np.maximum(owed, 0))
        if conditions.plant.short_circuit:
            programme.require("trading back in the other mode", (short, 1), kept, low=kept[1])
        else:
            programme.require("trading back in the other mode", (over, 1), kept, *fleet.powers(mode, -1), low=0)
