"""A scheme's plan by reservoir: guide curves, water values and critical levels, each in that reservoir's own terms.

The policy is on all the water in a reservoir and above it. Here those above are taken to be on their guide curves.
"""

import numpy as np
import pandas as pd
import xarray as xr

from hydroplan.domain.plant.plant import Plant
from hydroplan.domain.time.calendar import month_numbers
from hydroplan.reporting.plan import views
from hydroplan.results.dataset import local_times

_YEARLY = {
    "profit": "station_profit",
    "generated_mwh": "station_generated_mwh",
    "pumped_mwh": "station_pumped_mwh",
    "inflow_m3": "inflow_m3",
    "spilled_m3": "spilled_m3",
}
_CRITICAL = ("pump_up_to", "generate_down_to", "pump_full_up_to", "generate_full_down_to")


def reservoir_frame(plan: xr.Dataset) -> pd.DataFrame:
    """Returns a row for each reservoir, with its station's figures and its water in a mean year."""
    columns = {name: views.mean_year(plan, variable) for name, variable in _YEARLY.items()}
    columns["end_level_m3"] = plan["end_level_m3"].to_numpy() @ plan["year_weight"].to_numpy()
    return pd.DataFrame({"reservoir": plan["reservoir"].to_numpy()} | columns)


def guide_levels(plan: xr.Dataset, plant: Plant) -> np.ndarray:
    """Returns the median level in MWh, [reservoir, day]."""
    medians = plan["level_range_m3"].sel(percentile=50).to_numpy()
    return np.array([reservoir.gauge.from_m3(m3) for reservoir, m3 in zip(plant.reservoirs, medians, strict=True)])


def guide_frame(plan: xr.Dataset, plant: Plant) -> pd.DataFrame:
    """Returns a row for each reservoir and day: its guide curve and range, and its water's worth on that curve.

    A m3 is worth what it will earn at its own station and at all below. `station_water_value` is the first part
    alone, for each MWh, and so the price over which that station generates.
    """
    stocks, days = plant.links.stocks, plan.indexes["day"]
    full = stocks @ guide_levels(plan, plant) / (stocks @ plant.capacities)[:, None]
    cells = np.minimum(full * plan.sizes["level"], plan.sizes["level"] - 1).astype(int)
    usual = plan["water_value"].to_numpy()[:, :, 0, views.kind_states(plan)[1]]
    per_mwh = views.from_the_market(plan, np.take_along_axis(usual, cells[..., None], 2)[..., 0].astype(float))
    frames = []
    for place, reservoir in enumerate(plant.reservoirs):
        gauge, passes = reservoir.gauge, stocks[:, place] > 0
        low, guide, high = plan["level_range_m3"].sel(percentile=[5, 50, 95]).to_numpy()[place].T
        columns = {"reservoir": reservoir.name, "day": days, "guide_m3": guide, "p5_m3": low, "p95_m3": high}
        if gauge.has_elevations:
            columns["guide_m"] = gauge.to_metres(gauge.from_m3(guide))
        columns["water_value_per_m3"] = plant.links.mwh_per_m3[passes] @ per_mwh[passes]
        frames.append(pd.DataFrame(columns | {"station_water_value": per_mwh[place] if reservoir.units else np.nan}))
    return pd.concat(frames, ignore_index=True)


def by_month(guides: pd.DataFrame) -> pd.DataFrame:
    """Returns the medians of one reservoir's rows of `guide_frame` for each month, with the month's first day."""
    months = guides.groupby(month_numbers(pd.DatetimeIndex(guides["day"])))
    return months.median(numeric_only=True).assign(day=months["day"].first())


def critical_level_frame(plan: xr.Dataset, plant: Plant) -> pd.DataFrame:
    """Returns the critical levels of each reservoir that has units, at each kind of price, with every unit there.

    `above_m3` is the usable water that is taken to lie above. For each m3 more up there, a level is one m3 lower.
    """
    times, levels = local_times(plan), guide_levels(plan, plant)
    day = plan.indexes["day"].get_indexer(times.tz_localize(None).normalize())
    frames = []
    for place, (reservoir, above) in enumerate(
        zip(plant.reservoirs, plant.links.stocks @ levels - levels, strict=True)
    ):
        gauge, top = reservoir.gauge, plant.links.stocks[place] @ plant.capacities
        above = above[day].round(6)
        columns = {"time": times, "reservoir": reservoir.name, "above_m3": (above / gauge.mwh_per_m3).round()}
        for kind, state in zip(views.PRICE_KINDS, views.kind_states(plan), strict=True):
            columns[f"{kind}_price"] = plan["state_price"].to_numpy()[:, state].round(2)
            for name in (name for name in _CRITICAL if name in plan):
                stock = plan[name].to_numpy()[place, :, 0, state].astype(float)
                # "Never" and "always" stay what they are, whatever lies above.
                mwh = np.where(stock > top * (1 - 1e-6), np.inf, stock - above).clip(0, gauge.capacity_mwh)
                columns[f"{kind}_{name}_mwh"], columns[f"{kind}_{name}_m3"] = mwh.round(3), gauge.to_m3(mwh).round()
                if gauge.has_elevations:
                    columns[f"{kind}_{name}_m"] = gauge.to_metres(mwh).round(2)
        if reservoir.units:
            frames.append(pd.DataFrame(columns))
    return pd.concat(frames, ignore_index=True)


def typical_weeks(levels: pd.DataFrame) -> pd.DataFrame:
    """Returns `views.typical_weeks` of each reservoir's critical levels."""
    groups = levels.groupby("reservoir", sort=False)
    weeks = {name: views.typical_weeks(own.drop(columns="reservoir").reset_index(drop=True)) for name, own in groups}
    return pd.concat(weeks, names=["reservoir"]).reset_index(level=0)
