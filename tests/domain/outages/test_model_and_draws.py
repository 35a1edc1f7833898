import itertools
from datetime import date

import numpy as np
import pytest
from scipy import linalg, stats

from hydroplan.domain.outages.draws import outage_streams
from hydroplan.domain.outages.model import MOST_STATES, outage_model
from hydroplan.domain.plant.units import GENERATE, PUMP
from hydroplan.domain.strata import Strata
from hydroplan.domain.time.calendar import year_calendar
from tests import plants

FOUR = dict.fromkeys("ABCD", plants.UNIT)
CALENDAR = year_calendar(date(2027, 1, 1), "Europe/Berlin", 1)


def cause(unavailability, repair_hours, **keys):
    return {"unavailability": unavailability, "repair_hours": repair_hours, **keys}


def test_equal_units_give_the_birth_and_death_chain():
    model = outage_model(plants.plant(units=FOUR, outages={"failures": cause(0.1, 200)}))
    repair, failure = 1 / 200, 0.1 / 0.9 / 200
    rates = np.diag(failure * np.arange(4, 0, -1), 1) + np.diag(repair * np.arange(1, 5), -1)
    np.testing.assert_allclose(model.daily_moves, linalg.expm(24 * (rates - np.diag(rates.sum(1)))), atol=1e-12)
    np.testing.assert_allclose(model.chances, stats.binom.pmf(range(5), 4, 0.1))
    assert model.shares[:, GENERATE].tolist() == [1, 0.75, 0.5, 0.25, 0]


def test_trips_are_a_binomial_capacity_on_the_side_they_affect():
    model = outage_model(plants.plant(outages={"trips": cause(0.2, 4, affects="pump")}))
    np.testing.assert_allclose(model.trips[PUMP].chances, [0.04, 0.32, 0.64])
    assert (model.trips[GENERATE].values.tolist(), len(model.shares)) == ([1], 1)


def test_eleven_unequal_units_are_grouped_and_keep_their_mean_capacity():
    units = {f"U{n}": {"generate_mw": 60 + 13 * n, "pump_mw": 150 - 11 * n} for n in range(11)}
    outages = {
        "all": cause(0.03, 900),
        "pumps": cause(0.02, 100, affects="pump"),
        "tunnel": cause(0.01, 2000, scope="plant"),
    }
    model = outage_model(plants.plant(units=units, outages=outages))
    assert len(model.shares) == MOST_STATES
    assert (model.shares[0].tolist(), model.shares[-1].max()) == ([1, 1], pytest.approx(0, abs=0.01))
    np.testing.assert_allclose(model.chances @ model.shares, [0.97 * 0.98 * 0.99, 0.97 * 0.99], atol=2e-3)
    np.testing.assert_allclose(model.chances @ model.daily_moves, model.chances, atol=1e-3)


def lost_mw(years, **changes):
    """[year, expected or actual, mode, hour]"""
    plant = plants.plant(**changes)
    streams, mw = outage_streams(plant), plant.available_mw(CALENDAR)
    return np.array([streams.draw(Strata(0, years), year, CALENDAR, mw)[0][0] for year in range(years)])


@pytest.mark.parametrize(("unavailability", "hours"), [(0.05, 100), (0.5, 40)])
def test_draws_have_their_share_and_length_from_the_first_hour_on(unavailability, hours):
    out = lost_mw(600, units={"A": plants.UNIT}, outages={"x": cause(unavailability, hours)})[:, 1, GENERATE] / 50
    assert out.mean() == pytest.approx(unavailability, rel=0.08)
    assert out[:, 0].mean() == pytest.approx(unavailability, abs=3 * np.sqrt(unavailability / 600))
    assert out.sum() / (np.diff(out > 0.5, axis=1).sum() / 2) == pytest.approx(hours, rel=0.08)


def test_an_outage_is_unannounced_until_the_next_midnight():
    expected, actual = lost_mw(5, units={"A": plants.UNIT}, outages={"x": cause(0.2, 60)})[:, :, PUMP].transpose(
        1, 0, 2
    )
    assert (expected <= actual + 1e-9).all()
    for year, (first, end) in itertools.product(range(5), itertools.pairwise(CALENDAR.bounds[1:])):
        if actual[year, first - 1] == 0:
            assert not expected[year, first:end].any()
    assert expected.sum() > 0.6 * actual.sum()


def test_scope_side_and_units_limit_what_a_cause_takes():
    lost = lost_mw(20, units=FOUR, outages={"x": cause(0.3, 500, scope="plant", affects="pump", units=["A", "B", "C"])})
    assert not lost[:, :, GENERATE].any()
    assert set(np.unique(lost[:, 0, PUMP][np.isin(lost[:, 0, PUMP], [0, 50, 100, 150, 200])])) == {0, 150}


def test_more_or_higher_causes_only_add_to_the_same_events():
    base = lost_mw(10, outages={"x": cause(0.02, 50)})
    for worse in ({"x": cause(0.05, 50)}, {"other": cause(0.05, 9), "x": cause(0.02, 50)}):
        more = lost_mw(10, outages=worse)
        assert more[:, 1][base[:, 1] > 0].mean() >= 0.98 * base[:, 1][base[:, 1] > 0].mean()
        assert more.sum() > 1.5 * base.sum()
