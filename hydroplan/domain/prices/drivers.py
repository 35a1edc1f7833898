"""The drivers of the price: forecasts of load, wind, sun or anything else, as they stood before each day's gate."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from hydroplan.domain.prices.archive import LEAD_DAYS, Archive

Kind = Literal["load", "renewable", "other"]
#: What each kind counts for in the residual load.
SIGNS = {"load": 1.0, "renewable": -1.0, "other": 0.0}
# A day's peak is in doubt if it is this many times under the lowest, or over the highest, of the last year's.
_UNDER, _OVER = {"load": 1.5, "renewable": 5.0, "other": 50.0}, {"load": 1.5, "renewable": 2.5, "other": 10.0}
_DAYS_TO_JUDGE_BY = (60, 365)
# A smaller renewable would not move the price, and no market has a larger one.
_RENEWABLE_SHARES_OF_LOAD = (0.002, 10.0)


@dataclass(frozen=True, eq=False)
class Driver:
    """One driver. A plain series is an archive that knows each day one day ahead, and no further."""

    name: str
    kind: Kind
    archive: Archive

    def with_given(self, hours: pd.DataFrame, today: pd.Timestamp) -> "Driver":
        """Returns the driver with the `hours` [day, clock hour] that it lacks. From `today` on, all are known."""
        days = self.archive.days.union(hours.index).union(pd.DatetimeIndex([today]))
        values = np.full((len(days), LEAD_DAYS, 24), np.nan)
        values[:, : self.archive.prices.shape[1]] = self.archive.before_gate(days)
        for lead in range(LEAD_DAYS):
            given = hours.reindex(days + pd.Timedelta(days=lead)).to_numpy()
            lacking = np.isnan(values[:, lead]) & ((days >= today) | (lead == 0))[:, None]
            values[:, lead] = np.where(lacking, given, values[:, lead])
        return replace(self, archive=Archive(days, values))

    def screened(self, days: pd.DatetimeIndex) -> tuple[np.ndarray, np.ndarray]:
        """Returns the forecasts before each day's gate, [day, days after it, clock hour], and what is wrong with each.

        A day that lacks hours, repeats the day before, or is far from the size of the days before it becomes NaN.
        """
        values = self.archive.before_gate(days)
        peaks = np.abs(values).max(2)
        faults = np.where(np.isnan(peaks[:, 0]), "missing", "").astype(object)
        if self.kind != "other":
            faults[1:][(values[1:, 0] == values[:-1, 0]).all(1) & (np.ptp(values[1:, 0], axis=1) > 0)] = "stale"
        sound: list[float] = []
        for day in range(len(days)):
            if len(sound) >= _DAYS_TO_JUDGE_BY[0]:
                lately = sound[-_DAYS_TO_JUDGE_BY[1] :]
                odd = (peaks[day] < min(lately) / _UNDER[self.kind]) | (peaks[day] > max(lately) * _OVER[self.kind])
                values[day, odd] = np.nan
                faults[day] = faults[day] or ("odd" if odd[0] else "")
            if not faults[day]:
                sound.append(float(peaks[day, 0]))
        values[faults == "stale", 0] = np.nan
        return np.where(np.isnan(values).any(2, keepdims=True), np.nan, values), faults


def in_another_unit(kinds: Sequence[Kind], peaks: np.ndarray) -> list[int]:
    """Returns the renewables whose highest value is out of all proportion to that of the load, as kW are to MW."""
    load = max((peak for kind, peak in zip(kinds, peaks, strict=True) if kind == "load"), default=0.0)
    least, most = (share * load for share in _RENEWABLE_SHARES_OF_LOAD)
    return [
        number
        for number, (kind, peak) in enumerate(zip(kinds, peaks, strict=True))
        if kind == "renewable" and load and peak and not least < peak < most
    ]


def plain_driver(name: str, kind: Kind, hours: pd.DataFrame) -> Driver:
    """Returns the driver of a series [day, clock hour] that does not say when it was issued."""
    return Driver(name, kind, Archive(pd.DatetimeIndex(hours.index), hours.to_numpy()[:, None]))
