"""The rules for how long each row lasts, which tell a change of resolution from a gap."""

import numpy as np
import pandas as pd

from hydroplan.readers.tables.stamps import DAY, HOUR, MINUTE

#: No market settles in shorter intervals, and all others are multiples of it.
MARKET_STEP = 5 * MINUTE
#: A coarser step amid finer ones is a resolution if it holds for a trading day, and else a row of gaps.
_TRADING_DAY = 22 * HOUR
#: Days, ten-day periods and the like vary in length, but by less than half.
_UNEVEN = 1.5
#: Where hours turn into half-hours, the next time off the hour is this many rows away.
_NEARBY = 2


def spaced_lengths(moments: np.ndarray) -> np.ndarray:
    """Returns the seconds, at most an hour, that rows starting at `moments` last.

    If the moments are ends, negate them.
    """
    distinct, where = np.unique(moments, return_inverse=True)
    gaps = np.diff(distinct).astype(np.int64)
    if not len(gaps):
        return np.full(len(moments), _common_step(distinct.astype(np.int64)))
    firsts = np.flatnonzero(np.diff(gaps, prepend=0))
    steps, counts = gaps[firsts], np.diff(firsts, append=len(gaps))
    at_edge = np.isin(np.arange(len(steps)), (0, len(steps) - 1)) & (counts > 1) & (steps == HOUR)
    settled = (HOUR % steps == 0) & ((steps == steps.min()) | (steps * counts >= _TRADING_DAY) | at_edge)
    resolution = pd.Series(np.append(np.repeat(np.where(settled, steps, np.nan), counts), np.nan))
    gaps = np.append(gaps, HOUR)
    before, after = resolution.ffill().to_numpy(), resolution.bfill().to_numpy()
    lengths = np.where(before <= gaps, before, after)
    return np.where(lengths <= gaps, lengths, _common_step(gaps))[where]


def find_strays(wall: np.ndarray) -> np.ndarray:
    """Returns which times cut into an interval of the usual length, with no others like them nearby."""
    distinct, where = np.unique(wall, return_inverse=True)
    gaps = np.diff(distinct)
    if len(gaps) <= _NEARBY:
        return np.zeros(len(wall), dtype=bool)
    lengths, counts = np.unique(gaps, return_counts=True)
    usual = lengths[::-1][counts[::-1].argmax()]
    phases, counts = np.unique(distinct % usual, return_counts=True)
    odd = distinct % usual != phases[counts.argmax()]
    alone = np.convolve(odd, np.ones(2 * _NEARBY + 1))[_NEARBY:-_NEARBY] == 1
    nearest = np.minimum(np.append(gaps, np.inf), np.append(np.inf, gaps))
    return (odd & alone & (nearest * _UNEVEN < usual))[where]


def _common_step(seconds: np.ndarray) -> int:
    return max(int(np.gcd(np.gcd.reduce(seconds), HOUR)), MARKET_STEP)


def checked_lengths(starts: np.ndarray, stated: np.ndarray) -> np.ndarray:
    """Returns the `stated` lengths of the rows, in seconds, where these are sound.

    Where there is none, or a clock change has falsified it, the spacing of the rows gives the length.
    """
    # An end such as 00:59 or 00:59:59 is the last moment within the interval.
    stated = np.where(stated > MINUTE, np.ceil(stated / MARKET_STEP) * MARKET_STEP, stated)
    distinct, where = np.unique(starts, return_inverse=True)
    gaps = np.diff(distinct, prepend=distinct[0] - DAY, append=np.nan)
    room = np.where(np.isnan(gaps[where + 1]), gaps[where], gaps[where + 1])
    in_blocks = np.median(room) > HOUR
    last = np.isnan(gaps[where + 1]) & in_blocks
    sound = (stated > 0) & ((stated <= HOUR) | ((stated <= room) & in_blocks) | last)
    return stated if sound.all() else np.where(sound, stated, spaced_lengths(starts))


def long_intervals(wall: np.ndarray, ending: bool, monthly: bool) -> tuple[np.ndarray, np.ndarray]:
    """Returns the start and end, on the clock, of rows that are hours, days, weeks or months apart."""
    distinct, where = np.unique(wall, return_inverse=True)
    gaps = np.diff(distinct)
    step = gaps.min() if len(gaps) else DAY
    four_weekly = len(gaps) > 1 and (gaps == 28 * DAY).all()
    if monthly or (28 * DAY <= step <= 31 * DAY and not four_weekly):
        months = (wall - ending).astype(np.int64).astype("M8[s]").astype("M8[M]")
        start, end = (month.astype("M8[s]").astype(float) for month in (months, months + np.timedelta64(1, "M")))
        return start, end
    usual = np.median(gaps[gaps < _UNEVEN * step]) // HOUR * HOUR if len(gaps) else step
    lengths = np.where(gaps < _UNEVEN * usual, gaps, usual)
    if ending:
        return wall - np.append(usual, lengths)[where], wall
    return wall, wall + np.append(lengths, usual)[where]
