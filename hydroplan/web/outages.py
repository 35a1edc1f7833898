"""A unit that is out or derated, as the page keeps it."""

from dataclasses import asdict, dataclass, replace
from typing import Any

import pandas as pd

from hydroplan.domain.plant.units import GENERATE, PUMP
from hydroplan.planning.day.unit_status import Restriction
from hydroplan.web.day_clock import DayClock, dated
from hydroplan.web.typed_numbers import typed_number

#: What the form offers, with the modes that each restricts.
KINDS = {
    "out": ("is out", (PUMP, GENERATE)),
    "no-pump": ("cannot pump", (PUMP,)),
    "no-generate": ("cannot generate", (GENERATE,)),
    "derated": ("is derated to", (PUMP, GENERATE)),
    "derated-pump": ("pumps at most", (PUMP,)),
    "derated-generate": ("generates at most", (GENERATE,)),
}


@dataclass(frozen=True)
class Outage:
    """One row of the form. Its times are real ones, so it means the same on every day."""

    unit: str
    kind: str
    mw: str  # as typed
    since: pd.Timestamp
    until: pd.Timestamp | None  # None until further notice

    @classmethod
    def from_record(cls, record: dict[str, Any], timezone: str) -> "Outage":
        times = {name: record[name] and pd.Timestamp(record[name]).tz_convert(timezone) for name in ("since", "until")}
        return cls(**record | times)

    @property
    def record(self) -> dict[str, Any]:
        return asdict(self) | {"since": self.since.isoformat(), "until": self.until and self.until.isoformat()}

    @property
    def derates(self) -> bool:
        return self.kind.startswith("derated")

    def restriction(self, ratings: tuple[float, float]) -> Restriction:
        """Returns it for a unit with these MW by mode. Raises ValueError with a sentence on what is wrong."""
        modes, mw_left = KINDS[self.kind][1], None
        if self.until is not None and self.until <= self.since:
            raise ValueError("It ends before it starts. If it lasts into another day, choose “further notice”.")
        if self.derates:
            rating = max(ratings[mode] for mode in modes)
            mw_left = typed_number(self.mw, rating, "mw")
            if mw_left is None or not 0 <= mw_left <= rating:
                raise ValueError(f"Give the MW that {self.unit} has left, from 0 to its rating of {rating:g}.")
        return Restriction(self.unit, modes, mw_left, self.since, self.until)

    def within(self, start: pd.Timestamp, end: pd.Timestamp) -> "Outage | None":
        """Returns the part of it between two times, if there is any."""
        since, until = max(self.since, start), end if self.until is None else min(self.until, end)
        return replace(self, since=since, until=until) if since < until else None

    def on(self, clock: DayClock | None = None) -> str:
        """Returns it in words. Times within the day of `clock` go without their date."""
        label = clock.label if clock else dated
        what = f"{self.unit} {KINDS[self.kind][0]}" + (f" {self.mw} MW" if self.derates else "")
        return f"{what} from {label(self.since)} until {label(self.until) if self.until else 'further notice'}"
