"""Days with positions, real machines and reserves, whose gains an independent programme found."""

import json
from pathlib import Path

import pytest
import tomli_w

from tests import plants

CASES = json.loads(Path(__file__).with_name("day_cases.json").read_text())


@pytest.mark.parametrize("case", CASES, ids=lambda case: f"{case['group']}: {case['name']}")
def test_gain(case, tmp_path, run_json):
    def table(name, columns):
        return plants.write_table(tmp_path / f"{name}.csv", columns, minutes=case.get("minutes", 60), zone="UTC")

    (tmp_path / "plant.toml").write_text(tomli_w.dumps(case["scenario"]))
    arguments = ["--prices", table("prices", {"price": case["prices"]}), "--level", case["level"], "--out", tmp_path]
    for key in ("end_level", "end_value", "sold", "reserve_prices"):
        if key in case:
            arguments += [f"--{key.replace('_', '-')}", table(key, case[key]) if key[0] != "e" else case[key]]
    arguments += [part for unit in case.get("unavailable", []) for part in ("--unavailable", unit)]
    found = run_json("schedule", tmp_path / "plant.toml", *arguments)
    gain = found["profit"] + case.get("end_value", 0) * (found["end_level_mwh"] - case["level"])
    assert gain == pytest.approx(case["gain"], rel=2e-4)
