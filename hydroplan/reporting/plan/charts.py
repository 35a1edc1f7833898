"""The charts of the seasonal report."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from hydroplan.domain.plant.units import GENERATE, PUMP, Unit
from hydroplan.domain.time.calendar import MONTHS
from hydroplan.reporting.parts.levels import MILLION
from hydroplan.reporting.parts.strips import Strips, level_strip, side_by_side, strip, ticks_along
from hydroplan.reporting.parts.words import Units
from hydroplan.reporting.plan.views import (
    PRICE_KINDS,
    SEASONS,
    daily_critical_levels,
    from_the_market,
    season_of,
    spread,
    water_values,
)
from hydroplan.results.dataset import local_times

_SEASON_STYLES = ("winter", "water", "summer", "accent")
_PRICE_STYLES = ("price dotted", "price", "price dashed")
_BINS = 30


def levels_caption(units: Sequence[Unit]) -> str:
    """Returns the caption of `level_range` for a reservoir with these `units`."""
    lines = []
    if any(unit.max_mw[PUMP] for unit in units):
        lines.append("In a day's cheapest hour, the plan pumps up to the blue line.")
    if any(unit.max_mw[GENERATE] for unit in units):
        lines.append("In a day's dearest hour, the plan generates down to the orange line.")
    if lines:
        lines.append("These critical levels are for usual prices, and smoothed over two weeks.")
    return " ".join([*lines, "The guide curve is the median level over all hours and sample years. It is no target."])


def water_value_curves(plan: xr.Dataset, units: Units) -> str:
    """Returns the HTML charts of water value against level, by season and by kind of price."""
    values, season = water_values(plan), season_of(plan.indexes["day"])
    by_season = {
        name.replace("\xa0to\xa0", "-"): (np.median(values[season == number, 1], axis=0), style)
        for number, (name, style) in enumerate(zip(SEASONS, _SEASON_STYLES, strict=True))
    }
    by_price = {
        f"{kind} prices": (np.median(values[:, k], axis=0), _PRICE_STYLES[k]) for k, kind in enumerate(PRICE_KINDS)
    }
    # Curves that lie on each other say no more than one.
    visible = 0.03 * np.abs(np.median(values))
    shown = []
    for curves in (by_season, by_price):
        distance = np.ptp([curve for curve, _ in curves.values()], axis=0)
        if np.median(distance) > visible:
            shown.append(curves)
    shown = shown or [{"all year": by_price["usual prices"]}]
    every = np.array([from_the_market(plan, curve) for curves in shown for curve, _ in curves.values()])
    charts = []
    for curves in shown:
        worth = strip(f"Water value, {units.per_mwh}", np.ones(every.shape[1] - 1), every)
        for label, (curve, style) in curves.items():
            worth.line(style, from_the_market(plan, curve), label)
        charts.append(Strips("Water values", ticks_along(0, 100), [worth], axis="Level at midnight, % of full"))
    return side_by_side(charts)


def level_range(plan: xr.Dataset, units: Units, critical: pd.DataFrame, place: int = 0) -> str:
    """Returns the HTML chart of the guide curve and the critical levels over the year, with the range and the limits.

    `critical` holds the reservoir's rows of `critical_level_frame`, and `place` is its number.
    """
    days, times, reservoir = plan.indexes["day"], local_times(plan), units.plant.reservoirs[place]
    full, own = reservoir.gauge.capacity_mwh, plan.isel(reservoir=place, missing_dims="ignore")
    ranges = own["level_range_m3"] / MILLION if reservoir.name else plan["level_range"]

    def drawn(mwh: np.ndarray) -> np.ndarray:
        return reservoir.gauge.to_m3(mwh) / MILLION if reservoir.name else mwh

    # A week's mean takes out the weekday pattern, which the typical week shows better.
    band = pd.DataFrame(ranges.to_numpy()).rolling(7, center=True, min_periods=1).mean()
    lowest, low, median, high, highest = np.vstack([band, band[-1:]]).T
    level = level_strip(np.ones(len(days)), drawn(np.array([0, full])), units, place)
    level.band("water pale", lowest, highest, "90% of the time")
    level.band("water light", low, high, "half the time")
    level.line("water", median, "guide curve")
    if len(critical):
        daily = daily_critical_levels(critical, full)
        for style, name, values in zip(("pump", "generate"), ("pump up to", "generate down to"), daily, strict=True):
            level.line(style, drawn(values), name)
    label = "limits"
    for name, free in (("min_level", 0.0), ("max_level", full)):
        rule = own[name].to_numpy()[np.flatnonzero(np.diff(times.day, prepend=0))]
        if (rule != free).any():
            level.line("price", np.where(rule == free, np.nan, drawn(rule)), label)
            label = ""
    ticks = [(level.edges[at].round(2), MONTHS[days[at].month - 1][:3]) for at in np.flatnonzero(days.day == 1)]
    return f'<div class="year">{Strips("The level over the year", ticks, [level]).html()}</div>'


def profit_spread(plan: xr.Dataset, months: pd.DataFrame, units: Units) -> str:
    """Returns the HTML chart of profit by month. A histogram of the years stands beside it, unless all are alike."""
    profit = plan["yearly_profit"].to_numpy()
    varies = units.money(profit.min()) != units.money(profit.max())
    divisor, unit = units.money_scale(months["profit_p95"].to_numpy())
    mean, low, high = (months[name].to_numpy() / divisor for name in ("profit", "profit_p5", "profit_p95"))
    monthly = strip(f"Profit a month, {unit}", np.ones(len(months)), np.concatenate([[0], mean, low, high]))
    monthly.bars("water light", mean, "mean")
    middles = (monthly.edges[1:] + monthly.edges[:-1]) / 2
    if varies:
        monthly.uprights("sold", middles, low, high, "9 years in 10")
    ticks = [(x.round(2), MONTHS[month.month - 1][:3]) for x, month in zip(middles, months["month"], strict=True)]
    if varies:
        ticks = ticks[::2]  # beside the histogram, the chart has half the width
    by_month = Strips("Profit by month", ticks, [monthly], axis="Month")
    return side_by_side([_histogram(plan, units), by_month] if varies else [by_month])


def _histogram(plan: xr.Dataset, units: Units) -> Strips:
    profit, weights = plan["yearly_profit"].to_numpy(), plan["year_weight"].to_numpy()
    divisor, unit = units.money_scale(profit)
    middle = (profit.max() + profit.min()) / 2 / divisor
    reach = 1.001 * max(np.ptp(profit) / divisor / 2, 0.01)
    shares = 100 * np.histogram(profit / divisor, _BINS, (middle - reach, middle + reach), weights=weights)[0]
    yearly = strip("% of years", np.ones(_BINS), np.append(0, shares))
    yearly.band("muted light", 0 * shares, shares)
    for name, style, label in (("mean", "price", "mean"), ("p5", "price dotted", "1 year in 20 is worse")):
        x = 50 + 50 * (float(plan["profit"].sel(statistic=name)) / divisor - middle) / reach
        yearly.uprights(style, np.array([x]), np.zeros(1), np.array([yearly.high]), label)
    return Strips(
        "Profit by year", ticks_along(middle - reach, middle + reach), [yearly], axis=f"Profit a year, {unit}"
    )


def outage_costs(plan: xr.Dataset, cost: np.ndarray, units: Units) -> str:
    """Returns the HTML chart of what outages cost, with the costliest sample year first. `cost` is [sample year]."""
    divisor, unit = units.money_scale(cost)
    ranked = spread(plan, cost, np.arange(99.75, 0, -0.5)) / divisor
    mean = np.full(len(ranked), float(plan["outage_cost"][0]) / divisor)
    costs = strip(f"Cost, {unit}", np.ones(len(ranked)), np.concatenate([[0], ranked, mean]))
    costs.band("accent", 0 * ranked, ranked)
    costs.line("sold", mean, "mean")
    axis = "% of sample years, the unluckiest first"
    return side_by_side([Strips("The cost of outages", ticks_along(0, 100), [costs], axis=axis)])
