"""Tomorrow's bids, from what is known before the gate closes."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

from hydroplan.domain.market.exchange import Limits, exchange_for
from hydroplan.domain.market.market import Market
from hydroplan.domain.plant.state import State
from hydroplan.domain.plant.units import MODES
from hydroplan.domain.study import Study
from hydroplan.domain.time.calendar import Calendar
from hydroplan.planning.bidding.bidder import Bidder, EnergyBids
from hydroplan.planning.bidding.price_paths import PricePaths
from hydroplan.planning.bidding.tuning import TUNING
from hydroplan.planning.conditions import Conditions
from hydroplan.planning.day.before_the_gate import day_paths
from hydroplan.planning.day.position import NET, MarketFiles, auctions_of, left_by
from hydroplan.planning.day.situation import Entries, situation_of
from hydroplan.planning.dispatch.on_paths import PathDispatch
from hydroplan.planning.variables import bid_variables, level_variables
from hydroplan.problems import Setting
from hydroplan.results.dataset import result, utc, variable

log = logging.getLogger("hydroplan")

#: Of the forecast, and of what the bids lead to.
PERCENTILES = (10, 50, 90)


@dataclass(frozen=True, eq=False)
class BidRequest:
    """The arguments of `hydroplan.bid`, with files read."""

    entries: Entries
    forecast: pd.Series | None
    sold: pd.DataFrame | None
    firm: bool


def bid_day(study: Study, by_auction_days: Study, calendar: Calendar, request: BidRequest) -> xr.Dataset:
    """Returns the bids for the auction's day `calendar`, and what they are expected to bring.

    `by_auction_days` is the same study with its prices cut into the auction's days, which may not be the market's.
    """
    situation, names = situation_of(study, calendar, request.entries), study.market.products.names
    log.info("Forecasting the prices, and valuing the water ...")
    price_paths, source, notes, behind = day_paths(by_auction_days, situation, request.forecast, request.entries.plan)
    bidder = Bidder(study, situation.conditions, situation.opening, price_paths)
    files, earlier = MarketFiles(request.sold), request.entries.after
    auctions, doubts = auctions_of(study, calendar, np.zeros(len(calendar)), files, earlier)
    doubts += _rules_in_doubt(study.market, calendar, bidder.price_limits, request.forecast)
    if earlier is not None and (already := left_by(earlier, calendar)):
        doubts.append(_already_scheduled(already))
    sold = auctions.reserve_sold
    assert sold is not None

    log.info("Fitting the bids ...")
    bids = bidder.firm_bids(sold) if request.firm else bidder.energy_bids(sold)
    variables = _expectations(bids, bidder.price_paths, situation.opening) | bid_variables(bids.curves) | behind
    coords = {"time": utc(calendar.times), "mode": list(MODES), "percentile": list(PERCENTILES)}
    if names:
        coords["reserve"] = list(names)
        variables |= _reserve_variables(bidder, situation.conditions, sold)
        doubts += _reserve_notes(bids.dispatch, bidder.price_paths, sold)
    notes = situation.notes + notes + doubts + bidder.doubts
    for note in notes:
        log.warning(note)
    return result(
        "bid",
        study,
        variables,
        coords,
        notes="\n".join(notes),
        given=request.entries.on_record({}),
        source=source,
        firm=int(request.firm),
        price_floor=bidder.price_limits.floor,
        price_cap=bidder.price_limits.cap,
        gate=f"{study.market.exchange.gate} {study.market.exchange.gate_clock}",
    )


def _already_scheduled(left: dict[str, np.ndarray]) -> str:
    note = "The earlier run already schedules this day."
    if reserves := [name for name in left if name != NET]:
        note += f" Its {', '.join(reserves)} count as sold, and are not offered again."
    if NET in left:
        note += " These bids take no account of the energy that it has sold."
    return note


def _rules_in_doubt(market: Market, calendar: Calendar, limits: Limits, forecast: pd.Series | None) -> list[str]:
    """Returns notes where the auction's day or its limits may not be those that the bids assume."""
    exchange, notes, start = market.exchange, [], calendar.times[0]
    coupled = exchange_for("epex", market.timezone, market.currency).day_clock
    if exchange.name is None and market.timezone.startswith("Europe/") and start.tz_convert(coupled).hour:
        notes.append(
            f"These bids are for the day from midnight in {market.timezone}, but Europe's auctions trade the day of "
            "Central Europe. Name yours as market.exchange."
        )
    # Without an exchange, no limits are promised outside Europe.
    if exchange.guesses_limits and (exchange.name or market.timezone.startswith("Europe/")):
        notes.append(
            f"The auction's limits in {market.currency} are not known, so the curves run from {limits.floor:,g} to "
            f"{limits.cap:,g}. Give the real ones as market.price_floor and market.price_cap."
        )
    expected = np.zeros(0) if forecast is None else calendar.means_of(forecast)
    if (beyond := (expected < limits.floor) | (expected > limits.cap)).any():
        notes.append(
            f"{Setting.FORECAST.title} has {expected[beyond][0]:,g} for {calendar.times[beyond][0]:%H:%M}, and is held "
            f"within the auction's limits of {limits.floor:,g} and {limits.cap:,g}. If those have moved, set "
            "market.price_floor and market.price_cap."
        )
    return notes


def _expectations(bids: EnergyBids, price_paths: PricePaths, opening: Sequence[State]) -> dict[str, xr.Variable]:
    conditions, prices = bids.dispatch.conditions, price_paths.prices.astype(float)
    plant, hours, starts = conditions.plant, conditions.calendar.hours, np.array([state.level for state in opening])
    cleared, runs = bids.curves.cleared(prices), bids.on(price_paths)
    retraded_mwh, known = runs.settlement.retraded_mwh[:, 0], bids.dispatch.run(prices, price_paths.worth())
    variables = {
        **_with_range("price", "time", prices, "money/MWh", "the forecast"),
        **_with_range("sold_mw", "time", cleared, "MW", "what the auction takes; negative where it buys"),
        **_with_range(
            "level_mwh", "time", plant.links.in_all(runs.operation.level), "MWh", "level at the period's end"
        ),
        **_with_range("profit", "", runs.profit, "money", "cash after costs, without the water"),
        **_with_range("gain", "", runs.gain, "money", "with the change in level", TUNING.wider_gains),
        **_with_range("retraded_mwh", "", retraded_mwh, "MWh", "bought back or sold anew after the auction"),
        "hours": variable("time", hours, "h", "length of the period"),
        **level_variables(plant, "start_level", "", starts, "level at the start"),
        "expected_net_mw": variable("time", runs.operation.net_mw.mean(0), "MW", "output after trading again"),
        "expected_traded_mwh": variable("", (np.abs(cleared) @ hours).mean(), "MWh", "sold and bought at auction"),
        "gain_with_known_prices": variable("", known.gain.mean(), "money", "with no bid to make"),
    }
    if plant.is_scheme:
        by_path = plant.to_m3(runs.operation.level).swapaxes(0, 1)
        variables |= _with_range("level_m3", "reservoir time", by_path, "m3", "level at the period's end")
    return variables


def _with_range(
    name: str, dims: str, by_path: np.ndarray, units: str, meaning: str, wider: float = 1.0
) -> dict[str, xr.Variable]:
    """Returns the mean over the paths, and their PERCENTILES moved `wider` times as far from the median."""
    percentiles = np.percentile(by_path, PERCENTILES, axis=0)
    widened = percentiles + (wider - 1) * (percentiles - percentiles[1])
    return {
        f"expected_{name}": variable(dims, by_path.mean(0), units, meaning),
        f"{name}_range": variable(f"{dims} percentile", np.moveaxis(widened, 0, -1), units, meaning),
    }


def _reserve_variables(bidder: Bidder, conditions: Conditions, sold: np.ndarray) -> dict[str, xr.Variable]:
    offers, dims = bidder.reserve_offers(sold), "reserve time"
    return {
        "reserve_offer_mw": variable(dims, offers.mw, "MW", "to offer, for the whole block"),
        "reserve_least_price": variable(dims, offers.least_price, "money/MW/h", "its cost in energy"),
        "reserve_usual_price": variable(dims, bidder.usual_reserve_prices, "money/MW/h", "mean of the last four weeks"),
        "reserve_sold_mw": variable(dims, sold, "MW", "already sold"),
        "reserve_block": variable(dims, conditions.products.blocks(conditions.calendar), "1", "number of the block"),
    }


def _reserve_notes(dispatch: PathDispatch, price_paths: PricePaths, sold: np.ndarray) -> list[str]:
    conditions, owed = dispatch.conditions, np.nan_to_num(sold)
    lot = conditions.market.exchange.lot_mw
    missing = owed - dispatch.held_mw(dispatch.run(price_paths.prices[:1], price_paths.worth(slice(1))))[:, 0]
    return [
        f"The plant cannot hold all the {name} that is sold: up to {short.max():,.1f} MW are missing, from "
        f"{conditions.calendar.times[short > lot][0]:%H:%M}. The bids keep what can be held."
        for name, short in zip(conditions.products.names, missing, strict=True)
        if short.max() > lot
    ]
