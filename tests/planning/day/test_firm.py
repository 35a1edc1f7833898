"""Whatever clears of firm bids, a schedule exists that delivers it and keeps every rule."""

import numpy as np
import pytest

import hydroplan
from tests import plants
from tests.planning.day import rules


def cleared(bids, prices):
    price, mw = bids["bid_price"].values, bids["bid_mw"].values
    pump = np.where(price[:, 0] >= prices[:, None], mw[:, 0], 0).max(1, initial=0)
    return np.where(price[:, 1] <= prices[:, None], mw[:, 1], 0).max(1, initial=0) - pump


def assert_deliverable(folder, keys, bids, level, reserves, rng, tolerance_mw):
    periods, day = bids.sizes["time"], str(bids["time"].values[-1])[:10]
    keys = keys | {"market": keys["market"] | {"retrade_cost": 5000, "price_impact": 0}}
    file, flat = rules.write(folder, keys), plants.write_series(folder / "flat.csv", [0] * periods, day)
    extremes = [np.full(periods, -500), np.full(periods, 4000), np.resize([-500, 4000], periods)]
    paths = [*extremes, rng.choice([-500, 4000], periods), rng.uniform(0, 150, periods)]
    for net in np.unique([cleared(bids, path) for path in paths], axis=0):
        sold = plants.write_table(folder / "cleared.csv", {"net_mw": net} | reserves, day)
        found = hydroplan.schedule(file, flat, level, sold=sold, end_value=0)
        rules.assert_lawful(keys, found)
        np.testing.assert_allclose(found["unit_mw"].sum("unit"), net, atol=tolerance_mw)
        assert "No schedule" not in found.attrs["notes"]


def with_limits(keys, rng):
    return keys | ({"limits": {"band": {"min_level": "20%", "max_level": "85%"}}} if rng.random() < 0.4 else {})


@pytest.mark.parametrize("seed", range(9))
def test_the_bids_of_a_schedule_give_it_back_and_are_firm(tmp_path, seed):
    rng = np.random.default_rng(seed)
    keys, prices = with_limits(rules.random_plant(rng, reserves=0.4), rng), rng.uniform(10, 110, 8).round(2)
    paid, level = (
        {name: rng.uniform(0, 12, 2).repeat(4) for name in keys.get("reserves", {})},
        f"{rng.integers(25, 80)}%",
    )
    offers = plants.write_table(tmp_path / "r.csv", paid) if paid else None
    file = plants.write_series(tmp_path / "p.csv", prices)
    found = hydroplan.schedule(rules.write(tmp_path, keys), file, level, end_value=60, reserve_prices=offers)
    np.testing.assert_allclose(cleared(found, prices), found["unit_mw"].sum("unit"), atol=1e-5)
    held = {name: found["reserve_mw"].sel(reserve=name).values for name in paid}
    assert_deliverable(tmp_path, keys, found, level, held, rng, 0.01)


@pytest.mark.parametrize("seed", range(5))
def test_firm_bids_are_in_lots_and_can_be_delivered(tmp_path, seed):
    rng, day = np.random.default_rng(seed), "2027-01-01"
    keys, level = with_limits(rules.random_plant(rng, reserves=0.5), rng), f"{rng.integers(40, 70)}%"
    held = {name: np.repeat([0, 4, 0], [16, 2, 6]) for name in keys.get("reserves", {})}
    sold = plants.write_table(tmp_path / "sold.csv", held, day) if held else None
    bids = hydroplan.bid(rules.write(tmp_path, keys), day, level, firm=True, sold=sold)
    lots = bids["bid_mw"].fillna(0).values * 10
    assert lots.any()
    np.testing.assert_allclose(lots, lots.round(), atol=1e-6)
    # A pump of fixed speed that follows the level can only be bid to the nearest lot.
    follows = any(unit.get("pump_full_mw", 50) < unit["pump_min_mw"] for unit in keys["units"].values())
    assert_deliverable(tmp_path, keys, bids, level, held, rng, 0.1 if follows else 0.01)
