"""The variables that the results of plans, bids, schedules and backtests share."""

import numpy as np
import xarray as xr

from hydroplan.domain.plant.units import GENERATE, PUMP
from hydroplan.planning.bidding.curves import Curves
from hydroplan.planning.conditions import Conditions
from hydroplan.planning.settlement.ledger import Settlement
from hydroplan.planning.settlement.operation import Operation
from hydroplan.results.dataset import variable


def operation_variables(
    conditions: Conditions, prices: np.ndarray, operation: Operation, terms: np.ndarray | None = None
) -> dict[str, xr.Variable]:
    """Returns the variables that every schedule has.

    `terms` has the inflow, where it is not that of the conditions.
    """
    hours, inflow = conditions.calendar.hours, (conditions.terms if terms is None else terms)["inflow"]
    variables = {
        "hours": variable("time", hours, "h", "length of the period"),
        "price": variable("time", prices, "money/MWh", "market price"),
        "generate_mw": variable("time", operation.mw[GENERATE], "MW", "generating, at the grid"),
        "pump_mw": variable("time", operation.mw[PUMP], "MW", "pumping, at the grid"),
        "level_mwh": variable("time", operation.level, "MWh", "level at the period's end"),
        "inflow_mw": variable("time", inflow / hours, "MW", "natural inflow"),
        "spill_mw": variable("time", operation.spilt / hours, "MW", "spill"),
    }
    if reserves := operation.reserves:
        variables["reserve_mw"] = variable("reserve time", reserves.mw, "MW", "reserve held")
        if conditions.products.activation.any():
            called_mw = conditions.products.net_called(reserves.on_call_mw)
            variables["called_mw"] = variable("time", called_mw, "MW", "mean calls on reserves, net upward")
    return variables


def income_variables(settlement: Settlement) -> dict[str, xr.Variable]:
    """Returns the variable with each reserve product's income for the capacity held."""
    return {"product_income": variable("reserve", settlement.product_income.sum(1), "money", "for holding it")}


def bid_variables(curves: Curves) -> dict[str, xr.Variable]:
    """Returns the variables with the bids' prices and MW, [time, mode, block]."""
    price, mw = curves.by_side()
    return {
        "bid_price": variable("time mode block", price, "money/MWh", "pump at or below, generate at or above"),
        "bid_mw": variable("time mode block", mw, "MW", "total power at that price"),
    }
