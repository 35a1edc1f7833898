"""The variables that the results of plans, bids, schedules and backtests share."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from hydroplan.domain.plant.gauge import Gauge
from hydroplan.domain.plant.plant import Plant
from hydroplan.domain.plant.units import GENERATE, PUMP
from hydroplan.planning.bidding.curves import Curves
from hydroplan.planning.conditions import Conditions
from hydroplan.planning.settlement.ledger import Settlement
from hydroplan.planning.settlement.operation import Operation
from hydroplan.results.dataset import variable


def operation_variables(
    conditions: Conditions, prices: np.ndarray, operation: Operation, terms: Sequence[np.ndarray] | None = None
) -> dict[str, xr.Variable]:
    """Returns the variables that every schedule has. A scheme's are totals, and are also given for each reservoir.

    `terms` has the inflow, where it is not that of the conditions.
    """
    plant, hours = conditions.plant, conditions.calendar.hours
    inflow_mw, spill_mw = (
        np.array([own["inflow"] for own in terms or conditions.terms]) / hours,
        operation.spilt / hours,
    )
    variables = {
        "hours": variable("time", hours, "h", "length of the period"),
        "price": variable("time", prices, "money/MWh", "market price"),
        "generate_mw": variable("time", operation.mw[GENERATE], "MW", "generating, at the grid"),
        "pump_mw": variable("time", operation.mw[PUMP], "MW", "pumping, at the grid"),
        **level_variables(plant, "level", "time", operation.level, "level at the period's end"),
        "inflow_mw": variable("time", plant.links.in_all(inflow_mw), "MW", "natural inflow"),
        "spill_mw": variable("time", spill_mw.sum(0), "MW", "spill"),
    }
    if plant.is_scheme:
        dims, gauges = "reservoir time", [reservoir.gauge for reservoir in plant.reservoirs]
        variables |= {
            "station_generate_mw": variable(dims, operation.station_mw[:, GENERATE], "MW", "generating from it"),
            "station_pump_mw": variable(dims, operation.station_mw[:, PUMP], "MW", "pumping into it"),
            "inflow_m3s": variable(dims, list(map(Gauge.to_m3s, gauges, inflow_mw)), "m3/s", "from its own catchment"),
            "spill_m3s": variable(dims, list(map(Gauge.to_m3s, gauges, spill_mw)), "m3/s", "spill"),
        }
    if reserves := operation.reserves:
        variables["reserve_mw"] = variable("reserve time", reserves.mw, "MW", "reserve held")
        if conditions.products.activation.any():
            called_mw = conditions.products.net_called(reserves.on_call_mw)
            variables["called_mw"] = variable("time", called_mw, "MW", "mean calls on reserves, net upward")
    return variables


def level_variables(plant: Plant, name: str, dims: str, levels: np.ndarray, meaning: str) -> dict[str, xr.Variable]:
    """Returns NAME_mwh for all the water in `levels` [reservoir, ...], and for a scheme NAME_m3 for each reservoir."""
    variables = {f"{name}_mwh": variable(dims, plant.links.in_all(levels), "MWh", meaning)}
    if plant.is_scheme:
        variables[f"{name}_m3"] = variable(f"reservoir {dims}", plant.to_m3(levels), "m3", meaning)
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
