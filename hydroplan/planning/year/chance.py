"""What chance brings in a sample year.

A year's prices, demand, inflow and outages depend on the seed and the year's number alone. So any split of the
years among workers gives the same numbers, and scenarios meet the same years.
"""

from dataclasses import dataclass

import numpy as np

from hydroplan.domain.outages.draws import OutageStreams
from hydroplan.domain.plant.units import GENERATE, permitted
from hydroplan.planning.model.mapping import Year

_PRICES, _DEMAND, _INFLOW = range(3)


@dataclass(frozen=True)
class Draws:
    """One year, outages apart."""

    prices: np.ndarray
    level: float  # of this year's prices, against the plan's
    demand_mw: np.ndarray | None
    terms: np.ndarray


class Chance:
    def __init__(self, year: Year) -> None:
        self._year, self._seed = year, year.scenario.plan.seed
        self._may_sell = permitted(year.scenario, year.conditions.calendar)[GENERATE] > 0

    def draw(self, number: int) -> Draws:
        year, conditions = self._year, self._year.conditions
        calendar, terms, demand_mw = conditions.calendar, conditions.terms, None

        def random(purpose: int) -> np.random.Generator:
            return np.random.default_rng([self._seed, number, purpose])

        prices, level = year.prices.draw(calendar, random(_PRICES))
        if year.study.inflow is not None:
            terms = terms.copy()
            terms["inflow"] = year.inflow.draw(random(_INFLOW)) * calendar.hours
        if year.demand:
            demand_mw = year.demand.draw(calendar, random(_DEMAND)) * self._may_sell
        return Draws(prices, level, demand_mw, terms)

    def outages(self, number: int, streams: OutageStreams) -> tuple[np.ndarray, ...]:
        conditions = self._year.conditions
        return streams.draw(self._seed, number, conditions.calendar, conditions.unit_mw)
