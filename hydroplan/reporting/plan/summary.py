"""A plan in sentences: what to do, what to expect, and what that rests on."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from hydroplan.domain.plant.units import unit_ratings
from hydroplan.reporting.parts.page import Table
from hydroplan.reporting.parts.words import Units, energy, listed, number, percent, ratio, runs, span
from hydroplan.reporting.plan import views

_SEASONS = ("December to February", "March to May", "June to August", "September to November")
# Where the seasons' water values differ by more than this share, one rule for the year would mislead.
_SEASONAL = 0.15
_MEANS = (
    *("generated_mwh", "pumped_mwh", "spilled_mwh", "evaporated_mwh", "inflow_mwh", "undelivered_mwh"),
    *("starts", "water_gain", "end_level_mwh", "availability"),
)


def yearly(plan: xr.Dataset, name: str) -> float:
    """The mean over the sample years, of the year's total."""
    return float(views.mean_year(plan, name).sum())


def headline_figures(plan: xr.Dataset) -> dict[str, float]:
    figures = {name: yearly(plan, name) for name in _MEANS}
    figures["outage_cost"] = float(plan["outage_cost"].sel(interval="mean"))
    if "demand_mwh" in plan:
        figures["demand_met"] = ratio(figures["generated_mwh"], yearly(plan, "demand_mwh"))
    return figures


def summary_frame(plan: xr.Dataset) -> pd.DataFrame:
    money = plan.attrs["currency"]
    rows = [("scenario", plan.attrs["name"], ""), ("sample_years", plan.sizes["year"], "")]
    rows += [(f"profit_{name}", value, money) for name, value in plan["profit"].to_series().items()]
    for name, value in headline_figures(plan).items():
        unit = plan[name].attrs["units"] if name in plan else ""
        rows.append((name, value, "" if unit == "1" else unit))
    return pd.DataFrame(rows, columns=["figure", "value", "unit"])


def advice(plan: xr.Dataset, units: Units) -> tuple[list[str], Table]:
    """What to do, in sentences and season by season."""
    plant, daily = units.scenario.plant, views.usual_water_value(plan)
    pumps = unit_ratings(units.scenario)[0].any()

    def triggers(value: float) -> tuple[str, str]:
        below = value * plant.round_trip_efficiency - plant.pumping_fee if pumps else np.nan
        return number(below), number(value + plant.generating_cost)

    hours = [[_hours(row) for row in views.busy_hours(plan, name)] for name in ("pump_mw", "generate_mw")]
    values = daily.groupby(views.season_of(daily.index)).median()
    profit = pd.Series(views.mean_year(plan, "monthly_profit")).groupby(views.season_of(plan.indexes["month"])).sum()
    rows = [
        (name, hours[0][s], hours[1][s], *triggers(values[s]), units.money(profit[s]))
        for s, name in enumerate(views.SEASONS)
    ]
    header = (
        *("Season", "Usual pumping hours", "Usual generating hours"),
        *(f"Pump below, {units.per_mwh}", f"Generate above, {units.per_mwh}", "Profit"),
    )
    table = Table("Season by season, at usual prices and levels", header, rows, 3)

    if not yearly(plan, "generated_mwh") and not yearly(plan, "pumped_mwh"):
        return ["Leave the plant idle: at these prices and capacities no run pays for its losses."], table

    def rule(value: float) -> str:
        below, above = triggers(value)
        if pumps:
            return f"pump when the price is under {below} {units.per_mwh} and generate when it is over {above}"
        return f"generate when the price is over {above} {units.per_mwh}"

    if np.ptp(values) > _SEASONAL * np.abs(values).mean():
        sentences = [" ".join(f"From {_SEASONS[s]}, {rule(values[s])}." for s in (values.idxmax(), values.idxmin()))]
        sentences[0] += " The other seasons lie between."
    else:
        sentences = [f"As a rule, {rule(daily.median())}."]
    sentences.append("Act at higher prices when the reservoir is low, and at lower ones when it is high.")
    if units.scenario.plan.period_hours < 24:
        for s in (0, 2):
            pumping = f"pumps {hours[0][s]}, and " * bool(pumps)
            sentences[-1] += f" From {_SEASONS[s]} the plant mostly {pumping}generates {hours[1][s]}."
    return sentences, table


def expectations(plan: xr.Dataset, units: Units) -> Iterator[str]:
    profit, figures = plan["profit"].to_series(), headline_figures(plan)
    sentence = f"Expect a profit of {units.money(profit['mean'])}."
    if units.money(profit["p5"]) != units.money(profit["p95"]):
        sentence += f" Nine years in ten fall between {units.money(profit['p5'])} and {units.money(profit['p95'])}."
    if units.scenario.outages:
        sentence += f" Forced outages take {units.money(figures['outage_cost'])} a year, already deducted."
    yield sentence
    if "demand_met" in figures:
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
        )


def assumptions(plan: xr.Dataset, units: Units) -> Iterator[str]:
    attrs, settings = plan.attrs, units.scenario.plan
    if attrs["history_end"]:
        history = span(pd.Timestamp(attrs["history_start"]), pd.Timestamp(attrs["history_end"]))
        varying = "Their spread varies" if attrs["level_pinned"] else "Level and spread vary together"
        yield (
            f"Prices come from the history of {history}. Sample years join real four-week blocks of the same season, "
            "rescaled to the level and spread of the last twelve months, and to any forward prices or scales above. "
            f"{varying} by about {percent(attrs['spread_risk'])} from one sample year to another, judged from how "
            "spreads have changed between past years, in this history and in general."
        )
    yield (
        "Each day is scheduled with its own prices known and nothing later; a backtest shows what bidding "
        "without them costs. The plant does not move prices, sells energy only, and has a constant efficiency. Its "
        "units count as one continuous machine here: starts are estimated and their cost deducted, while minimum "
        "loads and run times apply only in the daily schedule. Profit is before fixed costs, and not discounted."
    )
    yield (
        f"The policy has {plan.sizes['time']:,} periods of {settings.period_hours} h in a cycle of a {settings.cycle}, "
        f"{plan.sizes['level']} levels, {plan.sizes['price_state']} price states and {plan.sizes['outage_state']} "
        f"outage states. It {'settled' if attrs['converged'] else 'had not settled'} after "
        f"{attrs['cycles_swept']:.1f} cycles. The seed of the sample years is {settings.seed}."
    )


def _hours(busy: np.ndarray) -> str:
    if busy.all() or not busy.any():
        return "at any hour" if busy.all() else "not at all"
    spells = runs(busy)
    if busy[0] and busy[-1]:
        spells = [(spells[-1][0], spells[0][1]), *spells[1:-1]]
    return listed(f"{first:02}:00\xa0to\xa0{end:02}:00" for first, end in spells)
