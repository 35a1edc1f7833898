"""The choice of drivers for each day's forecast, and what to tell the user of those that are not used."""

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from hydroplan.domain.prices.driver_features import DriverFeatures, driver_features
from hydroplan.domain.prices.driver_model import LEAST_DAYS, DriverFit, DriverModel
from hydroplan.domain.prices.drivers import Driver, in_another_unit
from hydroplan.domain.prices.regression import Outlook, Regression, Training, compress, price_features, trailing
from hydroplan.domain.time.day_table import DayTable

# The drivers together must cut the error by the first share, and each of them by the second. Noise raises it.
_LEAST_GAIN, _LEAST_OWN_GAIN = 0.01, 0.002
# Older days would count for under a fifth. The first of these only start the supply curves.
_MOST_DAYS, _WARM_UP_DAYS = 1500, 60
_FAULTS = {
    "missing": "lacks its forecast for {day}, or part of it",
    "stale": "is the same for {day} as for the day before, so it is taken to be stale",
    "odd": "is far from its usual size on {day}, as if it were in another unit or from another zone",
}
Chosen = tuple[int, ...]


class Driven:
    """The forecasts with drivers, fitted on the training's history and on nothing after it."""

    def __init__(self, drivers: Sequence[Driver], training: Training, plain: Regression) -> None:
        self._drivers, self._training, self._plain = drivers, training, plain
        self._skipped = max(len(training.history) - _MOST_DAYS, 0)
        self._first = training.history.days[self._skipped]
        self._screened: dict[int, list[tuple[np.ndarray, np.ndarray]]] = {}
        self._features_by: dict[tuple[DayTable, Chosen], DriverFeatures] = {}
        self._models: dict[Chosen, tuple[Chosen, DriverModel | None]] = {}
        rows = training.origins - self._skipped
        counted = (rows >= (_WARM_UP_DAYS if self._skipped else 0)) & (training.weights > 0)
        next_days = [values[np.maximum(rows + 1, 0), 0] for values, _ in self._on(training.history)]
        peaks = np.array([np.nan_to_num(each).max() for each in next_days])
        self._in_another_unit = in_another_unit([driver.kind for driver in drivers], peaks)
        #: By driver: the training's origins whose next day it has.
        self._has = [
            counted & ~np.isnan(each[:, 0]) & (number not in self._in_another_unit)
            for number, each in enumerate(next_days)
        ]

    def applied(
        self, outlooks: list[Outlook], table: DayTable, rows: np.ndarray, cleared: bool, without: Collection[str] = ()
    ) -> list[Outlook]:
        """Returns the `outlooks` after these rows of `table`, each with the drivers that are known by then.

        Those named in `without` are left out.
        """
        if not cleared:
            level, scale, slow = trailing(table)
            own = price_features(table, compress(table.values, level, scale), slow, self._training.shape, rows)
        results = []
        for at, (outlook, row) in enumerate(zip(outlooks, (table.days[rows] - self._first).days, strict=True)):
            there = self._known(table, *((row, 1) if cleared else (row + 1, 0))) if row >= 0 else ()
            chosen, model = self._model(tuple(number for number in there if self._drivers[number].name not in without))
            if model is not None:
                drivers = self._features(table, chosen)
                if cleared:
                    outlook = model.with_later_days(outlook, drivers.later_once_cleared[row], 0)
                else:
                    features = np.concatenate([own[:, at], drivers.features[:, row]], axis=1)
                    usual = self._training.shape.on(outlook.days)
                    outlook = model.applied(outlook, usual, features, drivers.doubts[:, row])
                    outlook = model.with_later_days(outlook, drivers.later[row, 1:], 1)
            results.append(outlook)
        # A process that makes many forecasts need not keep the table of each.
        self._features_by.clear()
        return results

    def use_after(self, table: DayTable) -> tuple[list[str], list[str]]:
        """Returns the names of the drivers that count for the day after `table`, and a note on each of the others."""
        day = table.days[-1] + pd.Timedelta(days=1)
        row = (day - self._first).days
        chosen, notes = self._model(self._known(table, row, 0))[0], []
        for number, (_, faults) in enumerate(self._on(table)):
            if number not in chosen:
                notes.append(self._note(number, _FAULTS.get(faults[row], "").format(day=f"{day:%Y-%m-%d}")))
        return [self._drivers[number].name for number in chosen], notes

    def not_helping(self) -> list[str]:
        """Returns a note on each driver that gets no weight on a day that has them all."""
        return [self._note(number, "") for number in range(len(self._drivers)) if number not in self._helping()]

    def _helping(self) -> Chosen:
        """Returns the drivers that count on a day that has them all."""
        return self._model(tuple(number for number, has in enumerate(self._has) if has.sum() >= LEAST_DAYS))[0]

    def _note(self, number: int, fault: str) -> str:
        if number in self._in_another_unit:
            why = "is out of all proportion to the load, so check that both are in MW"
        elif fault:
            why = fault
        elif self._has[number].sum() < LEAST_DAYS:
            why = "has too few past days to learn from, which takes about four months"
        elif number in self._helping():
            why = "helps only together with the other drivers"
        else:
            why = "has not made past forecasts better, so check that it is for this zone and clock"
        return f"The driver {self._drivers[number].name} {why}. The forecast goes without it."

    def _on(self, table: DayTable) -> list[tuple[np.ndarray, np.ndarray]]:
        """Returns each driver's screened values and faults, from the first day that counts to the day after `table`."""
        days = pd.date_range(self._first, table.days[-1] + pd.Timedelta(days=1))
        if len(days) not in self._screened:
            self._screened[len(days)] = [driver.screened(days) for driver in self._drivers]
        return self._screened[len(days)]

    def _known(self, table: DayTable, row: int, lead: int) -> Chosen:
        """Returns the drivers that have a record, and a forecast for `lead` days after this row's gate."""
        return tuple(
            number
            for number, (values, _) in enumerate(self._on(table))
            if lead < values.shape[1] and not np.isnan(values[row, lead, 0]) and self._has[number].sum() >= LEAST_DAYS
        )

    def _features(self, table: DayTable, chosen: Chosen) -> DriverFeatures:
        """Returns the features by row from the first day that counts. They are kept, by the table's own identity."""
        if (table, chosen) not in self._features_by:
            days, values = pd.date_range(self._first, table.days[-1]), [self._on(table)[number][0] for number in chosen]
            prices, leads = table.on(days), min(each.shape[1] for each in values)
            self._features_by[table, chosen] = driver_features(
                DayTable(days, np.nan_to_num(prices), ~np.isnan(prices[:, 0])),
                [self._drivers[number].kind for number in chosen],
                np.array([each[:, :leads] for each in values]),
                fitted_rows=len(self._training.history) - self._skipped,
            )
        return self._features_by[table, chosen]

    def _model(self, there: Chosen) -> tuple[Chosen, DriverModel | None]:
        if there not in self._models:
            self._models[there] = self._fitted(there)
        return self._models[there]

    def _fitted(self, chosen: Chosen) -> tuple[Chosen, DriverModel | None]:
        """Returns the drivers that help, with their model. Those that add too little are dropped, one by one."""
        if not chosen or (counted := np.all([self._has[number] for number in chosen], axis=0)).sum() < LEAST_DAYS:
            return (), None

        def fit(these: Chosen) -> DriverFit:
            return DriverFit(self._training, self._features(self._training.history, these), counted, self._skipped)

        best = fit(chosen)
        while len(chosen) > 1:
            fewer = [tuple(number for number in chosen if number != left_out) for left_out in chosen]
            these, rival = min(((each, fit(each)) for each in fewer), key=lambda pair: pair[1].error)
            if best.error < (1 - _LEAST_OWN_GAIN) * rival.error:
                break
            chosen, best = these, rival
        if best.error > (1 - _LEAST_GAIN) * best.error_without(self._plain):
            return (), None
        return chosen, best.model(self._plain)
