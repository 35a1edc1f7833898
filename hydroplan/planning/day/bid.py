"""Tomorrow's bids, from what is known before the gate closes."""

import logging
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import xarray as xr

from hydroplan.domain.market.exchange import LOT_MW
from hydroplan.domain.plant.state import State
from hydroplan.domain.plant.units import MODES
from hydroplan.domain.prices.reserve_prices import expected_on
from hydroplan.domain.study import Study
from hydroplan.domain.time.calendar import Calendar
from hydroplan.errors import InputError
from hydroplan.planning.bidding.curves import Curves
from hydroplan.planning.bidding.firm import Headroom, Step, firm_curves, in_lots
from hydroplan.planning.bidding.fitting import fit_curves
from hydroplan.planning.bidding.price_paths import PricePaths
from hydroplan.planning.bidding.real_units import commit_briefly, for_mean_forecast, with_settled_modes
from hydroplan.planning.bidding.reserve_offers import ReserveOffers, offer_reserves
from hydroplan.planning.commitment.records import Closing, Commitment
from hydroplan.planning.day.before_the_gate import day_paths
from hydroplan.planning.day.position import MarketFiles, auctions_of
from hydroplan.planning.day.situation import Entries, situation_of
from hydroplan.planning.dispatch.on_paths import PathDispatch
from hydroplan.planning.settlement.auctions import Auctions
from hydroplan.planning.variables import bid_variables
from hydroplan.results.dataset import result, utc, variable

log = logging.getLogger("hydroplan")

#: Of the forecast, and of what the bids lead to.
PERCENTILES = (10, 50, 90)
# The paths have the right scatter in each interval, but too little in how wide the whole day swings. Real gains lie
# this much further from the median than theirs (docs/backtest.md).
_WIDER_GAINS = 4 / 3


@dataclass(frozen=True, eq=False)
class BidRequest:
    """The arguments of `hydroplan.bid`, with files read."""

    entries: Entries
    forecast: pd.Series | None
    sold: pd.DataFrame | None
    firm: bool


def bid_day(study: Study, calendar: Calendar, request: BidRequest) -> xr.Dataset:
    exchange, entries = study.market.exchange, request.entries
    situation = situation_of(study, calendar, entries)
    conditions, opening, names = situation.conditions, situation.opening, situation.conditions.products.names
    log.info("Forecasting the prices, and valuing the water ...")
    price_paths, source, notes = day_paths(study, situation, request.forecast, entries.plan)
    seen = price_paths.prices if study.prices is None else study.prices.before(calendar.days[0]).values
    limits = exchange.price_limits(seen)
    price_paths = replace(price_paths, prices=np.clip(price_paths.prices, *limits))
    auctions, doubts = auctions_of(
        calendar, price_paths.prices.mean(0, dtype=float), names, MarketFiles(request.sold), None
    )
    sold = auctions.reserve_sold
    assert sold is not None

    log.info("Fitting the bids ...")
    settled = conditions if request.firm else with_settled_modes(conditions, opening, price_paths, sold)
    dispatch = PathDispatch(settled, opening, np.nan_to_num(sold))
    curves = fit_curves(dispatch, price_paths, limits)
    if request.firm:
        if (commitment := for_mean_forecast(conditions, opening, price_paths, sold)) is None:
            raise InputError("--firm needs a schedule of these units, and none was found in time; leave it out")
        curves = _made_firm(curves, dispatch, price_paths, commitment, opening, limits)
    variables = _expectations(dispatch, price_paths, curves, opening, request.firm) | bid_variables(curves)
    coords = {"time": utc(calendar.times), "mode": list(MODES), "percentile": list(PERCENTILES)}
    if names:
        expected = expected_on(study.reserve_prices, calendar)
        offers = _deliverable(offer_reserves(conditions, opening, price_paths, expected, sold), dispatch, opening)
        coords["reserve"] = list(names)
        variables |= {
            "reserve_offer_mw": variable("reserve time", offers.mw, "MW", "to offer, for the whole block"),
            "reserve_least_price": variable("reserve time", offers.least_price, "money/MW/h", "its cost in energy"),
            "reserve_usual_price": variable("reserve time", expected, "money/MW/h", "mean of the last four weeks"),
            "reserve_sold_mw": variable("reserve time", sold, "MW", "already sold"),
            "reserve_block": variable("reserve time", conditions.products.blocks(calendar), "1", "number of the block"),
        }
        doubts += _reserve_notes(dispatch, price_paths, sold)
    notes = situation.notes + notes + doubts
    for note in notes:
        log.warning(note)
    attrs = {"notes": "\n".join(notes), "given": entries.on_record({}), "source": source, "firm": int(request.firm)}
    attrs |= {"price_floor": limits[0], "price_cap": limits[1], "gate": f"{exchange.gate} {exchange.gate_clock}"}
    return result("bid", study, variables, coords, **attrs)


def _made_firm(
    wanted: Curves,
    dispatch: PathDispatch,
    price_paths: PricePaths,
    commitment: Commitment,
    opening: State,
    limits: tuple[float, float],
) -> Curves:
    """The schedule for the mean forecast, with as much of the `wanted` curves around it as is safe and pays."""
    headroom, cleared = in_lots(Headroom(dispatch.conditions, opening, commitment)), wanted.cleared(price_paths.prices)
    worth = price_paths.worth()

    def with_steps(least_chance: float) -> Curves:
        def pricing(t: int, near: Step, far: Step) -> tuple[float, float]:
            middle = (near.net_mw + far.net_mw) / 2
            above = wanted.prices[t][(wanted.net_mw[t] > middle) & np.isfinite(wanted.prices[t])]
            chance = float(np.mean((cleared[:, t] > middle) == (far.net_mw > near.net_mw)))
            return (above[0] if len(above) else np.inf), chance if chance > least_chance else np.nan

        return firm_curves(headroom, pricing, limits, lots=True)

    def gain(curves: Curves) -> float:
        return float(
            dispatch.following(price_paths.prices, worth, curves.cleared(price_paths.prices)).gain_before_starts.mean()
        )

    return max(map(with_steps, (1.0, 0.5, 0.2, 0.0)), key=gain)


def _expectations(
    dispatch: PathDispatch, price_paths: PricePaths, curves: Curves, opening: State, firm: bool
) -> dict[str, xr.Variable]:
    prices, worth, hours = price_paths.prices.astype(float), price_paths.worth(), dispatch.conditions.calendar.hours
    cleared = curves.cleared(prices)
    runs = (dispatch.following if firm else dispatch.run)(prices, worth, cleared)
    known = dispatch.run(prices, worth)

    def ranged(
        name: str, dims: str, values: np.ndarray, units: str, meaning: str, wider: float = 1.0
    ) -> dict[str, xr.Variable]:
        spread = np.percentile(values, PERCENTILES, axis=0)
        spread = np.moveaxis(spread + (wider - 1) * (spread - spread[1]), 0, -1)
        return {
            f"expected_{name}": variable(dims, values.mean(0), units, meaning),
            f"{name}_range": variable(f"{dims} percentile", spread, units, meaning),
        }

    return (
        ranged("price", "time", prices, "money/MWh", "the forecast")
        | ranged("sold_mw", "time", cleared, "MW", "what the auction takes; negative where it buys")
        | ranged("level_mwh", "time", runs.operation.level, "MWh", "level at the period's end")
        | ranged("profit", "", runs.profit, "money", "cash after costs, without the water")
        | ranged("gain", "", runs.gain, "money", "with the change in level", _WIDER_GAINS)
        | ranged(
            "retraded_mwh", "", runs.settlement.retraded_mwh[:, 0], "MWh", "bought back or sold anew after the auction"
        )
        | {
            "hours": variable("time", hours, "h", "length of the period"),
            "start_level_mwh": variable("", opening.level, "MWh", "level at the start"),
            "expected_net_mw": variable("time", runs.operation.net_mw.mean(0), "MW", "output after trading again"),
            "expected_traded_mwh": variable("", (np.abs(cleared) @ hours).mean(), "MWh", "sold and bought at auction"),
            "gain_with_known_prices": variable("", known.gain.mean(), "money", "with no bid to make"),
        }
    )


def _deliverable(offers: ReserveOffers, dispatch: PathDispatch, opening: State) -> ReserveOffers:
    """Cut back to what real units, with their least runs and pauses, can hold if every offer is accepted."""
    conditions = dispatch.conditions
    auctions = Auctions(np.zeros(len(conditions.calendar)), reserve_sold=offers.mw + dispatch.reserve_mw)
    found = commit_briefly(
        conditions, auctions, opening, Closing(0.0, conditions.capacity_mwh, np.zeros(1), cash=False)
    )
    missing = offers.mw if found is None else found.missing_mw(auctions)
    mw = offers.mw.copy()
    for own, lacking, block in zip(mw, missing, conditions.products.blocks(conditions.calendar), strict=True):
        own -= (
            np.ceil(np.maximum.reduceat(lacking, np.flatnonzero(np.diff(block, prepend=-1)))[block] / LOT_MW) * LOT_MW
        )
    mw = np.maximum(mw, 0).round(1)
    return ReserveOffers(mw, np.where(mw > 0, offers.least_price, np.nan))


def _reserve_notes(dispatch: PathDispatch, price_paths: PricePaths, sold: np.ndarray) -> list[str]:
    conditions, owed = dispatch.conditions, np.nan_to_num(sold)
    share = dispatch.share_held(dispatch.run(price_paths.prices[:1], price_paths.worth()[:1]))[0]
    missing = owed - dispatch.reserve_mw * share
    return [
        f"The plant cannot hold all the {name} that is sold: up to {short.max():,.1f} MW are missing, from "
        f"{conditions.calendar.times[short > LOT_MW][0]:%H:%M}. The bids keep what can be held."
        for name, short in zip(conditions.products.names, missing, strict=True)
        if short.max() > LOT_MW
    ]
