"""Bid curves: for each interval, the prices at which each further block of MW pays.

A block is priced at the worth of the water that it moves, with the other intervals' prices as given and the
level as scheduled. Water values fall as the level rises, so the curves are monotone. Start costs are left
out, because an interval's bid cannot know whether the next one will be taken.
"""

import numpy as np

from hydroplan.domain.outages.model import outage_model
from hydroplan.domain.plant.units import GENERATE, PUMP, stock_prices, unit_minimums
from hydroplan.inventory.cycle import Cycle, Sweeper
from hydroplan.inventory.kernel import Chain
from hydroplan.inventory.terms import amended
from hydroplan.planning.day.commitment import Closing
from hydroplan.planning.model.conditions import Conditions
from hydroplan.planning.model.mapping import capacity_laws
from hydroplan.planning.model.policy import stored_worth

# Cells no larger than a tenth of an interval at full power, as far as memory allows.
_CELLS_PER_MOVE = 10
_FEWEST_CELLS, _MOST_VALUES = 400, 5_000_000


def water_values_by_period(conditions: Conditions, prices: np.ndarray, closing: Closing) -> np.ndarray:
    """[period, cell] at each period's end, for the units as one machine."""
    periods, move = (
        len(prices),
        max((conditions.unit_mw.sum(1) * conditions.per_mw).max(), conditions.top / _MOST_VALUES),
    )
    cells = int(max(min(_CELLS_PER_MOVE * conditions.top / move, _MOST_VALUES / periods), _FEWEST_CELLS))
    grid, laws = capacity_laws(conditions, None, outage_model(conditions.scenario.having(outages={})), cells)
    buy, sell = stock_prices(conditions.plant, prices[:, None])
    # What must be done is priced far beyond the day's range, and no further, so that it can still be bid.
    must = 2 * float(np.abs([buy, sell]).max()) + 100
    terms = amended(conditions.terms, inflow=conditions.usable_inflow())
    terms["discount"][-1], terms["holding_cost"][-1] = 1.0, 0.0
    if closing.low == closing.high:
        terms["floor"][-1] = terms["ceiling"][-1] = closing.low
    still = Chain.still(periods)
    cycle = Cycle(grid, buy, np.minimum(sell, buy), laws[PUMP], laws[GENERATE], still, still, terms, must)
    sweeper = Sweeper(cycle, np.arange(periods), dtype=np.float32)
    sweeper.value[:] = closing.water_values[np.arange(cells) * len(closing.water_values) // cells]
    sweeper.sweep()
    reach = max(must, float(np.abs(np.median(closing.water_values))) * 2)
    return np.clip(sweeper.worth[:, 0, 0].astype(float), -reach, reach)


def bid_curves(conditions: Conditions, water_values: np.ndarray, opening_levels: np.ndarray) -> np.ndarray:
    """[price or MW, period, mode, block]. MW are totals, and NaN fills up."""
    plant, minimums = conditions.plant, unit_minimums(conditions.scenario)
    curves = np.full((2, len(water_values), 2, 2 * minimums.shape[1]), np.nan)
    for t, term in enumerate(conditions.terms):
        held = term["retention"] * opening_levels[t] + term["inflow"]
        room = (min(conditions.rules[1, t], conditions.top) - held, held - conditions.rules[0, t])
        for mode, sign in ((PUMP, 1), (GENERATE, -1)):
            most = room[mode] / conditions.per_mw[mode, t]
            if mode == GENERATE and conditions.demand_mw is not None:
                most = min(most, conditions.demand_mw[t])
            mw = _blocks(minimums[mode], conditions.unit_mw[mode, :, t], most)
            levels = held + sign * conditions.per_mw[mode, t] * np.append(0.0, mw)
            worth = np.diff(stored_worth(water_values[t], conditions.top, levels)) / np.diff(levels)
            if mode == PUMP:
                price = np.minimum.accumulate(worth) * plant.round_trip_efficiency - plant.pumping_fee
            else:
                # Where water is a burden, both would pay at some prices; the plant can do only one.
                pumping = np.nan_to_num(curves[0, t, PUMP, 0], nan=-np.inf) + 0.01
                price = np.maximum(np.maximum.accumulate(worth) + plant.generating_cost, pumping)
            price = price.round(2)
            last_at_its_price = np.diff(price, append=np.inf) != 0
            curves[:, t, mode, : last_at_its_price.sum()] = price[last_at_its_price], mw[last_at_its_price]
    return curves


def _blocks(least: np.ndarray, most: np.ndarray, limit: float) -> np.ndarray:
    """Totals that the units can run, up to `limit`: each further unit at its least, then at its most."""
    totals, low, high = set(), 0.0, 0.0
    for unit in np.argsort(-most, kind="stable"):
        if most[unit] >= least[unit] and most[unit] > 0 and low + least[unit] <= limit + 1e-6:
            totals |= {min(high + least[unit], limit), min(high + most[unit], limit)}
            low, high = low + least[unit], high + most[unit]
    return np.array(sorted({round(total, 6) for total in totals if total > 1e-3}))
