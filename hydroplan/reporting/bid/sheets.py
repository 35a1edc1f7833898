"""Bids as tables: for an exchange's template, for reserve auctions, and the forecast behind them."""

import numpy as np
import pandas as pd
import xarray as xr

from hydroplan.domain.plant.units import GENERATE, PUMP
from hydroplan.results.dataset import local_times

_TICK = 0.01


def forecast_frame(bid: xr.Dataset) -> pd.DataFrame:
    ranges = {f"p{share}": bid["price_range"].sel(percentile=share).to_numpy() for share in bid["percentile"].values}
    prices = pd.DataFrame({"price": bid["expected_price"].to_numpy()} | ranges).round(2)
    prices.insert(0, "time", local_times(bid))
    return prices


def template_frame(bid: xr.Dataset) -> pd.DataFrame:
    """Prices across and intervals down, with purchases positive and sales negative, as exchanges count them.

    They draw straight lines between prices, so each step has a column on both of its sides.
    """
    prices, mw = bid["bid_price"].to_numpy(), bid["bid_mw"].to_numpy()
    limits = bid.attrs["price_floor"], bid.attrs["price_cap"]
    sides = [prices[:, PUMP], prices[:, PUMP] + _TICK, prices[:, GENERATE], prices[:, GENERATE] - _TICK]
    across = np.concatenate([limits, *(side[~np.isnan(side)] for side in sides)]).clip(*limits)
    across = np.unique(across.round(2))
    taken = [prices[:, PUMP, :, None] >= across, prices[:, GENERATE, :, None] <= across]
    pump, generate = (np.where(taken[mode], mw[:, mode, :, None], 0).max(1) for mode in (PUMP, GENERATE))
    frame = pd.DataFrame(pump - generate + 0.0, columns=across)
    frame.insert(0, "time", local_times(bid))
    return frame


def offer_frame(bid: xr.Dataset) -> pd.DataFrame:
    """A row for each product and block whose auction is still to come."""
    rows, times, hours = [], local_times(bid), bid["hours"].to_numpy()
    for name in bid["reserve"].values:
        own = bid.sel(reserve=name)
        block = own["reserve_block"].to_numpy()
        for first in np.flatnonzero(np.diff(block, prepend=-1)):
            within = block == block[first]
            if np.isnan(own["reserve_sold_mw"].to_numpy()[within]).all():
                offer = (float(own[key][first]) for key in ("reserve_offer_mw", "reserve_least_price"))
                usual = round(float(own["reserve_usual_price"].to_numpy()[within].mean()), 2)
                rows.append((times[first], hours[within].sum(), str(name), *offer, usual))
    frame = pd.DataFrame(rows, columns=["time", "hours", "product", "mw", "price", "usual_price"])
    return frame.assign(time=pd.DatetimeIndex(frame["time"], tz=times.tz))
