"""The cache of compiled code, on a small package of its own."""

import os
import subprocess
import sys

import pytest

from tests import plants

FILES = {
    "__init__.py": "",
    "__main__.py": "import loops.kernel\n",
    "factors.py": "FACTOR = 2\n",
    "steps.py": """
from hydroplan.inventory.jit import compiled
from loops import factors

@compiled
def scaled(x):
    return factors.FACTOR * x
""",
    "kernel.py": """
import logging, sys
from hydroplan.inventory.jit import compiled
from loops.steps import scaled

@compiled
def answer(x):
    return scaled(x) + 0

logging.basicConfig(stream=sys.stdout, level=logging.INFO, format="%(message).9s")
print(answer(21))
""",
}


@pytest.fixture
def run(tmp_path):
    (tmp_path / "loops").mkdir()
    for name, text in FILES.items():
        (tmp_path / "loops" / name).write_text(text)

    def words(**more):
        settings = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "PYTHONPATH": str(plants.ROOT)}
        command = [sys.executable, "-B", "-m", "loops"]
        return subprocess.check_output(command, env=settings, cwd=tmp_path, text=True, **more).split()

    return words


def cached(folder):
    return {file: file.stat().st_mtime_ns for file in folder.rglob("*.nb[ic]")}


def test_a_change_two_imports_away_renews_the_cache_and_clears_the_old_one(tmp_path, run):
    assert run() == ["Compiling", "42"]
    first = cached(tmp_path)
    assert run() == ["42"]
    assert cached(tmp_path) == first

    (tmp_path / "loops" / "factors.py").write_text("FACTOR = 3\n")
    assert run() == ["Compiling", "63"]
    assert len(cached(tmp_path)) == len(first) == 2


@pytest.mark.parametrize(
    ("kind", "damage"),
    [
        ("nbi", lambda data: b""),
        ("nbc", lambda data: data[: len(data) // 2]),
        ("nbc", lambda data: data[:200] + bytes(2000) + data[2200:]),  # still a pickle, but no longer machine code
    ],
)
def test_a_damaged_cache_costs_one_compilation(tmp_path, run, kind, damage):
    run()
    (file,) = tmp_path.rglob(f"*.{kind}")
    file.write_bytes(damage(file.read_bytes()))
    assert run()[-1] == "42"
    mended = cached(tmp_path)
    assert run() == ["42"]
    assert cached(tmp_path) == mended


@pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX limits")
def test_a_full_disk_costs_a_compilation(run):
    import resource

    assert run(preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000)))[-1] == "42"
    assert run()[-1] == "42"
