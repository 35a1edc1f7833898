"""The start that a newcomer gets: sample data, the manual's examples, and the public names."""

import html
import inspect
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
import warnings
from pathlib import Path

import pandas as pd
import pytest

import hydroplan
from hydroplan.reporting.plan.summary import expectations
from hydroplan.scenario import keys
from hydroplan.scenario.description import units_of
from hydroplan.scenario.scenario_file import load_scenario
from tests import plants

PAGES = [plants.ROOT / "README.md", *sorted((plants.ROOT / "docs").glob("*.md"))]
# A reader gets the usual 500 sample years. A few are enough to show that a command works.
STUDIES, FEW_YEARS = ("plan", "compare", "maintenance", "budget"), ("--years", 20)


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)


@pytest.fixture(scope="module")
def starter(tmp_path_factory):
    return hydroplan.init(tmp_path_factory.mktemp("starter")).parent


@pytest.fixture
def plant(starter, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(starter, tmp_path / "plant"))
    return tmp_path / "plant"


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "(?:sh|python)")], ids=lambda page: page.name)
def test_the_manuals_examples_run(page, plant, run, monkeypatch):
    """Follows a page from top to bottom: saves each scenario that it names, and runs each command."""
    for language, block in blocks(page, "(toml|sh)"):
        if language == "toml":
            if name := re.match(r"# (\S+\.toml)\n", block):
                Path(name[1]).write_text(block, "utf-8")
            continue
        for line in block.replace("\\\n", " ").splitlines():
            program, *arguments = shlex.split(line, comments=True)
            if program == "cd":
                monkeypatch.chdir(*arguments)
            else:
                assert program == "hydroplan"
                assert run(*arguments, *(FEW_YEARS if arguments[0] in STUDIES else ())).stdout
    exec("".join(blocks(page, "python")), {})


def test_the_scenario_reference_is_valid_and_names_every_key(plant):
    page = plants.ROOT / "docs" / "scenario.md"
    for block in blocks(page, "toml"):
        (plant / "example.toml").write_text(
            block if "extends" in tomllib.loads(block) else f'extends = "scenario.toml"\n{block}'
        )
        assert load_scenario(plant / "example.toml").units
    sections = [each for each in vars(keys).values() if isinstance(each, type) and issubclass(each, keys.Section)]
    names = {field.alias or name for section in sections for name, field in section.model_fields.items()}
    assert [name for name in names if not re.search(rf"[`\[]{name}[`.\]]", page.read_text("utf-8"))] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / name if name else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]


def test_the_readme_leads_to_every_page_and_example_report():
    readme = PAGES[0].read_text("utf-8")
    files = [*PAGES[1:], *(plants.ROOT / "reports").glob("*.html")]
    assert [file.name for file in files if f"({file.parent.name}/{file.name}" not in readme] == []


def test_the_checkouts_data_is_what_init_writes_and_looks_like_a_market(plant):
    for file in (plant / "data").iterdir():
        pd.testing.assert_frame_equal(pd.read_csv(file), pd.read_csv(plants.ROOT / "data" / file.name), atol=0.011)
    prices = plants.history().tz_convert("Europe/Berlin")
    june = prices[prices.index.month == 6]
    assert 0.01 < (prices < 0).mean() < 0.1
    assert june.groupby(june.index.hour).mean().idxmin() in range(11, 16)
    assert prices.resample("D").mean().autocorr() > 0.4


def test_init_overwrites_nothing(plant, run):
    (plant / "scenario.toml").write_text("mine")
    assert "already exists" in run("init", plant, code=2).stderr
    assert (plant / "scenario.toml").read_text() == "mine"


def test_the_example_report_is_current():
    plan = hydroplan.plan(plants.SCENARIOS / "base.toml")
    expected = next(expectations(plan, units_of(plan))).split(". ")[0]
    report = html.unescape((plants.ROOT / "reports" / "plan.html").read_text("utf-8"))
    assert expected in report, "run make samples"


def test_the_public_names_are_few_and_documented():
    assert sorted(hydroplan.__all__) == [
        *(
            "InputError",
            "__version__",
            "backtest",
            "bid",
            "budget",
            "compare",
            "fetch",
            "init",
            "maintenance",
            "open_plan",
        ),
        *("outages", "plan", "read_flows", "read_prices", "save", "schedule", "serve", "solve_inventory"),
    ]
    manual = (plants.ROOT / "docs" / "python-api.md").read_text("utf-8")
    for name in hydroplan.__all__:
        function = getattr(hydroplan, name)
        arguments = inspect.signature(function).parameters if inspect.isfunction(function) else ()
        assert [word for word in (name, *arguments) if not re.search(rf"\b{word}\b", manual)] == []


def test_help_loads_no_numerical_library():
    result = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "hydroplan", "--help"], capture_output=True, text=True
    )
    assert "maintenance" in result.stdout
    assert not re.search(r"\| +(numpy|pandas|pydantic)$", result.stderr, re.MULTILINE)


@pytest.mark.parametrize("category", [DeprecationWarning, PendingDeprecationWarning, FutureWarning])
def test_a_deprecated_call_in_the_package_fails_the_tests(category):
    with pytest.raises(category):
        warnings.warn_explicit("going soon", category, "plans.py", 1, module="hydroplan.api.plans")
