"""Small invented files in the layouts of real portals. expected.json has the options and the answers."""

import json
from pathlib import Path

import pandas as pd
import pytest

FOLDER = Path(__file__).parent / "cases"
CASES = json.loads((FOLDER / "expected.json").read_text("utf-8"))


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_case(run, case):
    result = run(case["command"], FOLDER / case["file"], *case["options"], "--json")
    found, expected = json.loads(result.stdout), dict(case["expected"])
    if case["command"] == "outages":
        units = pd.DataFrame(found["units"].values())
        found = {"units": len(units), **units.sum()}
    if "start" in expected:
        assert pd.Timestamp(found["start"]) == pd.Timestamp(expected.pop("start"))
    if expected.pop("warns", False):
        assert "Warning" in result.stderr
    assert {key: found[key] for key in expected} == pytest.approx(expected, abs=1e-3)
