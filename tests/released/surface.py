"""Everything that a user's program can lean on, as lines of text.

surface.txt holds the lines of every release. To add those of a new one: python -m tests.released.surface
"""

import dataclasses
import inspect
import json
import shutil
import tempfile
from pathlib import Path
from typing import get_args, get_origin

import click
import openpyxl
import pandas as pd
import xarray as xr
from click.testing import CliRunner
from pydantic import BaseModel

import hydroplan
from hydroplan.cli import main
from hydroplan.scenario.keys import OutageLog, Scenario
from tests import plants

HERE = Path(__file__).parent
RECORD = HERE / "surface.txt"

TOMORROW = "--prices data/synthetic-tomorrow.csv"
#: Between them these have every optional key and column: elevations, inflow, demand, limits, real units and reserves.
COMMANDS = {
    "init": "init plant",
    "plan": "plan scenarios/base.toml --years 4",
    "plan alpine": "plan scenarios/alpine.toml --years 2",
    "plan paper": "plan scenarios/paper.toml --years 2",
    "schedule": "schedule scenarios/base.toml --prices data/synthetic-tomorrow.csv --level 45%",
    "schedule alpine": "schedule scenarios/alpine.toml --prices data/synthetic-tomorrow.csv --level 50% --end-value 90",
    "backtest": "backtest scenarios/base.toml --from 2026-05-01 --to 2026-05-02 --commit-units",
    "compare": "compare scenarios/base.toml scenarios/no-outages.toml --years 4",
    "maintenance": "maintenance scenarios/base.toml --unit B --days 7 --from 2027-05-03 --to 2027-05-10 --years 4",
    "prices": "prices data/synthetic-tomorrow.csv",
    "outages": "outages data/synthetic-outages.csv",
    "inventory": "inventory scenarios/paper-inventory.toml",
    "flows": "flows data/synthetic-inflow.csv",
    "plan machines": "plan scenarios/real-machines.toml --years 2",
    "plan reserves": "plan scenarios/reserves-germany.toml --years 2",
    "bid": "bid scenarios/base.toml --day 2027-01-01 --level 45%",
    "bid reserves": "bid scenarios/reserves-germany.toml --day 2027-01-01 --level 45%",
    "schedule sold": f"schedule scenarios/base.toml {TOMORROW} --level 45% --sold data/sold.csv --end-value 90",
    "schedule reserves": (
        f"schedule scenarios/reserves-us.toml {TOMORROW} --reserve-prices data/synthetic-reserves.csv --level 45% "
        "--from 22:00 --end-value 90"
    ),
    "backtest bidding": (
        "backtest scenarios/reserves-germany.toml --from 2026-05-01 --to 2026-05-02 --bidding --actual data/meter.csv"
    ),
    "compare reserves": "compare scenarios/base.toml scenarios/reserves-germany.toml --years 2",
}


def lay_out(folder):
    """The released sample scenarios, with data beside them."""
    shutil.copytree(HERE / "scenarios", folder / "scenarios")
    shutil.copytree(plants.ROOT / "data", folder / "data")
    plants.write_table(folder / "data" / "sold.csv", {"net_mw": [0] * 17 + [300] * 3 + [0] * 4}, "2027-01-01")
    meter = {"generate_mw": [0, 231] * 24, "pump_mw": [300, 0] * 24}
    plants.write_table(folder / "data" / "meter.csv", meter, "2026-05-01")
    return folder


def python_names():
    for module in (hydroplan, hydroplan.inventory):
        for name in module.__all__:
            thing, title = getattr(module, name), f"python {module.__name__}.{name}"
            yield title
            if inspect.isclass(thing):
                yield from (f"{title} is a {base.__name__}" for base in thing.__mro__[1:-1])
                for member, value in vars(thing).items():
                    if not member.startswith("_"):
                        yield f"{title}.{member}"
                        yield from _arguments(f"{title}.{member}", value)
            yield from _arguments(title, thing)


def _arguments(title, thing):
    if inspect.isfunction(thing) or dataclasses.is_dataclass(thing):
        for position, (name, each) in enumerate(inspect.signature(thing).parameters.items()):
            yield f"{title}({name})"
            if each.kind != each.KEYWORD_ONLY:
                yield f"{title}({name}) at position {position}"
            if each.default is not each.empty:
                yield f"{title}({name}) defaults to {each.default!r}"


def options():
    context = click.Context(main)
    for name in main.list_commands(context):
        for each in main.get_command(context, name).params:
            for flag in each.opts:
                yield f"option {name} {flag}"
                traits = {"is optional": not each.required, "repeats": each.multiple or each.nargs < 0}
                yield from (f"option {name} {flag} {trait}" for trait, holds in traits.items() if holds)


def scenario_keys(section=Scenario, prefix=""):
    if section is Scenario:
        yield from scenario_keys(OutageLog, "outages.NAME.")
    for name, field in section.model_fields.items():
        key = prefix + (field.alias or name)
        yield f"key {key}"
        if inner := _section_in(field.annotation):
            yield from scenario_keys(inner, f"{key}.NAME." if get_origin(field.annotation) is dict else f"{key}.")
        if not field.is_required():
            yield f"key {key} is optional"


def _section_in(annotation):
    if get_origin(annotation) is None:
        return annotation if inspect.isclass(annotation) and issubclass(annotation, BaseModel) else None
    return next(filter(None, map(_section_in, get_args(annotation))), None)


def outputs(folder, title):
    """Of one of COMMANDS, in a folder from `lay_out`."""
    name, *words = COMMANDS[title].split()
    words = [str(folder / word) if "/" in word or word == "plant" else word for word in words]
    out = folder / "out" / title
    if f"option {name} --out" in options():
        words += ["--out", str(out)]
    result = CliRunner().invoke(main, [name, *words, "--json"], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    yield from (f"output {title}: json {key}" for key in _keys(json.loads(result.stdout)))
    for file in sorted(out.glob("*")):
        yield f"output {title}: {file.name}"
        yield from (f"output {title}: {file.name} {part}" for part in _parts(file))


def _keys(value, prefix=""):
    if isinstance(value, list):
        for item in value:
            yield from _keys(item, prefix)
    elif isinstance(value, dict):
        for key, item in value.items():
            yield prefix + key
            yield from _keys(item, f"{prefix}{key}.")


def _parts(file):
    if file.suffix == ".csv":
        yield from pd.read_csv(file, nrows=0)
    elif file.suffix == ".xlsx":
        for sheet in openpyxl.load_workbook(file):
            # The columns of an exchange's template are headed by the day's prices.
            yield from (f"{sheet.title}: {cell.value}" for cell in sheet[1] if not isinstance(cell.value, int | float))
    elif file.suffix == ".nc":
        yield from _variables(hydroplan.open_plan(file) if file.stem == "plan" else xr.load_dataset(file))


def _variables(dataset):
    yield from (f"{name}[{', '.join(each.dims)}]" for name, each in dataset.variables.items())
    yield from (f"attribute {name}" for name in dataset.attrs)


def datasets(folder):
    base, tomorrow = folder / "scenarios" / "base.toml", folder / "data" / "synthetic-tomorrow.csv"
    reserves = folder / "scenarios" / "reserves-germany.toml"
    for name, result in {
        "schedule": hydroplan.schedule(base, tomorrow, "45%", end_value=90),
        "backtest": hydroplan.backtest(base, "2026-05-01", "2026-05-02", commit_units=True),
        "bid": hydroplan.bid(reserves, "2027-01-01", "45%"),
        "backtest with bids": hydroplan.backtest(reserves, "2026-05-01", "2026-05-01", bidding=True),
        "compare": hydroplan.compare(base, base, years=2),
        "maintenance": hydroplan.maintenance(base, "B", 7, start="2027-05-03", end="2027-05-03", years=2),
        "outages": hydroplan.outages(folder / "data" / "synthetic-outages.csv"),
        "solve_inventory": hydroplan.solve_inventory(folder / "scenarios" / "paper-inventory.toml"),
    }.items():
        yield from (f"dataset {name}: {part}" for part in _variables(result))
    yield from (f"dataset read_prices: attribute {name}" for name in hydroplan.read_prices(tomorrow).attrs)


def recorded(start):
    return {line for line in RECORD.read_text("utf-8").splitlines() if line.startswith(start)}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        home = lay_out(Path(scratch))
        lines = {*python_names(), *options(), *scenario_keys(), *datasets(home), *recorded("")}
        lines.update(line for title in COMMANDS for line in outputs(home, title))
    RECORD.write_text("".join(f"{line}\n" for line in sorted(lines)), "utf-8")
