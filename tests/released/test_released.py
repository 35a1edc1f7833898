"""Nothing that was released is lost. The files in this folder never change, and surface.txt only grows."""

import json
import re

import pytest

import hydroplan
from tests.released import surface

SCENARIOS = sorted(file.name for file in (surface.HERE / "scenarios").iterdir())


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return surface.lay_out(tmp_path_factory.mktemp("released"))


def assert_kept(start, lines):
    released = surface.recorded(start)
    assert released
    assert sorted(released - set(lines)) == []


@pytest.mark.parametrize(
    ("start", "lines"),
    [("python ", surface.python_names), ("option ", surface.options), ("key ", surface.scenario_keys)],
)
def test_names(start, lines):
    assert_kept(start, lines())


def test_nothing_new_is_required():
    """Of a function, a command or a scenario that was released."""
    released = surface.recorded("")
    now = {*surface.python_names(), *surface.options(), *surface.scenario_keys()}
    optional = {found[1] for line in now if (found := re.match("(.*) (defaults to|is optional)", line))}

    def owner(line):
        if line.startswith("option "):
            return line.rpartition(" ")[0] + " --json"
        return line.partition("(")[0] if line.startswith("python ") else line.rpartition(".")[0].removesuffix(".NAME")

    new = [line for line in now - released if " defaults to " not in line]
    inputs = [line for line in new if line.endswith(")") or line.count(" ") == {"o": 2, "k": 1}.get(line[0])]
    assert [line for line in inputs if line not in optional and owner(line) in {*released, ""}] == []


@pytest.mark.parametrize("title", surface.COMMANDS)
def test_json_keys_files_and_columns(folder, title):
    assert_kept(f"output {title}:", surface.outputs(folder, title))


def test_variables_of_results(folder):
    assert_kept("dataset ", surface.datasets(folder))


@pytest.mark.parametrize("name", [name for name in SCENARIOS if name != "paper-inventory.toml"])
def test_a_sample_scenario_gives_the_figures_that_it_gave(folder, name):
    """The same seed draws the same four years, so only a change of method moves these."""
    released = json.loads((surface.HERE / "cb4dde4" / "figures.json").read_text("utf-8"))[name]
    plan = hydroplan.plan(folder / "scenarios" / name, years=4)
    energy = {
        figure: float(plan[figure].sum("month") @ plan["year_weight"]) for figure in ("generated_mwh", "pumped_mwh")
    }
    assert {"profit": float(plan["profit"].sel(statistic="mean")), **energy} == pytest.approx(released, rel=0.002)


def test_the_papers_example_gives_the_figures_that_it_gave(folder):
    solution = hydroplan.solve_inventory(folder / "scenarios" / "paper-inventory.toml")
    assert float(solution["buy_up_to"][0]) == 12_000
    assert float(solution["expected_revenue"]) == pytest.approx(8.895e7, rel=1e-4)
