"""The card for market prices.

Each row says: pump below this price up to this level, and generate above that price down to that one. The operator
takes the hours as they come. Prices are shares of the day's reference price, which keeps the card true when the whole
market moves.

A store for a week or more has one such rule for each fifth of the reservoir, from the plan's water value w there:

    pump below  efficiency * w - pumping cost        generate above  w + generating cost

Limits on the level come before the card. So w is that of the row's days on which no limit forbids that fifth.

A daily store crosses a fifth in an hour or two. It has a single rule in each row, which `search.py` finds.
"""

from dataclasses import dataclass

import numpy as np

from hydroplan.domain.plant.units import GENERATE, PUMP
from hydroplan.planning.conditions import Conditions
from hydroplan.planning.dispatch.dispatcher import Dispatcher
from hydroplan.planning.settlement.operation import Operation
from hydroplan.planning.station import Station
from hydroplan.planning.water_values.mapping import Year
from hydroplan.planning.water_values.policy import Policy
from hydroplan.planning.year.card.layouts import places, reference_prices, rows_of
from hydroplan.planning.year.card.search import searched_rules

_BANDS = 5
# A share of a price near zero says nothing, so the reference price counts as at least this share of the usual one.
_LEAST_MEAN = 0.4
# Beyond these percentages a water value is the penalty of a limit. The card then says "at any price" or "never".
_MARKET_SHARES = (-200, 1000)


@dataclass(frozen=True, eq=False)
class MarketCard:
    """A sheet of rules, each a price and a level, with the lowest band of the reservoir first."""

    layout: str
    rows: np.ndarray  # [month, weekday, clock hour]: the row that applies
    prices: np.ndarray  # [outage state, row, mode, band], in whole per cent of the reference price
    levels: np.ndarray  # the same axes, in per cent of full
    least_mean: float

    def follow(self, conditions: Conditions, prices: np.ndarray) -> Operation:
        """Returns what an operator does who follows the card hour by hour, with every unit there."""
        calendar, row = conditions.calendar, self.rows[places(conditions, self.layout)]
        share = 100 * prices / reference_prices(calendar, prices, self.layout, self.least_mean)[calendar.day]
        pump, generate = np.zeros(len(row)), np.full(len(row), 100.0)
        for band_prices, band_levels in zip(self.prices[0].T, self.levels[0].T, strict=True):
            pump = np.where(share < band_prices[PUMP, row], np.maximum(pump, band_levels[PUMP, row]), pump)
            generate = np.where(
                share > band_prices[GENERATE, row], np.minimum(generate, band_levels[GENERATE, row]), generate
            )
        levels = np.stack([pump, generate]) * conditions.plant.gauge.capacity_mwh / 100
        return Dispatcher(conditions, part_load=False).by_levels([levels])


def market_card(year: Year, policy: Policy, layout: str) -> MarketCard:
    """Returns the card that reduces the `policy` to this `layout`."""
    rows = rows_of(layout, year.settings)
    least_mean = float(f"{_LEAST_MEAN * np.abs(year.prices.prices.mean(1)).mean():.2g}") or 1.0
    if layout == "daily":
        prices, levels = searched_rules(year, rows, policy.outages.shares, least_mean)[..., None]
    else:
        prices, edges = _band_prices(year, policy, layout, rows, least_mean), np.linspace(0, 100, _BANDS + 1)
        levels = np.broadcast_to([edges[1:], edges[:-1]], prices.shape)
    row = rows[places(year.conditions, layout)]
    return MarketCard(layout, rows, prices, _within_limits(levels, year.conditions.stations[0], row), least_mean)


def _within_limits(levels: np.ndarray, station: Station, row: np.ndarray) -> np.ndarray:
    """Returns the `levels`, stopped at the limits that hold in all of a row's periods. `row` is [period].

    Where no machine may run in any of them, the card pumps up to empty, or generates down to full.
    """
    floor, ceiling = 100 * np.minimum(station.rules / station.capacity_mwh, 1)
    may_run = station.unit_mw.sum(1) > 0
    floor, ceiling = np.where(may_run[GENERATE], floor, 100), np.where(may_run[PUMP], ceiling, 0)
    levels = levels.copy()
    for each in range(levels.shape[1]):
        levels[:, each, PUMP] = np.minimum(levels[:, each, PUMP], ceiling[row == each].max())
        levels[:, each, GENERATE] = np.maximum(levels[:, each, GENERATE], floor[row == each].min())
    return levels


def _band_prices(year: Year, policy: Policy, layout: str, rows: np.ndarray, least_mean: float) -> np.ndarray:
    """Returns the median prices of each row's days, [outage state, row, mode, band].

    Where a limit forbids a band on only some of them, the others count: its penalty is no price for those.
    """
    conditions, calendar = year.conditions, year.conditions.calendar
    values = policy.water_values.mean(2)
    # The middle of a band stands for it. Its mean would count the penalty of a limit that only touches it.
    middles = ((np.arange(_BANDS) + 0.5) / _BANDS * values.shape[-1]).astype(int)
    worth = values[..., middles]  # [day, outage state, band]
    costs = conditions.stations[0].costs.mean(1)
    generate = worth + costs[GENERATE]
    pump = np.minimum(conditions.plant.round_trip_efficiency * worth - costs[PUMP], generate)
    reference = reference_prices(calendar, year.prices.prices.mean(1), layout, least_mean)
    shares = 100 * np.stack([pump, generate], axis=2) / reference[:, None, None, None]
    row = rows[places(conditions, layout)][calendar.bounds[:-1]]
    allowed = _allowed(conditions)
    medians = np.empty((shares.shape[1], rows.max() + 1, *shares.shape[2:]))
    for each, band in np.ndindex(rows.max() + 1, _BANDS):
        free = (row == each) & allowed[:, band]
        medians[:, each, :, band] = np.median(shares[free if free.any() else row == each, ..., band], axis=0)
    return np.select([medians < _MARKET_SHARES[0], medians > _MARKET_SHARES[1]], [-np.inf, np.inf], medians.round())


def _allowed(conditions: Conditions) -> np.ndarray:
    """Returns whether a day may end in the middle of a band, with later limits still in reach, [day, band]."""
    station, ends = conditions.stations[0], conditions.calendar.bounds[1:] - 1
    middles = (np.arange(_BANDS) + 0.5) / _BANDS * station.capacity_mwh
    return (station.terms["floor"][ends, None] <= middles) & (middles <= station.terms["ceiling"][ends, None])
