"""The ledger, against sums made by hand."""

import numpy as np
import pytest

from hydroplan.domain.time.calendar import days_calendar
from hydroplan.planning.conditions import known_conditions
from hydroplan.planning.settlement.auctions import Auctions
from hydroplan.planning.settlement.ledger import Ledger
from hydroplan.planning.settlement.operation import HeldReserves, Operation
from hydroplan.scenario.resolve import resolve
from tests import plants

UNITS = {
    "small": {"generate_mw": 20, "pump_mw": 20, "start_cost": 7},
    "large": {"generate_mw": 80, "pump_mw": 80, "start_cost": 100},
}


def half_hours(count, **changes):
    calendar = days_calendar("2027-01-04", 1, "Europe/Berlin", minutes=30).part(slice(count))
    return known_conditions(resolve(plants.scenario(units=UNITS, **changes)), calendar)[0]


def test_every_line_of_two_half_hours():
    conditions = half_hours(
        2,
        plant={"pumping_fee": 3, "generating_cost": 2},
        market={"price_impact": 10, "retrade_cost": 20, "imbalance_charge": 50},
        reservoir={"holding_cost_per_day": 0.48},
        reserves={
            "up": {"direction": "up", "max_mw": 10, "activation": 0.1, "activation_premium": 5, "shortfall_charge": 40}
        },
    )
    reserves = HeldReserves(np.array([[10.0, 6]]), np.array([[0.0, 4]]), np.array([[10.0, 6]]))
    operation = Operation(
        station_mw=np.array([[[60.0, 0], [0, 100]]]),
        level=np.array([[400.0, 300]]),
        spilt=np.zeros((1, 2)),
        undelivered_mwh=np.array([[0, 2.0]]),
        reserves=reserves,
    )
    auctions = Auctions(np.array([10.0, 90]), np.array([np.nan, 70]), np.array([[8.0, 12]]))
    settlement = Ledger(conditions).settle(auctions, operation)
    expected = {
        "sales": 90 * 50,
        "purchases": -10 * 30,
        "price_impact": -0.6 * 30 - 1.0 * 50,
        "generating_costs": -2 * 50,
        "pumping_fees": -3 * 30,
        "start_costs": -100 - 107,
        "holding_costs": -0.01 * 700,
        "imbalance_charges": -50 * 2,
        "retrading": -20 * 15,
        "reserve_capacity": 8 * 5 + 12 * 3,
        "reserve_calls": 0.5 * (10 + 5) + 0.3 * (90 + 5),
        "reserve_shortfall": -40 * 2,
    }
    assert {name: line.item() for name, line in settlement.lines.items()} == pytest.approx(expected)
    assert settlement.profit.item() == pytest.approx(sum(expected.values()))
    assert (settlement.starts.item(), settlement.retraded_mwh.item()) == (3, 15)


def test_starts_are_estimated_largest_first_from_what_ran_and_across_rows():
    generated = np.array([[80.0, 90, 90, 10, 0, 15], [0, 0, 0, 0, 0, 0]])  # on two paths
    operation = Operation(np.array([[0 * generated, generated]]), 0 * generated[None], 0 * generated[None])
    ledger = Ledger(half_hours(6), np.array([0, 2, 6]), running=np.array([[False, False], [False, True]]))
    settlement = ledger.settle(Auctions(0 * generated), operation)
    assert settlement.lines["start_costs"].tolist() == [[-7, -100], [0, 0]]


def test_committed_units_pay_for_their_own_starts():
    generated = np.array([15.0, 0, 15])
    starts = np.array([[1, 0, 1], [0, 0, 0]])
    operation = Operation(
        np.array([[0 * generated, generated]]), 0 * generated[None], 0 * generated[None], starts=starts
    )
    assert Ledger(half_hours(3)).settle(Auctions(np.zeros(3)), operation).profit.item() == -14


def test_a_scheme_moves_the_price_and_leaves_its_position_by_its_net_output():
    scenario = plants.scenario(**plants.two_lakes(market={"price_impact": 10, "retrade_cost": 20}))
    conditions = known_conditions(resolve(scenario), days_calendar("2027-01-04", 1, "Europe/Berlin").part(slice(1)))[0]
    pumps_above_and_generates_below = np.array([[[100.0], [0]], [[0], [40]]])
    operation = Operation(pumps_above_and_generates_below, np.zeros((2, 1)), np.zeros((2, 1)))
    settlement = Ledger(conditions).settle(Auctions(np.array([50.0]), np.array([-65.0])), operation)
    assert settlement.lines["price_impact"].item() == pytest.approx(-0.6 * 60)
    assert settlement.lines["retrading"].item() == pytest.approx(-20 * 5)
    assert settlement.station_profit.ravel() == pytest.approx([-100 * 50.6, 40 * 50.6])
