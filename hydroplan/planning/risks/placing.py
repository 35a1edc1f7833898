"""The cheapest days on which to start jobs, given what each costs by the day, alone and beside each other one.

A mixed-integer programme places the jobs by their own costs, within their dates and the crews. Then each pair in turn
moves to its best two starts with what the jobs cost together, until no pair can gain.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from hydroplan.linear.highs import run
from hydroplan.linear.programme import Programme, earlier

# Far less than any day's cost, and more than rounding.
_CRUMB = 1e-3


@dataclass(frozen=True, eq=False)
class Rules:
    """What a calendar must keep to. Days are counted from the year's first."""

    lengths: np.ndarray  # [job]
    allowed: np.ndarray  # [job, day]: whether it may start then
    crews: np.ndarray  # [day]: how many jobs can go on

    def busy(self, starts: np.ndarray) -> np.ndarray:
        """Returns whether each job goes on, [job, day]."""
        since = np.arange(len(self.crews)) - starts[:, None]
        return (since >= 0) & (since < self.lengths[:, None])

    def are_kept(self, starts: np.ndarray) -> bool:
        in_time = all(0 <= day < len(own) and own[day] for own, day in zip(self.allowed, starts, strict=True))
        return in_time and bool((self.busy(starts).sum(0) <= self.crews).all())


def cheapest_starts(rules: Rules, costs: np.ndarray) -> np.ndarray | None:
    """Returns each job's first day, or None if they cannot all be placed.

    `costs` is [job, job, day]: each job's own on the diagonal, and elsewhere what two cost beyond their own.
    """
    starts = _by_own_costs(rules, np.einsum("jjd->jd", costs))
    improving = starts is not None
    while starts is not None and improving:
        improving = False
        for pair in combinations(range(len(starts)), 2):
            totals = _pair_costs(rules, costs, starts, list(pair))
            if totals.min() < totals[tuple(starts[list(pair)])] - _CRUMB:
                starts[list(pair)], improving = np.unravel_index(totals.argmin(), totals.shape), True
    return starts


def _by_own_costs(rules: Rules, costs: np.ndarray) -> np.ndarray | None:
    programme, begun, going_on = Programme(), [], []
    for length, allowed, own in zip(rules.lengths, rules.allowed, costs, strict=True):
        # A job goes on where it has begun, and had not begun its length before.
        later = np.append(own[length:], np.zeros(length))
        has_begun = programme.variables(len(own), 1, later - own, low=np.arange(len(own)) == len(own) - 1, whole=True)
        programme.require(
            "one start, within its dates", (has_begun, 1.0), (earlier(has_begun), -1.0), low=0, high=allowed
        )
        begun.append(has_begun)
        going_on += [(has_begun, 1.0), (earlier(has_begun, length), -1.0)]
    programme.require("crews", *going_on, high=rules.crews)
    values = run(programme.problem(), mip_rel_gap=1e-4).values
    return None if values is None else (values[np.array(begun)] > 0.5).argmax(1)


def _pair_costs(rules: Rules, costs: np.ndarray, starts: np.ndarray, pair: list[int]) -> np.ndarray:
    """Returns what the `pair` costs for each two starts while the other jobs stay, or infinity where it cannot be."""
    others = rules.busy(starts)
    others[pair] = False
    free, days = rules.crews - others.sum(0), np.arange(len(rules.crews))
    ends = [np.minimum(days + rules.lengths[job], len(days)) for job in pair]

    def between(by_day: np.ndarray, first: np.ndarray, end: np.ndarray) -> np.ndarray:
        total = np.append(0, by_day.cumsum())
        return total[np.maximum(first, end)] - total[first]

    one, other = (
        np.where(
            rules.allowed[job] & (between(free < 1, days, end) == 0),
            between(costs[job, job] + (costs[job] * others).sum(0), days, end),
            np.inf,
        )
        for job, end in zip(pair, ends, strict=True)
    )
    shared = np.maximum.outer(days, days), np.minimum.outer(*ends)
    together = np.where(between(free < 2, *shared) == 0, between(costs[pair[0], pair[1]], *shared), np.inf)
    return np.add.outer(one, other) + together
