import signal
import subprocess
import sys
from pathlib import Path

import pytest

import hydroplan
from hydroplan.atomic import replacing_files
from tests import plants

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals and limits")


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


@pytest.fixture
def earlier(tmp_path, run):
    """The command for a second run, and the files of the first."""
    arguments = ["plan", plants.write(tmp_path), "--out", tmp_path / "out"]
    run(*arguments)
    return [sys.executable, "-m", "hydroplan", *arguments, "--seed", "1"], contents(tmp_path / "out")


@posix_only
@pytest.mark.parametrize(("moment", "years"), [("Simulating", "50000"), ("Writing", "8")])
def test_ctrl_c_leaves_earlier_outputs_whole(tmp_path, earlier, moment, years):
    command, before = earlier

    def listen():
        signal.signal(signal.SIGINT, signal.default_int_handler)

    with subprocess.Popen(
        [*command, "--years", years], stderr=subprocess.PIPE, text=True, preexec_fn=listen
    ) as process:
        next(line for line in process.stderr if line.startswith(moment))
        process.send_signal(signal.SIGINT)
        message = process.stderr.read()
    assert (process.returncode, "Traceback" in message) == (130, False)
    assert contents(tmp_path / "out") == before


@posix_only
def test_a_full_disk_leaves_earlier_outputs_whole(tmp_path, earlier):
    import resource

    command, before = earlier

    def little_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (600_000, 600_000))

    result = subprocess.run(command, capture_output=True, text=True, preexec_fn=little_room)
    assert (result.returncode, "Traceback" in result.stderr) == (2, False)
    assert "earlier files are unchanged" in result.stderr
    assert contents(tmp_path / "out") == before


def test_a_file_that_cannot_be_replaced_undoes_the_others(tmp_path, monkeypatch):
    for name in "ac":
        (tmp_path / name).write_text("old")

    def replace(self, target, plain=Path.replace):
        if target.name == "c":
            raise PermissionError(13, "Access is denied")
        return plain(self, target)

    monkeypatch.setattr(Path, "replace", replace)
    with (
        pytest.raises(hydroplan.InputError, match=r"c: cannot be replaced .*Excel"),
        replacing_files(tmp_path) as fresh,
    ):
        for name in "abc":
            (fresh / name).write_text("new")
    assert contents(tmp_path) == {"a": b"old", "c": b"old"}


@posix_only
def test_outputs_are_staged_in_a_folder_as_open_as_their_own(tmp_path):
    with replacing_files(tmp_path / "shared") as fresh:
        assert fresh.parent.stat().st_mode == (tmp_path / "shared").stat().st_mode


@pytest.mark.skipif(sys.platform != "win32", reason="only Windows locks an open file")
def test_an_open_workbook_is_named_and_nothing_is_left_behind(tmp_path):
    for name in ("a.csv", "plan.xlsx"):
        (tmp_path / name).write_text("old")
    refused = pytest.raises(hydroplan.InputError, match=r"plan\.xlsx: cannot be replaced")
    with (tmp_path / "plan.xlsx").open("rb"), refused, replacing_files(tmp_path) as fresh:
        for name in ("a.csv", "plan.xlsx"):
            (fresh / name).write_text("new")
    assert contents(tmp_path) == {"a.csv": b"old", "plan.xlsx": b"old"}
