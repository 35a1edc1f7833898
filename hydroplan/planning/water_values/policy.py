"""The solved year: critical levels for every period, and water values for every midnight."""

import logging
from dataclasses import dataclass

import numpy as np

from hydroplan.domain.outages.model import OutageModel
from hydroplan.domain.time.calendar import Calendar
from hydroplan.inventory.cycle import Convergence, Sweeper
from hydroplan.planning.water_values.mapping import Year, cycle_of

log = logging.getLogger("hydroplan")

# Of the mean price: about the ten cents per MWh below which no decision changes profit.
_TOLERANCE = 1e-3
_MOST_YEARS = 30
# Halves of the year are swept side by side. More parts would each add their own run-in.
_PARTS = 2
_CYCLE_DAYS = {"week": 7, "day": 1}


@dataclass(frozen=True, eq=False)
class Policy:
    """The critical levels and water values that solve a year."""

    outages: OutageModel  # the states that it knows
    step_levels: np.ndarray  # [first or last step, mode, period, outage state, price state]
    water_values: np.ndarray  # [day, outage state, price state, level], at the day's end
    convergence: Convergence
    starts: np.ndarray  # what a solve of a like year needs to start from this one

    @property
    def levels(self) -> np.ndarray:
        """The critical levels of the first step, [mode, period, outage state, price state].

        The plant pumps up to one, and generates down to the other.
        """
        return self.step_levels[0]


def solve_policy(
    year: Year, outages: OutageModel | None = None, like: tuple[Policy, np.ndarray] | None = None
) -> Policy:
    """Returns the year's policy, by value iteration: the year is swept backwards until its water values settle.

    `outages` replaces the scenario's. `like` gives the policy of a similar year to start from, and marks the only
    periods in which that year differs.
    """
    conditions, outages = year.conditions, outages or year.outages
    calendar, settings = conditions.calendar, year.settings
    cycle = cycle_of(year, outages)
    days = _cycle_days(calendar, settings.cycle)
    bounds = calendar.bounds[days.start : days.stop + 1]
    sweeper = Sweeper(cycle.part(slice(bounds[0], bounds[-1])), bounds[1:] - bounds[0] - 1, dtype=np.float32)
    sweeper.value[:] = cycle.buy_price.mean()
    if like:
        similar, changed = like
        sweeper.start_from(similar.step_levels, similar.water_values, similar.starts, changed)
    # A shorter cycle changes less from one sweep to the next, however far it still has to go.
    share = len(days) / len(calendar.days)
    convergence = sweeper.converge(_TOLERANCE * share, round(_MOST_YEARS / share), _PARTS if share == 1 else 1)
    if not convergence.converged:
        log.warning(
            f"Water values still change by {convergence.change:.3g} per MWh after {_MOST_YEARS} years, so the plan "
            "is approximate. That happens when water can hardly be moved, or a limit can never be met."
        )

    levels, water_values = sweeper.levels, sweeper.worth
    if share < 1:
        day = (np.arange(len(calendar.days)) - days.start) % len(days)
        period = bounds[day[calendar.day]] - bounds[0] + calendar.clock_hour // settings.period_hours
        levels, water_values = levels[:, :, period], water_values[day]
    return Policy(outages, levels, water_values, convergence, np.array(sweeper.starts))


def _cycle_days(calendar: Calendar, cycle: str) -> range:
    """Returns the days that stand for the cycle: the year, or its first week or day without a clock change."""
    if cycle == "year":
        return range(len(calendar.days))
    length = _CYCLE_DAYS[cycle]
    plain = np.diff(calendar.edges[calendar.bounds]) == 24
    first = next(day for day in range(len(plain)) if plain[day : day + length].all())
    return range(first, first + length)


def stored_worth(water_values: np.ndarray, top: float, level: np.ndarray | float) -> np.ndarray:
    """Returns the worth of all the water below `level`, from its marginal values by cell."""
    cell = top / len(water_values)
    below = np.subtract.outer(level, cell * np.arange(len(water_values))).clip(0, cell)
    return (below * water_values).sum(-1)
