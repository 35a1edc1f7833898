"""Scenarios side by side, each with its own plan, through the same sample years."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from hydroplan.domain.plant.units import MODES
from hydroplan.domain.study import Study
from hydroplan.domain.time.calendar import year_calendar
from hydroplan.errors import InputError
from hydroplan.planning.pool import Submit, with_progress
from hydroplan.planning.risks.investment import NPV_STATISTICS, appraisal
from hydroplan.planning.water_values.mapping import Year, calendar_notes, year_of
from hydroplan.planning.water_values.policy import Policy, solve_policies
from hydroplan.planning.year import accounts
from hydroplan.planning.year.batches import Batches, sampling_notes, start_batches
from hydroplan.planning.year.finance_variables import finance_variables
from hydroplan.planning.year.fit_errors import fit_error, rarity_errors, widened
from hydroplan.results.dataset import month_starts, result, variable
from hydroplan.results.statistics import INTERVAL, PROFIT_STATISTICS, mean_with_interval, percentiles, worst_twentieth

log = logging.getLogger("hydroplan")

MAINTENANCE = "planned maintenance"
_RANGE = [5, 95]


@dataclass(frozen=True)
class _Pending:
    study: Study
    own: Batches  # with every cause; with none; then without each in turn, if there are several
    unprepared: Batches | None  # the same outages, on a plan made without them
    unmaintained: Batches | None
    levels: Any


def compare_studies(studies: Sequence[Study], submit: Submit, sweep: tuple[str, Sequence[Any]] | None) -> xr.Dataset:
    """Returns the comparison of the `studies`, of which the first is the base.

    If there is a `sweep`, its values belong to the last studies.
    """
    base = studies[0]
    studies, notes = _aligned(studies)
    rows = list(with_progress(_summaries(studies, submit), len(studies), f"Running {len(studies)} scenarios"))

    def stacked(name: str) -> np.ndarray:
        return np.array([row[name] for row in rows])

    bad_years = np.array([_bad_years(row, rows[0]["sound"]) for row in rows])
    causes = list(dict.fromkeys(cause for row in rows for cause in row["causes"]))
    costs = [[row["causes"].get(cause, np.full(3, np.nan)) for cause in causes] for row in rows]
    variables = {
        "profit": variable("scenario statistic", stacked("statistics"), "money", "a year"),
        "yearly_profit": variable("scenario year", stacked("profit"), "money", "profit in each sample year"),
        "year_weight": variable("scenario year", stacked("weights"), "1", "what the year counts for in a mean"),
        "difference": variable(
            "scenario interval", [_difference(row, rows[0]) for row in rows], "money", "from the first"
        ),
        "difference_range": variable(
            "scenario percentile",
            [percentiles(row["profit"] - rows[0]["profit"], row["weights"], np.array(_RANGE)) for row in rows],
            "money",
            "from the first, over paired years",
        ),
        "bad_year_difference": variable(
            "scenario", bad_years - bad_years[0], "money", "from the first, in each one's worst twentieth of years"
        ),
        "outage_cost": variable("scenario interval", stacked("outage_cost"), "money", "all forced outages, a year"),
        "cause_cost": variable(
            "scenario cause interval",
            np.reshape(costs, (len(rows), -1, 3)),
            "money",
            "gained a year without it",
        ),
        "planning_worth": variable(
            "scenario interval",
            stacked("planning_worth"),
            "money",
            "gained a year by planning for forced outages",
        ),
        "reserve_income_lost": variable("scenario", stacked("reserve_lost"), "money", "a year, to forced outages"),
        "energy_lost_mwh": variable("scenario", stacked("energy_lost"), "MWh", "not generated, for forced outages"),
        "availability": variable("scenario", stacked("availability"), "1", "share of generating capacity there"),
        "monthly_profit": variable("scenario month", stacked("monthly_profit"), "money", "mean cash"),
        "monthly_outage_cost": variable("scenario month", stacked("monthly_cost"), "money", "of forced outages"),
        "critical_level": variable("scenario mode month", stacked("levels"), "MWh", "mean, with every unit there"),
    }
    coords = {
        "scenario": [study.name for study in studies],
        "statistic": list(PROFIT_STATISTICS),
        "interval": list(INTERVAL),
        "percentile": _RANGE,
        "cause": np.array(causes, str),
        "mode": list(MODES),
        "month": month_starts(year_calendar(studies[0].start, "UTC", 24).days),
    }
    attrs: dict[str, Any] = {"sweep_key": sweep[0], "sweep_values": list(sweep[1])} if sweep else {}
    attrs["fitted"] = int(stacked("fitted").any())
    if products := list(dict.fromkeys(name for row in rows for name in row["reserve_income"])):
        income = [[row["reserve_income"].get(name, 0.0) for name in products] for row in rows]
        variables["product_income"] = variable("scenario reserve", income, "money", "a year, for holding it")
        coords["reserve"] = products
    if invested := _investment_variables(studies, rows):
        variables |= invested
        coords["npv_statistic"] = list(NPV_STATISTICS)
    comparison = result("comparison", base, variables, coords, notes="\n".join(notes), **attrs)
    return comparison.assign(_side_by_side([row["finance"] for row in rows]))


def _side_by_side(parts: list[xr.Dataset]) -> xr.Dataset:
    """Returns the scenarios' own figures along `scenario`, with NaN where one lacks a contract or a cover."""
    whole = xr.merge(parts, join="outer", compat="override")
    filled = [whole.where(False).assign(xr.align(whole, part, join="left")[1]) for part in parts]
    return xr.concat(filled, "scenario", data_vars="all", join="exact") if whole else whole


def _investment_variables(studies: Sequence[Study], rows: list[dict[str, Any]]) -> dict[str, xr.Variable]:
    """Returns the worth of each investment that the base does not have too, or nothing if there is none."""
    figures, base = np.full((len(rows), len(NPV_STATISTICS) + 2), np.nan), rows[0]
    for own, study, row in zip(figures, studies, rows, strict=True):
        if study.investment and study.investment != studies[0].investment:
            mean_gain, gains = _difference(row, base)[0], row["profit"] - base["profit"]
            own[:] = appraisal(study.investment, mean_gain, gains, row["markets"], row["weights"], study.settings.seed)
    if np.isnan(figures).all():
        return {}
    return {
        "npv": variable("scenario npv_statistic", figures[:, :-2], "money", "net present value of its investment"),
        "payback_years": variable("scenario", figures[:, -2], "1", "not discounted"),
        "break_even_cost": variable("scenario", figures[:, -1], "money", "at which the net present value is zero"),
    }


def _bad_years(row: dict[str, Any], sound: np.ndarray) -> float:
    """Returns the mean of the worst twentieth of shortfalls against the base without forced outages.

    `sound` is the yearly profits of that base.

    Each shortfall is scaled to a mean year. Otherwise the worst would only be those of the richest markets.
    Contracts are left out, since a market that is held still takes their risk away.
    """
    scale = sound.mean() / sound if sound.min() > 0 else 1.0
    return worst_twentieth((row["with_claims"] - sound) * scale, row["weights"]) - row["premiums"]


def _difference(row: dict[str, Any], base: dict[str, Any]) -> np.ndarray:
    """Returns a scenario's mean profit less the base's, with the low and the high end of its interval.

    A fit that both scenarios share errs alike in both. Its error cancels as far as it costs them the same.
    """
    own, others = row["fit_errors"], base["fit_errors"]
    errors = [others.get(cause, 0) - own.get(cause, 0) for cause in others | own]
    return widened(mean_with_interval(row["steadied"] - base["steadied"]), errors)


def _aligned(studies: Sequence[Study]) -> tuple[list[Study], list[str]]:
    """Returns the studies with the base's year, number of years and seed, and the notes on them."""
    base, start = studies[0], studies[0].start
    aligned: list[Study] = []
    notes: list[str] = []
    for study in studies:
        if study.market.currency != base.market.currency:
            raise InputError(
                f"{study.name}: market.currency is {study.market.currency}, but the base has "
                f"{base.market.currency}; compare scenarios in one currency"
            )
        aligned.append(study.with_settings(start=start, years=base.settings.years, seed=base.settings.seed))
        moved = []
        if study.start != start:
            moved.append(f"It is planned from {start}, like the base, not from {study.start}.")
        for note in moved + calendar_notes(aligned[-1]) + sampling_notes(aligned[-1]):
            if not any(earlier.endswith(note) for earlier in notes):
                notes.append(f"{study.name}: {note}")
    if base.investment:
        notes.append(f"{base.name} is the base, so its investment is not valued. Name first the plant without it.")
    notes += [note for study in studies[1:] for note in _causes_charged_to_investment(study, base)]
    for note in notes:
        log.warning(note)
    return aligned, [*dict.fromkeys(note for study in studies for note in study.notes), *notes]


def _causes_charged_to_investment(study: Study, base: Study) -> Iterator[str]:
    """Yields a note if an investment's scenario has causes that the base lacks, other than those of new units."""
    old_units = base.plant.unit_names
    added = [
        f"outages.{name}"
        for name, cause in study.plant.outages.items()
        if name not in base.plant.outages and any(map(cause.strikes, old_units))
    ]
    if added and study.investment and study.investment != base.investment:
        yield (
            f"{study.name}: the base, {base.name}, lacks {', '.join(added)}. So the investment is charged with those "
            "outages, and its verdict may be wrong. To value a spare part, name first a scenario that has the same "
            "outages with the longer repair."
        )


def _summaries(studies: Sequence[Study], submit: Submit) -> Iterator[dict[str, Any]]:
    """Yields the summary of each study in turn.

    One scenario is started ahead. That keeps the workers busy without holding every plan in memory.
    """
    pending = _start(studies[0], submit)
    for study in studies[1:]:
        following = _start(study, submit)
        yield _summary(pending)
        pending = following
    yield _summary(pending)


def _start(study: Study, submit: Submit) -> _Pending:
    causes, years = study.plant.outages, study.settings.years
    year = submit(year_of, study)
    policies = submit(solve_policies, year)
    variants = [causes, {}] if causes else [causes]
    if len(causes) > 1:
        variants += [{name: cause for name, cause in causes.items() if name != left_out} for left_out in causes]
    own = start_batches(submit, year, policies, years, variants)
    unprepared = unmaintained = None
    if causes:
        blind = submit(solve_policies, year, False)
        unprepared = start_batches(submit, year, blind, years, [causes])
    if study.plant.maintenance:
        free = submit(year_of, study.with_plant(maintenance=()))
        unmaintained = start_batches(submit, free, submit(solve_policies, free), years, [causes])
    return _Pending(study, own, unprepared, unmaintained, submit(monthly_levels, year, policies))


def monthly_levels(year: Year, policies: Sequence[Policy]) -> np.ndarray:
    """Returns the mean critical levels with every unit there, in MWh, [mode, month]. A scheme's are added up."""
    by_period = pd.DataFrame(sum(policy.levels[:, :, 0].mean(2, dtype=float).T for policy in policies))
    return by_period.groupby(year.conditions.calendar.month).mean().to_numpy().T


def _summary(pending: _Pending) -> dict[str, Any]:
    """Returns the figures of one scenario, once its tasks are done."""
    real, *others = pending.own.outcomes()
    study, causes = pending.study, pending.study.plant.outages
    sound = others[0] if others else real
    without = dict(zip(causes, others[-len(causes) :], strict=True))
    if pending.unmaintained:
        without[MAINTENANCE] = pending.unmaintained.outcomes()[0]
    unprepared = pending.unprepared.outcomes()[0] if pending.unprepared else real
    weights, steadied = real.weighting.weights, real.steadied_profit
    lost = np.tensordot(weights, sound.accounts - real.accounts, 1)
    income = weights @ real.accounts.sum(1)
    costs = {name: mean_with_interval(other.steadied_profit - steadied) for name, other in without.items()}
    fits = {name: fit_error(cause, costs[name][0]) for name, cause in causes.items()}
    rare = rarity_errors(pending.study, real.statistics[0])
    errors = fits | {name: np.copysign(np.hypot(fits[name], error), error) for name, error in rare.items()}
    return {
        "profit": real.profit,
        "sound": sound.operating_profit,
        "with_claims": real.operating_profit + real.claims.sum((1, 2)),
        "premiums": real.premiums[0].sum(),
        "markets": 1 + real.controls[:, 0],
        "finance": finance_variables(study, year_calendar(study.start, study.market.timezone, 1), real, sound),
        "weights": weights,
        "steadied": real.weighting.steadied(real.profit),
        "statistics": real.statistics,
        "fitted": any(error.any() for error in fits.values()),
        "fit_errors": {(name, causes[name]): error for name, error in errors.items()},
        "outage_cost": widened(mean_with_interval(sound.steadied_profit - steadied), errors.values()),
        "causes": costs | {name: widened(costs[name], [error]) for name, error in errors.items()},
        "planning_worth": mean_with_interval(steadied - unprepared.steadied_profit),
        "reserve_income": dict(
            zip(pending.study.market.products.names, income[accounts.RESERVE_INCOME :], strict=True)
        ),
        "reserve_lost": lost[:, accounts.RESERVE_INCOME :].sum(),
        "energy_lost": lost[:, accounts.GENERATED].sum(),
        "availability": weights @ real.availability,
        "monthly_profit": np.average(np.ascontiguousarray(real.monthly_cash), axis=0, weights=weights),
        "monthly_cost": lost[:, accounts.PROFIT],
        "levels": pending.levels.result(),
    }
