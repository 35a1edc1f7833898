"""The energy market beyond the plain price: the plant's effect on it, and the cost of leaving a position."""

import numpy as np

from hydroplan.domain.plant.units import GENERATE, PUMP
from hydroplan.planning.day.commitment.fleet import Fleet
from hydroplan.planning.day.commitment.programme import Programme
from hydroplan.planning.model.conditions import Conditions

# The cost of impact is a parabola. This many chords each way miss it by a thousandth of its size at full power.
_CHORDS = 16


def add_impact(programme: Programme, conditions: Conditions, fleet: Fleet, weight: np.ndarray) -> None:
    """`weight` is each period's hours, discounted."""
    per_mw = conditions.scenario.market.price_impact / 1000
    for mode in (PUMP, GENERATE):
        if own := fleet.powers(mode):
            width = conditions.unit_mw[mode].sum(0).max() / _CHORDS
            chords = [
                (programme.variables(len(weight), width, -per_mw * width * (2 * k + 1) * weight), -1)
                for k in range(_CHORDS)
            ]
            # Only the net output reaches the market.
            other = fleet.powers(1 - mode, -1) if conditions.plant.short_circuit else []
            programme.require(*own, *other, *chords, high=0)


def add_position(programme: Programme, fleet: Fleet, sold_mw: np.ndarray, costs: np.ndarray) -> None:
    """`costs` are for each MW by which a period's output leaves what was sold."""
    costs, sold_mw = costs * ~np.isnan(sold_mw), np.nan_to_num(sold_mw)
    more, less = (programme.variables(len(costs), np.inf, -costs) for _ in range(2))
    output = [*fleet.powers(GENERATE), *fleet.powers(PUMP, -1)]
    programme.require((more, -1), (less, 1), *output, low=sold_mw, high=sold_mw)
    # A plant that is not in the mode it has sold must trade all of it back: a help to the search.
    for mode, short, owed in ((GENERATE, less, sold_mw), (PUMP, more, -sold_mw)):
        programme.require((short, 1), (fleet.active[mode], np.maximum(owed, 0)), low=np.maximum(owed, 0))
