import os

import pytest

import hydroplan
from hydroplan.scenario.gauge import gauge_of
from hydroplan.scenario.scenario_file import load_scenario
from tests import plants

BASE = plants.SCENARIOS / "base.toml"


def problems(file):
    with pytest.raises(hydroplan.InputError) as caught:
        load_scenario(file)
    return [problem.replace(f"{file.parent}{os.sep}", "") for problem in caught.value.problems]


def test_extends_merges_by_key_and_paths_start_from_their_own_file(tmp_path):
    (tmp_path / "child.toml").write_text(
        f"extends = '{BASE}'\n[units.A]\npump_mw = 120\n[units.D]\nenabled = false\n[outages.trips]\nenabled = false\n"
    )
    scenario = load_scenario(tmp_path / "child.toml")
    assert (scenario.name, list(scenario.units), list(scenario.outages)) == ("child", ["A", "B", "C"], ["failures"])
    assert (scenario.units["A"].pump_mw, scenario.units["A"].generate_mw) == (120, 150)
    assert plants.PRICES.samefile(scenario.market.prices[0])


def test_all_faults_come_at_once_each_with_file_key_value_and_remedy(tmp_path):
    plants.write(tmp_path, "base.toml", units={"A": {"generate_mw": 50, "pump_mw": -265}, "B": plants.UNIT})
    (tmp_path / "child.toml").write_text(
        'extends = "base.toml"\n[market]\ntimezone = "Europe/Berln"\n[reservoir]\nstart_mwh = "120%"\n'
        "[outages.trips]\nunavailabilty = 0.01\nrepair_hours = 4\n[outages.long]\nunavailability = 3\n"
        'repair_hours = "long"\naffects = "pumps"\n'
        '[maintenance.work]\nunits = ["A", "Z"]\nfrom = 2027-05-04\nto = 2027-05-01\n'
    )
    assert sorted(problems(tmp_path / "child.toml")) == [
        "base.toml: units.A.pump_mw is -265; give pumping power as a positive number of MW, up to 100,000",
        "child.toml: maintenance.work.to is 2027-05-01; give the last day of the work, 2027-05-04 or later",
        'child.toml: maintenance.work.units[2] is "Z"; there is no such unit; use one of A, B',
        'child.toml: market.timezone is "Europe/Berln"; did you mean Europe/Berlin?',
        'child.toml: outages.long.affects is "pumps"; give "both", "pump" or "generate"',
        'child.toml: outages.long.repair_hours is "long"; give the mean repair time as 0.01 to 100,000 hours',
        'child.toml: outages.long.unavailability is 3; give a share from 0 to 1, such as 0.03 or "3%"',
        "child.toml: outages.trips.unavailabilty is 0.01; there is no such key; did you mean unavailability?",
        'child.toml: reservoir.start_mwh is "120%"; give a level from 0% (empty) to 100% (full)',
    ]


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"plan": {"years": 10**9}}, "plan.years is 1000000000"),
        ({"plan": {"levels": 10**7}}, "plan.levels is 10000000"),
        ({"units": {str(n): {"generate_mw": 1, "pump_mw": 1} for n in range(500)}}, "give 1 to 50 units"),
        ({"reservoir": {"capacity_mwh": float("nan")}}, "reservoir.capacity_mwh is NaN"),
        ({"reservoir": {"capacity_mwh": 0.8, "start_mwh": 0}}, "check that it is in MWh"),
        ({"reservoir": {"start_mwh": "868m"}}, "add reservoir.elevations"),
        ({"reservoir": {"elevations": [[10, 5], [9, 8]], "head_m": 100}}, "both rising"),
        ({"units": {"A": plants.UNIT | {"pump_min_mw": 60}}}, "give at most pump_mw"),
        ({"outages": {"x": {"unavailability": 0.9, "repair_hours": 0.1}}}, "outages a year"),
        ({"outages": {"x": {"log": "absent.csv"}}}, "absent.csv: no such file"),
        ({"outages": {"x": {"log": "a.csv", "form": "2020-01-01"}}}, "did you mean from?"),
        ({"tariffs": {"night": {"price": 9, "hours": "22-06"}}}, "none covers 06:00"),
        ({"windows": {"x": {"allows": "pump", "hours": "night"}}}, "ranges of whole hours"),
        ({"limits": {"a": {"min_level": "60%"}, "b": {"max_level": "50%", "to": "02-01"}}}, "above limits.b.max_level"),
        ({"inflow": {"mean_m3s": 3}}, "reservoir.head_m is missing"),
        ({"inflow": {"monthly_mw": [1, 2]}}, "twelve values"),
        ({"demand": {"values_mw": [1, 2], "probabilities": [1, 1]}}, "adding up to 1"),
        ({"market": {"forwards": {"January": 80}}}, "year-month"),
        ({"market": {"forwards": {"2027-01": {"bse": 80}}}}, "did you mean base?"),
        ({"market": {"forwards": {"2027": 80, "2027-Q3": 70}}}, "it overlaps 2027"),
        ({"market": {"holidays": "Atlantis"}}, "country or region code"),
        ({"plan": {"cycle": "week"}, "inflow": {"monthly_mw": [1] * 12}}, 'give cycle = "year"'),
        ({"plant": 0.8}, "plant is 0.8; give a table"),
    ],
)
def test_refusal(tmp_path, changes, expected):
    (found,) = problems(plants.write(tmp_path, **changes))
    assert expected in found


def test_circular_extends(tmp_path):
    (tmp_path / "a.toml").write_text('extends = "b.toml"')
    (tmp_path / "b.toml").write_text('extends = "./a.toml"')
    assert "circle" in problems(tmp_path / "a.toml")[0]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_as_windows_saves_them(tmp_path, encoding, caplog):
    file = plants.write(tmp_path, name="Säckingen")
    clean = load_scenario(file)
    file.write_text(file.read_text("utf-8"), encoding, newline="\r\n")
    assert load_scenario(file) == clean
    assert ("save it as UTF-8" in caplog.text) == (encoding == "cp1252")


def test_filling_in_a_dropped_table_is_warned_of(tmp_path, caplog):
    (tmp_path / "a.toml").write_text(f"extends = '{BASE}'\noutages.trips = {{ enabled = false, repair_hours = 2 }}")
    (tmp_path / "b.toml").write_text("extends = 'a.toml'\n[outages.trips]\nrepair_hours = 3")
    load_scenario(tmp_path / "a.toml")
    assert load_scenario(tmp_path / "b.toml", {"outages.trips.enabled": True}).outages["trips"].repair_hours == 3
    assert not caplog.text
    assert "trips" not in load_scenario(tmp_path / "b.toml").outages
    assert "write enabled = true under [outages.trips]" in caplog.text


def test_a_table_replaces_or_drops_the_fitted_cause_of_its_name(tmp_path, caplog):
    outages = {
        "history": {"log": str(plants.ROOT / "data" / "synthetic-outages.csv")},
        "history_failures": {"events_per_year": 0.4, "repair_hours": 260},
        "history_trips": {"enabled": False},
    }
    found = load_scenario(plants.write(tmp_path, outages=outages)).outages
    assert {name: cause.repair_hours for name, cause in found.items()} == {"history_failures": 260}
    assert "on top of" not in caplog.text


def test_a_log_stands_for_its_fitted_causes(tmp_path):
    log = plants.ROOT / "data" / "synthetic-outages.csv"
    scenario = load_scenario(plants.write(tmp_path, outages={"history": {"log": str(log)}}))
    fit = hydroplan.outages(log, timezone="Europe/Berlin")
    assert list(scenario.outages) == [f"history_{name}" for name in fit["cause"].values]
    assert [cause.repair_hours for cause in scenario.outages.values()] == fit["cause_repair_hours"].values.tolist()


def test_levels_in_metres_and_cubic_metres_against_the_physics(tmp_path):
    reservoir = {"head_m": 300, "turbine_efficiency": 0.9, "elevations": [[850, 1e6], [860, 4e6], [870, 9e6]]}
    gauge = gauge_of(plants.scenario(reservoir=reservoir | {"capacity_mwh": None}))
    per_m3 = 1000 * 9.81 * 300 * 0.9 / 3.6e9
    assert gauge.capacity_mwh == pytest.approx(8e6 * per_m3)
    assert [gauge.to_mwh(typed) for typed in ("865m", "6.5e6 m3", "68.75%")] == pytest.approx([5.5e6 * per_m3] * 3)
    assert (gauge.to_metres(3e6 * per_m3), gauge.to_m3(3e6 * per_m3)) == pytest.approx((860, 4e6))
    assert gauge.flow_mw(10) == pytest.approx(10 * 1000 * 9.81 * 300 * 0.9 / 1e6)
