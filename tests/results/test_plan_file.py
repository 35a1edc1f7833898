from pathlib import Path

import pytest
import xarray as xr

import hydroplan
from tests import plants

FORMAT_1 = plants.ROOT / "tests" / "released" / "plan-format-1.nc"
FORMAT_2 = Path(__file__).with_name("plan-format-2.nc")  # of the same scenario


def test_a_plan_of_format_1_opens_whole_and_can_be_used(tmp_path, run_json):
    plan = hydroplan.open_plan(FORMAT_1)
    assert dict(plan["water_value"].sizes) == {"day": 365, "outage_state": 3, "price_state": 2, "level": 10}
    assert float(plan["profit"].sel(statistic="mean")) == pytest.approx(float(plan["yearly_profit"].mean()))
    assert len(hydroplan.save(plan, tmp_path)) == 5
    arguments = ("--prices", plants.TOMORROW, "--level", "50%", "--plan", FORMAT_1, "--out", tmp_path)
    assert 40 < run_json("schedule", FORMAT_1.with_suffix(".toml"), *arguments)["end_water_value"] < 200


def test_a_plan_of_format_2_opens_with_its_card(tmp_path):
    plan = hydroplan.open_plan(FORMAT_2)
    assert float(plan["profit"][0]) == pytest.approx(float(plan["year_weight"] @ plan["yearly_profit"]))
    hydroplan.save(plan, tmp_path)
    assert "<h2>The control-room card" in (tmp_path / "report.html").read_text("utf-8")


def test_a_saved_plan_is_the_plan_with_units_and_its_scenario(tmp_path):
    plan = hydroplan.plan(plants.write(tmp_path, name="Säckingen €", limits={"Früh": {"min_level": 10}}))
    hydroplan.save(plan, tmp_path)
    xr.testing.assert_identical(hydroplan.open_plan(tmp_path / "plan.nc"), plan)
    plain = xr.load_dataset(tmp_path / "plan.nc")
    assert all(variable.attrs["units"] for variable in plain.data_vars.values())
    assert (plain.attrs["format_version"], "round_trip_efficiency" in plain.attrs["scenario"]) == (3, True)


def test_a_newer_format_asks_for_an_upgrade(tmp_path):
    xr.load_dataset(FORMAT_1).assign_attrs(format_version=4).to_netcdf(tmp_path / "plan.nc")
    with pytest.raises(hydroplan.InputError, match=r"format 4.*upgrade"):
        hydroplan.open_plan(tmp_path / "plan.nc")


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: data[:5000],
        lambda data: data[:-9],
        lambda data: b"",
        lambda data: data[:40_000] + b"\1" * 9 + data[40_009:],
    ],
)
def test_a_damaged_plan_says_so(tmp_path, damage):
    (tmp_path / "plan.nc").write_bytes(damage(FORMAT_1.read_bytes()))
    with pytest.raises(hydroplan.InputError, match="damaged"):
        hydroplan.open_plan(tmp_path / "plan.nc")
