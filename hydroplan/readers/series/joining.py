"""The joining of the pieces of a series, from any number of tables, on one regular grid."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hydroplan.errors import InputError
from hydroplan.readers.series.lengths import MARKET_STEP
from hydroplan.readers.tables.stamps import HOUR, MINUTE

#: Ninety years of five-minute prices. A longer grid comes from a mistyped year.
MAX_STEPS = 10_000_000
#: Two sources agree if one only rounds the other to the cent.
ROUNDING = 0.00501


@dataclass(frozen=True, eq=False)
class Piece:
    """A set of known values, each with its start and length in seconds.

    `place` and one of `lines` say where a value stood in its file.
    """

    start: np.ndarray
    seconds: np.ndarray
    values: np.ndarray
    lines: np.ndarray
    place: str


def join(pieces: list[Piece], noun: str) -> pd.Series:
    """Returns one series at the finest resolution of the pieces, with NaN where none of them has a value.

    Rows may overlap if they agree. A coarse row agrees with finer ones whose mean it is.
    """
    start = np.concatenate([piece.start for piece in pieces]).astype(np.int64)
    seconds = np.concatenate([piece.seconds for piece in pieces]).astype(np.int64)
    values = np.concatenate([piece.values for piece in pieces])
    first = int(start.argmin())
    last = int((start + seconds).argmax())
    step = int(np.gcd(np.gcd.reduce(seconds), HOUR))

    def row(at: int) -> str:
        ends = np.cumsum([len(piece.start) for piece in pieces])
        number = int(np.searchsorted(ends, at, side="right"))
        return f"{pieces[number].place} {pieces[number].lines[at - ends[number]]}"

    def moment(at: int) -> str:
        return f"{np.datetime64(int(start[at]), 's')}Z"

    mark = MINUTE if np.median(seconds) == MINUTE else MARKET_STEP  # a meter may read every minute
    off_grid = start % mark != 0
    if not off_grid.any():
        off_grid = ((start - start[first]) % step != 0) | (seconds % mark != 0)
    if off_grid.any():
        gaps = np.diff(np.unique(start))
        if len(gaps) > 1 and (usual := np.median(gaps)) < MARKET_STEP and usual != MINUTE:
            raise InputError(
                f"{row(first)}: the rows are {usual:g} seconds apart, which is too close; first average them over "
                "5, 15, 30 or 60 minutes"
            )
        odd = int(off_grid.argmax())
        raise InputError(
            f"{row(odd)}: its interval starts at {moment(odd)}, out of step with regular intervals of 5, 15, "
            "30 or 60 minutes; correct the time"
        )
    size = (start[last] + seconds[last] - start[first]) // step
    counts = seconds // step
    if size > MAX_STEPS or counts.sum() > 2 * MAX_STEPS:
        raise InputError(
            f"{row(last)}: from {moment(first)} ({row(first)}) to {moment(last)} is beyond the limit of "
            f"{MAX_STEPS:,} intervals; correct the year, or read a shorter span"
        )

    order = np.argsort(-seconds, kind="stable")  # the finer row is written last, and stays
    counts = counts[order]
    offsets = np.cumsum(counts) - counts
    slots = np.repeat((start[order] - start[first]) // step - offsets, counts) + np.arange(counts.sum())
    owner = np.full(size, -1)
    owner[slots] = np.repeat(order, counts)
    grid = np.where(owner >= 0, values[owner], np.nan)

    grid_means = np.add.reduceat(grid[slots], offsets) / counts
    differs = np.abs(grid_means - values[order]) > ROUNDING
    if differs.any():
        at = np.flatnonzero(differs)[start[order][differs].argmin()]
        overwritten = order[at]
        its_slots = slots[offsets[at] : offsets[at] + counts[at]]
        covering = owner[its_slots]
        other = covering[np.abs(values[covering] - values[overwritten]).argmax()]
        raise InputError(
            f"{row(other)}: the {noun} for {moment(other)} is {values[other]:.10g}, in conflict with "
            f"{values[overwritten]:.10g} in {row(overwritten)} ({differs.sum():,} conflicting in all); remove one of "
            "them, select one sheet or zone, or check that both are on the same clock"
        )
    index = pd.date_range(
        pd.Timestamp(start[first], unit="s", tz="UTC"), periods=size, freq=f"{step}s", name="time", unit="ns"
    )
    index.freq = "h" if step == HOUR else f"{step // MINUTE}min"
    series = pd.Series(grid, index=index, name=noun)
    series.attrs["minutes"] = step // MINUTE
    return series


def side_by_side(columns: Mapping[str, pd.Series]) -> pd.DataFrame:
    """Returns series from `join` as columns on one grid, at the finest of their resolutions."""
    step = pd.Timedelta(minutes=np.gcd.reduce([series.attrs["minutes"] for series in columns.values()]))
    lengths = {name: pd.Timedelta(minutes=series.attrs["minutes"]) for name, series in columns.items()}
    start = min(series.index[0] for series in columns.values())
    end = max(series.index[-1] + lengths[name] for name, series in columns.items())
    index = pd.date_range(start, end, freq=step, inclusive="left", name="time", unit="ns")
    frame = pd.DataFrame(
        {
            name: series.reindex(index, method="ffill", tolerance=lengths[name] - step)
            for name, series in columns.items()
        }
    )
    frame.attrs = {"minutes": step // pd.Timedelta(minutes=1)}
    return frame


def averaged(piece: Piece, step: int) -> Piece:
    """Returns the time-weighted means, over regular steps, of rows that follow each other at any pace."""
    _, rows = np.unique(piece.start, return_index=True)
    start, seconds, values = piece.start[rows], piece.seconds[rows], piece.values[rows]
    edges = np.arange(start[0] // step * step, start[-1] + seconds[-1] + step, step)
    cuts = np.union1d(edges, np.concatenate([start, start + seconds]))
    owner = np.searchsorted(start, cuts[:-1], side="right") - 1
    weight = np.diff(cuts) * ((owner >= 0) & (cuts[:-1] < (start + seconds)[owner])) / step
    slot = ((cuts[:-1] - edges[0]) // step).astype(int)
    covered = np.bincount(slot, weight)
    known = np.flatnonzero(covered)
    means = np.bincount(slot, weight * values[owner])[known] / covered[known]
    lines = piece.lines[rows][owner[np.searchsorted(slot, known)]]
    return Piece(edges[known], np.full(len(known), step), means, lines, piece.place)
