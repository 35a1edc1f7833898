"""A budget in sentences for directors: what the plant will earn, and what that rests on."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from hydroplan.domain.time.calendar import month_numbers
from hydroplan.reporting.parts.words import Units, energy, listed, percent, span
from hydroplan.results.budget_file import span_of, start_levels

STEPS = {
    "perfect_foresight": "Perfect foresight",
    "later_days": "Later days unknown",
    "bidding": "Bidding",
    "maintenance": "Maintenance",
    "forced_outages": "Forced outages",
    "costs": "Running costs",
    "reserves": "Reserves",
    "contracts": "Contracts",
    "insurance": "Insurance",
}
DRIVERS = {
    "spreads": "Price spreads",
    "price_level": "Price level",
    "inflow": "Inflow",
    "availability": "Availability",
}
# Water that is worth less than this share of the profit is not worth a director's time.
_NOTABLE_WATER = 0.01
# A level under this share of full is more often a slip than true.
_NEARLY_EMPTY = 0.03


def days_of(budget: xr.Dataset, first: str = "first", last: str = "last") -> str:
    """Returns the days between two of the budget's attributes, in words."""
    return span(pd.Timestamp(budget.attrs[first]), pd.Timestamp(budget.attrs[last]))


def moved(budget: xr.Dataset, driver: str) -> str:
    """Returns one of the `DRIVERS` with how far it is moved, such as "Inflow, 20%"."""
    if driver == "availability":
        return f"{DRIVERS[driver]}, {100 * budget.attrs['less_available']:g} points"
    return f"{DRIVERS[driver]}, {percent(budget.attrs['move'])}"


def range_sentence(statistics: np.ndarray, units: Units) -> str:
    mean, low, median, high = statistics
    if units.money(low) == units.money(high):
        return "Nothing in it is left to chance."
    sentence = f"Nine times in ten it will be {units.between(low, high)}."
    if median < 0.98 * mean:
        sentence += (
            f" The expected figure is an average, which a few very good outcomes lift. It is an even chance that the "
            f"plant earns under {units.money(median)}."
        )
    return sentence


def headline(budget: xr.Dataset, units: Units) -> Iterator[str]:
    """Yields the figure, its range, and what it does and does not hold."""
    profit = budget["profit"].to_numpy()
    yield f"Expect the plant to earn {units.money(profit[0])} from {days_of(budget)}."
    yield range_sentence(profit, units)
    agreed = [f"its {step}" for step in ("contracts", "insurance") if budget["bridge"].sel(step=step).any()]
    yield (
        "This is sales less the cost of pumping and of running, before fixed costs, depreciation and tax."
        + (f" It includes {listed(agreed)}." if agreed else "")
        + water_sentence(budget, units)
    )
    yield f"The budget starts from {level_words(budget, units)}. {basis(budget, units)}"


def level_words(budget: xr.Dataset, units: Units) -> str:
    """Returns the first day's levels as they were understood, each in two ways so that a slip shows."""
    levels = []
    for reservoir, mwh in zip(units.plant.reservoirs, start_levels(budget, units.plant), strict=True):
        gauge = reservoir.gauge
        share = mwh / gauge.capacity_mwh
        amount = units.reading(mwh, gauge) if gauge.has_elevations else energy(mwh)
        doubt = ", which is nearly empty" * bool(0 < share < _NEARLY_EMPTY)
        levels.append(f"{reservoir.name or 'a level'} at {percent(share, int(bool(doubt)))} of full ({amount}){doubt}")
    return listed(levels)


def basis(budget: xr.Dataset, units: Units) -> str:
    """Returns a sentence on the mean price, and on forced outages if there are none, which no ranking would show."""
    outages = "" if units.plant.outages else ", and no forced outages: no unit ever breaks down"
    return f"It assumes a mean price of {_mean_price(budget, units)}{outages}."


def _mean_price(budget: xr.Dataset, units: Units) -> str:
    month_days = np.bincount(month_numbers(pd.date_range(*span_of(budget))))
    return units.price(float(np.average(budget["mean_price"], weights=month_days)))


def water_sentence(budget: xr.Dataset, units: Units) -> str:
    """Returns what the change in level is worth, after a space, or nothing if that is little."""
    gain = float(budget["water_gain"])
    if abs(gain) < max(_NOTABLE_WATER * abs(float(budget["profit"][0])), 1):
        return ""
    if gain > 0:
        return f" The plant also ends with more water, which is worth {units.money(gain)} and is not counted."
    return f" The plant ends with less water: about {units.money(-gain)} of the figure comes from using it up."


def assumptions(budget: xr.Dataset, units: Units) -> list[str]:
    """Returns each assumption with the money that rests on it, the largest first."""
    move, market, steps = percent(budget.attrs["move"]), units.market, budget["bridge"].sum("month").to_series()
    less, more = (budget["sensitivity"].sel(side=side).to_series() for side in ("less", "more"))
    price = _mean_price(budget, units)

    def effect(amount: float) -> str:
        return f"{units.money(abs(amount))} {'less' if amount < 0 else 'more'}"

    has_forwards = bool(budget.attrs["history_end"] and budget.attrs["level_pinned"])
    if not budget.attrs["history_end"]:
        spreads = "are those of the tariffs"
    elif has_forwards and market.spread_follows_level:
        spreads = "are those of the last twelve months, scaled to the forward prices"
    else:
        spreads = "stay as wide as in the last twelve months"
    if market.spread_scale != 1:
        spreads += f", times {market.spread_scale:g}"
    worst_level = min(less["price_level"], more["price_level"])
    direction = "lower" if worst_level == less["price_level"] else "higher"
    why = ", since pumping takes more energy than it gives back" if direction == "higher" else ""
    if "contract_cash" in budget and budget["contract_cash"].any():
        why = ", with its contracts counted"
    found = [
        (
            less["spreads"],
            f"Price spreads, the gaps between dear and cheap hours, {spreads}. If they are {move} narrower, the "
            f"plant earns {effect(less['spreads'])}.",
        ),
        (
            worst_level,
            f"Prices average {price}{', as forward prices say' * has_forwards}. If they are {move} {direction} "
            f"with the same gaps, the plant earns {effect(worst_level)}{why}.",
        ),
        (
            less["availability"],
            _availability(steps, units)
            + (
                f" If each unit is out for {percent(budget.attrs['less_available'])} more of the time, the plant "
                f"earns {effect(less['availability'])}."
            ),
        ),
        (steps["bidding"], _bidding(budget, units.money(-steps["bidding"]))),
    ]
    if "inflow" in less:
        inflow = energy(float(budget["inflow_mwh"].sum()))
        found.append(
            (
                less["inflow"],
                f"Natural inflow is average, at {inflow}. With {move} less, the plant earns {effect(less['inflow'])}.",
            )
        )
    if market.products:
        found.append(
            (
                steps["reserves"],
                "The grid operator buys all reserve that is offered, at prices like those of late. Without "
                f"that, the plant earns {effect(-steps['reserves'])}.",
            )
        )
    return [text for amount, text in sorted(found, key=lambda each: -abs(each[0])) if abs(amount) >= 1]


def _availability(steps: pd.Series, units: Units) -> str:
    if abs(steps["forced_outages"]) < 1:
        return "No unit breaks down."
    return f"Units break down at their usual rates, which costs {units.money(-steps['forced_outages'])}."


def _bidding(budget: xr.Dataset, amount: str) -> str:
    source = "That share is typical for so much storage. There are too few past prices to simulate this plant on."
    if budget.attrs["learnt_from"]:
        source = f"That share is from a simulation of this plant from {days_of(budget, 'learnt_from', 'learnt_to')}."
    share = percent(float(budget["allowance"]), 1)
    return (
        f"The plant must bid before each day's prices are known, and so earns {share} less than it could. That is "
        f"{amount}, which is already deducted. {source}"
    )
