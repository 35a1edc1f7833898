"""A plan's policy as variables. A scheme has them for each reservoir, on all the water in it and above it."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from hydroplan.domain.plant.loads import ADDED
from hydroplan.planning.dispatch.trade_curve import point_book
from hydroplan.planning.station import Station
from hydroplan.planning.water_values.mapping import Year
from hydroplan.planning.water_values.policy import Policy
from hydroplan.results.dataset import variable
from hydroplan.results.packing import packable

# A plan keeps its water values for each 2% of the reservoir, unless the scenario asks for a number of levels. The
# solver's own grid would make the plan three times as large or more.
_KEPT_LEVELS = 50
# Of the mean price. The solver itself stops at about this accuracy.
_WATER_VALUE_STEP = 1e-3


def workable_levels(station: Station, policy: Policy, step: int = 0) -> np.ndarray:
    """Returns the critical levels of the first or the last step, as instructions.

    They are within the rules, and "never" where no machine may run.
    """
    top, terms = station.capacity_mwh, station.terms
    floor, ceiling = (np.minimum(terms[name], top).astype(np.float32)[:, None, None] for name in ("floor", "ceiling"))
    levels = np.clip(policy.step_levels[step], floor, ceiling)
    idle = station.unit_mw.sum(1) == 0
    levels[0, idle[0]], levels[1, idle[1]] = 0.0, top
    return levels


def policy_variables(year: Year, policies: Sequence[Policy]) -> dict[str, xr.Variable]:
    """Returns the critical levels, the water values, their states and the limits, with the coordinate `level`."""
    plant, cells = year.plant, year.settings.levels or _KEPT_LEVELS
    part_load = bool(plant.has_curves or year.market.impact_per_mw)
    each = [
        _of_one_stock(stock.station, policy, cells, part_load) | _limits(station)
        for stock, policy, station in zip(year.stocks, policies, year.conditions.stations, strict=True)
    ]
    shares = (np.arange(cells) + 0.5) / cells
    if plant.is_scheme:
        variables = {name: _by_reservoir(name, [own[name] for own in each]) for name in each[0]}
        variables["level"] = variable("level", shares, "1", "of all that fits in the reservoir and above it")
    else:
        variables = each[0] | (_load_steps(year.conditions.stations[0]) if part_load else {})
        variables["level"] = xr.Variable("level", shares * plant.gauge.capacity_mwh, {"units": "MWh"})
    worth = variables["water_value"]
    worth.values = packable(worth.values, _WATER_VALUE_STEP * np.abs(year.prices.prices).mean())
    return variables | {
        "state_price": variable("time price_state", year.prices.prices, "money/MWh", "price in each state")
    }


def _of_one_stock(station: Station, policy: Policy, cells: int, part_load: bool) -> dict[str, xr.Variable]:
    states, outages = "outage_state price_state", policy.outages
    pump, generate = workable_levels(station, policy)
    variables = {
        "pump_up_to": variable(f"time {states}", pump, "MWh", "pump while the level is below this"),
        "generate_down_to": variable(f"time {states}", generate, "MWh", "generate while the level is above this"),
        "water_value": variable(
            f"day {states} level",
            _on_grid(policy.water_values, cells),
            "money/MWh",
            "worth of one more MWh at the day's end",
        ),
        "state_pump_share": variable("outage_state", outages.shares[:, 0], "1", "pumping capacity left"),
        "state_generate_share": variable("outage_state", outages.shares[:, 1], "1", "generating capacity left"),
        "state_chance": variable("outage_state", outages.chances, "1", "long-run share of time in the state"),
    }
    if part_load:
        pump, generate = workable_levels(station, policy, -1)
        dims = f"time {states}"
        variables["pump_full_up_to"] = variable(dims, pump, "MWh", "pump at full load while the level is below this")
        variables["generate_full_down_to"] = variable(
            dims, generate, "MWh", "generate at full load while the level is above this"
        )
    return variables


def _on_grid(values: np.ndarray, cells: int) -> np.ndarray:
    """Returns the mean of the water values over each of so many equal cells, along the last axis.

    What the water is worth in all, up to the edge of any such cell, stays the same.
    """
    own = values.shape[-1]
    if own == cells:
        return values
    edges, own_edges = np.arange(cells + 1) / cells, np.arange(own + 1)[:, None] / own
    overlap = np.minimum(edges[1:], own_edges[1:]) - np.maximum(edges[:-1], own_edges[:-1])
    weights = (cells * overlap.clip(0)).astype(values.dtype)
    return (values.reshape(-1, own) @ weights).reshape(*values.shape[:-1], cells)


def _limits(station: Station) -> dict[str, xr.Variable]:
    floor, ceiling = np.minimum(station.rules, station.capacity_mwh)
    return {
        "min_level": variable("time", floor, "MWh", "least level that the rules allow"),
        "max_level": variable("time", ceiling, "MWh", "greatest level that the rules allow"),
    }


def _load_steps(station: Station) -> dict[str, xr.Variable]:
    book = point_book(station)
    row = book.row(book.ratings, np.zeros(len(book.products)))
    points = book.table[row]
    standstill = len(points) // 2
    sides = np.array([points[standstill - 1 :: -1], points[standstill + 1 :]])
    return {
        "load_mw": variable("mode step", sides[:, :, :ADDED].sum(2), "MW", "pumping, then generating, by each step"),
        "load_stock_mw": variable("mode step", np.abs(sides[:, :, ADDED]), "MW", "the stock that this moves an hour"),
    }


def _by_reservoir(name: str, variables: list[xr.Variable]) -> xr.Variable:
    """Returns the variables of all stocks as one, with the most outage states.

    A stock with fewer states repeats its last one, with no chance.
    """
    first = variables[0]
    shape = np.max([each.shape for each in variables], axis=0)
    values = np.empty((len(variables), *shape), first.dtype)
    for row, each in zip(values, variables, strict=True):
        sizes = zip(each.dims, each.shape, shape, strict=True)
        places = {dim: np.minimum(np.arange(common), own - 1) for dim, own, common in sizes if own < common}
        row[:] = each.isel(places).values
        if name == "state_chance":
            row[each.size :] = 0
    return xr.Variable(("reservoir", *first.dims), values, first.attrs)
