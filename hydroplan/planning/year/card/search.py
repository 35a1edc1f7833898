"""The rules of a daily card, found by coordinate search on sample years.

A rule has four figures: a price and a level for pumping, and the same for generating. All rules start out the same,
with prices on either side of the day's mean and the whole reservoir in use. Each figure in turn then moves up or down
for as long as the season's profit rises, first in large steps and then in small ones.

Rules read from the water values earn several per cent less, as those values do not know the mean price of the day.
"""

from dataclasses import replace
from itertools import product

import numpy as np

from hydroplan.domain.plant.units import GENERATE, PUMP
from hydroplan.inventory.jit import compiled
from hydroplan.planning.water_values.mapping import Year
from hydroplan.planning.year.card.layouts import places, reference_prices
from hydroplan.planning.year.sampler import Sampler

# With these each rule meets some 200 days or more.
_YEARS = 8
#: The two figures of a rule, for each mode.
_PRICE, _LEVEL = range(2)
#: The steps of a price and of a level in each round, in per cent. Levels stay multiples of five.
_STEPS = ((10, 20), (5, 10), (2, 5))
# A move must gain this share of the season's profit, so that figures which hardly matter stay plain.
_LEAST_GAIN = 1e-4
#: What the search knows of a period. Energies are in per cent of full.
_SHARE, _BUYING, _SELLING, _MOST_BOUGHT, _MOST_SOLD, _INFLOW, _FLOOR, _CEILING = range(8)


def searched_rules(year: Year, rows: np.ndarray, capacities: np.ndarray, least_mean: float) -> np.ndarray:
    """Returns the rules in whole per cent, [price or level, outage state, row, mode].

    `capacities` [outage state, mode] are the shares of the plant's power that are left.
    """
    row, periods = rows[places(year.conditions, "daily")], _sample_periods(year, least_mean)
    one_way = year.plant.round_trip_efficiency**0.5
    rules = np.empty((2, len(capacities), rows.max() + 1, 2))
    rules[_PRICE], rules[_LEVEL] = (round(100 * one_way), round(100 / one_way)), (100, 0)
    for season in np.unique(rows.reshape(12, -1), axis=0):
        these = np.isin(row, season)
        own_periods, own_row = periods[these], row[these]
        whole_plant = rules[:, 0].copy()
        _improve(whole_plant, own_periods, own_row, capacities[0], _STEPS)
        for state, left in enumerate(capacities):
            own = whole_plant.copy()
            if state and left.any():
                _improve(own, own_periods, own_row, left, _STEPS[1:2])
            rules[:, state, season] = own[:, season]
    return rules


def _sample_periods(year: Year, least_mean: float) -> np.ndarray:
    """Returns the sample years to search on, [period, figure, sample year].

    They have a seed of their own, so that the card is later tried on years that it has not seen.
    """
    study = year.study.with_settings(years=_YEARS, seed=year.settings.seed + 1)
    sampler, calendar = Sampler(replace(year, study=study)), year.conditions.calendar
    per_cent = 100 / year.plant.gauge.capacity_mwh
    years = []
    for number in range(_YEARS):
        draws = sampler.draw(number)
        (station,) = year.conditions.with_terms(draws.terms).with_demand(draws.demand_mw).stations
        share = 100 * draws.prices / reference_prices(calendar, draws.prices, "daily", least_mean)[calendar.day]
        water = per_cent * np.array([station.terms[name] for name in ("inflow", "floor", "ceiling")])
        water[1:] = np.minimum(water[1:], 100)
        years.append([share, *station.stock_prices(draws.prices), *per_cent * station.stock_limits(), *water])
    return np.array(years, np.float32).T


def _improve(
    rules: np.ndarray, periods: np.ndarray, row: np.ndarray, left: np.ndarray, steps: tuple[tuple[int, int], ...]
) -> None:
    """Moves the figures of `rules` [price or level, row, mode] in place, while that raises the profit."""
    periods = np.ascontiguousarray(periods)
    left_over = float(periods[:, _SELLING].mean())
    best = _profit(rules, periods, row, left, left_over)
    for step, number, mode, figure in product(steps, np.unique(row), (PUMP, GENERATE), (_PRICE, _LEVEL)):
        for move in (step[figure], -step[figure]):
            start = kept = rules[figure, number, mode]
            while True:
                rules[figure, number, mode] = kept + move
                prices, levels = rules[:, number]
                allowed = prices[PUMP] <= prices[GENERATE] and 0 <= levels[mode] <= 100
                profit = _profit(rules, periods, row, left, left_over) if allowed else -np.inf
                if profit <= best + _LEAST_GAIN * abs(best):
                    break
                best, kept = profit, kept + move
            rules[figure, number, mode] = kept
            if kept != start:
                break


@compiled
def _profit(rules: np.ndarray, periods: np.ndarray, row: np.ndarray, left: np.ndarray, left_over: float) -> float:
    """Returns what the rules earn from half full, with the water gained counted at the price `left_over`.

    The sample years run side by side, which is several times faster than one after another.
    """
    level, cash = np.full(_YEARS, 50, np.float32), np.zeros(_YEARS, np.float32)
    figures, zero, full = rules.astype(np.float32), np.float32(0), np.float32(100)
    pump_left, generate_left = np.float32(left[PUMP]), np.float32(left[GENERATE])
    for t in range(len(row)):
        pump_below, generate_above = figures[_PRICE, row[t], PUMP], figures[_PRICE, row[t], GENERATE]
        up_to, down_to = figures[_LEVEL, row[t], PUMP], figures[_LEVEL, row[t], GENERATE]
        for y in range(_YEARS):
            held = level[y] + periods[t, _INFLOW, y]
            aim = max(held, up_to if periods[t, _SHARE, y] < pump_below else zero)
            aim = min(aim, down_to if periods[t, _SHARE, y] > generate_above else full)
            aim = min(max(aim, periods[t, _FLOOR, y]), periods[t, _CEILING, y])
            bought = min(max(aim - held, zero), pump_left * periods[t, _MOST_BOUGHT, y])
            sold = min(max(held - aim, zero), generate_left * periods[t, _MOST_SOLD, y])
            cash[y] += sold * periods[t, _SELLING, y] - bought * periods[t, _BUYING, y]
            level[y] = min(held + bought - sold, full)
    total = 0.0
    for y in range(_YEARS):
        total += cash[y] + left_over * (level[y] - 50)
    return total
