"""Small scenarios and price files for tests."""

from pathlib import Path

import numpy as np
import pandas as pd
import tomli_w

from hydroplan.api.plans import study_of
from hydroplan.scenario.keys import Scenario
from hydroplan.scenario.resolve import plant_of

ROOT = Path(__file__).parent.parent
SCENARIOS = ROOT / "scenarios"
PRICES = ROOT / "data" / "synthetic-prices.csv"
TOMORROW = ROOT / "data" / "synthetic-tomorrow.csv"
RESERVES = ROOT / "data" / "synthetic-reserves.csv"
UNIT = {"generate_mw": 50, "pump_mw": 50}
#: Prices that are known in advance, so that the plan must match a linear programme.
TARIFFS = {
    "day": {"price": 60},
    "night": {"price": 20, "hours": "22-06"},
    "peak": {"price": 110, "hours": "17-20", "days": "Mon-Fri"},
    "weekend": {"price": 15, "days": "Sat-Sun", "hours": "10-16"},
    "winter": {"price": 170, "hours": "17-19", "months": "Nov-Feb"},
}


def keys(**changes):
    """A plant of two units on three years of synthetic prices. Sections merge one level deep, units apart."""
    table = {
        "name": "Test plant",
        "market": {"timezone": "Europe/Berlin", "prices": [str(PRICES)]},
        "plan": {"years": 8, "levels": 40, "price_states": 5},
        "plant": {"round_trip_efficiency": 0.8},
        "reservoir": {"capacity_mwh": 800, "start_mwh": 400},
        "units": {"A": UNIT, "B": UNIT},
    }
    if "tariffs" in changes:
        table["plan"] = {"years": 2, "start": "2027-01-01"}
    for name, section in changes.items():
        merges = isinstance(section, dict) and name != "units"
        table[name] = table.get(name, {}) | section if merges else section
    return {name: section for name, section in table.items() if section is not None}


def two_lakes(upper=None, lower=None, **changes):
    """The changes that make a scheme: a station that pumps between two lakes, over one that only generates."""
    lake = {"turbine_efficiency": 0.9}
    return {
        "reservoir": None,
        "reservoirs": {
            "Upper": lake
            | {"volume": "2 hm3", "head_m": 400, "to": "Lower", "inflow": {"mean_m3s": 1}}
            | (upper or {}),
            "Lower": lake | {"volume": "1.5 hm3", "head_m": 600, "inflow": {"mean_m3s": 2}} | (lower or {}),
        },
        "units": {
            "A": UNIT | {"reservoir": "Upper"},
            "B": UNIT | {"reservoir": "Upper"},
            "T": {"generate_mw": 40, "pump_mw": 0, "reservoir": "Lower"},
        },
    } | changes


def scenario(**changes):
    return Scenario.model_validate(keys(**changes))


def plant(**changes):
    return plant_of(scenario(**changes))


def write(folder, file="plant.toml", **changes):
    (folder / file).write_text(tomli_w.dumps(keys(**changes)), "utf-8")
    return folder / file


def study(folder, **changes):
    return study_of(write(folder, **changes), None)


def history():
    table = pd.read_csv(PRICES)
    return pd.Series(table["price"].to_numpy(), pd.DatetimeIndex(pd.to_datetime(table["time"], utc=True)), name="price")


def write_series(path, values, start="2027-01-04", minutes=60, name="price"):
    """`values` is a Series, or numbers from a Berlin midnight on."""
    if not isinstance(values, pd.Series):
        times = pd.date_range(start, periods=len(values), freq=f"{minutes}min", tz="Europe/Berlin")
        values = pd.Series(np.asarray(values, float), times)
    values.tz_convert("UTC").rename(name).to_csv(path, index_label="time", date_format="%Y-%m-%dT%H:%M:%SZ")
    return path


def write_table(path, columns, start="2027-01-04", minutes=60, zone="Europe/Berlin"):
    table = pd.DataFrame(columns)
    table.index = pd.date_range(start, periods=len(table), freq=f"{minutes}min", tz=zone).tz_convert("UTC")
    table.to_csv(path, index_label="time", date_format="%Y-%m-%dT%H:%M:%SZ")
    return path


def assert_balanced(result, start, efficiency=0.8, loss_per_day=0.0):
    """Every period's level follows from the one before, and the plant never does both at once."""
    hours, level = result["hours"].values, result["level_mwh"].values
    pump, generate = result["pump_mw"].values, result["generate_mw"].values
    before = np.append(start, level[:-1]) * (1 - loss_per_day) ** (hours / 24)
    flow = efficiency * pump - generate + result["inflow_mw"].values - result["spill_mw"].values
    np.testing.assert_allclose(level, before + flow * hours, atol=1e-6 * max(level.max(), start, 1))
    assert min(level.min(), pump.min(), generate.min()) >= 0
    assert not (pump * generate).any()
