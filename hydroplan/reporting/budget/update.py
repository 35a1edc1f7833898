"""An update in sentences and tables: how far the days so far are off budget, why, and where the whole will end."""

import json
from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from hydroplan.reporting.budget.summary import basis, days_of, level_words, range_sentence
from hydroplan.reporting.parts.page import Table
from hydroplan.reporting.parts.words import Units, digits, energy, listed, long_date, month_name, number, percent, ratio

# A variance under this share of the budget so far gets no sentence of its own.
_NOTABLE = 0.005
# A plant that earns under this share of the replay may well go on doing so.
_LASTING_SHORTFALL = 0.9
_UNMETERED = "Not on the meter"
_REST = "Days that are left"


def way_to_the_end(update: xr.Dataset) -> dict[str, float]:
    """Returns the approved budget, and each step from there to the outlook for its whole span."""
    variances = update["variance"].sum("past_month").to_series()
    steps = {f"{cause.title()} so far": float(amount) for cause, amount in variances.items()}
    steps[_UNMETERED] = -float(update["unmetered_budget"].sum())
    steps[_REST] = float(update["profit"][0] - update["budget_for_the_rest"])
    return {"Budget": float(update["against_profit"][0])} | {name: own for name, own in steps.items() if abs(own) >= 1}


def _against(amount: float, budget: float, units: Units) -> str:
    if units.money(amount) == units.money(budget):
        return f"as the budget of {units.money(budget)} had it"
    side = "above" if amount > budget else "below"
    return f"{units.money(abs(amount - budget))} {side} the budget of {units.money(budget)}"


def headline(update: xr.Dataset, units: Units) -> Iterator[str]:
    """Yields the outlook for the whole span, its range, and the result so far."""
    year_end, days = update["year_end"].to_numpy(), days_of(update, "against_first", "against_last")
    against = _against(year_end[0], float(update["against_profit"][0]), units)
    if "bridge" not in update:
        yield f"The plant earned {units.money(year_end[0])} from {days}, {against}.{_like_for_like(update, units)}"
        return
    yield f"Expect the plant to earn {units.money(year_end[0])} from {days}, {against}.{_like_for_like(update, units)}"
    yield range_sentence(year_end, units)
    actual, budget, estimated = (float(update[name].sum()) for name in ("actual", "budget", "estimated"))
    gaps = f" Of this, {units.money(estimated)} is an estimate for gaps in the meter's record." if estimated else ""
    yield (
        f"Up to {long_date(pd.Timestamp(update.attrs['through']))}, its metered output at the market's prices "
        f"has earned {units.money(actual)}.{gaps} The budget had {units.money(budget)} for that output. "
        "All figures are before fixed costs, depreciation and tax."
    )
    source = "" if update.attrs.get("has_levels", 1) else " Where no reading was given, the level is an estimate."
    yield (
        f"The rest should bring {units.money(update['profit'][0])}. It starts on "
        f"{long_date(pd.Timestamp(update.attrs['first']))} from {level_words(update, units)}.{source} "
        f"{basis(update, units)}"
    )


def _like_for_like(update: xr.Dataset, units: Units) -> str:
    """Returns the outlook with what the meter cannot show taken as budgeted, after a space, if that differs."""
    outlook, unmetered = float(update["year_end"][0]), float(update["unmetered_budget"].sum())
    if abs(unmetered) < _least(update):
        return ""
    return (
        f" This leaves out past {'costs' if unmetered < 0 else 'earnings'} that no meter shows. If they were as "
        f"budgeted, the figure is {units.money(outlook + unmetered)}."
    )


def _least(update: xr.Dataset) -> float:
    return max(_NOTABLE * abs(float(update["budget"].sum())), 1)


def reasons(update: xr.Dataset, units: Units) -> Iterator[str]:
    """Yields a sentence on each step from the budget to the outlook that is worth one, the largest first."""
    steps = way_to_the_end(update)
    texts = {
        "Market so far": _market(update, units),
        "Water so far": _water(update),
        "Availability so far": _availability(update, units),
        "Operation so far": _operation(update, units),
        _UNMETERED: _not_metered(update, units),
        _REST: (
            "With the latest prices and levels, they should bring "
            f"{units.money(update['profit'][0])}, against {units.money(update['budget_for_the_rest'])} in the budget."
        ),
    }
    for name in sorted(texts.keys() & steps.keys(), key=lambda name: -abs(steps[name])):
        if abs(steps[name]) >= _least(update):
            yield f"{name}: {units.money(abs(steps[name]))} {'more' if steps[name] > 0 else 'less'}. {texts[name]}"
    if update.attrs.get("inflow_days") == 0 and update["actual_inflow_mwh"].any():
        yield (
            "Water so far: not measured. There is no inflow record for these days, so what a wet or a dry spell did "
            "counts under operation."
        )


def _water(update: xr.Dataset) -> str:
    inflow, expected = (energy(float(update[f"{side}_inflow_mwh"].sum())) for side in ("actual", "budget"))
    text = f"Natural inflow was {inflow}, against {expected} in the budget."
    days = len(pd.date_range(update.attrs["against_first"], update.attrs["through"]))
    if (recorded := update.attrs.get("inflow_days", days)) < days:
        text += f" The inflow record has only {recorded} of the {days} days. The usual inflow stands in for the others."
    return text


def _availability(update: xr.Dataset, units: Units) -> str:
    hours = json.loads(update.attrs.get("logged_hours", "{}"))
    out = listed(
        f"unit {unit} out for {f'{number(own / 24)} days' if own >= 72 else f'{number(own, int(own < 10))} hours'}"
        for unit, own in sorted(hours.items(), key=lambda each: -each[1])
    )
    allowed = float(update["budget_outage_cost"].sum())
    better = float(update["variance"].sel(cause="availability").sum()) > 0
    text = (
        f"Outages cost {'less' if better else 'more'} than budgeted. The budget allowed "
        f"{units.money(allowed) if allowed >= 1 else 'nothing'} for breakdowns."
    )
    return f"{text} The log has {out}." if out else text


def _not_metered(update: xr.Dataset, units: Units) -> str:
    is_cost = float(update["unmetered_budget"].sum()) < 0
    return (
        f"This is no real {'gain' if is_cost else 'loss'}. The budget had it for {_unmetered(update, units)}. A meter "
        "cannot show that, so take it from the accounts."
    )


def _market(update: xr.Dataset, units: Units) -> str:
    budget, variance = float(update["budget"].sum()), float(update["variance"].sel(cause="market").sum())
    text = f"Prices were {'better' if variance > 0 else 'worse'} for the plant than budgeted."
    real_mwh, budget_mwh = (float(update[f"{side}_generated_mwh"].sum()) for side in ("replay", "budget"))
    real_margin, budget_margin = ratio(budget + variance, real_mwh), ratio(budget, budget_mwh)
    if np.isfinite(real_margin + budget_margin):
        text += (
            f" At those prices it could sell {energy(real_mwh)}, and keep {units.price(real_margin)} after paying for "
            f"the pumping. The budget had {energy(budget_mwh)} at {units.price(budget_margin)}."
        )
    if (allowed := float(update["budget_outage_cost"].sum())) >= 1 and not update.attrs["has_log"]:
        text += f" This step also frees the {units.money(allowed)} that was allowed for breakdowns."
    return text


def _operation(update: xr.Dataset, units: Units) -> str:
    actual, variance = float(update["actual"].sum()), float(update["variance"].sel(cause="operation").sum())
    text = f"The plant earned {'more' if variance > 0 else 'less'} than a simulation of it did at the same prices."
    if not update.attrs["has_log"]:
        text += " That includes any breakdowns, since no log of them was given."
    if abs(kept := float(update["water_kept"])) >= _least(update):
        text += (
            f" It also has {'more' if kept > 0 else 'less'} water left than the simulation, worth "
            f"{units.money(abs(kept))}. That is not {'added' if kept > 0 else 'deducted'} here"
            f"{': the figure for the days that are left allows for it' * ('bridge' in update)}."
        )
    # What the plant has only put off, by holding water back, will not be lost again.
    share = ratio(actual + kept, actual - variance)
    if "bridge" in update and 0 < share < _LASTING_SHORTFALL and actual > 0:
        text += (
            f" The outlook assumes that the shortfall ends. If the plant goes on at {percent(share)} of the "
            f"simulation, the rest brings {units.money((1 - share) * update['profit'][0])} less."
        )
    return text


def _unmetered(update: xr.Dataset, units: Units) -> str:
    steps = update["against_bridge"].any("against_month").to_series()
    plant, market = units.plant, units.market
    items = {
        "income from reserves": bool(market.products),
        "the cost of trading after the auction": not market.tariffs,
        "the settlement of contracts": steps["contracts"],
        "insurance": steps["insurance"],
        "the cost of starts": plant.start_costs.any(),
        "the plant's effect on prices": market.impact_per_mw,
        "charges for imbalance": market.imbalance_charge,
        "the cost of holding water": any(each.holding_cost_per_day for each in plant.reservoirs),
    }
    return listed(name for name, applies in items.items() if applies)


def limits_of_the_record(update: xr.Dataset, units: Units) -> Iterator[str]:
    """Yields what the record cannot show."""
    yield (
        "The actual figure is the metered output at the day-ahead prices, less the fees and costs for each MWh. A "
        "meter cannot show income from reserves, contracts or intraday trades, nor insurance, imbalance charges or "
        "the cost of starts. Take those from the accounts. The budget so far leaves out the same."
    )
    if estimated := float(update["estimated"].sum()):
        yield f"Of the actual figure, {units.money(estimated)} is not metered: it is the replay, in the record's gaps."
    yield (
        "Each variance is the step between two replays of a bidder. Market brings in the real prices, water the real "
        "inflow, and availability the logged outages. Operation is the step from the last replay to the meter. Without "
        "a record of inflow or a log of outages, their effects fall under operation."
    )


def variance_table(update: xr.Dataset, units: Units) -> Table:
    """Returns the budget, the actual figure and each variance, for each month so far and in all."""
    budget, actual = update["budget"].to_numpy(), update["actual"].to_numpy()
    columns = {"Budget": budget, "Actual": actual, "Variance": actual - budget}
    columns |= {cause.title(): update["variance"].sel(cause=cause).to_numpy() for cause in update["cause"].values}
    if update["estimated"].any():
        columns["Estimated in gaps"] = update["estimated"].to_numpy()
    amounts = np.column_stack(list(columns.values()))
    amounts = np.vstack([amounts, amounts.sum(0)])
    divisor, unit = units.money_scale(amounts)
    names = [*map(month_name, update.indexes["past_month"]), "So far"]
    rows = [(name, *(digits(each / divisor) for each in own)) for name, own in zip(names, amounts, strict=True)]
    return Table(f"The variance and its four parts, by the meter, in {unit}", ("Month", *columns), rows)
