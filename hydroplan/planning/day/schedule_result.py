"""A commitment as the Dataset that its report, its files and the next day's run are made from."""

import math
from collections.abc import Sequence

import numpy as np
import xarray as xr

from hydroplan.domain.plant.plant import Plant
from hydroplan.domain.plant.state import State
from hydroplan.domain.plant.units import GENERATE, MODES, PUMP
from hydroplan.domain.study import Study
from hydroplan.planning.bidding.at_water_value import bids_around
from hydroplan.planning.commitment.records import Closing, Commitment
from hydroplan.planning.commitment.reserves import unit_shares
from hydroplan.planning.conditions import Conditions
from hydroplan.planning.day.opening import opening_variables
from hydroplan.planning.settlement.auctions import Auctions
from hydroplan.planning.settlement.ledger import Ledger
from hydroplan.planning.variables import bid_variables, income_variables, level_variables, operation_variables
from hydroplan.planning.water_values.worth import worth_gained
from hydroplan.results.dataset import result, utc, variable


def water_gain(conditions: Conditions, opening: Sequence[State], closing: Closing, commitment: Commitment) -> float:
    """Returns the worth of the change in level, or NaN where the closing levels are given."""
    if closing.is_fixed:
        return math.nan
    starts = np.array([state.level for state in opening])
    return float(worth_gained(conditions.plant, closing.water_values, starts, commitment.level[:, -1]))


def _end_value_variables(plant: Plant, closing: Closing, levels: np.ndarray) -> dict[str, xr.Variable]:
    """Returns the worth of the last water that is left, which is NaN where the closing levels are given.

    Water in one reservoir is part of its own stock and of all below. A scheme's one figure is that of its top water.
    """
    stocks = plant.links.stocks
    by_stock = zip(closing.water_values, stocks @ levels / (stocks @ plant.capacities), strict=True)
    last = np.array([values[min(int(full * len(values)), len(values) - 1)] for values, full in by_stock])
    by_reservoir = (math.nan if closing.is_fixed else 1) * last @ stocks
    of_the_top = by_reservoir[0] / plant.links.to_the_river[0]
    variables = {"end_water_value": variable("", of_the_top, "money/MWh", "worth of the last MWh left")}
    if plant.is_scheme:
        per_m3 = by_reservoir * plant.links.mwh_per_m3
        variables["end_water_value_m3"] = variable("reservoir", per_m3, "money/m3", "worth of the last m3 left")
    return variables


def _unit_reserves(conditions: Conditions, opening: Sequence[State], commitment: Commitment) -> np.ndarray:
    """Returns the MW that each unit holds, [product, UP or DOWN, unit, period]."""
    by_station = zip(conditions.stations, commitment.stations, opening, strict=True)
    return np.concatenate(
        [unit_shares(own, done, state.level) for own, done, state in by_station if own.products], axis=2
    )


def schedule_result(
    study: Study,
    conditions: Conditions,
    auctions: Auctions,
    opening: Sequence[State],
    closing: Closing,
    commitment: Commitment,
) -> xr.Dataset:
    """Returns the schedule with its settlement, and bids that give it back."""
    level, unit_mw, operation = commitment.level, commitment.unit_mw, commitment.operation(auctions)
    settlement = Ledger(conditions).settle(auctions, operation)
    variables = operation_variables(conditions, auctions.prices, operation)
    variables |= opening_variables(conditions.plant, opening)
    variables |= bid_variables(bids_around(conditions, auctions.prices, opening, closing, commitment))
    variables |= {
        "unit_mw": variable("unit time", unit_mw[GENERATE] - unit_mw[PUMP], "MW", "generating, or pumping if negative"),
        "profit": variable("", settlement.profit.item(), "money", "cash after costs, not the water"),
        "starts": variable("unit", commitment.starts.sum(1), "1", "entries into pumping or generating"),
        **level_variables(conditions.plant, "end_level", "", level[:, -1], "level at the end"),
        **_end_value_variables(conditions.plant, closing, level[:, -1]),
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
        shares = _unit_reserves(conditions, opening, commitment)
        variables |= income_variables(settlement) | {
            "reserve_missing_mw": variable("reserve time", operation.reserves.missing_mw, "MW", "sold, and not there"),
            "unit_reserve_mw": variable("reserve side unit time", shares, "MW", "each unit's share"),
        }
        coords |= {"reserve": list(conditions.products.names), "side": ["up", "down"]}
    return result("schedule", study, variables, coords, timed_out=int(commitment.cut_short))
