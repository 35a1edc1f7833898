"""What has been sold before a schedule is made, and what can still be."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from hydroplan.domain.plant.units import GENERATE, PUMP
from hydroplan.domain.study import Study
from hydroplan.domain.time.calendar import Calendar
from hydroplan.errors import InputError
from hydroplan.planning.bidding.curves import clear
from hydroplan.planning.settlement.auctions import Auctions
from hydroplan.problems import Problem, Setting
from hydroplan.results.dataset import local_times

NET = "net_mw"
# A position of this many times the plant's power is a slip, whatever else is sold with the plant.
_BEYOND_BELIEF = 2


@dataclass(frozen=True, eq=False)
class MarketFiles:
    """The files of what is sold, what was bid and what reserves pay, read."""

    sold: pd.DataFrame | None = None
    bids: pd.DataFrame | None = None
    reserve_prices: pd.DataFrame | None = None


def auctions_of(
    study: Study, calendar: Calendar, prices: np.ndarray, files: MarketFiles, earlier: xr.Dataset | None, first: int = 0
) -> tuple[Auctions, list[str]]:
    """Returns the auctions from period `first` on, with notes.

    What no file says is as the `earlier` schedule left it, where that covers these times.
    """
    products, notes = study.market.products.names, list[str]()
    sold = {} if earlier is None else left_by(earlier, calendar)
    for name, column in () if files.sold is None else files.sold.items():
        sold[str(name)], gaps = _by_days(study, column, calendar)
        notes += gaps + _beyond_limits(study, str(name), sold[str(name)], calendar, Setting.SOLD)
    if files.bids is not None:
        sold[NET], doubts = clear(files.bids, study.market.exchange, calendar, prices)
        notes += doubts + _beyond_limits(study, NET, sold[NET], calendar, Setting.BIDS)

    owed = np.array([sold.get(name, np.full(len(calendar), np.nan)) for name in products]).reshape(-1, len(calendar))
    offered = _reserve_prices(files.reserve_prices, products, calendar)
    if files.reserve_prices is not None:
        notes += _unpriced(products, (np.isnan(offered) & np.isnan(owed))[:, first:], calendar.part(slice(first, None)))
    # The price at which a reserve was sold earlier is not known, so a schedule counts no income for it.
    offered[~np.isnan(owed)] = np.nan
    return Auctions(prices, sold.get(NET), offered, owed).part(slice(first, None)), notes


def left_by(earlier: xr.Dataset, calendar: Calendar) -> dict[str, np.ndarray]:
    """Returns what an earlier schedule leaves sold, by period: its trades are taken as made, and its reserves as sold.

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


def _by_days(study: Study, column: pd.Series, calendar: Calendar) -> tuple[np.ndarray, list[str]]:
    """Returns a column's MW by period, with notes.

    A day that the table touches has been traded, so what it leaves out of that day is zero.
    """
    mw = calendar.means_of(column, column.attrs.get("minutes", 60) / 60)
    days = study.market.exchange.days_of(calendar.times)
    traded = days.isin(days[~np.isnan(mw)])
    if not traded.any():
        span = _span(column.index, calendar)
        cause = f"has {column.name} from {span}, but the day starts at {calendar.times[0]:%Y-%m-%d %H:%M}"
        raise InputError(Problem(Setting.SOLD, cause, "give both for the same day"))
    if not (empty := traded & np.isnan(mw)).any():
        return mw, []
    note = f"{Setting.SOLD.title} has no {column.name} {_for_hours(empty, calendar)}. Nothing is taken to be sold then."
    return np.where(empty, 0.0, mw), [note]


def _beyond_limits(study: Study, name: str, mw: np.ndarray, calendar: Calendar, source: Setting) -> list[str]:
    """Returns a note on MW that are more than the plant or the product has, and refuses those far beyond the plant."""
    ratings, products = study.plant.max_mw.sum(1), study.market.products
    if name == NET:
        most, limit = np.where(mw > 0, ratings[GENERATE], ratings[PUMP]), "the plant has"
    else:
        most, limit = np.full(len(mw), products.max_mw[products.names.index(name)]), f"reserves.{name}.max_mw is"
    excess = np.nan_to_num(np.abs(mw) - most)
    if excess[t := excess.argmax()] <= study.market.exchange.lot_mw:
        return []
    cause = f"puts {name} at {mw[t]:,.6g} MW for {calendar.times[t]:%Y-%m-%d %H:%M}, but {limit} {most[t]:,.6g} MW"
    if abs(mw[t]) > _BEYOND_BELIEF * ratings.max():
        raise InputError(Problem(source, cause, "check that figure, its decimal mark and its unit"))
    return [f"{source.title} {cause}. It is taken as sold; check it."]


def _reserve_prices(table: pd.DataFrame | None, products: tuple[str, ...], calendar: Calendar) -> np.ndarray:
    """Returns the prices of a table, [product, period], with NaN where it has none."""
    prices = np.full((len(products), len(calendar)), np.nan)
    if table is None:
        return prices
    for row, name in zip(prices, products, strict=True):
        if name in table:
            row[:] = calendar.means_of(table[name], table.attrs["minutes"] / 60)
    if np.isnan(prices).all():
        cause = f"run from {_span(table.index, calendar)}, but the prices start on {calendar.times[0]:%Y-%m-%d}"
        raise InputError(Problem(Setting.RESERVE_PRICES, cause, "give both for the same day"))
    return prices


def _unpriced(products: tuple[str, ...], lacking: np.ndarray, calendar: Calendar) -> list[str]:
    return [
        f"{name} has no price in {Setting.RESERVE_PRICES} {_for_hours(periods, calendar)}. None of it is sold in "
        "those blocks."
        for name, periods in zip(products, lacking, strict=True)
        if periods.any()
    ]


def _for_hours(periods: np.ndarray, calendar: Calendar) -> str:
    return f"for {calendar.hours[periods].sum():g} h, the first at {calendar.times[periods][0]:%H:%M}"


def _span(times: pd.DatetimeIndex, calendar: Calendar) -> str:
    first, last = times[[0, -1]].tz_convert(calendar.times.tz)
    return f"{first:%Y-%m-%d %H:%M} to {last:%Y-%m-%d %H:%M}"
