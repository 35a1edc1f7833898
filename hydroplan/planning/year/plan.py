"""The seasonal plan: the policy, and what it earns in sample years."""

import logging
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from hydroplan.domain.outages.draws import outage_streams
from hydroplan.domain.plant.plant import Plant
from hydroplan.domain.study import Study
from hydroplan.planning.pool import Submit, with_progress
from hydroplan.planning.variables import level_variables, operation_variables
from hydroplan.planning.water_values.mapping import Year, calendar_notes, price_notes, year_of
from hydroplan.planning.water_values.negative_prices import NOTABLE, left_out
from hydroplan.planning.water_values.policy import Policy, solve_policies
from hydroplan.planning.year import accounts
from hydroplan.planning.year.batches import sampling_notes, start_batches
from hydroplan.planning.year.card.trial import tried_card
from hydroplan.planning.year.card.variables import card_variables
from hydroplan.planning.year.finance_variables import event_variables, finance_variables
from hydroplan.planning.year.fit_errors import shared_errors, widened
from hydroplan.planning.year.outcomes import LEVEL_BINS, Outcomes
from hydroplan.planning.year.policy_variables import policy_variables
from hydroplan.planning.year.sample_year import Simulator
from hydroplan.planning.year.sampler import Sampler
from hydroplan.results.dataset import month_starts, result, utc, variable
from hydroplan.results.plan_file import FORMAT_VERSION
from hydroplan.results.statistics import INTERVAL, PROFIT_STATISTICS, mean_with_interval

log = logging.getLogger("hydroplan")

PERCENTILES = (5, 25, 50, 75, 95)
# Enough to place the ends of a range that is a few per cent wide.
_STEADY_YEARS = 100


def plan_year(study: Study, submit: Submit) -> xr.Dataset:
    """Returns the seasonal plan: the policy, the card, and their outcomes in the sample years."""
    plant, market, settings = study.plant, study.market, study.settings
    log.info("Solving the year ...")
    year = year_of(study)
    notes = calendar_notes(study) + sampling_notes(study) + price_notes(year)
    for note in notes:
        log.warning(note)
    policies = solve_policies(year)
    # No one sheet of levels can run several stations. A scheme's report has each reservoir's guide curve instead.
    card = None if plant.is_scheme else submit(tried_card, year, policies[0])
    variants = [plant.outages, {}] if plant.outages else [{}]
    batches = start_batches(submit, year, policies, settings.years, variants, levels=True)
    steady = _steady(year)
    calm = batches if steady is year else start_batches(submit, steady, policies, steady.settings.years, variants[:1])
    # These need no sample year, and so are made while the workers simulate.
    of_policy = policy_variables(year, policies)
    for task in with_progress(batches.tasks, len(batches.tasks), f"Simulating {settings.years:,} years"):
        task.result()
    outcomes = batches.outcomes()

    calendar, history = year.conditions.calendar, study.prices
    typical, left = _typical(year, policies, outcomes[0])
    profit = outcomes[0].statistics[0]
    if left > NOTABLE * abs(profit) + 1:
        share = f", {left / profit:.0%} of the profit" if profit > 0 else ""
        notes.append(
            f"At negative prices, pumping and generating in turn could add up to {left:,.0f} "
            f"{market.currency} a year{share}. The plan leaves that out; a schedule earns part of it."
        )
        log.warning(notes[-1])

    variables = (
        of_policy
        | card_variables(year.plant, card and card.result())
        | _outcome_variables(year, outcomes[0], outcomes[-1], calm.outcomes()[0])
        | event_variables(study, outcomes[0])
        | typical
    )
    coords: dict[str, Any] = {
        "time": utc(calendar.times),
        "day": calendar.days,
        "month": month_starts(calendar.days),
        "level": variables.pop("level"),
        "statistic": list(PROFIT_STATISTICS),
        "interval": list(INTERVAL),
        "percentile": list(PERCENTILES),
    }
    if plant.limits:
        coords["limit"] = [limit.name for _, limit in plant.limits]
    if year.reserves:
        coords["reserve"] = list(market.products.names)
    plan = result(
        "plan",
        study,
        variables,
        coords,
        format_version=FORMAT_VERSION,
        history_start=f"{history.days[0]:%Y-%m-%d}" if history else "",
        history_end=f"{history.days[-1]:%Y-%m-%d}" if history else "",
        spread_risk=year.prices.years.risk if year.prices.years else 0.0,
        level_pinned=int(year.prices.years is None or year.prices.years.pinned),
        solver_levels=max(stock.cells for stock in year.stocks),
        card_layout=card.result().card.layout if card else "",
        fitted=int(any(cause.share_interval for cause in plant.outages.values())),
        converged=int(all(policy.convergence.converged for policy in policies)),
        cycles_swept=max(policy.convergence.cycles for policy in policies),
        notes="\n".join([*study.notes, *notes]),
    )
    return plan.assign(finance_variables(study, calendar, outcomes[0], outcomes[-1]))


def _steady(year: Year) -> Year:
    """Returns the same year in a market that stays as it is.

    Weather and outages still vary.
    """
    if year.prices.years is None:
        return year
    study = year.study.with_settings(years=min(year.settings.years, _STEADY_YEARS))
    prices = replace(year.prices, years=replace(year.prices.years, risk=0.0))
    return replace(year, study=study, prices=prices)


def _outcome_variables(year: Year, real: Outcomes, sound: Outcomes, steady: Outcomes) -> dict[str, xr.Variable]:
    """Returns the variables that describe the sample years.

    `sound` is the same years as `real` without forced outages. `steady` is other years, in a market that does not
    change.
    """

    def monthly(outcomes: Outcomes, column: int, units: str, meaning: str) -> xr.Variable:
        return variable("year month", outcomes.accounts[:, :, column], units, meaning)

    month_hours = np.bincount(year.conditions.calendar.month, year.conditions.calendar.hours)
    reached = real.level_counts.cumsum(2) / real.level_counts.sum(2, keepdims=True)
    full = ((reached[..., None] < np.array(PERCENTILES) / 100).sum(2) + 0.5) / LEVEL_BINS
    plant = year.plant
    weights = real.weighting.weights
    cost = mean_with_interval(sound.steadied_profit - real.steadied_profit)
    lost = sound.operating_profit - real.operating_profit
    monthly_lost = (sound.accounts - real.accounts)[:, :, accounts.PROFIT]
    variables = {
        "profit": variable("statistic", real.statistics, "money", "profit a year"),
        "steady_market_profit": variable("statistic", steady.statistics, "money", "if the market stays as it is"),
        "outage_cost": variable(
            "interval",
            widened(cost, shared_errors(year.study, cost[0], real.statistics[0])),
            "money",
            "of forced outages, a year",
        ),
        "year_weight": variable("year", weights, "1", "what the year counts for in a mean; they add up to one"),
        "yearly_profit": variable("year", real.profit, "money", "profit, with the water gained"),
        "yearly_profit_without_outages": variable(
            "year", real.profit + lost, "money", "the same, plus what outages lose"
        ),
        "monthly_profit": variable("year month", real.monthly_cash, "money", "cash after all costs"),
        "monthly_profit_without_outages": variable(
            "year month", real.monthly_cash + monthly_lost, "money", "the same, plus what outages lose"
        ),
        "generated_mwh": monthly(real, accounts.GENERATED, "MWh", "generated"),
        "pumped_mwh": monthly(real, accounts.PUMPED, "MWh", "taken for pumping"),
        "spilled_mwh": monthly(real, accounts.SPILLED, "MWh", "spilled"),
        "evaporated_mwh": monthly(real, accounts.EVAPORATED, "MWh", "lost to evaporation and leaks"),
        "undelivered_mwh": monthly(real, accounts.UNDELIVERED, "MWh", "scheduled and not carried out"),
        "starts": monthly(real, accounts.STARTS, "1", "unit starts, estimated"),
        "mean_price": variable(
            "year month", real.accounts[:, :, accounts.PRICE_HOURS] / month_hours, "money/MWh", "mean market price"
        ),
        "inflow_mwh": variable("year", real.accounts[:, :, accounts.INFLOW].sum(1), "MWh", "natural inflow"),
        **level_variables(plant, "end_level", "year", real.levels[:, -1].T, "level at the year's end"),
        "water_gain": variable("year", real.water_gain, "money", "worth of the water gained over the year"),
        "availability": variable("year", real.availability, "1", "share of generating capacity that was there"),
        "level_range": variable(
            "day percentile", full[0] * plant.gauge.capacity_mwh, "MWh", "level, over hours and years"
        ),
    }
    if plant.is_scheme:
        variables |= _station_variables(plant, real, full[1:])
    if year.reserves:
        yearly = real.accounts.sum(1)
        variables["reserve_income"] = variable(
            "year reserve", yearly[:, accounts.RESERVE_INCOME :], "money", "for holding"
        )
        variables["reserve_missing_mwh"] = variable(
            "year", yearly[:, accounts.RESERVE_MISSING], "MW h", "sold, not there"
        )
    if year.demand:
        variables["demand_mwh"] = variable("year", real.demand, "MWh", "called for")
    if plant.limits:
        variables["breach_chance"] = variable("limit", weights @ real.breaches, "1", "share of years that miss it")
        variables["breach_chance_without_outages"] = variable(
            "limit", weights @ sound.breaches, "1", "the same, no forced outages"
        )
    return variables


def _station_variables(plant: Plant, outcomes: Outcomes, full: np.ndarray) -> dict[str, xr.Variable]:
    """Returns the figures of a scheme's reservoirs and stations. `full` is [reservoir, day, percentile]."""
    figures, dims = outcomes.station_accounts.transpose(2, 0, 1), "year reservoir"
    m3, levels = figures / plant.links.mwh_per_m3, plant.to_m3(full * plant.capacities[:, None, None])
    return {
        "station_profit": variable(dims, figures[accounts.PROFIT], "money", "cash after costs, without reserves"),
        "station_generated_mwh": variable(dims, figures[accounts.GENERATED], "MWh", "generated from it"),
        "station_pumped_mwh": variable(dims, figures[accounts.PUMPED], "MWh", "taken for pumping into it"),
        "inflow_m3": variable(dims, m3[accounts.INFLOW], "m3", "from its own catchment"),
        "spilled_m3": variable(dims, m3[accounts.SPILLED], "m3", "spilled"),
        "level_range_m3": variable("reservoir day percentile", levels, "m3", "level, over hours and years"),
    }


def _typical(year: Year, policies: list[Policy], outcomes: Outcomes) -> tuple[dict[str, xr.Variable], float]:
    """Returns the variables of the median sample year, and the money that it leaves out at negative prices.

    That year is simulated again, since its hours were not kept.
    """
    number = int(np.argsort(outcomes.profit, kind="stable")[len(outcomes.profit) // 2])
    sampler, conditions = Sampler(year), year.conditions
    draws = sampler.draw(number)
    sample = Simulator(year, policies).operate(draws, *sampler.outages(number, outage_streams(year.plant)))
    available = sample.available_mw.sum(0)
    variables = operation_variables(conditions, draws.prices, sample.operation, draws.terms)
    variables["typical_year"] = variable("", number, "1", "the sample year that the schedule shows")
    variables["available_pump_mw"] = variable("time", available[0], "MW", "pumping capacity that was there")
    variables["available_generate_mw"] = variable("time", available[1], "MW", "generating capacity that was there")
    if draws.demand_mw is not None:
        variables["demand_mw"] = variable("time", draws.demand_mw, "MW", "called for")
    by_station = zip(
        conditions.with_demand(draws.demand_mw).stations, sample.available_mw, sample.operation.station_mw, strict=True
    )
    return variables, sum(
        left_out(replace(own, unit_mw=there[:, None]), draws.prices, mw) for own, there, mw in by_station
    )
