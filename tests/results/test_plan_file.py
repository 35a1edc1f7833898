from pathlib import Path

import pytest
import xarray as xr

import hydroplan
from hydroplan.results.plan_file import write_plan
from tests import plants

FORMAT_1 = plants.ROOT / "tests" / "released" / "plan-format-1.nc"
FORMAT_2 = Path(__file__).with_name("plan-format-2.nc")  # of the same scenario
FORMAT_3 = FORMAT_2.with_name("plan-format-3.nc")  # of a scheme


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


def test_a_scheme_of_format_3_opens_whole():
    plan = hydroplan.open_plan(FORMAT_3)
    xr.testing.assert_equal(plan, xr.load_dataset(FORMAT_3, decode_timedelta=False))
    assert float(plan["profit"][0]) == pytest.approx(20_845_478)


def test_a_saved_plan_is_the_plan_with_units_and_its_scenario(tmp_path):
    plan = hydroplan.plan(plants.write(tmp_path, name="Säckingen €", limits={"Früh": {"min_level": 10}}))
    hydroplan.save(plan, tmp_path)
    xr.testing.assert_identical(hydroplan.open_plan(tmp_path / "plan.nc"), plan)
    plain = xr.load_dataset(tmp_path / "plan.nc")
    assert all(variable.attrs["units"] for variable in plain.data_vars.values())
    assert (plain.attrs["format_version"], "round_trip_efficiency" in plain.attrs["scenario"]) == (4, True)


def test_a_plan_keeps_the_solvers_water_values_at_50_levels_in_two_bytes_each(tmp_path):
    file = plants.write(tmp_path, plan={"period_hours": 12, "years": 2})
    whole = hydroplan.plan(file, overrides={"plan.levels": 200})
    file.write_text(file.read_text("utf-8").replace("levels = 40", ""), "utf-8")
    kept = hydroplan.plan(file)
    means = whole["water_value"].coarsen(level=4).mean()
    xr.testing.assert_allclose(kept["water_value"], means, atol=0.01)
    write_plan(kept, tmp_path / "plan.nc")
    xr.testing.assert_identical(hydroplan.open_plan(tmp_path / "plan.nc"), kept)
    plain = xr.load_dataset(tmp_path / "plan.nc")["water_value"]
    assert (plain.encoding["dtype"].itemsize, plain.equals(kept["water_value"])) == (2, True)


def test_a_newer_format_asks_for_an_upgrade(tmp_path):
    xr.load_dataset(FORMAT_1).assign_attrs(format_version=5).to_netcdf(tmp_path / "plan.nc")
    with pytest.raises(hydroplan.InputError, match=r"format 5.*upgrade"):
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
