"""Plans with curves, impact, head, negative prices and reserves."""

import re

import numpy as np
import pandas as pd
import pytest

import hydroplan
from hydroplan.planning.water_values.mapping import year_of
from hydroplan.planning.year.sampler import Sampler
from hydroplan.scenario.gauge import gauge_of
from tests import plants
from tests.oracles import best_with_curves

CURVE = [[0, 0.92], [40, 0.92], [50, 0.88]]
CURVED = dict.fromkeys("AB", plants.UNIT | {"generate_curve": CURVE})
RANGED = dict.fromkeys("AB", plants.UNIT | {"generate_min_mw": 10, "pump_min_mw": 50})


def product(direction="up", **keys):
    files = {"prices": [str(plants.RESERVES)], "select": f"afrr_{direction}"}
    return {"direction": direction, "max_mw": 30, "block_hours": 4, "sustain_hours": 1} | files | keys


@pytest.mark.parametrize("impact", [0, 60])
def test_known_prices_earn_what_a_linear_programme_does(tmp_path, impact):
    plan = hydroplan.plan(plants.write(tmp_path, tariffs=plants.TARIFFS, units=CURVED, market={"price_impact": impact}))
    prices, net = plan["price"].values, (plan["generate_mw"] - plan["pump_mw"]).values
    cash = float(plan["monthly_profit"][0].sum())
    assert cash == pytest.approx((prices - impact * net / 1000) @ net)
    water = np.interp(plan["generate_mw"], [0, 80, 100], [0, 80, 100 * 0.92 / 0.88])
    np.testing.assert_allclose(plan["level_mwh"], 400 + np.cumsum(0.8 * plan["pump_mw"].values - water), atol=1e-5)
    best = best_with_curves(
        prices, [0, 80, 100], [0, 80, 100 * 0.92 / 0.88], 100, impact, 800, 400, plan["level_mwh"][-1]
    )
    assert cash == pytest.approx(best, rel=0.003)
    assert (plan["generate_full_down_to"] >= plan["generate_down_to"]).all()
    assert (plan["generate_full_down_to"] > plan["generate_down_to"]).any()
    hydroplan.save(plan, tmp_path)
    assert "80 MW" in (tmp_path / "report.html").read_text("utf-8")


def test_the_plan_cycles_between_negative_prices_and_says_what_it_leaves_out(tmp_path):
    tariffs = {"a": {"price": -100}, "b": {"price": -50, "hours": "08-16"}, "c": {"price": -10, "hours": "16-24"}}
    plan = hydroplan.plan(plants.write(tmp_path, tariffs=tariffs))
    assert plan["profit"].sel(statistic="mean") > 365 * 800 * (100 - 10) * 0.8
    assert "in turn could add up to" in plan.attrs["notes"]
    plants.assert_balanced(plan, 400)
    assert "in turn" not in hydroplan.plan(plants.write(tmp_path)).attrs["notes"]


def test_a_cubic_metre_is_worth_its_head_and_the_smaller_basin_limits_the_store():
    """Two upright basins: the head is a straight line in the volume, so energy is a parabola."""
    upper, lower = [[500, 0], [520, 2e6]], [[400, 5e5], [430, 2e6]]
    keys = {
        "capacity_mwh": None,
        "start_mwh": 0,
        "elevations": upper,
        "lower_elevations": lower,
        "turbine_efficiency": 0.9,
    }
    gauge = gauge_of(plants.scenario(reservoir=keys))
    for m3 in (7e5, 1.5e6):
        mwh = 9810 * 0.9 / 3.6e9 * (70 * m3 + (20 / 2e6 + 30 / 1.5e6) * m3**2 / 2)
        assert gauge.to_mwh(f"{m3}m3") == pytest.approx(mwh, rel=1e-4)
    assert (gauge.capacity_mwh, gauge.to_metres(gauge.capacity_mwh)) == pytest.approx((mwh, 515))
    assert gauge.power_share(np.array([0, mwh])) == pytest.approx([(70 / 92.5) ** 1.5, 1])


def test_released_flow_comes_out_of_the_inflow_and_never_out_of_the_reservoir(tmp_path):
    plan = hydroplan.plan(plants.write(tmp_path, inflow={"monthly_mw": [2] * 6 + [12] * 6, "release_mw": 5}))
    assert set(plan["inflow_mw"].values) == {0, 7}
    day = hydroplan.schedule(tmp_path / "plant.toml", plants.TOMORROW, 400, inflow=20, end_value=80)
    assert set(day["inflow_mw"].values) == {15}


@pytest.mark.parametrize(
    ("curve", "expected"),
    [
        ([[20, 0.8], [50, 0.9], [40, 0.92]], "generate_curve[3] is [40, 0.92]; it follows 50 MW"),
        ([[30, 0.8], [50, 0.9]], "generate_curve[1] is [30, 0.8]; the unit runs from 20 MW"),
        ([[20, 80], [45, 92]], "generate_curve[2] is [45, 92]; the unit runs up to 50 MW"),
        ([[20, 0.3], [25, 0.9], [50, 0.9]], "generate_curve[2] is [25, 0.9]; that would move no more water"),
        ([[20, 0.8], [50]], "generate_curve[2] is [50]; give each point as [MW, efficiency]"),
    ],
)
def test_a_faulty_curve_gets_its_point_named(tmp_path, curve, expected):
    file = plants.write(tmp_path, units={"A": plants.UNIT | {"generate_min_mw": 20, "generate_curve": curve}})
    with pytest.raises(hydroplan.InputError, match=re.escape(expected)):
        hydroplan.plan(file)


def test_reserve_prices_come_from_the_same_days_as_energy_prices_or_from_their_like(tmp_path):
    """The product's price is its weekday and the day of its year, and it has one year with a gap."""
    times = plants.history().tz_convert("Europe/Berlin")["2026"].index
    series = pd.Series(1000.0 * times.day_of_week + times.day_of_year, times)
    file = plants.write_series(tmp_path / "reserve.csv", series[series.index.month != 3])
    year = year_of(plants.study(tmp_path, reserves={"up": product(prices=[str(file)], select="price")}))
    calendar = year.conditions.calendar
    for number in range(4):
        days = pd.DatetimeIndex(Sampler(year).draw(number).days)
        weekday, day = np.divmod(
            year.reserves.in_year(calendar, days.values.astype("M8[D]"))[0, calendar.bounds[:-1]].round(), 1000
        )
        np.testing.assert_array_equal(weekday, days.day_of_week)
        apart = np.abs(day - days.day_of_year)
        assert not apart[(days.year == 2026) & (days.month != 3)].any()
        assert np.minimum(apart, 365 - apart).max() <= 21


def test_reserves_add_to_profit_by_whole_blocks_and_the_income_follows_from_the_schedule(tmp_path, run_json):
    plain = float(hydroplan.plan(plants.write(tmp_path, units=RANGED))["profit"][0])
    prices = plants.write_series(tmp_path / "flat.csv", [12.0] * 24 * 14, "2026-12-01")
    keys = {"units": RANGED, "reserves": {"up": product(prices=[str(prices)], select="price")}}
    found = run_json("plan", plants.write(tmp_path, **keys), "--out", tmp_path)
    assert plain < found["profit"]["mean"] < plain + found["product_income"]["up"]
    plan = hydroplan.plan(plants.write(tmp_path, tariffs=plants.TARIFFS, **keys))
    held = plan["reserve_mw"][0].to_series().tz_localize("UTC").tz_convert("Europe/Berlin")
    assert (held.groupby([held.index.date, held.index.hour // 4]).nunique() == 1).all()
    assert float(plan["reserve_income"][0, 0]) == pytest.approx(12 * held.sum())
    assert (plan["generate_mw"] + held.values <= 100 + 1e-6).all()
    assert (plan["level_mwh"] >= held.values - 1e-5).all()


def test_outages_take_reserve_income_for_the_hours_that_the_prequalified_unit_is_out(tmp_path):
    """From standstill and at a price that no trade beats, the reserve is sold nearly whenever its unit is there."""
    prices = plants.write_series(tmp_path / "flat.csv", [900.0] * 24 * 14, "2026-12-01")
    terms = {"prices": [str(prices)], "select": "price", "block_hours": 1, "sustain_hours": 0, "from_standstill": True}

    def variant(name, unit, charge):
        trips = {"trips": {"unavailability": 0.1, "repair_hours": 10, "units": [unit]}}
        reserves = {"up": product(units=["A"], shortfall_charge=charge, **terms)}
        keys = {"units": RANGED, "reserves": reserves, "outages": trips, "tariffs": plants.TARIFFS}
        return plants.write(tmp_path, f"{name}.toml", name=name, **keys)

    found = hydroplan.compare(variant("B", "B", 0), variant("A", "A", 0), variant("charged", "A", 100), years=4)
    lost, cost = found["reserve_income_lost"].values, found["outage_cost"].sel(interval="mean").values
    without_outages, share_out = (
        float(found["product_income"][1, 0]) + lost[1],
        2 * (1 - float(found["availability"][1])),
    )
    assert lost[1] == pytest.approx(share_out * without_outages, rel=0.03)
    assert abs(lost[0]) < 0.03 * lost[1]  # an outage of the other unit only shifts when this one trades
    missing = hydroplan.plan(tmp_path / "charged.toml", years=4)["reserve_missing_mwh"].mean()
    assert cost[2] - cost[1] == pytest.approx(100 * float(missing), rel=1e-3)
