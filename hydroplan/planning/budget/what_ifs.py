"""The same span with one thing changed: for the steps of the bridge, and for what moves the result most."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Any

import numpy as np

from hydroplan.domain.market.reserves import Products
from hydroplan.domain.outages.cause import Cause
from hydroplan.domain.study import Study
from hydroplan.planning.budget.samples import sample_span
from hydroplan.planning.pool import Submit, at_once
from hydroplan.planning.year.accounts import COSTS, PROFIT
from hydroplan.planning.year.outcomes import Causes

#: By how much the spreads, the price level and the inflow are moved, each way.
MOVE = 0.2
#: The share of time for which each unit is out besides.
LESS_AVAILABLE = 0.05
# All changes meet the same years in a steady market, so few years settle their differences.
_YEARS = 40
# Short repairs fall evenly over so few years.
_REPAIR_HOURS = 48.0


@dataclass(frozen=True, eq=False)
class Differences:
    """What each thing adds to the mean profit, with each day's prices known and no forced outage."""

    maintenance: np.ndarray  # [month]
    reserves: np.ndarray  # [month]: their income, less the trading that they displace
    costs: np.ndarray  # [month]
    drivers: dict[str, tuple[float, float]]  # with less of each, and with more; NaN where that is not tried


class WhatIfs:
    """The changed spans, which are under way once this is made."""

    def __init__(self, study: Study, last: date, submit: Submit) -> None:
        def start(changed: Study, *more: Causes) -> Any:
            return submit(_mean_accounts, changed, last, [{}, *more])

        base = (
            replace(study, insurance=()).with_plant(outages={}).with_settings(years=min(study.settings.years, _YEARS))
        )
        plant, market = base.plant, base.market
        self._base = start(base, {"less available": Cause(LESS_AVAILABLE, _REPAIR_HOURS)})
        unworked = base.with_plant(maintenance=())
        self._unworked = start(unworked) if plant.maintenance else self._base
        energy_alone = replace(unworked, reserve_prices=()).with_market(products=Products((), len(plant.units)))
        self._energy_alone = start(energy_alone) if market.products else self._unworked

        factors = (1 - MOVE, 1 + MOVE)
        self._moved = {
            "spreads": [start(base.with_market(spread_scale=each * market.spread_scale)) for each in factors],
            "price_level": [start(base.with_market(level_scale=each * market.level_scale)) for each in factors],
        }
        if any(reservoir.inflow for reservoir in plant.reservoirs):
            self._moved["inflow"] = [start(_with_inflow_times(base, each)) for each in factors]

    def differences(self) -> Differences:
        """Waits for the changed spans, and returns how they differ."""
        base, less_available = self._base.result()[:, :, PROFIT]
        unworked, energy_alone = self._unworked.result()[0], self._energy_alone.result()[0]

        def change(task: Any) -> float:
            return float((task.result()[0, :, PROFIT] - base).sum())

        drivers = {name: (change(less), change(more)) for name, (less, more) in self._moved.items()}
        return Differences(
            maintenance=base - unworked[:, PROFIT],
            reserves=unworked[:, PROFIT] - energy_alone[:, PROFIT],
            costs=energy_alone[:, COSTS],
            drivers=drivers | {"availability": (float((less_available - base).sum()), np.nan)},
        )


def _mean_accounts(study: Study, last: date, variants: list[Causes]) -> np.ndarray:
    """Returns the mean accounts [variant, month, column], with the contracts in their profit."""
    samples = sample_span(study, last, variants, at_once, steady=True)
    accounts = samples.mean.copy()
    accounts[:, :, PROFIT] += samples.weighting.weights @ samples.agreed
    return accounts


def _with_inflow_times(study: Study, factor: float) -> Study:
    reservoirs = tuple(
        replace(each, inflow=replace(each.inflow, monthly_mw=tuple(factor * mw for mw in each.inflow.monthly_mw)))
        if each.inflow
        else each
        for each in study.plant.reservoirs
    )
    tables = {name: replace(table, values=factor * table.values) for name, table in study.inflows.items()}
    return replace(study, inflows=tables).with_plant(reservoirs=reservoirs)
