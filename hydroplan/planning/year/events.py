"""The forced outages of sample years, each with the profit that it loses and the claim that it brings."""

from collections.abc import Sequence

import numpy as np

from hydroplan.domain.outages.draws import outage_streams
from hydroplan.domain.plant.plant import Plant
from hydroplan.planning.settlement.finance import Finance, Losses
from hydroplan.planning.water_values.mapping import Year
from hydroplan.planning.water_values.policy import Policy
from hydroplan.planning.year.daily_gains import DailyGains
from hydroplan.planning.year.sample_year import SampleYear

#: Times are hours from the start of the year. The money is that of the days within it.
EVENT_COLUMNS = ("year", "stream", "start", "end", "loss", "claim")
NO_EVENTS = np.zeros((0, len(EVENT_COLUMNS)))


class EventLog:
    """The events of a run of sample years that are lasting, or that insurance pays for."""

    def __init__(self, year: Year, plant: Plant, policies: Sequence[Policy], finance: Finance) -> None:
        streams = outage_streams(plant)
        self._causes, self._sizes = np.array(list(plant.outages))[streams.causes], streams.shares
        self._gains, self._finance = DailyGains(year, policies), finance
        self._is_insured, self._hours = bool(year.study.insurance), year.conditions.calendar.edges[-1]
        self._rows = [NO_EVENTS]

    @property
    def rows(self) -> np.ndarray:
        """The events so far, [event, EVENT_COLUMNS]."""
        return np.concatenate(self._rows)

    def counts(self, events: np.ndarray) -> bool:
        """Returns whether a year with these `events`, from `OutageStreams.events`, can have any to keep."""
        return bool(len(events) and (self._is_insured or events[:, 3].any()))

    def add(
        self, number: int, events: np.ndarray, real: SampleYear, sound: SampleYear, price_level: float
    ) -> np.ndarray:
        """Values a year's events against the same year without them, and returns its claims, [month, cover]."""
        starts, ends, stream, lasting = events.T
        own, by_day = stream.astype(int), self._gains.lost(real, sound, price_level)
        claims, lost, paid = self._finance.claims(Losses(starts, ends, self._causes[own], self._sizes[own], *by_day))
        kept = ((lasting > 0) | (paid != 0)) & (starts < self._hours)
        self._rows.append(np.column_stack([np.full(len(own), number), stream, starts, ends, lost, paid])[kept])
        return claims
