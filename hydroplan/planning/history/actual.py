"""The record of the real plant, set beside a replay and checked against the scenario."""

import logging

import numpy as np
import pandas as pd
import xarray as xr

from hydroplan.domain.plant.plant import Plant
from hydroplan.domain.plant.units import GENERATE, PUMP
from hydroplan.domain.time.calendar import Calendar
from hydroplan.errors import InputError
from hydroplan.planning.conditions import Conditions, alone
from hydroplan.planning.settlement.auctions import Auctions
from hydroplan.planning.settlement.ledger import Ledger
from hydroplan.planning.settlement.operation import Operation
from hydroplan.problems import Problem, Setting
from hydroplan.results.dataset import variable

log = logging.getLogger("hydroplan")

# Meters and rounding explain this much of power or storage, and this many points of efficiency.
_LEEWAY, _POINTS = 0.1, 0.03
# A level that is added up from a record drifts, so its swings are read within a week.
_WEEK_HOURS = 168
# The swing that one week in twenty exceeds: the largest is often a fault of the record.
_RARE = 95


def record_on(calendar: Calendar, record: pd.DataFrame) -> np.ndarray:
    """Returns the record's mean MW in each period, [mode, period], and NaN where it has none."""
    columns = record.reindex(columns=["pump_mw", "generate_mw"])
    mw = np.array([calendar.means_of(column) for _, column in columns.items()])
    if np.isnan(mw[GENERATE]).all():
        first, last = record.index[[0, -1]].tz_convert(calendar.times.tz)
        cause = f"runs from {first:%Y-%m-%d} to {last:%Y-%m-%d}, and has nothing for the days replayed"
        raise InputError(Problem(Setting.ACTUAL, cause, f"change {Setting.FROM} and {Setting.TO}"))
    return mw


def with_actual(backtest: xr.Dataset, conditions: Conditions, mw: np.ndarray) -> xr.Dataset:
    """Returns the backtest with the real plant's figures, and with notes where they contradict the scenario.

    `mw` is from `record_on`.
    """
    hours = backtest["hours"].to_numpy()
    prices = backtest["price"].to_numpy()
    currency = backtest.attrs["currency"]
    pumps = not np.isnan(mw[PUMP]).all()
    known = _known(mw)
    pumped, generated = np.where([pumps, True], np.nansum(mw * hours, axis=1), np.nan)
    # The meter does not tell the stations apart, and sales and purchases are the same at any of them.
    unmetered = np.zeros((1, len(hours)))
    metered = Operation(np.nan_to_num(mw)[None], level=unmetered, spilt=unmetered)
    lines = Ledger(alone(conditions.stations[0])).settle(Auctions(np.nan_to_num(prices)), metered).lines
    sales, purchases = lines["sales"].item(), lines["purchases"].item()

    efficiency, storage, notes = implied_by(mw, backtest["inflow_mw"].to_numpy(), hours, conditions.plant)
    if not known.all():
        notes.append(f"The plant's record lacks {hours[~known].sum():,.0f} h, which its comparison leaves out.")
    for note in notes:
        log.warning(note)
    return backtest.assign(
        actual_generate_mw=variable("time", mw[GENERATE], "MW", "what the plant generated"),
        actual_pump_mw=variable("time", mw[PUMP], "MW", "what the plant pumped"),
        actual_generated_mwh=variable("", generated, "MWh", "by the plant's record"),
        actual_pumped_mwh=variable("", pumped, "MWh", "by the plant's record"),
        actual_sales=variable("", sales, currency, "its generation at the market's prices"),
        actual_cash=variable("", sales + purchases if pumps else np.nan, currency, "its net output at those prices"),
        actual_round_trip_efficiency=variable("", efficiency, "1", "generated, less inflow, for each MWh pumped"),
        actual_storage_mwh=variable("", storage, "MWh", "the least storage that the record implies"),
    ).assign_attrs(notes="\n".join([*backtest.attrs["notes"].splitlines(), *notes]))


def implied_by(
    mw: np.ndarray, inflow_mw: np.ndarray, hours: np.ndarray, plant: Plant
) -> tuple[float, float, list[str]]:
    """Returns the efficiency and the storage that a record implies, and notes where it contradicts the `plant`."""
    known_hours = hours * _known(mw)
    mwh, inflow = np.nan_to_num(mw) * known_hours, inflow_mw * known_hours
    efficiency = (mwh[GENERATE].sum() - inflow.sum()) / mwh[PUMP].sum() if mwh[PUMP].any() else np.nan
    storage = _storage(mwh, inflow, efficiency, hours)
    return efficiency, storage, _contradictions(plant, mw, mwh, efficiency, storage)


def _known(mw: np.ndarray) -> np.ndarray:
    """Returns the periods that the record has. It need not have the pumping at all."""
    return ~np.isnan(mw[GENERATE:] if np.isnan(mw[PUMP]).all() else mw).any(0)


def _storage(mwh: np.ndarray, inflow: np.ndarray, efficiency: float, hours: np.ndarray) -> float:
    """Returns the least storage that the record implies, in MWh."""
    if np.isnan(efficiency):
        # Without pumping, only an unbroken run is sure to have come from the store.
        runs = np.cumsum(mwh[GENERATE] <= 0.01 * mwh[GENERATE].max())
        return float(np.bincount(runs, mwh[GENERATE] - inflow).max(initial=0.0))
    level = pd.Series(np.cumsum(efficiency * mwh[PUMP] + inflow - mwh[GENERATE]))
    weeks = level.groupby(np.cumsum(hours) // _WEEK_HOURS)
    return float(np.percentile(weeks.max() - weeks.min(), _RARE))


def _contradictions(plant: Plant, mw: np.ndarray, mwh: np.ndarray, efficiency: float, storage: float) -> list[str]:
    top = plant.gauge.capacity_mwh
    assumed = plant.round_trip_efficiency
    notes = []
    # Over a short record, the change in level blurs the efficiency.
    if abs(efficiency - assumed) > _POINTS + top / max(mwh[PUMP].sum(), 1e-9):
        cause = " If the plant has natural inflow, add it to the scenario." if efficiency > assumed else ""
        if efficiency > 1:
            cause += " Also check that generating and pumping are not swapped."
        notes.append(
            f"The record implies a round-trip efficiency of {efficiency:.1%}, but plant.round_trip_efficiency is "
            f"{assumed:.1%}.{cause}"
        )
    if storage > (1 + _LEEWAY) * top:
        notes.append(f"The record implies at least {storage:,.0f} MWh of storage, but the scenario has {top:,.0f}.")
    for verb, own, rating in zip(("pumped", "generated"), mw, plant.max_mw.sum(1), strict=True):
        most = np.percentile(np.nan_to_num(own), 99.9)
        if most > (1 + _LEEWAY) * rating:
            notes.append(f"The plant {verb} at up to {most:,.0f} MW, but the scenario's units have {rating:,.0f}.")
    return notes
