"""Scenarios and options as people type them."""

from datetime import date

import pytest

import hydroplan
from hydroplan.domain.time.calendar import holiday_region
from hydroplan.domain.typed import clock_name, day_of, split_amount
from hydroplan.problems import Setting
from hydroplan.readers.toml_file import read_toml
from hydroplan.scenario.doubts import likely_slips
from hydroplan.scenario.gauge import gauge_of
from hydroplan.scenario.scenario_file import load_scenario
from tests import plants


def test_units_beside_numbers(tmp_path):
    scenario = load_scenario(
        plants.write(
            tmp_path,
            plant={"round_trip_efficiency": "78%", "changeover_minutes": "0,25 h"},
            reservoir={"capacity_mwh": "8.5 gwh", "head_m": "1000 feet", "start_mwh": "2 GWh"},
            units={"A": {"generate_mw": "265 MW", "pump_mw": "250 000 kW"}, "1": plants.UNIT},
            inflow={"mean_m3s": "100 CFS"},
            maintenance={"work": {"units": ["a", 1], "from": "31.12.2025", "to": "2 Jan 2026"}},
            limits={"flood": {"max_level": "80 %", "from": "1.6.", "to": "31.08.2026"}},
        )
    )
    assert (scenario.plant.round_trip_efficiency, scenario.plant.changeover_minutes) == (0.78, 15)
    assert (scenario.reservoir.capacity_mwh, scenario.reservoir.head_m) == (8500, 304.8)
    assert (scenario.units["A"].generate_mw, scenario.units["A"].pump_mw) == (265, 250)
    assert scenario.inflow.mean_m3s == pytest.approx(2.8316847)
    work, flood = scenario.maintenance["work"], scenario.limits["flood"]
    assert (work.units, work.start, work.end) == (("A", "1"), date(2025, 12, 31), date(2026, 1, 2))
    assert (flood.start, flood.end) == ("06-01", "08-31")
    assert gauge_of(scenario).to_mwh(scenario.reservoir.start_mwh) == 2000


def test_durations():
    scenario = plants.scenario(
        outages={"o": {"events_per_year": 0.04, "repair_hours": "9 months"}},
        maintenance={days: {"units": "A", "days": days} for days in ("6 weeks", "1 month", "12 months", "5")},
        insurance={"i": {"waiting_days": "2 weeks"}},
    )
    assert (scenario.outages["o"].repair_hours, scenario.insurance["i"].waiting_days) == (6570, 14)
    assert [job.days for job in scenario.maintenance.values()] == [42, 31, 365, 5]


def test_a_point_that_may_set_off_thousands_is_warned_of(tmp_path, caplog):
    (file := tmp_path / "a.toml").write_text('# 6.570\na = [0.250, 1.125, 2.50, "1.400"]\nb = 6.570')
    assert read_toml(file)["b"] == 6.57
    (warning,) = caplog.messages
    assert "line 3: 6.570 is read as 6.57" in warning and "write 6570" in warning


def test_a_reservoir_in_feet_and_acre_feet():
    elevations = [["2000 ft", "1000 acre-feet"], ["2100 ft", "9000 AF"]]
    gauge = gauge_of(plants.scenario(reservoir={"capacity_mwh": None, "head_m": 300, "elevations": elevations}))
    assert gauge.volumes == pytest.approx([1_233_481.8, 11_101_336.5])
    assert [gauge.to_mwh(level) / gauge.capacity_mwh for level in ("2025ft", "7000 acre-ft")] == pytest.approx(
        [0.25, 0.75]
    )
    assert (gauge.to_mw("1.5 gw"), gauge.to_mw("500 l/s")) == pytest.approx((1500, gauge.flow_mw(0.5)))


@pytest.mark.parametrize(
    ("text", "value"),
    [("1,060.5", 1060.5), ("1.060,5", 1060.5), ("1'060", 1060), ("0,125", 0.125), ("1,200,000", 1.2e6)],
)
def test_marks_in_numbers(text, value):
    assert split_amount(f"{text} m³") == (value, "m3")


@pytest.mark.parametrize(("typed", "remedy"), [("8,500 MWh", "write 8500 or 8.500"), ("8500 MW", "number of MWh")])
def test_doubtful_amounts_are_refused(tmp_path, typed, remedy):
    with pytest.raises(hydroplan.InputError, match=remedy):
        load_scenario(plants.write(tmp_path, reservoir={"capacity_mwh": typed}))


def test_a_share_of_outages_that_looks_like_per_cent_gets_a_warning(tmp_path):
    causes = {name: {"unavailability": share, "repair_hours": 4} for name, share in (("a", 0.3), ("b", 0.03))}
    (note,) = plants.study(tmp_path, outages=causes).notes
    assert note.startswith('outages.a.unavailability is 30% of the time. If 0.3 per cent is meant, write "0.3%"')


def test_dates():
    forms = ("2025-12-31", "31.12.2025", "31/12/2025", "12/31/2025", "Dec 31, 2025", "2025-12-31 00:00")
    assert {day_of(Setting.TO, form) for form in forms} == {date(2025, 12, 31)}
    with pytest.raises(hydroplan.InputError, match=r"--to is 03/04/2025; .* 2025-03-04 or 2025-04-03"):
        day_of(Setting.TO, "03/04/2025")
    log = hydroplan.outages(plants.ROOT / "data" / "synthetic-outages.csv", start="1.1.2021", end="2023-12-31")
    assert (log.attrs["from"], log.attrs["to"]) == ("2021-01-01", "2023-12-31")


@pytest.mark.parametrize(
    ("clock", "country"),
    [
        ("US/Eastern", "US"),
        ("asia/calcutta", "IN"),
        ("Europe/Oslo", "NO"),
        ("GB", "GB"),
        ("CET", None),
        ("UTC-5", None),
    ],
)
def test_an_alias_keeps_its_holidays(clock, country):
    assert holiday_region(None, clock_name(clock)) == country


def test_a_plan_on_a_fixed_offset(tmp_path, run):
    run("plan", plants.write(tmp_path, market={"timezone": "utc-5"}), "--years", 2, "--out", tmp_path / "out")
    assert hydroplan.open_plan(tmp_path / "out" / "plan.nc").attrs["timezone"] == "UTC-05:00"


@pytest.mark.parametrize(
    ("line", "remedy"),
    [
        ("start_mwh = 80%  # of the top", 'in quotes, as "80%"'),
        ("generate_mw = 265 MW", 'in quotes, as "265 MW"'),
        ("timezone = Europe/Berlin", 'in quotes, as "Europe/Berlin"'),
        ("units = [A, B]", 'in quotes, as "A"'),
        ("from = 31.12.2025", 'in quotes, as "31.12.2025"'),
        ("[units.Unit 1]", 'in quotes, as "Unit 1"'),
        ("[units.Säckingen]", 'in quotes, as "Säckingen"'),
        ("head m = 300", "join its words"),
        (r'prices = "C:\Users\prices.csv"', "Windows path"),
        ("efficiency = 0,78", "decimal point"),
        ("name = \u201cUpper\u201d", "straight"),
        ("enabled = False", "small letters"),
        ("a = 2", "twice"),
    ],
)
def test_a_syntax_error_shows_its_line_and_likely_cause(tmp_path, run, line, remedy):
    (tmp_path / "a.toml").write_text(f"a = 1\n{line}\nb = 2\n", "utf-8")
    message = run("plan", tmp_path / "a.toml", code=2).stderr
    assert f"line 2: {line} is" in message
    assert remedy in message


@pytest.mark.parametrize(
    ("slip", "meant", "note"),
    [
        ({"insurance": {"i": {"premium": 1.5}}}, {"insurance": {"i": {"premium": "1,5 Mio"}}}, '"1.5 million"'),
        (
            {"market": {"forwards": {"2027-01": 112, "2027-02": 10.4, "2027-03": 95}}},
            {"market": {"forwards": {"2027-01": 112, "2027-02": 104, "2027-05": 30}}},
            "forwards.2027-02 is 10.4",
        ),
        (
            {"limits": {"w": {"min_level": 9, "from": "01-11", "to": "01-03"}}},
            {"limits": {"w": {"min_level": 9, "from": "11-01", "to": "03-01"}, "always": {"min_level": 1}}},
            "from 11 January to 3 January",
        ),
    ],
)
def test_a_value_that_is_likely_a_slip_gets_a_note(slip, meant, note):
    (found,) = likely_slips(plants.scenario(**slip))
    assert note in found and not likely_slips(plants.scenario(**meant))
