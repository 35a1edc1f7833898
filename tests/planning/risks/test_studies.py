import os
import socket
import threading
import time

import numpy as np
import openpyxl
import pytest
import xarray as xr

import hydroplan
from tests import plants
from tests.planning.year.test_real_machines import CURVED, product

TRIPS = {"unavailability": 0.01, "repair_hours": 4}
FAILURES = {"unavailability": 0.04, "repair_hours": 200}


@pytest.fixture
def base(tmp_path):
    return plants.write(tmp_path, outages={"trips": TRIPS, "failures": FAILURES}, plan={"years": 40})


def variant(base, text):
    file = base.with_name(f"variant-{abs(hash(text))}.toml")
    file.write_text(f'extends = "{base.name}"\nname = "Variant"\n{text}')
    return file


def test_a_scenario_against_itself_differs_by_exactly_zero_and_equals_its_plan(base, run_json):
    first, second = run_json("compare", base, base, "--out", base.parent)["scenarios"]
    assert second["difference"] == {"mean": 0, "low": 0, "high": 0, "p5": 0, "p95": 0}
    assert first["profit"] == second["profit"] == hydroplan.plan(base)["profit"].to_series().to_dict()
    assert "exactly the same" in (base.parent / "report.html").read_text("utf-8")
    sheet = openpyxl.load_workbook(base.parent / "comparison.xlsx")["Summary"]
    assert (sheet["B1"].value, sheet["B2"].value) == ("profit_mean", pytest.approx(first["profit"]["mean"]))


def test_small_differences_show_and_causes_cost_what_removing_them_gains(base):
    comparison = hydroplan.compare(
        base, variant(base, "[outages.trips]\nenabled = false"), variant(base, "[outages]\nenabled = false")
    )
    mean, low, _ = comparison["difference"][1].values
    assert 0 < low < mean < 2 * comparison["profit"].sel(statistic="standard_error")[0]
    assert float(comparison["cause_cost"].sel(cause="trips")[0, 0]) == pytest.approx(mean, rel=0.02)
    assert comparison["difference"][2, 1] < comparison["outage_cost"][0, 0] < comparison["difference"][2, 2]
    assert comparison["availability"].values == pytest.approx([0.99 * 0.96, 0.96, 1], abs=0.012)
    assert comparison["energy_lost_mwh"][0] > comparison["energy_lost_mwh"][1] > comparison["energy_lost_mwh"][2] == 0


def test_planning_for_outages_pays_in_the_papers_case_and_moves_its_levels():
    sweep = ("outages.pumps.unavailability", [0, 0.2, 0.5])
    comparison = hydroplan.compare(plants.SCENARIOS / "paper.toml", sweep=sweep, years=200)
    assert (comparison["planning_worth"].sel(interval="low")[[0, 3]] > 0).all()
    assert (np.diff(comparison["difference"][1:, 0]) < 0).all()
    assert not comparison["difference"][2].any()
    assert (np.diff(comparison["critical_level"].sel(mode="generate").mean("month")[1:]) > 0).all()


def test_a_sweep_over_a_misspelt_key_is_refused(base, run):
    assert (
        "did you mean repair_hours?" in run("compare", base, "--sweep", "outages.trips.repair_hour=1,2", code=2).stderr
    )


def test_the_shipped_risks_point_the_way_their_names_say():
    names = ("no-outages", "spare-part", "ageing-units", "unreliable-pumps", "tunnel-leak", "long-overhaul")
    files = [plants.SCENARIOS / f"{name}.toml" for name in ("base", *names)]
    comparison = hydroplan.compare(*files, years=60, overrides={"plan.levels": 20, "plan.price_states": 3})
    assert np.sign(comparison["difference"][:, 0]).values.tolist() == [0, 1, 1, -1, -1, -1, -1]


def test_a_rare_long_stop_is_the_worst_risk_in_bad_years_and_not_on_average(base, run):
    tunnel = variant(base, "[outages.tunnel]\nunavailability = 0.02\nrepair_hours = 3500\nscope = 'plant'")
    fee = plants.write(base.parent, "fee.toml", name="Fee", plant={"pumping_fee": 3}, outages={"failures": FAILURES})
    lines = run("compare", base, tunnel, fee, "--years", 200, "--out", base.parent).stdout.splitlines()
    assert lines[0].startswith("The largest risk on average: Fee costs")
    assert lines[1].startswith("The largest in bad years: Variant costs")


@pytest.mark.parametrize("seed", range(3))
def test_the_interval_of_a_stop_that_hardly_comes_up_still_holds_its_cost(base, seed):
    tunnel = variant(base, "[outages.tunnel]\nunavailability = 0.02\nrepair_hours = 3500\nscope = 'plant'")
    found = hydroplan.compare(base, tunnel, years=20, seed=seed)
    _, most, least = -found["difference"][1].values / float(found["profit"][0, 0])
    assert least < 0.02 < most


def test_each_window_costs_what_a_full_comparison_says(base, run_json):
    dates = ("--from", "2027-05-03", "--to", "2027-06-14")
    windows = run_json("maintenance", base, "--unit", "A", "B", "--days", 10, *dates, "--out", base.parent)["windows"]
    assert sorted(window["start"] for window in windows)[::6] == ["2027-05-03", "2027-06-14"]
    assert [window["cost"] for window in windows] == sorted(window["cost"] for window in windows)
    checked = windows[::3]
    files = [
        variant(base, f"[maintenance.x]\nunits = ['A', 'B']\nfrom = {w['start']}\nto = {w['end']}") for w in checked
    ]
    differences = hydroplan.compare(base, *files)["difference"][1:, 0].values
    assert -differences == pytest.approx([window["cost"] for window in checked], rel=1e-3)


def test_a_window_beside_another_units_overhaul_says_so(base, run):
    file = variant(base, "[maintenance.x]\nunits = ['A']\nfrom = 2027-05-10\nto = 2027-05-20")

    def said(start):
        options = ("--unit", "B", "--days", 7, "--from", start, "--to", start, "--years", 5, "--out", base.parent)
        return "work on A is planned too" in run("maintenance", file, *options).stdout

    assert (said("2027-05-03"), said("2027-05-04")) == (False, True)


def test_a_year_of_starts_finds_the_cheap_season_and_prices_the_turn_of_the_year_in_full(tmp_path):
    tariffs = {"flat": {"price": 50}, "night": {"price": 10, "hours": "00-06"}, "july": {"price": 50, "months": "Jul"}}
    windows = hydroplan.maintenance(plants.write(tmp_path, tariffs=tariffs, plan={"levels": 20}), "A", 21)
    cost = windows["cost"].sel(interval="mean").to_series()
    assert (len(cost), cost.index[0].month, cost.iloc[0]) == (52, 7, pytest.approx(0, abs=1))
    assert cost["2027-12-27"] == pytest.approx(cost["2027-02-01"], rel=0.06)


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [(("--unit", "Z", "--days", 5), "no such unit"), (("--unit", "A", "--days", 0), "--days is 0"),
     (("--unit", "A", "--days", 5, "--from", "2027-05-01", "--to", "2027-04-01"), "--to is 2027-04-01"),
     (("--unit", "A", "--days", 5, "--workers", 0), "--workers is 0")],
)  # fmt: skip
def test_maintenance_refusal(base, run, arguments, expected):
    assert expected in run("maintenance", base, *arguments, code=2).stderr


def studies_of_real_machines(folder, **where):
    keys = {"units": CURVED, "reserves": {"up": product(), "down": product("down", activation=0.1)}}
    keys |= {"market": {"price_impact": 3}, "outages": {"failures": FAILURES}, "plan": {"years": 2, "levels": 200}}
    keys |= {"contracts": {"c": {"mw": 10, "price": 80}}, "insurance": {"i": {"waiting_days": 2}}}
    file, job = plants.write(folder, "real.toml", **keys), {"maintenance.j": {"units": ["A"], "days": 364}}
    return [
        hydroplan.maintenance(file, overrides=job | {"plan.levels": 20}, **where),
        hydroplan.plan(file, **where),
        hydroplan.compare(file, sweep=("reserves.up.max_mw", [10]), overrides={"plan.levels": 20}, **where),
        hydroplan.backtest(file, "2026-10-24", "2026-10-26", bidding=True, **where),
    ]


@pytest.mark.filterwarnings("error:Sending large graph")
def test_a_cluster_gives_the_single_process_result_though_a_worker_dies_and_no_file_is_shared(base, monkeypatch):
    from distributed import Client, LocalCluster

    from hydroplan.api import studies

    prices = base.with_name("own-prices.csv")
    prices.write_bytes(plants.PRICES.read_bytes())
    arguments = {
        "sweep": ("outages.failures.repair_hours", [50, 800]),
        "years": 260,
        "overrides": {"market.prices": str(prices)},
    }
    alone = hydroplan.compare(base, workers=1, **arguments)

    def without_the_file(*arguments, run=studies.compare_studies):
        prices.unlink()
        return run(*arguments)

    monkeypatch.setattr(studies, "compare_studies", without_the_file)
    killed = []
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster,
        Client(cluster) as client,
    ):
        processes = client.run(os.getpid)

        def kill_one_that_holds_results():
            deadline = time.monotonic() + 120
            while not killed and time.monotonic() < deadline:
                for worker, keys in client.has_what().items():
                    if any("simulate" in key for key in keys) and not killed:
                        os.kill(processes[worker], 9)
                        killed.append(worker)
                time.sleep(0.02)

        killer = threading.Thread(target=kill_one_that_holds_results)
        killer.start()
        spread = hydroplan.compare(base, scheduler=cluster.scheduler_address, **arguments)
        died_during_the_study = bool(killed)
        killer.join()
        monkeypatch.undo()
        real = studies_of_real_machines(base.parent, scheduler=cluster.scheduler_address)
    assert died_during_the_study
    for found, expected in zip(real, studies_of_real_machines(base.parent, workers=1), strict=True):
        # The last bit of a matrix product depends on where its arrays lie in memory.
        xr.testing.assert_allclose(found, expected, rtol=1e-12)
    xr.testing.assert_identical(spread, alone)


def test_a_scheduler_that_does_not_answer(base, run, monkeypatch):
    monkeypatch.setattr("hydroplan.planning.pool._CONNECT_SECONDS", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        assert "no dask scheduler answers" in run("compare", base, base, "--scheduler", address, code=2).stderr
