"""Reserves in a schedule: the range and the water that they take, and who holds them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hydroplan.domain.market.reserves import DOWN, UP
from hydroplan.domain.plant.state import State
from hydroplan.domain.plant.units import GENERATE, PUMP
from hydroplan.linear.highs import Turn
from hydroplan.linear.programme import Programme, Term, earlier, negated
from hydroplan.planning.commitment.fleet import TRICKLE_MW, Fleet, Group
from hydroplan.planning.commitment.records import StationSchedule
from hydroplan.planning.commitment.reservoir import limit_by_head, load_limits
from hydroplan.planning.conditions import Conditions
from hydroplan.planning.settlement.auctions import Auctions
from hydroplan.planning.station import Station

# In sharing out reserves, what a MW counts for beside the 1 for being on a unit that runs: being held at all comes
# before that, and staying where it was comes after. Last, the first unit is preferred.
_HOLDING, _MOVING, _FIRST = 20, 0.3, 1e-3
# Lots this small are left to rounding, which spares the search.
_FINE_LOT_MW = 0.1


@dataclass(frozen=True, eq=False)
class Held:
    """The variables of the reserves."""

    mw: np.ndarray  # [product, period]
    station_mw: dict[int, np.ndarray]  # the same, by the number of each station that can hold any
    called: dict[int, list[Term]]  # the stock that calls add at each of them


def add_reserves(
    programme: Programme,
    conditions: Conditions,
    fleets: Sequence[Fleet],
    auctions: Auctions,
    present: np.ndarray,
    levels: Sequence[np.ndarray],
    opening: Sequence[State],
    owing: float | None,
) -> Held:
    """Adds the reserves that are owed or can be sold.

    What is owed must be held, unless `owing` gives the penalty for each MW that is missing for an hour.
    """
    products, hours = conditions.products, conditions.calendar.hours
    prices, owed = auctions.reserves(len(products))
    gains = (np.nan_to_num(prices) + products.call_income(auctions.prices)) * hours * present
    mw, most = np.empty(owed.shape, np.int64), owed.copy()
    for j, block in enumerate(products.blocks(conditions.calendar)):
        # A block is on offer only if all of it has a price.
        offered = np.bincount(block, np.isnan(prices[j])) == 0
        amounts = programme.variables(len(offered), offered * products.max_mw[j], np.bincount(block, gains[j]))
        if (lot := conditions.market.exchange.reserve_lot_mw) > _FINE_LOT_MW:
            lots = programme.variables(len(offered), offered * (products.max_mw[j] // lot), whole=True, turn=Turn.LAST)
            programme.require("reserves in whole lots", (amounts, 1), (lots, -lot), low=0, high=0)
        mw[j] = amounts[block]
        most[j] += offered[block] * products.max_mw[j]
        if len(due := np.flatnonzero(owed[j])):
            least, relief = owed[j, due] * (owing is None), (owing or 0) * hours[due]
            mw[j, due] = programme.variables(len(due), owed[j, due], gains[j, due], low=least, penalty=-relief)
            # What counts is the MW that are missing, so that the search's gap is a share of those.
            programme.variables(1, 1, low=1, penalty=relief @ owed[j, due])

    holders = [number for number, station in enumerate(conditions.stations) if station.products]
    station_mw = dict.fromkeys(holders, mw)
    if len(holders) > 1:
        # Within a block, a reserve may move from one station to another.
        station_mw = {number: programme.variables(mw.size, most.ravel()).reshape(mw.shape) for number in holders}
        shares = [(own.ravel(), 1) for own in station_mw.values()]
        programme.require("reserves by station", *shares, (mw.ravel(), -1), low=0, high=0)
    called = {
        n: _hold(programme, conditions.stations[n], fleets[n], own, most, levels[n], opening[n].level)
        for n, own in station_mw.items()
    }
    return Held(mw, station_mw, called)


def _hold(
    programme: Programme,
    station: Station,
    fleet: Fleet,
    mw: np.ndarray,
    most: np.ndarray,
    level: np.ndarray,
    start: float,
) -> list[Term]:
    """Keeps range, water and room at one station for its reserves `mw`. Returns the stock that calls on them add."""
    products = station.products
    stopped = _add_standstill(programme, station, fleet, level, start) if products.from_standstill.any() else []
    up, down = products.sides * products.activation
    called: list[Term] = []
    if not station.plant.short_circuit:
        parts = _by_mode(programme, station, fleet, fleet.active[PUMP], mw, most)
        if station.plant.changeover_hours:
            _keep_mode(programme, station, parts[PUMP], mw)
        for mode, part in enumerate(parts):
            groups = [group for group in fleet.groups if group.mode == mode]
            _add_pools(programme, station, groups, stopped if mode == GENERATE else [], part)
            _add_whole_units(programme, station, groups, fleet.active[mode], part, most)
    else:
        _add_pools(programme, station, fleet.groups, stopped, mw)
    if (up - down).any():
        if station.plant.short_circuit:
            parts = _by_mode(programme, station, fleet, _only_pumping(programme, fleet), mw, most)
        # A MWh that is called moves a MWh of stock, or the round trip's share of one while the plant only pumps.
        called = [(part.T, np.outer(per_mw, down - up)) for part, per_mw in zip(parts, station.per_mw, strict=True)]

    # At both ends of each interval there is water for the upward reserve, and room for the downward.
    first = np.arange(len(level)) == 0
    for side, sign, bound in ((UP, 1, 0.0), (DOWN, -1, station.capacity_mwh)):
        if (sustain := products.sides[side] * products.sustain_hours).any():
            programme.require("water and room for reserves", (mw.T, sustain), (level, -sign), high=bound)
            programme.require(
                "water and room for reserves",
                (mw.T, sustain),
                (earlier(level), -sign),
                high=bound + sign * start * first,
            )
    return called


def _by_mode(
    programme: Programme, station: Station, fleet: Fleet, pumping: np.ndarray, mw: np.ndarray, most: np.ndarray
) -> np.ndarray:
    """Returns variables for the reserves `mw` while the plant is `pumping`, and otherwise, [mode, product, period].

    If the two shared one sum, the relaxation would hold all of a reserve by pumping and generating a little at once.
    """
    parts = programme.variables(2 * mw.size, np.tile(most.ravel(), 2)).reshape(2, *mw.shape)
    for j, standing in enumerate(station.products.from_standstill):
        programme.require("reserves by mode", (parts[:, j].T, 1), (mw[j], -1), low=0, high=0)
        programme.require("reserves while pumping", (parts[PUMP, j], 1), (pumping, -most[j]), high=0)
        if standing:
            programme.require("reserves while not pumping", (parts[GENERATE, j], 1), (pumping, most[j]), high=most[j])
        else:
            programme.require(
                "reserves while generating", (parts[GENERATE, j], 1), (fleet.active[GENERATE], -most[j]), high=0
            )
    return parts


def _keep_mode(programme: Programme, station: Station, pumping: np.ndarray, mw: np.ndarray) -> None:
    """Gives a block of spinning reserve one mode, since no unit runs in the pause. This only helps the search."""
    same = (np.diff(mw) == 0) & ~station.products.from_standstill[:, None]
    programme.require(
        "one mode for a block of spinning reserve",
        (pumping[:, 1:][same], 1),
        (pumping[:, :-1][same], -1),
        low=0,
        high=0,
    )


def _only_pumping(programme: Programme, fleet: Fleet) -> np.ndarray:
    pumping = programme.variables(len(fleet.active[PUMP]), 1)
    programme.require("only pumping", (pumping, 1), (fleet.active[PUMP], -1), high=0)
    programme.require("only pumping", (pumping, 1), (fleet.active[GENERATE], 1), high=1)
    programme.require("only pumping", (pumping, 1), (fleet.active[GENERATE], 1), (fleet.active[PUMP], -1), low=0)
    return pumping


def _add_pools(
    programme: Programme,
    station: Station,
    groups: list[Group],
    stopped: list[tuple[int, np.ndarray]],
    mw: np.ndarray,
) -> None:
    for side in (UP, DOWN):
        for members, running, standing in station.products.pools(side):
            supply = [term for group in groups if running[group.units[0]] for term in _range(group, side)]
            supply += [(each, 1.0) for unit, each in stopped if standing[unit]]
            programme.require("range for reserves", (mw[members].T, 1), *negated(supply), high=0)


def _add_whole_units(
    programme: Programme,
    station: Station,
    groups: list[Group],
    active: np.ndarray,
    mw: np.ndarray,
    most: np.ndarray,
) -> None:
    """Tightens the relaxation: where spinning reserve needs 1.7 units, the second adds only 0.7 of its range."""
    products, minimums = station.products, station.plant.min_mw
    ranges = [np.maximum(station.unit_mw[g.mode, g.units[0]] - minimums[g.mode, g.units[0]], 0) for g in groups]
    if not np.any(ranges):
        return
    takes = products.sides.sum(0) * ~products.from_standstill
    widest, wanted = np.maximum(np.max(ranges, axis=0), TRICKLE_MW), takes @ most
    full, rest = np.divmod(wanted, widest)
    counts = [(g.count, -np.minimum(rest, own)) for g, own in zip(groups, ranges, strict=True) if g.count is not None]
    programme.require("whole units for reserves", (mw.T, takes), *counts, (active, -full * (widest - rest)), high=0)


def _range(group: Group, side: int) -> list[Term]:
    if (side == UP) == (group.mode == GENERATE):
        return [*group.high, (group.power, -1)]
    return [(group.power, 1), *negated(group.low)]


def _add_standstill(
    programme: Programme, station: Station, fleet: Fleet, level: np.ndarray, start: float
) -> list[tuple[int, np.ndarray]]:
    """Returns, for each kind of unit, one of them and a variable for the MW that those which stand could generate."""
    found, minimums = [], station.plant.min_mw
    for twins in fleet.twins():
        unit, size = twins[0].units[0], len(twins[0].units)
        most = station.unit_mw[GENERATE, unit]
        most = most * (most >= minimums[GENERATE, unit])
        mw = programme.variables(len(most), np.inf)
        programme.require(
            "reserve from standstill",
            (mw, 1),
            *((each.count, most) for each in twins if each.count is not None),
            high=size * most,
        )
        if not station.plant.short_circuit:
            programme.require(
                "no reserve from standstill while pumping", (mw, 1), (fleet.active[PUMP], size * most), high=size * most
            )
        if station.gauge.limits_power:
            limit_by_head(programme, station, mw, unit, level, start)
        found.append((unit, mw))
    return found


def unit_ranges(station: Station, schedule: StationSchedule, start: float) -> tuple[np.ndarray, np.ndarray]:
    """Returns how far running units could move [UP or DOWN, unit, period], and stopped ones rise [unit, period]."""
    unit_mw, (least, most) = schedule.unit_mw, load_limits(station, schedule.level, start)
    above, below = np.maximum([most - unit_mw, unit_mw - least], 0) * (unit_mw > 0)
    free = ~unit_mw.any(0) & (station.plant.short_circuit | ~unit_mw[PUMP].any(0))
    standing = most[GENERATE] * free * (station.unit_mw[GENERATE] >= least[GENERATE])
    return np.array([above[GENERATE] + below[PUMP], below[GENERATE] + above[PUMP]]), standing


def unit_shares(station: Station, schedule: StationSchedule, start: float) -> np.ndarray:
    """Returns the MW that each unit holds, [product, UP or DOWN, unit, period], moving shares as little as it can."""
    products, held = station.products, schedule.reserve_mw
    running, standing = unit_ranges(station, schedule, start)
    shape, units = (len(products), *running.shape), running.shape[1]
    may = products.sides.T[:, :, None, None] & products.qualified[:, None, :, None]
    stands = products.from_standstill[:, None, None, None] * np.array([standing, 0 * standing])
    gain = np.broadcast_to(_HOLDING + (running > 0) - _FIRST * np.arange(units)[:, None] / units, shape)
    programme = Programme()
    shares = programme.variables(gain.size, (may * (running + stands)).ravel(), gain.ravel()).reshape(shape)
    programme.require(
        "each unit's range", (shares.reshape(len(products), -1).T, 1), high=(running + stands.max(0)).ravel()
    )
    programme.require(
        "each reserve's total",
        (shares.transpose(0, 1, 3, 2).reshape(-1, units), 1),
        high=held[:, None].repeat(2, 1).ravel(),
    )
    now, before = shares[..., 1:].ravel(), shares[..., :-1].ravel()
    programme.require(
        "shares that move", (now, 1), (before, -1), (programme.variables(len(now), np.inf, -_MOVING), -1), high=0
    )
    return programme.relaxed().values[shares].round(6) + 0.0
