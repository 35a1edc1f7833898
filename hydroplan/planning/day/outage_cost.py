"""What a new outage costs a re-plan: the gain of the same re-plan without it, less its own."""

import logging
from collections.abc import Sequence

import numpy as np
import xarray as xr

from hydroplan.domain.plant.state import State
from hydroplan.linear.search import CutShort
from hydroplan.planning.commitment.commit import commit
from hydroplan.planning.commitment.records import Closing
from hydroplan.planning.conditions import Conditions
from hydroplan.planning.day.schedule_result import water_gain
from hydroplan.planning.settlement.auctions import Auctions
from hydroplan.planning.settlement.ledger import Ledger
from hydroplan.results.dataset import variable

log = logging.getLogger("hydroplan")

_NO_COST = "The cost of the outage is not known: without it, no schedule was found that ends at the level given."


def with_outage_cost(
    schedule: xr.Dataset,
    conditions: Conditions,
    mw_before_trips: np.ndarray,
    auctions: Auctions,
    opening: Sequence[State],
    closing: Closing,
    seconds: float | None,
) -> xr.Dataset:
    """Returns the schedule with the cost of its new outages, if it has any.

    Both re-plans end on the same `closing`, so the water that each leaves is counted on one scale.
    """
    tripped = (mw_before_trips > conditions.unit_mw).any((0, 2))
    if not tripped.any():
        return schedule
    sound = conditions.with_unit_mw(mw_before_trips)
    try:
        without = commit(sound, auctions, opening, closing, seconds)
    except CutShort:
        without = None
    if without is None:  # with more units, a minimum up time can put a closing level out of reach
        log.warning(_NO_COST)
        return schedule.assign_attrs(notes="\n".join([*schedule.attrs["notes"].splitlines(), _NO_COST]))
    cash = Ledger(sound).settle(auctions, without.operation(auctions)).profit.item() - float(schedule["profit"])
    water = np.nan_to_num(water_gain(sound, opening, closing, without) - float(schedule["water_gain"]))
    if cash + water < 0:  # which only the two searches' gaps can bring about
        cash = water = 0.0
    return schedule.assign(
        outage_cost=variable("", cash + water, "money", "gain without the new outages, less this schedule's"),
        outage_cash=variable("", cash, "money", "the part of that which is cash"),
    ).assign_attrs(
        tripped="\n".join(np.array(conditions.plant.unit_names)[tripped]),
        outage_cost_is_rough=int(without.cut_short or schedule.attrs["timed_out"]),
    )
