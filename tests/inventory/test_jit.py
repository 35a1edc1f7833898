import os
import subprocess
import sys

import pytest

from tests import plants

PROGRAM = """
from hydroplan.inventory.jit import compiled

@compiled
def double(x):
    return 2 * x

print(double(21), sum(double.stats.cache_hits.values()))
"""


@pytest.mark.parametrize("kind", ["nbi", "nbc"])
def test_an_emptied_cache_is_begun_again(tmp_path, kind):
    def run():
        settings = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "PYTHONPATH": str(plants.ROOT)}
        return subprocess.check_output([sys.executable, tmp_path / "program.py"], env=settings, text=True).split()

    (tmp_path / "program.py").write_text(PROGRAM)
    run()
    (file,) = tmp_path.rglob(f"*.{kind}")
    file.write_bytes(b"")
    assert [run(), run()] == [["42", "0"], ["42", "1"]]
