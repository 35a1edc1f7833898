"""The random draws of a sample year.

A year's prices, demand, inflow and outages depend on the seed, the number of years and the year's number alone. So
any split of the years among workers gives the same numbers, and scenarios meet the same years.
"""

from dataclasses import dataclass

import numpy as np

from hydroplan.domain.outages.draws import OutageStreams
from hydroplan.domain.plant.units import GENERATE
from hydroplan.domain.prices.extremes import EXTREME_RISK
from hydroplan.domain.strata import Strata
from hydroplan.inventory.jit import compiled
from hydroplan.planning.water_values.mapping import Year, inflow_years

_BLOCKS, _DEMAND, _INFLOW, _MARKET, _EXTREMES, _FORWARDS = range(6)


@dataclass(frozen=True, eq=False)
class Draws:
    """All that chance brings in one sample year, apart from outages."""

    prices: np.ndarray
    level: float  # of this year's prices, against the plan's
    demand_mw: np.ndarray | None
    terms: list[np.ndarray]  # of each station
    days: np.ndarray | None = None  # [day]: the date in history that its prices came from; None for tariffs
    spread: float = 1.0  # the factor on this year's swings, with mean one over the years
    luck: float = 1.0  # the further factor on its extreme prices, likewise
    miss: float = 1.0  # the factor by which its level misses the forward prices, likewise


class Sampler:
    """The source of the draws of a planned year's sample years, by stratified sampling."""

    def __init__(self, year: Year) -> None:
        plant, settings, calendar = year.plant, year.settings, year.conditions.calendar
        self._year, self._strata = year, Strata(settings.seed, settings.years)
        self._may_sell = plant.permitted(calendar)[GENERATE] > 0
        # All reservoirs repeat the same real year, so that a wet year is wet everywhere.
        inflows = inflow_years(year.conditions, year.inflows)
        totals = plant.links.in_all(inflows.sum(2))
        self._inflows = inflows[:, np.argsort(totals, kind="stable")]  # [reservoir, year, period], the driest first
        self._mean_inflow = totals.mean()
        self._reach = int(np.clip(1.5 * plant.storage_hours, 12, 4380) // settings.period_hours) + 1

    def draw(self, number: int) -> Draws:
        """Returns the prices, demand and inflow of the sample year with this `number`."""
        year, conditions, strata = self._year, self._year.conditions, self._strata
        calendar, terms, demand_mw = conditions.calendar, conditions.terms, None
        wetness, market = strata.chances(number, (_INFLOW, _MARKET), 1)[:, 0]
        if year.study.inflows:
            terms = [own.copy() for own in terms]
            for own, inflows in zip(terms, self._inflows, strict=True):
                own["inflow"] = inflows[int(wetness * len(inflows))]
        if year.demand:
            random = np.random.default_rng([strata.seed, number, _DEMAND])
            demand_mw = year.demand.draw(calendar, random) * self._may_sell
        if (years := year.prices.years) is None:
            return Draws(year.prices.prices[:, 0].copy(), 1.0, demand_mw, terms)
        factor = strata.lognormal(market, years.risk)
        starts = years.blocks.pick(strata.chances(number, (_BLOCKS,), len(years.blocks.starts))[0])

        def further_factor(key: int, width: float) -> float:
            """A market that stays as it is has none."""
            return strata.lognormal(strata.chances(number, (key,), 1).item(), width) if width and years.risk else 1.0

        luck = further_factor(_EXTREMES, EXTREME_RISK * years.has_extremes)
        miss = further_factor(_FORWARDS, years.forward_risk)
        prices, level = years.prices(calendar, starts, factor, luck)
        return Draws(miss * prices, miss * level, demand_mw, terms, years.dates(starts), miss * factor, luck, miss)

    def events(self, number: int, streams: OutageStreams) -> np.ndarray:
        """Returns the events behind those outages, as `OutageStreams.events` does."""
        return streams.events(self._strata, number)

    def outages(self, number: int, streams: OutageStreams) -> tuple[np.ndarray, ...]:
        """Returns the outages of a sample year, as `OutageStreams.draw` does.

        Reserves depend on which units are out. So with reserves and any outage, the MW lost by unit are added.
        """
        calendar, unit_mw = self._year.conditions.calendar, self._year.conditions.unit_mw
        drawn = streams.draw(self._strata, number, calendar, unit_mw)
        if not (self._year.reserves and drawn[0].any()):
            return drawn
        alone = (unit_mw * mask[:, None] for mask in np.eye(unit_mw.shape[1]))
        return *drawn, np.stack([streams.draw(self._strata, number, calendar, mw)[0].sum(0) for mw in alone], axis=2)

    def controls(self, number: int, draws: Draws, streams: OutageStreams) -> np.ndarray:
        """Returns how the market, its extremes, the inflow and each lasting cause departed from their means.

        These are control variates: each is zero in expectation.
        """
        conditions = self._year.conditions
        inflow = conditions.plant.links.in_all(np.array([own["inflow"].sum() for own in draws.terms]))
        wetness = inflow / self._mean_inflow - 1 if self._mean_inflow else 0.0
        stakes = _stakes(draws.prices, self._reach, conditions.plant.round_trip_efficiency**0.5)
        outages = streams.controls(self._strata, number, conditions.calendar.edges, stakes)
        market = [draws.spread - 1, draws.miss - 1, draws.spread * (draws.luck - 1)]
        return np.concatenate([market, [draws.spread * wetness], outages])


@compiled
def _stakes(prices: np.ndarray, reach: int, one_way: float) -> np.ndarray:
    """Returns roughly what a MW is worth in each period: its margin against the mean price within `reach` periods.

    Any guess is fair, and a better one only makes the weights explain more.
    """
    total, stakes = np.zeros(len(prices) + 1), np.empty(len(prices))
    for t in range(len(prices)):
        total[t + 1] = total[t] + prices[t]
    for t in range(len(prices)):
        first, end = max(t - reach, 0), min(t + reach, len(prices))
        usual = (total[end] - total[first]) / (end - first)
        stakes[t] = max(prices[t] - usual / one_way, usual * one_way - prices[t], 0.01 * abs(usual))
    return stakes
