"""The policy run through sample years. Each day is scheduled with its prices known, against the water values.

A year's prices, demand, inflow and outages depend on the seed and the year's number alone. So any split of
the years among workers gives the same numbers, and scenarios meet the same years.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np

from hydroplan.domain.limits import limit_levels
from hydroplan.domain.outage_draws import OutageStreams, outage_streams
from hydroplan.domain.plant import GENERATE, permitted, unit_ratings
from hydroplan.domain.scenario import Outage
from hydroplan.inventory.foresight import FLOW_ROWS, STOCK, trade_by_stages
from hydroplan.inventory.terms import amended
from hydroplan.planning.mapping import Year
from hydroplan.planning.policy import Policy, price_state, stored_worth
from hydroplan.planning.tally import PROFIT, Bookkeeper, month_rows

#: Levels are counted in this many bins, for their likely range.
LEVEL_BINS = 200
# A level this share of the reservoir beyond a limit is rounding, not a breach.
_LEEWAY = 1e-6
_PRICES, _DEMAND, _INFLOW = range(3)

Causes = dict[str, Outage]


@dataclass(frozen=True)
class Draws:
    """What chance brings in one year, outages apart."""

    prices: np.ndarray
    level: float  # of this year's prices, against the plan's
    trading_prices: np.ndarray  # at the plan's level: an operator's water values follow the market's
    price_states: np.ndarray  # at each midnight
    demand_mw: np.ndarray | None
    terms: np.ndarray


@dataclass(frozen=True)
class Outcomes:
    """Results by sample year. Memory grows with the years, but not with their hours."""

    accounts: np.ndarray  # [year, month, tally column]
    end_level: np.ndarray
    water_gain: np.ndarray  # the worth of the water gained over the year
    availability: np.ndarray  # of generating capacity, after maintenance and forced outages
    inflow: np.ndarray
    demand: np.ndarray
    mean_price: np.ndarray  # [year, month]
    breaches: np.ndarray  # [year, limit]
    level_counts: np.ndarray  # [day, bin], over all years and periods; empty unless asked for

    @property
    def profit(self) -> np.ndarray:
        return self.accounts[:, :, PROFIT].sum(1) + self.water_gain


def joined(parts: Sequence[Outcomes]) -> Outcomes:
    by_year = [field.name for field in fields(Outcomes) if field.name != "level_counts"]
    return Outcomes(
        **{name: np.concatenate([getattr(part, name) for part in parts]) for name in by_year},
        level_counts=np.sum([part.level_counts for part in parts], axis=0),
    )


def simulate(year: Year, policy: Policy, numbers: range, variants: Sequence[Causes], levels: bool) -> list[Outcomes]:
    """Run the years with these `numbers`, once for each set of causes. `levels` counts them for the first."""
    simulator = Simulator(year, policy)
    conditions = year.conditions
    scenario, calendar = conditions.scenario, conditions.calendar
    streams = [outage_streams(scenario.having(outages=causes)) for causes in variants]
    months = month_rows(calendar)
    books, firsts = Bookkeeper(conditions, months), np.flatnonzero(np.diff(months, prepend=-1))
    month_hours = np.add.reduceat(calendar.hours, firsts)
    limits = [limit_levels(scenario, limit, calendar) for limit in scenario.limits.values()]
    leeway = _LEEWAY * conditions.top
    open_mwh = unit_ratings(scenario)[GENERATE].sum() * permitted(scenario, calendar)[GENERATE] @ calendar.hours
    counts = np.zeros(len(calendar.days) * LEVEL_BINS if levels else 0, np.int64)
    first_bin, per_mwh = calendar.day * LEVEL_BINS, LEVEL_BINS / conditions.top * (1 - 1e-12)

    rows: list[list[tuple]] = [[] for _ in variants]
    for number in numbers:
        draws = simulator.draw(number)
        demand = 0.0 if draws.demand_mw is None else (draws.demand_mw * calendar.hours).sum()
        shared = (
            draws.terms["inflow"].sum(),
            demand,
            np.add.reduceat(draws.prices * calendar.hours, firsts) / month_hours,
        )
        for results, stream in zip(rows, streams, strict=True):
            flows, mw = simulator.run(number, draws, stream)
            level = flows[STOCK]
            accounts = books.accounts(conditions.start, draws.prices, draws.terms, flows)
            availability = (mw[GENERATE] * calendar.hours).sum() / open_mwh if open_mwh else 1.0
            breaches = [((level < low - leeway) | (level > high + leeway)).any() for low, high in limits]
            water_gain = draws.level * simulator.water_gain(level[-1])
            results.append((accounts, level[-1], water_gain, availability, *shared, np.array(breaches, bool)))
            if levels and results is rows[0]:
                np.add.at(counts, first_bin + (level * per_mwh).astype(np.intp), 1)

    outcomes = []
    for results in rows:
        level_counts = (counts if results is rows[0] else counts[:0]).reshape(-1, LEVEL_BINS)
        outcomes.append(Outcomes(*map(np.array, [*zip(*results, strict=True), level_counts])))
    return outcomes


class Simulator:
    """Runs single years."""

    def __init__(self, year: Year, policy: Policy) -> None:
        self._year, self._policy = year, policy
        self._mw = year.conditions.unit_mw.sum(1)
        self._midnights = year.conditions.calendar.bounds[1:] - 1
        self._may_sell = permitted(year.study.scenario, year.conditions.calendar)[GENERATE] > 0
        self._seed = year.study.scenario.plan.seed
        # Water is valued as on the last day, with every unit there. The penalties of limits are not money.
        prices = year.prices.prices
        dearest = prices.max() / year.study.scenario.plant.round_trip_efficiency
        self._last_values = np.clip(policy.water_values[-1, 0].mean(0), min(prices.min(), 0), max(dearest, 0))

    def draw(self, number: int) -> Draws:
        conditions, model = self._year.conditions, self._year.prices
        calendar, terms, demand = conditions.calendar, conditions.terms, self._year.demand

        def random(purpose: int) -> np.random.Generator:
            return np.random.default_rng([self._seed, number, purpose])

        prices, level = model.draw(calendar, random(_PRICES))
        if self._year.study.inflow is not None:
            terms = amended(terms, inflow=self._year.inflow.draw(random(_INFLOW)) * calendar.hours)
        return Draws(
            prices * level,
            level,
            conditions.trading_prices(prices * level) / level,
            price_state(model.prices[self._midnights], prices[self._midnights]),
            demand.draw(calendar, random(_DEMAND)) * self._may_sell if demand else None,
            terms,
        )

    def run(self, number: int, draws: Draws, streams: OutageStreams) -> tuple[np.ndarray, np.ndarray]:
        """The flows [row, period], and the MW that were really there [mode, period]."""
        conditions, values = self._year.conditions, self._policy.water_values
        calendar = conditions.calendar
        lost, failed = streams.draw(self._seed, number, calendar, conditions.unit_mw)
        # Sums of equal MW in another order may differ by rounding; a unit that is out gives nothing.
        mw = np.subtract(self._mw, lost, out=lost)
        mw[mw < 1e-9] = 0.0
        expected, actual = conditions.stock_limits(mw, draws.demand_mw)
        days, outage_states, price_states, cells = values.shape
        row = np.arange(days) * outage_states
        if failed.any():
            row += self._policy.outages.nearest(1 - failed)
        flows = np.empty((FLOW_ROWS, len(calendar)))
        trade_by_stages(
            calendar.bounds, conditions.start, conditions.top, draws.trading_prices, expected, actual, draws.terms,
            values.reshape(-1, cells), row * price_states + draws.price_states, flows,
        )  # fmt: skip
        return flows, mw[1]

    def water_gain(self, end_level: float) -> float:
        conditions = self._year.conditions
        start, end = stored_worth(self._last_values, conditions.top, np.array([conditions.start, end_level]))
        return end - start
