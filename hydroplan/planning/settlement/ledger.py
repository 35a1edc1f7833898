"""The settlement, whose lines add up to every sum of money that a result reports for running the plant.

For a period of h hours at the price p, with g MW generated, m MW pumped and the position s:

    sales             p g h                 purchases          -p m h
    price_impact      -k (g - m)^2 h        retrading          -c |g - m - s| h
    generating_costs  -cost g h             pumping_fees       -fee m h
    start_costs       for each start        holding_costs      on the level at the period's end
    imbalance_charges on each MWh that an unforeseen outage leaves undelivered
    reserve_capacity  for each MW held      reserve_calls      for the mean calls on it
    reserve_shortfall for each MW that is sold and not there

The impact and the position are those of the whole plant's net output. Each station sells and buys at the price that
all of them have moved.

The optimisers have objectives of their own, in the form that each needs. Tests tie each of them to these lines.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hydroplan.domain.plant.plant import Plant
from hydroplan.domain.plant.units import GENERATE, PUMP
from hydroplan.inventory.jit import compiled
from hydroplan.planning.conditions import Conditions
from hydroplan.planning.settlement.auctions import Auctions
from hydroplan.planning.settlement.operation import HeldReserves, Operation

# In the order in which `_settle_energy` fills them in.
_ENERGY_LINES = (
    "sales",
    "purchases",
    "price_impact",
    "generating_costs",
    "pumping_fees",
    "start_costs",
    "holding_costs",
    "imbalance_charges",
)
_METERED_LINES = ("sales", "purchases", "generating_costs", "pumping_fees")
# Outputs that differ by less than this, in MW, differ by the rounding of a solver.
_ROUNDING_MW = 1e-6
_NONE = np.zeros((0, 0))


@dataclass(frozen=True, eq=False)
class Settlement:
    """The money by line, with income positive and costs negative.

    Each array is [row], or [path, row].
    """

    lines: dict[str, np.ndarray]
    product_income: np.ndarray  # [product, row]: the line reserve_capacity, by product
    starts: np.ndarray  # counted where units were committed, and otherwise estimated
    retraded_mwh: np.ndarray
    station_profit: np.ndarray  # [station, row]: the profit without retrading and reserves, which are the plant's

    @property
    def profit(self) -> np.ndarray:
        return np.add.reduce(list(self.lines.values()))

    @property
    def metered(self) -> np.ndarray:
        """The part of the profit that follows from the plant's meter and the market's prices alone."""
        return np.add.reduce([self.lines[name] for name in _METERED_LINES])

    @property
    def costs(self) -> np.ndarray:
        """What running costs, fees, charges and the price impact take, as a negative amount."""
        return np.add.reduce([self.lines[name] for name in _ENERGY_LINES[2:]])


class _Rates(NamedTuple):
    hours: np.ndarray  # [period]
    costs: np.ndarray  # [mode, period], per MWh
    holding_cost: np.ndarray  # [period], per MWh
    impact_per_mw: float
    imbalance_charge: float
    start_costs: np.ndarray  # [unit]


class _Ladder(NamedTuple):
    """The order of the units, by which starts are estimated where they run as one machine.

    As few units run as the power needs, the largest first.
    """

    thresholds: np.ndarray  # [mode, place]: the unit in this place runs once the plant's MW exceed this
    start_costs: np.ndarray  # [mode, place]
    running: np.ndarray  # [mode]: how many ran before the first period


class Ledger:
    """The accounts that settle operations over one stretch of periods.

    `bounds` cuts the periods into rows, such as months; by default they are one row. `running` [mode, unit] says
    which units ran before the first period; by default none did.
    """

    def __init__(
        self, conditions: Conditions, bounds: np.ndarray | None = None, running: np.ndarray | None = None
    ) -> None:
        plant, market, hours = conditions.plant, conditions.market, np.array(conditions.calendar.hours, float)
        self._products, self._retrade_cost, self._hours = market.products, market.retrade_cost, hours
        self._bounds = np.array([0, len(hours)] if bounds is None else bounds, np.int64)
        self._stations = [
            (
                units,
                _ladder(station.plant, None if running is None else running[:, units]),
                _Rates(
                    hours=hours,
                    costs=np.array(station.costs, float, order="C"),
                    holding_cost=station.terms["holding_cost"].copy(),
                    impact_per_mw=float(market.impact_per_mw),
                    imbalance_charge=float(market.imbalance_charge),
                    start_costs=station.plant.start_costs,
                ),
            )
            for station, units in zip(conditions.stations, plant.station_units, strict=True)
        ]

    def settle(self, auctions: Auctions, operation: Operation) -> Settlement:
        """Returns what the `operation` earns at the prices of the `auctions`, against the position taken in them."""
        paths, rows, net_mw = operation.level.shape[1:-1], len(self._bounds) - 1, operation.net_mw

        def by_path(values: np.ndarray | None, part: int | slice = slice(None)) -> np.ndarray:
            return (
                _NONE if values is None else np.require(values[part], float, ["C", "W"]).reshape(-1, len(self._hours))
            )

        sums = np.zeros((len(self._stations), len(_ENERGY_LINES) + 1, math.prod(paths), rows))
        for number, (units, ladder, rates) in enumerate(self._stations):
            _settle_energy(
                by_path(auctions.prices),
                by_path(net_mw),
                by_path(operation.station_mw[number], PUMP),
                by_path(operation.station_mw[number], GENERATE),
                by_path(operation.level, number),
                by_path(operation.undelivered_mwh, number),
                by_path(operation.starts, units),
                rates,
                ladder,
                self._bounds,
                sums[number],
            )
        by_station = sums.reshape(len(sums), -1, *paths, rows)
        *money, starts = by_station.sum(0)
        retraded_mwh = np.zeros(starts.shape) if auctions.sold_mw is None else self._retraded(net_mw, auctions.sold_mw)
        lines = dict(zip(_ENERGY_LINES, money, strict=True)) | {"retrading": -self._retrade_cost * retraded_mwh}
        income = self._capacity_income(auctions, operation.reserves)
        for name, amounts in self._reserve_lines(auctions, operation.reserves, income).items():
            lines[name] = amounts + np.zeros(starts.shape)
        return Settlement(lines, income, starts, retraded_mwh, by_station[:, :-1].sum(1))

    def _retraded(self, net_mw: np.ndarray, sold_mw: np.ndarray) -> np.ndarray:
        """Returns the MWh that leave the position. A day that is not yet traded will be sold as it is run."""
        gap = np.nan_to_num(np.abs(net_mw - sold_mw))
        return self._over_rows(gap * (gap > _ROUNDING_MW))

    def _capacity_income(self, auctions: Auctions, reserves: HeldReserves | None) -> np.ndarray:
        """Returns the income for the reserve held, [product, row].

        Reserve that is missing earns nothing. Nor does reserve whose price is not known.
        """
        if reserves is None or auctions.reserve_prices is None:
            return np.zeros((len(self._products), len(self._bounds) - 1))
        return self._over_rows(np.nan_to_num(auctions.reserve_prices) * reserves.mw)

    def _reserve_lines(
        self, auctions: Auctions, reserves: HeldReserves | None, income: np.ndarray
    ) -> dict[str, np.ndarray]:
        calls = shortfall = np.zeros(len(self._bounds) - 1)
        if reserves is not None:
            per_mw = self._products.call_income(auctions.prices)
            calls = self._over_rows(np.einsum("j...t,jt->...t", per_mw, reserves.on_call_mw))
            shortfall = -self._over_rows(self._products.shortfall_charge @ reserves.missing_mw)
        return {"reserve_capacity": income.sum(0), "reserve_calls": calls, "reserve_shortfall": shortfall}

    def _over_rows(self, per_hour: np.ndarray) -> np.ndarray:
        return np.add.reduceat(per_hour * self._hours, self._bounds[:-1], axis=-1)


def _ladder(plant: Plant, running: np.ndarray | None) -> _Ladder:
    order = np.argsort(-plant.max_mw, axis=1, kind="stable")
    sizes = np.take_along_axis(plant.max_mw, order, 1)
    thresholds = np.where(sizes > 0, sizes.cumsum(1) - sizes + _ROUNDING_MW, np.inf)
    before = np.zeros(2, np.int64) if running is None else running.sum(1).astype(np.int64)
    return _Ladder(np.ascontiguousarray(thresholds), np.ascontiguousarray(plant.start_costs[order]), before)


@compiled
def _settle_energy(
    prices: np.ndarray,
    plant_net_mw: np.ndarray,
    pump_mw: np.ndarray,
    generate_mw: np.ndarray,
    level: np.ndarray,
    undelivered_mwh: np.ndarray,
    unit_starts: np.ndarray,
    rates: _Rates,
    ladder: _Ladder,
    bounds: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Fills `sums` [energy line, then starts; path; row] for one station.

    Inputs that do not apply are empty.
    """
    for path in range(len(level)):
        pumps, turbines = ladder.running[PUMP], ladder.running[GENERATE]
        for row in range(len(bounds) - 1):
            sales = purchases = impact = generating = pumping = holding = undelivered = 0.0
            for t in range(bounds[row], bounds[row + 1]):
                pumped, generated = pump_mw[path, t] * rates.hours[t], generate_mw[path, t] * rates.hours[t]
                sales += prices[path, t] * generated
                purchases += prices[path, t] * pumped
                impact += plant_net_mw[path, t] * (generated - pumped)
                generating += rates.costs[GENERATE, t] * generated
                pumping += rates.costs[PUMP, t] * pumped
                holding += rates.holding_cost[t] * level[path, t]
            if undelivered_mwh.size:
                undelivered = undelivered_mwh[path, bounds[row] : bounds[row + 1]].sum()

            periods = slice(bounds[row], bounds[row + 1])
            if unit_starts.size:
                starts, start_costs = _counted_starts(unit_starts, rates.start_costs, periods)
            else:
                pumps, pump_starts, pump_costs = _estimated_starts(pump_mw[path, periods], pumps, ladder, PUMP)
                turbines, starts, start_costs = _estimated_starts(
                    generate_mw[path, periods], turbines, ladder, GENERATE
                )
                starts, start_costs = starts + pump_starts, start_costs + pump_costs

            figures = (
                sales,
                -purchases,
                -rates.impact_per_mw * impact,
                -generating,
                -pumping,
                -start_costs,
                -holding,
                -rates.imbalance_charge * undelivered,
                starts,
            )
            for number, figure in enumerate(figures):
                sums[number, path, row] = figure


@compiled
def _counted_starts(unit_starts: np.ndarray, start_costs: np.ndarray, periods: slice) -> tuple[float, float]:
    starts = costs = 0.0
    for unit in range(len(unit_starts)):
        own = unit_starts[unit, periods].sum()
        starts, costs = starts + own, costs + own * start_costs[unit]
    return starts, costs


@compiled
def _estimated_starts(mw: np.ndarray, running: int, ladder: _Ladder, mode: int) -> tuple[int, float, float]:
    """Returns how many units run at the end, and the number and the cost of the starts."""
    thresholds, starts, costs = ladder.thresholds[mode], 0.0, 0.0
    for t in range(len(mw)):
        while running > 0 and mw[t] <= thresholds[running - 1]:
            running -= 1
        while running < len(thresholds) and mw[t] > thresholds[running]:
            starts, costs = starts + 1, costs + ladder.start_costs[mode, running]
            running += 1
    return running, starts, costs
