"""What has been sold before a schedule is made, and what can still be."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from hydroplan.domain.time.calendar import Calendar
from hydroplan.errors import InputError
from hydroplan.planning.bidding.curves import clear
from hydroplan.planning.settlement.auctions import Auctions
from hydroplan.problems import Problem, Setting
from hydroplan.results.dataset import local_times

NET = "net_mw"


@dataclass(frozen=True, eq=False)
class MarketFiles:
    """The files that say so, read."""

    sold: pd.DataFrame | None = None
    bids: pd.DataFrame | None = None
    reserve_prices: pd.DataFrame | None = None


def auctions_of(
    calendar: Calendar,
    prices: np.ndarray,
    products: tuple[str, ...],
    market_files: MarketFiles,
    earlier: xr.Dataset | None,
) -> tuple[Auctions, list[str]]:
    """By period, with notes. What no file says is as the `earlier` schedule left it, where that covers these times."""
    notes: list[str] = []
    sold = {} if earlier is None else _left_by(earlier, calendar)
    if market_files.sold is not None:
        sold |= {str(name): _by_days(column, calendar, notes) for name, column in market_files.sold.items()}
    if market_files.bids is not None:
        sold[NET], doubts = clear(market_files.bids, calendar, prices)
        notes += doubts

    nothing = np.full(len(calendar), np.nan)
    owed, offered = np.tile(nothing, (2, len(products), 1))
    for j, name in enumerate(products):
        owed[j] = sold.get(name, nothing)
        if market_files.reserve_prices is not None and name in market_files.reserve_prices:
            offered[j] = calendar.means_of(
                market_files.reserve_prices[name], market_files.reserve_prices.attrs["minutes"] / 60
            )
    if market_files.reserve_prices is not None and np.isnan(offered).all():
        span = _span(market_files.reserve_prices.index, calendar)
        cause = f"run from {span}, but the prices start on {calendar.times[0]:%Y-%m-%d}"
        raise InputError(Problem(Setting.RESERVE_PRICES, cause, "give both for the same day"))
    # The price at which a reserve was sold earlier is not known, so a schedule counts no income for it.
    offered[~np.isnan(owed)] = np.nan
    return Auctions(prices, sold.get(NET), offered, owed), notes


def _left_by(earlier: xr.Dataset, calendar: Calendar) -> dict[str, np.ndarray]:
    """An earlier schedule's trades are taken as made, and its reserves as sold.

    One that had no position was a trial of prices, and leaves none in energy.
    """

    def here(values: np.ndarray) -> np.ndarray:
        return calendar.means_of(pd.Series(values, local_times(earlier)), float(earlier["hours"][0]))

    left = {}
    if "sold_mw" in earlier:
        net = earlier["generate_mw"] - earlier["pump_mw"]
        left[NET] = here(net.where(earlier["sold_mw"].notnull()).to_numpy())
    if "reserve_mw" in earlier:
        owed = earlier["reserve_mw"] + earlier["reserve_missing_mw"]
        left |= {str(name): here(mw) for name, mw in zip(earlier["reserve"].values, owed.values, strict=True)}
    return {name: mw for name, mw in left.items() if not np.isnan(mw).all()}


def _by_days(column: pd.Series, calendar: Calendar, notes: list[str]) -> np.ndarray:
    """A day that the table touches has been traded, so what it leaves out of that day is zero."""
    mw = calendar.means_of(column, column.attrs.get("minutes", 60) / 60)
    traded = np.bincount(calendar.day, ~np.isnan(mw))[calendar.day] > 0
    if not traded.any():
        span = _span(column.index, calendar)
        cause = f"has {column.name} from {span}, but the day starts at {calendar.times[0]:%Y-%m-%d %H:%M}"
        raise InputError(Problem(Setting.SOLD, cause, "give both for the same day"))
    if (empty := traded & np.isnan(mw)).any():
        notes.append(
            f"{Setting.SOLD.title} has no {column.name} for {calendar.hours[empty].sum():g} h, the first at "
            f"{calendar.times[empty][0]:%H:%M}. Nothing is taken to be sold then."
        )
    return np.where(empty, 0.0, mw)


def _span(times: pd.DatetimeIndex, calendar: Calendar) -> str:
    first, last = times[[0, -1]].tz_convert(calendar.times.tz)
    return f"{first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M}"
