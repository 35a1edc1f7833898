"""A schedule in words and small tables, for the terminal and the page alike."""

from itertools import pairwise

import numpy as np
import pandas as pd
import xarray as xr

from hydroplan.domain.time.calendar import duration
from hydroplan.reporting.parts.levels import levels_in_words
from hydroplan.reporting.parts.page import Table
from hydroplan.reporting.parts.words import Units, cubic_metres, energy, listed, number, runs, span
from hydroplan.results.dataset import local_times


def heading(result: xr.Dataset) -> str:
    """Returns the scenario's name and the days that the result covers."""
    return f"{result.attrs['name']}, {days_of(result)}"


def days_of(result: xr.Dataset) -> str:
    """Returns the days that the result covers, with the time of its start unless that is midnight."""
    times = local_times(result)
    late = f", from {times[0]:%H:%M}" if times[0].hour or times[0].minute else ""
    return f"{times[0].day_name()} {span(times[0], times[-1])}{late}"


def clock_labels(result: xr.Dataset) -> list[str]:
    """Returns a label for each interval's start, and one for the end.

    A label has the day, or the offset, only where that is needed.
    """
    times = local_times(result)
    edges = times.append(times[-1:] + duration(float(result["hours"][-1])))
    several_days = times[0].date() != times[-1].date()
    labels = edges.strftime("%d %b %H:%M" if several_days else "%H:%M").tolist()
    if labels[-1] == "00:00":
        labels[-1] = "24:00"
    twice = edges.tz_localize(None).duplicated(keep=False)
    return [
        f"{label} {time.tzname()}" if again else label for label, time, again in zip(labels, edges, twice, strict=True)
    ]


def stretches(values: np.ndarray) -> list[tuple[int, int]]:
    """Returns the first period, and the one after the last, of each stretch in which no row of `values` changes."""
    changes = np.flatnonzero(np.diff(np.atleast_2d(values).round(1)).any(0)) + 1
    return list(pairwise([0, *changes.tolist(), values.shape[-1]]))


def mw_text(mw: float) -> str:
    """Returns MW with one decimal, and drops a final ".0" from the text."""
    return f"{mw:,.1f}".removesuffix(".0")


def cash_text(amount: float, units: Units) -> str:
    """Returns words such as "brings EUR 1,200" or "costs EUR 300"."""
    return f"{'brings' if amount >= 0 else 'costs'} {units.currency} {number(abs(amount))}"


def summary(schedule: xr.Dataset, units: Units) -> list[str]:
    """Returns the opening sentences: when to pump and generate, what that brings, and any trades and reserves."""
    labels, hours = clock_labels(schedule), schedule["hours"].to_numpy()
    orders = []
    for verb, name in (("pump", "pump_mw"), ("generate", "generate_mw")):
        mw = schedule[name].to_numpy()
        if spells := runs(mw > 0):
            when = listed(f"{labels[first]} to {labels[end]}" for first, end in spells)
            when = f"from {when}" if len(spells) <= 3 else f"in {len(spells)} runs"
            orders.append((spells[0], f"{verb} {energy(mw @ hours)} {when}"))
    order = "; ".join(text for _, text in sorted(orders)) or f"stand still: {schedule.attrs['standstill']}"
    given = [f"As entered, {schedule.attrs['given']}."] if schedule.attrs["given"] else []
    sentences = [_outcome(schedule, units), _trading(schedule, units), _reserves(schedule, units), *given]
    return list(filter(None, [outage_sentence(schedule, units), f"{order[0].upper()}{order[1:]}.", *sentences]))


def outage_sentence(schedule: xr.Dataset, units: Units) -> str:
    """Returns what a re-plan's new outages cost, or nothing if it has none."""
    if "outage_cost" not in schedule:
        return ""
    cost, cash = float(schedule["outage_cost"]), float(schedule["outage_cash"])
    subject, end = f"The outage of {listed(schedule.attrs['tripped'].splitlines())}", clock_labels(schedule)[-1]
    if round(cost) == 0:
        return f"{subject} costs nothing up to {end}."
    about = "about " if schedule.attrs["outage_cost_is_rough"] else ""
    text = f"{subject} costs {about}{units.currency} {number(cost)} up to {end}"
    if round(water := cost - cash) == 0:
        return f"{text}, all of it in cash."
    return (
        f"{text}: cash is {number(abs(cash))} {'lower' if cash > 0 else 'higher'} than without it, and the water left "
        f"is worth {number(abs(water))} {'less' if water > 0 else 'more'}."
    )


def _outcome(schedule: xr.Dataset, units: Units) -> str:
    hours = schedule["hours"].to_numpy()
    cash, gain = float(schedule["profit"]), float(schedule["water_gain"])
    start, end = float(schedule["start_level_mwh"]), float(schedule["end_level_mwh"])
    if units.plant.is_scheme:
        level = f"leaves {levels_in_words(units, schedule['end_level_m3'].to_numpy())}"
    elif abs(end - start) < 0.5:
        level = f"leaves the level at {units.level(end)}"
    else:
        level = f"takes the level from {units.level(start)} to {units.level(end)}"
    if round(cash):
        after_costs = " after costs" if cash > 0 else ""
        text = f"That {cash_text(cash, units)}{after_costs}, and {level}."
    else:
        text = f"That {level}."
    if abs(gain) >= 0.5:
        if (gain > 0) == (end > start):
            text += f" The water {'gained' if end > start else 'used'} is worth {units.money(abs(gain))}"
        else:
            room = "taken" if end > start else "gained"
            text += f" With cheaper prices ahead, the room {room} is worth {units.money(abs(gain))}"
        text += f", so in all it {'gains' if cash + gain >= 0 else 'loses'} {units.money(abs(cash + gain))}."
    if units.plant.is_scheme:
        spills = (schedule["spill_m3s"] @ schedule["hours"] * 3600).to_series()
        text += "".join(f" {name} spills {cubic_metres(m3)}." for name, m3 in spills.items() if m3 >= 1)
    elif spilt := float(schedule["spill_mw"].to_numpy() @ hours):
        text += f" {energy(spilt)} spill."
    if "demand_mw" in schedule and (called := float(schedule["demand_mw"].to_numpy() @ hours)):
        text += f" It meets {schedule['generate_mw'].to_numpy() @ hours / called:.0%} of the demand."
    return text


def _trading(schedule: xr.Dataset, units: Units) -> str:
    if "sold_mw" not in schedule:
        return ""
    trades = trade_frame(schedule, units)
    if trades.empty:
        return "It delivers the position as sold, so there is nothing to trade."
    amounts = [f"{side} {energy(mwh)}" for side, mwh in trades.groupby("side")["mwh"].sum().items()]
    cost = f"{units.market.retrade_cost:g} {units.per_mwh}"
    return (
        f"Against the position, {listed(amounts)}. At {cost} worse than the auction's price (market.retrade_cost) "
        f"that costs {units.currency} {number(trades['cost'].sum())}, which the figures include."
    )


def _reserves(schedule: xr.Dataset, units: Units) -> str:
    if "reserve_mw" not in schedule:
        return ""
    products = zip(
        schedule["reserve"].values, schedule["reserve_mw"].values, schedule["product_income"].values, strict=True
    )
    held = []
    for name, mw, income in products:
        if mw.any():
            paid = f" for {units.currency} {number(income)}" if income else ""
            held.append(f"up to {mw_text(mw.max())} MW of {name}{paid}")
    if not held:
        return "" if schedule["reserve_missing_mw"].any() else "No reserve pays at these prices."
    text = f"It holds {listed(held)}."
    if schedule["reserve_income"]:
        text += " That assumes the auctions take these offers at the prices given."
    return text


def trade_frame(schedule: xr.Dataset, units: Units) -> pd.DataFrame:
    """Returns what to buy or sell in each interval, to turn the position into the schedule."""
    net, sold = (schedule["generate_mw"] - schedule["pump_mw"]).to_numpy(), schedule["sold_mw"].to_numpy()
    mw = np.abs(net - sold).round(6)
    mwh = mw * schedule["hours"].to_numpy()
    trades = {"time": local_times(schedule), "side": np.where(net > sold, "sell", "buy"), "mw": mw, "mwh": mwh}
    trades |= {"price": schedule["price"].to_numpy(), "cost": mwh * units.market.retrade_cost}
    return pd.DataFrame(trades)[mw >= units.market.exchange.lot_mw / 2]


def trade_table(schedule: xr.Dataset, units: Units) -> Table | None:
    """Returns a row for each stretch with the same MW to trade, or None if there is nothing to trade."""
    if "sold_mw" not in schedule or (trades := trade_frame(schedule, units)).empty:
        return None
    labels = clock_labels(schedule)
    all_trades = trades.reindex(range(schedule.sizes["time"]))
    net_sale_mw = np.nan_to_num(all_trades["mw"] * np.where(all_trades["side"] == "sell", 1, -1))
    rows = []
    for first, end in stretches(net_sale_mw):
        if mw := net_sale_mw[first]:
            side = "Sell" if mw > 0 else "Buy"
            price = number(all_trades["price"][first:end].mean(), 2)
            cost = number(all_trades["cost"][first:end].sum())
            rows.append((labels[first], labels[end], side, mw_text(abs(mw)), price, cost))
    return Table("To trade", ("From", "To", "", "MW", units.per_mwh, f"Extra cost, {units.currency}"), rows, 3)


def reserve_table(schedule: xr.Dataset) -> Table | None:
    """Returns a row for each stretch in which a product's MW stay the same, with the units that hold it then."""
    if "reserve_mw" not in schedule:
        return None
    labels = clock_labels(schedule)
    unit_names = schedule["unit"].to_numpy()
    rows = []
    for name in schedule["reserve"].values:
        own = schedule.sel(reserve=name)
        mw, missing = own["reserve_mw"].to_numpy(), own["reserve_missing_mw"].to_numpy()
        for first, end in stretches(np.array([mw, missing])):
            if round(mw[first] + missing[first], 1):
                shares = own["unit_reserve_mw"].to_numpy().max(0)[:, first:end]
                held = [
                    f"{unit} {'up to ' if np.ptp(share) >= 0.5 else ''}{number(share.max())}"
                    for unit, share in zip(unit_names, shares, strict=True)
                    if share.max() >= 0.5
                ]
                lacking = f", {mw_text(missing[first])} missing" if missing[first] else ""
                rows.append((str(name), labels[first], labels[end], ", ".join(held), mw_text(mw[first]) + lacking))
    return Table("Reserves", ("Product", "From", "To", "Held by, MW", "MW"), rows, 4) if rows else None
