"""Outages from one run to the next, and what a new one costs."""

import json

import numpy as np
import pytest

import hydroplan
from hydroplan.errors import InputError
from tests import plants

DAY = 70 + 50 * np.sin(np.arange(24) * np.pi / 6)


@pytest.fixture
def schedule(tmp_path):
    plant = plants.write(tmp_path, units=dict.fromkeys("ABC", plants.UNIT), reservoir={"capacity_mwh": 4000})

    def make(day="2027-01-04", **arguments):
        prices = plants.write_series(tmp_path / f"{day}.csv", DAY, day)
        return hydroplan.schedule(plant, prices, **{"end_value": 70} | arguments)

    return make


def hours_run(result, unit):
    return np.flatnonzero(result["unit_mw"].sel(unit=unit)).tolist()


def test_an_outage_with_an_end_goes_on_until_it_over_several_runs(schedule):
    first = schedule(level=2000, unavailable=["A@14:00/2027-01-06T07:00"], derate=["B:generate=20@22:00-04:00"])
    second = schedule("2027-01-05", after=first)
    assert hours_run(second, "A") == [] and "has A out until 2027-01-06 07:00" in second.attrs["notes"]
    assert second["unit_mw"].sel(unit="B")[[3, 4]].values.tolist() == [20, 50]
    assert "outage_cost" not in second
    assert hours_run(schedule("2027-01-06", after=second), "A")[0] == 7
    assert hours_run(schedule("2027-01-05", after=first, available=["a"]), "A")[0] < 3
    assert hours_run(schedule("2027-01-05", after=first, available=["A@09:00"]), "A")[0] == 9
    assert "changes nothing" in schedule("2027-01-05", after=first, available=["C"]).attrs["notes"]


def test_one_without_an_end_lapses_with_a_warning_unless_it_is_kept(schedule):
    first = schedule(level=2000, unavailable=["A@14:00"])
    lapsed = schedule("2027-01-05", after=first)
    assert hours_run(lapsed, "A") and "taken to be back" in lapsed.attrs["notes"]
    assert "--keep-outages" in lapsed.attrs["notes"]
    kept = schedule("2027-01-05", after=first, keep_outages=True)
    assert hours_run(kept, "A") == hours_run(schedule("2027-01-06", after=kept, keep_outages=True), "A") == []
    assert schedule("2027-01-05", after=first, unavailable=["A"]).attrs["notes"] == ""
    assert "give --from" in schedule(after=first, unavailable=["A@14:00"]).attrs["notes"]


def test_an_outage_goes_on_from_the_record_that_the_release_wrote(schedule):
    record = [{"typed": "--unavailable A@08:00-20:00", "unit": "A", "first": 8, "until": 1799089200.0}]
    first = schedule(level=2000, start="06:00").assign_attrs(restrictions=json.dumps(record))
    assert hours_run(schedule(after=first, start="14:00"), "A")[0] == 6


@pytest.mark.parametrize("ending", [{}, {"end_value": None, "end_level": 2000}])
def test_a_trip_costs_the_gain_of_the_same_re_plan_without_it(schedule, tmp_path, ending):
    sold = plants.write_table(tmp_path / "sold.csv", {"net_mw": 150 * np.sign(DAY.round() - 70)})
    first = schedule(level=2000, sold=sold, unavailable=["C@00:00-18:00"])
    sound = schedule(after=first, start="12:00", **ending)
    tripped = schedule(after=first, start="12:00", unavailable=["A@13:00"], **ending)
    gains = [float(each["profit"] + each["water_gain"].fillna(0)) for each in (sound, tripped)]
    assert float(tripped["outage_cost"]) == pytest.approx(gains[0] - gains[1], rel=1e-3)
    assert gains[0] - gains[1] > 5000 and tripped.attrs["tripped"] == "A"


def test_the_terminal_the_report_and_the_json_begin_with_that_cost(schedule, tmp_path, run, run_json):
    hydroplan.save(schedule(level=2000), tmp_path / "first")
    command = ("schedule", tmp_path / "plant.toml", "--prices", tmp_path / "2027-01-04.csv", "--end-value", 70)
    command += (
        "--after",
        tmp_path / "first",
        "--from",
        "12:00",
        "--unavailable",
        "A@12:00",
        "--out",
        tmp_path / "trip",
    )
    sentence = f"The outage of A costs EUR {run_json(*command)['outage_cost']:,.0f} up to 24:00"
    assert run(*command).stdout.splitlines()[1].startswith(sentence)
    report = (tmp_path / "trip" / "report.html").read_text("utf-8")
    assert 0 < report.index(sentence) < report.index("Generate ")


def test_a_derating_above_the_rating_is_refused(schedule):
    with pytest.raises(InputError, match="A is rated at 50 MW; give the MW that it has left"):
        schedule(level=2000, derate=["A=500"])
