"""Tries that share a memory give the commands' numbers, and notice every change of a file."""

import pandas as pd
import pytest
import xarray as xr

import hydroplan
from hydroplan.api import day_inputs
from hydroplan.planning.day import closing_values
from hydroplan.planning.day.memory import Memory
from tests import plants


@pytest.fixture
def plant(tmp_path):
    pd.read_csv(plants.PRICES).tail(400 * 24).to_csv(tmp_path / "history-1.csv", index=False)
    return plants.write(tmp_path, market={"prices": ["history-*.csv"]})


def counted(monkeypatch, module, name):
    calls, function = [], getattr(module, name)
    monkeypatch.setattr(module, name, lambda *arguments: calls.append(1) or function(*arguments))
    return calls


def test_a_days_tries_read_and_solve_once_and_equal_the_commands(plant, monkeypatch):
    def tries():
        first = hydroplan.schedule(plant, plants.TOMORROW, "45%")
        again = hydroplan.schedule(plant, plants.TOMORROW, "60%", start="14:00", unavailable=["B@14:00"])
        return hydroplan.bid(plant, "2027-01-01", "45%"), first, again

    afresh = tries()
    read, solved = (
        counted(monkeypatch, day_inputs, "price_history"),
        counted(monkeypatch, closing_values, "solve_policies"),
    )
    with Memory().in_use():
        for kept, fresh in zip(tries(), afresh, strict=True):
            xr.testing.assert_identical(kept, fresh)
    assert (len(read), len(solved)) == (1, 1)


def test_a_changed_file_a_new_file_and_a_changed_scenario_are_noticed(plant):
    history, memory, seen = plant.with_name("history-1.csv"), Memory(), []
    table = pd.read_csv(history)
    dearer = table.assign(price=2 * table["price"])
    for change in (
        lambda: table[:-480].to_csv(history, index=False),
        lambda: dearer[:-480].to_csv(history, index=False),
        lambda: table[-480:].to_csv(plant.with_name("history-2.csv"), index=False),
        lambda: plant.write_text(plant.read_text().replace("efficiency = 0.8", "efficiency = 0.6")),
    ):
        change()
        with memory.in_use():
            kept = hydroplan.schedule(plant, plants.TOMORROW, "45%", start="23:00")
        xr.testing.assert_identical(kept, hydroplan.schedule(plant, plants.TOMORROW, "45%", start="23:00"))
        seen.append(float(kept["end_water_value"]))
    assert len(set(seen)) == 4


def test_warnings_about_a_file_come_with_every_try(plant, caplog):
    history = plant.with_name("history-1.csv")
    pd.read_csv(history).drop(range(500, 503)).to_csv(history, index=False)
    with Memory().in_use():
        for level in ("45%", "50%"):
            hydroplan.schedule(plant, plants.TOMORROW, level)
    assert caplog.text.count("The price history lacks 3 h") == 2
