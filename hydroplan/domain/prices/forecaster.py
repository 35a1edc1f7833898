"""The coming weeks' prices: hydroplan's own forecast, with any drivers, and joined with any other source's."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from hydroplan.domain.prices.archive import LEAD_DAYS, LEAST_ISSUES, Trust, at_its_word, issued_prices, learn_trust
from hydroplan.domain.prices.driven import Driven
from hydroplan.domain.prices.regression import Outlook, regression_on, training_of
from hydroplan.domain.study import Study
from hydroplan.domain.time.day_table import DayTable

# Older issues would count for under a sixteenth.
_RECORD_DAYS = 730
#: The regression's weights are fitted on earlier days than these, so their errors are those of real forecasts.
RECENT_DAYS = 28


class Forecaster:
    """The forecaster of prices, fitted on a study's history and on nothing after it."""

    def __init__(self, past: Study) -> None:
        assert past.prices is not None
        self._history, self._archive = past.prices, past.archive
        training = training_of(past.prices, past.market.holiday_region)
        self._regression = regression_on(training)
        self._driven = Driven(past.drivers, training, self._regression) if past.drivers else None
        self._record: list[Outlook] = []
        self._cleared_record: list[Outlook] = []
        self._trusts: dict[bool, Trust] = {}
        if self._archive is not None:
            rows = np.arange(len(past.prices) - 1)[-_RECORD_DAYS:]
            issued = ~np.isnan(self._archive.before_gate(past.prices.days[rows + 1])).all((1, 2))
            if issued.any():
                self._record = self._own(past.prices, rows[issued], cleared=False)
                self._cleared_record = (
                    self._own(past.prices, rows[issued], cleared=True) if self._driven else self._record
                )

    def outlooks(
        self, table: DayTable, rows: np.ndarray, cleared: bool, without: Collection[str] = ()
    ) -> list[Outlook]:
        """Returns the outlook after each of these rows of `table`, which may run on beyond the history.

        With `cleared`, the time is just after the auction for that row's day; otherwise just before the next one's.
        The drivers named in `without` are left out.
        """
        own = self._own(table, rows, cleared, without)
        if self._archive is None:
            return own
        issued = issued_prices(self._archive, table.days[rows] + pd.Timedelta(days=1), cleared)
        return list(map(self._trust(cleared).applied, own, issued, table.values[rows]))

    def for_one_day(self, skipped: int, issued: np.ndarray | None) -> tuple[Outlook, str]:
        """Returns the outlook for one day's bids, and a text that says where it comes from.

        The day is `skipped` days after the history's end.

        `issued` is the user's forecast from that day on, [day, clock hour]. It counts as the archive's latest issue.
        """
        history = self._history
        used = self.drivers_used(skipped)[0]
        source = "hydroplan's own, from past prices" + (f" and forecasts of {' and '.join(used)}" if used else "")
        outlook = self._regression.outlooks(history, np.array([len(history) - 1]), skipped)[0]
        if self._driven and not skipped:
            outlook = self._driven.applied([outlook], history, np.array([len(history) - 1]), cleared=False)[0]
        if self._archive is None or len(self._record) < LEAST_ISSUES:
            note = "" if self._archive is None else f"; market.forecasts counts once it has {LEAST_ISSUES} past days"
            if issued is None:
                return outlook, source + note
            return at_its_word(outlook, issued), f"yours, taken at its word, with hydroplan's range around it{note}"

        latest = issued_prices(self._archive, outlook.days[:1], cleared=False)[0]
        if issued is not None:
            given = issued[: LEAD_DAYS - 1]
            latest[1:] = np.where(np.isnan(given), latest[1:], given)
        if np.isnan(latest[1]).all():
            return outlook, f"{source}; market.forecasts has no issue for this day from before the gate"

        trust = self._trust(cleared=False)
        if not trust.weights[0].any():
            source += "; the other source has not bettered it for the next day so far"
        else:
            weight = np.clip(trust.weights[0, 0] + trust.weights[0, 2], 0, 1)
            source += f", joined with the other source, whose record earns it {weight:.0%} of the weight"
        last_day = history.on(outlook.days[:1] - pd.Timedelta(days=1))[0]
        return trust.applied(outlook, latest, last_day), source

    def drivers_used(self, skipped: int) -> tuple[list[str], list[str]]:
        """Returns the names of the drivers that count for that day, and notes on the others."""
        if self._driven and skipped:
            return [], ["The drivers are not used, since they need the prices of the day before."]
        return self._driven.use_after(self._history) if self._driven else ([], [])

    def drivers_not_helping(self) -> list[str]:
        """Returns a note on each driver that would get no weight on a day that has them all."""
        return self._driven.not_helping() if self._driven else []

    def recent_error(self, without: Collection[str]) -> float:
        """Returns the mean absolute error of the next day's forecast `without` these drivers, over four weeks."""
        history = self._history
        rows = np.flatnonzero(history.known[1:])[-RECENT_DAYS:]
        forecasts = [
            np.median(each.paths(each.bid_errors[:1])[0], axis=1)
            for each in self.outlooks(history, rows, False, without)
        ]
        return float(np.abs(history.values[rows + 1] - forecasts).mean())

    def _own(self, table: DayTable, rows: np.ndarray, cleared: bool, without: Collection[str] = ()) -> list[Outlook]:
        outlooks = self._regression.outlooks(table, rows)
        return self._driven.applied(outlooks, table, rows, cleared, without) if self._driven else outlooks

    def _trust(self, cleared: bool) -> Trust:
        assert self._archive is not None
        if cleared not in self._trusts:
            self._trusts[cleared] = learn_trust(
                self._archive, self._history, self._cleared_record if cleared else self._record, cleared
            )
        return self._trusts[cleared]
