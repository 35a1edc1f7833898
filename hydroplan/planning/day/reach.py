"""The levels at which the units can end, in words, for an operator who asked for one that they cannot."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hydroplan.domain.plant.state import State
from hydroplan.inventory.terms import amended
from hydroplan.planning.commitment.commit import commit
from hydroplan.planning.commitment.records import Closing, at_any_level
from hydroplan.planning.conditions import Conditions
from hydroplan.planning.settlement.auctions import Auctions


def reach_in_words(conditions: Conditions, opening: Sequence[State], closing: Closing, seconds: float | None) -> str:
    """Returns which levels the first reservoir can reach that misses its own, when those before it have theirs."""
    plant = conditions.plant
    free = conditions.with_terms(amended(terms, floor=0.0, ceiling=np.inf) for terms in conditions.terms)
    bounds, reached = at_any_level(plant, [], cash=False), list[str]()

    def extreme(number: int, direction: int, low: float, high: float) -> float:
        # Values of the stocks that add up to a value of this one level.
        values = direction * np.linalg.inv(plant.links.stocks)[number]
        bounds.low[number], bounds.high[number] = low, high
        seeking = replace(bounds, water_values=list(values[:, None]))
        found = commit(free, Auctions(np.zeros(len(conditions.calendar))), opening, seeking, seconds)
        return math.nan if found is None else found.level[number, -1]

    *others, number = np.flatnonzero(closing.low == closing.high).tolist()
    for other in others:
        if math.isnan(extreme(other, 1, closing.low[other], closing.low[other])):
            number = other
            break
        reached.append(plant.reservoirs[other].name)

    reservoir, wanted = plant.reservoirs[number], closing.low[number]
    gauge, top = reservoir.gauge, reservoir.gauge.capacity_mwh

    def shown(level: float, inwards: int = 0) -> str:
        """Returns a level to type back. The ends of a range are rounded `inwards`: up (1) or down (-1)."""
        amount, unit, steps = (float(gauge.to_m3(level)), " m3", 1) if reservoir.name else (level, " MWh", 1000)
        if inwards:
            amount = inwards * math.ceil(inwards * amount * steps - 1e-3) / steps
        metres = f" ({gauge.to_metres(level):.2f} m)" if gauge.has_elevations else ""
        return f"{round(amount * steps) / steps:.3f}".rstrip("0").rstrip(".") + unit + metres

    lowest, highest = extreme(number, -1, 0, top), extreme(number, 1, 0, top)
    given = f"With {', '.join(reached)} as given, and from" if reached else "From"
    text = (
        f"that cannot be reached. {given} {shown(opening[number].level)}, {reservoir.name or 'the units'} can end "
        f"between {shown(lowest, 1)} and {shown(highest, -1)}"
    )
    if lowest < wanted < highest:
        below, above = extreme(number, 1, 0, wanted), extreme(number, -1, wanted, top)
        whose = "the units'" if reservoir.name else "their"
        text += f", but {whose} minimum loads leave gaps: the nearest levels are {shown(below)} and {shown(above)}"
    return text
