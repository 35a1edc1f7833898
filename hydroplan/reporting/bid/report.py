"""The report of a day's bids, and its files."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from hydroplan.domain.time.calendar import duration
from hydroplan.problems import Setting
from hydroplan.reporting.bid.chart import bid_strips
from hydroplan.reporting.bid.sheets import forecast_frame, offer_frame, template_frame
from hydroplan.reporting.parts.levels import end_figures
from hydroplan.reporting.parts.page import Chart, Page, Section, Table, write_page
from hydroplan.reporting.parts.sheets import bid_frame, write_csv, write_workbook
from hydroplan.reporting.parts.words import Units, energy, listed, number, runs
from hydroplan.reporting.schedule.summary import clock_labels, days_of, mw_text
from hydroplan.results.dataset import local_times

# A change under this share of the residual load explains no change in the price.
_SMALL_CHANGE = 0.02


def write(bid: xr.Dataset, units: Units, folder: Path) -> None:
    """Writes report.html, bids.xlsx, and the bids, the forecast and any reserve offers as CSV files."""
    sheets = {
        "Curve template": template_frame(bid, units.market.exchange),
        "Bids": bid_frame(bid),
        "Forecast": forecast_frame(bid),
    }
    write_csv(sheets["Bids"], folder / "bids.csv")
    write_csv(sheets["Forecast"], folder / "forecast.csv")
    if "reserve" in bid.coords:
        sheets["Reserve bids"] = offer_frame(bid)
        write_csv(sheets["Reserve bids"], folder / "reserve_bids.csv")
    inputs = units.input_frame
    inputs.loc[len(inputs)] = ("as entered", bid.attrs["given"])
    write_workbook(sheets | {"Inputs": inputs}, folder / "bids.xlsx")
    page = Page(
        kind="Firm bids" if bid.attrs["firm"] else "Bids",
        title=bid.attrs["name"],
        period=days_of(bid),
        lead=summary(bid, units),
        figures=figures(bid, units),
        notes=bid.attrs["notes"].splitlines(),
        sections=[Section("", [_chart(bid, units), *filter(None, [offer_table(bid, units)]), *_method(bid, units)])],
        compact=True,
    )
    write_page(page, folder / "report.html")


def figures(bid: xr.Dataset, units: Units) -> list[tuple[str, str]]:
    """Returns the headline figures, each as a value and its label."""
    cash, gain = float(bid["expected_profit"]), float(bid["expected_gain"])
    return [
        (units.money(abs(cash)), "expected cash after costs" if cash >= 0 else "expected net outlay"),
        (units.money(abs(gain)), f"expected {'gain' if gain >= 0 else 'loss'}, with the water"),
        *end_figures(bid, units, "expected_level", "expected level at the end"),
        (f"{number(bid['expected_retraded_mwh'])} MWh", "expected to trade back"),
    ]


def _likely_operation(bid: xr.Dataset) -> str:
    """Returns when the bids pump and generate at the median position, with the earlier mode first."""
    labels = clock_labels(bid)
    usual_mw = bid["sold_mw_range"].sel(percentile=50).to_numpy()
    orders = []
    for verb, spells in (("pump", runs(usual_mw < 0)), ("generate", runs(usual_mw > 0))):
        if not spells:
            continue
        if len(spells) <= 3:
            when = listed(f"{labels[first]}-{labels[end]}" for first, end in spells)
        else:
            when = f"in {len(spells)} spells"
        orders.append((spells[0], f"{verb} {when}"))
    return ", and ".join(text for _, text in sorted(orders)) or "stand still"


def summary(bid: xr.Dataset, units: Units) -> list[str]:
    """Returns the opening sentences: what the bids are likely to do, and what they are expected to earn."""
    cash = float(bid["expected_profit"])
    gain = float(bid["expected_gain"])
    low, _, high = bid["gain_range"].to_numpy()
    water = "Less the worth of the water that it uses" if gain < cash else "With the worth of the water that it stores"
    sentences = [
        f"At the prices expected, these bids {_likely_operation(bid)}."
        if bid["bid_mw"].notnull().any()
        else "There is nothing to bid.",
        f"Expect {'cash' if cash >= 0 else 'a net outlay'} of {units.money(abs(cash))}. {water}, the day "
        f"{'gains' if gain >= 0 else 'loses'} {units.money(abs(gain))}. Eight times in ten, the result is "
        f"{units.between(low, high)}.",
    ]
    sentences += _at_any_price(bid)
    cost = f"{units.market.retrade_cost:g} {units.per_mwh} (market.retrade_cost)"
    if bid.attrs["firm"]:
        sentences.append(f"The bids are firm: whatever clears, the units can deliver it. Trading again costs {cost}.")
    else:
        sentences.append(
            f"Of about {energy(float(bid['expected_traded_mwh']))} that clear, expect to trade "
            f"{energy(float(bid['expected_retraded_mwh']))} back after the auction, and one time in ten more than "
            f"{energy(float(bid['retraded_mwh_range'][-1]))}. The figures include its cost of {cost}."
        )
    if "reserve" in bid.coords and (bid["reserve_sold_mw"] > 0).any():
        sentences.append("These figures bear the cost of holding the reserves that are sold, but not their income.")
    if "reserve" in bid.coords and bid["reserve_offer_mw"].any():
        sentences.append(
            "The energy bids and these figures leave out the reserves on offer. Once those auctions are over, bid "
            f"again with {Setting.SOLD}."
        )
    given = [f"As entered, {bid.attrs['given']}."] if bid.attrs["given"] else []
    source = f"The forecast is {bid.attrs['source']}."
    if "recent_error" in bid:
        source += (
            " Over the last four weeks, the forecast of the next day missed an hour's price by "
            f"{units.price(bid['recent_error'])} on average."
        )
    return [*sentences, *_why_it_differs(bid, units), source, *given]


def _at_any_price(bid: xr.Dataset) -> list[str]:
    """Returns a sentence on the energy that is bid at the auction's limits, if there is any."""
    limits = {"pump": ("buy", bid.attrs["price_cap"]), "generate": ("sell", bid.attrs["price_floor"])}
    amounts = []
    for mode, (verb, limit) in limits.items():
        steps = bid.sel(mode=mode)
        mw = steps["bid_mw"].where(steps["bid_price"] == limit).fillna(0).max("block")
        if mwh := float(mw @ bid["hours"]):
            amounts.append(f"{verb} {energy(mwh)}")
    return [f"The bids {listed(amounts)} at any price, up to the auction's limits."] if amounts else []


def _why_it_differs(bid: xr.Dataset, units: Units) -> list[str]:
    """Returns a sentence on the day's prices against those of the day before, with the driver that moves most."""
    if "driver_change_mw" not in bid or bid["driver_change_mw"].isnull().any():
        return []
    changes, mean = bid["driver_change_mw"].to_numpy(), float(np.average(bid["expected_price"], weights=bid["hours"]))
    total = changes.sum()
    prices = f"Prices should average {units.price(mean)}, against {number(bid['last_mean_price'])} on the day before"
    if abs(total) < _SMALL_CHANGE * float(np.abs(bid["residual_load_mw"]).mean()):
        return [f"{prices}. Residual load is about the same, so the kind of day and the last weeks' prices decide."]
    most = int((changes * np.sign(total)).argmax())
    more_of_it = "more" if changes[most] * float(bid["driver_sign"][most]) > 0 else "less"
    link = "because" if total * (mean - float(bid["last_mean_price"])) > 0 else "though"
    return [
        f"{prices}, {link} residual load is {number(abs(total))} MW {'higher' if total > 0 else 'lower'}. Its main "
        f"cause is {more_of_it} {bid['driver'].values[most]}."
    ]


def offer_table(bid: xr.Dataset, units: Units) -> Table | None:
    """Returns the table of reserves to offer, or None if no auction is still to come."""
    if "reserve" not in bid.coords:
        return None
    labels, times = clock_labels(bid), local_times(bid)
    return table_of_offers(offer_frame(bid), lambda time: labels[times.searchsorted(time)], units)


def table_of_offers(offers: pd.DataFrame, label: Callable[[pd.Timestamp], str], units: Units) -> Table | None:
    """Returns the rows of a reserve_bids.csv as a table, or None if there are none."""
    if offers.empty:
        return None
    rows = [
        (
            offer.product,
            label(offer.time),
            label(offer.time + duration(offer.hours)),
            mw_text(offer.mw),
            *("-" if np.isnan(price) else number(price, 2) for price in (offer.price, offer.usual_price)),
        )
        for offer in offers.itertuples()
    ]
    caption = f"Reserves to offer, in {units.currency} per MW and hour"
    return Table(caption, ("Product", "From", "To", "MW", "Least price", "Paid lately"), rows, 3)


def _chart(bid: xr.Dataset, units: Units) -> Chart:
    labels, mean = clock_labels(bid), bid["expected_price"].to_numpy()
    finding = (
        f"Expect the lowest price at {labels[mean.argmin()]}, about {number(mean.min())}, and the highest at "
        f"{labels[mean.argmax()]}, about {units.price(mean.max())}"
    )
    return Chart(
        finding,
        bid_strips(bid, units).html(),
        "Eight times in ten, the outcome lies in the grey range. It darkens the colours under it.",
    )


def _method(bid: xr.Dataset, units: Units) -> list[str]:
    gate, clock = bid.attrs["gate"].split(" ", 1)
    short = float(bid["gain_with_known_prices"] - bid["expected_gain"])
    return [
        f"bids.xlsx has the curves laid out for {units.market.exchange.title or 'an exchange'}, within prices of "
        f"{bid.attrs['price_floor']:,g} and {bid.attrs['price_cap']:,g}. "
        f"They rest on what is known by {gate} ({clock}) on the day before. "
        + (f"Knowing the prices in advance would be worth {units.money(short)} more. " if short >= 1 else "")
        + "These figures take the units as one machine; real units with minimum loads trade back somewhat more. After "
        "the auction, give bids.csv to `hydroplan schedule --bids`."
    ]
