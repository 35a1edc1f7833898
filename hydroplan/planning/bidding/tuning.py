"""The chosen constants of the bidder, each with its reason.

docs/backtest.md measures what they earn.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    """The bidder's constants."""

    #: The shares of the paths that lie under each border between steps. Extreme prices get steps of their own.
    step_borders: tuple[float, ...] = (0.03, 0.1, 0.22, 0.4, 0.6, 0.78, 0.9, 0.97)
    #: Four times the moves gain a tenth of a point of perfect foresight.
    moves: int = 24
    paths_a_move: int = 64
    #: The first move and the last, for a slope of the whole cost of retrading, as shares of the plant's power.
    first_move: float = 0.5
    last_move: float = 0.05
    #: A plant runs for about half of each day, so water waits a day for each twelve hours of storage.
    running_hours_a_day: float = 12.0
    #: The cost of a reserve is a difference on the same paths, so few will do.
    reserve_paths: int = 32
    #: Firm bids are tried with the steps that are at least this likely to clear, from none to all.
    firm_chances: tuple[float, ...] = (1.0, 0.5, 0.2, 0.0)
    #: The paths have the right scatter in each interval, but too little in how wide the whole day swings. Real gains
    #: lie this much further from the median than theirs.
    wider_gains: float = 4 / 3


TUNING = Tuning()
