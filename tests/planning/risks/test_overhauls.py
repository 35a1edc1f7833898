"""Calendars of jobs against every calendar that there is, and against the tariff plant's closed form."""

import itertools
import tomllib
from datetime import date

import numpy as np
import pandas as pd
import pytest

import hydroplan
from hydroplan.planning.risks.maintenance import past_notes
from hydroplan.planning.risks.placing import Rules, cheapest_starts
from tests import plants
from tests.planning.budget.closed_form import PEAKS, QUICK, TARIFF

JOBS = {
    "runner": {"units": ["A"], "days": 42, "earliest": "2027-03-01", "latest": "2027-05-31"},
    "big stator": {"units": ["B"], "days": 28},
    "seal": {"units": ["C", "D"], "days": 20, "latest": "2027-07-20"},
}


@pytest.mark.parametrize("seed", range(8))
def test_placing_against_every_calendar(seed):
    random, days = np.random.default_rng(seed), 24
    lengths, crews = random.integers(2, 8, 3), np.full(days, 1 + seed % 3)
    crews[random.integers(days)] -= 1
    rules = Rules(lengths, (np.arange(days) <= days - lengths[:, None]) & (random.random((3, days)) < 0.8), crews)
    sizes = random.uniform(1, 2, 3)
    costs = (
        (np.eye(3) + 0.2 * (1 - np.eye(3)))[..., None]
        * np.outer(sizes, sizes)[..., None]
        * (2 + np.sin(np.arange(days) / 4 + seed))
    )

    def cost(starts):
        busy = rules.busy(starts)
        return sum(costs[i, j] @ (busy[i] & busy[j]) for i in range(3) for j in range(i + 1))

    every = [each for each in map(np.array, itertools.product(range(days), repeat=3)) if rules.are_kept(each)]
    found = cheapest_starts(rules, costs)
    assert rules.are_kept(found)
    assert cost(found) <= 1.01 * min(map(cost, every))


def test_the_tariff_plants_calendar_is_the_best_and_its_tables_go_back_into_the_scenario(tmp_path, caplog):
    found = hydroplan.maintenance(TARIFF, crews=1, overrides=QUICK | {"maintenance": JOBS})
    assert "no dates yet" not in caplog.text
    days = pd.date_range("2027-01-01", "2027-12-31")
    earned = np.append(0, (6 * PEAKS[days.month - 1] - 240).cumsum())
    a, b, c = np.ix_(np.arange(59, 151 - 41), np.arange(365 - 27), np.arange(201 - 19))
    costs = 200 * (earned[a + 42] - earned[a]) + 150 * (earned[b + 28] - earned[b] + earned[c + 20] - earned[c])
    apart = ((a + 42 <= b) | (b + 28 <= a)) & ((a + 42 <= c) | (c + 20 <= a)) & ((b + 28 <= c) | (c + 20 <= b))
    assert float(found["cost"][0]) == pytest.approx(costs[apart].min())
    start = (found["start"].to_series()["big stator"] - days[0]).days
    later = 150 * (earned[start + 35] - earned[start + 7] - earned[start + 28] + earned[start])
    # With a unit out there is room to carry a little water into a dearer month.
    assert float(found["moving_cost"].sel(job="big stator", weeks=1)) == pytest.approx(later, abs=10_000)

    hydroplan.save(found, tmp_path)
    tables = (tmp_path / "jobs.toml").read_text("utf-8")
    assert list(tomllib.loads(tables)["maintenance"]) == list(JOBS)
    (tmp_path / "placed.toml").write_text(f"extends = '{TARIFF}'\n{tables}")
    compared = hydroplan.compare(TARIFF, tmp_path / "placed.toml", overrides=QUICK)
    assert -float(compared["difference"][1, 0]) == pytest.approx(float(found["cost"][0]))


def test_a_year_that_old_prices_put_in_the_past_is_warned_of(tmp_path):
    study = plants.study(tmp_path)
    (note,) = past_notes(study.with_settings(start=None), date(2030, 5, 1))
    assert "start = 2031-01-01 under [plan]" in note
    assert not past_notes(study.with_settings(start=None), date(2020, 5, 1))
    assert not past_notes(study.with_settings(start=date(2027, 1, 1)), date(2030, 5, 1))


def test_jobs_keep_apart_where_a_second_unit_out_costs_more(tmp_path, run, run_json):
    # One unit alone can fill this small reservoir, and only August is cheap.
    tariffs = {
        "day": {"price": 90},
        "night": {"price": 10, "hours": "00-12"},
        "august": {"price": 40, "months": "Aug", "hours": "12-24"},
    }
    jobs = {name: {"units": [name], "days": 25} for name in "AB"}
    file = plants.write(
        tmp_path,
        tariffs=tariffs,
        maintenance=jobs,
        reservoir={"capacity_mwh": 500, "start_mwh": 0},
        plan={"levels": 20, "period_hours": 4},
    )
    first, second = sorted(run_json("maintenance", file, "--out", tmp_path)["jobs"], key=lambda job: job["start"])
    assert first["end"] < second["start"] and first["start"] <= "2027-08-01" and second["end"] >= "2027-08-31"
    assert "maintenance.A has no dates yet" in run("plan", file, "--out", tmp_path / "plan").stderr


@pytest.mark.parametrize(
    ("jobs", "arguments", "message"),
    [
        ({}, (), "no jobs to place"),
        ({}, ("--unit", "A", "--days", 42, "--unit", "B", "--days", 28), "[maintenance.NAME]"),
        ({}, ("--days", 5), "--unit is missing"),
        ({"a": {"days": 200}, "b": {"days": 200}}, ("--crews", 1), "do not all fit"),
        ({"a": {"days": 20, "earliest": "2028-01-01"}}, (), "leave no 20 days in the planned year"),
        ({"a": {"days": 20, "earliest": "2027-03-01", "latest": "2027-03-19"}}, (), "maintenance.a.latest"),
        ({"a": {"days": 20, "from": "2027-03-01", "to": "2027-03-02"}}, (), "from and to make it 2"),
        ({"a": {"from": "2027-03-01"}}, (), "give both from and to"),
    ],
)
def test_slips(tmp_path, run, jobs, arguments, message):
    work = {name: {"units": ["A"]} | keys for name, keys in jobs.items()}
    file = plants.write(tmp_path, tariffs=plants.TARIFFS, maintenance=work, plan={"levels": 20, "period_hours": 4})
    assert message in run("maintenance", file, *arguments, code=2).stderr


def test_a_window_overlaps_another_units_work():
    work = {"maintenance.w": {"units": ["A"], "from": "2027-05-01", "to": "2027-05-31"}}
    found = hydroplan.maintenance(TARIFF, "B", 3, start="2027-05-26", end="2027-06-02", overrides=QUICK | work)
    assert found["overlaps"].sortby("start").values.tolist() == [True, False]
