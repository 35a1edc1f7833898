"""Small invented files in the layouts of real portals. expected.json has the options and the answers."""

import json
from pathlib import Path

import pandas as pd
import pytest

CASES = [
    case | {"file": answers.with_name(case["file"])}
    for answers in sorted(Path(__file__).parent.glob("*cases/expected.json"))
    for case in json.loads(answers.read_text("utf-8"))
]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"].name)
def test_case(run, case):
    result = run(case["command"], case["file"], *case["options"], "--json")
    found, expected = json.loads(result.stdout), dict(case["expected"])
    if case["command"] == "outages":
        units = pd.DataFrame(found["units"].values())
        found = {"units": len(units), **units.sum()}
    if "start" in expected:
        assert pd.Timestamp(found["start"]) == pd.Timestamp(expected.pop("start"))
    if expected.pop("warns", False):
        assert "Warning" in result.stderr
    assert {key: found[key] for key in expected} == pytest.approx(expected, abs=1e-3)
