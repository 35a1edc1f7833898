"""Many sample years, each reduced to its accounts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from hydroplan.domain.outages.cause import Cause
from hydroplan.domain.outages.draws import outage_streams
from hydroplan.planning.settlement.finance import Finance
from hydroplan.planning.water_values.mapping import Year
from hydroplan.planning.water_values.policy import Policy
from hydroplan.planning.year.accounts import PROFIT, MonthlyAccounts, count_levels
from hydroplan.planning.year.events import NO_EVENTS, EventLog
from hydroplan.planning.year.sample_year import Simulator
from hydroplan.planning.year.sampler import Sampler
from hydroplan.results.statistics import Weighting, weighting

#: Levels are counted in this many bins, for their likely range.
LEVEL_BINS = 200
# A level this share of the reservoir beyond a limit is rounding, not a breach.
_LEEWAY = 1e-6

Causes = Mapping[str, Cause]


@dataclass(frozen=True, eq=False)
class Outcomes:
    """The results of each sample year.

    Memory grows with the years, but not with their hours.
    """

    accounts: np.ndarray  # [year, month, column of the accounts]
    station_accounts: np.ndarray  # [year, station, column]
    levels: np.ndarray  # [year, month, reservoir], at the month's end
    water_gain: np.ndarray
    availability: np.ndarray
    demand: np.ndarray
    breaches: np.ndarray  # [year, limit]
    controls: np.ndarray  # [year, kind], with all of the scenario's causes: its variants share their weights
    contracts: np.ndarray  # [year, month, contract]
    premiums: np.ndarray  # [year, month]
    claims: np.ndarray  # [year, month, cover]; only for the first variant
    events: np.ndarray  # [event, EVENT_COLUMNS]: those that are lasting or paid for; only for the first variant
    level_counts: np.ndarray  # [all the water, then each reservoir of a scheme; day; bin]; empty unless asked for

    @property
    def operating_profit(self) -> np.ndarray:
        """Each year's profit from running the plant, with the worth of the water gained."""
        return self.accounts[:, :, PROFIT].sum(1) + self.water_gain

    @property
    def insured(self) -> np.ndarray:
        """The claims less the premiums, [year, month]."""
        return self.claims.sum(2) - self.premiums

    @property
    def monthly_cash(self) -> np.ndarray:
        """The cash with contracts and insurance, [year, month]."""
        return self.accounts[:, :, PROFIT] + self.contracts.sum(2) + self.insured

    @property
    def profit(self) -> np.ndarray:
        """Each year's profit with contracts and insurance."""
        return self.monthly_cash.sum(1) + self.water_gain

    @cached_property
    def weighting(self) -> Weighting:
        """The weights of the years, which use `controls` as control variates."""
        return weighting(self.controls)

    @property
    def steadied_profit(self) -> np.ndarray:
        """The operating profits, changed so that their plain mean is the weighted one, and their scatter its error."""
        return self.weighting.steadied(self.operating_profit)

    @property
    def statistics(self) -> np.ndarray:
        """The PROFIT_STATISTICS of the yearly profits."""
        return self.weighting.profit_statistics(self.profit)


def joined(parts: Sequence[Outcomes]) -> Outcomes:
    """Returns the outcomes of successive batches as one."""
    by_year = [field.name for field in fields(Outcomes) if field.name != "level_counts"]
    return Outcomes(
        **{name: np.concatenate([getattr(part, name) for part in parts]) for name in by_year},
        level_counts=sum((part.level_counts for part in parts[1:]), parts[0].level_counts),
    )


def simulate(
    year: Year,
    policies: Sequence[Policy],
    numbers: range,
    variants: Sequence[Causes],
    levels: bool,
    bounds: np.ndarray | None = None,
) -> list[Outcomes]:
    """Returns the outcomes of the years with these `numbers`, once for each set of causes in `variants`.

    With `levels`, the levels are counted and the events valued for the first set. `bounds` cuts the periods into other
    than whole months.
    """
    sampler, simulator = Sampler(year), Simulator(year, policies)
    conditions = year.conditions
    plant, calendar = year.plant, conditions.calendar
    streams = [outage_streams(replace(plant, outages=causes)) for causes in variants]
    every_cause, no_cause = outage_streams(plant), outage_streams(replace(plant, outages={}))
    bounds = calendar.month_bounds if bounds is None else bounds
    books = MonthlyAccounts(conditions, bounds)
    leeway = _LEEWAY * np.array([[-1], [1]])
    limits = [(n, *(limit.levels(calendar) + leeway * plant.capacities[n])) for n, limit in plant.limits]
    tops = [plant.gauge.capacity_mwh, *(plant.capacities if plant.is_scheme else [])]
    counts = np.zeros((len(tops) if levels else 0, len(calendar.days), LEVEL_BINS), np.int32)

    finance = Finance(year.study.contracts, year.study.insurance, calendar, bounds)
    # A plan keeps the events, as it keeps the levels. Insurance needs them anyway.
    wanted = len(streams[0].keys) and (levels or year.study.insurance)
    log = EventLog(year, replace(plant, outages=variants[0]), policies, finance) if wanted else None
    sound_at = next((place for place, causes in enumerate(variants) if not causes), None)

    rows: list[list[tuple]] = [[] for _ in variants]
    for number in numbers:
        draws = sampler.draw(number)
        demand = 0.0 if draws.demand_mw is None else (draws.demand_mw * calendar.hours).sum()
        shared = sampler.controls(number, draws, every_cause), finance.contract_cash(draws.prices), finance.premiums
        samples = [simulator.operate(draws, *sampler.outages(number, stream)) for stream in streams]
        claims = [finance.no_claims() for _ in variants]
        if log and log.counts(events := sampler.events(number, streams[0])):
            sound = samples[sound_at] if sound_at else simulator.operate(draws, *sampler.outages(number, no_cause))
            claims[0] = log.add(number, events, samples[0], sound, draws.level)
        for results, sample, own_claims in zip(rows, samples, claims, strict=True):
            level = sample.operation.level
            accounts = books.of(sample.auctions, sample.operation, draws.terms)
            breaches = np.array([((level[n] < low) | (level[n] > high)).any() for n, low, high in limits], bool)
            water = level[:, bounds[1:] - 1].T, sample.water_gain
            results.append((*accounts, *water, sample.availability, demand, breaches, *shared, own_claims))
        level = samples[0].operation.level
        for own_counts, series, top in zip(counts, [plant.links.in_all(level), *level], tops, strict=False):
            count_levels(own_counts, calendar.day, series, top)

    outcomes = []
    for results in rows:
        # Sums over the years must not depend on how a worker's arrays were laid out.
        by_field = [np.array(values, order="C") for values in zip(*results, strict=True)]
        by_field += [log.rows if log else NO_EVENTS, counts] if results is rows[0] else [NO_EVENTS, counts[:0].copy()]
        outcomes.append(Outcomes(*by_field))
    return outcomes
