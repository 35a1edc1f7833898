"""Every remedy that is offered is followed, at every place where a file comes in."""

import ast
import pickle
import re

import pandas as pd
import pytest
from click.testing import CliRunner

import hydroplan
from hydroplan.cli import main
from hydroplan.problems import Problem, Remedy, Setting, Spelling, spelt
from tests import plants

DAY = "2027-01-04"
HOURS = pd.date_range(DAY, periods=24, freq="h")
ISO = "%Y-%m-%d %H:%M"
RESERVE = {"direction": "up", "max_mw": 10, "block_hours": 4}
VALUES = {"--date-order": "dmy", "--stamps": "end", "--decimal": "point", "--select": "north", "--timezone": "UTC"}


def table(heading, fault=None, days=1):
    """With the `fault` that one setting would mend, or with none."""
    times = pd.date_range(DAY, periods=24 * days, freq="h")
    form = "%d/%m/%Y %H:%M" if fault == "--date-order" else ISO
    stamps = (times + pd.Timedelta(hours=int(fault == "--stamps"))).strftime(form)
    if fault == "--select":
        return f"time\tnorth {heading}\tsouth {heading}\n" + "".join(f"{stamp}\t5\t6\n" for stamp in stamps)
    cells = ["1,250", "7"] if fault == "--decimal" else ["5", "7"]
    rows = (f'{stamp},"{cells[number % 2]}"\n' for number, stamp in enumerate(stamps))
    return f"time,{heading}\n" + "".join(rows)


@pytest.fixture
def command(tmp_path):
    """Runs a command, and returns its error, or nothing."""
    plant = plants.write(tmp_path, tariffs=plants.TARIFFS, reserves={"afrr": RESERVE}, demand={"values_mw": [100]})
    prices = plants.write_series(tmp_path / "prices.csv", range(24), DAY)
    common = [plant, "--out", tmp_path / "out"]
    openings = {
        "schedule": [*common, "--level", 400, "--end-value", 9, "--from", "23:00"],
        "bid": [*common, "--level", 400, "--day", DAY],
        "backtest": [*common, "--from", DAY, "--to", DAY],
        "prices": ["--timezone", "Europe/Berlin"],
    }

    def run(name, option, text, *more):
        (tmp_path / "given.csv").write_text(text)
        own = ["--prices", prices] if name == "schedule" and option != "--prices" else []
        arguments = [name, *openings[name], *own, *filter(None, [option]), tmp_path / "given.csv", *more]
        done = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
        return done.stderr.splitlines()[-1] if done.exit_code else ""

    return run


DOORS = [
    ("prices", "", "price"),
    ("schedule", "--prices", "price"),
    ("schedule", "--sold", "net_mw"),
    ("schedule", "--reserve-prices", "afrr"),
    ("schedule", "--demand", "demand_mw"),
    ("bid", "--sold", "afrr"),
    ("bid", "--demand", "demand_mw"),
    ("backtest", "--actual", "generate_mw"),
]


def offered(error, fault):
    """The one option that an error offers, with the value that mends the fault."""
    (option,) = re.findall(r"--read [a-z_.]+|--[a-z-]+", error.partition("; ")[2])
    assert option.replace("_", "-").endswith(fault[2:])
    return f"{option}={VALUES[fault]}".split()


@pytest.mark.parametrize("fault", ["--date-order", "--stamps", "--decimal"])
@pytest.mark.parametrize(("name", "option", "heading"), DOORS)
def test_each_option_that_is_offered_mends_the_file(command, name, option, heading, fault):
    error = command(name, option, table(heading, fault))
    assert "given.csv" in error
    left = command(name, option, table(heading, fault), *offered(error, fault))
    assert "at 1,250 MW" in left if (option, fault) == ("--sold", "--decimal") else left == ""
    assert re.search("write the year first|put start or end|without thousands marks", error)


@pytest.mark.parametrize(("name", "option", "heading"), [*DOORS[:2], *DOORS[3:5]])
def test_a_choice_of_series_is_offered_for_each_file(command, name, option, heading):
    error = command(name, option, table(heading, "--select"))
    assert command(name, option, table(heading, "--select"), *offered(error, "--select")) == ""


@pytest.mark.parametrize(("name", "option", "heading"), DOORS)
def test_every_file_can_be_described_in_full(command, name, option, heading):
    odd = "Export 7;3;4\nk;Kurs;Wann\n" + "".join(
        f"1;{n % 2 + 4},5;{hour:%Hh am %d/%m/%Y}\n" for n, hour in enumerate(HOURS)
    )
    keys = {"header_row": 2, "time_column": "Wann", "time_format": "%Hh am %d/%m/%Y", "column": f"{heading}=Kurs"}
    if name == "prices":
        options = [f"--{key.replace('_', '-')}={value}" for key, value in keys.items()]
    else:
        options = [f"--read={option[2:]}.{key}={value}" for key, value in keys.items()]
    assert "given.csv" in command(name, option, odd)
    assert command(name, option, odd, *options) == ""


@pytest.mark.parametrize(
    ("slip", "complaint"),
    [
        ("sold.unit", "as in --read sold.unit=kW"),
        ("solt.unit=kW", "did you mean sold"),
        ("sold.units=kW", "did you mean unit"),
        ("bids.unit=kW", "bids, which is not given"),
        ("sold.header_row=x", "give the number of the line"),
        ("sold.time_format=%d.%M.%Y", "no whole date or time"),
    ],
)
def test_a_slip_in_a_description_is_named(command, slip, complaint):
    assert complaint in command("schedule", "--sold", table("net_mw"), "--read", slip)


def test_the_order_given_for_prices_does_not_overrule_a_position_that_shows_its_own(command):
    dotted = table("net_mw", "--date-order").replace("/", ".")
    assert command("schedule", "--sold", dotted, "--date-order", "mdy") == ""


def test_bids_take_the_order_of_dates_too_and_only_a_schedule_offers_to_clear_them(command):
    bids = "time,side,price,mw\n" + "".join(f"{hour:%d/%m/%Y %H:%M},generate,0,10\n" for hour in HOURS)
    assert "--read bids.date_order" in command("schedule", "--bids", bids)
    assert command("schedule", "--bids", bids, "--date-order", "dmy") == ""
    assert "give the file as --bids" in command("schedule", "--sold", bids)
    assert "--bids" not in command("bid", "--sold", bids)


@pytest.mark.parametrize("fault", ["--stamps", "--decimal", "--select"])
@pytest.mark.parametrize(("section", "heading"), [("demand", "demand_mw"), ("reserves.afrr", "price")])
def test_a_scenario_is_told_its_own_key(tmp_path, section, heading, fault):
    (tmp_path / "given.csv").write_text(table(heading, fault, days=60))
    given = str(tmp_path / "given.csv")
    own = {"file": given} if section == "demand" else RESERVE | {"prices": given}
    file = plants.write(tmp_path, tariffs=plants.TARIFFS)
    with pytest.raises(hydroplan.InputError) as refusal:
        plants.study_of(file, {section: own})
    said = re.sub(r'(\w+) = "\w+" under \[(.+?)]', r"\2.\1", str(refusal.value))
    (key,) = re.findall(r"give ([a-z]+\.[a-z_.]+)", said)
    assert (key, "--" in str(refusal.value)) == (f"{section}.{fault[2:]}", False)
    assert plants.study_of(file, {section: own, key: VALUES[fault]}).notes


def test_an_outage_log_in_a_scenario_is_told_its_own_keys(tmp_path):
    (tmp_path / "log.csv").write_text("unit,Kaputt,end\nA,2025-01-13 10:00,2025-01-14 10:00\n")
    log = {"log": "log.csv", "from": "2025-01-01", "to": "2025-12-31"}
    with pytest.raises(hydroplan.InputError, match=r'columns = \{ start = "HEADING" \} under \[outages\.own]'):
        plants.study(tmp_path, tariffs=plants.TARIFFS, outages={"own": log})
    study = plants.study(tmp_path, tariffs=plants.TARIFFS, outages={"own": log | {"columns": {"start": "Kaputt"}}})
    assert "rests on 1 event" in study.notes[-1]


def test_a_problem_keeps_its_parts_and_offers_what_the_front_end_has():
    with spelt(Spelling({Setting.LEVEL: "the level"})):
        remedies = Remedy(f"give {Setting.LEVEL}", Setting.LEVEL), Remedy(f"give {Setting.AFTER}", Setting.AFTER)
        problem = Problem(Setting.LEVEL, "is missing", *remedies)
    assert problem == "The level is missing; give the level"
    assert (problem.place, problem.remedies) == (Setting.LEVEL, remedies[:1])
    assert pickle.loads(pickle.dumps(hydroplan.InputError(problem))).problems == (problem,)


def test_each_setting_is_an_option_and_nothing_below_the_commands_spells_one():
    commands = [main.get_command(None, name) for name in main.list_commands(None)]
    options = {name for each in commands for parameter in each.params for name in parameter.opts}
    assert {str(setting) for setting in Setting} <= options
    spelt_out = [
        f"{file.name}: {node.value}"
        for file in (plants.ROOT / "hydroplan").rglob("*.py")
        if file.parent.name != "cli"
        for node in ast.walk(ast.parse(file.read_text("utf-8")))
        if isinstance(node, ast.Constant) and set(re.findall(r"--[a-z-]+", str(node.value))) & options
        # A whole command is the same everywhere.
        if not re.search(r"hydroplan [a-z]+", node.value)
    ]
    assert spelt_out == []
