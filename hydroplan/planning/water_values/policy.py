"""The solved year: critical levels for every period, and water values for every midnight."""

import logging
from dataclasses import dataclass, replace

import numpy as np

from hydroplan.domain.outages.model import OutageModel, outage_model
from hydroplan.domain.time.calendar import Calendar
from hydroplan.inventory.cycle import Convergence, Sweeper
from hydroplan.planning.water_values.mapping import Stock, Year, cycle_of

log = logging.getLogger("hydroplan")

# Of the mean price: about the ten cents per MWh below which no decision changes profit.
_TOLERANCE = 1e-3
_MOST_YEARS = 30
# Halves of the year are swept side by side. More parts would each add their own run-in.
_PARTS = 2
_CYCLE_DAYS = {"week": 7, "day": 1}


@dataclass(frozen=True, eq=False)
class Policy:
    """The critical levels and water values that solve the year of one stock."""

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


def solve_policies(year: Year, expect_outages: bool = True) -> list[Policy]:
    """Returns the policy of each stock, which may be made as if no unit ever failed."""
    stocks = year.stocks
    if not expect_outages:
        stocks = [replace(each, outages=outage_model(replace(each.station.plant, outages={}))) for each in stocks]
    return [solve_policy(year, stock) for stock in stocks]


def solve_policy(year: Year, stock: Stock, like: tuple[Policy, np.ndarray] | None = None) -> Policy:
    """Returns a stock's policy, by value iteration: the year is swept backwards until its water values settle.

    `like` gives the policy of a similar year to start from, and marks the only periods in which that year differs.
    """
    calendar, settings, reservoir = year.conditions.calendar, year.settings, stock.station.reservoir
    cycle = cycle_of(year, stock)
    days = _cycle_days(calendar, settings.cycle)
    bounds = calendar.bounds[days.start : days.stop + 1]
    sweeper = Sweeper(cycle.part(slice(bounds[0], bounds[-1])), bounds[1:] - bounds[0] - 1, dtype=np.float32)
    sweeper.value[:] = cycle.buy_price.mean() if reservoir.units else 0.0
    if like:
        similar, changed = like
        sweeper.start_from(similar.step_levels, similar.water_values, similar.starts, changed)
    # A shorter cycle changes less from one sweep to the next, however far it still has to go.
    share = len(days) / len(calendar.days)
    tolerance = _TOLERANCE * share
    if reservoir.name and not reservoir.units:
        # Its MWh are only nominal. Each is as much water as many MWh of the station with the highest head.
        mwh_per_m3 = year.plant.links.mwh_per_m3
        tolerance *= mwh_per_m3.max() / mwh_per_m3[year.plant.reservoir_names.index(reservoir.name)]
    convergence = sweeper.converge(tolerance, round(_MOST_YEARS / share), _PARTS if share == 1 else 1)
    if not convergence.converged:
        whose = f" of {reservoir.name}" if reservoir.name else ""
        log.warning(
            f"Water values{whose} still change by {convergence.change:.3g} per MWh after {_MOST_YEARS} years, so the "
            "plan is approximate. That happens when water can hardly be moved, or a limit can never be met."
        )

    levels, water_values = sweeper.levels, sweeper.worth
    if share < 1:
        day = (np.arange(len(calendar.days)) - days.start) % len(days)
        period = bounds[day[calendar.day]] - bounds[0] + calendar.clock_hour // settings.period_hours
        levels, water_values = levels[:, :, period], water_values[day]
    return Policy(stock.outages, levels, water_values, convergence, np.array(sweeper.starts))


def _cycle_days(calendar: Calendar, cycle: str) -> range:
    """Returns the days that stand for the cycle: the year, or its first week or day without a clock change."""
    if cycle == "year":
        return range(len(calendar.days))
    length = _CYCLE_DAYS[cycle]
    plain = np.diff(calendar.edges[calendar.bounds]) == 24
    first = next(day for day in range(len(plain)) if plain[day : day + length].all())
    return range(first, first + length)
