"""A layout that the user describes in TOML, beside a scenario."""

import pandas as pd
import pytest

import hydroplan
from hydroplan import InputError, read_prices
from tests import plants

HOURS = pd.date_range("2027-01-04", periods=24, freq="h")
EXPORT = [
    "Desk 7;3;4",
    "Wann;Stand;Kurs;Umsatz",
    *(
        f"{hour:%Hh am %d/%m/%Y};{state};{hour.hour + more},5;9"
        for hour in HOURS
        for state, more in (("F", 0), ("V", 3))
    ),
]
DESK = [
    'headings = ["Wann", "Kurs"]',
    "header_row = 2",
    'time_format = "%Hh am %d/%m/%Y"',
    'timezone = "Europe/Berlin"',
    'value_column = "Kurs"',
    'unit = "ct/kWh"',
    'only = { Stand = "F" }',
]
PRICES = [10 * hour + 5 for hour in range(24)]


def test_a_format_beside_a_scenario_reads_its_files_and_leaves_others_alone(file, tmp_path, run_json):
    file(*DESK, name="formats/desk.toml")
    found = run_json("prices", file(*EXPORT))
    assert (found["format"], found["max"], found["start"][:16]) == ("desk", PRICES[-1], "2027-01-03T23:00")
    plant = plants.write(tmp_path, tariffs=plants.TARIFFS, market={"unit": "EUR/MWh", "value_column": "Spot"})
    for prices in (file(*EXPORT), plants.write_series(tmp_path / "plain.csv", PRICES, "2027-01-04")):
        assert hydroplan.schedule(plant, prices, "50%", end_value=9)["price"].values.tolist() == PRICES


def test_one_format_describes_the_prices_and_the_position_of_one_file(file, tmp_path, caplog):
    file(*DESK, 'columns = { net_mw = "Umsatz" }', name="formats/desk.toml")
    table = file(EXPORT[0], "Wann;Stand;Kurs ct/kWh;Umsatz", *EXPORT[2:])
    found = hydroplan.schedule(plants.write(tmp_path, tariffs=plants.TARIFFS), table, "50%", sold=table, end_value=9)
    assert (found["price"].values.tolist(), set(found["sold_mw"].values), caplog.text) == (PRICES, {9}, "")


def test_an_option_overrules_a_format(file):
    own = file(*DESK, name="desk.toml")
    assert read_prices(file(*EXPORT), formats=own, unit="EUR/MWh").iloc[0] == 0.5


def test_a_format_describes_an_outage_log(file):
    own = ['headings = ["Kaputt"]', 'time_format = "%d~%m~%Y %H"', 'timezone = "UTC"']
    file(*own, 'columns = { unit = "Wer", start = "Kaputt", end = "Heil" }', name="formats/log.toml")
    log = file("Wer;Kaputt;Heil", "A;13~01~2025 10;14~01~2025 12")
    assert hydroplan.outages(log, formats=log.with_name("formats"))["forced_hours"].item() == 26


@pytest.mark.parametrize(
    ("lines", "complaint"),
    [
        (['unit = "ct/kWh"'], "headings is missing"),
        (['headings = "Kurs"', 'value_colum = "Kurs"'], "did you mean value_column"),
        (["headings = [3]"], "give text in quotes"),
        (['headings = "Kurs"', 'padded = "yes"'], "give true or false"),
        (['headings = "Kurs"', 'timezone = "Berlin"'], "did you mean Europe/Berlin"),
        (['headings = "Kurs"', "time_format = %d"], "not valid TOML"),
    ],
)
def test_a_slip_in_a_format_names_its_file(file, lines, complaint):
    with pytest.raises(InputError, match=rf"desk\.toml.*{complaint}"):
        read_prices(file(*EXPORT), formats=file(*lines, name="desk.toml"))
