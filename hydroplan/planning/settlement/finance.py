"""The lines of money that do not come from running the plant: contracts, claims and premiums.

A contract pays (its price - the spot price) x MW in its hours. A claim follows the profit that its own event loses,
day by day, and falls in the year of that loss. So an event that crosses New Year is paid partly in each year, with one
waiting time, one deductible and one limit.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hydroplan.domain.finance import Contract, Insurance
from hydroplan.domain.time.calendar import Calendar


@dataclass(frozen=True, eq=False)
class Losses:
    """The forced outages of one year, and what they lose."""

    starts: np.ndarray  # [event], in hours from the year's start; negative for one that is under way then
    ends: np.ndarray
    causes: np.ndarray  # [event]: the name of its cause
    sizes: np.ndarray  # [event]: the share of the plant that it takes
    lost: np.ndarray  # [day]: by all events together
    possible: np.ndarray  # [day]: what the plant gains without them


class Finance:
    """The contracts and covers of a plant, over a year that `bounds` cuts into rows of whole days."""

    def __init__(
        self, contracts: Sequence[Contract], insurance: Sequence[Insurance], calendar: Calendar, bounds: np.ndarray
    ) -> None:
        self._contracts, self._insurance, self._bounds = contracts, insurance, bounds
        self._hours = [contract.hours(calendar) for contract in contracts]
        self._midnights, self._row_days = calendar.edges[calendar.bounds], np.searchsorted(calendar.bounds, bounds)
        #: Of all covers together, [row].
        self.premiums = sum(each.premium for each in insurance) * np.diff(calendar.edges[bounds]) / calendar.edges[-1]

    def contract_cash(self, prices: np.ndarray) -> np.ndarray:
        """Returns what each contract pays at these spot prices, [row, contract]."""
        cash = np.empty((len(self._bounds) - 1, len(self._contracts)))
        for own, contract, hours in zip(cash.T, self._contracts, self._hours, strict=True):
            own[:] = np.add.reduceat(contract.mw * hours * (contract.price - prices), self._bounds[:-1])
        return cash

    def no_claims(self) -> np.ndarray:
        return np.zeros((len(self._bounds) - 1, len(self._insurance)))

    def claims(self, losses: Losses) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Returns the claims [row, cover], and what each event loses and is paid in this year."""
        hours_out = self._hours_within(losses.starts, losses.ends)
        # A day's loss is shared among its events by the capacity and the time that each takes.
        taken = losses.sizes[:, None] * hours_out
        lost = taken / np.maximum(taken.sum(0), 1e-300) * losses.lost
        if not self._insurance:
            return self.no_claims(), lost.sum(1), np.zeros(len(lost))
        per_hour = lost / np.maximum(hours_out, 1e-300)
        # Last year's days are not sampled. On them an event takes the same share of the gain as on its days in this
        # year, and the gain is that of the same season.
        by_midnight = np.append(0, losses.possible.cumsum())
        at_stake = self._gained_by(np.minimum(losses.ends, self._midnights[-1]), by_midnight)
        share = np.clip(lost.sum(1) / np.where(at_stake > 0, at_stake, np.inf), 0, 1)

        claims, paid = self.no_claims(), np.zeros(len(lost))
        for own, cover in zip(claims.T, self._insurance, strict=True):
            first = losses.starts + 24 * cover.waiting_days
            last = np.minimum(first + 24 * cover.indemnity_days, losses.ends)
            before = np.diff(self._gained_by(np.minimum([first, np.maximum(first, last)], 0), by_midnight), axis=0)[0]
            covered = np.column_stack([share * before, per_hour * self._hours_within(first, last)]).cumsum(1)
            by_row = np.diff(cover.paid(covered[:, self._row_days])) * np.isin(losses.causes, cover.causes)[:, None]
            own[:] = by_row.sum(0)
            paid += by_row.sum(1)
        return claims, lost.sum(1), paid

    def _hours_within(self, starts: np.ndarray, ends: np.ndarray) -> np.ndarray:
        """Returns the hours of each day that lie between each start and its end, [event, day]."""
        return np.maximum(
            np.minimum(ends[:, None], self._midnights[1:]) - np.maximum(starts[:, None], self._midnights[:-1]), 0
        )

    def _gained_by(self, hours: np.ndarray, by_midnight: np.ndarray) -> np.ndarray:
        """Returns the gain from the year's start to these `hours`, where every year is like this one."""
        years, within = np.divmod(hours, self._midnights[-1])
        return years * by_midnight[-1] + np.interp(within, self._midnights, by_midnight)
