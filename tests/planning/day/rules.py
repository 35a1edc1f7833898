"""The rules of a day's schedule in plain loops, on a scenario's keys as typed, and random plants to try them on."""

import itertools
import math

import numpy as np
import pytest
import tomli_w

from tests import plants

TOLERANCE = 1e-3
#: A basin with upright walls, whose head runs from 60 to 100 m.
BASIN = {"elevations": [[160, 0], [200, 1_500_000]], "tailwater_m": 100, "rated_head_m": 90, "turbine_efficiency": 0.9}
_MWH_PER_SQUARE_METRE_OF_HEAD = 1_500_000 / 40 * 9810 * 0.9 / 3.6e9 / 2


def unit_keeps_time(unit, modes, hours, days, pause=0.0):
    """`modes` are 1, -1 or 0 for each interval, after a long stop."""
    runs, t = [], 0
    for mode, run in itertools.groupby(modes):
        length = len(list(run))
        runs += [(mode, t, t + length)] * bool(mode)
        t += length
    for (before, _, stopped), (after, started, _) in itertools.pairwise(runs):
        if (started - stopped) * hours < max(unit.get("min_stop_hours", 0), pause * (before != after)):
            return False
    starts = [days[first] for _, first, _ in runs]
    if any(starts.count(day) > unit.get("max_starts_per_day", math.inf) for day in starts):
        return False
    return all((end - first) * hours >= unit.get("min_run_hours", 0) for _, first, end in runs)


def plant_keeps_time(plant, modes, hours):
    """`modes` are [unit][interval]."""
    moments = list(zip(*modes, strict=True))
    for before, now in itertools.pairwise([[0] * len(modes), *moments]):
        if sum(b != -1 == n for b, n in zip(before, now, strict=True)) > plant.get("max_pump_starts", math.inf):
            return False
    reach = math.ceil(plant.get("changeover_minutes", 0) / 60 / hours) + 1
    spans = (sum(moments[t : t + reach], ()) for t in range(len(moments)))
    return plant.get("short_circuit", False) or not any(min(span) < 0 < max(span) for span in spans)


def stock_added(unit, mw, round_trip):
    """In an hour. `mw` is negative when pumping."""
    side = "generate" if mw > 0 else "pump"
    loads, efficiencies = np.array(unit.get(f"{side}_curve", [[unit[f"{side}_mw"], 1.0]]), float).T
    ratios = efficiencies / efficiencies.max()
    water = -loads / ratios if mw > 0 else loads * ratios * round_trip
    if mw < 0 and unit["pump_min_mw"] == unit["pump_mw"]:
        return np.interp(unit["pump_mw"], loads, water) * -mw / unit["pump_mw"]
    return np.interp(abs(mw), [0, *loads], [0, *water])


def load_range(unit, side, levels, reservoir, top):
    """The least and the most MW in an interval with these `levels` at its ends."""
    least, most = unit.get(f"{side}_min_mw", 0), unit[f"{side}_mw"]
    if side == "pump":
        now = np.interp(np.mean(levels), [0, top], [most, unit.get("pump_full_mw", most)])
        return (now if least == most else least), now
    if "tailwater_m" in reservoir:
        head = math.sqrt(60**2 + min(levels) / _MWH_PER_SQUARE_METRE_OF_HEAD)
        most *= min(head / 90, 1) ** 1.5
    return least, most


def assert_lawful(keys, found, reserve_prices=None, out=()):
    """Every rule, the water and the cash, for a schedule from midnight with all units stopped before it."""
    plant, units, market = keys["plant"], list(keys["units"].values()), keys["market"]
    reservoir, products = keys["reservoir"], keys.get("reserves", {})
    top = reservoir.get("capacity_mwh", _MWH_PER_SQUARE_METRE_OF_HEAD * (100**2 - 60**2))
    hours, mw, round_trip = float(found["hours"][0]), found["unit_mw"].values, plant["round_trip_efficiency"]
    modes, levels = np.sign(mw).astype(int).tolist(), np.append(found["start_level_mwh"], found["level_mwh"])
    both, inflow = plant.get("short_circuit", False), keys.get("inflow", {}).get("mean_mw", 0)
    assert plant_keeps_time(plant, modes, hours)
    assert -TOLERANCE < levels.min() <= levels.max() < top + TOLERANCE
    cash = 0.0
    for name, unit, own in zip(keys["units"], units, modes, strict=True):
        assert unit_keeps_time(unit, own, hours, [0] * len(own), plant.get("changeover_minutes", 0) / 60)
        assert not (name in out and any(own))
        cash -= unit.get("start_cost", 0) * sum(mode != 0 for mode, _ in itertools.groupby(own))

    for t, price in enumerate(found["price"].values):
        ends, net, pumps = levels[t : t + 2], mw[:, t].sum(), (mw[:, t] < 0).any()
        shares = found["unit_reserve_mw"].values[..., t] if "reserve_mw" in found else np.zeros((0, 2, len(units)))
        standstill = np.array([product.get("from_standstill", False) for product in products.values()][: len(shares)])
        for n, (name, unit) in enumerate(keys["units"].items()):
            least, most = load_range(unit, "pump" if mw[n, t] < 0 else "generate", ends, reservoir, top)
            up, down = shares[:, :, n].sum(0)
            if mw[n, t]:
                lowest, highest = sorted(np.sign(mw[n, t]) * np.array([least, most]))
                assert lowest - TOLERANCE <= mw[n, t] - down <= mw[n, t] + up <= highest + TOLERANCE
            elif up or down:
                assert up <= most * ((both or not pumps) and name not in out) + TOLERANCE
                assert down == 0
                assert standstill[shares[:, 0, n] > 0].all()

        added = sum(stock_added(unit, own, round_trip) for unit, own in zip(units, mw[:, t], strict=True) if own)
        earned, needs = (price - market.get("price_impact", 0) * net / 1000) * net, np.zeros(2)
        for j, (name, product) in enumerate(list(products.items())[: len(shares)]):
            held, missing = found["reserve_mw"].values[j], found["reserve_missing_mw"].values[j]
            up, down = sides = held[t] * np.array([product["direction"] != other for other in ("down", "up")])
            np.testing.assert_allclose(shares[j].sum(1), sides, atol=TOLERANCE)
            assert not shares[j][:, [unit not in product.get("units", [unit]) for unit in keys["units"]]].any()
            assert held[t] <= product["max_mw"] + TOLERANCE
            first = t - t % round(product["block_hours"] / hours)
            assert held[t] + missing[t] == pytest.approx(held[first] + missing[first], abs=2 * TOLERANCE)
            needs += product["sustain_hours"] * sides
            share = product.get("activation", 0)
            added += share * (down - up) * (round_trip if pumps and mw[:, t].max() <= 0 else 1)
            earned += share * (price * (up - down) + product.get("activation_premium", 0) * (up + down))
            earned += (reserve_prices[name][t] * held[t] if reserve_prices else 0) - product[
                "shortfall_charge"
            ] * missing[t]
        assert needs[0] - TOLERANCE <= ends.min() <= ends.max() <= top - needs[1] + TOLERANCE

        spilt = float(found["spill_mw"][t])
        assert ends[1] == pytest.approx(ends[0] + (added + inflow - spilt) * hours, abs=TOLERANCE)
        assert spilt < TOLERANCE or ends[1] > top - TOLERANCE
        if "sold_mw" in found:
            earned -= market["retrade_cost"] * abs(net - np.nan_to_num(found["sold_mw"].values[t], nan=net))
        cash += earned * hours
    assert float(found["profit"]) == pytest.approx(cash, abs=0.5)


def random_plant(rng, reserves):
    def maybe(chance=0.35, **keys):
        return keys if rng.random() < chance else {}

    def unit():
        least = int(rng.choice([35, 50]))
        keys = {"generate_mw": 50, "generate_min_mw": 15, "pump_mw": 50, "pump_min_mw": least}
        keys |= maybe(0.6, start_cost=100) | maybe(0.25, min_run_hours=2) | maybe(0.2, min_stop_hours=1.5)
        keys |= maybe(0.15, max_starts_per_day=2) | maybe(0.2, pump_full_mw=42)
        keys |= maybe(pump_curve=[[35, 0.85], [50, 0.9]])
        return keys | maybe(generate_curve=[[15, 0.7], [25, 0.82], [42, 0.92], [50, 0.9]])

    def product(direction):
        keys = {"direction": direction, "max_mw": int(rng.integers(5, 30)), "block_hours": int(rng.choice([1, 2]))}
        keys |= {"sustain_hours": float(rng.choice([0, 0.5, 2])), "shortfall_charge": 70} | maybe(units=["A", "B"])
        return keys | maybe(activation=0.1, activation_premium=15) | maybe(from_standstill=direction != "down")

    first = unit()
    keys = plants.keys(
        units={"A": first, "B": first if rng.random() < 0.5 else unit(), "C": unit()},
        plant=maybe(changeover_minutes=20) | maybe(0.25, short_circuit=True) | maybe(0.25, max_pump_starts=1),
        market={"retrade_cost": 20} | maybe(price_impact=60),
        reservoir={"capacity_mwh": 300, "start_mwh": 0},
        **maybe(inflow={"mean_mw": 9}),
        **maybe(reserves, reserves={name: product(name) for name in ("up", "down", "both")}),
    )
    return keys | maybe(reservoir=BASIN | {"start_mwh": 0})


def write(folder, keys):
    (folder / "plant.toml").write_text(tomli_w.dumps(keys), "utf-8")
    return folder / "plant.toml"
