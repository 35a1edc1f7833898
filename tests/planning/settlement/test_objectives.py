"""Each optimiser has an objective of its own. On random plants and prices, it must be what the ledger pays."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hydroplan.domain.plant.state import settled_state
from hydroplan.domain.plant.units import GENERATE, PUMP
from hydroplan.domain.time.calendar import days_calendar
from hydroplan.inventory.trading import BOUGHT, SOLD
from hydroplan.planning.commitment.commit import commit
from hydroplan.planning.commitment.records import at_any_level
from hydroplan.planning.conditions import alone, known_conditions
from hydroplan.planning.dispatch.curve_steps import BARRED, best_gains
from hydroplan.planning.dispatch.dispatcher import Dispatcher, Stages
from hydroplan.planning.dispatch.on_paths import PathDispatch
from hydroplan.planning.dispatch.station_dispatch import StationDispatch
from hydroplan.planning.history.perfect_foresight import perfect_foresight
from hydroplan.planning.settlement.auctions import Auctions
from hydroplan.planning.settlement.ledger import Ledger
from hydroplan.planning.settlement.operation import HeldReserves, Operation
from hydroplan.scenario.resolve import resolve
from tests import plants

PERIODS, UNIT_MW, WATER_VALUE = 6, 50, 70.0
STOPPED = settled_state(400.0, np.zeros((2, 2), bool))


def by_period(low, high):
    return st.lists(st.integers(low, high), min_size=PERIODS, max_size=PERIODS).map(lambda each: np.array(each, float))


def sometimes(low, high):
    return st.just(0.0) | st.floats(low, high)


PRICES = by_period(5, 200)


@st.composite
def conditions(draw, real_units=False, reserves=False):
    """Two units, with costs that differ from period to period. The curve is one that needs no hull."""
    unit = dict(plants.UNIT)
    if draw(st.booleans()):
        unit["generate_curve"] = [[0, 0.92], [40, 0.92], [50, 0.88]]
    if real_units:
        unit |= {"generate_min_mw": 15, "pump_min_mw": 30, "start_cost": draw(sometimes(10, 400))}
    product = {"direction": draw(st.sampled_from(["up", "down", "both"])), "max_mw": 10, "block_hours": 1}
    product |= {"activation": draw(sometimes(0.05, 0.3)), "activation_premium": draw(sometimes(1, 30))}
    scenario = plants.scenario(
        units={"A": unit, "B": unit},
        plant={"round_trip_efficiency": draw(st.floats(0.6, 0.9))},
        reservoir={"holding_cost_per_day": draw(sometimes(1, 20))},
        market={"price_impact": draw(sometimes(5, 60)), "retrade_cost": draw(st.floats(1, 40))},
        reserves={"r": product} if reserves else {},
    )
    day = days_calendar("2027-01-04", 1, "Europe/Berlin", minutes=draw(st.sampled_from([30, 60])))
    found = known_conditions(resolve(scenario), day.part(slice(PERIODS)))[0]
    return alone(replace(found.stations[0], costs=np.array([draw(by_period(0, 8)), draw(by_period(0, 4))])))


def chord_error(conditions, step_mw):
    """A straight line across a step overstates the cost of impact by at most this."""
    return conditions.market.impact_per_mw * step_mw**2 / 4 * conditions.calendar.hours.sum() + 1e-3


def trade(settlement):
    """The lines that the prices of steps stand for. Holding costs enter the inventory model on their own."""
    return sum(line for name, line in settlement.lines.items() if name != "holding_costs").sum()


@settings(max_examples=40)
@given(conditions(), PRICES)
def test_the_steps_of_the_inventory_model_and_the_dispatch(conditions, prices):
    dispatcher = StationDispatch(conditions.stations[0])
    day = Stages(np.array([0, PERIODS]), [np.full((1, 1), WATER_VALUE, np.float32)], [np.zeros(1, int)])
    operation = Dispatcher(conditions).by_stages(Auctions(prices), day)
    added = np.diff(operation.level[0], prepend=STOPPED.level)

    moved = np.array([added, -added]).clip(0)
    by_step = np.diff(np.minimum(dispatcher.step_limits(), moved[..., None]), prepend=0)
    bought, sold = (dispatcher.step_prices(prices[:, None])[..., 0] * by_step).sum((1, 2))
    settled = trade(Ledger(conditions).settle(Auctions(prices), operation))
    assert -1e-3 <= settled - (sold - bought) <= chord_error(conditions, 2 * UNIT_MW)


@settings(max_examples=40)
@given(conditions(), by_period(50, 200), by_period(-100, 100))
def test_the_steps_of_the_bidder_against_a_position(conditions, prices, sold_mw):
    """Prices exceed the cost of retrading. Below it, pumping and generating in turn would pay, and steps are a hull."""
    dispatch = PathDispatch(conditions, [STOPPED])
    runs = dispatch.run(prices[None], [np.full((1, 1), WATER_VALUE, np.float32)], sold_mw[None, None])
    step_prices, sizes = dispatch.curves[0].steps(prices, sold_mw)
    half = len(sizes) // 2

    def along(steps, stock):
        return (step_prices[steps] * np.diff(np.minimum(sizes[steps].cumsum(0), stock), axis=0, prepend=0)).sum()

    objective = along(slice(half, None), runs.flows[0, SOLD]) - along(slice(half - 1, None, -1), runs.flows[0, BOUGHT])
    idle = Operation(np.zeros((1, 2, PERIODS)), np.zeros((1, PERIODS)), np.zeros((1, PERIODS)))
    settled = trade(runs.settlement) - trade(Ledger(conditions).settle(Auctions(prices, sold_mw), idle))
    assert -1e-3 <= settled - objective <= chord_error(conditions, 2 * UNIT_MW)


@settings(max_examples=20)
@given(conditions(reserves=True), PRICES)
def test_the_choice_of_reserves(conditions, prices):
    """With water worth nothing, a set of reserves gains what its best point is paid in each period."""
    held_mw, reserve_prices = np.full((1, PERIODS), 10.0), prices[None] / 7
    curve, hours = PathDispatch(conditions, [STOPPED], held_mw).curves[0], conditions.calendar.hours
    per_mw = (reserve_prices + conditions.products.call_income(prices)) * hours
    rows, periods, nothing = curve.periods.row[:, None].copy(), np.arange(PERIODS), np.zeros(PERIODS)
    book = curve.book
    gains = best_gains(book.table, book.held, rows, periods, curve.periods, curve.rates, prices, nothing, per_mw)

    ledger, paid = Ledger(conditions, np.arange(PERIODS + 1)), []
    for point in book.table[rows[0, 0]]:
        if not point[BARRED]:
            mw = np.outer(point[[PUMP, GENERATE]], np.ones(PERIODS))
            operation = Operation(
                mw[None], nothing[None], nothing[None], reserves=HeldReserves(held_mw, 0 * held_mw, held_mw)
            )
            paid.append(ledger.settle(Auctions(prices, reserve_prices=reserve_prices), operation).profit)
    np.testing.assert_allclose(gains[:, 0], np.max(paid, axis=0), atol=1e-6)


@settings(max_examples=30)
@given(conditions(real_units=True, reserves=True), PRICES, st.none() | by_period(-100, 100), st.booleans())
def test_the_commitment(conditions, prices, sold_mw, owes):
    reserve_prices, owed = (None, np.full((1, PERIODS), 5.0)) if owes else (prices[None] / 3, None)
    auctions = Auctions(prices, sold_mw, reserve_prices, owed)
    done = commit(conditions, auctions, [STOPPED], at_any_level(conditions.plant, [np.full(1, WATER_VALUE)]), 60)
    settlement = Ledger(conditions).settle(auctions, done.operation(auctions))
    # Closing water values already allow for the last period's holding cost.
    water = (
        WATER_VALUE * (done.level[0, -1] - STOPPED.level) + conditions.terms[0]["holding_cost"][-1] * done.level[0, -1]
    )
    assert -0.01 <= settlement.profit.item() + water - done.gain <= chord_error(conditions, 2 * UNIT_MW / 16) + 0.01


@settings(max_examples=30)
@given(conditions(real_units=True) | conditions(reserves=True), PRICES)
def test_perfect_foresight(conditions, prices):
    auctions = Auctions(prices, reserve_prices=prices[None] / 30 if conditions.products else None)
    best = perfect_foresight(conditions, auctions, np.full((1, PERIODS), STOPPED.level))
    settlement = Ledger(conditions).settle(auctions, best.operation)
    # The programme charges impact on each mode apart, where an interval is shared between them.
    shared = 2 * conditions.market.impact_per_mw * best.operation.mw.prod(0) @ conditions.calendar.hours
    assert settlement.profit.item() - shared == pytest.approx(best.objective, abs=chord_error(conditions, 100 / 8))
