"""Reserves in a schedule: the range and the water that they take, and who holds them."""

from dataclasses import dataclass

import numpy as np

from hydroplan.domain.plant.reserves import DOWN, UP
from hydroplan.domain.plant.units import GENERATE, PUMP, unit_minimums, unit_ratings
from hydroplan.planning.day.commitment.fleet import Fleet, Group
from hydroplan.planning.day.commitment.programme import Programme, Term, earlier, negated
from hydroplan.planning.day.commitment.records import Commitment, Deals
from hydroplan.planning.day.commitment.reservoir import limit_by_head
from hydroplan.planning.model.conditions import Conditions
from hydroplan.planning.model.offers import call_income


@dataclass(frozen=True)
class Held:
    mw: np.ndarray  # variables [product, period]
    called: list[Term]  # the stock that calls add


def add_reserves(
    programme: Programme,
    conditions: Conditions,
    fleet: Fleet,
    deals: Deals,
    present: np.ndarray,
    level: np.ndarray,
    start: float,
    owing: float | None,
) -> Held:
    """What is owed must be held, unless `owing` gives what each MW of it gains in an hour."""
    products, hours = conditions.products, conditions.calendar.hours
    prices, owed = deals.reserves(len(products))
    gains = (np.nan_to_num(prices) + call_income(products, deals.prices)) * hours * present
    mw = np.empty(owed.shape, np.int64)
    for j, block in enumerate(products.blocks(conditions.calendar)):
        # A block is on offer only if all of it has a price.
        offered = np.bincount(block, np.isnan(prices[j])) == 0
        amounts = programme.variables(len(offered), offered * products.max_mw[j], np.bincount(block, gains[j]))
        mw[j] = amounts[block]
        if len(due := np.flatnonzero(owed[j])):
            gain, least = gains[j, due] + (owing or 0) * hours[due], owed[j, due] * (owing is None)
            mw[j, due] = programme.variables(len(due), owed[j, due], gain, low=least)

    stopped = _add_standstill(programme, conditions, fleet, level, start) if products.from_standstill.any() else []
    for side in (UP, DOWN):
        for members, running, standing in products.pools(side):
            supply = [term for group in fleet.groups if running[group.units[0]] for term in _range(group, side)]
            supply += [(each, 1.0) for unit, each in stopped if standing[unit]]
            programme.require((mw[members].T, 1), *negated(supply), high=0)

    # At both ends of each interval there is water for the upward reserve, and room for the downward.
    first = np.arange(len(level)) == 0
    for side, sign, bound in ((UP, 1, 0.0), (DOWN, -1, conditions.top)):
        if (sustain := products.sides[side] * products.sustain_hours).any():
            programme.require((mw.T, sustain), (level, -sign), high=bound)
            programme.require((mw.T, sustain), (earlier(level), -sign), high=bound + sign * start * first)
    return Held(mw, _add_calls(programme, conditions, fleet, mw, np.maximum(products.max_mw, owed.max(1))))


def _range(group: Group, side: int) -> list[Term]:
    if (side == UP) == (group.mode == GENERATE):
        return [*group.high, (group.power, -1)]
    return [(group.power, 1), *negated(group.low)]


def _add_standstill(
    programme: Programme, conditions: Conditions, fleet: Fleet, level: np.ndarray, start: float
) -> list[tuple[int, np.ndarray]]:
    """For each kind of unit, one of them, and the MW that those which stand could generate."""
    found, minimums = [], unit_minimums(conditions.scenario)
    for twins in fleet.twins():
        unit, size = twins[0].units[0], len(twins[0].units)
        most = conditions.unit_mw[GENERATE, unit]
        most = most * (most >= minimums[GENERATE, unit])
        mw = programme.variables(len(most), np.inf)
        programme.require((mw, 1), *((each.count, most) for each in twins if each.count is not None), high=size * most)
        if not conditions.plant.short_circuit:
            programme.require((mw, 1), (fleet.active[PUMP], size * most), high=size * most)
        if conditions.gauge.limits_power:
            limit_by_head(programme, conditions, mw, unit, level, start)
        found.append((unit, mw))
    return found


def _add_calls(
    programme: Programme, conditions: Conditions, fleet: Fleet, mw: np.ndarray, most: np.ndarray
) -> list[Term]:
    """A MWh that is called moves a MWh of stock, or the round trip's share of one while the plant only pumps."""
    products, periods = conditions.products, mw.shape[1]
    up, down = products.sides * products.activation
    if not (up - down).any():
        return []
    pumping = programme.variables(periods, 1, whole=True)
    counts = [[(g.count, 1.0) for g in fleet.groups if g.mode == mode and g.count is not None] for mode in range(2)]
    programme.require((pumping, 1), *negated(counts[PUMP]), high=0)
    programme.require((pumping, 1), (fleet.active[GENERATE], 1), high=1)
    programme.require((pumping, 1), (fleet.active[GENERATE], 1), (fleet.active[PUMP], -1), low=0)
    programme.require((fleet.active[GENERATE], 1), *negated(counts[GENERATE]), high=0)
    # `part` is the net call while pumping, and nothing otherwise.
    reach, net = np.abs(up - down) @ most, (mw.T, up - down)
    part = programme.variables(periods, reach, low=-reach)
    for sign in (1, -1):
        programme.require((part, sign), (pumping, -reach), high=0)
        programme.require((part, sign), (net[0], -sign * net[1]), (pumping, reach), high=reach)
    per_mw = conditions.per_mw
    return [(mw.T, np.outer(per_mw[GENERATE], down - up)), (part, per_mw[GENERATE] - per_mw[PUMP])]


def unit_ranges(conditions: Conditions, commitment: Commitment, start: float) -> tuple[np.ndarray, np.ndarray]:
    """The MW by which running units could move [UP or DOWN, unit, period], and stopped ones rise [unit, period]."""
    unit_mw, most, least = commitment.unit_mw, conditions.unit_mw.copy(), unit_minimums(conditions.scenario)[..., None]
    lowest = np.minimum(commitment.level, np.append(start, commitment.level[:-1]))
    by_head = np.outer(unit_ratings(conditions.scenario)[GENERATE], conditions.gauge.power_share(lowest))
    most[GENERATE] = np.minimum(most[GENERATE], by_head)
    above, below = np.maximum([most - unit_mw, unit_mw - least], 0) * (unit_mw > 0)
    free = ~unit_mw.any(0) & (conditions.plant.short_circuit | ~unit_mw[PUMP].any(0))
    standing = most[GENERATE] * free * (conditions.unit_mw[GENERATE] >= least[GENERATE])
    return np.array([above[GENERATE] + below[PUMP], below[GENERATE] + above[PUMP]]), standing


def unit_shares(conditions: Conditions, commitment: Commitment, start: float) -> np.ndarray:
    """The MW that each unit holds, [product, UP or DOWN, unit, period]. Running units come first, in their order."""
    products, held = conditions.products, commitment.reserve_mw
    running, standing = unit_ranges(conditions, commitment, start)
    shape, units = (len(products), *running.shape), running.shape[1]
    may = products.sides.T[:, :, None, None] & products.qualified[:, None, :, None]
    stands = products.from_standstill[:, None, None, None] * np.array([standing, 0 * standing])
    gain = np.broadcast_to(2 + (running > 0) - np.arange(units)[:, None] / units, shape)
    programme = Programme()
    shares = programme.variables(gain.size, (may * (running + stands)).ravel(), gain.ravel()).reshape(shape)
    programme.require((shares.reshape(len(products), -1).T, 1), high=(running + stands.max(0)).ravel())
    programme.require((shares.transpose(0, 1, 3, 2).reshape(-1, units), 1), high=held[:, None].repeat(2, 1).ravel())
    return programme.relaxed()[0][shares].round(6) + 0.0
