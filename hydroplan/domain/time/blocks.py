"""Sample years made of real four-week blocks, matched by season and weekday."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hydroplan.domain.time.calendar import days_apart
from hydroplan.domain.time.day_table import DayTable

# Long enough to hold a whole spell of wind or cold; whole weeks keep the weekdays in step.
BLOCK_DAYS = 28
# A block may start this far from its date: five starts in each year of history, all in the same season.
_REACH_DAYS = 17


@dataclass(frozen=True, eq=False)
class Blocks:
    """The blocks of history that a sample year may be made of.

    Block b of a sample year starts at row `starts[b, i]` of the history, with chance `chances[b, i]`.
    """

    starts: np.ndarray
    chances: np.ndarray
    days: int

    def draw(self, random: np.random.Generator) -> np.ndarray:
        """Returns a random start for each block."""
        return self.pick(random.random(len(self.starts)))

    def pick(self, chances: np.ndarray) -> np.ndarray:
        """Returns one start for each block, from a number between 0 and 1 for each.

        Close numbers give close starts.
        """
        choice = (self.chances.cumsum(1)[:, :-1] <= chances[:, None]).sum(1)
        return self.starts[np.arange(len(choice)), choice]

    def rows(self, starts: np.ndarray) -> np.ndarray:
        """Returns the row of the history for each day of the year."""
        return (starts[:, None] + np.arange(BLOCK_DAYS)).ravel()[: self.days]

    def mean_rows(self, values: np.ndarray) -> np.ndarray:
        """Returns the mean of `values[rows(draw())]` over all draws."""
        blocks = values[self.starts[:, :, None] + np.arange(BLOCK_DAYS)]
        return np.einsum("bi,bid...->bd...", self.chances, blocks).reshape(-1, *values.shape[1:])[: self.days]


def blocks_for(days: pd.DatetimeIndex, history: DayTable, weights: np.ndarray) -> Blocks:
    """Returns the blocks of `history` that may stand for `days`, for a seasonal block bootstrap.

    `weights` favours some days of the history, such as recent ones.
    """
    firsts, candidates = days[::BLOCK_DAYS], history.days[: len(history) - BLOCK_DAYS + 1]
    completeness = np.convolve(history.known, np.ones(BLOCK_DAYS) / BLOCK_DAYS, "valid")
    same_weekday = np.equal.outer(np.asarray(firsts.day_of_week), np.asarray(candidates.day_of_week))
    apart = np.where(same_weekday & (completeness > 0), days_apart(firsts, candidates), np.inf)
    # Where history has a hole at this season, the nearest blocks stand in.
    near = apart <= np.maximum(apart.min(1, keepdims=True) + 7, _REACH_DAYS)
    chances = near * weights[: len(candidates)] * completeness**4
    starts = np.argsort(-chances, axis=1, kind="stable")[:, : near.sum(1).max()]
    chances = np.take_along_axis(chances, starts, 1)
    return Blocks(starts, chances / chances.sum(1, keepdims=True), len(days))
