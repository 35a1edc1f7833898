"""Bids as tables: for an exchange's template, for reserve auctions, and the forecast behind them."""

import numpy as np
import pandas as pd
import xarray as xr

from hydroplan.domain.market.exchange import Exchange, nearest
from hydroplan.domain.plant.units import GENERATE, PUMP
from hydroplan.results.dataset import local_times


def forecast_frame(bid: xr.Dataset) -> pd.DataFrame:
    """Returns the expected price and its percentiles for each interval."""
    ranges = {f"p{share}": bid["price_range"].sel(percentile=share).to_numpy() for share in bid["percentile"].values}
    prices = pd.DataFrame({"price": bid["expected_price"].to_numpy()} | ranges).round(2)
    prices.insert(0, "time", local_times(bid))
    return prices


def template_frame(bid: xr.Dataset, exchange: Exchange) -> pd.DataFrame:
    """Returns the bid curves in the layout of an exchange's template, with prices across and intervals down.

    Purchases are positive and sales negative, as exchanges count them. Exchanges draw straight lines between prices, so
    each step has a column on both of its sides.
    """
    prices, mw = bid["bid_price"].to_numpy(), bid["bid_mw"].to_numpy()
    limits = bid.attrs["price_floor"], bid.attrs["price_cap"]
    sides = [prices[:, PUMP], prices[:, PUMP] + exchange.tick, prices[:, GENERATE], prices[:, GENERATE] - exchange.tick]
    across = np.concatenate([limits, *(side[~np.isnan(side)] for side in sides)]).clip(*limits)
    across = np.unique(nearest(across, exchange.tick))
    buys = prices[:, PUMP, :, None] >= across  # [period, block, price]
    sells = prices[:, GENERATE, :, None] <= across
    pump_mw = np.where(buys, mw[:, PUMP, :, None], 0).max(1)
    generate_mw = np.where(sells, mw[:, GENERATE, :, None], 0).max(1)
    # Adding zero turns -0.0 into 0.0.
    frame = pd.DataFrame(pump_mw - generate_mw + 0.0, columns=across)
    if exchange.header:
        # Such a template numbers the intervals of the auction's day.
        frame.insert(0, "Period", np.arange(1, len(frame) + 1))
        facts = {"day": exchange.days_of(local_times(bid))[0], "currency": exchange.currency}
        now = pd.Timestamp.now(exchange.day_clock)
        frame.attrs["header"] = [(label, text.format(now=now, **facts)) for label, text in exchange.header]
    else:
        frame.insert(0, "time", local_times(bid))
    return frame


def offer_frame(bid: xr.Dataset) -> pd.DataFrame:
    """Returns a row for each reserve product and block whose auction is still to come."""
    times = local_times(bid)
    hours = bid["hours"].to_numpy()
    rows = []
    for name in bid["reserve"].values:
        own = bid.sel(reserve=name)
        block = own["reserve_block"].to_numpy()
        for first in np.flatnonzero(np.diff(block, prepend=-1)):
            within = block == block[first]
            if np.isnan(own["reserve_sold_mw"].to_numpy()[within]).all():
                offer = (float(own[key][first]) for key in ("reserve_offer_mw", "reserve_least_price"))
                usual = round(float(own["reserve_usual_price"].to_numpy()[within].mean()), 2)
                rows.append((times[first], round(hours[within].sum(), 9), str(name), *offer, usual))
    frame = pd.DataFrame(rows, columns=["time", "hours", "product", "mw", "price", "usual_price"])
    # Some auctions, such as Germany's for FCR, take one price for the whole block.
    frame["block_price"] = (frame["price"] * frame["hours"]).astype(float).round(2)
    return frame.assign(time=pd.DatetimeIndex(frame["time"], tz=times.tz))
