import gc
import json
import os
from pathlib import Path

# As the command line does, before numpy loads. Its idle threads would take the cores of the other tests.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from click.testing import CliRunner
from hypothesis import settings

from hydroplan.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
# The libraries make millions of objects that last, and searching them for garbage takes a tenth of the time.
gc.set_threshold(200_000, 50)


@pytest.fixture(scope="session")
def real_data():
    """The folder of real prices, outage logs and reference plants, which the project may not ship."""
    folder = os.environ.get("HYDROPLAN_REAL_DATA")
    if not folder:
        pytest.skip("HYDROPLAN_REAL_DATA is not set")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def run():
    """Run a command as a user would, and check its exit code."""

    def invoke(*arguments, code=0):
        result = CliRunner().invoke(main, [str(argument) for argument in arguments], catch_exceptions=False)
        assert result.exit_code == code, result.output
        return result

    return invoke


@pytest.fixture(scope="session")
def run_json(run):
    return lambda *arguments: json.loads(run(*arguments, "--json").stdout)
