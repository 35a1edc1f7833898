"""A commitment as the Dataset that its report, its files and the next day's run are made from."""

import math

import numpy as np
import xarray as xr

from hydroplan.domain.plant.state import State
from hydroplan.domain.plant.units import GENERATE, MODES, PUMP
from hydroplan.domain.study import Study
from hydroplan.planning.bidding.at_water_value import bids_around
from hydroplan.planning.commitment.records import Closing, Commitment
from hydroplan.planning.commitment.reserves import unit_shares
from hydroplan.planning.conditions import Conditions
from hydroplan.planning.day.situation import opening_variables
from hydroplan.planning.settlement.auctions import Auctions
from hydroplan.planning.settlement.ledger import Ledger
from hydroplan.planning.variables import bid_variables, income_variables, operation_variables
from hydroplan.planning.water_values.policy import stored_worth
from hydroplan.results.dataset import result, utc, variable


def water_gain(conditions: Conditions, opening: State, closing: Closing, commitment: Commitment) -> float:
    """Returns the worth of the change in level, or NaN where the closing level is given."""
    levels = np.array([opening.level, commitment.level[-1]])
    before, after = stored_worth(closing.water_values, conditions.capacity_mwh, levels)
    return math.nan if closing.low == closing.high else float(after - before)


def schedule_result(
    study: Study, conditions: Conditions, auctions: Auctions, opening: State, closing: Closing, commitment: Commitment
) -> xr.Dataset:
    """Returns the schedule with its settlement, and bids that give it back."""
    level, unit_mw, operation = commitment.level, commitment.unit_mw, commitment.operation(auctions)
    settlement = Ledger(conditions).settle(auctions, operation)
    values, fixed = closing.water_values, closing.low == closing.high
    last_value = (
        math.nan if fixed else values[min(int(level[-1] / conditions.capacity_mwh * len(values)), len(values) - 1)]
    )
    variables = operation_variables(conditions, auctions.prices, operation)
    variables |= opening_variables(opening)
    variables |= bid_variables(bids_around(conditions, auctions.prices, opening, closing, commitment))
    variables |= {
        "unit_mw": variable("unit time", unit_mw[GENERATE] - unit_mw[PUMP], "MW", "generating, or pumping if negative"),
        "profit": variable("", settlement.profit.item(), "money", "cash after costs, not the water"),
        "starts": variable("unit", commitment.starts.sum(1), "1", "entries into pumping or generating"),
        "end_level_mwh": variable("", level[-1], "MWh", "level at the end"),
        "end_water_value": variable("", last_value, "money/MWh", "worth of the last MWh left"),
        "water_gain": variable(
            "", water_gain(conditions, opening, closing, commitment), "money", "worth of the change in level"
        ),
        "gap": variable("", commitment.gap, "money", "the most that a better schedule could gain"),
        "retraded_mwh": variable("", settlement.retraded_mwh.item(), "MWh", "bought back or sold anew"),
        "reserve_income": variable(
            "", settlement.product_income.sum(), "money", "for holding the reserves that this schedule sells"
        ),
    }
    if conditions.demand_mw is not None:
        variables["demand_mw"] = variable("time", conditions.demand_mw, "MW", "called for")
    if auctions.sold_mw is not None:
        variables["sold_mw"] = variable("time", auctions.sold_mw, "MW", "the position before this schedule")
    coords = {"time": utc(conditions.calendar.times), "unit": conditions.plant.unit_names, "mode": list(MODES)}
    if operation.reserves:
        shares = unit_shares(conditions, commitment, opening.level)
        variables |= income_variables(settlement) | {
            "reserve_missing_mw": variable("reserve time", operation.reserves.missing_mw, "MW", "sold, and not there"),
            "unit_reserve_mw": variable("reserve side unit time", shares, "MW", "each unit's share"),
        }
        coords |= {"reserve": list(conditions.products.names), "side": ["up", "down"]}
    return result("schedule", study, variables, coords, timed_out=int(commitment.cut_short))
