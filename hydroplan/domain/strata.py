"""Chances that are spread evenly over the sample years: a sliced Latin hypercube.

Each chance is a number between 0 and 1. Over 500 years it falls once in each 500th of that range, and over each
group of 25 consecutive years once in each 25th. So every year is as likely as one drawn freely, a group is a fair
sample on its own, and the scatter between groups measures the error of a mean. Fewer years make smaller groups,
and more years repeat the pattern with new draws.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from statistics import NormalDist

import numpy as np

_MOST_YEARS = 500
# With twenty groups, a standard error is itself known to a sixth.
_GROUPS = 20
# Multiples of these two, less their whole parts, cover a square evenly however few are taken.
_STEPS = np.array([(5**0.5 - 1) / 2, 2**0.5 - 1])


@dataclass(frozen=True)
class Strata:
    """The division of each chance's range among the sample years of one study."""

    seed: int
    years: int

    @property
    def group_years(self) -> int:
        """The number of consecutive years that make a fair sample on their own."""
        return max(min(self.years, _MOST_YEARS) // _GROUPS, 1)

    @property
    def count(self) -> int:
        """The number of parts into which each chance's range is cut.

        It is always a whole number of groups.
        """
        return self.group_years * math.ceil(min(self.years, _MOST_YEARS) / self.group_years)

    def chances(self, number: int, keys: tuple[int, ...], columns: int) -> np.ndarray:
        """Returns the chances of the year with this `number`, [key, column].

        A key's chances do not depend on the other keys.
        """
        pattern, row = divmod(number, self.count)
        return _pattern(self, pattern, keys, columns)[row]

    def triples(self, number: int, keys: tuple[int, ...], columns: int) -> np.ndarray:
        """Returns three chances for each key and column of the year with this `number`, [key, column, 3].

        The last two are spread evenly among any years whose first chances are close, such as the worst years.
        """
        first = self.chances(number, keys, columns)[..., None]
        shifts = self.chances(number - number % self.count, keys, 2 * columns).reshape(-1, columns, 2)
        return np.concatenate([first, (np.floor(first * self.count) * _STEPS + shifts) % 1], axis=2)

    def lognormal(self, chance: float, width: float) -> float:
        """Returns the mean of a lognormal factor over the part that holds `chance`.

        `width` is the standard deviation of the factor's logarithm. Together, the parts have mean one.
        """
        normal, part = NormalDist(), min(int(chance * self.count), self.count - 1)
        low, high = (
            normal.cdf(normal.inv_cdf(edge / self.count) - width) if 0 < edge < self.count else edge / self.count
            for edge in (part, part + 1)
        )
        return (high - low) * self.count if width else 1.0


@lru_cache(maxsize=32)
def _pattern(strata: Strata, pattern: int, keys: tuple[int, ...], columns: int) -> np.ndarray:
    """Returns the chances of one Latin hypercube, [year, key, column]."""
    groups = strata.count // strata.group_years
    parts = np.arange(strata.count).reshape(-1, groups).T[:, :, None].repeat(columns, 2)  # [group, year, column]
    table = np.empty((strata.count, len(keys), columns))
    for place, key in enumerate(keys):
        random = np.random.default_rng([strata.seed, pattern, key, columns])
        dealt = random.permuted(random.permuted(parts, axis=0), axis=1).reshape(-1, columns)
        table[:, place] = (dealt + random.random(dealt.shape)) / strata.count
    return table
