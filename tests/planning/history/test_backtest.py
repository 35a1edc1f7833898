import re

import numpy as np
import pandas as pd
import pytest

import hydroplan
from hydroplan.results.dataset import local_times
from tests import plants
from tests.oracles import best_profit

WEEKLY = {"capacity_mwh": 3400}


def replayed(folder, history=None, first="2026-03-01", last="2026-04-30", commit=False, **changes):
    if history is not None:
        changes["market"] = {"prices": [str(plants.write_series(folder / "history.csv", history))]}
    return hydroplan.backtest(plants.write(folder, **changes), first, last, commit_units=commit)


@pytest.mark.parametrize("changed_from", ["2026-03-11", "2026-03-29", "2026-04-12"])
def test_later_prices_change_no_earlier_decision(tmp_path, changed_from):
    history = plants.history()
    cut = pd.Timestamp(changed_from, tz="Europe/Berlin")
    plain, changed = (
        replayed(tmp_path, h, reservoir=WEEKLY)
        for h in (history, history.where(history.index < cut, 900 - 4 * history))
    )
    earlier = local_times(plain) < cut
    for name in ("pump_mw", "generate_mw", "level_mwh"):
        np.testing.assert_array_equal(plain[name][earlier], changed[name][earlier])
        assert (plain[name][~earlier] != changed[name][~earlier]).any()


def test_figures_against_the_schedule_and_an_independent_programme(tmp_path, run_json):
    file = plants.write(tmp_path, reservoir=WEEKLY)
    found = run_json("backtest", file, "--from", "2026-01-01", "--to", "2026-06-30", "--out", tmp_path)
    table = pd.read_csv(tmp_path / "schedule.csv")
    np.testing.assert_array_equal(table["price"], plants.history()["2025-12-31 23:00":][: 181 * 24 - 1])
    assert found["profit"] == pytest.approx(table["price"] @ (table["generate_mw"] - table["pump_mw"]))
    best = best_profit(table["price"], 100, 100, 3400, 400, table["level_mwh"].iloc[-1])
    assert (found["perfect_foresight_profit"], found["share"]) == pytest.approx((best, found["profit"] / best))
    assert 0.85 < found["share"] == max(found["strategies"].values()) < 1
    assert 0.7 < found["share_without_foresight"] < found["share"]


def test_a_short_replay_says_how_much_of_its_profit_was_in_the_reservoir(tmp_path, run):
    """At one price, nothing is earned but the water that was there, which it costs to hold."""
    reservoir = {"capacity_mwh": 800, "start_mwh": 800, "holding_cost_per_day": 1}
    file = plants.write(tmp_path, tariffs={"flat": {"price": 50}}, reservoir=reservoir)
    said = run("backtest", file, "--from", "2026-03-02", "--to", "2026-03-08", "--out", tmp_path).stdout
    water = re.search(r"from 800 MWh to 0 MWh, so each profit here includes water worth about EUR ([\d,]+)", said)
    assert 800 * 50 * 0.99 <= float(water[1].replace(",", "")) <= 800 * 50 / 0.8 * 1.01


def test_known_tariffs_with_every_water_rule_come_close_to_perfect(tmp_path):
    backtest = replayed(
        tmp_path,
        tariffs=plants.TARIFFS,
        reservoir=WEEKLY | {"loss_per_day": 0.01, "holding_cost_per_day": 1},
        inflow={"mean_mw": 8},
        demand={"values_mw": [70]},
        windows={"x": {"allows": "pump", "hours": "23-14"}},
        limits={"x": {"min_level": 2500, "from": "04-01", "to": "04-10"}},
    )
    assert 0.997 < backtest["share"] <= 1 + 1e-9
    times = local_times(backtest)
    assert backtest["level_mwh"][(times >= "2026-04-01") & (times < "2026-04-11")].min() >= 2500 - 1e-6
    assert backtest["generate_mw"].max() == pytest.approx(70)
    assert not backtest["pump_mw"][(times.hour >= 14) & (times.hour < 23)].any()


def test_real_units_keep_their_rules_across_midnight(tmp_path):
    unit = plants.UNIT | {"pump_min_mw": 50, "generate_min_mw": 20, "start_cost": 100, "min_run_hours": 2}
    real = replayed(
        tmp_path, last="2026-03-20", commit=True, units=dict.fromkeys("AB", unit), plant={"changeover_minutes": 60}
    )
    mw = real["unit_mw"].values
    assert set(mw[mw < 0]) == {-50}
    assert mw[mw > 0].min() >= 20
    mode = np.sign(mw)
    assert (np.sign(mw.sum(0))[1:] * np.sign(mw.sum(0))[:-1] >= 0).all()
    started = (mode != 0) & (np.diff(mode, prepend=0) != 0)
    assert (mode[:, 1:] == mode[:, :-1])[started[:, :-1]].all()
    assert float(real["profit"]) == pytest.approx(real["price"].values @ mw.sum(0) - 100 * started.sum())
    assert 0.75 < real["share"] < 1
    plants.assert_balanced(real, 400)


def test_hours_without_a_price_are_not_traded(tmp_path):
    history = plants.history()
    backtest = replayed(tmp_path, history.drop(history["2026-03-10":"2026-03-12"].index))
    missing = np.isnan(backtest["price"].values)
    assert missing.sum() == 72
    assert not (backtest["pump_mw"][missing].any() or backtest["generate_mw"][missing].any())
    assert "stands still for 72 h" in backtest.attrs["notes"]


@pytest.mark.parametrize(
    ("first", "last", "expected"),
    [
        ("2024-06-01", "2025-06-01", "start on 2024-12-30 or later"),
        ("2026-06-01", "2027-06-01", "the prices end on 2026-12-31"),
        ("2026-06-01", "2026-05-01", "give a day from --from"),
        ("June", "2026-07-01", "--from is June"),
    ],
)
def test_refusal(tmp_path, first, last, expected):
    with pytest.raises(hydroplan.InputError, match=expected):
        replayed(tmp_path, first=first, last=last)


def test_later_demand_changes_no_earlier_decision(tmp_path):
    demand = plants.history()["2025-12-01":].abs()
    levels = []
    for series in (demand, demand.where(demand.index < "2026-03-15", 0)):
        file = plants.write_series(tmp_path / "demand.csv", series, name="demand_mw")
        levels.append(replayed(tmp_path, last="2026-03-07", reservoir=WEEKLY, demand={"file": str(file)})["level_mwh"])
    np.testing.assert_array_equal(*levels)


def test_no_strategy_pays_an_imbalance_charge_without_outages(tmp_path):
    plain, charged = (replayed(tmp_path, last="2026-03-14", market={"imbalance_charge": charge}) for charge in (0, 500))
    np.testing.assert_allclose(charged["strategy_profit"], plain["strategy_profit"])
