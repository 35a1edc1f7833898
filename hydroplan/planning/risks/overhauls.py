"""A year's jobs, placed together.

A first calendar comes from what each day loses with each job's units out, and with each two jobs'. That ignores how a
plan prepares for an outage. So the calendar then gets a plan of its own, as does each move of one job by some weeks,
and a move that pays is taken.
"""

import logging
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from hydroplan.domain.outages.draws import outage_streams
from hydroplan.domain.plant.plant import Job, Maintenance
from hydroplan.domain.study import Study
from hydroplan.domain.time.calendar import year_calendar
from hydroplan.errors import InputError, refused
from hydroplan.planning.pool import Submit, with_progress
from hydroplan.planning.risks.maintenance import past_notes, profits_with
from hydroplan.planning.risks.placing import Rules, cheapest_starts
from hydroplan.planning.water_values.mapping import Year, calendar_notes, moving_the_year, with_maintenance, year_of
from hydroplan.planning.water_values.policy import Policy, solve_policies
from hydroplan.planning.year.daily_gains import DailyGains
from hydroplan.planning.year.sample_year import Simulator
from hydroplan.planning.year.sampler import Sampler
from hydroplan.problems import Problem, Setting
from hydroplan.results.dataset import result, variable
from hydroplan.results.statistics import INTERVAL, mean_with_interval

log = logging.getLogger("hydroplan")

_MOST_JOBS = 20
_WEEKS = (-4, -2, -1, 1, 2, 4)
# Each round plans every move anew. A move must save this share of the cost to be worth another.
_MOST_ROUNDS, _WORTH_A_ROUND = 8, 0.001
# The first calendar needs only the shape of the year.
_FIRST_YEARS = 60


def place_jobs(study: Study, jobs: Sequence[Job], crews: int | None, submit: Submit) -> xr.Dataset:
    """Returns the cheapest dates that are found for the `jobs`, their cost together, and the cost of moving each."""
    if not 0 < len(jobs) <= _MOST_JOBS:
        remedy = f"give 1 to {_MOST_JOBS} as [maintenance.NAME] with days in place of from and to"
        raise InputError(
            Problem(
                study.name,
                f"there are {len(jobs) or 'no'} jobs to place",
                remedy,
                f"price one outage with {Setting.UNIT} and {Setting.DAYS}",
            )
        )
    if crews is not None and crews < 1:
        raise refused(Setting.CREWS, crews, "give 1 or more, or leave it out for any number")
    study = study.with_settings(cycle="year")
    days = year_calendar(study.start, "UTC", 24).days
    rules, notes = _rules(study, jobs, crews, days)
    for note in (notes := past_notes(study, date.today()) + notes + calendar_notes(study)):
        log.warning(note)

    year = submit(year_of, study)
    policies = submit(solve_policies, year)
    starts = cheapest_starts(rules, _daily_costs(year, policies, jobs, len(days), crews != 1, submit))
    if starts is None:
        cause = (
            f"is {crews}, and the jobs do not all fit within their dates, beside the maintenance that has dates already"
        )
        raise InputError(Problem(Setting.CREWS, cause, "give more crews", "widen earliest and latest"))

    tasks: dict[tuple[int, ...], Any] = {}

    def profits(first_days: np.ndarray) -> Any:
        if (key := tuple(first_days.tolist())) not in tasks:
            work = [job.placed(days[day].date()) for job, day in zip(jobs, key, strict=False)]
            tasks[key] = submit(profits_with, year, policies, work)
        return tasks[key]

    base = profits(starts[:0])
    for rounds_left in reversed(range(_MOST_ROUNDS)):
        moved = [starts + 7 * weeks * step for step in np.eye(len(jobs), dtype=int) for weeks in _WEEKS]
        own, others = profits(starts), [profits(each) if rules.are_kept(each) else None for each in moved]
        extra = np.array(
            [
                mean_with_interval(own.result() - task.result()) if task else np.full(len(INTERVAL), np.nan)
                for task in with_progress(others, len(others), "Pricing the calendar, and moves of its jobs")
            ]
        )
        cost, savings = mean_with_interval(base.result() - own.result()), -np.nan_to_num(extra[:, 0])
        if not rounds_left or savings.max() <= _WORTH_A_ROUND * abs(cost[0]) + 1:
            break
        starts = moved[savings.argmax()]

    variables = {
        "cost": variable("interval", cost, "money", "profit lost to all the jobs together"),
        "moving_cost": variable("job weeks", extra[:, 0].reshape(len(jobs), -1), "money", "more, if it alone is moved"),
        "profit": variable("", base.result().mean(), "money", "a year, without the jobs"),
    }
    coords = {
        "job": [job.name for job in jobs],
        "start": ("job", days[starts]),
        "end": ("job", days[starts + rules.lengths - 1]),
        "units": ("job", [", ".join(job.units) for job in jobs]),
        "first_allowed": ("job", days[rules.allowed.argmax(1)]),
        "last_allowed": ("job", days[len(days) - 1 - rules.allowed[:, ::-1].argmax(1) + rules.lengths - 1]),
        "day": days,
        "weeks": list(_WEEKS),
        "interval": list(INTERVAL),
    }
    attrs = {"crews": crews or 0, "job_units": [list(job.units) for job in jobs]}
    return result("overhauls", study, variables, coords, notes="\n".join([*study.notes, *notes]), **attrs)


def _rules(study: Study, jobs: Sequence[Job], crews: int | None, days: pd.DatetimeIndex) -> tuple[Rules, list[str]]:
    """Returns the rules, and notes on dates that reach beyond the planned year. Dated maintenance takes a crew too."""
    first, last, dates = days[0].date(), days[-1].date(), days.date
    allowed, notes = [], []
    for job in jobs:
        earliest, latest = job.earliest or first, job.latest or last
        allowed.append((dates >= earliest) & (dates <= min(latest, last) - timedelta(days=job.days - 1)))
        if not allowed[-1].any():
            cause = f"its dates leave no {job.days} days in the planned year, {first} to {last}"
            moving = moving_the_year(job.earliest or latest.replace(month=1, day=1))
            raise InputError(Problem(f"maintenance.{job.name}", cause, "change earliest and latest", moving))
        if earliest < first or latest > last:
            notes.append(
                f"maintenance.{job.name} is kept within the planned year, {first} to {last}. Its dates go beyond."
            )
    taken = sum(
        ((dates >= work.start) & (dates <= work.end) for work in study.plant.maintenance), np.zeros(len(days), int)
    )
    free = np.full(len(days), len(jobs)) if crews is None else np.maximum(crews - taken, 0)
    return Rules(np.array([job.days for job in jobs]), np.array(allowed), free), notes


def _daily_costs(
    year: Any, policies: Any, jobs: Sequence[Job], days: int, may_overlap: bool, submit: Submit
) -> np.ndarray:
    """Returns what each job costs on each day, and what each two cost beyond that, as `cheapest_starts` takes them."""
    pairs = [pair for pair in combinations_with_replacement(range(len(jobs)), 2) if may_overlap or pair[0] == pair[1]]
    tasks = [submit(_mean_daily_loss, year, policies, [jobs[one], jobs[other]]) for one, other in pairs]
    lost = {
        pair: task.result()
        for pair, task in with_progress(zip(pairs, tasks, strict=True), len(pairs), "Pricing each day")
    }
    costs = np.zeros((len(jobs), len(jobs), days))
    for (one, other), both in lost.items():
        costs[one, other] = costs[other, one] = both if one == other else both - lost[one, one] - lost[other, other]
    return costs


def _mean_daily_loss(year: Year, policies: list[Policy], jobs: Sequence[Job]) -> np.ndarray:
    """Returns what each day loses if the units of these jobs are out all year, and the plan is not changed."""
    first, last = year.conditions.calendar.days.date[[0, -1]]
    busy = with_maintenance(year, [Maintenance(job.name, job.units, first, last, job.affects) for job in jobs])
    count = min(year.settings.years, _FIRST_YEARS)
    sampler = Sampler(replace(year, study=year.study.with_settings(years=count)))
    simulators, gains = [Simulator(each, policies) for each in (busy, year)], DailyGains(year, policies)
    no_cause, lost = outage_streams(replace(year.plant, outages={})), []
    for number in range(count):
        draws = sampler.draw(number)
        real, sound = (each.operate(draws, *sampler.outages(number, no_cause)) for each in simulators)
        lost.append(gains.lost(real, sound, draws.level)[0] / draws.spread)
    return np.mean(lost, axis=0)
