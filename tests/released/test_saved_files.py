"""What release cb4dde4 saved still opens, whole. Its own code wrote the files, and they never change."""

import shutil

import pytest
import xarray as xr

import hydroplan
from hydroplan.results.schedule_file import read_schedule
from hydroplan.web.app import create_app
from hydroplan.web.desk import Desk
from hydroplan.web.guard import Guard
from tests import plants
from tests.released import surface
from tests.web.visitor import KEY, PORT, Visitor

SAVED = surface.HERE / "cb4dde4"


def assert_whole(opened, file):
    written = xr.load_dataset(file, decode_timedelta=False)
    for name, variable in written.variables.items():
        assert opened[name].variable.equals(variable), name


def test_a_plan_of_format_2_opens_and_is_reported(tmp_path):
    plan = hydroplan.open_plan(SAVED / "plan-format-2.nc")
    assert_whole(plan, SAVED / "plan-format-2.nc")
    assert float(plan["profit"].sel(statistic="mean")) == pytest.approx(10_437_538.9)
    hydroplan.save(plan, tmp_path)
    assert "The control-room card" in (tmp_path / "report.html").read_text("utf-8")


def test_a_schedule_of_format_1_opens_and_the_next_day_follows_it(tmp_path):
    file = SAVED / "schedule-format-1.nc"
    schedule = read_schedule(file)
    assert_whole(schedule, file)
    assert float(schedule["profit"]) == pytest.approx(632_922.6)
    assert "report.html" in {each.name for each in hydroplan.save(schedule, tmp_path)}

    scenario = surface.lay_out(tmp_path) / "scenarios" / "reserves-germany.toml"
    prices = plants.write_series(tmp_path / "next.csv", [40] * 24, "2027-01-02")
    following = hydroplan.schedule(scenario, prices, after=file, end_value=60)
    assert float(following["start_level_mwh"]) == pytest.approx(80)


@pytest.fixture
def visitor(tmp_path):
    shutil.copytree(SAVED, tmp_path / "plant")
    return Visitor(create_app(Desk(tmp_path / "plant" / "plant.toml", tmp_path / "scratch"), Guard(KEY, PORT, None)))


@pytest.mark.parametrize(
    ("run", "shown"),
    [
        ("2027-01-04/bids-1", ["Accepted by AB"]),
        ("2027-01-04/schedule-1", ["Accepted by AB", "followed by schedule 2"]),
        ("2027-01-04/schedule-2", ["Accepted by CD", "from 14:00", "EUR 31,174", "510 MWh"]),
        ("2027-01-05/bids-1", ["Accepted by CD"]),
    ],
)
def test_the_page_shows_each_accepted_run_with_its_files(visitor, run, shown):
    assert f"/days/{run}/" in visitor.open("/").html
    text = visitor.open(f"/days/{run}/").text
    assert [each for each in shown if each not in text] == []
    for file in (SAVED / "plant-runs" / run).glob("*.csv"):
        assert visitor.download(file.name) == file.read_bytes()


def test_the_page_plans_an_accepted_day_again_with_its_outage_and_its_reserves(visitor, tmp_path):
    visitor.begin("2027-01-04")
    visitor.accept(start="18:00")
    earlier = read_schedule(SAVED / "plant-runs" / "2027-01-04" / "schedule-2" / "schedule.nc")
    again = read_schedule(tmp_path / "plant" / "plant-runs" / "2027-01-04" / "schedule-3" / "schedule.nc")
    assert float(again["start_level_mwh"]) == pytest.approx(float(earlier["level_mwh"][3]))
    assert not again["unit_mw"].sel(unit="B").any()
    assert again["sold_mw"].values.tolist() == (earlier["generate_mw"] - earlier["pump_mw"])[4:].values.tolist()
    assert again["reserve_mw"].values.tolist() == earlier["reserve_mw"][:, 4:].values.tolist()


def test_the_page_carries_on_from_an_accepted_day(visitor, tmp_path):
    visitor.begin("2027-01-05")
    visitor.accept(prices=plants.write_series(tmp_path / "next.csv", [20] * 12 + [150] * 12, "2027-01-05"))
    following = read_schedule(tmp_path / "plant" / "plant-runs" / "2027-01-05" / "schedule-1" / "schedule.nc")
    assert float(following["start_level_mwh"]) == pytest.approx(510)
    assert not following["unit_mw"].sel(unit="B").any()
