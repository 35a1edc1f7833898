"""The budget: what a bidder will earn over a span, month by month, and how that follows from perfect foresight.

Its profit is cash. The worth of any water that is gained or used up is given beside it.
"""

import logging
from datetime import date

import numpy as np
import pandas as pd
import xarray as xr

from hydroplan.domain.study import Study
from hydroplan.domain.time.calendar import days_calendar
from hydroplan.planning.budget.allowance import Allowance, allowance_of
from hydroplan.planning.budget.samples import Samples, sample_span
from hydroplan.planning.budget.what_ifs import LESS_AVAILABLE, MOVE, Differences, WhatIfs
from hydroplan.planning.pool import Submit
from hydroplan.planning.variables import level_variables
from hydroplan.planning.water_values.mapping import calendar_notes
from hydroplan.planning.water_values.worth import worth_gained
from hydroplan.planning.year import accounts
from hydroplan.planning.year.batches import sampling_notes
from hydroplan.results.budget_file import FORMAT_VERSION, STATISTICS, periods_of
from hydroplan.results.dataset import month_starts, result, variable
from hydroplan.results.statistics import percentiles

log = logging.getLogger("hydroplan")


def budget_of(
    study: Study, history: pd.Series | None, first: date, last: date, submit: Submit
) -> tuple[xr.Dataset, Samples]:
    """Returns the budget of the days from `first` to `last`, and its samples. It uses no price of those days."""
    past = study.known_before(pd.Timestamp(first))
    notes = _history_notes(study, past) + calendar_notes(past, last) + sampling_notes(past)
    for note in notes:
        log.warning(note)
    allowance = allowance_of(past, history, submit)
    if past.prices is not None and not allowance.learnt_from:
        notes.append(
            f"The prices are too few to learn what bidding costs this plant, which takes fifteen months with a profit. "
            f"A stated {allowance.bidding:.1%} for its hours of storage is deducted instead."
        )
        log.warning(notes[-1])

    log.info(f"Simulating {past.settings.years:,} samples ...")
    what_ifs = WhatIfs(past, last, submit)
    samples = sample_span(past, last, [past.plant.outages, {}] if past.plant.outages else [{}], submit)
    differences = what_ifs.differences()
    for note in samples.notes:
        log.warning(note)

    calendar = days_calendar(first, (last - first).days + 1, study.market.timezone)
    months, bridge = month_starts(calendar.days), _bridge(samples, allowance, differences)
    periods = periods_of(months)
    drivers = (1 - allowance.bidding) * np.array(list(differences.drivers.values()))
    variables = {
        **_profits(samples, allowance, np.array([each.months for each in periods])),
        "bridge": variable("step month", list(bridge.values()), "money", "from perfect foresight; the steps add up"),
        "allowance": variable("", allowance.bidding, "1", "what bidding loses of the profit with known prices"),
        "sensitivity": variable("driver side", drivers, "money", "change in the mean profit"),
        **_quantities(past, samples, np.bincount(calendar.month, calendar.hours)),
    }
    coords = {
        "month": months,
        "period": [each.name for each in periods],
        "statistic": list(STATISTICS),
        "step": list(bridge),
        "driver": list(differences.drivers),
        "side": ["less", "more"],
    }
    if "product_income" in variables:
        coords["reserve"] = list(study.market.products.names)
    weights = samples.weighting.weights
    if study.contracts:
        variables["contract_cash"] = variable("contract", weights @ samples.contracts.sum(1), "money", "over the span")
        coords["contract"] = [each.name for each in study.contracts]
    if study.insurance:
        variables["claims"] = variable("cover", weights @ samples.claims.sum(1), "money", "over the span")
        coords["cover"] = [each.name for each in study.insurance]
    learnt_from, learnt_to = map(str, allowance.learnt_from or ("", ""))
    return result(
        "budget",
        study,
        variables,
        coords,
        format_version=FORMAT_VERSION,
        first=str(first),
        last=str(last),
        history_end=f"{past.prices.days[-1]:%Y-%m-%d}" if past.prices else "",
        learnt_from=learnt_from,
        learnt_to=learnt_to,
        spread_risk=samples.risk,
        level_pinned=int(samples.pinned),
        move=MOVE,
        less_available=LESS_AVAILABLE,
        notes="\n".join([*study.notes, *notes, *samples.notes]),
    ), samples


def _history_notes(study: Study, past: Study) -> list[str]:
    if past.prices is None or study.prices is None or study.prices.days[-1].date() < past.start:
        return []
    if past.prices is study.prices:
        return [f"There is less than a year of prices before {past.start}, so this budget uses later prices too."]
    return [f"The prices from {past.start} on are known, and are not used: this is the budget as of the day before."]


def _less(cash: np.ndarray, share: float) -> np.ndarray:
    """Returns the `cash` [sample, month] less a `share` of each sample's total.

    The months bear it by their size, so that one which fills the reservoir at a loss gains nothing from it.
    """
    sizes = np.abs(cash)
    return cash - share * np.abs(cash.sum(1, keepdims=True)) * sizes / np.maximum(sizes.sum(1, keepdims=True), 1e-300)


def _profits(samples: Samples, allowance: Allowance, periods: np.ndarray) -> dict[str, xr.Variable]:
    """Returns the variables of the profit and its ranges. `periods` marks the months of each, [period, month]."""
    weights, known = samples.weighting.weights, samples.accounts[0, :, :, accounts.PROFIT]
    bidder, known = _less(known, allowance.bidding) + samples.agreed, known + samples.agreed
    metered, sound = (
        weights @ _less(samples.accounts[at, :, :, accounts.METERED], allowance.metered) for at in (0, -1)
    )

    def statistics(profits: np.ndarray) -> np.ndarray:
        return np.array([weights @ profits, *percentiles(profits, weights, [5, 50, 95])])

    by_period = [statistics(bidder @ months) for months in periods]
    return {
        "profit": variable("statistic", statistics(bidder.sum(1)), "money", "a bidder's cash over the span"),
        "known_price_profit": variable("statistic", statistics(known.sum(1)), "money", "with each day's prices known"),
        "period_profit": variable("period statistic", by_period, "money", "a bidder's, by month, quarter and year"),
        "monthly_profit": variable("sample month", bidder, "money", "a bidder's cash"),
        "sample_weight": variable("sample", weights, "1", "what the sample counts for in a mean"),
        "metered_profit": variable("month", metered, "money", "the part of the mean that a meter can show"),
        "metered_outage_cost": variable("month", sound - metered, "money", "what forced outages take from that part"),
    }


def _bridge(samples: Samples, allowance: Allowance, differences: Differences) -> dict[str, np.ndarray]:
    """Returns perfect foresight, and each step from there to the budget, by month."""
    weights, known = samples.weighting.weights, samples.accounts[0, :, :, accounts.PROFIT]
    real, sound = samples.mean[[0, -1], :, accounts.PROFIT]
    budget, undisturbed = weights @ _less(known, allowance.bidding), (sound - differences.maintenance)[None]
    steps = {
        "later_days": (_less(undisturbed, allowance.later_days) - undisturbed)[0],
        "bidding": budget - real,
        "maintenance": differences.maintenance,
        "forced_outages": real - sound,
        "costs": differences.costs,
        "reserves": differences.reserves,
    }
    agreed = {
        "contracts": weights @ samples.contracts.sum(2),
        "insurance": weights @ (samples.claims.sum(2) - samples.premiums),
    }
    return {"perfect_foresight": budget - np.sum(list(steps.values()), axis=0)} | steps | agreed


def _quantities(study: Study, samples: Samples, month_hours: np.ndarray) -> dict[str, xr.Variable]:
    """Returns the variables of the mean energy, starts, prices and water."""
    plant, mean, levels = study.plant, samples.mean[0], samples.mean_levels
    gain = worth_gained(plant, samples.water_values[1], plant.start_levels, levels[:, -1])
    variables = {
        "generated_mwh": variable("month", mean[:, accounts.GENERATED], "MWh", "generated"),
        "pumped_mwh": variable("month", mean[:, accounts.PUMPED], "MWh", "taken for pumping"),
        "sales": variable("month", mean[:, accounts.SALES], "money", "with each day's prices known"),
        "purchases": variable("month", mean[:, accounts.PURCHASES], "money", "likewise, as a negative amount"),
        "inflow_mwh": variable("month", mean[:, accounts.INFLOW], "MWh", "natural inflow"),
        "starts": variable("month", mean[:, accounts.STARTS], "1", "unit starts, estimated"),
        "mean_price": variable("month", mean[:, accounts.PRICE_HOURS] / month_hours, "money/MWh", "mean market price"),
        "water_gain": variable("", gain, "money", "worth of the water gained, which is not in the profit"),
        **level_variables(plant, "start_level", "", plant.start_levels, "level at the start"),
        **level_variables(plant, "level", "month", levels, "mean level at the month's end"),
    }
    if study.market.products:
        income = mean[:, accounts.RESERVE_INCOME :].T
        variables["product_income"] = variable("reserve month", income, "money", "for holding, with known prices")
    return variables
