"""Many sample years, each reduced to its accounts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from hydroplan.domain.outages.cause import Cause
from hydroplan.domain.outages.draws import outage_streams
from hydroplan.planning.water_values.mapping import Year
from hydroplan.planning.water_values.policy import Policy
from hydroplan.planning.year.accounts import PROFIT, MonthlyAccounts, count_levels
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
    level_counts: np.ndarray  # [all the water, then each reservoir of a scheme; day; bin]; empty unless asked for

    @property
    def profit(self) -> np.ndarray:
        """Each year's profit, with the worth of the water gained."""
        return self.accounts[:, :, PROFIT].sum(1) + self.water_gain

    @cached_property
    def weighting(self) -> Weighting:
        """The weights of the years, which use `controls` as control variates."""
        return weighting(self.controls)

    @property
    def steadied_profit(self) -> np.ndarray:
        """The yearly profits, changed so that their plain mean is the weighted one and their scatter is its error."""
        return self.weighting.steadied(self.profit)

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

    With `levels`, the levels are counted for the first set. `bounds` cuts the periods into other than whole months.
    """
    sampler, simulator = Sampler(year), Simulator(year, policies)
    conditions = year.conditions
    plant, calendar = year.plant, conditions.calendar
    streams = [outage_streams(replace(plant, outages=causes)) for causes in variants]
    every_cause = outage_streams(plant)
    bounds = calendar.month_bounds if bounds is None else bounds
    books = MonthlyAccounts(conditions, bounds)
    leeway = _LEEWAY * np.array([[-1], [1]])
    limits = [(n, *(limit.levels(calendar) + leeway * plant.capacities[n])) for n, limit in plant.limits]
    tops = [plant.gauge.capacity_mwh, *(plant.capacities if plant.is_scheme else [])]
    counts = np.zeros((len(tops) if levels else 0, len(calendar.days), LEVEL_BINS), np.int32)

    rows: list[list[tuple]] = [[] for _ in variants]
    for number in numbers:
        draws = sampler.draw(number)
        demand = 0.0 if draws.demand_mw is None else (draws.demand_mw * calendar.hours).sum()
        controls = sampler.controls(number, draws, every_cause)
        for results, stream in zip(rows, streams, strict=True):
            sample = simulator.operate(draws, *sampler.outages(number, stream))
            level = sample.operation.level
            accounts = books.of(sample.auctions, sample.operation, draws.terms)
            breaches = np.array([((level[n] < low) | (level[n] > high)).any() for n, low, high in limits], bool)
            at_ends = level[:, bounds[1:] - 1].T
            results.append((*accounts, at_ends, sample.water_gain, sample.availability, demand, breaches, controls))
            if levels and results is rows[0]:
                for own, series, top in zip(counts, [plant.links.in_all(level), *level], tops, strict=False):
                    count_levels(own, calendar.day, series, top)

    outcomes = []
    for results in rows:
        # Sums over the years must not depend on how a worker's arrays were laid out.
        by_field = [np.array(values, order="C") for values in zip(*results, strict=True)]
        by_field.append(np.array(counts if results is rows[0] else counts[:0]))
        outcomes.append(Outcomes(*by_field))
    return outcomes
