"""A plan summed up by season, month and kind of price."""

import numpy as np
import pandas as pd
import xarray as xr

from hydroplan.domain.plant.gauge import Gauge
from hydroplan.domain.time.calendar import day_kinds, month_numbers
from hydroplan.results.dataset import local_times
from hydroplan.results.statistics import percentiles

#: The price that one period in ten stays under, the median, and the one that one in ten exceeds.
PRICE_KINDS = {"cheap": 0.1, "usual": 0.5, "dear": 0.9}
#: Named by their months, which holds in both hemispheres.
SEASONS = ("Dec\xa0to\xa0Feb", "Mar\xa0to\xa0May", "Jun\xa0to\xa0Aug", "Sep\xa0to\xa0Nov")


def season_of(dates: pd.DatetimeIndex) -> np.ndarray:
    """Returns each date's index in SEASONS."""
    return np.asarray(dates.month) % 12 // 3


def mean_year(plan: xr.Dataset, name: str) -> np.ndarray:
    """Returns a variable's weighted mean over the sample years."""
    return plan["year_weight"].to_numpy() @ plan[name].to_numpy()


def spread(plan: xr.Dataset, values: np.ndarray, wanted: list[float] | np.ndarray) -> np.ndarray:
    """Returns the weighted percentiles of `values`, which holds one value for each sample year."""
    return percentiles(values, plan["year_weight"].to_numpy(), wanted)


def kind_states(plan: xr.Dataset) -> list[int]:
    """Returns the price state that stands for each of PRICE_KINDS."""
    return [int(share * plan.sizes["price_state"]) for share in PRICE_KINDS.values()]


def is_idle(plan: xr.Dataset) -> bool:
    """Returns whether the plant never runs, or has neither profit nor loss in any month."""
    return not (plan["generated_mwh"].any() or plan["pumped_mwh"].any()) or not plan["monthly_profit"].any()


def critical_level_frame(plan: xr.Dataset, gauge: Gauge) -> pd.DataFrame:
    """Returns each period's critical levels at each kind of price, with every unit available."""
    columns = {"time": local_times(plan)}
    for kind, state in zip(PRICE_KINDS, kind_states(plan), strict=True):
        columns[f"{kind}_price"] = plan["state_price"].to_numpy()[:, state].round(2)
        for name in ("pump_up_to", "generate_down_to", "pump_full_up_to", "generate_full_down_to"):
            if name not in plan:
                continue
            mwh = plan[name].to_numpy()[:, 0, state].astype(float)
            columns[f"{kind}_{name}_mwh"] = np.minimum(mwh.round(3), gauge.capacity_mwh)
            if gauge.has_elevations:
                columns[f"{kind}_{name}_m"] = gauge.to_metres(mwh).round(2)
                columns[f"{kind}_{name}_m3"] = gauge.to_m3(mwh).round()
    return pd.DataFrame(columns)


def typical_weeks(levels: pd.DataFrame) -> pd.DataFrame:
    """Returns the medians of `critical_level_frame` for each month, kind of day and clock hour."""
    times = pd.DatetimeIndex(levels["time"])
    kinds = pd.Categorical.from_codes(day_kinds(times, None), ["Mon-Fri", "Sat", "Sun"])
    keys = [
        pd.Index(100 * times.year + times.month, name="month"),
        pd.Index(kinds, name="days"),
        times.hour.rename("hour"),
    ]
    weeks = levels.drop(columns="time").groupby(keys, observed=True).median().reset_index()
    return weeks.assign(
        month=[f"{month // 100}-{month % 100:02}" for month in weeks["month"]], days=weeks["days"].astype(str)
    )


def daily_critical_levels(levels: pd.DataFrame, full: float) -> np.ndarray:
    """Returns the level to pump up to in cheap hours and to generate down to in dear ones, [mode, edge of a day].

    They are those of each day's cheapest and dearest period in `critical_level_frame`, at usual prices, as a mean over
    two weeks. Only periods in which the machines may run count, and with none the level is NaN.
    """
    dates = pd.DatetimeIndex(levels["time"]).tz_localize(None).normalize()
    day, price = (dates - dates[0]).days.to_numpy(), levels["usual_price"]
    pump, generate = levels["usual_pump_up_to_mwh"], levels["usual_generate_down_to_mwh"]
    # The frame rounds its levels, so "never" may be a little under `full`.
    cheap, dear = price.where(pump > 0), price.where(generate < full - 0.01)
    by_day = pd.DataFrame(
        {
            "pump": pump.where(cheap == cheap.groupby(day).transform("min")).groupby(day).max(),
            "generate": generate.where(dear == dear.groupby(day).transform("max")).groupby(day).min(),
        }
    )
    smoothed = by_day.rolling(14, center=True, min_periods=1).mean().to_numpy()
    return np.vstack([smoothed, smoothed[-1:]]).T


def day_frame(schedule: pd.DataFrame, hours: np.ndarray) -> pd.DataFrame:
    """Returns a schedule by day: prices, energy, sales less purchases, and the level at midnight."""
    flows = schedule.filter(regex="_mw$").mul(hours, axis=0).add_suffix("h")
    flows["net_sales"] = schedule["price"] * (flows["generate_mwh"] - flows["pump_mwh"])
    day = pd.DatetimeIndex(schedule["time"]).tz_localize(None).normalize().rename("day")
    prices = schedule["price"].groupby(day).agg(["min", "mean", "max"]).add_suffix("_price")
    return pd.concat(
        [prices, flows.groupby(day).sum(), schedule.filter(regex="^level_").groupby(day).last()], axis=1
    ).reset_index()


def water_values(plan: xr.Dataset) -> np.ndarray:
    """Returns the water values with every unit available, [day, kind of price, level]."""
    return plan["water_value"].to_numpy()[:, 0, kind_states(plan)].astype(float)


def from_the_market(plan: xr.Dataset, values: np.ndarray) -> np.ndarray:
    """Returns the water values, with NaN for those that a limit's penalty sets.

    Such values lie beyond what any price could explain.
    """
    if "limit" not in plan.coords:
        return values
    prices = plan["state_price"].to_numpy()
    return np.where((values < min(prices.min(), 0) - 1) | (values > 1.5 * np.abs(prices).max() + 1), np.nan, values)


def usual_water_value(plan: xr.Dataset) -> pd.Series:
    """Returns the water value at each midnight, at usual prices and the median level."""
    level = plan["level_range"].sel(percentile=50).to_numpy()
    cell = np.abs(level[:, None] - plan["level"].to_numpy()).argmin(1)
    return pd.Series(from_the_market(plan, water_values(plan)[np.arange(len(cell)), 1, cell]), plan.indexes["day"])


def month_frame(plan: xr.Dataset) -> pd.DataFrame:
    """Returns a row for each month, with its profit, energy, starts, price, water value and level."""
    days, profit = plan.indexes["day"], plan["monthly_profit"].to_numpy()
    month = month_numbers(days)
    levels = pd.DataFrame(plan["level_range"].to_pandas()).groupby(month).mean()
    low, high = np.transpose([spread(plan, each, [5, 95]) for each in profit.T])
    # A scheme has a water value for each reservoir, in scheme_views.py.
    water_value = (
        {}
        if "reservoir" in plan.coords
        else {"water_value": usual_water_value(plan).groupby(month).median().to_numpy()}
    )
    means = ("generated_mwh", "pumped_mwh", "spilled_mwh", "starts", "mean_price")
    return pd.DataFrame(
        {
            "month": plan.indexes["month"],
            "profit": mean_year(plan, "monthly_profit"),
            "profit_p5": low,
            "profit_p95": high,
            "outage_cost": mean_year(plan, "monthly_profit_without_outages") - mean_year(plan, "monthly_profit"),
            **{name: mean_year(plan, name) for name in means},
            **water_value,
            **{f"level_p{percentile}_mwh": levels[percentile].to_numpy() for percentile in (5, 50, 95)},
        }
    )


def water_value_frame(plan: xr.Dataset) -> pd.DataFrame:
    """Returns each day's water values at each kind of price, for five levels from 10% to 90% of full."""
    values, columns = from_the_market(plan, water_values(plan)), {"day": plan.indexes["day"]}
    for k, kind in enumerate(PRICE_KINDS):
        for full in (10, 30, 50, 70, 90):
            columns[f"{kind}_at_{full}%"] = values[:, k, full * values.shape[2] // 100]
    return pd.DataFrame(columns)


def event_frame(plan: xr.Dataset, count: int = 100) -> pd.DataFrame:
    """Returns the forced outages that lose most within their sample year, the worst first."""
    worst = plan.isel(event=np.argsort(-plan["event_loss"].to_numpy(), kind="stable")[:count])
    columns = {
        name: worst[f"event_{name}"].to_numpy()
        for name in ("year", "cause", "units", "start", "hours", "loss", "claim")
    }
    frame = pd.DataFrame(columns).rename(columns={"year": "sample_year", "hours": "days"})
    starts = plan.indexes["day"][0] + pd.to_timedelta(np.floor(frame["start"].to_numpy() / 24), "D")
    return frame.assign(start=starts, days=frame["days"] / 24, currency=plan.attrs["currency"])
