"""The policy taken through one sample year.

Each day is scheduled with its prices known, against the water values.

All work on whole years is compiled: threads that make many short numpy calls spend their time passing the GIL to
each other.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hydroplan.domain.plant.units import GENERATE
from hydroplan.inventory.jit import compiled
from hydroplan.planning.dispatch.dispatcher import Availability, Dispatcher, Stages
from hydroplan.planning.dispatch.station_dispatch import ACTUAL
from hydroplan.planning.settlement.auctions import Auctions
from hydroplan.planning.settlement.operation import Operation
from hydroplan.planning.water_values.mapping import Stock, Year
from hydroplan.planning.water_values.policy import Policy
from hydroplan.planning.water_values.worth import gain_curves
from hydroplan.planning.year.sampler import Draws

# Sums of the same MW in another order differ by rounding; a unit that is out gives nothing.
_ROUNDING_MW = 1e-9
# About as long before a limit as the plan keeps a margin for it.
_NEAR_DAYS = 14


@dataclass(frozen=True, eq=False)
class SampleYear:
    """The record of what the plant did in one sample year."""

    auctions: Auctions
    operation: Operation
    available_mw: np.ndarray  # [station, mode, period]
    availability: float  # of generating capacity within its windows, after maintenance and forced outages
    water_gain: float  # the worth of the water gained over the year


class Simulator:
    """The plant under the policy of each stock, ready to run any number of sample years."""

    def __init__(self, year: Year, policies: Sequence[Policy]) -> None:
        plant, conditions = year.plant, year.conditions
        calendar = conditions.calendar
        self._year, self._policies = year, policies
        self._dispatcher = Dispatcher(conditions)
        self._mw = [station.unit_mw.sum(1) for station in conditions.stations]
        may_sell = plant.permitted(calendar)[GENERATE]
        self._open_mwh = plant.max_mw[GENERATE].sum() * (may_sell * calendar.hours).sum()
        self._values = [policy.water_values.reshape(-1, policy.water_values.shape[-1]) for policy in policies]
        last_values = [closing_values(year, *each) for each in zip(year.stocks, policies, strict=True)]
        self._gain_curves = gain_curves(plant, last_values)

    def operate(
        self, draws: Draws, lost: np.ndarray, failed: np.ndarray, units_out: np.ndarray | None = None
    ) -> SampleYear:
        """Returns the year with these draws, and with the outages of `Sampler.outages`.

        `lost` is overwritten.
        """
        year, plant, calendar = self._year, self._year.plant, self._year.conditions.calendar
        possible_mwh = sum(_leave(own, mw, calendar.hours) for own, mw in zip(lost, self._mw, strict=True))
        available = Availability(lost, draws.demand_mw, units_out)
        reserve_prices = year.reserves.in_year(calendar, draws.days) * draws.spread if year.reserves else None
        auctions = Auctions(draws.prices, reserve_prices=reserve_prices)

        # An operator's water values follow the market's level, so prices are taken back to the plan's.
        rows = [
            _rows(calendar.bounds, draws.prices, draws.level, year.prices.prices, own, policy.outages.shares)
            for own, policy in zip(failed, self._policies, strict=True)
        ]
        days = Stages(calendar.bounds, self._values, rows, draws.level)
        operation = self._dispatcher.by_stages(auctions, days, draws.terms, available)

        stocks = plant.links.stocks @ operation.level[:, -1]
        gain = sum(np.interp(stock, *curve) for stock, curve in zip(stocks, self._gain_curves, strict=True))
        share = possible_mwh / self._open_mwh if self._open_mwh else 1.0
        return SampleYear(auctions, operation, lost[:, ACTUAL], share, draws.level * float(gain))


def closing_values(year: Year, stock: Stock, policy: Policy, day: int = -1) -> np.ndarray:
    """Returns what a stock is worth at the end of a `day` of the year, by cell, with every unit there.

    The penalties of limits are not money. If one is near, each level takes its median over the days when it is free.
    """
    station = stock.station
    midnights = station.terms[station.calendar.bounds[1:] - 1, None]
    cells = policy.water_values.shape[-1]
    levels = (np.arange(cells) + 0.5) * station.capacity_mwh / cells
    free = (levels > midnights["floor"]) & (levels < midnights["ceiling"])
    values = policy.water_values[day, 0].mean(0)
    ever = free.any(0)
    near = day + 1 + np.arange(-_NEAR_DAYS, _NEAR_DAYS)
    if ever.any() and not free.take(near, 0, mode="wrap").all():
        medians = np.nanmedian(np.where(free, policy.water_values[:, 0].mean(1), np.nan)[:, ever], axis=0)
        values = np.interp(levels, levels[ever], medians)
    return np.clip(values, *market_range(year, stock))


def market_range(year: Year, stock: Stock) -> tuple[float, float]:
    """Returns the least and the most that the market can make a stock worth. Beyond them lie only penalties."""
    prices = year.prices.prices
    return min(prices.min(), 0), max(prices.max() / stock.station.reservoir.round_trip_efficiency, 0)


@compiled
def _leave(lost: np.ndarray, mw: np.ndarray, hours: np.ndarray) -> float:
    """Turns `lost` [expected or actual, mode, period] into the MW left, and returns the MWh that could be generated."""
    for actual in range(2):
        for mode in range(2):
            for t in range(len(hours)):
                left = mw[mode, t] - lost[actual, mode, t]
                lost[actual, mode, t] = left if left > _ROUNDING_MW else 0.0
    possible_mwh = 0.0
    for t in range(len(hours)):
        possible_mwh += lost[ACTUAL, GENERATE, t] * hours[t]
    return possible_mwh


@compiled
def _rows(
    bounds: np.ndarray, prices: np.ndarray, level: float, states: np.ndarray, failed: np.ndarray, shares: np.ndarray
) -> np.ndarray:
    """Returns each midnight's row among all water values: that of the nearest outage state and price state."""
    rows = np.empty(len(failed), np.int64)
    for day in range(len(rows)):
        last = bounds[day + 1] - 1
        price_state = 0
        for state in range(1, states.shape[1]):
            price_state += 2 * prices[last] > level * (states[last, state - 1] + states[last, state])
        outage_state, nearest = 0, np.inf
        for state in range(len(shares)):
            distance = (1 - failed[day, 0] - shares[state, 0]) ** 2 + (1 - failed[day, 1] - shares[state, 1]) ** 2
            if distance < nearest:
                outage_state, nearest = state, distance
        rows[day] = (day * len(shares) + outage_state) * states.shape[1] + price_state
    return rows
