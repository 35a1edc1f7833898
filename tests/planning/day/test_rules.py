"""Schedules against every schedule of a small day, and against the rules in plain loops."""

import itertools

import numpy as np
import pytest

import hydroplan
from tests import plants
from tests.planning.day import rules

WATER = 60
UNIT = {"generate_mw": 50, "generate_min_mw": 20, "pump_mw": 50, "pump_min_mw": 50, "start_cost": 150}


def best_of_all(keys, prices, past, days):
    """The reservoir is too large to matter, so a unit that runs is best off at a point of its curve."""
    plant, options = keys["plant"], []
    for unit, before in zip(keys["units"].values(), past, strict=True):
        loads = {1: [mw for mw, _ in unit.get("generate_curve", [[20, 1], [50, 1]])], -1: [-50], 0: [0]}
        gains = [
            {mode: max(p * mw + WATER * rules.stock_added(unit, mw, 0.8) for mw in loads[mode]) for mode in loads}
            for p in prices
        ]
        options.append([])
        for modes in itertools.product((-1, 0, 1), repeat=len(prices)):
            if rules.unit_keeps_time(unit, [*before, *modes], 1, days, plant["changeover_minutes"] / 60):
                starts = sum(0 != now != was for was, now in itertools.pairwise([[0, *before][-1], *modes]))
                gain = sum(own[mode] for own, mode in zip(gains, modes, strict=True)) - unit["start_cost"] * starts
                options[-1].append((gain, [*before, *modes]))
    pairs = sorted(itertools.product(*options), key=lambda pair: -pair[0][0] - pair[1][0])
    return next(a[0] + b[0] for a, b in pairs if rules.plant_keeps_time(plant, [a[1], b[1]], 1))


@pytest.mark.parametrize("seed", range(14))
def test_times_starts_and_curves_against_every_schedule_also_when_carried_on(tmp_path, seed):
    rng = np.random.default_rng(seed)

    def unit():
        times = {"min_run_hours": int(rng.integers(1, 4)), "min_stop_hours": int(rng.integers(0, 3))}
        limit = {"max_starts_per_day": int(rng.integers(1, 3))} if rng.random() < 0.4 else {}
        return (
            UNIT
            | times
            | limit
            | ({"generate_curve": [[20, 0.7], [30, 0.8], [42, 0.92], [50, 0.88]]} if seed % 3 else {})
        )

    first = unit()
    plant = {"changeover_minutes": int(rng.choice([0, 60, 90])), "short_circuit": bool(rng.random() < 0.4)}
    keys = plants.keys(
        units={"A": first, "B": first if seed % 2 else unit()},
        plant=plant | ({"max_pump_starts": 1} if rng.random() < 0.4 else {}),
        reservoir={"capacity_mwh": 5000},
    )
    file = rules.write(tmp_path, keys)

    def checked(first, past, days, **arguments):
        prices = rng.choice([-60, 10, 66, 140], 5) + rng.integers(0, 9, 5)
        found = hydroplan.schedule(
            file, plants.write_series(tmp_path / "p.csv", prices, first), end_value=WATER, **arguments
        )
        modes = np.hstack([past, np.sign(found["unit_mw"].values)]).astype(int).tolist()
        best = best_of_all(keys, prices[-found.sizes["time"] :], np.asarray(past, int).tolist(), days)
        assert float(found["profit"] + found["water_gain"]) == pytest.approx(best, abs=2)
        assert rules.plant_keeps_time(keys["plant"], modes, 1)
        for unit, own in zip(keys["units"].values(), modes, strict=True):
            assert rules.unit_keeps_time(unit, own, 1, days, plant["changeover_minutes"] / 60)
        return found, np.array(modes)

    evening, modes = checked("2027-01-04 19:00", [[], []], [0] * 5, level=2500)
    night, modes = checked("2027-01-05", modes, [0] * 5 + [1] * 5, after=evening)
    checked("2027-01-05", modes[:, :7], [0] * 5 + [1] * 5, after=night, start="02:00")


@pytest.mark.parametrize("seed", range(21))
def test_random_plants_keep_every_rule_also_after_a_trip(tmp_path, seed):
    rng = np.random.default_rng(seed)
    keys, minutes = rules.random_plant(rng, reserves=0.75), int(rng.choice([30, 60]))
    file, products = rules.write(tmp_path, keys), keys.get("reserves", {})
    prices = plants.write_series(tmp_path / "p.csv", rng.uniform(-30, 150, 8).round(2), minutes=minutes)
    paid = {name: rng.uniform(0, 50, 2).round(2).repeat(4) for name in products}
    offers = plants.write_table(tmp_path / "r.csv", paid, minutes=minutes) if paid else None
    level = f"{rng.choice([0, 10, 50, 95, 100])}%"
    found = hydroplan.schedule(file, prices, level, end_value=WATER, reserve_prices=offers)
    rules.assert_lawful(keys, found, paid)

    sold = {"net_mw": found["unit_mw"].values.sum(0)} | {
        name: found["reserve_mw"].sel(reserve=name).values for name in paid
    }
    sold = plants.write_table(tmp_path / "sold.csv", sold, minutes=minutes)
    again = hydroplan.schedule(file, prices, level, end_value=WATER, sold=sold)
    rules.assert_lawful(keys, again)
    assert "reserve_mw" not in again or not again["reserve_missing_mw"].any()
    rules.assert_lawful(
        keys, hydroplan.schedule(file, prices, level, end_value=WATER, sold=sold, unavailable=["A"]), out="A"
    )


def owing(folder, mw, level, periods=4, pumps=False, **arguments):
    product = {"direction": "up", "max_mw": 100, "block_hours": 1, "sustain_hours": 1, "shortfall_charge": 70}
    keys = plants.keys(
        units=dict.fromkeys("AB", UNIT if pumps else UNIT | {"pump_mw": 0, "pump_min_mw": 0}),
        reserves={"up": product},
        market={"retrade_cost": 20},
    )
    prices = plants.write_series(folder / "p.csv", [100] * periods)
    sold = plants.write_table(folder / "sold.csv", {"up": [mw] * periods})
    found = hydroplan.schedule(rules.write(folder, keys), prices, level, sold=sold, **arguments)
    rules.assert_lawful(keys, found, out=arguments.get("unavailable", ()))
    return found


@pytest.mark.parametrize(
    ("level", "arguments", "missing_mwh"),
    [
        (800, {"end_value": 0}, 0),
        (800, {"end_value": 0, "unavailable": ["A"]}, 4 * (50 - 30)),
        (0, {"end_value": 0}, 4 * 50),
        # A unit at its least load holds 30 MW for 20 MWh an hour, and a second the other 20 MW.
        (800, {"end_level": 740}, 4 * 50 - 3 * 30),
        (800, {"end_level": 800}, 4 * 50),
        # Each hour of running must leave 30 MWh behind.
        (90, {"end_value": 0}, 4 * 50 - 3 * 30 - 10),
    ],
)
def test_an_impossible_obligation_is_missed_by_as_little_as_can_be(tmp_path, level, arguments, missing_mwh):
    found = owing(tmp_path, 50, level, **arguments)
    assert float(found["reserve_missing_mw"].sum()) == pytest.approx(missing_mwh, abs=0.05)
    assert ("MW are missing" in found.attrs["notes"]) == bool(missing_mwh)


# Without pumps, ending at the starting level means standing still, and that takes no search.
@pytest.mark.parametrize("ending", [{"end_value": 0}, {"end_level": 300, "pumps": True}])
def test_an_impossible_obligation_is_no_error_when_there_is_no_time_to_search(tmp_path, ending):
    found = owing(tmp_path, 50, 300, 48, unavailable=["A"], time_limit=1e-9, **ending)
    assert found["reserve_missing_mw"].min() >= 20
    assert "MW are missing" in found.attrs["notes"]


def test_loads_and_shares_are_steady_where_money_does_not_decide(tmp_path):
    units = {name: UNIT | {"generate_min_mw": least} for name, least in zip("ABCD", (10, 10, 20, 20), strict=True)}
    products = {name: {"direction": "up", "max_mw": 12} for name in ("fast", "slow")}
    file = plants.write(tmp_path, units=units, reserves=products, reservoir={"capacity_mwh": 5000})
    prices, net = plants.write_series(tmp_path / "p.csv", 60 + np.arange(12) % 5), np.tile([170, 160, 172], 4)
    sold = plants.write_table(tmp_path / "sold.csv", {"net_mw": net, "fast": 12, "slow": 12})
    found = hydroplan.schedule(file, prices, 4000, end_value=62, sold=sold)
    np.testing.assert_allclose(found["unit_mw"], np.tile(net / 4, (4, 1)))
    np.testing.assert_allclose(found["unit_reserve_mw"].diff("time"), 0, atol=1e-6)


@pytest.mark.parametrize("least", [30, 50], ids=["variable speed", "fixed speed"])
def test_a_pump_follows_the_level_as_the_closed_form_says(tmp_path, least):
    file = plants.write(tmp_path, units={"A": UNIT | {"pump_min_mw": least, "pump_full_mw": 40}})
    found = hydroplan.schedule(file, plants.write_series(tmp_path / "p.csv", [0] * 6), 0, end_value=WATER)
    half = 0.8 * (50 - 40) / 800 / 2
    np.testing.assert_allclose(found["pump_mw"], 50 / (1 + half) * ((1 - half) / (1 + half)) ** np.arange(6))


@pytest.mark.parametrize(
    ("keys", "remedy"),
    [
        ({"pump_full_mw": 60}, "at most pump_mw, 50"),
        ({"pump_full_mw": 0}, "give more than 0"),
        ({"pump_full_mw": 30, "pump_min_mw": 40}, "give at least pump_min_mw, 40"),
        ({"pump_full_mw": 30, "pump_mw": 0, "pump_min_mw": 0}, "does not pump"),
    ],
)
def test_a_wrong_pumping_power_at_full_gets_its_remedy(tmp_path, keys, remedy):
    with pytest.raises(hydroplan.InputError, match=f"units.A.pump_full_mw.*{remedy}"):
        hydroplan.schedule(plants.write(tmp_path, units={"A": UNIT | keys, "B": UNIT}), plants.TOMORROW, 0, end_value=0)
