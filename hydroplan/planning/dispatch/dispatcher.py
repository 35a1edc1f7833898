"""The one way to run the stations as continuous machines: in sample years, in backtests and under the card."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hydroplan.inventory.linked import follow_levels, trade_together
from hydroplan.inventory.stores import Trades
from hydroplan.inventory.trading import BOUGHT, SPILT, STOCK, UNBOUGHT, UNSOLD
from hydroplan.planning.conditions import Conditions
from hydroplan.planning.dispatch.impact import with_common_impact
from hydroplan.planning.dispatch.reserve_menu import with_reserves
from hydroplan.planning.dispatch.station_dispatch import ReserveChoice, StationDispatch, Steps
from hydroplan.planning.dispatch.trade_curve import TradeCurve
from hydroplan.planning.settlement.auctions import Auctions
from hydroplan.planning.settlement.operation import HeldReserves, Operation


@dataclass(frozen=True, eq=False)
class Stages:
    """Stretches of periods, mostly days, whose prices are known at their start, and the water values at their ends."""

    bounds: np.ndarray  # the first period of each stage, and one past the last period
    water_values: Sequence[np.ndarray]  # for each stock, [row, cell], in single precision
    rows: Sequence[np.ndarray]  # for each stock, [stage]: which water values hold at its end
    price_level: float = 1.0  # of the market, against the one that the water values were made for


@dataclass(frozen=True, eq=False)
class Availability:
    """The capacity and the demand that chance leaves to the plant.

    A stage is scheduled on what is EXPECTED at its start, and run on the ACTUAL.
    """

    mw: np.ndarray  # [station, EXPECTED or ACTUAL, mode, period]
    demand_mw: np.ndarray | None
    lost_mw: np.ndarray | None = None  # [EXPECTED or ACTUAL, mode, unit, period], which only reserves need


class Dispatcher:
    """The stations as continuous machines, run together over the periods of `conditions`."""

    def __init__(self, conditions: Conditions, part_load: bool = True) -> None:
        self._conditions = conditions
        self._stations = [StationDispatch(station, part_load) for station in conditions.stations]
        self._stores = conditions.stores(conditions.plant.start_levels)
        self._efficiencies = np.array([[each.round_trip_efficiency] for each in conditions.plant.reservoirs])
        self._unlimited = np.full(len(conditions.calendar), np.inf)

    def by_levels(self, levels: Sequence[np.ndarray]) -> Operation:
        """Returns the operation that follows each stock's critical levels [step, period], with no reserve.

        The steps go from the dearest purchase to the cheapest sale.
        """
        sizes = [station.step_sizes() for station in self._stations]
        flows = follow_levels(self._stores, levels, sizes, self._conditions.terms)
        return self._operation(flows, [station.curve for station in self._stations])

    def by_stages(
        self,
        auctions: Auctions,
        stages: Stages,
        terms: Sequence[np.ndarray] | None = None,
        availability: Availability | None = None,
    ) -> Operation:
        """Returns the operation that schedules each stage at its best, against the water values.

        `terms` replaces those of the conditions.
        """
        own_terms = terms or self._conditions.terms

        def run(prices: Sequence[np.ndarray]) -> Operation:
            choices = self._choices(prices, auctions.reserve_prices, stages, availability)
            steps = [
                choices[number].trial() if number in choices else self._steps(number, own, stages, availability)
                for number, own in enumerate(prices)
            ]
            if choices:
                return self._with_reserves(choices, steps, stages, own_terms)
            return self._operation(self._trade(stages, own_terms, steps), [each.curve for each in steps])

        return with_common_impact(self._conditions, auctions.prices, run, lambda done: done.station_net_mw)

    def _demand_mw(self, number: int, availability: Availability | None) -> np.ndarray | None:
        if availability is None:
            return None
        if availability.demand_mw is None:
            return self._unlimited
        return availability.demand_mw * self._conditions.stations[number].demand_share

    def _steps(self, number: int, prices: np.ndarray, stages: Stages, availability: Availability | None) -> Steps:
        mw = None if availability is None else availability.mw[number]
        return self._stations[number].steps(prices, stages.price_level, mw, self._demand_mw(number, availability))

    def _choices(
        self,
        prices: Sequence[np.ndarray],
        reserve_prices: np.ndarray | None,
        stages: Stages,
        availability: Availability | None,
    ) -> dict[int, ReserveChoice]:
        """Returns the choice of each station that can sell reserves, by its number."""
        choices, lost_mw = {}, availability.lost_mw if availability else None
        for number, (station, units) in enumerate(
            zip(self._stations, self._conditions.plant.station_units, strict=True)
        ):
            if reserve_prices is not None and station.sells_reserves:
                lost, demand_mw = (
                    None if lost_mw is None else lost_mw[:, :, units],
                    self._demand_mw(number, availability),
                )
                choices[number] = ReserveChoice(
                    station, prices[number], reserve_prices, stages.price_level, lost, demand_mw
                )
        return choices

    def _with_reserves(
        self, choices: dict[int, ReserveChoice], steps: list[Steps], stages: Stages, terms: Sequence[np.ndarray]
    ) -> Operation:
        """Returns the operation with the reserves that are best after a trial of these `steps`."""
        trial, planned_mw = self._trade(stages, terms, steps, with_worth=True), {}
        for number, choice in choices.items():
            steps[number], planned_mw[number] = choice.chosen(trial[number])
        flows = self._trade(stages, with_reserves(self._conditions, terms, planned_mw, trial[:, BOUGHT] > 0), steps)
        held = [choice.held(flows[number]) for number, choice in choices.items()]
        totals = np.sum([(each.mw, each.missing_mw, each.on_call_mw) for each in held], axis=0)
        return self._operation(flows, [each.curve for each in steps], HeldReserves(*totals))

    def _trade(
        self, stages: Stages, terms: Sequence[np.ndarray], steps: Sequence[Steps], with_worth: bool = False
    ) -> np.ndarray:
        trades = [
            Trades(own.prices, own.sizes, own.limits, *others)
            for own, *others in zip(steps, terms, stages.water_values, stages.rows, strict=True)
        ]
        return trade_together(self._stores, stages.bounds, trades, with_worth)

    def _operation(
        self, flows: np.ndarray, curves: Sequence[TradeCurve | None], reserves: HeldReserves | None = None
    ) -> Operation:
        mw = np.array(list(map(StationDispatch.power, self._stations, curves, flows)))
        undelivered = flows[:, UNBOUGHT] / self._efficiencies + flows[:, UNSOLD]
        return Operation(mw, flows[:, STOCK], flows[:, SPILT], undelivered, reserves=reserves)
