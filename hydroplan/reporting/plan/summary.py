"""A plan in sentences: what to do, what to expect, and what that rests on."""

from collections.abc import Iterator

import pandas as pd
import xarray as xr

from hydroplan.domain.plant.units import GENERATE
from hydroplan.reporting.parts.words import Units, energy, percent, ratio, span
from hydroplan.reporting.plan import views
from hydroplan.reporting.plan.card_rows import card_of, is_worth_showing
from hydroplan.reporting.plan.card_words import card_sentence
from hydroplan.reporting.plan.machines import machine_assumptions, reserve_income, reserve_sentence
from hydroplan.reporting.plan.scheme import scheme_advice

_MEANS = (
    *("generated_mwh", "pumped_mwh", "spilled_mwh", "evaporated_mwh", "inflow_mwh", "undelivered_mwh"),
    *("starts", "water_gain", "end_level_mwh", "availability"),
)


def yearly(plan: xr.Dataset, name: str) -> float:
    """Returns the year's total of a variable, as a mean over the sample years."""
    return float(views.mean_year(plan, name).sum())


def headline_figures(plan: xr.Dataset) -> dict[str, float]:
    """Returns the figures of a mean year by name, such as energy, starts and the cost of outages."""
    figures = {name: yearly(plan, name) for name in _MEANS}
    figures["outage_cost"] = float(plan["outage_cost"].sel(interval="mean"))
    _, figures["outage_cost_low"], figures["outage_cost_high"] = plan["outage_cost"].to_numpy().tolist()
    if "demand_mwh" in plan:
        figures["demand_met"] = ratio(figures["generated_mwh"], yearly(plan, "demand_mwh"))
    return figures


def steady_profit(plan: xr.Dataset) -> dict[str, float]:
    """Returns the statistics of profit in a market that stays as it is. A plan of format 1 has none."""
    return plan["steady_market_profit"].to_series().to_dict() if "steady_market_profit" in plan else {}


def summary_frame(plan: xr.Dataset) -> pd.DataFrame:
    """Returns the workbook's summary, with a row for each figure and its unit."""
    money = plan.attrs["currency"]
    rows = [("scenario", plan.attrs["name"], ""), ("sample_years", plan.sizes["year"], "")]
    rows += [(f"profit_{name}", value, money) for name, value in plan["profit"].to_series().items()]
    rows += [(f"steady_market_profit_{name}", value, money) for name, value in steady_profit(plan).items()]
    rows += [(f"reserve_income_{name}", value, money) for name, value in reserve_income(plan).items()]
    for name, value in headline_figures(plan).items():
        if name in plan:
            unit = plan[name].attrs["units"]
        elif name.startswith("outage_cost"):
            unit = money
        else:
            unit = ""
        rows.append((name, value, "" if unit == "1" else unit))
    return pd.DataFrame(rows, columns=["figure", "value", "unit"])


def advice(plan: xr.Dataset, units: Units) -> str:
    """Returns what the operator should do. No rule is given without what it earns."""
    if views.is_idle(plan):
        if not yearly(plan, "availability") or not units.plant.max_mw[GENERATE].any():
            return "The plant stands still: no unit is there to generate at any time of the year."
        return "Leave the plant idle: at these prices and capacities no run pays for its losses."
    if units.plant.is_scheme:
        return scheme_advice(plan, units)
    if card := card_of(plan, units):
        return card_sentence(plan, card, units)
    daily = "Make a schedule for each day."
    if "card_share" not in plan or is_worth_showing(plan):
        return f"{daily} This plan is from an earlier release. Make it again to get the prices to pump and generate at."
    share = float(plan["card_share"])
    earned = f": the best earns only {percent(share)} of the plan's profit" if share > 0 else ""
    why = " A card sells no reserves." if units.market.products else ""
    return f"{daily} No card suits this plant{earned}.{why}"


def ranges(plan: xr.Dataset, units: Units) -> Iterator[str]:
    """Yields the range of a year's profit, unless all years earn the same."""
    profit, steady = plan["profit"].to_series(), steady_profit(plan)
    if units.money(profit["p5"]) == units.money(profit["p95"]):
        return
    whole = units.between(profit["p5"], profit["p95"])
    if not steady or not plan.attrs["spread_risk"]:
        yield f"Nine years in ten fall {whole}."
        return
    changes = "it changes as markets have"
    if plan.attrs["level_pinned"]:
        changes = "prices miss your forwards as the inputs say, and their swings change as markets' have"
    yield (
        f"If the market stays as it is, nine years in ten fall {units.between(steady['p5'], steady['p95'])}. "
        f"If {changes}, they fall {whole}."
    )


def expectations(plan: xr.Dataset, units: Units, with_ranges: bool = True) -> Iterator[str]:
    """Yields the sentences on what to expect: profit and its range, reserves, demand met, spill and missed limits."""
    profit, figures = plan["profit"].to_series(), headline_figures(plan)
    if not views.is_idle(plan):
        known = "With each day's prices known, the" if plan.attrs["history_end"] else "The"
        sentence = f"{known} plan earns {units.money(profit['mean'])} a year."
        if figures["outage_cost"] >= 1:
            sentence += f" Forced outages take {units.money(figures['outage_cost'])} a year, already deducted."
        if agreed := [
            word for word, name in (("contracts", "contract"), ("insurance", "cover")) if name in plan.coords
        ]:
            sentence += f" The profit includes the {' and the '.join(agreed)}."
        if plan.attrs["history_end"]:
            sentence += " A plant that must bid earns less, so take figures for money from the budget."
        yield sentence
        if with_ranges:
            yield from ranges(plan, units)
        yield from reserve_sentence(plan, units)
    elif profit["mean"] <= -1:
        yield f"Holding its water costs {units.money(-profit['mean'])} a year."
    if figures.get("demand_met", 0) > 0:
        called = energy(yearly(plan, "demand_mwh"))
        yield f"The plant meets {percent(figures['demand_met'])} of the {called} called for."
    if figures["spilled_mwh"] >= 1:
        yield f"It spills {energy(figures['spilled_mwh'])} of {energy(figures['inflow_mwh'])} of inflow."
    if "breach_chance" in plan:
        chances = plan["breach_chance"].to_series()
        yield (
            f"The limit most at risk, {chances.idxmax()}, is missed in {percent(chances.max(), 1)} of years."
            if chances.any()
            else "Every sample year keeps to every limit on the level."
        ) + "".join(f" Limit {limit.name}: {units.limit(limit, place)}." for place, limit in units.plant.limits)


def assumptions(plan: xr.Dataset, units: Units) -> Iterator[str]:
    """Yields the paragraphs on what the plan rests on: its prices, its model of the plant, and its resolution."""
    attrs, settings = plan.attrs, units.settings
    if attrs["history_end"]:
        history = span(pd.Timestamp(attrs["history_start"]), pd.Timestamp(attrs["history_end"]))
        varying = "Their spread varies" if attrs["level_pinned"] else "Level and spread vary together"
        yield (
            f"Prices come from the history of {history}. Sample years join real four-week blocks of the same season, "
            "rescaled to the level and spread of the last twelve months, and to any forward prices or scales above. "
            f"{varying} by about {percent(attrs['spread_risk'])} from one sample year to another. That is as much as "
            "in five real markets, or more if this history has moved more or ends long before the year."
        )
    yield (
        f"Each day is scheduled with its own prices known and nothing later. {machine_assumptions(units)} Its units "
        f"count as one continuous machine{' at each station' if units.plant.is_scheme else ''} here: starts are "
        "estimated and their cost deducted, while minimum up and down times apply only in the daily schedule. "
        f"{'' if units.market.products else 'So do minimum loads. '}Profit is before fixed costs, and not discounted."
    )
    if units.plant.is_scheme:
        yield (
            "Each reservoir's water is valued together with all the water above it, and each day is run for all "
            "stations at once, within every reservoir's limits. Water reaches the next reservoir without delay. A "
            "reservoir spills only when it is full, and the river takes and gives any amount."
        )
    levels = attrs.get("solver_levels", plan.sizes["level"])
    outages = f", with {states} sets of units out" if (states := plan.sizes["outage_state"]) > 1 else ""
    unsettled = "" if attrs["converged"] else " They had not settled when the solver stopped, so they are approximate."
    yield (
        f"Water is valued for {plan.sizes['time']:,} periods of {settings.period_hours} h, at {levels} levels and "
        f"{plan.sizes['price_state']} prices{outages}. The values repeat every {settings.cycle}.{unsettled} The seed "
        f"of the sample years is {settings.seed}."
    )
