"""The seasonal report's parts on real machines: part load, price impact, head and reserves."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from hydroplan.domain.plant.units import GENERATE, PUMP
from hydroplan.reporting.parts.page import Table, table_of
from hydroplan.reporting.parts.words import Units, listed, number, percent, ratio
from hydroplan.reporting.plan import views
from hydroplan.results.dataset import local_times


def part_load(plan: xr.Dataset, units: Units) -> Iterator[str | Table]:
    """Yields the tables that say where part load begins, if the plan has steps of load."""
    if "load_mw" not in plan:
        return
    values = views.from_the_market(plan, np.median(views.water_values(plan)[:, 1], axis=0))
    if np.isfinite(values).any():
        yield _steps(plan, units, round(float(np.nanmedian(values))))
    yield _levels(plan, units)
    yield "This is how the plan runs, and what its profit rests on."


def _steps(plan: xr.Dataset, units: Units, worth: float) -> Table:
    """Returns the table of the price at which each step's MW pay for their water.

    Each price is given as its distance from the price at which running begins.
    """
    impact = units.market.impact_per_mw
    rows = []
    for mode, verb, sign in ((GENERATE, "Generating", 1), (PUMP, "Pumping", -1)):
        mw = np.append(0.0, plan["load_mw"].to_numpy()[mode])
        stock_mw = np.append(0.0, plan["load_stock_mw"].to_numpy()[mode])
        steps = np.diff(mw) > 0
        water_cost = worth * np.diff(stock_mw)[steps] / np.diff(mw)[steps]
        price_impact = sign * impact * (mw[1:] + mw[:-1])[steps]
        prices = water_cost + price_impact
        margins = np.abs(prices - prices[:1]).round(1)
        load_by_margin = pd.Series(mw[1:][steps], margins).groupby(level=0).max()
        for margin, load in load_by_margin.items():
            up_to = f"{number(load)} MW"
            if load == mw[-1]:
                up_to += ", full load"
            beyond = f"{number(margin, 1)} {'more' if sign > 0 else 'less'}" if margin else "where it begins"
            rows.append((verb, up_to, beyond))
    caption = f"What each further step needs of the price, with water at its usual worth of {units.price(worth)}"
    return Table(caption, ("", "Up to", units.per_mwh), rows, 2)


def _levels(plan: xr.Dataset, units: Units) -> Table:
    """Returns the table of the levels at which full load and part load end, in each season.

    For each mode it shows the workday's hour with the widest band of part load, at the usual price.
    """
    times = local_times(plan)
    state = views.kind_states(plan)[1]
    workday = times.day_of_week < 5
    season = np.asarray(times.month % 12 // 3)
    columns: dict[str, list[str]] = {"Workdays": [name for n, name in enumerate(views.SEASONS) if (season == n).any()]}
    for verb, stop, full, side in (
        ("Generating", "generate_down_to", "generate_full_down_to", "down to"),
        ("Pumping", "pump_up_to", "pump_full_up_to", "up to"),
    ):
        levels = pd.DataFrame({name: plan[name].to_numpy()[:, 0, state] for name in (stop, full)})
        usual = levels[workday].groupby([season[workday], times.hour[workday]]).median()
        # The hour with the widest band of part load shows it best.
        shown = usual.loc[(usual[stop] - usual[full]).abs().groupby(level=0).idxmax()]
        columns[f"{verb} at"] = [f"{hour:02}:00" for _, hour in shown.index]
        never = units.gauge.capacity_mwh if side == "down to" else 0.0
        columns[f"full load {side}"] = [
            "not then" if np.isclose(mwh, never) else units.reading(mwh) for mwh in shown[full]
        ]
        columns[f"part load {side}"] = list(map(units.reading, shown[stop]))
    caption = "Part load by level, at the usual price of the hour in which it spans most"
    return Table(caption, list(columns), list(zip(*columns.values(), strict=True)))


def reserve_income(plan: xr.Dataset) -> dict[str, float]:
    """Returns the mean income a year of each reserve product."""
    if "reserve_income" not in plan:
        return {}
    return dict(zip(plan["reserve"].values.tolist(), views.mean_year(plan, "reserve_income").tolist(), strict=True))


def reserve_sentence(plan: xr.Dataset, units: Units) -> Iterator[str]:
    """Yields what reserves bring and what that assumes, if they bring anything."""
    if income := {name: amount for name, amount in reserve_income(plan).items() if amount >= 1}:
        yield (
            f"Reserves bring {listed(f'{units.money(amount)} for {name}' for name, amount in income.items())}, partly "
            "at the cost of energy trading. That assumes that every offer is accepted, and does not move the price."
        )


def reserves(plan: xr.Dataset, units: Units) -> Iterator[str | Table]:
    """Yields the table of each reserve product's income and hours, and the notes on it."""
    if not any((income := reserve_income(plan)).values()):
        return
    hours, profit = plan["hours"].to_numpy(), float(plan["profit"].sel(statistic="mean"))
    held = plan["reserve_mw"].to_numpy()
    columns = {
        "Product": list(income),
        "Income a year": list(map(units.money, income.values())),
        "Of the profit": [percent(ratio(amount, profit)) if profit > 0 else "" for amount in income.values()],
        "Hours held": list(map(number, (held > 0) @ hours)),
        "Mean MW while held": list(map(number, held @ hours / np.maximum((held > 0) @ hours, 1))),
    }
    yield table_of("", columns)
    yield "Hours and MW are those of the median sample year. The energy that is called counts with energy trading."
    if (missing := float(views.mean_year(plan, "reserve_missing_mwh"))) >= 1:
        yield (
            f"Outages take away {number(missing)} MW-hours a year that are already sold. They earn nothing and pay "
            "their shortfall charge, which the cost of outages includes."
        )


def machine_assumptions(units: Units) -> str:
    """Returns what the plan assumes about price impact, reserves, efficiency and head."""
    said = [
        "moves the price by its own trade" if units.market.impact_per_mw else "does not move prices",
        "sells reserves by the block" if units.market.products else "sells energy only",
        "follows its efficiency curves" if units.plant.has_curves else "has a constant efficiency",
    ]
    text = f"The plant {listed(said)}."
    if limited := [each.gauge for each in units.plant.reservoirs if each.gauge.limits_power]:
        lowest = percent(min(gauge.power_share(np.zeros(1))[0] for gauge in limited))
        text += (
            f" Its turbines give only {lowest} of their rating at an empty reservoir. The plan ignores that, and so "
            "overstates profit; a backtest with the real units shows by how much."
        )
    return text
